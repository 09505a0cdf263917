"""System equations or transition rates, with the analysis that the registry gives them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import sympy as sp

from workbench.equations.expressions import Expression, number
from workbench.equations.system import Move, System
from workbench.errors import (
    InputError,
)
from workbench.laws.reading.reader import Reader
from workbench.processes.dynamics import Dynamics
from workbench.questions.transient import TransientAnalysis
from workbench.solvers.protocol import Analysis
from workbench.solvers.registry import analyse
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.symbolic.field import Field


class SystemDynamics(Dynamics):
    """Any expression in the state and the inputs is a quantity. `method` and `terms` are those of a `Problem`."""

    separable = True
    """Whether states that move on their own are analysed apart from the others."""

    def __init__(
        self, text: str, system: System, reader: Reader, method: str | None = None, terms: int | None = None
    ) -> None:
        super().__init__(text, system.states, reader, system.inputs)
        self.system, self.method, self.terms = system, method, terms
        self._parts: dict[tuple[str, ...], Analysis] = {}

    def _analyse(self) -> Analysis:
        return analyse(self.system, self.method, self.terms)

    @cached_property
    def walk(self) -> WalkAnalysis:
        """The product form of a random walk held at 0, whichever method was asked for."""
        analysis = self.analysis if self.method is None and type(self) is SystemDynamics else analyse(self.system)
        if not isinstance(analysis, WalkAnalysis):
            raise needs_walk()
        return analysis

    def parameters(self) -> list[sp.Expr]:
        return self.system.parameters()

    def described(self, field: Field) -> str:
        return f"The state starts at 0. {super().described(field)}".strip()

    def analysis_for(self, expression: Expression) -> Analysis:
        """The analysis of the states on which the expression depends, if they move on their own."""
        states = self.system.closure(expression.names()) if self.separable else ()
        if states in (self.system.states, ()):
            return self.analysis
        if states not in self._parts:
            self.require_stable()
            self._parts[states] = analyse(self.system.restricted(states), "chain" if self.method == "chain" else None)
        return self._parts[states]

    def after(self, steps: int) -> SystemDynamics:
        """The same system after so many steps from its start, in place of its stationary law."""
        return _Transient(self, steps)


def needs_walk() -> InputError:
    """The error for asking of any other dynamics what only a walk has."""
    return InputError("This needs a random walk held at 0, such as X' = max(X - s, 0) + A.")


class _Transient(SystemDynamics):
    separable = False

    def __init__(self, dynamics: SystemDynamics, steps: int) -> None:
        if dynamics.system.continuous_time or dynamics.method not in (None, "chain"):
            raise InputError(
                "The law after a number of steps comes from a chain in discrete time. Leave out the method."
            )
        super().__init__(dynamics.text, dynamics.system, dynamics.reader)
        self.steps = steps

    def _analyse(self) -> Analysis:
        at_rest = Move(number(1), (number(0),) * len(self.states))
        return TransientAnalysis(self.system if self.steps else replace(self.system, moves=(at_rest,)), self.steps)
