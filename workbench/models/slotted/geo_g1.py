"""The single-server queue in discrete time, with batch arrivals and general service."""

from functools import cached_property

import sympy as sp

from workbench.laws import Deterministic, Law, operations
from workbench.solving.dynamics import Dynamics
from workbench.solving.parameters import discrete
from workbench.solving.statement import Statement, measure


class GeoG1(Statement):
    """One server, first come first served; nobody is served in the slot of arrival (Fiems 2004, section 1.2)."""

    name = "geo-g1"
    methods = ("chain",)
    arrivals: Law = discrete("E", "the arrivals in a slot")
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)

    def system(self) -> Dynamics:
        # X is what a departure leaves. After an empty one, the next service waits for a slot with F > 0 arrivals.
        text = "X' = (X if X > 0 else F) - 1 + sum(S, E)"
        return self.equations(text, S=self.service, E=self.arrivals, F=operations.given_positive(self.arrivals))

    @cached_property
    def _work(self) -> Dynamics:
        return self.equations("U' = max(U - 1, 0) + sum(E, S)", S=self.service, E=self.arrivals)

    @measure
    def queue(self) -> Law:
        """The customers at a slot boundary. A departure leaves that many, and those ahead in an arriving batch."""
        return operations.at_slot_boundaries(self.queue_at_departure, self.arrivals)

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure."""
        return self.dynamics["X"]

    @measure
    def queue_at_arrival(self) -> Law:
        """Those whom an arrival finds, the ones ahead in the same slot included."""
        return operations.at_departures(self.queue, self.arrivals)

    @measure
    def queue_at_start(self) -> Law:
        """The customers when a service starts, the one served included."""
        return self.dynamics["X if X > 0 else F"]

    @measure
    def unfinished_work(self) -> Law:
        """The slots needed to empty the system, which follow U' = max(U - 1, 0) + sum(E, S)."""
        return self._work["U"]

    @measure
    def waiting_time(self) -> Law:
        """The work left after the slot of arrival, plus the services of those ahead in the batch."""
        return self._work["max(U - 1, 0)"] + operations.position_in_batch(self.arrivals).compound(self.service)

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return self.waiting_time + self.service

    @measure
    def remaining_service(self) -> Law:
        """The slots that the customer in service still needs: a residual service time, or 0 if the server is idle."""
        return operations.either(self.load, operations.residual(self.service), Deterministic(0))

    @measure
    def busy_period(self) -> Law:
        """A run of busy slots. Each of the customers who start it brings a busy period of their own."""
        return operations.given_positive(self.arrivals).compound(operations.busy_period(self.service, self.arrivals))

    @measure
    def idle_period(self) -> Law:
        """A run of slots that start empty, which ends with the first that has an arrival."""
        return operations.trials_until(1 - self.arrivals(0))

    @measure
    def load(self) -> sp.Expr:
        """The mean work that arrives in a slot."""
        return self.arrivals.expectation * self.service.expectation
