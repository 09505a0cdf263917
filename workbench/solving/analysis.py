"""What every solver offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any

import sympy as sp
from flint import acb

from workbench.display.steps import Step
from workbench.equations.expressions import Expression
from workbench.equations.terms import Phase, Term
from workbench.errors import InputError, UnstableError
from workbench.numeric.evaluation import sign_of, taylor_at, value_of
from workbench.numeric.functions import Defined
from workbench.numeric.portions import Portion, portion
from workbench.symbolic.field import Element, Field
from workbench.symbolic.loads import stability_conditions
from workbench.symbolic.nodes import Source, Z, missing_values
from workbench.symbolic.powers import support_of
from workbench.symbolic.support import Support


@dataclass
class Working:
    """A derivation as far as the pgf, in plain SymPy."""

    functional_equation: sp.Basic
    kernel: sp.Expr
    unknowns: list[sp.Expr]
    boundary_conditions: list[sp.Basic]
    steps: list[Step] = default(default_factory=list)


class Analysis(ABC):
    """A solved system. Making one checks stability; all else is computed on demand."""

    shape: str
    method: str
    approximate = False
    has_pgf = True

    @abstractmethod
    def observe(self, expression: Expression) -> Source:
        """The stationary law of a function of the state and of fresh inputs."""

    @abstractmethod
    def working(self, field: Field) -> Working: ...

    def require_formulas(self) -> None:  # noqa: B027
        """Raise if this way of solving gives numbers only."""

    def zeros(self) -> list[acb]:
        """The kernel's zeros in the closed unit disk, each as often as its multiplicity, at the working precision."""
        return []

    def regularity(self) -> Any:
        """The linear system for the boundary unknowns."""
        raise InputError(
            f"This model is solved by {self.method}, with no kernel zeros, so it has no regularity system."
        )

    def own_conditioning(self) -> Any:
        """A `Conditioning` of its own, for a method whose digits are lost elsewhere than in the regularity system."""
        return None

    def meanings(self) -> dict[str, Any]:
        """What the working's names stand for: a source for each function, and under "z" the kernel with the zeros."""
        return {}


def numbers_only(method: str) -> InputError:
    return InputError(f"method={method} gives numbers only. Leave it out to derive formulas.")


def negative_quantity() -> InputError:
    return InputError("That expression can be negative, so it has no pgf. Keep it at 0 with max(..., 0).")


def require_stable(slack: sp.Expr, what: str) -> None:
    """`slack` is the mean fall per step, far from the boundary. If it holds symbols, it stays a condition."""
    value = Field(symbolic=False).convert(slack)
    if value.is_infinite():
        raise UnstableError(f"Unstable: an input to {what} has an infinite mean. Use a law with a lighter tail.")
    if missing_values(value.expression()) or (sign := sign_of(slack, "stability")) > 0:
        return
    trend = f"it rises by {value_of(-value, 6)} per step on average" if sign else "its mean rise equals its mean fall"
    raise UnstableError(f"Unstable: when {what} is large, {trend}, so it has no stationary law. Lower the load.")


def stability_step(slacks: Iterable[sp.Expr], field: Field, reason: str) -> Step:
    relations = [condition.relation for condition in stability_conditions(slacks, field)]
    if not relations:
        return Step("Stability", "No drift can carry the state away for good, so the system is stable at any load.")
    return Step("Stability", reason, relations)


class Observed(Defined):
    """A law that is a sum of partial pgfs. If `opaque`, its moments are left to ball arithmetic as a whole."""

    proof = "its formula is evaluated in ball arithmetic"

    def __init__(self, body: sp.Expr, support: Support | None = None, opaque: bool = False) -> None:
        super().__init__("X", body, Z, support)
        self.opaque = opaque

    def _singular_orders(self) -> Iterator[float]:
        return iter(()) if self.opaque else super()._singular_orders()

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 1):
            return field.one
        if field.symbolic or not self.opaque:
            return super().coefficient(field, order, point)
        return Source.coefficient(self, field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if self.opaque and point == 1:
            return [acb(1), *taylor_at(self.program, point, length)[0][1:]]
        return super().taylor(point, length)


def partial_pgf(source: Source, term: Term) -> sp.Expr:
    """The term's part of the state's pgf, for a system with one level."""
    (span,), (argument,), (order,) = term.ranges, term.arguments, term.orders
    return Portion(source, *span).derivative(order, argument) if order else portion(source, *span, argument)


def observed_law(
    terms: Iterable[Term], state: Callable[[Term], sp.Expr], support: Support | None = None, opaque: bool = False
) -> Source:
    """The law whose pgf is the sum of each term's factor times its part of the `state`."""
    parts = [(term, term.factor * state(term)) for term in terms]
    if any(not term.safe and part != 0 and (term.poles or support_of(part, Z).least < 0) for term, part in parts):
        raise negative_quantity()
    body = sp.Add(*(part for _, part in parts))
    law = Observed(body, support, opaque)
    if support is None and (found := law.support.restricted(0, float("inf"))):
        law = Observed(body, found, opaque)
    return Defined("X", Z**law.support.least) if law.support.period == 0 else law


def phase_name(state: str, phase: Phase) -> str:
    return "_".join([state, *map(str, phase)])
