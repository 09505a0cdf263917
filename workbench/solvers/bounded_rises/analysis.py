"""The solver for one state whose rises are bounded. Its falls may have any law, as in the GI/M/1 queue.

Beyond the first states the law is a sum of geometric sequences, one for each zero of z**rise - F(z) in the open disk.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import acb, arb_poly

from workbench.display.steps import Step, equals
from workbench.equations.expressions import Choice, Expression, Name, Positive, Total, substituted, truth
from workbench.equations.system import Move, System
from workbench.equations.translation import Translation
from workbench.equations.walks import WalkParts, reversed_polynomial, walk_parts
from workbench.errors import InputError, WorkbenchError
from workbench.solvers.bounded_rises.embedded import WITH_THRESHOLD, EmbeddedChain, ParticularSolutions
from workbench.solvers.explanation.kernel_method import (
    drift_step,
)
from workbench.solvers.observing import Observed, observed_law, partial_pgf
from workbench.solvers.protocol import Analysis, Explanation, LinearSystem, numbers_only
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z, missing_values
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import public
from workbench.symbolic.support import ANYTHING, FAR, Support
from workbench.transforms.defined import Partial, probabilities
from workbench.transforms.portions import indexed, mass_letter
from workbench.transforms.products import ZERO_INDEX, ZeroProduct


def analyse_rises(system: System, method: str | None = None, threshold: int | None = None) -> RiseAnalysis | None:
    """For X' = max(X + U - V, 0) with a bounded U, after any choices of bounded laws for the first states."""
    if system.continuous_time or len(system.states) != 1:
        return None
    (state,), (outcome,) = system.states, system.moves[0].outcomes
    far, depth = _far_branch(outcome, state)
    parts = walk_parts(Translation(replace(system, moves=(Move(system.moves[0].rate, (far,)),))))
    if parts is None or (depth and parts.later != 1) or not support_of(parts.up * parts.later, Z).bounded:
        return None
    if parts.shift.is_Integer:
        rise = support_of(parts.up * parts.later, Z).greatest + int(parts.shift) - support_of(parts.down, Z).least
    elif depth or method in (*WITH_THRESHOLD, "matrix-geometric"):
        return None
    else:
        return RiseAnalysis(system, parts, [], method, threshold)
    translator = Translation(system).translator
    rows = [translator.law_of_inputs(substituted(outcome, {state: value})) for value in range(depth)]
    highest = max((row.support.greatest for row in rows), default=0)
    if rise <= 0 or highest == math.inf:
        return None
    rows += [
        translator.law_of_inputs(substituted(far, {state: value})) for value in range(depth, int(highest + 1 - rise))
    ]
    return RiseAnalysis(system, parts, rows, method, threshold)


def decay_rate_of(system: System) -> sp.Expr:
    analysis = analyse_rises(system)
    if analysis is None:
        raise InputError("A decay rate needs a chain whose rises are bounded, and not all 0.")
    return analysis.chain.decay_rate


def _far_branch(expression: Expression, state: str) -> tuple[Expression, int]:
    """The branch that large states take, and the state from which they all do."""
    far, depth = expression, 0
    while isinstance(far, Choice) and (edge := _edge(far.operands[0], state)) is not None:
        far, depth = far.operands[1 if truth(substituted(far.operands[0], {state: edge})) else 2], max(depth, edge)
    while depth and substituted(expression, {state: depth - 1}) == substituted(far, {state: depth - 1}):
        depth -= 1
    return far, depth


def _edge(condition: Expression, state: str) -> int | None:
    """A state from which the condition no longer changes, if it only compares the state with numbers."""
    if not isinstance(condition, Positive):
        edges = [_edge(part, state) for part in condition.operands]
        return None if None in edges else max(edge or 0 for edge in edges)
    (form,) = condition.operands
    if form == Name((), state):
        return 1
    plain = isinstance(form, Total) and form.operands == (Name((), state),) and form.constant.is_number
    return int(abs(form.constant / form.factors[0])) + 1 if isinstance(form, Total) and plain else None


