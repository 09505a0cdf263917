"""What a user can ask of a walk in the quarter plane, besides the laws of its queues."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from workbench.equations.regions import WHOLE
from workbench.equations.translation import Translation
from workbench.errors import InputError, unknown_name
from workbench.numeric.asymptotics import Tail
from workbench.numeric.evaluation import value_of
from workbench.numeric.functions import Partial
from workbench.numeric.precision import working_bits
from workbench.numeric.scalars import Computed
from workbench.numeric.value import Value
from workbench.solving.dynamics import Dynamics
from workbench.solving.quarter_plane.analysis import BoundaryValueAnalysis, ProductFormAnalysis
from workbench.solving.quarter_plane.boundary_value import is_elliptic
from workbench.solving.quarter_plane.curve import Curve, Side
from workbench.solving.quarter_plane.sections import EMPTY, Section
from workbench.solving.quarter_plane.walk import Walk, X, Y, find_plane_walk, generator
from workbench.solving.two_queues import TwoQueueAnalysis
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_BITS = 192


class Decay(NamedTuple):
    """The probability of n is asymptotic to `constant * n**power * rate**n`."""

    rate: Any
    power: Any
    constant: Any


class Plane:
    """The scalars of a system with two states, as building blocks for measures. A side is 0 or 1."""

    def __init__(self, dynamics: Dynamics) -> None:
        if len(dynamics.states) != 2 or not dynamics.system.moves:
            raise InputError("This needs the system equations or the transition rates of two states.")
        self.dynamics, self.names, self._translation = dynamics, dynamics.states, Translation(dynamics.system)
        self._decays: dict[tuple[int, bool], Decay] = {}

    @cached_property
    def walk(self) -> Walk:
        if (walk := find_plane_walk(self._translation)) is None:
            raise InputError("This needs two unbounded states that move by at most 1, with thresholds only at 0.")
        return walk

    def seen_from(self, side: int) -> Walk:
        return self.walk.transposed() if side else self.walk

    def require_contours(self) -> None:
        if self.walk.has_values and not is_elliptic(self.walk):
            raise InputError(
                "This kernel has no four distinct branch points, as under priority, so it has no contours."
            )

    def _computed(self, name: str, compute: Any) -> sp.Expr:
        self.require_contours()
        rates = self.walk.rates()
        return Computed(name, compute, rates, rigorous=all(rate.is_Rational for rate in rates)).handle

    def branch_point(self, side: int, number: int) -> sp.Expr:
        return self._computed(f"{'xy'[side]}_{number + 1}", partial(_branch_point, self.seen_from(side), number))

    def extent(self, side: int) -> sp.Expr:
        """Where the contour in this side's variable cuts the positive axis."""
        return self._computed(("beta", "alpha")[side], partial(_extent, self.seen_from(1 - side)))

    def decay(self, side: int, axis: bool = False) -> Decay:
        """Of one queue's probabilities: at all times, or on its `axis`, where the other is empty."""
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


def _branch_point(walk: Walk, number: int) -> acb:
    return acb(Side(walk).branch_points[number])


def _extent(walk: Walk) -> acb:
    side = Side(walk)
    return acb(side.double_zero(side.branch_points[1]))


class QuarterPlane:
    """The kernel's branch points and contours, and the tails. Each is asked for by the name of a state."""

    def __init__(self, dynamics: Dynamics, digits: int) -> None:
        self._plane, self._digits = Plane(dynamics), digits

    def __reduce__(self) -> Any:
        return QuarterPlane, (self._plane.dynamics, self._digits)

    def _side(self, state: str) -> int:
        if state not in self._plane.names:
            raise unknown_name("state", state, self._plane.names)
        return self._plane.names.index(state)

    def _value(self, scalar: sp.Expr, what: str) -> Value:
        return value_of(Field(symbolic=False).convert(scalar), self._digits, what)

    @cached_property
    def _curve(self) -> Curve:
        self._plane.require_contours()
        return Curve(self._plane.walk)

    def branch_points(self, state: str) -> list[Value]:
        """The ends of the slit in the unit disk, then the first beyond 1, and the last unless it is infinite."""
        side = self._side(state)
        with working_bits(_DRAWING_BITS):
            count = len(self._curve.sides[side].branch_points)
        return [self._value(self._plane.branch_point(side, number), "a branch point") for number in range(count)]

    def extent(self, state: str) -> Value:
        """Where the contour in this state's variable cuts the positive axis."""
        return self._value(self._plane.extent(self._side(state)), "the contour's extent")

    def contour(self, state: str, count: int = 400) -> Any:
        """Points round the contour, as a NumPy array: the kernel's zeros while the other variable is on its slit."""
        with working_bits(_DRAWING_BITS):
            slits, angles = self._curve.sides[self._side(state)].map, np.linspace(0, 2 * np.pi, count)
            return np.array([complex(slits(acb(arb(angle), self._curve.width))) for angle in angles.tolist()])

    def conformal_map(self, state: str, point: complex) -> complex:
        """The image of a point when the side of the contour that holds the slit is mapped onto the unit disk."""
        with working_bits(_DRAWING_BITS):
            return complex(self._curve.sides[self._side(state)].map.to_disk(acb(complex(point)), self._curve.width))

    def decay(self, state: str, axis: bool = False) -> Decay:
        """Of P(state = n), or with `axis` of P(state = n and the other is 0)."""
        parts = self._plane.decay(self._side(state), axis)
        return Decay(*(self._value(part, f"the decay of {state}") for part in parts))

    def plot(self, axes: Axes | None = None) -> Axes:
        """Both contours and their slits, with the unit circle."""
        from workbench.display.contours import plot_contours

        shapes = {name: (self.contour(name), list(map(float, self.branch_points(name)))) for name in self._plane.names}
        return plot_contours(shapes, axes)
