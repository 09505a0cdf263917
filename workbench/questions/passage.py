"""A tagged customer's way through a cycle: the sojourn time, and by Little's law the number of customers.

The customer enters in a slot with the stationary law there, and leaves when a second cycle has brought the level to 0.
Probabilities of the time are finite sums. Moments are cut off at a level, and the rest is bounded.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce

import sympy as sp
from flint import acb, acb_series, arb, arb_poly, arb_series

from workbench import limits
from workbench.errors import InputError, PrecisionError, UndecidedError
from workbench.numeric.evaluation import ball, padded, real_coefficients
from workbench.numeric.precision import Store, current_bits, working_bits
from workbench.progress import tracked
from workbench.questions.descent import Descent, combined, mass, surviving
from workbench.solvers.cycles.slots import Slots
from workbench.solvers.cycles.steps import CycleSteps, Factor
from workbench.solvers.cycles.transport import Laurent, Vector
from workbench.symbolic.nodes import Source, Z
from workbench.transforms.computed import ComputedLaw


class Passage:
    """In each slot a customer arrives with the given chance, and the slot's entry gives the tagged cycle its state."""

    def __init__(
        self, slots: Slots, tagged: CycleSteps, entries: Sequence[CycleSteps], chances: Sequence[sp.Expr]
    ) -> None:
        self.slots, self.chances, self.rate = slots, chances, sp.Add(*chances)
        self.places = [place for place, step in enumerate(tagged.steps) if step.timed]
        if not len(self.places) == len(entries) == len(chances) == len(slots.places):
            raise InputError(f"The tagged cycle, its entries and its chances each need {len(slots.places)} slots.")
        if self.rate == 0:
            raise InputError("No customer ever arrives, so there is no sojourn time.")
        self.entries = [entry if chance != 0 else None for entry, chance in zip(entries, chances)]
        entering = {p: entry.runs(at)[1] for p, entry, at in zip(self.places, self.entries, slots.phases) if entry}
        self.descent = Descent(tagged, [entering.get(place, frozenset()) for place in range(len(tagged.steps))])
        steps = {*tagged.steps, *(step for entry in entries for step in entry.steps)}
        self.needs = [slots.start.handle, *chances, *{x for s in steps for x in s.translation.system.parameters()}]
        self._store = Store()

    @cached_property
    def greatest(self) -> float:
        """A bound on the level at entry."""
        pairs = zip(self.entries, self.slots.supports)
        ends = (reduce(lambda at, step: step.image(at), entry.steps, at) for entry, at in pairs if entry)
        return max(support.greatest for supports in ends for support in supports.values())

    @cached_property
    def finite_moments(self) -> float:
        moves = (entry.runs(at)[0] for entry, at in set(zip(self.entries, self.slots.phases)) if entry)
        rows = (run.step.moves(phase).far for runs in moves for run in runs for phase in run.phases)
        heaviest = min((factor.analytic.finite_moments for row in rows for factor in row.values()), default=math.inf)
        return math.inf if self.greatest < math.inf else min(heaviest, self.slots.start.finite_moments)

    def _entering(self, length: int) -> Iterator[Vector]:
        """For each slot the first probabilities of the level at entry, times the chance of an arrival."""
        limits.require(length, limits.PROBABILITIES, "The number of levels that this sojourn time needs")
        for chance, state in zip(self.chances, self.slots.states(self.entries, length)):
            yield {p: x.truncate(length) * ball(chance).real for p, x in state.masses.items()} if state else {}

    def _step_of(self, slot: int) -> int:
        cycles, slot = divmod(slot, len(self.places))
        return cycles * len(self.descent.steps) + self.places[slot]

    def chance_between(self, low: int, high: float) -> acb:
        """The chance that the time is from `low` to `high`."""
        horizon, descent, rate = int(low if high == math.inf else high), self.descent, ball(self.rate).real
        spans = [[self._step_of(slot + n) for n in (0, max(low - 1, 0), horizon)] for slot in range(len(self.places))]
        length = max(descent.fall(last) - descent.fall(first) for first, _, last in spans) + descent.depth + 1
        size, total, entered = 1 << length.bit_length(), arb(0), arb(0)
        for (first, middle, last), whole in zip(
            spans, self._store.get("entering", lambda: list(self._entering(size)), size)
        ):
            vector, at_once = surviving((phase, Laurent(masses.truncate(length), 0)) for phase, masses in whole.items())
            entered += mass(vector) + at_once
            vector, _ = descent.through(vector, first, middle)
            total += mass(vector) if high == math.inf else descent.through(vector, middle, last)[1]
            total += at_once if low == 0 else 0
        # Whoever enters higher up is still there at the horizon.
        return acb((total + rate - entered if high == math.inf and self.greatest >= length else total) / rate)

    def _reach(self) -> int:
        """The level at entry beyond which less lies than the working precision shows."""
        if self.greatest < math.inf:
            return int(self.greatest) + 1
        if self.finite_moments < math.inf:
            raise PrecisionError("With a heavy tail, only the probabilities and quantiles of a sojourn time are known.")
        length, wanted = 64 + 2 * self.descent.fall(len(self.descent.steps)), current_bits() - 20
        before = 0, 0.0
        while True:
            beyond = 1 - sum(map(mass, self._entering(length)), arb(0)) / ball(self.rate).real
            if beyond.contains(0) or (gained := -float(beyond.abs_upper().log_base(2))) >= wanted:
                return length
            # The latest slope, since the bits come more slowly in the tail than in the bulk.
            more = (wanted - gained) * (length - before[0]) / max(gained - before[1], 1)
            before, length = (length, gained), math.ceil(min(8 * length, 1.1 * length + more))

    def present(self, marks: Sequence[Factor], point: arb, order: int) -> list[arb_series]:
        """For each slot, the sum over earlier customers who are still there of the marks of the slots in between.

        A mark is the pgf of 0 or 1, and the result is a Taylor series at a point from -1 to 1.
        """
        length, descent = self._store.get("reach", self._reach), self.descent
        length = max(length, 2 * order + 2)
        factors = [real_coefficients(mark.series(acb(point), order), order) for mark in marks]
        whole = math.prod((arb_series(factor, prec=order) for factor in factors), start=arb_series([1], prec=order))
        entered = arb_poly()

        def entering() -> Iterator[Vector]:
            nonlocal entered
            for vector in self._entering(length):
                entered += sum(vector.values(), arb_poly())
                yield surviving((phase, Laurent(masses, 0)) for phase, masses in vector.items())[0]

        early, left = self._one_cycle([{}] * order, factors, entering())
        visits: list[Vector] = []
        moved: list[Vector] = []
        for power in range(order):
            carried = ((whole[power - lower], vector) for lower, vector in enumerate(moved))
            visits.append(descent.visits(combined((1, left[power]), *carried), whole[0]))
            moved.append(descent.cycle(visits[-1]))
        late, _ = self._one_cycle(visits, factors, [{}] * len(marks))
        errors = [self._beyond(entered, 1 if point.is_zero() else power + 1) for power in range(order)]
        return [arb_series([sum(parts) for parts in zip(*terms, errors)], prec=order) for terms in zip(early, late)]

    def _one_cycle(
        self, vectors: list[Vector], factors: Sequence[Sequence[arb]], entering: Iterable[Vector]
    ) -> tuple[list[list[arb]], list[Vector]]:
        """The mass before each slot and the vectors at the end, each for every power of the series."""
        masses, arrivals = [], zip(factors, entering)
        for place in tracked(range(len(self.descent.steps)), "following a customer"):
            if self.descent.steps[place].timed:
                masses.append(list(map(mass, vectors)))
                factor, new = next(arrivals)
                vectors = [combined(*zip(factor, vectors[power::-1])) for power in range(len(vectors))]
                vectors[0] = combined((1, vectors[0]), (1, new))
            vectors = [self.descent.step(vector, place)[0] for vector in vectors]
        return masses, vectors

    def _beyond(self, entered: arb_poly, order: int) -> arb:
        """A bound on E[T**order]/order! over the levels W that were cut off.

        The time T is at most a cycle and W geometric numbers of cycles, and (W + 1)**k <= 4**k k! binomial(W, k).
        """
        if self.greatest < math.inf:
            return arb(0)

        def moments() -> acb_series:
            states = self.slots.states(self.entries, 0, acb(1), order + 1)
            parts = (
                x * ball(chance) for chance, state in zip(self.chances, states) if state for x in state.series.values()
            )
            return sum(parts, acb_series([]))

        head = reduce(lambda masses, _: masses.derivative(), range(order), entered)(arb(1))
        rest = self._store.get("moments", moments, order)[order].real * math.factorial(order) - head
        return arb(0, (abs(rest) * (4 * len(self.places) / self.descent.least_progress()) ** order).upper())

    @cached_property
    def time(self) -> Source:
        return _Time(self, "T")

    def customers(self, weights: Mapping[int, sp.Expr]) -> Source:
        """The mixture over these slots of the number of customers, if they leave in their order of arrival."""
        return _Customers(self, weights)

    def series(self, counting: bool, point: acb, length: int) -> list[arb_series]:
        """`present` with marks that count the arrivals, or else the slots."""
        if not (point.imag.is_zero() and abs(point.real) <= 1):
            raise UndecidedError("The pgf of this quantity is known from -1 to 1 only.")
        kinds = {chance: Factor(1 - chance + chance * Z if counting else Z) for chance in set(self.chances)}
        marks = [kinds[chance] for chance in self.chances]
        order = int(max(length, min(2, self.finite_moments))) if point == 1 else length
        key = (counting, point.real.mid().man_exp(), point.real.rad().man_exp())
        # An estimate is asked for with few bits to spare, and the bound on what is cut off uses them up.
        with working_bits(current_bits() + 40 * (not self.slots.rigorous)):
            return self._store.get(key, lambda: self.present(marks, point.real, order), order)


