"""Square matrices of partial pgfs: entry (i, j) is the pgf of a length, jointly with ending in state j from state i.

They do not commute: `a @ b` is first a and then b, and `a + b` is either. Multiplied out, their entries would grow
beyond use. A matrix is therefore kept as the steps that make it, which run on exact series and on balls alike.

Here two states alternate, one slot each, and the walk stops after a slot with probability 1/2:

>>> half = MatrixTransform.of([[0, Z/2], [Z/2, 0]])
>>> first_step(stay=half, leave=MatrixTransform.scalar(Z/2, 2)).law(0).mean
2
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from workbench import limits
from workbench.errors import InputError, UnstableError
from workbench.laws.core import Law
from workbench.numeric import sparse
from workbench.numeric.evaluation import POINTS, BallRing, array
from workbench.numeric.graphs import reachable
from workbench.numeric.precision import NAN, Store, current_bits
from workbench.numeric.sparse import Entries, Place
from workbench.symbolic.exact import ExactRing
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Source, Z
from workbench.symbolic.powers import supports_of
from workbench.symbolic.printable import public
from workbench.symbolic.program import Algebra, Program
from workbench.symbolic.rational import rational_function
from workbench.symbolic.support import Support
from workbench.transforms.portions import portion, probability


class MatrixTransform:
    """`operation` makes its entries from an algebra, the variable, and the entries of the `operands`."""

    size: int

    def __init__(self, size: int, operation: Callable[..., Entries], *operands: MatrixTransform) -> None:
        if any(operand.size != size for operand in operands):
            raise InputError("The matrices must all have the same number of rows. One without a value has one row.")
        self.size, self.operation, self.operands, self.name = size, operation, operands, ""
        self._store = Store()

    @staticmethod
    def of(rows: Sequence[Sequence[Any]]) -> MatrixTransform:
        """From expressions in z. An entry that can never occur must be written as 0."""
        entries = {(i, j): sp.S(entry) for i, row in enumerate(rows) for j, entry in enumerate(row) if entry != 0}
        return MatrixTransform(len(rows), _Given(entries))

    @staticmethod
    def scalar(pgf: Any, size: int) -> MatrixTransform:
        """A length that leaves the state as it is."""
        return MatrixTransform(size, _Given({(i, i): sp.S(pgf) for i in range(size) if pgf != 0}))

    def __add__(self, other: MatrixTransform) -> MatrixTransform:
        return MatrixTransform(self.size, partial(_plain, sparse.add), self, other)

    def __matmul__(self, other: MatrixTransform) -> MatrixTransform:
        return MatrixTransform(self.size, partial(_plain, sparse.multiply), self, other)

    def __mul__(self, pgf: Any) -> MatrixTransform:
        return self @ MatrixTransform.scalar(pgf, self.size)

    __rmul__ = __mul__

    def __pow__(self, count: int) -> MatrixTransform:
        if count <= 1:
            return self if count else MatrixTransform.scalar(1, self.size)
        half = self ** (count // 2)
        return half @ half @ self if count % 2 else half @ half

    def named(self, name: str) -> MatrixTransform:
        """The same matrix, whose entries formulas call name_i_j."""
        twin = MatrixTransform(self.size, self.operation, *self.operands)
        twin.name = name
        return twin

    def __call__(self, argument: Any) -> MatrixTransform:
        """At another argument. With the pgf of the arrivals in a slot, lengths become counts of arrivals."""
        return self._mapped(lambda entry: entry(argument))

    def portion(self, low: int, high: float = math.inf) -> MatrixTransform:
        """The terms from z**low to z**high."""
        return self._mapped(lambda entry: portion(entry, low, high, Z))

    def _mapped(self, function: Callable[[Source], sp.Expr]) -> MatrixTransform:
        values = {place: function(entry) for place, entry in self.entries.items()}
        return MatrixTransform(self.size, _Given({place: value for place, value in values.items() if value != 0}))

    def law(self, state: int) -> Law:
        """The law of the length from a state, whichever state it ends in. States count from 0."""
        return Law.define(sp.Add(*(entry(Z) for (row, _), entry in self.entries.items() if row == state)))

    @cached_property
    def _steps(self) -> list[MatrixTransform]:
        """All the matrices that it is made from, each after its operands."""
        done: dict[MatrixTransform, None] = {}
        waiting = [self]
        while waiting:
            if missing := [operand for operand in waiting[-1].operands if operand not in done]:
                waiting += missing
            else:
                done[waiting.pop()] = None
        return list(done)

    def run(self, algebra: Algebra, variable: Any) -> Entries:
        values: dict[MatrixTransform, Entries] = {}
        for step in self._steps:
            values[step] = step.operation(algebra, variable, *(values[operand] for operand in step.operands))
        return values[self]

    @cached_property
    def entries(self) -> dict[Place, Source]:
        """The entries that are not 0, by row and column."""
        return {place: MatrixEntry(self, place, support) for place, support in supports_of(self.run).items()}

    @cached_property
    def ingredients(self) -> list[sp.Expr]:
        given = (step.operation for step in self._steps if isinstance(step.operation, _Given))
        return [entry for operation in given for entry in operation.entries.values()]

    def explicit(self) -> sp.Matrix:
        """With the steps written out, which only a small matrix can afford."""
        entries = self.run(_Expressions(), Z)
        return sp.Matrix(self.size, self.size, lambda i, j: entries.get((i, j), 0))

    def at_balls(self, point: Any, length: int) -> Entries:
        """The series at a ball, or with length 0 the values on an array. Each entry asks in turn for the same."""
        latest: list[Any] = self._store.get(length, lambda: [None, 0, {}])
        same = latest[0] is point or (length > 0 and latest[0] is not None and latest[0] == point)
        if not (same and latest[1] == current_bits()):
            ring = BallRing(length)
            latest[:] = (
                point,
                current_bits(),
                self.run(ring, ring.variable(point)) if length else self.run(POINTS, point),
            )
        entries: Entries = latest[2]
        return entries


class _Given:
    def __init__(self, entries: dict[Place, sp.Expr]) -> None:
        self.entries, self._program = entries, Program(list(entries.values()), [Z])

    def __call__(self, algebra: Algebra, variable: Any) -> Entries:
        return dict(zip(self.entries, self._program.run(algebra, variable)))


def _plain(
    operation: Callable[[Entries, Entries], Entries], algebra: Algebra, variable: Any, *pair: Entries
) -> Entries:
    return operation(*pair)


def _repeated(algebra: Algebra, variable: Any, stay: Entries, leave: Entries) -> Entries:
    one, minus = algebra.constant(sp.S.One), algebra.constant(sp.S.NegativeOne)
    return sparse.fixed_point(stay, leave, lambda loop: algebra.power(loop * minus + one, sp.S.NegativeOne))


class _Expressions:
    """The algebra in which a program writes itself out."""

    def constant(self, expression: sp.Expr) -> sp.Expr:
        return expression

    def power(self, value: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        return value**exponent

    def function(self, function: Any, *values: sp.Expr) -> sp.Expr:
        return function(*values)

    def apply(self, node: Applied, *values: sp.Expr) -> sp.Expr:
        if isinstance(node.source, MatrixEntry) and not any(node.orders):
            return node.source.matrix.run(self, values[0])[node.source.place]
        return Applied(node.source.handle, *node.orders, *values)


class _PlainRing(ExactRing):
    """No step divides 0 by 0, so none needs the slow search for relations between numbers such as exp(-1/2)."""

    def is_zero(self, coefficient: Element) -> bool:
        return bool(coefficient.numerator.is_zero())


class MatrixEntry(Source):
    proof = "it is an entry of a matrix of series in ball arithmetic"
    elementary, proper = True, False

    def __init__(self, matrix: MatrixTransform, place: Place, support: Support) -> None:
        super().__init__(f"{matrix.name or 'M'}_{place[0] + 1}_{place[1] + 1}")
        self.matrix, self.place, self._support = matrix, place, support

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.matrix.ingredients

    @property
    def support(self) -> Support:
        return self._support

    @cached_property
    def finite_moments(self) -> float:
        if all(source.finite_moments == math.inf for source in self.ancestry[1:]):
            return math.inf
        field, most = (
            Field(symbolic=False),
            max(s.finite_moments for s in self.ancestry[1:] if s.finite_moments < math.inf),
        )
        heavy = (order for order in range(int(most) + 2) if self.coefficient(field, order, sp.S.One).is_infinite())
        return next(heavy, math.inf) - 1

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        known: list[Any] = field.remember((self.matrix, point), lambda: [-1, {}])
        if known[0] < order:
            ring = _PlainRing(field, order + 1)
            known[:] = order, self.matrix.run(ring, ring.variable(field.convert(point)))
        element: Element = known[1][self.place][order]
        return element

    def taylor(self, point: acb, length: int) -> list[acb]:
        series = self.matrix.at_balls(point, length)[self.place]
        return [series[power] if power < series.precision else NAN for power in range(length)]

    def values(self, points: Any) -> Any:
        found = self.matrix.at_balls(points, 0)[self.place]
        return found if isinstance(found, np.ndarray) else array([found] * len(points))

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.matrix.name:
            return super().written(field, *arguments)
        variable = sp.Dummy()
        return public(self.matrix.run(_Expressions(), variable)[self.place], field).subs(variable, arguments[0])


def first_step(stay: MatrixTransform, leave: MatrixTransform) -> MatrixTransform:
    """The X with X = leave + stay @ X: a first step either ends the matter, or starts it anew from another state."""
    sources: dict[int, set[int]] = {}
    for row, column in stay.entries:
        sources.setdefault(column, set()).add(row)
    if stuck := set(range(stay.size)) - reachable(sources, (row for row, _ in leave.entries)):
        raise UnstableError(f"Unstable: from state {min(stuck) + 1} every attempt fails. Give one a chance to succeed.")
    return MatrixTransform(stay.size, _repeated, stay, leave)


def compound(count: Source, item: MatrixTransform) -> MatrixTransform:
    """The sum of item**k, weighted by the coefficients of a pgf, or of part of one.

    Unless the item is diagonal, the pgf must be a polynomial or a rational function.
    """
    size, support = item.size, count.support
    if all(row == column for row, column in item.entries):
        inner = [item.entries[i, i](Z) if (i, i) in item.entries else None for i in range(size)]
        values = [portion(count, 0, 0, Z) if entry is None else count(entry) for entry in inner]
        return MatrixTransform.of(sp.diag(*values).tolist())
    if support.bounded:
        limits.require(support.greatest, limits.MATRIX_SERIES_TERMS, "The highest power of a matrix")
        return _polynomial({k: probability(count, k) for k in support.between(0, math.inf)}, item)
    if (fraction := rational_function(public(count(Z), Field()), Z)) is None:
        raise InputError(
            "With several states, the service law must be bounded, rational or like a shifted Poisson law. Give one."
        )
    above, below = ({k: _rational(term / fraction[1][0]) for k, term in enumerate(part.coeffs())} for part in fraction)
    stay = _polynomial({k: -term for k, term in below.items() if k}, item)
    return MatrixTransform(size, _repeated, stay, _polynomial(above, item))


def _rational(number: Any) -> sp.Expr:
    return sp.Rational(int(number.p), int(number.q))


def _polynomial(weights: dict[int, sp.Expr], item: MatrixTransform) -> MatrixTransform:
    """By Horner's rule, with each run of zero weights as one power."""
    total, last = MatrixTransform.scalar(0, item.size), max(weights, default=0)
    for power in sorted((power for power, weight in weights.items() if weight != 0), reverse=True):
        total, last = total @ item ** (last - power) + MatrixTransform.scalar(weights[power], item.size), power
    return total @ item**last
