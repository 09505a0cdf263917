"""The tail of a random walk that is held at 0."""

from __future__ import annotations

import operator

import sympy as sp
from flint import acb

from workbench import limits
from workbench.laws.core import Law
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.symbolic.nodes import Z
from workbench.transforms.defined import Partial, probabilities, running_sums


def tail_of_held_plus(walk: WalkAnalysis, addition: Law, value: int) -> acb:
    """P(held + addition > value), at the working precision. The walk's probabilities serve every addition."""
    if (far := walk.held_plus(addition(Z)).far_tail(value)) is not None:
        return far
    limits.require(value, limits.PROBABILITIES, "The number of customers that so long a time stands for")
    masses, sums = probabilities(addition.source, value + 1), running_sums(walk.held, value + 1)
    return 1 - sum(map(operator.mul, masses, sums[value + 1 : 0 : -1]), acb(0))


def geometric_constant(walk: WalkAnalysis, pole: sp.Expr) -> sp.Expr:
    """The limit of P(X = n) * pole**n for an aperiodic walk, from the residue at the kernel's zero above 1."""
    kernel, product = Partial("K", walk.expression), walk.product(pole) if walk.product.count != 0 else 1
    numerator = kernel.derivative(1, 1) * (Z - 1) * Z**walk.at_origin * walk.walk.afterwards
    return -numerator.xreplace({Z: pole}) * product / (pole * kernel.derivative(1, pole))
