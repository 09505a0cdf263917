"""Phase-type service: a quasi-birth-death process whose phase counts the busy servers in each phase of service."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench.display.steps import Step, equals
from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.times import survival
from workbench.numeric.chains.dense import matrix_of
from workbench.numeric.chains.quasi_birth_death import Level, QuasiBirthDeath
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import Store
from workbench.solvers.multiserver import level_laws
from workbench.solvers.multiserver.stages import StagedTime, TimeStage
from workbench.solvers.multiserver.station import Station, StationMethod
from workbench.solvers.protocol import Explanation
from workbench.solvers.regenerative.arrivals import entry
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.transforms.constants import Computed

_MOST = {False: (500, 5_000_000), True: (3_000, 60_000_000)}
"""With balls and with doubles: the phases of a level, and the entries of all the levels' blocks."""


@cache
def _counts(busy: int, phases: int) -> dict[tuple[int, ...], int]:
    """The ways to have so many servers in the phases of service, numbered."""
    choices = itertools.combinations_with_replacement(range(phases), busy)
    return {tuple(map(choice.count, range(phases))): place for place, choice in enumerate(choices)}


def _moved(counts: tuple[int, ...], old: int | None, new: int | None) -> tuple[int, ...]:
    return tuple(count - (phase == old) + (phase == new) for phase, count in enumerate(counts))


class PhaseType(StationMethod):
    """With `doubles`, up to 6 digits are estimated in double precision."""

    shape = "matrix kernel"

    def __init__(self, station: Station, start: sp.Matrix, generator: sp.Matrix, doubles: bool = False) -> None:
        super().__init__(station)
        self.servers, self.phases, self.doubles = int(station.servers), generator.rows, doubles
        self.start, self.generator, self.ending = start, generator, -generator * sp.ones(generator.rows, 1)
        self.last = max(self.servers + 1, len(station.rates) - 1)
        self._store = Store()

    def _size(self, level: int) -> int:
        return math.comb(min(level, self.servers) + self.phases - 1, self.phases - 1)

    def _service(self) -> list[dict[tuple[int, int], arb]]:
        """The chances of starting in each phase, the rates between the phases, and those of ending from them."""
        parts = (self.start, self.generator, self.ending)
        return [{place: ball(value).real for place, value in part.todok().items()} for part in parts]

    def _level(self, present: int, service: Sequence[dict[tuple[int, int], arb]]) -> Level:
        (start, moves, ending), rate = service, entry(self.station.rates, present)
        below, here, above = (_counts(min(max(present + step, 0), self.servers), self.phases) for step in (-1, 0, 1))
        starts: list[tuple[int | None, arb]] = [(phase, chance) for (_, phase), chance in start.items()]
        nobody = [(None, arb(1))]
        down, within, up = (defaultdict[tuple[int, int], arb](arb) for _ in range(3))
        for counts, place in here.items():
            for new, chance in [] if rate == 0 else starts if present < self.servers else nobody:
                up[place, above[_moved(counts, None, new)]] += ball(rate).real * chance
            for (old, new), speed in moves.items():
                if counts[old] and old != new:
                    within[place, here[_moved(counts, old, new)]] += counts[old] * speed
            for (old, _), speed in ending.items():
                for new, chance in [] if not counts[old] else starts if present > self.servers else nobody:
                    down[place, below[_moved(counts, old, new)]] += counts[old] * speed * chance
        return Level(len(here), down, within, up)

    def _likeliest(self) -> int:
        """The likeliest level if the service were exponential."""
        rates, mean = self.station.rates, ball(self.station.mean).real
        ratios = (ball(entry(rates, n)).real * mean / min(n + 1, self.servers) for n in range(self.last))
        weights = list(itertools.accumulate((float(ratio.log()) for ratio in ratios), initial=0.0))
        return weights.index(max(weights))

    def _solve(self) -> QuasiBirthDeath:
        phases, entries = _MOST[self.doubles]
        if self._size(self.last) > phases or sum(self._size(n) ** 2 for n in range(self.last)) > entries:
            raise InputError(
                f"The exact chain has {self.last + 1:,} levels of up to {self._size(self.last):,} phases, which is too"
                f" many. Use method=regenerative{'' if self.doubles else ', or for a few digits arithmetic=doubles'}."
            )
        service = self._service()
        levels = [self._level(present, service) for present in range(self.last + 1)]
        repeating = levels.pop() if self.station.endless else None
        return QuasiBirthDeath(levels, repeating, self._likeliest(), self.doubles)

    def chain(self) -> QuasiBirthDeath:
        return self._store.get("chain", self._solve)

    def _computed(self, name: str, compute: Callable[[], acb]) -> sp.Expr:
        proof = "" if self.doubles else level_laws.LevelLaw.proof
        return Computed(name, compute, self.station.parameters(), proof).handle

    def _average(self, name: str, weights: Sequence[Any]) -> sp.Expr:
        return self._computed(name, partial(level_laws.weighted_mass, self.chain, list(map(sp.S, weights))))

    def _law(self, name: str, weights: Sequence[sp.Expr], drop: int = 0) -> Law:
        greatest = math.inf if self.station.endless else self.last - drop - (weights[-1] == 0)
        needs = self.station.parameters()
        return Law(level_laws.LevelLaw(name, self.chain, weights, drop, greatest, needs, self.doubles))

    def _time(self, name: str, stages: Callable[[], list[TimeStage]]) -> Law:
        return Law(StagedTime(name, stages, self.station.parameters(), self.doubles))

    @cached_property
    def queue(self) -> Law:
        return self._law("X", [sp.S.One])

    @cached_property
    def waiting_line(self) -> Law:
        return self._law("L", [sp.S.One], self.servers)

    @cached_property
    def queue_at_arrival(self) -> Law:
        return self.queue if self.station.poisson else self._law("Y", self.station.rates)

    @cached_property
    def throughput(self) -> sp.Expr:
        return self.station.rate if self.station.poisson else self._average("throughput", self.station.rates)

    @cached_property
    def _served_at_once(self) -> sp.Expr:
        return self._average("rate_at_once", [*(entry(self.station.rates, n) for n in range(self.servers)), 0])

    @cached_property
    def _delayed(self) -> sp.Expr:
        rates = self.station.rates
        return self._average("rate_delayed", [0] * self.servers + (rates[self.servers :] or rates[-1:]))

    @cached_property
    def delay_probability(self) -> sp.Expr:
        return self._delayed / self.throughput

    @cached_property
    def empty(self) -> sp.Expr:
        return self._average("p_0", [1, 0])

    @cached_property
    def full(self) -> sp.Expr:
        return self._average(f"p_{self.last}", [0] * self.last + [1])

    def _waiting(self) -> list[TimeStage]:
        return level_laws.stages_of_descent(self.chain(), self.servers)

    def _sojourn(self) -> list[TimeStage]:
        parts = zip((self.start, self.generator, self.ending), self._service())
        start, within, leave = (matrix_of(part.rows, part.cols, balls, self.chain().doubles) for part, balls in parts)
        service = TimeStage(start, within, leave=leave)
        return level_laws.followed_by(self._waiting(), service, ball(self._served_at_once).real)

    def _between_departures(self) -> list[TimeStage]:
        return level_laws.stages_between_falls(self.chain(), self.servers)

    @cached_property
    def delayed_waiting_time(self) -> Law:
        return self._time("V", self._waiting)

    @cached_property
    def waiting_time(self) -> Law:
        return survival.sometimes(self.delay_probability, self.delayed_waiting_time)

    @cached_property
    def sojourn_time(self) -> Law:
        return survival.with_survival(
            self.waiting_time + self.station.service, self._time("T", self._sojourn).source.survival, StagedTime.proof
        )

    @cached_property
    def interdeparture_time(self) -> Law:
        return self._time("D", self._between_departures)

    def _tail_constant(self, base: sp.Expr) -> acb:
        return acb(self.chain().tail_constant(ball(base).real))

    def queue_tail(self, base: sp.Expr) -> sp.Expr:
        return self._computed("B", partial(self._tail_constant, base)) / base**self.servers

    def meanings(self) -> dict[str, Any]:
        laws = (
            self.queue,
            self.waiting_line,
            self.queue_at_arrival,
            self.delayed_waiting_time,
            self.interdeparture_time,
        )
        numbers = (self._delayed, self.empty, self.full, *[self.throughput] * (not self.station.poisson))
        return {item.source.name: item.source for item in (*laws, *numbers)}

    def working(self, field: Field) -> Explanation:
        return _working(self, field)


