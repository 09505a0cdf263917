"""Laws and polynomials whose coefficients come out of a computation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb

from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import Store
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source
from workbench.symbolic.support import Support
from workbench.transforms.portions import indexed, mass_letter


class ComputedLaw(Source):
    """A law that is known in numbers only, but for its total mass. `needs` are the expressions that it is made from."""

    def __init__(self, name: str, needs: Iterable[sp.Expr], estimated: bool = False) -> None:
        """With `estimated`, the proof that its class declares does not hold for this one."""
        super().__init__(name)
        self.needs, self._store = list(needs), Store()
        if estimated:
            self.proof = ""

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.needs

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return field.one if (order, point) == (0, self.base) else super().coefficient(field, order, point)


class _SumOfUnknowns(sp.Sum):  # type: ignore[misc]
    """SymPy takes a sum without free symbols for a number, and fails when it evaluates one to sort terms."""

    is_number = False


class ComputedPolynomial(Source):
    """Its coefficients are `count` of the numbers that `compute` gives, from `first` on.

    `compute` must be a module's function or a method, so that it pickles. The numbers are written u_0, u_1, ... for U.
    """

    proper = False

    def __init__(
        self,
        name: str,
        compute: Callable[[], Sequence[acb]],
        needs: Iterable[sp.Expr],
        count: Any,
        first: Any = 0,
        *,
        proof: str,
    ) -> None:
        super().__init__(name)
        self.compute, self.needs, self.count, self.first = compute, list(needs), sp.S(count), sp.S(first)
        self.proof, self._store = proof, Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.needs

    @cached_property
    def support(self) -> Support:
        return Support(0, int(self.count) - 1) if self.count.is_Integer else Support()

    def _polynomial(self) -> Polynomial:
        span = slice(int(self.first), int(self.first + self.count))
        return self._store.get("polynomial", lambda: Polynomial(self.compute()[span]))

    def taylor(self, point: acb, length: int) -> list[acb]:
        return self._polynomial().taylor(point, length)

    def values(self, points: Any) -> Any:
        return self._polynomial().values(points)

    def watch(self, point: acb) -> list[acb]:
        return []

    def symbol(self, index: sp.Expr) -> sp.Expr:
        letter, place = mass_letter(self.name), self.first + index
        return sp.Symbol(f"{letter}_{place}") if place.is_Integer else indexed(letter)(place)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.count.is_Integer and self.count <= 4:
            return sp.Add(*(self.symbol(sp.Integer(k)) * arguments[0] ** k for k in range(self.count)))
        index = sp.Symbol("j")
        return _SumOfUnknowns(self.symbol(index) * arguments[0] ** index, (index, 0, self.count - 1))
