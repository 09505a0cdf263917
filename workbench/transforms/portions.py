"""A range of the terms of a pgf."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb

from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import Store
from workbench.symbolic.exact import taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Source, Z
from workbench.symbolic.printable import public
from workbench.symbolic.support import ORIGIN, Support
from workbench.transforms.defined import Partial, is_elementary, probabilities

SHORT = 12
"""A range of at most so many coefficients is written out term by term."""


class Portion(Source):
    """The terms of a pgf from z**low to z**high. The ends may be symbols, and `high` may be infinite."""

    proof = "it is a finite sum of terms of a pgf, or the pgf less such a sum"
    elementary, proper = True, False

    def __init__(self, whole: Source, low: Any, high: Any) -> None:
        super().__init__(whole.name, key=(whole.key, str(low), str(high)))
        self.whole, self.low, self.high = whole, low, high
        self.concrete = all(isinstance(end, int | float) for end in (low, high))
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.whole.handle, *(end for end in (self.low, self.high) if isinstance(end, sp.Expr))]

    @cached_property
    def support(self) -> Support:
        return (self.whole.support.restricted(self.low, self.high) or ORIGIN) if self.concrete else self.whole.support

    @property
    def finite_moments(self) -> float:
        return self.whole.finite_moments if self.high == math.inf else math.inf

    @cached_property
    def _head(self) -> Portion:
        return Portion(self.whole, 0, self.low - 1)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0 and self.concrete:
            return self.whole.coefficient(field, order, point) if self.low <= order <= self.high else field.zero
        if self.high == math.inf:
            return self.whole.coefficient(field, order, point) - self._head.coefficient(field, order, point)
        if not self.concrete or not (self.high <= SHORT or is_elementary(self.whole)):
            return super().coefficient(field, order, point)
        terms, at = taylor(self.whole, field, 0, self.high + 1), field.convert(point)
        powers = range(max(order, self.low), self.high + 1)
        return sum((terms[k] * math.comb(k, order) * at ** (k - order) for k in powers), field.zero)

    def _polynomial(self) -> Polynomial:
        def build() -> Polynomial:
            return Polynomial([acb(0)] * self.low + probabilities(self.whole, self.high + 1)[self.low : self.high + 1])

        return self._store.get("polynomial", build)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if self.high < math.inf:
            return self._polynomial().taylor(point, length)
        whole = self.whole.taylor(point, length)
        if point.is_zero():
            return [term if power >= self.low else acb(0) for power, term in enumerate(whole)]
        return [a - b for a, b in zip(whole, self._head.taylor(point, length))]

    def values(self, points: Any) -> Any:
        if self.high < math.inf:
            return self._polynomial().values(points)
        return self.whole.values(points) - self._head.values(points)

    def watch(self, point: acb) -> list[acb]:
        return self.whole.watch(point) if self.high == math.inf else []

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.high == math.inf:
            return self.whole.written(field, *arguments) - self._head.written(field, *arguments)
        if self.concrete and (self.high - self.low < SHORT or is_elementary(self.whole)):
            powers = range(self.high, self.low - 1, -1)
            return sp.Add(*(public(probability(self.whole, k), field) * arguments[0] ** k for k in powers))
        index = sp.Symbol("j")
        mass = indexed(mass_letter(self.name))(index)
        return sp.Sum(mass * arguments[0] ** index, (index, self.low, self.high))


class _Reversed(Portion):
    """z**high times the portion at 1/z, which is a polynomial again and so has a series at 0."""

    def __init__(self, forward: Portion) -> None:
        super().__init__(forward.whole, forward.low, forward.high)
        self.forward, self.key = forward, ("reversed", forward.key)

    @cached_property
    def support(self) -> Support:
        return Support.of(self.high - value for value in self.forward.support.between(self.low, self.high))

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0:
            return self.forward.coefficient(field, self.high - order, point)
        return Partial("F", Z**self.high * self.forward(1 / Z)).expansion(field, point, order)

    def _polynomial(self) -> Polynomial:
        return self._store.get("polynomial", lambda: Polynomial(self.forward._polynomial().coefficients[::-1]))

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return arguments[0] ** self.high * self.forward.written(field, 1 / arguments[0])


def without_tails(expression: sp.Expr) -> sp.Expr:
    """Each endless portion as the whole less its head, multiplied out, so that tails which cancel are gone."""
    tails = {
        node: source.whole.derivative(*node.orders, *node.arguments)
        - source._head.derivative(*node.orders, *node.arguments)
        for node in expression.atoms(Applied)
        if isinstance(source := node.source, Portion) and source.high == math.inf
    }
    return sp.expand_mul(expression.xreplace(tails)) if tails else expression


def indexed(name: str) -> Any:
    """A sequence with a symbolic index. `x_(j)` is shown as x with the subscript j."""
    return sp.Function(name + "_")


def mass_letter(name: str) -> str:
    """What the probabilities of a pgf are called: x for X. The letter z is taken by the kernel's zeros."""
    return "p" + name[1:] if name.lower().partition("_")[0] == "z" else name.lower()


def probability(source: Source, value: int) -> sp.Expr:
    return source.derivative(value, 0) / math.factorial(value) if value >= 0 else sp.S.Zero


def portion(source: Source, low: Any, high: Any, argument: sp.Expr) -> sp.Expr:
    """The terms of a pgf in a range, at an argument, in the simplest form."""
    if isinstance(low, int) and isinstance(high, int | float):
        support = source.support
        kept = support.restricted(low, high)
        if kept is None:
            return sp.S.Zero
        if low <= support.least and high >= support.greatest:
            if kept.period == 0 and source.proper:
                return argument**kept.least
            return sp.S.One if argument == 1 and source.proper else source(argument)
        if kept.period == 0:
            return probability(source, kept.least) * argument**kept.least
        low, high = kept.least, kept.greatest if kept.bounded else math.inf
        if kept.bounded and argument.is_Pow and argument.base == Z and argument.exp.is_negative:
            return argument ** int(high) * _Reversed(Portion(source, low, int(high)))(1 / argument)
    return Portion(source, low, high if high == math.inf or not isinstance(high, float) else int(high))(argument)
