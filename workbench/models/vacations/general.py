"""Queues in which a vacation can start after any available slot, whatever the queue holds."""

from functools import cached_property

import sympy as sp

from workbench.laws import Deterministic, Law, operations
from workbench.laws.named import named
from workbench.models.vacations.interruptions import MODES, completion_time, free_name
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import discrete, probability, word
from workbench.solving.statement import Statement, measure


class InterruptedQueue(Statement):
    """With each service extended by the pause after it, this is a queue without interruptions."""

    methods = ("chain",)
    arrivals: Law = discrete("E", "the arrivals in a slot")
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)
    mode: str = word("what an interruption does", *MODES)
    stay_available: sp.Expr
    vacation: Law
    label = ""
    """Tells the named laws of several such queues apart."""

    def system(self) -> Dynamics:
        # X is the queue after a service and its pause. If it is empty, idle slots and pauses go on until F > 0 came.
        first = operations.given_positive((self._pause + 1).compound(self.arrivals))
        text = "X' = (X if X > 0 else F) - 1 + sum(T, E)"
        return self.equations(text, T=self.effective_service, E=self.arrivals, F=first)

    def _name(self, letter: str) -> str:
        return free_name(letter + self.label, self.arrivals, self.service)

    @cached_property
    def _pause(self) -> Law:
        if self.stay_available == 1:
            return Deterministic(0)
        pause = operations.either(self.stay_available, Deterministic(0), self.vacation)
        return named(pause, self._name("V"), "The blocked slots that follow an available one: none, or a vacation.")

    @cached_property
    def _work(self) -> Dynamics:
        # U counts the slots until a newcomer could be served.
        text = "U' = (U - 1 if U > 0 else V) + sum(E, T)"
        return self.equations(text, T=self.effective_service, V=self._pause, E=self.arrivals)

    @measure
    def queue(self) -> Law:
        """The customers at a slot boundary. A departure leaves that many, and those ahead in an arriving batch."""
        return operations.at_slot_boundaries(self.queue_at_departure, self.arrivals)

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure: X, without those who arrive in the pause that follows."""
        return operations.without(self.dynamics["X"], self._pause.compound(self.arrivals))

    @measure
    def waiting_time(self) -> Law:
        """The slots before the first in which the customer is served, from U' = (U - 1 if U > 0 else V) + sum(E, T)."""
        ahead = operations.position_in_batch(self.arrivals).compound(self.effective_service)
        return self._work["U - 1 if U > 0 else V"] + ahead

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the completion time."""
        return self.waiting_time + self.completion_time

    @measure
    def completion_time(self) -> Law:
        """From the first slot in which a customer is served to the departure."""
        return completion_time(self.service, self.stay_available, self.vacation, self.mode, self._name("C"))

    @measure
    def effective_service(self) -> Law:
        """From entering the server after an available slot to the departure."""
        if self.stay_available == 1:
            return self.completion_time
        reason = "The effective service after an available slot."
        return named(self._pause + self.completion_time, self._name("T"), reason)

    @measure
    def idle_period(self) -> Law:
        """A run of slots that are available and start empty."""
        return operations.trials_until(1 - self.stay_available * self.arrivals(0))

    @measure
    def sub_busy_period(self) -> Law:
        """From a customer's first served slot to the first available slot with one customer fewer."""
        own = operations.fixed_point(lambda y, z: self.effective_service(z * self.arrivals(y)), name=self._name("Y"))
        return named(own, own.source.name, "A sub-busy period: an effective service, and one for each arrival in it.")

    @measure
    def busy_period(self) -> Law:
        """A run of slots that are not idle: a pause and the sub-busy periods of all who came, if that is not 0."""
        caused = self.arrivals.compound(self.sub_busy_period)
        return operations.given_positive(caused + self._pause.compound(caused + 1))

    @measure
    def load(self) -> sp.Expr:
        """The arrival rate times the mean effective service."""
        return self.arrivals.expectation * self.effective_service.expectation

    @measure
    def efficiency(self) -> sp.Expr:
        """The mean effective service if no work were lost, over the actual one."""
        return self.service.expectation * (1 + self._pause.expectation) / self.effective_service.expectation


class GeneralVacations(InterruptedQueue):
    """A slotted queue with geometric available periods and vacations of any law (Fiems 2004, section 2.4)."""

    name = "general-vacations"
    stay_available: sp.Expr = probability("alpha", "the chance that no vacation starts after an available slot")
    vacation: Law = discrete("B", "the slots of a vacation, at least 1", least=1)

    @measure
    def availability(self) -> sp.Expr:
        """The fraction of the slots that are available."""
        return 1 / (1 + self._pause.expectation)
