"""The probabilities of a rational pgf as sums of geometric sequences.

From some `start` on, P(C = c) is the sum of the residues of C(1/g) g**(c - 1) at its poles. So any sum over c against
those probabilities is the same combination of derivatives of a geometric series in g.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb, fmpz_poly

from workbench.numeric.balls import roots_of
from workbench.numeric.precision import working_bits
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Constant, Source, Z
from workbench.symbolic.printable import public


@dataclass(frozen=True)
class GeometricTail:
    """For each pole, the weights of the Taylor coefficients of g**c there."""

    start: int
    poles: tuple[tuple[sp.Expr, tuple[sp.Expr, ...]], ...]


def reflected(source: Source) -> tuple[sp.Expr, sp.Expr] | None:
    """The polynomials p and q, in lowest terms and q monic, with C(1/z) = p/q; None if the pgf is not rational."""
    body = public(source(Z), Field())
    if source.base != 1 or not body.is_rational_function(Z):
        return None
    above, below = sp.fraction(sp.cancel(sp.together(body.subs(Z, 1 / Z))))
    lead = sp.Poly(below, Z).LC()
    return sp.factor(above / lead), sp.factor(below / lead)


@lru_cache(maxsize=64)
def geometric_tail(source: Source) -> GeometricTail | None:
    fraction = reflected(source)
    if fraction is None:
        return None
    above, below = fraction
    lead, factors = sp.factor_list(below, Z)
    start = 1 + sum(power for factor, power in factors if factor == Z)
    poles = []
    for factor, power in factors:
        polynomial = sp.Poly(factor, Z)
        if factor == Z:
            continue
        if polynomial.degree() > 2 and not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return None
        others = lead * sp.Mul(*(other**count for other, count in factors if other != factor))
        for root in sp.roots(polynomial) if polynomial.degree() <= 2 else _roots(polynomial):
            regular = above / (Z * others * _deflated(polynomial, root) ** power)
            weights = [regular.diff(Z, order).subs(Z, root) / sp.factorial(order) for order in range(power)]
            poles.append((root, tuple(reversed(weights))))
    return GeometricTail(start, tuple(poles))


class AlgebraicPole(Constant):
    """A root of an irreducible polynomial. Exact arithmetic does not know how such roots are related."""

    proof = "it is a verified root of a polynomial"

    def __init__(self, coefficients: tuple[int, ...], index: int) -> None:
        super().__init__(f"pole_{index + 1}", key=coefficients)
        self.coefficients, self.index = coefficients, index

    def ball(self) -> acb:
        with working_bits(128):
            near = roots_of(fmpz_poly(list(self.coefficients)))[self.index][0]
        return min(
            (root for root, _ in roots_of(fmpz_poly(list(self.coefficients)))), key=lambda x: abs(x - near).mid()
        )


def _roots(polynomial: sp.Poly) -> list[sp.Expr]:
    coefficients = tuple(map(int, reversed(polynomial.clear_denoms()[1].all_coeffs())))
    return [AlgebraicPole(coefficients, index).handle for index in range(polynomial.degree())]


def _deflated(polynomial: sp.Poly, root: sp.Expr) -> sp.Expr:
    """The polynomial over z - root, by Horner's rule."""
    carry, quotient = sp.S.Zero, sp.S.Zero
    for coefficient in polynomial.all_coeffs()[:-1]:
        carry = carry * root + coefficient
        quotient = quotient * Z + carry
    return quotient
