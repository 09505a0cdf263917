"""Stability conditions in the form that papers use: a load below 1."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from workbench.symbolic.field import Element, Field
from workbench.symbolic.printable import positive_parts, printable, public


class Condition(NamedTuple):
    """`slack > 0`, which is the same as `load < 1` where a load can be read from it."""

    slack: sp.Expr
    load: sp.Expr | None

    @property
    def relation(self) -> sp.Rel:
        if self.load is not None:
            return sp.Lt(self.load, 1, evaluate=False)
        supply = self.slack.xreplace({symbol: 0 for symbol in self.slack.free_symbols if symbol.name.startswith("mu_")})
        if supply in (0, self.slack) or supply.has(sp.nan, sp.zoo):
            return sp.Gt(self.slack, 0, evaluate=False)
        field = Field()
        return sp.Lt(*(printable(field.convert(side)) for side in (supply - self.slack, supply)), evaluate=False)


def stability_conditions(slacks: Iterable[sp.Expr], field: Field) -> list[Condition]:
    """The conditions that the slacks are positive, each once."""
    return [
        Condition(printable(value, [value.expression()]), _load(value) if plain else None)
        for value, plain in positive_parts(slacks, field)
    ]


def _load(slack: Element) -> sp.Expr | None:
    terms = sp.Add.make_args(public(slack.expression(), slack.field))
    demand = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    supply = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    symbolic = all(factor.is_Rational or not factor.is_number for term in terms for factor in sp.Mul.make_args(term))
    return demand / supply if demand != 0 and supply != 0 and symbolic else None
