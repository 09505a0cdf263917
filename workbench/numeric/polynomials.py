"""Long polynomials with ball coefficients.

Each complex product widens a rectangular ball by up to sqrt(2), so Horner's rule can lose half a bit for every term.
Evaluating short blocks, and then the polynomial of their values, loses only a few bits in all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from flint import acb, acb_poly, arb

from workbench.numeric.evaluation import array, padded
from workbench.numeric.inversion import Circle

_BLOCK = 32


class Polynomial:
    def __init__(self, coefficients: Sequence[acb]) -> None:
        self.coefficients = list(coefficients)

    @cached_property
    def _blocks(self) -> list[acb_poly]:
        return [acb_poly(self.coefficients[k : k + _BLOCK]) for k in range(0, len(self.coefficients) or 1, _BLOCK)]

    @cached_property
    def _derivative(self) -> Polynomial:
        return Polynomial([term * power for power, term in enumerate(self.coefficients) if power])

    def __call__(self, point: acb) -> acb:
        values = [block(point) for block in self._blocks]
        return values[0] if len(values) == 1 else Polynomial(values)(point**_BLOCK)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero():
            return padded(self.coefficients, length)
        terms, derivative = [self(point)], self
        for order in range(1, length):
            derivative = derivative._derivative
            terms.append(derivative(point) / math.factorial(order))
        return terms

    def values(self, points: Any) -> Any:
        """On a `Circle`, by one Fourier transform."""
        if not isinstance(points, Circle) or points.radius is None or len(self.coefficients) <= _BLOCK:
            return array([self(point) for point in points])
        folded, power = padded([], points.count), arb(1)
        for index, coefficient in enumerate(self.coefficients):
            folded[-index % points.count] += coefficient * power
            power *= points.radius
        return array(acb.dft(folded)[: len(points)])
