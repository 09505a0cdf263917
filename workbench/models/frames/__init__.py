"""Frames of request slots and data slots, as in cable access networks."""

from workbench.models.frames.adaptive import AdaptiveFrames
from workbench.models.frames.boundary import FixedBoundaryFrames, FlexibleBoundaryFrames, ImplicitFraming
from workbench.models.frames.delayed import DelayedFlexibleFrames
from workbench.solving.statement import Statement

ENTRIES: tuple[type[Statement], ...] = (
    FixedBoundaryFrames,
    FlexibleBoundaryFrames,
    ImplicitFraming,
    DelayedFlexibleFrames,
    AdaptiveFrames,
)
