"""The simplest periodic queue, on which both root methods break down in double precision."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from workbench.laws import Binomial, Deterministic, Law
from workbench.models.periodic.schedule import Periodic
from workbench.processes.dynamics import Dynamics
from workbench.solvers.bounded_rises.embedded import EMBEDDED_METHODS
from workbench.solvers.cycles.slots import Slots
from workbench.solvers.protocol import Analysis
from workbench.solving.parameters import probability, whole
from workbench.solving.reports.conditioning import condition_number_of
from workbench.solving.statement import measure


class PeriodicBernoulli(Periodic):
    """At most one arrival in a slot, and one departure in each of a cycle's last slots (van Eenige 1996, 2.2)."""

    name = "periodic-bernoulli"
    cycle_length: sp.Expr = whole("c", "the slots in a cycle")
    on_length: sp.Expr = whole("a", "the on-slots, which end the cycle")
    arrival_probability: sp.Expr = probability("p", "the chance of an arrival in a slot")

    def subcycles(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.cycle_length, Deterministic(self.on_length))]

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.arrival_probability, Deterministic(1))]

    @cached_property
    def _cycles(self) -> Dynamics | None:
        """The queue cannot grow in an on-slot, so a whole cycle is one step of a walk. These methods work on that."""
        if self.method not in (*EMBEDDED_METHODS, "moment-iteration"):
            return None
        arrivals = Binomial(self.cycle_length, self.arrival_probability)
        return self.equations("X' = max(X + N - a, 0)", N=arrivals, a=self.on_length)

    @property
    def analysis(self) -> Analysis:
        return (self._cycles or self.dynamics).analysis

    @cached_property
    def slots(self) -> Slots:
        return self.dynamics.starting_from(self.queue) if self._cycles else self.dynamics.slots

    def content(self, slot: int | None) -> Law:
        return Law(self.slots.law(self.dynamics.shares(slot))) if self._cycles else super().content(slot)

    @measure
    def queue(self) -> Law:
        """The customers at the start of a cycle."""
        return (self._cycles or self.dynamics)["X"]

    @measure
    def condition_number(self) -> sp.Expr:
        """In the 2-norm, of the system of method=particular-solutions, or else of method=generating-function."""
        return condition_number_of(self.analysis, self.dynamics.parameters())
