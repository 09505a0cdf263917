"""Rational functions over the rationals, in whatever atoms turn up.

Numerators are FLINT polynomials. Denominators stay factored, so that no operation needs a multivariate gcd: queueing
formulas have huge numerators, but only a few small factors below the bar, such as 1 - load.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal, TypeVar

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from workbench.symbolic.nodes import Applied, Handle, JointSource

View = Literal["cumulants", "derivatives", "raw"]
VIEWS: tuple[View, ...] = ("cumulants", "derivatives", "raw")
Result = TypeVar("Result")


class Field:
    """The coefficients of exact series. Atoms are adjoined on first sight and treated as independent.

    With `symbolic`, solved queues give formulas. Without, they leave atoms for ball arithmetic unless a formula is
    cheap. `view` chooses the symbols for the moments of unspecified laws. With `abbreviate`, named laws and numbers are
    written by their names, and `abbreviations` collects the symbols used for that.
    """

    def __init__(self, symbolic: bool = True, view: View = "cumulants", abbreviate: bool = False) -> None:
        self.symbolic = symbolic
        self.view = view
        self.abbreviations: dict[sp.Expr, Any] | None = {} if abbreviate else None
        self.context = fmpq_mpoly_ctx.get(("g", 4), "lex")
        self.atoms: list[sp.Expr] = []
        self.factors: list[fmpq_mpoly] = []
        self.infinite: set[int] = set()
        self._entangled: set[int] = set()
        self._places: dict[sp.Expr, int] = {}
        self._memo: dict[Hashable, Any] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def __reduce__(self) -> Any:
        return Field, (self.symbolic, self.view, self.abbreviations is not None)

    def remember(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if key not in self._memo:
            self._memo[key] = compute()
        result: Result = self._memo[key]
        return result

    def sum(self, elements: Iterable[Element]) -> Element:
        return sum(elements, self.zero)

    def number(self, value: int | fmpq) -> Element:
        return Element(self, self.context.constant(value), {})

    def atom(self, expression: sp.Expr, infinite: bool = False) -> Element:
        """An expression as a generator. `infinite` marks a moment that does not exist."""
        if expression not in self._places:
            place = self._places[expression] = len(self.atoms)
            self.atoms.append(expression)
            if place == self.context.nvars():
                self.context = fmpq_mpoly_ctx.get(("g", 2 * place), "lex")
            if infinite:
                self.infinite.add(place)
            if not isinstance(expression, sp.Symbol | Applied | Handle):
                self._entangled.add(place)
        return Element(self, self.context.gen(self._places[expression]), {})

    def convert(self, expression: Any) -> Element:
        if isinstance(expression, int):
            return self.number(expression)
        return self.remember(expression, lambda: self._convert(expression))

    def _convert(self, node: sp.Expr) -> Element:
        if node.is_Rational:
            return self.number(fmpq(node.p, node.q))
        if node.is_Add:
            return sum(map(self.convert, node.args), self.zero)
        if node.is_Mul:
            return math.prod(map(self.convert, node.args), start=self.one)
        if node.is_Pow and node.exp.is_Integer:
            return self.convert(node.base) ** int(node.exp)
        if isinstance(node, Applied):
            return self._derivative(node)
        if isinstance(node, Handle):
            element: Element = node.source.exact(self)  # type: ignore[attr-defined]
            return element
        if node.has(sp.zoo, sp.nan, sp.oo, -sp.oo) and not node.has(sp.Sum, sp.Product):
            raise ZeroDivisionError(f"{node} is not finite")
        if node.has(Handle):
            simpler = node.func(*(self.convert(argument).expression() for argument in node.args))
            if simpler != node:
                return self.convert(simpler)
        return self.atom(node)

    def _derivative(self, node: Applied) -> Element:
        point = [self.convert(argument).expression() for argument in node.arguments]
        scale = math.prod(map(math.factorial, node.orders))
        if isinstance(node.source, JointSource):
            inlined = node.source.inlined(node.orders, point)
            if inlined is not None:
                return self.convert(inlined)
            return node.source.mixed_coefficient(self, node.orders, point) * scale
        coefficient: Element = node.source.coefficient(self, node.orders[0], point[0])
        return coefficient * scale

    def current(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The polynomial in the present ring, which grows with the atoms."""
        return polynomial if polynomial.context() is self.context else polynomial.project_to_context(self.context)

    def factor(self, place: int) -> fmpq_mpoly:
        self.factors[place] = self.current(self.factors[place])
        return self.factors[place]

    def place_of_factor(self, polynomial: fmpq_mpoly) -> int:
        for place in range(len(self.factors)):
            if self.factor(place) == polynomial:
                return place
        self.factors.append(polynomial)
        return len(self.factors) - 1

    def expression(self, polynomial: fmpq_mpoly) -> sp.Expr:
        terms = []
        for powers, number in polynomial.terms():
            factors = [self.atoms[place] ** int(power) for place, power in enumerate(powers) if power]
            terms.append(sp.Mul(sp.Rational(int(number.p), int(number.q)), *factors))
        return sp.Add(*terms)

    def vanishes(self, polynomial: fmpq_mpoly) -> bool:
        """Whether it is zero, also through relations between atoms, such as sqrt(2)**2 = 2."""
        if polynomial.is_zero():
            return True
        if not 1 < len(polynomial) < 500 or not self._entangled.intersection(_used(polynomial)):
            return False
        expression = self.expression(polynomial)
        if expression.is_number and expression != 0:
            return bool(abs(expression.evalf(30)) < 1e-25 and sp.simplify(expression) == 0)
        return bool(expression == 0 or sp.expand(expression) == 0)


