"""A time that passes through a row of stages, each a set of exponential phases.

Its generator is block bidiagonal with no negative entry off the diagonal. Its transform thus takes one small inverse
for each kind of stage, and its tail is a sum of positive terms, which stays accurate however small it gets.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_mat, arb, arb_mat

from workbench import limits
from workbench.numeric.chains.dense import Matrix, as_balls, identity, inverse, total
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import current_bits
from workbench.progress import tracked
from workbench.transforms.computed import ComputedLaw

_MOST_DENSE = 400


class TimeStage(NamedTuple):
    """The weights of starting in each phase, as a row; the generator; the rates to the next stage, and to the end."""

    start: Matrix
    within: Matrix
    onward: Matrix | None = None
    leave: Matrix | None = None

    def converted(self, convert: Callable[[Matrix], Matrix]) -> TimeStage:
        return TimeStage(*(part if part is None else convert(part) for part in self))


class StagedTime(ComputedLaw):
    """`stages` gives them at the working precision. It must be a module's function or a method, so that it pickles."""

    proof = "it is verified linear algebra, and uniformization with a bounded rest"
    base, knows_survival = 0, True

    def __init__(
        self, name: str, stages: Callable[[], Sequence[TimeStage]], needs: Iterable[sp.Expr], estimated: bool = False
    ) -> None:
        super().__init__(name, needs, estimated)
        self._build = stages

    @property
    def stages(self) -> Sequence[TimeStage]:
        return self._store.get("stages", self._build)

    def _at_origin(self, length: int) -> list[list[Matrix]]:
        def compute() -> list[list[Matrix]]:
            stays = self._store.get("stays", lambda: _each_once(self.stages, lambda within: inverse(-within)))
            return list(itertools.islice(_series(self.stages, stays), length))

        return self._store.get("origin", compute, length)[:length]

    @property
    def _mass(self) -> arb:
        return total(_weighed(self.stages, self._at_origin(1)[0]))

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero():
            return [acb(total(_weighed(self.stages, columns)) / self._mass) for columns in self._at_origin(length)]
        stages = [stage.converted(lambda part: acb_mat(as_balls(part))) for stage in self.stages]
        stays = _each_once(self.stages, lambda within: _resolvent(as_balls(within), point))
        terms = itertools.islice(_series(stages, stays), length)
        return [_weighed(stages, columns)[0, 0] / self._mass for columns in terms]

    def survival(self, time: sp.Expr) -> acb:
        if time == 0:
            return acb(1)
        clock, span = self._store.get(("clock", current_bits()), self._clock), ball(time).real
        steps, size = math.ceil(min(float(clock.speed * span), 1e18)), sum(end.nrows() for end in clock.ends)
        if size <= _MOST_DENSE and steps > 2000 + 20 * size:
            return acb(_by_squaring(clock.stages, clock.ends, span) / self._mass)
        limits.require(steps * len(clock.stages), limits.UNIFORMIZED_STEPS, "The number of steps to so long a time")
        return acb(clock.left_at(span) / self._mass)

    def _clock(self) -> _Clock:
        return _Clock([stage.converted(as_balls) for stage in self.stages], list(map(as_balls, self._at_origin(1)[0])))


class _Clock:
    """Uniformisation: the phases move at the ticks of a Poisson clock that is quicker than any of them.

    `ends` is the weight that is yet to end, from each phase.
    """

    def __init__(self, stages: Sequence[TimeStage], ends: Sequence[arb_mat]) -> None:
        self.stages, self.ends = stages, ends
        self.speed = max(abs(stage.within[i, i]).upper() for stage in stages for i in range(stage.within.nrows()))
        self._stays = _each_once(stages, lambda within: identity(within) + within * (1 / self.speed))
        self._moves = [stage.onward * (1 / self.speed) for stage in stages if stage.onward is not None]
        self._columns, self._left = ends, [_weighed(stages, ends)[0, 0]]

    def _left_after(self, ticks: int) -> arb:
        if ticks == len(self._left):
            own = [stay * column for stay, column in zip(self._stays, self._columns)]
            ahead = [column + move * later for column, move, later in zip(own, self._moves, self._columns[1:])]
            self._columns = [*ahead, own[-1]]
            self._left.append(_weighed(self.stages, self._columns)[0, 0])
        return arb(self._left[ticks])

    def left_at(self, time: arb) -> arb:
        """What is left never grows, which bounds the rest of the sum."""
        mean, bits = self.speed * time, current_bits()
        result, weight = arb(0), (-mean).exp()
        for ticks in tracked(range(math.ceil(3 * float(mean)) + bits), "following the phases"):
            result += weight * self._left_after(ticks)
            weight *= mean / (ticks + 1)
            rest = self._left[ticks] * (weight / (1 - mean / (ticks + 2)) if ticks > mean else 1)
            if rest < result * arb(2) ** -bits:
                break
        return result + arb(0, rest.abs_upper())


def _resolvent(within: arb_mat, point: acb) -> acb_mat:
    return (acb_mat(identity(within)) * point - within).inv(nonstop=True)


def _each_once(stages: Sequence[TimeStage], function: Callable[[Matrix], Matrix]) -> list[Matrix]:
    """A function of each stage's generator. A long row of stages often shares one."""
    distinct = {id(stage.within): stage.within for stage in stages}
    results = {key: function(within) for key, within in distinct.items()}
    return [results[id(stage.within)] for stage in stages]


def _weighed(stages: Sequence[TimeStage], columns: Sequence[Matrix]) -> Any:
    return reduce(operator.add, (stage.start * column for stage, column in zip(stages, columns)))


def _series(stages: Sequence[TimeStage], stays: Sequence[Matrix]) -> Iterator[list[Matrix]]:
    """The Taylor coefficients, one after another, of the transforms of the time from each phase."""
    columns: list[Matrix] = [stage.leave for stage in stages]
    while True:
        for place in reversed(range(len(stages))):
            onward, own = stages[place].onward, columns[place]
            ahead = None if onward is None else onward * columns[place + 1]
            columns[place] = stays[place] * reduce(operator.add, (part for part in (own, ahead) if part is not None))
        yield columns
        columns = [-column for column in columns]


def _by_squaring(stages: Sequence[TimeStage], ends: Sequence[arb_mat], span: arb) -> arb:
    """From the exponential of the whole generator, whose cost grows only with the logarithm of the time."""
    offsets = list(itertools.accumulate((end.nrows() for end in ends), initial=0))
    generator = arb_mat(offsets[-1], offsets[-1])
    for stage, top, following in zip(stages, offsets, offsets[1:]):
        for block, left in ((stage.within, top), (stage.onward, following)):
            for i, row in enumerate([] if block is None else block.tolist()):
                for j, rate in enumerate(row):
                    generator[top + i, left + j] = rate
    start = arb_mat([[weight for stage in stages for weight in stage.start.entries()]])
    return (start * (generator * span).exp() * arb_mat([[value] for end in ends for value in end.entries()]))[0, 0]
