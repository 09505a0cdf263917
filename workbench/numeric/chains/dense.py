"""Dense real matrices: of balls, or of doubles where a few estimated digits will do.

Both have the operators of FLINT's `arb_mat`, in which `*` is the matrix product, so an algorithm is written once.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, arb_mat

from workbench.numeric.precision import NeedsPrecision, current_bits

Matrix = Any
Entries = Mapping[tuple[int, int], arb]


class DoubleMatrix:
    """A hundred times quicker than balls, with no bound on its error."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __add__(self, other: DoubleMatrix) -> DoubleMatrix:
        return DoubleMatrix(self.array + other.array)

    def __sub__(self, other: DoubleMatrix) -> DoubleMatrix:
        return DoubleMatrix(self.array - other.array)

    def __neg__(self) -> DoubleMatrix:
        return DoubleMatrix(-self.array)

    def __mul__(self, other: Any) -> DoubleMatrix:
        return DoubleMatrix(self.array @ other.array if isinstance(other, DoubleMatrix) else self.array * float(other))

    def __pow__(self, exponent: int) -> DoubleMatrix:
        return DoubleMatrix(np.linalg.matrix_power(self.array, exponent))

    def transpose(self) -> DoubleMatrix:
        return DoubleMatrix(self.array.T)

    def mid(self) -> DoubleMatrix:
        return self

    def nrows(self) -> int:
        return len(self.array)

    def ncols(self) -> int:
        return len(self.array.T)

    def entries(self) -> list[arb]:
        return list(map(arb, self.array.ravel().tolist()))


def matrix_of(rows: int, columns: int, entries: Entries, doubles: bool = False) -> Matrix:
    result = np.zeros((rows, columns)) if doubles else arb_mat(rows, columns)
    for place, value in entries.items():
        result[place] = value
    return DoubleMatrix(result) if doubles else result


def identity(like: Matrix) -> Matrix:
    size = like.nrows()
    return matrix_of(size, size, {(i, i): arb(1) for i in range(size)}, isinstance(like, DoubleMatrix))


def ones(like: Matrix) -> Matrix:
    """The column that sums the rows of this matrix."""
    size = like.ncols()
    return DoubleMatrix(np.ones((size, 1))) if isinstance(like, DoubleMatrix) else arb_mat(size, 1, [1] * size)


def as_balls(matrix: Matrix) -> arb_mat:
    return arb_mat(matrix.array.tolist()) if isinstance(matrix, DoubleMatrix) else matrix


def total(matrix: Matrix) -> arb:
    """The sum of the entries, which must not all be 0. An underflow of doubles is thus noticed."""
    result = sum((matrix * ones(matrix)).entries(), arb(0))
    if isinstance(matrix, DoubleMatrix) and not 1e-280 < abs(result) < 1e280:
        raise NeedsPrecision("a value is beyond the range of doubles")
    return result


def row_norms(matrix: arb_mat) -> list[arb]:
    """Upper bounds on the sums of the absolute values in each row."""
    return [sum(map(abs, row), arb(0)).upper() for row in matrix.tolist()]


def rough_inverse(matrix: Matrix) -> Matrix:
    """The inverse of a matrix's midpoints, with no bound on the error."""
    try:
        if isinstance(matrix, DoubleMatrix):
            return DoubleMatrix(np.linalg.inv(matrix.array))
        return matrix.mid().solve(identity(matrix), algorithm="approx").mid()
    except (ZeroDivisionError, np.linalg.LinAlgError):
        raise NeedsPrecision("a matrix is singular, or nearly so") from None


def inverse(matrix: Matrix) -> Matrix:
    """With the first order of the error kept entry by entry.

    Arb's own inverse spreads the largest radius over a whole column, and a chain of them loses bits at every link.
    """
    guess = rough_inverse(matrix)
    if isinstance(matrix, DoubleMatrix):
        return guess
    residual, size = identity(matrix) - matrix * guess, matrix.nrows()
    defect = reduce(arb.max, row_norms(residual))
    if not defect < 0.5:
        raise NeedsPrecision("a matrix is singular, or nearly so")
    rest = [[arb(0, (2 * norm * defect**2).upper())] * size for norm in row_norms(guess)]
    return guess + guess * residual + arb_mat(rest)


def is_negligible(matrix: Matrix) -> bool:
    """Whether the rows of a matrix without negative entries sum to less than the working precision."""
    return all(abs(value) < arb(2) ** -current_bits() for value in (matrix * ones(matrix)).entries())
