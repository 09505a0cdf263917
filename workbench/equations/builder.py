"""System equations from Python objects, with no text.

>>> import workbench as wb
>>> from workbench.equations.builder import Variable, maximum
>>> X, A = Variable("X"), Variable("A")
>>> wb.model({X: maximum(X - 1, 0) + A}, A=wb.Poisson(0.5)).derive()["X"].mean
3/4
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from workbench.display.printing import sympy_text
from workbench.errors import InputError
from workbench.syntax.arithmetic import exact

__all__ = ["Variable", "floor", "maximum", "minimum", "poisson", "random_sum", "where"]


class Formula:
    """Part of an equation. Conditions combine with `&`, `|` and `~`."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __bool__(self) -> bool:
        raise InputError("A condition on the state has no truth value in Python. Use where, maximum, minimum, & and |.")

    def __add__(self, other: Any) -> Formula:
        return _join(self, "+", other)

    def __radd__(self, other: Any) -> Formula:
        return _join(other, "+", self)

    def __sub__(self, other: Any) -> Formula:
        return _join(self, "-", other)

    def __rsub__(self, other: Any) -> Formula:
        return _join(other, "-", self)

    def __mul__(self, other: Any) -> Formula:
        return _join(self, "*", other)

    def __rmul__(self, other: Any) -> Formula:
        return _join(other, "*", self)

    def __truediv__(self, other: Any) -> Formula:
        return _join(self, "/", other)

    def __neg__(self) -> Formula:
        return _join(0, "-", self)

    def __lt__(self, other: Any) -> Formula:
        return _join(self, "<", other)

    def __le__(self, other: Any) -> Formula:
        return _join(self, "<=", other)

    def __gt__(self, other: Any) -> Formula:
        return _join(self, ">", other)

    def __ge__(self, other: Any) -> Formula:
        return _join(self, ">=", other)

    def __eq__(self, other: Any) -> Formula:  # type: ignore[override]
        return _join(self, "==", other)

    def __ne__(self, other: Any) -> Formula:  # type: ignore[override]
        return _join(self, "!=", other)

    def __and__(self, other: Any) -> Formula:
        return _join(self, "and", other)

    def __or__(self, other: Any) -> Formula:
        return _join(self, "or", other)

    def __invert__(self) -> Formula:
        return Formula(f"(not {self})")


class Variable(Formula):
    """A state, an input or a parameter, by the same rules as in text."""

    def __init__(self, name: str) -> None:
        if not name.isidentifier():
            raise InputError(f"'{name}' cannot be the name of a variable.")
        super().__init__(name)


def _written(value: Any) -> str:
    if isinstance(value, Formula):
        return value.text
    number = exact(value)
    return sympy_text(number) if number.is_Symbol or number.is_Integer else f"({sympy_text(number)})"


def _join(left: Any, operator: str, right: Any) -> Formula:
    return Formula(f"({_written(left)} {operator} {_written(right)})")


def _call(name: str, *arguments: Any) -> Formula:
    return Formula(f"{name}({', '.join(map(_written, arguments))})")


def maximum(*values: Any) -> Formula:
    return _call("max", *values)


def minimum(*values: Any) -> Formula:
    return _call("min", *values)


def floor(value: Any) -> Formula:
    return _call("floor", value)


def random_sum(count: Any, item: Any) -> Formula:
    return _call("sum", count, item)


def poisson(mean: Any) -> Formula:
    return _call("poisson", mean)


def where(condition: Formula, then: Any, otherwise: Any) -> Formula:
    return Formula(f"({_written(then)} if {condition} else {_written(otherwise)})")


def written_equations(updates: Mapping[Any, Any]) -> str:
    """The text of the equations, which is also how the model is shown and saved."""
    return "; ".join(f"{state}' = {_written(value)}" for state, value in updates.items())
