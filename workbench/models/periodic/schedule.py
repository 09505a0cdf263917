"""What the periodic models share: a cycle of off-slots and on-slots, written out as equations."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from workbench.display.printing import sympy_text
from workbench.equations.regions import whole_count
from workbench.errors import InputError
from workbench.laws import Law, operations
from workbench.processes.cycle import CycleDynamics
from workbench.questions.passage import Passage
from workbench.solvers.cycles.analysis import CYCLE_METHODS, CycleAnalysis
from workbench.solvers.cycles.slots import Slots
from workbench.solving.parameters import count
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import Z, missing_values
from workbench.words import text_if


class Slot(NamedTuple):
    """`repeats` slots from the one with this `index`. They are `on` always, never, or under a condition.

    `before` and `after` are the steps that switch the server, and `tick` is a further equation of the slot.
    """

    index: int  # type: ignore[assignment]
    on: bool | str
    repeats: sp.Expr = sp.S.One
    before: str = ""
    tick: str = ""
    after: str = ""

    def choice(self, on: str, off: str) -> str:
        return f"({on}) if {self.on} else {off}" if isinstance(self.on, str) else on if self.on else off


class Periodic(Statement):
    """A subclass gives the subcycles, each an off-period and then an on-period, and each slot's arrivals.

    In the equations X is the work, B what arrives in a slot, and S what a customer brings. J tells whether a random
    on-period has begun.
    """

    methods = (*CYCLE_METHODS, "inner-roots", "boundary-system", "chain")
    threshold: int | None = count("the last state that geometric-tail or truncation treats exactly")
    dynamics: CycleDynamics
    served = "1"
    """What an on-slot takes from the work."""

    @abstractmethod
    def subcycles(self) -> list[tuple[sp.Expr, Law]]:
        """The length of each, and the law of its on-period."""

    @abstractmethod
    def customers(self) -> Sequence[tuple[sp.Expr, Law]]:
        """The chance of an arrival and the law of its work: one pair, or one for each slot."""

    def values(self) -> dict[str, Any]:
        """The further names in the equations."""
        return {}

    def marked_slots(self) -> int:
        """How many of the first slots differ. While the lengths are symbols, they are taken to be off-slots."""
        return 0

    def next_work(self, slot: Slot) -> str:
        arriving = self.arriving("B", slot)
        return slot.choice(f"max(X + {arriving} - {self.served}, 0)", f"X + {arriving}")

    def entry(self, slot: Slot) -> str:
        """The work that an arriving customer has to wait for, the own included."""
        return f"X' = X + {self.arriving('S', slot)}"

    def arriving(self, letter: str, slot: Slot) -> str:
        kinds, numbers = self._kinds
        return letter if len(kinds) == 1 else f"{letter}{numbers[slot.index] + 1}"

    @cached_property
    def _kinds(self) -> tuple[list[tuple[sp.Expr, Law]], list[int]]:
        """The different customers, and which of them each slot has."""
        keys = [(chance, getattr(work.source, "body", work)) for chance, work in self.customers()]
        kinds = dict(zip(keys, self.customers()))
        places = {key: place for place, key in enumerate(kinds)}
        return list(kinds.values()), [places[key] for key in keys]

    @cached_property
    def _schedule(self) -> tuple[list[Slot], dict[str, Any]]:
        slots: list[Slot] = []
        laws: dict[str, Any] = {}
        for place, (length, on) in enumerate(self.subcycles(), 1):
            slots += (slot._replace(index=len(slots)) for slot in self._subcycle(length, on, place, laws))
        return slots, laws

    def _subcycle(self, length: sp.Expr, on: Law, place: int, laws: dict[str, Any]) -> Iterator[Slot]:
        support, fixed = on.source.support, _constant(on)
        if length.is_Integer and not missing_values(fixed or on(Z)) and support.greatest > length:
            raise InputError(f"An on-period cannot be longer than its cycle or subcycle, which has {length} slots.")
        if fixed is not None and not (length.is_Integer and fixed.is_Integer):
            marked = self.marked_slots()
            yield from (*[Slot(0, False)] * marked, Slot(0, False, length - fixed - marked), Slot(0, True, fixed))
        elif fixed is None and (self.method == "moment-iteration" or not (length.is_Integer and support.bounded)):
            # Moment iteration follows each length on its own, so J counts on from the length that was drawn.
            laws[f"A{place}"], last = on, int(length) - 1 if length.is_Integer else 0
            slot = Slot(0, f"J >= {sympy_text(length)}", sp.S.One if length.is_Integer else length, tick="J' = J + 1")
            for k in range(last + 1):
                yield slot._replace(before=text_if(k == 0, f"J' = A{place}"), after=text_if(k == last, "J' = 0"))
        else:
            for left in range(int(length), 0, -1):
                if not support.least < left <= support.greatest:
                    yield Slot(0, left <= support.least)
                    continue
                name, starts = f"H{place}_{left}", left in support
                if starts:
                    hazard = operations.chance_of(on, left) / operations.chance_at_most(on, left)
                    laws[name] = Law.define(1 - hazard + hazard * Z)
                yield Slot(
                    0,
                    "J == 1",
                    before=text_if(starts, f"J' = max(J, {name})"),
                    after=text_if(left == support.least + 1, "J' = 0"),
                )

    def cycle(self, equation: Callable[[Slot], str], opening: Callable[[Slot], str] = lambda slot: "") -> str:
        """The text of a cycle in which each slot has this equation, after a step that takes no time."""
        stages: list[tuple[str, sp.Expr | None]] = []
        for slot in self._schedule[0]:
            own = "; ".join(filter(None, [equation(slot), slot.tick]))
            stages += [(opening(slot), None), (slot.before, None), (own, slot.repeats), (slot.after, None)]
        lines = []
        for text, group in itertools.groupby((stage for stage in stages if stage[0]), lambda stage: stage[0]):
            counts = [repeats for _, repeats in group]
            lines.append(f"then: {text}" if counts[0] is None else f"repeat {sympy_text(sp.Add(*counts))}: {text}")
        return "\n".join(lines)

    def main_cycle(self) -> str:
        return self.cycle(lambda slot: f"X' = {self.next_work(slot)}")

    def tagged_cycle(self) -> str:
        """What becomes of the work up to and including a customer's own."""
        return self.cycle(lambda slot: "X' = " + slot.choice(f"X - {self.served}", "X"))

    def system(self) -> CycleDynamics:
        kinds, (slots, laws) = self._kinds[0], self._schedule
        if len(self.customers()) > 1 and len(self.customers()) != sum(whole_count(slot.repeats) for slot in slots):
            raise InputError(f"A list by slot needs {len(slots)} entries, not {len(self.customers())}.")
        for number, (chance, work) in enumerate(kinds, 1):
            suffix = str(number) * (len(kinds) > 1)
            laws |= {f"B{suffix}": Law.define(1 - chance + chance * work(Z)), f"S{suffix}": work}
        dynamics = self.equations(self.main_cycle(), **laws, **self.values())
        assert isinstance(dynamics, CycleDynamics)
        periods = (on for _, on in self.subcycles() if _constant(on) is None)
        if any(missing_values(on(Z)) and not on.source.support.bounded for on in periods):
            dynamics.lacking = "on-period"  # nothing bounds J, so it would be taken for a second queue
        return dynamics

    @cached_property
    def slots(self) -> Slots:
        return self.dynamics.slots

    @cached_property
    def passage(self) -> Passage:
        slots, customers = self._schedule[0], self.customers()
        chances = [
            customers[slot.index % len(customers)][0] for slot in slots for _ in range(whole_count(slot.repeats))
        ]
        return self.dynamics.passage(self.tagged_cycle(), list(map(self.entry, slots)), chances, self.slots)

    def content(self, slot: int | None) -> Law:
        """At the start of a slot, or averaged over all."""
        return self.dynamics.time_average("X") if slot is None else self.dynamics.at_slot("X", slot)

    def headline(self) -> list[str]:
        return ["queue"]

    def approximates(self, name: str) -> bool:
        return name.startswith(("queue", "sojourn", "stock", "shortfall")) and super().approximates(name)

    @measure
    def queue(self) -> Law:
        """The work at the start of a cycle."""
        return self.dynamics["X"]

    @measure
    def queue_at_slot_n(self) -> Callable[[int], Law]:
        """The same at the start of slot n, counted from 1."""
        return self.content

    @measure
    def queue_time_average(self) -> Law:
        """The equal mixture of those laws over the cycle."""
        return self.content(None)

    @measure
    def sojourn_time(self) -> Law:
        """The slots from a random customer's arrival to departure, both included."""
        return Law(self.passage.time)

    @measure
    def decay_rate(self) -> sp.Expr:
        """The root in (0, 1) of the sum of P(h) z^(-h) = 1, for the change h in a cycle far from the boundary."""
        analysis = self.dynamics.analysis
        return (analysis if isinstance(analysis, CycleAnalysis) else CycleAnalysis(self.dynamics.stages)).decay_rate


def _constant(law: Law) -> sp.Expr | None:
    """The value of a law that has only one, which may be a symbol."""
    base, power = getattr(law.source, "body", sp.S.Zero).as_base_exp()
    if base == Z:
        return power
    return sp.Integer(law.source.support.least) if law.source.support.period == 0 else None
