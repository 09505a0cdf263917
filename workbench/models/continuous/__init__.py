"""Queues in continuous time."""

from workbench.models.continuous.mg1 import MG1
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (MG1,)
