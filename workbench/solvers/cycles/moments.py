"""Moment iteration (van Eenige 1996, section 5.4).

Only P(X > 0) and two moments are carried. Where a step needs more, (X | X > 0) - 1 gets the discrete two-moment fit.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from flint import acb, acb_series, arb, arb_poly

from workbench.errors import InputError
from workbench.laws.families.discrete_fit import fitted_series
from workbench.numeric.evaluation import coefficients_of
from workbench.numeric.precision import Store
from workbench.numeric.roots.fixed_points import limit_of
from workbench.solvers.cycles.equation import CycleEquation
from workbench.solvers.cycles.slots import Slots
from workbench.solvers.cycles.steps import CycleSteps, Phase, Supports
from workbench.solvers.cycles.tails import heaviest
from workbench.solvers.cycles.transport import State
from workbench.symbolic.support import ANYTHING, Support
from workbench.transforms.computed import ComputedLaw


class Carried(NamedTuple):
    """What is known of a level X on one phase: P(X = 0), P(X > 0), and the sums of X and of X (X - 1)/2."""

    empty: arb
    busy: arb
    first: arb
    second: arb

    def series(self, point: acb, length: int) -> acb_series:
        if point == 1 and length <= 3:
            return acb_series([self.empty + self.busy, self.first, self.second], prec=length)
        if (point.is_zero() and length == 1) or not self.busy > 0:
            return acb_series([self.empty], prec=length)
        mean = self.first / self.busy - 1
        variance = (2 * self.second + self.first) / self.busy - (mean + 1) ** 2
        rest = fitted_series(mean, variance, point, length - point.is_zero())
        rest = acb_series(rest.coeffs(), prec=length)
        return rest * acb_series([point, 1], prec=length) * self.busy + self.empty


def _carried(state: State) -> dict[Phase, Carried]:
    parts = {phase: (state.masses[phase][0], [x[k].real for k in range(3)]) for phase, x in state.series.items()}
    return {p: Carried(*(x.mid() for x in (empty, mass - empty, *rest))) for p, (empty, (mass, *rest)) in parts.items()}


def _fitted(carried: Mapping[Phase, Carried], length: int, point: acb | None = acb(1), order: int = 3) -> State:  # noqa: B008
    masses = {p: arb_poly([x.real for x in part.series(acb(0), length).coeffs()]) for p, part in carried.items()}
    series = {} if point is None else {phase: part.series(point, order) for phase, part in carried.items()}
    return State(masses, length, point, series)


class MomentSlots(Slots):
    """The law is fitted anew before each step."""

    rigorous = False

    def __init__(self, equation: CycleEquation) -> None:
        if heaviest(equation) < 2:
            raise InputError("Moment iteration needs inputs with a finite variance.")
        super().__init__(equation, _Start(self, equation))
        self._store, self._guess = Store(), [0.0, 0.0, 0.0]

    def _cycle(self, start: Sequence[arb]) -> list[dict[Phase, Carried]]:
        """Before each step, and at the end."""
        found = [{self.equation.start: Carried((1 - start[0]).mid(), *start)}]
        for step in self.equation.course.steps:
            needed = max(step.threshold(found[-1]), int(step.fall(found[-1])) + 1)
            found.append(_carried(_fitted(found[-1], needed).after(step)))
        return found

    def _mapping(self, start: Sequence[arb]) -> Sequence[arb]:
        return self._cycle(start)[-1][self.equation.start][1:]

    def carried(self) -> list[dict[Phase, Carried]]:
        def compute() -> list[dict[Phase, Carried]]:
            limit = limit_of(self._mapping, list(map(arb, self._guess)))
            self._guess = list(map(float, limit))
            return self._cycle(limit)

        return self._store.get("carried", compute)

    @cached_property
    def supports(self) -> list[Supports]:
        """A fit may fill the gaps of a law, and lengthen it."""
        return [{p: _widened(support) for p, support in at.items()} for at in super().supports]

    def states(
        self, entries: Sequence[CycleSteps | None], length: int, point: acb | None = None, order: int = 0
    ) -> Iterator[State | None]:
        """The first step of an entry acts on the three numbers, and the others on their fit."""
        margin = self._margin(entries)
        for entry, place in zip(entries, self.places):
            if entry is None:
                yield None
                continue
            carried = self.carried()[place]
            for step in entry.steps[:1]:
                carried = _carried(_fitted(carried, margin + 1).after(step))
            yield reduce(State.after, entry.steps[1:], _fitted(carried, max(1, length + margin), point, order))


def _widened(support: Support) -> Support:
    return support if support.greatest <= 1 else ANYTHING


class _Start(ComputedLaw):
    def __init__(self, slots: MomentSlots, equation: CycleEquation) -> None:
        super().__init__(equation.level, equation.parameters)
        self.slots, self.equation = slots, equation

    @property
    def support(self) -> Support:
        return _widened(self.equation.support)

    def taylor(self, point: acb, length: int) -> list[acb]:
        return coefficients_of(self.slots.carried()[0][self.equation.start].series(point, length), length)
