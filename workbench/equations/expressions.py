"""The right side of a system equation, with its parameters put in."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from workbench.numeric.evaluation import floor_of, known_sign


@dataclass(frozen=True)
class Expression:
    operands: tuple[Expression, ...]

    def names(self) -> frozenset[str]:
        """The states and inputs that it reads. Those in the item of a random sum are fresh copies, and don't count."""
        return frozenset().union(*(operand.names() for operand in self.operands))

    def parts(self) -> Iterator[Expression]:
        """Itself, and every expression inside it."""
        stack: list[Expression] = [self]
        while stack:
            part = stack.pop()
            stack += [*part.operands, *([part.item] if isinstance(part, RandomSum) else [])]
            yield part

    def map(self, change: Callable[[Expression], Expression]) -> Expression:
        return replace(self, operands=tuple(map(change, self.operands))) if self.operands else self

    def rivals(self, place: int) -> frozenset[str]:
        """The names in the other operands that can be in force together with this one."""
        return frozenset().union(*(other.names() for index, other in enumerate(self.operands) if index != place))


@dataclass(frozen=True)
class Name(Expression):
    name: str

    def names(self) -> frozenset[str]:
        return frozenset([self.name])


@dataclass(frozen=True)
class Total(Expression):
    """A constant plus multiples of the operands."""

    factors: tuple[sp.Expr, ...]
    constant: sp.Expr


@dataclass(frozen=True)
class Extreme(Expression):
    largest: bool


@dataclass(frozen=True)
class Floor(Expression):
    """The whole part of the operand, whose multiples need not be whole."""


@dataclass(frozen=True)
class Choice(Expression):
    """The second operand if the first holds, and otherwise the third."""

    def rivals(self, place: int) -> frozenset[str]:
        return self.operands[0].names() if place else super().rivals(place)


@dataclass(frozen=True)
class RandomSum(Expression):
    """As many fresh copies of `item` as the operand says. `label` tells apart sums that are written alike."""

    item: Expression
    label: int


@dataclass(frozen=True)
class PoissonCount(Expression):
    """A Poisson variable whose mean is the operand."""

    label: int


@dataclass(frozen=True)
class Positive(Expression):
    """The condition that the operand is above 0, or if not `strict`, at least 0."""

    strict: bool


@dataclass(frozen=True)
class Both(Expression):
    """The condition that all the operands hold."""


@dataclass(frozen=True)
class Not(Expression):
    pass


def number(value: sp.Expr | int) -> Total:
    return Total((), (), sp.S(value))


def is_constant(expression: Expression) -> bool:
    return isinstance(expression, Total) and not expression.operands


def total(terms: Iterable[tuple[sp.Expr, Expression]], constant: sp.Expr = sp.S.Zero) -> Expression:
    """A flat sum, with like terms collected."""
    factors: dict[Expression, sp.Expr] = {}
    for factor, term in terms:
        inner = term if isinstance(term, Total) else Total((term,), (sp.S.One,), sp.S.Zero)
        constant += factor * inner.constant
        for scale, operand in zip(inner.factors, inner.operands):
            factors[operand] = factors.get(operand, 0) + factor * scale
    factors = {operand: factor for operand, factor in factors.items() if factor != 0}
    if constant == 0 and list(factors.values()) == [1]:
        return next(iter(factors))
    return Total(tuple(factors), tuple(factors.values()), constant)


def _never_below_zero(expression: Expression, strict: bool = False) -> bool:
    """Whether it is evidently at least 0, or if `strict`, above 0."""
    if not isinstance(expression, Total) or not all(
        isinstance(part, Name | PoissonCount) for part in expression.operands
    ):
        return False
    excess = expression.constant
    return all(_is_positive(factor) for factor in expression.factors) and (
        _is_positive(excess) or (not strict and known_sign(excess, "a condition") == 0)
    )


def _is_positive(value: sp.Expr) -> bool:
    return known_sign(value, "a condition") == 1


def truth(condition: Expression) -> bool | None:
    """Whether a condition holds, or None if that depends on chance or on a symbol."""
    if isinstance(condition, Positive):
        (operand,) = condition.operands
        if _never_below_zero(operand, condition.strict):
            return True
        return False if _never_below_zero(total([(sp.S.NegativeOne, operand)]), not condition.strict) else None
    parts = [truth(operand) for operand in condition.operands]
    if isinstance(condition, Not):
        return None if parts[0] is None else not parts[0]
    return False if False in parts else None if None in parts else True


def substituted(expression: Expression, values: Mapping[str, int]) -> Expression:
    """The expression with some names given values, and with what that decides worked out."""
    if isinstance(expression, Name):
        return number(values[expression.name]) if expression.name in values else expression
    if isinstance(expression, Choice):
        holds = truth(substituted(expression.operands[0], values))
        if holds is not None:
            return substituted(expression.operands[1 if holds else 2], values)
    result = expression.map(lambda operand: substituted(operand, values))
    if isinstance(result, Total):
        return total(zip(result.factors, result.operands), result.constant)
    if isinstance(result, Floor) and isinstance(inner := result.operands[0], Total) and is_constant(inner):
        return number(floor_of(inner.constant))
    if isinstance(result, Extreme):
        sign = sp.S(1 if result.largest else -1)
        for best in result.operands:
            if all(_never_below_zero(total([(sign, best), (-sign, other)])) for other in result.operands):
                return best
    return result
