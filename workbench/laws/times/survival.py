"""Times whose tail has a quicker or safer formula than the inversion of their transform."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import accumulate

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import UndecidedError
from workbench.laws import operations
from workbench.laws.core import Law
from workbench.laws.families.standard import Exponential
from workbench.laws.times.kinds import constant_value
from workbench.numeric.evaluation import ball
from workbench.numeric.inversion import Sampling
from workbench.numeric.precision import current_bits
from workbench.symbolic.nodes import LAPLACE, Source, missing_values
from workbench.transforms.defined import Defined, running_sums

Survival = Callable[[sp.Expr], acb]
"""P(T > t) at the working precision. It must be a module's function or a method, so that it pickles."""
FINITE_SUM = "its tail is a finite sum in balls"
_FROM_A_TAIL = "its tail follows from that of a law among its ingredients"


class _Known(Defined):
    knows_survival = True

    def __init__(self, time: Law, survival: Survival, proof: str) -> None:
        super().__init__(time.source.name, time(LAPLACE), LAPLACE)
        self._survival, self.only_mean, self.proof = survival, time.source.only_mean, proof

    def survival(self, time: sp.Expr) -> acb:
        return self._survival(time)


class _Phased(Defined):
    """A time that is made of phases of the service, if that is of phase type.

    At the highest rate r of those, it is a random number of exponential phases, whose pgf is its transform at
    r (1 - z)/z. Far out, that is much quicker than a series in 1/s.
    """

    proof = "its tail is a Poisson sum over phases, with a bounded rest"

    def __init__(self, time: Law, service: Law) -> None:
        super().__init__(time.source.name, time(LAPLACE), LAPLACE)
        self.service = service

    @cached_property
    def _rate(self) -> sp.Expr | None:
        if missing_values(self.handle):
            return None
        try:
            rate: sp.Expr = max(-self.service.phase_type()[1].diagonal())
        except (UndecidedError, sp.PolynomialError):
            return None
        return rate

    @property
    def knows_survival(self) -> bool:  # type: ignore[override]
        return self._rate is not None

    def _masses(self, length: int) -> list[acb]:
        # Many points keep the circle near 1, away from removable singularities.
        sampling = Sampling(acb(0), length, least=1 << (2 * current_bits()).bit_length())
        return sampling.coefficients(self.values((1 / sampling.points - 1) * ball(self._rate)))

    def _heads(self, length: int) -> list[acb]:
        size = 1 << (length - 1).bit_length()
        return self._store.get("phases", lambda: list(accumulate(self._masses(size), initial=acb(0))), size)

    def survival(self, time: sp.Expr) -> acb:
        limits.require(
            float(ball(self._rate * time).real), limits.FINITE_STATES, "The time, in the shortest phases of a service,"
        )
        return _phases_left(self._heads, self._rate, time)


def _phases_left(heads: Callable[[int], Sequence[acb]], rate: sp.Expr, time: sp.Expr) -> acb:
    """The chance that more phases are needed than the Poisson number that ends in this time.

    `heads` gives the chances of needing fewer than 0, 1, 2, ..., up to a given number or more.
    """
    mean, bits = ball(rate * time).real, current_bits()
    length = math.ceil(float(mean) + math.sqrt(2 * float(mean) * bits)) + bits // 2
    limits.require(length, limits.PROBABILITIES, "The number of phases in so long a time")
    chance, total, sums = (-mean).exp(), acb(0), heads(length)
    for count, head in enumerate(sums[1:], 1):
        total, chance = total + chance * (1 - head), chance * mean / count
    # The later Poisson terms fall geometrically, and the tail of the phases does not rise.
    return total + arb(0, (chance / (1 - mean / len(sums)) * (1 - sums[-1]).real).abs_upper())


def sum_of_phases(count: Law, rate: sp.Expr) -> Law:
    """The sum of so many exponential phases."""
    survival = partial(_phases_left, partial(running_sums, count.source), rate)
    return with_survival(count.compound(Exponential(rate)), survival, _Phased.proof)


def in_phases(time: Law, service: Law) -> Law:
    """The caller vouches that the time is a random sum of whole services, and of what is left of one."""
    return Law(_Phased(time, service))


def with_survival(time: Law, survival: Survival, proof: str) -> Law:
    """The same law, with its tail from this function instead of from its transform. `proof` is that of a `Source`."""
    return Law(_Known(time, survival, proof))


def followed_by(time: Law, other: Law) -> Law:
    """The sum of two independent times. A known tail stays known if the second is constant, or one more service."""
    if isinstance(time.source, _Phased) and time.source.service.source is other.source:
        return in_phases(time + other, other)
    shift = constant_value(other) if time.source.knows_survival else None
    return (
        time + other
        if shift is None
        else with_survival(time + other, partial(_shifted, time.source, shift), _FROM_A_TAIL)
    )


def _shifted(source: Source, shift: sp.Expr, time: sp.Expr) -> acb:
    return acb(1) if time < shift else source.survival(time - shift)


def delayed(time: Law, zero: sp.Expr | None) -> Law:
    """`operations.given_positive`, with a known tail kept."""
    law = operations.given_positive(time, zero)
    return (
        with_survival(law, partial(_conditioned, time.source, zero), _FROM_A_TAIL)
        if time.source.knows_survival
        else law
    )


def _conditioned(source: Source, zero: sp.Expr | None, time: sp.Expr) -> acb:
    if time == 0:
        return acb(1)
    return source.survival(time) / (source.survival(sp.S.Zero) if zero is None else ball(1 - zero))


def sometimes(chance: sp.Expr, time: Law) -> Law:
    """This time with this probability, and otherwise 0."""
    law = Law.define(1 - chance + chance * time(LAPLACE), LAPLACE)
    return (
        with_survival(law, partial(_scaled, time.source, chance), _FROM_A_TAIL) if time.source.knows_survival else law
    )


def _scaled(source: Source, chance: sp.Expr, time: sp.Expr) -> acb:
    return ball(chance) * source.survival(time)
