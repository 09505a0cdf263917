"""What follows from the content that departures leave."""

from workbench.laws import Law, operations
from workbench.solving.parameters import discrete
from workbench.solving.statement import Statement, measure


class SeenAtDepartures(Statement):
    """A single server in discrete time, whose dynamics have that content as X."""

    arrivals: Law = discrete("E", "the arrivals in a slot")

    @measure
    def queue(self) -> Law:
        """The customers at a slot boundary. A departure leaves that many, and those ahead in an arriving batch."""
        return operations.at_slot_boundaries(self.queue_at_departure, self.arrivals)

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure."""
        return self.dynamics["X"]
