"""A group of identical servers, and what every method of solving it offers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.equations.regions import NeedsValue
from workbench.errors import InputError, UnknownShapeError
from workbench.laws import Law
from workbench.laws.times import kinds
from workbench.laws.times.residuals import shortest_residual
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.regenerative import Arrivals
from workbench.solvers.stability import require_stable, stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Z
from workbench.transforms.portions import indexed


@dataclass(frozen=True)
class Station:
    """Single Poisson arrivals, whose rate may depend on the number present, and one line for all the servers."""

    arrivals: Arrivals
    service: Law
    servers: sp.Expr

    def __post_init__(self) -> None:
        mean = Field(symbolic=False).convert(self.service.expectation)
        if mean.is_infinite() or mean.is_zero():
            raise InputError("The mean service time must be finite and above 0.")
        for slack in self.slacks:
            require_stable(slack, "the queue")

    def parameters(self) -> list[sp.Expr]:
        return [*self.arrivals.parameters(), self.service.source.handle, self.servers]

    @cached_property
    def mean(self) -> sp.Expr:
        return kinds.mean_of(self.service)

    @cached_property
    def quickened(self) -> Law:
        """A service by all the servers together."""
        return Law.define(self.service(LAPLACE / self.servers), LAPLACE)

    @cached_property
    def shortest(self) -> Law:
        return shortest_residual(self.service, self.servers)

    @property
    def endless(self) -> bool:
        return self.arrivals.room is None and self.arrivals.top == math.inf

    @property
    def poisson(self) -> bool:
        """Whether everyone enters, at one rate."""
        return self.endless and len(set(self.arrivals.rates)) == 1

    @property
    def rate(self) -> sp.Expr:
        """The rate of the arrivals at high levels of an endless line."""
        return self.arrivals.rates[-1]

    @property
    def load(self) -> sp.Expr:
        return self.rate * self.mean / self.servers

    @property
    def slacks(self) -> list[sp.Expr]:
        return [self.servers - self.rate * self.mean] if self.endless else []

    @property
    def sized(self) -> bool:
        return bool(self.servers.is_number) and self.arrivals.sized

    def require_sized(self) -> None:
        if not self.sized:
            raise NeedsValue(self.arrivals.room if self.servers.is_number else self.servers)

    @property
    def nobody_waits(self) -> bool:
        return self.servers == self.arrivals.room or (self.sized and bool(self.arrivals.top <= self.servers))

    @cached_property
    def rates(self) -> list[sp.Expr]:
        """By the number present. The last holds on, and is 0 if the line has an end."""
        count = self.arrivals.listed if self.endless else int(self.arrivals.top) + 1
        return list(map(self.arrivals.admitted, range(count)))


class NoExactMethod(InputError, UnknownShapeError):
    exit_status = 2

    def __str__(self) -> str:
        return self.found


class StationMethod(Analysis):
    """A way to solve a station. This one is for a service law that no exact method takes, so it knows no measure."""

    shape, method = "several servers", "exact"
    without_regularity = "With several servers, only mgc with constant service has a regularity system."

    def __init__(self, station: Station) -> None:
        self.station = station

    def refusal(self) -> InputError:
        if not self.station.sized and kinds.phases_of(self.station.service):
            return NoExactMethod("For phase-type service, give the servers and any capacity or machines a value.")
        return NoExactMethod(
            "With several servers, exact methods exist only for phase-type service that is never 0, and in mgc for"
            " constant service. For the regenerative approximation, add method=regenerative."
        )

    @cached_property
    def queue(self) -> Law:
        raise self.refusal()

    @cached_property
    def waiting_line(self) -> Law:
        raise self.refusal()

    @cached_property
    def queue_at_arrival(self) -> Law:
        raise self.refusal()

    @cached_property
    def waiting_time(self) -> Law:
        raise self.refusal()

    @cached_property
    def delayed_waiting_time(self) -> Law:
        raise self.refusal()

    @cached_property
    def sojourn_time(self) -> Law:
        raise self.refusal()

    @cached_property
    def interdeparture_time(self) -> Law:
        raise self.refusal()

    @cached_property
    def delay_probability(self) -> sp.Expr:
        raise self.refusal()

    @cached_property
    def throughput(self) -> sp.Expr:
        raise self.refusal()

    @cached_property
    def empty(self) -> sp.Expr:
        """The fraction of the time with nobody present."""
        raise self.refusal()

    @cached_property
    def full(self) -> sp.Expr:
        """The fraction of the time at the highest level, where there is one."""
        raise self.refusal()

    def queue_tail(self, base: sp.Expr) -> sp.Expr:
        """The limit of P(queue = c + n) * base**n, given the base for which there is one."""
        raise self.refusal()

    def working(self, field: Field) -> Explanation:
        level, mass, left, rate = sp.Symbol("n"), indexed("p"), indexed("q"), indexed("lambda")
        pgf, endless = sp.Function("X")(Z), (level, 0, sp.oo)
        crossing = equals(left(level), rate(level) * mass(level) / sp.Sum(rate(level) * mass(level), endless))
        equation = equals(pgf, sp.Sum(mass(level) * Z**level, endless))
        reason = (
            "The state is the number present and what is left of every service in progress, so the number alone has no"
            " closed equation. Level crossings do tie its law p_n to the law q_n that departures leave."
        )
        steps = [
            Step("Level crossings", reason, [equation, crossing]),
            stability_step(self.station.slacks, field, "At high levels, fewer must arrive than can be served."),
            Step("Solution", str(self.refusal())),
        ]
        return Explanation(equation, sp.S.One, [mass(level)], [crossing], steps)
