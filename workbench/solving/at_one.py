"""A level equation near z = 1: its stability, which moments exist, and the recursion that gives them.

Comparing powers of z - 1 gives each Taylor coefficient of X from the earlier ones. Where the level is a random walk,
the equation of one order is singular, and the next order supplies what is missing. The same code runs on exact
elements and on balls.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from workbench import limits
from workbench.equations.levels import LevelEquation, Matrix, Unknown
from workbench.errors import UndecidedError, UnknownShapeError, UnstableError
from workbench.numeric.evaluation import sign_of
from workbench.numeric.functions import Partial
from workbench.numeric.graphs import reachable
from workbench.solving.analysis import require_stable
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Element, Field
from workbench.symbolic.matrices import solve_exactly
from workbench.symbolic.nodes import Z, missing_values, sources_in
from workbench.symbolic.series import Series

Expand = Callable[[Sequence[sp.Expr], sp.Expr, int], list[Series]]
Row = list[Any]
"""The coefficients of the unknowns and then a constant, with sum 0."""


def rows_of(flat: Sequence[Any], width: int) -> list[list[Any]]:
    return [list(flat[start : start + width]) for start in range(0, len(flat), width)]


def right_sides(equation: LevelEquation) -> list[sp.Expr]:
    return [entry for vector in (*equation.boundary.values(), equation.forcing) for entry in vector]


class Drift:
    """What the values and slopes at z = 1 say."""

    def __init__(self, equation: LevelEquation) -> None:
        self.equation, self.field = equation, Field(symbolic=False)
        self.phases = range(equation.size)

    def _terms(self, matrix: Matrix, order: int) -> list[list[Element]]:
        def compute(entry: sp.Expr) -> Element:
            return self.field.convert(Partial("K", entry).derivative(order, 1)) if entry != 0 else self.field.zero

        return [[self.field.remember((entry, order), lambda e=entry: compute(e)) for entry in row] for row in matrix]  # type: ignore[misc]

    @cached_property
    def _growths(self) -> list[tuple[Element, list[list[Element]]]]:
        """For each substituted argument, its mean and its weights."""
        for argument in self.equation.iterated:
            if not (self._terms([[argument]], 0)[0][0] - 1).is_zero():
                raise UnknownShapeError("The equation holds the pgf at an argument that is not itself a pgf")
        return [(self._terms([[g]], 1)[0][0], self._terms(weights, 0)) for g, weights in self.equation.iterated.items()]

    def _leading(self, order: int) -> list[list[Element]]:
        """The matrix that multiplies the Taylor coefficient of this order in its own equation."""
        matrix = self._terms(self.equation.kernel, 0)
        for mean, weights in self._growths:
            matrix = [[a - b * mean**order for a, b in zip(*rows)] for rows in zip(matrix, weights)]
        return matrix

    @cached_property
    def _open(self) -> list[int]:
        return [phase for phase in self.phases if not any(phase in members for members in self.equation.closed)]

    @cached_property
    def absorption(self) -> list[tuple[int, list[sp.Expr]]]:
        """For each closed class, one of its phases, and the chance of ending in it from each phase."""
        matrix, found = self._terms(self.equation.kernel, 0), []
        for members in self.equation.closed:
            block = [[matrix[i][j] for j in self._open] for i in self._open]
            chances = solve_exactly(block, [-sum(matrix[i][j] for j in members) for i in self._open])
            known = {phase: chance.expression() for phase, chance in zip(self._open, chances)}
            found.append((min(members), [known.get(phase, sp.S(int(phase in members))) for phase in self.phases]))
        return found

    def _stationary(self, matrix: list[list[Element]], members: Sequence[int]) -> list[Element]:
        rows = [[matrix[i][j] for i in members] for j in members[1:]]
        return solve_exactly([[self.field.one] * len(members), *rows], [self.field.one, *[self.field.zero] * len(rows)])

    @cached_property
    def slacks(self) -> list[sp.Expr]:
        """Expressions that are positive exactly if the level is stable, with a finite mean where it is iterated."""
        slacks = []
        for members in map(sorted, self.equation.closed):
            slopes, shares = self._terms(self.equation.kernel, 1), self._stationary(self._leading(0), members)
            fall = sum(share * slopes[i][j] for share, i in zip(shares, members) for j in members)
            if fall.is_infinite():
                raise UnstableError("Unstable: an input has an infinite mean. Use a law with a lighter tail.")
            slacks.append(fall.expression())
        if self.equation.iterated and missing_values(*(pivot.expression() for pivot in self._pivots(1))):
            slacks += [p.expression() for p in self._pivots(1) if p.rational() is None and not self._contracts(0)]
        return slacks

    def _pivots(self, order: int) -> list[Element]:
        """Those of Gaussian elimination, which are all positive exactly if the spectral radius of the growth is below 1."""
        matrix = self._leading(order)
        block, pivots = [[matrix[i][j] for j in self._open] for i in self._open], []
        while block:
            (pivot, *top), *rest = block
            pivots.append(pivot)
            if pivot.is_zero():
                break
            block = [[entry - row[0] * above / pivot for entry, above in zip(row[1:], top)] for row in rest]
        return pivots

    def _contracts(self, order: int) -> bool:
        """With symbols in it, this is taken as a condition of the result, and so as true."""
        if order and any(mean.is_infinite() for mean, _ in self._growths):
            return False
        pivots = [pivot.expression() for pivot in self._pivots(order)]
        return all(bool(missing_values(pivot)) or sign_of(pivot, "stability") > 0 for pivot in pivots)

    def require_stable(self, state: str) -> None:
        for slack in self.slacks[: len(self.equation.closed)]:
            require_stable(slack, state)
        if self.equation.iterated and not (self._contracts(1) or (self._contracts(0) and not self.equation.closed)):
            self._require_shrinking(state)
        if min(self.finite_moments) < 0:
            raise UnstableError(f"Unstable: {state} makes jumps of infinite mean. Use a law with a lighter tail.")

    def _require_shrinking(self, state: str) -> None:
        """With no finite mean, stability hangs on the average logarithm of the growth per step."""
        try:
            shares = self._stationary(self._leading(0), self.phases)
            weights = [sum(share * sum(row) for share, row in zip(shares, matrix)) for _, matrix in self._growths]
            logarithms = (w.expression() * sp.log(mean.expression()) for w, (mean, _) in zip(weights, self._growths))
            trend = (
                1 if any(mean.is_infinite() for mean, _ in self._growths) else sign_of(sp.Add(*logarithms), "stability")
            )
        except ZeroDivisionError:
            raise UndecidedError(f"{state} has no finite mean, and its stability cannot be decided.") from None
        shifts = [self._terms(matrix, 1) for matrix in self.equation.iterated.values()]
        slopes = self._terms(self.equation.kernel, 1)
        rise = sum(p * (sum(sum(m[i]) for m in shifts) - sum(slopes[i])) for i, p in zip(self.phases, shares))
        if trend > 0 or (trend == 0 and (rise.is_infinite() or sign_of(rise.expression(), "stability") >= 0)):
            raise UnstableError(
                f"Unstable: each unit of {state} leaves at least one behind on average. Lower the load."
            )
        if trend == 0:
            raise UnknownShapeError(f"Each unit of {state} leaves exactly one behind on average")

    @cached_property
    def finite_moments(self) -> list[float]:
        """For each phase, the highest order of a finite moment. A random walk turns a heavy jump into a heavier tail."""
        equation = self.equation
        matrices = [equation.kernel, *equation.iterated.values()]
        edges = {i: {j for j in self.phases if any(matrix[i][j] != 0 for matrix in matrices)} for i in self.phases}
        orders = [math.inf] * equation.size
        for column in self.phases:
            entries = [row[column] for matrix in (*matrices, equation.boundary.values()) for row in matrix]
            entries += [g for g, matrix in equation.iterated.items() if any(row[column] != 0 for row in matrix)]
            heavy = any(source.finite_moments < math.inf for source in sources_in(*entries))
            order = min(Partial("K", entry).finite_moments for entry in entries) if heavy else math.inf
            if any(row[column] != 0 for matrix in matrices[1:] for row in matrix):
                order = min(order, self._growth_limit)
            for phase in reachable(edges, [column]):
                orders[phase] = min(orders[phase], order - (phase not in self._open))
        return [math.inf if support.bounded else order for support, order in zip(equation.supports, orders)]

    @cached_property
    def _growth_limit(self) -> float:
        means = [mean for mean, _ in self._growths]
        if any(mean.is_infinite() for mean in means):
            return 0
        known = [mean.expression() for mean in means if not missing_values(mean.expression())]
        if self._contracts(1) and all(sign_of(mean - 1, "stability") <= 0 for mean in known):
            return math.inf
        return next((order - 1 for order in range(1, limits.MOMENT_ORDER + 2) if not self._contracts(order)), math.inf)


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
        self.classes = [(phase, [ring.scalar(chance) for chance in chances]) for phase, chances in drift.absorption]
        # operators[k] multiplies the coefficient of order k: the kernel shifted, less each (g - 1)**k times its weights.
        steps = [Series(ring, [ring.one], 1), *(argument.split()[1] for argument in series[:arguments])]
        parts = rows_of(series[arguments : arguments + len(matrices)], size * size)
        self.operators = []
        for _ in range(order + 1):
            self.operators.append(rows_of([first - sum(rest, Series(ring, [])) for first, *rest in zip(*parts)], size))
            parts = [[entry * step for entry in part] for part, step in zip(parts, steps)]

    def _conditions(self, vector: Sequence[Series], order: int) -> list[Any]:
        """A vector's part in the equations of one order, where each closed class swaps one for a sum of the next order."""
        values = [entry[order] for entry in vector]
        for phase, chances in self.classes:
            values[phase] = sum((entry[order + 1] * chance for entry, chance in zip(vector, chances)), self.zero)
        return values

    def balance_rows(self) -> list[Row]:
        """The equations for the masses of the phases, which in a random walk include l'Hôpital's rule."""
        columns = [self._conditions(side, 0) for side in self.sides]
        for phase, row in enumerate(self.operators[0]):
            place = self.equation.unknowns.index(Unknown(phase, sp.S.One))
            columns[place] = [a - b for a, b in zip(columns[place], self._conditions(row, 0))]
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


def point_rows(equation: LevelEquation, expand: Expand) -> list[Row]:
    """For unknown values of X inside the disk, the equation itself at that point. At a pole its zeros stand in."""
    rows = []
    inner = [u for u in equation.unknowns if u.phase is not None and u.point not in (0, 1, *equation.poles)]
    for point, order in {(unknown.point, unknown.order) for unknown in inner} if not equation.iterated else ():
        if equation.size > 1:
            raise UnknownShapeError("The equation holds the pgf of one phase at a point inside the disk")
        kernel, *sides = expand([equation.kernel[0][0], *right_sides(equation)], point, order + 1)
        row = [side[order] for side in sides]
        for lower in range(order + 1):
            row[equation.unknowns.index(Unknown(0, point, lower))] -= kernel[order - lower]
        rows.append(row)
    return rows
