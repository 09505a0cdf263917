"""The shortest residual time plus the wait in an M/G/1 queue, whose distribution solves a renewal equation.

Any such transform can be inverted by series, at a cost that grows quickly with the time and with the number of
residuals. For constant and for phase-type service, the wait is a sum of exponentials instead, and so each term is one
transform of the shortest residual, cut off at the time.
"""

from __future__ import annotations

import operator
from functools import partial

import sympy as sp
from flint import acb, acb_mat, acb_series

from workbench import limits
from workbench.laws import operations
from workbench.laws.core import Law
from workbench.laws.times import kinds, survival
from workbench.laws.times.residuals import ShortestResidual
from workbench.numeric.evaluation import ball, ceiling_of, coefficients_of
from workbench.numeric.precision import NeedsPrecision, current_bits, working_bits
from workbench.progress import tracked
from workbench.symbolic.nodes import LAPLACE, missing_values
from workbench.transforms.distribution import DistributionFunction


def plus_single_server_wait(first: Law, service: Law, rate: sp.Expr) -> Law:
    """The caller has checked that the queue with this service and this arrival rate is stable."""
    load, source = rate * kinds.mean_of(service), first.source
    body = first(LAPLACE) * (1 - load) / (1 - load * operations.residual(service)(LAPLACE))
    law = Law.define(body, LAPLACE, requires=[1 - load])
    if not isinstance(source, ShortestResidual) or missing_values(body) or not source.rigorous:
        return law
    if kinds.is_constant(service):
        return survival.with_survival(
            law, partial(_with_constant, source, kinds.mean_of(service), rate), survival.FINITE_SUM
        )
    phases = kinds.phases_of(service)
    if phases is None:
        return law
    proof = "its tail is a matrix exponential in balls, or a proved inversion"
    return survival.with_survival(law, partial(_with_phases, source, *phases, rate, law), proof)


def _with_constant(first: ShortestResidual, service: sp.Expr, rate: sp.Expr, time: sp.Expr) -> acb:
    """Erlang's series for the wait alternates, and the size of its terms says how many bits that costs."""
    count = int(ceiling_of(time / service))
    limits.require(count, limits.SERVICES_IN_A_WAIT, "The number of departures in so long a time")
    with working_bits(current_bits() + int(2 * rate * time)):
        speed, total = ball(rate), acb(0)
        whole = first.taylor(speed, count + 1)
        for order in tracked(range(count), "summing Erlang's series"):
            span = time - order * service
            terms = whole if span >= first.mean else first.taylor_until(span, speed, order + 1)
            growth = coefficients_of((acb_series([speed, 1], prec=order + 1) * ball(span)).exp(), order + 1)
            total += (-speed) ** order * sum(map(operator.mul, terms, reversed(growth)))
        return 1 - ball(1 - rate * service) * total


def _with_phases(
    first: ShortestResidual, start: sp.Matrix, generator: sp.Matrix, rate: sp.Expr, law: Law, time: sp.Expr
) -> acb:
    """The wait is a geometric number of residual services, so it has the same phases with a way back to the start."""
    if time == 0:
        return acb(1)
    row, phases = (acb_mat([list(map(ball, line)) for line in part.tolist()]) for part in (start, generator))
    ones, again = acb_mat([[1]] * generator.rows), row * (-phases).inv(nonstop=True) * ball(rate)
    poles, left, right = (phases - phases * ones * again).eig(left=True, right=True, nonstop=True)
    if not all(pole.is_finite() for pole in poles):
        inversion = DistributionFunction(law.source)
        if not inversion.rigorous:
            raise NeedsPrecision("the poles of the waiting time cannot be told apart")
        return inversion.tail(time)
    weights = map(operator.mul, (again * right).entries(), (left * ones).entries())
    terms = (w * (pole * ball(time)).exp() * first.taylor_until(time, pole, 1)[0] for w, pole in zip(weights, poles))
    return first.survival(time) + sum(terms)
