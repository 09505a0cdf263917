"""Queues whose server attends during fixed parts of a repeating cycle."""

from workbench.models.periodic import bernoulli, chains, production, service, two_moments
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    bernoulli.PeriodicBernoulli,
    service.PeriodicService,
    service.PeriodicTrafficLight,
    service.PeriodicServiceCustomers,
    service.PeriodicGeneralWork,
    production.PeriodicMakeToStock,
    production.PeriodicOvertime,
    production.PeriodicRegularIncidental,
    production.PeriodicScheduledOrders,
    chains.BoundedRiseChain,
    chains.GIErlang1,
    two_moments.GIG1TwoMoment,
    two_moments.DiscreteTwoMomentFit,
    two_moments.ContinuousTwoMomentFit,
)
