"""Formulas that approximate the mean waiting line of M/G/c (van Hoorn 1984, section 3.7 and appendix C)."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import kinds
from workbench.laws.times.real_moments import real_moment
from workbench.laws.times.residuals import shortest_residual
from workbench.solvers.multiserver.approximation import Approximation
from workbench.solvers.multiserver.station import Station, StationMethod
from workbench.solvers.protocol import Explanation
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.printable import printable, public
from workbench.transforms.constants import IncreasingRoot

METHODS = {
    "deterministic-closed-form": "Cosmetatos's correction of half the M/M/c value, for constant service.",
    "deterministic-modified": "Tijms and van Hoorn's variant of the regenerative approximation, for constant service."
    " R is the shortest of c - 1 residual services.",
    "linear-interpolation": "Cosmetatos's interpolation between M/D/c and M/M/c, linear in the squared variation.",
    "harmonic-interpolation": "The interpolation of Boxma, Cohen and Huffels between the inverses of M/D/c and M/M/c."
    " M is the shortest of c residual services.",
    "fractional-moment": "Takahashi's scaling of M/D/c by E[S^alpha], the real_moment, where the order alpha is"
    " that which makes it right for M/M/c.",
    "regenerative-two-moment": "The regenerative mean, with the shortest residual time interpolated from two moments.",
}


class MeanFormula(StationMethod):
    """`true_deterministic` is the mean line of M/D/c, in place of its closed form. With `interpolated`, the mean of
    the shortest residual time comes from two moments.
    """

    shape, approximate = "formula", True

    def __init__(self, station: Station, name: str, true_deterministic: sp.Expr | None, interpolated: bool) -> None:
        super().__init__(station)
        self.name, self.true_deterministic, self.interpolated = name, true_deterministic, interpolated
        self.regenerative, self.servers = Approximation(station), station.servers
        if name.startswith("deterministic") and not kinds.is_constant(station.service):
            if not station.service.source.missing():
                raise InputError(f"method={name} is for constant service. Use method=linear-interpolation instead.")
        elif station.service.source.finite_moments < 2:
            raise InputError(f"method={name} needs a service time with a finite variance.")

    def refusal(self) -> InputError:
        return InputError(f"method={self.name} gives only means. For more, use method=regenerative or method=exact.")

    @cached_property
    def load(self) -> sp.Expr:
        return self.station.load

    @cached_property
    def _variation(self) -> sp.Expr:
        return self.station.service.dispersion / self.station.mean**2

    @cached_property
    def _exponential(self) -> sp.Expr:
        return self.regenerative.delay_probability * self.load / (1 - self.load)

    @cached_property
    def _deterministic(self) -> sp.Expr:
        return self.deterministic_closed_form() if self.true_deterministic is None else self.true_deterministic

    @cached_property
    def _shortest(self) -> sp.Expr:
        if self.interpolated or self.name == "regenerative-two-moment":
            return self.station.mean * ((1 - self._variation) / (self.servers + 1) + self._variation / self.servers)
        return self.station.shortest.expectation

    @cached_property
    def _modification(self) -> sp.Expr:
        """With one server the first factor is exp(-load), which makes the formulas exact."""
        if self.servers == 1:
            return sp.S.Zero
        undisturbed = shortest_residual(self.station.service, self.servers - 1, "R")(self.station.rate)
        return (undisturbed * sp.exp(self.load) - 1) * (1 - self.load) / self.load

    @cached_property
    def _order(self) -> sp.Expr:
        excess = sp.log(sp.gamma(Z + 1)) / (Z - 1) - sp.log(self._exponential / self._deterministic)
        return IncreasingRoot("alpha", excess, -1, 3).handle

    def deterministic_closed_form(self) -> sp.Expr:
        load, servers = self.load, self.servers
        correction = (1 - load) * (servers - 1) * (sp.sqrt(4 + 5 * servers) - 2) / (16 * load * servers)
        return self._exponential / 2 * (1 + correction)

    def deterministic_modified(self) -> sp.Expr:
        return self._exponential / 2 + self.regenerative.delay_probability * self._modification

    def linear_interpolation(self) -> sp.Expr:
        return (1 - self._variation) * self._deterministic + self._variation * self._exponential

    def harmonic_interpolation(self) -> sp.Expr:
        variation, servers = self._variation, self.servers
        weight = (
            1 if servers == 1 else ((1 + variation) * self.station.mean / self._shortest - servers - 1) / (servers - 1)
        )
        return (1 + variation) / (2 * weight / self._exponential + (1 - weight) / self._deterministic)

    def fractional_moment(self) -> sp.Expr:
        moment = real_moment(self.station.service, self._order) / self.station.mean**self._order
        return moment ** (1 / (self._order - 1)) * self._deterministic

    def regenerative_two_moment(self) -> sp.Expr:
        light = self.servers * self._shortest / self.station.mean
        return self._exponential * ((1 - self.load) * light + self.load * (1 + self._variation) / 2)

    @cached_property
    def _line(self) -> sp.Expr:
        return getattr(self, self.name.replace("-", "_"))()

    def _by_mean(self, mean: sp.Expr, continuous: bool) -> Law:
        return known_by_mean("X", mean, continuous, str(self.refusal()))

    @cached_property
    def waiting_line(self) -> Law:
        return self._by_mean(self._line, continuous=False)

    @cached_property
    def queue(self) -> Law:
        return self._by_mean(self._line + self.load * self.servers, continuous=False)

    @cached_property
    def queue_at_arrival(self) -> Law:
        return self.queue

    @cached_property
    def waiting_time(self) -> Law:
        return self._by_mean(self._line / self.throughput, continuous=True)

    @cached_property
    def sojourn_time(self) -> Law:
        return self._by_mean(self._line / self.throughput + self.station.mean, continuous=True)

    @cached_property
    def delayed_waiting_time(self) -> Law:
        return self._by_mean(self._line / (self.throughput * self.delay_probability), continuous=True)

    @cached_property
    def throughput(self) -> sp.Expr:
        return self.station.rate

    @cached_property
    def delay_probability(self) -> sp.Expr:
        if self.name not in ("deterministic-modified", "regenerative-two-moment"):
            raise self.refusal()
        return self.regenerative.delay_probability * (1 - self._modification if self.name.startswith("det") else 1)

    def meanings(self) -> dict[str, Any]:
        return self.regenerative.meanings()

    def working(self, field: Field) -> Explanation:
        named = _InSymbols(self.station, self.name, self.true_deterministic, self.interpolated)
        formula = equals(sp.Symbol("L"), public(named._line, field))
        definitions = {
            named._deterministic: named.deterministic_closed_form()
            if self.true_deterministic is None
            else self._deterministic,
            named._exponential: printable(field.convert(self._exponential), self.station.slacks),
            named._variation: printable(field.convert(self._variation)),
            named.load: self.load,
        }
        lines = [formula]
        for symbol, meaning in definitions.items():
            lines += [equals(symbol, public(meaning, field))] if any(line.has(symbol) for line in lines) else []
        reason = f"{METHODS[self.name]} L is the mean waiting line, L_exp that of M/M/c, and L_det that of M/D/c."
        steps = [
            stability_step(self.station.slacks, field, "Fewer must arrive than can be served."),
            *self.regenerative.normalisation(field),
            Step("Approximation", reason, lines),
        ]
        return Explanation(formula, sp.S.One, [], [], steps)


class _InSymbols(MeanFormula):
    """The same formulas, with their inputs left as names."""

    _exponential, _deterministic, _variation, load = sp.symbols("L_exp L_det scv rho")
