"""Catalogue models with further measures, for the book's intermediate results."""

from typing import Any

import sympy as sp

from workbench.laws import Law, operations
from workbench.laws.first_step import FirstStep
from workbench.laws.slots import continuous_limit, in_time
from workbench.models.slotted.geo_g1 import GeoG1, SlottedQueue
from workbench.models.slotted.mx_g1 import MXG1, slotted
from workbench.models.vacations.bernoulli import BernoulliVacations
from workbench.models.vacations.general import GeneralVacations
from workbench.models.vacations.markov import MarkovVacations
from workbench.solving.parameters import probability, whole
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import Z
from workbench.transforms.defined import Partial

SHORT = "a*z + (1 - a)*b*z**2 + (1 - a)*(1 - b)*z**3"
"""Any law on 1, 2 and 3. The checker takes no infinite sum, so one is checked for this law, and term by term."""
_SLOT = sp.Symbol("Delta")


def _function(body: sp.Expr) -> Law:
    return Law(Partial("G", body))


def _equations(law: Any) -> FirstStep:
    equations: FirstStep = law.source.working
    return equations


class _Joint(SlottedQueue):
    x: sp.Expr = probability("x", "marks the remaining service")

    @measure
    def joint(self) -> Law:
        """P(x, z)."""
        return _function(self.joint_pgf(self.x))


class JointGeoG1(_Joint, GeoG1):
    name = "geo-g1, jointly"


class JointBernoulli(_Joint, BernoulliVacations):
    name = "bernoulli-vacations, jointly"

    @measure
    def last_slot(self) -> Law:
        """Omega(z). If such a slot is available, it ends in a departure, and those come at the arrival rate."""
        rate = self.arrivals.expectation / self.availability
        return _function(rate * self.queue_at_departure(Z) / self.arrivals(Z))


class TripleBernoulli(JointBernoulli):
    y: sp.Expr = probability("y", "marks the length of the service in progress")

    def triple_pgf(self, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        equations, _ = self.service_slots(Law.define(x), self.arrivals)
        marked = equations.transform(f"({y})**n*H(n)")
        return 1 - self.load + self.arrivals.expectation * self.queue_at_start(Z) * marked

    @measure
    def triple(self) -> Law:
        """P(x, y, z)."""
        return _function(self.triple_pgf(self.x, self.y))


class _OneLength(Statement):
    length: sp.Expr = whole("k", "the length of one service")


class BernoulliTerm(_OneLength, BernoulliVacations):
    name = "bernoulli-vacations, for one length"

    @measure
    def term(self) -> Law:
        """T(z|k)."""
        return _function(_equations(self.effective_service).given_length("R(n)", self.length))


class GeneralTerm(_OneLength, GeneralVacations):
    name = "general-vacations, for one length"

    @measure
    def term(self) -> Law:
        """T(z|k). With resampling, a vacation before the first served slot changes the length too."""
        target = f"alpha*R(n) + (1 - alpha)*B(z)*R({'n' if self.mode == 'repeat' else 'S'})"
        return _function(_equations(self.completion_time).given_length(target, self.length))


class MarkovTerm(_OneLength, MarkovVacations):
    name = "markov-vacations, for one length"

    @measure
    def term(self) -> Law:
        """T_A(z|k), with the powers of alpha and of z apart, as the book has them."""
        term = _equations(self.completion_time).given_length("(alpha + (1 - alpha)*B(z))*R(n)", self.length)
        return _function(sp.expand_power_base(term, force=True))


class MarkovFirst(MarkovVacations):
    name = "markov-vacations, with its first service"

    @measure
    def first_service(self) -> Law:
        """The effective service of a customer who finds the system empty."""
        after = self.effective_service, self.effective_service_after_blocked
        return operations.either(self.available_at_first_arrival, *after)


class Limits(MXG1):
    name = "mx-g1, by its limits"

    def _in_slots(self, slot: sp.Expr) -> GeoG1:
        return slotted(self.batch_rate, self.batch_size, self.service, slot)

    @measure
    def interarrival_time(self) -> Law:
        """The limit of the slots from one batch to the next."""
        return continuous_limit(self._in_slots(_SLOT).idle_period, _SLOT, time=True)

    @measure
    def limit_of_queue(self) -> Law:
        """The limit of the slotted queue."""
        return continuous_limit(self._in_slots(_SLOT).queue, _SLOT)

    @measure
    def rounded_service(self) -> Law:
        """A service, rounded up to whole slots."""
        return in_time(self._slotted.service, self.slot_length)
