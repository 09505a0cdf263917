"""Discrete queues with batches: bulk service, its twin the discrete Lindley recursion, and the finite room."""

from workbench.models.bulk.finite import FiniteDiscrete
from workbench.models.bulk.lindley import DiscreteDG1, DiscreteGG1
from workbench.models.bulk.service import BulkService
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (BulkService, DiscreteDG1, DiscreteGG1, FiniteDiscrete)
