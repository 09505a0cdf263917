"""The law after a number of steps from the start, from the truncated chain."""

from __future__ import annotations

import numpy as np

from workbench.equations.interpreters.stepper import Stepper
from workbench.equations.system import System
from workbench.numeric.chains.fixed_point_law import FixedPointLaw
from workbench.solvers.fallbacks.chain import ChainAnalysis, ChainRow, State


class TransientAnalysis(ChainAnalysis):
    """The law after so many steps from the start. It needs no stability."""

    def __init__(self, system: System, steps: int) -> None:
        super().__init__(system, "This is the law after a number of steps")
        self.steps = steps

    def _weights(self, rows: dict[int, ChainRow], stepper: Stepper) -> FixedPointLaw:
        codes = np.array(sorted(rows))
        places = [np.searchsorted(codes, rows[code].targets) for code in codes]
        law, self._lost = np.zeros(len(codes), object), [0] * len(self.box)
        law[0] = stepper.one
        for _ in range(self.steps):
            later = np.zeros_like(law)
            for index in np.flatnonzero(law):
                row = rows[codes[index]]
                later[places[index]] += law[index] * row.weights
                self._lost = [lost + law[index] * weight for lost, weight in zip(self._lost, row.leaving)]
            law = stepper.scaled(later)
        return FixedPointLaw({int(code): mass for code, mass in zip(codes, law) if mass})

    def _flows(self, rows: dict[int, ChainRow], law: dict[int, int]) -> list[int]:
        return self._lost

    def _grow_past_thresholds(self, stepper: Stepper, law: dict[State, int]) -> bool:
        return False  # All that ever leaves the box is counted.
