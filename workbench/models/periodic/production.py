"""A production cycle with one on-period: stock, overtime, and two kinds of orders (van Eenige 1996, chapters 6, 7)."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy as sp

from workbench.equations.regions import whole_count
from workbench.errors import InputError
from workbench.laws import Deterministic, Law, Unspecified, operations
from workbench.models.periodic.schedule import Periodic, Slot
from workbench.models.periodic.service import InPhases
from workbench.solving.parameters import discrete, optional, probability, several, whole
from workbench.solving.statement import measure
from workbench.symbolic.nodes import Z, missing_values
from workbench.words import text_if


class OnePeriod(Periodic):
    cycle_length: sp.Expr = whole("c", "the slots in a cycle")
    on_length: Law = discrete("z**a", "the law of the on-period, which ends the cycle")
    arrival_probability: sp.Expr = probability("p", "the chance of an arrival in a slot")

    def subcycles(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.cycle_length, self.on_length)]


class Orders(OnePeriod):
    service_phases: Law = optional(discrete("b", "the products in an order; 1 by default", 1), Deterministic(1))

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.arrival_probability, self.service_phases)]


class PeriodicMakeToStock(Orders):
    """On-slots without open orders make products for stock, on which orders draw at once (van Eenige 1996, 6.2)."""

    name = "periodic-make-to-stock"
    stock_limit: sp.Expr = whole("v", "the most products in stock", least=0)

    def values(self) -> dict[str, Any]:
        return {"limit": self.stock_limit}

    def entry(self, slot: Slot) -> str:
        return f"{super().entry(slot)}; then: X' = max(X - limit, 0)"

    def content(self, slot: int | None) -> Law:
        return operations.excess(super().content(slot), whole_count(self.stock_limit))

    def headline(self) -> list[str]:
        return ["queue"] if self.stock_limit.is_Integer else ["shortfall"]

    @measure
    def shortfall(self) -> Law:
        """What the stock lacks at the start of a cycle, plus the products on order."""
        return self.dynamics["X"]

    @measure
    def queue(self) -> Law:
        """The products on order at the start of a cycle."""
        return self.dynamics["max(X - limit, 0)"]

    @measure
    def stock(self) -> Law:
        """The products in stock at the start of a cycle."""
        return self.dynamics["max(limit - X, 0)"]


class PeriodicOvertime(Orders):
    """If enough products remain after the last slot, some are made in no time (van Eenige 1996, 6.3)."""

    name = "periodic-overtime"
    overtime_threshold: sp.Expr = whole("l", "the fewest remaining products for which there is overtime", least=0)
    overtime_slots: sp.Expr = whole("t", "the most products made in overtime", least=0)

    def values(self) -> dict[str, Any]:
        return {"least": self.overtime_threshold, "extra": self.overtime_slots}

    def main_cycle(self) -> str:
        return f"{super().main_cycle()}\nthen: X' = max(X - extra, 0) if X >= least else X"

    def tagged_cycle(self) -> str:
        if self.overtime_threshold in (0, 1):
            return f"{super().tagged_cycle()}\nthen: X' = X - extra"
        # K counts the products ordered later, as far as they can matter.
        slots = self.cycle(lambda slot: "X' = " + slot.choice("X - 1", "X"), lambda slot: "K' = min(K + B, least - 1)")
        return f"{slots}\nthen: X' = X - extra if X + K >= least else X"


class PeriodicRegularIncidental(InPhases, OnePeriod):
    """Regular work takes the first on-slots of each cycle, and incidental customers the rest (van Eenige 1996, 7.2)."""

    name = "periodic-regular-incidental"
    regular_work: Law = discrete("R", "the regular work in a cycle")

    def subcycles(self) -> list[tuple[sp.Expr, Law]]:
        if self.cycle_length.is_Integer and self.cycle_length < self.on_length.source.support.greatest < sp.oo:
            raise InputError(f"An on-period cannot be longer than its cycle, which has {self.cycle_length} slots.")
        return [(self.cycle_length, self._left)]

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.arrival_probability, self.work(self.service_phases))]

    @cached_property
    def _left(self) -> Law:
        if not self.on_length.source.support.bounded and missing_values(self.on_length(Z)):
            return Unspecified("I")
        return self.law_of("max(A - R, 0)", A=self.on_length, R=self.regular_work)

    def __getitem__(self, name: str) -> Law | sp.Expr:
        """The regular work does not wait, so its measures need no stable queue."""
        return getattr(self, name) if name in ("extra_capacity", "incidental_on_length") else super().__getitem__(name)

    @measure
    def extra_capacity(self) -> Law:
        """The regular work that does not fit in the on-period, and is done elsewhere."""
        return self.law_of("max(R - A, 0)", A=self.on_length, R=self.regular_work)

    @measure
    def incidental_on_length(self) -> Law:
        """The on-slots that the regular work leaves."""
        return self._left


class PeriodicScheduledOrders(OnePeriod):
    """Work is also ordered in fixed slots, ahead of that slot's random customer (van Eenige 1996, 7.5)."""

    name = "periodic-scheduled-orders"
    service_time: Law = discrete("S", "the slots of work that a random customer brings", least=1)
    scheduled_slots: list[sp.Expr] = several(whole("[1]", "the slots with a scheduled order"), empty=True)
    scheduled_work: Law = discrete("R", "the slots of work in a scheduled order")

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return [(self.arrival_probability, self.service_time)]

    def values(self) -> dict[str, Any]:
        listed = self.scheduled_slots
        if len(set(listed)) < len(listed) or any((slot - self.cycle_length).is_positive for slot in listed):
            raise InputError(f"scheduled_slots must be different slots from 1 to {self.cycle_length}.")
        if not all(slot.is_Integer for slot in listed):
            raise InputError("scheduled_slots must be numbers.")
        return {"R": self.scheduled_work}

    def marked_slots(self) -> int:
        return int(max(self.scheduled_slots, default=0))

    def arriving(self, letter: str, slot: Slot) -> str:
        return text_if(slot.index + 1 in self.scheduled_slots, "R + ") + letter
