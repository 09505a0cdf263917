"""The derivation of a cycle, written out for people."""

from __future__ import annotations

import sympy as sp

from workbench.display.printing import text
from workbench.display.steps import Step, equals
from workbench.solvers.cycles.equation import CycleEquation, Family
from workbench.solvers.cycles.steps import Phase
from workbench.solvers.cycles.unknowns import CycleUnknowns
from workbench.solvers.explanation.kernel_method import (
    drift_step,
    kernel_step,
    normalisation_step,
    zeros_step,
)
from workbench.solvers.protocol import Explanation
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.printable import printable, public, tidy
from workbench.transforms.defined import Partial
from workbench.transforms.portions import SHORT, indexed, mass_letter
from workbench.transforms.products import ZERO_INDEX
from workbench.words import text_if

_MOST_SHOWN = 6


def cycle_working(unknowns: CycleUnknowns, field: Field) -> Explanation:
    equation, whole = unknowns.equation, unknowns.whole
    pgf, count = sp.Function(equation.level)(Z), equation.factor.fall
    boundary = equation.boundary(unknowns.polynomial)
    short = len(equation.runs) <= 4 * _MOST_SHOWN
    side = public(boundary, field) if short else sp.Function("R")(Z)
    functional = equals(pgf, pgf * public(equation.factor.expression, field) + side)
    kernel = public(equation.expression, field)
    at_zeros = equals(side.subs(Z, indexed("z")(ZERO_INDEX)), 0)
    slope = printable(field.convert(Partial("R", boundary).derivative(1, 1))) if short else side.diff(Z).subs(Z, 1)
    at_one = equals(slope, printable(field.convert(equation.slack)))
    few = whole.count.is_Integer and whole.count <= 10 * SHORT
    symbols = [whole.symbol(sp.Integer(k)) for k in range(whole.count)] if few else [whole.symbol(sp.Symbol("j"))]
    has_surplus = whole.count != count and (not equation.is_concrete or whole.count > count)
    surplus = "The lowest powers of z give the other conditions: each unknown is the probability that it stands for."
    steps = [
        _steps_of(equation, field),
        Step("Functional equation", f"The steps in turn. {_notation(unknowns)}", [functional]),
        kernel_step(kernel),
        drift_step([equation.slack], field),
        *([zeros_step(count - 1, [at_zeros], remark=text_if(has_surplus, surplus))] if whole.count != 1 else []),
        normalisation_step([at_one]),
    ]
    if unknowns.product is not None and unknowns.product.count != 0:
        reason = (
            f"The unknowns are the coefficients of a polynomial in {text(public(unknowns.product.image, field))}, and"
            " each zero of the kernel gives one of its roots. That fixes it with no linear system to solve."
        )
        steps.append(Step("Product form", reason, [equals(pgf, public(unknowns.law(Z), field))]))
    return Explanation(functional, kernel, symbols, [at_one] if whole.count == 1 else [at_zeros, at_one], steps)


def _name(level: str, phase: Phase) -> str:
    return "_".join([level, *(f"{name}{value}" for name, value in phase)])


def _steps_of(equation: CycleEquation, field: Field) -> Step:
    kinds = list(dict.fromkeys((run.step, run.phases) for run in equation.runs))
    lines, level = [], equation.level
    for step, phases in kinds[:_MOST_SHOWN]:
        after: dict[Phase, sp.Expr] = {}
        for phase in sorted(phases):
            far, near = step.moves(phase)
            masses = [sp.Symbol(f"{mass_letter(_name(level, phase))}_{value}") for value in range(len(near))]
            high = sp.Function(_name(level, phase))(Z) - sp.Add(*(mass * Z**k for k, mass in enumerate(masses)))
            for weight, row in ((high, far), *zip(masses, near)):
                for target, factor in row.items():
                    after[target] = after.get(target, 0) + weight * tidy(public(factor.expression, field), [], field)
        lines += [equals(sp.Function(f"{_name(level, phase)}_next")(Z), entry) for phase, entry in after.items()]
    more = text_if(len(kinds) > _MOST_SHOWN, f" These are the first {_MOST_SHOWN} of {len(kinds)} kinds.")
    has_phases = any(phase for _, phases in kinds for phase in phases)
    subscripts = text_if(has_phases, " A subscript names the bounded states that are not 0.")
    reason = (
        f"Each kind of step gives the pgf after it from the pgf {level}(z) before it, and from its probabilities"
        f" {mass_letter(level)}_j below a threshold.{subscripts}{more}"
    )
    return Step("One step", reason, lines)


def _notation(unknowns: CycleUnknowns) -> str:
    equation = unknowns.equation
    ends = [sp.Add(*(run.count for run in equation.runs[: k + 1] if run.step.timed)) for k in range(len(equation.runs))]

    def meaning(family: Family) -> str:
        run, end = equation.runs[family.run], ends[family.run]
        event = ", ".join(f"{name} = {value}" for name, value in ((equation.level, family.level), *family.phase))
        first, last = (text(unknowns.whole.symbol(family.first + k)) for k in (0, run.count - 1))
        if run.count == 1:
            return f"{first} is P({event}) {'before' if run.step.timed else 'after'} slot {text(end)}"
        return f"{first} to {last} are P({event}) before slots {text(end)} back to {text(end - run.count + 1)}"

    listed = "; ".join(map(meaning, equation.families[:_MOST_SHOWN]))
    rest = text_if(len(equation.families) > _MOST_SHOWN, "; and so on backwards")
    return f"{equation.level}(z) is now the pgf at the start of the cycle. The unknown {listed}{rest}."
