"""The levels below c - 1 in the regenerative approximation, for each stay of mean 1/rate at the level c - 1."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.solvers.multiserver.station import Station
from workbench.solvers.regenerative.arrivals import entry
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Constant, Source, Z
from workbench.symbolic.printable import public
from workbench.symbolic.support import Support
from workbench.transforms.exact_or_ball import AlgorithmRun, Number, Numbers, Outcome, Weights

_FORMULAS_UP_TO, _FRACTIONS_UP_TO = 4, 300


class FreeLevels:
    """The `time` at these levels and the `arrivals` there, in all and as generating functions by level."""

    def __init__(self, station: Station) -> None:
        self.mean, count = station.mean, int(station.servers)
        self.rates = [entry(station.rates, level) for level in range(count)]
        rational = all(value.is_Rational for value in (self.mean, *self.rates))
        is_exact = count <= (_FRACTIONS_UP_TO if rational else _FORMULAS_UP_TO)
        self.run = AlgorithmRun([self.mean, *self.rates], is_exact, proof="the recursion is finite")
        self.time, self.time_by_level = self._summed("f", by_rate=False)
        self.arrivals, self.arrivals_by_level = self._summed("g", by_rate=True)
        self.empty_time = Outcome("F_0", self.run, self._empty_time).handle

    def _times(self, numbers: Numbers) -> list[Number]:
        times = [1 / numbers(self.rates[-1])]
        for level in range(len(self.rates) - 1, 0, -1):
            times.append(times[-1] * level / numbers(self.rates[level - 1] * self.mean))
        return times[::-1]

    def _empty_time(self, numbers: Numbers) -> Number:
        return self._times(numbers)[0]

    def _listed(self, by_rate: bool, numbers: Numbers) -> list[Number]:
        times = numbers.kept(self.run, "times", self._times)[:-1]
        return [time * numbers(rate) if by_rate else time for time, rate in zip(times, self.rates)]

    def _total(self, by_rate: bool, numbers: Numbers) -> Number:
        return sum(self._listed(by_rate, numbers))

    def _summed(self, name: str, by_rate: bool) -> tuple[sp.Expr, sp.Expr]:
        if len(self.rates) == 1:
            return sp.S.Zero, sp.S.Zero
        total = Outcome(name.upper(), self.run, partial(self._total, by_rate)).handle
        law = Weights(name, self.run, partial(self._listed, by_rate), Support.of(range(len(self.rates) - 1)))
        return total, total * law(Z)

    def meanings(self) -> dict[str, Any]:
        named = sp.Tuple(self.time_by_level, self.arrivals_by_level, self.empty_time).atoms(type(self.run.handle))
        return {handle.source.name: handle.source for handle in named}

    def steps(self, field: Field) -> list[Step]:
        reason = (
            "For each cycle of the single server, the time F is spent below c - 1, with the law f_n, and G customers"
            " arrive there, with the law g_n. The time F_0 is spent empty."
        )
        return [] if self.run.elementary else [Step("Lower levels", reason)]


class ErlangLevels:
    """The levels with free servers, with Erlang's delay probability as a symbol, so that c may be one too."""

    def __init__(self, station: Station) -> None:
        rate, load, servers = station.rate, station.load, station.servers
        self.station, self.offered, self.delay = station, load * servers, Constant("P_W").handle
        self.time = (load / self.delay - 1) / (rate * (1 - load))
        self.arrivals = rate * self.time
        self.empty_time = self.time_at(sp.S.Zero)
        self.time_by_level = _PoissonHead(self)(Z)
        self.arrivals_by_level = rate * self.time_by_level

    def time_at(self, level: sp.Expr) -> sp.Expr:
        skipped = self.station.servers - 1
        return sp.factorial(skipped) * self.offered ** (level - skipped) / (self.station.rate * sp.factorial(level))

    def meanings(self) -> dict[str, Any]:
        return {}

    def steps(self, field: Field) -> list[Step]:
        n, servers, offered = sp.Symbol("n"), self.station.servers, public(self.offered, field)
        free = sp.Sum(offered ** (n - servers) / sp.factorial(n), (n, 0, servers - 1))
        formula = 1 / (1 + (servers - offered) * sp.factorial(servers - 1) * free)
        reason = "The probabilities add up to 1, which gives Erlang's formula for the chance that all servers are busy."
        return [Step("Normalisation", reason, [equals(sp.Symbol("P_W"), formula)])]


class _PoissonHead(Source):
    """A cut-off exponential series. Its derivative is a multiple of itself, less the last term."""

    proof = NO_NUMBERS
    proper = False

    def __init__(self, levels: ErlangLevels) -> None:
        super().__init__("F")
        self.levels = levels

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.levels.time, *self.levels.station.parameters()]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        levels, station = self.levels, self.levels.station
        if point == 0 and station.servers.is_number:
            return field.convert(levels.time_at(sp.S(order))) if order < station.servers - 1 else field.zero
        if point != 1:
            return super().coefficient(field, order, point)
        derivative = levels.time
        for done in range(order):
            derivative = (
                levels.offered * derivative - sp.Mul(*(station.servers - 1 - k for k in range(done + 1))) / station.rate
            )
        return field.convert(derivative) / math.factorial(order)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        n = sp.Symbol("n")
        return sp.Sum(
            public(self.levels.time_at(n), field) * arguments[0] ** n, (n, 0, self.levels.station.servers - 2)
        )
