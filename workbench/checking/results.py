"""The result of checking a formula, for people, notebooks and programs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp
from flint import acb

from workbench.checking.advice import Advice, advise
from workbench.checking.deadline import Deadline
from workbench.checking.formulas import ReadFormula
from workbench.checking.judging import Judgement
from workbench.checking.subjects import Subject, ValuePair
from workbench.display.printing import sympy_text, text
from workbench.display.summaries import verdict_markdown
from workbench.numeric.value import to_mpf
from workbench.solving.solution import FORMAT


def number_text(value: acb, digits: int = 12) -> str:
    if not value.is_finite():
        return "inf"
    real = "0" if value.real.contains(0) else mpmath.nstr(to_mpf(value.real), digits, min_fixed=-5).removesuffix(".0")
    if value.imag.contains(0):
        return str(real)
    return f"{real} {'-' if value.imag < 0 else '+'} {mpmath.nstr(abs(to_mpf(value.imag)), min(digits, 15))}i"


def assignments(values: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items()) or "the values given"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def labelled(heading: str, rows: Sequence[tuple[str, str]]) -> str:
    return f"{heading}\n{aligned(rows)}"


@dataclass(frozen=True)
class Counterexample:
    """`values` complete the model. The two numbers are written with enough digits to tell them apart."""

    values: dict[str, str]
    claimed: str
    true: str

    @staticmethod
    def of(comparison: ValuePair) -> Counterexample:
        digits = max(12, comparison.digits + 4)
        claimed, true = (number_text(value, digits) for value in (comparison.claimed, comparison.true))
        return Counterexample(comparison.instance.values, claimed, true)

    def __str__(self) -> str:
        return f"with {assignments(self.values)}, the formula gives {self.claimed} and the true value is {self.true}"


class Check:
    """`verdict` is "proved", "agrees", "refuted" or "undecided", and `reason` says why.

    The `advice` on a refuted formula is worked out when it is first asked for or displayed.
    """

    def __init__(self, subject: Subject, formula: ReadFormula, judgement: Judgement, seconds: float) -> None:
        self._subject, self._formula, self._found, self._seconds = subject, formula, judgement.counterexample, seconds
        self.verdict, self.reason = judgement.verdict, judgement.reason
        self.instances, self.digits = judgement.instances, judgement.digits
        self.read_as: str = formula.read_as
        self.expression: sp.Expr = formula.expression
        self.counterexample = Counterexample.of(self._found) if self._found else None

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "agrees")

    @cached_property
    def advice(self) -> Advice:
        if self._found is None:
            return Advice()
        return advise(self._subject, self._formula, self._found, Deadline(self._seconds / 2))

    def _rows(self) -> list[tuple[str, Any]]:
        rows: list[tuple[str, Any]] = [("read as", self.read_as)]
        if (found := self.counterexample) is not None:
            rows += [("with", assignments(found.values)), ("claimed", found.claimed), ("true", found.true)]
        advice = self.advice
        rows += [("correct", advice.correct), ("claim - correct", advice.difference), ("claim / correct", advice.ratio)]
        rows += [("holds if", case) for case in advice.holds_if]
        for repair in advice.repairs:
            rows += [("misprint?", repair.change), (f"then {repair.verdict}", repair.formula)]
        return [(label, content) for label, content in rows if content is not None]

    def __repr__(self) -> str:
        rows = [(label, content if isinstance(content, str) else text(content)) for label, content in self._rows()]
        return labelled(f"{self.verdict}: {self._subject}. {self.reason}", rows)

    def _repr_markdown_(self) -> str:
        rows = [("read as", self._formula.expression), *self._rows()[1:]]
        return verdict_markdown(self.verdict, str(self._subject), self.reason, rows)

    def to_json(self) -> dict[str, Any]:
        model, advice = self._subject.model, self.advice
        result = {"format": FORMAT, **(model.to_json() if model else {}), "measure": str(self._subject)}
        result |= {"verdict": self.verdict, "reason": self.reason, "read_as": self.read_as}
        if self.verdict == "agrees":
            result |= {"instances": self.instances, "digits": self.digits}
        if self.counterexample is not None:
            formulas = {"correct": advice.correct, "difference": advice.difference, "ratio": advice.ratio}
            result |= {"counterexample": vars(self.counterexample), "holds_if": advice.holds_if}
            result |= {key: None if formula is None else sympy_text(formula) for key, formula in formulas.items()}
            result["repairs"] = [
                repair._asdict() | {"formula": sympy_text(repair.formula)} for repair in advice.repairs
            ]
        return result
