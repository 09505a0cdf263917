"""Bounds and approximations, held against the true value over a range of parameters."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import sympy as sp

from workbench import limits
from workbench.checking.claims import SECONDS, Where, claim_on, deadline_of
from workbench.checking.deadline import Deadline, OutOfTime
from workbench.checking.instances import Instance
from workbench.checking.judging import DIGITS, INSTANCES
from workbench.checking.results import Counterexample, aligned, assignments, labelled, number_text
from workbench.checking.sheets import split_outside_brackets
from workbench.checking.subjects import FAILURES, Subject, ValuePair
from workbench.display.printing import sympy_text
from workbench.display.summaries import verdict_markdown
from workbench.display.tables import Table
from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.solving.model import Model
from workbench.solving.solution import FORMAT
from workbench.syntax.arithmetic import exact
from workbench.words import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Role = Literal["approximation", "upper-bound", "lower-bound"]
ROLES: tuple[Role, ...] = ("approximation", "upper-bound", "lower-bound")
_STEPS = 20
_SHOWN = 40


class Point(NamedTuple):
    """`error` is the formula less the true value, and `relative_error` that over the true value's size."""

    values: dict[str, str]
    claimed: str
    true: str
    error: float
    relative_error: float

    @staticmethod
    def of(comparison: ValuePair) -> Point:
        claimed, true, gap = comparison.claimed, comparison.true, comparison.difference.real
        error = relative = 0.0
        if comparison.differs and claimed.is_finite() and true.is_finite():
            error = float(gap)
            relative = math.copysign(math.inf, error) if true.contains(0) else float(gap / abs(true))
        elif comparison.differs:
            error = relative = math.copysign(math.inf, float(gap))
        return Point(comparison.instance.values, number_text(claimed, 8), number_text(true, 8), error, relative)

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"error": f"{self.error:.6g}", "relative_error": f"{self.relative_error:.6g}"}


@dataclass(frozen=True, repr=False)
class RangeCheck:
    """`verdict` is "holds" at every point tried, "refuted", "undecided", or "measured" if nothing was claimed.

    `worst` is the greatest violation if there is one, and otherwise the point with the greatest relative error.
    """

    model: Model
    measure: str
    verdict: str
    reason: str
    read_as: str
    points: list[Point]
    worst: Point | None
    counterexample: Counterexample | None

    def __bool__(self) -> bool:
        return self.verdict in ("holds", "measured")

    def _facts(self) -> list[tuple[str, str]]:
        rows = [("read as", self.read_as)]
        if (worst := self.worst) is not None:
            shown = self.counterexample or worst
            rows += [("worst at", assignments(worst.values)), ("claimed", shown.claimed), ("true", shown.true)]
            rows += [("error", f"{worst.error:+.3g} ({100 * worst.relative_error:+.3g}%)")]
        return rows

    def _listed(self) -> list[list[str]]:
        """The points under their header, unless they are too many to read."""
        if not 1 < len(self.points) <= _SHOWN:
            return []
        lines = [[*p.values.values(), p.claimed, p.true, f"{100 * p.relative_error:+.3g}%"] for p in self.points]
        return [[*self.points[0].values, "claimed", "true", "error"], *lines]

    def __repr__(self) -> str:
        summary = labelled(f"{self.verdict}: {self.measure}. {self.reason}", self._facts())
        return f"{summary}\n\n{aligned(lines)}" if (lines := self._listed()) else summary

    def _repr_markdown_(self) -> str:
        summary = verdict_markdown(self.verdict, self.measure, self.reason, self._facts())
        return f"{summary}\n\n{Table(lines[0], lines[1:]).markdown()}" if (lines := self._listed()) else summary

    def plot(self, axes: Axes | None = None, along: str | None = None) -> Axes:
        """The relative error along one name, with a curve for each value of the others."""
        from workbench.display.curves import curves_of, plot_errors

        errors = [point.relative_error for point in self.points]
        return plot_errors(*curves_of([point.values for point in self.points], errors, along), self.measure, axes)

    def to_json(self) -> dict[str, Any]:
        result = {"format": FORMAT, **self.model.to_json(), "measure": self.measure, "verdict": self.verdict}
        result |= {"reason": self.reason, "read_as": self.read_as, "worst": self.worst and self.worst.to_json()}
        result |= {"counterexample": vars(self.counterexample)} if self.counterexample else {}
        return result | {"points": [point.to_json() for point in self.points]}


