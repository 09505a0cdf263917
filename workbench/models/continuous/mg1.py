"""The M/G/1 queue."""

from functools import cached_property

import sympy as sp

from workbench.laws import Exponential, Law, operations
from workbench.laws.times.kinds import constant_value
from workbench.models.continuous.single_server import Unbounded
from workbench.processes.dynamics import Dynamics
from workbench.solvers.regenerative import Arrivals, Regenerative, Services, Waiting
from workbench.solving.parameters import duration, rate
from workbench.solving.statement import measure


class MG1(Unbounded):
    """Poisson arrivals, one server, general service, first come first served (van Hoorn 1984, chapter 1)."""

    name = "mg1"
    methods = ("chain",)
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson arrivals")
    service: Law = duration("S", "a service time")

    def system(self) -> Dynamics:
        return self.equations(
            "X' = max(X - 1, 0) + poisson(lambda * S)", S=self.service, **{"lambda": self.arrival_rate}
        )

    @cached_property
    def cycle(self) -> Regenerative | None:
        return None if self.method == "chain" else Regenerative(Arrivals([self.arrival_rate]), Services([self.service]))

    @measure
    def queue(self) -> Law:
        """The customers present at a random time. Poisson arrivals see that law, and departures leave it."""
        return self.dynamics["X"]

    @measure
    def queue_at_departure(self) -> Law:
        """The customers that a departure leaves."""
        return self.queue

    @measure
    def queue_at_arrival(self) -> Law:
        """The customers that an arrival finds."""
        return self.queue

    @measure
    def waiting_line(self) -> Law:
        """The customers who are not in service."""
        return self.dynamics["max(X - 1, 0)"]

    @measure
    def waiting_time(self) -> Law:
        """The waiting line is what arrives during one waiting time, by the distributional form of Little's law."""
        time = operations.time_from_arrivals(self.waiting_line, self.arrival_rate)
        if self.cycle is None or not constant_value(self.service):
            return time
        return Waiting(self.cycle).with_quick_tail(time)

    def _served_at_once(self) -> sp.Expr:
        return 1 - self.load

    @measure
    def busy_period(self) -> Law:
        """One service, plus a busy period for each arrival during it."""
        return operations.busy_period(self.service, self.arrival_rate)

    @measure
    def busy_cycle(self) -> Law:
        """An idle period and a busy period."""
        return Exponential(self.arrival_rate) + self.busy_period

    @measure
    def interdeparture_time(self) -> Law:
        """A service, after an idle period if the last departure left nobody."""
        return operations.either(self.load, self.service, Exponential(self.arrival_rate) + self.service)

    @measure
    def load(self) -> sp.Expr:
        """The arrival rate times the mean service time."""
        return self.arrival_rate * self.service.expectation

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that an arrival finds the server busy, which by Little's law is the load."""
        return self.load

    @measure
    def throughput(self) -> sp.Expr:
        """The customers served in a unit of time."""
        return self.arrival_rate
