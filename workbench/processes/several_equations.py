"""Reading functional equations with unknown boundary functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from workbench.display.printing import text
from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.processes.dynamics import Dynamics
from workbench.solvers.elimination.analysis import SupplementaryAnalysis
from workbench.solvers.elimination.kernel_roots import Sought, unknowns_in
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import JointSource, Source, nodes_of
from workbench.symbolic.printable import public
from workbench.syntax.arithmetic import FUNCTIONS, Arithmetic
from workbench.syntax.parser import Node, parse_statements, parse_value


class SeveralEquations(Dynamics):
    """Equations that are separated by `;`, and linear in the functions and constants that `unknowns` names.

    The first of these has all the variables. Together with any others that have as many, it makes up the joint pgf of
    the quantities X1, X2 and so on. Here x counts the slots of service that remain, and z the customers:

    >>> equation = "P(x, z) = c*(E(0) + (E(z) - E(0))*S(x)) + E(z)*(P(x, z) - x*z*U(z) - c)/x"
    >>> equation += " + S(x)*(E(z)*U(z) - E(0)*U(0)) + E(0)*U(0)"
    >>> queue = SeveralEquations(equation, Reader({"S": "unspecified(S, least=1)"}), ["P", "U", "c"])
    >>> public(queue.formula("P(0, 0)"), Field())
    -mu_E*mu_S + 1
    >>> queue["X2"].pgf
    (z - 1)*(-mu_E*mu_S + 1)*S(E(z))/(z - S(E(z)))
    """

    analysis: SupplementaryAnalysis

    def __init__(self, text: str, reader: Reader, unknowns: Sequence[str]) -> None:
        statements = parse_statements(text)
        nodes = [node for statement in statements for node in statement.walk() if node.kind in ("call", "name")]
        for name in set(unknowns) - {node.value for node in nodes}:
            raise InputError(f"The unknown {name} does not occur in the equations.")
        first = [node.children for node in nodes if unknowns and node.value == unknowns[0]]
        whole = next(
            (row for row in first if row and len({c.value for c in row if c.kind == "name"}) == len(row)), None
        )
        if whole is None or any(statement.kind != "equation" for statement in statements):
            raise InputError('List the unknown functions and constants, the joint pgf first, as in unknowns="P, U, c".')
        self._variables = {child.value: sp.Dummy(child.value) for child in whole}
        self._sought = {node.value: Sought(node.value, len(node.children)) for node in nodes if node.value in unknowns}
        self._joint: dict[str, JointSource] = {}
        super().__init__(text, [f"X{k + 1}" for k in range(len(whole))], reader)
        self._equations = [sp.Eq(*map(self._read, statement.children), evaluate=False) for statement in statements]

    def _read(self, node: Node) -> sp.Expr:
        return Arithmetic(self._lookup, self._call)(node)

    def _lookup(self, name: str) -> sp.Expr:
        return (
            self._unknown(name) if name in self._sought else self._variables.get(name) or self.reader.named_number(name)
        )

    def _call(self, node: Node) -> sp.Expr | None:
        name, arguments = node.value.rstrip("'"), list(map(self._read, node.children))
        if name != node.value and (name in self._sought or len(arguments) > 1):
            raise InputError(f"{node.value} cannot be read. Give the derivative a name of its own among the unknowns.")
        if name in self._sought:
            return self._unknown(name, *arguments)
        if name in FUNCTIONS or not name[0].isupper():
            return None
        if len(arguments) == 1:
            law = self.reader.named_law(name).source
            self.inputs.laws[name] = law
            return law.derivative(len(node.value) - len(name), arguments[0])
        return self._joint_law(name, len(arguments))(*arguments)

    def _joint_law(self, name: str, count: int) -> Source:
        members = tuple(f"{name}{k + 1}" for k in range(count))
        if name not in self._joint:
            key = next(filter(self.reader.has, (",".join(members), name)), name)
            given = self.reader.values.get(key)
            self._joint[name] = given if isinstance(given, JointSource) else self.reader.named_joint_law(key, members)
            self.inputs.joint[members] = self._joint[name]
        if len(self._joint[name].marginals) != count:
            raise InputError(f"{name} has the wrong number of arguments.")
        return self._joint[name]

    def _unknown(self, name: str, *arguments: Any) -> sp.Expr:
        if name not in self._sought:
            raise unknown_name("unknown", name, self._sought)
        if len(arguments) != len(self._sought[name].marginals):
            raise InputError(f"{name} has the wrong number of arguments.")
        return self._sought[name](*arguments)

    def parameters(self) -> list[sp.Expr]:
        own = {*(source.handle for source in self._sought.values()), *self._variables.values()}
        return [node for node in nodes_of(*self._equations) - own if node.is_Atom]

    def described(self, field: Field) -> str:
        variables = [sp.Symbol(f"z{k + 1}") for k in range(9)]
        laws = {name: public(law(*variables[: len(law.marginals)]), field) for name, law in self._joint.items()}
        facts = (f"{name} is {text(law)}." for name, law in laws.items() if getattr(law, "name", None) != name)
        return " ".join([super().described(field), *facts]).strip()

    def _analyse(self) -> SupplementaryAnalysis:
        variables = self._variables.values()
        pgfs = [source(*variables) for source in self._sought.values() if len(source.marginals) == len(variables)]
        return SupplementaryAnalysis(self._equations, pgfs)

    def at(self, name: str, *arguments: Any) -> sp.Expr:
        """An unknown at these arguments, solved and scaled, as a building block for other transforms."""
        return self.analysis.solved(self._unknown(name, *arguments))

    def law(self, body: sp.Expr) -> Law:
        """The law with a pgf that is made of such blocks."""
        return Law(self.analysis.law(body))

    def formula(self, text: str) -> sp.Expr:
        """Any expression in the equations' names, with the unknowns solved and the variables as symbols."""
        expression = self._read(parse_value(text))
        solved = expression.xreplace({node: self.analysis.solved(node) for node in unknowns_in(expression)})
        return solved.xreplace({variable: sp.Symbol(name) for name, variable in self._variables.items()})


def unknowns_to_eliminate(statements: Sequence[Node], unknowns: Sequence[str]) -> list[str]:
    """The unknowns of equations that need more than one function on one axis; none if `GivenDynamics` can take them.

    Where none are named, they are the functions that stand alone on a left side.
    """
    lefts = [statement.children[0] for statement in statements if statement.kind == "equation"]
    names = list(unknowns) or list(dict.fromkeys(left.value for left in lefts if left.kind == "call"))
    calls = [node for statement in statements for node in statement.walk() if node.kind == "call"]
    rows = [node.children for node in calls if names and node.value == names[0]]
    if not rows or len(rows[0]) < 2:
        return []
    points = {child.value for row in rows for child in row if child.kind == "number"}
    constants = set(names) - {node.value.rstrip("'") for node in calls}
    simple = len(statements) == 1 and len(rows[0]) == 2 and len(names) + bool(points) <= 2 and points <= {0}
    return [] if simple and not constants else names
