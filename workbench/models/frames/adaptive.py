"""Frames whose request slots are chosen to even out the arrivals (van Leeuwaarden 2005, section 8.5)."""

import sympy as sp

from workbench.laws import Law
from workbench.models.frames.transit import Delayed
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import discrete, whole
from workbench.solving.statement import measure
from workbench.words import text_if


class AdaptiveFrames(Delayed):
    """Each frame gets the request slots that aim at a steady inflow, given the queue and the requests in transit (van
    Leeuwaarden 2005, (8.17) and (8.24)), but never more than it has slots.

    Any arrivals with a finite mean are stable. It is exact for a small delay; for a large one there is method=simulate.
    """

    name = "adaptive-frames"
    methods = ("boundary-system", "chain")
    letter = "C"
    frame_length: sp.Expr = whole("f", "the slots in a frame")
    arrivals: Law = discrete("Y", "the packets that arrive in one request slot")

    @property
    def _requests(self) -> str:
        """`goal` is the frame length plus the mean arrivals of d + 1 frames."""
        expected = text_if(self.in_transit, f" - mu*({' + '.join(self.in_transit)})")
        return f"min(f, max(0, floor((goal - X{expected})/(1 + mu)), f - X))"

    def system(self) -> Dynamics:
        self.require_finite_mean()
        batch, length = self.arrivals.mean, self.frame_length
        batch = batch if batch.is_number else self.arrivals.expectation
        goal = length + (self.transmission_delay + 1) * length * batch / (1 + batch)
        queue = f"X' = max(X - f + {self._requests}, 0) + sum({[self._requests, *self.in_transit][-1]}, Y)"
        if batch.is_number and not batch.is_Rational:
            self._solver = self._solver or "chain"  # the kernel's regions need fractions
        text = self.with_delay_line(queue, self._requests)
        return self.solved(self.equations(text, f=length, mu=batch, goal=goal, Y=self.arrivals), by_kernel=False)

    @measure
    def queue(self) -> Law:
        """The packets that may be sent, at the start of a frame. Those in transit do not count."""
        return self.dynamics["X"]

    @measure
    def frame_requests(self) -> Law:
        """The request slots of a frame."""
        return self.dynamics[[*self.in_transit, self._requests][0]]
