"""What the models with the kernel z**s - A(z) share (van Leeuwaarden 2005, chapters 2 to 6)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.models.bulk import bounds, relaxation
from workbench.processes.equations import SystemDynamics
from workbench.solvers.registry import WALK_HELD_AT_ZERO_METHODS
from workbench.solving.parameters import amount, count
from workbench.solving.reports.root_curve import ROOT_METHODS, RootCurve
from workbench.solving.statement import Statement, measure


class BulkKernel(Statement):
    """A subclass provides s as `capacity`, and A as `arrivals`."""

    methods = (*WALK_HELD_AT_ZERO_METHODS, *ROOT_METHODS, *relaxation.METHODS, *bounds.METHODS)
    dynamics: SystemDynamics
    capacity: sp.Expr
    arrivals: Law
    terms: int | None = count("where to cut Spitzer's series or a Fourier series", least=1)
    root_index: int | None = count("the k of the root for w = exp(2 pi i k/s)")
    order: int | None = count("for the remainder: 0 for -log P(W = 0), 1 for the mean, 2 for the variance", most=2)
    first_omitted: int | None = count("the first term of Spitzer's series in the remainder", least=1)
    tolerance: sp.Expr | None = amount("the size below which the remainder must fall")

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        if self.terms is not None and self.method not in ("spitzer-series", "fourier-roots", "fourier-outer-roots"):
            raise InputError("terms needs method=spitzer-series, fourier-roots or fourier-outer-roots.")

    def approximates(self, name: str) -> bool:
        if name in ("root_real", "root_imag"):
            return self.terms is not None and self.method in ROOT_METHODS
        if name in ("remainder", "relaxation_time"):
            return self.method in ("relaxation-geometric", "relaxation-erfc")
        return super().approximates(name)

    @measure
    def load(self) -> sp.Expr:
        """The mean of A over s."""
        return self.arrivals.expectation / self.capacity

    @measure
    def decay_root(self) -> sp.Expr:
        """The kernel's real zero above 1."""
        return self.dynamics.walk.decay_root

    @measure
    def mean_root_sum(self) -> sp.Expr:
        """The sum of 1/(1 - z_k) over the kernel's zeros in the closed disk, other than 1."""
        return self.dynamics.walk.root_sum(1)

    @measure
    def variance_root_sum(self) -> sp.Expr:
        """The sum of z_k/(1 - z_k)^2 over the same zeros."""
        return self.dynamics.walk.root_sum(2) - self.dynamics.walk.root_sum(1)

    @cached_property
    def _root(self) -> tuple[sp.Expr, sp.Expr]:
        if self.root_index is None:
            raise InputError("Say which root is meant, with root_index=...")
        return RootCurve(self.dynamics.walk).root(self.root_index, self.method, self.terms)

    @measure
    def root_real(self) -> sp.Expr:
        """The real part of the root with the given root_index."""
        return self._root[0]

    @measure
    def root_imag(self) -> sp.Expr:
        """Its imaginary part."""
        return self._root[1]

    @cached_property
    def _remainders(self) -> relaxation.Remainders:
        if self.order is None:
            raise InputError("Say which series is meant, with order=0, 1 or 2.")
        return relaxation.Remainders(self.dynamics.walk, self.order, self.method)

    @measure
    def relaxation_time(self) -> sp.Expr:
        """The first term of Spitzer's series from which the remainder is below the tolerance."""
        if self.tolerance is None:
            raise InputError("A relaxation time needs tolerance=...")
        return self._remainders.first_below(self.tolerance)

    @measure
    def remainder(self) -> sp.Expr:
        """What is missing from Spitzer's series if it stops before first_omitted, or before the relaxation time."""
        if (self.first_omitted is None) == (self.tolerance is None):
            raise InputError("A remainder needs either first_omitted=... or tolerance=...")
        return self._remainders(self.first_omitted or int(self.relaxation_time))

    @cached_property
    def _bounds(self) -> bounds.BulkBounds:
        return bounds.BulkBounds(self.capacity, self.arrivals, self.method, self.content)

    def content(self) -> Law:
        """The law of X = W + A."""
        return Law(self.dynamics.walk.held) + self.arrivals

    @measure
    def mean_lower(self) -> sp.Expr:
        """A lower bound on the mean of X = W + A, by the chosen method."""
        return self._bounds.mean_offset + self._bounds.root_sums.mean_low

    @measure
    def mean_upper(self) -> sp.Expr:
        """An upper bound on that mean."""
        return self._bounds.mean_offset + self._bounds.root_sums.mean_high

    @measure
    def variance_lower(self) -> sp.Expr:
        """A lower bound on the variance of X."""
        return self._bounds.variance_offset - self._bounds.root_sums.variance_high

    @measure
    def variance_upper(self) -> sp.Expr:
        """An upper bound on that variance."""
        return self._bounds.variance_offset - self._bounds.root_sums.variance_low
