"""Times whose tail has a quicker or safer formula than the inversion of their transform."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import UndecidedError
from workbench.laws import operations
from workbench.laws.core import Law
from workbench.numeric.evaluation import ball
from workbench.numeric.functions import Defined
from workbench.numeric.inversion import Sampling
from workbench.numeric.laplace import DistributionFunction
from workbench.numeric.precision import current_bits, working_bits
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Source, missing_values

Survival = Callable[[sp.Expr], acb]
"""P(T > t) at the working precision. It must be a module's function or a method, so that it pickles."""


class _Known(Defined):
    knows_survival = True

    def __init__(self, time: Law, survival: Survival) -> None:
        super().__init__(time.source.name, time(LAPLACE), LAPLACE)
        self._survival, self.only_mean = survival, time.source.only_mean

    def survival(self, time: sp.Expr) -> acb:
        return self._survival(time)


class _Phased(Defined):
    """A time that is made of phases of the service, if that is of phase type.

    At the highest rate r of those, it is a random number of exponential phases, whose pgf is its transform at
    r (1 - z)/z. Far out, that is much quicker than a series in 1/s.
    """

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

    def survival(self, time: sp.Expr) -> acb:
        mean, bits = ball(self._rate * time).real, current_bits()
        limits.require(float(mean), limits.FINITE_STATES, "The time, in the shortest phases of a service,")
        length = 1 << int(float(mean + (2 * mean * bits).sqrt()) + bits // 4).bit_length()
        chance, total, more, unseen = (-mean).exp(), acb(0), acb(1), arb(1)
        for count, mass in enumerate(self._store.get("phases", partial(self._masses, length), length)):
            more -= mass
            total, unseen, chance = total + chance * more, unseen - chance, chance * mean / (count + 1)
        return total + arb(0, (unseen * more.real).abs_upper())


def in_phases(time: Law, service: Law) -> Law:
    """The caller vouches that the time is a random sum of whole services, and of what is left of one."""
    return Law(_Phased(time, service))


def with_survival(time: Law, survival: Survival) -> Law:
    return Law(_Known(time, survival))


def constant_value(time: Law) -> sp.Expr | None:
    """The value of a time that has numbers and never varies."""
    field = Field(symbolic=False)
    if missing_values(time.source.handle) or not field.convert(time.dispersion).is_zero():
        return None
    return field.convert(time.expectation).expression()


def may_be_zero(time: Law) -> bool:
    """Whether it has an atom at 0. A law without values is taken to have none."""
    if missing_values(time.source.handle):
        return False
    with working_bits(128):
        return not DistributionFunction(time.source)(sp.S.Zero).contains(0)


def followed_by(time: Law, other: Law) -> Law:
    """The sum of two independent times. A known tail stays known if the second is constant, or one more service."""
    if isinstance(time.source, _Phased) and time.source.service.source is other.source:
        return in_phases(time + other, other)
    shift = constant_value(other) if time.source.knows_survival else None
    return time + other if shift is None else with_survival(time + other, partial(_shifted, time.source, shift))


def _shifted(source: Source, shift: sp.Expr, time: sp.Expr) -> acb:
    return acb(1) if time < shift else source.survival(time - shift)


def delayed(time: Law, zero: sp.Expr | None) -> Law:
    """`operations.given_positive`, with a known tail kept."""
    law = operations.given_positive(time, zero)
    return with_survival(law, partial(_scaled, time.source, zero)) if time.source.knows_survival else law


def _scaled(source: Source, zero: sp.Expr | None, time: sp.Expr) -> acb:
    if time == 0:
        return acb(1)
    return source.survival(time) / (source.survival(sp.S.Zero) if zero is None else ball(1 - zero))
