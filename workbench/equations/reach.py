"""Which states can have stationary probability.

Each level is kept exactly below a threshold, and beyond it only modulo the period of its steps. That leaves a finite
graph which holds every true transition, and perhaps more. A state that it rules out has probability zero for certain.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import acb

from workbench import limits
from workbench.equations.regions import NeedsValue
from workbench.equations.terms import Phase, Term
from workbench.equations.weights import evident_sign, total_weight
from workbench.errors import InputError
from workbench.numeric.evaluation import taylor_at
from workbench.numeric.graphs import Node, closed_classes, reachable, reversed_edges
from workbench.numeric.precision import NeedsPrecision, working_bits
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import missing_values
from workbench.symbolic.powers import support_of
from workbench.symbolic.program import Program
from workbench.symbolic.support import ORIGIN, Support
from workbench.transforms.defined import Partial

Cell = tuple[Phase, tuple[int, ...]]


def threshold(terms: Iterable[Term], place: int) -> int:
    """The value of a level from which the same terms apply for ever."""
    ends = [low if high == math.inf else high + 1 for term in terms for low, high in [term.ranges[place]]]
    if not all(isinstance(end, int) for end in ends):
        raise NeedsValue(*ends)
    return max(ends, default=0)


@dataclass(frozen=True)
class Axis:
    """The cell `threshold + r` stands for all the values `threshold + r + n * period`."""

    threshold: int
    period: int

    def cell(self, value: int) -> int:
        return value if value < self.threshold else self.threshold + (value - self.threshold) % self.period

    def cells(self, support: Support) -> set[int]:
        far = support.restricted(self.threshold, math.inf)
        last = 0 if far is None else far.greatest if far.mask else far.least + self.period * far.period
        return {*support.between(0, self.threshold - 1), *map(self.cell, far.between(0, last) if far else ())}

    def support(self, cells: set[int]) -> Support:
        far = [cell for cell in cells if cell >= self.threshold]
        if not far:
            return Support.of(cells)
        least = min(cells)
        period = math.gcd(self.period, *(cell - least for cell in cells))
        return Support(least, math.inf, period, holes=frozenset(range(least, self.threshold, period)) - cells)


def state_text(names: Sequence[str], values: Sequence[object]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in zip(names, values))


def negative_state(names: Sequence[str], values: Sequence[object]) -> InputError:
    where = state_text(names, values)
    return InputError(
        f"A state, or the count of a sum, can become negative, from {where}. Keep it at 0 with max(..., 0)."
    )


class Reach:
    """`live` holds every cell with stationary probability."""

    def __init__(self, terms: Mapping[Phase, list[Term]], variables: Sequence[sp.Symbol], names: Sequence[str]) -> None:
        self.terms, self.variables, self.names = terms, variables, names
        everything = [term for group in terms.values() for term in group]
        thresholds = [threshold(everything, place) for place in range(len(variables))]
        size = math.prod(count + 1 for count in thresholds)
        limits.require(size - 1, limits.UNKNOWNS, "The number of boundary states in this kind of equation")
        # A few more exact values show where a level stops short, or never returns.
        spare = 12 if len(variables) == 1 and len(terms) <= 20 else 0
        self.axes = [Axis(count + spare, self._period(everything, place)) for place, count in enumerate(thresholds)]
        edges: dict[Cell, set[Cell]] = {}
        waiting: list[Cell] = [(next(iter(terms)), (0,) * len(variables))]
        while waiting:
            cell = waiting.pop()
            if cell not in edges:
                edges[cell] = self._successors(cell, self.axes)
                waiting += edges[cell] - edges.keys()
        phases: dict[Phase, set[Phase]] = {}
        for (phase, _), targets in edges.items():
            phases.setdefault(phase, set()).update(target for target, _ in targets)
        passing = _transient(phases, self._certain_phases(edges))
        self.live = {cell for cell in edges if cell[0] not in passing} - _transient(edges, self._certain_cells(edges))
        self.live -= self._left_for_good(edges)
        while (entered := self.live & set().union(*(edges[cell] for cell in self.live))) != self.live:
            self.live = entered
        self._edges = edges

    def may_leave_for_good(self) -> bool:
        """Whether high values of a single level can lead to states from which there is no way back to them."""
        lasting = set().union(*closed_classes(self._edges))
        return any(cell[1][0] >= self.axes[0].threshold and cell not in lasting for cell in self.live)

    def unwitnessed(self) -> Cell | None:
        """A live cell of a single level with a term that no path of exact values from the start is seen to use.

        The graph may hold steps that never occur, so only without one can a term be blamed for an infinite moment.
        """
        doubts = {term: cell for cell in sorted(self.live, reverse=True) for term in self._terms_at(cell)}
        axis = Axis(self.axes[0].threshold + limits.WITNESS_VALUES, 1)
        waiting: list[tuple[tuple[int, ...], Phase]] = [((0,), next(iter(self.terms)))]
        seen: set[Cell] = set()

        def visit(cell: Cell) -> None:
            seen.add(cell)
            for term in self._terms_at(cell):
                doubts.pop(term, None)

        visit(waiting[0][::-1])
        for _ in range(limits.WITNESS_STATES):
            if not (doubts and waiting):
                break
            for cell in self._successors(heapq.heappop(waiting)[::-1], [axis]) - seen:
                visit(cell)
                if cell[1][0] < axis.threshold:
                    heapq.heappush(waiting, cell[::-1])
        return next(iter(doubts.values()), None)

    def _terms_at(self, cell: Cell) -> list[Term]:
        return [term for term in self.terms[cell[0]] if all(itertools.starmap(term.covers, enumerate(cell[1])))]

    def returning(self) -> set[Cell]:
        """The live cells of a single level that is known to be stable.

        It cannot walk far out for ever, so it keeps coming to its exact values, or taking another kind of step.
        """
        (axis,), (variable,) = self.axes, self.variables
        starts = {cell for cell in self.live if cell[1][0] < axis.threshold}
        for phase, (value,) in self.live - starts:
            terms = self._terms_at((phase, (value,)))
            jumps = [term for term in terms if term.arguments[0] not in (variable, *term.poles)]
            if all(self._may_forget(term) for term in jumps):
                starts |= {(term.target, (cell,)) for term in jumps for cell in self._first_landings(term)}
            else:
                starts |= self._edges[phase, (value,)]
        return reachable({cell: self._edges[cell] & self.live for cell in self.live}, starts & self.live)

    def _may_forget(self, term: Term) -> bool:
        """Whether the term is a true step that can leave nothing of the level, as a reset or a thinning can."""
        nothing_left = term.arguments[0].xreplace({self.variables[0]: sp.S.Zero})
        is_plain = not (term.poles or any(term.orders)) and support_of(term.factor, self.variables[0]).least >= 0
        return is_plain and not nothing_left.has(sp.zoo) and evident_sign(term.factor) > 0 < evident_sign(nothing_left)

    def _first_landings(self, term: Term) -> set[int]:
        """Cells of which the term's factor certainly reaches one: its lowest, if that is seen to have weight."""
        (axis,), (variable,) = self.axes, self.variables
        support = support_of(term.factor, variable)
        lowest = Partial("F", term.factor).derivative(support.least, 0)
        return {axis.cell(support.least)} if evident_sign(lowest) > 0 else axis.cells(support)

    def _left_for_good(self, edges: Mapping[Cell, set[Cell]]) -> set[Cell]:
        """The cells that certainly lead to a phase from which, wherever they land in it, there is no way back."""
        found, backward = set(), reversed_edges(edges)
        for cell in self.live - set().union(*closed_classes(edges)) if len(self.terms) > 1 else ():
            returns = {phase for phase, _ in edges[cell] & reachable(backward, [cell])}
            if self._certain_targets(cell) - returns:
                found.add(cell)
        return found

    def _period(self, terms: list[Term], place: int) -> int:
        variable, far = self.variables[place], [term for term in terms if term.ranges[place][1] == math.inf]
        steps = [(term, support_of(term.factor, variable)) for term in far if term.arguments[place] == variable]
        periods = [math.gcd(*(number for _, step in steps for number in (step.least, step.period)))]
        if len(self.variables) == 1 and len(self.terms) > 1:
            # A level that always moves by an odd amount can be locked to its phase, which only its parity shows.
            first = {(term.source, term.target): step.least for term, step in steps}
            gaps = (step.least - first[term.source, term.target] for term, step in steps)
            periods.insert(0, math.gcd(*gaps, *(step.period for _, step in steps)))
        longest = max(100, threshold(terms, place))
        return next((period for period in periods if 0 < period <= longest), 1)

    def _successors(self, cell: Cell, axes: Sequence[Axis]) -> set[Cell]:
        phase, values = cell
        found: set[Cell] = set()
        for term in self._terms_at(cell):
            near = [place for place, axis in enumerate(axes) if values[place] < axis.threshold]
            known = term.factor * sp.Mul(*(term.weight_at(place, values[place]) for place in near))
            supports = [support_of(known, variable) for variable in self.variables]
            for place in set(range(len(values))) - set(near):
                count = Support(values[place], math.inf, axes[place].period).shifted(-term.orders[place])
                count = count.restricted(0, math.inf) or ORIGIN
                items = (support_of(term.arguments[place], variable) for variable in self.variables)
                supports = [support + count.compound(item) for support, item in zip(supports, items)]
            if term.poles:
                supports = [Support(int(term.floor))]
            if known == 0:
                continue
            lowest = [] if term.safe else [support.least for support in supports]
            if min([*term.target, *lowest], default=0) < 0:
                raise negative_state(self.names, (*values, *phase))
            cells = (axis.cells(support) for axis, support in zip(axes, supports))
            found |= {(term.target, target) for target in itertools.product(*cells)}
        return found

    def _certain_phases(self, edges: Mapping[Cell, set[Cell]]) -> dict[Phase, set[Phase]]:
        """The phases that can follow each phase whatever the levels are."""
        certain: dict[Phase, set[Phase]] = {}
        for phase, values in edges if len(self.terms) > 1 else ():
            targets = self._certain_targets((phase, values))
            certain[phase] = certain.get(phase, targets) & targets
        return certain

    def _certain_targets(self, cell: Cell) -> set[Phase]:
        """The phases that follow a cell with a chance that stays above 0."""
        values, terms = cell[1], self._terms_at(cell)
        targets = {term.target for term in terms if self._keeps_its_weight(term, values)}
        return targets - {term.target for term in terms if term.poles or evident_sign(term.factor) <= 0}

    def _keeps_its_weight(self, term: Term, values: Sequence[int]) -> bool:
        """Whether its chance stays above 0 all over a cell. A chance that dies out far up allows an escape."""
        far = [argument for argument, value, axis in zip(term.arguments, values, self.axes) if value >= axis.threshold]
        near = [argument for argument, value in zip(term.arguments, values) if value]
        return (
            not term.poles
            and not any(term.orders)
            and all(evident_sign(part) > 0 for part in (term.factor, *near))
            and all(map(_has_full_mass, far))
        )

    def _certain_cells(self, edges: Mapping[Cell, set[Cell]]) -> dict[Cell, set[Cell]]:
        """The steps that provably occur, out of the exact values of a single level that might be transient."""
        certain: dict[Cell, set[Cell]] = {}
        doubtful = edges.keys() - set().union(*closed_classes(edges)) if len(self.axes) == 1 else ()
        for phase, (value,) in (cell for cell in doubtful if cell[1][0] < self.axes[0].threshold):
            terms = self._terms_at((phase, (value,)))
            for target in {term.target for term in terms}:
                row = sp.Add(*(term.factor * term.weight_at(0, value) for term in terms if term.target == target))
                if not missing_values(row):
                    with working_bits(128), suppress(NeedsPrecision):
                        (masses,) = taylor_at(Program([row], self.variables), acb(0), value + 8)
                        cells = {(target, (self.axes[0].cell(k),)) for k, mass in enumerate(masses) if mass.real > 0}
                        certain.setdefault((phase, (value,)), set()).update(cells)
        return certain


def _has_full_mass(pgf: sp.Expr) -> bool:
    return (Field(symbolic=False).convert(total_weight(pgf)) - 1).is_zero()


def _transient(possible: Mapping[Node, set[Node]], certain: Mapping[Node, set[Node]]) -> set[Node]:
    """The nodes that certainly lead to one from which there is no way back."""
    backward = reversed_edges(possible)
    return {node for node in certain if not reachable(certain, [node]) <= reachable(backward, [node])}
