"""The SPP/G/1 queue with a finite room, by shooting.

The recursion runs from two unit starts, and p_0 is the mix of them that gives each phase its share of the time. Every
level multiplies an error by 1/z_1, so the precision is raised in proportion to the capacity.
"""

from __future__ import annotations

import itertools
from functools import cached_property, partial
from typing import Any

import sympy as sp
from flint import arb, arb_mat

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.equations.regions import NeedsValue
from workbench.errors import PrecisionError
from workbench.laws import ConstantTime, Deterministic, Law, operations
from workbench.laws.times import survival
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, current_bits, first_accurate
from workbench.solvers.protocol import Explanation
from workbench.solvers.stability import stability_step
from workbench.solvers.switched.process import Pair, SwitchedProcess
from workbench.solvers.switched.queue import UNKNOWNS, PhasedQueue
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE
from workbench.symbolic.printable import public
from workbench.symbolic.support import Support
from workbench.transforms.exact_or_ball import AlgorithmRun, Numbers, Outcome, Weights
from workbench.transforms.stepwise import Recipe, Stepwise


class FiniteSwitchedQueue(PhasedQueue):
    def __init__(self, process: SwitchedProcess, service: Law, capacity: sp.Expr) -> None:
        super().__init__(process, service)
        limits.require(capacity if capacity.is_number else 0, limits.REGENERATIVE_LEVELS, "The capacity")
        self.capacity, self.run = (
            capacity,
            AlgorithmRun([*self.parameters, capacity], proof="shooting is finite, and runs in balls"),
        )
        self.idle = self.masses(0)
        self.throughput = Outcome("lambda_in", self.run, self._throughput).handle

    @property
    def top(self) -> int:
        if not self.capacity.is_number:
            raise NeedsValue(self.capacity)
        return int(self.capacity)

    def matrices(self) -> tuple[arb_mat, arb_mat, arb_mat, arb_mat]:
        """The arrival rates, R(1), the mean time in each phase during a service, and the row of the shares."""
        process, number = self.process, Numbers()
        speed, shares = sum(process.switches), list(map(number, process.shares))
        settled, moving = number(self.service.expectation), number((1 - self.service(speed)) / speed)
        arriving, switching = (process.matrix(sp.S.Zero) - process.matrix(sp.S.One), process.matrix(sp.S.One))
        during = arb_mat([shares, shares]) * (settled - moving) + moving
        return arb_mat(2, 2, map(number, arriving)), arb_mat(2, 2, map(number, switching)), during, arb_mat([shares])

    def shots(self) -> tuple[list[arb_mat], arb_mat]:
        """From the two unit starts, as rows: the time at each level, and at all levels together."""
        times, (arriving, switching, during, _) = self.terms(self.response(LAPLACE), self.top), self.matrices()
        below, started = times[0], arriving
        for time in times[1:]:
            below += time
            started += time * arriving + below * switching
        total = started * during + 1
        return [*times, total - below], total

    def _solve(self, _: Numbers) -> list[arb_mat]:
        bits = current_bits()
        extra = 64 + int(-2 * self.top * float(ball(self.root).real.mid().log_base(2)))
        precisions = (bits + (extra << doubling) for doubling in itertools.count())
        affordable = itertools.takewhile(lambda used: used * self.top <= limits.SWITCHED_BITS, precisions)

        def shoot() -> list[arb_mat]:
            times, total = self.shots()
            start = self.matrices()[3] * total.inv(nonstop=True)
            return [start * time for time in times]

        def is_accurate(rows: list[arb_mat]) -> bool:
            return all(entry.rad() < arb(2) ** -bits for row in rows for entry in row.entries())

        try:
            return first_accurate(shoot, affordable, is_accurate)
        except NeedsPrecision:
            raise PrecisionError(
                "The recursion loses too many digits at this capacity. Use a smaller one, or spp-g1."
            ) from None

    def rows(self, numbers: Numbers) -> list[arb_mat]:
        """The chances of each level in each phase."""
        rows: list[arb_mat] = numbers.kept(self.run, "rows", self._solve)
        return rows

    def _mass(self, level: int, phase: int, numbers: Numbers) -> arb:
        return self.rows(numbers)[level][0, phase]

    def masses(self, level: int) -> Pair:
        return [Outcome(f"p{level}{i + 1}", self.run, partial(self._mass, level, i)).handle for i in range(2)]

    def _weighted(self, weights: Pair, count: int, numbers: Numbers) -> list[arb]:
        first, second = map(numbers, weights)
        return [row[0, 0] * first + row[0, 1] * second for row in self.rows(numbers)[:count]]

    def _throughput(self, numbers: Numbers) -> arb:
        return sum(self._weighted(self.process.rates, self.top, numbers), arb(0))

    def _law(self, name: str, weights: Pair, count: int) -> Law:
        source = Weights(name, self.run, partial(self._weighted, weights, count), Support.of(range(count)))
        return Law(source) if count > 1 else Deterministic(0)

    @cached_property
    def queue(self) -> Law:
        return self._law("p", (1, 1), self.top + 1)

    @cached_property
    def at_arrivals(self) -> Law:
        return self._law("pi", self.process.rates, self.top)

    @cached_property
    def waiting_time(self) -> Law:
        if self.top == 1:
            return ConstantTime(0)
        mean, moments = (
            operations.excess(self.queue, 1).expectation / self.throughput,
            self.service.source.finite_moments,
        )
        source = Stepwise("W", self._waiting, LAPLACE, [self.run.handle], exactly=False, moments=moments, mean=mean)
        return survival.in_phases(Law(source), self.service)

    def _waiting(self) -> Recipe:
        """As for Poisson arrivals, with a row for what is left of the service at each level."""
        steps, process = Recipe(), self.process
        service, services = steps.add(self.service(LAPLACE)), sp.S.One
        total, left = process.arriving(self.idle), [mass * service for mass in self.idle]
        departures = [self._departures(level) for level in range(self.top)]
        for ended, started in itertools.pairwise(departures):
            change = [
                steps.add(b * service + r * rate - a) for a, b, r, rate in zip(ended, started, left, process.rates)
            ]
            left = list(map(steps.add, process.over(change, -LAPLACE, sp.S.Zero)))
            total, services = steps.add(total + services * process.arriving(left)), steps.add(services * service)
        steps.add(total / self.throughput)
        return steps

    def _departures(self, level: int) -> Pair:
        return [Outcome(f"N_{level}_{i + 1}", self.run, partial(self._departure, level, i)).handle for i in range(2)]

    def _departure(self, level: int, phase: int, numbers: Numbers) -> arb:
        return arb(numbers.kept(self.run, "departures", self._crossings)[level][0, phase])

    def _crossings(self, numbers: Numbers) -> list[arb_mat]:
        """The rates of the departures that leave each level, in each phase."""
        rows, (arriving, switching, _, _) = self.rows(numbers), self.matrices()
        return [row * arriving + below * switching for row, below in zip(rows, itertools.accumulate(rows))]

    def working(self, field: Field) -> Explanation:
        reason = "Only the terms of P(z) below the capacity hold. The time at the capacity is the rest of the services."
        equation, kernel, steps = self.equation(field, reason)
        level = sp.Symbol("n")
        conditions = [
            equals(sp.Sum(sp.Function("p")(level, phase), (level, 0, self.capacity)), public(share, field))
            for phase, share in enumerate(self.process.shares, 1)
        ]
        reason = "Every p(n, i) is linear in the two unknowns. Each phase i must get its share of the time."
        steps += [stability_step([], field, ""), Step("Boundary conditions", reason, conditions)]
        return Explanation(equation, kernel, list(UNKNOWNS), conditions, steps)

    def meanings(self) -> dict[str, Any]:
        parts = (*self.idle, self.throughput, self.queue, self.at_arrivals)
        found = {part.source.name: part.source for part in parts}
        return found | {"P": self.queue.source, "Pi": self.at_arrivals.source}
