"""Computing a saved result again, and judging each of its values."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import mpmath
from flint import arb

from workbench import limits
from workbench.display.summaries import label
from workbench.display.tables import Marked, Table, Tabular, Typed
from workbench.errors import InputError, UndecidedError, UnstableError
from workbench.laws.quantity import checked_digits
from workbench.loading import read_text, resolved
from workbench.numeric.precision import bits_for, working_bits
from workbench.numeric.value import Value, from_mpmath
from workbench.progress import tracked
from workbench.solving.formulas import evaluate
from workbench.solving.solution import FORMAT, Solution
from workbench.studies.points import model_for
from workbench.versions import versions
from workbench.words import text_if

_SPARE_DIGITS = 5
_STRENGTH = {"simulated": 0, "estimated": 1, "proved": 2, "exact": 2}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,15})?|inf", re.ASCII)


class Finding(NamedTuple):
    """`point` holds the swept values if the file is a sweep."""

    point: str
    measure: str
    saved: str
    recomputed: str
    guarantee: str
    verdict: str
    reason: str


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """`verdict` is "verified", "refuted" or "undecided": the worst among the `findings`."""

    model: str
    findings: list[Finding]
    saved_with: dict[str, str]

    @property
    def verdict(self) -> str:
        found = {finding.verdict for finding in self.findings}
        return next(verdict for verdict in ("refuted", "undecided", "verified") if verdict in found)

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def table(self) -> Table:
        swept = any(finding.point for finding in self.findings)
        rows = [
            [Typed(one.point)] * swept + [Typed(one.measure), one.saved, one.guarantee, Marked(one.verdict)]
            for one in self.findings
        ]
        reasons = [
            f"{one.measure}{text_if(swept, f' at {one.point}')}: {one.reason}" for one in self.findings if one.reason
        ]
        counts = ", ".join(f"{n} {verdict}" for verdict, n in Counter(one.verdict for one in self.findings).items())
        now = versions()
        changed = [
            f"{name} {old} (now {now[name]})" for name, old in self.saved_with.items() if now.get(name, old) != old
        ]
        history = f"It was saved with {', '.join(changed) or 'the versions in use'}."
        history = history if self.saved_with else "The file names no versions."
        closing = f"The result is {self.verdict} (values: {counts}). {history}"
        return Table(["point"] * swept + ["measure", "saved", "guarantee", "verdict"], rows, notes=[*reasons, closing])

    def to_json(self) -> dict[str, Any]:
        heading = {"format": FORMAT, "model": self.model, "verdict": self.verdict, "saved_with": self.saved_with}
        return heading | {"versions": versions(), "findings": [finding._asdict() for finding in self.findings]}


def verify(saved: str | os.PathLike[str] | Mapping[str, Any]) -> Verification:
    """Compute a result of `solve`, or a sweep, again with more digits. It is a JSON file, or the content of one.

    >>> import workbench as wb
    >>> result = wb.model("bulk-service", capacity=10, arrivals="poisson(9)").solve(12).to_json(["queue.mean"])
    >>> verify(result).verdict
    'verified'
    >>> result["measures"]["queue.mean"]["value"] = "12.1012384535"
    >>> verify(result).verdict
    'refuted'
    """
    name = "The result" if isinstance(saved, Mapping) else str(saved)
    content = saved if isinstance(saved, Mapping) else _read(Path(saved))
    if not isinstance(content, Mapping) or not {"model", "digits"} <= content.keys():
        raise InputError(f"{name} is no saved result. Make one with workbench solve --output FILE.")
    if (found := content.get("format", FORMAT)) not in (FORMAT, str(FORMAT)):
        raise InputError(f"{name} has format {found}, and this version reads {FORMAT}. Upgrade, or mend the file.")
    try:
        rows = _part(content, "rows", list) if "rows" in content else [{**content, "parameters": {}}]
        findings = [finding for row in tracked(rows, "points") for finding in _findings(content, row)]
        saved_with = {key: str(value) for key, value in _part(content, "versions", dict).items()}
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not findings:
        raise InputError(f"{name} holds no value to verify.")
    return Verification(content["model"], findings, saved_with)


def _read(path: Path) -> Any:
    try:
        return json.loads(read_text(path, limits.SAVED_BYTES), parse_float=Decimal, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not valid JSON: {error}. A saved result comes from solve --output.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object in which no key may repeat, or a reader might cite the value that was not verified."""
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"'{repeated[0]}' stands twice in one object")
    return dict(pairs)


