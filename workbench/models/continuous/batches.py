"""Customers who arrive in batches and are served one by one (van Hoorn 1984, chapter 5)."""

import itertools

import sympy as sp

from workbench import limits
from workbench.equations.regions import NeedsValue
from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.laws.times.kinds import may_be_zero
from workbench.models.continuous.single_server import ByLevel, Unbounded
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.regenerative import Arrivals
from workbench.solvers.regenerative.arrivals import Item, entry
from workbench.solving.parameters import count, discrete, duration, probability, rate, several, whole
from workbench.solving.statement import measure

_SERVED = "X -> X - 1 after a service S"


class Batches(ByLevel):
    arrival_rate: sp.Expr = rate("lambda", "the rate of the Poisson stream of batches")
    service: Law = duration("S", "the service time of one customer")

    def _served_at_once(self) -> sp.Expr | None:
        """One customer in a cycle, unless services can take no time."""
        return None if may_be_zero(self.service) else 1 / self.cycle.served


class BatchMG1(Unbounded, Batches):
    """A Poisson stream of batches, one server and unlimited room (van Hoorn 1984, section 5.3)."""

    name = "batch-mg1"
    batch_size: Law = discrete("G", "the size of a batch, which may be 0")

    def arrivals(self) -> Arrivals:
        return Arrivals([self.arrival_rate], [self.batch_size])

    def system(self) -> Dynamics:
        values = {"lambda": self.arrival_rate, "G": self.batch_size, "S": self.service}
        return DescribedDynamics(f"X -> X + G at lambda; {_SERVED}", self.cycle, **values)

    @measure
    def busy_period(self) -> Law:
        """The work of a batch that is not empty, plus a busy period for each such batch that arrives during it."""
        work = operations.given_positive(self.batch_size).compound(self.service)
        return operations.busy_period(work, self.cycle.arrivals.admitted(0))

    @measure
    def busy_cycle(self) -> Law:
        """An idle period and a busy period."""
        return self._idle_period + self.busy_period


class BatchMG1Finite(Batches):
    """A batch that does not fit is refused whole (van Hoorn 1984, Example 5.1)."""

    name = "batch-mg1-finite"
    batch_size: Law = discrete("G", "the size of a batch, which may be 0")
    capacity: sp.Expr = whole("K", "the most customers present, the one in service included")

    def arrivals(self) -> Arrivals:
        return Arrivals([self.arrival_rate], [self.batch_size], self.capacity)

    def system(self) -> Dynamics:
        values = {"lambda": self.arrival_rate, "G": self.batch_size, "S": self.service, "K": self.capacity}
        return DescribedDynamics(f"X -> X + G at lambda if X + G <= K; {_SERVED}", self.cycle, **values)

    @measure
    def loss_probability(self) -> sp.Expr:
        """The fraction of the customers who are refused."""
        if self.batch_size.source.finite_moments < 1:
            return sp.S.One
        return 1 - self.utilisation / self.load

    @measure
    def batch_loss_probability(self) -> sp.Expr:
        """The fraction of the batches that are refused, among those that are not empty."""
        offered = self.arrival_rate * operations.chance_above(self.batch_size, 0)
        return 1 - self.cycle.batches / self.cycle.length / offered


class BatchMG1StateDependent(Unbounded, Batches):
    """The size of a batch depends on the number that it finds (van Hoorn 1984, section 5.1)."""

    name = "batch-mg1-state-dependent"
    batch_sizes: list[Law] = several(
        discrete("[G_0, G_1]", "the laws of a batch that finds 0, 1, ... present; the last holds on")
    )

    def arrivals(self) -> Arrivals:
        return Arrivals([self.arrival_rate], self.batch_sizes)

    def system(self) -> Dynamics:
        values = {"lambda": self.arrival_rate, "G": self.batch_sizes, "S": self.service}
        return DescribedDynamics(f"X -> X + G_X at lambda; {_SERVED}", self.cycle, **values)


class SwitchingOverload(BatchMG1StateDependent):
    """Calls bring a telephone exchange less work, and fail more often, when they wait (van Hoorn 1984, section 5.5).

    A call is a batch of phases of work, and the queue counts phases. A call of j phases succeeds with a chance that
    rises linearly from gamma at N_0 to 1 at N_lim, stays 1 up to N_1, and is 0 for all other j.
    """

    name = "switching-overload"
    min_phases: sp.Expr = whole("N_0", "the fewest phases of a call that can succeed", least=0)
    max_phases: sp.Expr = whole("N_1", "the most phases of such a call", least=0)
    full_phases: sp.Expr = whole("N_lim", "the fewest phases of a call that is sure to succeed", least=0)
    min_completion: sp.Expr = probability("gamma", "the chance that a call of N_0 phases succeeds")
    control_level: int | None = count(
        "a call that finds more phases than this is refused", most=limits.REGENERATIVE_LEVELS
    )

    def _controlled(self, values: list[Item], refused: Item) -> list[Item]:
        if self.control_level is None:
            return values
        return [*(entry(values, level) for level in range(self.control_level + 1)), refused]

    def arrivals(self) -> Arrivals:
        ends = self.min_phases, self.full_phases, self.max_phases
        if any((low - high).is_positive for low, high in itertools.pairwise(ends)):
            raise InputError("The phases must satisfy min_phases <= full_phases <= max_phases.")
        return Arrivals([self.arrival_rate], self._controlled(self.batch_sizes, Deterministic(0)))

    def system(self) -> Dynamics:
        ends = {"N_0": self.min_phases, "N_lim": self.full_phases, "N_1": self.max_phases, "gamma": self.min_completion}
        values = {"lambda": self.arrival_rate, "G": self.batch_sizes, "S": self.service, **ends}
        control = "" if self.control_level is None else f" if X <= {self.control_level}"
        return DescribedDynamics(f"X -> X + G_X at lambda{control}; {_SERVED}", self.cycle, **values)

    def _success(self, batch: Law) -> sp.Expr:
        low, full, high = ends = self.min_phases, self.full_phases, self.max_phases
        if not all(end.is_number for end in ends):
            raise NeedsValue(*ends)
        chances = (
            operations.chance_of(batch, size) * (1 - (1 - self.min_completion) * (full - size) / (full - low))
            for size in batch.source.support.between(int(low), int(full) - 1)
        )
        return sp.Add(*chances) + operations.chance_at_most(batch, high) - operations.chance_at_most(batch, full - 1)

    @measure
    def completion_probability(self) -> sp.Expr:
        """The chance that an offered call succeeds."""
        return self.cycle.average(self._controlled([self._success(batch) for batch in self.batch_sizes], sp.S.Zero))

    @measure
    def completion_rate(self) -> sp.Expr:
        """The calls that succeed in a unit of time."""
        return self.arrival_rate * self.completion_probability

    @measure
    def loss_probability(self) -> sp.Expr:
        """The fraction of the calls that the control refuses."""
        return sp.S.Zero if self.control_level is None else operations.chance_above(self.queue, self.control_level)
