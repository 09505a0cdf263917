"""The solver for a random walk held at 0: the product form, which needs the kernel's zeros but no linear system."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression, Name
from workbench.equations.linear import Linear
from workbench.equations.translation import Translation
from workbench.equations.walks import Walk, held_at_zero
from workbench.errors import InputError
from workbench.numeric.evaluation import ball, taylor_at
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, working_bits
from workbench.numeric.roots.outside_disk import BRACKETED, is_analytic, outer_zero, trace_circle
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.explanation import writing
from workbench.solvers.explanation.kernel_method import (
    drift_step,
    kernel_step,
    normalisation_step,
    zeros_step,
)
from workbench.solvers.levels.analysis import LevelAnalysis
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.observing import observed_law, partial_pgf
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Constant, Source, Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import printable, public
from workbench.symbolic.program import Program
from workbench.symbolic.support import ANYTHING, ORIGIN, Support
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.portions import SHORT, indexed, mass_letter
from workbench.transforms.products import ZERO_INDEX, ZeroProduct


class WalkAnalysis(Analysis):
    """`held` is the law of max(inner, 0), and `law` that of the state."""

    shape, method = "scalar kernel", "inner-roots"

    def __init__(self, translation: Translation, walk: Walk) -> None:
        self.translation, self.walk, (self.state,) = translation, walk, translation.system.states
        self.expression = walk.below - walk.above
        self.slack = Partial("K", self.expression).derivative(1, 1) / walk.below.subs(Z, 1)
        steps, count = walk.steps, walk.count
        self.never_rises = steps is not None and steps.greatest <= 0
        if not self.never_rises:
            require_stable(self.slack, self.state)
        if count.is_Integer:
            limits.require(count, limits.DEGREE, "The capacity")
        self.period = math.gcd(steps.least, steps.period) if steps else 1
        self.kernel = Kernel([[self.expression]], int(count) if count.is_Integer else 0, [self.period])
        self.at_origin = min(steps.least + count, count - 1) if steps and walk.bounded and count > 0 else 0
        self.product = ZeroProduct(self.kernel, count - 1 - self.at_origin)
        self.held: Source = Defined("W", sp.S.One) if self.never_rises else _ProductForm(self, sp.S.One)
        self.law: Source = Defined("X", walk.afterwards) if self.never_rises else _ProductForm(self, walk.afterwards)
        self.decay_root = _DecayRoot(self).handle

    def root_sum(self, power: int) -> sp.Expr:
        """The sum of (1 - z_k)**-power over the kernel's zeros in the closed disk, other than 1."""
        return self.at_origin + (self.product.power_sum(power) if self.product.count != 0 else 0)

    def held_plus(self, addition: sp.Expr) -> Source:
        """The law of `held` plus an independent count with this pgf."""
        return Defined("X", addition) if self.never_rises else _ProductForm(self, addition)

    @cached_property
    def general(self) -> LevelAnalysis:
        """The same system with its boundary unknowns, which the product form does without."""
        return LevelAnalysis(Translation(self.translation.system, (self.state,)))

    def observe(self, expression: Expression) -> Source:
        if expression == Name((), self.state):
            return self.law
        forms = held_at_zero(self.translation.translator.pieces([expression]), self.state)
        if forms == (self.walk.inner, Linear({})) and len(self.walk.inner.factors) == 1:
            return self.held
        # A walk that never rises is bounded, but its law is still known as a pgf, and not state by state.
        translation = (
            self.translation if self.translation.levels else Translation(self.translation.system, (self.state,))
        )
        return observed_law(translation.observed(expression, [()]), lambda term: partial_pgf(self.law, term))

    def zeros(self) -> list[acb]:
        return [acb(1), *self.kernel.listed()] if self.period else []

    def regularity(self) -> Regularity:
        return self.general.regularity()

    def meanings(self) -> dict[str, Any]:
        return {"z": self.kernel, self.state: self.law}

    def working(self, field: Field) -> Explanation:
        count = self.walk.count
        if count.is_Integer and count < SHORT and self.walk.steps and not self.never_rises:
            working = self.general.working(field)
        else:
            working = self._compact_working(field)
        if self.product.count != 0 and not self.never_rises:
            reason = (
                f"Apart from a known factor the right side is a polynomial of degree {count}, and it has the kernel's"
                " zeros. That fixes it up to a constant, which the total mass gives, with no linear system to solve."
            )
            working.steps.append(
                Step("Product form", reason, [equals(sp.Function(self.state)(Z), public(self.law(Z), field))])
            )
        return working

    def _compact_working(self, field: Field) -> Explanation:
        """With sums, for a capacity that is large or a symbol."""
        walk, count, index = self.walk, self.walk.count, sp.Symbol("j")
        plain = len(walk.inner.factors) == 1
        mass, unknown = indexed(mass_letter(self.state) if plain else "q"), sp.Function(self.state)(Z)
        span, zero = (index, 0, count - 1), indexed("z")(ZERO_INDEX)
        side, below = sp.Sum(mass(index) * (Z**count - Z**index), span), public(walk.below, field)
        equation = equals(
            unknown, (unknown * public(walk.above, field) + public(walk.afterwards, field) * side) / below
        )
        kernel = public(self.expression, field)
        at_zeros = equals(side.subs(Z, zero), 0)
        at_one = equals(
            sp.Sum(mass(index) * (count - index), span), printable(field.convert(self.slack * walk.below.subs(Z, 1)))
        )
        notation = (
            writing.notation(self.state, ())
            if plain
            else f"The constants q_j collect what max cuts off; {self.state}(z) is the stationary pgf."
        )
        steps = [
            writing.equation_step([equation], notation),
            kernel_step(kernel, f"The right side keeps {count} unknowns."),
            drift_step([self.slack], field),
            zeros_step(count - 1, [at_zeros]),
            normalisation_step([at_one]),
        ]
        unknowns = [mass(value) for value in range(count)] if count.is_Integer else [mass(index)]
        return Explanation(equation, kernel, unknowns, [at_zeros, at_one], steps)


