"""A pgf given by its list of probabilities."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb

from workbench.numeric.evaluation import ball
from workbench.numeric.polynomials import Polynomial
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined


class Listed(Defined):
    """Its coefficients are read off the list, which for a long one is far quicker than expanding its formula."""

    proof = "it is a polynomial with exact coefficients"

    def __init__(self, name: str, masses: Sequence[sp.Expr], requires: Iterable[sp.Expr] = ()) -> None:
        self.masses = {value: mass for value, mass in enumerate(masses) if mass != 0}
        body = sp.Add(*(mass * Z**value for value, mass in self.masses.items()))
        super().__init__(name, body, Z, Support.of(self.masses), requires)

    @cached_property
    def finite_moments(self) -> float:
        return math.inf

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0:
            return field.convert(self.masses.get(order, 0))
        if (order, point) == (0, 1):
            return field.one
        at = field.convert(point)
        terms = (
            field.convert(m) * math.comb(k, order) * at ** (k - order) for k, m in self.masses.items() if k >= order
        )
        return field.remember((self.key, order, point), lambda: sum(terms, field.zero))

    def _polynomial(self) -> Polynomial:
        values = range(max(self.masses) + 1)
        return self._store.get("polynomial", lambda: Polynomial([ball(self.masses.get(k, sp.S.Zero)) for k in values]))

    def taylor(self, point: acb, length: int) -> list[acb]:
        terms = self._polynomial().taylor(point, length)
        return [acb(1), *terms[1:]] if point == 1 else terms

    def values(self, points: Any) -> Any:
        return self._polynomial().values(points)
