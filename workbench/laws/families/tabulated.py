"""Laws known only by a formula for their probabilities.

Nothing bounds the tail of an arbitrary formula, so these sums are estimates, and results that use them say so.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import InputError
from workbench.numeric.balls import rounded_up
from workbench.numeric.evaluation import POINTS, BallRing, array, values_at
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NAN, NeedsPrecision, Store, box, current_bits, working_bits
from workbench.numeric.value import from_mpmath, to_mpf
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source
from workbench.symbolic.program import Program
from workbench.symbolic.support import Support

INDEX = sp.Dummy("k")
_FAR_PLACES = [int(1.15**step) for step in range(20, 320)]


class Tabulated(Source):
    """P(k) is proportional to `formula` for k from `start` on."""

    def __init__(self, formula: sp.Expr, start: int) -> None:
        super().__init__("pmf")
        self.formula, self.start = formula, start
        self._program = Program([formula], [INDEX])
        self._store = Store()

    def ingredients(self) -> list[sp.Expr]:
        return [self.formula]

    @property
    def text(self) -> str:
        return f"pmf({self.formula.xreplace({INDEX: sp.Symbol('k')})}, start={self.start}, normalise=true)"

    @cached_property
    def support(self) -> Support:
        return Support(next(k for k in range(self.start, self.start + 100) if self.formula.subs(INDEX, k) != 0))

    @cached_property
    def finite_moments(self) -> float:
        """From the slope of log P(k) against log k, very far out. The margin is what a factor 1/log(k) adds to it."""
        with working_bits(4096):
            slope, margin = self._slope(arb(2) ** 332)
            if not slope < 200:
                return math.inf
            if (further := self._slope(arb(2) ** 2**60))[0].rel_accuracy_bits() > 100:
                slope, margin = further
            return int(rounded_up(slope - (1 + arb(2) ** -40) * margin)) - 2

    def _slope(self, place: arb) -> tuple[arb, arb]:
        near, far = (self._program.run(POINTS, acb(point))[0].real for point in (place, place**2))
        return (near / far).log() / place.log(), arb(2).log() / place.log()

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return field.one if (order, point) == (0, 1) else super().coefficient(field, order, point)

    def weights(self, count: int) -> list[acb]:
        def compute() -> list[acb]:
            points = array([acb(k) for k in range(self.start, max(count, self.start + 1))])
            terms = [*[acb(0)] * self.start, *values_at(self._program, points)[0]]
            for k, term in enumerate(terms):
                if not (term.is_finite() and term.imag.contains(0)) or term.real < 0:
                    raise InputError(f"The pmf is negative or undefined at k = {k}. Check the formula and its start.")
            return terms

        return self._store.get("weights", compute, count)[:count]

    def binomial_sum(self, order: int) -> acb:
        """The sum of binomial(k, order) times the formula."""
        return self._store.get(("sum", order), lambda: self._binomial_sum(order))

    def _binomial_sum(self, order: int) -> acb:
        if order > self.finite_moments:
            return NAN
        count = self._terms_needed(arb(1), order, most=1 << 13)
        head = count or max(self.start + 8 * current_bits(), 2 * self._last_rise)
        total = sum((weight * math.comb(k, order) for k, weight in enumerate(self.weights(head))), acb(0))
        if count is None:
            summand = self.formula * sp.prod([INDEX - k for k in range(order)]) / math.factorial(order)
            total += _euler_maclaurin(Program([summand], [INDEX]), head)
        return total * (1 + arb(0, arb(2) ** -current_bits()))

    def _far_sizes(self, parts: Sequence[sp.Expr]) -> list[list[arb]]:
        """For each part of the formula, the sizes of a few terms together at each of the far places."""
        points = array([acb(self.start + place + offset) for place in _FAR_PLACES for offset in range(4)])
        with working_bits(256):
            tables = values_at(Program(parts, [INDEX]), points)
            return [[sum(map(abs, table[first : first + 4])) for first in range(0, len(table), 4)] for table in tables]

    @cached_property
    def far_terms(self) -> list[tuple[int, arb]]:
        """The size of the terms at places that are spread out to about 2**64."""
        return [(self.start + place, size) for place, size in zip(_FAR_PLACES, *self._far_sizes([self.formula]))]

    @cached_property
    def _last_rise(self) -> int:
        """A place beyond which no part of the formula is seen to rise. Small terms mean nothing before a late bump."""
        last = 0
        for sizes in self._far_sizes(sp.Add.make_args(sp.expand_mul(self.formula))):
            rises = (after for size, later, after in zip(sizes, sizes[1:], _FAR_PLACES[2:]) if later > 16 * size)
            last = max(last, max(rises, default=0))
        if last > limits.PMF_TERMS // 2:
            raise InputError(f"The pmf formula, or a part of it, still rises near k = {last:,}. Give its pgf instead.")
        return last and self.start + last

    def _terms_needed(self, size: arb, order: int, most: int = limits.PMF_TERMS) -> int | None:
        count = max(64 + self.start, self._last_rise + 16)
        while count <= most + self.start:
            terms = [abs(weight) * size**k * (k + 1) ** (order + 1) for k, weight in enumerate(self.weights(count))
                     if k >= count - 4 or k % (count // 16) == 0 or k == self.support.least]  # fmt: skip
            falling = terms[-1] <= terms[-3] or not terms[-1] > 0
            # A part that starts tiny and falls slowly can outweigh the rest much later.
            later = (term * size**k * arb(k) ** (order + 1) for k, term in self.far_terms if k > count)
            if (
                falling
                and sum(terms[-4:]) + sum(term.upper() for term in later if term.is_finite())
                < sum(terms, arb(0)).lower() * arb(2) ** -current_bits()
            ):
                return count
            count = 2 * count - self.start
        return None

    def taylor(self, point: acb, length: int) -> list[acb]:
        mass = self.binomial_sum(0)
        if point == 1:
            return [acb(1), *(self.binomial_sum(order) / mass for order in range(1, length))]
        if point.is_zero():
            return [weight / mass for weight in self.weights(length)]
        if not point.is_finite():
            return [NAN] * length
        # Points of about the same size share one count of terms.
        size = next((1 - arb(2) ** -k for k in range(1, 20) if abs(point) < 1 - arb(2) ** -k), abs(point).upper())
        count = self._store.get(("count", float(size), length), lambda: self._terms_needed(size, length))
        if count is None and not abs(point) < 1:
            return [NAN] * length
        used = count or limits.PMF_TERMS
        polynomial = self._store.get(("polynomial", used), lambda: Polynomial(self.weights(used)))
        left_out = arb(2) ** -current_bits() if count else abs(point).upper() ** used * used**length
        return [term / mass + box(left_out) for term in polynomial.taylor(point, length)]

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        index = sp.Symbol("k")
        term, span = self.formula.xreplace({INDEX: index}), (index, self.start, sp.oo)
        return sp.Sum(term * arguments[0] ** index, span) / sp.Sum(term, span)


def _euler_maclaurin(summand: Program, first: int) -> acb:
    """The sum from `first` on, as an integral and corrections from the derivatives at `first`."""
    context, bits = mpmath.mp.clone(), current_bits()
    context.prec = bits

    def integrand(logarithm: Any) -> Any:
        if logarithm > 200 * bits:
            return context.zero
        place = from_mpmath(logarithm).exp() * first
        value = (summand.run(POINTS, place)[0] * place).real
        return context.make_mpf(to_mpf(value)._mpf_) if value.rel_accuracy_bits() > 0 else context.zero

    integral, error = context.quad(integrand, [0, *(4**k for k in range(7)), context.inf], error=True)
    ring = BallRing(bits // 4)
    try:
        (series,) = summand.run(ring, ring.variable(acb(first)))
    except ArithmeticError:
        raise NeedsPrecision("the pmf formula is not smooth enough to sum") from None
    corrections = [-arb.bernoulli(k) / k * series[k - 1] for k in range(2, ring.length, 2)]
    return acb(
        from_mpmath(integral) + series[0] / 2 + sum(corrections) + box(abs(from_mpmath(error)) + abs(corrections[-1]))
    )
