"""The SPP/G/1 queue with unlimited room: the unknown row p_0 is fixed by z = 1 and by one zero of the kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sympy as sp
from flint import acb

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.laws import Law
from workbench.laws.times.kinds import constant_value
from workbench.laws.times.survival import FINITE_SUM, with_survival
from workbench.numeric.evaluation import ball, floor_of
from workbench.solvers.protocol import Explanation
from workbench.solvers.stability import require_stable, stability_step
from workbench.solvers.switched.process import Pair, Spectral, SwitchedProcess
from workbench.solvers.switched.queue import UNKNOWNS, PhasedQueue
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Handle, Z
from workbench.symbolic.printable import public
from workbench.transforms.constants import Computed
from workbench.transforms.defined import running_sums


class SwitchedQueue(PhasedQueue):
    """`levels` is how far `conditioning` follows the recursion. The results do not use it."""

    def __init__(self, process: SwitchedProcess, service: Law, levels: int = 30) -> None:
        super().__init__(process, service)
        self.levels, self.throughput = levels, process.mean_rate
        self.slack = 1 - process.mean_rate * self.service.expectation
        require_stable(self.slack, "the queue")
        if process.rates[0] == process.rates[1]:
            first = self.slack * process.shares[0]
        else:
            direction = self._direction(self.root, process.eigenvalues(self.root)[1])
            value = self.slack * direction[0] / sum(direction)
            first = Computed(UNKNOWNS[0].name, partial(ball, value), [value], "it is an exact expression").handle
        self.idle = [first, self.slack - first]

    def _direction(self, root: sp.Expr, small: sp.Expr) -> Pair:
        """The left eigenvector of the smaller eigenvalue. P(z) has no pole at the root only if p_0 is one."""
        return [self.process.switches[1], self.process.matrix(root)[0, 0] - small]

    def _law(self, function: Callable[[sp.Expr], sp.Expr], weights: Pair, at_zero: sp.Expr | None = None) -> Law:
        source = Spectral("P", self.process.between(self.idle, function, weights), requires=[self.slack])
        source.at_zero = at_zero
        return Law(source)

    @property
    def _seen(self) -> Pair:
        """How much each phase weighs with the arrivals."""
        return [rate / self.throughput for rate in self.process.rates]

    @cached_property
    def queue(self) -> Law:
        return self._law(self.response, (1, 1), self.slack)

    def _line(self, eigenvalue: sp.Expr) -> sp.Expr:
        """The function of R(z) that turns p_0 into the pgfs of the number who are not in service."""
        return (Z - 1) / (Z - self.service(eigenvalue))

    @cached_property
    def waiting_line(self) -> Law:
        return self._law(self._line, (1, 1))

    @cached_property
    def at_arrivals(self) -> Law:
        return self._law(self.response, self._seen, self.emptying_rate / self.throughput)

    @cached_property
    def waiting_time(self) -> Law:
        """The work present falls at the rate 1, and jumps by a service: its transform is s p_0/(s - R(S(s)))."""
        work = self.process.over(self.idle, -LAPLACE, self.service(LAPLACE))
        law = Law.define(-LAPLACE * self.process.arriving(work) / self.throughput, LAPLACE, "W", [self.slack])
        length = constant_value(self.service)
        return law if length is None else with_survival(law, partial(self._waits_longer, length), FINITE_SUM)

    def _waits_longer(self, length: sp.Expr, time: sp.Expr) -> acb:
        """Go back from the end of that time by k services. The line then, and the arrivals since, must be k or more."""
        count = int(floor_of(time / length)) + 1
        limits.require(count, limits.PROBABILITIES, "The time, in services,")

        def ahead(value: sp.Expr) -> sp.Expr:
            return self._line(value) * sp.exp(-(count * length - time) * value)

        return 1 - running_sums(self._law(ahead, self._seen).source, count)[count]

    def working(self, field: Field) -> Explanation:
        equation, kernel, steps = self.equation(field, "")
        root = sp.Symbol("z_1")
        direction = [public(entry, field) for entry in self._direction(root, sp.Function("r_2")(root))]
        conditions = [
            equals(sp.Add(*UNKNOWNS), public(self.slack, field)),
            equals(UNKNOWNS[0] * direction[1], UNKNOWNS[1] * direction[0]),
        ]
        reason = (
            "The total mass is 1. The factor of the determinant with r_1 has one zero z_1 between 0 and 1. P(z) is"
            " finite there, so p_0 is a left eigenvector for r_2. This also holds if the two arrival rates are equal."
        )
        steps += [
            stability_step([self.slack], field, "The mean arrival rate must be below the service rate."),
            Step("Boundary conditions", reason, conditions),
        ]
        return Explanation(equation, kernel, list(UNKNOWNS), conditions, steps)

    def meanings(self) -> dict[str, Any]:
        constants = (item.source for item in (self.root, self.idle[0]) if isinstance(item, Handle))
        return self.process.meanings() | {constant.name: constant for constant in constants}
