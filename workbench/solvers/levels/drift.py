"""What a level equation says at z = 1: whether it is stable, and which moments exist."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial

import sympy as sp

from workbench import limits
from workbench.equations.levels import LevelEquation, Matrix
from workbench.errors import UndecidedError, UnknownShapeError, UnstableError
from workbench.numeric.evaluation import known_sign, sign_of
from workbench.numeric.graphs import reachable, reversed_edges
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Element, Field
from workbench.symbolic.matrices import pivots, solve_exactly
from workbench.symbolic.nodes import missing_values, sources_in
from workbench.transforms.defined import Partial
from workbench.transforms.portions import without_tails

Entries = list[list[Element]]


def _block(matrix: Entries, phases: Sequence[int]) -> Entries:
    return [[matrix[i][j] for j in phases] for i in phases]


def _less_growth(matrix: Entries, growths: Sequence[tuple[Element, Entries]], order: int) -> Entries:
    """The matrix less each argument's weights, times its mean to this power."""
    for mean, weights in growths:
        matrix = [[a - b * mean**order for a, b in zip(*rows)] for rows in zip(matrix, weights)]
    return matrix


def _are_positive(numbers: Sequence[Element]) -> bool:
    """With symbols in it, a sign is taken as a condition of the result, and so as true."""
    return all(known_sign(number.expression(), "stability") in (1, None) for number in numbers)


