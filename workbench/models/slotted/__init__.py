"""Single-server queues in discrete time."""

from workbench.models.slotted.geo_g1 import GeoG1
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (GeoG1,)
