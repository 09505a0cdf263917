"""Waiting times, first come first served, from what is left of the service at each level.

A customer who enters with k ahead of him waits for that remainder and for k - 1 whole services. This holds for any
service law, since the remainders R_n(s) follow from a recursion on the transform.
"""

from __future__ import annotations

import math
from functools import cached_property, partial

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import InputError
from workbench.laws import ConstantTime, Law, operations
from workbench.laws.times.kinds import constant_value
from workbench.laws.times.survival import FINITE_SUM, in_phases, with_survival
from workbench.numeric.evaluation import floor_of, taylor_at
from workbench.solvers.regenerative.cycle import Regenerative
from workbench.solvers.regenerative.times import Services
from workbench.symbolic.nodes import LAPLACE
from workbench.transforms.exact_or_ball import Numbers
from workbench.transforms.stepwise import Recipe, StepProgram, Stepwise


class Waiting:
    """The waiting time of a random customer who enters. Those of one batch are served in random order.

    With single arrivals, the first service of a cycle may have a law of its own.
    """

    def __init__(self, cycle: Regenerative) -> None:
        single = all(
            batch.source.support.least == batch.source.support.greatest == 1 for batch in cycle.arrivals.batches
        )
        if not isinstance(cycle.times, Services) or len(set(cycle.times.laws[single:])) > 1:
            raise InputError("The law of the waiting time needs one service law for all customers who wait.")
        self.cycle, self.services, self.service = cycle, cycle.times, cycle.times.laws[-1]

    @cached_property
    def time(self) -> Law:
        cycle = self.cycle
        if cycle.bounded and cycle.size == 2:
            return ConstantTime(0)
        moments = min(self.service.source.finite_moments, math.inf if cycle.bounded else cycle.finite_moments)
        mean = operations.excess(cycle.queue, 1).expectation / cycle.throughput
        return self.with_quick_tail(cycle.transform("W", self._steps, LAPLACE, moments=moments, mean=mean))

    def with_quick_tail(self, time: Law) -> Law:
        """The waiting time, with its tail counted rather than inverted if the service allows it."""
        if self.services.laws[0] is not self.service:
            return time
        if (length := constant_value(self.service)) is not None:
            return with_survival(time, partial(self._waits_longer, length), FINITE_SUM)
        return in_phases(time, self.service) if isinstance(time.source, Stepwise) else time

    def _waits_longer(self, length: sp.Expr, time: sp.Expr) -> acb:
        """In a cycle, N_k customers enter with k ahead. The age of the service matters for one k only."""
        cycle, numbers, ahead = self.cycle, Numbers(), int(floor_of(time / length)) + 1
        if ahead > cycle.at_departures.source.support.greatest:
            return acb(0)
        limits.require(ahead, limits.REGENERATIVE_LEVELS, "The time, in services,")
        levels, chances = (
            cycle.arrivals.levels(numbers, ahead + 1),
            numbers.masses(cycle.at_departures.source, ahead + 1),
        )
        young = Services([ConstantTime(ahead * length - time)]).columns(levels, numbers)
        total = arb(0)
        for level, (rate, jumps) in enumerate(levels):
            (earlier, own), departures = young.enter(), chances[level] / chances[0]
            young.start(departures)
            passing = rate - sum(jump for target, jump in jumps.items() if target <= ahead)
            total += passing * (earlier + own * departures if level else 1 / rate)
        return acb(total * chances[0] + 1 - sum(chances))

    def moments_by_level(self, order: int) -> list[tuple[arb, ...]]:
        """For each level with a busy server but the highest: T_n times the moments of the work there, from order 0."""
        steps, results, services = Recipe(), [], sp.S.One
        for level, remainder, _ in self.services.remainders(self.cycle, steps, LAPLACE):
            if 0 < level < self.cycle.size - 1:
                results.append(steps.add(remainder * services))
                services = steps.add(services * self.service(LAPLACE))
        series = taylor_at(StepProgram(steps, LAPLACE, results), acb(0), order + 1)
        return [tuple(term.real * (-1) ** k * math.factorial(k) for k, term in enumerate(terms)) for terms in series]

    def _steps(self) -> Recipe:
        steps = Recipe()
        total = (self._bounded if self.cycle.bounded else self._unbounded)(steps, steps.add(self.service(LAPLACE)))
        steps.add(total / self.cycle.served)
        return steps

    def _bounded(self, steps: Recipe, service: sp.Expr) -> sp.Expr:
        """`passing` is the part of the remainders that belongs to those who enter with `level` ahead."""
        total, passing, services = sp.S.One, sp.S.Zero, sp.S.One
        for level, remainder, inflow in self.services.remainders(self.cycle, steps, LAPLACE):
            entering = self.cycle.arrivals.admitted(level) * remainder
            passing = steps.add(passing + entering - inflow)
            if 0 < level < self.cycle.size - 1:
                total = steps.add(total + services * passing)
                services = steps.add(services * service)
        return total

    def _unbounded(self, steps: Recipe, service: sp.Expr) -> sp.Expr:
        """In the generating function of the remainders at z = S(s), that of the departures drops out."""
        cycle, passing = self.cycle, self.cycle.arrivals.passing
        total, services = cycle.time(0) * passing(0, service), sp.S.One
        for level, remainder, _ in self.services.remainders(cycle, steps, LAPLACE):
            if level:
                change = passing(level, service) - passing(cycle.size, service)
                total = steps.add(total + remainder * services * change)
                services = steps.add(services * service)
        special = passing(cycle.size, service) * (self.service(LAPLACE) - self.services.laws[0](LAPLACE))
        return (LAPLACE * total + special) / (LAPLACE - cycle.arrivals.exponent(cycle.size, service))
