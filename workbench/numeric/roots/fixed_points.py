"""The limit of an iteration on a few positive numbers. Newton's method shortens it; nothing is proved."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb, arb_mat

from workbench.errors import PrecisionError
from workbench.numeric.precision import current_bits, working_bits
from workbench.progress import tracked

Round = Callable[[Sequence[arb]], Sequence[arb]]
_ROUNDS, _PLAIN_STEPS = 200, 12


def rounded_root(value: arb) -> arb:
    """The square root of a number that rounding may have taken below 0."""
    return value.mid().max(0).mid().sqrt().mid()


def limit_of(mapping: Round, start: Sequence[arb]) -> list[arb]:
    """Plain steps lead the way, so that Newton's method is not drawn to another fixed point."""
    tolerance = arb(2) ** -current_bits()

    def step(point: Sequence[arb]) -> tuple[list[arb], arb]:
        image = [value.mid() for value in mapping(point)]
        changes = (abs(new - old) / abs(new).max(abs(old)) for new, old in zip(image, point) if new != old)
        return image, max((change.mid() for change in changes), default=arb(0))

    with working_bits(current_bits() + 64):
        point = list(start)
        image, change = step(point)
        for _ in tracked(range(_ROUNDS), "iterating"):
            if change < tolerance * 2.0**-16:
                return image
            guess = _newton(mapping, point, image) if change < 0.1 else None
            if guess is not None and (outcome := step(guess))[1] < change:
                point, (image, change) = guess, outcome
                continue
            for _ in range(_PLAIN_STEPS):
                point, (image, change) = image, step(image)
    raise PrecisionError("The iteration does not settle at these parameters. It may have no limit.")


def _newton(mapping: Round, point: Sequence[arb], image: Sequence[arb]) -> list[arb] | None:
    """A step by finite differences, shortened so that no value changes by more than half."""
    free = [place for place, value in enumerate(point) if value > 0]
    columns = []
    for place in free:
        nudge = point[place] * arb(2) ** (-current_bits() // 2)
        moved = mapping([(value + nudge * (index == place)).mid() for index, value in enumerate(point)])
        columns.append([int(index == place) - (moved[index] - image[index]) / nudge for index in free])
    try:
        residual = arb_mat([[image[place] - point[place]] for place in free])
        shifts = dict(zip(free, arb_mat(columns).transpose().mid().solve(residual, algorithm="approx").entries()))
    except (ZeroDivisionError, ValueError):
        return None
    scale = max(arb(1), *((2 * abs(shift) / point[place]).mid() for place, shift in shifts.items()))
    return [(value + shifts.get(place, 0) / scale).mid() for place, value in enumerate(point)]
