"""Periodic service with subcycles, random on-periods and arrivals that depend on the slot (van Eenige 1996)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Bernoulli, Deterministic, Law, operations
from workbench.models.periodic.schedule import Periodic, Slot
from workbench.solving.parameters import discrete, optional, probability, several, whole
from workbench.solving.statement import measure


class InPhases(Periodic):
    """Work counts phases, and an on-slot ends one with probability 1 - beta."""

    service_phases: Law = optional(
        discrete("b", "the phases that a customer brings; 1 by default", 1), Deterministic(1)
    )
    phase_repeat_probability: sp.Expr = optional(
        probability("beta", "the chance that an on-slot does not end its phase; 0 by default", one=False), sp.S.Zero
    )

    @property
    def _in_slots(self) -> bool:
        """Moment iteration counts the slots of work that the phases imply."""
        return self.method == "moment-iteration" or self.phase_repeat_probability == 0

    @property
    def served(self) -> str:  # type: ignore[override]
        return "1" if self._in_slots else "D"

    def values(self) -> dict[str, Any]:
        return {} if self._in_slots else {"D": Bernoulli(1 - self.phase_repeat_probability)}

    def work(self, phases: Law) -> Law:
        repeats = self.phase_repeat_probability
        return phases.compound(operations.trials_until(1 - repeats)) if self._in_slots and repeats != 0 else phases

    def require_comparable(self, name: str) -> None:
        if name.startswith("queue") and self.method == "moment-iteration" and self.phase_repeat_probability != 0:
            raise InputError("Moment iteration counts slots of work, not phases. Compare in periodic-general-work.")


class Subcycles(Periodic):
    subcycle_lengths: list[sp.Expr] = several(whole("[c]", "the slots in each subcycle"))
    on_lengths: list[Law] = several(discrete("[z**a]", "the law of each on-period, which ends its subcycle"))
    arrival_probability: sp.Expr = probability("p", "the chance of an arrival in a slot")
    arrival_probability_by_slot: list[sp.Expr] | None = optional(several(probability("", "the same for each slot")))

    def subcycles(self) -> list[tuple[sp.Expr, Law]]:
        if len(self.subcycle_lengths) != len(self.on_lengths):
            raise InputError("subcycle_lengths and on_lengths need one entry each for every subcycle.")
        return list(zip(self.subcycle_lengths, self.on_lengths))

    def by_slot(self, name: str) -> list[Any]:
        listed: list[Any] | None = getattr(self, f"{name}_by_slot", None)
        if listed is None:
            return [getattr(self, name)]
        if self.reader.has(name):
            raise InputError(f"Give {name} or {name}_by_slot, not both.")
        if len(listed) != (length := sum(self.subcycle_lengths)):
            raise InputError(f"{name}_by_slot needs one entry for each of the {length} slots, not {len(listed)}.")
        return listed

    def paired(self, works: Sequence[Law]) -> list[tuple[sp.Expr, Law]]:
        chances = self.by_slot("arrival_probability")
        return [(chances[k % len(chances)], works[k % len(works)]) for k in range(max(len(chances), len(works)))]


class PeriodicService(InPhases, Subcycles):
    """A server attends during the last slots of each subcycle, and work counts phases (van Eenige 1996, 4.2)."""

    name = "periodic-service"
    service_phases_by_slot: list[Law] | None = optional(several(discrete("", "the same for each slot", 1)))

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return self.paired(list(map(self.work, self.by_slot("service_phases"))))


class PeriodicTrafficLight(PeriodicService):
    """Periodic service, but an arrival that finds a green light and no queue passes (van Eenige 1996, 4.3.2)."""

    name = "periodic-traffic-light"

    def next_work(self, slot: Slot) -> str:
        arriving = self.arriving("B", slot)
        return slot.choice(f"X + {arriving} - {self.served} if X > 0 else 0", f"X + {arriving}")

    def entry(self, slot: Slot) -> str:
        own = self.arriving("S", slot)
        return "X' = " + slot.choice(f"X + {own} if X > 0 else 0", f"X + {own}")


class PeriodicServiceCustomers(InPhases, Subcycles):
    """Periodic service with the queue counted in customers (van Eenige 1996, 4.5)."""

    name = "periodic-service-customers"

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return self.paired([self.work(self.service_phases)])

    def content(self, slot: int | None) -> Law:
        return Law(self.passage.customers(self.dynamics.shares(slot)))

    def require_comparable(self, name: str) -> None:
        """Customers are counted alike by every method."""

    def headline(self) -> list[str]:
        return ["queue"] if self.dynamics.is_concrete else ["unfinished_work"]

    @measure
    def queue(self) -> Law:
        """The customers at the start of a cycle: those earlier arrivals whose sojourn time has not ended."""
        return self.content(1)

    @measure
    def unfinished_work(self) -> Law:
        """Their phases."""
        return self.dynamics["X"]


class PeriodicGeneralWork(Subcycles):
    """Periodic service with any law of the service time, and work counted in slots (van Eenige 1996, 5.3)."""

    name = "periodic-general-work"
    service_time: Law = discrete("S", "the slots of work that a customer brings", least=1)
    service_time_by_slot: list[Law] | None = optional(several(discrete("", "the same for each slot", 1)))

    def customers(self) -> list[tuple[sp.Expr, Law]]:
        return self.paired(self.by_slot("service_time"))
