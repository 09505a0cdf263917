"""From the engine's nodes and rational functions to SymPy expressions that one would put in a paper."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Applied, Handle, JointSource

_FACTOR_UP_TO = 60
"""Longer polynomials are left expanded: they seldom factor, and trying is slow."""


def public(expression: sp.Expr, field: Field) -> sp.Expr:
    """The expression in plain SymPy, with every source written out."""
    if not expression.args and not isinstance(expression, Handle):
        return sp.Symbol("s") if expression == LAPLACE else expression
    return field.remember(("public", expression), lambda: _public(expression, field))


def _public(node: sp.Expr, field: Field) -> sp.Expr:
    if not isinstance(node, Applied | Handle):
        return node.func(*(public(argument, field) for argument in node.args))
    if isinstance(node, Handle) or not any(argument.free_symbols for argument in node.arguments):
        value = field.convert(node)
        if value.expression() != node:
            return printable(value)
    if isinstance(node, Handle):
        return node.source.written(field)
    arguments = [public(argument, field) for argument in node.arguments]
    if isinstance(node.source, JointSource) and (inlined := node.source.inlined(node.orders, arguments)) is not None:
        return public(inlined, field)
    return written_derivative(node, field, arguments)


def written_derivative(node: Applied, field: Field, arguments: Sequence[sp.Expr]) -> sp.Expr:
    if not any(node.orders):
        return node.source.written(field, *arguments)
    variables = [sp.Symbol(f"xi_{place + 1}" if len(arguments) > 1 else "xi") for place in range(len(arguments))]
    function = node.source.written(field, *variables)
    derivative = function.diff(*((variable, order) for variable, order in zip(variables, node.orders) if order))
    if isinstance(derivative, sp.Derivative):
        return sp.Subs(derivative, variables, arguments)
    return derivative.subs(dict(zip(variables, arguments)), simultaneous=True)


def printable(value: Element, positive: Iterable[sp.Expr] = ()) -> sp.Expr:
    """A rational function with its denominator factored, and split by powers of factors such as 1 - load.

    The factors of the expressions in `positive` keep the sign that they have there.
    """
    if value.is_infinite():
        return sp.oo
    field, value = value.field, value.reduced()
    if not value.below and value.numerator.is_constant():
        return value.expression()
    writer = _Writer(field, [part.numerator for part, plain in positive_parts(positive, field) if plain])
    sums = sorted((place for place in value.below if len(field.factor(place)) > 1), key=lambda p: -len(field.factor(p)))
    parts = _partial_fractions(field, value.numerator, value.below, sums)
    split = sp.Add(*(writer.fraction(*part) for part in parts))
    if len(parts) == 1 or len(value.numerator) > _FACTOR_UP_TO:
        return split
    whole = writer.fraction(value.numerator, value.below)
    return whole if _size(whole) < 0.8 * _size(split) else split


def tidy(transform: sp.Expr, positive: Iterable[sp.Expr], field: Field) -> sp.Expr:
    """A transform as one fraction in lowest terms, if that is shorter. Its functions count as symbols."""
    if _expanded_length(transform) > 4 * _FACTOR_UP_TO:
        return transform
    value = field.convert(transform).reduced()
    known = [part.numerator for part, plain in positive_parts(positive, field) if plain]
    fraction = _Writer(field, known).fraction(value.numerator, value.below)
    return fraction if _size(fraction) < _size(transform) else transform


def _expanded_length(node: sp.Expr) -> float:
    """A rough bound on the number of terms after multiplying out."""
    if node.is_Add or node.is_Mul:
        return (sum if node.is_Add else math.prod)(map(_expanded_length, node.args))
    if node.is_Pow and node.exp.is_Integer:
        return _expanded_length(node.base) ** abs(int(node.exp)) if abs(node.exp) <= 12 else math.inf
    return 1


def positive_parts(positive: Iterable[sp.Expr], field: Field) -> list[tuple[Element, bool]]:
    """Each distinct positive quantity, without its denominator where the sign of that is evident, and whether it is.

    Simple ones come first, since they may settle the sign of a later one's denominator.
    """
    values = [field.convert(expression).reduced() for expression in positive]
    parts: list[tuple[Element, bool]] = []
    for value in sorted(values, key=lambda value: (len(value.below), len(value.numerator))):
        top = _numerator(value, [part for part, plain in parts if plain])
        if not value.is_zero() and not any(_ratio_sign(top or value, other) > 0 for other, _ in parts):
            parts.append((top or value, top is not None))
    return parts


def _ratio_sign(value: Element, other: Element) -> int:
    """1 or -1 if one is a multiple of the other by a number and by symbols, which are taken to be positive."""
    ratio = value / other
    if len(ratio.numerator) != 1 or any(len(value.field.factor(place)) > 1 for place in ratio.below):
        return 0
    return 1 if ratio.numerator.leading_coefficient() > 0 else -1


def _numerator(value: Element, known: list[Element]) -> Element | None:
    """The value without its denominator, if the sign of that is evident."""
    field, top = value.field, Element(value.field, value.numerator, {})
    for place, power in value.below.items():
        factor = Element(field, field.factor(place), {})
        signs = [_ratio_sign(factor, other) for other in known] + [int(min(factor.numerator.coeffs()) > 0)]
        if not any(signs) and power % 2:
            return None
        top *= next(filter(None, signs), 1) ** power
    return top


def _size(expression: sp.Expr) -> int:
    return sum(map(_size, expression.args)) if expression.args else 1


def _partial_fractions(
    field: Field, numerator: fmpq_mpoly, below: dict[int, int], places: Sequence[int]
) -> list[tuple[fmpq_mpoly, dict[int, int]]]:
    """Dividing by a factor removes one of its variables from the remainder. The choice with the fewest terms wins."""
    if numerator.is_zero():
        return []
    if not places:
        reduced = Element(field, numerator, below).reduced()
        return [(reduced.numerator, reduced.below)]
    place, *others = places
    base = field.factor(place)
    leaders = [name for name, degree in zip(base.context().names(), base.degrees()) if degree > 0]
    options = (
        [
            part
            for power, digit in enumerate(_digits(field.current(numerator), base, leader, below[place]))
            for part in _partial_fractions(field, digit, below | {place: below[place] - power}, others)
        ]
        for leader in (leaders[:4] if len(numerator) < 2000 and len(places) <= 2 else leaders[:1])
    )
    return min(options, key=lambda parts: sum(len(top) + 1 for top, _ in parts))


def _digits(numerator: fmpq_mpoly, base: fmpq_mpoly, leader: str, count: int) -> list[fmpq_mpoly]:
    """The numerator in so many powers of the base, and then what is left."""
    context = base.context()
    ordered = fmpq_mpoly_ctx.get(sorted(context.names(), key=lambda name: name != leader), "lex")
    rest, divisor, digits = numerator.project_to_context(ordered), base.project_to_context(ordered), []
    for _ in range(count):
        rest, digit = divmod(rest, divisor)
        digits.append(digit)
    return [digit.project_to_context(context) for digit in (*digits, rest)]


class _Writer:
    def __init__(self, field: Field, positive: Sequence[fmpq_mpoly]) -> None:
        self.field, self.positive = field, positive

    def fraction(self, numerator: fmpq_mpoly, below: dict[int, int]) -> sp.Expr:
        numerator = self.field.current(numerator)
        if len(numerator) <= _FACTOR_UP_TO:
            content, factors = numerator.factor()
        else:
            content, factors = fmpq(1), [(numerator, 1)]
        factors += [(self.field.factor(place), -power) for place, power in below.items()]
        for place, (factor, power) in enumerate(factors):
            if (self._known_sign(factor) or _usual_sign(factor)) < 0:
                factors[place], content = (-factor, power), content * (-1) ** int(power % 2)
        for place, (factor, power) in enumerate(factors):
            # A minus sign in front is better absorbed by a difference.
            if content < 0 and power == 1 and min(factor.coeffs()) < 0 and not self._known_sign(factor):
                factors[place], content = (-factor, power), -content
        written = (public(self.field.expression(factor), self.field) ** int(power) for factor, power in factors)
        return sp.Mul(self.field.number(content).expression(), *written)

    def _known_sign(self, factor: fmpq_mpoly) -> int:
        for known in map(self.field.current, self.positive):
            quotient, remainder = divmod(known, factor)
            if remainder.is_zero() and len(quotient) == 1:
                return 1 if quotient.leading_coefficient() > 0 else -1
        return 0


def _usual_sign(factor: fmpq_mpoly) -> int:
    """One writes 1 - p, and otherwise as few minus signs as possible."""
    signs = [1 if number > 0 else -1 for number in factor.coeffs()]
    if not any(factor.monomial(len(factor) - 1)) and len(factor) <= 4:
        return signs[-1]
    return -1 if sum(signs) < 0 else 1
