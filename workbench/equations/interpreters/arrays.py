"""Expressions in the state, evaluated for many states at once on NumPy arrays.

Whole numbers are held in doubles, which is exact far beyond any state that occurs. No rounding decides a condition or
a floor: fractions are scaled to whole numbers, and where that fails, a close call is left to SymPy.

>>> import workbench as wb
>>> system = wb.model("X' = max(floor((10 - X)*3/10), 0)").statement.dynamics.system
>>> ArrayProgram(system.moves[0].outcomes, system.states)([np.array([0.0, 1, 20])])
[array([3., 2., 0.])]
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression
from workbench.numeric.evaluation import ceiling_of, floor_of, value_of
from workbench.symbolic.field import Field

SIZE = 0
"""The slot that holds the length of the arrays."""
_LARGEST_SCALE = 1 << 24


def is_random(expression: Expression, states: Sequence[str]) -> bool:
    """Whether the state does not decide its value."""
    if isinstance(expression, tree.Name):
        return expression.name not in states
    drawn = isinstance(expression, tree.RandomSum | tree.PoissonCount)
    return drawn or any(is_random(operand, states) for operand in expression.operands)


def as_double(number: sp.Expr) -> float:
    return float(number if number.is_Rational else value_of(Field(symbolic=False).convert(number), 17))


class ArrayProgram:
    """Compiled once, with shared parts computed once. An expression that is constant gives a number, not an array."""

    def __init__(self, expressions: Sequence[Expression], states: Sequence[str]) -> None:
        self._slots: dict[Expression, int] = {tree.Name((), name): 1 + place for place, name in enumerate(states)}
        self._steps: list[tuple[Callable[..., Any], Sequence[int]]] = []
        self._given = 1 + len(states)
        self._outputs = list(map(self._slot, expressions))

    def __call__(self, columns: Sequence[Any], size: int | None = None) -> list[Any]:
        """The value of each expression, from one array for each state variable."""
        values = [len(columns[0]) if size is None else size, *columns]
        for function, slots in self._steps:
            values.append(function(*[values[slot] for slot in slots]))
        return [values[slot] for slot in self._outputs]

    def _emit(self, function: Callable[..., Any], *slots: int) -> int:
        self._steps.append((function, slots))
        return self._given + len(self._steps) - 1

    def _slot(self, expression: Expression) -> int:
        if expression not in self._slots:
            self._slots[expression] = self._compile(expression)
        return self._slots[expression]

    def _compile(self, expression: Expression) -> int:
        if isinstance(expression, tree.Floor | tree.Positive):
            return self._rounded(expression)
        slots = list(map(self._slot, expression.operands))
        if isinstance(expression, tree.Total):
            factors, constant = list(map(as_double, expression.factors)), as_double(expression.constant)
            return self._emit(partial(_total, factors, constant), *slots)
        if isinstance(expression, tree.Extreme | tree.Both):
            pair = np.logical_and if isinstance(expression, tree.Both) else _EXTREMES[expression.largest]
            return reduce(partial(self._emit, pair), slots)
        return self._emit(np.logical_not if isinstance(expression, tree.Not) else np.where, *slots)

    def _rounded(self, expression: tree.Floor | tree.Positive) -> int:
        (form,) = expression.operands
        if not isinstance(form, tree.Total):
            form = tree.Total((form,), (sp.S.One,), sp.S.Zero)
        numbers = [*form.factors, form.constant]
        scale = math.lcm(*(number.q for number in numbers)) if all(x.is_Rational for x in numbers) else math.inf
        if scale <= _LARGEST_SCALE:
            scaled = self._slot(tree.total([(sp.Integer(scale), form)]))
        else:
            scale, scaled = 2, self._emit(_Halves(form), *map(self._slot, form.operands))
        if isinstance(expression, tree.Floor):
            return self._emit(lambda value: value // scale, scaled)
        return self._emit(partial(operator.lt if expression.strict else operator.le, 0), scaled)


_EXTREMES = {True: np.maximum, False: np.minimum}


def _total(factors: Sequence[float], constant: float, *values: Any) -> Any:
    result = constant
    for factor, value in zip(factors, values):
        result = result + value if factor == 1 else result - value if factor == -1 else result + factor * value
    return result


class _Halves:
    """The floor plus the ceiling of a form, which has the form's sign, and halved has its floor."""

    def __init__(self, form: tree.Total) -> None:
        self.form, self.factors, self.constant = form, list(map(as_double, form.factors)), as_double(form.constant)
        self._known: dict[tuple[int, ...], int] = {}

    def __call__(self, *values: Any) -> Any:
        rough, *columns = np.broadcast_arrays(*np.atleast_1d(_total(self.factors, self.constant, *values), *values))
        result = np.floor(rough) + np.ceil(rough)
        for place in np.flatnonzero(abs(rough - rough.round()) < 1e-7):
            result[place] = self._exactly(tuple(int(column[place]) for column in columns))
        return result

    def _exactly(self, values: tuple[int, ...]) -> int:
        if values not in self._known:
            number = sp.simplify(self.form.constant + sum(map(operator.mul, self.form.factors, values)))
            self._known[values] = int(floor_of(number) + ceiling_of(number))
        return self._known[values]
