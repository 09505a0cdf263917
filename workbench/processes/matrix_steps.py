"""A level that falls by at most 1, with a phase, given by matrix transforms in place of system equations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from workbench.equations.expressions import Expression, Name
from workbench.equations.regions import WHOLE
from workbench.equations.terms import Phase, Term
from workbench.errors import InputError
from workbench.laws.matrices import MatrixTransform
from workbench.laws.named import named
from workbench.laws.reading.reader import Reader
from workbench.numeric.graphs import closed_classes
from workbench.processes.dynamics import Dynamics
from workbench.solvers.explanation.writing import notation
from workbench.solvers.levels.analysis import LevelAnalysis
from workbench.solvers.protocol import Explanation
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z, sources_in


class MatrixSteps(Dynamics):
    """X' = X - 1 + A while X > 0, and X' = F - 1 from X = 0.

    Entry (i, j) of `onward` is the pgf of A jointly with a move from phase i to j, and that of `from_empty` the same
    for F, which is at least 1. The kernel is the determinant of z I - `onward`. `text` says where the two come from.

    >>> arrivals = MatrixTransform.of([[(1 + Z)/4, sp.S(1)/2], [Z**2/4, sp.S(3)/4]])
    >>> queue = MatrixSteps("X' = max(X - 1, 0) + A", arrivals, arrivals * Z)
    >>> queue["X"].solve(10).pmf(0)
    0.5833333333 (exact)
    """

    analysis: LevelAnalysis

    def __init__(self, text: str, onward: MatrixTransform, from_empty: MatrixTransform) -> None:
        super().__init__(text, ("X",), Reader())
        self.onward = _called(onward, "A", "What joins the level in a step from above 0.")
        self.from_empty = _called(from_empty, "F", "What joins the level in a step from 0.")

    def parameters(self) -> list[sp.Expr]:
        return [*self.onward.ingredients, *self.from_empty.ingredients]

    def _analyse(self) -> LevelAnalysis:
        places = [*self.onward.entries, *self.from_empty.entries]
        if len(closed_classes({i: {j for row, j in places if row == i} for i in range(self.onward.size)})) > 1:
            raise InputError("The states fall into classes that never meet, so the law depends on the start. Keep one.")
        return _MatrixAnalysis(_MatrixTerms(self))

    @property
    def load(self) -> sp.Expr:
        """The mean of A, with the phase in the long-run law that it has while X is large."""
        loads = [1 - slack for slack in self.analysis.solution.slacks]
        return sp.Max(*loads, evaluate=False) if len(loads) > 1 else loads[0]


def _called(matrix: MatrixTransform, name: str, reason: str) -> MatrixTransform:
    if matrix.size > 1:
        return matrix.named(name)
    return MatrixTransform.of([[named(matrix.law(0), name, reason)(Z)]])


class _MatrixTerms:
    """Matrix steps as a `LevelProcess`."""

    def __init__(self, steps: MatrixSteps) -> None:
        size = steps.onward.size
        phases = [(state + 1,) for state in range(size)] if size > 1 else [()]
        self.levels, self.phase_names = ("X",), ("J",) if size > 1 else ()
        self.terms: dict[Phase, list[Term]] = {phase: [] for phase in phases}
        for matrix, span in ((steps.onward, (1, math.inf)), (steps.from_empty, (0, 0))):
            for (row, column), entry in matrix.entries.items():
                self.terms[phases[row]].append(Term(entry(Z) / Z, (Z,), (span,), (0,), phases[row], phases[column]))

    def observed(self, expression: Expression, phases: Iterable[Phase]) -> list[Term]:
        if expression != Name((), "X"):
            raise InputError("The one quantity of these steps is X.")
        return [Term(sp.S.One, (Z,), (WHOLE,), (0,), phase) for phase in phases]


class _MatrixAnalysis(LevelAnalysis):
    def working(self, field: Field) -> Explanation:
        working = super().working(field)
        if self.process.phase_names:
            reason = (
                "A_i_j(z) and F_i_j(z) are the entries of the matrices A and F, for a move from phase i to phase j."
            )
            working.steps[0] = replace(working.steps[0], reason=f"{reason} {notation('X', ['J'])}")
        return working

    def meanings(self) -> dict[str, Any]:
        entries = sources_in(*self.solution.equation.expressions())
        return {source.name: source for source in entries if source.name[:2] in ("A_", "F_")} | super().meanings()
