"""Proved facts about a kernel outside the unit disk: its real zero above 1, and what it does on a circle."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb, fmpq

from workbench.errors import InputError
from workbench.numeric.precision import NeedsPrecision, box, current_bits

Taylor = Callable[[acb, int], list[acb]]


def is_analytic(function: Taylor, low: arb, high: arb) -> bool:
    """Whether ball arithmetic shows the function to be real and finite on the interval."""
    try:
        value = function(acb(low.union(high)), 1)[0]
    except NeedsPrecision:
        return False
    return bool(value.is_finite() and value.imag.contains(0))


def outer_zero(kernel: Taylor) -> arb:
    """The zero above 1 of a stable kernel z**s - A(z), which convexity makes unique.

    A pgf that is analytic up to a real point is analytic in that disk, so no singularity is passed unseen.
    """
    low, step = arb(1), arb(2) ** -40
    if not is_analytic(kernel, low, low + step):
        low += step  # balls cannot pass a removable singularity at 1
    while True:
        high = (low + step).mid()
        if not is_analytic(kernel, low, high):
            step /= 4
        elif kernel(acb(high), 1)[0].real < 0:
            break
        else:
            low, step = high, (step * 2).min(high / 2)
        if step < arb(2) ** -100 or low > 1e100:
            raise InputError("The kernel has no zero between 1 and the first singularity of its pgf.")
    if not kernel(acb(low), 1)[0].real > 0:
        raise NeedsPrecision("the kernel's zero above 1 cannot be bracketed")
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
