"""Frames of request slots and data slots, as in cable access networks."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
