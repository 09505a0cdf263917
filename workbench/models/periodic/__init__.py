"""Queues whose server attends during fixed parts of a repeating cycle."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
