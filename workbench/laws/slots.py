"""From continuous time to slots, and back by letting the slot length go to 0 (Fiems 2004, appendix B).

Batches arrive at the rate r. In slots of length d, the time to the next is geometric, and in the limit exponential:

>>> from workbench.laws.operations import trials_until
>>> r, d = sp.symbols("r d")
>>> continuous_limit(trials_until(r*d), d, time=True).lst
r/(r + s)
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import InputError, UndecidedError
from workbench.laws.core import Law
from workbench.laws.times.structure import Component
from workbench.numeric.evaluation import ball, ceiling_of, floor_of
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NAN, box, current_bits
from workbench.symbolic.exact import series_of
from workbench.symbolic.exponentials import factored
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Applied, Source, Z, missing_values, unused_name
from workbench.symbolic.series import NotAnalytic
from workbench.symbolic.support import Support
from workbench.syntax.arithmetic import exact
from workbench.transforms.computed import ComputedLaw
from workbench.transforms.defined import Defined, running_sums
from workbench.transforms.listed import Listed


def rounded_up(time: Law, slot_length: Any) -> Law:
    """The number of slots that a time takes, which is at least 1.

    >>> from workbench.laws import Exponential
    >>> rounded_up(Exponential(2), "1/2").mean.equals(1/(1 - sp.exp(-1)))
    True
    """
    slot, time = exact(slot_length), time.as_time()
    if missing_values(slot, time.source.handle):
        return Law(_Slots(time.source, slot))
    try:
        parts = time.components()
    except UndecidedError:
        parts = []
    if not parts or not all(part.rate.is_nonnegative for part in parts):
        raise UndecidedError("Only mixtures of constants, uniform laws and gamma laws can be rounded up to slots.")
    pieces = [part for part in parts if part.rate == 0 and part.shape != 0]
    body = sp.Add(*(part.weight * _rounded(part, slot) for part in parts if part not in pieces))
    least = min(_first_slot(part.delay, slot) for part in parts)
    law = Defined("N", body + (_listed(pieces, slot) if pieces else 0))
    return Law(Defined("N", law.body, Z, law.support.restricted(least, math.inf)))


def _first_slot(delay: sp.Expr, slot: sp.Expr) -> int:
    first = max(1, int(ceiling_of(delay / slot)))
    limits.require(first, limits.DEGREE, "The number of slots in a time")
    return first


def _rounded(part: Component, slot: sp.Expr) -> sp.Expr:
    """The pgf for a constant plus a gamma time. For whole shapes, its tail is a polynomial times a geometric term."""
    first = _first_slot(part.delay, slot)
    if part.shape == 0:
        return Z**first
    if not part.shape.is_Integer:
        return _RoundedGamma(part, slot)(Z)
    spans = [part.rate * ((first + step) * slot - part.delay) for step in range(part.shape)]
    values = [sp.Add(*(span**power / sp.factorial(power) for power in range(part.shape))) for span in spans]
    ratio, tails = sp.exp(-part.rate * slot) * Z, sp.S.Zero
    for order in range(part.shape):
        tails += values[0] * ratio**order / (1 - ratio) ** (order + 1)
        values = [later - earlier for earlier, later in pairwise(values)]
    return Z**first * (1 + (Z - 1) * sp.exp(-spans[0]) * tails)


def _listed(pieces: list[Component], slot: sp.Expr) -> sp.Expr:
    """The part with a piecewise polynomial density, which ends with its last piece."""
    last = max(_first_slot(piece.delay, slot) for piece in pieces)
    limits.require(last, limits.LISTED_SLOTS, "The number of slots in a time")
    reached = [
        sp.Add(*(w * max(n * slot - delay, 0) ** shape / sp.factorial(shape) for w, delay, shape, _ in pieces))
        for n in range(last + 1)
    ]
    masses = [(reached[n] - reached[max(n - 1, 0)]) / reached[-1] for n in range(last + 1)]
    return reached[-1] * Listed("N", masses)(Z)


class _Slots(ComputedLaw):
    """A time in slots, while the time or the slot length has no value."""

    def __init__(self, time: Source, slot: sp.Expr) -> None:
        super().__init__(unused_name("N", time.handle), [time.handle, slot])
        self.time, self.slot = time, slot

    @property
    def support(self) -> Support:
        return Support(1)

    @property
    def finite_moments(self) -> float:
        return self.time.finite_moments


class _RoundedGamma(_Slots):
    """Chernoff's bound at half the rate, and then Cauchy's estimate, bound the terms that are left out."""

    proof = "Chernoff's bound and Cauchy's estimate cover the terms that are left out"

    def __init__(self, part: Component, slot: sp.Expr) -> None:
        super().__init__(
            Defined("A", sp.exp(-part.delay * LAPLACE) * (1 + LAPLACE / part.rate) ** -part.shape, LAPLACE), slot
        )
        self.part = part

    @property
    def support(self) -> Support:
        return Support(int(floor_of(self.part.delay / self.slot)) + 1)

    def _masses(self, count: int) -> list[acb]:
        limits.require(count, limits.PROBABILITIES, "The number of slots in a time")
        _, delay, shape, rate = (ball(number).real for number in self.part)
        spans = (rate * (n * ball(self.slot).real - delay) for n in range(self.support.least, count))
        tails = [*[arb(1)] * (self.support.least + 1), *(span.gamma_upper(shape, regularized=1) for span in spans)]
        return [acb(tails[n] - tails[n + 1]) for n in range(count)]

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero():
            return self._masses(length)
        _, delay, shape, rate = (ball(number).real for number in self.part)
        radius, scale = (rate * ball(self.slot).real / 4).exp(), 2**shape * (rate * delay / 2).exp()
        if not abs(point) < radius:
            return [NAN] * length
        count = int(float((scale.log() + current_bits() * math.log(2)) / radius.log())) + 8
        head = self._store.get("head", lambda: Polynomial(self._masses(count)))
        rest = scale * radius ** (2 - count) / (1 - 1 / radius)
        return [term + box(rest / (radius - abs(point)) ** k) for k, term in enumerate(head.taylor(point, length))]


def in_time(slots: Law, slot_length: Any) -> Law:
    """A number of slots as a time."""
    return Law(_InTime(slots.source, exact(slot_length)))


class _InTime(Defined):
    proof = "its tail is a finite sum of probabilities"
    elementary, knows_survival = False, True

    def __init__(self, slots: Source, slot: sp.Expr) -> None:
        super().__init__("A", slots(sp.exp(-slot * LAPLACE)), LAPLACE)
        self.slots, self.slot = slots, slot

    @cached_property
    def finite_moments(self) -> float:
        return self.slots.finite_moments

    def survival(self, time: sp.Expr) -> acb:
        count = int(floor_of(time / self.slot)) + 1
        limits.require(count, limits.PROBABILITIES, "The number of slots in a time")
        return acb(0) if count > self.slots.support.greatest else 1 - running_sums(self.slots, count)[count]


def continuous_limit(law: Law, slot_length: sp.Symbol, time: bool = False) -> Law:
    """The limit of a slotted law as this symbol goes to 0. With `time` it counts slots, and the limit is a time.

    Rounding a time up to slots changes its transform by a relative amount of the order of the slot length. That
    amount is carried along as an unknown, and the limit must not depend on it.
    """
    field, point = Field(view="derivatives"), sp.Dummy()
    errors: dict[Applied, sp.Dummy] = {}

    def unrounded(node: Applied) -> sp.Expr:
        measured = node.source.time(-sp.log(Z) / slot_length).diff(Z, node.orders[0]).xreplace({Z: node.arguments[0]})
        return measured * (1 + errors.setdefault(node, sp.Dummy()) * slot_length)

    closed = field.convert(law(point)).expression()
    closed = closed.replace(lambda node: isinstance(node, Applied) and type(node.source) is _Slots, unrounded)
    variable = LAPLACE if time else Z
    try:
        at = sp.exp(-slot_length * LAPLACE) if time else Z
        (series,) = series_of([closed.xreplace({point: at})], slot_length, 0, 1, field)
        limit = series[0].expression() if series.order == 0 else None
    except (NotAnalytic, ArithmeticError):
        limit = None
    if limit is None or limit.has(*errors.values()):
        raise InputError(f"The law has no limit as {slot_length} goes to 0. If it counts slots, add time=True.")
    return Law.define(factored(limit), variable)
