"""Two stations in continuous time, which share or switch their capacity."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
