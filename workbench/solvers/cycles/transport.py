"""Carrying a law through steps: its first probabilities as polynomials, and its pgf as series."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from flint import acb, acb_series, arb_poly

from workbench.solvers.cycles.steps import CycleStep, Phase

Vector = dict[Phase, arb_poly]
"""For each phase, the probabilities of the levels."""


class Laurent(NamedTuple):
    """`polynomial / z**fall`."""

    polynomial: arb_poly
    fall: int


def stepped(vector: Vector, step: CycleStep, length: int) -> Iterator[tuple[Phase, Laurent]]:
    """Where the masses go. Nothing is subtracted, so what cannot occur stays exactly 0."""
    for phase, masses in vector.items():
        far, near = step.moves(phase)
        high = masses.right_shift(len(near)).left_shift(len(near)) if near else masses
        for target, factor in far.items():
            yield target, Laurent(factor.times(high, length), int(factor.fall))
        for level, row in enumerate(near):
            for target, factor in row.items() if not masses[level].is_zero() else ():
                yield target, Laurent(factor.polynomial(length) * masses[level], int(factor.fall))


def gathered(parts: Iterable[tuple[Phase, arb_poly]]) -> Vector:
    vector: Vector = {}
    for phase, masses in parts:
        vector[phase] = vector[phase] + masses if phase in vector else masses
    return vector


class State(NamedTuple):
    """For each phase the first `length` probabilities, and if there is a `point`, the pgf's Taylor series there."""

    masses: Vector
    length: int
    point: acb | None = None
    series: Mapping[Phase, acb_series] = {}

    def after(self, step: CycleStep) -> State:
        length = self.length - int(step.fall(self.masses))
        masses = gathered(
            (target, part.right_shift(fall).truncate(length))
            for target, (part, fall) in stepped(self.masses, step, self.length)
        )
        masses = dict.fromkeys(step.targets(self.masses), arb_poly()) | masses
        return State(masses, length, self.point, {} if self.point is None else self._series_after(step, self.point))

    def _series_after(self, step: CycleStep, point: acb) -> dict[Phase, acb_series]:
        after: dict[Phase, acb_series] = {}
        for phase, series in self.series.items():
            (far, near), order = step.moves(phase), series.prec
            low = [self.masses[phase][level] for level in range(len(near))]
            power = acb_series([1], prec=order)
            for mass in low:
                series, power = series - power * acb(mass), power * acb_series([point, 1], prec=order)
            weights: list[acb_series | acb] = [series, *map(acb, low)]
            for weight, row in zip(weights, [far, *near]):
                for target, factor in row.items():
                    after[target] = after.get(target, 0) + factor.series(point, order) * weight
        return after
