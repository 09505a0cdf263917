"""Slotted queues whose service is interrupted, by vacations or by a higher priority."""

from workbench.models.vacations.bernoulli import BernoulliVacations, PartialRepeats
from workbench.models.vacations.general import GeneralVacations
from workbench.models.vacations.markov import MarkovVacations
from workbench.models.vacations.priority import PreemptivePriority
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    BernoulliVacations,
    PartialRepeats,
    MarkovVacations,
    GeneralVacations,
    PreemptivePriority,
)
