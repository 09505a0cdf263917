"""The stationary law of a Markov chain whose level moves by at most 1 at a time, in ball arithmetic.

The boundary levels are eliminated block by block. Above them the law is matrix-geometric (Neuts 1981). The matrix G of
first passages to the level below is guessed by logarithmic reduction (Latouche and Ramaswami 1993), and its residual
then proves an enclosure. Diagonals are never read, so transition probabilities serve as well as rates.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from workbench.numeric.chains import dense
from workbench.numeric.chains.dense import Entries, Matrix, identity, inverse, ones, total
from workbench.numeric.precision import DOUBLE_BITS, NeedsPrecision, current_bits
from workbench.progress import tracked


class Level(NamedTuple):
    """The number of its phases, and the rates from them, each under (phase, new phase)."""

    size: int
    down: Entries
    within: Entries
    up: Entries


class Blocks(NamedTuple):
    """A level's row of the generator. `within` has the diagonal."""

    down: Matrix
    within: Matrix
    up: Matrix


class QuasiBirthDeath:
    """`repeating` is every level above the `boundary`, whose last level has the same phases. Leave it out to end there.

    The caller vouches that the chain is positive recurrent, and that every state leads to the level `peak`. Elimination
    runs towards that level from both sides, and loses the fewest bits if it is the likeliest one.

    With `doubles`, a working precision of up to 53 bits is had from doubles, and nothing is proved.

    >>> from workbench.numeric.precision import working_bits
    >>> rise, fall = {(0, 0): arb(1)}, {(0, 0): arb(4)}
    >>> with working_bits(64):
    ...     chain = QuasiBirthDeath([Level(1, {}, {}, rise)], Level(1, fall, {}, rise))
    ...     print([float(chain.mass(level)) for level in range(3)], float(chain.mass_from(3)))
    [0.75, 0.1875, 0.046875] 0.015625
    """

    def __init__(
        self, boundary: Sequence[Level], repeating: Level | None = None, peak: int = 0, doubles: bool = False
    ) -> None:
        self.doubles, self.endless = doubles and current_bits() <= DOUBLE_BITS, repeating is not None
        levels = [*boundary, repeating] if repeating else list(boundary)
        self.last, self._noise = len(levels) - 1, random.Random(current_bits())
        sizes = [levels[0].size, *(level.size for level in levels), levels[-1].size]
        self.blocks = [self._blocks(level, sizes[n], sizes[n + 2]) for n, level in enumerate(levels)]
        vectors = self._eliminated(min(peak, len(boundary) - 1))
        sums = [vector * ones(vector) for vector in vectors]
        if self.endless:
            sums[-1] = vectors[-1] * self.geometric_sum * ones(vectors[-1])
        scale = 1 / total(reduce(lambda first, second: first + second, sums))
        self.vectors = [vector * scale for vector in vectors]
        """The probabilities of each level's phases as a row, up to `last`: the top, or the first repeating level."""

    def _blocks(self, level: Level, below: int, above: int) -> Blocks:
        down, within, up = map(self._perturbed, level[1:]) if self.doubles else level[1:]
        within = {(old, new): rate for (old, new), rate in within.items() if old != new}
        for (old, _), rate in [*down.items(), *within.items(), *up.items()]:
            within[old, old] = within.get((old, old), 0) - rate
        parts = ((below, down), (level.size, within), (above, up))
        return Blocks(*(dense.matrix_of(level.size, width, rates, self.doubles) for width, rates in parts))

    def _perturbed(self, rates: Entries) -> dict[tuple[int, int], Any]:
        """Noise in the last working bit, so that runs at two precisions test each other."""
        unit = 2.0 ** (2 - current_bits())
        return {place: float(rate) * (1 + unit * self._noise.uniform(-1, 1)) for place, rate in rates.items()}

    def _eliminated(self, peak: int) -> list[Matrix]:
        above = self.blocks[:peak:-1]
        below = [Blocks(*reversed(blocks)) for blocks in self.blocks[:peak]]
        (upper, from_above), (lower, from_below) = _fold(above, self.passage if self.endless else None), _fold(below)
        if self.endless:
            self.rate = above[0].up * upper[-1]
            """The matrix R: each level from `last` on, times R, is the next."""
        down, censored, up = self.blocks[peak]
        for leave, back in ((up, from_above), (down, from_below)):
            censored = censored if back is None else censored + leave * back
        vectors = {peak: null_row(censored)}
        for level, stay in enumerate(upper, peak + 1):
            vectors[level] = vectors[level - 1] * self.blocks[level - 1].up * stay
        for level, stay in zip(range(peak - 1, -1, -1), lower):
            vectors[level] = vectors[level + 1] * self.blocks[level + 1].down * stay
        return [vectors[level] for level in range(self.last + 1)]

    @cached_property
    def passage(self) -> Matrix:
        """The matrix G: the law of the phase in which a repeating level is first left for the one below."""
        guess = _reduced(self.blocks[-1])
        return guess if self.doubles else _enclosed(guess, self.blocks[-1])

    @cached_property
    def geometric_sum(self) -> Matrix:
        """I + R + R**2 + ..."""
        return inverse(identity(self.rate) - self.rate)

    def vector(self, level: int) -> Matrix:
        """The probabilities of a level's phases, as a row."""
        if level <= self.last:
            return self.vectors[level]
        row, steps = self.vectors[-1], level - self.last
        if steps > 20 * row.ncols():
            return row * self.rate**steps
        for _ in range(steps):
            row = row * self.rate
        return row

    def mass(self, level: int) -> arb:
        return total(self.vector(level)) if level <= self.last or self.endless else arb(0)

    def mass_from(self, level: int) -> arb:
        """The probability of this level and all above it, with no subtraction."""
        head = sum(map(self.mass, range(level, self.last + (not self.endless))), arb(0))
        return head + total(self.vector(max(level, self.last)) * self.geometric_sum) if self.endless else head

    def tail_series(self, point: acb, length: int) -> list[acb]:
        """The Taylor coefficients at a point of the sum of mass(last + k) * z**k."""
        row, terms = self.vectors[-1], []
        if point.is_zero() or point == 1:
            row, step = (row * self.geometric_sum, [self.geometric_sum]) if point == 1 else (row, [])
            for _ in range(length):
                terms.append(acb(total(row)))
                row = reduce(lambda left, right: left * right, step, row * self.rate)
            return terms
        rate, row = acb_mat(dense.as_balls(self.rate)), acb_mat(dense.as_balls(row))
        resolvent = (identity(dense.as_balls(self.rate)) - rate * point).inv(nonstop=True)
        for _ in range(length):
            row = row * resolvent
            terms.append(sum(row.entries(), acb(0)))
            row = row * rate
        return terms

    def tail_constant(self, pole: arb) -> arb:
        """The limit of mass(n) * pole**n. The caller knows that 1/pole is the largest eigenvalue of R, and simple."""
        singular = identity(self.rate) - self.rate * pole
        left, right = null_row(singular), null_row(singular.transpose()).transpose()
        return total(self.vectors[-1] * right) / total(left * right) * pole**self.last


