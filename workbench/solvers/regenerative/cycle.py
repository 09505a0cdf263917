"""The recursion over a busy cycle, and the laws of the number present that follow from it.

T_n is the mean time in a cycle with n present, and N_n the mean number of departures that leave n. Cutting the cycle at
departures gives T_n from N_0, ..., N_n, and each level is crossed upwards as often as downwards, which gives N_n from
T_0, ..., T_n. The recursion runs up to the highest level, or up to where nothing depends on the level any more. From
there on the same two relations are summed into generating functions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.laws.mean_only import known_by_mean
from workbench.progress import tracked
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.regenerative.arrivals import Arrivals, entry
from workbench.solvers.regenerative.times import MeanTimes
from workbench.solvers.regenerative.working import working
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z, missing_values, sources_in
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.exact_or_ball import AlgorithmRun, Number, Numbers, Outcome, Weights
from workbench.transforms.stepwise import Recipe, Stepwise

_FORMULAS_UP_TO, _FRACTIONS_UP_TO = 4, 24
"""The most levels for which results are closed forms: with any data, and with rational data."""
_RECURSION_UP_TO = 900


class _Epochs(NamedTuple):
    """Moments at which the queue is seen, by the letters for its probabilities, its pgf and their number in a cycle."""

    masses: str
    pgf: str
    total: str


_ALL_TIMES, _DEPARTURES, _ARRIVALS = _Epochs("p", "P", "T"), _Epochs("q", "Q", "N"), _Epochs("pi", "Pi", "M")


class Regenerative(Analysis):
    """Its laws are `queue`, `at_departures` and `at_arrivals`. Results are proved if the data are."""

    shape, method = "regenerative", "regenerative-recursion"
    without_regularity = (
        "The regenerative recursion finds each unknown from those before it, so this model has no regularity"
        " system. With switched Poisson arrivals (spp-g1) it does have one."
    )

    def __init__(self, arrivals: Arrivals, times: MeanTimes) -> None:
        self.arrivals, self.times = arrivals, times
        self.parameters = [*arrivals.parameters(), *times.parameters()]
        self.bounded = arrivals.room is not None or arrivals.top < math.inf
        self.slacks = [] if self.bounded else [1 - arrivals.customers(self.size) * times.spacing]
        if not self.bounded:
            batches = (entry(arrivals.batches, n) for n in range(self.size + 1) if arrivals.admitted(n) != 0)
            if any(batch.source.finite_moments < 1 for batch in batches):
                raise InputError("A batch has an infinite mean, so the queue has no stationary law.")
            require_stable(self.slacks[0], "the queue")

    @cached_property
    def size(self) -> int:
        """The number of levels that the recursion runs through."""
        if self.bounded:
            return int(self.arrivals.top) + 1
        return max(self.arrivals.listed - 1, self.times.listed - 1, 1)

    @cached_property
    def _rational(self) -> bool:
        if self.size > _FRACTIONS_UP_TO or missing_values(*self.parameters):
            return False
        field, sources = Field(symbolic=False), sources_in(*self.parameters)
        probes = [*map(self.arrivals.admitted, range(self.size + 1)), *(each(sp.Rational(2, 7)) for each in sources)]
        return all(each.elementary for each in sources) and all(field.convert(x).rational() is not None for x in probes)

    @cached_property
    def run(self) -> AlgorithmRun:
        written = all(source.elementary or source.missing() for source in sources_in(*self.parameters))
        proof = "the recursion is finite, and what uniformization leaves out is bounded"
        return AlgorithmRun(
            self.parameters, (written and self.size <= _FORMULAS_UP_TO) or self._rational, self.slacks, proof=proof
        )

    def _recursion(self, count: int, numbers: Numbers) -> tuple[list[Number], list[Number]]:
        levels = self.arrivals.levels(numbers, count)
        columns, zero = self.times.columns(levels, numbers), numbers(0)
        rising: dict[int, Number] = {}  # how often each higher level is reached from those done
        times, departures = [], []
        for place in tracked(range(count), "following the levels"):
            (rate, jumps), (earlier, own) = levels[place], columns.enter()
            rising.pop(place, None)
            passing = sum(rising.values(), zero)
            times.append((earlier + own * passing) / (1 - own * rate) if place else 1 / rate)
            departures.append(passing + rate * times[-1] if place else numbers(1))
            columns.start(departures[-1])
            for target, jump in jumps.items():
                rising[target] = rising.get(target, zero) + jump * times[-1]
        return times, departures

    def solved(self, numbers: Numbers) -> tuple[list[Number], list[Number]]:
        """T_n and N_n."""
        found: tuple[list[Number], list[Number]] = numbers.kept(self.run, "cycle", partial(self._recursion, self.size))
        return found

    def _one(self, column: int, level: int, numbers: Numbers) -> Number:
        return self.solved(numbers)[column][level]

    @cached_property
    def _outcomes(self) -> list[list[sp.Expr]]:
        return [
            [Outcome(f"{name}_{n}", self.run, partial(self._one, column, n)).handle for n in range(self.size)]
            for column, name in enumerate("TN")
        ]

    def time(self, level: int) -> sp.Expr:
        return self._outcomes[0][level] if level else 1 / self.arrivals.admitted(0)

    def departures(self, level: int) -> sp.Expr:
        return self._outcomes[1][level] if level else sp.S.One

    def shortfall(self) -> sp.Expr:
        """The sum of T_n z**n (x(z) - x_n(z)): how the arrivals at low levels differ from the usual ones."""
        exponent = self.arrivals.exponent
        return sp.Add(*(self.time(n) * Z**n * (exponent(self.size) - exponent(n)) for n in range(self.size)))

    def _listed(self, epochs: _Epochs, numbers: Numbers, count: int = 0) -> list[Number]:
        times, departures = self.solved(numbers) if count <= self.size else self._recursion(count, numbers)
        if epochs == _ARRIVALS:
            return [time * numbers(self.arrivals.admitted(level)) for level, time in enumerate(times)]
        return times if epochs == _ALL_TIMES else departures

    def _first(self, epochs: _Epochs, total: sp.Expr, count: int) -> list[acb] | None:
        """The first probabilities. Far beyond the boundary levels the generating function is quicker."""
        if count > max(self.size, min(4 * self.size + 32, _RECURSION_UP_TO)):
            return None
        return [acb(weight / Numbers()(total)) for weight in self._listed(epochs, Numbers(), count)[:count]]

    def _sum(self, epochs: _Epochs, numbers: Numbers) -> Number:
        return sum(self._listed(epochs, numbers))

    def _steps(self, epochs: _Epochs, total: sp.Expr) -> Recipe:
        """The generating function of what `_listed` gives, over all levels."""
        steps, admitted = Recipe(), self.arrivals.admitted
        kernel, boundary = self.times.kernel_equation(self, steps)
        result = steps.add(boundary / kernel)
        if epochs != _DEPARTURES:
            result = steps.add(self.times.times(self, steps, result))
        if epochs == _ARRIVALS:
            usual = admitted(self.size)
            result = usual * result + sp.Add(*((admitted(n) - usual) * self.time(n) * Z**n for n in range(self.size)))
        steps.add(result / total)
        return steps

    @cached_property
    def finite_moments(self) -> float:
        """The highest order of a finite moment of the queue. Size bias costs services and batches one order."""
        joined = self.arrivals.admitted(self.size) != 0
        parts = [
            *(batch.source.handle for batch in self.arrivals.batches),
            *(self.times.parameters() if joined else ()),
        ]
        return min(part.source.finite_moments for part in parts) - 1

    def transform(self, name: str, recipe: Callable[[], Recipe], variable: sp.Symbol, **options: Any) -> Law:
        """The law that the steps give: as one formula if there are no boundary levels."""
        if self.size == 1 and not self.bounded:
            kind = Defined if options.get("proper", True) else Partial
            return Law(kind(name, recipe().written_out(), variable, requires=self.slacks))
        source = Stepwise(name, recipe, variable, [self.run.handle], exactly=self.run.elementary, **options)
        source.elementary = self._rational and variable == Z
        return Law(source)

    def _total(self, epochs: _Epochs) -> sp.Expr:
        if self.bounded:
            return Outcome(epochs.total, self.run, partial(self._sum, epochs)).handle
        recipe = partial(self._steps, epochs, sp.S.One)
        return self.transform(epochs.total, recipe, Z, moments=0, proper=False)(1)

    def _law(self, epochs: _Epochs, total: sp.Expr, values: Sequence[int] = ()) -> Law:
        if len(values) == 1:
            return Deterministic(values[0])
        if values:
            return Law(Weights(epochs.masses, self.run, partial(self._listed, epochs), Support.of(values)))
        recipe, masses = partial(self._steps, epochs, total), partial(self._first, epochs, total)
        return self.transform(epochs.pgf, recipe, Z, moments=self.finite_moments, masses=masses)

    @cached_property
    def length(self) -> sp.Expr:
        """The mean length of a busy cycle."""
        return self._total(_ALL_TIMES)

    @cached_property
    def served(self) -> sp.Expr:
        """The mean number of customers in a cycle."""
        return self._total(_DEPARTURES)

    @cached_property
    def batches(self) -> sp.Expr:
        """The mean number of batches that enter in a cycle."""
        return self._total(_ARRIVALS)

    @cached_property
    def queue(self) -> Law:
        """The number present at a random time."""
        return self._law(_ALL_TIMES, self.length, range(self.size) if self.bounded else ())

    @cached_property
    def at_departures(self) -> Law:
        """The number that a departure leaves."""
        return self._law(_DEPARTURES, self.served, range(self.size - 1) if self.bounded else ())

    @cached_property
    def at_arrivals(self) -> Law:
        """The number found by a batch that enters."""
        closed = self.bounded or self.arrivals.admitted(self.size) == 0
        admitting = [level for level in range(self.size) if self.arrivals.admitted(level) != 0]
        return self._law(_ARRIVALS, self.batches, admitting if closed else ())

    @property
    def throughput(self) -> sp.Expr:
        return self.served / self.length

    @property
    def busy_cycle(self) -> Law:
        """The time from one start of a busy period to the next. Only its mean is known."""
        return known_by_mean("busy_cycle", self.length)

    def average(self, values: Sequence[sp.Expr]) -> sp.Expr:
        """The time average of `values[n]` while n are present. The last value holds on."""
        if self.bounded:
            return Outcome("V", self.run, partial(self._weighted, values), values).handle / self.length
        changes = (operations.chance_of(self.queue, n) * (value - values[-1]) for n, value in enumerate(values))
        return values[-1] + sp.Add(*changes)

    def _weighted(self, values: Sequence[sp.Expr], numbers: Numbers) -> Number:
        return sum(time * numbers(entry(values, level)) for level, time in enumerate(self.solved(numbers)[0]))

    def working(self, field: Field) -> Explanation:
        return working(self, field)

    def meanings(self) -> dict[str, Any]:
        if not self.arrivals.sized:
            return {}
        laws = (self.queue, self.at_departures, self.at_arrivals)
        constants = [*self._outcomes[0], *self._outcomes[1], self.length, self.served, self.batches]
        found = {item.source.name: item.source for item in (*laws, *constants)}
        return found | {name.capitalize(): found[name] for name in ("p", "q", "pi") if name in found}
