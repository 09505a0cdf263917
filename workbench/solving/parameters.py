"""How a catalogue model declares what it takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from workbench import limits
from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.laws.quantity import whole_number
from workbench.laws.reader import Reader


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


@dataclass(frozen=True)
class Option:
    """A setting that is no symbol while it has no value, but takes its `default`."""

    description: str
    read: Callable[[Reader, Any], Any]
    default: Any = None


def count(description: str, least: int = 0, most: int = limits.DEGREE) -> Any:
    def read(reader: Reader, value: Any) -> int:
        number = whole_number(reader.number(value), "This")
        if not least <= number <= most:
            raise InputError(f"This must be from {least} to {most:,}, not {number}.")
        return number

    return Option(description, read)


def amount(description: str) -> Any:
    return Option(description, rate("", description).read)


def word(description: str, *choices: str) -> Any:
    """The first of the choices is the default."""

    def read(reader: Reader, value: Any) -> str:
        if value not in choices:
            raise unknown_name("choice", str(value), choices)
        return str(value)

    return Option(f"{description}: {', or '.join(choices)}", read, choices[0])
