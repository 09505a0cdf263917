"""Two stations in continuous time, which share or switch their capacity."""

from workbench.models.networks.routed import (
    CoupledNetwork,
    CoupledParallel,
    PriorityNetwork,
    RateSwitchingNetwork,
    UncoupledNetwork,
)
from workbench.models.networks.tandems import CoupledTandem, PriorityTandem
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    CoupledTandem,
    PriorityTandem,
    CoupledNetwork,
    CoupledParallel,
    PriorityNetwork,
    UncoupledNetwork,
    RateSwitchingNetwork,
)
