"""Poisson arrivals whose rate and batch size depend on the number present."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from workbench import limits
from workbench.equations.regions import NeedsValue
from workbench.errors import InputError
from workbench.laws import Deterministic, Law
from workbench.solvers.regenerative.occupation import LevelRates
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.syntax.arithmetic import exact
from workbench.transforms.defined import Partial
from workbench.transforms.exact_or_ball import Number, Numbers
from workbench.transforms.portions import portion, probability

Item = TypeVar("Item")
LEVEL = sp.Dummy("n")
"""The number present. Where there is a room, a rate may be a formula in it."""


def entry(items: Sequence[Item], level: int) -> Item:
    """The last entry of a list by level holds for all higher levels."""
    return items[min(level, len(items) - 1)]


class Arrivals:
    """While n are present, batches of the law `batches[n]` come at the rate `rates[n]`. The last entries hold on.

    A batch that would bring the number above `room` is refused whole. An empty batch does nothing.
    """

    def __init__(self, rates: Sequence[Any], batches: Sequence[Law] = (), room: Any = None) -> None:
        self.rates, self.batches = list(map(exact, rates)), list(batches) or [Deterministic(1)]
        self.room = None if room is None else exact(room)
        self.listed = max(len(self.rates), len(self.batches))
        # 1 - G(z) is kept whole, so that it is exactly 0 at z = 1 in balls too, whatever it is multiplied by.
        complements = {batch: Partial("x", 1 - batch(Z)) for batch in dict.fromkeys(self.batches)}
        self._complements = [complements[batch] for batch in self.batches]
        self._field = Field(symbolic=False)
        self._admitted: dict[int, sp.Expr] = {}
        limits.require(
            self.room if self.sized and self.room else self.listed, limits.REGENERATIVE_LEVELS, "The number of levels"
        )
        if self.sized and self.admitted(0) == 0:
            raise InputError("Nobody ever enters the empty system. Give it a positive rate, and batches that fit.")

    @property
    def sized(self) -> bool:
        """Whether the room, if there is one, is a number."""
        return self.room is None or bool(self.room.is_number)

    def parameters(self) -> list[sp.Expr]:
        rates = [rate.xreplace({LEVEL: sp.S.Zero}) for rate in self.rates]
        return [*rates, *(batch.source.handle for batch in self.batches), *[self.room] * (self.room is not None)]

    def _offered(self, level: int) -> sp.Expr:
        return entry(self.rates, level).xreplace({LEVEL: sp.Integer(level)})

    def _space(self, level: int) -> float:
        if not self.sized:
            raise NeedsValue(self.room)
        return math.inf if self.room is None else max(int(self.room) - level, 0)

    def jumps(self, level: int, point: sp.Expr) -> sp.Expr:
        """The generating function, by size, of the rates of the batches that enter."""
        batch = entry(self.batches, level).source
        if self.room is None and batch.support.least == 0 < batch.support.greatest:
            return self._offered(level) * (batch(point) - batch(0))
        return self._offered(level) * portion(batch, 1, self._space(level), point)

    def admitted(self, level: int) -> sp.Expr:
        """The rate of the batches that enter, in a form in which equal rates look the same."""
        if level not in self._admitted:
            rate = self.jumps(level, sp.S.One)
            self._admitted[level] = self._field.convert(rate).expression() if self.room is None else rate
        return self._admitted[level]

    def exponent(self, level: int, point: sp.Expr = Z) -> sp.Expr:
        """The x(z) for which exp(-x(z) t) would be the pgf of the arrivals in a time t, if the level stayed."""
        return self._offered(level) * entry(self._complements, level)(point)

    def passing(self, level: int, point: sp.Expr = Z) -> sp.Expr:
        """x(z)/(1 - z): the generating function of the rates at which a customer enters with k of his batch ahead."""
        batch = entry(self.batches, level)
        if batch.source.support.period == 0 and batch.source.support.least <= 8:
            return self._offered(level) * sp.Add(*(point**k for k in range(batch.source.support.least)))
        return self.exponent(level, point) / (1 - point)

    def customers(self, level: int) -> sp.Expr:
        """The rate at which customers are offered."""
        return self._offered(level) * entry(self.batches, level).expectation

    def sizes(self, level: int, most: int) -> list[int]:
        """The chances of the sizes, up to `most`, of the batches that enter at a level."""
        if self.admitted(level) == 0:
            return []
        return entry(self.batches, level).source.support.between(1, min(most, self._space(level)))

    def jump(self, level: int, size: int) -> sp.Expr:
        batch = entry(self.batches, level).source
        return self._offered(level) * (probability(batch, size) if batch.support.period else 1)

    @cached_property
    def top(self) -> float:
        """The highest level that can be reached."""
        level, top = 0, 0.0
        while level <= top < math.inf:
            if self.admitted(level) != 0:
                if self.room is None and level >= self.listed - 1:
                    return math.inf
                fitting = entry(self.batches, level).source.support.restricted(1, self._space(level))
                top = max(top, level + fitting.greatest) if fitting else top
            limits.require(top if top < math.inf else 0, limits.REGENERATIVE_LEVELS, "The number of levels")
            level += 1
        return top

    def levels(self, numbers: Numbers, count: int) -> list[LevelRates]:
        """The first levels. Every jump beyond them goes to `count`."""
        rates: dict[sp.Expr, Number] = {}
        masses: dict[Law, list[Number]] = {}
        levels, size = [], 0
        for level in range(count):
            batch, admitted, sizes = (
                entry(self.batches, level),
                self.admitted(level),
                self.sizes(level, count - level - 1),
            )
            limits.require(size := size + len(sizes), limits.TERMS // 4, "The number of pairs of a level and a batch")
            if batch not in masses:
                masses[batch] = numbers.masses(batch.source, int(min(count, batch.source.support.greatest + 1)))
            if admitted not in rates:
                rates[admitted] = numbers(admitted)
            offered = numbers(self._offered(level))
            jumps = {level + step: offered * masses[batch][step] for step in sizes}
            if self.room is None and admitted != 0 and level + batch.source.support.greatest >= count:
                jumps[count] = rates[admitted] - sum(jumps.values())
            levels.append(LevelRates(rates[admitted], jumps))
        return levels
