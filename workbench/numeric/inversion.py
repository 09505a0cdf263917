"""Taylor coefficients of a generating function from its values on a circle.

The discrete Fourier transform on a circle of radius r with N points returns each coefficient plus those N, 2N, ...
places further, damped by r**N. A pgf has no coefficient above 1, which bounds that aliasing and makes the result a
proof. The method needs values only, and cannot meet the removable singularities that stop a series.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from workbench.numeric.evaluation import array
from workbench.numeric.precision import NeedsPrecision, box, current_bits


class Circle(np.ndarray[Any, Any]):
    """The upper half of `count` evenly spaced points around 0. A polynomial is evaluated on it by one transform."""

    radius: arb | None = None
    """None on every array that is computed from the points."""
    count = 0

    @staticmethod
    def of(radius: arb, count: int) -> Circle:
        points: Circle = array([acb(fmpq(2 * k, count)).exp_pi_i() * radius for k in range(count // 2 + 1)]).view(
            Circle
        )
        points.radius, points.count = radius, count
        return points


class Sampling:
    """The points at which to evaluate a function bounded by 1 in the unit disk, for its Taylor series at `centre`."""

    def __init__(self, centre: acb, length: int, least: int = 8) -> None:
        self.length = length
        self.count = max(least, 1 << (2 * length - 1).bit_length())
        self.room = (1 - abs(centre)).lower()
        if not self.room > 0:
            raise NeedsPrecision("a series is needed on or outside the unit circle")
        # This radius balances aliasing against the rounding errors that it magnifies.
        self.ratio = (arb(2) ** (-arb(current_bits()) / (self.count + length))).mid()
        self.radius = self.ratio * self.room
        half = Circle.of(self.radius, self.count)
        self.mirrored = centre.imag.is_zero()
        if centre.is_zero():
            self.points: Any = half
        elif self.mirrored:
            self.points = array(list(half)) + centre
        else:
            self.points = array([*half, *(point.conjugate() for point in half[-2:0:-1])]) + centre

    def coefficients(self, values: Any, aliasing: bool = True) -> list[acb]:
        """The Taylor coefficients from the values at the points; the function is real on the real axis."""
        values = list(values)
        if self.mirrored:
            values += [value.conjugate() for value in values[-2:0:-1]]
        damping = self.ratio**self.count
        error = damping / (1 - damping) if aliasing else arb(0)
        coefficients, scale = [], 1 / arb(self.count)
        for total in acb.dft(values)[: self.length]:
            coefficient = total * scale + box(error)
            coefficients.append(acb(coefficient.real) if self.mirrored else coefficient)
            scale, error = scale / self.radius, error / self.room
        return coefficients


def taylor_from_values(function: Callable[[Any], Any], centre: acb, length: int) -> list[acb]:
    """The Taylor coefficients of a pgf, or of part of one, at a point of the open unit disk."""
    sampling = Sampling(centre, length)
    return sampling.coefficients(function(sampling.points))
