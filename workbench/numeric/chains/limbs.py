"""Long vectors of fixed-point numbers, cut into limbs so short that sums of their products are exact in doubles.

That lets BLAS compute a residual to any precision, for millions of unknowns.

>>> third = Limbs.of(np.array([2**120 // 3], object), 120, 7)
>>> square = third.product([row.__mul__ for row in third.rows])
>>> values, exponent = square.rounded()
>>> math.ldexp(values[0], exponent)
0.1111111111111111
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

WIDTH = 17


class Limbs:
    """Row k counts units of 2**(-WIDTH*k). Rows after the first lie within half a unit of the row before."""

    def __init__(self, rows: Any) -> None:
        self.rows = rows
        for place in range(len(rows) - 1, 0, -1):
            carry = (rows[place] + (1 << WIDTH - 1)) >> WIDTH
            rows[place] -= carry << WIDTH
            rows[place - 1] += carry

    @staticmethod
    def of(whole: Any, bits: int, count: int) -> Limbs:
        """From Python integers in units of 2**-bits."""
        scaled = whole << WIDTH * (count - 1) >> bits
        return Limbs(np.array([(scaled >> WIDTH * k) % (1 << WIDTH) for k in reversed(range(count))], np.int64))

    def padded(self, count: int) -> Limbs:
        return Limbs(np.pad(self.rows, [(0, max(count - len(self.rows), 0)), (0, 0)]))

    def product(self, operators: Sequence[Callable[[Any], Any]]) -> Limbs:
        """The image under a linear map, given as one map in doubles for each of its limbs."""
        rows = np.zeros_like(self.rows)
        for place, row in enumerate(self.rows):
            for later, operator in enumerate(operators[: len(rows) - place] if row.any() else (), place):
                rows[later] += operator(row.astype(float)).astype(np.int64)
        return Limbs(rows)

    def plus(self, values: Any, exponent: int) -> Limbs:
        """With `values * 2**exponent` added, as far as the limbs reach."""
        rows, size = self.rows.copy(), math.frexp(abs(values).max())[1] + exponent
        first = min(max(-size // WIDTH, 0), len(rows))
        rest = np.ldexp(values, exponent + WIDTH * first)
        for row in rows[first : first + 5]:
            row += (whole := rest.round()).astype(np.int64)
            rest = np.ldexp(rest - whole, WIDTH)
        return Limbs(rows)

    def rounded(self) -> tuple[Any, int]:
        """Doubles, and the power of 2 that they are to be multiplied by."""
        first = next((place for place, row in enumerate(self.rows) if row.any()), len(self.rows) - 1)
        return sum(np.ldexp(row, -WIDTH * k) for k, row in enumerate(self.rows[first : first + 5])), -WIDTH * first

    def totals(self, groups: Any, bits: int) -> Any:
        """The sum for each group number, as Python integers in units of 2**-bits."""
        total = 0
        for row in self.rows:
            total = (total << WIDTH) + np.bincount(groups, row).astype(np.int64).astype(object)
        return total << bits >> WIDTH * (len(self.rows) - 1)
