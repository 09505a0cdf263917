"""Moment iteration on W' = max(W + B - A, 0) in continuous time (De Kok's, as in van Eenige 1996, section 5.2).

A is fitted once to its two moments, and W + B in each round. Both fits are mixtures of gamma laws, for which the
moments of the excess of one over the other are incomplete beta functions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from workbench.errors import InputError, UndecidedError
from workbench.laws.families.fits import quick_chance, short_chance
from workbench.numeric.balls import rounded_up
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, first_accurate
from workbench.numeric.roots.fixed_points import limit_of, rounded_root
from workbench.solvers.explanation.rules import RuleInWords
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Element, Field
from workbench.transforms.computed import ComputedLaw
from workbench.transforms.constants import Computed

Moments = tuple[sp.Expr, sp.Expr]


class _Branch(NamedTuple):
    """With this weight, so many phases of this mean. No phases stands for a constant of that size."""

    weight: arb
    phases: int
    scale: arb

    def moment(self, order: int) -> arb:
        return self.scale**order * math.prod(range(self.phases, self.phases + order) if self.phases else ())

    def biased(self, order: int) -> _Branch:
        return self._replace(phases=self.phases and self.phases + order)


def _fit(mean: arb, variance: arb) -> list[_Branch]:
    """The same law as `TwoMoment`, in numbers."""
    scv = (variance / mean**2).mid()
    if not scv > 0:
        return [_Branch(arb(1), 0, mean)]
    if scv >= 1:
        weight = quick_chance(scv, arb(0.5), rounded_root)
        return [_Branch(share, 1, mean / (2 * share)) for share in (weight, 1 - weight)]
    phases = int(rounded_up(1 / scv))
    weight = short_chance(scv, phases, rounded_root)
    return [
        _Branch(weight, phases - 1, mean / (phases - weight)),
        _Branch(1 - weight, phases, mean / (phases - weight)),
    ]


def _exceeds(first: _Branch, second: _Branch) -> arb:
    if not second.phases:
        ratio = (second.scale / first.scale).mid()
        return ratio.gamma_upper(first.phases, regularized=1) if first.phases else arb(ratio < 1)
    ratio = (first.scale / second.scale).mid()
    if not first.phases:
        return ratio.gamma_lower(second.phases, regularized=1)
    return (ratio / (1 + ratio)).mid().beta_lower(second.phases, first.phases, regularized=1)


def _sharply_exceeds(first: _Branch, second: _Branch) -> arb:
    """With many phases the special functions lose bits."""
    wanted = current_bits() - 16
    precisions = [current_bits() << doubling for doubling in range(7)]
    try:
        return first_accurate(lambda: _exceeds(first, second), precisions, lambda x: x.rel_accuracy_bits() >= wanted)
    except NeedsPrecision:
        raise UndecidedError(
            "The fitted laws have too many phases. Give the times a larger variance, or none."
        ) from None


class LindleyMoments(RuleInWords):
    approximate = True

    def __init__(self, interarrival: Moments, service: Moments) -> None:
        rule = (
            "Start from W = 0. In each round fit a law to the mean and variance of W + B, and take those of its excess"
            " over the fit of A. The results are the limit of these rounds, for which there is no formula."
        )
        super().__init__("moment-iteration", rule, [interarrival[0] - service[0]])
        require_stable(self.slacks[0], "W")
        self.moments, self._store = [*interarrival, *service], Store()
        self.waiting_time = _TwoMoments(self)
        self.delay_probability = Computed("P_W", self._delay_probability, self.moments).handle

    @staticmethod
    def no_other_method() -> InputError:
        return InputError("Two moments do not determine the waiting time, so moment-iteration is the only method.")

    def _excess(self, waiting: Sequence[arb], order: int) -> arb:
        """E[(W + B - A)**order; W + B > A], from the mean and the variance of W."""
        moments = [ball(moment).real for moment in self.moments]
        ends, gaps = _fit(waiting[0] + moments[2], waiting[1] + moments[3]), _fit(*moments[:2])
        terms = (
            end.weight * gap.weight * end.moment(order - k) * gap.moment(k) * math.comb(order, k) * (-1) ** k
            * _sharply_exceeds(end.biased(order - k), gap.biased(k))
            for end in ends for gap in gaps for k in range(order + 1)
        )  # fmt: skip
        return sum(terms, arb(0))

    def _round(self, waiting: Sequence[arb]) -> list[arb]:
        mean = self._excess(waiting, 1)
        return [mean, self._excess(waiting, 2) - mean**2]

    def limit(self) -> list[arb]:
        return self._store.get("limit", lambda: limit_of(self._round, [arb(0), arb(0)]))

    def _delay_probability(self) -> acb:
        return acb(self._excess(self.limit(), 0).mid())


class _TwoMoments(ComputedLaw):
    base = 0

    def __init__(self, iteration: LindleyMoments) -> None:
        super().__init__("W", iteration.moments)
        self.iteration = iteration

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if field.symbolic:
            raise UndecidedError("The limit of the iteration has no formula. Use solve.")
        return super().coefficient(field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if length > 3 or not point.is_zero():
            raise UndecidedError("Moment iteration gives only the mean and the variance of the waiting time.")
        mean, variance = self.iteration.limit()
        return [acb(1), acb(-mean), acb((variance + mean**2) / 2)][:length]
