"""Roots and logarithms in a typed transform.

A formula is evaluated on principal branches. In 1/sqrt((4 - 3*z)**7) the radicand winds around 0, so inside the unit
disk the formula jumps away from the power series that its author means.
"""

from __future__ import annotations

import itertools

import sympy as sp
from flint import acb, arb, fmpq

from workbench.errors import InputError, WorkbenchError
from workbench.numeric.evaluation import array, known_sign, values_at
from workbench.numeric.precision import working_bits
from workbench.symbolic.nodes import Applied, Z, nodes_of
from workbench.symbolic.program import Program
from workbench.symbolic.rational import degree_bound


def _has_cut(node: sp.Expr, variable: sp.Symbol) -> bool:
    is_root = node.is_Pow and not node.exp.is_integer
    return bool(is_root or isinstance(node, sp.log)) and node.args[0].has(variable)


def factor_by_factor(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The same function on the real axis, with each root and logarithm taken of one positive factor at a time.

    >>> factor_by_factor(1 / sp.sqrt((4 - 3 * Z) ** 7), Z)
    (4 - 3*z)**(-7/2)
    """

    def split(node: sp.Expr) -> sp.Expr:
        factors = _positive_factors(node.args[0], variable)
        if factors is None:
            return node
        if node.is_Pow:
            return sp.Mul(*(base ** (power * node.exp) for base, power in factors))
        return sp.Add(*(power * sp.log(base) for base, power in factors))

    return formula.replace(lambda node: _has_cut(node, variable), split)


def _positive_factors(product: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Bases that are positive beside the base point, with their exponents. None if a sign is not known."""
    is_plain_sum = product.is_Add and product.free_symbols == {variable} and not product.has(Applied)
    if is_plain_sum and product.is_polynomial(variable) and 1 < degree_bound(product, variable) <= 200:
        product = sp.sqf(product)
    constant, rest = product.as_independent(variable, as_Add=False)
    factors = []
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(rest)):
        sign = _sign_beside_base(base, variable)
        if not sign or (sign < 0 and not power.is_Integer):
            return None
        constant *= sign**power
        factors.append((sign * base, power))
    return [(constant, sp.S.One), *factors]


def _sign_beside_base(factor: sp.Expr, variable: sp.Symbol) -> int | None:
    for point in (1, 0) if variable == Z else (0, 1):
        try:
            # The further variables of a joint pgf are dummies.
            at = {symbol: sp.Integer(point) for symbol in factor.free_symbols if symbol == variable or symbol.is_Dummy}
            sign = known_sign(factor.xreplace(at), "the branch of a root")
        except (WorkbenchError, ArithmeticError):
            return None
        if sign != 0:
            return sign
    return None


def require_no_cut(formula: sp.Expr, variable: sp.Symbol) -> None:
    """Refuse a formula in which a radicand is seen to cross the negative axis, along the edge of the domain."""
    radicands = sorted((node.args[0] for node in nodes_of(formula) if _has_cut(node, variable)), key=str)
    with working_bits(128):
        if variable == Z:
            points = [acb(fmpq(k, 256)).exp_pi_i() * fmpq(9999, 10000) for k in range(1, 258)]
        else:
            points = [acb(fmpq(1, 10000), 1) * arb(2) ** arb(fmpq(k, 4)) for k in range(-128, 129)]
        for values in values_at(Program(radicands, [variable]), array(points)):
            if any(a.real < 0 and b.real < 0 and a.imag * b.imag < 0 for a, b in itertools.pairwise(values)):
                raise InputError(
                    "A root or logarithm in this transform jumps to another branch where its value is needed."
                    " Take it factor by factor, as in (4 - 3*z)**(-7/2)."
                )
