"""What follows from the content that departures leave."""

from workbench.laws import Law, operations
from workbench.laws.mean_only import known_by_mean
from workbench.solving.parameters import discrete
from workbench.solving.statement import Statement, measure


class SeenAtDepartures(Statement):
    """A single server whose dynamics have that content as X."""

    arrivals: Law = discrete("E", "the arrivals in a slot")
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)

    @measure
    def queue(self) -> Law:
        """The customers at a slot boundary. A departure leaves that many, and those ahead in an arriving batch."""
        return operations.at_slot_boundaries(self.queue_at_departure, self.arrivals)

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure."""
        return self.dynamics["X"]

    @measure
    def sojourn_time(self) -> Law:
        """Its mean alone, by Little's law."""
        refusal = "Little's law gives only the mean of this time. Ask for sojourn_time.mean."
        return known_by_mean("sojourn_time", self.queue.expectation / self.arrivals.expectation, False, refusal)
