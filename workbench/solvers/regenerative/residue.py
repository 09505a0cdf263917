"""The geometric tail of a queue without a highest level, from the residue of its generating function."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import sympy as sp

from workbench.errors import InputError, PrecisionError
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import with_enough_bits
from workbench.solvers.regenerative.cycle import Regenerative
from workbench.solvers.regenerative.times import Services
from workbench.symbolic.nodes import Z, missing_values
from workbench.transforms.constants import zero_above_one
from workbench.transforms.stepwise import Recipe


def _side(cycle: Regenerative, side: int) -> Recipe:
    steps = Recipe()
    steps.add(cycle.times.kernel_equation(cycle, steps)[side])
    return steps


def _departures_constant(cycle: Regenerative, pole: sp.Expr) -> sp.Expr:
    """The limit of N_n * pole**n."""
    kernel, boundary = (
        cycle.transform("K", partial(_side, cycle, side), Z, moments=0, proper=False) for side in (0, 1)
    )
    return -boundary(pole) / (pole * kernel.source.derivative(1, pole))


def geometric_constant(cycle: Regenerative, pole: sp.Expr) -> sp.Expr:
    """The limit of T_n * pole**n, if the kernel's zero above 1 is the nearest singularity."""
    return _departures_constant(cycle, pole) / cycle.arrivals.passing(cycle.size, pole)


class TailConstants(NamedTuple):
    """P(queue = n) ~ `queue * base**-n`, and P(waiting time > t) ~ `waiting * exp(-rate * t)`."""

    base: sp.Expr
    rate: sp.Expr
    queue: sp.Expr
    waiting: sp.Expr


def geometric_tail(cycle: Regenerative) -> TailConstants | None:
    """Proved, or None where the form of the model does not show that the kernel's zero above 1 dominates.

    With one service law, and no unbounded batch but that of the high levels, the boundary terms are analytic wherever
    the kernel is. Its zero is simple by convexity, and alone on its circle since the queue falls by 1 at a time.
    """
    arrivals, services = cycle.arrivals, cycle.times
    if cycle.bounded or arrivals.admitted(cycle.size) == 0 or missing_values(*cycle.parameters):
        return None
    light = all(batch.source.support.bounded or batch is arrivals.batches[-1] for batch in arrivals.batches)
    if not (light and isinstance(services, Services) and services.listed == 1):
        return None
    base = zero_above_one("eta", Z - services.laws[0](arrivals.exponent(cycle.size)))
    try:
        with_enough_bits(partial(ball, base), "the kernel's zero above 1")
    except (InputError, PrecisionError):
        return None
    # The two transforms have the same boundary terms at the pole, where the service's transform is the base.
    waiting = _departures_constant(cycle, base) / ((base - 1) * cycle.served)
    return TailConstants(
        base, -arrivals.exponent(cycle.size, base), geometric_constant(cycle, base) / cycle.length, waiting
    )
