"""Which powers of z a generating function can contain.

A support may hold too much but never too little, so "not in the support" proves that a probability is zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

_LONGEST_MASK = 20_000


@dataclass(frozen=True)
class Support:
    """The integers `least + n * period` up to `greatest`; in a short finite range, only those whose bit is set."""

    least: int = 0
    greatest: float = math.inf
    period: int = 1
    mask: int | None = None
    holes: frozenset[int] = frozenset()
    """Further values that are known not to occur. Arithmetic forgets them."""

    @staticmethod
    def of(values: Iterable[int]) -> Support:
        points = sorted(values)
        least, greatest = points[0], points[-1]
        mask = sum({1 << (point - least) for point in points}) if greatest - least < _LONGEST_MASK else None
        return Support(least, greatest, math.gcd(*(point - least for point in points)), mask)

    @property
    def bounded(self) -> bool:
        return self.greatest < math.inf

    def __contains__(self, value: int) -> bool:
        if not self.least <= value <= self.greatest or value in self.holes:
            return False
        if self.mask is not None:
            return bool(self.mask >> (value - self.least) & 1)
        return (value - self.least) % (self.period or 1) == 0

    def between(self, low: float, high: float) -> list[int]:
        """The members from `low` to `high`, both included. One of `high` and `greatest` must be finite."""
        step = self.period or 1
        first = self.least if low <= self.least else int(low) + (self.least - int(low)) % step
        values = range(first, int(min(high, self.greatest)) + 1, step)
        return [value for value in values if value in self]

    def restricted(self, low: int, high: float) -> Support | None:
        """The part from `low` to `high`, or None if nothing is left."""
        if self.mask is not None and not self.holes:
            return self._window(self.mask, max(low, self.least), int(min(high, self.greatest)))
        if self.mask is not None or (self.holes and high <= max(self.holes)):
            values = self.between(low, high)
            return Support.of(values) if values else None
        step = self.period or 1
        least = max(self.least, low + (self.least - low) % step)
        greatest = min(self.greatest, high)
        if least > greatest:
            return None
        if greatest < math.inf:
            greatest -= (greatest - least) % step
        return Support(least, greatest, self.period if greatest > least else 0)

    def _window(self, mask: int, low: int, high: int) -> Support | None:
        mask = mask >> low - self.least & (1 << max(high - low + 1, 0)) - 1
        if not mask:
            return None
        skipped = (mask & -mask).bit_length() - 1
        mask, period = mask >> skipped, 0
        rest = mask - 1
        while rest and period != self.period:
            period, rest = math.gcd(period, (rest & -rest).bit_length() - 1), rest & rest - 1
        return Support(low + skipped, low + skipped + mask.bit_length() - 1, period, mask)

    def shifted(self, offset: int) -> Support:
        return Support(self.least + offset, self.greatest + offset, self.period, self.mask)

    def __or__(self, other: Support) -> Support:
        least, greatest = min(self.least, other.least), max(self.greatest, other.greatest)
        period = math.gcd(self.period, other.period, self.least - other.least)
        if self.mask is None or other.mask is None or greatest - least >= _LONGEST_MASK:
            return Support(least, greatest, period)
        return Support(least, greatest, period, self.mask << (self.least - least) | other.mask << (other.least - least))

    def __add__(self, other: Support) -> Support:
        """The support of a sum of two variables, which is that of the product of their pgfs."""
        least, greatest = self.least + other.least, self.greatest + other.greatest
        period = math.gcd(self.period, other.period)
        if self.mask is None or other.mask is None or greatest - least >= _LONGEST_MASK:
            return Support(least, greatest, period)
        sparse, dense = sorted((self.mask, other.mask), key=int.bit_count)
        mask = 0
        while sparse:
            lowest = sparse & -sparse
            mask |= dense << lowest.bit_length() - 1
            sparse ^= lowest
        return Support(least, greatest, period, mask)

    def times(self, copies: int) -> Support:
        """The support of a sum of so many copies."""
        if copies == 0:
            return ORIGIN
        half = self.times(copies // 2)
        return half + half + self if copies % 2 else half + half

    def compound(self, item: Support) -> Support:
        """The support of a sum of N items, where this is the support of N."""
        if self.least == self.greatest:
            return item.times(self.least)
        if self.mask is not None and item.period == 0:
            return Support.of({count * item.least for count in self.between(self.least, self.greatest)})
        if self.greatest < 64:
            total = latest = item.times(self.least)
            for count in range(self.least + 1, int(self.greatest) + 1):
                latest += item
                total = total | latest if count in self else total
            return total
        if item.greatest == item.least == 0:
            return ORIGIN
        period = math.gcd(item.period, self.period * item.least)
        if item.least < 0:
            return Support(-FAR, math.inf, 1)
        return Support(self.least * item.least, self.greatest * item.greatest, period)


FAR = 10**15
"""Stands for "no lower bound" in the support of a function with poles inside the unit disk."""
ORIGIN = Support(0, 0, 0, 1)
ANYTHING = Support()
