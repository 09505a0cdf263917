"""The truncated chain for systems with a delay line, which have far too many phases for a general solver.

Only one state, the level, may have random terms, and they are added to it. The others then follow from the state
alone. The range of levels grows until less than the working precision flows out of it. Results are estimates.

>>> import workbench as wb
>>> delayed = "X' = max(X - 3, 0) + sum(N, A); M' = max(3 - X, 0); N' = M"
>>> wb.model(delayed, A="poisson(2)", method="chain").solve(10)["N"].mean
1.000000000 (estimated)
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from workbench import limits
from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression, substituted
from workbench.equations.interpreters.arrays import ArrayProgram, is_random
from workbench.equations.interpreters.stepper import FixedPointPmf, NegativeCount, Stepper
from workbench.equations.reach import negative_state
from workbench.equations.system import System
from workbench.errors import PrecisionError, UndecidedError, WorkbenchError
from workbench.numeric.chains.convolutions import ConvolutionChain, TooSlow
from workbench.numeric.chains.limbs import Limbs
from workbench.numeric.precision import Store, current_bits
from workbench.solvers.fallbacks.truncated_law import TruncatedLaw
from workbench.solvers.observing import negative_quantity
from workbench.solvers.protocol import Analysis
from workbench.symbolic.nodes import Source, require_values

_LIGHT_ENOUGH = 12
"""With fewer finite moments, no range of levels within reach holds even a few digits."""
_GAIN = 34
"""The bits that one solve in doubles is asked for."""


@dataclass(frozen=True)
class DelayLine:
    """The next value of the `level` is the `base` plus the `noise`, whose law depends on the state by its `counts`."""

    system: System
    level: int
    base: Expression
    noise: tree.Total
    counts: tuple[Expression, ...]

    def noise_for(self, values: Any) -> Expression:
        numbers = {count: tree.number(int(value)) for count, value in zip(self.counts, values)}
        return self.noise.map(lambda term: replace(term, operands=tuple(numbers.get(x, x) for x in term.operands)))


def find_delay_line(system: System) -> DelayLine | None:
    """For a system that has a state which is set by the others, and does not follow its own past."""
    pairs = zip(system.states, system.moves[0].outcomes)
    passes_on = any(state not in later.names() and not is_random(later, system.states) for state, later in pairs)
    return as_delay_line(system) if passes_on else None


def as_delay_line(system: System) -> DelayLine | None:
    states, outcomes = system.states, system.moves[0].outcomes
    random = [place for place, outcome in enumerate(outcomes) if is_random(outcome, states)]
    if system.continuous_time or len(random) != 1:
        return None
    (level,) = random
    whole = outcomes[level]
    terms = zip(whole.factors, whole.operands) if isinstance(whole, tree.Total) else [(sp.S.One, whole)]
    factors, drawn = zip(*(term for term in terms if is_random(term[1], states)))
    following = [term for term in drawn if term.names() & set(states)]
    if not all(isinstance(term, tree.RandomSum) and not is_random(term.operands[0], states) for term in following):
        return None
    noise = tree.Total(drawn, factors, sp.S.Zero)
    base = tree.total([(sp.S.One, whole), (sp.S.NegativeOne, noise)])
    counts = tuple(term.operands[0] for term in following)
    return DelayLine(system, level, base, noise, counts) if all(factor.is_positive for factor in factors) else None


class _Box:
    """Every phase that can follow from the start, with every level below `levels`."""

    def __init__(self, line: DelayLine, levels: int) -> None:
        self.line, self.levels = line, levels
        system = line.system
        others = [outcome for place, outcome in enumerate(system.moves[0].outcomes) if place != line.level]
        program = ArrayProgram([line.base, *others, *line.counts], system.states)
        self.phases: dict[tuple[float, ...], int] = {(0,) * len(others): 0}
        self.counts: dict[tuple[float, ...], int] = {}
        parts, done = [], 0
        while done < len(self.phases):
            if len(self.phases) * levels > limits.DELAY_LINE_STATES or levels > limits.DELAY_LINE_LEVELS:
                raise TooSlow
            columns = self.columns(list(self.phases)[done : done + 1 + 20_000 // levels])
            base, *rest = np.broadcast_arrays(*program(columns), columns[0])[:-1]
            targets = _numbered(rest[: len(others)], self.phases, len(base))
            parts.append((targets, base.astype(np.int64), _numbered(rest[len(others) :], self.counts, len(base))))
            done += len(base) // levels
        self.targets, self.bases, self.kinds = (np.concatenate(part).reshape(-1, levels) for part in zip(*parts))

    def columns(self, phases: Any) -> list[Any]:
        """The values of each state variable."""
        columns = list(np.repeat(np.array(phases, float), self.levels, axis=0).T)
        columns.insert(self.line.level, np.tile(np.arange(self.levels, dtype=float), len(phases)))
        return columns

    def chain(self, stepper: Stepper, work: float) -> tuple[ConvolutionChain, Any]:
        """With a mask of the states from which the equations lead below 0. Those stay where they are."""
        senseless = np.array([min(counts, default=0) < 0 for counts in self.counts])
        spreads = [stepper.spread(self.line.noise_for(np.maximum(counts, 0))) for counts in self.counts]
        noises = np.zeros((len(spreads), max(len(spread.weights) for spread in spreads)), object)
        for row, spread in zip(noises, spreads):
            row[: len(spread.weights)] = spread.weights
        bases = self.bases + np.array([spread.first for spread in spreads])[self.kinds]
        negative = (bases < 0) | senseless[self.kinds] | (np.min(list(self.phases), axis=1) < 0)[self.targets]
        return ConvolutionChain(self.targets, np.maximum(bases, 0), self.kinds, noises, stepper.bits, work), negative

    def widened(self, law: Limbs, old: _Box) -> Limbs:
        rows = np.zeros((len(law.rows), len(self.phases), self.levels), np.int64)
        places = [self.phases[phase] for phase in old.phases]
        rows[:, places, : old.levels] = law.rows.reshape(len(rows), -1, old.levels)
        return Limbs(rows.reshape(len(rows), -1))


def _numbered(columns: list[Any], numbers: dict[tuple[float, ...], int], size: int) -> Any:
    """The number of each row's values, new ones being added. Rows come in runs, and each run is looked up once."""
    table = np.array(columns).reshape(len(columns), size)
    starts = np.flatnonzero(np.r_[True, np.any(table[:, 1:] != table[:, :-1], axis=0)])
    found = [numbers.setdefault(tuple(row), len(numbers)) for row in table[:, starts].T.tolist()]
    return np.repeat(found, np.diff(starts, append=size))


