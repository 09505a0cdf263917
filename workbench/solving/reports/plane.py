"""The branch points, contours and tails of a walk in the quarter plane, as building blocks for measures."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from workbench.equations.regions import WHOLE
from workbench.equations.translation import Translation
from workbench.errors import InputError
from workbench.processes.dynamics import Dynamics
from workbench.processes.equations import SystemDynamics
from workbench.solvers.quarter_plane.analysis import BoundaryValueAnalysis, ProductFormAnalysis
from workbench.solvers.quarter_plane.boundary_value import is_elliptic
from workbench.solvers.quarter_plane.curve import Side
from workbench.solvers.quarter_plane.sections import EMPTY, Section
from workbench.solvers.quarter_plane.walk import PlaneWalk, X, Y, find_plane_walk, generator
from workbench.solvers.two_queues import TwoQueueAnalysis
from workbench.symbolic.nodes import Source, Z
from workbench.transforms.constants import Computed
from workbench.transforms.defined import Partial
from workbench.transforms.singularities import Tail


class Decay(NamedTuple):
    """The probability of n is asymptotic to `constant * n**power * rate**n`."""

    rate: Any
    power: Any
    constant: Any


class Plane:
    """The scalars of a system with two states, as building blocks for measures. A side is 0 or 1."""

    def __init__(self, dynamics: Dynamics) -> None:
        if len(dynamics.states) != 2 or not isinstance(dynamics, SystemDynamics):
            raise InputError("This needs the system equations or the transition rates of two states.")
        self.dynamics, self.names, self._translation = dynamics, dynamics.states, Translation(dynamics.system)
        self._decays: dict[tuple[int, bool], Decay] = {}

    @cached_property
    def walk(self) -> PlaneWalk:
        if (walk := find_plane_walk(self._translation)) is None:
            raise InputError("This needs two unbounded states that move by at most 1, with thresholds only at 0.")
        return walk

    def seen_from(self, side: int) -> PlaneWalk:
        return self.walk.transposed() if side else self.walk

    def require_contours(self) -> None:
        if self.walk.has_values and not is_elliptic(self.walk):
            raise InputError(
                "This kernel has no four distinct branch points, as under priority, so it has no contours."
            )

    def _computed(self, name: str, compute: Any) -> sp.Expr:
        self.require_contours()
        rates = self.walk.rates()
        is_rational = all(rate.is_Rational for rate in rates)
        return Computed(
            name, compute, rates, "it comes from verified roots of a polynomial" if is_rational else ""
        ).handle

    def branch_point(self, side: int, number: int) -> sp.Expr:
        return self._computed(f"{'xy'[side]}_{number + 1}", partial(_branch_point, self.seen_from(side), number))

    def extent(self, side: int) -> sp.Expr:
        """Where the contour in this side's variable cuts the positive axis."""
        return self._computed(("beta", "alpha")[side], partial(_extent, self.seen_from(1 - side)))

    def decay(self, side: int, axis: bool = False) -> Decay:
        """How one queue's probabilities fall off: at all times, or on its `axis`, where the other is empty."""
        if (side, axis) not in self._decays:
            if self.dynamics.analysis.method == "chain":
                raise InputError("A truncated chain does not give the decay of a tail, which needs an analytic method.")
            if self.names[side] not in self._translation.levels:
                raise InputError(f"{self.names[side]} is bounded here, so it has no tail. Ask for its pmf.")
            tail = Tail(self._axis(side) if axis else self.dynamics[self.names[side]].source)
            self._decays[side, axis] = Decay(1 / tail.singularity, tail.power, tail.constant * (tail.singularity - 1))
        return self._decays[side, axis]

    def _axis(self, side: int) -> Source:
        analysis, order = self.dynamics.analysis, -1 if side else 1
        if isinstance(analysis, BoundaryValueAnalysis):
            return Section(analysis.law, (Z, sp.S.One)[::order], (WHOLE, EMPTY)[::order])
        if isinstance(analysis, ProductFormAnalysis):
            return Partial("P", analysis.queues[side](Z) * analysis.queues[1 - side](0))
        if not isinstance(analysis, TwoQueueAnalysis):
            return self.dynamics["{} if {} == 0 else 0".format(*self.names[::order])].source
        follower = Partial("P", analysis.joint(sp.S.Zero, Z))
        if side != analysis.lead:
            return follower
        # The follower falls only while the leader is empty, so the leader's axis is entered from two states alone.
        _, horizontal, vertical, origin = (sp.expand(generator(rates)).subs(X, Z) for rates in self.seen_from(side))
        inflow = vertical.coeff(Y, -1) * follower.derivative(1, 0) + origin.coeff(Y, 0) * follower(0)
        return Partial("P", follower(0) - sp.expand(Z * inflow) / sp.expand(Z * horizontal.coeff(Y, 0)))


def _branch_point(walk: PlaneWalk, number: int) -> acb:
    return acb(Side(walk).branch_points[number])


def _extent(walk: PlaneWalk) -> acb:
    side = Side(walk)
    return acb(side.double_zero(side.branch_points[1]))
