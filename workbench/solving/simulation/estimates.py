"""Simulated measures with their confidence intervals, by the jackknife over groups of independent replications.

For a mean or a probability this is Student's interval. It serves as well for whatever a model computes from simulated
laws, since the model is simply evaluated again with each group left out.

>>> import workbench as wb
>>> mean = wb.model("X' = max(X - 1, 0) + A", A="poisson(1/2)", method="simulate", steps=20_000).solve()["X"].mean
>>> abs(mean - 0.75) < mean.error < 0.1, mean.guarantee
(True, 'simulated')
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import mpmath
import sympy as sp
from flint import acb, arb

from workbench.errors import InputError, PrecisionError
from workbench.laws.core import Law
from workbench.laws.quantity import Quantity
from workbench.numeric.evaluation import ball, value_of
from workbench.numeric.precision import NeedsPrecision, with_enough_bits, working_bits
from workbench.numeric.value import Value, from_mpmath
from workbench.progress import tracked
from workbench.solvers.fallbacks.sample_paths import GROUPS
from workbench.solving.simulation.dynamics import Frequencies, Simulation
from workbench.solving.solution import Solution
from workbench.solving.statement import Statement
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import sources_in
from workbench.transforms.constants import first_true

if TYPE_CHECKING:
    from workbench.solving.model import Model

CONFIDENCE = 0.99


def _is_simulated(expression: sp.Expr) -> bool:
    return any(isinstance(source, Frequencies) for source in sources_in(expression))


def _once(compute: Callable[[], acb], what: str) -> Value:
    """Frequencies do not improve with the precision, and what comes of them may be exactly 0."""

    def attempt() -> arb:
        result = acb(compute()).real
        if not (result.is_finite() and result.rad() < 1e-15 * (abs(result) + 1e-15)):
            raise NeedsPrecision("the simulated frequencies give it no value. Raise steps")
        return arb(0) if result.contains(0) else result

    return Value.of(with_enough_bits(attempt, what, 192), "simulated", 15)


def _value_of(element: Element, digits: int, what: str) -> Value:
    if element.is_infinite() or not _is_simulated(expression := element.expression()):
        return value_of(element, digits, what)
    return _once(lambda: ball(expression), what)


class _Sample(Quantity):
    """The measures of one set of frequencies, with no interval."""

    def _exactly(self, element: Element | sp.Expr | int, what: str) -> Value:
        return _value_of(element if isinstance(element, Element) else self._field.convert(element), self.digits, what)

    def _refined(self, compute: Callable[[], acb], what: str, rigorous: bool = True) -> Value:
        return _once(compute, what)

    def _time(self, time: sp.Expr, above: bool, what: str) -> NoReturn:
        raise InputError(f"A simulation gives only the moments of the time {self.name}. Leave out method=simulate.")


class SimulatedSolution(Solution):
    """What does not depend on a simulated law keeps its own guarantee."""

    def __init__(self, model: Model, digits: int) -> None:
        super().__init__(model, digits)
        assert self._statement.simulation is not None
        self.simulation: Simulation = self._statement.simulation

    def __reduce__(self) -> Any:
        """The seed brings the runs back."""
        return SimulatedSolution, (self.model, self.digits)

    @cached_property
    def _others(self) -> list[Statement]:
        return [self.model.filled({"method": self.simulation.without(group)}).statement for group in range(GROUPS)]

    def _named(self, name: str) -> Quantity | Value:
        found = self._statement[name]
        if name not in self._known and isinstance(found, Law) and _is_simulated(found.source.handle):
            laws: list[Any] = [found, *(statement[name] for statement in self._others)]
            self._known[name] = _Estimated(self, [_Sample(law.source, self.digits, name) for law in laws])
        elif name not in self._known and not isinstance(found, Law) and _is_simulated(found):
            scalars = [found, *(statement[name] for statement in self._others)]
            field = Field(symbolic=False)
            self._known[name] = self.estimate(lambda x: _value_of(field.convert(x), self.digits, name), scalars, False)
        return super()._named(name)

    @property
    def unseen(self) -> float:
        """How likely an event can be and still, by chance, not occur in the whole simulation."""
        memory = max(paths.memory for paths in self.simulation.runs.values())
        return -math.log(1 - CONFIDENCE) * memory / self.simulation.plan.steps

    def estimate(self, measure: Callable[[Any], Value], subjects: Sequence[Any], counted: bool) -> Value:
        """The first subject has all the groups. A `counted` measure, of whole numbers, allows for unseen events."""
        from scipy.special import stdtrit

        value = measure(subjects[0])
        if value.guarantee != "simulated":
            return value
        others = [measure(subject) for subject in tracked(subjects[1:], "leaving out groups")]
        with mpmath.workprec(64):
            centre = mpmath.fsum(others) / GROUPS
            deviation = mpmath.sqrt(mpmath.fsum((other - centre) ** 2 for other in others) * (GROUPS - 1) / GROUPS)
            error = deviation * stdtrit(GROUPS - 1, (1 + CONFIDENCE) / 2)
            return _with_interval(value, error + self.unseen * (counted or not error), self.digits)

    def to_json(self, measures: Iterable[str] = ()) -> dict[str, Any]:
        result, plan = super().to_json(measures), self.simulation.plan
        warm_up = max((paths.warm_up for paths in self.simulation.runs.values()), default=None)
        facts = {"seed": plan.seed, "steps": plan.steps, "replications": plan.replications, "warm_up": warm_up}
        return result | {"simulation": facts | {"confidence": CONFIDENCE}}


def _with_interval(value: mpmath.mpf, error: mpmath.mpf, most: int) -> Value:
    """It is printed up to the place of its error's first digit."""
    places = [int(mpmath.floor(mpmath.log10(abs(number)))) for number in (value, error) if number]
    digits = min(max(places[0] - places[-1] + 1, 1), most)
    with working_bits(64):
        return Value.of(from_mpmath(value).real + arb(0, from_mpmath(error).real), "simulated", digits)


