"""The functional equation of a whole cycle: X(z) = K(z) X(z) + R(z).

K is the product of the steps' factors. R has a term for each probability below a step's threshold. Those unknowns are
numbered backwards from the end of the cycle, so that a run of like slots gives a polynomial in its factor.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import sympy as sp

from workbench.equations.cycles import Stage
from workbench.equations.regions import whole_count
from workbench.errors import UnknownShapeError
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.cycles.steps import CycleSteps, Factor, Phase, Run, Supports, depth_of, unbounded_state
from workbench.symbolic.nodes import Z, missing_values
from workbench.symbolic.support import ANYTHING, ORIGIN, Support
from workbench.transforms.defined import Partial
from workbench.transforms.portions import without_tails

Row = dict[Phase, sp.Expr]


class Family(NamedTuple):
    """The probabilities of one level and phase before each step of a run. That of the last step has number `first`."""

    run: int
    phase: Phase
    level: int
    first: sp.Expr
    correction: Row
    """What the level's own row has more than the factor would give it."""


Polynomials = Callable[[Family, sp.Expr, sp.Expr], sp.Expr]
"""From a family, a count n and a factor k to the sum over its first n steps of each unknown times k**(steps left)."""


class Transfer(NamedTuple):
    """A row of pgfs is multiplied by `matrix`, and `offset` is added."""

    matrix: dict[Phase, Row]
    offset: Row

    def applied_to(self, row: Row, offset: Row) -> Row:
        parts = {target: [entry] for target, entry in offset.items()}
        for phase, entry in row.items():
            for target, factor in self.matrix[phase].items():
                parts.setdefault(target, []).append(entry * factor)
        return {target: sp.Add(*terms) for target, terms in parts.items()}

    def then(self, later: Transfer) -> Transfer:
        rows = {phase: later.applied_to(row, {}) for phase, row in self.matrix.items()}
        matrix = {
            phase: {target: Factor(entry).expression if entry.is_Add else entry for target, entry in row.items()}
            for phase, row in rows.items()
        }
        return Transfer(matrix, later.applied_to(self.offset, later.offset))


def _composed(transfers: Sequence[Transfer]) -> Transfer:
    """By halves, which keeps the expressions shallow."""
    middle = len(transfers) // 2
    return _composed(transfers[:middle]).then(_composed(transfers[middle:])) if middle else transfers[0]


