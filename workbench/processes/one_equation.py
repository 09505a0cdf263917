"""Reading a functional equation, as text or from SymPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.errors import InputError
from workbench.laws.reading.reader import Reader
from workbench.processes.dynamics import Dynamics
from workbench.solvers.explanation.writing import Placeholder
from workbench.solvers.functional_equation import JointPlaceholder, OneVariableAnalysis, TwoVariableAnalysis
from workbench.solvers.protocol import Analysis
from workbench.symbolic.nodes import LAPLACE, Source, Z, nodes_of
from workbench.syntax.arithmetic import FUNCTIONS, Arithmetic, exact
from workbench.syntax.parser import Node


def equation_text(equation: sp.Basic) -> str:
    """A SymPy equation in the syntax of the text form, which is how it is read, shown and saved."""
    sides = equation.args if isinstance(equation, sp.Eq) else (equation, sp.S.Zero)

    def primed(node: sp.Expr) -> sp.Expr:
        inner = node.expr if isinstance(node, sp.Subs) else node
        if not (
            isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef) and len(inner.expr.args) == 1
        ):
            raise InputError("An equation can hold derivatives of functions of one variable only.")
        function = sp.Function(inner.expr.name + "'" * inner.derivative_count)
        return function(*(node.point if isinstance(node, sp.Subs) else inner.expr.args))

    written = []
    for side in (exact(side).doit() for side in sides):
        side = side.replace(lambda node: isinstance(node, sp.Subs), primed)
        written.append(
            str(
                side.replace(lambda node: isinstance(node, sp.Derivative), primed).xreplace(
                    {sp.E: sp.Function("exp")(1)}
                )
            )
        )
    return " = ".join(written)


class OneEquation(Dynamics):
    """`unknowns` names the unknown function first, then any others and the unknown constants.

    Without it, the function is the likeliest of those in the equation that have no law.
    """

    def __init__(self, text: str, statement: Node, reader: Reader, unknowns: Sequence[str]) -> None:
        calls = [node for node in statement.walk() if node.kind == "call" and node.value not in FUNCTIONS]
        free = [node for node in calls if node.value.rstrip("'") not in reader.values and node.value[0].isupper()]
        named = [node for node in calls if unknowns and node.value == unknowns[0]] or _likely_unknowns(free, statement)
        whole = next((node for node in named if all(child.kind == "name" for child in node.children)), None)
        if whole is None or not 1 <= len(whole.children) <= 2:
            raise InputError(
                "This is neither a system equation, such as X' = max(X - 1, 0) + A, nor an equation in a function X(z)."
            )
        names = [child.value for child in whole.children]
        pair = len(names) == 2
        self._variables = dict(zip(names, map(sp.Symbol, ("z1", "z2")) if pair else [LAPLACE if names == ["s"] else Z]))
        functions = {node.value.rstrip("'") for node in calls}
        self._sources: dict[str, Source] = {name: Placeholder(name) for name in unknowns if name in functions}
        self._sources[whole.value] = (
            JointPlaceholder(whole.value) if pair else Placeholder(whole.value, time=names == ["s"])
        )
        self._constants = [sp.Symbol(name) for name in unknowns if name not in functions]
        if unused := [constant for constant in self._constants if constant.name not in statement.names()]:
            raise InputError(f"The unknown {unused[0]} does not occur in the equation.")
        super().__init__(text, ("X1", "X2") if pair else (whole.value,), reader)
        self._equation = sp.Eq(*map(self._evaluate, statement.children), evaluate=False)
        self._whole = self._evaluate(whole)

    def _evaluate(self, node: Node) -> sp.Expr:
        return Arithmetic(self._lookup, self._call)(node)

    def _lookup(self, name: str) -> sp.Expr:
        return self._variables.get(name) or (
            sp.Symbol(name) if sp.Symbol(name) in self._constants else self.reader.named_number(name)
        )

    def _call(self, node: Node) -> sp.Expr | None:
        name = node.value.rstrip("'")
        if name in FUNCTIONS or not (name in self._sources or name[0].isupper()):
            return None
        order, arguments = len(node.value) - len(name), list(map(self._evaluate, node.children))
        source: Any = self._sources.get(name)
        if source is None and len(arguments) == 2 and not order:
            return self.reader.named_joint_law(name, [f"{name}1", f"{name}2"])(*arguments)
        if len(arguments) != 1 + isinstance(source, JointPlaceholder) or (order and len(arguments) > 1):
            raise InputError(f"{node.value} has the wrong number of arguments.")
        if source is None:
            return self.reader.apply(name, order, arguments[0], self._variables.values())
        return source.derivative(order, arguments[0]) if order else source(*arguments)

    def parameters(self) -> list[sp.Expr]:
        handles = {source.handle for source in self._sources.values()}
        nodes = nodes_of(*self._equation.args) - {*handles, *self._constants, *self._variables.values()}
        return [node for node in nodes if node.is_Atom]

    def _analyse(self) -> Analysis:
        source = self._whole.source
        if len(self._variables) == 1:
            return OneVariableAnalysis(self._equation, source, self._constants)
        others = [other for other in self._sources.values() if other.name != source.name]
        return TwoVariableAnalysis(self._equation, self._whole, others, self._constants)


def _likely_unknowns(calls: list[Node], statement: Node) -> list[Node]:
    """A function that stands alone on the left, or else one that is also taken at a point, or else the first."""
    names = [node.value.rstrip("'") for node in calls]
    at_points = [
        name
        for name, node in zip(names, calls)
        if any(child.kind == "number" and child.value != 1 for child in node.children)
    ]
    alone = [name for name, node in zip(names, calls) if node is statement.children[0]]
    usual = [name for name in ("P", "X") if name in names]
    return [node for node in calls if node.value == [*alone, *usual, *at_points, *names][0]]
