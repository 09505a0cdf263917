"""The regularity system in ball arithmetic: the linear equations that fix the boundary unknowns.

Every row is a condition that the true unknowns meet, so whenever the system is shown to have full rank, its solution
encloses them. At a multiple zero, Taylor coefficients over its ball enclose the divided differences that must vanish,
whether or not the zeros coincide exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_mat, acb_series

from workbench.equations.levels import LevelEquation
from workbench.errors import UnstableError
from workbench.numeric.evaluation import BallRing, array, ball, coefficients_of, taylor_at, values_at
from workbench.numeric.linear import SeriesMatrix, solve_balls
from workbench.numeric.precision import DOUBLE_BITS, NAN, NeedsPrecision, Store, working_bits
from workbench.numeric.roots.zeros import Kernel, Zero
from workbench.solvers.levels.drift import Drift
from workbench.solvers.levels.recursion import (
    Recursion,
    Row,
    normalisation_row,
    right_sides,
    rows_of,
    rows_without_zeros,
)
from workbench.symbolic.nodes import Applied, Z
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Series, TooShort, expand


def ball_expansion(expressions: Sequence[sp.Expr], point: sp.Expr, count: int) -> list[Series]:
    try:
        series = expand(Program(expressions, [Z]), BallRing, ball(point), count)
        if min(entry.precision for entry in series) > count - 1:
            return series
    except (NotAnalytic, TooShort):
        pass
    raise NeedsPrecision("the equation has too few derivatives at z = 1")


def common_factor(equation: LevelEquation) -> sp.Expr:
    """The pgf that all boundary terms of a scalar equation share, and that is left out of its conditions."""
    entries = [vector[0] for vector in (*equation.boundary.values(), equation.forcing) if vector[0] != 0]
    terms = [term for entry in (*entries, 1 - equation.kernel[0][0]) for term in sp.Add.make_args(entry)]
    shared = set.intersection(*(set(sp.Mul.make_args(term)) for term in terms))
    return sp.Mul(*(f for f in shared if isinstance(f, Applied) and f.has(Z))) if equation.size == 1 else sp.S.One


class Regularity:
    def __init__(self, drift: Drift, kernel: Kernel) -> None:
        self.drift, self.equation, self.kernel = drift, drift.equation, kernel
        self._store = Store()

    @cached_property
    def _sides(self) -> Program:
        equation = self.equation
        vectors, factor = [*equation.boundary.values(), equation.forcing], 1 / common_factor(equation)
        return Program([entry for vector in vectors for entry in equation.cleared(vector, factor)], [Z])

    @cached_property
    def program(self) -> Program:
        return Program([*(entry for row in self.equation.kernel for entry in row), *right_sides(self.equation)], [Z])

    def rows_at(self, zero: Zero, sides: Sequence[Sequence[acb]]) -> list[Row]:
        """The conditions for the right side, given by these Taylor coefficients, to be divisible by the kernel."""
        vectors = rows_of(sides, self.equation.size)
        if self.equation.size > 1:
            vectors = SeriesMatrix(self.kernel.entries(*zero), zero.multiplicity, vectors).obstructions()
        columns = range(len(vectors[0]))
        return [[vector[j][order] for vector in vectors] for j in columns for order in range(zero.multiplicity)]

    def _rows_beyond(self, zero: Zero, point: sp.Expr, orders: int) -> list[Row]:
        """A zero at a point where X is unknown binds what is left after those Taylor terms."""
        program = Program([entry for vector in self.equation.residuals(point) for entry in vector], [Z])
        around = zero.ball.union(ball(point))
        series = taylor_at(program, around, orders + zero.multiplicity)
        return self.rows_at(Zero(around, zero.multiplicity), [terms[orders:] for terms in series])

    def recursion(self, order: int) -> Recursion:
        return Recursion(self.drift, ball_expansion, solve_balls, order)

    def rows(self, rounded: bool = False) -> list[Row]:
        """With `rounded`, as double precision would build them from correctly rounded zeros."""
        equation, origin = self.equation, self.kernel.at_origin()
        rows = [*self.recursion(0).balance_rows(), *rows_without_zeros(equation, ball_expansion)]
        if origin.multiplicity:
            rows += self._rows_beyond(origin, sp.S.Zero, equation.margin)
        for zero in self.kernel.zeros():
            for point, orders in equation.inner_points().items():
                rows += self._rows_beyond(zero, point, orders) if zero.ball.overlaps(ball(point)) else []
            rows += self._rounded_rows(zero) if rounded else self.rows_at(zero, taylor_at(self._sides, *zero))
        return rows

    def _rounded_rows(self, zero: Zero) -> list[Row]:
        nearest = Zero(acb(complex(zero.ball)), zero.multiplicity)
        with working_bits(DOUBLE_BITS):
            sides = [[term.mid() for term in terms] for terms in taylor_at(self._sides, *nearest)]
            return [[entry.mid() for entry in row] for row in self.rows_at(nearest, sides)]

    def system(self, rounded: bool = False) -> tuple[list[Row], list[acb]]:
        """The matrix and the right side. With one phase, its mass is 1 and is no unknown."""
        rows, total = self.rows(rounded), normalisation_row(self.equation, acb(1))
        if self.equation.size > 1:
            rows.append(total)
        else:
            place = total.index(1)
            rows = [[*row[:place], *row[place + 1 : -1], row[place] + row[-1]] for row in rows]
        rows = [row for row in rows if not all(entry.contains(0) for entry in row)]
        return [row[:-1] for row in rows], [-row[-1] for row in rows]

    def values(self, points: Any) -> Any:
        """The pgf of each phase at the points, one row for each point."""
        weights, size = array([*self.unknowns(), acb(1)]), self.equation.size
        table = np.array(values_at(self.program, points), object).T.reshape(len(points), -1, size)
        kernels, sides = table[:, :size], weights @ table[:, size:]
        if size == 1:
            return sides / kernels[:, 0]
        columns = (acb_mat(k.T.tolist()).solve(acb_mat(size, 1, list(side)), True) for k, side in zip(kernels, sides))
        return np.array([column.entries() for column in columns], object)

    def series(self, point: acb, length: int) -> list[acb]:
        """The Taylor coefficients of a scalar pgf by its formula, which also holds on the unit circle."""
        key = tuple(part.man_exp() for x in (point.real, point.imag) for part in (x.mid(), x.rad()))
        return self._store.get(key, lambda: self._series(point, length), length)[:length]

    def _series(self, point: acb, length: int) -> list[acb]:
        kernel, *sides = (acb_series(terms, prec=length) for terms in taylor_at(self.program, point, length))
        if kernel[0].contains(0):
            return [NAN] * length
        right = sum((side * unknown for side, unknown in zip(sides, self.unknowns())), sides[-1])
        return coefficients_of(right / kernel, length)

    def unknowns(self) -> list[acb]:
        return self._store.get("unknowns", self._solve)

    def _solve(self) -> list[acb]:
        matrix, right = self.system()
        values = solve_balls(matrix, right) if len(self.equation.unknowns) > (self.equation.size == 1) else []
        if not all(sum((a * x for a, x in zip(row, values)), acb(0)).overlaps(b) for row, b in zip(matrix, right)):
            raise UnstableError("No pgf satisfies the equation. Is the system unstable, or is a term missing?")
        if self.equation.size == 1:
            values.insert(normalisation_row(self.equation, 1).index(1), acb(1))
        return values
