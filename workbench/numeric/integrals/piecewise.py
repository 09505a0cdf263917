"""Functions as polynomials on panels, and the integrals of their products. These are approximations, not enclosures."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from workbench import limits
from workbench.errors import PrecisionError
from workbench.numeric.integrals.panels import Panel, Rule, chebyshev, point_count, rule_for
from workbench.numeric.precision import current_bits
from workbench.progress import tracked


class PanelPiece(NamedTuple):
    panel: Panel
    polynomial: arb_poly

    def weighted(self, rule: Rule, about: arb | None = None) -> Rule:
        """The rule with its weights times the function: at its points y, or at about - y."""
        panel, polynomial = self.panel if about is None else self.panel.mirrored(about), self.polynomial
        pairs = zip(rule, panel.variables([point for point, _ in rule]))
        if panel.grade == 1:
            return [(point, weight * polynomial(t + t - 1)) for (point, weight), t in pairs]
        return [(point, weight * polynomial(t + t - 1) / t ** (panel.grade - 1)) for (point, weight), t in pairs]


class Piecewise:
    """A function on the range of its `breaks`, whose errors add up to about 2**-accuracy of its size.

    At a break it may jump. After one, and with `two_sided` before one too, it may be a series in the `grade`-th root of
    the distance. For any other power give a high grade: it is cut to one that smooths enough. Build and use the
    function at `bits_needed`.

    >>> from workbench.numeric.precision import working_bits
    >>> with working_bits(Piecewise.bits_needed(60)):
    ...     root = Piecewise([arb(0), arb(9)], 60, grade=2).fit(arb.sqrt)
    ...     sum(x * weight for x, weight in root.rule(arb(0), arb(9), degree=1)).str(12, radius=False)
    '97.2000000000'
    """

    def __init__(self, breaks: Sequence[arb], accuracy: int, grade: int = 1, two_sided: bool = False) -> None:
        self.accuracy, self.length = accuracy, breaks[-1] - breaks[0]
        grade = min(grade, 1 + accuracy // 11)
        self.pieces: list[PanelPiece] = []
        self._starts: list[arb] = []
        self._panels: list[Panel] = []
        for low, high in itertools.pairwise(point.mid() for point in breaks):
            middle = ((low + high) / 2).mid()
            split = two_sided and grade > 1
            self._panels += (
                [Panel(low, middle, grade), Panel(high, middle, grade)] if split else [Panel(low, high, grade)]
            )

    @staticmethod
    def bits_needed(accuracy: int) -> int:
        """Polynomials are kept in powers, which is quick but cancels."""
        return 3 * accuracy + 24

    def fit(self, function: Callable[[arb], arb]) -> Piecewise:
        return self.collocate(lambda panel, point, degree: ([], function(point)))

    def collocate(self, condition: Callable[[Panel, arb, int], tuple[Rule, arb]]) -> Piecewise:
        """Find the pieces from left to right, and halve each panel until its Chebyshev series has died out.

        `condition` is told the panel, a point and the degree. At that point the function must be what the rule that it
        returns makes of the function on this panel, plus the number that it returns.
        """
        scale = arb(0)
        for first in tracked(self._panels, "fitting the panels"):
            waiting = [first]
            while waiting:
                panel = waiting.pop()
                series, basis = self._series(panel, condition)
                largest = max(scale, *(abs(term).mid() for term in series))
                small = largest * arb(2) ** -self.accuracy
                if not sum(map(abs, series[-3:])) * abs(panel.other - panel.origin) / self.length <= small:
                    waiting += reversed(panel.halves())
                    if len(waiting) + len(self.pieces) > limits.PANELS:
                        raise PrecisionError("The function changes too quickly for so long a range. Use a shorter one.")
                    continue
                kept = arb_mat([[term if abs(term) > small / len(series) else 0] for term in series])
                self.pieces.append(PanelPiece(panel, arb_poly((basis * kept).mid().entries())))
                self._starts.append(panel.ends[0])
                scale = largest
        return self

    def _series(
        self, panel: Panel, condition: Callable[[Panel, arb, int], tuple[Rule, arb]]
    ) -> tuple[list[arb], arb_mat]:
        count, rows, right = point_count(self.accuracy, panel.grade), [], []
        nodes, basis = chebyshev(count, current_bits())
        for node in nodes:
            rule, value = condition(panel, panel.point(node), count)
            variables, factor = panel.variables([point for point, _ in rule]), node ** (panel.grade - 1)
            terms = [arb(1), *(-weight * factor / t ** (panel.grade - 1) for (_, weight), t in zip(rule, variables))]
            rows.append(_power_sums(terms, [2 * t - 1 for t in (node, *variables)], count))
            right.append([value * factor])
        return (arb_mat(rows) * basis).solve(arb_mat(right), algorithm="approx").entries(), basis

    def __call__(self, point: arb) -> arb:
        """Continuous from the right. Near the origin of a graded panel it is less accurate."""
        piece = self.pieces[max(bisect.bisect_right(self._starts, point.mid()) - 1, 0)]
        return piece.weighted([(point, arb(1))])[0][1]

    def reflected(self, about: arb, panel: Panel, low: arb, high: arb, degree: int) -> Rule:
        """A rule for a polynomial on the panel, from `low` to `high`, with the weight y -> self(about - y)."""
        first = max(bisect.bisect_right(self._starts, (about - high).mid()) - 1, 0)
        found: Rule = []
        for piece in self.pieces[first : bisect.bisect_left(self._starts, (about - low).mid())]:
            mirrored = piece.panel.mirrored(about)
            start, end = max(mirrored.ends[0], low), min(mirrored.ends[1], high)
            if piece.polynomial.length() and end - start > self.length * arb(2) ** (-3 * self.accuracy // 2):
                rule = rule_for([panel, mirrored], start, end, degree + piece.polynomial.degree(), self.accuracy)
                found += piece.weighted(rule, about)
        return found

    def rule(self, low: arb, high: arb, degree: int = 0, times: tuple[Piecewise, arb] | None = None) -> Rule:
        """A rule for polynomials of this degree with the function as weight, times y -> other(about - y) if given."""
        found: Rule = []
        for piece in self.pieces:
            ends, total = piece.panel.ends, piece.polynomial.degree() + degree
            start, end = max(ends[0], low), min(ends[1], high)
            if start < end and piece.polynomial.length():
                if times is None:
                    found += piece.weighted(rule_for([piece.panel], start, end, total, self.accuracy))
                else:
                    found += piece.weighted(times[0].reflected(times[1], piece.panel, start, end, total))
        return found


def _power_sums(weights: list[arb], points: list[arb], count: int) -> list[arb]:
    """The sums of weight * point**k for k below `count`. Writing k as a*step + b leaves most of the work to Arb."""
    step = math.isqrt(count - 1) + 1
    small = [[arb(1)] * len(points), points]
    while len(small) <= step:
        small.append(list(map(operator.mul, small[-1], points)))
    large = [weights]
    while len(large) * step < count:
        large.append(list(map(operator.mul, large[-1], small[step])))
    return list((arb_mat(large) * arb_mat(small[:step]).transpose()).entries()[:count])
