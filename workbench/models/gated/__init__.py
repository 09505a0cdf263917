"""Slotted queues whose vacations depend on the queue: gated, exhaustive, limited and modulated service."""

from workbench.models.gated.exhaustive import ExhaustiveVacations, TimeLimitedVacations
from workbench.models.gated.gates import GatedExhaustiveVacations, GatedVacations
from workbench.models.gated.limited import NumberLimitedVacations
from workbench.models.gated.modulated import ModulatedVacations
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    GatedExhaustiveVacations,
    ExhaustiveVacations,
    GatedVacations,
    ModulatedVacations,
    NumberLimitedVacations,
    TimeLimitedVacations,
)
