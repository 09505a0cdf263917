"""Methods whose working is a rule in words."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from workbench.display.steps import Step
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field


class RuleInWords(Analysis):
    """A method whose working is a rule in words. The `slacks` must be positive."""

    shape = "no functional equation"

    def __init__(self, method: str, rule: str, slacks: Sequence[sp.Expr] = (), has_pgf: bool = False) -> None:
        self.method, self.rule, self.slacks, self.has_pgf = method, rule, slacks, has_pgf

    def working(self, field: Field) -> Explanation:
        stability = [stability_step(self.slacks, field, "The drift must be negative.")] if self.slacks else []
        return Explanation(sp.true, sp.S.One, [], [], [*stability, Step("Method", self.rule)])
