"""The drift of a level: whether it is negative, and how a derivation says so."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from workbench.display.steps import StabilityStep, Step
from workbench.errors import UnstableError
from workbench.numeric.evaluation import sign_of, value_of
from workbench.symbolic.field import Field
from workbench.symbolic.loads import stability_conditions
from workbench.symbolic.nodes import missing_values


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
        return StabilityStep(
            "Stability", "No drift can carry the state away for good, so the system is stable at any load."
        )
    return StabilityStep("Stability", reason, relations)
