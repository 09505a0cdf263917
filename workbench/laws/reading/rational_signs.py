"""The signs of all the Taylor coefficients of a rational function.

From some order on, the nearest pole outweighs all the others together. The terms before that are computed exactly.
"""

from __future__ import annotations

import math

from flint import acb, arb, fmpq_poly

from workbench import limits
from workbench.errors import UndecidedError
from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import BallRing
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, with_enough_bits


def negative_term(above: fmpq_poly, below: fmpq_poly, start: int = 0) -> int | None:
    """The first order from `start` on with a negative coefficient, or None if it is proved that there is none.

    The fraction is in lowest terms. If it has a pole in the closed unit disk, or no proof is found, that is an error.

    >>> negative_term(fmpq_poly([3, -1]), fmpq_poly([6, -5, 1])), negative_term(fmpq_poly([5, -3]), fmpq_poly([2, -1]))
    (None, 1)
    """
    if below[0] == 0:
        raise UndecidedError("The function has no power series.")
    count, sign = above.degree() + 1, 1
    if below.degree() > 0:
        count, sign = _signs_far_out(above, below)
    terms = _series(above, below, max(count, start + below.degree() + 1))
    found = next((order for order in range(start, len(terms)) if terms[order] < 0), None)
    if found is None and sign <= 0:
        raise UndecidedError("The signs of the later terms are not known.")
    return found


def _series(above: fmpq_poly, below: fmpq_poly, count: int) -> fmpq_poly:
    inverse, known = fmpq_poly([1 / below[0]]), 1
    while known < count and below.degree() > 0:
        known = min(2 * known, count)
        inverse = inverse.mul_low(2 - below.mul_low(inverse, known), known)
    return above.mul_low(inverse, count)


def _signs_far_out(above: fmpq_poly, below: fmpq_poly) -> tuple[int, int]:
    """An order, and the sign of the terms from there on: 0 if they do not all have one that is proved.

    A divisor in z**d has d nearest poles, so each class of orders modulo d is taken on its own.
    """
    period = math.gcd(*(order for order, term in enumerate(below.coeffs()) if term))
    divisor = fmpq_poly(below.coeffs()[::period])
    classes = [fmpq_poly(above.coeffs()[shift::period]) for shift in range(period)]
    found = []
    for part in filter(None, classes):
        common = part.gcd(divisor)
        found.append(with_enough_bits(lambda: _dominance(part / common, divisor / common), "the poles"))  # noqa: B023
    signs = {sign for _, sign in found}
    return period * max(order for order, _ in found), signs.pop() if len(signs) == 1 else 0


def _dominance(above: fmpq_poly, below: fmpq_poly) -> tuple[int, int]:
    if below.degree() == 0:
        return above.degree() + 1, 1
    poles = sorted(roots_of(below), key=lambda pole: abs(pole[0]).mid())
    (nearest, multiplicity), unknown = poles[0], (300, 0)
    if not (nearest.imag.is_zero() and nearest.real > 1 and all(abs(pole) > nearest.real for pole, _ in poles[1:])):
        return unknown
    parts = [(pole, *part) for pole, count in poles for part in enumerate(_weights(above, below, pole, count), 1)]
    lead = parts.pop(multiplicity - 1)[2].real
    if lead.contains(0):
        raise NeedsPrecision("a residue cannot be told from zero")

    def share(order: int, pole: acb, power: int, weight: acb) -> arb:
        """A bound on one partial fraction against the leading one, at this order and all later ones."""
        if pole is nearest:
            return abs(weight / lead) * (multiplicity - 1) / (order + multiplicity - 1)
        excess, decay = max(power - multiplicity, 0), (abs(pole) / nearest.real).log()
        falling = order * decay >= excess
        return abs(weight / lead) * arb(order + power) ** excess * (-order * decay).exp() if falling else arb(1)

    order = max(above.degree() + 1, 4)
    while not sum((share(order, *part) for part in parts), arb(0)) < 1:
        if order > limits.SIGN_PROOF_TERMS:
            return unknown
        order *= 2
    return order, 1 if lead > 0 else -1


def _weights(above: fmpq_poly, below: fmpq_poly, pole: acb, count: int) -> list[acb]:
    """The multiples of (1 - z/pole)**-k in the function, for k from 1 to `count`."""
    top, bottom = (Polynomial([acb(term) for term in part.coeffs()]) for part in (above, below))
    ring = BallRing(count)
    regular = ring.multiply(top.taylor(pole, count), ring.invert(bottom.taylor(pole, 2 * count)[count:], count), count)
    return [regular[count - power] / (-pole) ** power for power in range(1, count + 1)]
