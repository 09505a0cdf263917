"""The M^X/G/1 queue, as the limit of a slotted queue."""

from functools import cache, cached_property

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Deterministic, Law, Unspecified, operations
from workbench.laws.named import named
from workbench.laws.slots import continuous_limit, in_time, rounded_up
from workbench.models.slotted.geo_g1 import GeoG1
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import amount, discrete, duration, rate
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import LAPLACE

_RATE, _SLOT = sp.symbols("lambda Delta")
_SIZE, _SERVICE = Unspecified("Psi", least=1), Unspecified("S", continuous=True)


def slotted(batch_rate: sp.Expr, batch_size: Law, service: Law, slot_length: sp.Expr) -> GeoG1:
    """The queue in which a slot has at most one batch, and services are rounded up to whole slots."""
    arrivals = operations.either(batch_rate * slot_length, batch_size, Deterministic(0))
    return GeoG1({"arrivals": arrivals, "service": rounded_up(service, slot_length)})


@cache
def _waiting_time() -> sp.Expr:
    """Derived once, for unspecified laws."""
    limit = continuous_limit(slotted(_RATE, _SIZE, _SERVICE, _SLOT).waiting_time, _SLOT, time=True)
    return next(iter(limit.source.ingredients()))


class MXG1(Statement):
    """Poisson batches, one server and general service, or its approximation in slots (Fiems 2004, appendix B)."""

    name = "mx-g1"
    methods = ("chain",)
    batch_rate: sp.Expr = rate("lambda", "the rate of the Poisson batches")
    batch_size: Law = discrete("Psi", "the customers in a batch, at least 1", least=1)
    service: Law = duration("S", "a service time")
    slot_length: sp.Expr | None = amount("makes it the geo-g1 queue with slots this long, and services rounded up")

    @cached_property
    def _slotted(self) -> GeoG1:
        assert self.slot_length is not None
        if (1 - self.batch_rate * self.slot_length).is_negative:
            raise InputError(
                f"slot_length: A slot holds at most one batch, so it can be at most {1 / self.batch_rate}."
            )
        queue = slotted(self.batch_rate, self.batch_size, self.service, self.slot_length)
        queue._solver = self._solver
        return queue

    def system(self) -> Dynamics:
        if self.slot_length is not None:
            return self._slotted.dynamics
        # X is what a departure leaves. After an empty one, the next service waits for a batch.
        text = "X' = (X if X > 0 else Psi) - 1 + sum(N, Psi)"
        return self.equations(text, Psi=self.batch_size, N=operations.arrivals_during(self.service, self.batch_rate))

    @measure
    def queue(self) -> Law:
        """The customers at a random time. A departure leaves that many, and those ahead in an arriving batch."""
        return operations.at_slot_boundaries(self.queue_at_departure, self.batch_size)

    @measure
    def queue_at_departure(self) -> Law:
        """The customers just after a departure."""
        return self.dynamics["X"]

    @measure
    def waiting_time(self) -> Law:
        """The slots that a customer waits, times their length."""
        if self.slot_length is not None:
            return in_time(self._slotted.waiting_time, self.slot_length)
        values = {_RATE: self.batch_rate, _SIZE.source.handle: self.batch_size.source.handle}
        body = _waiting_time().xreplace(values | {_SERVICE.source.handle: self.service.source.handle})
        reason = (
            "The waiting time of geo-g1, with E(z) = 1 - lambda*Delta*(1 - Psi(z)) and services rounded up to slots"
            " of length Delta, at z = exp(-s*Delta), as Delta goes to 0."
        )
        return named(Law.define(body, LAPLACE, requires=[1 - self.load]), "W", reason)

    @measure
    def sojourn_time(self) -> Law:
        """The waiting time plus the customer's own service."""
        if self.slot_length is not None:
            return in_time(self._slotted.sojourn_time, self.slot_length)
        return self.waiting_time + self.service

    @measure
    def load(self) -> sp.Expr:
        """The mean work that arrives in a unit of time."""
        if self.slot_length is not None:
            return self._slotted.load
        return self.batch_rate * self.batch_size.expectation * self.service.expectation
