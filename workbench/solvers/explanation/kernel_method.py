"""The steps that every derivation by a kernel in one variable goes through, so that all say them alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.words import counted, text_if


def kernel_step(kernel: sp.Expr, remark: str = "") -> Step:
    """The scalar kernel K(z). `remark` says what stays unknown."""
    reason = f"Collect the terms in the pgf, and clear the poles. {remark}".strip()
    return Step("Kernel", reason, [equals(sp.Function("K")(Z), kernel)])


def drift_step(slacks: Iterable[sp.Expr], field: Field, iterated: bool = False) -> Step:
    """The conditions for stability, of a level that far out is a random walk, or if `iterated`, a branching process."""
    walk = "is a random walk. It must fall on average."
    branching = "is multiplied at each step. It must shrink on average."
    return stability_step(slacks, field, f"Far from the boundary the level {branching if iterated else walk}")


def zeros_step(
    count: object, conditions: Sequence[sp.Basic], besides: str = "1", matrix: bool = False, remark: str = ""
) -> Step:
    """The conditions from so many zeros in the disk, other than those named in `besides`."""
    where = f"{counted(count, 'zero')} z_k in the closed unit disk{text_if(besides, f' besides {besides}')}"
    if matrix:
        reason = (
            f"The determinant has {where}. The pgfs are finite there, so at each the right side is orthogonal to the"
            " matrix's null vector."
        )
    else:
        reason = (
            f"By Rouché's theorem the kernel has {where}. A pgf is finite there, so the right side vanishes at each;"
            " at a multiple zero its derivatives do too."
        )
    return Step("Boundary conditions from the kernel's zeros", f"{reason} {remark}".strip(), list(conditions))


def balance_step(conditions: Sequence[sp.Basic]) -> Step:
    """The conditions that need no zeros."""
    reason = "Compare the lowest powers of z, and the values at the points where the pgf is unknown."
    return Step("Balance equations", reason, list(conditions))


def normalisation_step(conditions: Sequence[sp.Basic], walks: bool = True) -> Step:
    """The conditions at z = 1. If the level `walks`, the kernel vanishes there."""
    if walks:
        reason = "The total mass is 1. At z = 1 the equation reads 0 = 0, so compare the terms in z - 1."
    else:
        reason = "The total mass is 1, and the equation holds at z = 1."
    return Step("Normalisation", reason, list(conditions))
