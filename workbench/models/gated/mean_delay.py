"""Vacation queues of whose delay only the mean is known."""

from workbench.laws import Law
from workbench.laws.mean_only import known_by_mean
from workbench.models.slotted.departures import SeenAtDepartures
from workbench.solving.parameters import discrete
from workbench.solving.statement import measure


class MeanDelayOnly(SeenAtDepartures):
    """The content at departures does not determine the law of the delay."""

    service: Law = discrete("S", "a service time in slots, at least 1", least=1)

    @measure
    def sojourn_time(self) -> Law:
        """Its mean alone, by Little's law."""
        refusal = "Little's law gives only the mean of this time. Ask for sojourn_time.mean."
        return known_by_mean("sojourn_time", self.queue.expectation / self.arrivals.expectation, False, refusal)
