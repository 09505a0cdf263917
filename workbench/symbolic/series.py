"""Truncated Laurent series that know how far they are right.

Nearly every pgf is 0/0 at z = 1. Dividing two series removes that singularity at the cost of a few terms, where
l'Hôpital's rule would differentiate ever larger expressions. The coefficients are exact or balls, as the ring decides.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from workbench.errors import UndecidedError
from workbench.symbolic.nodes import Applied
from workbench.symbolic.program import Program

Precision = float | Fraction


class TooShort(ArithmeticError):
    """Cancellation has used up all the terms."""


class NotAnalytic(ArithmeticError):
    """The function has no Laurent series at the point."""


class Series:
    """The sum of `terms[k] * t**(valuation + k)`, up to an error of order `t**precision`.

    A fractional precision comes from a branch point, as in (1 - z)**(3/2): no more terms exist.
    """

    __slots__ = ("precision", "ring", "terms", "valuation")

    def __init__(self, ring: Ring, terms: Sequence[Any], valuation: int = 0, precision: Precision = math.inf) -> None:
        known = len(terms) if precision == math.inf else min(len(terms), math.ceil(precision) - valuation)
        first = 0
        while first < known and ring.is_zero(terms[first]):
            first += 1
        if known - first > ring.length:
            known = first + ring.length
            precision = valuation + known
        self.ring, self.valuation, self.precision = ring, valuation + first, precision
        self.terms = terms[first : max(known, 0)]

    @property
    def order(self) -> Precision:
        """The lowest power that may be present."""
        return self.valuation if self.terms else self.precision

    def __getitem__(self, power: int) -> Any:
        if power >= self.precision:
            raise TooShort
        index = power - self.valuation
        return self.terms[index] if 0 <= index < len(self.terms) else self.ring.zero

    def __add__(self, other: Series) -> Series:
        precision = min(self.precision, other.precision)
        if not (self.terms and other.terms):
            present = self if self.terms else other
            return Series(self.ring, present.terms, present.valuation, precision)
        low, high = (self, other) if self.valuation <= other.valuation else (other, self)
        gap = high.valuation - low.valuation
        if gap >= self.ring.length:
            return Series(self.ring, low.terms, low.valuation, min(precision, high.valuation))
        terms = [*low.terms, *[self.ring.zero] * (gap + len(high.terms) - len(low.terms))]
        for index, term in enumerate(high.terms, gap):
            terms[index] = terms[index] + term
        return Series(self.ring, terms, low.valuation, precision)

    def __mul__(self, other: Series) -> Series:
        precision = min(self.precision + other.order, other.precision + self.order)
        if not (self.terms and other.terms):
            return Series(self.ring, [], 0, precision)
        valuation = self.valuation + other.valuation
        length = len(self.terms) + len(other.terms) - 1
        if length > self.ring.length:
            length, precision = self.ring.length, min(precision, valuation + self.ring.length)
        return Series(self.ring, self.ring.multiply(self.terms, other.terms, length), valuation, precision)

    def scaled(self, factor: Any) -> Series:
        return Series(self.ring, [term * factor for term in self.terms], self.valuation, self.precision)

    def __neg__(self) -> Series:
        return self.scaled(-1)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __truediv__(self, other: Series) -> Series:
        return self * other.inverse()

    def inverse(self) -> Series:
        return self.leading_power(self.ring.invert, -self.valuation)

    def leading_power(self, operation: Callable[[Sequence[Any], int], list[Any]], valuation: int) -> Series:
        """Apply a power to the series without its leading power of t, and put `t**valuation` in front."""
        if not self.terms:
            raise ZeroDivisionError("division by zero") if self.precision == math.inf else TooShort()
        relative = self.precision - self.valuation
        if len(self.terms) > 1:
            relative = min(relative, self.ring.length)
        terms = operation(self.terms, math.ceil(relative) if len(self.terms) > 1 else 1)
        return Series(self.ring, terms, valuation, valuation + relative)

    def split(self) -> tuple[Any, Series]:
        """The value at t = 0, and the rest."""
        if self.terms and self.valuation < 0:
            raise NotAnalytic
        rest = self if self.order > 0 else Series(self.ring, self.terms[1:], 1, self.precision)
        return self[0], rest

    def needed(self) -> int:
        """How many coefficients of f make f(this) as accurate as it can be, for a series that vanishes at 0."""
        if self.order == math.inf:
            return 1
        return math.ceil(min(self.precision, self.ring.length) / self.order)

    def substituted_in(self, coefficients: Sequence[Any]) -> Series:
        """The Taylor series with these first coefficients, at this series, which vanishes at 0."""
        ring = self.ring
        precision = min(self.precision, len(coefficients) * self.order)
        if len(self.terms) == 1:
            terms, power = [ring.zero] * ((len(coefficients) - 1) * self.valuation + 1), ring.one
            for index, coefficient in enumerate(coefficients):
                terms[index * self.valuation], power = coefficient * power, power * self.terms[0]
            return Series(ring, terms, 0, precision)
        total, product = Series(ring, coefficients[:1], 0, precision), self
        for coefficient in coefficients[1:]:
            total += product.scaled(coefficient)
            product = Series(ring, product.terms, product.valuation, min(precision, product.precision)) * self
        return total


class Ring(ABC):
    """Series of at most `length` terms over one kind of coefficient, as an algebra for programs."""

    zero: Any
    one: Any

    def __init__(self, length: int) -> None:
        self.length = length

    @abstractmethod
    def scalar(self, expression: sp.Expr) -> Any: ...

    @abstractmethod
    def is_zero(self, coefficient: Any) -> bool:
        """Whether it is certainly zero."""

    @abstractmethod
    def multiply(self, left: Sequence[Any], right: Sequence[Any], length: int) -> list[Any]: ...

    @abstractmethod
    def invert(self, terms: Sequence[Any], length: int) -> list[Any]: ...

    @abstractmethod
    def raise_to(self, terms: Sequence[Any], exponent: sp.Expr, length: int) -> list[Any]: ...

    @abstractmethod
    def elementary(self, function: Any, terms: Sequence[Any], length: int) -> list[Any]: ...

    @abstractmethod
    def apply(self, node: Applied, *values: Series) -> Series: ...

    def constant(self, expression: sp.Expr) -> Series:
        return Series(self, [self.scalar(expression)])

    def variable(self, point: Any) -> Series:
        return Series(self, [point, self.one])

    def power(self, value: Series, exponent: sp.Expr) -> Series:
        if exponent == -1:
            return value.inverse()
        if exponent.is_Integer and 0 < exponent <= 4:
            return math.prod([value] * (int(exponent) - 1), start=value)
        order = value.order
        if order == math.inf and exponent.is_positive:
            return value
        if value.terms and (value.valuation * exponent).is_Integer:
            if exponent.is_Integer or value.valuation == 0:
                shift = int(value.valuation * exponent)
                return value.leading_power(lambda terms, length: self.raise_to(terms, exponent, length), shift)
        elif order <= 0 and not value.terms:
            raise TooShort
        if not (exponent.is_positive and exponent.is_number and order > 0):
            raise NotAnalytic if value.terms else TooShort
        return Series(self, [], 0, _just_below(sp.Rational(Fraction(order)) * exponent))

    def function(self, function: Any, *values: Series) -> Series:
        if len(values) > 1:
            raise NotAnalytic
        if function is sp.log and values[0].order != 0:
            return Series(self, [], 0, 0)  # a logarithm grows more slowly than any pole
        point, rest = values[0].split()
        precision = min(rest.precision, self.length) if rest.terms else rest.precision
        length = math.ceil(precision) if rest.terms else 1
        terms = self.elementary(function, [point, *(rest[power] for power in range(1, length))], length)
        return Series(self, terms, 0, precision)


def _just_below(order: sp.Expr) -> Fraction:
    """A fraction that is at most this number, and lies between the same whole numbers."""
    if order.is_Rational:
        return Fraction(order.p, order.q)
    nearest = int(order.evalf(30) + sp.S.Half)
    try:
        offset = sp.Rational((order - nearest).evalf(30, maxn=10_000, strict=True))
    except sp.PrecisionExhausted:
        offset = sp.S.Zero
    if offset == 0:
        raise UndecidedError(f"The exponent {order} cannot be told from {nearest}. Write it in a simpler form.")
    return nearest + Fraction(offset.p, offset.q) - abs(Fraction(offset.p, offset.q)) / 10**20


def expand(program: Program, ring_of: Callable[[int], Ring], point: Any, count: int) -> list[Series]:
    """The series of a program's outputs at a point, with terms added until those below `t**count` are known.

    A series that stays shorter has met a branch point.
    """
    spare, reached = 0, None
    while spare <= 4 * count + 1024:
        ring = ring_of(count + spare)
        try:
            outputs: list[Series] = program.run(ring, ring.variable(point))
        except TooShort:
            if spare > 128:
                break
            spare = 2 * spare + 1
            continue
        precision = min(output.precision for output in outputs)
        if precision > count - 1 or (precision == reached and spare > 8):
            return outputs
        spare += spare + 1 if precision == reached else math.ceil(count - precision)
        reached = precision
    raise NotAnalytic
