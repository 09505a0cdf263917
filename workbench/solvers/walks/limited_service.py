"""The solver for a level that makes up to N steps X - 1 + A, stops early at 0, and then makes a jump G.

Each step divides the pgf by y = z/A(z). In y the equation is therefore that of the bulk-service queue, with a
polynomial on its right side, and it has the same product form. A counter of the steps, as a phase, would need a matrix.
"""

from __future__ import annotations

import math
from typing import Any

import sympy as sp
from flint import acb

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression, Name
from workbench.equations.levels import LevelEquation, Unknown
from workbench.errors import InputError
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.explanation.kernel_method import (
    drift_step,
    kernel_step,
    normalisation_step,
    zeros_step,
)
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.levels.solution import LevelSolution
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import printable, public
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.portions import SHORT, indexed
from workbench.transforms.products import ZERO_INDEX, ZeroProduct


class RunAnalysis(Analysis):
    shape, method = "scalar kernel", "inner-roots"

    def __init__(self, step: sp.Expr, jump: sp.Expr, limit: sp.Expr) -> None:
        self.step, self.jump, self.limit = step, jump, limit
        self.expression = Z**limit - step**limit * jump
        self.slack = Partial("K", self.expression).derivative(1, 1)
        require_stable(self.slack, "the queue")
        count = int(limit) if limit.is_Integer else 0
        limits.require(count, limits.FINITE_STATES, "The limit")
        period = math.gcd(support_of(step, Z).period, support_of(jump, Z).period, count)
        self.kernel = Kernel([[self.expression]], count, [period])
        product = ZeroProduct(self.kernel, limit - 1, Z / step)(Z / step) if limit != 1 else sp.S.One
        fall = 1 - Partial("A", step).derivative(1, 1)
        shared = self.slack * step ** (limit - 1) * product / self.expression
        # What the steps of a run take away, the jump has brought: (y - 1) X is a multiple of (G - 1) U.
        bodies = {
            "U": shared * (Z - step) / fall,
            "X": shared * step * (jump - 1) / Partial("G", jump).derivative(1, 1),
        }
        self.laws = {name: Defined(name, body, Z, Support(), [self.slack]) for name, body in bodies.items()}

    def observe(self, expression: Expression) -> Source:
        if not isinstance(expression, Name) or expression.name not in self.laws:
            raise InputError("The quantities of these runs are X and U.")
        return self.laws[expression.name]

    def zeros(self) -> list[acb]:
        return [acb(1), *self.kernel.listed()]

    def meanings(self) -> dict[str, Any]:
        return {"z": self.kernel, **self.laws}

    def _stop(self, steps: Any) -> sp.Expr:
        """What multiplies the chance that a run reaches 0 after so many steps."""
        return Z**self.limit - Z**steps * self.step ** (self.limit - steps)

    def regularity(self) -> Regularity:
        """The linear system that the product form does without."""
        count = self.kernel.count
        limits.require(count, limits.UNKNOWNS, "The number of boundary unknowns")
        boundary = {Unknown(None, sp.Symbol(f"q_{j}")): [self._stop(j)] for j in range(count)}
        boundary[Unknown(0, sp.S.One)] = [sp.S.Zero]
        periods = list(self.kernel.periods)
        equation = LevelEquation(
            ["U"], [[self.expression]], boundary, [sp.S.Zero], 0, {}, [{0}], periods, zero_count=count
        )
        return LevelSolution(equation).numbers

    def working(self, field: Field) -> Explanation:
        limit, index, stops, after = self.limit, sp.Symbol("j"), indexed("q"), indexed("Q")
        unknown, kernel = sp.Function("U")(Z), public(self.expression, field)
        step, span = public(self.step, field), (index, 0, limit - 1)
        run = [
            equals(after(0, Z), unknown * public(self.jump, field)),
            equals(after(index + 1, Z), (after(index, Z) - stops(index)) * step / Z),
            equals(unknown, after(limit, Z) + sp.Sum(stops(index), span)),
        ]
        side = sp.Sum(stops(index) * public(self._stop(index), field), span)
        equation, at_zeros = equals(unknown * kernel, side), equals(side.subs(Z, indexed("z")(ZERO_INDEX)), 0)
        slope = printable(field.convert(1 - Partial("A", self.step).derivative(1, 1)))
        at_one = equals(slope * sp.Sum(stops(index) * (limit - index), span), printable(field.convert(self.slack)))
        steps = [
            Step("One run", _RUN, run),
            Step("Functional equation", "Put each of these into the next.", [equation]),
            kernel_step(kernel, f"The right side keeps {limit} unknowns."),
            drift_step([self.slack], field),
            zeros_step(limit - 1, [at_zeros]),
            normalisation_step([at_one]),
            Step(
                "Product form", _PRODUCT, [equals(sp.Function(n)(Z), public(f(Z), field)) for n, f in self.laws.items()]
            ),
        ]
        unknowns = list(map(stops, range(limit))) if limit.is_Integer and limit <= SHORT else [stops(index)]
        return Explanation(equation, kernel, unknowns, [at_zeros, at_one], steps)


_RUN = (
    "U(z) is the pgf of the level before a jump. Q_j(z) is the partial pgf after j steps of the run that follows, and"
    " q_j its value at 0, where the run stops."
)
_PRODUCT = (
    "Apart from a known factor, the right side is a polynomial in z over the pgf of a step, with a zero for each of the"
    " kernel's. That fixes U. Adding up the Q_j gives X, the level after a step."
)
