"""`method=simulate`: the stationary law of any system, as the frequencies in a seeded simulation.

A simulated law is a source like any other, so a model's measures are built on it unchanged. `estimates` gets their
confidence intervals by building them again with one group of replications left out at a time.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from workbench.equations.expressions import Expression
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.errors import UndecidedError, WorkbenchError
from workbench.laws.reading.reader import Reader
from workbench.numeric.evaluation import ball
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import working_bits
from workbench.processes.cycle import CycleDynamics
from workbench.processes.equations import SystemDynamics
from workbench.solvers.cycles.analysis import CycleAnalysis
from workbench.solvers.fallbacks.sample_paths import Paths, Plan
from workbench.solvers.protocol import Analysis
from workbench.solvers.registry import require_not_evidently_unstable
from workbench.solving.parameters import Option, count
from workbench.symbolic.nodes import Source, require_values
from workbench.transforms.computed import ComputedLaw

OPTIONS: dict[str, Option] = {
    "seed": count("the seed of the random numbers, 0 by default", most=2**64),
    "steps": count("the steps measured over all replications, a million by default", least=1_000, most=10**9),
    "warm_up": count("the steps that each replication runs first; by default, until it has settled", most=10**7),
}


@dataclass(frozen=True)
class Simulation:
    """The runs of one model, as seen without the group `left_out`."""

    plan: Plan
    left_out: int | None = None
    runs: dict[Hashable, Paths] = field(default_factory=dict)

    @staticmethod
    def read(reader: Reader) -> Simulation:
        given = {name: reader.read(name, option.read, "") for name, option in OPTIONS.items() if reader.has(name)}
        return Simulation(Plan(**given))

    def without(self, group: int) -> Simulation:
        return replace(self, left_out=group)

    def paths(self, system: System) -> Paths:
        key = (system.states, system.moves, _fingerprint(system))
        if key not in self.runs:
            self.runs[key] = Paths(system, self.plan)
        return self.runs[key]


def _fingerprint(system: System) -> tuple[complex, ...]:
    """Each copy of a model has its own sources, so inputs are recognised by a value of their transforms."""
    points = [[sp.Rational(96, 97)]] * len(system.inputs.laws)
    points += [[sp.Rational(96, 97 + place) for place in range(len(members))] for members in system.inputs.joint]
    with working_bits(256):
        return tuple(complex(ball(law.source(*point))) for law, point in zip(system.inputs.handles(), points))


class SimulatedDynamics(SystemDynamics):
    separable = False

    def __init__(self, text: str, system: System, reader: Reader, simulation: Simulation) -> None:
        super().__init__(text, system, reader, "simulate")
        self.simulation = simulation

    def _analyse(self) -> Analysis:
        if self.simulation.left_out is None:
            require_not_evidently_unstable(self.system)
        return SimulatedAnalysis(self.system, self.simulation)


class SimulatedCycle(CycleDynamics):
    """A step is one of the cycle's slots."""

    def __init__(self, text: str, reader: Reader, simulation: Simulation) -> None:
        super().__init__(text, reader, "simulate")
        self.simulation = simulation

    def _analyse(self) -> Analysis:
        if self.simulation.left_out is None:
            with suppress(UndecidedError):
                CycleAnalysis(self.stages, None)  # for its drift
        return SimulatedAnalysis(self.system, self.simulation)


class SimulatedAnalysis(Analysis):
    shape, method = "simulation", "simulate"

    def __init__(self, system: System, simulation: Simulation) -> None:
        self.system, self.simulation = system, simulation

    def observe(self, expression: Expression) -> Source:
        require_values(*self.system.parameters())
        return Frequencies(self, expression)


class Frequencies(ComputedLaw):
    """The law that gives each value its share of the simulated time."""

    def __init__(self, analysis: SimulatedAnalysis, expression: Expression) -> None:
        super().__init__("simulated", analysis.system.inputs.handles())
        self.system, self.simulation, self.expression = analysis.system, analysis.simulation, expression

    @cached_property
    def _weights(self) -> Any:
        table, left_out = self.simulation.paths(self.system).counts(self.expression), self.simulation.left_out
        return (table if left_out is None else np.delete(table, left_out, axis=0)).sum(axis=0)

    def _polynomial(self) -> Polynomial:
        def build() -> Polynomial:
            weights = list(map(acb, self._weights.tolist()))
            total = sum(weights)
            return Polynomial([weight / total for weight in weights])

        return self._store.get("polynomial", build)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == 1 and length > 1:
            self._require_variance(length - 1)
        return self._polynomial().taylor(point, length)

    def values(self, points: Any) -> Any:
        return self._polynomial().values(points)

    def _require_variance(self, order: int) -> None:
        """A queue has one finite moment fewer than its input, and a time average of it needs two more still."""
        finite = min((handle.source.finite_moments for handle in self.ingredients()), default=math.inf)
        if finite < 2 * order + 2 and not self._is_bounded:
            raise UndecidedError(
                f"An input has no moment of order {finite + 1}, so a simulated moment of order {order} has no"
                " confidence interval. Ask for probabilities, or leave out method=simulate."
            )

    @cached_property
    def _is_bounded(self) -> bool:
        with suppress(WorkbenchError):
            return Translation(self.system).greatest(self.expression) < math.inf
        return False
