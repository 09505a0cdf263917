"""Flexible frames with a transmission delay (van Leeuwaarden 2005, sections 8.1 to 8.4)."""

from collections.abc import Callable

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.models.frames.layout import Frames
from workbench.models.frames.transit import Delayed
from workbench.processes.equations import SystemDynamics
from workbench.solvers.stability import require_stable
from workbench.solving.statement import measure

_MOST_PHASES = 20
"""Up to here the matrix kernel proves its digits within seconds."""
_FLUID = ["correlation_term", "mean_queue_low", "mean_queue_high"]


class DelayedFlexibleFrames(Delayed, Frames):
    """Flexible frames in which the packets of a request slot join the queue d frames late (van Leeuwaarden 2005,
    (8.2)).

    It is exact for a small delay. For a large one there are method=fluid, with bounds, and method=simulate.
    """

    name = "delayed-flexible-frames"
    methods = ("boundary-system", "chain", "fluid")
    letter = "M"
    other_ways = "method=fluid for bounds and an approximation, or method=simulate"

    @property
    def _for_any_delay(self) -> bool:
        return super()._for_any_delay or self.method == "fluid"

    @property
    def _slack(self) -> sp.Expr:
        return self.data_slots - self.request_slots * self.arrivals.expectation

    def system(self) -> SystemDynamics:
        self.require_finite_mean()
        unused = "max(s - X, 0)"
        text = self.with_delay_line(f"X' = max(X - s, 0) + sum(c + {[unused, *self.in_transit][-1]}, Y)", unused)
        phases = (self.data_slots + 1) ** len(self.in_transit)
        return self.solved(self.frame_equations(text), by_kernel=bool(phases.is_number and phases <= _MOST_PHASES))

    def require_solvable(self) -> None:
        """Far from the boundary there are no extra requests, whatever the delay."""
        require_stable(self._slack, "X")
        super().require_solvable()

    def headline(self) -> list[str]:
        return _FLUID if self.method == "fluid" else ["queue"]

    def approximates(self, name: str) -> bool:
        return self.method == "fluid" and name in _FLUID and self.transmission_delay != 0

    def _law(self, expression: str) -> Law:
        if self.method == "fluid":
            raise InputError(f"method=fluid gives no laws, only {', '.join(_FLUID)}. Or use method=simulate.")
        return self.dynamics[expression]

    @measure
    def queue(self) -> Law:
        """The packets that may be sent, at the start of a frame. Those in transit do not count."""
        return self._law("X")

    @measure
    def extra_requests(self) -> Law:
        """M, the request slots of a frame beyond the forced ones. Its second moment is the idle-time term."""
        return self._law("max(s - X, 0)")

    @measure
    def correlation_term(self) -> sp.Expr:
        """The mean product of the backlog max(X - s, 0) and the M of d frames before. With method=fluid, its average
        over a cycle of the path on which every batch has its mean size.
        """
        batch, backlog = self.arrivals.expectation, "max(X - s, 0)"
        if self.method == "fluid":
            burst = (self.frame_length - self.request_slots * batch) * batch
            return self.transmission_delay * self._slack * sp.Max(burst - self.data_slots, 0) / (2 * (batch + 1))
        oldest = self.in_transit[-1:]
        if not oldest or self._law(f"min({backlog}, {oldest[0]})").source.support.greatest == 0:
            return sp.S.Zero
        means = self._law(backlog).expectation * self._law(*oldest).expectation
        return self.dynamics.covariance(backlog, *oldest) + means

    @measure
    def idle_term_low(self) -> sp.Expr:
        """A bound on the second moment of M for any delay: the square of its mean, which is known."""
        return (self._slack / (1 + self.arrivals.expectation)) ** 2

    @measure
    def idle_term_high(self) -> sp.Expr:
        """The other bound: s times that mean."""
        return self.data_slots * self._slack / (1 + self.arrivals.expectation)

    def _fluid_mean(self, extreme: Callable[..., sp.Expr]) -> sp.Expr:
        """The moment identity (8.6), at one of the bounds on the idle-time term."""
        if self.method != "fluid":
            raise InputError("This needs method=fluid. Without it, ask for queue.mean.")
        batch, variance, forced = self.arrivals.expectation, self.arrivals.dispersion, self.request_slots
        idle = extreme(*(bound * (batch**2 - 1) / self._slack for bound in (self.idle_term_low, self.idle_term_high)))
        rest = variance / (1 + batch) + self.data_slots + forced * batch
        return (idle + rest + (forced * variance + 2 * batch * self.correlation_term) / self._slack) / 2

    @measure
    def mean_queue_low(self) -> sp.Expr:
        """With method=fluid: the smaller mean that the bounds on the idle-time term give. For d = 0 it is a bound."""
        return self._fluid_mean(sp.Min)

    @measure
    def mean_queue_high(self) -> sp.Expr:
        """With method=fluid: the larger one."""
        return self._fluid_mean(sp.Max)
