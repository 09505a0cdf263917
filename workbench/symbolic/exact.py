"""Exact series of expressions, and the moments that they give."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz

from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, JointSource, Source
from workbench.symbolic.program import Program
from workbench.symbolic.series import Ring, Series, expand


class ExactRing(Ring):
    """Series with coefficients in a `Field`."""

    def __init__(self, field: Field, length: int) -> None:
        super().__init__(length)
        self.field, self.zero, self.one = field, field.zero, field.one

    def scalar(self, expression: sp.Expr) -> Element:
        return self.field.convert(expression)

    def is_zero(self, coefficient: Element) -> bool:
        return coefficient.is_zero()

    def multiply(self, left: Sequence[Element], right: Sequence[Element], length: int) -> list[Element]:
        if min(len(left), len(right)) > 3 and (first := _numbers(left)) and (second := _numbers(right)):
            product = first.mul_low(second, length)
            return [self.field.number(product[power]) for power in range(length)]
        return [self._convolve(left, right, power) for power in range(length)]

    def _convolve(self, left: Sequence[Element], right: Sequence[Element], power: int) -> Element:
        indices = range(max(0, power - len(right) + 1), min(len(left), power + 1))
        return sum((left[index] * right[power - index] for index in indices), self.zero)

    def invert(self, terms: Sequence[Element], length: int) -> list[Element]:
        result = [terms[0].inverse()]
        for power in range(1, length):
            result.append((-self._convolve(terms, result, power) * result[0]).reduced())
        return result

    def raise_to(self, terms: Sequence[Element], exponent: sp.Expr, length: int) -> list[Element]:
        # From f * (f**a)' = a * f' * f**a.
        power, inverse = self.scalar(exponent), terms[0].inverse()
        result = [terms[0] ** int(exponent) if exponent.is_Integer else self.scalar(terms[0].expression() ** exponent)]
        for order in range(1, length):
            weighted = [term * (power * index - (order - index)) for index, term in enumerate(terms[: order + 1])]
            result.append((self._convolve(weighted, result, order) * inverse / order).reduced())
        return result

    def elementary(self, function: Any, terms: Sequence[Element], length: int) -> list[Element]:
        point = terms[0].expression()
        if function is sp.exp:
            slope = [term * index for index, term in enumerate(terms)]
            result = [self.scalar(sp.exp(point))]
            for order in range(1, length):
                result.append(self._convolve(slope, result, order) / order)
            return result
        dummy = sp.Dummy()
        derivative, slope_of_dummy, coefficients = function(dummy), sp.S.One, []
        if function is sp.LambertW:
            # SymPy's derivatives are 0/0 at 0, so these are written in the function's own value.
            derivative, slope_of_dummy, point = dummy, sp.exp(-dummy) / (1 + dummy), _lambert(point)
        for order in range(length):
            coefficients.append(self.scalar(derivative.subs(dummy, point)) / math.factorial(order))
            derivative = derivative.diff(dummy) * slope_of_dummy
            derivative = derivative if slope_of_dummy == 1 else sp.factor(derivative)
        composed = Series(ExactRing(self.field, length), terms[1:], 1, length).substituted_in(coefficients)
        return [composed[order] for order in range(length)]

    def apply(self, node: Applied, *values: Series) -> Series:
        points, rests = zip(*(value.split() for value in values))
        at = [point.expression() for point in points]
        if isinstance(node.source, JointSource):
            return self._apply_joint(node, at, rests)
        (order,) = node.orders
        rest: Series = rests[0]
        coefficients = taylor(node.source, self.field, at[0], order + rest.needed())[order:]
        return rest.substituted_in([term * math.perm(order + index, order) for index, term in enumerate(coefficients)])

    def _apply_joint(self, node: Applied, point: Sequence[sp.Expr], rests: Sequence[Series]) -> Series:
        total = Series(self, [], 0, self.length)
        for powers in itertools.product(*(range(min(rest.needed(), self.length)) for rest in rests)):
            if sum(powers) < self.length:
                orders = [order + power for order, power in zip(node.orders, powers)]
                scale = math.prod(map(math.perm, orders, node.orders))
                term = Series(self, [node.source.mixed_coefficient(self.field, orders, point) * scale])
                total += math.prod((rest for rest, power in zip(rests, powers) for _ in range(power)), start=term)
        return Series(self, total.terms, total.valuation, min(total.precision, *(rest.precision for rest in rests)))


def _lambert(point: sp.Expr) -> sp.Expr:
    """Lambert's function, with W(a*exp(a)) = a for a fraction a from -1 on."""
    factor, rest = point.as_coeff_Mul()
    return factor if factor >= -1 and rest == sp.exp(factor) else sp.LambertW(point)


def _numbers(terms: Sequence[Element]) -> fmpq_poly | None:
    """The terms as one FLINT polynomial, if they are all rational."""
    if any(term.below or not term.polynomial.is_constant() for term in terms):
        return None
    return fmpq_poly([term.polynomial.leading_coefficient() if len(term.polynomial) else 0 for term in terms])


def series_of(
    expressions: Sequence[sp.Expr], variable: sp.Symbol, point: Any, count: int, field: Field
) -> list[Series]:
    """The series of the expressions at a point, up to `t**count` where they exist that far."""
    program = Program(expressions, [variable])
    return expand(program, lambda length: ExactRing(field, length), field.convert(point), count)


def taylor(source: Source, field: Field, point: Any, count: int) -> list[Element]:
    """The first Taylor coefficients of a source. The last is asked for first, so that one expansion gives all."""
    point = sp.Integer(point) if isinstance(point, int) else point
    return [source.coefficient(field, order, point) for order in reversed(range(count))][::-1]


def raw_moments(source: Source, field: Field, order: int) -> list[Element]:
    """The moments of orders 0 to `order` of a pgf or a Laplace-Stieltjes transform."""
    derivatives = [term * math.factorial(k) for k, term in enumerate(taylor(source, field, source.base, order + 1))]
    if source.base == 0:
        return [derivative * (-1) ** k for k, derivative in enumerate(derivatives)]
    return [
        sum((derivatives[k] * fmpq(fmpz.stirling_s2(n, k)) for k in range(n + 1)), field.zero) for n in range(order + 1)
    ]


def derivative_from_moments(moments: Sequence[Element], base: int) -> Element:
    """The derivative at the base point whose order is that of the last raw moment."""
    order = len(moments) - 1
    if base == 0:
        return -moments[order] if order % 2 else moments[order]
    return moments[0].field.sum(moments[k] * fmpq(fmpz.stirling_s1(order, k)) for k in range(order + 1))


def cumulants_from_moments(moments: Sequence[Element]) -> list[Element]:
    """The cumulants of the same orders as the raw moments; that of order 0 is 0."""
    cumulants = [moments[0] * 0]
    for n in range(1, len(moments)):
        cumulants.append(moments[n] - sum(cumulants[k] * moments[n - k] * math.comb(n - 1, k - 1) for k in range(1, n)))
    return cumulants
