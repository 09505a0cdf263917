"""What a model is: parameters, system equations, and how its quantities follow from the state.

A catalogue entry is a subclass of `Statement`. It holds no numerics; see `workbench.models.bulk.service`.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import sympy as sp

from workbench import limits
from workbench.equations.system import read_system
from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.laws.reader import Reader
from workbench.solving.dynamics import METHODS, Dynamics
from workbench.solving.given import GivenDynamics
from workbench.syntax.parser import parse_statements, parse_value

Result = TypeVar("Result")


@dataclass(frozen=True)
class Parameter:
    """`symbol` is what it is called in formulas while it has no value."""

    symbol: str
    description: str
    read: Callable[[Reader, Any], Any]


def whole(symbol: str, description: str, least: int = 1) -> Any:
    def read(reader: Reader, value: Any) -> sp.Expr:
        number = reader.number(value)
        if number.is_number and not (number.is_Integer and number >= least):
            raise InputError(f"This must be a whole number of at least {least}, not {number}.")
        limits.require(number if number.is_number else 0, limits.DEGREE, "This")
        return number

    return Parameter(symbol, description, read)


def rate(symbol: str, description: str) -> Any:
    def read(reader: Reader, value: Any) -> sp.Expr:
        number = reader.number(value)
        if number.is_number and not number.is_positive:
            raise InputError(f"This must be above 0, not {number}.")
        return number

    return Parameter(symbol, description, read)


def discrete(symbol: str, description: str, least: int = 0) -> Any:
    def read(reader: Reader, value: Any) -> Law:
        law = reader.law(value, least=least)
        if law.continuous:
            raise InputError("This must be a discrete law, such as a pgf in z or a list of probabilities.")
        if law.source.support.least < least:
            raise InputError(f"This law must never be below {least}. Shift it, as in {least} + poisson(2).")
        return law

    return Parameter(symbol, description, read)


def duration(symbol: str, description: str) -> Any:
    return Parameter(symbol, description, lambda reader, value: reader.law(value, continuous=True).as_time())


class measure(cached_property[Result]):
    """Marks a quantity, which returns a `Law`, or a scalar, which returns an expression. Its docstring says why."""


class Statement(ABC):
    name: ClassVar[str]
    methods: ClassVar[Sequence[str]] = METHODS

    def __init__(self, values: Mapping[str, Any]) -> None:
        values = dict(values)
        self.method: str | None = values.pop("method", None)
        if self.method not in (None, "exact", *self.methods):
            raise unknown_name("method", str(self.method), self.methods)
        self._solver = self.method if self.method in METHODS else None
        self.reader = Reader(values)
        for name, parameter in self.parameters().items():
            setattr(self, name, self.reader.read(name, parameter.read, parameter.symbol))

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {name: item for name, item in _members(cls).items() if isinstance(item, Parameter)}

    @classmethod
    def described_measures(cls) -> dict[str, str]:
        items = _members(cls).items()
        return {
            name: " ".join((inspect.getdoc(item) or "").split()) for name, item in items if isinstance(item, measure)
        }

    def equations(self, text: str, **values: Any) -> Dynamics:
        """The solved system for these equations, with these laws and numbers put in."""
        reader = Reader(values)
        return Dynamics(text, read_system(parse_statements(text), reader), reader, self._solver)

    @abstractmethod
    def system(self) -> Dynamics:
        """The system that `derive` shows the working of."""

    @cached_property
    def dynamics(self) -> Dynamics:
        return self.system()

    def measures(self) -> dict[str, str]:
        """The quantities and scalars, each with how it follows from the state."""
        return self.described_measures()

    def headline(self) -> list[str]:
        """The quantities that are shown when none is asked for."""
        return list(self.measures())[:1]

    def __getitem__(self, name: str) -> Law | sp.Expr:
        if name not in self.measures():
            raise unknown_name("measure", name, self.measures())
        self.dynamics.require_stable()
        return getattr(self, name)


def _members(cls: type) -> dict[str, Any]:
    return {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}


class Equations(Statement):
    """A model that its user wrote: system equations, transition rates, or a functional equation."""

    def __init__(self, text: str, values: Mapping[str, Any]) -> None:
        values = dict(values)
        statements = parse_statements(text)
        left = statements[0].children[0]
        given = statements[0].kind == "equation" and left.kind != "name" and len(statements) == 1
        unknowns = _names(values.pop("unknowns", ())) if given else []
        super().__init__(values)
        if given and self.method:
            raise InputError("A functional equation takes no method. For method=chain, give the system equations.")
        if given:
            self._dynamics: Dynamics = GivenDynamics(text, statements[0], self.reader, unknowns)
        else:
            self._dynamics = Dynamics(text, read_system(statements, self.reader), self.reader, self._solver)

    def system(self) -> Dynamics:
        return self._dynamics

    def measures(self) -> dict[str, str]:
        return dict.fromkeys(self.dynamics.states, "")

    def headline(self) -> list[str]:
        return list(self.dynamics.states)

    def __getitem__(self, name: str) -> Law | sp.Expr:
        """Any expression in the state is a quantity; `cov(X, Y)` and `corr(X, Y)` are scalars."""
        tree = parse_value(name)
        if tree.kind == "call" and tree.value in ("cov", "corr"):
            if [child.kind for child in tree.children] != ["name", "name"]:
                raise InputError(f"Write {tree.value}(X, Y), with two state variables.")
            scalar = self.dynamics.covariance if tree.value == "cov" else self.dynamics.correlation
            return scalar(*(child.value for child in tree.children))
        return self.dynamics[name]


def _names(value: Any) -> list[str]:
    """Names from text, or from SymPy symbols and functions."""
    if isinstance(value, str):
        return value.strip("[]").replace(",", " ").replace('"', " ").split()
    items = value if isinstance(value, list | tuple | set) else [value]
    return [str(getattr(item, "name", item)) for item in items]
