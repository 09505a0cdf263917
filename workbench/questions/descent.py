"""A cycle whose level never rises, and in which mass is lost on reaching 0.

Steps without a threshold commute with that loss, so a stretch of them is one matrix of polynomials.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

from flint import arb, arb_mat, arb_poly, arb_series

from workbench.errors import InputError, UndecidedError
from workbench.numeric.evaluation import real_coefficients
from workbench.numeric.precision import NeedsPrecision, Store
from workbench.solvers.cycles.steps import CycleSteps, Phase, depth_of
from workbench.solvers.cycles.transport import Laurent, Vector, gathered, stepped

Row = dict[Phase, Laurent]
Matrix = dict[Phase, Row]


def mass(vector: Vector) -> arb:
    return sum((masses(arb(1)) for masses in vector.values()), arb(0))


def combined(*terms: tuple[arb | int, Vector]) -> Vector:
    """A linear combination."""
    kept = ((weight, vector) for weight, vector in terms if weight != 0 or not arb(weight).is_zero())
    return gathered((p, x if weight == 1 else x * weight) for weight, vector in kept for p, x in vector.items())


def surviving(parts: Iterable[tuple[Phase, Laurent]]) -> tuple[Vector, arb]:
    """What is above level 0, and the mass of the rest."""
    parts = list(parts)
    alive = gathered((phase, masses.right_shift(fall + 1).left_shift(1)) for phase, (masses, fall) in parts)
    return alive, sum((masses.truncate(fall + 1)(arb(1)) for _, (masses, fall) in parts), arb(0))


class Descent:
    """`entering` holds, for each step, the phases in which mass may be put in before it."""

    def __init__(self, course: CycleSteps, entering: Sequence[frozenset[Phase]]) -> None:
        self.course, self.steps, self.phases = course, course.steps, list(entering)
        place = quiet = 0
        while quiet < len(self.steps):
            reached, place = self.steps[place].targets(self.phases[place]), (place + 1) % len(self.steps)
            quiet = quiet + 1 if reached <= self.phases[place] else 0
            self.phases[place] |= reached
        for step, phase in {(step, phase) for step, phases in zip(self.steps, self.phases) for phase in phases}:
            far, near = step.moves(phase)
            if any(f.support.greatest > top for top, row in ((0, far), *enumerate(near)) for f in row.values()):
                raise InputError("What a tagged customer still waits for cannot rise. Leave later arrivals out of it.")
        self.edges = [place for place, step in enumerate(self.steps) if step.threshold(self.phases[place])]
        self._falls = [0, *accumulate(int(step.fall(phases)) for step, phases in zip(self.steps, self.phases))]
        self.depth = depth_of(course.runs(self.phases[0])[0]) if self.edges else 1
        self._store = Store()

    def fall(self, steps: int) -> int:
        """A bound on the fall in so many steps from the start of a cycle."""
        cycles, rest = divmod(steps, len(self.steps))
        return cycles * self._falls[-1] + self._falls[rest]

    def step(self, vector: Vector, place: int) -> tuple[Vector, arb]:
        return surviving(stepped(vector, self.steps[place], self.depth + 1))

    def through(self, vector: Vector, first: int, last: int) -> tuple[Vector, arb]:
        """What survives the steps from `first` to before `last`, which count on over the cycles, and what is lost."""
        size, lost = len(self.steps), arb(0)
        while first < last and any(masses.length() for masses in vector.values()):
            place = first % size
            if place in self.edges:
                (vector, gone), first = self.step(vector, place), first + 1
            else:
                end = min(place + last - first, size, *(edge for edge in self.edges if edge > place))
                cycles = _power_of_two_up_to((last - first) // size) if end - place == size else 1
                matrix = self._product(place, end * cycles)
                vector, gone = surviving(
                    (to, Laurent(x * factor, fall))
                    for p, x in vector.items()
                    for to, (factor, fall) in matrix[p].items()
                )
                first += end * cycles - place
            lost += gone
        return vector, lost

    def _product(self, first: int, last: int) -> Matrix:
        """The product of the steps of a stretch in one cycle, or of 2**k cycles. Round cuts share their halves."""

        def compute() -> Matrix:
            if last == first + 1:
                rows = ((phase, self.steps[first].moves(phase).far) for phase in self.phases[first])
                return {p: {to: Laurent(f.polynomial(1), int(f.fall)) for to, f in row.items()} for p, row in rows}
            if last > len(self.steps):
                return _times(self._product(0, last // 2), self._product(0, last // 2))
            cut = _roundest_between(first, last)
            return _times(self._product(first, cut), self._product(cut, last))

        return self._store.get((first, last), compute)

    @cached_property
    def _starts(self) -> list[Phase]:
        return sorted(self.phases[0])

    def cycle(self, vector: Vector) -> Vector:
        return self.through(vector, 0, len(self.steps))[0]

    def _rows(self, level: int) -> list[Vector]:
        units = ({phase: arb_poly([1]).left_shift(level)} for phase in self._starts)
        return self._store.get(("rows", level), lambda: list(map(self.cycle, units)))

    def least_progress(self) -> arb:
        """A lower bound on the chance that the level falls in a cycle."""
        rows = ((level, row) for level in range(1, self.depth + 1) for row in self._rows(level))
        least = min((1 - sum((masses[level] for masses in row.values()), arb(0))).lower() for level, row in rows)
        if not least > 0:
            raise UndecidedError("A tagged customer can pass a whole cycle with no chance of progress.")
        return least

    def visits(self, vector: Vector, discount: arb) -> Vector:
        """The sum over n of the vector after n cycles, times discount**n."""
        length = max((masses.length() for masses in vector.values()), default=0) - self.depth
        high: Vector = {}
        if length > 0:
            flipped = [_flipped(vector.get(p, arb_poly()).right_shift(self.depth), length) for p in self._starts]
            solved = _solved(self._generator(discount, length), [arb_series(x.coeffs(), prec=length) for x in flipped])
            high = {
                p: _flipped(arb_poly(real_coefficients(x, length)), length).left_shift(self.depth)
                for p, x in zip(self._starts, solved)
            }
        if self.depth == 1:
            return high
        inflow = {p: x.truncate(self.depth) for p, x in combined((1, vector), (discount, self.cycle(high))).items()}
        for level in reversed(range(1, self.depth)):
            rows = self._rows(level)
            stays = [
                [int(p == q) - discount * row.get(q, arb_poly())[level] for p, row in zip(self._starts, rows)]
                for q in self._starts
            ]
            arriving = arb_mat([[inflow.get(phase, arb_poly())[level]] for phase in self._starts])
            here = arb_mat(stays).solve(arriving, nonstop=True).entries()
            inflow = combined((1, inflow), *((discount * weight, row) for weight, row in zip(here, rows)))
            high = combined((1, high), (1, {p: arb_poly([x]).left_shift(level) for p, x in zip(self._starts, here)}))
        return high

    def _generator(self, discount: arb, length: int) -> list[list[arb_series]]:
        """The identity less the discounted cycle, far from 0, in powers of 1/z. Each row is a phase at the end."""
        matrix = self._product(0, len(self.steps))

        def entry(source: Phase, target: Phase) -> arb_series:
            masses, fall = matrix[source].get(target, Laurent(arb_poly(), 0))
            return arb_series((int(source == target) - _flipped(masses, fall + 1) * discount).coeffs(), prec=length)

        return [[entry(source, target) for source in self._starts] for target in self._starts]


def _flipped(masses: arb_poly, length: int) -> arb_poly:
    terms = masses.coeffs()[:length]
    return arb_poly(terms[::-1]).left_shift(length - len(terms))


def _times(left: Matrix, right: Matrix) -> Matrix:
    def row_times(row: Row) -> Row:
        parts = [(to, a * b, f + g) for middle, (a, f) in row.items() for to, (b, g) in right[middle].items()]
        most = max((fall for _, _, fall in parts), default=0)
        summed = gathered((to, masses.left_shift(most - fall)) for to, masses, fall in parts)
        return {to: _trimmed(masses, most) for to, masses in summed.items()}

    return {phase: row_times(row) for phase, row in left.items()}


def _trimmed(masses: arb_poly, fall: int) -> Laurent:
    zeros = next((power for power in range(min(masses.length(), fall)) if not masses[power].is_zero()), 0)
    return Laurent(masses.right_shift(zeros), fall - zeros)


def _solved(matrix: list[list[arb_series]], right: list[arb_series]) -> list[arb_series]:
    """Gauss-Jordan elimination. The matrix is diagonally dominant, so it needs no pivoting."""
    rows = [[*row, entry] for row, entry in zip(matrix, right)]
    for place in range(len(rows)):
        if rows[place][place][0].contains(0):
            raise NeedsPrecision("a tagged customer's progress cannot be told from none")
        inverse = rows[place][place].inv()
        pivot = rows[place] = [entry * inverse if entry.length() else entry for entry in rows[place]]
        for index, row in enumerate(rows):
            if index != place and row[place].length():
                rows[index] = [
                    a - row[place] * b if b.length() and k > place else a for k, (a, b) in enumerate(zip(row, pivot))
                ]
    return [row[-1] for row in rows]


def _power_of_two_up_to(limit: int) -> int:
    return 1 << (limit.bit_length() - 1)


def _roundest_between(first: int, last: int) -> int:
    """The number strictly between the two that the highest power of 2 divides."""
    highest_difference = _power_of_two_up_to(first ^ (last - 1))
    return (last - 1) // highest_difference * highest_difference
