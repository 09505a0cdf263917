"""Whether a transition can occur.

A support may hold values whose probability is 0, so a term in the equations is only a possible step. Which states
are reached, and which are left for good, depends on the steps that truly have weight.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache

import sympy as sp

from workbench.equations.terms import VARIABLES, Term
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, working_bits
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import missing_values

_AT_ONE = dict.fromkeys(VARIABLES, sp.S.One)


def total_weight(factor: sp.Expr) -> sp.Expr:
    """A generating function with all its variables at 1."""
    return factor.xreplace(_AT_ONE)


@lru_cache(maxsize=1 << 16)
def evident_sign(factor: sp.Expr) -> int:
    """The sign of the total weight, or 0 if a quick look does not show it. Symbols count as positive."""
    weight = total_weight(factor)
    if weight.is_Rational:
        return int(sp.sign(weight))
    try:
        if missing_values(weight):
            return -1 if weight.could_extract_minus_sign() else 1
        with working_bits(160):
            value = ball(weight).real
    except NeedsPrecision:
        return 0
    return int(value > 0) - int(value < 0)


@lru_cache(maxsize=4096)
def vanishes(factor: sp.Expr) -> bool:
    """Whether a series whose coefficients have one sign is proved to be zero."""
    return not evident_sign(factor) and Field(symbolic=False).convert(total_weight(factor)).is_zero()


def without_cancelling(terms: Sequence[Term]) -> list[Term]:
    """The terms of one region, without those that add up to nothing, as a whole law and its head can."""
    groups: dict[Hashable, list[Term]] = defaultdict(list)
    for term in terms:
        groups[term.arguments, term.ranges, term.orders].append(term)
    empty = [
        group
        for group in groups.values()
        if len(group) > 1 and not any(term.poles for term in group) and vanishes(sp.Add(*(t.factor for t in group)))
    ]
    return [term for term in terms if not any(term in group for group in empty)]
