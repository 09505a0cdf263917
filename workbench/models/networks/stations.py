"""What all models of two stations offer."""

from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from workbench.laws import Law
from workbench.processes.dynamics import Dynamics
from workbench.solvers.quarter_plane.boundary_value import CONTOUR_METHODS
from workbench.solving.reports.plane import Plane
from workbench.solving.statement import Statement, measure

_PARTS = {
    "rate": "For large n, {} is constant * n^power * rate^n. The rate is 1 over the dominant singularity.",
    "power": "0 at a simple pole, -3/2 at a branch point, and -1/2 where the two meet.",
    "constant": "From the expansion at that singularity.",
}


def _decay(station: int, axis: bool) -> list[Any]:
    """The measures for the rate, the power and the constant of one tail."""
    own, other = "YX" if station else "XY"
    event = f"P({own} = n, {other} = 0)" if axis else f"P({own} = n)"

    def scalar(part: str) -> measure[sp.Expr]:
        def value(self: "TwoStations") -> sp.Expr:
            return getattr(self.plane.decay(station, axis), part)

        value.__doc__ = _PARTS[part].format(event)
        return measure(value)

    return list(map(scalar, _PARTS))


class TwoStations(Statement):
    """X and Y count the jobs at stations 1 and 2. A subclass gives its `transitions` in its parameters' symbols."""

    methods = (*CONTOUR_METHODS, "chain")
    transitions: ClassVar[str]

    def system(self) -> Dynamics:
        values = {parameter.symbol: getattr(self, name) for name, parameter in self.parameters().items()}
        return self.equations(self.transitions, **values)

    def headline(self) -> list[str]:
        return ["queue_1", "queue_2"]

    @cached_property
    def plane(self) -> Plane:
        return Plane(self.dynamics)

    @measure
    def queue_1(self) -> Law:
        """The jobs at station 1 at an arbitrary time, the one in service included."""
        return self.dynamics["X"]

    @measure
    def queue_2(self) -> Law:
        """The jobs at station 2."""
        return self.dynamics["Y"]

    @measure
    def total_queue(self) -> Law:
        """The jobs at both stations together."""
        return self.dynamics["X + Y"]

    @measure
    def empty_probability(self) -> sp.Expr:
        """The fraction of time that both stations are empty."""
        return self.total_queue(0)

    @measure
    def queue_covariance(self) -> sp.Expr:
        """From the variances of the two queues and of their sum."""
        return self.dynamics.covariance("X", "Y")

    @measure
    def y_contour_extent(self) -> sp.Expr:
        """Alpha: where the kernel's contour in station 2's variable cuts the positive axis."""
        return self.plane.extent(1)

    @measure
    def x_contour_extent(self) -> sp.Expr:
        """Beta: the same for station 1."""
        return self.plane.extent(0)

    queue_1_decay_rate, queue_1_decay_power, queue_1_decay_constant = _decay(0, axis=False)
    queue_2_decay_rate, queue_2_decay_power, queue_2_decay_constant = _decay(1, axis=False)
    axis_1_decay_rate, axis_1_decay_power, axis_1_decay_constant = _decay(0, axis=True)
    axis_2_decay_rate, axis_2_decay_power, axis_2_decay_constant = _decay(1, axis=True)
