"""Chains whose rises are bounded (van Eenige 1996, chapter 3)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law, operations
from workbench.laws.times import survival
from workbench.processes.dynamics import Dynamics
from workbench.processes.equations import SystemDynamics
from workbench.solvers.bounded_rises.analysis import decay_rate_of
from workbench.solvers.bounded_rises.embedded import EMBEDDED_METHODS
from workbench.solving.parameters import count, discrete, duration, optional, rate, several, whole
from workbench.solving.statement import Statement, measure

_METHODS = (*EMBEDDED_METHODS, "generating-function", "outer-roots", "chain")


class _BoundedRises(Statement):
    methods: ClassVar[Sequence[str]] = _METHODS
    dynamics: SystemDynamics
    threshold: int | None = count("the last state that geometric-tail or truncation treats exactly")

    def approximates(self, name: str) -> bool:
        return name != "decay_rate" and self.analysis.approximate

    @measure
    def decay_rate(self) -> sp.Expr:
        """The root in (0, 1) of z^rise = F(z), for the pgf F of the fall."""
        return decay_rate_of(self.dynamics.system)


class BoundedRiseChain(_BoundedRises):
    """A Markov chain that rises by at most a constant, with first rows of its own (van Eenige 1996, 3.2)."""

    name = "bounded-rise-chain"
    max_rise: sp.Expr = whole("t", "the greatest rise")
    fall: Law = discrete("F", "what is taken from that rise, which can be 0")
    boundary_rows: list[Law] = optional(several(discrete("", "the next state's law from 0, 1, ..."), empty=True), [])

    def system(self) -> Dynamics:
        if self.fall.source.support.least > 0:
            raise InputError("The fall must be able to be 0. Lower it, and max_rise with it.")

        def branch(first: int, last: int) -> str:
            if (middle := (first + last + 1) // 2) == first:
                return f"R{first}"
            return f"({branch(first, middle - 1)} if X < {middle} else {branch(middle, last)})"

        depth = len(self.boundary_rows)
        rows = {f"R{state}": row for state, row in enumerate(self.boundary_rows)}
        near = f"{branch(0, depth - 1)} if X < {depth} else " if depth else ""
        return self.equations(f"X' = {near}max(X + t - F, 0)", t=self.max_rise, F=self.fall, **rows)

    def headline(self) -> list[str]:
        return ["state"]

    @measure
    def state(self) -> Law:
        """The stationary state."""
        return self.dynamics["X"]


class GIErlang1(_BoundedRises):
    """Renewal arrivals, and one server with Erlang service times (van Eenige 1996, 3.5)."""

    name = "gi-erlang-1"
    methods = tuple(method for method in _METHODS if method != "matrix-geometric")  # that needs bounded falls
    interarrival: Law = duration("A", "an interarrival time")
    phases: sp.Expr = whole("r", "the phases of a service")
    phase_rate: sp.Expr = rate("mu", "the rate of each")

    def system(self) -> Dynamics:
        text = "X' = max(X + r - poisson(mu * A), 0)"
        return self.equations(text, r=self.phases, mu=self.phase_rate, A=self.interarrival)

    def headline(self) -> list[str]:
        return ["phases_at_arrival"]

    @measure
    def phases_at_arrival(self) -> Law:
        """The unfinished phases that an arrival finds."""
        return self.dynamics["X"]

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that there are any."""
        return operations.chance_above(self.phases_at_arrival, 0)

    @measure
    def waiting_time(self) -> Law:
        """The sum of that many exponential phases."""
        return survival.sum_of_phases(self.phases_at_arrival, self.phase_rate)
