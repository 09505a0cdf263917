"""Linear algebra on balls, and on matrices of Taylor series."""

from __future__ import annotations

import operator
from collections.abc import Sequence

from flint import acb, acb_mat, acb_series

from workbench.numeric.evaluation import coefficients_of
from workbench.numeric.precision import NAN, NeedsPrecision

Taylor = Sequence[acb]

SINGULAR = "the linear system for the unknowns is singular, or nearly so; there may be more than one stationary law"


def solve_balls(matrix: Sequence[Sequence[acb]], right: Sequence[acb]) -> list[acb]:
    """The x with `matrix @ x == right`. Surplus rows are allowed: the true solution satisfies them all."""
    left, column = acb_mat([list(row) for row in matrix]), acb_mat([[value] for value in right])
    if left.nrows() > left.ncols():
        adjoint = left.mid().conjugate().transpose()
        left, column = adjoint * left, adjoint * column
    solution = [NAN] if left.nrows() < left.ncols() else left.solve(column, nonstop=True).entries()
    if not all(value.is_finite() for value in solution):
        raise NeedsPrecision(SINGULAR)
    return list(solution)


class SeriesMatrix:
    """A square matrix of Taylor series that may be singular at the point of expansion.

    Column operations with invertible pivots reduce it to a small block, for which cofactors are cheap. Extra `rows`
    undergo the same operations.
    """

    def __init__(self, matrix: Sequence[Sequence[Taylor]], length: int, rows: Sequence[Sequence[Taylor]] = ()) -> None:
        self.length = length
        block, extra = self._sparse(matrix), self._sparse(rows)
        columns = list(range(len(block)))
        self._pivots = acb_series([1], prec=length)
        while len(block) > 1 and (choice := _best_pivot(block)):
            pivot_row = block.pop(choice[0])
            pivot = pivot_row.pop(choice[1])
            self._pivots *= pivot * (-1) ** (choice[0] + columns.index(choice[1]))
            columns.remove(choice[1])
            ratios = {column: entry / pivot for column, entry in pivot_row.items()}
            for row in (*block, *extra):
                if (factor := row.pop(choice[1], None)) is not None:
                    for column, ratio in ratios.items():
                        row[column] = row.get(column, 0) - factor * ratio
        zero = acb_series([], prec=length)
        self._block = [[row.get(column, zero) for column in columns] for row in block]
        self._extra = [[row.get(column, zero) for column in columns] for row in extra]
        self._determinant, self._adjugate = _determinant_and_adjugate(self._block, zero)

    def _sparse(self, matrix: Sequence[Sequence[Taylor]]) -> list[dict[int, acb_series]]:
        rows = [[acb_series(list(entry), prec=self.length) for entry in row] for row in matrix]
        return [{column: entry for column, entry in enumerate(row) if entry.length()} for row in rows]

    def determinant(self) -> list[acb]:
        return coefficients_of((self._pivots * self._determinant), self.length)

    def obstructions(self) -> list[list[list[acb]]]:
        """For each extra row r, series that vanish as often as the determinant exactly if r / matrix is analytic."""
        columns = list(zip(*self._adjugate))
        products = [[sum(map(operator.mul, row, column), acb_series([])) for column in columns] for row in self._extra]
        return [[coefficients_of(series, self.length) for series in row] for row in products]


def _best_pivot(block: list[dict[int, acb_series]]) -> tuple[int, int] | None:
    leads = (
        (entry[0].abs_lower(), -entry[0].rad(), index, column)
        for index, row in enumerate(block)
        for column, entry in row.items()
    )
    size, _, index, column = max(leads, default=(0, 0, 0, 0))
    return (index, column) if size > 0 and block[index][column][0].rel_accuracy_bits() > 8 else None


def _determinant_and_adjugate(
    matrix: list[list[acb_series]], zero: acb_series
) -> tuple[acb_series, list[list[acb_series]]]:
    """By the recursion of Faddeev and LeVerrier, which divides by integers only."""
    size = len(matrix)
    product = [[zero] * size for _ in range(size)]
    coefficient = zero + 1
    for step in range(1, size + 1):
        adjugate = [[entry + coefficient * (i == j) for j, entry in enumerate(row)] for i, row in enumerate(product)]
        product = [[sum((a * b for a, b in zip(row, column)), zero) for column in zip(*adjugate)] for row in matrix]
        coefficient = -sum((product[i][i] for i in range(size)), zero) / step
    return coefficient * (-1) ** size, [[entry * (-1) ** (size - 1) for entry in row] for row in adjugate]
