"""Functions as polynomials on panels, and the integrals of their products. These are approximations, not enclosures.

At a break a function may jump, or behave like a fractional power. A panel beside such a break is graded: its polynomial
is in a root of the distance from the break, in which that power is smooth.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq, fmpz_poly

from workbench.errors import PrecisionError
from workbench.numeric.precision import current_bits
from workbench.progress import tracked

MOST_PANELS = 400
Rule = list[tuple[arb, arb]]
"""Points and weights."""


@dataclass(frozen=True)
class Panel:
    """The points `origin + (other - origin) * ((1 + u)/2)**grade`, for u from -1 to 1."""

    origin: arb
    other: arb
    grade: int

    @property
    def ends(self) -> list[arb]:
        return sorted((self.origin, self.other))

    def point(self, u: arb) -> arb:
        return (self.origin + (self.other - self.origin) * ((1 + u) / 2) ** self.grade).mid()

    def places(self, points: Sequence[arb]) -> list[arb]:
        scale = 1 / (self.other - self.origin)
        shares = (((point - self.origin) * scale).mid() for point in points)
        return [2 * (share.root(self.grade) if share > 0 else 0) - 1 for share in shares]

    def halves(self) -> list[Panel]:
        middle = ((self.origin + self.other) / 2).mid()
        return sorted([Panel(self.origin, middle, self.grade), Panel(middle, self.other, 1)], key=lambda p: p.ends[0])


class Piece(NamedTuple):
    panel: Panel
    polynomial: arb_poly

    def values(self, points: Sequence[arb]) -> list[arb]:
        return [self.polynomial(u) for u in self.panel.places(points)]


@lru_cache(maxsize=512)
def _gauss(count: int, bits: int) -> Rule:
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]


@lru_cache(maxsize=8)
def _tanh_sinh(accuracy: int, bits: int) -> Rule:
    step, rule = arb(5) / accuracy, []
    reach = math.ceil(math.asinh(accuracy * math.log(2) / math.pi) / float(step))
    for index in range(-reach, reach + 1):
        inner = arb.pi() / 2 * (index * step).sinh()
        rule.append((inner.tanh(), step * arb.pi() / 2 * (index * step).cosh() / inner.cosh() ** 2))
    return rule


class Piecewise:
    """A function on the range of its `breaks`, whose errors add up to about 2**-accuracy of its size.

    Between the breaks it is analytic in the `grade`-th root of the distance from them. If that grade is not quite
    right, more panels make up for it. Build and use it at `bits_needed`.

    >>> from workbench.numeric.precision import working_bits
    >>> with working_bits(Piecewise.bits_needed(60)):
    ...     root = Piecewise([arb(0), arb(9)], 60, grade=2).fit(arb.sqrt)
    ...     root.integral(lambda x: x).str(12, radius=False)
    '97.2000000000'
    """

    def __init__(self, breaks: Sequence[arb], accuracy: int, grade: int = 1) -> None:
        self.breaks, self.accuracy, self.grade = [point.mid() for point in breaks], accuracy, grade
        self.count = 6 + 2 * accuracy // 5
        self.nodes = [arb(fmpq(2 * k + 1, 2 * self.count)).cos_pi().mid() for k in range(self.count)]
        self.pieces: list[Piece] = []
        self._starts: list[arb] = []

    @staticmethod
    def bits_needed(accuracy: int) -> int:
        """Polynomials are kept in powers, which is quick but cancels."""
        return 2 * accuracy + 32

    def fit(self, function: Callable[[arb], arb]) -> Piecewise:
        return self.collocate(lambda panel, point: ([], function(point)))

    def collocate(self, condition: Callable[[Panel, arb], tuple[Sequence[arb], arb]]) -> Piecewise:
        """Find the pieces from left to right, and halve each panel until its Chebyshev series has died out.

        `condition` gives (m, b): at the point the function is b, plus m[k] times the coefficient of u**k of its piece.
        """
        size, length = self.count, self.breaks[-1] - self.breaks[0]
        basis = arb_mat([[fmpz_poly.chebyshev_t(k)[power] for k in range(size)] for power in range(size)])
        powers, scale = arb_mat([[u**power for power in range(size)] for u in self.nodes]), arb(0)
        for low, high in tracked(list(itertools.pairwise(self.breaks)), "Panels"):
            middle = ((low + high) / 2).mid()
            graded = [Panel(high, middle, self.grade), Panel(low, middle, self.grade)]
            waiting = graded if self.grade > 1 else [Panel(low, high, 1)]
            while waiting:
                panel = waiting.pop()
                rows, right = zip(*(condition(panel, panel.point(u)) for u in self.nodes))
                matrix = (powers - arb_mat([list(row) for row in rows]) if rows[0] else powers) * basis
                series = matrix.solve(arb_mat(size, 1, right), algorithm="approx").entries()
                largest = max(scale, *(abs(term).mid() for term in series))
                small = largest * arb(2) ** -self.accuracy
                if sum(map(abs, series[-3:])) * abs(panel.other - panel.origin) / length > small:
                    waiting += reversed(panel.halves())
                    if len(waiting) + len(self.pieces) > MOST_PANELS:
                        raise PrecisionError("The function changes too quickly for so long a range. Use a shorter one.")
                    continue
                kept = [term if abs(term) > small / size else 0 for term in series]
                self.pieces.append(Piece(panel, arb_poly((basis * arb_mat(size, 1, kept)).mid().entries())))
                self._starts.append(panel.ends[0])
                scale = largest
        return self

    def __call__(self, point: arb) -> arb:
        """Continuous from the right."""
        return self.pieces[max(bisect.bisect_right(self._starts, point.mid()) - 1, 0)].values([point])[0]

    def rule(self, low: arb, high: arb, degree: int, graded: bool) -> Rule:
        """For a polynomial of this degree, or if `graded` for a function with fractional powers near the ends."""
        unit = _tanh_sinh(self.accuracy, current_bits()) if graded else _gauss(degree // 2 + 1, current_bits())
        middle, half = (low + high) / 2, (high - low) / 2
        return [(middle + half * point, half * weight) for point, weight in unit]

    def reflected(self, about: arb, low: arb, high: arb, degree: int, graded: bool) -> Rule:
        """The same from `low` to `high`, with the weight function y -> self(about - y)."""
        first = max(bisect.bisect_right(self._starts, (about - high).mid()) - 1, 0)
        found: Rule = []
        for piece in self.pieces[first : bisect.bisect_left(self._starts, (about - low).mid())]:
            near, far = ((about - end).mid() for end in reversed(piece.panel.ends))
            if piece.polynomial.length() and max(near, low) < min(far, high):
                total = degree + piece.polynomial.degree()
                rule = self.rule(max(near, low), min(far, high), total, graded or piece.panel.grade > 1)
                values = piece.values([about - point for point, _ in rule])
                found += [(point, weight * value) for (point, weight), value in zip(rule, values)]
        return found

    def masses(self, low: arb, kernel: Piecewise | None, about: arb, spare: int = 0) -> Iterator[tuple[arb, arb]]:
        """A rule for the weight y -> self(y) kernel(about - y) from `low` on. It is exact to the degree `spare`."""
        for piece in self.pieces:
            (start, end), degree = piece.panel.ends, max(piece.polynomial.degree(), 0) + spare
            if end > low:
                span = max(start, low), end, degree, piece.panel.grade > 1
                rule = self.rule(*span) if kernel is None else kernel.reflected(about, *span)
                values = piece.values([point for point, _ in rule])
                yield from ((point, weight * value) for (point, weight), value in zip(rule, values))

    def integral(self, factor: Callable[[arb], arb]) -> arb:
        """Of the function times a smooth one."""
        rule = self.masses(self.breaks[0], None, arb(0), self.count)
        return sum((weight * factor(point) for point, weight in rule), arb(0))
