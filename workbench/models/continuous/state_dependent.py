"""Single arrivals at a rate that depends on the number present (van Hoorn 1984, chapter 2)."""

import sympy as sp

from workbench.laws import Law, operations
from workbench.laws.times import survival
from workbench.models.continuous.single_server import ByLevel, Unbounded
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.regenerative import LEVEL, Arrivals, Waiting, waiting_fits
from workbench.solving.parameters import duration, rate, several, whole
from workbench.solving.statement import measure


class MG1StateDependent(Unbounded, ByLevel):
    """The arrival rate follows the number present, also during a service (van Hoorn 1984, section 2.1)."""

    name = "mg1-state-dependent"
    arrival_rates: list[sp.Expr] = several(
        rate("[lambda_0, lambda_1]", "the rates while 0, 1, ... are present; the last holds on", zero=True)
    )
    service: Law = duration("S", "a service time")

    def arrivals(self) -> Arrivals:
        return Arrivals(self.arrival_rates)

    def system(self) -> Dynamics:
        text = "X -> X + 1 at lambda_X; X -> X - 1 after a service S"
        return DescribedDynamics(text, self.cycle, S=self.service, **{"lambda": self.arrival_rates})


class MG1Finite(ByLevel):
    """Poisson arrivals, which are lost if they find the system full (van Hoorn 1984, sections 2.2 and 2.5).

    The other methods fit the waiting time of those who wait: by a Weibull law for each number found and phase of the
    service, for each number found, or for all together; or by an exponential law for each number found.
    """

    name = "mg1-finite"
    methods = ("exact", *waiting_fits.METHODS)
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson arrivals")
    service: Law = duration("S", "a service time")
    capacity: sp.Expr = whole("K", "the most customers present, the one in service included")

    def arrivals(self) -> Arrivals:
        return Arrivals([self.arrival_rate], room=self.capacity)

    def system(self) -> Dynamics:
        text = "X -> X + 1 at lambda if X < K; X -> X - 1 after a service S"
        return DescribedDynamics(text, self.cycle, S=self.service, K=self.capacity, **{"lambda": self.arrival_rate})

    @property
    def _fitted(self) -> bool:
        return self.method in waiting_fits.METHODS and self.capacity != 1

    def approximates(self, name: str) -> bool:
        return self._fitted and name.endswith("waiting_time")

    @measure
    def waiting_time(self) -> Law:
        """That of an admitted customer: the rest of the service in progress, and those of the others ahead."""
        if self._fitted:
            return waiting_fits.fitted(self.cycle, self.service, str(self.method), delayed=False)
        return super().waiting_time

    @measure
    def delayed_waiting_time(self) -> Law:
        """The waiting time of those who have to wait."""
        if self._fitted:
            return waiting_fits.fitted(self.cycle, self.service, str(self.method), delayed=True)
        return super().delayed_waiting_time

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service. It is exact with every method."""
        return survival.followed_by(Waiting(self.cycle).time, self.service)

    @measure
    def loss_probability(self) -> sp.Expr:
        """The chance that the system is full, which Poisson arrivals see as it is."""
        return operations.chance_of(self.queue, int(self.cycle.arrivals.top))


class MachineRepair(ByLevel):
    """Machines fail at a constant rate while they work, and queue for one repairer (van Hoorn 1984, section 2.3)."""

    name = "machine-repair"
    machines: sp.Expr = whole("K", "the number of machines")
    failure_rate: sp.Expr = rate("lambda", "the rate at which a working machine fails")
    service: Law = duration("S", "a repair time")

    def arrivals(self) -> Arrivals:
        return Arrivals([(self.machines - LEVEL) * self.failure_rate], room=self.machines)

    def system(self) -> Dynamics:
        text = "X -> X + 1 at (K - X)*lambda; X -> X - 1 after a service S"
        return DescribedDynamics(text, self.cycle, S=self.service, K=self.machines, **{"lambda": self.failure_rate})

    @measure
    def normalized_response_time(self) -> sp.Expr:
        """The mean time that a machine is down, by Little's law, over the time to repair all machines."""
        return self.queue.expectation / (self.utilisation * self.machines)
