"""The work in a single server that admits a customer only if it stays within a limit, by level crossing."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property, partial

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.errors import InputError, PrecisionError
from workbench.laws import ConstantTime, Law
from workbench.numeric.evaluation import ball
from workbench.numeric.integrals.piecewise import Piecewise
from workbench.numeric.integrals.volterra import convolved, echoes, solve_volterra
from workbench.numeric.precision import Store, current_bits, working_bits
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.real_line.distribution import Distribution
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Source, missing_values
from workbench.transforms.computed import ComputedLaw
from workbench.transforms.constants import Computed


class BoundedWork(Analysis):
    """Poisson customers enter if the work present, with their own, is at most the limit. Results are estimates."""

    shape, method = "integral equation", "volterra"
    without_regularity = "This model is solved by an integral equation, so it has no regularity system."

    def __init__(self, rate: sp.Expr, service: Law, limit: sp.Expr) -> None:
        self.rate, self.service, self.limit = rate, service, limit
        self.parameters, self._store = [rate, service.source.handle, limit], Store()
        if not missing_values(*self.parameters):
            with working_bits(64):
                if self.distribution(limit).is_zero():
                    raise InputError("No service is short enough to be admitted. Raise the limit.")
        self.idle = Computed("p_0", self._idle, self.parameters).handle
        self.loss = Computed("p_loss", self._loss, self.parameters).handle

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.service)

    def _solve(self, accuracy: int) -> tuple[Piecewise, Piecewise, arb]:
        """The density for p_0 = 1, the rate of the customers who bring more than x, and that rate at the limit."""
        distribution, limit, rate = self.distribution, self.limit, ball(self.rate).real

        def on(breaks: Iterable[sp.Expr], two_sided: bool = False) -> Piecewise:
            return Piecewise([ball(point).real for point in breaks], accuracy, distribution.grade, two_sided)

        def longer(point: arb) -> arb:
            mantissa, exponent = point.man_exp()
            return rate * (1 - distribution(int(mantissa) * sp.Integer(2) ** int(exponent)))

        delays = [delay for delay in distribution.delays if delay < limit]
        kernel, too_long = on(echoes(delays, (), limit)).fit(longer), rate * (1 - distribution(limit))
        density = on(echoes([limit - delay for delay in delays], delays, limit), two_sided=True)
        return solve_volterra(density, lambda x: kernel(x) - too_long, kernel, ball(limit).real.mid()), kernel, too_long

    def _solved(self, accuracy: int) -> tuple[Piecewise, Piecewise, arb]:
        if accuracy > limits.COLLOCATION_BITS:
            raise PrecisionError("The integral equation is solved to about 200 decimals at most. Ask for fewer digits.")
        return self._store.get(accuracy, partial(self._solve, accuracy))

    def moments(self, kind: str, point: acb, length: int, low: sp.Expr | None = None) -> list[acb]:
        """For p_0 = 1, the Taylor coefficients of the transform of the work: "all" of it, or as seen by the "refused".

        With `low`, only more work than that counts.
        """
        accuracy = _accuracy()
        with working_bits(Piecewise.bits_needed(accuracy)):
            density, kernel, too_long = self._solved(accuracy)
            end, start, refused = ball(self.limit).real.mid(), ball(low or sp.S.Zero).real.mid(), kind == "refused"
            rule = density.rule(
                start, end, length + accuracy * (not point.is_zero()), (kernel, end) if refused else None
            )
            rule += [(arb(0), too_long if refused else arb(1))] * (low is None)
            scale = ball(self.rate).real if refused else 1
            terms, found = [weight * (-point * place).exp() / scale for place, weight in rule], []
            error = (1 + sum(weight for _, weight in density.rule(arb(0), end))) * arb(2) ** -accuracy
            for order in range(length):
                found.append(sum(terms, acb(0)).mid() + arb(0, (error * end**order / arb.fac_ui(order)).abs_upper()))
                terms = [term * -place / (order + 1) for term, (place, _) in zip(terms, rule)]
        return found

    def density(self, point: sp.Expr) -> acb:
        """For p_0 = 1. The equation gives it more accurately than its polynomials do."""
        accuracy = _accuracy()
        with working_bits(Piecewise.bits_needed(accuracy)):
            density, kernel, too_long = self._solved(accuracy)
            at, end = (ball(time).real.mid() for time in (point, self.limit))
            lifted = convolved(density, kernel, at, arb(0), at) - convolved(density, kernel, end, arb(0), at)
            return acb((ball(self.rate).real * (1 - self.distribution(point)) - too_long + lifted).mid())

    def chance_within(self, time: sp.Expr) -> sp.Expr:
        """The chance that a service takes at most this time."""
        proof = NO_NUMBERS if missing_values(*self.parameters) else self.distribution.proof
        return Computed("F_K" if time != 0 else "F_0", partial(self._chance, time), self.parameters, proof).handle

    def _chance(self, time: sp.Expr) -> acb:
        return acb(self.distribution(time))

    def _idle(self) -> acb:
        return 1 / self.moments("all", acb(0), 1)[0]

    def _loss(self) -> acb:
        return self.moments("refused", acb(0), 1)[0] * self._idle()

    @cached_property
    def workload(self) -> Law:
        return Law(_Work("V", self))

    @property
    def never_waits(self) -> bool:
        return not missing_values(*self.parameters) and min(self.distribution.delays) == self.limit

    @cached_property
    def waiting_time(self) -> Law:
        return ConstantTime(0) if self.never_waits else Law(_Work("W", self))

    @cached_property
    def sojourn_time(self) -> Law:
        return Law(_Work("T", self))

    def working(self, field: Field) -> Explanation:
        (x, y, idle), density, cdf = sp.symbols("x y p_0"), sp.Function("f"), sp.Function("F")
        rate, limit = self.rate, self.limit
        jumps = sp.Integral(density(y) * (cdf(limit - y) - cdf(x - y)), (y, 0, x))
        equation = equals(density(x), rate * idle * (cdf(limit) - cdf(x)) + rate * jumps)
        mass = equals(idle + sp.Integral(density(x), (x, 0, limit)), 1)
        loss = idle * (1 - cdf(limit)) + sp.Integral(density(y) * (1 - cdf(limit - y)), (y, 0, limit))
        reason = (
            "The work is 0 with the chance p_0, and otherwise has the density f. It falls through x at the rate f(x),"
            " and as often an admitted customer lifts it past x. F is the distribution function of a service time."
            " This is a Volterra equation of the second kind."
        )
        steps = [
            Step("Functional equation", reason, [equation]),
            stability_step([], field, ""),
            Step("Boundary conditions", "The total mass is 1.", [mass]),
            Step("Refusals", "Poisson arrivals see the work as it is.", [equals(sp.Symbol("p_loss"), loss)]),
        ]
        return Explanation(equation, rate * (cdf(limit - y) - cdf(x - y)), [idle], [mass], steps)

    def meanings(self) -> dict[str, Source]:
        parts = (self.idle, self.loss, self.workload, self.waiting_time, self.sojourn_time)
        return {part.source.name: part.source for part in parts}


def _accuracy() -> int:
    """In steps, so that measures share their solutions; small ones, so that two runs of `refine` never do."""
    return 12 * (current_bits() // 12 + 1)


class _Work(ComputedLaw):
    """The work V at a random time, W found by an admitted customer, or T left by him.

    The work is lifted past x as often as it falls through x. So P(T > x) - P(W > x) is f(x) over the throughput.
    """

    base, knows_survival = 0, True

    def __init__(self, name: str, work: BoundedWork) -> None:
        super().__init__(name, work.parameters)
        self.work = work

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if not field.symbolic or (order, point) == (0, 0):
            return super().coefficient(field, order, point)
        place = sp.Dummy()
        return field.convert(self.written(field, place).diff(place, order).subs(place, point)) / math.factorial(order)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        (x, idle, loss), cdf, work = sp.symbols("x p_0 p_loss"), sp.Function("F"), self.work
        weighted = sp.exp(-arguments[0] * x) * sp.Function("f")(x)
        busy, fitting = (sp.Integral(weighted * chance, (x, 0, work.limit)) for chance in (1, cdf(work.limit - x)))
        if self.name == "V":
            return idle + busy
        return (idle * cdf(work.limit) + fitting - int(self.name == "T") * arguments[0] * busy / work.rate) / (1 - loss)

    def _seen(self, point: acb, length: int, low: sp.Expr | None = None) -> list[acb]:
        terms = self.work.moments("all", point, length, low)
        if self.name == "V":
            return terms
        return [term - lost for term, lost in zip(terms, self.work.moments("refused", point, length, low))]

    def taylor(self, point: acb, length: int) -> list[acb]:
        terms = self._seen(point, length)
        if self.name == "T":
            busy, rate = self.work.moments("all", point, length, sp.S.Zero), ball(self.work.rate)
            terms = [term - (point * now + before) / rate for term, now, before in zip(terms, busy, [acb(0), *busy])]
        total = self._seen(acb(0), 1)[0]
        return [acb(1) if order == 0 and point.is_zero() else term / total for order, term in enumerate(terms)]

    def survival(self, time: sp.Expr) -> acb:
        work, shortest = self.work, min(self.work.distribution.delays)
        if time >= work.limit - (shortest if self.name == "W" else 0):
            return acb(0)
        if self.name == "T" and (time < shortest or work.distribution(time).is_zero()):
            return acb(1)
        lifted = work.density(time) / ball(work.rate) if self.name == "T" else 0
        return (self._seen(acb(0), 1, time)[0] + lifted) / self._seen(acb(0), 1)[0]