def _working(method: PhaseType, field: Field) -> Explanation:
    """Rows and matrices are symbols that do not commute."""

    def named(name: str, index: Any) -> sp.Expr:
        return sp.Function(f"{name}_", commutative=False)(index)

    n, last, endless = sp.Symbol("n"), method.last, method.station.endless
    rate, ones, unit = sp.symbols("R e I", commutative=False)
    balance = equals(
        named("x", n - 1) * named("U", n - 1) + named("x", n) * named("A", n) + named("x", n + 1) * named("B", n + 1), 0
    )
    pgf = sp.Sum(Z**n * named("x", n) * ones, (n, 0, last - endless))
    pgf += Z**last * named("x", last) * (unit - Z * rate) ** -1 * ones if endless else 0
    equation, total = equals(sp.Function("X")(Z), pgf), equals(sp.Function("X")(1), 1)
    phases = (
        f"A service starts in one of {method.phases} exponential phases with the probabilities alpha, and moves through"
        f" them with the generator T. The row x_n has the probability of n present for each way to count the busy"
        f" servers by phase: up to {method._size(last):,} ways."
    )
    matrices = [f"alpha = {method.start.tolist()[0]}", f"T = {method.generator.tolist()}"]
    flows = (
        "U_n has the rates of arrivals, A_n those of changes of phase and the diagonal, and B_n those of departures."
    )
    steps = [
        Step("Phases", phases, matrices if method.phases <= 6 else ()),
        Step("Balance equations", flows, [balance]),
        stability_step(method.station.slacks, field, "At high levels, fewer must arrive than can be served."),
    ]
    kernel = named("U", last) * Z**2 + named("A", last) * Z + named("B", last) if endless else sp.S.One
    if endless:
        reason = (
            f"From level {last} on the blocks repeat, and each row is the one before times R, the least solution of"
            " this equation. The inverses of its eigenvalues are the kernel's zeros outside the unit disk."
        )
        quadratic = equals(named("U", last) + rate * named("A", last) + rate**2 * named("B", last), 0)
        steps.append(Step("Kernel", reason, [equals(sp.Function("K")(Z), kernel), quadratic]))
    reason = (
        f"The rows up to x_{last} follow by block elimination, in numbers only. Here e is a column of ones. L(z) is the"
        " pgf of the waiting line, Y(z) of the number that an arrival finds, and V(s) and D(s) are the transforms of"
        " the delayed wait and of the time between departures."
    )
    steps.append(Step("Generating function", reason, [equation, total]))
    return Explanation(equation, kernel, [named("x", n)], [balance, total], steps)
