"""A proof that a formula has no singularity just beyond z = 1, where it may be 0/0.

Balls cannot pass a removable singularity, and stepping over it could skip a true pole beside it. So each part of the
formula is carried as a power of z - 1, which exact series give, times a function whose Taylor coefficients are enclosed
over the whole interval. Those of f/(z - 1) are averages of the next ones of f, so dividing only drops the first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench.errors import WorkbenchError
from workbench.numeric.evaluation import BallRing
from workbench.numeric.precision import NeedsPrecision
from workbench.symbolic.exact import ExactRing
from workbench.symbolic.field import Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Applied, Z
from workbench.symbolic.program import Program
from workbench.symbolic.series import Ring, Series

_TERMS = 10


@dataclass
class _Factored:
    """A function, as its `exact` series at 1 and as (z - 1)**power times a `regular` series over the interval."""

    exact: Series
    regular: Series
    power: int
    distance: Series

    def at_power(self, power: int) -> Series:
        return math.prod([self.distance] * (self.power - power), start=self.regular)

    def reduced(self) -> _Factored:
        """With all the factors z - 1 drawn out."""
        if not self.exact.terms:
            raise NeedsPrecision("a part of the formula vanishes to a high order")
        drop, regular = self.exact.valuation - self.power, self.regular
        length = int(min(regular.precision, _TERMS))
        if drop > 0:
            regular = Series(regular.ring, [regular[order] for order in range(drop, length)], 0, length - drop)
        if not regular[0].is_finite():
            raise NeedsPrecision("the formula is not finite on the interval")
        return _Factored(self.exact, regular, self.power + max(drop, 0), self.distance)

    def __add__(self, other: _Factored) -> _Factored:
        power = min(self.power, other.power)
        return _Factored(self.exact + other.exact, self.at_power(power) + other.at_power(power), power, self.distance)

    def __mul__(self, other: _Factored) -> _Factored:
        return _Factored(
            self.exact * other.exact, self.regular * other.regular, self.power + other.power, self.distance
        )


class _Beside:
    """The algebra of `_Factored`s. It raises an `ArithmeticError` wherever it cannot exclude a singularity."""

    def __init__(self, width: arb, field: Field) -> None:
        self.exact, self.balls = ExactRing(field, _TERMS), BallRing(_TERMS)
        self.distance = self.balls.variable(acb(arb(0).union(width)))
        self.variable = _Factored(
            self.exact.variable(field.one), self.distance + self.balls.constant(sp.S.One), 0, self.distance
        )

    def constant(self, expression: sp.Expr) -> _Factored:
        return _Factored(self.exact.constant(expression), self.balls.constant(expression), 0, self.distance)

    def power(self, value: _Factored, exponent: sp.Expr) -> _Factored:
        if not exponent.is_Integer:
            return self._composed(value, lambda ring, series: ring.power(series, exponent))
        if exponent > 0:
            half = value if exponent == 1 else self.power(value * value, exponent // 2)
            return half * value if exponent % 2 and exponent > 1 else half
        value = value.reduced()
        inverse = _Factored(value.exact.inverse(), value.regular.inverse(), -value.power, self.distance)
        return self.power(inverse, -exponent)

    def function(self, function: Any, *values: _Factored) -> _Factored:
        return self._composed(values[0], lambda ring, series: ring.function(function, series))

    def apply(self, node: Applied, *values: _Factored) -> _Factored:
        return self._composed(values[0], lambda ring, series: ring.apply(node, series))

    def _composed(self, value: _Factored, operation: Callable[[Ring, Series], Series]) -> _Factored:
        inner = self.analytic(value)
        outer = operation(self.balls, inner)
        if not (outer[0].is_finite() and outer[1].is_finite() and outer[0].imag.contains(0)):
            raise NeedsPrecision("a function may be singular on the interval")
        return _Factored(operation(self.exact, value.exact), outer, 0, self.distance)

    def analytic(self, value: _Factored) -> Series:
        value = value.reduced() if value.power < 0 else value
        if value.power < 0:
            raise ZeroDivisionError("a pole at 1")
        return value.at_power(0)


def clear_beyond_one(formula: sp.Expr, bits: int) -> arb | None:
    """A width up to which a function of z is proved to be analytic beyond 1. None if even 2**-bits is not.

    >>> from workbench.numeric.precision import working_bits
    >>> with working_bits(200):
    ...     width = clear_beyond_one((sp.exp(Z - 1) - 1) / (Z - 1) / (1 + sp.Rational(1, 10**20) - Z), 100)
    >>> 0 < width < 1e-20
    True
    """
    program, field = Program([inline(formula, math.inf)], [Z]), Field(symbolic=False)
    lost = 8
    while lost <= bits:
        algebra = _Beside(arb(2) ** -lost, field)
        try:
            if algebra.analytic(program.run(algebra, algebra.variable)[0])[0].is_finite():
                return arb(2) ** -lost
        except (ArithmeticError, WorkbenchError):
            pass
        lost += lost // 2
    return None
