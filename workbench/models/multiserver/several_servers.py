"""The measures of a queue with several servers, and the choice of the method."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import kinds
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.multiserver.approximation import Approximation
from workbench.solvers.multiserver.phase_type import PhaseType
from workbench.solvers.multiserver.station import Station, StationMethod
from workbench.solvers.regenerative import Arrivals
from workbench.solving.parameters import duration, whole, word
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import Z, missing_values
from workbench.transforms.constants import as_atom, zero_above_one

_WITHOUT_METHOD = ("load", "shortest_residual", "decay_rate", "queue_tail_base")


def _variation(law: Law) -> sp.Expr:
    if law.source.support.greatest == 0:
        raise InputError("Nobody ever waits, so the waiting line has no coefficient of variation.")
    ratio = sp.sqrt(law.dispersion) / law.expectation
    if missing_values(ratio) or law.source.finite_moments < 2:
        return ratio
    # SymPy would try to factor the huge fraction under the root.
    return as_atom("variation", ratio)


class SeveralServers(Statement):
    """Identical servers and one line, first come first served. A model states its `arrivals`."""

    methods: ClassVar[Sequence[str]] = ("exact", "regenerative")
    service: Law = duration("S", "a service time")
    servers: sp.Expr = whole("c", "the number of servers")
    arithmetic: str = word("for phase-type service, where doubles estimate up to 6 digits quickly", "balls", "doubles")

    @abstractmethod
    def arrivals(self) -> Arrivals: ...

    @cached_property
    def station(self) -> Station:
        return Station(self.arrivals(), self.service, self.servers)

    @cached_property
    def solver(self) -> StationMethod:
        return self.choose()

    def choose(self) -> StationMethod:
        station = self.station
        if self.method == "regenerative":
            return Approximation(station)
        exponential = kinds.is_exponential(self.service)
        if self.servers == 1 or station.nobody_waits or (station.poisson and exponential):
            return Approximation(station, approximate=False)
        if station.sized and (phases := kinds.phases_of(self.service)):
            return PhaseType(station, *phases, doubles=self.arithmetic == "doubles")
        return Approximation(station, approximate=False) if exponential else StationMethod(station)

    def stated(self, arrivals: str, **values: Any) -> Dynamics:
        text = f"X -> X + 1 at {arrivals}; X -> X - 1 when one of min(X, c) services S ends"
        return DescribedDynamics(text, self.solver, S=self.service, c=self.servers, **values)

    def headline(self) -> list[str]:
        return ["queue"] if self.station.sized or self.station.poisson else []

    def approximates(self, name: str) -> bool:
        return (
            self.solver.approximate
            and name not in _WITHOUT_METHOD
            and (name != "throughput" or not self.station.poisson)
        )

    @measure
    def queue(self) -> Law:
        """The customers present at a random time."""
        return self.solver.queue

    @measure
    def waiting_line(self) -> Law:
        """Those of them who are not in service."""
        return self.solver.waiting_line

    @measure
    def queue_at_arrival(self) -> Law:
        """The customers that an admitted arrival finds."""
        return self.solver.queue_at_arrival

    @measure
    def queue_at_departure(self) -> Law:
        """The customers that a departure leaves. Each level is crossed as often downwards as upwards."""
        return self.queue_at_arrival

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that an admitted arrival finds all the servers busy."""
        return self.solver.delay_probability

    @measure
    def throughput(self) -> sp.Expr:
        """The customers admitted in a unit of time."""
        return self.station.rate if self.station.poisson else self.solver.throughput

    @measure
    def utilisation(self) -> sp.Expr:
        """The fraction of the time that a server is busy, by Little's law."""
        return self.throughput * self.station.mean / self.servers

    @measure
    def waiting_time(self) -> Law:
        """That of an admitted customer."""
        return self.solver.waiting_time

    @measure
    def delayed_waiting_time(self) -> Law:
        """The waiting time of those who have to wait."""
        if self.station.nobody_waits:
            raise InputError("Nobody ever waits, so there is no delayed waiting time.")
        return self.solver.delayed_waiting_time

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return self.solver.sojourn_time

    @measure
    def interdeparture_time(self) -> Law:
        """The time between two successive departures."""
        return self.solver.interdeparture_time

    @measure
    def busy_cycle(self) -> Law:
        """The time between two moments at which the system empties. Only its mean is known: it has one idle period."""
        mean = 1 / (self.station.arrivals.admitted(0) * self.solver.empty)
        return known_by_mean("busy_cycle", mean)

    @measure
    def shortest_residual(self) -> Law:
        """The shortest of c independent residual services, called M. Its moments are van Hoorn's gamma_k."""
        return self.station.shortest

    @measure
    def waiting_line_variation(self) -> sp.Expr:
        """The standard deviation of the waiting line over its mean."""
        return _variation(self.waiting_line)

    @measure
    def delayed_waiting_variation(self) -> sp.Expr:
        """The same for the delayed waiting time."""
        return _variation(self.delayed_waiting_time)

    @measure
    def interdeparture_variation(self) -> sp.Expr:
        """The same for the time between departures."""
        return _variation(self.interdeparture_time)


class Endless(SeveralServers):
    """The tails of a line without an end. They fall as fast as those of one server that takes S/c."""

    @cached_property
    def _base(self) -> sp.Expr:
        if not self.station.endless:
            raise InputError("The queue is bounded at these values, so it has no geometric tail.")
        if kinds.is_exponential(self.service):
            return 1 / self.station.load
        return zero_above_one("eta", Z - self.station.quickened(self.station.rate * (1 - Z)))

    @measure
    def decay_rate(self) -> sp.Expr:
        """The xi with P(delayed_waiting_time > t) ~ C exp(-xi t). It solves lambda (S(-xi/c) - 1) = xi."""
        return self.station.rate * (self._base - 1)

    @measure
    def waiting_tail_constant(self) -> sp.Expr:
        """That C. Far out, the number waiting is that of the arrivals in a waiting time."""
        delayed = self.throughput * self.delay_probability
        return self.queue_tail_constant * self.station.rate * self._base / ((self._base - 1) * delayed)

    @measure
    def queue_tail_base(self) -> sp.Expr:
        """The eta with P(queue = c + n) ~ B eta^(-n). It is 1 + xi/lambda."""
        return self._base

    @measure
    def queue_tail_constant(self) -> sp.Expr:
        """That B."""
        return self.solver.queue_tail(self._base)
