"""The discrete bulk service queue."""

import sympy as sp

from workbench.laws import Law
from workbench.solving.dynamics import Dynamics
from workbench.solving.statement import Statement, discrete, measure, whole


class BulkService(Statement):
    """In each slot up to s customers leave, and then a batch arrives (van Leeuwaarden 2005, (2.3))."""

    name = "bulk-service"
    capacity: sp.Expr = whole("s", "the most customers served in a slot")
    arrivals: Law = discrete("A", "the arrivals in a slot")

    def system(self) -> Dynamics:
        return self.equations("X' = max(X - s, 0) + A", s=self.capacity, A=self.arrivals)

    @measure
    def queue(self) -> Law:
        """The customers present at the start of a slot."""
        return self.dynamics["X"]

    @measure
    def waiting_line(self) -> Law:
        """Those whom the slot leaves behind."""
        return self.dynamics["max(X - s, 0)"]

    @measure
    def unused_capacity(self) -> Law:
        """The places that stay empty."""
        return self.dynamics["max(s - X, 0)"]

    @measure
    def load(self) -> sp.Expr:
        """The mean arrivals over the capacity."""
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
