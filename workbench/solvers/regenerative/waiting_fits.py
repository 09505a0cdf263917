"""The four approximations V_1 to V_4 to the waiting time in a finite queue (van Hoorn 1984, section 2.5).

Each splits the customers who wait into classes, and fits a law to the moments of each class.
"""

from collections.abc import Iterator
from functools import partial

import sympy as sp
from flint import arb

from workbench.errors import InputError, UndecidedError
from workbench.laws import Law
from workbench.laws.families.weibull import Weibull, WeibullMixture
from workbench.solvers.regenerative import Regenerative, Waiting
from workbench.symbolic.nodes import missing_values
from workbench.transforms.exact_or_ball import Numbers

METHODS = ("weibull-by-phase", "weibull-by-level", "weibull", "exponential-by-level")
Phases = dict[sp.Expr, dict[int, sp.Expr]]
"""For each rate, the chance of each number of phases."""


def fitted(cycle: Regenerative, service: Law, method: str, delayed: bool) -> Law:
    if service.source.finite_moments < 2 and method != "exponential-by-level":
        raise InputError("A Weibull fit needs a service time with a finite variance. Leave out the method.")
    phases = _phases(service) if method == "weibull-by-phase" and not missing_values(cycle.run.handle) else {}
    source = WeibullMixture("V", partial(_parts, cycle, service, method, phases, delayed), [cycle.run.handle])
    source.never_zero = delayed
    return Law(source)


def _phases(service: Law) -> Phases:
    refusal = InputError("method=weibull-by-phase needs a mixture of Erlang laws. Use method=weibull-by-level.")
    try:
        parts = service.components()
    except UndecidedError:
        raise refusal from None
    phases: Phases = {}
    for weight, delay, shape, rate in parts:
        if delay != 0 or not (shape.is_Integer and shape > 0 and rate.is_positive and weight.is_positive):
            raise refusal
        phases.setdefault(rate, {})[int(shape)] = weight
    return phases


def _parts(cycle: Regenerative, service: Law, method: str, phases: Phases, delayed: bool) -> list[Weibull]:
    order = 1 if method == "exponential-by-level" else 2
    classes = list(_by_phase(cycle, service, phases)) if phases else Waiting(cycle).moments_by_level(order)
    if method == "weibull":
        classes = [tuple(sum(column, arb(0)) for column in zip(*classes))]
    total = sum(moments[0] for moments in classes) + (0 if delayed else Numbers()(cycle.time(0)))
    if order == 1:
        return [Weibull(time / total, first / time, arb(1)) for time, first in classes]
    return [Weibull.fitted(time / total, first / time, second / time) for time, first, second in classes]


def _by_phase(cycle: Regenerative, service: Law, phases: Phases) -> Iterator[tuple[arb, ...]]:
    """The time with `level` present and `left` phases to go follows from the balance equations (2.20)."""
    number = Numbers()
    arrival, mean, variance = map(number, (cycle.arrivals.admitted(0), service.expectation, service.dispersion))
    for speed, chances in phases.items():
        rate, times = number(speed), [arb(0)] * (max(chances) + 2)
        for level in range(1, cycle.size - 1):
            started = number(cycle.departures(level)) + (level == 1)
            for left in range(max(chances), 0, -1):
                inflow = arrival * times[left] + rate * times[left + 1] + number(chances.get(left, 0)) * started
                time = times[left] = inflow / (arrival + rate)
                wait = left / rate + (level - 1) * mean
                yield time, time * wait, time * (wait**2 + left / rate**2 + (level - 1) * variance)
