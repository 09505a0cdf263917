"""Claims about the gated queues in several variables, which the checker's notation does not have."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import sympy as sp

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Agreement, Pair
from workbench.numeric.evaluation import value_of
from workbench.symbolic.field import Field
from workbench.syntax.arithmetic import Arithmetic
from workbench.syntax.parser import Node, parse_value

_POINT = {"x": "2/5", "z": "3/7", "z_1": "1/3", "z_2": "4/7"}
_LAWS = {
    "E1,E2": "17/20 + z1/20 + z1*z2/20 + z2**2/20",
    "E": "[8/10, 1/10, 1/10]",
    "S": "[0, 1/2, 0, 1/2]",
    "B": "[0, 1/3, 0, 0, 2/3]",
    "B1": "[0, 1/3, 0, 0, 2/3]",
    "B2": "[0, 1/2, 1/2]",
}
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Proof:
    verdict: str = "proved"

    def __str__(self) -> str:
        return "proved: The difference is identically zero."


@dataclass(frozen=True)
class JointIdentity(Formula):
    """`measure` is the left side. Both sides are LaTeX in which a space between two factors is a product.

    It is held against one instance, and then proved for unspecified laws.
    """

    def check(self, audit: Audit, text: str) -> Agreement | Proof:
        model, where = self.model or audit.model, {**audit.where, **self.where}
        numbers = _Notation(model.filled(_LAWS), where, {name: sp.S(value) for name, value in _POINT.items()})
        claimed, true = (float(value_of(Field(False).convert(numbers(side)), 16)) for side in (text, self.measure))
        found = Agreement([Pair(f"{model.filled(_LAWS).name}, at a point", claimed, true)], _TOLERANCE)
        if found.verdict == "refuted":
            return found
        symbols = _Notation(model, where, {name: sp.Symbol(name) for name in _POINT})
        difference = symbols(text) - symbols(self.measure)
        vanishes = any(Field().convert(form).is_zero() for form in (difference, symbols.iterated(difference)))
        return Proof() if vanishes else found


class _Notation:
    """The book's names. `where` defines more, as a number or with its arguments."""

    def __init__(self, model: wb.Model, where: dict[str, str], values: dict[str, sp.Expr]) -> None:
        queue: Any = model.statement
        self.queue, self.values, self.omega = queue, values, queue.dynamics.analysis.iterated
        trees = {_tree(left): right for left, right in where.items()}
        self.defined = {left.value: (left.children, right) for left, right in trees.items()}

    def __call__(self, text: str, bound: dict[str, sp.Expr] | None = None) -> sp.Expr:
        def lookup(name: str) -> sp.Expr:
            return {**self.values, **(bound or {})}[name] if name in self.values else self._number(name)

        def call(node: Node) -> sp.Expr:
            return self._function(node.value, list(map(read, node.children)))

        read = Arithmetic(lookup, call)
        return read(_tree(text))

    def _number(self, name: str) -> sp.Expr:
        if name.startswith("mu_"):
            variable = sp.Symbol("z")
            return wb.Law.define(self._function(name.removeprefix("mu_"), [variable])).expectation
        return self._function(name, [])

    def _function(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        queue = self.queue
        if name == "E" and len(arguments) < len(getattr(queue.arrivals, "marginals", ())):
            return queue.arrivals(*arguments, *arguments)
        if name in self.defined:
            variables, body = self.defined[name]
            return self(body, {variable.value: value for variable, value in zip(variables, arguments)})
        if name in ("P_1", "P_2"):
            return queue.dynamics.at("P" if name == "P_1" else "V", *arguments)
        if name == "chi":
            return self.omega.orbit.argument.subs(sp.Symbol("z"), *arguments)
        laws = {"E": "arrivals", "S": "service", "B": "vacation", "B_1": "first_vacation", "B_2": "next_vacation"}
        if name in laws:
            return getattr(queue, laws[name])(*arguments)
        return queue[name](*arguments) if arguments else queue[name]

    def iterated(self, expression: sp.Expr) -> sp.Expr:
        """With Omega(z), and the sub-busy period X(z), replaced by way of the equations that define them."""
        omega, z, field = self.omega, sp.Symbol("z"), Field()
        sides = (constant * side for constant, side in zip(omega.constants, omega.orbit.sides))
        right = omega.orbit.weight * omega(omega.orbit.argument) + sp.Add(*sides)
        relations = {omega(z): right}
        if "X" in self.defined:
            image, period = (field.convert(self(side)).expression() for side in ("S(z E_1(X(z)))", "X(z)"))
            relations[image] = period
        return field.convert(expression).expression().xreplace(relations)


def _tree(latex: str) -> Node:
    text = re.sub(r"_\{(\w+)\}", r"_\1", latex).replace(r"\frac{", "((").replace("}{", ")/(").replace("}", "))")
    return parse_value(re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", text.replace("\\", "")))
