"""Slotted queues whose vacations depend on the queue: gated, exhaustive, limited and modulated service."""

from workbench.models.gated.gates import GatedExhaustiveVacations, GatedVacations
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    GatedExhaustiveVacations,
    GatedVacations,
)
