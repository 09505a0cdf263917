"""Waiting times from Lindley's recursion on the whole numbers."""

import sympy as sp

from workbench.laws import Law, operations
from workbench.models.bulk.kernel import BulkKernel
from workbench.processes.dynamics import Dynamics
from workbench.solvers.registry import WALK_HELD_AT_ZERO_METHODS
from workbench.solving.parameters import count, discrete, whole
from workbench.solving.statement import Statement, measure


class DiscreteDG1(BulkKernel):
    """A customer arrives every s slots, and needs A slots of service (van Leeuwaarden 2005, (2.32))."""

    name = "discrete-dg1"
    interarrival_time: sp.Expr = whole("s", "the slots between arrivals")
    service: Law = discrete("A", "a service time, which may be 0")
    customer: int | None = count("the n for the waiting time after n steps from 0, at any load")

    @property
    def capacity(self) -> sp.Expr:
        return self.interarrival_time

    @property
    def arrivals(self) -> Law:  # type: ignore[override]
        return self.service

    def system(self) -> Dynamics:
        dynamics = self.equations("W' = max(W + A - s, 0)", s=self.interarrival_time, A=self.service)
        return dynamics if self.customer is None else dynamics.after(self.customer)

    def headline(self) -> list[str]:
        return ["waiting_time"]

    @measure
    def waiting_time(self) -> Law:
        """The slots before a service starts."""
        return self.dynamics["W"]

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return self.dynamics["W + A"]

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance of having to wait."""
        return operations.chance_above(self.waiting_time, 0)

    @measure
    def idle_period(self) -> Law:
        """The slots without work before an arrival who does not wait, which may be 0."""
        return operations.given_positive(self.dynamics["max(s + 1 - W - A, 0)"]) - 1


class DiscreteGG1(Statement):
    """Interarrival and service times are whole numbers of slots (van Leeuwaarden 2005, Remark 2.3.5)."""

    name = "discrete-gg1"
    methods = WALK_HELD_AT_ZERO_METHODS
    interarrival: Law = discrete("C", "an interarrival time: bounded, or with a rational pgf")
    service: Law = discrete("B", "a service time")

    def system(self) -> Dynamics:
        return self.equations("W' = max(W + B - C, 0)", B=self.service, C=self.interarrival)

    @measure
    def waiting_time(self) -> Law:
        """The slots before a service starts."""
        return self.dynamics["W"]

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        return self.dynamics["W + B"]

    @measure
    def load(self) -> sp.Expr:
        """The mean service time over the mean interarrival time."""
        return self.service.expectation / self.interarrival.expectation
