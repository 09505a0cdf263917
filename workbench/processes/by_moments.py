"""System equations whose laws are known only by their moment identities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from workbench.equations.system import System
from workbench.laws.reading.reader import Reader
from workbench.processes.equations import SystemDynamics
from workbench.solvers.fallbacks.moments import MomentAnalysis
from workbench.solvers.protocol import Analysis
from workbench.solvers.registry import require_not_evidently_unstable

if TYPE_CHECKING:
    pass


class MomentDynamics(SystemDynamics):
    separable = False

    def __init__(self, text: str, system: System, reader: Reader, obstacle: str = "") -> None:
        """`obstacle` says why there is no pgf, where this method was not asked for."""
        super().__init__(text, system, reader, "moments")
        self.obstacle = obstacle

    def _analyse(self) -> Analysis:
        require_not_evidently_unstable(self.system)
        return MomentAnalysis(self.system, self.obstacle)


@dataclass(frozen=True)
class InPlaceOfPgf:
    """As a `method`, the moment identities, which a derivation falls back on for this `obstacle`."""

    obstacle: str