def null_row(matrix: Matrix) -> Matrix:
    """The row x with sum 1 and x * matrix = 0. The null vectors on both sides are unique, and their sums not 0."""
    column = ones(matrix)
    return column.transpose() * inverse(matrix + column * column.transpose())


def _fold(levels: Sequence[Blocks], passage: Matrix | None = None) -> tuple[list[Matrix], Matrix | None]:
    """Eliminate levels from the highest down, given the first passages into the highest from above.

    This gives the mean times in each level's phases before it is left downwards, from the lowest level up, and the
    first passages out of the lowest.
    """
    stays = []
    for down, within, up in tracked(levels, "eliminating levels"):
        stays.append(inverse(-within if passage is None else -within - up * passage))
        passage = stays[-1] * down
    return stays[::-1], passage


def _reduced(blocks: Blocks) -> Matrix:
    """Each round watches the chain at every second level of the round before."""
    stay = dense.rough_inverse(-blocks.within)
    fall, rise = (stay * blocks.down).mid(), (stay * blocks.up).mid()
    passage, escape = fall, rise
    for _ in tracked(range(current_bits()), "reducing the repeating levels"):
        if dense.is_negligible(escape):
            return passage
        stay = dense.rough_inverse(identity(fall) - fall * rise - rise * fall)
        fall, rise = (stay * (fall * fall)).mid(), (stay * (rise * rise)).mid()
        passage, escape = (passage + escape * fall).mid(), (escape * rise).mid()
    raise NeedsPrecision("the chain cannot be told from one that drifts away")


def _enclosed(guess: arb_mat, blocks: Blocks) -> arb_mat:
    """With U = within + up * guess, the error E solves -U E = residual + up * E * G, and no row of G sums to over 1.

    So the row sums e of |E| have (-U - up) e <= |residual| 1. That matrix has no positive entry off its diagonal. If
    it maps a positive vector to a positive one, its inverse has no negative entry, and that vector bounds e.
    """
    guess = arb_mat([[abs(entry).mid() for entry in row] for row in guess.tolist()])
    censored = blocks.within + blocks.up * guess
    residuals, contraction = dense.row_norms(blocks.down + censored * guess), -censored - blocks.up
    weights = (dense.rough_inverse(contraction) * ones(guess)).mid()
    slacks = (contraction * weights).entries()
    if not all(value > 0 for value in (*weights.entries(), *slacks)):
        raise NeedsPrecision("the chain cannot be told from one that drifts away")
    scale = reduce(arb.max, (residual / slack for residual, slack in zip(residuals, slacks)))
    return guess + arb_mat([[arb(0, (scale * weight).upper())] * guess.ncols() for weight in weights.entries()])
