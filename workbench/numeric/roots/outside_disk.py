"""Proved facts about a kernel outside the unit disk: its real zero above 1, and what it does on a circle."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from flint import acb, arb, fmpq

from workbench.errors import InputError
from workbench.numeric.precision import NeedsPrecision, box, current_bits
from workbench.numeric.roots.removable import clear_beyond_one

Taylor = Callable[[acb, int], list[acb]]
BRACKETED = "a change of sign brackets it, and convexity makes it unique"
"""Why `outer_zero` gives a proved enclosure."""


def is_analytic(function: Taylor, low: arb, high: arb) -> bool:
    """Whether ball arithmetic shows the function to be real and smooth on the interval.

    A finite value would not do: a square root is finite on a ball around its branch point, but its slope is not.
    """
    try:
        terms = function(acb(low.union(high)), 2)
    except NeedsPrecision:
        return False
    return all(term.is_finite() and term.imag.contains(0) for term in terms)


def start_beyond_one(formula: sp.Expr, function: Taylor) -> arb:
    """A point beyond 1 up to which a function, given both as a formula and by its series, is proved to be analytic."""
    near = 1 + arb(2) ** -40
    if is_analytic(function, arb(1), near):
        return near
    width = clear_beyond_one(formula, current_bits() // 2)
    if width is None:
        raise NeedsPrecision("a singularity just beyond z = 1 cannot be ruled out")
    return 1 + width.min(arb(2) ** -40)


def outer_zero(formula: sp.Expr, kernel: Taylor) -> arb:
    """The zero above 1 of a stable kernel z**s - A(z), which convexity makes unique.

    A pgf that is analytic up to a real point is analytic in that disk, so no singularity is passed unseen.
    """
    low = start_beyond_one(formula, kernel)
    while not kernel(acb(low), 1)[0].real > 0:
        low = (1 + (low - 1) / 16).mid()
        if not low - 1 > arb(2) ** (8 - current_bits()):
            raise NeedsPrecision("the kernel's zero above 1 cannot be bracketed")
    step = (low - 1).mid()
    while True:
        high = (low + step).mid()
        value = kernel(acb(high), 1)[0].real if is_analytic(kernel, low, high) else arb.nan()
        if value < 0:
            break
        if value > 0:
            low, step = high, (step * 2).min(high / 2).mid()
        else:
            # A value that may be 0 is at the zero itself, so step past it.
            step = (step * 1.25 if value.is_finite() else step / 4).mid()
        if not step > low * arb(2) ** (4 - current_bits()) or low > arb(2) ** current_bits():
            if current_bits() < 500:
                raise NeedsPrecision("the kernel's zero above 1 cannot be told from a singularity")
            raise InputError(
                "The kernel has no zero between 1 and the first singularity of its pgf, or one too near it."
            )
    for _ in range(current_bits()):
        middle = ((low + high) / 2).mid()
        value, slope = kernel(acb(middle), 1)[0].real, kernel(acb(low.union(high)), 2)[1].real
        if slope < 0 and (image := middle - value / slope).rad() < (high - low) / 8:
            low, high = low.max(image.lower()), high.min(image.upper())
        elif value.contains(0):
            break
        else:
            low, high = (middle, high) if value > 0 else (low, middle)
    return low.union(high)


def trace_circle(function: Taylor, radius: arb, budget: int) -> tuple[int, arb]:
    """The number of zeros inside a circle, and a lower bound on the function's size on it.

    The function is analytic, and real on the real axis. Arcs are halved until each image is seen to miss 0.
    """
    turning, least = arb(0), arb.pos_inf()
    arcs = [(fmpq(k, 16), fmpq(k + 1, 16)) for k in range(16)]
    for _ in range(budget):
        if not arcs:
            count = (turning / arb.pi()).unique_fmpz()
            if count is not None:
                return int(count), least
            break
        start, end = arcs.pop()
        middle, reach = acb((start + end) / 2).exp_pi_i() * radius, radius * arb.pi() * (end - start) / 2
        value, slope = function(middle, 1)[0], function(middle + box(reach), 2)[1]
        margin = (abs(value) - abs(slope) * reach).lower()
        if margin > abs(value) / 8:
            first, last = (function(acb(angle).exp_pi_i() * radius, 1)[0] for angle in (start, end))
            turning, least = turning + (last / value).arg() + (value / first).arg(), least.min(margin)
        else:
            arcs += [(start, (start + end) / 2), ((start + end) / 2, end)]
    raise NeedsPrecision("the kernel's zeros cannot be counted on a circle")
