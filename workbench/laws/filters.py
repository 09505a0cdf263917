"""The roots-of-unity filter: the law of floor(U/s), of U mod s, and of linear forms in the two.

Averaging U(w x) / w**k over the s-th roots of unity w keeps the powers of x that leave the remainder k.

>>> from workbench import Geometric
>>> remainder(Geometric(mean=1), 3).solve(10).mean
0.5714285714 (proved)
>>> divided(Geometric(mean=1), 3, quotient=10, remainder=1).solve(10).pmf(21)  # U = 2*3 + 1
0.003906250000 (proved)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, acb_series, arb, fmpq

from workbench import limits
from workbench.errors import InputError, PrecisionError, UndecidedError
from workbench.laws.core import Law
from workbench.laws.quantity import whole_number
from workbench.numeric.evaluation import array, coefficients_of
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.precision import NAN, NeedsPrecision, Store, current_bits
from workbench.symbolic.exact import taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.printable import public
from workbench.symbolic.support import Support
from workbench.transforms.defined import Partial, is_elementary, probabilities

_LISTED = 2_000
"""A bounded law with values up to here is divided value by value, which keeps it exact."""
_LONGEST_FORMULA = 12


def divided(law: Law, divisor: Any, quotient: Any = 1, remainder: Any = 0) -> Law:
    """The law of `quotient * floor(U/divisor) + remainder * (U mod divisor)`."""
    size, per_block, per_rest = (whole_number(x, "A divisor or a multiple") for x in (divisor, quotient, remainder))
    if law.continuous or size < 1 or min(per_block, per_rest) < 0:
        raise InputError("This needs a discrete law, a divisor of at least 1, and multiples that are not negative.")
    limits.require(size, limits.FINITE_STATES, "The divisor")
    if size == 1 or per_block == size * per_rest or law.source.support.greatest < size:
        power = per_block if size == 1 else per_rest
        return Law.define(law(Z**power) if power else sp.S.One)
    return Law(_Divided(law.source, size, per_block, per_rest))


def quotient(law: Law, divisor: Any) -> Law:
    """The law of floor(U/divisor)."""
    return divided(law, divisor, 1, 0)


def remainder(law: Law, divisor: Any) -> Law:
    """The law of U mod divisor."""
    return divided(law, divisor, 0, 1)


def filter_formula(pgf: Callable[[sp.Expr], sp.Expr], divisor: Any, quotient: Any, remainder: Any) -> sp.Expr:
    """The pgf in z of the same form, for reading. The sizes may be symbols, and `pgf` may hold z too."""
    turn, point = sp.symbols("t u")
    root = sp.exp(2 * sp.pi * sp.I * turn / divisor) * Z ** (sp.S(quotient) / divisor)
    term = pgf(point) * (1 - Z ** sp.expand(divisor * remainder - quotient)) / (1 - Z**remainder / point)
    return sp.Sum(sp.Subs(term, point, root), (turn, 0, divisor - 1)) / divisor


class _Divided(Source):
    proof = "it is a finite sum over roots of unity, or over probabilities"

    def __init__(self, whole: Source, divisor: int, per_block: int, per_rest: int) -> None:
        super().__init__("D")
        self.whole, self.divisor, self.per_block, self.per_rest = whole, divisor, per_block, per_rest
        self.elementary = whole.support.greatest <= _LISTED
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.whole.handle]

    def _image(self, value: int) -> int:
        return self.per_block * (value // self.divisor) + self.per_rest * (value % self.divisor)

    @cached_property
    def support(self) -> Support:
        own = self.whole.support
        if self.elementary:
            return Support.of(set(map(self._image, own.between(0, own.greatest))))
        first = list(map(self._image, own.between(0, own.least + self.divisor * own.period)))
        if not self.per_block:
            return Support.of(set(first))
        return Support(min(first), math.inf, math.gcd(*(value - first[0] for value in first)))

    @property
    def finite_moments(self) -> float:
        return self.whole.finite_moments if self.per_block else math.inf

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 1):
            return field.one
        if point == 0 and self.per_block:
            values = range(self.divisor * (order // self.per_block + 1))
            return field.sum(self.whole.coefficient(field, k, point) for k in values if self._image(k) == order)
        if field.symbolic and not self.elementary:
            return self._written_out.coefficient(field, order, point)
        if not (field.symbolic or is_elementary(self)):
            return super().coefficient(field, order, point)
        masses = taylor(self.whole, field, 0, int(self.whole.support.greatest) + 1)
        terms = ((mass, self._image(value)) for value, mass in enumerate(masses))
        return field.sum(x * math.comb(k, order) * field.convert(point ** (k - order)) for x, k in terms if k >= order)

    @cached_property
    def _written_out(self) -> Source:
        """The filter term by term, with each geometric sum left as a sum, so that nothing is 0/0."""
        limits.require(self.divisor, _LONGEST_FORMULA, "The divisor in a formula")
        roots = [sp.exp(2 * sp.pi * sp.I * turn / self.divisor) for turn in range(self.divisor)]
        power, places = sp.Rational(self.per_block, self.divisor), range(self.divisor)
        terms = (self.whole(w * Z**power) * Z ** (k * (self.per_rest - power)) / w**k for w in roots for k in places)
        return Partial("D", sp.Add(*terms) / self.divisor)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        formula = filter_formula(lambda x: public(self.whole(x), field), self.divisor, self.per_block, self.per_rest)
        return formula.xreplace({Z: arguments[0]})

    def taylor(self, point: acb, length: int) -> list[acb]:
        if not self.per_block or self.elementary:
            masses = self._store.get("masses", self._all_masses)
            return _series((acb_series([point, 1], prec=length) ** k * mass for k, mass in masses), length)
        if point.is_zero():
            return self._relabelled(length)
        if point == 1:
            return self._store.get("moments", lambda: self._at_one(max(length, 2)), length)[:length]
        if length == 1 and (value := self._filtered(point, 1)[0]).is_finite():
            return [value]
        if abs(point) < 1:
            return taylor_from_values(self.values, point, length)
        if length > 1 or abs(point) > 1:
            raise UndecidedError("A filtered law is not continued beyond the unit disk.")
        return self._summed(point, 1)

    def values(self, points: Any) -> Any:
        return array([self.taylor(point, 1)[0] for point in points])

    def _all_masses(self) -> list[tuple[int, acb]]:
        """Each value and its probability, for a result with finitely many values."""
        if self.elementary:
            count = int(self.whole.support.greatest) + 1
            return [(self._image(k), x) for k, x in enumerate(probabilities(self.whole, count)[:count]) if x != 0]
        values = [acb(1), *map(self._on_circle, range(1, self.divisor))]
        masses = (acb(total.real) / self.divisor for total in acb.dft(values))
        return [(k * self.per_rest, mass) for k, mass in enumerate(masses) if k * self.per_rest in self.support]

    def _on_circle(self, turn: int) -> acb:
        root = self._root(turn)
        try:
            if (value := self.whole.taylor(root, 1)[0]).is_finite():
                return value
        except NeedsPrecision:
            pass
        return _Divided(self.whole, 1, 1, 0)._summed(root, 1)[0]

    def _root(self, turn: int) -> acb:
        return acb(fmpq(2 * turn, self.divisor)).exp_pi_i()

    def _relabelled(self, length: int) -> list[acb]:
        """Probabilities need no filter: each value of U goes to its image."""
        count = self.divisor * -(-length // self.per_block)
        terms = [acb(0)] * length
        for value, mass in enumerate(probabilities(self.whole, count)[:count]):
            if (image := self._image(value)) < length:
                terms[image] += mass
        return terms

    def _at_one(self, length: int) -> list[acb]:
        known = int(min(length, self.finite_moments + 1))
        terms = self._filtered(acb(1), known)
        if not all(term.is_finite() for term in terms):
            terms = self._summed(acb(1), known)
        return [acb(1), *(acb(term.real) for term in terms[1:]), *[NAN] * (length - known)]

    def _filtered(self, point: acb, length: int) -> list[acb]:
        """Not finite where U is 0/0 at a root of unity, as it can be on a lattice."""
        variable = acb_series([point, 1], prec=length)
        # Any branch of the root serves, so the cut is kept away from the point.
        logarithm = (variable / point).log() + ((-point).log() + acb.pi() * 1j if point.real < 0 else point.log())
        scaled = (logarithm * fmpq(self.per_block, self.divisor)).exp()
        ratio, parts = variable**self.per_rest / scaled, []
        powers = [coefficients_of((ratio**k), length) for k in range(self.divisor)]
        weights = zip(*(acb.dft(list(column)) for column in zip(*powers)))
        for turn, weight in enumerate(weights):
            if point == 1 and 2 * turn > self.divisor:
                break
            at, *rest = coefficients_of((scaled * self._root(turn)), length)
            if point in (1, -1) and (2 * turn + self.per_block * (point == -1)) % (2 * self.divisor) == 0:
                at = acb(1)  # exactly, since only there does 0/0 cancel
            try:
                terms = self.whole.taylor(at, length)
            except NeedsPrecision:
                return [NAN]
            value = acb_series(terms, prec=length)(acb_series([0, *rest], prec=length)) if rest else terms[0]
            # At z = 1, the other half of the roots give the conjugates.
            twice = point == 1 and 0 < 2 * turn < self.divisor
            parts.append(value * acb_series(list(weight), prec=length) * (1 + twice) / self.divisor)
        return _series(parts, length)

    def _summed(self, point: acb, length: int) -> list[acb]:
        """From the probabilities. What is left out is bounded by what the moments of U still lack."""
        slope = max(-(-self.per_block // self.divisor), self.per_rest)
        count, moments = 64, self.whole.taylor(acb(1), length)
        while True:
            masses = list(enumerate(probabilities(self.whole, count)[:count]))
            lacking = [(x - sum(math.comb(k, j) * mass for k, mass in masses)).real for j, x in enumerate(moments)]
            if lacking[-1].contains(0) or lacking[-1] < arb(2) ** -current_bits():
                break
            if (count := 2 * count) > limits.FILTERED_TERMS:
                raise PrecisionError(
                    "The filter meets 0/0 at a root of unity, and the tail is too long to sum. Ask for fewer digits."
                )
        terms = []
        for order, lack in enumerate(lacking):
            images = ((self._image(k), mass) for k, mass in masses)
            head = sum((math.comb(k, order) * point ** (k - order) * mass for k, mass in images if k >= order), acb(0))
            # From k >= 2*order on, binomial(slope*k, order) is at most (2*slope)**order * binomial(k, order).
            error = arb(0, (abs(lack) * (2 * slope) ** order).upper()) if count >= 2 * order else arb.nan()
            terms.append(head + acb(error, error))
        return terms


def _series(parts: Iterable[acb_series], length: int) -> list[acb]:
    return coefficients_of(sum(parts, acb_series([], prec=length)), length)
