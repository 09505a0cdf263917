"""The solver for one unbounded level with phases: scalar kernels, matrix kernels and iterated equations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb

from workbench.display.printing import text
from workbench.display.steps import Step, equals
from workbench.equations.levels import LevelEquation, Unknown
from workbench.numeric.evaluation import array
from workbench.numeric.inversion import Sampling, taylor_from_values
from workbench.numeric.precision import NAN, Store
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.explanation import writing
from workbench.solvers.explanation.kernel_method import (
    balance_step,
    drift_step,
    kernel_step,
    normalisation_step,
    zeros_step,
)
from workbench.solvers.levels.boundary import Boundary, is_small
from workbench.solvers.levels.drift import Drift
from workbench.solvers.levels.iteration import Iteration
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.protocol import Explanation
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.printable import printable, public
from workbench.symbolic.support import Support
from workbench.transforms.defined import taylor_at_base, watched
from workbench.transforms.portions import indexed


class LevelSolution:
    """A solved level equation. `pgfs` are the partial pgfs of its phases."""

    def __init__(self, equation: LevelEquation, many: bool = False, slacks: list[sp.Expr] | None = None) -> None:
        self.equation, self.many, self.drift = equation, many, Drift(equation)
        self.slacks = self.drift.slacks if slacks is None else slacks
        self.kernel = Kernel(equation.cleared_kernel(), equation.zero_count or 0, equation.periods)
        self.numbers = (Iteration if equation.iterated else Regularity)(self.drift, self.kernel)
        self.pgfs = [_PhasePgf(self, phase) for phase in range(equation.size)]
        self.store = Store()

    def boundary(self, field: Field) -> Boundary:
        return field.remember(
            (self.pgfs[0].key, "boundary"), lambda: Boundary(self.drift, self.equation.zero_count, self.many, field)
        )

    @cached_property
    def is_explicit(self) -> bool:
        """Whether the unknowns follow from a few conditions, with no zeros: numbers then come from the formulas too."""
        equation = self.equation
        if equation.size > 3 or len(equation.unknowns) > 8 + equation.size:
            return False
        boundary = self.boundary(self.drift.field)
        return boundary.other_zeros == 0 and boundary.solved is not None

    def moments(self, order: int) -> list[list[acb]]:
        numbers = self.numbers
        return self.store.get("moments", lambda: numbers.recursion(order).coefficients([*numbers.unknowns(), 1]), order)

    def zeros(self) -> list[acb]:
        return [*[acb(1)] * len(self.equation.closed), *self.kernel.listed()]

    def meanings(self) -> dict[str, Any]:
        return {"z": self.kernel, **{pgf.name: pgf for pgf in self.pgfs}}

    def working(self, field: Field, equations: list[sp.Eq]) -> Explanation:
        equation, boundary = self.equation, self.boundary(field)
        matrix = sp.ImmutableMatrix([[public(entry, field) for entry in row] for row in equation.cleared_kernel()])
        kernel = public(boundary.cofactors[0], field) if is_small(equation) else sp.Determinant(matrix)
        unknowns = [public(symbol, field) for symbol in boundary.symbols if symbol != 1]
        conditions = boundary.conditions()
        steps = [
            self._kernel_step(kernel, matrix, unknowns),
            drift_step(self.slacks, field, bool(equation.iterated)),
        ]
        if boundary.other_zeros > 0:
            at_origin = is_small(equation) and boundary.zeros_at_origin
            besides = " and ".join(point for point, is_zero in (("0", at_origin), ("1", equation.closed)) if is_zero)
            steps.append(zeros_step(boundary.other_zeros, conditions.get("zeros", []), besides, equation.size > 1))
        if conditions["balance"]:
            steps.append(balance_step(conditions["balance"]))
        if conditions["one"]:
            steps.append(normalisation_step(conditions["one"], walks=bool(equation.closed)))
        if equation.iterated:
            conditions["iterated"] = self._consistency(field)
            lines = [
                equals(indexed("g")(0, Z), Z),
                *(
                    equals(indexed("g")(_K + 1, Z), public(g, field).subs(Z, indexed("g")(_K, Z)))
                    for g in equation.iterated
                ),
            ]
            steps.append(Step("Iteration", _ITERATION, [*(lines if self.has_series else []), *conditions["iterated"]]))
        if unknowns and boundary.solved:
            solved = [printable(value, self.slacks) for value, s in zip(boundary.solved, boundary.symbols) if s != 1]
            lines = list(map(equals, unknowns, solved))
            if lines != conditions["one"]:
                steps.append(Step("The unknowns", "These conditions are linear, and give:", lines))
        everything = [line for kind in ("zeros", "balance", "iterated", "one") for line in conditions.get(kind, [])]
        return Explanation(writing.combined(equations), kernel, unknowns, everything, steps)

    def _kernel_step(self, kernel: sp.Expr, matrix: sp.Matrix, unknowns: list[sp.Expr]) -> Step:
        listed = ", ".join(
            map(text, unknowns if len(unknowns) <= 12 else [*unknowns[:2], sp.Symbol("..."), unknowns[-1]])
        )
        reason = (
            f"What remains unknown on the right is {listed}."
            if unknowns
            else "The right side holds no unknown constant."
        )
        if self.equation.size == 1:
            return kernel_step(kernel, reason)
        lines = [equals(sp.Function("M")(Z), matrix), equals(sp.Function("K")(Z), kernel)]
        return Step(
            "Kernel",
            f"The row of pgfs at z is multiplied by a matrix M, whose determinant is the kernel. {reason}",
            lines[: 1 + is_small(self.equation)],
        )

    @property
    def has_series(self) -> bool:
        """Whether the iteration has one path, and so can be written as a product and a sum."""
        return self.equation.size == 1 and len(self.equation.iterated) == 1

    def series(self, field: Field, argument: sp.Expr) -> sp.Expr:
        """The solution of a scalar equation with one substituted argument."""
        equation, boundary = self.equation, self.boundary(field)
        (kernel,), ((weight,),) = equation.kernel[0], *equation.iterated.values()
        values = [*(printable(value) for value in boundary.values), 1]
        side = sp.Add(
            *(
                value * public(v[0] / kernel, field)
                for value, v in zip(values, [*equation.boundary.values(), equation.forcing])
            )
        )
        factor, inner = public(weight / kernel, field), sp.Symbol("j")
        before = sp.Product(factor.subs(Z, indexed("g")(inner, argument)), (inner, 0, _K - 1))
        limit = sp.Product(factor.subs(Z, indexed("g")(_K, argument)), (_K, 0, sp.oo))
        return limit + (sp.Sum(side.subs(Z, indexed("g")(_K, argument)) * before, (_K, 0, sp.oo)) if side != 0 else 0)

    def _consistency(self, field: Field) -> list[sp.Eq]:
        """Each unknown of an iterated equation is a Taylor coefficient of the solution that it helps to define."""
        lines = []
        for unknown, symbol in zip(self.equation.unknowns, self.boundary(field).symbols):
            if unknown.phase is not None and unknown.point != 1:
                whole = self.series(field, Z) if self.has_series else sp.Function(self.equation.names[unknown.phase])(Z)
                point = public(unknown.point, field)
                at = (
                    sp.Subs(sp.Derivative(whole, (Z, unknown.order)), Z, point)
                    if unknown.order
                    else whole.subs(Z, point)
                )
                lines.append(equals(public(symbol, field), at / math.factorial(unknown.order)))
        return lines


_K = sp.Symbol("k")
_ITERATION = (
    "Substituting the equation into itself drives its argument to 1. Each unknown must be what the result makes it."
    " Moments need no iteration: they follow from the series at z = 1."
)


class _PhasePgf(Source):
    proof = "every row of its regularity system is a necessary condition, and Arb verifies full rank"

    def __init__(self, solution: LevelSolution, phase: int) -> None:
        super().__init__(solution.equation.names[phase])
        self.solution, self.phase = solution, phase
        self.proper = solution.equation.size == 1

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.solution.equation.expressions()

    def conditions(self) -> list[sp.Expr]:
        return self.solution.slacks

    def growth_margins(self, order: int) -> list[sp.Expr]:
        return self.solution.drift.growth_margins(order)

    @property
    def support(self) -> Support:
        return self.solution.equation.supports[self.phase]

    @property
    def finite_moments(self) -> float:
        return self.solution.drift.finite_moments[self.phase]

    @property
    def elementary(self) -> bool:  # type: ignore[override]
        return self.solution.is_explicit and not self.solution.equation.iterated

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        solution, equation = self.solution, self.solution.equation
        if (order, point) == (0, 1) and self.proper:
            return field.one
        known = Unknown(self.phase, point, order) in equation.boundary
        beyond = point == 1 and order > self.finite_moments and bool(equation.iterated)
        if beyond or (point == 0 and order not in self.support) or not (field.symbolic or solution.is_explicit):
            return super().coefficient(field, order, point)
        boundary = solution.boundary(field)
        if known:
            return boundary.values[equation.unknowns.index(Unknown(self.phase, point, order))]
        if point == 1:
            return boundary.at_one(order)[self.phase]
        if not equation.iterated and is_small(equation):
            return boundary.closed_forms[self.phase].expansion(field, point, order)
        if field.symbolic:
            return boundary.placeholders[self.phase].coefficient(field, order, point)
        return super().coefficient(field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        solution = self.solution
        if point == 1:
            if solution.is_explicit:
                return taylor_at_base(self, length)
            known = int(min(length - 1, self.finite_moments))
            terms = [row[self.phase] for row in solution.moments(known)[: known + 1]]
            return [acb(1) if self.proper else terms[0], *terms[1:], *[NAN] * (length - 1 - known)]
        if point.is_zero():
            return solution.store.get(("origin", self.phase), lambda: self._probabilities(length), length)[:length]
        if length == 1 and (value := self.values(array([point]))[0]).is_finite():
            return [value]
        if abs(point) < 1:
            return taylor_from_values(self.values, point, length)
        if not isinstance(solution.numbers, Regularity) or not self.proper:
            return [NAN] * length
        return solution.numbers.series(point, length)

    @property
    def _has_dear_values(self) -> bool:
        """Whether one series is cheaper than values on a circle: each value of a root or a long sum is a loop."""
        return self.proper and any(source.has_dear_values for source in self.ancestry)

    def _probabilities(self, length: int) -> list[acb]:
        solution = self.solution
        if self._has_dear_values and solution.is_explicit and not solution.equation.iterated:
            terms = solution.boundary(solution.drift.field).closed_forms[self.phase].taylor(acb(0), length)
            return [term if k in self.support else acb(0) for k, term in enumerate(terms)]
        known = dict(zip(solution.equation.unknowns, solution.numbers.unknowns()))
        unknowns = {k: Unknown(self.phase, sp.S.Zero, k) for k in range(length) if k in self.support}
        sampled = [acb(0)] * length
        if any(unknown not in known for unknown in unknowns.values()):
            sampling = solution.store.get(("sampling", length), lambda: Sampling(acb(0), length))
            sampled = sampling.coefficients(self.values(sampling.points))
        return [known.get(unknowns[k], sampled[k]) if k in unknowns else acb(0) for k in range(length)]

    def values(self, points: Any) -> Any:
        # A marginal asks each phase in turn for the same points.
        latest: list[Any] = self.solution.store.get("latest", lambda: [None, None])
        if latest[0] is not points:
            latest[:] = points, self.solution.numbers.values(points)
        return latest[1][:, self.phase]

    def watch(self, point: acb) -> list[acb]:
        if self.solution.equation.iterated:
            return super().watch(point)
        return [self.solution.kernel.taylor(point, 1)[0], *watched(self.solution.numbers.program, point)]

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        solution = self.solution
        if solution.has_series:
            return solution.series(field, arguments[0])
        if solution.equation.iterated or not is_small(solution.equation):
            return super().written(field, *arguments)
        return solution.boundary(field).written(self.phase, solution.slacks).subs(Z, arguments[0])
