"""The report on how ill-conditioned a model's regularity system is."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb

from workbench.display.tables import Table
from workbench.errors import InputError
from workbench.numeric.conditioning import (
    condition_number,
    enclosed_condition_number,
    least_distance,
    solved_in_doubles,
)
from workbench.numeric.linear import solve_balls
from workbench.numeric.precision import NeedsPrecision, with_enough_bits
from workbench.numeric.roots.zeros import Kernel
from workbench.numeric.value import to_mpf
from workbench.solvers.protocol import Analysis, HasRegularity, LinearSystem, zeros_of
from workbench.symbolic.nodes import Z
from workbench.symbolic.powers import support_of
from workbench.transforms.constants import Computed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Conditioning:
    """`condition_number` is that of the unscaled system in the 2-norm, and `digits_lost` is its logarithm.

    `double_precision_error` is the largest absolute error in an unknown when the system is built from correctly rounded
    roots and solved in doubles. `root_separation` is the least distance between two roots in the closed disk.

    `solutions` pairs each unknown with its value from doubles. For a polynomial kernel, `double_roots` are what a
    companion-matrix solver finds from its rounded coefficients, and `root_error` is their worst relative error.
    """

    condition_number: mpmath.mpf
    digits_lost: float
    root_separation: mpmath.mpf
    double_precision_error: mpmath.mpf
    unknowns: int
    largest_unknown: float
    roots: tuple[complex, ...]
    solutions: tuple[tuple[complex, complex], ...] = ()
    double_roots: tuple[complex, ...] = ()

    @property
    def root_error(self) -> float | None:
        errors = [
            min(abs(found / root - 1) for found in self.double_roots)
            for root in self.roots
            if root and self.double_roots
        ]
        return max(errors, default=None)

    def table(self, count: int = 8) -> str:
        """The first unknowns and the last, with enough bits and with 53."""
        chosen = [(j, pair) for j, pair in enumerate(self.solutions) if j < count - 1 or j == len(self.solutions) - 1]
        lines = [f"{j:>7}  {true.real:<14.6g}  {found.real:.6g}{found.imag:+.2g}i" for j, (true, found) in chosen]
        return "\n".join(["unknown  enough bits     53 bits", *lines])

    @property
    def digits_kept(self) -> int:
        """The correct digits of the largest unknown, in double precision."""
        error = max(float(min(self.double_precision_error, 1e300)), 1e-300)
        return min(16, max(0, math.floor(math.log10(self.largest_unknown) - math.log10(error))))

    @property
    def summary(self) -> str:
        """What the numbers mean."""
        lost, kept = round(self.digits_lost), self.digits_kept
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
            *([("double root error", f"{error:.1g}")] if (error := self.root_error) is not None else []),
        ]

    def __repr__(self) -> str:
        return "\n".join(
            [*(f"{name:<24}{value}" for name, value in self.rows()), "", *textwrap.wrap(self.summary, 100)]
        )

    def _repr_markdown_(self) -> str:
        return Table(["Regularity system", ""], self.rows(), notes=[self.summary]).markdown()

    def to_json(self) -> dict[str, Any]:
        """A value beyond the range of doubles is given as text."""
        names = ("condition_number", "digits_lost", "root_separation", "double_precision_error")
        numbers = {name: mpmath.mpf(getattr(self, name)) for name in names}
        written = {
            name: float(f"{float(x):.6g}") if x == 0 or 1e-300 < x < 1e300 else mpmath.nstr(x, 6).lstrip("+")
            for name, x in numbers.items()
        }
        roots = {} if self.root_error is None else {"root_error": float(f"{self.root_error:.3g}")}
        return written | roots | {"unknowns": self.unknowns, "summary": self.summary}

    def plot(self, axes: Axes | None = None) -> Axes:
        """The roots in the unit circle."""
        from workbench.display.plots import plot_roots

        title = f"{len(self.roots)} roots, {self.digits_lost:.0f} digits lost"
        return plot_roots(self.roots, title, axes, rounded=self.double_roots)


def _roots_in_doubles(kernel: Kernel | None) -> tuple[complex, ...]:
    if (
        kernel is None
        or len(kernel.matrix) > 1
        or not 1 < (degree := support_of(kernel.matrix[0][0], Z).greatest) <= 600
    ):
        return ()
    coefficients = np.array([complex(term).real for term in kernel.taylor(acb(0), int(degree) + 1)])
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        return tuple(map(complex, np.roots(coefficients[::-1])))
    return ()


def condition_number_of(analysis: Analysis, needs: Iterable[sp.Expr]) -> sp.Expr:
    """As a measure, which can be had to any number of digits."""
    return Computed(
        "kappa", partial(_condition_number, analysis), needs, "it is computed in balls from the regularity system"
    ).handle


def _condition_number(analysis: Analysis) -> acb:
    return acb(enclosed_condition_number(_regularity_of(analysis).system()[0]))


def _regularity_of(analysis: Analysis) -> LinearSystem:
    regularity = analysis.regularity() if isinstance(analysis, HasRegularity) else None
    if regularity is None:
        raise InputError(analysis.without_regularity.format(method=analysis.method))
    return regularity


@runtime_checkable
class _HasOtherUnknowns(Protocol):
    """A linear system whose unknowns are weights, from which the probabilities follow."""

    def probabilities(self, weights: Sequence[acb], rounded: bool = False) -> list[acb]: ...


@runtime_checkable
class _HasKernel(Protocol):
    @property
    def kernel(self) -> Kernel: ...


def conditioning_of(analysis: Analysis) -> Conditioning:
    """The report on an analysis's regularity system."""
    regularity = _regularity_of(analysis)

    def measure() -> Conditioning:
        matrix, right = regularity.system()
        if not matrix or not matrix[0]:
            raise InputError("This model has no boundary unknowns, so it has no regularity system.")
        condition, unknowns = condition_number(matrix), solve_balls(matrix, right)
        if not all(unknown.rad() < 1e-25 for unknown in unknowns):
            raise NeedsPrecision("the regularity system cannot be solved")
        doubles, zeros = solved_in_doubles(*regularity.system(rounded=True)), zeros_of(analysis)
        if isinstance(regularity, _HasOtherUnknowns):
            unknowns = regularity.probabilities(unknowns)
            doubles = doubles and list(map(complex, regularity.probabilities(list(map(acb, doubles)), rounded=True)))
        error = max(abs(x - y).mid() for x, y in zip(unknowns, doubles)) if doubles else arb.pos_inf()
        return Conditioning(
            condition_number=to_mpf(condition),
            digits_lost=max(0.0, float(condition.log_base(10))),
            root_separation=to_mpf(least_distance(zeros)) if len(zeros) > 1 else mpmath.inf,
            double_precision_error=to_mpf(error) if doubles else mpmath.inf,
            unknowns=len(unknowns),
            largest_unknown=max(1e-300, *(abs(complex(unknown)) for unknown in unknowns)),
            roots=tuple(map(complex, zeros)),
            solutions=tuple(zip(map(complex, unknowns), doubles or ())),
            double_roots=_roots_in_doubles(regularity.kernel if isinstance(regularity, _HasKernel) else None),
        )

    return with_enough_bits(measure, "the condition number", 256)
