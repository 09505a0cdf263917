"""Checking a formula against a measure, or against another formula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.checking.deadline import Deadline
from workbench.checking.formulas import ReadFormula, define, read
from workbench.checking.judging import judge
from workbench.checking.names import Names
from workbench.checking.results import Check
from workbench.checking.scope import MOMENT, Scope
from workbench.checking.subjects import ExpressionSubject, MeasureSubject, Subject
from workbench.errors import InputError
from workbench.laws.families.unspecified import UnspecifiedLaw
from workbench.solving.model import Model

SECONDS = 30.0
Where = Mapping[str, Any] | None


def check(model: Model, measure: str, formula: Any, *, where: Where = None, seconds: float = SECONDS) -> Check:
    r"""The verdict on a `formula` for a `measure` of the `model`: proved, agrees, refuted or undecided.

    The formula is LaTeX, plain text or SymPy. `where` defines its abbreviations, and `seconds` limits the search.

    >>> import workbench as wb
    >>> queue = wb.model("X' = max(X - 1, 0) + A")
    >>> check(queue, "X.mean", r"A'(1) + \frac{A''(1)}{2(1 - A'(1))}").verdict
    'proved'
    >>> check(queue, "X.mean", "ρ + ρ²/(2(1 − ρ))", where={"rho": "mu_A"}).advice.holds_if
    ['A is Poisson (proved)']
    """
    deadline = deadline_of(seconds)
    subject, claim = claim_on(model, measure, formula, where, deadline)
    return Check(subject, claim, judge(subject, claim.expression, deadline), seconds)


def compare(
    formula: Any, other: Any, *, model: Model | None = None, where: Where = None, seconds: float = SECONDS
) -> Check:
    """Whether two formulas are the same. Without a model, capitals are discrete laws and other names positive numbers.

    >>> compare("A''(1) + A'(1) - A'(1)^2", "Var(A)").verdict
    'proved'
    """
    deadline = deadline_of(seconds)
    subject, (reference, claim) = expressions_on(model, [other, formula], where, deadline)
    result = Check(subject, claim, judge(subject, claim.expression, deadline), seconds)
    result.reason += f" It was read as {reference.read_as}."
    return result


def deadline_of(seconds: float) -> Deadline:
    if not 0 < seconds <= 10**6:
        raise InputError("The time limit must be a positive number of seconds, up to a million.")
    return Deadline(seconds)


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError("A model is needed here. Make one with workbench.model(...).")
    if model.statement.simulation:
        raise InputError("A verdict needs certain digits, which a simulation does not give. Leave out method=simulate.")


def claim_on(model: Model, measure: str, formula: Any, where: Where, deadline: Deadline) -> tuple[Subject, ReadFormula]:
    require_model(model)

    def prepare() -> tuple[Subject, ReadFormula]:
        subject = MeasureSubject(model, measure)
        return subject, _read_all([formula], where, Names(subject.scope))[0]

    return deadline.run(prepare)


def expressions_on(
    model: Model | None, formulas: Sequence[Any], where: Where, deadline: Deadline, keep: str = ""
) -> tuple[Subject, list[ReadFormula]]:
    """The formulas as read, with the first as a subject. The variable `keep` is never given a value."""
    if model is not None:
        require_model(model)
        model.statement.dynamics.require_stable()
    taken = Scope(model, {}).names()
    variables = {name: kind for name, kind in (("z", "fraction"), ("s", "fraction large")) if name not in taken}
    names = Names(Scope(model, {name: sp.Symbol(name) for name in variables}), anything=model is None)
    found = deadline.run(lambda: _read_all(formulas, where, names))
    symbols = sorted({symbol.name for formula in found for symbol in formula.expression.free_symbols})
    laws: set[str] = set()
    if model is None:
        moments = {
            name: match["law"] for name in symbols if (match := MOMENT.fullmatch(name)) and names.law(match["law"])
        }
        laws = {call.name.rstrip("_") for formula in found for call in formula.expression.atoms(AppliedUndef)}
        laws |= set(moments.values())
        variables = {name: "fraction large" for name in symbols if name not in moments} | variables
        ends = [
            span[1:]
            for formula in found
            for node in formula.expression.atoms(sp.Sum, sp.Product)
            for span in node.limits
        ]
        variables |= {symbol.name: "whole" for end in ends for symbol in end.free_symbols}
    used = {name: kind for name, kind in variables.items() if name in symbols and name != keep}
    return ExpressionSubject(
        model, found[0].expression, used, {law: UnspecifiedLaw(law) for law in sorted(laws)}
    ), found


def _read_all(formulas: Sequence[Any], where: Where, names: Names) -> list[ReadFormula]:
    define(where or {}, names)
    return [read(formula, names) for formula in formulas]
