"""Continuous-time queues with several servers."""

from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = ()
