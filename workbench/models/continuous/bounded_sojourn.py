"""The M/G/1 queue that refuses a customer who would stay too long."""

from functools import cached_property

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import survival
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.real_line.bounded import BoundedWork
from workbench.solvers.real_line.packets import Packets
from workbench.solving.parameters import count, duration, rate
from workbench.solving.statement import Statement, measure


class MG1BoundedSojourn(Statement):
    """A customer enters only if the work present plus his own is at most K (van Hoorn 1984, section 5.4).

    method=discretized rounds each service up to packets of length K/N, which form a finite queue with batch arrivals.
    Its error is of the order 1/N.
    """

    name = "mg1-bounded-sojourn"
    methods = ("exact", "discretized")
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson arrivals")
    service: Law = duration("S", "a service time")
    sojourn_limit: sp.Expr = rate("K", "the longest stay")
    grid_points: int | None = count("the N of method=discretized", least=1, most=900)

    @cached_property
    def work(self) -> BoundedWork:
        return BoundedWork(self.arrival_rate, self.service, self.sojourn_limit)

    def system(self) -> Dynamics:
        if self.method == "discretized" and self.grid_points is None:
            raise InputError("method=discretized needs the number of packets. Give it as grid_points=40.")
        text = "V -> V + S at lambda if V + S <= K; V falls at the rate 1 until it is 0"
        return DescribedDynamics(text, self.work, S=self.service, K=self.sojourn_limit, **{"lambda": self.arrival_rate})

    def approximates(self, name: str) -> bool:
        return self.method == "discretized" and name != "load"

    @cached_property
    def _chosen(self) -> BoundedWork | Packets:
        return Packets(self.work, self.grid_points) if self.method == "discretized" and self.grid_points else self.work

    @measure
    def workload(self) -> Law:
        """The work present at a random time."""
        return self._chosen.workload

    @measure
    def waiting_time(self) -> Law:
        """The work that an admitted customer finds."""
        return self._chosen.waiting_time

    @measure
    def delayed_waiting_time(self) -> Law:
        """The waiting time of those who have to wait."""
        if self._chosen.never_waits:
            raise InputError("Nobody ever waits, so there is no delayed waiting time.")
        return survival.delayed(self.waiting_time, 1 - self.delay_probability)

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service, which is shorter if he finds more work."""
        return self._chosen.sojourn_time

    @measure
    def idle_probability(self) -> sp.Expr:
        """The fraction of the time without work."""
        return self._chosen.idle

    @measure
    def loss_probability(self) -> sp.Expr:
        """The fraction of the customers who are refused."""
        return self._chosen.loss

    @measure
    def admission_probability(self) -> sp.Expr:
        """The fraction of the customers who enter."""
        return 1 - self.loss_probability

    @measure
    def throughput(self) -> sp.Expr:
        """The customers admitted in a unit of time."""
        return self.arrival_rate * self.admission_probability

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that an admitted customer finds the server busy."""
        if self._chosen.never_waits:
            return sp.S.Zero
        return 1 - self.idle_probability * self.work.chance_within(self.sojourn_limit) / self.admission_probability

    @measure
    def busy_cycle(self) -> Law:
        """The time between two moments at which the system empties. Only its mean is known."""
        starting = self.work.chance_within(self.sojourn_limit) - self.work.chance_within(sp.S.Zero)
        return known_by_mean("busy_cycle", 1 / (self.idle_probability * self.arrival_rate * starting))

    @measure
    def load(self) -> sp.Expr:
        """The work offered in a unit of time. Any load is stable."""
        return self.arrival_rate * self.service.expectation