class RiseAnalysis(Analysis):
    shape = "scalar kernel"

    def __init__(
        self, system: System, parts: WalkParts, rows: Sequence[Source], method: str | None, threshold: int | None
    ) -> None:
        (self.state,), self.rows, self.parts = system.states, rows, parts
        self.translation = Translation(system, system.states)
        self.method = method or ("particular-solutions" if rows else "outer-roots")
        self.approximate = method in WITH_THRESHOLD
        up, falls = parts.up * parts.later, support_of(parts.down, Z)
        self.rise = int(support_of(up, Z).greatest) + parts.shift - falls.least
        self.falls = reversed_polynomial(up) * parts.down / Z**falls.least
        self.slack = Partial("F", self.falls).derivative(1, 1) - self.rise
        if not Field(symbolic=False).convert(self.slack).is_infinite():
            require_stable(self.slack, self.state)
        self.chain = self._chain(up, falls, system.parameters())
        self.solutions = ParticularSolutions(self.chain) if self.rise.is_Integer else None
        self.law = self._law(threshold)

    def _chain(self, up: sp.Expr, falls: Support, needs: list[sp.Expr]) -> EmbeddedChain:
        if falls.bounded:
            depth = int(falls.greatest)
            down, lowered = (
                reversed_polynomial(self.parts.down) / Z**depth,
                Support.of(-k for k in falls.between(0, depth)),
            )
        else:
            down = self.parts.down.xreplace({Z: 1 / Z})
            lowered = Support(-falls.least - FAR * falls.period, -falls.least, falls.period)
        shift = self.parts.shift
        steps = (lowered + support_of(up, Z)).shifted(int(shift)) if shift.is_Integer else Support(-FAR, 1)
        return EmbeddedChain(up * down * Z**shift, steps, self._reflected, len(self.rows), self._rows, needs)

    def _reflected(self) -> sp.Expr:
        return self.falls

    def _rows(self, length: int) -> list[arb_poly]:
        return [arb_poly([mass.real for mass in probabilities(row, length)[:length]]) for row in self.rows]

    def _law(self, threshold: int | None) -> Source:
        chain, period = self.chain, self.chain.period
        product = chain.product if self.rise.is_Integer else ZeroProduct(chain.kernel, self.rise, 1 / Z)
        plain = self.method == "outer-roots" or not self.rise.is_Integer
        body = 1 / product(Z) if plain else chain.pgf(self.method, threshold)
        stays = all(row.support.least % period == row.support.period % period == 0 for row in self.rows[::period])
        last = threshold if self.method == "truncation" and threshold is not None else math.inf
        support = Support(0, last - last % period if last < math.inf and stays else last, period if stays else 1)
        if last < math.inf and last % period:
            support = Support(0, last)
        known = not missing_values(self.parts.shift)
        support = support + support_of(self.parts.later, Z) if known else ANYTHING
        return Observed(body * self.parts.later, support, name=self.state, requires=[self.slack])

    def observe(self, expression: Expression) -> Source:
        if expression == Name((), self.state):
            return self.law
        return observed_law(self.translation.observed(expression, [()]), lambda term: partial_pgf(self.law, term))

    def why_no_formulas(self) -> WorkbenchError | None:
        return numbers_only(self.method) if self.method in WITHOUT_FORMULAS else None

    def zeros(self) -> list[acb]:
        return [acb(1), *self.chain.kernel.listed()]

    def regularity(self) -> LinearSystem | None:
        return self.solutions

    def meanings(self) -> dict[str, Any]:
        solved = {"N": self.solutions.numerator} if self.solutions else {}
        return {"z": self.chain.kernel, self.state: self.law, **solved}

    def working(self, field: Field) -> Explanation:
        depth, mass, weight = len(self.rows), indexed(mass_letter(self.state)), indexed("lambda")
        source, target, zero = sp.Symbol("i"), sp.Symbol("j"), indexed("z")(ZERO_INDEX)
        falls, chance, entry = public(self.falls, field), indexed("f"), sp.Function("p_i")
        inflow = sp.Sum(mass(source) * chance(source + self.rise - target), (source, depth, sp.oo))
        inflow += sp.Sum(mass(source) * entry(target), (source, 0, depth - 1)) if depth else 0
        equation, kernel = equals(mass(target), inflow), Z**self.rise - falls
        form = equals(mass(target), sp.Sum(weight(ZERO_INDEX) * zero**target, (ZERO_INDEX, 1, self.rise)))
        total = sp.Sum(weight(ZERO_INDEX) * zero**depth / (1 - zero), (ZERO_INDEX, 1, self.rise))
        at_one = equals(total + sp.Add(*map(mass, range(depth))), 1)
        rows = f" From a state i below {depth} the chance of j is p_i(j)." if depth else ""
        held = "" if self.parts.later == 1 else " They are those of the state before the last addition."
        steps = [
            Step(
                "Balance equations",
                f"For j > 0. The state rises by {self.rise} and falls by F, whose probabilities are f_k.{rows}{held}",
                [equation, *([equals(sp.Function("F")(Z), falls)] if falls != sp.Function("F")(Z) else [])],
            ),
            Step(
                "Kernel",
                "Far from the boundary z^j solves them if this vanishes.",
                [equals(sp.Function("K")(Z), kernel)],
            ),
            drift_step([self.slack], field),
            Step(
                "Particular solutions",
                f"By Rouché's theorem the kernel has {self.rise} zeros z_k in the disk. From j = {depth} on the law"
                f" combines their powers. The equations below j = {depth + self.rise} and the mass fix the rest.",
                [form, at_one],
            ),
            Step(
                "Product form",
                "The poles of the pgf are the reciprocals of those zeros.",
                [equals(sp.Function(self.state)(Z), public(self.law(Z), field))],
            ),
        ]
        return Explanation(equation, kernel, [*map(mass, range(depth)), weight(ZERO_INDEX)], [at_one], steps)


WITHOUT_FORMULAS = (*WITH_THRESHOLD, "matrix-geometric", "moment-iteration")
"""The methods of an embedded chain that give numbers only."""
