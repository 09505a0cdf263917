"""The M/G/c queue, and its relatives with arrivals that depend on the number present."""

from __future__ import annotations

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Poisson
from workbench.laws.times import kinds
from workbench.models.multiserver import constant_service, means
from workbench.models.multiserver.several_servers import Endless, SeveralServers
from workbench.processes.dynamics import Dynamics
from workbench.solvers.multiserver.station import StationMethod
from workbench.solvers.regenerative import LEVEL, Arrivals
from workbench.solving.parameters import rate, several, whole, word
from workbench.solving.statement import measure


class MGc(Endless):
    """Poisson arrivals, several servers, general service (van Hoorn 1984, chapter 3).

    The exact method takes phase-type and constant service, and any law for one server. The regenerative approximation
    takes any law. The other methods are formulas for the mean waiting line.
    """

    name = "mgc"
    methods = (*SeveralServers.methods, *means.METHODS)
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson arrivals")
    deterministic_mean: str = word("the mean of M/D/c in the formulas for the mean", "closed-form", "exact")
    residual_mean: str = word("the mean shortest residual time in harmonic-interpolation", "exact", "two-moment")

    def arrivals(self) -> Arrivals:
        return Arrivals([self.arrival_rate])

    def _constant(self) -> constant_service.ConstantService:
        arrivals = Poisson(self.arrival_rate * self.station.mean)
        return constant_service.ConstantService(
            self.station, self.equations(constant_service.EQUATION, c=self.servers, A=arrivals)
        )

    def choose(self) -> StationMethod:
        if self.method in means.METHODS:
            exact = self._constant().waiting_line.expectation if self.deterministic_mean == "exact" else None
            return means.MeanFormula(self.station, self.method, exact, self.residual_mean == "two-moment")
        if self.method != "regenerative" and kinds.is_constant(self.service) and self.servers != 1:
            return self._constant()
        return super().choose()

    def system(self) -> Dynamics:
        if isinstance(self.solver, constant_service.ConstantService):
            return self.solver.dynamics
        return self.stated("lambda", **{"lambda": self.arrival_rate})

    def headline(self) -> list[str]:
        return ["waiting_line"] if self.method in means.METHODS else ["queue"]

    @measure
    def load(self) -> sp.Expr:
        """The work offered to each server in a unit of time."""
        return self.station.load


class MGcStateDependent(Endless):
    """Several servers, and an arrival rate that follows the number present (van Hoorn 1984, section 4.1).

    The exact method takes phase-type service, and any law for one server or if nobody can wait. The regenerative
    approximation takes any law.
    """

    name = "mgc-state-dependent"
    arrival_rates: list[sp.Expr] = several(
        rate("[lambda_0, lambda_1]", "the rates while 0, 1, ... are present; the last holds on", zero=True)
    )

    def arrivals(self) -> Arrivals:
        return Arrivals(self.arrival_rates)

    def system(self) -> Dynamics:
        return self.stated("lambda_X", **{"lambda": self.arrival_rates})


class MGcFinite(SeveralServers):
    """Several servers, and Poisson arrivals that are lost if the system is full (van Hoorn 1984, section 4.2).

    The exact method takes phase-type service, and any law for one server or without a waiting room. The regenerative
    approximation takes any law.
    """

    name = "mgc-finite"
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson arrivals")
    capacity: sp.Expr = whole("K", "the most customers present, those in service included")

    def arrivals(self) -> Arrivals:
        if (self.capacity - self.servers).is_negative:
            raise InputError(f"The capacity counts those in service too, so it must be at least {self.servers}.")
        return Arrivals([self.arrival_rate], room=self.capacity)

    def system(self) -> Dynamics:
        return self.stated("lambda if X < K", K=self.capacity, **{"lambda": self.arrival_rate})

    @measure
    def loss_probability(self) -> sp.Expr:
        """The chance that the system is full, which Poisson arrivals see as it is."""
        return self.solver.full

    @measure
    def load(self) -> sp.Expr:
        """The work offered to each server in a unit of time. Any load is stable."""
        return self.station.load


class MachineRepairMulti(SeveralServers):
    """Machines fail at a constant rate while they work, and queue for several repairers (van Hoorn 1984, section 4.3).

    The exact method takes phase-type repairs, and any law for one repairer or one for each machine. The regenerative
    approximation takes any law.
    """

    name = "machine-repair-multi"
    machines: sp.Expr = whole("K", "the number of machines")
    failure_rate: sp.Expr = rate("lambda", "the rate at which a working machine fails")

    def arrivals(self) -> Arrivals:
        return Arrivals([(self.machines - LEVEL) * self.failure_rate], room=self.machines)

    def system(self) -> Dynamics:
        return self.stated("(K - X)*lambda", K=self.machines, **{"lambda": self.failure_rate})

    @measure
    def normalized_response_time(self) -> sp.Expr:
        """The mean time that a machine is down, by Little's law, over K mean repair times."""
        return self.queue.expectation / (self.throughput * self.machines * self.station.mean)
