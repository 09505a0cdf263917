"""How many digits each method keeps at a fixed working precision."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import acb, arb

from workbench.display.tables import Table
from workbench.errors import InputError, UndecidedError
from workbench.laws.core import Law
from workbench.laws.quantity import exact_moment, exact_variance, whole_number
from workbench.numeric.evaluation import ball
from workbench.numeric.inversion import Sampling
from workbench.numeric.precision import NeedsPrecision, bits_for, working_bits
from workbench.numeric.value import from_mpmath
from workbench.solving.measures import Measure
from workbench.symbolic.field import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from workbench.solving.model import Model

COMPARED = ("boundary-system", "symmetric-functions", "inner-roots", "outer-roots", "spitzer-series", "wiener-hopf")


@dataclass(frozen=True)
class Comparison:
    """For each method that applies, its correct digits at each working precision, and its seconds at the last.

    A run that breaks down counts as 0 digits. `skipped` says why the other methods do not apply.
    """

    measure: str
    precisions: tuple[int, ...]
    correct_digits: dict[str, tuple[float, ...]]
    seconds: dict[str, float]
    skipped: dict[str, str]

    def rows(self) -> list[list[str]]:
        header = [
            f"correct digits of {self.measure} at",
            *(f"{digits} digits" for digits in self.precisions),
            "seconds",
        ]
        found = self.correct_digits.items()
        return [header, *([name, *(f"{x:.0f}" for x in row), f"{self.seconds[name]:.3f}"] for name, row in found)]

    def __repr__(self) -> str:
        rows = self.rows()
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
        return "\n".join([*lines, *(f"{name}: {reason}" for name, reason in self.skipped.items())])

    def _repr_markdown_(self) -> str:
        header, *rows = self.rows()
        return Table(header, rows, notes=[f"{name}: {reason}" for name, reason in self.skipped.items()]).markdown()

    def to_json(self) -> dict[str, Any]:
        return vars(self)

    def plot(self, axes: Axes | None = None) -> Axes:
        from workbench.display.plots import plot_digits

        return plot_digits(self.precisions, self.correct_digits, self.measure, axes)


def compare(model: Model, measure: str, precisions: Sequence[int]) -> Comparison:
    counts = tuple(sorted({whole_number(digits, "A precision") for digits in precisions}))
    if not counts or counts[0] < 10:
        raise InputError("Give at least one working precision, of 10 digits or more.")
    truth = model.with_values(method=None).solve(counts[-1] + 10).value(measure)
    if truth == 0 or truth == math.inf:
        raise InputError(f"{measure} is {truth}, so it has no digits to compare.")
    correct, seconds, skipped = {}, {}, {}
    for method in (name for name in COMPARED if name in model.statement.methods):
        try:
            runs = [_run(model, method, Measure.read(measure), digits, truth) for digits in counts]
            correct[method], seconds[method] = tuple(digits for digits, _ in runs), runs[-1][1]
        except (InputError, UndecidedError) as reason:
            skipped[method] = str(reason)
    if not correct:
        raise InputError(
            next(iter(skipped.values()), "This model has one exact method, so there is nothing to compare.")
        )
    return Comparison(measure, counts, correct, seconds, skipped)


def _run(model: Model, method: str, measure: Measure, digits: int, truth: Any) -> tuple[float, float]:
    """A model of its own for each run, so that nothing is kept from one at a higher precision."""
    start, statement = time.perf_counter(), model.with_values(method=method).statement
    law = statement[measure.name]
    if not isinstance(law, Law) or measure.kind not in ("mean", "variance", "moment", "pmf"):
        raise InputError("Methods are compared on a mean, a variance, a moment or a pmf.")
    argument = statement.reader.number(measure.argument or 1)
    with working_bits(bits_for(digits)):
        try:
            value = _once(law, measure.kind, int(argument), method).real.mid()
        except NeedsPrecision:
            value = arb.nan()
    elapsed = time.perf_counter() - start
    with working_bits(bits_for(digits) + 64):
        error = abs(value / from_mpmath(truth).real - 1).upper()
        kept = -float(error.log_base(10)) if error.is_finite() and error > 0 else digits * bool(error.is_finite())
    return round(min(max(kept, 0), digits), 1), elapsed


def _once(law: Law, kind: str, argument: int, method: str) -> acb:
    """Probabilities come from the pgf's values, or where the formulation has a recursion of its own, from that."""
    if kind == "pmf" and method in ("inner-roots", "boundary-system"):
        # With so many points, the transform itself loses next to nothing.
        sampling = Sampling(acb(0), argument + 1, least=32 << argument.bit_length())
        return sampling.coefficients(law.source.values(sampling.points))[argument]
    if kind == "pmf":
        return law.source.taylor(acb(0), argument + 1)[argument]
    field = Field(symbolic=False)
    moment = exact_variance(law.source, field) if kind == "variance" else exact_moment(law.source, field, argument)
    return ball(moment.expression())
