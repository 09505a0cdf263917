"""The single-server queue in discrete time, with batch arrivals and general service."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.laws.first_step import FirstStep
from workbench.models.slotted.departures import SeenAtDepartures
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import discrete
from workbench.solving.statement import measure
from workbench.symbolic.nodes import Z
from workbench.transforms.portions import portion


class SlottedQueue(SeenAtDepartures):
    """Customers hold the server for independent times, which the equations call by `letter`."""

    methods = ("chain",)
    letter: ClassVar[str] = "S"

    @property
    @abstractmethod
    def time_in_server(self) -> Law: ...

    def system(self) -> Dynamics:
        # X is what a departure leaves. After an empty one, the next service waits for a slot with F > 0 arrivals.
        text = f"X' = (X if X > 0 else F) - 1 + sum({self.letter}, E)"
        return self.equations(text, **self._inputs, F=operations.given_positive(self.arrivals))

    @property
    def _inputs(self) -> dict[str, Law]:
        return {self.letter: self.time_in_server, "E": self.arrivals}

    @cached_property
    def _work(self) -> Dynamics:
        return self.equations(f"U' = max(U - 1, 0) + sum(E, {self.letter})", **self._inputs)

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
        """The slots needed to empty the system, which follow U' = max(U - 1, 0) + the work that arrives."""
        return self._work["U"]

    @measure
    def waiting_time(self) -> Law:
        """The work left after the slot of arrival, plus the services of those ahead in the batch."""
        return self._work["max(U - 1, 0)"] + operations.position_in_batch(self.arrivals).compound(self.time_in_server)

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return self.waiting_time + self.time_in_server

    @measure
    def busy_period(self) -> Law:
        """A run of busy slots. Each of the customers who start it brings a busy period of their own."""
        own = operations.busy_period(self.time_in_server, self.arrivals)
        return operations.given_positive(self.arrivals).compound(own)

    @measure
    def idle_period(self) -> Law:
        """A run of slots that start empty, which ends with the first that has an arrival."""
        return operations.trials_until(1 - self.arrivals(0))

    @measure
    def load(self) -> sp.Expr:
        """The mean work that arrives in a slot."""
        return self.arrivals.expectation * self.time_in_server.expectation

    def service_slots(self, mark: Law, clock: Law) -> tuple[FirstStep, str]:
        """Equations for the mean sum of mark(z)**remaining * clock(z)**elapsed over a service, and the target."""
        return FirstStep("H(0) = 0; H(k) = M(z)**k + W(z)*H(k - 1)", M=mark, W=clock, S=self.time_in_server), "H(S)"

    def joint_pgf(self, x: sp.Expr) -> sp.Expr:
        """E[x**remaining_service * z**queue], by renewal and reward over the services."""
        equations, target = self.service_slots(Law.define(x), self.arrivals)
        return 1 - self.load + self.arrivals.expectation * self.queue_at_start(Z) * equations.transform(target)


class GeoG1(SlottedQueue):
    """One server, first come first served; nobody is served in the slot of arrival (Fiems 2004, section 1.2)."""

    name = "geo-g1"
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)

    @property
    def time_in_server(self) -> Law:
        return self.service

    @measure
    def remaining_service(self) -> Law:
        """The slots that the customer in service still needs: a residual service time, or 0 if the server is idle."""
        return operations.either(self.load, operations.residual(self.service), Deterministic(0))

    @measure
    def queue_given_remaining_n(self) -> Callable[[int], Law]:
        """The queue when the remaining service is n: those at the start, and the arrivals in the slots since."""
        return self._queue_given_remaining

    def _queue_given_remaining(self, slots: int) -> Law:
        if slots > self.service.source.support.greatest:
            raise InputError(f"No service takes {slots} slots, so nothing can be conditioned on that.")
        longer = Law.define(portion(self.service.source, slots, math.inf, Z) / Z**slots)
        elapsed = Law.define(longer(Z) / operations.chance_above(self.service, slots - 1))
        return self.queue_at_start + elapsed.compound(self.arrivals) if slots else Deterministic(0)
