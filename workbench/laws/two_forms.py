"""A law whose numbers come from one expression, and whose formulas from a shorter one."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from workbench.laws.core import Law
from workbench.numeric.evaluation import is_rigorous
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.printable import public
from workbench.transforms.defined import Defined


def restated(name: str, terms: sp.Expr | None, pgf: sp.Expr, mean: sp.Expr) -> Law:
    """`terms` is a mixture written out: never 0/0 and exact in its zeros, but too long to read, and None while the
    number of its terms is a symbol. `pgf` is the same in closed form. Formulas for higher moments keep its derivatives.
    """
    return Law(_Restated(name, terms, pgf, mean))


class _Restated(Defined):
    has_quick_series = True

    def __init__(self, name: str, terms: sp.Expr | None, pgf: sp.Expr, mean: sp.Expr) -> None:
        super().__init__(name, Source(name)(Z) if terms is None else terms)
        self.has_terms, self.pgf, self.mean = terms is not None, pgf, mean

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.body, self.mean]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        # Estimated moments must all come from the terms, or their errors would not cancel in a variance.
        if point == 1 and (order == 0 or (order == 1 and (field.symbolic or is_rigorous(self.mean)))):
            return field.convert(self.mean if order else 1)
        if self.has_terms and (point == 0 or not field.symbolic):
            return super().coefficient(field, order, point)
        value = sp.Function(self.name)(xi := sp.Symbol("xi")).diff(xi, order).subs(xi, point)
        return field.convert(value / sp.factorial(order))

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return public(self.pgf, field).xreplace({Z: arguments[0]})