def _used(polynomial: fmpq_mpoly) -> set[int]:
    return {place for place, degree in enumerate(polynomial.degrees()) if degree > 0}


class Element:
    """A polynomial over a product of the field's factors, given as {place of the factor: power}."""

    __slots__ = ("below", "field", "polynomial")

    def __init__(self, field: Field, polynomial: fmpq_mpoly, below: dict[int, int]) -> None:
        self.field, self.polynomial = field, polynomial
        self.below = {} if polynomial.is_zero() else below

    @property
    def numerator(self) -> fmpq_mpoly:
        self.polynomial = self.field.current(self.polynomial)
        return self.polynomial

    def _over(self, below: dict[int, int]) -> fmpq_mpoly:
        numerator = self.numerator
        for place, power in below.items():
            if extra := power - self.below.get(place, 0):
                numerator = numerator * self.field.factor(place) ** extra
        return numerator

    def _lift(self, other: Any) -> Element:
        return other if isinstance(other, Element) else self.field.number(other)

    def __add__(self, other: Any) -> Element:
        other = self._lift(other)
        if self.below == other.below:
            return Element(self.field, self.numerator + other.numerator, self.below)
        below = {place: max(self.below.get(place, 0), other.below.get(place, 0)) for place in self.below | other.below}
        return Element(self.field, self._over(below) + other._over(below), below)

    def __mul__(self, other: Any) -> Element:
        other = self._lift(other)
        below = {place: self.below.get(place, 0) + other.below.get(place, 0) for place in self.below | other.below}
        return Element(self.field, self.numerator * other.numerator, below)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Element:
        return Element(self.field, -self.numerator, self.below)

    def __sub__(self, other: Any) -> Element:
        return self + -self._lift(other)

    def __rsub__(self, other: Any) -> Element:
        return -self + self._lift(other)

    def __truediv__(self, other: Any) -> Element:
        if not isinstance(other, Element):
            return self * self._lift(1 / fmpq(other))
        return (self * other.inverse()).reduced()

    def __rtruediv__(self, other: Any) -> Element:
        return self.inverse() * self._lift(other)

    def __pow__(self, exponent: int) -> Element:
        if exponent < 0:
            return self.inverse() ** -exponent
        below = {place: power * exponent for place, power in self.below.items() if exponent}
        return Element(self.field, self.numerator**exponent, below)

    def inverse(self) -> Element:
        if self.is_zero():
            raise ZeroDivisionError("division by zero")
        reduced = self.reduced()
        content, factors = reduced.numerator.factor()
        below = {self.field.place_of_factor(factor): int(power) for factor, power in factors}
        return Element(self.field, self.field.one._over(reduced.below) / content, below)

    def reduced(self) -> Element:
        """In lowest terms. This is what resolves removable singularities."""
        numerator, below = self.numerator, dict(self.below)
        for place in below:
            while below[place]:
                try:
                    # Exact division gives up early, where a remainder could take all the memory.
                    numerator = numerator / self.field.factor(place)
                except DomainError:
                    break
                below[place] -= 1
        return Element(self.field, numerator, {place: power for place, power in below.items() if power})

    def size(self) -> int:
        """The number of terms above and below the bar."""
        return len(self.numerator) + sum(len(self.field.factor(place)) for place in self.below)

    def is_zero(self) -> bool:
        return self.field.vanishes(self.numerator)

    def rational(self) -> fmpq | None:
        """Its value, if that is a rational number."""
        reduced = self.reduced()
        if reduced.below or not reduced.numerator.is_constant():
            return None
        return reduced.numerator.leading_coefficient() if len(reduced.numerator) else fmpq(0)

    def is_infinite(self) -> bool:
        """Whether it depends on a moment that does not exist."""
        if not self.field.infinite:
            return False
        reduced = self.reduced()
        if any(self.field.infinite & _used(self.field.factor(place)) for place in reduced.below):
            raise ZeroDivisionError("division by an infinite moment")
        return bool(self.field.infinite & _used(reduced.numerator))

    def expression(self) -> sp.Expr:
        reduced = self.reduced()
        below = [self.field.expression(self.field.factor(place)) ** -power for place, power in reduced.below.items()]
        return sp.Mul(self.field.expression(reduced.numerator), *below)
