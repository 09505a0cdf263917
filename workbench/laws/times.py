"""What kind of law a time has, and laws of times that keep what is known of them beside their transforms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import UndecidedError
from workbench.laws import structure
from workbench.laws.core import Law
from workbench.laws.families import Exponential
from workbench.numeric.evaluation import ball
from workbench.numeric.functions import Defined, running_sums
from workbench.numeric.precision import current_bits
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Source
from workbench.symbolic.printable import public

Survival = Callable[[sp.Expr], acb]
"""Gives P(T > t) at the working precision. It must be a module's function or a method, so that it pickles."""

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


class _Timed(Defined):
    elementary, knows_survival = False, True

    def __init__(self, body: sp.Expr, survival: Survival) -> None:
        super().__init__("T", body, LAPLACE)
        self._survival = survival

    def survival(self, time: sp.Expr) -> acb:
        return self._survival(time)


def with_survival(law: Law, survival: Survival) -> Law:
    """The same law, with its tail from this function instead of from its transform."""
    return Law(_Timed(law(LAPLACE), survival))


def in_phases(count: Law, rate: sp.Expr) -> Law:
    """The sum of so many exponential phases. Its tail is a sum of positive terms, which needs no inversion."""
    return with_survival(count.compound(Exponential(rate)), partial(_phases_left, count.source, rate))


def _phases_left(count: Source, rate: sp.Expr, time: sp.Expr) -> acb:
    """More phases are needed than a Poisson number of them. Beyond the last term, the tail is at most its own."""
    mean = ball(rate * time).real
    terms = math.ceil(float(mean) + math.sqrt(2 * float(mean) * current_bits())) + current_bits() // 2
    limits.require(terms, limits.PROBABILITIES, "The number of phases in so long a time")
    heads, weight, total = running_sums(count, terms), (-mean).exp(), acb(0)
    for done in range(terms):
        total, weight = total + weight * (1 - heads[done + 1]), weight * mean / (done + 1)
    return total + arb(0, abs(weight / (1 - mean / (terms + 1))).upper())


def _scaled(factor: sp.Expr, source: Source, time: sp.Expr) -> acb:
    return ball(factor) * source.survival(time)


def _conditioned(chance: sp.Expr, source: Source, time: sp.Expr) -> acb:
    return acb(1) if time == 0 else source.survival(time) / ball(chance)


def _shifted(shift: sp.Expr, source: Source, time: sp.Expr) -> acb:
    return acb(1) if time < shift else source.survival(time - shift)


def _derived(body: sp.Expr, law: Law, survival: Callable[..., acb], number: sp.Expr) -> Law:
    result = Law.define(body, LAPLACE)
    return with_survival(result, partial(survival, number, law.source)) if law.source.knows_survival else result


def sometimes(chance: sp.Expr, law: Law) -> Law:
    """This time with this probability, and otherwise 0."""
    return _derived(1 - chance + chance * law(LAPLACE), law, _scaled, chance)


def when_positive(chance: sp.Expr, law: Law) -> Law:
    """The inverse of `sometimes`."""
    positive = _derived((law(LAPLACE) - 1 + chance) / chance, law, _conditioned, chance)
    positive.source.never_zero = True
    return positive


def after(shift: sp.Expr, law: Law) -> Law:
    """This time plus a constant."""
    return _derived(law(LAPLACE) * sp.exp(-shift * LAPLACE), law, _shifted, shift)


class _MeanOnly(Source):
    only_mean = knows_survival = True

    def __init__(self, mean: sp.Expr, continuous: bool, refusal: str) -> None:
        super().__init__("X")
        self.mean, self.base, self.refusal = mean, int(not continuous), refusal

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.mean]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if order > 1 or point != self.base:
            self._refuse()
        return field.convert(self.mean if self.base else -self.mean) if order else field.one

    def _refuse(self, *arguments: Any, **named: Any) -> Any:
        raise UndecidedError(self.refusal)

    taylor = survival = written = watch = _refuse


def known_by_mean(name: str, mean: sp.Expr, continuous: bool = True, refusal: str = "") -> Law:
    """A law of which any other measure is refused."""
    refusal = refusal or f"The method gives only the mean of {name}. Ask for {name}.mean."
    return Law(_MeanOnly(mean, continuous, refusal))
