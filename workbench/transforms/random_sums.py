"""A mixture of random sums of one kind of item."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp
from flint import acb, arb_series

from workbench.numeric.evaluation import coefficients_of
from workbench.symbolic.nodes import Source, Z
from workbench.transforms.defined import Defined, Partial, probabilities


class RandomSums(Defined):
    """The sum of `factor * count(item(z))` over the parts, where the counts are bounded.

    Its probabilities need one composition for all the parts, and no subtraction.
    """

    proof = "it is a finite sum of products of series in balls"
    has_quick_series = True

    def __init__(self, name: str, item: Source, parts: Sequence[tuple[sp.Expr, Source]]) -> None:
        super().__init__(name, sp.Add(*(factor * count(item(Z)) for factor, count in parts)))
        self.item, self.parts = item, [(Partial("F", factor), count) for factor, count in parts]

    def _taylor(self, point: acb, length: int) -> list[acb]:
        if not point.is_zero():
            return super()._taylor(point, length)

        def series(source: Source) -> arb_series:
            needed = int(min(length, source.support.greatest + 1))
            return arb_series([term.real for term in probabilities(source, needed)[:needed]], prec=length)

        most = int(max(count.support.greatest for _, count in self.parts))
        if self.item.support.least:
            most = min(most, length // self.item.support.least)
        terms = [arb_series([], prec=length)] * (most + 1)
        for factor, count in self.parts:
            first, masses = series(factor), probabilities(count, most + 1)
            terms = [term + first * mass.real for term, mass in zip(terms, masses)]
        # Pair neighbouring terms, as a polynomial in the square of the item, until one is left.
        power = series(self.item)
        while len(terms) > 1:
            pairs = itertools.zip_longest(terms[::2], terms[1::2], fillvalue=0)
            terms = [low + high * power for low, high in pairs]
            power = power * power if len(terms) > 1 else power
        return list(map(acb, coefficients_of(terms[0], length)))
