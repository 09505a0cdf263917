"""Continuous-time queues with several servers."""

from workbench.models.multiserver.mgc import MachineRepairMulti, MGc, MGcFinite, MGcStateDependent
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (MGc, MGcStateDependent, MGcFinite, MachineRepairMulti)
