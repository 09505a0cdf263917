"""The solvers for a nearest-neighbour walk in the quarter plane."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression
from workbench.equations.terms import Term
from workbench.equations.translation import Translation
from workbench.errors import UnknownShapeError
from workbench.solvers.fallbacks.chain import ChainAnalysis
from workbench.solvers.observing import observed_law, partial_pgf
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.quarter_plane import working
from workbench.solvers.quarter_plane.product_form import Product, product_form
from workbench.solvers.quarter_plane.sections import Section, Stationary
from workbench.solvers.quarter_plane.walk import PlaneWalk, X, Y, find_plane_walk
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z, missing_values
from workbench.symbolic.printable import public
from workbench.transforms.defined import Defined

SHAPE = "two queues, two unknown functions"


class BoundaryValueAnalysis(Analysis):
    shape = SHAPE
    without_regularity = "This model's unknowns are functions, found on a contour, so it has no regularity system."

    def __init__(self, translation: Translation, walk: PlaneWalk, method: str) -> None:
        self.translation, self.walk, self.method = translation, walk, method
        self.law = Stationary(walk, method)

    def observe(self, expression: Expression) -> Source:
        terms = self.translation.observed(expression, [()])
        if len(terms) == 1 and terms[0].safe and terms[0].factor == 1:
            return self._section(terms[0])
        return observed_law(terms, lambda term: self._section(term)(Z))

    def _section(self, term: Term) -> Section:
        if any(term.orders) or not all(isinstance(end, int | float) for span in term.ranges for end in span):
            raise UnknownShapeError("The quantity has a threshold that is random or has no value")
        return Section(self.law, term.arguments, term.ranges)

    def working(self, field: Field) -> Explanation:
        found = working.equation_working(self.walk, self.translation.levels)
        found.steps += [working.stability(self.walk, field), *working.boundary_value_steps(self.walk)]
        return found


class ProductFormAnalysis(Analysis):
    shape, method = SHAPE, "product-form"

    def __init__(self, translation: Translation, walk: PlaneWalk, product: Product) -> None:
        self.translation, self.walk = translation, walk
        self.slacks = [1 - ratio for ratio in product.ratios]
        self.queues = [Defined(x, product.pgf(side), requires=self.slacks) for side, x in enumerate(translation.levels)]

    def observe(self, expression: Expression) -> Source:
        def factor(term: Term, side: int) -> sp.Expr:
            alone = replace(
                term, arguments=(term.arguments[side],), ranges=(term.ranges[side],), orders=(term.orders[side],)
            )
            return partial_pgf(self.queues[side], alone)

        return observed_law(self.translation.observed(expression, [()]), lambda t: factor(t, 0) * factor(t, 1))

    def working(self, field: Field) -> Explanation:
        found = working.equation_working(self.walk, self.translation.levels)
        found.steps += [
            stability_step(self.slacks, field, "Each queue must fall on average."),
            Step(
                "Product form",
                "Take each queue as a birth-death process, with its rates averaged over the other. The product of their"
                " pgfs satisfies the equation, so the queues are independent.",
                [equals(working.P(X, Y), public(self.queues[0](X) * self.queues[1](Y), field))],
            ),
        ]
        return found


class DegenerateAnalysis(ChainAnalysis):
    """A walk that has its functional equation, but no contour to solve it on."""

    def __init__(self, translation: Translation, walk: PlaneWalk, reason: str) -> None:
        super().__init__(translation.system, reason)
        self.shape, self.translation, self.walk = SHAPE, translation, walk

    def observe(self, expression: Expression) -> Source:
        if missing_values(*self.system.parameters()):
            raise UnknownShapeError(str(self.reason))
        return super().observe(expression)

    def working(self, field: Field) -> Explanation:
        found = working.equation_working(self.walk, self.translation.levels)
        found.steps.append(Step("Shape", f"{self.reason}, so its numbers come from a truncated chain."))
        return found


def analyse_plane(translation: Translation, method: str | None = None) -> Analysis | None:
    """None if the system is no such walk, or has no drift in the interior, or if the method does not apply."""
    walk = find_plane_walk(translation)
    if walk is None:
        return None
    if walk.has_values and walk.fills_plane:
        walk.require_stable(translation.levels)
    if walk.driftless:
        return None
    if not walk.irreducible or all(across and up for across, up in walk.interior):
        reason = (
            "All steps in the interior are diagonal" if walk.irreducible else "Not all states of the walk communicate"
        )
        return None if method else DegenerateAnalysis(translation, walk, reason)
    if method is None and (product := product_form(walk)):
        return ProductFormAnalysis(translation, walk, product)
    return BoundaryValueAnalysis(translation, walk, method or "boundary-value")
