"""What the steps of a cycle do to the pgf of its one unbounded level.

Above a threshold a step multiplies the pgf by a factor, which may depend on the phase. Each level below the threshold
has a row of its own.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_series, arb, arb_poly

from workbench import limits
from workbench.equations.cycles import Stage
from workbench.equations.expressions import Name
from workbench.equations.levels import clearing_factor, distributed
from workbench.equations.reach import negative_state, threshold
from workbench.equations.regions import NeedsValue, whole_count
from workbench.equations.system import System
from workbench.equations.terms import Term
from workbench.equations.translation import Translation
from workbench.errors import UnknownShapeError
from workbench.numeric.evaluation import taylor_at
from workbench.numeric.precision import Store, current_bits
from workbench.symbolic.nodes import Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.program import Program
from workbench.symbolic.support import Support
from workbench.transforms.defined import Partial

Phase = tuple[tuple[str, int], ...]
"""The bounded states that are not 0, by name, so that cycles with different states can share it."""
Supports = Mapping[Phase, Support]


class Factor:
    """A function of z with a pole of at most the order `fall` at 0, written as `analytic / z**fall`."""

    def __init__(self, expression: sp.Expr) -> None:
        clearing = clearing_factor([expression])
        self.fall = sp.S.Zero if clearing == 1 else clearing.as_base_exp()[1]
        terms = [set(sp.Mul.make_args(term)) for term in sp.Add.make_args(distributed(expression, clearing))]
        shared = set.intersection(*terms)
        self.analytic = Partial("F", sp.Mul(*shared, sp.Add(*(sp.Mul(*term - shared) for term in terms))))
        self.expression = self.analytic.body / clearing
        self._store = Store()

    @cached_property
    def support(self) -> Support:
        if not self.fall.is_Integer:
            raise NeedsValue(self.fall)
        return support_of(self.analytic.body, Z).shifted(-int(self.fall))

    def power(self, count: sp.Expr) -> sp.Expr:
        return sp.Mul(*(part**count for part in sp.Mul.make_args(self.analytic.body))) / Z ** (self.fall * count)

    @cached_property
    def program(self) -> Program:
        return Program([self.expression], [Z])

    def polynomial(self, length: int) -> arb_poly:
        """The terms of `analytic` that give the first `length` of the whole."""
        size = int(min(length, self.support.greatest + 1) + self.fall)
        return self._store.get("terms", lambda: arb_poly([x.real for x in self.analytic.taylor(acb(0), size)]), size)

    def times(self, masses: arb_poly, length: int) -> arb_poly:
        """`analytic` times probabilities. The terms of an endless tail that are too small to show become an error."""
        if self.support.bounded:
            return masses * self.polynomial(length)

        def split() -> tuple[arb_poly, arb_poly]:
            terms, dropped = self.polynomial(length).coeffs(), arb(0)
            while terms and (more := dropped + abs(terms[-1])) < arb(2) ** (-current_bits() - 16):
                dropped = more
                terms.pop()
            return arb_poly(terms), arb_poly([arb(0, dropped.upper())] * length).left_shift(len(terms))

        kept, error = self._store.get("split", split, length)
        return masses * kept + error

    def series(self, point: acb, length: int) -> acb_series:
        def compute() -> acb_series:
            return acb_series(taylor_at(self.program, point, length)[0], prec=length)

        return self._store.get(("at 1", length), compute) if point == 1 else compute()


class Moves(NamedTuple):
    """Out of one phase and into each next one: the factors, and for each level below the threshold its row."""

    far: dict[Phase, Factor]
    near: list[dict[Phase, Factor]]


class CycleStep:
    def __init__(self, system: System, level: str, timed: bool) -> None:
        self.translation, self.level, self.timed = Translation(system, (level,)), level, timed
        self._moves: dict[Phase, Moves] = {}

    def values(self, phase: Phase) -> tuple[int, ...]:
        return tuple(dict(phase).get(name, 0) for name in self.translation.phase_names)

    def moves(self, phase: Phase) -> Moves:
        if phase not in self._moves:
            limits.require(len(self._moves), limits.UNKNOWNS, "The number of phases")
            terms = self.translation.terms_from(self.values(phase))
            far = [term for term in terms if term.ranges[0][1] == math.inf]
            if any(term.poles for term in terms) or any((term.arguments, term.orders) != ((Z,), (0,)) for term in far):
                raise UnknownShapeError("A step of the cycle is not a random walk with bounded falls")
            levels = range(threshold(terms, 0))
            limits.require(len(levels), limits.UNKNOWNS, "The number of boundary unknowns")
            near = [[(term, term.weight_at(0, level)) for term in terms if term.covers(0, level)] for level in levels]
            self._moves[phase] = Moves(self._row((term, sp.S.One) for term in far), list(map(self._row, near)))
        return self._moves[phase]

    def _row(self, terms: Iterable[tuple[Term, sp.Expr]]) -> dict[Phase, Factor]:
        row: dict[Phase, sp.Expr] = {}
        for term, weight in terms:
            if min(term.target, default=0) < 0:
                raise negative_state(self.translation.phase_names, term.source)
            target = tuple(sorted(pair for pair in zip(self.translation.phase_names, term.target) if pair[1]))
            row[target] = row.get(target, 0) + term.factor * weight
        return {target: Factor(entry) for target, entry in row.items() if entry != 0}

    def targets(self, phases: Iterable[Phase]) -> frozenset[Phase]:
        rows = (row for far, near in map(self.moves, phases) for row in (far, *near))
        return frozenset().union(*rows)

    def fall(self, phases: Iterable[Phase]) -> sp.Expr:
        falls = {factor.fall for phase in phases for factor in self.moves(phase).far.values()}
        return sp.Max(0, *falls) if len(falls) != 1 else falls.pop()

    def threshold(self, phases: Iterable[Phase]) -> int:
        return max(len(self.moves(phase).near) for phase in phases)

    def image(self, supports: Supports) -> Supports:
        """The values that the level can have after the step, given those before it."""
        after: dict[Phase, Support] = {}
        for phase, support in supports.items():
            far, near = self.moves(phase)
            rows = (row for level, row in enumerate(near) if level in support)
            parts = [(target, factor.support) for row in rows for target, factor in row.items()]
            if high := support.restricted(len(near), math.inf):
                parts += [(target, high + factor.support) for target, factor in far.items()]
            for target, part in parts:
                if part.least < 0 and not self._is_safe(phase):
                    raise negative_state([self.level], [support.least])
                if kept := part.restricted(0, math.inf):
                    after[target] = after[target] | kept if target in after else kept
        return after

    def exact_image(self, values: Mapping[Phase, set[int]], top: int) -> dict[Phase, set[int]]:
        """Values up to `top` that can follow these. Unlike `image` it adds none to keep its description short."""
        masks: dict[Phase, int] = defaultdict(int)
        for phase, levels in values.items():
            far, near = self.moves(phase)
            high = sum(1 << level for level in levels if level >= len(near))
            for mask, row in ((high, far), *((1, near[level]) for level in levels if level < len(near))):
                for target, factor in row.items():
                    for shift in factor.support.between(-top, top):
                        masks[target] |= mask << (shift + top) >> top
        return {phase: {level for level in range(top + 1) if mask >> level & 1} for phase, mask in masks.items()}

    def tails(self, orders: Mapping[Phase, float], values: Mapping[Phase, Support | set[int]]) -> dict[Phase, float]:
        """The highest finite moment in each phase after the step, from those before it and the possible values."""
        after: dict[Phase, float] = {}
        for phase, levels in values.items():
            far, near = self.moves(phase)
            rows = [(math.inf, row) for level, row in enumerate(near) if level in levels]
            if (levels.greatest if isinstance(levels, Support) else max(levels, default=-1)) >= len(near):
                rows.append((orders.get(phase, math.inf), far))
            for order, row in rows:
                for target, factor in row.items():
                    after[target] = min(after.get(target, math.inf), order, factor.analytic.finite_moments)
        return after

    def _is_safe(self, phase: Phase) -> bool:
        """Whether the level is known to stay at 0 or above, so that negative powers of z cancel among the terms."""
        return all(term.safe for term in self.translation.terms_from(self.values(phase)))


class Run(NamedTuple):
    """`count` steps from these phases. If there are several steps, there is one phase, and it stays."""

    step: CycleStep
    count: sp.Expr
    phases: frozenset[Phase]


class CycleSteps:
    """Stages as steps of one level."""

    def __init__(self, stages: Sequence[Stage], level: str) -> None:
        made = {(id(stage.system), stage.timed): stage for stage in stages}
        steps = {key: CycleStep(stage.system, level, stage.timed) for key, stage in made.items()}
        self.stages = [(steps[id(stage.system), stage.timed], stage.count) for stage in stages]

    @cached_property
    def steps(self) -> list[CycleStep]:
        return [step for step, count in self.stages for _ in range(whole_count(count))]

    def runs(self, phases: frozenset[Phase]) -> tuple[list[Run], frozenset[Phase]]:
        """The runs from these phases, and the phases at the end."""
        runs = []
        for step, count in self.stages:
            while count != 0:
                after = step.targets(phases)
                steady = len(phases) == 1 and after == phases
                runs.append(Run(step, count if steady else sp.Integer(min(whole_count(count), 1)), phases))
                count, phases = count - runs[-1].count, after
        return runs, phases


def depth_of(runs: Sequence[Run]) -> int:
    """The level from which no threshold is met in these runs."""
    depth = 0
    for step, count, phases in reversed(runs):
        fall, edge = whole_count(step.fall(phases)), step.threshold(phases)
        depth = max(depth + fall, edge) + (whole_count(count) - 1) * fall
    return depth


def unbounded_state(stages: Sequence[Stage]) -> str:
    """The one state that no stage bounds."""
    levels = list(stages[0].system.states)
    for system in {id(stage.system): stage.system for stage in stages}.values():
        translator = Translation(system).translator
        for state, outcome in zip(system.states, system.moves[0].outcomes):
            if state in levels and outcome != Name((), state):
                tops = (translator.cutter.greatest(p, p.values[0]) for p in translator.pieces([outcome]))
                if all(top is None or top < math.inf for top in tops):
                    levels.remove(state)
    if len(levels) != 1:
        raise UnknownShapeError("The cycle does not have exactly one unbounded state")
    return levels[0]
