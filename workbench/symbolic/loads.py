"""Stability conditions in the form that papers use: a load below 1."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from workbench.symbolic.field import Element, Field
from workbench.symbolic.printable import printable, public


class Condition(NamedTuple):
    """`slack > 0`, which is the same as `load < 1` where a load can be read from it."""

    slack: sp.Expr
    load: sp.Expr | None

    @property
    def relation(self) -> sp.Rel:
        return sp.Gt(self.slack, 0, evaluate=False) if self.load is None else sp.Lt(self.load, 1, evaluate=False)


def stability_conditions(slacks: Iterable[sp.Expr], field: Field) -> list[Condition]:
    """The conditions that the slacks are positive, each once. Simple ones come first, and may simplify later ones."""
    values = sorted(
        (field.convert(slack).reduced() for slack in slacks), key=lambda x: (len(x.below), len(x.numerator))
    )
    known: list[Element] = []
    conditions = []
    for value in values:
        top = _numerator(value, known)
        if any(_ratio_sign(value if top is None else top, other) > 0 for other in known):
            continue
        known.append(value if top is None else top)
        conditions.append(Condition(printable(known[-1]), None if top is None else _load(top)))
    return conditions


def _ratio_sign(value: Element, other: Element) -> int:
    """1 or -1 if one is a multiple of the other by a number and by symbols, which are taken to be positive."""
    ratio = value / other
    if len(ratio.numerator) != 1 or any(len(value.field.factor(place)) > 1 for place in ratio.below):
        return 0
    return 1 if ratio.numerator.leading_coefficient() > 0 else -1


def _numerator(value: Element, known: list[Element]) -> Element | None:
    """The value without its denominator, if the sign of that is evident."""
    field, top = value.field, Element(value.field, value.numerator, {})
    for place, power in value.below.items():
        factor = Element(field, field.factor(place), {})
        signs = [_ratio_sign(factor, other) for other in known] + [int(min(factor.numerator.coeffs()) > 0)]
        if not any(signs) and power % 2:
            return None
        top *= next(filter(None, signs), 1) ** power
    return top


def _load(slack: Element) -> sp.Expr | None:
    terms = sp.Add.make_args(public(slack.expression(), slack.field))
    demand = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    supply = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    symbolic = all(factor.is_Rational or not factor.is_number for term in terms for factor in sp.Mul.make_args(term))
    return demand / supply if demand != 0 and supply != 0 and symbolic else None
