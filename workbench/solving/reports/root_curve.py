"""A walk's roots one at a time, by the methods that follow the generalised Szegő curve."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import acb

from workbench.errors import InputError
from workbench.laws.quantity import checked_digits
from workbench.numeric.evaluation import ball, value_of
from workbench.numeric.precision import with_enough_bits
from workbench.numeric.value import Value
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.solvers.walks.methods import outer_kernel
from workbench.solvers.walks.szego import SzegoCurve
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z, require_values
from workbench.syntax.arithmetic import exact
from workbench.transforms.constants import Computed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROOT_METHODS = ("fourier-roots", "fourier-outer-roots", "fixed-point")


class RootCurve:
    """The curve |z|**s = |A(z)| in the unit disk, on which the roots lie. Roots at 0 are divided out first.

    `is_simple` and `is_contractive` test Conditions 3.2.9 and 4.2.2 of van Leeuwaarden (2005), numerically.
    """

    def __init__(self, analysis: WalkAnalysis) -> None:
        require_values(analysis.expression)
        if not analysis.walk.bounded or not analysis.period:
            raise InputError("The Szegő curve needs a bounded capacity, and arrivals that are not always equal to it.")
        self._analysis, shift = analysis, int(analysis.at_origin)
        self._curve = SzegoCurve(analysis.walk.above / Z**shift, analysis.kernel.count - shift)

    @property
    def points(self) -> list[complex]:
        """The piece through z = 1, which is all of it if `is_simple`."""
        return self._curve.points

    @property
    def is_simple(self) -> bool:
        """Whether it is one closed curve around 0, with no zero of A inside. The Fourier series need that."""
        return self._curve.is_simple

    @property
    def is_contractive(self) -> bool:
        """Whether, besides, the derivative of A**(1/s) is below 1 in size on it, as the iteration needs."""
        return self._curve.is_contractive

    def __repr__(self) -> str:
        return f"RootCurve(is_simple={self.is_simple}, is_contractive={self.is_contractive})"

    def sampled_sum(self, function: Any, digits: int = 20) -> Value:
        """The sum over all the roots, z = 1 included, of a function of z, by Fourier sampling and with no root."""
        summand, curve = exact(function), self._curve
        total = Computed("sum", partial(curve.sampled_sum, summand), [summand]).handle
        return value_of(
            Field(symbolic=False).convert(total + self._analysis.at_origin * summand.subs(Z, 0)), checked_digits(digits)
        )

    def plot(self, axes: Axes | None = None) -> Axes:
        from workbench.display.plots import plot_roots

        roots = list(map(complex, with_enough_bits(self._analysis.zeros, "the kernel's zeros")))
        pieces = [self.points]
        for root in roots if not self.is_simple else ():
            if root != 0 and min(np.abs(np.concatenate(pieces) - root)) > 1e-7:
                pieces.append(self._curve.piece_through(root))
        return plot_roots(roots, "The roots on the Szegő curve", axes, pieces)

    @cached_property
    def _outer(self) -> SzegoCurve:
        return SzegoCurve(*outer_kernel(self._analysis), start=1 / self._analysis.decay_root)

    def root(self, index: int, method: str | None, terms: int | None) -> tuple[sp.Expr, sp.Expr]:
        """The real and the imaginary part of the root for w = exp(2 pi i index/s)."""
        curve = self._outer if method == "fourier-outer-roots" else self._curve
        curve.near_zero(index)
        proof = "it is an enclosed zero, or the finite sum that was asked for"
        root = Computed("root", partial(self._root, index, method, terms), [self._analysis.expression], proof).handle
        real, imaginary = (
            Computed("part", partial(_part, root, name), [root], proof).handle for name in ("real", "imag")
        )
        return real, sp.S.Zero if 2 * index % curve.count == 0 else imaginary

    def _root(self, index: int, method: str | None, terms: int | None) -> acb:
        if method == "fourier-outer-roots":
            return 1 / self._outer.by_series(index, terms)
        if method == "fourier-roots":
            return self._curve.by_series(index, terms)
        if method == "fixed-point":
            return self._curve.by_iteration(index)
        near = self._curve.near_zero(index)
        return min(self._analysis.zeros(), key=lambda zero: abs(complex(zero) - near))


def _part(root: sp.Expr, name: str) -> acb:
    return acb(getattr(ball(root), name))
