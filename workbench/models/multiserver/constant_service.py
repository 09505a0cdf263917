"""Constant service, by Crommelin's chain: whoever is in service now is gone one service time later, and nobody else."""

from __future__ import annotations

from functools import cached_property

import sympy as sp
from flint import acb

from workbench.errors import InputError
from workbench.laws import Law, Poisson, operations
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import survival
from workbench.numeric.evaluation import floor_of
from workbench.processes.equations import SystemDynamics
from workbench.solvers.multiserver.station import NoExactMethod, Station, StationMethod
from workbench.solvers.walks import tails

EQUATION = "X' = max(X - c, 0) + A"
"""A is the Poisson number of arrivals in one service time. The stationary law is that at any moment."""


class ConstantService(StationMethod):
    def __init__(self, station: Station, dynamics: SystemDynamics) -> None:
        super().__init__(station)
        self.dynamics = dynamics

    def refusal(self) -> InputError:
        return NoExactMethod(
            "With constant service and several servers, no exact method gives this measure. For the regenerative"
            " approximation, add method=regenerative."
        )

    @cached_property
    def queue(self) -> Law:
        return self.dynamics["X"]

    @cached_property
    def queue_at_arrival(self) -> Law:
        return self.queue

    @cached_property
    def waiting_line(self) -> Law:
        return self.dynamics["max(X - c, 0)"]

    @cached_property
    def delay_probability(self) -> sp.Expr:
        return 1 - operations.chance_at_most(self.queue, self.station.servers - 1)

    @cached_property
    def throughput(self) -> sp.Expr:
        return self.station.rate

    @cached_property
    def empty(self) -> sp.Expr:
        return self.queue(0)

    def _waits_beyond(self, time: sp.Expr) -> acb:
        """Within k service times, k rounds of c customers start. With kD - t before him, he must be among those."""
        station, rounds = self.station, floor_of(time / self.station.mean) + 1
        earlier = Poisson(station.rate * (rounds * station.mean - time))
        return tails.tail_of_held_plus(self.dynamics.walk, earlier, int(rounds * station.servers) - 1)

    @cached_property
    def waiting_time(self) -> Law:
        law = operations.time_from_arrivals(self.waiting_line, self.station.rate)
        return survival.with_survival(law, self._waits_beyond, survival.FINITE_SUM)

    @cached_property
    def delayed_waiting_time(self) -> Law:
        return survival.delayed(self.waiting_time, 1 - self.delay_probability)

    @cached_property
    def sojourn_time(self) -> Law:
        return survival.followed_by(self.waiting_time, self.station.service)

    @cached_property
    def interdeparture_time(self) -> Law:
        return known_by_mean("interdeparture_time", 1 / self.throughput, refusal=str(self.refusal()))

    def queue_tail(self, base: sp.Expr) -> sp.Expr:
        return tails.geometric_constant(self.dynamics.walk, base) / base**self.station.servers
