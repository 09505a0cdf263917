"""Help with a refuted formula: what is right, how far off it is, where it does hold, and which misprint explains it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from workbench.checking.deadline import Deadline
from workbench.checking.formulas import ReadFormula
from workbench.checking.judging import DIGITS, judge
from workbench.checking.repairs import mutations
from workbench.checking.subjects import FAILURES, Subject, ValuePair
from workbench.laws.families.unspecified import UnspecifiedLaw

_MOST_REPAIRS = 3
_SIMPLE_OPERATIONS = 14
_TIMES = {"exponential": "exponential(mean={mean})", "constant": "exp(-{mean}*s)"}
_COUNTS = {
    "Poisson": "poisson({mean})",
    "geometric": "geometric(mean={mean})",
    "Bernoulli": "bernoulli({mean})",
    "constant": "deterministic({mean})",
}


class Repair(NamedTuple):
    """A one-symbol change, the formula that it gives, and the verdict on that."""

    change: str
    formula: sp.Expr
    verdict: str


@dataclass
class Advice:
    """`difference` is the claim less the truth, and `ratio` the claim over the truth; each only if it is simple."""

    correct: sp.Expr | None = None
    difference: sp.Expr | None = None
    ratio: sp.Expr | None = None
    holds_if: list[str] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)


def advise(subject: Subject, formula: ReadFormula, counterexample: ValuePair, deadline: Deadline) -> Advice:
    """As much as the time allows."""
    advice, claim = Advice(), formula.expression

    def compare_formulas() -> None:
        advice.correct = subject.formula()
        claimed, prover = subject.prover.element(claim), subject.prover
        advice.difference = _if_simple(prover.shown(claimed - subject.element), advice.correct)
        advice.ratio = _if_simple(prover.shown(claimed / subject.element), advice.correct, most=5)

    def find_repairs() -> None:
        for change, changed in mutations(formula):
            with suppress(*FAILURES):
                if not subject.compare(changed.expression, counterexample.instance, DIGITS).differs:
                    verdict = judge(subject, changed.expression, Deadline(deadline.seconds / 4)).verdict
                    if verdict in ("proved", "agrees"):
                        advice.repairs.append(Repair(change, changed.written, verdict))
            if len(advice.repairs) == _MOST_REPAIRS:
                return

    def find_special_cases() -> None:
        for words, values in _special_cases(subject):
            with suppress(*FAILURES):
                assert subject.model is not None
                special = subject.on(subject.model.filled(values))
                judgement = judge(special, claim, Deadline(deadline.seconds / 4))
                if judgement.verdict in ("proved", "agrees") and judgement.instances:
                    advice.holds_if.append(f"{words} ({judgement.verdict})")

    steps: list[Callable[[], None]] = [compare_formulas, find_repairs, find_special_cases]
    for step in steps:
        with suppress(*FAILURES):
            deadline.run(step, share=0.4)
    return advice


def _if_simple(expression: sp.Expr, correct: sp.Expr, most: int = _SIMPLE_OPERATIONS) -> sp.Expr | None:
    if sp.count_ops(expression) < 200:
        expression = min(expression, sp.factor(expression), key=sp.count_ops)
    return expression if sp.count_ops(expression) <= max(most, sp.count_ops(correct) * most // 30) else None


def _special_cases(subject: Subject) -> Iterator[tuple[str, dict[str, str]]]:
    for name, law in subject.scope.free_laws.items():
        if isinstance(law, UnspecifiedLaw):
            for family, pattern in (_COUNTS if law.base else _TIMES).items():
                text = pattern.format(mean=f"mean_of_{name}")
                if not law.least or family == "constant":
                    yield f"{name} is {family}", {name: text}
                else:
                    yield f"{name} - {law.least} is {family}", {name: f"shift({text}, {law.least})"}
            if law.base and law.least:
                yield f"{name} = {law.least}", {name: f"z**{law.least}"}
    for name in subject.scope.free_numbers:
        for value in ("1", "2") if subject.sampler.kinds[name] == ["whole"] else ("1",):
            yield f"{name} = {value}", {name: value}
