"""Riemann-Hilbert problems in a periodic strip, with the singular integrals done by Fourier series.

A contour that a conformal map has straightened is a line across the strip 0 < Im u < c. One unknown function is even
in u, and analytic from the line down to its mirror image. The other is the same in v = ic - u. Splitting given values
into two such parts is Schwarz's integral, and it acts on each pair of Fourier coefficients alone. A variable
coefficient is factorised by splitting its logarithm. Convergence is geometric, at a rate set by the distance of the
line from the nearest singularity.

Every function here is real on the imaginary axis, so it is sampled on half a period. Only midpoints are kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, fmpq

from workbench.numeric.evaluation import array
from workbench.numeric.laurent import largest
from workbench.numeric.precision import NeedsPrecision


class Line:
    """`count` points to a period, at the distances `heights` from the two edges. `places` holds their u and their v."""

    def __init__(self, heights: tuple[arb, arb], count: int, bits: int) -> None:
        self.heights, self.count, self._tolerance = heights, count, arb(2) ** -bits
        angles = [arb.pi() * fmpq(2 * step, count) for step in range(count // 2 + 1)]
        self.places = [
            array([acb(sign * angle, height).mid() for angle in angles]) for sign, height in zip((1, -1), heights)
        ]
        self._mirrors = [array([(-2 * n * height).exp() for n in range(1, count // 2)]) for height in heights]
        self._scale = 1 / (count * (1 - self._mirrors[0] * self._mirrors[1]))

    def split(self, values: Sequence[acb], floor: float = 0) -> tuple[acb_poly, acb_poly]:
        """The series of the two parts, as `Part` reads them. Errors count relative to the values, or to `floor`."""
        half = self.count // 2
        mirrored = [value.conjugate() for value in values[-2:0:-1]]
        spectrum: list[arb] = [term.real.mid() for term in acb.dft([*values, *mirrored])]
        negligible = self._tolerance * largest([*spectrum, arb(floor * self.count)])
        if not largest(spectrum[half - 2 : half + 3]) <= negligible:
            raise NeedsPrecision("a Fourier series on the contour has not converged")
        rising, falling = array(spectrum[1:half]), array(spectrum[:half:-1])
        lower = (falling - self._mirrors[1] * rising) * self._scale
        upper = (rising - self._mirrors[0] * falling) * self._scale
        return acb_poly([spectrum[0] / (2 * self.count), *lower]), acb_poly([0, *upper])

    def lower_part(self, series: acb_poly) -> Any:
        """The values on the line of the first of the two parts."""
        terms = array([series[n] for n in range(1, self.count // 2)])
        spectrum = [2 * series[0], *terms, acb(0), *(terms * self._mirrors[0])[::-1]]
        return array([value.mid() for value in acb.dft(spectrum)[: self.count // 2 + 1]])


@dataclass
class Part:
    """One of the two unknown functions in several solutions at once, as a function of its own u.

    Each is `sign * cos(u)**power * exp(logarithm)` times the sum of a series and of weighted fractions. Fraction k has
    the first k + 1 `poles`, which are values of cos(u). A series s stands for the sum of s(exp(iu - height)) and
    s(exp(-iu - height)).
    """

    height: arb
    logarithm: acb_poly
    poles: list[acb]
    sign: int = 1
    power: int = 0
    series: list[acb_poly] = field(default_factory=list)
    weights: list[list[arb]] = field(default_factory=list)

    def fractions(self, cosine: Any) -> list[Any]:
        found = [1]
        for pole in self.poles:
            found.append(found[-1] / (cosine - pole))
        return found[1:]

    def __call__(self, place: acb) -> Any:
        points = [(sign * acb(0, 1) * place - self.height).exp().mid() for sign in (1, -1)]

        def summed(series: acb_poly) -> acb:
            return (series(points[0]) + series(points[1])).mid()

        cosine = place.cos().mid()
        fractions, factor = self.fractions(cosine), self.sign * cosine**self.power * summed(self.logarithm).exp()
        return array([
            (factor * (summed(series) + sum(weight * x for weight, x in zip(weights, fractions)))).mid()
            for series, weights in zip(self.series, self.weights)
        ])  # fmt: skip

    def combine(self, shares: Sequence[arb]) -> None:
        """Keep only this combination of the solutions."""
        self.series = [sum((series * share for series, share in zip(self.series, shares)), acb_poly([]))]
        self.weights = [[sum((w * share for w, share in zip(column, shares)), arb(0)) for column in zip(*self.weights)]]


def general_solution(
    line: Line, coefficient: Any, given: Any, poles: Sequence[Sequence[acb]]
) -> tuple[Part, Part, int]:
    """All F and G with F + coefficient * G + given = 0 on the line, and the index: the coefficient's winding number.

    The first solution is a particular one, and the others span those of the homogeneous problem. F and G may have their
    `poles`, which are values of cos(u) and cos(v); a complex one must be followed by its conjugate. If the index is
    positive, F also has a pole of that order at u = pi/2, which the caller must cancel.
    """
    cosines = [array([place.cos() for place in places]) for places in line.places]
    sign = 1 if coefficient[0].real > 0 else -1
    index = round(float(_logarithm(sign * coefficient)[-1].imag) / math.pi)
    balance = cosines[0] ** index
    lower, upper = line.split(_logarithm(sign * coefficient * balance), floor=1)
    parts = (
        Part(line.heights[0], lower, [*poles[0], *[acb(0)] * -index], power=-index),
        Part(line.heights[1], -upper, list(poles[1]), sign=sign),
    )

    def add(series: Sequence[acb_poly], owner: Part | None = None, weights: Sequence[arb] = ()) -> None:
        for part, own in zip(parts, series):
            part.series.append(own)
            part.weights.append(list(weights) if part is owner else [arb(0)] * len(part.poles))

    add(line.split(-given * balance * array([(-value).exp() for value in line.lower_part(lower)])))
    add([acb_poly([1]), acb_poly([-1])])
    for part, cosine in zip(parts, cosines):
        fractions = part.fractions(cosine)
        for number, pole in enumerate(part.poles):
            weights: list[Any] = [arb(k == number) for k in range(len(fractions))]
            if pole.imag > 0:
                # Halfway through a pair, this makes the fraction real: its numerator is cos(u) - Re(pole).
                weights[number + 1] = acb(0, -pole.imag)
            values: Any = sum(weight * fraction for weight, fraction in zip(weights, fractions) if weight != 0)
            size = largest(values)
            add(line.split(-values / size), part, [weight / size for weight in weights])
    return *parts, index


def _logarithm(values: Any) -> Any:
    """The branch that is continuous along the line."""
    principal = [value.mid().log().mid() for value in values]
    phases = np.array([float(value.imag) for value in principal])
    if not np.isfinite(phases).all():
        raise NeedsPrecision("the coefficient cannot be evaluated on the contour")
    turns, full = np.rint((np.unwrap(phases) - phases) / (2 * np.pi)), acb(0, 2 * arb.pi())
    return array([value + full * int(turn) for value, turn in zip(principal, turns)])
