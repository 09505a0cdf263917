"""The contract of a solver.

A `Solver` recognises a `Problem`, or declines it with a reason. What it hands back is an `Analysis`: a solved system,
which computes on demand. Analyses differ in what they can do, and each ability is a protocol that `isinstance` tests.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from dataclasses import field as default
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import sympy as sp
from flint import acb

from workbench.display.steps import Step
from workbench.equations.expressions import Expression
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.errors import InputError, WorkbenchError
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source


@dataclass(frozen=True)
class Declined:
    """Why a solver does not take a problem.

    Most problems are simply of another shape. If this one has the solver's shape and still cannot be solved, `error`
    is what its user should be told, unless a later solver takes it.
    """

    reason: str
    error: WorkbenchError | None = None


@dataclass
class Problem:
    """A system, the method that was asked for, and the answers of the solvers that have declined it so far.

    `terms` cuts a series short, or is the threshold of a method that has one.
    """

    system: System
    method: str | None = None
    terms: int | None = None
    declined: list[Declined] = default(default_factory=list)

    @cached_property
    def translation(self) -> Translation:
        """The system as terms of a functional equation, which the solvers share."""
        return Translation(self.system)

    def has_met(self, kind: type[WorkbenchError]) -> bool:
        """Whether an earlier solver had the right shape, but declined with this kind of error."""
        return any(isinstance(answer.error, kind) for answer in self.declined)


class Solver(Protocol):
    """It is asked if one of its `methods` is, and if it is `by_default`, also when none is."""

    @property
    def methods(self) -> Sequence[str]: ...

    @property
    def by_default(self) -> bool: ...

    def recognise(self, problem: Problem) -> Analysis | Declined:
        """The solved system. If that is shown to have no stationary law, this raises an `UnstableError`."""


class Analysis:
    """A solved system. Making one checks stability; all else is computed on demand."""

    shape: str
    method: str
    approximate = False
    has_pgf = True
    without_regularity = "This model is solved by {method}, with no kernel zeros, so it has no regularity system."
    """What its user is told who asks for the conditioning in vain."""

    def why_no_formulas(self) -> WorkbenchError | None:
        """The error for a derivation, if this way of solving gives numbers only."""
        return None if isinstance(self, Explains) else numbers_only(self.method)


@dataclass
class Explanation:
    """A derivation as far as the pgf, in plain SymPy."""

    functional_equation: sp.Basic
    kernel: sp.Expr
    unknowns: list[sp.Expr]
    boundary_conditions: list[sp.Basic]
    steps: list[Step] = default(default_factory=list)


@runtime_checkable
class Observes(Protocol):
    """An analysis of a system with a state. Others offer their laws by name."""

    def observe(self, expression: Expression) -> Source:
        """The stationary law of a function of the state and of fresh inputs."""


@runtime_checkable
class Explains(Protocol):
    """An analysis that can show its working."""

    def working(self, field: Field) -> Explanation:
        """The steps, with formulas as this field writes them."""


@runtime_checkable
class HasMeanings(Protocol):
    """An analysis whose formulas hold names of its own, such as unknowns and zeros."""

    def meanings(self) -> dict[str, Any]:
        """What those names stand for: a source for each function, and under "z" the kernel with the zeros."""


@runtime_checkable
class HasZeros(Protocol):
    """An analysis with a kernel in one variable."""

    def zeros(self) -> list[acb]:
        """The kernel's zeros in the closed unit disk, each as often as its multiplicity, at the working precision."""


class LinearSystem(Protocol):
    """The linear equations that fix the boundary unknowns."""

    def system(self, rounded: bool = False) -> tuple[list[list[acb]], list[acb]]:
        """The matrix and the right side. With `rounded`, as double precision would build them from the zeros."""


@runtime_checkable
class HasRegularity(Protocol):
    """An analysis with boundary unknowns."""

    def regularity(self) -> LinearSystem | None:
        """The system for them, or None if there is none at these values."""


def meanings_of(analysis: Analysis) -> dict[str, Any]:
    """What the names in an analysis's formulas stand for. There may be none."""
    return analysis.meanings() if isinstance(analysis, HasMeanings) else {}


def zeros_of(analysis: Analysis) -> list[acb]:
    """The zeros of an analysis's kernel in the closed disk. Without a kernel there are none."""
    return analysis.zeros() if isinstance(analysis, HasZeros) else []


def law_in(analysis: Analysis, expression: Expression) -> Source:
    """The stationary law of an expression, or an error if the analysis has no state."""
    if not isinstance(analysis, Observes):
        raise InputError("This model has no state variables. Ask for one of its measures.")
    return analysis.observe(expression)


def explanation_of(analysis: Analysis, field: Field) -> Explanation:
    """The working of an analysis, or the error that says why it has none."""
    if isinstance(analysis, Explains):
        return analysis.working(field)
    raise analysis.why_no_formulas() or numbers_only(analysis.method)


def numbers_only(method: str) -> InputError:
    """The error for a derivation by a method that has no formulas."""
    return InputError(f"method={method} gives numbers only. Leave it out to derive formulas.")
