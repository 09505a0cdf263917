"""Queues whose server is available in each slot independently. They are `geo-g1` with an effective service time."""

from functools import cached_property

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Deterministic, Law, operations
from workbench.laws.first_step import FirstStep
from workbench.laws.named import named
from workbench.models.slotted.geo_g1 import SlottedQueue
from workbench.models.vacations.interruptions import DELAYED_MODES, MODES, effective_service, free_name, length_in
from workbench.solving.parameters import discrete, probability, word
from workbench.solving.statement import measure

_AVAILABILITY = probability("sigma", "the chance that the server is available in a slot", zero=False)


def _fixed_length_efficiency(length: sp.Expr, availability: sp.Expr, mode: str) -> sp.Expr:
    """Jensen's inequality, E[x**S] >= x**E[S], makes this a bound (Fiems 2004, (2.31))."""
    if mode == "continue" or availability == 1:
        return sp.S.One
    if mode in DELAYED_MODES:
        return availability ** (length - 1)
    return length * (1 - availability) / (availability * (availability**-length - 1))


class BernoulliVacations(SlottedQueue):
    """A slotted queue whose server is available in each slot independently (Fiems 2004, sections 2.1 and 2.6.1).

    After a blocked slot the service continues, or is repeated with the same length or a resampled one. In the delayed
    modes a spoiled attempt first runs to its end.
    """

    name = "bernoulli-vacations"
    letter = "T"
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)
    availability: sp.Expr = _AVAILABILITY
    mode: str = word("what an interruption does", *MODES, *DELAYED_MODES)
    label = ""
    """Tells the named laws of several such queues apart."""

    @property
    def time_in_server(self) -> Law:
        return self.effective_service

    @measure
    def effective_service(self) -> Law:
        """The slots from entering the server to departure."""
        return effective_service(self.service, self.availability, self.mode, free_name(f"T{self.label}", self.arrivals))

    def service_slots(self, mark: Law, clock: Law) -> tuple[FirstStep, str]:
        if self.mode not in MODES:
            raise InputError(f"The remaining service is defined only in the modes {', '.join(MODES)}.")
        length = length_in(self.mode)
        again = "k" if self.mode == "continue" else length
        text = f"H(0) = 0; H(k) = M(z)**k + W(z)*(sigma*H(k - 1) + (1 - sigma)*H({again}))"
        return FirstStep(text, M=mark, W=clock, sigma=self.availability, **{length: self.service}), f"H({length})"

    def _in_busy_slot(self, per_slot: Law, name: str, reason: str) -> Law:
        equations, target = self.service_slots(Deterministic(1), per_slot)
        return equations.law(target, name, f"{reason} H(k) sums over the slots of one service.", normalise=True)

    @measure
    def remaining_service(self) -> Law:
        """The slots left of the current attempt, or 0 if the system is empty."""
        busy = self._in_busy_slot(Deterministic(0), "G", "The remaining service in a random busy slot.")
        return operations.either(self.load, busy, Deterministic(0))

    @measure
    def unfinished_service(self) -> Law:
        """The remaining service, plus one service time for each customer who waits."""
        reason = "In a random busy slot: the remaining service, plus the services that have arrived during this one."
        since = self._in_busy_slot(self.arrivals.compound(self.service), "J", reason)
        return operations.either(self.load, (self.queue_at_start - 1).compound(self.service) + since, Deterministic(0))

    @measure
    def efficiency(self) -> sp.Expr:
        """The mean effective service if no work were lost, over the actual one."""
        return self.service.expectation / (self.availability * self.effective_service.expectation)

    @measure
    def efficiency_bound(self) -> sp.Expr:
        """The efficiency for a fixed length of the same mean: the least with resampling, and the most without."""
        return _fixed_length_efficiency(self.service.expectation, self.availability, self.mode)


class PartialRepeats(SlottedQueue):
    """Bernoulli vacations, where a service has parts and only the current one is repeated (Fiems 2004, 2.6.2)."""

    name = "bernoulli-vacations-partial"
    letter = "T"
    parts: Law = discrete("P", "the number of parts of a service, at least 1", least=1)
    part_service: Law = discrete("L", "the slots that a part takes, at least 1", least=1)
    availability: sp.Expr = _AVAILABILITY
    mode: str = word("what an interruption does to a part", *MODES[1:], *DELAYED_MODES)

    @property
    def time_in_server(self) -> Law:
        return self.effective_service

    @cached_property
    def _part(self) -> Law:
        return effective_service(
            self.part_service, self.availability, self.mode, free_name("Q", self.arrivals, self.parts), "one part"
        )

    @measure
    def effective_service(self) -> Law:
        """The slots from entering the server to departure: the sum over the parts."""
        reason = "The effective service is the sum over the parts."
        return named(self.parts.compound(self._part), free_name("T", self.arrivals), reason)

    @measure
    def efficiency(self) -> sp.Expr:
        """The mean effective service if no work were lost, over the actual one."""
        return self.part_service.expectation / (self.availability * self._part.expectation)

    @measure
    def efficiency_bound(self) -> sp.Expr:
        """The efficiency for parts of a fixed length with the same mean: the least with resampling, else the most."""
        return _fixed_length_efficiency(self.part_service.expectation, self.availability, self.mode)
