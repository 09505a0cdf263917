"""The conditions that series give for a level equation, and the recursion for its moments.

Comparing powers of z - 1 gives each Taylor coefficient of X from the earlier ones. Where the level is a random walk,
the equation of one order is singular, and the next order supplies what is missing. The same code runs on exact
elements and on balls.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from workbench.equations.levels import LevelEquation, Unknown
from workbench.solvers.levels.drift import Drift
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.series import Series

Expand = Callable[[Sequence[sp.Expr], sp.Expr, int], list[Series]]
Row = list[Any]
"""The coefficients of the unknowns and then a constant, with sum 0."""


def rows_of(flat: Sequence[Any], width: int) -> list[list[Any]]:
    return [list(flat[start : start + width]) for start in range(0, len(flat), width)]


def right_sides(equation: LevelEquation) -> list[sp.Expr]:
    return [entry for vector in (*equation.boundary.values(), equation.forcing) for entry in vector]


class Recursion:
    """The equation's series at z = 1, far enough for the Taylor coefficients of X up to `order`."""

    def __init__(self, drift: Drift, expand: Expand, solve: Callable[[Any, Any], list[Any]], order: int) -> None:
        self.equation = equation = drift.equation
        self.order, self.solve, size = order, solve, equation.size
        matrices = [
            entry for matrix in (equation.kernel, *equation.iterated.values()) for row in matrix for entry in row
        ]
        count = order + 1 + bool(equation.closed)
        series = expand([*equation.iterated, *matrices, *right_sides(equation)], sp.S.One, count)
        ring, arguments = series[0].ring, len(equation.iterated)
        self.zero, self.one = ring.zero, ring.one
        self.sides = rows_of(series[arguments + len(matrices) :], size)
        self.classes = [
            [(phase, list(map(ring.scalar, weights))) for phase, weights in drift.absorption(k + 1)]
            for k in range(order + 1)
        ]
        # operators[k] multiplies the coefficient of order k: t**k K, less each (g - 1)**k times its weights.
        steps = [Series(ring, [ring.one], 1), *(argument.split()[1] for argument in series[:arguments])]
        parts = rows_of(series[arguments : arguments + len(matrices)], size * size)
        self.operators = []
        for _ in range(order + 1):
            self.operators.append(rows_of([first - sum(rest, Series(ring, [])) for first, *rest in zip(*parts)], size))
            parts = [[entry * step for entry in part] for part, step in zip(parts, steps)]

    def _conditions(self, vector: Sequence[Series], order: int) -> list[Any]:
        """A vector's part in the equations of one order. Each closed class swaps one for a sum of the next order."""
        values = [entry[order] for entry in vector]
        for phase, chances in self.classes[order]:
            values[phase] = sum((entry[order + 1] * chance for entry, chance in zip(vector, chances)), self.zero)
        return values

    def _balances(self, vector: Sequence[Series]) -> list[Any]:
        """Where there are several closed classes, as much must also flow into each as out of it."""
        flows = (zip(vector, chances) for _, chances in self.classes[0][1:])
        return [*self._conditions(vector, 0), *(sum((a[0] * b for a, b in pairs), self.zero) for pairs in flows)]

    def balance_rows(self) -> list[Row]:
        """The equations for the masses of the phases, which in a random walk include l'Hôpital's rule."""
        columns = [self._balances(side) for side in self.sides]
        for phase, row in enumerate(self.operators[0]):
            place = self.equation.unknowns.index(Unknown(phase, sp.S.One))
            columns[place] = [a - b for a, b in zip(columns[place], self._balances(row))]
        return [list(row) for row in zip(*columns)]

    def coefficients(self, unknowns: Sequence[Any]) -> list[list[Any]]:
        """The Taylor coefficients of each order, given the unknowns and then the multiple of the forcing."""
        equation, phases = self.equation, range(self.equation.size)
        found = [[unknowns[equation.unknowns.index(Unknown(phase, sp.S.One))] for phase in phases]]
        for order in range(1, self.order + 1):
            parts = [*zip(unknowns, self.sides), *(
                (-found[k][i], self.operators[k][i]) for k, i in itertools.product(range(order), phases)
            )]  # fmt: skip
            right = [self.zero] * equation.size
            for weight, vector in parts:
                right = [total + weight * value for total, value in zip(right, self._conditions(vector, order))]
            found.append(self.solve(list(zip(*(self._conditions(row, order) for row in self.operators[order]))), right))
        return found


def exact_expansion(field: Field) -> Expand:
    return lambda expressions, point, count: series_of(expressions, Z, point, count, field)


def normalisation_row(equation: LevelEquation, one: Any) -> Row:
    return [
        *(
            one * int(unknown.phase is not None and unknown.point == 1 and not unknown.order)
            for unknown in equation.unknowns
        ),
        -one,
    ]


def vanishing_rows(equation: LevelEquation, expand: Expand, point: sp.Expr, orders: int) -> list[Row]:
    """X less its unknown Taylor terms at a point vanishes there to so many orders, and so must its right side."""
    if not orders:
        return []
    series = expand([entry for vector in equation.residuals(point) for entry in vector], point, orders)
    return [[v[j][k] for v in rows_of(series, equation.size)] for k in range(orders) for j in range(equation.size)]


def rows_without_zeros(equation: LevelEquation, expand: Expand) -> list[Row]:
    """The balance equations of the lowest levels, and their like at the other points where X is unknown."""
    points = {sp.S.Zero: equation.margin} | equation.inner_points()
    return [row for point, orders in points.items() for row in vanishing_rows(equation, expand, point, orders)]
