"""What a user can ask of a walk in the quarter plane, besides the laws of its queues."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import acb, arb

from workbench.errors import unknown_name
from workbench.numeric.evaluation import value_of
from workbench.numeric.precision import working_bits
from workbench.numeric.value import Value
from workbench.processes.dynamics import Dynamics
from workbench.solvers.quarter_plane.curve import Curve
from workbench.solving.reports.plane import Decay, Plane
from workbench.symbolic.field import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_BITS = 192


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
        """How P(state = n) falls off, or with `axis` P(state = n and the other is 0)."""
        parts = self._plane.decay(self._side(state), axis)
        return Decay(*(self._value(part, f"the decay of {state}") for part in parts))

    def plot(self, axes: Axes | None = None) -> Axes:
        """Both contours and their slits, with the unit circle."""
        from workbench.display.contours import plot_contours

        shapes = {name: (self.contour(name), list(map(float, self.branch_points(name)))) for name in self._plane.names}
        return plot_contours(shapes, axes)
