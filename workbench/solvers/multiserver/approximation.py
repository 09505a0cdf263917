"""The regenerative approximation (van Hoorn 1984, chapters 3 and 4).

While a server is free, the numbers present are in the proportions of exponential service. From c - 1 present on, the
system is one server that takes S/c. Its first service is the shortest of a new service and c - 1 residual ones.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.laws import ConstantTime, Deterministic, Law, operations
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import kinds, survival
from workbench.solvers.multiserver.free_servers import ErlangLevels, FreeLevels
from workbench.solvers.multiserver.station import Station, StationMethod
from workbench.solvers.protocol import Explanation
from workbench.solvers.real_line.renewal import plus_single_server_wait
from workbench.solvers.regenerative import LEVEL, Arrivals, Regenerative, Services, Waiting
from workbench.solvers.regenerative.arrivals import entry
from workbench.solvers.regenerative.residue import geometric_constant
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Z, missing_values
from workbench.symbolic.printable import public
from workbench.transforms.constants import as_atom
from workbench.transforms.defined import Defined
from workbench.transforms.portions import indexed

_ASSUMPTION = (
    "If a departure leaves j < c, the j services in progress are taken to be independent residual times, with the"
    " distribution function F_e. If it leaves more, the next departure is taken to follow after S/c."
)
_WHY_EXACT = " Here that is exact, as it is for one server, for exponential service, and if nobody can wait."
_FREE = "While a server is free, the probabilities x_n of n present are in the proportions of exponential service."
_BUSY = (
    "From c - 1 present on, the system is one server that takes S/c, with a first service Y. M is the shortest of c"
    " residual times, so that P(M > t) = (1 - F_e(t))^c. The steps below count the levels from c - 1."
)


class _BySeries(Defined):
    """One series of the shortest residual's transform costs little more than one value of it."""

    has_quick_series = True


