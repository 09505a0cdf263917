"""A zero of a real function, proved by a change of sign."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, fmpq

from workbench.numeric.balls import rounded_down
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


def narrow_crossing(excess: Callable[[fmpq], arb], bracket: list[fmpq], parts: int) -> None:
    """Close `bracket` in on where a rising function, negative at 0, turns positive, to one in `parts` of that place.

    The function may jump or be flat, so the secant is followed only while it halves the value. The bracket is changed
    in place and its ends are tested anew, so that a run with more bits checks the last one and goes on from there.

    >>> ends = [fmpq(0), fmpq(1)]
    >>> narrow_crossing(lambda x: arb(x * x - 2), ends, 10**9)
    >>> round(float(ends[0]), 8)
    1.41421356
    """
    seen: list[tuple[fmpq, arb]] = []

    def is_past(point: fmpq) -> bool:
        value = excess(point)
        if not (value > 0 or value < 0):
            raise NeedsPrecision("the function cannot be told from the level")
        seen.append((point, value.mid()))
        return bool(value > 0)

    while bracket[0] > 0 and is_past(bracket[0]):
        bracket[:] = max(fmpq(0), 3 * bracket[0] - 2 * bracket[1]), bracket[0]
    while not is_past(bracket[1]):
        bracket[:] = bracket[1], 3 * bracket[1] - 2 * bracket[0]
    while (bracket[1] - bracket[0]) * parts > bracket[1]:
        (low, high), point = bracket, (bracket[0] + bracket[1]) / 2
        if len(seen) > 1 and 2 * abs(seen[-1][1]) < min(abs(value) for _, value in seen[:-1]):
            (other, before), (last, value) = min(seen[:-1], key=lambda pair: abs(pair[1])), seen[-1]
            mesh = fmpq(2) ** (high.p.bit_length() - high.q.bit_length() - parts.bit_length() - 5)
            guess = last + mesh * rounded_down(arb((other - last) / mesh) * value / (value - before))
            # Aim a little beyond, where the sign can be told and the far end moves in.
            guess += 4 * mesh if guess < point else -4 * mesh
            point = guess if low < guess < high else point
        bracket[is_past(point)] = point
        if bracket[1] * 2**1000 < 1:
            raise NeedsPrecision("it cannot be told from 0")
