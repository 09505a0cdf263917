"""Laws that have a name and nothing else. Their moments are symbols, and their other values stay as they are."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import cache

import sympy as sp
from flint import fmpq, fmpz

from workbench.symbolic.exact import derivative_from_moments
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, JointSource, Source
from workbench.symbolic.support import Support


def cumulant(name: str, order: int) -> sp.Expr:
    mean, deviation, skewness = sp.symbols([f"mu_{name}", f"sigma_{name}", f"gamma_{name}"], cls=sp.Symbol)
    return {1: mean, 2: deviation**2, 3: skewness * deviation**3}.get(order, sp.Symbol(f"kappa{order}_{name}"))


def raw_moment(name: str, order: int) -> sp.Symbol:
    return sp.Symbol(f"m{order}_{name}")


def read_moment(symbol: sp.Symbol) -> tuple[str, str, int] | None:
    """The kind of moment that a symbol names, such as "sigma" or "kappa", then its law and its order."""
    match = re.fullmatch(r"(mu|sigma|gamma|kappa(?=\d)|m(?=\d))(\d*)_(\w+)", symbol.name)
    return (
        None if match is None else (match[1], match[3], int(match[2] or ("mu", "sigma", "gamma").index(match[1]) + 1))
    )


class UnspecifiedLaw(Source):
    proof = NO_NUMBERS

    def __init__(self, name: str, continuous: bool = False, least: int = 0) -> None:
        super().__init__(name, key=("unspecified", continuous, least))
        self.base, self.least = 0 if continuous else 1, least

    @property
    def support(self) -> Support:
        return Support(self.least)

    @property
    def text(self) -> str:
        return f"unspecified({self.name}, least={self.least}, continuous={str(not self.base).lower()})"

    def missing(self) -> set[str]:
        return {self.name}

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point != self.base or (order and field.view == "derivatives"):
            return super().coefficient(field, order, point)
        moments = [self._moment(field, k) for k in range(order + 1)]
        return derivative_from_moments(moments, self.base) / math.factorial(order)

    def _moment(self, field: Field, order: int) -> Element:
        if order == 0:
            return field.one
        if field.view == "raw":
            return field.convert(raw_moment(self.name, order))
        terms = (
            field.convert(cumulant(self.name, k)) * self._moment(field, order - k) * math.comb(order - 1, k - 1)
            for k in range(1, order + 1)
        )
        return field.remember((self.name, "moment", order), lambda: sum(terms, field.zero))


class UnspecifiedJointLaw(JointSource):
    """Two dependent inputs. Beyond their own cumulants there are `cov_A_B` and joint cumulants like `kappa21_A_B`."""

    proof = NO_NUMBERS

    def __init__(self, name: str, members: Sequence[str]) -> None:
        super().__init__(name, key=("joint", *members))
        self.members, self.marginals = members, [Support()] * len(members)

    def missing(self) -> set[str]:
        return {",".join(self.members)}

    def mixed_coefficient(self, field: Field, orders: Sequence[int], point: Sequence[sp.Expr]) -> Element:
        if any(value != 1 for value in point) or (any(orders) and field.view == "derivatives"):
            return super().mixed_coefficient(field, orders, point)
        total = field.zero
        for powers in _below(tuple(orders)):
            total += self._moment(field, powers) * fmpq(math.prod(map(fmpz.stirling_s1, orders, powers)))
        return total / math.prod(map(math.factorial, orders))

    def symbol(self, orders: Sequence[int], raw: bool) -> sp.Expr:
        present = [(name, order) for name, order in zip(self.members, orders) if order]
        if len(present) == 1:
            return raw_moment(*present[0]) if raw else cumulant(*present[0])
        names, digits = "_".join(name for name, _ in present), "".join(str(order) for _, order in present)
        return sp.Symbol(
            f"m{digits}_{names}" if raw else f"cov_{names}" if digits == "11" else f"kappa{digits}_{names}"
        )

    def _moment(self, field: Field, orders: tuple[int, ...]) -> Element:
        if not any(orders):
            return field.one
        if field.view == "raw":
            return field.convert(self.symbol(orders, raw=True))
        first = next(place for place, order in enumerate(orders) if order)
        lowered = tuple(order - (place == first) for place, order in enumerate(orders))

        def compute() -> Element:
            total = field.zero
            for rest in _below(lowered):
                joint = field.convert(self.symbol([a - b for a, b in zip(orders, rest)], raw=False))
                total += joint * self._moment(field, rest) * math.prod(map(math.comb, lowered, rest))
            return total

        return field.remember((self.key, "moment", orders), compute)


@cache
def _below(orders: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [(k, *rest) for k in range(orders[0] + 1) for rest in _below(orders[1:])] if orders else [()]
