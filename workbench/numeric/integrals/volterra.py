"""Volterra equations of the second kind with a convolution kernel, by collocation on panels.

The error falls geometrically with the number of points, also where the kernel jumps or has a fractional power, as long
as those places are named as breaks. A scheme of fixed order, such as Simpson's, could not reach 20 digits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import sympy as sp
from flint import arb

from workbench import limits
from workbench.numeric.integrals.panels import Panel, Rule
from workbench.numeric.integrals.piecewise import Piecewise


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
    anchored = {0: arb(0)}  # the anchor's integral, by the number of pieces that it covers

    def condition(panel: Panel, point: arb, degree: int) -> tuple[Rule, arb]:
        start, done = panel.ends[0], len(solution.pieces)
        rule = kernel.reflected(point, panel, start, point, degree)
        if anchor is not None:
            rule += [(place, -weight) for place, weight in kernel.reflected(anchor, panel, start, point, degree)]
            if done not in anchored:
                latest = solution.pieces[-1].panel.ends[0]
                anchored[done] = anchored[done - 1] + convolved(solution, kernel, anchor, latest, start)
        return rule, forcing(point) + convolved(solution, kernel, point, arb(0), start) - anchored.get(done, 0)

    return solution.collocate(condition)


def convolved(function: Piecewise, kernel: Piecewise, about: arb, low: arb, high: arb) -> arb:
    """The integral of function(y) kernel(about - y) from `low` to `high`."""
    return sum((weight for _, weight in function.rule(low, high, times=(kernel, about))), arb(0))


def echoes(origins: Iterable[sp.Expr], delays: Iterable[sp.Expr], end: sp.Expr) -> list[sp.Expr]:
    """The breaks of a solution from 0 to `end`: those of the forcing, each repeated after every break of the kernel."""
    steps = {delay for delay in delays if delay > 0}
    found, latest = {sp.S.Zero, end}, {sp.S.Zero, *origins}
    while latest := {point for point in latest if 0 <= point < end}:
        found |= latest
        limits.require(len(found), limits.PANELS // 2, "The number of kinks in the solution")
        latest = {point + step for point in latest for step in steps} - found
    return sorted(found)
