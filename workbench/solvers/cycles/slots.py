"""The law at each slot of a cycle, from that at its start."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce

import sympy as sp
from flint import acb, acb_series, arb_poly

from workbench.numeric.evaluation import ball, coefficients_of
from workbench.numeric.precision import Store, current_bits, first_accurate
from workbench.progress import tracked
from workbench.solvers.cycles.equation import CycleEquation, Polynomials
from workbench.solvers.cycles.steps import CycleSteps, Phase, Supports, depth_of
from workbench.solvers.cycles.tails import Orders, heaviest, orders_by_step
from workbench.solvers.cycles.transport import State
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, probabilities

Entries = Sequence[CycleSteps | None]
"""For each slot, further steps to take from it, or None to leave it out."""


class Slots:
    """Slots are counted from 0 here. `polynomials` names the unknowns in formulas."""

    rigorous = True

    def __init__(self, equation: CycleEquation, start: Source, polynomials: Polynomials | None = None) -> None:
        self.equation, self.start, self.polynomials = equation, start, polynomials
        self._extra_bits = 0

    @cached_property
    def places(self) -> list[int]:
        """The step that each slot is."""
        return [place for place, step in enumerate(self.equation.course.steps) if step.timed]

    @cached_property
    def supports(self) -> list[Supports]:
        found: list[Supports] = [{self.equation.start: self.start.support}]
        for step in self.equation.course.steps:
            found.append(step.image(found[-1]))
        return [found[place] for place in self.places]

    @cached_property
    def orders(self) -> list[Orders]:
        """For each slot and phase, the highest finite moment."""
        found = orders_by_step(self.equation, self.start.finite_moments)
        return [found[place] for place in self.places]

    @cached_property
    def phases(self) -> list[frozenset[Phase]]:
        return [phases for step, count, phases in self.equation.runs if step.timed for _ in range(count)]

    def states(self, entries: Entries, length: int, point: acb | None = None, order: int = 0) -> Iterator[State | None]:
        """For each slot, at least `length` probabilities after its entry, and `order` Taylor terms at the point."""
        slots = self._before_slots(length + self._margin(entries), point, order)
        for entry, state in zip(tracked(entries, "carrying the law through the slots"), slots):
            yield reduce(State.after, entry.steps, state) if entry else None

    def _margin(self, entries: Entries) -> int:
        """How many more probabilities the entries use up."""
        return max(depth_of(entry.runs(phases)[0]) for entry, phases in set(zip(entries, self.phases)) if entry)

    def _before_slots(self, length: int, point: acb | None, order: int) -> Iterator[State]:
        size, phase = max(1, length + self.equation.depth), self.equation.start
        masses = arb_poly([term.real for term in self._sharp(lambda: probabilities(self.start, size)[:size])])
        series = {}
        if point is not None:
            terms = (
                self._sharp(lambda: self.start.taylor(point, order)) if point == 1 else self.start.taylor(point, order)
            )
            series[phase] = acb_series(terms, prec=order)
        state = State({phase: masses}, size, point, series)
        for step in self.equation.course.steps:
            if step.timed:
                yield state
            state = state.after(step)

    def _sharp(self, compute: Callable[[], list[acb]]) -> list[acb]:
        """With as many more bits as the solver loses, so that the long work after it need not carry them."""
        bits = current_bits()

        def precisions() -> Iterator[int]:
            """The bits that one call turns out to need are kept for the next."""
            for _ in range(12):
                yield bits + bits // 2 + 32 + self._extra_bits
                self._extra_bits += max(self._extra_bits, bits)

        return first_accurate(
            compute, precisions(), lambda terms: all(x.rel_one_accuracy_bits() >= bits for x in terms)
        )

    def law(self, weights: Mapping[int, sp.Expr], phase: Phase | None = None) -> Source:
        """The mixture of the laws at these slots, or its part on one phase."""
        law = _SlotLaw(self, weights, phase)
        return Defined(law.name, Z**law.support.least) if law.support.period == 0 and law.proper else law


class _SlotLaw(Source):
    proof = "the law at the start of the cycle is carried through finitely many steps in balls"

    def __init__(self, slots: Slots, weights: Mapping[int, sp.Expr], phase: Phase | None) -> None:
        suffix = f"slot{min(weights) + 1}" if len(weights) == 1 else "average"
        super().__init__(f"{slots.equation.level}_{suffix}")
        self.slots, self.weights, self.phase, self.proper = slots, weights, phase, phase is None
        self._store = Store()
        if not slots.rigorous:
            self.proof = ""

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.slots.start.handle, *self.slots.equation.parameters]

    @cached_property
    def support(self) -> Support:
        parts = (part for slot in self.weights for p, part in self.slots.supports[slot].items() if self._counts(p))
        return reduce(Support.__or__, parts)

    @property
    def finite_moments(self) -> float:
        if self.support.bounded or heaviest(self.slots.equation) == math.inf:
            return math.inf
        parts = (self.slots.orders[slot].items() for slot in self.weights)
        return min((order for part in parts for phase, order in part if self._counts(phase)), default=math.inf)

    def _counts(self, phase: Phase) -> bool:
        return self.phase in (None, phase)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero() or point == 1:
            size = length if point == 0 else int(max(length, min(3, self.finite_moments + 1)))
            return self._store.get(point == 1, lambda: self._taylor(point, size), size)[:length]
        return self._taylor(point, length)

    def _taylor(self, point: acb, length: int) -> list[acb]:
        stay = CycleSteps([], self.slots.equation.level)
        entries = [stay if slot in self.weights else None for slot in range(max(self.weights) + 1)]
        states = self.slots.states(entries, length) if point.is_zero() else self.slots.states(entries, 0, point, length)
        total = acb_series([], prec=length)
        for slot, state in enumerate(states):
            for phase in filter(self._counts, state.masses if state else ()):
                assert state is not None
                part = state.series.get(phase) or acb_series(state.masses[phase].coeffs()[:length], prec=length)
                total += part * ball(self.weights[slot])
        terms = coefficients_of(total, length)
        return [acb(1), *terms[1:]] if point == 1 and self.proper else terms

    def watch(self, point: acb) -> list[acb]:
        return self.slots.start.watch(point)

    @cached_property
    def _formula(self) -> Source | None:
        slots, equation = self.slots, self.slots.equation
        if slots.polynomials is None or len(self.weights) * len(equation.runs) > 40:
            return None
        terms = []
        for slot, weight in self.weights.items():
            transfer = equation.transfer(slots.polynomials, slots.places[slot])
            row = transfer.applied_to({equation.start: slots.start(Z)}, transfer.offset)
            terms += [weight * entry for phase, entry in row.items() if self._counts(phase)]
        return Defined(self.name, sp.Add(*terms))

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 1) and self.proper:
            return field.one
        if field.symbolic and point in (0, 1) and self._formula:
            return self._formula.coefficient(field, order, point)
        return super().coefficient(field, order, point)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return self._formula.written(field, *arguments) if self._formula else super().written(field, *arguments)