class _Estimated(Quantity):
    def __init__(self, solution: SimulatedSolution, samples: Sequence[_Sample]) -> None:
        super().__init__(samples[0].source, solution.digits, samples[0].name)
        self._solution, self._samples = solution, samples

    def __reduce__(self) -> Any:
        return operator.getitem, (self._solution, self.name)

    def _estimate(self, kind: str, argument: Any, take: Callable[[Quantity], Value]) -> Value:
        return self._kept(
            kind, argument, lambda _: self._solution.estimate(take, self._samples, bool(self.source.base))
        )

    @property
    def mean(self) -> Value:
        return self._estimate("mean", None, lambda sample: sample.mean)

    @property
    def variance(self) -> Value:
        return self._estimate("variance", None, lambda sample: sample.variance)

    def moment(self, order: int) -> Value:
        return self._estimate("moment", order, lambda sample: sample.moment(order))

    def pgf(self, point: Any) -> Value:
        return self._estimate("pgf", point, lambda sample: sample.pgf(point))

    def lst(self, point: Any) -> Value:
        if not self.source.base:
            self._samples[0].cdf(point)
        return self._estimate("lst", point, lambda sample: sample.lst(point))

    def pmf(self, value: int) -> Value:
        return self._estimate("pmf", value, lambda sample: sample.pmf(value))

    def cdf(self, value: Any) -> Value:
        return self._estimate("cdf", value, lambda sample: sample.cdf(value))

    def tail(self, value: Any) -> Value:
        return self._estimate("tail", value, lambda sample: sample.tail(value))

    def _discrete_quantile(self, level: sp.Expr, what: str) -> Value:
        """Its interval holds every value at which the interval of the cdf may have reached the level."""
        self.cdf(self.source.support.least)
        if 1 - level <= 2 * self._solution.unseen:
            raise PrecisionError(f"Cannot get {what}: the simulation is too short to see so far. Raise steps.")

        def first(side: int) -> int:
            return first_true(lambda value: bool(self.cdf(value) + side * self.cdf(value).error >= level), 0)

        low, middle, high = map(first, (1, 0, -1))
        return Value.of(arb(middle, max(middle - low, high - middle)), "simulated", len(str(middle)))

    def _continuous_quantile(self, level: sp.Expr, what: str) -> Value:
        return self._samples[0].cdf(level)

    def asymptote(self) -> NoReturn:
        raise InputError("A simulation says nothing about the tail far out. Leave out method=simulate.")
