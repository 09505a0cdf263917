"""The functional equation of one unbounded level, as the solvers take it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import sympy as sp

from workbench import limits
from workbench.equations.expressions import Expression
from workbench.equations.reach import Axis, threshold
from workbench.equations.terms import Phase, Term
from workbench.errors import UnknownShapeError
from workbench.numeric.graphs import closed_classes
from workbench.symbolic.nodes import Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.support import ANYTHING, Support

Vector = list[sp.Expr]
Matrix = list[Vector]


class LevelProcess(Protocol):
    """One unbounded level with finitely many phases, as the terms out of each phase. A `Translation` is one."""

    @property
    def levels(self) -> tuple[str, ...]:
        """The name of the level, alone in a tuple."""

    @property
    def phase_names(self) -> tuple[str, ...]:
        """The names of the finite states whose values make a phase."""

    @property
    def terms(self) -> dict[Phase, list[Term]]:
        """The terms in z out of each phase. The process starts in the first phase, at level 0."""

    def observed(self, expression: Expression, phases: Sequence[Phase]) -> list[Term]:
        """The terms of the pgf of a function of the state, in these phases."""


class Unknown(NamedTuple):
    """A Taylor coefficient of one phase's pgf: at 0 a probability, and at 1 the phase's mass.

    A constant that a user named, with no such meaning, has itself as its `point` and no `phase`.
    """

    phase: int | None
    point: sp.Expr
    order: int = 0


@dataclass
class LevelEquation:
    """X(z) K(z) = sum of u * boundary[u](z) + forcing(z) + sum of X(g(z)) iterated[g](z), for a row vector X.

    Multiplying the rows by `row_factors` and the columns by `column_factors` makes the kernel K analytic in the disk,
    where its determinant then has `zero_count` zeros (None: to be counted). Far from the boundary the level is a random
    walk in each of the `closed` classes of phases, with the matching one of `periods`. Beyond the probabilities among
    the unknowns, X has no terms below z**(margin + the degree of its row factor).
    """

    names: list[str]
    kernel: Matrix
    boundary: dict[Unknown, Vector]
    forcing: Vector
    margin: int
    iterated: dict[sp.Expr, Matrix] = field(default_factory=dict)
    closed: list[set[int]] = field(default_factory=list)
    periods: list[int] = field(default_factory=list)
    row_factors: Vector = field(default_factory=lambda: [sp.S.One])
    column_factors: Vector = field(default_factory=lambda: [sp.S.One])
    zero_count: int | None = None
    poles: frozenset[sp.Expr] = frozenset()
    supports: list[Support] = field(default_factory=lambda: [ANYTHING])

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def unknowns(self) -> list[Unknown]:
        return list(self.boundary)

    def cleared(self, vector: Iterable[sp.Expr], by: sp.Expr = sp.S.One) -> Vector:
        return [distributed(entry, by * factor) for entry, factor in zip(vector, self.column_factors)]

    def cleared_kernel(self) -> Matrix:
        return [self.cleared(row, factor) for row, factor in zip(self.kernel, self.row_factors)]

    def inner_points(self) -> dict[sp.Expr, int]:
        """The points inside the disk, other than 0, at which X is unknown, and to how many orders."""
        inner = [unknown for unknown in self.boundary if unknown.phase is not None and unknown.point not in (0, 1)]
        return {u.point: 1 + max(other.order for other in inner if other.point == u.point) for u in inner}

    def residuals(self, point: sp.Expr) -> list[Vector]:
        """The cleared right side for X less its unknown Taylor terms at a point: for each unknown, then the forcing."""
        vectors = []
        for unknown, vector in self.boundary.items():
            if unknown.phase is not None and unknown.point == point:
                own = (distributed(entry, -((Z - point) ** unknown.order)) for entry in self.kernel[unknown.phase])
                vector = [a + b for a, b in zip(vector, own)]
            vectors.append(vector)
        return [self.cleared(vector) for vector in (*vectors, self.forcing)]

    def expressions(self) -> Vector:
        rows = [*self.kernel, *self.boundary.values(), self.forcing, *(r for m in self.iterated.values() for r in m)]
        return [*self.iterated, *(unknown.point for unknown in self.boundary if unknown.phase is not None),
                *(entry for row in rows for entry in row)]  # fmt: skip


def distributed(expression: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """The product taken term by term, so that poles cancel before anything is evaluated."""
    return sp.Add(*(term * factor for term in sp.Add.make_args(expression)))


def clearing_factor(expressions: Iterable[sp.Expr], poles: Iterable[sp.Expr] = (), variable: sp.Symbol = Z) -> sp.Expr:
    """The least polynomial that removes the poles at 0 and at the given points, as the terms are written."""
    powers: dict[sp.Expr, sp.Expr] = dict.fromkeys([variable, *(variable - pole for pole in poles)], sp.S.Zero)
    for expression in expressions:
        for factor in (factor for term in sp.Add.make_args(expression) for factor in sp.Mul.make_args(term)):
            if factor.is_Pow and factor.base in powers and factor.exp.could_extract_minus_sign():
                known = powers[factor.base]
                powers[factor.base] = -factor.exp if known == 0 else sp.Max(known, -factor.exp)
    return sp.Mul(*(base**power for base, power in powers.items()))


def degree_of(factor: sp.Expr) -> int:
    return sum(int(part.as_base_exp()[1]) for part in sp.Mul.make_args(factor) if part != 1)


def level_equation(
    terms: Mapping[Phase, list[Term]], axis: Axis, cells: Mapping[Phase, set[int]], name: Callable[[Phase], str]
) -> LevelEquation:
    """Arrange the terms of the phases that have live `cells`."""
    phases = sorted(cells)
    limits.require(len(phases), limits.PHASES, "The number of phases")
    place = {phase: index for index, phase in enumerate(phases)}
    own = [[term for term in terms[phase] if term.target in place] for phase in phases]
    endless = [max(cells[phase]) >= axis.threshold for phase in phases]
    far = [
        [term for term in group if term.ranges[0][1] == math.inf and reached] for group, reached in zip(own, endless)
    ]
    poles = frozenset().union(*(term.poles for group in own for term in group))

    def vector(parts: Iterable[tuple[Phase, sp.Expr]]) -> Vector:
        entries: list[Vector] = [[] for _ in phases]
        for target, part in parts:
            entries[place[target]].append(part)
        return [sp.Add(*entry) for entry in entries]

    def row_of(index: int, argument: sp.Expr, order: int = 0) -> Vector:
        matching = (term for term in far[index] if (term.arguments[0], term.orders[0]) == (argument, order))
        return vector((term.target, term.factor * math.factorial(order)) for term in matching)

    def from_level(index: int, value: int) -> Vector:
        """Where the terms at a level differ from those that the equation applies to every level."""
        signs = (
            (term, int(term.covers(0, value)) - int(term.ranges[0][1] == math.inf and endless[index]))
            for term in own[index]
        )
        return vector((term.target, sign * term.factor * term.weight_at(0, value)) for term, sign in signs if sign)

    kernel = [[int(i == j) - entry for j, entry in enumerate(row_of(i, Z))] for i in range(len(phases))]
    points = {Unknown(i, sp.S.One): row_of(i, sp.S.One) for i in range(len(phases))}
    iterated = {}
    for term in (term for group in far for term in group):
        (argument,), (order,) = term.arguments, term.orders
        if not argument.has(Z):
            places = itertools.product(range(len(phases)), range(order + 1))
            points |= {Unknown(i, argument, k): row_of(i, argument, k) for i, k in places}
        elif order:
            raise UnknownShapeError("The equation holds a derivative of the pgf")
        elif argument != Z:
            iterated[argument] = [row_of(i, argument) for i in range(len(phases))]

    ones = [sp.S.One] * len(phases)
    rows, columns = ones, [clearing_factor(column, poles) for column in zip(*kernel)]
    needed = [threshold(group, 0) if reached else max(cells[p]) + 1 for group, reached, p in zip(own, endless, phases)]
    if len(phases) > 1 and not poles and len(points) == len(phases) and _analytic_rows(own):
        by_rows = [clearing_factor(row) for row in kernel]
        if sum(map(degree_of, by_rows)) < sum(map(degree_of, columns)):
            rows, columns = by_rows, ones
    margin = max(0, *(count - degree_of(factor) for count, factor in zip(needed, rows)))
    boundary = {
        Unknown(index, sp.S.Zero, value): from_level(index, value)
        for index, phase in enumerate(phases)
        for value in range(margin + degree_of(rows[index]))
        if axis.cell(value) in cells[phase]
    }
    limits.require(len(boundary), limits.UNKNOWNS, "The number of boundary unknowns")
    if poles:
        # The right side can have a pole that the kernel lacks, as when a cap ends the walk.
        sides = [*boundary.values(), *points.values()]
        wider = (clearing_factor([1 / own, *entries], poles) for own, entries in zip(columns, zip(*sides)))
        columns = [_power_of_z(own) * factor / _power_of_z(factor) for own, factor in zip(columns, wider)]

    # A term in X(c), for c inside the disk, dies out as the level grows.
    far = [[term for term in group if term.arguments[0] == 1 or term.arguments[0].has(Z)] for group in far]
    leaks = {i: {place[t.target] if t.arguments[0] == Z else -1 for t in group} or {-1} for i, group in enumerate(far)}
    closed = [members for members in closed_classes(leaks | {-1: set()}) if -1 not in members]
    steps = [[(place[term.target], term.factor) for term in group] for group in far]
    return LevelEquation(
        names=[name(phase) for phase in phases],
        kernel=kernel,
        boundary=boundary | points,
        forcing=[sp.S.Zero] * len(phases),
        margin=margin,
        iterated=iterated,
        closed=closed,
        periods=[_period(members, steps) for members in closed],
        row_factors=rows,
        column_factors=columns,
        zero_count=sum(map(degree_of, (*rows, *columns))),
        poles=poles,
        supports=[axis.support(cells[phase]) for phase in phases],
    )


def _power_of_z(product: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in sp.Mul.make_args(product) if factor.as_base_exp()[0] == Z))


def _analytic_rows(groups: Sequence[Sequence[Term]]) -> bool:
    lowest = (term.factor * term.weight_at(0, term.ranges[0][0]) for group in groups for term in group)
    return bool(clearing_factor(lowest) == 1)


def _period(members: set[int], steps: Sequence[Sequence[tuple[int, sp.Expr]]]) -> int:
    """The greatest common divisor of the level's changes over all round trips of the phase."""
    heights, waiting, period = {min(members): 0}, [min(members)], 0
    while waiting:
        phase = waiting.pop()
        for target, factor in steps[phase]:
            step = support_of(factor, Z)
            if target not in heights:
                heights[target] = heights[phase] + step.least
                waiting.append(target)
            period = math.gcd(period, step.period, heights[phase] + step.least - heights[target])
    return period
