"""The derivation for a scalar kernel whose thresholds are symbols. Its unknowns stay in sums."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression
from workbench.equations.levels import clearing_factor, distributed
from workbench.equations.translation import Translation
from workbench.solvers.explanation import writing
from workbench.solvers.explanation.kernel_method import (
    drift_step,
    kernel_step,
)
from workbench.solvers.observing import observed_law, partial_pgf
from workbench.solvers.protocol import Analysis, Explanation
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.printable import printable, public
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.portions import indexed, mass_letter
from workbench.transforms.products import ZERO_INDEX


def applies_to(translation: Translation) -> bool:
    far = [term for term in translation.terms.get((), []) if term.ranges[0][1] == math.inf]
    return len(translation.levels) == 1 and bool(far) and all(term.arguments == (Z,) for term in far)


class ThresholdAnalysis(Analysis):
    shape, method = "scalar kernel", "boundary-system"

    def __init__(self, translation: Translation) -> None:
        self.translation, (self.state,) = translation, translation.levels
        self.unknown, terms = writing.Placeholder(self.state, many=True), translation.terms[()]
        far = sp.Add(*(term.factor for term in terms if term.ranges[0][1] == math.inf))
        parts = []
        for term in terms:
            low, high = term.ranges[0]
            head = replace(term, ranges=((0, low - 1) if high == math.inf else (low, high),))
            parts.append(term.factor * partial_pgf(self.unknown, head) * (-1 if high == math.inf else 1))
        factor = clearing_factor([far])
        self.kernel, self.side = distributed(1 - far, factor), distributed(sp.Add(*parts), factor)
        self.slack = Partial("K", self.kernel).derivative(1, 1)
        self.law = _Quotient(self.state, self.side / self.kernel, requires=[self.slack])

    def observe(self, expression: Expression) -> Source:
        return observed_law(self.translation.observed(expression, [()]), lambda term: partial_pgf(self.law, term))

    def working(self, field: Field) -> Explanation:
        equations = writing.one_level(self.translation.terms, {(): self.unknown}, field)
        kernel, side = public(self.kernel, field), public(self.side, field)
        at_zeros = equals(side.subs(Z, indexed("z")(ZERO_INDEX)), 0)
        at_one = equals(*(printable(field.convert(x)) for x in (Partial("N", self.side).derivative(1, 1), self.slack)))
        conditions = (
            "The right side vanishes at each zero z_k of the kernel in the closed unit disk, and the total mass is 1."
            " If there are more unknowns than zeros, the balance equations of the lowest states fix the rest."
        )
        steps = [
            writing.equation_step(equations, writing.notation(self.state, ())),
            kernel_step(kernel),
            drift_step([self.slack], field),
            Step("Boundary conditions", conditions, [at_zeros, at_one]),
        ]
        return Explanation(
            equations[0], kernel, [indexed(mass_letter(self.state))(sp.Symbol("j"))], [at_zeros, at_one], steps
        )


class _Quotient(Defined):
    """Its mass is 1 by a boundary condition, which its series cannot know."""

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return field.one if (order, point) == (0, 1) else super().coefficient(field, order, point)
