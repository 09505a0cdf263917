"""Moments of a time whose order need not be a whole number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import mpmath
import sympy as sp
from flint import acb

from workbench.errors import InputError, UndecidedError
from workbench.laws.core import Law
from workbench.laws.times import kinds
from workbench.laws.times.structure import Component
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import box, current_bits
from workbench.numeric.value import from_mpmath, to_mpf
from workbench.transforms.constants import Computed


def real_moment(law: Law, order: sp.Expr) -> sp.Expr:
    """E[T**order] as a building block, for an order above -1 and up to 2.

    It is proved for mixtures of constant, uniform and delayed gamma times, and otherwise estimated.

    >>> from workbench.laws import Exponential
    >>> print(ball(real_moment(Exponential(1), sp.Rational(1, 2))).real.str(8, radius=False))
    0.88622693
    """
    try:
        compute, proof = partial(_from_components, kinds.components_of(law), order), "it is a closed form"
    except UndecidedError:
        compute, proof = partial(_from_transform, law, order), ""
    return Computed("real_moment", compute, [law.source.handle, order], proof).handle


def _from_components(parts: Sequence[Component], order: sp.Expr) -> acb:
    return sum((ball(part.weight) * _of_component(part, ball(order)) for part in parts), acb(0))


def _of_component(part: Component, order: acb) -> acb:
    delay, shape, rate = map(ball, part[1:])
    if part.delay == 0 and (shape + order).real <= 0:
        raise InputError(f"The moment of order {order.real.str(4, radius=False)} of this time is infinite.")
    if part.rate == 0:
        # An atom, or a piece of a polynomial density. What such pieces give at infinity cancels among them.
        steps = int(part.shape)
        return delay ** (order + steps) / math.prod(-order - k - 1 for k in range(steps)) if part.delay else acb(0)
    if part.delay == 0:
        return (shape + order).gamma() / (shape.gamma() * rate**order)
    return rate**shape * delay ** (shape + order) * (rate * delay).hypgeom_u(shape, shape + order + 1)


def _from_transform(law: Law, order: sp.Expr) -> acb:
    """The integral of s**(2 - order) times the third derivative, which gives gamma(3 - order) t**order for each t."""
    context, power, scale = mpmath.mp.clone(), 2 - ball(order), 1 / ball(law.expectation)
    context.prec = current_bits()

    def integrand(place: mpmath.mpf) -> mpmath.mpf:
        point = from_mpmath(place)
        return context.mpf(to_mpf((point**power * scale**3 * law.source.taylor(point * scale, 4)[3]).real))

    value, error = map(from_mpmath, context.quad(integrand, [0, 1, 10, context.inf], error=True))
    return -6 * (value + box(error.real)) * scale ** (power - 2) / (power + 1).gamma()
