"""The report on how ill-conditioned a model's regularity system is."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mpmath
from flint import arb

from workbench.errors import InputError
from workbench.numeric.conditioning import condition_number, least_distance, solved_in_doubles
from workbench.numeric.linear import solve_balls
from workbench.numeric.precision import NeedsPrecision, with_enough_bits
from workbench.numeric.value import to_mpf
from workbench.solving.analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Conditioning:
    """`condition_number` is that of the unscaled system in the 2-norm, and `digits_lost` is its logarithm.

    `double_precision_error` is the largest absolute error in an unknown when the system is built from correctly rounded
    roots and solved in doubles. `root_separation` is the least distance between two roots in the closed disk.
    """

    condition_number: mpmath.mpf
    digits_lost: float
    root_separation: mpmath.mpf
    double_precision_error: mpmath.mpf
    unknowns: int
    largest_unknown: float
    roots: tuple[complex, ...]

    @property
    def summary(self) -> str:
        """What the numbers mean."""
        error, lost = self.double_precision_error, round(self.digits_lost)
        kept = min(16, math.floor(math.log10(self.largest_unknown / max(float(min(error, 1e300)), 1e-300))))
        if lost < 4 and kept >= 12:
            return "The regularity system is well conditioned: double precision solves it almost to full accuracy."
        outcome = (
            f"about {kept} digits of the largest unknown survive" if kept >= 1 else "the answer has no correct digit"
        )
        return (
            f"Solving the regularity system can lose about {lost} digits, so it needs {lost + 16} to give 16."
            f" In double precision {outcome}. The workbench raises its precision to make up for this."
        )

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("unknowns", str(self.unknowns)),
            ("condition number", mpmath.nstr(self.condition_number, 3, min_fixed=-3, max_fixed=4)),
            ("digits lost", f"{self.digits_lost:.1f}"),
            ("root separation", mpmath.nstr(self.root_separation, 3) if len(self.roots) > 1 else "none: no two roots"),
            ("double precision error", mpmath.nstr(self.double_precision_error, 2, min_fixed=-3, max_fixed=4)),
        ]

    def __repr__(self) -> str:
        return "\n".join(
            [*(f"{name:<24}{value}" for name, value in self.rows()), "", *textwrap.wrap(self.summary, 100)]
        )

    def _repr_markdown_(self) -> str:
        table = [f"| {name} | {value} |" for name, value in self.rows()]
        return "\n".join(["| Regularity system | |", "|---|---|", *table, "", self.summary])

    def to_json(self) -> dict[str, Any]:
        """A value beyond the range of doubles is given as text."""
        names = ("condition_number", "digits_lost", "root_separation", "double_precision_error")
        numbers = {name: mpmath.mpf(getattr(self, name)) for name in names}
        written = {
            name: float(f"{float(x):.6g}") if x == 0 or 1e-300 < x < 1e300 else mpmath.nstr(x, 6).lstrip("+")
            for name, x in numbers.items()
        }
        return written | {"unknowns": self.unknowns, "summary": self.summary}

    def plot(self, axes: Axes | None = None) -> Axes:
        """The roots in the unit circle."""
        from workbench.display.plots import plot_roots

        return plot_roots(self.roots, f"{len(self.roots)} roots, {self.digits_lost:.0f} digits lost", axes)


def conditioning_of(analysis: Analysis) -> Conditioning:
    own: Conditioning | None = analysis.own_conditioning()
    if own is not None:
        return own
    regularity = analysis.regularity()

    def measure() -> Conditioning:
        matrix, right = regularity.system()
        if not matrix or not matrix[0]:
            raise InputError("This model has no boundary unknowns, so it has no regularity system.")
        condition, unknowns = condition_number(matrix), solve_balls(matrix, right)
        if not all(unknown.rad() < 1e-25 for unknown in unknowns):
            raise NeedsPrecision("the regularity system cannot be solved")
        doubles, zeros = solved_in_doubles(*regularity.system(rounded=True)), analysis.zeros()
        error = max(abs(x - y).mid() for x, y in zip(unknowns, doubles)) if doubles else arb.pos_inf()
        return Conditioning(
            condition_number=to_mpf(condition),
            digits_lost=max(0.0, float(condition.log_base(10))),
            root_separation=to_mpf(least_distance(zeros)) if len(zeros) > 1 else mpmath.inf,
            double_precision_error=to_mpf(error) if doubles else mpmath.inf,
            unknowns=len(unknowns),
            largest_unknown=max(1e-300, *(abs(complex(unknown)) for unknown in unknowns)),
            roots=tuple(map(complex, zeros)),
        )

    return with_enough_bits(measure, "the condition number", 192 + 4 * len(regularity.equation.unknowns))
