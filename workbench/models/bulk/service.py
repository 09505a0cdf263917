"""The discrete bulk service queue."""

import sympy as sp

from workbench.laws import Law
from workbench.models.bulk.kernel import BulkKernel
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import discrete, whole
from workbench.solving.statement import measure


class BulkService(BulkKernel):
    """In each slot up to s customers leave, and then a batch arrives (van Leeuwaarden 2005, (2.3))."""

    name = "bulk-service"
    capacity: sp.Expr = whole("s", "the most customers served in a slot")
    arrivals: Law = discrete("A", "the arrivals in a slot")

    def system(self) -> Dynamics:
        return self.equations("X' = max(X - s, 0) + A", s=self.capacity, A=self.arrivals)

    def headline(self) -> list[str]:
        return ["queue"]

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
