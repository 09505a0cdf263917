"""A cycle with one on-period in double precision, for the source's algorithms. Laws are arrays of probabilities."""

import numpy as np
from numpy.typing import NDArray

Masses = NDArray[np.float64]


def after_slot(masses: Masses, arriving: Masses, done: float) -> Masses:
    """Along the last axis. `done` is the chance that the slot ends a phase. What passes the last state is dropped."""
    size, after = masses.shape[-1], np.zeros_like(masses)
    for phases in np.flatnonzero(arriving):
        after[..., phases:] += arriving[phases] * masses[..., : size - phases]
    served = done * after[..., 1:]
    after[..., 1:] -= served
    after[..., :-1] += served
    return after


def arrivals(chance: float, phases: Masses) -> Masses:
    masses = chance * phases
    masses[0] += 1 - chance
    return masses
