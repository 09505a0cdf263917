"""SymPy expressions as straight-line programs that run on any kind of number.

An expression is compiled once, with shared subexpressions computed once. An `Algebra` then says what the operations
mean: on exact series, on balls, on doubles, on supports.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any, Protocol

import sympy as sp

from workbench.symbolic.nodes import Applied, JointSource


class Algebra(Protocol):
    """Operations beyond `+` and `*`, which the values supply themselves."""

    def constant(self, expression: sp.Expr) -> Any: ...

    def power(self, value: Any, exponent: sp.Expr) -> Any: ...

    def function(self, function: Any, *values: Any) -> Any: ...

    def apply(self, node: Applied, *values: Any) -> Any: ...


class Program:
    """Some expressions in some variables. Whatever holds no variable is a constant, and is not looked into."""

    def __init__(self, expressions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> None:
        self._steps: list[tuple[sp.Expr, list[int] | None]] = []
        self._slots: dict[sp.Expr, int] = {variable: slot for slot, variable in enumerate(variables)}
        self._varying: dict[sp.Basic, bool] = dict.fromkeys(variables, True)
        self._inputs = len(variables)
        self._outputs = [self._compile(expression) for expression in expressions]

    def _varies(self, node: sp.Basic) -> bool:
        if node not in self._varying:
            self._varying[node] = any(map(self._varies, node.args))
        return self._varying[node]

    def _compile(self, node: sp.Expr) -> int:
        if node in self._slots:
            return self._slots[node]
        if not self._varies(node):
            return self._emit(node, None)
        if isinstance(node, Applied):
            inlined = node.source.inlined(node.orders, node.arguments) if isinstance(node.source, JointSource) else None
            return self._emit(node, node.arguments) if inlined is None else self._compile(inlined)
        if node.is_Pow and self._varies(node.exp):
            return self._compile(sp.exp(node.exp * sp.log(node.base), evaluate=False))
        return self._emit(node, [node.base] if node.is_Pow else node.args)

    def _emit(self, node: sp.Expr, operands: Sequence[sp.Expr] | None) -> int:
        slots = None if operands is None else [self._compile(operand) for operand in operands]
        self._slots[node] = self._inputs + len(self._steps)
        self._steps.append((node, slots))
        return self._slots[node]

    def run(self, algebra: Algebra, *inputs: Any) -> list[Any]:
        values = list(inputs)
        for node, slots in self._steps:
            if slots is None:
                values.append(algebra.constant(node))
                continue
            operands = [values[slot] for slot in slots]
            if node.is_Add:
                values.append(reduce(operator.add, operands))
            elif node.is_Mul:
                values.append(reduce(operator.mul, operands))
            elif node.is_Pow:
                values.append(algebra.power(operands[0], node.exp))
            elif isinstance(node, Applied):
                values.append(algebra.apply(node, *operands))
            else:
                values.append(algebra.function(node.func, *operands))
        return [values[slot] for slot in self._outputs]
