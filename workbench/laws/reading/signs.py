"""Proofs that a typed formula is the transform of a law.

Sampling cannot show that a series has no negative term, since the first may come late. So signs are proved from the
structure of the formula: sums and products of series without negative terms have none, and nor have their
exponentials or 1/(c - series). The same rules show that the formula is analytic in the open unit disk, on the principal
branch of every root and logarithm in it.

A Laplace-Stieltjes transform obeys the same rules in the right half-plane. Its "term" of order k is then the k-th
derivative times (-1)**k, at every s > 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from workbench.errors import UndecidedError
from workbench.laws.reading.rational_signs import negative_term
from workbench.laws.times import structure
from workbench.numeric.evaluation import ceiling_of, sign_of
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Applied, Z
from workbench.symbolic.rational import degree_bound, rational_function
from workbench.transforms.special import Polylog, RootHyperbolic

_LONGEST_HEAD = 200
_WHAT = "whether a formula is the transform of a law"


def is_proved_nonnegative(formula: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether the rules show that the formula has no negative term. False only means that they do not.

    >>> is_proved_nonnegative(1 - sp.sqrt(1 - Z), Z), is_proved_nonnegative(2 * sp.exp(Z) - sp.exp(2 * Z), Z)
    (True, False)
    """
    with suppress(UndecidedError, ArithmeticError):
        return _Signs(variable).holds(formula, 1, 0)
    return False