class _Followed(ComputedLaw, ABC):
    """A law whose pgf is 1 + (z - 1) times the pgf of its tails."""

    proof = "its tails are finite sums, and what its moments cut off is bounded"

    def __init__(self, passage: Passage, name: str) -> None:
        super().__init__(name, passage.needs, estimated=not passage.slots.rigorous)
        self.passage = passage

    @property
    def finite_moments(self) -> float:
        return self.passage.finite_moments

    @abstractmethod
    def tails(self, point: acb, length: int) -> arb_series: ...

    def taylor(self, point: acb, length: int) -> list[acb]:
        count = max(1, length - (point == 1))
        tails = arb_poly(real_coefficients(self.tails(point, count), count))
        return padded(list(map(acb, (1 + tails * arb_poly([point.real - 1, 1])).coeffs())), length)


class _Time(_Followed):
    proof = "its tails are finite sums, and what its moments cut off is bounded"

    def chance_between(self, low: int, high: float) -> acb:
        return self.passage.chance_between(max(low, 0), high)

    def tails(self, point: acb, length: int) -> arb_series:
        later = sum(self.passage.series(False, point, length)) * arb_series([point.real, 1], prec=length)
        return later / ball(self.passage.rate).real + self.chance_between(1, math.inf).real

    def taylor(self, point: acb, length: int) -> list[acb]:
        return (
            [self.chance_between(value, value) for value in range(length)]
            if point.is_zero()
            else super().taylor(point, length)
        )


class _Customers(_Followed):
    """More than k are present if a customer is still there after whom k others came."""

    def __init__(self, passage: Passage, weights: Mapping[int, sp.Expr]) -> None:
        super().__init__(passage, "L")
        self.weights = weights

    def tails(self, point: acb, length: int) -> arb_series:
        series = self.passage.series(True, point, length)
        return sum((series[slot] * ball(weight).real for slot, weight in self.weights.items()), arb_series([]))
