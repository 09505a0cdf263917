"""Laws that are tabulated to the working precision, where no generating function can be written down."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench.equations.expressions import Expression
from workbench.equations.interpreters.stepper import FixedPointPmf, Stepper
from workbench.equations.system import Inputs
from workbench.errors import UndecidedError
from workbench.numeric.inversion import Circle
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, working_bits
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source
from workbench.symbolic.support import Support


class Enumerated(Source):
    """The law of an expression in the inputs, such as the smaller of two Poisson variables."""

    def __init__(self, expression: Expression, inputs: Inputs) -> None:
        super().__init__("tabulated")
        self.expression, self.inputs = expression, inputs
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.inputs.handles()

    def tabulate(self) -> tuple[FixedPointPmf, bool]:
        """The weights, and whether there are none beyond them."""
        stepper = Stepper(self.inputs, current_bits())
        return stepper.spread(self.expression), stepper.complete

    def _greatest(self) -> float:
        return math.inf

    @cached_property
    def support(self) -> Support:
        try:
            with working_bits(24):
                spread, complete = self.tabulate()
        except NeedsPrecision:
            return Support(0, self._greatest())
        return Support.of(value for value, _ in spread.items()) if complete else Support(0, self._greatest())

    def _table(self) -> tuple[Polynomial, arb]:
        def build() -> tuple[Polynomial, arb]:
            (first, weights), complete = self.tabulate()
            error, mass = arb(0, arb(2) ** (-current_bits())), arb(sum(weights))
            terms = [weight / mass + error if weight else acb(0) for weight in weights]
            return Polynomial([acb(0)] * first + terms), arb(0) if complete else error

        return self._store.get("table", build)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if self.support.period == 0:
            return field.convert(sp.binomial(self.support.least, order) * point ** max(self.support.least - order, 0))
        return field.one if (order, point) == (0, 1) else super().coefficient(field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if abs(point) > 1.01 and not self.support.bounded:
            raise UndecidedError("A truncated table says nothing outside the unit disk. Leave out method=chain.")
        polynomial, beyond = self._table()
        if point.is_zero():
            return [
                term + beyond * (k >= len(polynomial.coefficients))
                for k, term in enumerate(polynomial.taylor(point, length))
            ]
        terms = [term + beyond for term in polynomial.taylor(point, length)]
        return [acb(1), *terms[1:]] if point == 1 else terms

    def values(self, points: Any) -> Any:
        inside = isinstance(points, Circle) and points.radius is not None
        return self._table()[0].values(points) + acb(self._table()[1]) if inside else super().values(points)