def has_no_negative_term(formula: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
    """Whether a series in several variables is built from parts that evidently have no negative term.

    The caller has checked that it converges where all the variables are 1.
    """

    def varying_part(node: sp.Expr) -> sp.Expr:
        return sp.expand_mul(node).as_independent(*variables, as_Add=True)[1]

    def is_evident(node: sp.Expr) -> bool:
        present = [variable for variable in variables if node.has(variable)]
        if len(present) <= 1:
            return is_proved_nonnegative(node.xreplace(dict.fromkeys(present, Z)), Z)
        if node.is_Add or node.is_Mul:
            is_short = node.is_polynomial(*variables) and max(degree_bound(node, each) for each in variables) <= 50
            return all(map(is_evident, node.args)) or (
                is_short and all(map(is_evident, sp.Poly(node, *variables).coeffs()))
            )
        if node.is_Pow and not node.exp.has(*variables):
            if node.exp.is_Integer and node.exp > 0:
                return is_evident(node.base)
            at_one = node.base.xreplace(dict.fromkeys(variables, sp.S.One))
            return sign_of(node.exp, _WHAT) < 0 < sign_of(at_one, _WHAT) and is_evident(-varying_part(node.base))
        if (
            isinstance(node, Applied)
            and (node.source.proper or isinstance(node.source, Polylog))
            and not any(node.orders)
        ):
            (argument,) = node.arguments
            return is_evident(argument if node.source.base else -varying_part(argument))
        return node.func is sp.exp and is_evident(varying_part(node.args[0]))

    return is_evident(formula)


class _Signs:
    """Each rule takes the claim that all terms from the order `start` on have the `sign`, or are 0."""

    def __init__(self, variable: sp.Symbol) -> None:
        self.variable, self.discrete = variable, variable == Z
        self.base = sp.Integer(self.discrete)
        self.distance = 1 - Z if self.discrete else variable
        self.field = Field(symbolic=False)

    def holds(self, node: sp.Expr, sign: int, start: int) -> bool:
        def prove() -> bool:
            return (
                self._by_structure(node, sign, start)
                or self._by_poles(node, sign, start)
                or self._by_first_terms(node, sign, start)
            )

        return self.field.remember((node, sign, start), prove)

    def _whole_sign(self, node: sp.Expr) -> int:
        """The sign of all its terms, or 0 if none is proved."""
        return next((sign for sign in (1, -1) if self.holds(node, sign, 0)), 0)

    def _sign_at_base(self, node: sp.Expr) -> int:
        (series,) = series_of([node], self.variable, self.base, 1, self.field)
        if series.order < 0:
            raise ZeroDivisionError("a pole at the base point")
        return sign_of(series[0].expression(), _WHAT)

    def _is_gap(self, node: sp.Expr, strictly: bool) -> bool:
        """Whether it is a constant less a series without negative terms, and is not negative at the base point.

        Its real part is then positive in the whole domain.
        """
        return self.holds(node, -1, 1) and self._sign_at_base(node) >= int(strictly)

    def _by_structure(self, node: sp.Expr, sign: int, start: int) -> bool:
        if not node.has(self.variable):
            return start > 0 or (bool(node.is_extended_real is not False) and sign * sign_of(node, _WHAT) >= 0)
        if node == self.variable:
            return start > 1 or (sign > 0 if self.discrete else (sign, start) == (-1, 1))
        if node.is_Add:
            return all(self.holds(term, sign, start) for term in node.args)
        if node.is_Mul:
            constant, rest = node.as_independent(self.variable, as_Add=False)
            return self._product(sp.Mul.make_args(rest), sign * sign_of(constant, _WHAT), start)
        if node.is_Pow and node.exp.has(self.variable):
            return not node.base.has(self.variable) and sign > 0 and self.holds(node.exp * sp.log(node.base), 1, 1)
        if node.is_Pow:
            return self._power(node.base, node.exp, sign, start)
        return self._applied(node, sign) if isinstance(node, Applied) else self._function(node, sign, start)

    def _product(self, factors: Sequence[sp.Expr], sign: int, start: int) -> bool:
        if len(factors) == 1:
            return self.holds(factors[0], sign, start)
        for factor in factors:
            base, exponent = factor.as_base_exp()
            others = [other for other in factors if other != factor]
            if self.discrete and base == Z and exponent.is_Integer:
                is_series = exponent > 0 or self._starts_at(sp.Mul(*others), -int(exponent))
                return is_series and self._product(others, sign, max(start - int(exponent), 0))
            scale = sp.cancel(base / self.distance) if base.is_polynomial(self.variable) else self.variable
            is_distance = exponent in (1, -1) and not scale.has(self.variable)
            if is_distance and self._with_distance(others, int(exponent), sign * sign_of(scale, _WHAT), start):
                return True
        return math.prod(map(self._whole_sign, factors)) == sign

    def _starts_at(self, node: sp.Expr, order: int) -> bool:
        return bool(series_of([node], Z, 0, order + 1, self.field)[0].order >= order)

    def _with_distance(self, factors: Sequence[sp.Expr], exponent: int, sign: int, start: int) -> bool:
        """The factors times a power of 1 - z, or of s. Dividing what vanishes there gives the sums of its tails."""
        if exponent == 1 and list(factors) == [sp.log(self.distance)]:
            return sign > 0 and start >= 2
        for factor in factors:
            vanishing = factor if exponent < 0 else 1 / factor
            if not vanishing.is_Add or self._sign_at_base(vanishing):
                continue
            others = sp.prod(self._whole_sign(other) for other in factors if other != factor)
            if others and exponent < 0:
                return self.holds(vanishing, -sign * others, start + 1 if len(factors) == 1 else 1)
            if others:
                return self._power(vanishing / self.distance, sp.S.NegativeOne, sign * others, 0)
        return False

    def _power(self, base: sp.Expr, exponent: sp.Expr, sign: int, start: int) -> bool:
        if exponent.is_Integer and exponent > 0:
            is_short = self.discrete and base.is_polynomial(Z) and start > degree_bound(base, Z) * exponent
            return bool(is_short or self._whole_sign(base) ** int(exponent % 2 or 2) == sign)
        if sign_of(exponent, _WHAT) < 0:
            if isinstance(base, Applied) and isinstance(base.source, RootHyperbolic) and sign > 0:
                return self._is_gap(base.arguments[0], strictly=False)  # a product of factors 1 + argument/c
            if exponent.is_Integer and self._is_gap(-base, strictly=True):
                return bool(sign == (-1) ** (exponent % 2))
            return sign > 0 and self._is_gap(base, strictly=True)
        order = int(ceiling_of(exponent))
        is_linear = not base.diff(self.variable).has(self.variable)
        has_sign = start >= order and sign == (-1 if order % 2 else 1)
        return (order == 1 or is_linear) and has_sign and self._is_gap(base, strictly=False)

    def _function(self, node: sp.Expr, sign: int, start: int) -> bool:
        inner = node.args[0]
        if node.func is sp.exp:
            return sign > 0 and self.holds(inner, 1, 1)
        if node.func in (sp.cosh, sp.sinh):
            return sign > 0 and self.holds(inner, 1, 0)
        if node.func is sp.log:
            return sign < 0 < start and self._is_gap(inner, strictly=False)
        if node.func is sp.LambertW:
            return sign < 0 and self.holds(inner, -1, 0) and self._sign_at_base(inner + sp.exp(-1)) >= 0
        return False

    def _applied(self, node: Applied, sign: int) -> bool:
        source, (argument,), (order,) = node.source, node.arguments, node.orders
        if isinstance(source, RootHyperbolic):
            return sign > 0 and self.holds(argument, 1, 0)
        if not (source.proper or isinstance(source, Polylog)):
            return False
        if source.base == 0:
            return bool(sign == (-1) ** order) and self._is_gap(argument, strictly=False)
        return sign > 0 and self.holds(argument, 1, 0) and self._sign_at_base(1 - argument) >= 0

    def _by_poles(self, node: sp.Expr, sign: int, start: int) -> bool:
        """A rational function, by its partial fractions."""
        if not (node.has(self.variable) and node.is_rational_function(self.variable)) or node.has(Applied):
            return False
        with suppress(UndecidedError, sp.PolynomialError):
            if self.discrete:
                fraction = rational_function(sign * node, Z)
                return fraction is not None and negative_term(*fraction, start) is None
            return _is_phase_type(sign * node.xreplace({LAPLACE: sp.Symbol("s")}))
        return False

    def _by_first_terms(self, node: sp.Expr, sign: int, start: int) -> bool:
        """The structure may speak only for the later terms of a series. The earlier ones are then computed."""
        later = degree_bound(node, Z) + 8
        if not (self.discrete and start < later <= _LONGEST_HEAD and self._by_structure(node, sign, later)):
            return False
        (series,) = series_of([node], Z, 0, later, self.field)
        return all(sign * sign_of(series[order].expression(), _WHAT) >= 0 for order in range(start, later))


def _is_phase_type(transform: sp.Expr) -> bool:
    """Whether a rational function of s is a positive multiple of the transform of exponential phases, or of none."""
    parts = structure.components(transform)
    if not all(part.shape == 0 or (part.rate.is_real and sign_of(part.rate, _WHAT) > 0) for part in parts):
        return False
    if any(part.shape == 0 and sign_of(part.weight, _WHAT) < 0 for part in parts):
        return False
    start, _ = structure.phase_type(transform)
    return all(sign_of(weight, _WHAT) >= 0 for weight in start)
