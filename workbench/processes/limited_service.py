"""Limited service as dynamics of its own, which spares a counter of the steps."""

from __future__ import annotations

import sympy as sp

from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.processes.dynamics import Dynamics
from workbench.solvers.protocol import Analysis
from workbench.solvers.walks.limited_service import RunAnalysis
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z


class LimitedRuns(Dynamics):
    """The quantity X is the level after a step, and U the level before a jump. A and G must be 0 at times.

    >>> from workbench import Poisson
    >>> LimitedRuns(step=Poisson("1/4"), jump=Poisson(1), limit=sp.S(2))["U"].solve(10).mean
    0.9561765506 (proved)
    """

    def __init__(self, step: Law, jump: Law, limit: sp.Expr, stated: Dynamics | None = None) -> None:
        """`stated` is the same system with a counter, for a derivation to start from."""
        super().__init__(stated.text if stated else "", ("X", "U"), Reader())
        self.step, self.jump, self.limit, self._stated = step(Z), jump(Z), limit, stated

    def described(self, field: Field) -> str:
        return self._stated.described(field) if self._stated else ""

    def parameters(self) -> list[sp.Expr]:
        return [self.step, self.jump, self.limit]

    def _analyse(self) -> Analysis:
        return RunAnalysis(self.step, self.jump, self.limit)
