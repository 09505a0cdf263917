"""Sums and products over the zeros of a kernel."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp
from flint import acb, acb_poly

from workbench.errors import InputError
from workbench.numeric.evaluation import array, values_at
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import Store
from workbench.numeric.roots.zeros import Kernel
from workbench.symbolic.exact import ExactRing
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Constant, Source, Z
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.transforms.portions import indexed

_WRITTEN_OUT = 4
ZERO_INDEX = sp.Symbol("k")


def zero_symbols(count: sp.Expr | int) -> list[sp.Expr] | None:
    """z_1, z_2 and so on, if there are few enough to write out."""
    return [sp.Symbol(f"z_{k + 1}") for k in range(count)] if sp.S(count).is_Integer and count <= _WRITTEN_OUT else None


def over_zeros(combine: Any, term: sp.Lambda, count: sp.Expr) -> sp.Expr:
    """The `sp.Sum` or `sp.Product` of a term over the zeros."""
    if (symbols := zero_symbols(count)) is None:
        return combine(term(indexed("z")(ZERO_INDEX)), (ZERO_INDEX, 1, count))
    return (sp.Add if combine is sp.Sum else sp.Mul)(*map(term, symbols))


class ZeroProduct(Source):
    """The product of (z - z_k)/(1 - z_k) over the first `count` zeros: all but z = 1, and perhaps some at 0.

    With an `image`, a function of z, its values at the zeros take their place.
    """

    proof = "it is a finite product over enclosed zeros"

    def __init__(self, kernel: Kernel, count: sp.Expr, image: sp.Expr = Z) -> None:
        super().__init__("product")
        self.kernel, self.count, self.image = kernel, count, image
        self._store = Store()
        self._sums: dict[int, PowerSum] = {}

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.count, self.image, *(entry for row in self.kernel.matrix for entry in row)]

    def arguments(self) -> list[acb]:
        return self.kernel.listed()[: int(self.count)]

    def zeros(self) -> list[acb]:
        if self.image == Z or self.count == 0:
            return self.arguments()
        return self._store.get(
            "images", lambda: list(values_at(Program([self.image], [Z]), array(self.arguments()))[0])
        )

    def over_zeros(self, combine: Any, field: Field, term: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        zero = sp.Dummy()
        written = term(public(self.image, field).subs(Z, zero))
        return over_zeros(combine, sp.Lambda(zero, written if self.image == Z else sp.together(written)), self.count)

    def power_sum(self, power: int) -> sp.Expr:
        return self._sums.setdefault(power, PowerSum(self, power)).handle

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point != 1:
            return super().coefficient(field, order, point)
        logarithm = [field.convert(self.power_sum(m)) * (-1) ** (m - 1) / m for m in range(1, order + 1)]
        return ExactRing(field, order + 1).elementary(sp.exp, [field.zero, *logarithm], order + 1)[order]

    def polynomial(self, length: int | None = None) -> Polynomial:
        """Its first coefficients, or all of them."""

        def build() -> Polynomial:
            factors = [acb_poly([-zero, 1]) * (1 / (1 - zero)) for zero in sorted(self.zeros(), key=_angle)]
            return Polynomial([acb(term.real) for term in _product(factors, size).coeffs()])

        size = int(self.count) + 1 if length is None else min(length, int(self.count) + 1)
        return self._store.get(("polynomial", size > self.count), build, size)

    def taylor(self, point: acb, length: int) -> list[acb]:
        return self.polynomial(length if point.is_zero() else None).taylor(point, length)

    def values(self, points: Any) -> Any:
        return self.polynomial().values(points)

    def watch(self, point: acb) -> list[acb]:
        return []

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return self.over_zeros(sp.Product, field, lambda zero: (arguments[0] - zero) / (1 - zero))


def _angle(zero: acb) -> float:
    return cmath.phase(complex(zero))


def _product(factors: Sequence[acb_poly], length: int) -> acb_poly:
    """Every other zero goes to each half. Their products then have small coefficients, and few bits are lost."""
    if len(factors) <= 1:
        return factors[0] if factors else acb_poly([1])
    return (_product(factors[::2], length) * _product(factors[1::2], length)).truncate(length)


class PowerSum(Constant):
    """The sum of (1 - z_k)**-power."""

    proof = "it is a finite sum over enclosed zeros"

    def __init__(self, product: ZeroProduct, power: int) -> None:
        super().__init__(f"root_sum_{power}")
        self.product, self.power = product, power

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.product.handle]

    def ball(self) -> acb:
        terms = (1 / (1 - zero) for zero in self.product.zeros())
        return acb(sum(terms if self.power == 1 else (term**self.power for term in terms), acb(0)).real)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return self.product.over_zeros(sp.Sum, field, lambda zero: (1 - zero) ** -self.power)


class ZeroValue(Constant):
    """One zero of a kernel, other than 1. Those at 0 come last, and the order is otherwise of no meaning."""

    proof = "the kernel's zeros are enclosed, and counted by Rouché's theorem"

    def __init__(self, kernel: Kernel, index: int) -> None:
        super().__init__(f"z_{index}")
        self.kernel, self.index = kernel, index

    def ingredients(self) -> Iterable[sp.Expr]:
        return [entry for row in self.kernel.matrix for entry in row]

    def ball(self) -> acb:
        zeros = self.kernel.listed()
        if not 1 <= self.index <= len(zeros):
            raise InputError(f"There is no z_{self.index}: besides 1, the kernel has {len(zeros)} zeros in the disk.")
        return zeros[self.index - 1]
