"""How much of Spitzer's series is left after some terms (van Leeuwaarden 2005, chapter 5)."""

from functools import cached_property, partial

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.asymptotics import tilted_variance
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.solvers.walks.fluctuations import SpitzerSeries
from workbench.symbolic.nodes import require_values
from workbench.transforms.constants import Computed, as_atom, least_index_below

METHODS = ("relaxation-exact", "relaxation-geometric", "relaxation-erfc")


class Remainders:
    """Called with L, the sum of the terms from L on, for -log P(W = 0), the mean or the variance."""

    def __init__(self, walk: WalkAnalysis, order: int, method: str | None) -> None:
        require_values(walk.expression)
        if walk.never_rises:
            raise InputError("Nobody ever waits, so Spitzer's series has no terms.")
        if walk.period > 1 and method in METHODS[1:]:
            raise InputError(
                f"The saddle point formulas need period 1, not {walk.period}. Use method=relaxation-exact."
            )
        self.walk, self.order, self.method = walk, order, method
        self.series = SpitzerSeries(walk.walk.above, walk.kernel.count, walk.period)

    @cached_property
    def _decay(self) -> tuple[sp.Expr, sp.Expr]:
        """The x and C with which term l is about C x**l / l**(3/2), (5.23)."""
        saddle, rise = self.series.saddle, self.series.rise
        ratio, inverse = rise(saddle) / saddle**self.series.fall, 1 / saddle
        weight = inverse * (1 + inverse * int(self.order == 2)) / (1 - inverse) ** (self.order + 1)
        factor = weight / sp.sqrt(2 * sp.pi * tilted_variance(rise.body, saddle))
        return as_atom("x", ratio), as_atom("C", factor)

    def __call__(self, first: int) -> sp.Expr:
        if self.method not in METHODS[1:]:
            waiting = Law(self.walk.held)
            whole = (-sp.log(waiting(0)), waiting.expectation, waiting.dispersion)[self.order]
            head = partial(self.series.partial_sum, self.order, first - 1)
            return whole - Computed("sum", head, [whole], "it is a finite sum").handle
        ratio, factor = self._decay
        scale = factor * ratio**first / sp.sqrt(first)
        if self.method == "relaxation-geometric":
            return scale / (first * (1 - ratio))  # (5.25)
        beta = sp.sqrt((1 - ratio) * first / ratio)
        return 2 * scale / ratio * (1 - sp.sqrt(sp.pi) * beta * sp.exp(beta**2) * sp.erfc(beta))  # (5.26)

    def first_below(self, tolerance: sp.Expr) -> sp.Expr:
        return least_index_below(self, tolerance)
