"""Sums of polynomials times exponentials, which stay such sums when multiplied and have explicit transforms."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

from flint import acb, acb_poly, arb


class ExponentialSum:
    """A function of x. The polynomial with the key (j, k, ...) is times exp(-(j*rates[0] + k*rates[1] + ...)*x)."""

    def __init__(self, rates: Sequence[acb], terms: Mapping[tuple[int, ...], acb_poly]) -> None:
        self.rates, self.terms = rates, terms

    @staticmethod
    def of(rates: Sequence[acb], coefficients: Sequence[Any], damped_by: int | None = None) -> ExponentialSum:
        """A polynomial, times the exponential with the rate at this place, if any."""
        key = tuple(int(place == damped_by) for place in range(len(rates)))
        return ExponentialSum(rates, {key: acb_poly(list(coefficients))})

    def _lifted(self, other: Any) -> ExponentialSum:
        return other if isinstance(other, ExponentialSum) else ExponentialSum.of(self.rates, [other])

    def _collected(self, pairs: Sequence[tuple[tuple[int, ...], acb_poly]]) -> ExponentialSum:
        terms: dict[tuple[int, ...], acb_poly] = {}
        for key, polynomial in pairs:
            terms[key] = terms[key] + polynomial if key in terms else polynomial
        return ExponentialSum(self.rates, {key: polynomial for key, polynomial in terms.items() if polynomial.length()})

    def __add__(self, other: Any) -> ExponentialSum:
        return self._collected([*self.terms.items(), *self._lifted(other).terms.items()])

    def __sub__(self, other: Any) -> ExponentialSum:
        return self + self._lifted(other) * -1

    def __mul__(self, other: Any) -> ExponentialSum:
        others = self._lifted(other).terms.items()
        return self._collected(
            [(tuple(map(operator.add, j, k)), p * q) for j, p in self.terms.items() for k, q in others]
        )

    def __pow__(self, exponent: int) -> ExponentialSum:
        """By the binomial theorem, on the first term and the rest."""
        if len(self.terms) <= 1 or exponent == 0:
            powers = {tuple(exponent * j for j in key): polynomial**exponent for key, polynomial in self.terms.items()}
            return ExponentialSum(self.rates, powers) if exponent else self._lifted(1)
        first, *others = self.terms.items()
        head, rest = (ExponentialSum(self.rates, dict(items)) for items in ([first], others))
        parts = (head**k * rest ** (exponent - k) * math.comb(exponent, k) for k in range(exponent + 1))
        return self._collected([item for part in parts for item in part.terms.items()])

    def fractions(self, shift: acb) -> dict[tuple[tuple[int, ...], int], acb]:
        """The transform of this function of x + shift: under (key, n), the factor of 1/(s + decay)**n."""
        factors: dict[tuple[tuple[int, ...], int], acb] = {}
        for key, polynomial in self.terms.items():
            moved = polynomial(acb_poly([shift, 1])) * (-self._decay(key) * shift).exp()
            factors |= {(key, power + 1): term * math.factorial(power) for power, term in enumerate(moved.coeffs())}
        return factors

    def _decay(self, key: tuple[int, ...]) -> acb:
        return sum(map(operator.mul, key, self.rates), acb(0))

    def transform(self, point: acb, length: int, width: arb | None = None) -> acb_poly:
        """The Taylor polynomial at s = point of the integral of exp(-s*x) times this, from 0 to the width or on."""
        moments = acb_poly()
        for key, polynomial in self.terms.items():
            degree, decay = polynomial.degree(), point + self._decay(key)
            powers = acb_poly(_power_integrals(decay, degree + length, width))
            moments += (acb_poly(polynomial.coeffs()[::-1]) * powers).right_shift(degree).truncate(length)
        factors = itertools.accumulate(range(1, length), lambda factor, k: factor / -k, initial=acb(1))
        return acb_poly(list(map(operator.mul, moments.coeffs(), factors)))


def _power_integrals(decay: acb, count: int, width: arb | None) -> list[acb]:
    """The integrals of x**n * exp(-decay*x). Each recursion runs in the direction in which it only adds."""
    if width is None:
        integrals = [1 / decay]
        for power in range(1, count):
            integrals.append(integrals[-1] * power / decay)
        return integrals
    edge = width ** (count - 1) * (-decay * width).exp()
    integrals = [edge * width / count * (decay * width).hypgeom_1f1(1, count + 1)]
    for power in range(count - 1, 0, -1):
        integrals.append((decay * integrals[-1] + edge) / power)
        edge /= width
    return integrals[::-1]
