"""Slotted queues whose service is interrupted, by vacations or by a higher priority."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
