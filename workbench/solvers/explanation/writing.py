"""The functional equation, written out for people."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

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
        pgf = sp.Function(phase_name("P", term.source))
        axes = (
            _in_range(public(argument, field), order, *span)
            for argument, order, span in zip(term.arguments, term.orders, term.ranges)
        )
        part = sp.Add(*(_evaluated(pgf, dummies, choice) for choice in itertools.product(*axes)))
        incoming[term.target].append(public(term.factor, field) * part)
    return [
        equals(sp.Function(phase_name("P", phase))(*variables), sp.Add(*parts)) for phase, parts in incoming.items()
    ]


class _AxisPart(NamedTuple):
    """A multiple of a derivative along one axis, at a point."""

    weight: sp.Expr
    order: int
    point: sp.Expr


def _in_range(argument: sp.Expr, order: int, low: Any, high: Any) -> list[_AxisPart]:
    """What adds up to a derivative at the argument of the pgf's terms from `low` to `high`."""
    if not (isinstance(low, int) and isinstance(high, int | float)):
        raise NeedsValue(low, high)
    if high == math.inf:
        below = _in_range(argument, order, 0, low - 1)
        return [_AxisPart(sp.S.One, order, argument), *(sample._replace(weight=-sample.weight) for sample in below)]
    powers = range(max(low, order), int(high) + 1)
    return [_AxisPart(argument ** (k - order) / sp.factorial(k - order), k, sp.S.Zero) for k in powers]


def _evaluated(pgf: Any, dummies: Sequence[sp.Symbol], samples: Sequence[_AxisPart]) -> sp.Expr:
    """Each dummy is bound once, since SymPy's `subs` fails on a variable that a `Subs` already binds."""
    value = pgf(*(dummy if sample.order else sample.point for dummy, sample in zip(dummies, samples)))
    bound = [(dummy, sample) for dummy, sample in zip(dummies, samples) if sample.order]
    if bound:
        value = sp.Derivative(value, *((dummy, sample.order) for dummy, sample in bound))
        value = sp.Subs(value, [dummy for dummy, _ in bound], [sample.point for _, sample in bound])
    return sp.Mul(*(sample.weight for sample in samples)) * value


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
