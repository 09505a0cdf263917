"""Laurent coefficients of functions that are known only by their values.

Values on a circle never meet the removable singularity at its centre. The circle shrinks until the last coefficients
are negligible, so the distance to the next singularity need only be guessed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import acb, arb, fmpq

from workbench.numeric.precision import NeedsPrecision
from workbench.progress import tracked


@dataclass(frozen=True)
class Expansion:
    """`terms[k]` is the coefficient of order k times radius**k; negative orders count from the end of the list."""

    terms: list[acb]
    radius: arb

    @property
    def size(self) -> arb:
        return largest(self.terms)

    def __getitem__(self, order: int) -> acb:
        return self.terms[order] / self.radius**order


def largest(values: Sequence[acb | arb]) -> arb:
    return max(abs(value).mid() for value in values)


def on_circle(function: Callable[[acb], Sequence[acb]], radius: arb, count: int, real: bool) -> list[Expansion]:
    """One expansion for each of the function's values. The points keep off the real axis.

    `real` says that the function is real on that axis, which halves the work.
    """
    steps = range(count // 2 if real else count)
    steps_shown = tracked(steps, "sampling a circle") if count > 256 else steps
    rows = [function((acb(fmpq(2 * step + 1, count)).exp_pi_i() * radius).mid()) for step in steps_shown]
    orders = [*range(3 * count // 4), *range(-count // 4, 0)]
    turns = [acb(fmpq(-order, count)).exp_pi_i() / count for order in orders]
    expansions = []
    for column in zip(*rows):
        values = [value.mid() for value in column]
        if not all(value.is_finite() for value in column):
            raise NeedsPrecision("a function cannot be evaluated near one of its singularities")
        values += [value.conjugate() for value in reversed(values)] if real else []
        expansions.append(Expansion([(term * turn).mid() for term, turn in zip(acb.dft(values), turns)], radius))
    return expansions


def around_zero(
    function: Callable[[acb], Sequence[acb]],
    room: arb,
    bits: int,
    count: int = 32,
    real: bool = True,
    pole: bool = False,
) -> list[Expansion]:
    """Expansions whose terms are right to so many bits of the largest. A `pole` may have an order up to count/4.

    `room` is a guess at the distance to the nearest other singularity.

    >>> (series,) = around_zero(lambda t: [t.exp() / t], arb(1), 40, pole=True)
    >>> [round(float(series[order].real), 6) for order in (-1, 0, 1)]
    [1.0, 1.0, 0.5]
    """
    last = 3 * count // 4 - 2
    radius = (room * arb(2) ** (-arb(bits) / last)).mid()
    for _ in range(12):
        found = on_circle(function, radius, count, real)
        size = max(each.size for each in found)
        left, principal = (max(largest(each.terms[k : k + 2]) for each in found) / size for k in (last, count - 2))
        if not pole and principal > arb(2) ** (-bits // 2):
            radius /= 256  # the circle encloses a singularity
        elif left > arb(2) ** -bits:
            radius = (radius * (arb(2) ** -bits / left) ** (arb(1) / last) / 2).mid()
        else:
            return found
    raise NeedsPrecision("a function cannot be expanded near one of its singularities")
