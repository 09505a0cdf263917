"""The geometric tail of a queue without a highest level, from the residue of its generating function."""

from __future__ import annotations

from functools import partial

import sympy as sp

from workbench.numeric.stepwise import Steps
from workbench.solving.regenerative.cycle import Regenerative
from workbench.symbolic.nodes import Z


def _side(cycle: Regenerative, side: int) -> Steps:
    steps = Steps()
    steps.add(cycle.times.kernel_equation(cycle, steps)[side])
    return steps


def geometric_constant(cycle: Regenerative, pole: sp.Expr) -> sp.Expr:
    """The limit of T_n * pole**n for single arrivals, if the kernel's zero above 1 is the nearest singularity."""
    kernel, boundary = (
        cycle.transform("K", partial(_side, cycle, side), Z, moments=0, proper=False) for side in (0, 1)
    )
    return -boundary(pole) / (pole * kernel.source.derivative(1, pole) * cycle.arrivals.admitted(cycle.size))
