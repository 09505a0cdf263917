"""Arrivals whose rate switches between two values (van Hoorn 1984, chapter 6)."""

from abc import abstractmethod
from functools import cached_property

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.mean_only import known_by_mean
from workbench.models.continuous.single_server import SingleServer, Unbounded
from workbench.processes.described import DescribedDynamics
from workbench.processes.dynamics import Dynamics
from workbench.solvers.protocol import Analysis
from workbench.solvers.switched import FiniteSwitchedQueue, SwitchedProcess, SwitchedQueue, fitted_rates
from workbench.solvers.switched.queue import PhasedQueue
from workbench.solving.parameters import count, duration, optional, probability, rate, several, whole
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import missing_values

_PHASES = "J -> 2 at omega_1 if J == 1; J -> 1 at omega_2 if J == 2"


class Switched(Statement):
    """The process is given by its four rates, or fitted to `mean_rate` and `scv`."""

    arrival_rates: list[sp.Expr] = several(rate("[lambda_1, lambda_2]", "the rates in the two phases", zero=True), 2)
    switch_rates: list[sp.Expr] = several(rate("[omega_1, omega_2]", "the rates of leaving the two phases"), 2)
    mean_rate: sp.Expr | None = optional(rate("", "to fit the four rates: the mean arrival rate"))
    scv: sp.Expr | None = optional(rate("", "to fit them: the squared coefficient of variation of an interval"))
    correlation: sp.Expr | None = optional(rate("", "to fit them: that of successive intervals, or 0", zero=True))
    share: sp.Expr | None = optional(
        probability("", "to fit them: the quicker phase's share of the mean interval, or 1/2", False, False)
    )

    @cached_property
    def process(self) -> SwitchedProcess:
        if all(value is None for value in (self.mean_rate, self.scv, self.correlation, self.share)):
            return SwitchedProcess(self.arrival_rates, self.switch_rates)
        if None in (self.mean_rate, self.scv) or {"arrival_rates", "switch_rates"} & self.reader.used:
            raise InputError("Give either arrival_rates and switch_rates, or mean_rate and scv for a fit.")
        rest = self.correlation or sp.S.Zero, self.share or sp.S.Half
        return SwitchedProcess(*fitted_rates(self.mean_rate, self.scv, *rest))

    def _stated(self, text: str, analysis: Analysis, **values: Law | sp.Expr) -> Dynamics:
        rates = {"lambda": self.process.rates, "omega": self.process.switches}
        values |= {f"{name}_{phase}": value for name, pair in rates.items() for phase, value in enumerate(pair, 1)}
        return DescribedDynamics(f"{_PHASES}; {text}", analysis, **values)


class SwitchedPoisson(Switched):
    """A Poisson process whose rate alternates between two values, for exponential times (van Hoorn 1984, 6.2).

    It is given by its four rates, or fitted to moments. With one rate 0 it is a renewal process.
    """

    name = "switched-poisson"
    methods = ("exact",)
    window: sp.Expr = optional(rate("", "the time in which `arrivals` are counted; by default 1"), sp.S.One)

    def system(self) -> Dynamics:
        return self._stated("an arrival at lambda_J", self.process)

    @measure
    def interarrival_time(self) -> Law:
        """The time to the next arrival, from the phase in which a random arrival occurs."""
        return self.process.interarrival_time

    @measure
    def squared_variation(self) -> sp.Expr:
        """Its variance over its squared mean."""
        return self.process.scv

    @measure
    def lag_one_correlation(self) -> sp.Expr:
        """The correlation of two successive interarrival times."""
        return self.process.correlation

    @measure
    def arrivals(self) -> Law:
        """Their number in a window that starts at a random time."""
        return self.process.count(self.window)

    @measure
    def throughput(self) -> sp.Expr:
        """The mean arrival rate."""
        return self.process.mean_rate

    @measure
    def arrival_rate_1(self) -> sp.Expr:
        """The arrival rate in phase 1, which is of use after a fit."""
        return self.process.rates[0]

    @measure
    def arrival_rate_2(self) -> sp.Expr:
        """The arrival rate in phase 2, which is of use after a fit."""
        return self.process.rates[1]

    @measure
    def switch_rate_1(self) -> sp.Expr:
        """The rate of leaving phase 1."""
        return self.process.switches[0]

    @measure
    def switch_rate_2(self) -> sp.Expr:
        """The rate of leaving phase 2."""
        return self.process.switches[1]


