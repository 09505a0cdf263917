"""The queue whose server is available or blocked by a Markov chain with two states."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.laws.convergence import decay_ratio
from workbench.laws.first_step import FirstStep
from workbench.laws.named import named, named_number, written_out
from workbench.models.vacations.general import InterruptedQueue
from workbench.models.vacations.interruptions import completion_time
from workbench.solving.parameters import probability, rate
from workbench.solving.statement import measure
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import missing_values
from workbench.transforms.searches import greatest_where

_STAY = sp.Symbol("stay available")
_ALMOST_ALWAYS = 1 - sp.Rational(1, 2**30)


class MarkovVacations(InterruptedQueue):
    """A slotted queue with geometric available and blocked periods (Fiems 2004, section 2.3).

    Their means are K/(1 - sigma) and K/sigma. With K = 1 the slots are independent.
    """

    name = "markov-vacations"
    availability: sp.Expr = probability("sigma", "the fraction of the slots that are available", zero=False)
    burstiness: sp.Expr = rate("K", "the burstiness, at least max(sigma, 1 - sigma)")

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        if (self.burstiness - self._lowest).is_negative:
            raise InputError(f"burstiness: With this availability it must be at least {self._lowest}.")
        self.stay_available = named_number(1 - (1 - self.availability) / self.burstiness, "alpha")

    @cached_property
    def vacation(self) -> Law:  # type: ignore[override]
        return named(operations.trials_until(self.availability / self.burstiness), self._name("B"), "A blocked period.")

    @property
    def _lowest(self) -> sp.Expr:
        return sp.Max(self.availability, 1 - self.availability, sp.S.Half) if self.availability.is_number else sp.S.Half

    @measure
    def effective_service_after_blocked(self) -> Law:
        """From entering the server after a blocked slot to the departure: the rest of a vacation comes first."""
        return self.vacation - 1 + self.completion_time

    @measure
    def available_at_first_arrival(self) -> sp.Expr:
        """The chance that the slot in which an empty system gets its next customers is available."""
        # Up and Down are that chance after an available and a blocked slot, and no arrival has the chance e.
        text = "Up = alpha*(1 - e + e*Up) + (1 - alpha)*e*Down; Down = back*(1 - e + e*Up) + (1 - back)*e*Down"
        back = self.availability / self.burstiness
        return FirstStep(text, alpha=self.stay_available, back=back, e=self.arrivals(0)).transform("Up")

    @measure
    def unfinished_work(self) -> Law:
        """The slots needed to empty the system: W' = W - 1 + sum(E, T), or for W = 0 the work of a first batch."""
        service = self.effective_service
        available = named_number(self.available_at_first_arrival, "phi")
        first = operations.either(available, service, self.effective_service_after_blocked)
        first = named(first, self._name("Q"), "The effective service of a customer who finds the system empty.")
        batch = first + (operations.given_positive(self.arrivals) - 1).compound(service)
        opening = operations.either(self.arrivals(0), Deterministic(0), batch)
        return self.equations("W' = W - 1 + sum(E, T) if W > 0 else F", E=self.arrivals, T=service, F=opening)["W"]

    @cached_property
    def _slack(self) -> sp.Expr:
        """1 - load, as a function of the chance to stay available, at this availability."""
        if names := missing_values(self.arrivals.expectation, self.service.expectation, self.availability):
            raise InputError(f"This burstiness has no formula. Give {min(names)} a value.")
        if self.availability == 1:
            return 1 - self.arrivals.expectation * self.service.expectation
        pause = 1 / self.availability - 1
        vacation = operations.trials_until((1 - _STAY) / pause)
        mean = Field().convert(pause + completion_time(self.service, _STAY, vacation, self.mode).expectation)
        if mean.is_infinite():
            raise InputError("The load is infinite at every burstiness. Use a service with a lighter tail.")
        return 1 - self.arrivals.expectation * written_out(mean.expression())

    def _moment_edge(self, order: int) -> sp.Expr:
        """The least chance to stay available at which the effective service has a moment of this order."""
        edge = decay_ratio(self.service.source) ** sp.Rational(1, order) if self.mode == "repeat" else 0
        return sp.Max(1 - (1 - self.availability) / self._lowest, edge, evaluate=sp.S(edge).is_number)

    def _last_where(self, positive: sp.Expr, name: str) -> sp.Expr | None:
        return greatest_where([positive], _STAY, self._moment_edge(1), _ALMOST_ALWAYS, name)

    @measure
    def critical_burstiness(self) -> sp.Expr:
        """The burstiness at which the load is 1, the other parameters being fixed; of several, the greatest."""
        stay = self._last_where(-self._slack, "critical_alpha")
        if stay == _ALMOST_ALWAYS:
            stay = self._last_where(self._slack, "critical_alpha")
        if stay is None:
            raise InputError("The load is not 1 at any burstiness. For the least stable one, ask for least_burstiness.")
        return (1 - self.availability) / (1 - stay)

    @measure
    def least_burstiness(self) -> sp.Expr:
        """Above it the queue is strongly stable: the load is below 1, and the effective service has a variance."""
        overloaded = self._last_where(-self._slack, "critical_alpha")
        heavy = (
            [self.arrivals]
            if self.mode == "repeat-resample" and self.availability != 1
            else [self.arrivals, self.service]
        )
        if overloaded == _ALMOST_ALWAYS or any(law.source.finite_moments < 2 for law in heavy):
            raise InputError("The mean queue is not finite at a high burstiness. Lower the load, or use lighter tails.")
        if self.availability == 1:
            return self._lowest
        edge = self._moment_edge(2)
        return (1 - self.availability) / (
            1 - (edge if overloaded is None else sp.Max(edge, overloaded, evaluate=False))
        )
