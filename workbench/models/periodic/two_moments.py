"""Laws and a queue that are known by two moments only (van Eenige 1996, 5.2 and 5.5)."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.equations.regions import NeedsValue
from workbench.laws import Law, TwoMoment
from workbench.laws.families.discrete_fit import DiscreteFit
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.explanation.rules import RuleInWords
from workbench.solvers.real_line.lindley_moments import LindleyMoments
from workbench.solving.parameters import rate
from workbench.solving.statement import Statement, measure


def _require_values(*moments: sp.Expr) -> None:
    """The form of a fit depends on them."""
    if not all(moment.is_number for moment in moments):
        raise NeedsValue(*moments)


class DiscreteTwoMomentFit(Statement):
    """The law on 0, 1, 2, ... that stands in for any with this mean and variance (van Eenige 1996, 5.5)."""

    name, methods = "discrete-two-moment-fit", ()
    mean: sp.Expr = rate("m", "the mean", zero=True)
    variance: sp.Expr = rate("v", "the variance", zero=True)

    def system(self) -> Dynamics:
        rule = (
            "With t = (v - m)/m^2, the fit mixes two binomial laws if t < 0, is Poisson if t = 0, mixes two negative"
            " binomial laws if t < 1, and otherwise two geometric laws with balanced means."
        )
        return DescribedDynamics(
            "E[X] = m; Var[X] = v", RuleInWords("fit", rule, has_pgf=True), m=self.mean, v=self.variance
        )

    @measure
    def fit(self) -> Law:
        """The fitted law."""
        _require_values(self.mean, self.variance)
        return DiscreteFit(self.mean, self.variance)


class ContinuousTwoMomentFit(Statement):
    """The law of a time that stands in for any with this mean and variance (van Eenige 1996, 5.2)."""

    name, methods = "continuous-two-moment-fit", ()
    mean: sp.Expr = rate("m", "the mean")
    variance: sp.Expr = rate("v", "the variance", zero=True)

    def system(self) -> Dynamics:
        rule = (
            "If v < m^2 the fit mixes two Erlang laws of one rate and of neighbouring orders, and otherwise two"
            " exponential laws with balanced means."
        )
        return DescribedDynamics(
            "E[T] = m; Var[T] = v", RuleInWords("fit", rule, has_pgf=True), m=self.mean, v=self.variance
        )

    @measure
    def fit(self) -> Law:
        """The fitted law."""
        _require_values(self.variance / self.mean**2)
        return TwoMoment(self.variance / self.mean**2, self.mean)


class GIG1TwoMoment(Statement):
    """The GI/G/1 queue from two moments of each time, by the moment iteration of De Kok (van Eenige 1996, 5.2)."""

    name, methods = "gig1-two-moment", ("moment-iteration",)
    interarrival_mean: sp.Expr = rate("a", "the mean interarrival time")
    interarrival_variance: sp.Expr = rate("v_a", "its variance", zero=True)
    service_mean: sp.Expr = rate("b", "the mean service time")
    service_variance: sp.Expr = rate("v_b", "its variance", zero=True)

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__({**values, "method": values.get("method") or "moment-iteration"})
        if self.method != "moment-iteration":
            raise LindleyMoments.no_other_method()

    @cached_property
    def _iteration(self) -> LindleyMoments:
        return LindleyMoments(
            (self.interarrival_mean, self.interarrival_variance), (self.service_mean, self.service_variance)
        )

    def system(self) -> Dynamics:
        values = {parameter.symbol: getattr(self, name) for name, parameter in self.parameters().items()}
        return DescribedDynamics("W' = max(W + B - A, 0)", self._iteration, **values)

    def approximates(self, name: str) -> bool:
        return True

    @measure
    def waiting_time(self) -> Law:
        """The time before a service starts. Only its mean and variance are known."""
        return Law(self._iteration.waiting_time)

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance of having to wait."""
        return self._iteration.delay_probability
