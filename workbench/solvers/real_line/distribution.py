"""The distribution function of a service time, as the kernel of an integral equation needs it."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp
from flint import acb, arb

from workbench.errors import UndecidedError
from workbench.laws import Law
from workbench.laws.times.structure import Component
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, with_enough_bits, working_bits
from workbench.transforms.distribution import DistributionFunction

_ANY_GRADE = 700
"""For an irrational power. `Piecewise` cuts it to a grade that smooths enough."""


class Distribution:
    """P(T <= t) for a time that has values, and where that is not smooth."""

    def __init__(self, time: Law) -> None:
        self.time, self._store = time, Store()
        try:
            self.parts: list[Component] = time.components()
        except (UndecidedError, sp.PolynomialError):
            self.parts = []
        self.delays = {part.delay for part in self.parts} or {sp.S.Zero}
        roots = [part.shape.q if part.shape.is_Rational else _ANY_GRADE for part in self.parts] or [2]
        self.grade = math.lcm(*roots)

    @property
    def _inversion(self) -> DistributionFunction:
        with working_bits(2):
            return self._store.get("inversion", partial(DistributionFunction, self.time.source))

    @property
    def proof(self) -> str:
        return "it is a closed form" if self.parts else self._inversion.proof

    def __call__(self, time: sp.Expr) -> arb:
        if not self.parts:
            return with_enough_bits(partial(self._inverted, time, current_bits()), "a probability", current_bits() + 32)
        total = acb(0)
        for weight, delay, shape, rate in self.parts:
            if time > delay or (time == delay and shape == 0):
                span, order = ball(time - delay), ball(shape)
                if shape == 0 or rate == 0:
                    total += ball(weight) * span**order * (order + 1).rgamma()
                else:
                    total += ball(weight) * (ball(rate) * span).gamma_lower(order, regularized=1)
        return total.real

    def _inverted(self, time: sp.Expr, bits: int) -> arb:
        value = self._inversion(time).real
        if not value.rad() < arb(2) ** -bits:
            raise NeedsPrecision("the transform cannot be inverted")
        return value
