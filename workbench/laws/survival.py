"""Times whose tail has a quicker or safer formula than the inversion of their transform."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp
from flint import acb

from workbench.laws import operations
from workbench.laws.core import Law
from workbench.numeric.evaluation import ball
from workbench.numeric.functions import Defined
from workbench.numeric.laplace import DistributionFunction
from workbench.numeric.precision import working_bits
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
    """The sum of two independent times. A known tail stays known if the second is constant."""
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
