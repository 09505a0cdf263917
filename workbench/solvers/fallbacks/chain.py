"""The second opinion: the same equations as a truncated Markov chain, with no generating function.

The box of states grows until less than the working precision flows out of it, and until the equations hold no
threshold beyond it past which the chain would be pulled back less. Results are estimates.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from workbench import limits
from workbench.equations.expressions import Expression, PoissonCount, RandomSum, substituted
from workbench.equations.interpreters.stepper import FixedPointPmf, Stepper
from workbench.equations.interpreters.thresholds import thresholds_of
from workbench.equations.system import System
from workbench.errors import PrecisionError, UndecidedError, WorkbenchError
from workbench.numeric.chains.fixed_point_law import FixedPointLaw, stationary_weights
from workbench.numeric.precision import NeedsPrecision, Store, current_bits
from workbench.solvers.fallbacks.truncated_law import TruncatedLaw
from workbench.solvers.observing import negative_quantity
from workbench.solvers.protocol import Analysis, Explains
from workbench.symbolic.nodes import Source, require_values

State = tuple[int, ...]
_MOST_PROBED, _MOST_KEPT = 24, 128
_VERY_FAR = 10**15


@dataclass
class ChainRow:
    """Where a state leads within the box, and for each variable the weight of leaving it."""

    targets: Any
    weights: Any
    leaving: list[int]
    true_weights: Any
    """The weights without the steps that were led home."""


class ChainAnalysis(Analysis):
    shape, method = "truncated chain", "chain"

    def __init__(self, system: System, reason: str | None = None) -> None:
        """`reason` says why there is no other way, where the chain was not asked for."""
        self.reason = reason
        self.system, self.box = system, [32 if len(system.states) == 1 else 12] * len(system.states)
        self.home, self._homed = (0,) * len(system.states), False
        self._store = Store()
        self.farthest = 0
        """The greatest value that any step has been seen to lead to, inside the box or not."""

    def why_no_formulas(self) -> WorkbenchError | None:
        if self.reason and not isinstance(self, Explains):
            return UndecidedError(f"{self.reason}, so there are no formulas. For numbers from a chain, use solve.")
        return super().why_no_formulas()

    def observe(self, expression: Expression) -> Source:
        require_values(*self.system.parameters())
        return _ChainLaw(self, expression)

    def stationary(self) -> tuple[Stepper, dict[State, int], bool]:
        """The weight of each recurrent state, and whether nothing was cut off."""
        return self._store.get("law", self._solve)

    def _weights(self, rows: dict[int, ChainRow], stepper: Stepper) -> FixedPointLaw:
        steps = {code: (row.targets, row.weights) for code, row in rows.items()}
        return stationary_weights(steps, stepper.bits, {code: row.true_weights for code, row in rows.items()})

    def _flows(self, rows: dict[int, ChainRow], law: dict[int, int]) -> list[int]:
        """For each variable, the weight that leaves the box that way."""
        return [sum(law[code] * rows[code].leaving[place] for code in law) for place in range(len(self.box))]

    def _solve(self) -> tuple[Stepper, dict[State, int], bool]:
        inputs = self.system.inputs
        kept = thresholds_of(self.system, [*inputs.laws, *itertools.chain(*inputs.joint)])[-1] + 4
        stepper = Stepper(inputs, current_bits(), min(kept, _MOST_KEPT))
        allowed = 2 * stepper.bits - current_bits() - 4
        while True:
            rows = self._explore(stepper)
            law, rests_on_cut = self._weights(rows, stepper)
            flows = self._flows(rows, law)
            states = {tuple(map(int, np.unravel_index(code, self.box))): weight for code, weight in law.items()}
            # The start may be transient, so home moves to the likeliest state.
            settled = not any(flows) or (self._homed and all(flow.bit_length() < allowed for flow in flows))
            self.home, self._homed = max(states, key=states.__getitem__), True
            if settled and not (any(flows) and self._grow_past_thresholds(stepper, states)):
                if rests_on_cut:
                    raise NeedsPrecision("the cut of the truncated chain outweighs its rarest steps")
                return stepper, states, stepper.complete and not any(flows)
            for place, flow in enumerate(flows):
                missing, gained = flow.bit_length() - allowed, 2 * stepper.bits - flow.bit_length()
                if missing >= 0 and not settled:
                    growth = min(2.5, 1.15 + missing / max(gained, 1))
                    self.box[place] = math.ceil(self.box[place] * growth)

    def _grow_past_thresholds(self, stepper: Stepper, law: dict[State, int]) -> bool:
        """Little outflow means nothing if what flows out stays away for long. So the steps far out are probed."""
        before = list(self.box)
        for place, name in enumerate(self.system.states):
            turns = {value + offset for value in thresholds_of(self.system, [name]) for offset in (-1, 0, 1, 2)}
            beyond = sorted(value for value in turns if value >= self.box[place])
            if self.system.continuous_time and any(name in move.rate.names() for move in self.system.moves):
                self._require_pull_far_out(stepper, law, place)
            if beyond and self._may_stay_away(stepper, law, place, beyond):
                self.box[place] = beyond[-1] + 8
        return self.box != before

    def _require_pull_far_out(self, stepper: Stepper, law: dict[State, int], place: int) -> None:
        """Rates that grow with a variable can turn its drift around anywhere, with no threshold to show it."""
        if self._has_sums or max(state[place] for state in law) < self.box[place] // 2:
            return
        far = ((*state[:place], _VERY_FAR, *state[place + 1 :]) for state in _outermost(law, place))
        if all(self._drift(stepper, state)[place] > 0 for state in far):
            name = self.system.states[place]
            raise UndecidedError(f"{name} rises on average once it is very large, so a truncated chain would mislead.")

    def _drift(self, stepper: Stepper, state: State) -> Any:
        reached, weights = stepper.transitions(self.system, state)
        return (weights / stepper.one).astype(float) @ (reached - state)

    @cached_property
    def _has_sums(self) -> bool:
        """Whether a step from a huge state could need a huge table."""
        return any(isinstance(part, RandomSum | PoissonCount) and part.names() for part in self.system.parts())

    def _may_stay_away(self, stepper: Stepper, law: dict[State, int], place: int, beyond: list[int]) -> bool:
        """Whether a variable still rises at the edge of the box, or is pulled back less at a value beyond it."""
        drifts = {state: self._drift(stepper, state) for state in _outermost(law, place)}
        rising = [own[place] > 0 for own in drifts.values()]
        is_cheap = len(law) * beyond[-1] / self.box[place] < limits.CHAIN_STATES / 8
        if all(rising) or (is_cheap and any(rising)) or (self._has_sums and beyond[-1] > limits.CHAIN_STATES):
            return True
        for (state, own), value in itertools.product(drifts.items(), beyond):
            change = self._drift(stepper, (*state[:place], value, *state[place + 1 :])) - own
            if change[place] > 1e-9 or np.any(abs(np.delete(change, place)) > 1e-9):
                return True
        return False

    def _explore(self, stepper: Stepper) -> dict[int, ChainRow]:
        rows: dict[int, ChainRow] = {}
        waiting, transitions = {0}, 0
        while waiting:
            code = waiting.pop()
            state = tuple(map(int, np.unravel_index(code, self.box)))
            row = rows[code] = self._row(stepper, state)
            waiting.update(target for target in row.targets.tolist() if target not in rows)
            transitions += len(row.targets)
            if len(rows) > limits.CHAIN_STATES or transitions > limits.CHAIN_TRANSITIONS:
                raise PrecisionError(
                    f"The truncated chain has not settled at {len(rows):,} states. Ask for fewer digits, or check that"
                    " the system is stable."
                )
        return rows

    def _row(self, stepper: Stepper, state: State) -> ChainRow:
        reached, shares = stepper.transitions(self.system, state)
        self.farthest = max(self.farthest, int(reached.max()))
        # A step out of the box leads home. Unlike stopping at the edge, that visits no state that is not a true one.
        outside = reached >= self.box
        codes: Any = np.ravel_multi_index(
            tuple(np.where(np.any(outside, axis=1, keepdims=True), self.home, reached).T), self.box
        )
        order = np.argsort(codes)
        unique, starts = np.unique(codes[order], return_index=True)
        inside = np.where(np.any(outside, axis=1), 0, shares)
        weights, true_weights = (np.add.reduceat(column[order], starts) for column in (shares, inside))
        return ChainRow(unique, weights, [sum(shares[column]) for column in outside.T], true_weights)


def _outermost(law: dict[State, int], place: int) -> list[State]:
    """Some of the states in which one variable is greatest, one for each value of the others."""
    edge = {state[:place] + state[place + 1 :]: state for state in sorted(law, key=lambda state: state[place])}
    return sorted(edge.values(), key=lambda state: (-state[place], -law[state]))[:_MOST_PROBED]


class _ChainLaw(TruncatedLaw):
    def __init__(self, chain: ChainAnalysis, expression: Expression) -> None:
        super().__init__(chain.system, expression)
        self.chain = chain

    def _far_jump(self) -> int:
        return self.chain.farthest if self.chain.farthest > 4 * max(self.chain.box) else 0

    def tabulate(self) -> tuple[FixedPointPmf, bool]:
        stepper, law, complete = self.chain.stationary()
        names = self.chain.system.states
        spread = stepper.mixed(
            (mass, stepper.spread(substituted(self.expression, dict(zip(names, state))))) for state, mass in law.items()
        )
        if spread.first < 0:
            raise negative_quantity()
        return spread, complete and stepper.complete
