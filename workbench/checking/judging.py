"""The verdict on one claim: a few instances, then a proof, then many instances."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from workbench import limits
from workbench.checking.deadline import Deadline, OutOfTime
from workbench.checking.instances import SIMPLE, Instance
from workbench.checking.resolving import enclosure
from workbench.checking.subjects import FAILURES, Subject, ValuePair
from workbench.errors import PrecisionError
from workbench.words import counted, text_if

Verdict = Literal["proved", "agrees", "refuted", "undecided"]
DIGITS = 60
INSTANCES = 34
_FEWEST_DIGITS = 15
_FEWEST_INSTANCES = 12


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str
    counterexample: ValuePair | None = None
    instances: int = 0
    digits: int = 0


def judge(subject: Subject, claim: sp.Expr, deadline: Deadline) -> Judgement:
    return _Trial(subject, claim, deadline).judgement()


class _Trial:
    def __init__(self, subject: Subject, claim: sp.Expr, deadline: Deadline) -> None:
        self.subject, self.claim, self.deadline = subject, claim, deadline
        longest = max((max(abs(number.p), number.q).bit_length() for number in claim.atoms(sp.Rational)), default=0)
        self.digits = min(DIGITS + 50 * (longest // 150), limits.CHECKED_DIGITS)
        self.tried = 0
        self.matches: list[int] = []
        self.obstacle, self.exhausted, self.is_off = "", False, False
        self.difference: sp.Expr | None = None

    def judgement(self) -> Judgement:
        # Even a proof needs the first instances: they come from the numeric solver, so they check the derivation.
        found = self._search(range(SIMPLE), share=0.3)
        if found is None and self.matches and self._is_proved():
            return Judgement("proved", "The difference is identically zero.", instances=len(self.matches))
        if found is None:
            faint = self._search_difference()
            found = self._search(range(SIMPLE, INSTANCES), share=0.1 if faint else 1) or faint
        if found is not None:
            return Judgement("refuted", "The two values differ by more than their error bounds.", found)
        if self.is_off:
            return Judgement("undecided", "The difference is not zero, but too small to show in the two values.")
        count, digits = len(self.matches), min([*self.matches, self.digits])
        plural = counted(count, "stable instance")
        if count >= max(_FEWEST_INSTANCES, self.tried / 2) or (count and self.exhausted and not self.obstacle):
            reason = f"No proof was found, but the values match to {digits} digits on {plural}."
            reason += text_if(self.tried > count, f" On {self.tried - count} more there was no result: {self.obstacle}")
            return Judgement("agrees", reason, instances=count, digits=digits)
        obstacle = self.obstacle or f"No stable instance was found. {self.subject.sampler.refusal}".strip()
        so_far = f"The values match on only {plural}. " if count else ""
        return Judgement("undecided", f"No proof and no counterexample was found. {so_far}{obstacle}", None, count)

    def _is_proved(self) -> bool:
        def prove() -> bool:
            if self.claim == sp.oo:
                return bool(self.subject.formula() == sp.oo)
            difference = self.subject.prover.element(self.claim) - self.subject.element
            if self.subject.prover.vanishes(difference):
                return True
            if difference.size() < 200:
                self.difference = self.subject.prover.shown(difference)
            return False

        try:
            return self.deadline.run(prove, share=0.3)
        except FAILURES:
            return False

    def _search(self, places: range, share: float) -> ValuePair | None:
        stage = Deadline(min(self.deadline.left, share * self.deadline.seconds))
        for place in places:
            if self.tried >= 2 * SIMPLE and not self.matches:
                break
            try:
                instance = stage.run(lambda: self.subject.instance(place))  # noqa: B023
                if instance is None:
                    self.exhausted = True
                    break
                self.tried += 1
                comparison = self._compare(instance, stage)
            except OutOfTime:
                self.obstacle = f"The limit of {self.deadline.seconds:g} s was reached. Allow more with --seconds."
            except ZeroDivisionError:
                self.obstacle = "The formula divides by zero, overflows, or needs a moment that does not exist."
            except FAILURES as failure:
                self.obstacle = str(failure)
            else:
                if comparison.differs:
                    return comparison
                if comparison.digits >= _FEWEST_DIGITS - 3:
                    self.matches.append(comparison.digits)
                else:
                    self.obstacle = "The formula loses all its digits to cancellation."
        return None

    def _compare(self, instance: Instance, stage: Deadline) -> ValuePair:
        """With fewer digits from here on, if the solver cannot give so many in good time."""
        try:
            return stage.run(lambda: self.subject.compare(self.claim, instance, self.digits), share=0.4)
        except (PrecisionError, OutOfTime) as failure:
            comparison = stage.run(lambda: self.subject.compare(self.claim, instance, _FEWEST_DIGITS), share=0.4)
            if isinstance(failure, OutOfTime):
                self.digits = _FEWEST_DIGITS
            return comparison

    def _search_difference(self) -> ValuePair | None:
        """The difference as a formula shows an error however small, and how many digits are needed to see it."""

        def search(difference: sp.Expr) -> ValuePair | None:
            for instance in self.subject.instances(SIMPLE):
                with suppress(*FAILURES):
                    gap = enclosure(instance.resolve(difference), _FEWEST_DIGITS)
                    if not gap.contains(0):
                        digits = DIGITS - min(0, round(float(gap.abs_lower().log()) / math.log(10)))
                        self.is_off = True
                        if (comparison := self.subject.compare(self.claim, instance, digits)).differs:
                            return comparison
            return None

        with suppress(OutOfTime):
            return None if self.difference is None else self.deadline.run(lambda: search(self.difference), share=0.2)
        return None
