"""A cheap second opinion on the analytic solution of a user's equations.

The equations are run by the interpreter as a small Markov chain, which is solved in doubles. That shares no
derivation with the generating function. The chain is solved twice, the second time in a larger box and with its rarest
steps left in, and only what the two agree on is held against the solution. It finds faults; it is no part of a proof.
"""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from workbench import limits
from workbench.equations.expressions import Expression, Name, substituted
from workbench.equations.interpreters.stepper import Stepper
from workbench.equations.interpreters.thresholds import thresholds_of
from workbench.equations.system import System
from workbench.errors import ContradictionError, WorkbenchError
from workbench.numeric.chains.markov import law_in_doubles
from workbench.numeric.evaluation import ball, floor_of
from workbench.numeric.graphs import closed_classes
from workbench.numeric.precision import NeedsPrecision, working_bits
from workbench.numeric.value import Value
from workbench.symbolic.nodes import Source

State = tuple[int, ...]
_RARE, _NEGLIGIBLE_OUTFLOW, _LOOSEST = 1e-11, 1e-9, 1e-3


class _Skipped(Exception):
    """The message says why the chain has no opinion."""


class Observable(NamedTuple):
    """An expression, in the states in which the variables that are `given` have their values."""

    expression: Expression
    given: tuple[tuple[str, int], ...] = ()


class _Run(NamedTuple):
    law: dict[State, float]
    outflow: float
    size: int


