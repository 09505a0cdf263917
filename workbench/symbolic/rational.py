"""Expressions that are rational functions with rational coefficients, as FLINT polynomials."""

from __future__ import annotations

import sympy as sp
from flint import fmpq, fmpq_poly


def degree_bound(node: sp.Expr, variable: sp.Symbol) -> int:
    """A bound on the degrees that occur in multiplying it out."""
    if node.is_Pow and node.exp.is_Integer:
        return degree_bound(node.base, variable) * abs(int(node.exp))
    degrees = [degree_bound(argument, variable) for argument in node.args]
    return sum(degrees) if node.is_Mul else max(degrees, default=int(node == variable))


def rational_function(node: sp.Expr, variable: sp.Symbol) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Numerator and denominator in lowest terms, if it is a rational function with rational coefficients."""
    if node.is_Rational or node == variable:
        return fmpq_poly([0, 1] if node == variable else [fmpq(node.p, node.q)]), fmpq_poly([1])
    if degree_bound(node, variable) > 20_000:
        return None
    if node.is_Pow and node.exp.is_Integer and (base := rational_function(node.base, variable)):
        above, below = base if node.exp > 0 else base[::-1]
        return above ** abs(int(node.exp)), below ** abs(int(node.exp))
    if not (node.is_Add or node.is_Mul):
        return None
    above, below = fmpq_poly([int(node.is_Mul)]), fmpq_poly([1])
    for part in (rational_function(argument, variable) for argument in node.args):
        if part is None:
            return None
        above, below = above * part[0] if node.is_Mul else above * part[1] + below * part[0], below * part[1]
    common = above.gcd(below)
    return above / common, below / common
