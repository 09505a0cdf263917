"""Expressions with inputs, drawn at random for many states at once.

A law is sampled by inverting its table of probabilities, so its transform is all that is needed. A continuous time
acts only through the Poisson events in it, whose number has a pgf; where several counts share a time, its events are
dealt out among them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from workbench import limits
from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression
from workbench.equations.interpreters.arrays import SIZE, ArrayProgram, as_double
from workbench.equations.interpreters.stepper import Stepper
from workbench.equations.system import Inputs
from workbench.errors import UndecidedError
from workbench.numeric.precision import NeedsPrecision, with_enough_bits
from workbench.symbolic.nodes import Source, Z
from workbench.transforms.defined import Defined, probabilities

_BATCH = 1 << 15


class Runaway(ArithmeticError):
    """A count has become too large to go on."""


class _Table:
    """It grows until it covers the rarest draw so far, so no tail is cut off."""

    def __init__(self, source: Source, generator: np.random.Generator) -> None:
        self.source, self.generator = source, generator
        self.cumulative = np.zeros(1)

    def cover(self, level: float, longest: int) -> bool:
        while self.cumulative[-1] <= level and len(self.cumulative) < longest:
            self.cumulative = with_enough_bits(self._doubled, f"the probabilities of {self.source.name}", 96)
        return bool(self.cumulative[-1] > level)

    def _doubled(self) -> Any:
        length = max(2 * len(self.cumulative), 32)
        masses = probabilities(self.source, length)[:length]
        if not all(mass.rad() < 1e-17 for mass in masses):
            raise NeedsPrecision("they are not yet known to double precision")
        return np.cumsum([max(float(mass.real), 0) for mass in masses])

    def __call__(self, size: int) -> Any:
        levels = self.generator.random(size) * (1 - 1e-13)
        if not self.cover(levels.max(), limits.SAMPLING_TABLE):
            raise UndecidedError(
                f"An input takes values above {limits.SAMPLING_TABLE:,}, which is too large to simulate."
            )
        return self.cumulative.searchsorted(levels, "right").astype(float)


class _Pool:
    """Draws that are made in large batches and handed out in small ones."""

    def __init__(self, draw: Callable[[int], Any]) -> None:
        self.draw, self.stock = draw, np.zeros(0)

    def __call__(self, size: int) -> Any:
        if len(self.stock) < size:
            self.stock = self.draw(max(size, _BATCH))
        taken, self.stock = self.stock[:size], self.stock[size:]
        return taken


class _Sums:
    """Sums of fresh items, as differences of their running total. A negative count gives NaN."""

    def __init__(self, item: RandomProgram, table: _Table | None) -> None:
        self.item, self.table, self.totals = item, table, np.zeros(1)

    def __call__(self, size: int, count: Any) -> Any:
        count = count + np.zeros(size) if np.ndim(count) == 0 else count
        if not count.min() >= 0:
            return np.where(count >= 0, self(size, np.fmax(count, 0)), np.nan)
        counts = count.astype(np.int64)
        ends = counts.cumsum()
        needed = int(ends[-1])
        if needed >= len(self.totals):
            if needed > 40 * size and self.table and self.table.cover(1 - 1e-13, min(needed // size, 1024)):
                masses = np.diff(self.table.cumulative, prepend=0) / self.table.cumulative[-1]
                return self.table.generator.multinomial(counts, masses) @ np.arange(len(masses), dtype=float)
            if needed > limits.SAMPLED_ITEMS * size:
                raise Runaway
            batch = max(needed, _BATCH)
            self.totals = np.concatenate([[0], np.broadcast_to(self.item([], batch)[0], batch).cumsum()])
        totals, self.totals = self.totals, self.totals[needed:]
        return totals[ends] - totals[ends - counts]


class _Events:
    """The events of independent Poisson streams in one draw of a continuous time: a column for each of the `rates`."""

    def __init__(self, time: Source, generator: np.random.Generator) -> None:
        self.time, self.generator = time, generator
        self.rates: list[sp.Expr] = []

    @cached_property
    def _table(self) -> _Table:
        return _Table(Defined(self.time.name, self.time(sum(self.rates) * (1 - Z))), self.generator)

    def __call__(self, size: int) -> Any:
        shares = np.array(list(map(as_double, self.rates)))
        return self.generator.multinomial(self._table(size).astype(np.int64), shares / shares.sum()).astype(float)


class RandomProgram(ArrayProgram):
    """Each call draws the inputs afresh."""

    def __init__(
        self, expressions: Sequence[Expression], states: Sequence[str], inputs: Inputs, generator: np.random.Generator
    ) -> None:
        self.inputs, self.generator = inputs, generator
        self._times: dict[str, tuple[_Events, int]] = {}
        self._joint: dict[tuple[str, ...], int] = {}
        super().__init__(expressions, states)

    def _compile(self, expression: Expression) -> int:
        if isinstance(expression, tree.Name):
            law = self.inputs.laws.get(expression.name)
            return self._member(expression.name) if law is None else self._drawn(_Table(law, self.generator))
        if isinstance(expression, tree.RandomSum):
            return self._sum(expression.operands[0], expression.item)
        if isinstance(expression, tree.PoissonCount):
            return self._events(expression.operands[0], sp.S.One)
        return super()._compile(expression)

    def _drawn(self, draw: Callable[[int], Any]) -> int:
        return self._emit(_Pool(draw), SIZE)

    def _column(self, slot: int, place: int) -> int:
        return self._emit(operator.itemgetter((slice(None), place)), slot)

    def _member(self, name: str) -> int:
        members = next(members for members in self.inputs.joint if name in members)
        if members not in self._joint:
            values, weights = Stepper(self.inputs, 24).joint([tree.Name((), member) for member in members])
            chances = (weights / sum(weights)).astype(float)
            self._joint[members] = self._drawn(partial(self.generator.choice, values.astype(float), p=chances))
        return self._column(self._joint[members], members.index(name))

    def _sum(self, count: Expression, item: Expression) -> int:
        law = self.inputs.laws.get(item.name) if isinstance(item, tree.Name) else None
        table = None if law is None else _Table(law, self.generator)
        return self._emit(_Sums(RandomProgram([item], (), self.inputs, self.generator), table), SIZE, self._slot(count))

    def _is_time(self, expression: Expression) -> bool:
        if isinstance(expression, tree.Name):
            return expression.name in self.inputs.laws and not self.inputs.laws[expression.name].base
        if isinstance(expression, tree.RandomSum):
            return self._is_time(expression.item)
        return not isinstance(expression, tree.PoissonCount) and any(map(self._is_time, expression.operands))

    def _events(self, time: Expression, rate: sp.Expr) -> int:
        """The Poisson events in a time."""
        if not self._is_time(time):
            return self._emit(self._poisson, SIZE, self._slot(tree.total([(rate, time)])))
        if rate.is_negative:
            raise UndecidedError("A simulation cannot subtract a continuous time from the mean of a Poisson count.")
        if isinstance(time, tree.Total):
            parts = [(factor, part) for factor, part in zip(time.factors, time.operands) if self._is_time(part)]
            rest = tree.total([(sp.S.One, time), *((-factor, part) for factor, part in parts)])
            slots = [self._events(part, rate * factor) for factor, part in parts]
            slots += [] if rest == tree.number(0) else [self._events(rest, rate)]
            return self._emit(lambda *counts: sum(counts), *slots)
        if isinstance(time, tree.Choice):
            condition, *branches = time.operands
            return self._emit(np.where, self._slot(condition), *(self._events(part, rate) for part in branches))
        if isinstance(time, tree.RandomSum):
            return self._sum(time.operands[0], tree.PoissonCount((tree.total([(rate, time.item)]),), time.label))
        assert isinstance(time, tree.Name)
        if time.name not in self._times:
            events = _Events(self.inputs.laws[time.name], self.generator)
            self._times[time.name] = events, self._drawn(events)
        events, slot = self._times[time.name]
        events.rates.append(rate)
        return self._column(slot, len(events.rates) - 1)

    def _poisson(self, size: int, mean: Any) -> Any:
        if np.max(mean) > 1e15:
            raise Runaway
        return np.where(mean >= 0, self.generator.poisson(np.fmax(mean, 0), size), np.nan)