class CrossCheck:
    """`status` is "passed" once a value has been compared, and until then says why none has."""

    def __init__(self, system: System) -> None:
        self.system, self.status = system, "skipped: no analytic value of a quantity has been computed"
        self._transitions = 0
        self._rows: dict[State, tuple[Any, Any]] = {}
        self._tables: dict[Observable, list[tuple[Any, Any]]] = {}

    def compare(self, what: str, value: Value, subject: Observable, kind: str, argument: Any, law: Source) -> bool:
        """Whether the chain has an opinion on this measure. If that differs from the value, it is an error."""
        try:
            coarse, fine = (_measured(*table, kind, argument) for table in self._tables_of(subject))
            order = {"mean": 1, "variance": 2, "moment": argument}.get(kind, 0)
            if order and not (self._has_light_inputs and law.finite_moments > 8):
                raise _Skipped("the tail is too long for a small chain")
            # Both boxes may hold the same states, as they do if the level doubles, so the outflow counts too.
            cut_off = 10 * self._fine.outflow * (2 * self._fine.size) ** int(order)
            tolerance = 20 * abs(fine - coarse) + cut_off + 1e-6 * abs(fine) + 1e-9
            if tolerance > _LOOSEST * max(abs(fine), min(abs(value), 1)):
                raise _Skipped("a small chain cannot resolve these values")
        except _Skipped as reason:
            self.status = self.status if self.status == "passed" else f"skipped: {reason}"
            return False
        if abs(value - fine) > tolerance + value.error:
            raise ContradictionError(f"{what} came out as {value}, but a chain of the same equations gives {fine:.6g}")
        self.status = "passed"
        return True

    @property
    def is_affordable(self) -> bool:
        return not isinstance(self._runs, str)

    @property
    def _fine(self) -> _Run:
        assert not isinstance(self._runs, str)
        return self._runs[1]

    @cached_property
    def _reach(self) -> int:
        inputs = self.system.inputs
        return thresholds_of(self.system, [*self.system.states, *inputs.laws, *itertools.chain(*inputs.joint)])[-1]

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self.system.inputs, 24, self._reach + 4, limits.CROSS_CHECK_TABLE)

    @cached_property
    def _moments(self) -> list[list[float]]:
        """The first Taylor coefficients of each input at its base point, in size."""
        with working_bits(64):
            laws = self.system.inputs.laws.values()
            return [[abs(complex(term)) for term in law.taylor(ball(sp.Integer(law.base)), 5)] for law in laws]

    @cached_property
    def _has_light_inputs(self) -> bool:
        """Rare huge values would add to a moment, and be missing from the interpreter's tables."""
        joint_laws = self.system.inputs.joint.values()
        return all(law.finite_moments > 8 for law in joint_laws) and all(terms[4] < 1e6 for terms in self._moments)

    @cached_property
    def _runs(self) -> tuple[_Run, _Run] | str:
        """Two solutions with little outflow, or the reason why there are none."""
        try:
            if self._reach > limits.CROSS_CHECK_THRESHOLD or not all(
                terms[1] < limits.CROSS_CHECK_THRESHOLD for terms in self._moments
            ):
                raise _Skipped("the chain would cost more than the solution")
            if any(law.finite_moments <= 8 for law in self.system.inputs.laws.values()):
                raise _Skipped("an input has too long a tail for a small chain")
            size = self._reach + 14
            while (coarse := self._run(size, _RARE)).outflow > _NEGLIGIBLE_OUTFLOW:
                size += size // 2
                if size > limits.CROSS_CHECK_VALUE:
                    raise _Skipped("the tail is too long for a small chain")
            fine = self._run(size + size // 3, 0)
            if any(state not in coarse.law and max(state) < size // 2 for state in fine.law):
                raise _Skipped("steps that are too rare for a small chain lead to states of their own")
            return coarse, fine
        except _Skipped as reason:
            return str(reason)
        except (WorkbenchError, NeedsPrecision, OverflowError):
            return "the interpreter cannot tabulate these equations cheaply"

    def _run(self, size: int, rare: float) -> _Run:
        """The chain in a box of this size, without steps that are `rare` or rarer."""
        states: list[State] = [(0,) * len(self.system.states)]
        places, rows, lost = {states[0]: 0}, [], []
        for state in states:
            reached, weights = self._row(state)
            inside = np.all(reached < size, axis=1) & (weights > rare)
            targets = list(map(tuple, reached[inside].tolist()))
            for target in targets:
                if places.setdefault(target, len(states)) == len(states):
                    states.append(target)
            rows.append((np.array([places[target] for target in targets], int), weights[inside]))
            lost.append(weights[np.any(reached >= size, axis=1)].sum())
            if len(states) > limits.CROSS_CHECK_STATES:
                raise _Skipped("the chain would cost more than the solution")
        matrix = np.array([np.bincount(targets, weights, len(states)) for targets, weights in rows], float)
        outflows = np.array(lost)
        matrix[:, _home(matrix, outflows)] += outflows
        classes = closed_classes({state: np.flatnonzero(row).tolist() for state, row in enumerate(matrix)})
        if len(classes) > 1:
            raise _Skipped("a small chain does not settle in one class of states")
        members = sorted(classes[0])
        law = law_in_doubles(matrix[np.ix_(members, members)])
        if not np.all(np.isfinite(law)):
            raise _Skipped("the chain is beyond the range of doubles")
        outflow = law @ outflows[members] / max(law @ matrix.sum(axis=1)[members], 1e-300)
        return _Run({states[member]: mass for member, mass in zip(members, law)}, outflow, size)

    def _row(self, state: State) -> tuple[Any, Any]:
        if state not in self._rows:
            reached, weights = self._stepper.transitions(self.system, state)
            self._rows[state] = reached, (weights / self._stepper.one).astype(float)
            self._transitions += len(weights)
            if self._transitions > limits.CROSS_CHECK_TRANSITIONS:
                raise _Skipped("the chain would cost more than the solution")
        return self._rows[state]

    def _tables_of(self, subject: Observable) -> list[tuple[Any, Any]]:
        """For each run, the values of the subject and their chances."""
        if isinstance(self._runs, str):
            raise _Skipped(self._runs)
        if subject not in self._tables:
            try:
                laws = {state: self._law_given(state, subject) for state in self._runs[0].law | self._runs[1].law}
            except (WorkbenchError, ArithmeticError):
                raise _Skipped("the interpreter cannot run this expression") from None
            self._tables[subject] = [_mixture(run.law, laws) for run in self._runs]
        return self._tables[subject]

    def _law_given(self, state: State, subject: Observable) -> list[tuple[int, float]]:
        values = dict(zip(self.system.states, state))
        if any(values[name] != value for name, value in subject.given):
            return []
        if isinstance(subject.expression, Name) and subject.expression.name in values:
            return [(values[subject.expression.name], 1.0)]
        spread = self._stepper.spread(substituted(subject.expression, values))
        return [(value, weight / self._stepper.one) for value, weight in spread.items()]


def _home(matrix: Any, outflows: Any) -> int:
    """Where a step out of the box leads: to a state that is reached without such steps, and seldom takes one."""
    classes = closed_classes({state: np.flatnonzero(row).tolist() for state, row in enumerate(matrix)})
    return min(set().union(*classes), key=lambda state: (outflows[state] > _RARE, state))


def _mixture(law: dict[State, float], laws: dict[State, list[tuple[int, float]]]) -> tuple[Any, Any]:
    parts = [(value, mass * chance) for state, mass in law.items() for value, chance in laws[state]]
    if not parts:
        raise _Skipped("the small chain never gets there")
    values, chances = np.array(parts, float).T
    return values, chances / chances.sum()


def _measured(values: Any, chances: Any, kind: str, argument: Any) -> float:
    if kind == "variance":
        return float(chances @ (values - chances @ values) ** 2)
    if kind == "mean" or (kind == "moment" and argument <= 3):
        return float(chances @ values ** (1 if argument is None else int(argument)))
    if kind in ("pmf", "cdf", "tail"):
        relation = {"pmf": np.equal, "cdf": np.less_equal, "tail": np.greater}[kind]
        return float(chances @ relation(values, float(floor_of(sp.S(argument)))))
    raise _Skipped(f"the chain is not asked for a {kind}")
