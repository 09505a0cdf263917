"""The support of an expression, read from its structure."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from workbench.symbolic.nodes import Applied, JointSource
from workbench.symbolic.program import Program
from workbench.symbolic.support import ANYTHING, FAR, ORIGIN, Support


@dataclass(frozen=True)
class _Powers:
    """A support that adds and multiplies as its function does."""

    support: Support

    def __add__(self, other: _Powers) -> _Powers:
        return _Powers(self.support | other.support)

    def __mul__(self, other: _Powers) -> _Powers:
        return _Powers(self.support + other.support)


class _SupportAlgebra:
    def constant(self, expression: sp.Expr) -> _Powers:
        return _Powers(ORIGIN)

    def power(self, value: _Powers, exponent: sp.Expr) -> _Powers:
        support = value.support
        if exponent.is_Integer and exponent > 0:
            return _Powers(support.times(int(exponent)))
        lead = support.least * exponent
        if not lead.is_Integer:
            return _Powers(ANYTHING)
        return _Powers(Support(int(lead), math.inf, support.period) if support.period else Support.of([int(lead)]))

    def function(self, function: Any, *values: _Powers) -> _Powers:
        parity = {sp.cosh: 0, sp.cos: 0, sp.sinh: 1, sp.sin: 1, sp.tanh: 1}.get(function)
        count = ANYTHING if parity is None else Support(parity, math.inf, 2)
        return _Powers(count.compound(values[-1].support))

    def apply(self, node: Applied, *values: _Powers) -> _Powers:
        counts = node.source.marginals if isinstance(node.source, JointSource) else [node.source.support]
        total = ORIGIN
        for count, order, value in zip(counts, node.orders, values):
            total += (count.restricted(order, math.inf) or Support.of([order])).shifted(-order).compound(value.support)
        return _Powers(total)


def support_of(expression: sp.Expr, variable: sp.Symbol) -> Support:
    """The powers of the variable that can occur in the expression's series at 0.

    The lower end is right if no divisor has leading terms that cancel; `lattice_of` does not assume that.
    """
    shift, rest = 0, expression
    if expression.is_Mul or expression.is_Pow or expression == variable:
        powers = [
            f for f in sp.Mul.make_args(expression) if f.as_base_exp()[0] == variable and f.as_base_exp()[1].is_Integer
        ]
        shift, rest = (int(powers[0].as_base_exp()[1]), expression / powers[0]) if powers else (0, expression)
    return _support_of(rest, variable).shifted(shift)


@lru_cache(maxsize=1024)
def _support_of(expression: sp.Expr, variable: sp.Symbol) -> Support:
    support: Support = Program([expression], [variable]).run(_SupportAlgebra(), _Powers(Support.of([1])))[0].support
    return support


def supports_of(run: Callable[[Any, Any], Mapping[Any, Any]]) -> dict[Any, Support]:
    """The supports of the outputs of anything that runs on an algebra and its variable, as a program does."""
    return {key: value.support for key, value in run(_SupportAlgebra(), _Powers(Support.of([1]))).items()}


def lattice_of(expression: sp.Expr, variable: sp.Symbol) -> Support:
    """The powers that can occur in a series whose divisors may cancel, from the least that its period allows."""
    support = support_of(expression, variable)
    divisors = [
        power.base for power in expression.atoms(sp.Pow) if not power.exp.is_positive and power.base != variable
    ]
    if support.least < -FAR // 2:
        return ANYTHING
    if support.period and (support.least < 0 or any(divisor.has(variable) for divisor in divisors)):
        return Support(support.least % support.period, support.greatest, support.period)
    return support
