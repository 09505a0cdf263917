"""The functional equation, written out for people."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.equations.regions import NeedsValue
from workbench.equations.terms import Phase, Term
from workbench.solvers.observing import partial_pgf, phase_name
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Source, Z
from workbench.symbolic.printable import public
from workbench.transforms.portions import SHORT, indexed, mass_letter


class Placeholder(Source):
    """The unknown pgf X(z), whose probabilities are the symbols x_0, x_1, or if there are many, x_(0), x_(1)."""

    proof = NO_NUMBERS
    proper = False

    def __init__(self, name: str, many: bool = False, time: bool = False) -> None:
        super().__init__(name, key=("unknown", many, time))
        self.many, self.base = many, 0 if time else 1

    def missing(self) -> set[str]:
        return {self.name}

    def mass(self, value: int) -> sp.Expr:
        letter = mass_letter(self.name)
        return indexed(letter)(value) if self.many else sp.Symbol(f"{letter}_{value}")

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return field.convert(self.mass(order)) if point == 0 else super().coefficient(field, order, point)


def has_many(terms: Collection[Term]) -> bool:
    ends = [end for term in terms for span in term.ranges for end in span if end != math.inf]
    return any(not isinstance(end, int) or end >= SHORT for end in ends)


def one_level(terms: Mapping[Phase, Sequence[Term]], unknown: Mapping[Phase, Source], field: Field) -> list[sp.Eq]:
    """For each phase that has an `unknown` pgf, that pgf as the sum of the terms that lead there."""
    incoming: dict[Phase, list[sp.Expr]] = {phase: [] for phase in unknown}
    for term in (term for phase in unknown for term in terms[phase] if term.target in unknown):
        incoming[term.target].append(term.factor * partial_pgf(unknown[term.source], term))
    return [
        equals(public(unknown[phase](Z), field), public(sp.Add(*parts), field)) for phase, parts in incoming.items()
    ]


def several_levels(terms: Mapping[Phase, Sequence[Term]], variables: Sequence[sp.Symbol], field: Field) -> list[sp.Eq]:
    incoming: dict[Phase, list[sp.Expr]] = {phase: [] for phase in terms}
    dummies = [sp.Symbol(f"xi_{place + 1}") for place in range(len(variables))]
    for term in (term for group in terms.values() for term in group if term.target in terms):
        part = sp.Function(phase_name("P", term.source))(*dummies)
        for dummy, span, order in zip(dummies, term.ranges, term.orders):
            part = _in_range(part, dummy, *span).diff(dummy, order)
        arguments = {dummy: public(argument, field) for dummy, argument in zip(dummies, term.arguments)}
        incoming[term.target].append(public(term.factor, field) * part.subs(arguments))
    return [
        equals(sp.Function(phase_name("P", phase))(*variables), sp.Add(*parts)) for phase, parts in incoming.items()
    ]


def _in_range(function: sp.Expr, variable: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    if not (isinstance(low, int) and isinstance(high, int | float)):
        raise NeedsValue(low, high)
    if high == math.inf:
        return function - _in_range(function, variable, 0, low - 1)
    powers = range(low, int(high) + 1)
    return sp.Add(*(function.diff(variable, k).subs(variable, 0) * variable**k / sp.factorial(k) for k in powers))


def combined(equations: Sequence[sp.Eq]) -> sp.Eq:
    """Several equations as one between column vectors."""
    if len(equations) == 1:
        return equations[0]
    return equals(*(sp.ImmutableMatrix([equation.args[side] for equation in equations]) for side in (0, 1)))


def notation(state: str, phases: Sequence[str]) -> str:
    letter = mass_letter(state)
    if not phases:
        return f"{state}(z) is the stationary pgf, and {letter}_j = P({state} = j)."
    where = f"{phases[0]} = i" if len(phases) == 1 else f"({', '.join(phases)}) = i"
    return f"{state}_i(z) is the pgf of {state} on the event {where}, and {letter}_i_j its coefficient of z^j."


def equation_step(equations: Sequence[sp.Eq], notation: str) -> Step:
    reason = (
        "The conditions cut the state space into regions. In each, the next state is linear in the present one and in"
        f" the inputs, so each gives a partial pgf times a known factor. {notation}"
    )
    return Step("Functional equation", reason, equations)