class _ProductForm(Defined):
    """The pgf of the walk's maximum, times that of an independent addition."""

    proof = "it is a product over enclosed zeros, and a circle bounds what its residues leave out"

    def __init__(self, analysis: WalkAnalysis, addition: sp.Expr) -> None:
        self.analysis = analysis
        self.outside = Partial("K", analysis.expression).derivative(1, 1) * (Z - 1) * Z**analysis.at_origin * addition
        product = analysis.product(Z) if analysis.product.count != 0 else 1
        known = analysis.walk.steps is not None
        support = Support(0, math.inf, analysis.period) + (support_of(addition, Z) if addition != 1 else ORIGIN)
        body = self.outside * product / analysis.expression
        super().__init__(analysis.state, body, Z, support if known else ANYTHING, [analysis.slack])

    def far_tail(self, value: int) -> acb | None:
        """The residues at the nearest poles, with the integral over a circle beyond them as the error."""
        if value < 1000 + 3 * self.analysis.kernel.count or self.finite_moments < math.inf:
            return None
        with working_bits(128):
            circle = self._store.get("circle", self._circle)
        if circle is None:
            return None
        radius, height = circle
        error = (1 + height) / (radius - 1) * radius**-value
        poles = self._store.get("poles", self._poles)
        tail = sum((residue * pole ** (-value - 1) for pole, residue in poles), acb(0))
        enough = error < abs(tail) * arb(2) ** (20 - current_bits()) or value > limits.PROBABILITIES
        return acb(tail.real + arb(0, error.upper())) if enough else None

    @cached_property
    def _outside(self) -> Program:
        return Program([self.outside], [Z])

    def _poles(self) -> list[tuple[acb, acb]]:
        analysis, found = self.analysis, []
        for turn in range(analysis.period):
            pole = ball(analysis.decay_root) * acb(fmpq(2 * turn, analysis.period)).exp_pi_i()
            top = taylor_at(self._outside, pole, 1)[0][0] * math.prod(
                (pole - z) / (1 - z) for z in analysis.product.zeros()
            )
            found.append((pole, top / (analysis.kernel.taylor(pole, 2)[1] * (1 - pole))))
        return found

    def _circle(self) -> tuple[arb, arb] | None:
        """A radius that only the dominant poles lie within, and a bound on the pgf there."""
        analysis, kernel = self.analysis, self.analysis.kernel
        try:
            root = ball(analysis.decay_root).real
        except (InputError, NeedsPrecision):
            return None
        for shrink in range(1, 12):
            radius = (root * (1 + arb(2) ** -shrink / arb(kernel.count).sqrt())).mid()
            points = [root + (radius - root) * k / 16 for k in range(17)]
            try:
                if not all(is_analytic(kernel.taylor, *ends) for ends in itertools.pairwise(points)):
                    continue
                count, least = trace_circle(kernel.taylor, radius, 2000 + 100 * kernel.count)
            except NeedsPrecision:
                continue
            if count == kernel.count + analysis.period:
                # The addition is a pgf, so it is largest on the real axis.
                outside = abs(taylor_at(self._outside, acb(radius), 1)[0][0]) * (radius + 1) / (radius - 1)
                product = sum(
                    abs(term) * radius**k for k, term in enumerate(analysis.product.polynomial().coefficients)
                )
                return radius, outside * product / least
        return None


class _DecayRoot(Constant):
    proof = BRACKETED

    def __init__(self, analysis: WalkAnalysis) -> None:
        super().__init__("zeta")
        self.kernel, self.never_rises = analysis.kernel, analysis.never_rises
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.kernel.matrix[0]

    def ball(self) -> acb:
        if self.never_rises or Partial("K", self.kernel.matrix[0][0]).finite_moments < math.inf:
            raise InputError("The kernel has no zero above 1: the queue is bounded, or its tail is heavy.")
        return self._store.get("root", lambda: acb(outer_zero(self.kernel.matrix[0][0], self.kernel.taylor)))
