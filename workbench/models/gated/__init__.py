"""Slotted queues whose vacations depend on the queue: gated, exhaustive, limited and modulated service."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
