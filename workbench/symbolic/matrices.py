"""Small linear systems over any field whose elements have `is_zero`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from workbench.symbolic.field import Element


class TooLong(ArithmeticError):
    """The formulas have outgrown any use."""


class Echelon:
    """Linear equations taken one at a time. A row is its coefficients, then a constant; the sum of its terms is 0."""

    def __init__(self, size: int, longest: float = math.inf) -> None:
        self.size, self.longest = size, longest
        self.pivots: dict[int, list[Element]] = {}
        self.consistent = True

    def add(self, row: Sequence[Element]) -> bool:
        """Take in an equation, and say whether it was new."""
        row = list(row)
        for column, pivot in self.pivots.items():
            row = self._eliminated(row, pivot, column)
        candidates = [column for column in range(self.size) if not row[column].is_zero()]
        if not candidates:
            self.consistent &= row[-1].is_zero()
            return False
        column = min(reversed(candidates), key=lambda index: len(row[index].numerator))
        inverse = row[column].inverse()
        row = [(entry * inverse).reduced() for entry in row]
        self.pivots = {other: self._eliminated(pivot, row, column) for other, pivot in self.pivots.items()}
        self.pivots[column] = row
        return True

    def copy(self) -> Echelon:
        twin = Echelon(self.size, self.longest)
        twin.pivots = dict(self.pivots)
        return twin

    @property
    def free(self) -> int:
        """How many more equations are needed."""
        return self.size - len(self.pivots)

    def solution(self) -> list[Element]:
        if self.free:
            raise ZeroDivisionError("the linear system is singular")
        return [-self.pivots[column][-1] for column in range(self.size)]

    def _eliminated(self, row: list[Element], pivot: list[Element], column: int) -> list[Element]:
        factor = row[column]
        if factor.numerator.is_zero():
            return row
        if max(len(entry.numerator) for entry in (*row, *pivot)) > self.longest:
            raise TooLong
        return [(entry - factor * other).reduced() for entry, other in zip(row, pivot)]


def solve_exactly(matrix: Iterable[Sequence[Element]], right: Sequence[Element]) -> list[Element]:
    """The x with `matrix @ x == right`."""
    echelon = Echelon(len(right))
    for row, value in zip(matrix, right):
        echelon.add([*row, -value])
    return echelon.solution()


def pivots(matrix: Sequence[Sequence[Element]]) -> list[Element]:
    """The pivots of Gaussian elimination without exchanges, up to the first that is zero.

    If no entry off the diagonal is positive, all are positive exactly if every eigenvalue has a positive real part.
    """
    block, found = [list(row) for row in matrix], []
    while block:
        (pivot, *top), *rest = block
        found.append(pivot)
        if pivot.is_zero():
            break
        block = [[entry - row[0] * above / pivot for entry, above in zip(row[1:], top)] for row in rest]
    return found
