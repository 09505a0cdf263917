"""Volterra equations of the second kind with a convolution kernel, by collocation on panels.

The error falls geometrically with the number of points, also where the kernel jumps or has a fractional power, as long
as those places are named as breaks. A scheme of fixed order, such as Simpson's, could not reach 20 digits.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable

import sympy as sp
from flint import arb

from workbench import limits
from workbench.numeric.piecewise import MOST_PANELS, Panel, Piecewise


def solve_volterra(
    solution: Piecewise, forcing: Callable[[arb], arb], kernel: Piecewise, anchor: arb | None = None
) -> Piecewise:
    """Fill in f(x) = forcing(x) + the integral from 0 to x of f(y) kernel(x - y). It is an estimate.

    With an `anchor` at or beyond the end of the range, the kernel is kernel(x - y) - kernel(anchor - y).

    >>> from workbench.numeric.precision import working_bits
    >>> with working_bits(Piecewise.bits_needed(80)):
    ...     span = [arb(0), arb(1)]
    ...     growth = solve_volterra(Piecewise(span, 80), lambda x: arb(1), Piecewise(span, 80).fit(lambda x: arb(1)))
    ...     growth(arb(1)).str(21, radius=False)
    '2.71828182845904523536'
    """
    anchored = [arb(0)]  # the anchor's integral over the first 0, 1, ... pieces

    def earlier(about: arb, low: arb) -> arb:
        return sum((weight for _, weight in solution.masses(low, kernel, about)), arb(0))

    def condition(panel: Panel, point: arb) -> tuple[list[arb], arb]:
        span = panel.ends[0], point, solution.count, panel.grade > 1
        rule = kernel.reflected(point, *span)
        if anchor is not None:
            rule += [(place, -weight) for place, weight in kernel.reflected(anchor, *span)]
            if len(anchored) <= len(solution.pieces):
                anchored.append(anchored[-1] + earlier(anchor, solution.pieces[-1].panel.ends[0]))
        places, terms, moments = panel.places([place for place, _ in rule]), [weight for _, weight in rule], []
        for _ in range(solution.count):
            moments.append(sum(terms, arb(0)))
            terms = list(map(operator.mul, terms, places))
        return moments, forcing(point) + earlier(point, arb(0)) - anchored[-1]

    return solution.collocate(condition)


def echoes(origins: Iterable[sp.Expr], delays: Iterable[sp.Expr], end: sp.Expr) -> list[sp.Expr]:
    """The breaks of a solution from 0 to `end`: those of the forcing, each repeated after every break of the kernel."""
    steps = {delay for delay in delays if delay > 0}
    found, latest = {sp.S.Zero, end}, {sp.S.Zero, *origins}
    while latest := {point for point in latest if 0 <= point < end}:
        found |= latest
        limits.require(len(found), MOST_PANELS // 2, "The number of kinks in the solution")
        latest = {point + step for point in latest for step in steps} - found
    return sorted(found)
