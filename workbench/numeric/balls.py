"""Small operations on FLINT's numbers whose own types are too loose, or in one case wrong."""

from __future__ import annotations

from typing import cast

from flint import acb, arb, fmpq_poly, fmpz, fmpz_poly

from workbench.numeric.precision import NeedsPrecision


def roots_of(polynomial: fmpz_poly | fmpq_poly) -> list[tuple[acb, int]]:
    """Disjoint enclosures of all the roots, each with its multiplicity. python-flint's stub leaves that out."""
    return cast("list[tuple[acb, int]]", polynomial.complex_roots())


def rounded_down(number: arb) -> fmpz:
    """The floor of a ball's midpoint."""
    whole = number.mid().floor().unique_fmpz()
    if whole is None:
        raise NeedsPrecision("a number is not finite, or too large to round")
    return whole


def rounded_up(number: arb) -> fmpz:
    """The ceiling of a ball's midpoint."""
    return -rounded_down(-number)
