"""The analysis of system equations with one unbounded state."""

from __future__ import annotations

import math
from typing import Any

from flint import acb

from workbench.equations.expressions import Expression, Name
from workbench.equations.levels import LevelProcess, level_equation
from workbench.equations.reach import Cell, Reach, state_text
from workbench.equations.terms import Phase
from workbench.errors import UndecidedError, UnstableError
from workbench.solvers.explanation import writing
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.levels.solution import LevelSolution
from workbench.solvers.observing import observed_law, partial_pgf, phase_name
from workbench.solvers.protocol import Analysis, Explanation
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z


class LevelAnalysis(Analysis):
    def __init__(self, process: LevelProcess) -> None:
        self.process, (self.state,) = process, process.levels
        reach = Reach(process.terms, (Z,), (self.state, *process.phase_names))
        self.axis = reach.axes[0]
        self._solve(reach.live)
        try:
            self._require_stable(reach)
        except UnstableError:
            self._require_witnesses(reach, "stability")
            raise
        if (returning := reach.returning()) != reach.live:
            self._solve(returning)
        if min(self.solution.drift.finite_moments) < math.inf:
            self._require_witnesses(reach, "which moments are finite")
        equation = self.solution.equation
        self.shape = "iterated" if equation.iterated else "matrix kernel" if process.phase_names else "scalar kernel"
        self.method = "iteration" if equation.iterated else "boundary-system"

    def _require_stable(self, reach: Reach) -> None:
        slacks = self.solution.drift.slacks
        is_driftless = any(Field(symbolic=False).convert(slack).is_zero() for slack in slacks)
        if is_driftless and 0 not in self.solution.equation.periods and reach.may_leave_for_good():
            raise UndecidedError(f"{self.state} has no drift when it is large, but may come to rest elsewhere.")
        self.solution.drift.require_stable(self.state)

    def _require_witnesses(self, reach: Reach, question: str) -> None:
        if cell := reach.unwitnessed():
            phase, values = cell
            where = state_text(reach.names, (*values, *phase))
            raise UndecidedError(f"Cannot tell whether {where} ever occurs, and {question} may depend on it.") from None

    def _solve(self, live: set[Cell]) -> None:
        self.cells: dict[Phase, set[int]] = {}
        for phase, (value,) in live:
            self.cells.setdefault(phase, set()).add(value)
        self.phases, terms = sorted(self.cells), self.process.terms
        equation = level_equation(terms, self.axis, self.cells, lambda phase: phase_name(self.state, phase))
        self.solution = LevelSolution(equation, writing.has_many([term for p in self.phases for term in terms[p]]))

    def observe(self, expression: Expression) -> Source:
        pgfs = dict(zip(self.phases, self.solution.pgfs))
        support = self.axis.support(set().union(*self.cells.values())) if expression == Name((), self.state) else None
        terms = self.process.observed(expression, self.phases)
        return observed_law(terms, lambda term: partial_pgf(pgfs[term.source], term), support)

    def working(self, field: Field) -> Explanation:
        unknown = dict(zip(self.phases, self.solution.boundary(field).placeholders))
        equations = writing.one_level(self.process.terms, unknown, field)
        working = self.solution.working(field, equations)
        working.steps.insert(
            0, writing.equation_step(equations, writing.notation(self.state, self.process.phase_names))
        )
        return working

    def zeros(self) -> list[acb]:
        return self.solution.zeros()

    def regularity(self) -> Regularity:
        return self.solution.numbers

    def meanings(self) -> dict[str, Any]:
        return self.solution.meanings()
