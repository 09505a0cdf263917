"""The mean times A_jn: how long n customers are present between a departure that leaves j and the next one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.reading.reader import Reader
from workbench.solvers.regenerative.arrivals import entry
from workbench.solvers.regenerative.occupation import LevelRates, Occupation
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.syntax.parser import parse_value
from workbench.transforms.defined import Partial
from workbench.transforms.exact_or_ball import Number, Numbers
from workbench.transforms.stepwise import Recipe

if TYPE_CHECKING:
    from workbench.solvers.regenerative.cycle import Regenerative


class Columns(Protocol):
    """The sums over j of N_j A_jn, for one level n after another."""

    def enter(self) -> tuple[Number, Number]:
        """The sum over j < n, and A_nn."""

    def start(self, weight: Number) -> None:
        """Take note of N_n."""


class MeanTimes(ABC):
    """From the level `listed - 1` on, A_jn depends on n - j only."""

    listed: int

    @abstractmethod
    def parameters(self) -> list[sp.Expr]: ...

    @property
    @abstractmethod
    def spacing(self) -> sp.Expr:
        """The mean time between departures at high levels."""

    @abstractmethod
    def columns(self, levels: Sequence[LevelRates], numbers: Numbers) -> Columns: ...

    @abstractmethod
    def kernel_equation(self, cycle: Regenerative, steps: Recipe) -> tuple[sp.Expr, sp.Expr]:
        """The two sides of kernel * N(z) = boundary terms, for a system without a highest level."""

    @abstractmethod
    def times(self, cycle: Regenerative, steps: Recipe, departures: sp.Expr) -> sp.Expr:
        """T(z) from N(z)."""


class Given(MeanTimes):
    """Row j is the sum of A_jn z**n over n >= 1, as text or an expression. Later rows are the last one, shifted."""

    def __init__(self, rows: Sequence[Any]) -> None:
        reader = Reader()
        bodies = [reader.formula(parse_value(row)) if isinstance(row, str) else sp.S(row) for row in rows]
        self.rows, self.listed = [Partial("A", body) for body in bodies], len(rows)
        if len(rows) < 2:
            raise InputError("Give the mean times after a departure that leaves 0, and after one that leaves 1.")
        for level, row in enumerate(self.rows):
            if not all(row.expansion(Field(False), sp.S.Zero, below).is_zero() for below in range(max(level, 1))):
                raise InputError(f"Row {level} of the mean times must start with z**{max(level, 1)} or a higher power.")

    def parameters(self) -> list[sp.Expr]:
        return [row.handle for row in self.rows]

    @property
    def spacing(self) -> sp.Expr:
        return self.rows[-1](1)

    def columns(self, levels: Sequence[LevelRates], numbers: Numbers) -> Columns:
        return _Rows([numbers.masses(row, len(levels)) for row in self.rows], numbers(0))

    def _beyond(self, cycle: Regenerative) -> tuple[sp.Expr, sp.Expr]:
        """The last row, shifted to level 0, and T(z) less N(z) times that."""
        usual = self.rows[-1](Z) / Z ** (self.listed - 1)
        others = (cycle.departures(j) * (row(Z) - Z**j * usual) for j, row in enumerate(self.rows[:-1]))
        return usual, cycle.time(0) + sp.Add(*others)

    def kernel_equation(self, cycle: Regenerative, steps: Recipe) -> tuple[sp.Expr, sp.Expr]:
        (usual, rest), exponent = self._beyond(cycle), cycle.arrivals.exponent(cycle.size)
        return 1 - Z - exponent * usual, exponent * rest - cycle.shortfall()

    def times(self, cycle: Regenerative, steps: Recipe, departures: sp.Expr) -> sp.Expr:
        usual, rest = self._beyond(cycle)
        return rest + departures * usual


class _Rows:
    def __init__(self, rows: list[list[Number]], zero: Number) -> None:
        self.rows, self.zero = rows, zero
        self.weights: list[Number] = []

    def _time(self, left: int) -> Number:
        """A_jn at the present level n."""
        return entry(self.rows, left)[len(self.weights) - max(left + 1 - len(self.rows), 0)]

    def enter(self) -> tuple[Number, Number]:
        below = sum((weight * self._time(left) for left, weight in enumerate(self.weights)), self.zero)
        return below, self._time(len(self.weights))

    def start(self, weight: Number) -> None:
        self.weights.append(weight)


class Services(MeanTimes):
    """The service after a departure that leaves j has the law `laws[j]`, and the last law holds on.

    For j = 0 it starts with the next arrival. Arrivals go on during a service, and do not change it.
    """

    def __init__(self, laws: Sequence[Law]) -> None:
        self.laws, self.listed = [law.as_time() for law in laws], len(laws)
        for law in self.laws:
            mean = Field(symbolic=False).convert(law.expectation)
            if mean.is_infinite() or mean.is_zero():
                raise InputError("The mean service time must be finite and above 0.")

    def parameters(self) -> list[sp.Expr]:
        return [law.source.handle for law in self.laws]

    @property
    def spacing(self) -> sp.Expr:
        return self.laws[-1].expectation

    def columns(self, levels: Sequence[LevelRates], numbers: Numbers) -> Columns:
        return _Clocks(self.laws, levels, numbers)

    def remainders(self, cycle: Regenerative, steps: Recipe, point: sp.Expr) -> Iterator[tuple[int, sp.Expr, sp.Expr]]:
        """For each level n, R_n(s), and the rate at which that flows in from lower levels.

        R_n is T_n times the transform of what is left of the service while n are present; for n = 0, of all of it.
        """
        transforms = [steps.add(law(point)) for law in self.laws]
        inflows: dict[int, list[sp.Expr]] = {}
        for level in range(cycle.size):
            rate, inflow = cycle.arrivals.admitted(level), steps.add(sp.Add(*inflows.pop(level, ())))
            if level == 0:
                remainder = steps.add(cycle.time(0) * transforms[0])
            elif rate == 0 and (cycle.bounded or cycle.arrivals.admitted(cycle.size) == 0):
                remainder = sp.S.Zero  # nobody sees it, and it would need one more moment of the service
            else:
                started = cycle.departures(level) * entry(transforms, level)
                remainder = steps.add((cycle.departures(level - 1) - started - inflow) / (point - rate))
            for size in cycle.arrivals.sizes(level, cycle.size - level - 1):
                inflows.setdefault(level + size, []).append(cycle.arrivals.jump(level, size) * remainder)
            yield level, remainder, inflow

    def kernel_equation(self, cycle: Regenerative, steps: Recipe) -> tuple[sp.Expr, sp.Expr]:
        arrivals = cycle.arrivals
        if arrivals.admitted(cycle.size) == 0:
            return 1 - Z, -cycle.shortfall()
        exponent = arrivals.exponent(cycle.size)
        point = steps.add(exponent)
        usual, terms = self.laws[-1](point), []
        for level, remainder, _ in self.remainders(cycle, steps, point):
            if level == 0:
                terms.append(remainder * arrivals.jumps(0, Z) - usual)
            else:
                change = cycle.departures(level) * (entry(self.laws, level)(point) - usual)
                terms.append(Z**level * (remainder * (exponent - arrivals.exponent(level)) + change))
        return Z - usual, sp.Add(*terms)

    def times(self, cycle: Regenerative, steps: Recipe, departures: sp.Expr) -> sp.Expr:
        arrivals = cycle.arrivals
        if arrivals.admitted(cycle.size) != 0:
            return ((1 - Z) * departures + cycle.shortfall()) / arrivals.exponent(cycle.size)
        # Nobody joins high levels, so the time there is that of whole services, and of what was left of one on entry.
        terms = [cycle.time(0), self.spacing * (departures - 1)]
        inflows: dict[int, sp.Expr] = {}
        for level in range(cycle.size):
            mean, rate = entry(self.laws, level).expectation, arrivals.admitted(level)
            if level:
                terms.append(Z**level * cycle.departures(level) * (mean - self.spacing))
            if rate != 0:
                supply = (
                    cycle.departures(level) * mean + inflows.get(level, 0) - cycle.time(level) * (1 if level else 0)
                )
                left = steps.add(supply / rate)
                terms.append(Z**level * left * (arrivals.jumps(level, Z) - rate * (1 if level else 0)))
                for size in arrivals.sizes(level, cycle.size - level - 1):
                    inflows[level + size] = inflows.get(level + size, 0) + arrivals.jump(level, size) * left
        return sp.Add(*terms)


class _Clocks:
    """One `Occupation` for each law. The first service starts wherever the first batch leads."""

    def __init__(self, laws: Sequence[Law], levels: Sequence[LevelRates], numbers: Numbers) -> None:
        clocks = {law.source: Occupation(levels, law.source, numbers) for law in dict.fromkeys(laws)}
        self.clocks, self.by_level = list(clocks.values()), [clocks[law.source] for law in laws]
        self.first = {target: rate / levels[0].rate for target, rate in levels[0].jumps.items()}
        self.level, self.zero = 0, numbers(0)

    def _starts(self, clock: Occupation, weight: Number) -> Number:
        own = weight if self.level and clock is entry(self.by_level, self.level) else self.zero
        return own + self.first.get(self.level, self.zero) if clock is self.by_level[0] else own

    def enter(self) -> tuple[Number, Number]:
        found = {clock: clock.enter() for clock in self.clocks}
        below = sum(below + own * self._starts(clock, self.zero) for clock, (below, own) in found.items())
        return below, found[entry(self.by_level, self.level)][1]

    def start(self, weight: Number) -> None:
        for clock in self.clocks:
            clock.start(self._starts(clock, weight))
        self.level += 1
