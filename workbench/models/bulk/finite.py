"""The single-server queue in discrete time with a finite room."""

from collections.abc import Callable
from functools import cached_property

import sympy as sp

from workbench.equations.regions import whole_count
from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import count, discrete, whole, word
from workbench.solving.statement import Statement, measure

_NEXT = {"departure-first": "min(X - (Y == 1) + A, l)", "arrivals-first": "min(X + A, l) - (Y == 1)"}
_LOST = {"departure-first": "max(X - (Y == 1) + A - l, 0)", "arrivals-first": "max(X + A - l, 0)"}
# N customers are present when a service starts. T arrive during all of it, and B before its last slot. That slot has
# arrivals if D = 1, and C is then the total.
_AT_DEPARTURES = {
    "departure-first": "X' = min({N} + B, l) - 1 if D == 0 else min({N} - 1 + C, l)",
    "arrivals-first": "X' = min({N} + T, l) - 1",
}
_AT_START = "(X if X > 0 else min(F, l))"


class FiniteDiscrete(Statement):
    """Batches are admitted as far as they fit, and the rest is lost (Neuts and Klimko 1973).

    X customers are present at a slot boundary, and the one in service needs Y more slots. Watching the system at
    departures only leaves one unknown for each size of the queue; slot averages follow from the cycle between two
    departures. With `slot`, or with method=chain, the pair (X, Y) is followed from slot to slot instead.
    """

    name = "finite-discrete"
    methods = ("chain",)
    system_size: sp.Expr = whole("l", "the most customers present, the one in service included")
    arrivals: Law = discrete("A", "the arrivals in a slot")
    service: Law = discrete("S", "a service time in slots: at least 1, and bounded", least=1)
    event_order: str = word("what comes first at the end of a slot", *_NEXT)
    slot: int | None = count("the n for the law at the end of slot n, from an empty start")

    @property
    def _by_slot(self) -> bool:
        return self.slot is not None or self.method == "chain"

    def system(self) -> Dynamics:
        arrivals, service, order = self.arrivals, self.service, self.event_order
        if self._by_slot:
            text = f"X' = {_NEXT[order]}; Y' = Y - 1 if Y > 1 else (S if {_NEXT[order]} > 0 else 0)"
            dynamics = self.equations(text, l=self.system_size, A=arrivals, S=service)
            return dynamics if self.slot is None else dynamics.after(self.slot)
        if arrivals.source.support.greatest == 0:
            raise InputError("Nobody ever arrives, so there are no departures to watch. Use method=chain.")
        early, batch = (service - 1).compound(arrivals), operations.given_positive(arrivals)
        laws = {"B": early, "C": early + batch, "D": operations.at_most(arrivals, 1), "F": batch}
        text = _AT_DEPARTURES[order].format(N=_AT_START)
        return self.equations(text, l=self.system_size, T=service.compound(arrivals), **laws)

    def _after(self, slots: Law) -> Law:
        """The queue so many slots into a service."""
        return operations.at_most(
            self.dynamics[_AT_START] + slots.compound(self.arrivals), whole_count(self.system_size)
        )

    @cached_property
    def _ages(self) -> dict[int, Law]:
        """The queue at each age that a service can reach."""
        if not self.service.source.support.bounded:
            raise InputError("This measure needs a bounded service time. Use method=chain.")
        return {age: self._after(Deterministic(age)) for age in range(int(self.service.source.support.greatest))}

    @cached_property
    def _idle_slots(self) -> sp.Expr:
        """The mean number between two departures."""
        return self.queue_at_departure(0) / (1 - self.arrivals(0))

    def _over_cycle(self, *busy: tuple[sp.Expr, Law], idle: Law | None = None) -> Law:
        """A slot average, from the mean number of slots of each kind between two departures."""
        return operations.weighted([(self._idle_slots, idle or Deterministic(0)), *busy])

    @measure
    def queue(self) -> Law:
        """The customers at a slot boundary."""
        if self._by_slot:
            return self.dynamics["X"]
        return self._over_cycle((self.service.expectation, self._after(operations.position_in_batch(self.service))))

    @measure
    def residual_service(self) -> Law:
        """The slots that the customer in service still needs, or 0."""
        if self._by_slot:
            return self.dynamics["Y"]
        return self._over_cycle((self.service.expectation, operations.residual(self.service)))

    @measure
    def queue_given_residual_n(self) -> Callable[[int], Law]:
        """The queue given that residual_service is n. Together they give the joint law of (X, Y)."""
        return self._given_residual

    def _given_residual(self, left: int) -> Law:
        if left == 0:
            return Deterministic(0)
        if self._by_slot:
            return operations.given_positive(self.dynamics[f"X if Y == {left} else 0"])
        return operations.weighted((operations.chance_of(self.service, age + left), x) for age, x in self._ages.items())

    @measure
    def virtual_waiting_time(self) -> Law:
        """The work present: what is left of the service in progress, and the services of those who wait."""
        if self._by_slot:
            return self.dynamics["Y + sum(max(X - 1, 0), S)"]
        parts = [(self._idle_slots, Deterministic(0), Deterministic(0))]
        for age, queue in self._ages.items():
            left = operations.given_positive(operations.excess(self.service, age))
            parts.append((operations.chance_above(self.service, age), left, queue - 1))
        return operations.weighted_sums(self.service, parts)

    @measure
    def lost(self) -> Law:
        """The customers lost in a slot."""
        if self._by_slot:
            return self.dynamics[_LOST[self.event_order]]
        size, earlier = whole_count(self.system_size), self.service - 1
        if self.event_order == "arrivals-first":
            return operations.excess(self.queue + self.arrivals, size)
        busy = [(sp.S.One, operations.excess(self._after(earlier) + self.arrivals, size + 1))]
        if earlier.source.support.greatest > 0:
            queue = self._after(operations.position_in_batch(earlier))
            busy.append((earlier.expectation, operations.excess(queue + self.arrivals, size)))
        return self._over_cycle(*busy, idle=operations.excess(self.arrivals, size))

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure, that slot's admitted arrivals included."""
        if self._by_slot:
            return operations.given_positive(self.dynamics[f"{_NEXT[self.event_order]} + 1 if Y == 1 else 0"]) - 1
        return self.dynamics["X"]

    @measure
    def throughput(self) -> sp.Expr:
        """The chance of a departure in a slot."""
        return operations.chance_of(self.residual_service, 1)

    @measure
    def loss_probability(self) -> sp.Expr:
        """The fraction of the customers who are lost."""
        return self.lost.expectation / self.arrivals.expectation

    @measure
    def load(self) -> sp.Expr:
        """The mean work offered in a slot. Any load is stable."""
        return self.arrivals.expectation * self.service.expectation
