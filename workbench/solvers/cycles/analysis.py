"""The analysis of a cycle: its law at the start by the chosen method, and its working."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb_poly

from workbench.equations.cycles import Stage
from workbench.equations.expressions import Expression, Name
from workbench.equations.translation import Translation
from workbench.equations.walks import reversed_polynomial
from workbench.errors import UnknownShapeError, UnstableError, WorkbenchError
from workbench.solvers.bounded_rises.analysis import WITHOUT_FORMULAS
from workbench.solvers.bounded_rises.embedded import (
    EMBEDDED_METHODS,
    WITH_THRESHOLD,
    EmbeddedChain,
    ParticularSolutions,
)
from workbench.solvers.cycles.equation import CycleEquation
from workbench.solvers.cycles.moments import MomentSlots
from workbench.solvers.cycles.slots import Slots
from workbench.solvers.cycles.steps import Phase
from workbench.solvers.cycles.unknowns import CycleUnknowns, cycle_rows
from workbench.solvers.cycles.working import cycle_working
from workbench.solvers.observing import Observed, observed_law, partial_pgf
from workbench.solvers.protocol import Analysis, Explanation, LinearSystem, numbers_only
from workbench.solvers.stability import require_stable
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined

CYCLE_METHODS = ("generating-function", *EMBEDDED_METHODS, "moment-iteration")


class CycleAnalysis(Analysis):
    shape = "cycle, scalar kernel"

    def __init__(self, stages: Sequence[Stage], method: str | None = None, threshold: int | None = None) -> None:
        self.equation = equation = CycleEquation(stages)
        self.translation = Translation(stages[0].system, (equation.level,))
        self.threshold, self.approximate = threshold, method in (*WITH_THRESHOLD, "moment-iteration")
        self._is_constant = equation.support.period == 0
        try:
            if not self._is_constant:
                require_stable(equation.slack, equation.level)
        except UnstableError:
            if equation.support.bounded:
                raise UnknownShapeError("The level of the cycle stays bounded, though it has no drift") from None
            raise
        self.unknowns = CycleUnknowns(equation, product_form=method in (None, "inner-roots"))
        plain = method in (None, "inner-roots", "boundary-system")
        self.method = str(method) if not plain else "inner-roots" if self.unknowns.product else "boundary-system"

    @cached_property
    def chain(self) -> EmbeddedChain:
        """The level at the starts of successive cycles."""
        equation, factor = self.equation, self.equation.factor
        depth = max(equation.depth, -factor.support.least)
        return EmbeddedChain(factor.expression, factor.support, self._reflected, depth, self._rows, equation.parameters)

    def _reflected(self) -> sp.Expr:
        return reversed_polynomial(self.equation.factor.analytic.body)

    def _rows(self, length: int) -> list[arb_poly]:
        return cycle_rows(self.equation, self.chain.depth, length)

    @property
    def decay_rate(self) -> sp.Expr:
        return self.chain.decay_rate if self.equation.is_concrete else 1 / sp.Symbol("zeta")

    @cached_property
    def slots(self) -> Slots:
        equation = self.equation
        if self._is_constant:
            return Slots(equation, Defined(equation.level, Z**equation.support.least))
        if self.method == "moment-iteration":
            return MomentSlots(equation)
        if self.method not in EMBEDDED_METHODS or equation.factor.support.greatest <= 0:
            return Slots(equation, self.unknowns.law, self.unknowns.polynomial)
        last = self.threshold if self.method == "truncation" and self.threshold is not None else math.inf
        support = equation.support if not self.approximate else Support(0, last, int(last > 0))
        return Slots(equation, Observed(self.chain.pgf(self.method, self.threshold), support))

    def observe(self, expression: Expression, slot: int | None = None) -> Source:
        """At the start of the cycle, or before a slot, counted from 0."""
        slots, weights = self.slots, {slot or 0: sp.S.One}
        if expression == Name((), self.equation.level):
            return slots.start if slot is None else slots.law(weights)
        parts: dict[Phase, Source] = {self.equation.start: slots.start}
        if slot is not None:
            phases = slots.supports[slot]
            parts = {phase: slots.law(weights, phase if len(phases) > 1 else None) for phase in phases}
        by_values = {self.equation.runs[0].step.values(phase): part for phase, part in parts.items()}
        terms = self.translation.observed(expression, list(by_values))
        return observed_law(terms, lambda term: partial_pgf(by_values[term.source], term))

    def why_no_formulas(self) -> WorkbenchError | None:
        return numbers_only(self.method) if self.method in WITHOUT_FORMULAS else None

    def working(self, field: Field) -> Explanation:
        return cycle_working(self.unknowns, field)

    def zeros(self) -> list[acb]:
        if self.method == "particular-solutions":
            return [acb(1), *self.chain.kernel.listed()]
        return [acb(1), *self.equation.kernel.listed()] if self.equation.period else []

    def regularity(self) -> LinearSystem | None:
        if self._is_constant:
            return None
        return ParticularSolutions(self.chain) if self.method == "particular-solutions" else self.unknowns

    def meanings(self) -> dict[str, Any]:
        equation = self.equation
        return {"z": equation.kernel, equation.level: self.slots.start, self.unknowns.name: self.unknowns.whole}