class Drift:
    """What the values and slopes at z = 1 say."""

    def __init__(self, equation: LevelEquation) -> None:
        self.equation, self.field = equation, Field(symbolic=False)
        self.phases = range(equation.size)

    def _terms(self, matrix: Matrix, order: int) -> list[list[Element]]:
        return [[self._term(entry, order) for entry in row] for row in matrix]

    def _term(self, entry: sp.Expr, order: int) -> Element:
        if entry == 0:
            return self.field.zero
        return self.field.remember((entry, order), lambda: self.field.convert(Partial("K", entry).derivative(order, 1)))

    @cached_property
    def _growths(self) -> list[tuple[Element, list[list[Element]]]]:
        """For each substituted argument, its mean and its weights."""
        for argument in self.equation.iterated:
            if not (self._terms([[argument]], 0)[0][0] - 1).is_zero():
                raise UnknownShapeError("The equation holds the pgf at an argument that is not itself a pgf")
        return [(self._terms([[g]], 1)[0][0], self._terms(weights, 0)) for g, weights in self.equation.iterated.items()]

    def _leading(self, order: int) -> list[list[Element]]:
        """The matrix that multiplies the Taylor coefficient of this order in its own equation."""
        return _less_growth(self._terms(self.equation.kernel, 0), self._growths, order)

    @cached_property
    def _open(self) -> list[int]:
        return [phase for phase in self.phases if not any(phase in members for members in self.equation.closed)]

    def absorption(self, order: int) -> list[tuple[int, list[sp.Expr]]]:
        """For each closed class, one of its phases, and weights for the equations of this order at z = 1.

        In their weighted sum, the Taylor coefficients of this order cancel. A weight is the chance of ending in the
        class from a phase, times the mean of the factor by which the level is thinned on the way, to this power.
        """
        order = order if self.equation.iterated else 0
        return [
            (
                min(members),
                self.field.remember(("weights", min(members), order), partial(self._weights, members, order)),
            )
            for members in self.equation.closed
        ]

    def _weights(self, members: set[int], order: int) -> list[sp.Expr]:
        feeding, matrix = sorted(reachable(reversed_edges(self._edges), members) - members), self._leading(order)
        block = _block(matrix, feeding)
        weights = solve_exactly(block, [-self.field.sum(matrix[i][j] for j in members) for i in feeding])
        known = {phase: weight.expression() for phase, weight in zip(feeding, weights)}
        return [known.get(phase, sp.S(int(phase in members))) for phase in self.phases]

    @cached_property
    def _edges(self) -> dict[int, set[int]]:
        """The phases that can follow each phase while the level is high."""
        matrices = [self.equation.kernel, *self.equation.iterated.values()]
        return {i: {j for j in self.phases if any(matrix[i][j] != 0 for matrix in matrices)} for i in self.phases}

    def _stationary(self, matrix: list[list[Element]], members: Sequence[int]) -> list[Element]:
        rows = [[matrix[i][j] for i in members] for j in members[1:]]
        return solve_exactly([[self.field.one] * len(members), *rows], [self.field.one, *[self.field.zero] * len(rows)])

    @cached_property
    def slacks(self) -> list[sp.Expr]:
        """Expressions that are positive exactly if the level is stable, with a finite mean where it is iterated."""
        slacks = []
        for members in map(sorted, self.equation.closed):
            slopes, shares = self._terms(self.equation.kernel, 1), self._stationary(self._leading(0), members)
            fall = self.field.sum(share * slopes[i][j] for share, i in zip(shares, members) for j in members)
            if fall.is_infinite():
                raise UnstableError("Unstable: an input has an infinite mean. Use a law with a lighter tail.")
            slacks.append(fall.expression())
        if self.equation.iterated and missing_values(*(pivot.expression() for pivot in self._pivots(1))):
            slacks += [p.expression() for p in self._pivots(1) if p.rational() is None and not self._contracts(0)]
        return slacks

    def growth_margins(self, order: int) -> list[sp.Expr]:
        """What must be positive for the moments up to this order to be finite, where that depends on symbols."""
        equation = self.equation
        if not equation.iterated or (equation.size == len(equation.iterated) == 1 and not self._contracts(0)):
            return []  # With one argument and no reset, stability implies them.
        orders = range(1, order + 1 + bool(equation.closed))
        return list(filter(missing_values, (pivot.expression() for each in orders for pivot in self._pivots(each))))

    def _pivots(self, order: int) -> list[Element]:
        """Numbers that are all positive exactly if the growth of the moment of this order dies out."""
        return pivots(_block(self._leading(order), self._open))

    def _contracts(self, order: int) -> bool:
        if order and any(mean.is_infinite() for mean, _ in self._growths):
            return False
        return _are_positive(self._pivots(order))

    def require_stable(self, state: str) -> None:
        if 0 in self.equation.periods:
            raise UndecidedError(
                f"Once {state} is large it can stay where it is for good, so the stationary law is not unique."
            )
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
            weights = [
                self.field.sum(share * sum(row) for share, row in zip(shares, matrix)) for _, matrix in self._growths
            ]
            logarithms = (w.expression() * sp.log(mean.expression()) for w, (mean, _) in zip(weights, self._growths))
            trend = (
                1 if any(mean.is_infinite() for mean, _ in self._growths) else sign_of(sp.Add(*logarithms), "stability")
            )
        except ZeroDivisionError:
            raise UndecidedError(f"{state} has no finite mean, and its stability cannot be decided.") from None
        shifts = [self._terms(matrix, 1) for matrix in self.equation.iterated.values()]
        slopes = self._terms(self.equation.kernel, 1)
        rise = self.field.sum(
            p * (sum(sum(m[i]) for m in shifts) - sum(slopes[i])) for i, p in zip(self.phases, shares)
        )
        # At the edge, immigration wins only against offspring of finite variance.
        is_spread = any(Partial("K", argument).finite_moments < 2 for argument in self.equation.iterated)
        # A rise in one phase and a fall in another do not simply add up, since each is multiplied by what follows.
        clearing = (*self.equation.row_factors, *self.equation.column_factors)
        is_plain = not is_spread and (self.equation.size == 1 or all(factor == 1 for factor in clearing))
        is_fed = trend == 0 and is_plain and (rise.is_infinite() or sign_of(rise.expression(), "stability") > 0)
        if trend > 0 or is_fed:
            raise UnstableError(
                f"Unstable: each unit of {state} leaves at least one behind on average. Lower the load."
            )
        if trend == 0:
            raise UnknownShapeError(f"Each unit of {state} leaves exactly one behind on average")

    @cached_property
    def finite_moments(self) -> list[float]:
        """For each phase, the highest order of a finite moment. A random walk makes a heavy tail heavier."""
        equation = self.equation
        matrices = [equation.kernel, *equation.iterated.values()]
        orders = [math.inf] * equation.size
        for column in self.phases:
            entries = [row[column] for matrix in (*matrices, equation.boundary.values()) for row in matrix]
            entries += [g for g, matrix in equation.iterated.items() if any(row[column] != 0 for row in matrix)]
            heavy = any(source.finite_moments < math.inf for source in sources_in(*entries))
            order = min(Partial("K", without_tails(entry)).finite_moments for entry in entries) if heavy else math.inf
            order = min(order, self._growth_limits.get(column, math.inf))
            for phase in reachable(self._edges, [column]):
                orders[phase] = min(orders[phase], order - (phase not in self._open))
        return [math.inf if support.bounded else order for support, order in zip(equation.supports, orders)]

    @cached_property
    def _growth_limits(self) -> dict[int, float]:
        """For the phases among which the level can be multiplied again and again, the highest finite moment."""
        found: dict[int, float] = {}
        backward = reversed_edges(self._edges)
        for phase in self._open if self.equation.iterated else ():
            if phase not in found:
                loop = sorted(reachable(self._edges, [phase]) & reachable(backward, [phase]))
                found |= dict.fromkeys(loop, self._growth_limit(loop))
        return found

    def _growth_limit(self, loop: list[int]) -> float:
        def contracts(order: int) -> bool:
            return _are_positive(pivots(_less_growth(kernel, growths, order)))

        kernel = _block(self._terms(self.equation.kernel, 0), loop)
        growths = [(mean, _block(weights, loop)) for mean, weights in self._growths]
        growths = [(mean, weights) for mean, weights in growths if not all(x.is_zero() for row in weights for x in row)]
        if not growths:
            return math.inf
        if any(mean.is_infinite() for mean, _ in growths):
            return 0
        known = [mean.expression() for mean, _ in growths if not missing_values(mean.expression())]
        if contracts(1) and all(sign_of(mean - 1, "stability") <= 0 for mean in known):
            return math.inf
        # No higher moment can be asked for, and nothing else is concluded from this for an iterated equation.
        return next((order - 1 for order in range(1, limits.MOMENT_ORDER + 2) if not contracts(order)), math.inf)
