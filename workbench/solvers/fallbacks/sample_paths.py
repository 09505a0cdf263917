"""Independent replications of a system, run side by side until they have forgotten their start."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import limits
from workbench.equations.expressions import Expression, Name
from workbench.equations.interpreters.sampling import RandomProgram, Runaway
from workbench.equations.reach import negative_state
from workbench.equations.system import System
from workbench.errors import UnstableError
from workbench.progress import tracked
from workbench.solvers.observing import negative_quantity

GROUPS = 20
"""The replications fall into so many groups, whose differences give the confidence interval."""
_CHUNK = 500
_FIRST_WARM_UP, _LAST_WARM_UP = 5_000, 80_000
_SETTLED = 0.25
"""The most that the halves of the replications may differ: the variance of their means over that of the state."""


@dataclass(frozen=True)
class Plan:
    """`steps` are measured in all. `warm_up` is what each replication runs before that, or None to find out."""

    seed: int = 0
    steps: int = 1_000_000
    warm_up: int | None = None

    @property
    def replications(self) -> int:
        """More are quicker, and longer ones are safer, so a larger run gets some of each."""
        return 2 * GROUPS * max(1, round(math.sqrt(self.steps / 1e6)))


class Walker:
    """Replications that all start at 0. In continuous time a step is a jump, and weighs its mean holding time."""

    def __init__(self, system: System, replications: int, generator: np.random.Generator) -> None:
        self.system, self.generator = system, generator
        self.state = np.zeros((len(system.states), replications))
        parts = [part for move in system.moves for part in (move.rate, *move.outcomes)]
        self._program = RandomProgram(parts, system.states, system.inputs, generator)

    def run(self, steps: int) -> list[Any]:
        """The values that each variable passes, and last their weights, all by step and replication."""
        states = np.empty((steps + 1, *self.state.shape))
        states[0], weights = self.state, np.ones((steps, self.state.shape[1]), np.float32)
        try:
            with np.errstate(all="ignore"):
                (self._jump if self.system.continuous_time else self._step)(states, weights)
        except Runaway:
            raise self._runaway() from None
        if not states.min() >= 0:
            step, replication = np.argwhere(~np.all(states >= 0, axis=1))[0]
            raise negative_state(self.system.states, states[step - 1, :, replication].astype(int).tolist())
        if states.max() > limits.PROBABILITIES:
            raise self._runaway()
        self.state = states[-1]
        return [*(path.astype(np.min_scalar_type(int(path.max()))) for path in states[:-1].swapaxes(0, 1)), weights]

    def _runaway(self) -> UnstableError:
        return UnstableError("Unstable, or too large to simulate: the state or a sum keeps growing. Lower the load.")

    def _step(self, states: Any, weights: Any) -> None:
        for step, (now, later) in enumerate(itertools.pairwise(states)):
            for place, value in enumerate(self._program(now)[1:]):
                later[place] = value
            if step % 16 == 0 and later.max() > limits.PROBABILITIES:
                raise Runaway

    def _jump(self, states: Any, weights: Any) -> None:
        _, count, replications = states.shape
        # The last move stays where it is. Its tiny rate makes a state with no way out take all the weight.
        moves = np.empty((len(self.system.moves) + 1, 1 + count, replications))
        rows, everyone = moves.reshape(-1, replications), np.arange(replications)
        moves[-1, 0] = 1e-30
        for now, later, weight, level in zip(states, states[1:], weights, self.generator.random(weights.shape)):
            for place, value in enumerate(self._program(now)):
                rows[place] = value
            moves[-1, 1:] = now
            rates = np.fmax(moves[:, 0], 0).cumsum(axis=0)
            later.T[:] = moves[(rates <= level * rates[-1]).sum(axis=0), 1:, everyone]
            weight[:] = 1 / rates[-1]


class Paths:
    """The measured part of each replication.

    Each starts at a random time after the warm-up, or all would be in step with any cycle that the system has.
    """

    def __init__(self, system: System, plan: Plan) -> None:
        self.system, self.plan = system, plan
        generator, length = np.random.default_rng(plan.seed), math.ceil(plan.steps / plan.replications)
        self.warm_up = max(_FIRST_WARM_UP, length // 5) if plan.warm_up is None else plan.warm_up
        starts = generator.integers(max(length // 10, _CHUNK), size=plan.replications)
        walker = Walker(system, plan.replications, generator)
        chunks: list[list[Any]] = []
        copies = [not system.continuous_time and isinstance(value, Name) for value in system.moves[0].outcomes]
        while True:
            end = self.warm_up + starts.max() + length
            limits.require(
                end * walker.state.size, limits.SIMULATED_VALUES, "The number of steps times that of state variables"
            )
            chunks += [walker.run(_CHUNK) for _ in tracked(range(len(chunks) * _CHUNK, end, _CHUNK), "simulating")]
            *states, weights = map(np.concatenate, zip(*chunks))
            late = slice(self.warm_up // 2, None)
            spreads = [0 if copy else _spread(path[late], weights[late]) for path, copy in zip(states, copies)]
            if max(spreads) <= _SETTLED:
                break
            if plan.warm_up is not None or self.warm_up >= _LAST_WARM_UP:
                raise UnstableError(
                    f"Unstable, or too slow to simulate: {system.states[np.argmax(spreads)]} has not settled after"
                    f" {end:,} steps. Lower the load, or if it is stable, raise warm_up."
                )
            self.warm_up *= 4
        rows, columns = self.warm_up + starts + np.arange(length)[:, None], np.arange(plan.replications)
        self.states = [path[rows, columns] for path in states]
        self.weights = weights[rows, columns]
        self.memory = max(1, max(spreads) * len(weights[late]) / 2)
        """About so many steps tell as much as one independent draw."""
        self._counts: dict[Expression, Any] = {}

    def counts(self, expression: Expression) -> Any:
        """For each group of replications, the weight of each value of a function of the state and of fresh inputs."""
        if expression not in self._counts:
            self._counts[expression] = self._count(expression)
        return self._counts[expression]

    def _count(self, expression: Expression) -> Any:
        names = [name for name in self.system.states if name in expression.names()]
        columns = [self.states[self.system.states.index(name)] for name in names]
        program = RandomProgram([expression], names, self.system.inputs, np.random.default_rng([self.plan.seed, 1]))
        table = np.zeros((GROUPS, 1))
        for replication, weights in enumerate(self.weights.T):
            try:
                (values,) = program([column[:, replication].astype(float) for column in columns], len(weights))
            except Runaway:
                values = math.inf
            if not np.min(values) >= 0:
                raise negative_quantity()
            limits.require(np.max(values), limits.PROBABILITIES, "A simulated quantity")
            found = np.bincount(np.broadcast_to(values, len(weights)).astype(int), weights, table.shape[1])
            table = np.pad(table, [(0, 0), (0, len(found) - table.shape[1])])
            table[replication % GROUPS] += found
        return table


def _spread(values: Any, weights: Any) -> float:
    """The share of the variance that lies between the halves of the replications (Gelman and Rubin's diagnostic)."""
    half = len(values) // 2
    values, weights = (part[-2 * half :].reshape(2, half, -1).astype(float) for part in (values, weights))
    means = np.average(values, 1, weights)
    variance = np.average((values - means[:, None]) ** 2, 1, weights).mean() + means.var()
    return float(means.var() / variance) if variance > 1e-20 else 0
