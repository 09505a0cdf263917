"""Single-server queues in continuous time."""

from workbench.models.continuous.batches import BatchMG1, BatchMG1Finite, BatchMG1StateDependent, SwitchingOverload
from workbench.models.continuous.bounded_sojourn import MG1BoundedSojourn
from workbench.models.continuous.mg1 import MG1
from workbench.models.continuous.state_dependent import MachineRepair, MG1Finite, MG1StateDependent
from workbench.models.continuous.switched import SppG1, SppG1Finite, SwitchedPoisson
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    MG1,
    MG1StateDependent,
    MG1Finite,
    MachineRepair,
    BatchMG1,
    BatchMG1Finite,
    BatchMG1StateDependent,
    MG1BoundedSojourn,
    SwitchingOverload,
    SwitchedPoisson,
    SppG1,
    SppG1Finite,
)
