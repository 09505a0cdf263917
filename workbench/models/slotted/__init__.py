"""Single-server queues in discrete time, and their limit in continuous time."""

from workbench.models.slotted.geo_g1 import GeoG1
from workbench.models.slotted.mx_g1 import MXG1
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (GeoG1, MXG1)
