"""Pieces cut into regions, in which each variable ranges over an interval of its own.

A guard on one variable narrows its range. A guard on several is settled by running through the values of one of them,
up to the value from which it no longer matters. That fails only if unbounded variables stand on both sides, as in
X >= C; a rational pgf then lets C be summed away as a geometric series.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from workbench import limits
from workbench.equations.geometric import GeometricTail, geometric_tail
from workbench.equations.linear import Linear, never_negative, plain, upper_bound, variable
from workbench.equations.pieces import Draw
from workbench.errors import InputError, UnknownShapeError
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.support import ANYTHING, Support
from workbench.transforms.defined import Defined

Range = tuple[Any, Any]
WHOLE: Range = (0, math.inf)


class NeedsValue(InputError):
    """A threshold is a symbol where the translation must count up to it."""

    def __init__(self, *forms: Any) -> None:
        names = sorted({str(symbol) for form in forms for symbol in sp.S(form).free_symbols})
        super().__init__(f"These equations can only be derived for a given {' and '.join(names)}. Give it a value.")


def whole_count(count: sp.Expr) -> int:
    """A size that must have a value from here on."""
    if not count.is_Integer:
        raise NeedsValue(count)
    return int(count)


@dataclass(frozen=True)
class Region:
    """`listed` are the forms whose values must come out as plain numbers, and `marked` those that become exponents.

    Each of the `tails` is a variable that has been summed away: its pgf is geometric in a marker of its own, whose
    exponent is at the end of `marked`.
    """

    listed: tuple[Linear, ...]
    marked: tuple[Linear, ...]
    guards: tuple[Linear, ...]
    draws: Mapping[str, Draw]
    laws: Mapping[str, Source]
    ranges: Mapping[str, Range] = field(default_factory=dict)
    tails: tuple[tuple[str, GeometricTail], ...] = ()
    sign: int = 1

    def substituted(self, name: str, value: Linear | int) -> Region:
        draws, laws = {}, self.laws
        for key, draw in self.draws.items():
            count = draw.count.at(name, value)
            if (
                not count.factors
                and draw.item
                and draw.item.base
                and isinstance(count.constant, int)
                and count.constant >= 0
            ):
                laws = {**laws, key: _copies(draw.item, count.constant)}
            else:
                draws[key] = Draw(count, draw.item)
        listed, marked, guards = (
            tuple([form.at(name, value) for form in forms]) for forms in (self.listed, self.marked, self.guards)
        )
        return Region(listed, marked, guards, draws, laws, self.ranges, self.tails, self.sign)

    def last_input(self) -> str | None:
        """The one input that the listed forms still hold, if nothing else does. Its values need no regions."""
        names = {name for form in self.listed for name in form.factors}
        if len(names) != 1 or self.marked or self.draws or self.tails or self.listed[0].factors:
            return None
        return next((name for name in names if name in self.laws), None)

    def within(self, name: str, low: Any, high: Any) -> Region:
        ranges = {**self.ranges, name: (low, high)}
        region = Region(self.listed, self.marked, self.guards, self.draws, self.laws, ranges, self.tails, self.sign)
        return region.substituted(name, low) if low == high and isinstance(low, int) else region


@lru_cache(maxsize=4096)
def _copies(item: Source, count: int) -> Source:
    return item if count == 1 else Defined(item.name, item(Z) ** count, Z, item.support.times(count))


def _at_least(larger: Any, smaller: Any) -> bool:
    if math.inf in (larger, smaller) or (isinstance(larger, int) and isinstance(smaller, int)):
        return bool(larger == math.inf or (smaller != math.inf and larger >= smaller))
    if never_negative(Linear({}, plain(larger - smaller)), []):
        return True
    if never_negative(Linear({}, plain(smaller - larger)), []):
        return False
    raise NeedsValue(larger, smaller)


class Splitter:
    def __init__(self, supports: Mapping[str, Support], levels: Sequence[str]) -> None:
        self.supports, self.levels = supports, levels

    def support(self, region: Region, name: str) -> Support:
        if name in region.laws:
            return region.laws[name].support
        draw = region.draws.get(name)
        if draw is None:
            return self.supports.get(name, ANYTHING)
        if draw.item is None or not all(
            isinstance(x, int) for x in (*draw.count.factors.values(), draw.count.constant)
        ):
            return ANYTHING
        low, high = self._extent(region, draw.count)
        return Support(int(max(low, 0)), max(high, 0), int(high > max(low, 0))).compound(draw.item.support)

    def span(self, region: Region, name: str) -> Range:
        (low, high), support = region.ranges.get(name, WHOLE), self.support(region, name)
        low = max(low, support.least) if isinstance(low, int) else low
        return low, min(high, support.greatest) if isinstance(high, int | float) else high

    def _extent(self, region: Region, form: Linear) -> tuple[float, float]:
        low = high = form.constant
        for name, factor in form.factors.items():
            least, most = self.span(region, name)
            ends = (least if isinstance(least, int) else 0, most if isinstance(most, int | float) else math.inf)
            low, high = low + factor * ends[factor < 0], high + factor * ends[factor > 0]
        return low, high

    def regions(self, start: Region) -> Iterator[Region]:
        stack = [start.substituted("", 0)]
        while stack:
            region = self._narrowed(stack.pop())
            if region is None:
                continue
            if region.guards:
                stack += self._cut(region, region.guards[0])
            elif name := next((name for form in region.listed for name in form.factors), None):
                low, high = self.span(region, name)
                if high == math.inf:
                    raise UnknownShapeError(f"A rate or a finite state follows {_spoken(name)} without bound")
                if region.last_input() is None:
                    stack += self._pinned(region, name, low, high)
                else:
                    yield region
            else:
                yield region

    def _narrowed(self, region: Region) -> Region | None:
        """Settle the guards that are on one variable, or that the ranges decide. None if one cannot hold."""
        kept: list[Linear] = []
        for place, guard in enumerate(region.guards):
            if len(guard.factors) == 1:
                ((name, factor),) = guard.factors.items()
                low, high = region.ranges.get(name, WHOLE)
                bound = guard.constant // abs(factor) if abs(factor) > 1 else guard.constant
                if factor > 0:
                    low = low if _at_least(low, -bound) else plain(-bound)
                else:
                    high = high if _at_least(bound, high) else bound
                concrete = isinstance(low, int) and isinstance(high, int | float)
                if self.support(region, name).restricted(low, high) is None if concrete else not _at_least(high, low):
                    return None
                rest = replace(region, guards=(*kept, *region.guards[place + 1 :]))
                return self._narrowed(rest.within(name, low, high))
            if not isinstance(guard.constant, int):
                if guard.factors:
                    raise NeedsValue(guard.constant)
                guard = Linear({}, 0 if _at_least(guard.constant, 0) else -1)
            least, most = self._extent(region, guard)
            if most < 0:
                return None
            kept += [guard] if least < 0 else []
        return replace(region, guards=tuple(kept)) if len(kept) < len(region.guards) else region

    def values(self, region: Region, name: str, span: Range | None = None) -> list[int]:
        low, high = span or self.span(region, name)
        if not (isinstance(low, int) and isinstance(high, int | float)):
            raise NeedsValue(low, high)
        limits.require(high - low, limits.FINITE_STATES, "A threshold or capacity in this kind of equation")
        return self.support(region, name).between(low, high)

    def _pinned(self, region: Region, name: str, low: Any, high: Any) -> list[Region]:
        return [region.within(name, value, value) for value in self.values(region, name, (low, high))]

    def _cut(self, region: Region, guard: Linear) -> list[Region]:
        options = []
        for name, factor in guard.factors.items():
            low, high = self.span(region, name)
            if not (isinstance(low, int) and isinstance(high, int | float)):
                raise NeedsValue(low, high)
            least, most = self._extent(region, guard.at(name, 0))
            reach = -least - 1 if factor > 0 else most
            last = min(high, reach // abs(factor)) if reach < math.inf else high
            if last < math.inf:
                options.append((name not in self.levels, last - low, name, low, int(last), high))
        if not options:
            return self._summed_away(region, guard)
        _, _, name, low, last, high = min(options)
        beyond = [region.within(name, last + 1, high)] if guard[name] > 0 and last < high else []
        return self._pinned(region, name, low, last) + beyond

    def _each_value(self, region: Region, form: Linear) -> list[Region]:
        """One region for each value of a form that only the guards keep within bounds."""
        known = [*region.guards, *(variable(name) for name in form.factors)]
        least, most = upper_bound(form * -1, known), upper_bound(form, known)
        if math.inf in (least, most):
            raise UnknownShapeError("A finite state follows an unbounded input")
        return [
            replace(
                region,
                listed=tuple(Linear({}, value) if other == form else other for other in region.listed),
                guards=(*region.guards, form - value, form * -1 + value),
            )
            for value in (range(-int(least), int(most) + 1) if least is not None and most is not None else ())
        ]

    def _summed_away(self, region: Region, guard: Linear) -> list[Region]:
        for name in sorted(guard.factors, key=lambda name: guard[name]):
            tail = geometric_tail(region.laws[name]) if name in region.laws else None
            unit = all(abs(other[name]) <= 1 for other in region.guards)
            if tail and unit:
                break
        else:
            first, second = (_spoken(pick(guard.factors, key=guard.__getitem__)) for pick in (max, min))
            raise UnknownShapeError(f"The equations set {first} against {second}, unbounded and with no rational pgf")
        if form := next((form for form in region.listed if form[name]), None):
            return self._each_value(region, form)
        low, _ = self.span(region, name)
        start = max(low, tail.start)
        lows = [Linear({}, start), *(other.at(name, 0) * -1 for other in region.guards if other[name] > 0)]
        highs = [other.at(name, 0) for other in region.guards if other[name] < 0]
        parts = self._pinned(region, name, low, start - 1)
        rest = replace(
            region,
            laws={key: law for key, law in region.laws.items() if key != name},
            ranges={key: span for key, span in region.ranges.items() if key != name},
            tails=(*region.tails, (name, tail)),
        )
        for least, is_largest in _largest(lows):
            for negated, is_smallest in _largest([high * -1 for high in highs]) if highs else [(None, ())]:
                guards = (*(other for other in region.guards if not other[name]), *is_largest, *is_smallest)
                ends = [(least, 1)] if negated is None else [(least, 1), (negated * -1 + 1, -1)]
                guards += () if negated is None else (negated * -1 - least,)
                for first_value, sign in ends:
                    part = replace(rest, guards=guards, sign=rest.sign * sign).substituted(
                        name, first_value + variable(name)
                    )
                    parts.append(replace(part, marked=(*part.marked, first_value)))
        return parts


def _largest(forms: list[Linear]) -> list[tuple[Linear, tuple[Linear, ...]]]:
    """Each form, with the guards under which it is the first of the largest."""
    return [
        (form, tuple(form - other - int(index < place) for index, other in enumerate(forms) if index != place))
        for place, form in enumerate(forms)
    ]


def _spoken(name: str) -> str:
    return "a random term" if " " in name else name