def _part(content: Any, key: str, kind: type) -> Any:
    found = content.get(key, kind()) if isinstance(content, Mapping) else None
    if not isinstance(found, kind):
        raise InputError(f"'{key}' is not as solve --output writes it.")
    return found


def _findings(content: Mapping[str, Any], row: Any) -> Iterator[Finding]:
    point, claims = _part(row, "parameters", dict), _part(row, "measures", dict)
    definition, parameters = resolved(_part(content, "model", str), _part(content, "parameters", dict) | point)
    digits, place = checked_digits(content["digits"]), ", ".join(f"{k} = {label(v)}" for k, v in point.items())

    @cache
    def solution(digits: int) -> Solution:
        found = model_for(definition, parameters, list(claims)).solve(digits)
        if row.get("method") in (None, found.method):
            return found
        return model_for(definition, parameters | {"method": row["method"]}, list(claims)).solve(digits)

    def recomputed(measure: str) -> Value:
        try:
            return solution(min(digits + _SPARE_DIGITS, limits.DIGITS)).value(measure)
        except UndecidedError:
            return solution(digits).value(measure)

    for measure in claims:
        claim = _claim(measure, _part(claims, measure, dict))
        try:
            value = recomputed(measure)
            written, (verdict, reason) = str(value), _judged(claim, value, digits)
        except (UnstableError, UndecidedError) as error:
            written, verdict, reason = "", "refuted" if isinstance(error, UnstableError) else "undecided", str(error)
        guarantee = text_if(claim.approximation, "approximation, ") + claim.guarantee
        yield Finding(place, measure, claim.value, written, guarantee, verdict, reason)


class _Claim(NamedTuple):
    value: str
    error: str
    guarantee: str
    approximation: bool
    exact: str | None


def _claim(measure: str, saved: Mapping[str, Any]) -> _Claim:
    value, error, guarantee = (str(saved.get(key, "")).strip() for key in ("value", "error", "guarantee"))
    if not (_NUMBER.fullmatch(value) and _NUMBER.fullmatch(error)) or error[0] in "-i" or guarantee not in _STRENGTH:
        raise InputError(f"{measure} needs a value, an error and a guarantee, as solve --output writes them.")
    closed = None if saved.get("exact") is None else str(saved["exact"])
    return _Claim(value, error, guarantee, saved.get("approximation") is True, closed)


def _judged(claim: _Claim, value: Value, digits: int) -> tuple[str, str]:
    """A value must be within its own error, and right to the digits that the file claims, whatever that error says."""
    allowed = Decimal(claim.error)
    if claim.value != "inf" and claim.guarantee != "simulated" and (number := Decimal(claim.value)):
        allowed = min(allowed, Decimal((0, (1,), number.adjusted() - digits + 1)))
    if not _is_near(claim.value, allowed, value):
        return "refuted", f"It is now {value!r}."
    if value.approximation and not claim.approximation:
        return "refuted", "It is the value of an approximate method, and the file does not say so."
    if claim.exact is not None and claim.exact != str(value.exact):
        try:
            closed = evaluate(re.sub(r"\bE\b", "exp(1)", claim.exact), value.digits + _SPARE_DIGITS)
        except (InputError, UndecidedError):
            return "undecided", "The digits are right, but the closed form beside them could not be checked."
        if not _is_near(str(closed), Decimal(closed.printed_error()), value):
            return "refuted", f"The closed form beside it is {closed}."
    if _STRENGTH[value.guarantee] < _STRENGTH[claim.guarantee]:
        return "undecided", f"The digits agree, but they are now only {value.guarantee}."
    return "verified", ""


def _is_near(written: str, allowed: Decimal, value: Value) -> bool:
    if written == "inf" or mpmath.isinf(value):
        return written == str(value)
    with working_bits(bits_for(value.digits + len(written)) + 64):
        gap = abs(arb(str(Decimal(written)).lower()) - from_mpmath(value).real)
        return not gap > arb(str(allowed).lower()) + from_mpmath(value.error).real
