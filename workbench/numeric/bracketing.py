"""A zero of a real function, proved by a change of sign."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb

from workbench.numeric.precision import NeedsPrecision, current_bits


def bisected(function: Callable[[arb], arb], low: arb, high: arb, steps: int) -> arb:
    """A ball around a change of sign from negative at `low` to positive at `high`. The ends are not evaluated."""
    for _ in range(steps):
        # Off the middle, since round numbers are where the zero or a removable singularity may be.
        middle = (low + (high - low) * 0.503).mid()
        value = function(middle)
        if not (value < 0 or value > 0):
            break
        low, high = (middle, high) if value < 0 else (low, middle)
    return low.union(high)


def rising_zero(function: Callable[[arb], arb], low: arb, high: arb) -> arb:
    """A ball around a zero, not 0 itself, of a continuous function that is negative at `low` and positive at `high`.

    It takes far fewer values than `bisected`, but needs those at the ends.

    >>> rising_zero(lambda x: x * x - 2, arb(0), arb(2)).str(8, radius=False)
    '1.4142136'
    """
    ends, values, last = [low, high], [function(low).mid(), function(high).mid()], None
    for _ in range(4 * current_bits()):
        point = ((ends[0] * values[1] - ends[1] * values[0]) / (values[1] - values[0])).mid()
        value = function(point)
        if not (ends[0] < point < ends[1] and (value < 0 or value > 0)):
            break
        side = int(value > 0)
        if side == last:
            values[1 - side] /= 2  # the Illinois rule, without which one end would never move
        ends[side], values[side], last = point, value.mid(), side
    for lost in range(2, current_bits() - 4, 4):
        step = abs(point) * arb(2) ** (lost - current_bits())
        below, above = (point - step).mid(), (point + step).mid()
        if function(below) < 0 < function(above):
            return below.union(above)
    raise NeedsPrecision("a zero cannot be bracketed")
