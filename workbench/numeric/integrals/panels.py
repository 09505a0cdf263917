"""Panels for polynomials, and the rules that integrate over them.

A panel beside a fractional power is graded: its variable t is a root of the distance from that end, its origin. What is
a polynomial there is the function times t**(grade - 1), the density in t, which is smoother than the function.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_mat, fmpq, fmpz_poly

from workbench.numeric.precision import current_bits

Rule = list[tuple[arb, arb]]
"""Points and weights."""


@dataclass(frozen=True)
class Panel:
    """The points `origin + (other - origin) * t**grade`, for t from 0 to 1. Polynomials are in u = 2t - 1."""

    origin: arb
    other: arb
    grade: int

    @property
    def ends(self) -> list[arb]:
        return sorted((self.origin, self.other))

    def point(self, t: arb) -> arb:
        return (self.origin + (self.other - self.origin) * t**self.grade).mid()

    def variables(self, points: Sequence[arb]) -> list[arb]:
        origin, scale = self.origin, 1 / (self.other - self.origin)
        shares = [(point - origin) * scale for point in points]
        return shares if self.grade == 1 else [share.root(self.grade) for share in shares]

    def halves(self) -> list[Panel]:
        middle = ((self.origin + self.other) / 2).mid()
        return sorted([Panel(self.origin, middle, self.grade), Panel(middle, self.other, 1)], key=lambda p: p.ends[0])

    def mirrored(self, about: arb) -> Panel:
        return Panel((about - self.origin).mid(), (about - self.other).mid(), self.grade)


def point_count(accuracy: int, grade: int) -> int:
    """Enough for a function whose nearest singularity is one length of the panel away."""
    return (6 + 2 * accuracy // 5) * (6 + grade) // 7


@lru_cache(maxsize=16)
def chebyshev(count: int, bits: int) -> tuple[list[arb], arb_mat]:
    """The points t, and the matrix that turns a Chebyshev series in u into powers."""
    points = [((1 + arb(fmpq(2 * k + 1, 2 * count)).cos_pi()) / 2).mid() for k in range(count)]
    polynomials = [fmpz_poly.chebyshev_t(k) for k in range(count)]
    return points, arb_mat([[polynomial[power] for polynomial in polynomials] for power in range(count)])


@lru_cache(maxsize=512)
def _gauss(count: int, bits: int) -> Rule:
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]


def _scaled(count: int, low: arb, high: arb) -> Rule:
    middle, half = (low + high) / 2, (high - low) / 2
    return [(middle + half * point, abs(half) * weight) for point, weight in _gauss(count, current_bits())]


def rule_for(panels: Sequence[Panel], low: arb, high: arb, degree: int, accuracy: int) -> Rule:
    """For a product of polynomials of this total degree, one for each panel, on a range that the panels share.

    It is Gauss's rule, in the variable of the graded panel whose origin is nearest.
    """

    def distance(panel: Panel) -> arb:
        return min(abs(panel.origin - end).mid() for end in (low, high))

    graded = sorted((panel for panel in panels if panel.grade > 1), key=distance)
    near = [panel for panel in graded if distance(panel) < 0.9 * (high - low)]
    if not near:
        return _scaled(max(degree // 2 + 1, 2 * point_count(accuracy, 1) // 3 if graded else 0), low, high)
    if len({panel.origin < (low + high) / 2 for panel in near}) > 1:
        middle = ((low + high) / 2).mid()
        return [*rule_for(panels, low, middle, degree, accuracy), *rule_for(panels, middle, high, degree, accuracy)]
    panel, length = near[0], abs(near[0].other - near[0].origin)
    first, last = sorted(arb(0) if end == panel.origin else panel.variables([end])[0].mid() for end in (low, high))
    # A second origin just behind this one is a singularity close to t = 0, so cut the range ever finer towards it.
    behind, cuts = abs(near[-1].origin - panel.origin) / length, [last]
    while behind > 0 and cuts[-1] ** panel.grade > behind and cuts[-1] / 4 > first:
        cuts.append(cuts[-1] / 4)
    count = max(degree // 2 + 1, point_count(accuracy, panel.grade))
    rule = (pair for ends in itertools.pairwise([*cuts, first]) for pair in _scaled(count, *ends))
    return [(panel.point(t), weight * panel.grade * length * t ** (panel.grade - 1)) for t, weight in rule]
