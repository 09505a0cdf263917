"""Mixtures of Weibull laws, each fitted to a mean and a second moment."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from workbench.errors import UndecidedError
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, current_bits
from workbench.numeric.roots.bracketing import rising_zero
from workbench.transforms.computed import ComputedLaw


class Weibull(NamedTuple):
    """The law of `scale * E**power`, where E is exponential with mean 1, and its weight in a mixture."""

    weight: arb
    scale: arb
    power: arb

    @staticmethod
    def fitted(weight: arb, mean: arb, second: arb) -> Weibull:
        target = (second / mean**2).log()
        if not (target > 0 and target.is_finite()):
            raise NeedsPrecision("a variance cannot be told from 0")
        # The function is at least power - 1/2, which gives the bracket.
        power = rising_zero(lambda y: (1 + 2 * y).lgamma() - 2 * (1 + y).lgamma() - target, arb(0), target.upper() + 1)
        return Weibull(weight, mean / (1 + power).gamma(), power)

    def transform(self, point: arb) -> arb:
        """An integral over the logarithm of E, whose two tails are below exp(-reach)."""
        reach = arb(current_bits())
        total = acb.integral(
            lambda v, _: (v - v.exp() - point * self.scale * (self.power * v).exp()).exp(), -reach, reach.log()
        )
        return total.real + arb(0, (2 * (-reach).exp()).upper())


class WeibullMixture(ComputedLaw):
    """`parts` must be a module's function or a method, so that it pickles. What their weights leave is an atom at 0."""

    proof = "its moments and its tail are closed forms, and Arb integrates its transform"
    base, knows_survival = 0, True

    def __init__(self, name: str, parts: Callable[[], list[Weibull]], needs: Iterable[sp.Expr]) -> None:
        super().__init__(name, needs)
        self._compute = parts

    @property
    def parts(self) -> list[Weibull]:
        return self._store.get("parts", self._compute)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero():
            moments = (sum(w * c**k * (1 + k * y).gamma() for w, c, y in self.parts) for k in range(1, length))
            return [acb(1), *(acb(moment * (-1) ** k / arb.fac_ui(k)) for k, moment in enumerate(moments, 1))]
        if length > 1 or not (point.imag.is_zero() and point.real > 0):
            raise UndecidedError("The transform of a Weibull law is known on the positive axis only.")
        return [acb(1 - sum(part.weight * (1 - part.transform(point.real)) for part in self.parts))]

    def survival(self, time: sp.Expr) -> acb:
        at = ball(time).real
        return acb(sum(w * (-((at / c) ** (1 / y))).exp() if time != 0 else w for w, c, y in self.parts))