@dataclass(frozen=True)
class _Law:
    box: _Box
    masses: Limbs
    recurrent: Any
    stepper: Stepper
    complete: bool


_WAYS_OUT = "Ask for fewer digits, check that the system is stable, or use method=simulate."


class DelayLineAnalysis(Analysis):
    shape, method = "truncated chain", "chain"

    def __init__(self, line: DelayLine, asked: bool = True, ways_out: str = _WAYS_OUT) -> None:
        self.line, self.asked, self.ways_out, self._store = line, asked, ways_out, Store()
        self._latest: tuple[_Box, Limbs, int] | None = None
        """The last run's box and law, and the bits to which that is good."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": None}

    def why_no_formulas(self) -> WorkbenchError | None:
        return (
            super().why_no_formulas()
            if self.asked
            else UndecidedError("The delay line gives the kernel too many phases.")
        )

    def observe(self, expression: Expression) -> Source:
        require_values(*self.line.system.parameters())
        return _DelayLineLaw(self, expression)

    def stationary(self) -> _Law:
        if any(handle.source.finite_moments < _LIGHT_ENOUGH for handle in self.line.system.inputs.handles()):
            raise PrecisionError("A heavy tail is too long for the chain. Try method=boundary-system, or simulate.")
        try:
            return self._store.get("law", self._solve)
        except TooSlow:
            raise PrecisionError(f"This delay line makes the chain too large or too slow. {self.ways_out}") from None

    def _solve(self) -> _Law:
        """A run at a higher precision goes on from the last, with more levels and longer tables of the noise."""
        stepper, wanted = Stepper(self.line.system.inputs, current_bits()), current_bits() + 4
        box, law, known = self._latest or self._start()
        chain, negative = box.chain(stepper, limits.DELAY_LINE_WORK)
        while True:
            # While the range of levels is far too short, a rough law is enough to show it.
            gain = min(_GAIN, max(wanted - known, 0) + 12, known + 12)
            law, change = chain.improved(law, known, gain)
            known = min(max(math.floor(gain - change) - 4, 1), known + gain)
            if (lost := chain.lost(law)) > -min(known, wanted):
                growth = min(2 if lost > -10 else 3, 1.1 + (wanted + lost) / max(-lost, 1) * 0.6)
                old, box = box, _Box(self.line, math.ceil(box.levels * growth))
                law, known = box.widened(law, old), max(-lost, 0)
                chain, negative = box.chain(stepper, chain.work)
            elif known >= wanted:
                break
        self._latest = box, law, min(known, wanted)
        reached = chain.reached_from(np.arange(chain.size) == 0)
        if (wrong := np.flatnonzero(reached & negative.ravel())).size:
            raise negative_state(self.line.system.states, [int(x[wrong[0]]) for x in box.columns(list(box.phases))])
        recurrent = chain.reached_from(np.ldexp(*law.rounded()) > 2.0 ** -min(wanted - 8, 40))
        return _Law(box, law, recurrent, stepper, stepper.complete and not chain.can_overflow(reached))

    def _start(self) -> tuple[_Box, Limbs, int]:
        box = _Box(self.line, 48)
        return box, Limbs(np.zeros((1, box.targets.size), np.int64)), 0


class _DelayLineLaw(TruncatedLaw):
    def __init__(self, analysis: DelayLineAnalysis, expression: Expression) -> None:
        super().__init__(analysis.line.system, expression)
        self.analysis = analysis

    def tabulate(self) -> tuple[FixedPointPmf, bool]:
        law, states = self.analysis.stationary(), self.analysis.line.system.states
        stepper, columns = law.stepper, law.box.columns(list(law.box.phases))
        # With inputs in it, the states are grouped by the variables that it reads; without, by its value.
        names = [name for name in states if name in self.expression.names()]
        random = is_random(self.expression, states)
        keys = ArrayProgram([tree.Name((), name) for name in names] if random else [self.expression], states)(columns)
        numbers: dict[tuple[float, ...], int] = {}
        keys = [np.broadcast_to(key, law.recurrent.shape)[law.recurrent] for key in keys]
        groups = np.zeros(len(law.recurrent), np.int64)
        groups[law.recurrent] = 1 + _numbered(keys, numbers, int(law.recurrent.sum()))
        weights = np.maximum(law.masses.totals(groups, stepper.bits)[1:], 1)
        parts = [
            substituted(self.expression, dict(zip(names, map(int, key)))) if random else tree.number(int(key[0]))
            for key in numbers
        ]
        with suppress(NegativeCount):
            if (spread := stepper.mixed(zip(weights, map(stepper.spread, parts)))).first >= 0:
                return spread, law.complete and stepper.complete
        raise negative_quantity()