class SwitchedServer(SingleServer, Switched):
    service: Law = duration("S", "a service time")

    @property
    @abstractmethod
    def solved(self) -> PhasedQueue: ...

    @measure
    def queue(self) -> Law:
        """The customers present at a random time, in either phase."""
        return self.solved.queue

    @measure
    def queue_at_arrival(self) -> Law:
        """The customers found on being admitted: each phase weighs as much as its arrival rate."""
        return self.solved.at_arrivals

    @measure
    def queue_at_departure(self) -> Law:
        """The customers that a departure leaves. Each level is crossed downwards as often as upwards."""
        return self.solved.at_arrivals

    @measure
    def waiting_time(self) -> Law:
        """The work that an admitted customer finds."""
        return self.solved.waiting_time

    def _served_at_once(self) -> sp.Expr:
        return self.solved.emptying_rate / self.throughput

    @measure
    def delay_probability(self) -> sp.Expr:
        """The chance that an admitted customer finds the server busy."""
        return 1 - self._served_at_once() if self.queue.source.support.greatest > 1 else sp.S.Zero

    @measure
    def idle_probability_phase_1(self) -> sp.Expr:
        """The fraction of the time that the system is empty and the arrivals are in phase 1."""
        return self.solved.idle[0]

    @measure
    def idle_probability_phase_2(self) -> sp.Expr:
        """The fraction of the time that the system is empty and the arrivals are in phase 2."""
        return self.solved.idle[1]

    @measure
    def throughput(self) -> sp.Expr:
        """The customers admitted in a unit of time."""
        return self.solved.throughput

    @measure
    def load(self) -> sp.Expr:
        """The work offered in a unit of time."""
        return self.process.mean_rate * self.service.expectation

    @measure
    def interdeparture_time(self) -> Law:
        """A service, after the time to the next arrival if the last departure left nobody."""
        return self.solved.interdeparture_time

    @measure
    def busy_cycle(self) -> Law:
        """The time between two moments at which the system empties. Only its mean is known."""
        return known_by_mean("busy_cycle", 1 / self.solved.emptying_rate)

    @measure
    def busy_period(self) -> Law:
        """The same without the idle period. Only its mean is known."""
        return known_by_mean("busy_period", self.utilisation / self.solved.emptying_rate)


class SppG1(Unbounded, SwitchedServer):
    """Switched Poisson arrivals, one server and unlimited room (van Hoorn 1984, chapter 6).

    method=two-moment gives the delay probability and the means by the formulas of Krämer and Langenbach-Belz, which
    see only the mean and the variance of the interarrival time.
    """

    name = "spp-g1"
    methods = ("exact", "two-moment")
    levels: int | None = count("how far `conditioning` follows the recursion; by default 30", least=1, most=2000)

    @cached_property
    def solved(self) -> SwitchedQueue:
        return SwitchedQueue(self.process, self.service, self.levels or 30)

    def system(self) -> Dynamics:
        return self._stated("X -> X + 1 at lambda_J; X -> X - 1 after a service S", self.solved, S=self.service)

    @measure
    def waiting_line(self) -> Law:
        """The customers who are not in service."""
        return self.solved.waiting_line

    @property
    def _service_scv(self) -> sp.Expr:
        return self.service.dispersion / self.service.expectation**2

    @cached_property
    def _two_moment(self) -> dict[str, Law | sp.Expr]:
        if self.method != "two-moment":
            return {}
        if self.service.source.finite_moments < 2:
            raise InputError("method=two-moment needs a service time with a finite variance. Leave out the method.")
        load, arrivals, service, rate = self.load, self.process.scv, self._service_scv, self.throughput
        delay = load + (arrivals - 1) * 4 * load**2 * (1 - load) / (arrivals + load**2 * (4 * arrivals + service))
        damping = sp.exp(-(1 - load) * (arrivals - 1) / (arrivals + 4 * service))
        line = load**2 * (arrivals + service) / (2 * (1 - load)) * damping
        counts = {"waiting_line": line, "queue": line + load}
        times = {"waiting_time": line, "sojourn_time": line + load, "delayed_waiting_time": line / delay}
        return {
            "delay_probability": delay,
            **{name: known_by_mean(name, mean, continuous=False) for name, mean in counts.items()},
            **{name: known_by_mean(name, mean / rate) for name, mean in times.items()},
        }

    def __getitem__(self, name: str) -> Law | sp.Expr:
        return self._two_moment[name] if name in self._two_moment else super().__getitem__(name)

    def approximates(self, name: str) -> bool:
        return name in self._two_moment

    @measure
    def marshall_bound(self) -> sp.Expr:
        """Marshall's upper bound on waiting_line.mean. It needs renewal arrivals: one rate 0, or both equal."""
        first, second = self.process.rates
        if first * second * (first - second) != 0 and not missing_values(first, second):
            raise InputError("Marshall's bound needs renewal arrivals: one arrival rate 0, or both equal.")
        return self.load * (self.process.scv - 1 + self.load * (self._service_scv + 1)) / (2 * (1 - self.load))


class SppG1Finite(SwitchedServer):
    """Switched Poisson arrivals, which are lost if they find the system full (van Hoorn 1984, section 6.5)."""

    name = "spp-g1-finite"
    capacity: sp.Expr = whole("K", "the most customers present, the one in service included")

    @cached_property
    def solved(self) -> FiniteSwitchedQueue:
        return FiniteSwitchedQueue(self.process, self.service, self.capacity)

    def system(self) -> Dynamics:
        text = "X -> X + 1 at lambda_J if X < K; X -> X - 1 after a service S"
        return self._stated(text, self.solved, S=self.service, K=self.capacity)

    @measure
    def loss_probability(self) -> sp.Expr:
        """The fraction of the customers who find the system full, in either phase."""
        return self.process.arriving(self.solved.masses(self.solved.top)) / self.process.mean_rate
