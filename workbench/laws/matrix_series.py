"""A random number of steps of a matrix transform, where the pgf of that number is entire and has no finite form."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import InputError
from workbench.laws.convergence import decay_ratio
from workbench.laws.core import Law
from workbench.laws.matrices import MatrixEntry, MatrixTransform, first_step
from workbench.numeric import sparse
from workbench.numeric.evaluation import BallRing
from workbench.numeric.precision import NeedsPrecision, box, current_bits
from workbench.numeric.sparse import Entries, Place
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z, missing_values
from workbench.symbolic.series import Series


def needs_series(count: Source, item: MatrixTransform) -> bool:
    """Whether the item is not diagonal, and the count is on no lattice and has an entire pgf that is no polynomial."""
    if all(row == column for row, column in item.entries) or missing_values(count.handle):
        return False
    return not count.support.bounded and count.support.period == 1 and decay_ratio(count) == 0


def random_power(count: Source, item: MatrixTransform) -> tuple[MatrixTransform, MatrixTransform]:
    """The sums over k of P(N > k) item**k and of P(N = k) item**k.

    The second is made from the first, so that it is exact that no mass is lost.

    >>> from workbench import law
    >>> swap = MatrixTransform.of([[0, Z], [Z**3, 0]])
    >>> random_power(law("exp(z - 1)").source, swap)[1].law(0).solve(8).mean  # 2 - (1 - exp(-2))/2
    1.5676676 (proved)
    """
    if any(entry.finite_moments < math.inf for entry in item.entries.values()):
        raise InputError("With several states and heavy tails, the service law must be bounded or rational.")
    least, one = int(count.support.least), MatrixTransform.scalar(1, item.size)
    rest = (Law(count) - least).source
    places = first_step(stay=item, leave=one).entries
    summed = MatrixTransform(item.size, partial(_summed, rest, list(places)), item)
    rows: list[list[Any]] = [[0] * item.size for _ in range(item.size)]
    for (row, column), entry in places.items():
        rows[row][column] = _SummedEntry(summed, (row, column), entry, rest)(Z)
    tails = MatrixTransform.of(rows)
    cut, whole = tails, one + tails @ (item + -1 * one)
    for _ in range(least):
        cut, whole = one + item @ cut, item @ whole
    return cut, whole


def _size(value: Any, scale: arb) -> arb:
    """A norm under which a product is at most the product of its factors."""
    if isinstance(value, Series):
        return sum((abs(term) * scale**power for power, term in enumerate(value.terms, value.valuation)), arb(0))
    return arb(max(ball.abs_upper() for ball in np.atleast_1d(value)))


def _summed(count: Source, places: list[Place], algebra: Any, variable: Any, item: Entries) -> Entries:
    """With a norm r >= 1, the values of N above n add at most E[(2r)**N; N > n], which is below G(8r)/4**n."""

    def norm(scale: arb) -> arb:
        rows = (
            sum((_size(x, scale) for (i, _), x in item.items() if i == row), arb(0)) for row in {i for i, _ in item}
        )
        return max(arb(1), *(total.upper() for total in rows))

    scale, least = arb(1), norm(arb(0))
    if not norm(scale).is_finite():
        raise NeedsPrecision("a matrix has an entry without a bound")
    while norm(scale) > 2 * least:
        scale /= 2
    radius = 8 * norm(scale)
    whole = count.taylor(acb(radius), 1)[0].real
    if not (whole.is_finite() and whole < arb(4) ** limits.DEGREE):
        raise NeedsPrecision("the series of a matrix is too long")
    last = max(0, math.ceil(float(whole.upper().log_base(4)))) + current_bits() // 2
    error, in_series = whole / arb(4) ** last, isinstance(algebra, BallRing)
    total: Entries = {}
    tail = acb(0)
    for chance in count.taylor(acb(0), last + 1)[:0:-1]:
        tail += chance
        term = Series(algebra, [tail]) if in_series else tail
        total = sparse.add(sparse.multiply(total, item), {(i, j): term for i, j in places if i == j})
    rest: Any = box(error)
    if in_series:
        rest = Series(algebra, [box(error / scale**power) for power in range(algebra.length)], 0, algebra.length)
    return sparse.add(total, dict.fromkeys(places, rest))


class _SummedEntry(MatrixEntry):
    """It has balls only, so formulas keep it as a name."""

    elementary = False

    def __init__(self, matrix: MatrixTransform, place: Place, like: Source, count: Source) -> None:
        super().__init__(matrix, place, like.support)
        self.count = count

    def ingredients(self) -> Iterable[sp.Expr]:
        return [*self.matrix.ingredients, self.count.handle]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return Source.coefficient(self, field, order, point)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return Source.written(self, field, *arguments)
