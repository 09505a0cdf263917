"""What the single-server queues have in common, whichever way their customers arrive."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Exponential, Law, operations
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import survival
from workbench.solvers.regenerative import Arrivals, Regenerative, Services, Waiting
from workbench.solvers.regenerative.residue import TailConstants, geometric_tail
from workbench.solving.statement import Statement, measure
from workbench.transforms.singularities import Tail


class SingleServer(Statement):
    """The measures that follow from the others. Service is first come first served."""

    methods: ClassVar[Sequence[str]] = ("exact",)
    service: Law
    queue: Law
    queue_at_arrival: Law
    waiting_time: Law
    throughput: sp.Expr

    @property
    def cycle(self) -> Regenerative | None:
        """The regenerative method, if it applies."""
        return None

    @measure
    def waiting_line(self) -> Law:
        """The customers who are not in service."""
        return operations.excess(self.queue, 1)

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return survival.followed_by(self.waiting_time, self.service)

    def _served_at_once(self) -> sp.Expr | None:
        """The chance of not waiting, if there is a formula for it."""
        return operations.chance_of(self.queue_at_arrival, 0)

    @measure
    def delayed_waiting_time(self) -> Law:
        """The waiting time of those who have to wait."""
        if self.queue.source.support.greatest <= 1:
            raise InputError("Nobody ever waits, so there is no delayed waiting time.")
        return survival.delayed(self.waiting_time, self._served_at_once())

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that a customer or batch that enters finds the server busy."""
        return operations.chance_above(self.queue_at_arrival, 0)

    @measure
    def utilisation(self) -> sp.Expr:
        """The fraction of the time that the server is busy, by Little's law."""
        return self.throughput * self.service.expectation

    def headline(self) -> list[str]:
        """A law needs the number of levels."""
        sizes = (getattr(self, name, sp.S.One) for name in ("capacity", "machines"))
        return ["queue"] if all(size.is_number for size in sizes) else []


class Unbounded(SingleServer):
    """The tails of a queue without a highest level. They are proved from a residue, or else estimated."""

    @cached_property
    def _residue(self) -> TailConstants | None:
        return None if self.cycle is None else geometric_tail(self.cycle)

    @cached_property
    def _waiting_tail(self) -> Tail:
        return Tail(self.delayed_waiting_time.source)

    @cached_property
    def _queue_tail(self) -> Tail:
        if self.queue.source.support.bounded:
            raise InputError("The queue is bounded at these values, so it has no geometric tail.")
        return Tail(self.queue.source)

    @measure
    def decay_rate(self) -> sp.Expr:
        """The xi with P(delayed_waiting_time > t) ~ C exp(-xi t)."""
        return self._residue.rate if self._residue else self._waiting_tail.exponential_rate

    @measure
    def waiting_tail_constant(self) -> sp.Expr:
        """That C."""
        if self._residue and (at_once := self._served_at_once()) is not None:
            return self._residue.waiting / (1 - at_once)
        return self._waiting_tail.exponential_constant

    @measure
    def queue_tail_base(self) -> sp.Expr:
        """The eta with P(queue = 1 + n) ~ B eta^(-n). For single Poisson arrivals it is 1 + xi/lambda."""
        return self._residue.base if self._residue else sp.exp(self._queue_tail.exponential_rate)

    @measure
    def queue_tail_constant(self) -> sp.Expr:
        """That B."""
        if self._residue:
            return self._residue.queue / self._residue.base
        return self._queue_tail.exponential_constant * (1 - 1 / self._queue_tail.singularity)


class ByLevel(SingleServer):
    """Poisson arrivals that depend on the number present only. A model states its `arrivals`."""

    @abstractmethod
    def arrivals(self) -> Arrivals: ...

    @cached_property
    def cycle(self) -> Regenerative:
        return Regenerative(self.arrivals(), Services([self.service]))

    @measure
    def queue(self) -> Law:
        """The customers present at a random time: T_n over the length of the cycle."""
        return self.cycle.queue

    @measure
    def queue_at_departure(self) -> Law:
        """The customers that a departure leaves: N_n over the number served in a cycle."""
        return self.cycle.at_departures

    @measure
    def queue_at_arrival(self) -> Law:
        """The customers found by a customer, or a batch that is not empty, on being admitted."""
        return self.cycle.at_arrivals

    @measure
    def waiting_time(self) -> Law:
        """That of a random admitted customer: the rest of the service in progress, and those of the others ahead."""
        return Waiting(self.cycle).time

    @measure
    def throughput(self) -> sp.Expr:
        """The customers admitted in a unit of time."""
        return self.cycle.throughput

    @cached_property
    def _idle_period(self) -> Law:
        return Law.define(Exponential(1)(self.service.variable * self.cycle.time(0)), self.service.variable)

    @measure
    def interdeparture_time(self) -> Law:
        """A service, after an idle period if the last departure left nobody."""
        return operations.either(1 / self.cycle.served, self._idle_period + self.service, self.service)

    @measure
    def busy_cycle(self) -> Law:
        """The time between two moments at which the system empties. Only its mean is known."""
        return self.cycle.busy_cycle

    @measure
    def busy_period(self) -> Law:
        """The same without the idle period. Only its mean is known."""
        return known_by_mean("busy_period", self.cycle.served * self.service.expectation)

    @measure
    def load(self) -> sp.Expr:
        """The work offered in a unit of time, by the last entry of a list, or by all the machines."""
        return self.cycle.arrivals.customers(self.cycle.arrivals.listed - 1) * self.service.expectation