class CycleEquation:
    def __init__(self, stages: Sequence[Stage]) -> None:
        self.level = unbounded_state(stages)
        self.course = CycleSteps(stages, self.level)
        systems = {id(stage.system): stage.system for stage in stages}.values()
        self.parameters = list({*(stage.count for stage in stages), *(x for s in systems for x in s.parameters())})
        _, start = self.course.runs(frozenset([()]))
        self.runs, end = self.course.runs(start)
        if len(start) != 1 or end != start:
            raise UnknownShapeError("The cycle does not always start in the same phase")
        (self.start,) = start
        whole = self.transfer(lambda *_: sp.S.Zero).matrix[self.start].get(self.start, sp.S.Zero)
        self.factor = Factor(whole if all(run.count.is_Integer for run in self.runs) else sp.powsimp(whole))
        self.expression = Z**self.factor.fall - self.factor.analytic.body
        self.slack = Partial("K", self.expression).derivative(1, 1)

    @cached_property
    def families(self) -> list[Family]:
        found, first = [], sp.S.Zero
        for place, (step, count, phases) in reversed(list(enumerate(self.runs))):
            for phase in sorted(phases):
                far, near = step.moves(phase)
                for level, row in enumerate(near):
                    correction = {target: factor.expression for target, factor in row.items()}
                    for target, factor in far.items():
                        correction[target] = correction.get(target, 0) - Z**level * factor.expression
                    correction = {to: Factor(without_tails(entry)).expression for to, entry in correction.items()}
                    found.append(Family(place, phase, level, first, correction))
                    first += count
        return found

    @cached_property
    def families_of(self) -> list[list[Family]]:
        found: list[list[Family]] = [[] for _ in self.runs]
        for family in self.families:
            found[family.run].append(family)
        return found

    def transfer(self, polynomials: Polynomials, steps: int | None = None) -> Transfer:
        """Over the first steps, or over the whole cycle."""
        transfers = [Transfer({self.start: {self.start: sp.S.One}}, {})]
        for (step, count, phases), families in zip(self.runs, self.families_of):
            if steps is not None:
                count = sp.Integer(min(steps, whole_count(count)))
                steps -= int(count)
            if count == 0:
                break
            matrix = {p: {target: f.power(count) for target, f in step.moves(p).far.items()} for p in phases}
            offset: Row = {}
            for family in families:
                factor = step.moves(family.phase).far[family.phase].expression if count != 1 else sp.S.One
                weight = polynomials(family, count, factor)
                for target, correction in family.correction.items():
                    offset[target] = offset.get(target, 0) + weight * correction
            transfers.append(Transfer(matrix, offset))
        return _composed(transfers)

    def boundary(self, polynomials: Polynomials) -> sp.Expr:
        """R(z)."""
        return self.transfer(polynomials).offset.get(self.start, sp.S.Zero)

    @cached_property
    def is_concrete(self) -> bool:
        """Whether every count and shift has a value, so that the level's possible values are known."""
        return all(run.count.is_Integer for run in self.runs) and not any(
            missing_values(power.exp) for factor in self.factors for power in factor.expression.atoms(sp.Pow)
        )

    @cached_property
    def factors(self) -> list[Factor]:
        moves = [step.moves(phase) for step, _, phases in self.runs for phase in phases]
        return list({factor: None for far, near in moves for row in (far, *near) for factor in row.values()})

    @cached_property
    def period(self) -> int:
        return math.gcd(self.factor.support.least, self.factor.support.period) if self.is_concrete else 1

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel([[self.expression]], int(self.factor.fall) if self.is_concrete else 0, [self.period])

    @cached_property
    def depth(self) -> int:
        return depth_of(self.runs)

    @cached_property
    def reached(self) -> Support:
        """A closed set that holds the values at the start of all late cycles."""
        return self._closure(self._after({(): ORIGIN})) if self.is_concrete else ANYTHING

    @cached_property
    def support(self) -> Support:
        """The values at the start of the cycle: all that can be reached, less some that do not come back."""
        reached = self.reached
        if self.is_concrete and not reached.bounded:
            # The law is unique, or else the solver fails, so it lies where the high levels lead.
            reached = self._closure(reached.restricted(self.depth, math.inf) or reached)
        return reached

    def _closure(self, reached: Support) -> Support:
        rounds = 0
        while (more := reached | self._after({self.start: reached})) != reached:
            rounds += 1
            endless = rounds > 2 and (self.factor.support.greatest > 0 or not more.bounded or rounds > 200)
            reached = Support(more.least, math.inf, more.period) if endless else more
        for _ in range(3):
            reached = self._after({self.start: reached})
        return reached

    def _after(self, supports: Supports) -> Support:
        """Residues are kept apart within the cycle, since a level that rests at 0 leaves the lattice of the others."""
        parts, period = {(phase, 0): support for phase, support in supports.items()}, self.period or 1
        for step in self.course.steps:
            before, parts = parts, {}
            for (phase, _), support in before.items():
                edge = step.threshold([phase]) * (period > 1)
                for piece in filter(None, (support.restricted(0, edge - 1), support.restricted(edge, math.inf))):
                    for target, part in step.image({phase: piece}).items():
                        key = target, part.least % period
                        parts[key] = parts[key] | part if key in parts else part
        return reduce(Support.__or__, parts.values())

    @cached_property
    def only_run(self) -> Run | None:
        """The run that holds all the unknowns, one for each slot, if nothing else makes the level fall."""
        if len(self.families) != 1:
            return None
        run = self.runs[self.families[0].run]
        steady = len(run.phases) == 1 and run.step.targets(run.phases) == run.phases
        return run if steady and run.step.fall(run.phases) == 1 and self.factor.fall == run.count else None
