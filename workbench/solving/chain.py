"""The second opinion: the same equations as a truncated Markov chain, with no generating function.

The box of states grows until less than the working precision flows out of it. The balance equations are factorised in
double precision, and the solution is refined against exact integer residuals. Results are estimates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from workbench import limits
from workbench.equations.enumerated import Enumerated
from workbench.equations.expressions import Expression, Total, substituted
from workbench.equations.reach import negative_state
from workbench.equations.stepper import NegativeCount, Spread, Stepper
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.errors import InputError, PrecisionError, UndecidedError, WorkbenchError
from workbench.numeric.graphs import closed_classes
from workbench.numeric.precision import Store, current_bits
from workbench.solving.analysis import Analysis, Working, negative_quantity, numbers_only
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, require_values

State = tuple[int, ...]
_MOST_TRANSITIONS = 30_000_000


@dataclass
class _Row:
    """Where a state leads within the box, and for each variable the weight of leaving it."""

    targets: Any
    weights: Any
    leaving: list[int]


class ChainAnalysis(Analysis):
    shape, method = "truncated chain", "chain"

    def __init__(self, system: System, reason: str | None = None) -> None:
        """`reason` says why there is no other way, where the chain was not asked for."""
        self.reason = reason
        self.system, self.box = system, [32 if len(system.states) == 1 else 12] * len(system.states)
        self.home, self._homed = (0,) * len(system.states), False
        self._store = Store()

    def working(self, field: Field) -> Working:
        self.require_formulas()

    def require_formulas(self) -> NoReturn:
        if self.reason:
            raise UndecidedError(f"{self.reason}, so there are no formulas. For numbers from a chain, use solve.")
        raise numbers_only(self.method)

    def observe(self, expression: Expression) -> Source:
        require_values(*self.system.parameters())
        return _Observed(self, expression)

    def stationary(self) -> tuple[Stepper, dict[State, int], bool]:
        """The weight of each recurrent state, and whether nothing was cut off."""
        return self._store.get("law", self._solve)

    def _weights(self, rows: dict[int, _Row], stepper: Stepper) -> dict[int, int]:
        return _stationary(rows, stepper.bits)

    def _flows(self, rows: dict[int, _Row], law: dict[int, int]) -> list[int]:
        """For each variable, the weight that leaves the box that way."""
        return [sum(law[code] * rows[code].leaving[place] for code in law) for place in range(len(self.box))]

    def _solve(self) -> tuple[Stepper, dict[State, int], bool]:
        stepper = Stepper(self.system.inputs, current_bits())
        allowed = 2 * stepper.bits - current_bits() - 4
        while True:
            rows = self._explore(stepper)
            law = self._weights(rows, stepper)
            flows = self._flows(rows, law)
            states = {tuple(map(int, np.unravel_index(code, self.box))): weight for code, weight in law.items()}
            # The start may be transient, so home moves to the likeliest state.
            settled = not any(flows) or (self._homed and all(flow.bit_length() < allowed for flow in flows))
            self.home, self._homed = max(states, key=states.__getitem__), True
            if settled:
                return stepper, states, stepper.complete and not any(flows)
            for place, flow in enumerate(flows):
                missing, gained = flow.bit_length() - allowed, 2 * stepper.bits - flow.bit_length()
                if missing >= 0:
                    growth = min(2.5, 1.15 + missing / max(gained, 1))
                    self.box[place] = math.ceil(self.box[place] * growth)

    def _explore(self, stepper: Stepper) -> dict[int, _Row]:
        rows: dict[int, _Row] = {}
        waiting, transitions = {0}, 0
        while waiting:
            code = waiting.pop()
            state = tuple(map(int, np.unravel_index(code, self.box)))
            try:
                row = rows[code] = self._row(stepper, state)
            except NegativeCount:
                raise negative_state(self.system.states, state) from None
            waiting.update(target for target in row.targets.tolist() if target not in rows)
            transitions += len(row.targets)
            if len(rows) > limits.CHAIN_STATES or transitions > _MOST_TRANSITIONS:
                raise PrecisionError(
                    f"The truncated chain has not settled at {len(rows):,} states. Ask for fewer digits, or check that"
                    " the system is stable."
                )
        return rows

    def _row(self, stepper: Stepper, state: State) -> _Row:
        values, places, weights = dict(zip(self.system.states, state)), [np.array([state])], [np.zeros(1, object)]
        for move in self.system.moves:
            rate = substituted(move.rate, values)
            assert isinstance(rate, Total)
            if rate.constant > 0:
                reached, shares = stepper.joint([substituted(outcome, values) for outcome in move.outcomes])
                places.append(reached)
                weights.append(shares if rate.constant == 1 else stepper.scaled(shares * stepper.number(rate.constant)))
        reached, shares = np.concatenate(places), np.concatenate(weights)
        if reached.min() < 0:
            raise NegativeCount
        # A step out of the box leads home. Unlike stopping at the edge, that visits no state that is not a true one.
        outside = reached >= self.box
        codes: Any = np.ravel_multi_index(
            tuple(np.where(np.any(outside, axis=1, keepdims=True), self.home, reached).T), self.box
        )
        order = np.argsort(codes)
        unique, starts = np.unique(codes[order], return_index=True)
        return _Row(unique, np.add.reduceat(shares[order], starts), [sum(shares[column]) for column in outside.T])


class TransientAnalysis(ChainAnalysis):
    """The law after so many steps from the start. It needs no stability."""

    def __init__(self, system: System, steps: int) -> None:
        super().__init__(system, "This is the law after a number of steps")
        self.steps = steps

    def _weights(self, rows: dict[int, _Row], stepper: Stepper) -> dict[int, int]:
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
        return {int(code): mass for code, mass in zip(codes, law) if mass}

    def _flows(self, rows: dict[int, _Row], law: dict[int, int]) -> list[int]:
        return self._lost


def _stationary(rows: dict[int, _Row], bits: int) -> dict[int, int]:
    classes = closed_classes({code: row.targets.tolist() for code, row in rows.items()})
    if len(classes) > 1:
        raise InputError(
            "From its start the chain can settle in more than one way, so its stationary law is not unique."
        )
    codes = np.array(sorted(classes[0]))
    if len(codes) == 1:
        return {int(codes[0]): 1 << bits}
    places = [np.searchsorted(codes, rows[code].targets) for code in codes]
    weights = [rows[code].weights for code in codes]
    outflow = np.array([sum(row) for row in weights], object)
    solve = _factorised(places, weights, bits)
    law, last = np.zeros(len(codes), object), math.inf
    while True:
        residual = law * outflow
        for mass, place, row in zip(law, places, weights) if last < math.inf else ():
            residual[place] -= mass * row
        residual[-1] = (1 << 2 * bits) - (sum(law) << bits)
        shift = max(0, max(abs(entry) for entry in residual).bit_length() - 60)
        correction = solve((residual >> shift).astype(float))
        size = math.log2(max(abs(correction)) + 1e-300) + shift - bits
        if size < 16:
            return {int(code): max(int(mass), 1) for code, mass in zip(codes, law)}
        if not size < last - 4:
            raise PrecisionError("The truncated chain is too close to falling apart for its equations to be solved.")
        whole = np.array([int(entry) for entry in correction], object)
        law, last = law + (whole << shift >> bits), size


def _factorised(places: list[Any], weights: list[Any], bits: int) -> Callable[[Any], Any]:
    """A solver for the balance equations in double precision, with the last one replaced by the normalisation."""
    from scipy import linalg, sparse
    from scipy.sparse.linalg import splu

    size = len(places)
    data = (np.concatenate(weights) / (1 << bits)).astype(float)
    sources = np.repeat(np.arange(size), [len(place) for place in places])
    flows = sparse.csr_array((data, (np.concatenate(places), sources)), shape=(size, size))
    flows.setdiag(0)
    flows = flows - sparse.diags_array(flows.sum(axis=0))
    matrix = sparse.vstack([flows[:-1], np.ones((1, size))], format="csc")
    if size <= 6000 and matrix.nnz > size * size // 20:
        factors = linalg.lu_factor(matrix.toarray())
        return lambda right: linalg.lu_solve(factors, right)
    solver: Callable[[Any], Any] = splu(matrix).solve
    return solver


class _Observed(Enumerated):
    def __init__(self, chain: ChainAnalysis, expression: Expression) -> None:
        super().__init__(expression, chain.system.inputs)
        self.chain = chain

    def _greatest(self) -> float:
        try:
            return Translation(self.chain.system).greatest(self.expression)
        except WorkbenchError:
            return math.inf

    def tabulate(self) -> tuple[Spread, bool]:
        stepper, law, complete = self.chain.stationary()
        names = self.chain.system.states
        spread = stepper.mixed(
            (mass, stepper.spread(substituted(self.expression, dict(zip(names, state))))) for state, mass in law.items()
        )
        if spread.first < 0:
            raise negative_quantity()
        return spread, complete and stepper.complete
