"""A cycle together with its solution."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.equations.cycles import Stage, before_step, flattened, read_stages
from workbench.equations.expressions import Both, Choice, Expression, Not, number, total
from workbench.equations.regions import NeedsValue, whole_count
from workbench.errors import InputError, UnknownShapeError
from workbench.laws import operations
from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.processes.equations import SystemDynamics
from workbench.questions.passage import Passage
from workbench.solvers.cycles.analysis import CYCLE_METHODS, CycleAnalysis
from workbench.solvers.cycles.equation import CycleEquation
from workbench.solvers.cycles.slots import Slots
from workbench.solvers.cycles.steps import CycleSteps
from workbench.solvers.protocol import Analysis, law_in
from workbench.solvers.registry import analyse, inapplicable
from workbench.symbolic.nodes import Source


class CycleDynamics(SystemDynamics):
    """Indexing it gives the law at the start of the cycle. Slots are counted from 1.

    A cycle of another shape than one unbounded level is solved as one system that counts its steps.
    """

    lacking: str | None = None
    """What must have a value before more than the equations is derived."""

    def __init__(self, text: str, reader: Reader, method: str | None = None, terms: int | None = None) -> None:
        self.stages = read_stages(text, reader)
        if not any(stage.timed for stage in self.stages):
            raise InputError("A cycle needs at least one slot, in a stage that starts with 'repeat n:'.")
        super().__init__(text, flattened(self.stages), reader, method, terms)

    @property
    def states(self) -> Sequence[str]:
        return self.stages[0].system.states

    @property
    def is_concrete(self) -> bool:
        return all(stage.count.is_Integer for stage in self.stages)

    @property
    def length(self) -> int:
        return sum(whole_count(stage.count) for stage in self.stages if stage.timed)

    def _analyse(self) -> Analysis:
        if self.lacking:
            raise NeedsValue(sp.Symbol(self.lacking))
        if self.method in CYCLE_METHODS:
            return CycleAnalysis(self.stages, self.method, self.terms)
        if self.method in (None, "inner-roots", "boundary-system"):
            with suppress(UnknownShapeError):
                analysis = CycleAnalysis(self.stages, self.method)
                if self.method not in (None, analysis.method):
                    raise inapplicable(self.method)
                return analysis
        return analyse(self.system, self.method)

    def _observe(self, expression: Expression, slot: int | None = None) -> Source:
        if isinstance(self.analysis, CycleAnalysis):
            return self.analysis.observe(expression, slot)
        timed = [stage.timed for stage in self.stages for _ in range(whole_count(stage.count))]
        step = 0 if slot is None else [place for place, is_slot in enumerate(timed) if is_slot][slot]
        now = Both((before_step(step + 1), Not((before_step(step),))))
        marked = Choice((now, total([(sp.S.One, expression)], sp.S.One), number(0)))
        return (operations.given_positive(Law(law_in(self.analysis, marked))) - 1).source

    def _slot(self, slot: int) -> int:
        if not 1 <= slot <= self.length:
            raise InputError(f"The slots of this cycle are numbered from 1 to {self.length}, so there is no {slot}.")
        return slot - 1

    def at_slot(self, text: str, slot: int) -> Law:
        """The law at the start of a slot."""
        return Law(self._observe(self.expression(text), self._slot(slot)))

    def time_average(self, text: str) -> Law:
        """The equal mixture of the laws at the starts of all slots."""
        if isinstance(self.analysis, CycleAnalysis) and text == self.analysis.equation.level:
            return Law(self.slots.law(self.shares()))
        return operations.weighted((1, self.at_slot(text, slot + 1)) for slot in range(self.length))

    def shares(self, slot: int | None = None) -> dict[int, sp.Expr]:
        """The weights that single out a slot, or else those of the time average."""
        if slot is not None:
            return {self._slot(slot): sp.S.One}
        return dict.fromkeys(range(self.length), sp.Rational(1, self.length))

    @cached_property
    def slots(self) -> Slots:
        if isinstance(self.analysis, CycleAnalysis):
            return self.analysis.slots
        equation = CycleEquation(self.stages)
        return Slots(equation, self[equation.level].source)

    def starting_from(self, law: Law) -> Slots:
        """The slots of a cycle that starts with this law of its level."""
        return Slots(CycleEquation(self.stages), law.source)

    def passage(
        self, tagged: str, entries: str | Sequence[str], chances: Sequence[Any] = (), slots: Slots | None = None
    ) -> Passage:
        """Follow a customer until the `tagged` cycle, which has the same slots, brings the level to 0 or below.

        The entry of the slot of arrival, such as "X' = X + S", turns the state into the one that the customer starts
        with; further steps follow after "; then:". `chances` weigh the slots, which are otherwise alike.
        """
        slots = slots or self.slots
        level, texts = slots.equation.level, [entries] * self.length if isinstance(entries, str) else entries
        courses = {text: CycleSteps(self._stages(f"then: {text}"), level) for text in set(texts)}
        weights = list(map(self.reader.number, chances)) or [sp.S.One] * self.length
        return Passage(slots, CycleSteps(self._stages(tagged), level), [courses[text] for text in texts], weights)

    def _stages(self, text: str) -> list[Stage]:
        return read_stages(text, self.reader, self.states)