def check_range(
    model: Model,
    measure: str,
    formula: Any,
    role: Role = "approximation",
    *,
    over: Mapping[str, Any] | None = None,
    tolerance: Any = None,
    where: Where = None,
    seconds: float = SECONDS,
) -> RangeCheck:
    """The error of an approximation or a bound on the grid `over`. What that leaves open is drawn at random.

    >>> import workbench as wb
    >>> queue = wb.model("X' = max(X - 1, 0) + A", A="poisson(a)")
    >>> check_range(queue, "X.mean", "1/(2*(1 - a))", "upper-bound", over={"a": "0.1:0.9:0.2"}).verdict
    'holds'
    """
    if role not in ROLES:
        raise unknown_name("role", role, ROLES)
    allowed = None if tolerance is None else exact(tolerance)
    if allowed is not None and (role != "approximation" or not allowed.is_positive):
        raise InputError("A tolerance is a positive relative error, such as 0.01, and is for approximations only.")
    deadline = deadline_of(seconds)
    subject, claim = claim_on(model, measure, formula, where, deadline)
    found, unstable, obstacle = _comparisons(subject, claim.expression, _grid(subject, over or {}), deadline)

    def violates(comparison: ValuePair) -> bool:
        gap = comparison.difference
        if not gap.imag.contains(0):
            return role != "approximation" or allowed is not None
        if role == "approximation":
            return allowed is not None and abs(Point.of(comparison).relative_error) > allowed * (1 + 1e-12)
        return bool(gap.real < 0 if role == "upper-bound" else gap.real > 0)

    violations = list(filter(violates, found))
    worst = max(violations or found, key=lambda comparison: abs(Point.of(comparison).relative_error), default=None)
    tried = counted(len(found), "point")
    claimed = f"The {role.replace('-', ' ')}" if allowed is None else f"The tolerance of {float(allowed):g}"
    if violations:
        verdict, reason = "refuted", f"{claimed} is violated at {len(violations)} of {tried}."
    elif obstacle or not found:
        verdict, reason = "undecided", f"Only {tried} could be evaluated. {obstacle or subject.sampler.refusal}".strip()
    elif role == "approximation" and allowed is None:
        verdict, reason = "measured", f"The error was found at {tried}."
    else:
        verdict, reason = "holds", f"{claimed} is met at {tried}, which is no proof for others."
    reason += f" Left out as unstable or invalid: {unstable}." if unstable else ""
    counterexample = Counterexample.of(worst) if violations and worst else None
    points = list(map(Point.of, found))
    worst_point = Point.of(worst) if worst else None
    return RangeCheck(model, measure, verdict, reason, claim.read_as, points, worst_point, counterexample)


def _comparisons(
    subject: Subject, claim: sp.Expr, grid: Sequence[Mapping[str, str]], deadline: Deadline
) -> tuple[list[ValuePair], int, str]:
    """The comparisons that could be made, the points without a stable instance, and what stopped the others."""
    found: list[ValuePair] = []
    unstable, obstacles = 0, []

    def visit(instances: Iterator[Instance]) -> bool:
        count = 0
        for count, instance in enumerate(itertools.islice(instances, max(2, INSTANCES // len(grid))), 1):  # noqa: B007
            try:
                found.append(subject.compare(claim, instance, DIGITS))
            except FAILURES as failure:
                obstacles.append(f"With {assignments(instance.values)}: {str(failure).rstrip('.')}.")
        return count > 0

    try:
        unstable = deadline.run(lambda: sum(not visit(subject.sampler.draw(point)) for point in grid))
    except OutOfTime as late:
        obstacles.insert(0, str(late))
    return found, unstable, next(iter(obstacles), "")


def _grid(subject: Subject, over: Mapping[str, Any]) -> list[dict[str, str]]:
    assert subject.model is not None
    names = {name: name for name in (*subject.scope.free_numbers, *subject.sampler.laws, *subject.variables)}
    for name, parameter in subject.model.statement.parameters().items():
        if name not in subject.model.parameters:
            names[name] = parameter.symbol
    if strange := [name for name in over if name not in names]:
        raise unknown_name("parameter without a value", strange[0], names)
    axes = {names[name]: values_in(values) for name, values in over.items()}
    limits.require(math.prod(map(len, axes.values())), limits.RANGE_POINTS, "The number of points")
    return [dict(zip(axes, point)) for point in itertools.product(*axes.values())]


def values_in(given: Any) -> list[str]:
    """A list, `a, b, c`, `first:last:step`, or `first..last`."""
    if isinstance(given, str) and len(ends := re.split(r":|\.\.", given)) > 1:
        numbers = list(map(exact, ends))
        first, last = numbers[:2]
        whole = first.is_Integer and last.is_Integer and last - first > 1
        step = numbers[2] if len(numbers) > 2 else 1 if whole else (last - first) / _STEPS
        if len(numbers) > 3 or not all(number.is_Rational for number in numbers) or step <= 0 or last < first:
            raise InputError(f"Cannot read the range {given}. Write FIRST:LAST:STEP, rising, as in 0.1:0.9:0.1.")
        limits.require((last - first) / step, limits.RANGE_POINTS, "The number of points")
        return [str(first + count * step) for count in range(int((last - first) / step) + 1)]
    items = (
        split_outside_brackets(given, ",")
        if isinstance(given, str)
        else given
        if hasattr(given, "__len__")
        else [given]
    )
    if len(items) == 0:
        raise InputError("A range is empty. Give it at least one value.")
    return list(map(_written, items))


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    return (
        value.strip() if isinstance(value, str) else value.text if isinstance(value, Law) else sympy_text(exact(value))
    )
