"""The catalogue. Each entry states a model's dynamics, and the engine does the rest."""

from workbench.models.bulk.finite import FiniteDiscrete
from workbench.models.bulk.lindley import DiscreteDG1, DiscreteGG1
from workbench.models.bulk.service import BulkService
from workbench.models.continuous.mg1 import MG1
from workbench.models.slotted.geo_g1 import GeoG1
from workbench.solving.statement import Statement

_ENTRIES: tuple[type[Statement], ...] = (BulkService, DiscreteDG1, DiscreteGG1, FiniteDiscrete, GeoG1, MG1)
CATALOGUE = {entry.name: entry for entry in _ENTRIES}
