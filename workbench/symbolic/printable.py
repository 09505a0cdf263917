"""From the engine's nodes and rational functions to SymPy expressions that one would put in a paper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from flint import fmpq_mpoly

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
    writer = _Writer(field, [field.convert(expression).reduced().numerator for expression in positive])
    sums = sorted((place for place in value.below if len(field.factor(place)) > 1), key=lambda p: -len(field.factor(p)))
    parts = list(_partial_fractions(field, value.numerator, value.below, sums))
    split = sp.Add(*(writer.fraction(*part) for part in parts))
    if len(parts) == 1 or len(value.numerator) > _FACTOR_UP_TO:
        return split
    whole = writer.fraction(value.numerator, value.below)
    return whole if _size(whole) < 0.8 * _size(split) else split


def _size(expression: sp.Expr) -> int:
    return sum(map(_size, expression.args)) if expression.args else 1


def _partial_fractions(
    field: Field, numerator: fmpq_mpoly, below: dict[int, int], places: Sequence[int]
) -> Iterator[tuple[fmpq_mpoly, dict[int, int]]]:
    if numerator.is_zero():
        return
    if not places:
        reduced = Element(field, numerator, below).reduced()
        yield reduced.numerator, reduced.below
        return
    place, *others = places
    for power in range(below[place], -1, -1):
        numerator, remainder = divmod(numerator, field.factor(place)) if power else (numerator, numerator)
        yield from _partial_fractions(field, remainder, below | {place: power}, others)


class _Writer:
    def __init__(self, field: Field, positive: Sequence[fmpq_mpoly]) -> None:
        self.field, self.positive = field, positive

    def fraction(self, numerator: fmpq_mpoly, below: dict[int, int]) -> sp.Expr:
        numerator = self.field.current(numerator)
        if len(numerator) <= _FACTOR_UP_TO:
            content, factors = numerator.factor()
        else:
            content, factors = 1, [(numerator, 1)]
        factors += [(self.field.factor(place), -power) for place, power in below.items()]
        written = []
        for factor, power in factors:
            if self._looks_negative(factor):
                factor, content = -factor, content * (-1) ** int(power % 2)
            written.append(public(self.field.expression(factor), self.field) ** int(power))
        return sp.Mul(self.field.number(content).expression(), *written)

    def _looks_negative(self, factor: fmpq_mpoly) -> bool:
        for known in map(self.field.current, self.positive):
            quotient, remainder = divmod(known, factor)
            if remainder.is_zero() and len(quotient) == 1:
                return bool(quotient.leading_coefficient() < 0)
        signs = [number > 0 for number in factor.coeffs()]
        if not any(factor.monomial(len(factor) - 1)) and len(factor) <= 4:
            return not signs[-1]
        return 2 * sum(signs) < len(signs)
