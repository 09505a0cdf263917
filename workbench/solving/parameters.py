"""How a catalogue model declares what it takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from workbench import limits
from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.laws.families.unspecified import UnspecifiedJointLaw
from workbench.laws.matrices import MatrixTransform
from workbench.laws.quantity import whole_number
from workbench.laws.reading.joint import JointLaw, joint_variables
from workbench.laws.reading.reader import Reader
from workbench.laws.reading.validation import checked_transform
from workbench.numeric.evaluation import sign_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import JointSource, Z, missing_values
from workbench.symbolic.printable import printable
from workbench.syntax.parser import Node, parse_value
from workbench.transforms.defined import Partial
from workbench.transforms.special import with_special_sources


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


def rate(symbol: str, description: str, zero: bool = False) -> Any:
    """Any positive number. `zero` allows 0 too."""

    def read(reader: Reader, value: Any) -> sp.Expr:
        number = reader.number(value)
        if number.is_number and not (number.is_nonnegative if zero else number.is_positive):
            raise InputError(f"This must be {'at least' if zero else 'above'} 0, not {number}.")
        return number

    return Parameter(symbol, description, read)


def probability(symbol: str, description: str, zero: bool = True, one: bool = True) -> Any:
    """`zero` and `one` say whether those ends are allowed."""

    def read(reader: Reader, value: Any) -> sp.Expr:
        number = reader.number(value)
        if number.is_number and not (
            number.is_real and (number >= 0 if zero else number > 0) and (number <= 1 if one else number < 1)
        ):
            ends = f"{'at least' if zero else 'above'} 0 and {'at most' if one else 'below'} 1"
            raise InputError(f"This is a probability, which must be {ends}, not {number}.")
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


def several(item: Parameter, length: int | None = None, empty: bool = False) -> Any:
    """A list of such values. The item's symbol is the list that stands in while there is none: "[a_1, a_2]"."""

    def read(reader: Reader, value: Any) -> list[Any]:
        node = parse_value(value) if isinstance(value, str) else value
        if isinstance(node, Node) and node.kind == "list":
            node = node.children
        if not isinstance(node, list | tuple | np.ndarray):
            raise InputError("This must be a list in square brackets.")
        if len(node) != (length or len(node)) or not (len(node) or empty):
            raise InputError(f"This list must have {length or 'some'} entries, not {len(node)}.")
        return [item.read(reader, entry) for entry in node]

    return Parameter(item.symbol, item.description, read)


def joint(letter: str, description: str, size: int = 2) -> Any:
    """A pgf in z1, z2 and so on. While it has no value, the counts are called after the letter: E1, E2."""
    members = [f"{letter}{place + 1}" for place in range(size)]

    def read(reader: Reader, value: Any) -> JointSource:
        if isinstance(value, str) and value == ",".join(members):
            return UnspecifiedJointLaw(letter, members)
        tree = parse_value(value) if isinstance(value, str) else None
        if tree is not None and tree.kind == "name" and not tree.value.startswith("z"):
            own = [f"{tree.value}{place + 1}" for place in range(size)]
            given = reader.has(",".join(own))
            return reader.named_joint_law(",".join(own), own) if given else UnspecifiedJointLaw(tree.value, own)
        if tree is None and not isinstance(value, sp.Expr):
            raise InputError("This must be a joint pgf, written in z1, z2 and so on.")
        body = reader.formula(tree) if tree else reader.from_sympy(value)
        for variable in joint_variables(size):
            body = with_special_sources(body, variable)
        return JointLaw(body, size)

    return Parameter(",".join(members), description, read)


def pgf_matrix(letter: str, description: str) -> Any:
    """A list of rows of partial pgfs in z, each row adding up to 1 at z = 1. Without a value it has one entry."""
    rows = several(several(Parameter("", "", _partial_pgf)))

    def read(reader: Reader, value: Any) -> MatrixTransform:
        entries = rows.read(reader, value.tolist() if isinstance(value, sp.MatrixBase) else value)
        limits.require(len(entries), limits.PHASES, "The number of rows")
        if any(len(row) != len(entries) for row in entries):
            raise InputError("This matrix must be square: a list of rows, each with as many entries as there are rows.")
        for place, row in enumerate(entries, 1):
            if not ((total := Field().convert(Partial("B", sp.Add(*row))(1))) - 1).is_zero():
                raise InputError(f"Row {place} adds up to {printable(total)} at z = 1. Make it add up to 1.")
        return MatrixTransform.of(entries)

    return Parameter(f"[[{letter}(z)]]", description, read)


def _partial_pgf(reader: Reader, value: Any) -> sp.Expr:
    """As its mass times a pgf, which is checked like any other."""
    node = parse_value(value) if isinstance(value, str) else value
    if isinstance(node, list | tuple):
        raise InputError("An entry of this matrix is a number or a formula in z, not a list.")
    body = with_special_sources(reader.formula(node) if isinstance(node, Node) else reader.from_sympy(node), Z)
    if body == 0:
        return body
    mass = Field().convert(Partial("B", body)(1)).expression()
    if mass == 0 or (not missing_values(mass) and sign_of(mass, "the sign of an entry") < 0):
        raise InputError("An entry of this matrix has a negative probability. Each must be part of a pgf.")
    return mass * checked_transform(body / mass)(Z) if body.has(Z) else body


@dataclass(frozen=True)
class Option:
    """A setting that is no symbol while it has no value, but takes its `default`."""

    description: str
    read: Callable[[Reader, Any], Any]
    default: Any = None


def optional(parameter: Parameter, default: Any = None) -> Any:
    """The same kind of value, as a setting that may be left out."""
    return Option(parameter.description, parameter.read, default)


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