class Approximation(StationMethod):
    """If not `approximate`, the caller knows that the assumption holds."""

    shape = "regenerative"

    def __init__(self, station: Station, approximate: bool = True) -> None:
        # Servers that can never be busy make no difference.
        if station.sized and station.arrivals.top < station.servers:
            station = replace(station, servers=sp.S(int(station.arrivals.top)))
        super().__init__(station)
        self.approximate, self.servers = approximate, self.station.servers

    @cached_property
    def _first_service(self) -> Law:
        """The law whose residual is the shortest residual."""
        station = self.station
        if self.servers == 1 or kinds.is_exponential(station.service):
            return station.quickened
        return Law.define(1 - LAPLACE * station.mean / self.servers * station.shortest(LAPLACE), LAPLACE, "Y")

    @cached_property
    def _busy(self) -> Regenerative:
        station, skipped = self.station, self.servers - 1
        rates, room = station.arrivals.rates, station.arrivals.room
        if len(rates) > 1:
            station.require_sized()
            rates = rates[int(skipped) :] or rates[-1:]
        arrivals = Arrivals(
            [rate.xreplace({LEVEL: LEVEL + skipped}) for rate in rates], room=None if room is None else room - skipped
        )
        # Without a line only the mean of the first service counts, and that is as for the others.
        first = station.quickened if station.nobody_waits else self._first_service
        return Regenerative(arrivals, Services(list(dict.fromkeys([first, station.quickened]))))

    @cached_property
    def _free(self) -> FreeLevels | ErlangLevels:
        station = self.station
        if station.poisson and missing_values(*station.parameters()) and not (self.servers - 4).is_nonpositive:
            return ErlangLevels(station)
        station.require_sized()
        return FreeLevels(station)

    @cached_property
    def _cycle(self) -> sp.Expr:
        """The mean time from one start of the single server to the next."""
        return Field(symbolic=False).convert(self._free.time + self._busy.length).expression()

    @cached_property
    def _served(self) -> sp.Expr:
        return self._free.arrivals + self._busy.served

    def _joined(self, low: sp.Expr, weight: sp.Expr, high: Law, total: sp.Expr) -> Law:
        if self.servers == 1:
            return high
        return Law(
            _BySeries("X", (low + weight * Z ** (self.servers - 1) * high(Z)) / total, requires=self.station.slacks)
        )

    @cached_property
    def queue(self) -> Law:
        return self._joined(self._free.time_by_level, self._busy.length, self._busy.queue, self._cycle)

    @cached_property
    def queue_at_arrival(self) -> Law:
        if self.station.poisson:
            return self.queue
        return self._joined(self._free.arrivals_by_level, self._busy.served, self._busy.at_arrivals, self._served)

    @cached_property
    def waiting_line(self) -> Law:
        if self.station.nobody_waits:
            return Deterministic(0)
        line = operations.excess(self._busy.queue, 1)
        return Law(_BySeries("L", (self._free.time + self._busy.length * line(Z)) / self._cycle))

    @cached_property
    def throughput(self) -> sp.Expr:
        return self.station.rate if self.station.poisson else self._served / self._cycle

    @cached_property
    def delay_probability(self) -> sp.Expr:
        return sp.S.Zero if self.station.nobody_waits else (self._busy.served - 1) / self._served

    @cached_property
    def empty(self) -> sp.Expr:
        return self._free.empty_time / self._cycle

    @cached_property
    def full(self) -> sp.Expr:
        return self._busy.time(self._busy.size - 1) / self._cycle

    @cached_property
    def delayed_waiting_time(self) -> Law:
        station = self.station
        if station.poisson:
            return plus_single_server_wait(station.shortest, station.quickened, station.rate)
        return survival.delayed(Waiting(self._busy).time, 1 / self._busy.served)

    @cached_property
    def waiting_time(self) -> Law:
        if self.station.nobody_waits:
            return ConstantTime(0)
        return survival.sometimes(self.delay_probability, self.delayed_waiting_time)

    @cached_property
    def sojourn_time(self) -> Law:
        return survival.followed_by(self.waiting_time, self.station.service)

    @cached_property
    def interdeparture_time(self) -> Law:
        """After departures that leave a free server, the tails add up to a solution of (3.37) if the rates agree."""
        station, rate = self.station, self.station.arrivals.admitted(0)
        if not station.poisson and any(entry(station.rates, n) != rate for n in range(int(self.servers))):
            refusal = "This method gives only the mean time between departures if the rate varies below c."
            return known_by_mean("interdeparture_time", 1 / self.throughput, refusal=refusal)
        free = 1 - self.delay_probability - (1 - self._first_service(LAPLACE)) / self._served
        body = free * rate / (rate + LAPLACE) + self.delay_probability * station.quickened(LAPLACE)
        return Law.define(body, LAPLACE, requires=station.slacks)

    def queue_tail(self, base: sp.Expr) -> sp.Expr:
        return geometric_constant(self._busy, base) / (base * self._cycle)

    def meanings(self) -> dict[str, Any]:
        if not self.station.sized:
            return {}
        waits = as_atom("P_W", self.delay_probability).source
        return self._busy.meanings() | self._free.meanings() | {"M": self.station.shortest.source, "P_W": waits}

    def normalisation(self, field: Field) -> list[Step]:
        return self._free.steps(field)

    def working(self, field: Field) -> Explanation:
        station, n = self.station, sp.Symbol("n")
        mass, mean = indexed("x"), public(station.mean, field)
        rates = station.arrivals.rates
        rate = rates[0].xreplace({LEVEL: n - 1}) if len(rates) == 1 else indexed("lambda")(n - 1)
        free = equals(mass(n), rate * mean * mass(n - 1) / n)
        first = equals(sp.Function("Y")(sp.Symbol("s")), public(self._first_service(LAPLACE), field))
        steps = [
            Step("Approximation", _ASSUMPTION) if self.approximate else Step("Regeneration", _ASSUMPTION + _WHY_EXACT),
            Step("Free servers", _FREE, [free], [sp.Lt(n, self.servers, evaluate=False)]),
            Step("Busy servers", _BUSY, [first]),
        ]
        if not (station.sized or len(rates) == 1):
            general = super().working(field)
            return replace(general, steps=[*steps, *general.steps[:2]])
        busy = self._busy.working(field)
        closing = self.normalisation(field) if station.poisson or station.sized else []
        return replace(
            busy, boundary_conditions=[*busy.boundary_conditions, free], steps=[*steps, *busy.steps, *closing]
        )
