"""What kind of law a time has."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from workbench.errors import UndecidedError
from workbench.laws.core import Law
from workbench.laws.quantity import is_never_zero
from workbench.laws.times import structure
from workbench.numeric.precision import working_bits
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, missing_values
from workbench.symbolic.printable import public
from workbench.transforms.distribution import DistributionFunction

# Partial fractions with square roots are slow, and a table has the same law in many rows.
_components = lru_cache(maxsize=256)(structure.components)
_phase_type = lru_cache(maxsize=256)(structure.phase_type)


def _written(law: Law) -> sp.Expr:
    return public(law(LAPLACE), Field())


def components_of(law: Law) -> Sequence[structure.Component]:
    return _components(_written(law))


def phases_of(law: Law) -> tuple[sp.Matrix, sp.Matrix] | None:
    """The starting probabilities and the generator of a time that is made of exponential phases, and is never 0."""
    with suppress(UndecidedError, sp.PolynomialError):
        if all(part.shape != 0 for part in components_of(law)):
            return _phase_type(_written(law))
    return None


def _single(law: Law) -> structure.Component | None:
    with suppress(UndecidedError, sp.PolynomialError):
        first, *others = components_of(law)
        return None if others else first
    return None


def is_constant(law: Law) -> bool:
    return (part := _single(law)) is not None and part.shape == 0


def is_exponential(law: Law) -> bool:
    return (part := _single(law)) is not None and (part.shape, part.delay) == (1, 0)


def mean_of(law: Law) -> sp.Expr:
    """The mean as a building block, worked out as far as it goes."""
    return Field(symbolic=False).convert(law.expectation).expression()


def constant_value(time: Law) -> sp.Expr | None:
    """The value of a time that has numbers and never varies."""
    field = Field(symbolic=False)
    if missing_values(time.source.handle) or not field.convert(time.dispersion).is_zero():
        return None
    return field.convert(time.expectation).expression()


def may_be_zero(time: Law) -> bool:
    """Whether an atom at 0 is not ruled out. A law without values is taken to have none."""
    if missing_values(time.source.handle) or is_never_zero(time.source):
        return False
    with working_bits(128):
        function = DistributionFunction(time.source)
        return not (function.rigorous and function(sp.S.Zero).is_zero())
