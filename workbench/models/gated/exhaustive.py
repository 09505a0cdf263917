"""Queues whose server leaves when the system is empty, and perhaps when a timer runs out (Fiems 2004, chapter 3)."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import sympy as sp

from workbench.laws import Deterministic, Law, operations
from workbench.laws.first_step import FirstStep
from workbench.laws.named import named
from workbench.models.slotted.departures import SeenAtDepartures
from workbench.models.vacations.interruptions import MODES, completion_time
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import discrete, probability, word
from workbench.solving.statement import measure


class Exhaustive(SeenAtDepartures):
    """Each customer holds up the next for an independent time, which the equations call by `letter`.

    While the system is empty, absences follow each other.
    """

    methods = ("chain",)
    letter: ClassVar[str] = "S"
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)
    vacation: Law = discrete("B", "a vacation in slots, at least 1", least=1)

    @property
    @abstractmethod
    def _absence(self) -> Law: ...

    @property
    def _until_departure(self) -> Law:
        return self.service

    @property
    def _until_next(self) -> Law:
        return self.service

    def system(self) -> Dynamics:
        # X is the queue when the next service could start. If it is 0, that waits for an absence with F > 0 arrivals.
        returning = operations.given_positive(self._absence.compound(self.arrivals))
        text = f"X' = (X if X > 0 else F) - 1 + sum({self.letter}, E)"
        return self.equations(text, **{self.letter: self._until_next}, E=self.arrivals, F=returning)

    @cached_property
    def _work(self) -> Dynamics:
        # U counts the slots until a newcomer could be served.
        text = "U' = (U if U > 0 else B) - 1 + sum(E, T)"
        return self.equations(text, T=self._until_next, E=self.arrivals, B=self._absence)

    @measure
    def queue_at_departure(self) -> Law:
        """Those who waited when the service began, and the arrivals since."""
        if self._until_departure is self._until_next:
            return self.dynamics["X"]
        return self.dynamics["(X if X > 0 else F) - 1"] + self._until_departure.compound(self.arrivals)

    @measure
    def waiting_time(self) -> Law:
        """The work and vacation left after the slot of arrival, and the time for those ahead in the batch."""
        ahead = operations.position_in_batch(self.arrivals).compound(self._until_next)
        return self._work["(U if U > 0 else B) - 1"] + ahead

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time, and then the time from the first served slot to the last."""
        return self.waiting_time + self._until_departure

    @measure
    def load(self) -> sp.Expr:
        """The arrival rate times the mean time from one service's start to the next, while customers wait."""
        return self.arrivals.expectation * self._until_next.expectation


class ExhaustiveVacations(Exhaustive):
    """The server serves until the system is empty, and then takes a vacation.

    If it returns to an empty system, it takes another with policy multiple, and waits with policy single (Fiems 2004,
    section 3.1.6).
    """

    name = "exhaustive-vacations"
    policy: str = word("what follows a vacation that ends with nobody there", "multiple", "single")

    @cached_property
    def _absence(self) -> Law:
        if self.policy == "multiple":
            return self.vacation
        # Each absence starts empty, so only their proportions matter. A slot of waiting is one too: the first follows
        # a vacation without arrivals, and the last is the one with an arrival.
        quiet = self.arrivals(0)
        return operations.weighted([(1 - quiet, self.vacation), (self.vacation(quiet), Deterministic(1))])


class TimeLimitedVacations(Exhaustive):
    """A vacation starts when the system empties, or when a geometric timer runs out.

    The timer restarts after each vacation, and vacations repeat while the system is empty. In mode non-preemptive the
    vacation waits for the end of the service (Fiems 2004, sections 3.2.4 and 3.2.5).
    """

    name, letter = "time-limited-vacations", "T"
    timer_survival: sp.Expr = probability("alpha", "the chance that the timer does not run out in a served slot")
    mode: str = word("what the timer does to a service", "non-preemptive", *MODES)

    @property
    def _absence(self) -> Law:
        # The timer's vacation after the last customer is the first of those that the empty system takes.
        return self.vacation

    @cached_property
    def _until_departure(self) -> Law:
        if self.mode == "non-preemptive" or self.timer_survival == 1:
            return self.service
        return completion_time(self.service, self.timer_survival, self.vacation, self.mode)

    @cached_property
    def _until_next(self) -> Law:
        reason = "From the start of a service until the next one could start."
        if self.timer_survival == 1:
            return self.service
        if self.mode != "non-preemptive":
            pause = operations.either(self.timer_survival, Deterministic(0), self.vacation)
            return named(self._until_departure + pause, "T", reason)
        # With k slots to go, R(k) is for a timer that still runs, and L(k) for one that has run out.
        text = "R(0) = 1; R(k) = z*(alpha*R(k - 1) + (1 - alpha)*L(k - 1)); L(0) = B(z); L(k) = z*L(k - 1)"
        return FirstStep(text, alpha=self.timer_survival, B=self.vacation, S=self.service).law("R(S)", "T", reason)

    @measure
    def completion_time(self) -> Law:
        """From the first slot in which a customer is served to the departure."""
        return self._until_departure
