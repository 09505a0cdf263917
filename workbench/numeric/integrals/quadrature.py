"""Laplace transforms by mpmath's tanh-sinh rule. These are estimates.

mpmath's `quad` stops at an absolute error and takes one integrand at a time. Here its nodes serve all the Taylor
coefficients at once, and the step is halved until each of them is steady relative to its own size.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import mpmath
from flint import acb, acb_poly, acb_series, arb

from workbench.numeric.evaluation import coefficients_of
from workbench.numeric.precision import NeedsPrecision, box, current_bits
from workbench.numeric.value import from_mpmath
from workbench.progress import tracked

_FINEST = 12


@cache
def _nodes(level: int, bits: int) -> list[tuple[arb, arb]]:
    """The points of (0, 1) that halving the step adds, with their weights."""
    context = mpmath.mp.clone()
    context.prec = bits + 20
    nodes = mpmath.calculus.quadrature.TanhSinh(context).get_nodes(0, 1, level, bits)
    return [(from_mpmath(point).real, from_mpmath(weight).real) for point, weight in nodes]


class Quadrature:
    """For a bounded function that is smooth from 0 to one fixed width. Without a width, `scale` is where it lives."""

    def __init__(self, function: Callable[[arb], acb], scale: arb) -> None:
        self.function, self.scale, self.bits = function, scale, current_bits()
        self._samples: dict[int, list[tuple[arb, acb]]] = {}

    def _sampled(self, level: int, width: arb | None) -> list[tuple[arb, acb]]:
        if level not in self._samples:
            inside = [(point, weight) for point, weight in _nodes(level, self.bits) if 0 < point < 1]
            if width is None:
                mapped = [(self.scale * x / (1 - x), self.scale * weight / (1 - x) ** 2) for x, weight in inside]
            else:
                mapped = [(width * x, width * weight) for x, weight in inside]
            self._samples[level] = [
                (x, self.function(x.mid()) * weight) for x, weight in tracked(mapped, "integrating")
            ]
        return self._samples[level]

    def transform(self, point: acb, length: int, width: arb | None = None) -> acb_poly:
        """The Taylor polynomial at s = point of the integral of exp(-s*x) times the function."""
        sums, tolerance = [acb(0)] * length, arb(2) ** (8 - current_bits())
        exponent = -acb_series([point, 1], prec=length)
        for level in range(1, _FINEST + 1):
            terms = ((exponent * x).exp() * value for x, value in self._sampled(level, width))
            previous, sums = sums, coefficients_of(sum(terms, acb_series(sums, prec=length)), length)
            gaps = [abs(new - 2 * old).mid() for new, old in zip(sums, previous)]
            if all(gap <= tolerance * abs(new).mid() + new.rad() for gap, new in zip(gaps, sums)):
                return acb_poly([(new + box(gap)) / 2**level for new, gap in zip(sums, gaps)])
        raise NeedsPrecision("an integral over the service time does not settle")
