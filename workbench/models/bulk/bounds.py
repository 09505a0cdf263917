"""Bounds on the two root sums from a few moments (van Leeuwaarden 2005, chapter 6).

The mean of X is `mean_offset` plus the first sum, and its variance is `variance_offset` less the second. Where a
result bounds only some of the four ends, the classical bounds fill in the rest.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law, Poisson, operations
from workbench.numeric.evaluation import floor_of, sign_of
from workbench.symbolic.nodes import Z, require_values
from workbench.transforms.constants import Maximum

METHODS = (
    "classical-bounds",
    "moment-bounds",
    "poisson-bounds",
    "mean-only-bounds",
    "integer-bounds",
    "probability-bounds",
    "conditional-bounds",
    "conditional-mean-bounds",
    "universal-bounds",
)


class RootSums(NamedTuple):
    mean_low: sp.Expr
    mean_high: sp.Expr
    variance_low: sp.Expr
    variance_high: sp.Expr


class BulkBounds:
    def __init__(self, capacity: sp.Expr, arrivals: Law, method: str | None, content: Callable[[], Law]) -> None:
        if method not in METHODS:
            raise InputError(f"Choose the bounds with method=..., one of {', '.join(METHODS)}.")
        if (capacity - 2).is_negative:
            raise InputError("The bounds need a capacity of at least 2. With 1, the moments need no roots.")
        self.capacity, self.arrivals, self.method, self.content = capacity, arrivals, method, content
        self.mean, self.variance = arrivals.expectation, arrivals.dispersion
        self.slack = capacity - self.mean
        self.mean_offset = self.variance / (2 * self.slack) + self.mean / 2 - (capacity - 1) / 2
        self.second = arrivals.source.derivative(2, 1)
        self.variance_offset = self.variance + self._third_order(
            self.mean, self.second, arrivals.source.derivative(3, 1)
        )

    def _third_order(self, first: sp.Expr, second: sp.Expr, third: sp.Expr) -> sp.Expr:
        """The right side of (6.16), for these factorial moments."""
        slack = self.capacity - first
        term = (second - sp.ff(self.capacity, 2)) / (2 * slack)
        return (third - sp.ff(self.capacity, 3)) / (3 * slack) + term + term**2

    @cached_property
    def root_sums(self) -> RootSums:
        sums: RootSums = getattr(self, self.method.replace("-", "_"))()
        return sums

    def classical_bounds(self) -> RootSums:
        """(6.4) to (6.6)."""
        half = (self.capacity - 1) / 2
        return RootSums(half, half + self.mean / 2, (1 - 3 * self.capacity**2) / 12, (1 - self.slack**2) / 12)

    @property
    def _garland(self) -> sp.Expr:
        """(6.12): a whole-numbered variable has at least the variance that its mean's fractional part implies."""
        fraction = self.mean - floor_of(self.mean)
        return (self.capacity - 1 + self.mean) / 2 - fraction * (1 - fraction) / (2 * self.slack)

    def _variance_low(self, sharper: sp.Expr) -> sp.Expr:
        """(6.15), or the sharper bound where the proviso (6.19) holds."""
        require_values(self.variance, self.capacity)
        universal = -((self.capacity - sp.S.Half) ** 2) / 9
        margin = self.slack * (self.mean + 2 * self.capacity - 4) - self.variance
        return sp.Max(universal, sharper) if sign_of(margin, "the proviso") >= 0 else universal

    def moment_bounds(self) -> RootSums:
        """Theorems 6.2.1 and 6.2.3."""
        least_third = self.mean * (self.mean - 1) * sp.Max(self.mean - 2, 0)
        return RootSums(
            sp.Max((self.capacity - 1) / 2, self.mean - self.mean_offset),
            self._garland,
            self._variance_low(self._third_order(self.mean, self.second, least_third)),
            sp.Min(0, self.variance_offset - self.variance),
        )

    def poisson_bounds(self) -> RootSums:
        """Theorems 6.2.4 and 6.2.5: both sums grow with the rate, so the bound at any lower rate holds too."""
        require_values(self.mean, self.capacity)
        if sp.simplify(self.arrivals.pgf / Poisson(self.arrivals.mean).pgf) != 1:
            raise InputError("method=poisson-bounds holds for Poisson arrivals only. Use method=moment-bounds.")
        capacity, rate = self.capacity, sp.Min(self.mean, self.capacity - sp.sqrt(self.capacity))
        # The book keeps the cubic below rate 1 too, where (6.17) has 0. Its bound then fails for the lightest loads.
        pieces = [(sp.S.Zero, sp.S.Zero, sp.Min(self.mean, 1)), (sp.ff(Z, 3).expand(), sp.S.One, self.mean)]
        best = [
            Maximum(self._third_order(Z, Z**2, third), low, high).handle
            for third, low, high in pieces
            if sign_of(high - low, "the rate") >= 0
        ]
        return self.moment_bounds()._replace(
            mean_low=(capacity - 1 + rate) / 2 - rate / (2 * (capacity - rate)),
            variance_low=self._variance_low(sp.Max(*best)),
        )

    def _by_mean(self, mean: sp.Expr) -> RootSums:
        low = sp.Rational(1, 12) - self.capacity**2 / (3 * (4 - mean / self.capacity))
        return self.classical_bounds()._replace(variance_low=low, variance_high=(1 - (self.capacity - mean) ** 2) / 12)

    def mean_only_bounds(self) -> RootSums:
        """(6.14)."""
        return self._by_mean(self.mean)

    def integer_bounds(self) -> RootSums:
        """(6.37) and (6.52)."""
        high = (1 - (2 * self.capacity - 1 - 2 * self._garland) ** 2) / 12
        return self.classical_bounds()._replace(mean_high=self._garland, variance_high=high)

    def probability_bounds(self) -> RootSums:
        """(6.64)."""
        classical, fits = self.classical_bounds(), operations.chance_at_most(self.arrivals, self.capacity - 1)
        return classical._replace(mean_high=classical.mean_high - (1 / fits - 1) * self.slack / 2)

    @cached_property
    def _cleared(self) -> Law:
        """Y, the content given that one slot clears it. Its moments come from the exact solution."""
        return operations.given_at_most(self.content(), self.capacity)

    def conditional_bounds(self) -> RootSums:
        """(6.40) and (6.41), in the form (6.48) and (6.49)."""
        mean, variance = self._cleared.expectation, self._cleared.dispersion
        room = self.capacity - mean
        high = (1 - (room + variance / room) ** 2) / 12
        low = high - self.capacity * variance / (3 * room) * (1 - variance / (mean * room))
        return self.classical_bounds()._replace(variance_low=low, variance_high=high)

    def conditional_mean_bounds(self) -> RootSums:
        """(6.44)."""
        return self._by_mean(self._cleared.expectation)

    def universal_bounds(self) -> RootSums:
        """(6.45)."""
        return self._by_mean(self.capacity)
