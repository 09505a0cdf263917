"""Parameters that are more than one law: a joint pgf, and a matrix of partial pgfs."""

from __future__ import annotations

from typing import Any

import sympy as sp

from workbench import limits
from workbench.errors import InputError
from workbench.laws.joint import JointLaw, joint_variables
from workbench.laws.matrices import MatrixTransform
from workbench.laws.reader import Reader
from workbench.laws.unspecified import UnspecifiedJointLaw
from workbench.laws.validation import checked_transform
from workbench.numeric.evaluation import sign_of
from workbench.numeric.functions import Partial
from workbench.numeric.special import with_special_sources
from workbench.solving.parameters import Parameter, several
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import JointSource, Z, missing_values
from workbench.symbolic.printable import printable
from workbench.syntax.parser import Node, parse_value


def joint(letter: str, description: str, count: int = 2) -> Any:
    """A pgf in z1, z2 and so on. While it has no value, the counts are called after the letter: E1, E2."""
    members = [f"{letter}{place + 1}" for place in range(count)]

    def read(reader: Reader, value: Any) -> JointSource:
        if isinstance(value, str) and value == ",".join(members):
            return UnspecifiedJointLaw(letter, members)
        tree = parse_value(value) if isinstance(value, str) else None
        if tree is not None and tree.kind == "name" and not tree.value.startswith("z"):
            own = [f"{tree.value}{place + 1}" for place in range(count)]
            given = reader.has(",".join(own))
            return reader.named_joint_law(",".join(own), own) if given else UnspecifiedJointLaw(tree.value, own)
        if tree is None and not isinstance(value, sp.Expr):
            raise InputError("This must be a joint pgf, written in z1, z2 and so on.")
        body = reader.formula(tree) if tree else reader.from_sympy(value)
        for variable in joint_variables(count):
            body = with_special_sources(body, variable)
        return JointLaw(body, count)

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
