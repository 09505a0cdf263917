"""The mean time that a chain which only rises spends at each level before an independent clock rings.

With the generator Q, and a(s) the Laplace transform of the clock's tail, that is the matrix a(-Q). It equals a
polynomial in Q, the sum over k of c_k (Q + x_0) ... (Q + x_(k-1)), for either of two choices of the nodes x_k:

- The rates of the levels. This is Newton's interpolation. It is exact for any clock, but close rates cost precision.
- The highest rate, repeated. This is uniformization. No term is negative, and the rest of the series is bounded.

The matrix is never formed. It is applied to a row of starting weights one level at a time, so that each weight may
depend on the times found so far.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from workbench.numeric.precision import current_bits, working_bits
from workbench.symbolic.nodes import LAPLACE, Source
from workbench.transforms.defined import Partial
from workbench.transforms.exact_or_ball import Number, Numbers

_MOST_TERMS = 50_000
_FEW_RATES = 200


class LevelRates(NamedTuple):
    """The rate of leaving, and the rate to each higher level. Levels with equal rates should share one object."""

    rate: Number
    jumps: dict[int, Number]


class Occupation:
    """Call `enter` and then `start` for each level in turn, from 0.

    >>> from workbench import law
    >>> from workbench.symbolic.field import Field
    >>> numbers = Numbers(Field())
    >>> levels = [LevelRates(numbers(2), {1: numbers(2)}), LevelRates(numbers(0), {})]
    >>> times = Occupation(levels, law("1/(1 + s)").source, numbers)
    >>> times.enter()[1].expression()  # at level 0, from a start there
    1/3
    >>> times.start(numbers(1))
    >>> times.enter()[0].expression()  # at level 1, from the same start
    2/3
    """

    def __init__(self, levels: Sequence[LevelRates], clock: Source, numbers: Numbers) -> None:
        self.levels, self._zero, self._one = levels, numbers(0), numbers(1)
        tail, rates = Partial("a", (1 - clock(LAPLACE)) / LAPLACE, LAPLACE), [level.rate for level in levels]
        # Levels without an exit need the node 0 only once, so only the clock's mean has to be finite.
        stop = next((place for place, rate in enumerate(rates) if rate.is_zero()), None)
        needed = [place == stop or not rate.is_zero() for place, rate in enumerate(rates)]
        if numbers.field is None and (series := _uniformized(tail, rates)):
            highest, self._weights, self._rest = series
            self._nodes, self._sizes = [highest] * len(self._weights), [len(self._weights)] * len(rates)
        else:
            self._nodes, self._sizes = list(itertools.compress(rates, needed)), list(itertools.accumulate(needed))
            self._weights, self._rest = _interpolated(tail, self._nodes, numbers), self._zero
        self._equal = sum(1 for _ in itertools.takewhile(lambda node: node is self._nodes[0], self._nodes))
        self._place, self._started = 0, self._zero
        self._inflows: dict[int, list[Number]] = {}

    def enter(self) -> tuple[Number, Number]:
        """The time at this level from the starts below it, and the time for each unit of weight that starts here."""
        rate, size = self.levels[self._place].rate, self._sizes[self._place]
        inflow = self._inflows.pop(self._place, [])[: size - 1]
        self._below, self._own = [self._zero], [self._one]
        if rate is self._nodes[0] and size <= self._equal + 1:
            self._below += inflow
        else:
            for node, entering in itertools.zip_longest(self._nodes[: size - 1], inflow, fillvalue=self._zero):
                gap = node - rate
                self._below.append(entering + gap * self._below[-1])
                self._own.append(gap * self._own[-1])
        below, own = (sum(map(operator.mul, self._weights, terms)) for terms in (self._below, self._own))
        return below + self._started * self._rest, own + self._rest

    def start(self, weight: Number) -> None:
        terms = _plus(self._below, weight, self._own)
        for target, rate in self.levels[self._place].jumps.items():
            if target < len(self.levels):
                self._inflows[target] = _plus(self._inflows.get(target, []), rate, terms)
        self._place, self._started = self._place + 1, self._started + weight


def _plus(first: list[Number], factor: Number, second: list[Number]) -> list[Number]:
    """first + factor * second, where the shorter is padded with zeros."""
    both = [a + factor * b for a, b in zip(first, second)]
    return [*both, *first[len(both) :], *(factor * b for b in second[len(both) :])]


def _interpolated(tail: Source, nodes: Sequence[Number], numbers: Numbers) -> list[Number]:
    """Divided differences, with their signs turned. A repeated node carries that many Taylor coefficients."""
    repeats: dict[int, list[Number]] = {}
    for node in nodes:
        repeats.setdefault(id(node), []).append(node)
    points = {key: same[0] for key, same in repeats.items()}
    series = {key: numbers.taylor(tail, point, len(repeats[key])) for key, point in points.items()}
    weights = []
    for order, node in enumerate(nodes):
        value = series[id(node)].pop(0)
        weights.append(-value if order % 2 else value)
        if not series[id(node)]:
            del series[id(node)]
        for key in series.keys() - {id(node)}:
            terms, previous, gap = series[key], value, points[key] - node
            for power, term in enumerate(terms):
                terms[power] = previous = (term - previous) / gap
    return weights


def _cost_of_interpolation(distinct: Sequence[arb], highest: arb) -> int:
    """How many terms of uniformization the precision is worth that these rising rates cost."""
    # Evenly spread rates cost about 9 bits each, which was measured to be worth this many terms.
    spread = 2 * (len(distinct) - 1) + len(distinct) ** 3 // 20_000
    # Closer ones cost these bits on top.
    spacings = ((high - low) * len(distinct) / highest for low, high in itertools.pairwise(distinct))
    lost = sum(max(0.0, -float(spacing.mid().log_base(2))) if spacing > 0 else _MOST_TERMS for spacing in spacings)
    return spread + int(lost)


def _uniformized(tail: Source, rates: Sequence[arb]) -> tuple[arb, list[arb], arb] | None:
    """The node, the weights and a ball for what they leave out; or None if interpolation is cheaper."""
    distinct = sorted({id(rate): rate for rate in rates if not rate.is_zero()}.values(), key=arb.upper)
    bits, varied = current_bits(), len(distinct) > _FEW_RATES
    highest = distinct[-1]
    if varied or not all(rate < highest for rate in distinct[:-1]):
        highest = highest.upper()
    if varied:
        # A level that is hardly ever reached needs more terms, but no more bits, so let the terms run ahead.
        bits = max(bits, min(bits * bits // 128, bits + 8 * len(rates)))
    most, length = min(len(rates) + _cost_of_interpolation(distinct, highest), _MOST_TERMS), 16
    while length < most:
        length = min(2 * length, most)
        # The node is exact here, so that the sum below shows how little is left.
        with working_bits(bits + 64):
            middle, rest = highest.mid(), Numbers().taylor(tail, arb(0), 1)[0]
            small = rest * arb(2) ** -bits
            for order, term in enumerate(Numbers().taylor(tail, middle, length)):
                rest -= term * (-middle) ** order
                if rest < small:
                    break
            else:
                continue
            weights = [-term if k % 2 else term for k, term in enumerate(Numbers().taylor(tail, highest, order + 1))]
            left = Numbers().taylor(tail, arb(0), 1)[0] - sum(weight * highest**k for k, weight in enumerate(weights))
        return highest, [+weight for weight in weights], arb(0, left.abs_upper())
    return None
