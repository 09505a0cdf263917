"""Whether an expression in z can be a pgf: total mass 1, no singularity in the disk, no negative coefficient."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb

from workbench.checking.claims import SECONDS, Where, deadline_of, expressions_on
from workbench.checking.deadline import Deadline
from workbench.checking.resolving import enclosure
from workbench.checking.results import aligned, assignments, number_text
from workbench.checking.subjects import FAILURES, Subject
from workbench.display.escaping import code_span
from workbench.display.tables import Marked, Table
from workbench.errors import InputError
from workbench.numeric.evaluation import taylor_at
from workbench.numeric.precision import NeedsPrecision, working_bits
from workbench.solving.model import Model
from workbench.solving.solution import FORMAT
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.program import Program
from workbench.transforms.special import with_special_sources
from workbench.words import counted

_INSTANCES = 12
_COEFFICIENTS = 200
_BITS = 1024
_STARTS = [
    cmath.rect(radius, 0.1 + cmath.pi * turn / count)
    for radius, count in ((0.3, 2), (0.7, 5), (0.95, 10))
    for turn in range(count + 1)
]
"""In the upper half of the disk only: the lower half mirrors it."""


class PgfFinding(NamedTuple):
    verdict: str
    reason: str


@dataclass(frozen=True, repr=False)
class PgfCheck:
    """`findings` has a verdict on "normalisation", "analyticity" and "coefficients"; `verdict` is the worst of them."""

    read_as: str
    findings: dict[str, PgfFinding]

    @property
    def verdict(self) -> str:
        found = {finding.verdict for finding in self.findings.values()}
        return next(verdict for verdict in ("refuted", "undecided", "agrees", "proved") if verdict in found)

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "agrees")

    def __repr__(self) -> str:
        rows = [(name, f"{finding.verdict}: {finding.reason}") for name, finding in self.findings.items()]
        return f"{self.verdict}: this as a pgf.\n{aligned([('read as', self.read_as), *rows])}"

    def _repr_markdown_(self) -> str:
        rows = [[name, Marked(finding.verdict), finding.reason] for name, finding in self.findings.items()]
        table = Table(["property", "verdict", "reason"], rows).markdown()
        return f"**{self.verdict}**: {code_span(self.read_as)} as a pgf.\n\n{table}"

    def to_json(self) -> dict[str, Any]:
        findings = {name: finding._asdict() for name, finding in self.findings.items()}
        return {"format": FORMAT, "verdict": self.verdict, "read_as": self.read_as, "findings": findings}


def check_pgf(formula: Any, *, model: Model | None = None, where: Where = None, seconds: float = SECONDS) -> PgfCheck:
    """Whether a formula in z has the properties of a pgf, on the stable instances of `model` if there is one.

    >>> check_pgf("(2*z - 1)/(2 - z)").findings["coefficients"].reason
    'The coefficient of z^0 is -0.5.'
    """
    deadline = deadline_of(seconds)
    subject, (claim,) = expressions_on(model, [formula], where, deadline, keep=Z.name)
    if not claim.expression.has(Z):
        raise InputError("A pgf is written in z, and this formula has none.")
    tests = {
        "normalisation": (_wrong_mass, "The value at z = 1 is 1"),
        "analyticity": (_singularity, "No singularity was found in the unit disk"),
        "coefficients": (_wrong_coefficient, f"The first {_COEFFICIENTS} are probabilities"),
    }
    findings = {name: _finding(subject, claim.expression, *test, deadline) for name, test in tests.items()}
    if findings["normalisation"].verdict != "refuted":
        with suppress(*FAILURES):
            if deadline.run(lambda: (mass := _mass(subject.prover.resolve(claim.expression))) and (mass - 1).is_zero()):
                findings["normalisation"] = PgfFinding("proved", "The value at z = 1 is identically 1.")
    return PgfCheck(claim.read_as, findings)


def _finding(
    subject: Subject, claim: sp.Expr, fault_in: Callable[[sp.Expr], str | None], passed: str, deadline: Deadline
) -> PgfFinding:
    stage, count, obstacle = Deadline(deadline.seconds * 0.3), 0, ""

    def examine(place: int) -> str | None:
        if (instance := subject.instance(place)) is None:
            return ""
        body = instance.resolve(claim)
        if body.has(sp.nan):
            raise ZeroDivisionError("The formula divides by zero.")
        fault = fault_in(with_special_sources(body, Z))
        return fault and (f"With {assignments(instance.values)}, the {fault}." if instance.values else f"The {fault}.")

    for place in range(_INSTANCES):
        try:
            fault = stage.run(partial(examine, place))
        except FAILURES as failure:
            obstacle = str(failure) or "The formula has no power series where one is needed."
            continue
        if fault:
            return PgfFinding("refuted", fault)
        count += fault is None
    if count == 0 or (obstacle and count < _INSTANCES // 3):
        return PgfFinding("undecided", obstacle or "No stable instance was found.")
    return PgfFinding("agrees", f"{passed}, on {counted(count, 'instance')}.")


def _mass(body: sp.Expr) -> Element | None:
    """The limit at z = 1, or None if that is infinite."""
    (series,) = series_of([body], Z, 1, 1, Field(symbolic=False))
    return series[0] if series.order >= 0 else None


def _wrong_mass(body: sp.Expr) -> str | None:
    if (mass := _mass(body)) is None:
        return "value at z = 1 is infinite"
    excess = enclosure((mass - 1).expression(), 60)
    return (
        None if excess.contains(0) else f"value at z = 1 is {number_text(excess + 1)}, off by {number_text(excess, 3)}"
    )


def _wrong_coefficient(body: sp.Expr) -> str | None:
    if series_of([body], Z, 0, 1, Field(symbolic=False))[0].order < 0:
        return "series at z = 0 has negative powers"
    with working_bits(2 * _BITS):
        (terms,) = taylor_at(Program([body], [Z]), acb(0), _COEFFICIENTS)
        for power, term in enumerate(terms):
            if term.real < 0 or term.real > 1 or not term.imag.contains(0):
                return f"coefficient of z^{power} is {number_text(term)}"
        if not all(term.is_finite() and term.rad() < 1e-30 for term in terms):
            raise NeedsPrecision("The coefficients lose all their digits to cancellation.")
    return None


def _singularity(body: sp.Expr) -> str | None:
    """A zero of a divisor, a radicand or a logarithm's argument at which the function is not smooth."""
    powers = [node.base for node in body.atoms(sp.Pow) if not (node.exp.is_Integer and node.exp > 0)]
    suspects = sorted({*powers, *(node.args[0] for node in body.atoms(sp.log))}, key=sp.default_sort_key)
    program = Program([body], [Z])
    for zero in (zero for suspect in suspects if suspect.has(Z) for zero in _zeros(suspect)):
        with working_bits(_BITS):
            # On the circle a branch point is allowed, as in a heavy tail, so there only the value must stay bounded.
            order = 6 if abs(zero) < 1 - 1e-12 else 0
            inward = -zero if abs(zero) > 0.5 else acb(1, 1)
            near, nearer = (
                taylor_at(program, (zero + inward * arb(2) ** -bits).mid(), order + 1)[0][order] for bits in (90, 100)
            )
            if abs(nearer) > 1.5 * abs(near) and abs(nearer) > 1e6:
                return f"function is singular at z = {number_text(zero + acb(arb(0, 1e-40), arb(0, 1e-40)))}"
    return None


def _zeros(function: sp.Expr) -> Iterator[acb]:
    """The zeros in the closed disk that Newton's method finds, in a form that multiple zeros do not slow down."""
    program, seen = Program([function], [Z]), list[acb]()

    def refined(point: acb, bits: int) -> acb | None:
        with working_bits(bits), suppress(NeedsPrecision):
            for _ in range(40):
                value, slope, curve = (term.mid() for term in taylor_at(program, point, 3)[0])
                step = acb(0) if value == 0 else value * slope / (slope**2 - 2 * value * curve)
                point = (point - step).mid()
                if not abs(point) < 1.2:
                    return None
                if abs(step) < arb(2) ** -(bits // 3):
                    return point if abs(value) < 1e-6 else None
        return None

    for start in _STARTS:
        rough = refined(acb(start), 128)
        if rough is not None and not any(abs(rough - other) < 1e-9 for other in seen):
            seen.append(rough)
            if (zero := refined(rough, 4 * _BITS)) is not None and abs(zero) < 1 + 1e-12:
                yield zero
