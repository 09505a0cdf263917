"""A Laplace transform as a sum of delayed parts, exp(-d*s) * F_d(s), each a series in a root u of 1/s.

The same algebra runs twice: on `Expansions` for the series, and on `Bounds` for Cauchy's estimate of their remainders.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.numeric.evaluation import BallRing, ball
from workbench.numeric.precision import NAN, box
from workbench.symbolic.field import Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import LAPLACE, Applied, Source
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Series, TooShort
from workbench.transforms.implicit import Implicit
from workbench.transforms.stepwise import StepProgram, Stepwise


class _Delay(Source):
    """exp(-length * s), with its length kept exact so that a time can be compared with it."""

    proof = "it is an exponential, which inversion handles exactly"

    def __init__(self, length: sp.Expr) -> None:
        super().__init__("delay", key=str(length))
        self.length = length


class TimePower(Source):
    """Turns the transform of a bounded function of time without delays into that of a power of the function."""

    proof = "it is a power, which inversion handles exactly"

    def __init__(self, exponent: int) -> None:
        super().__init__("power", key=exponent)
        self.exponent = exponent


@dataclass
class Bound:
    """u**valuation times a function that is analytic, with values in `values`, on the disk of this radius."""

    valuation: int
    values: acb
    radius: arb

    def __add__(self, other: Bound) -> Bound:
        low, high = sorted((self, other), key=lambda bound: bound.valuation)
        gap = high.valuation - low.valuation
        return Bound(low.valuation, low.values + high.values * (box(self.radius**gap) if gap else 1), self.radius)

    def __mul__(self, other: Bound) -> Bound:
        return Bound(self.valuation + other.valuation, self.values * other.values, self.radius)


class Bounds:
    def __init__(self, radius: arb) -> None:
        self.radius = radius

    def monomial(self, value: acb, valuation: int) -> Bound:
        return Bound(valuation, value, self.radius)

    def power(self, value: Bound, exponent: sp.Expr) -> Bound:
        if not (value.valuation * exponent).is_Integer:
            raise NotAnalytic
        analytic = exponent.is_Integer or value.values.real > 0
        values = value.values ** ball(exponent) if analytic else NAN
        return Bound(int(value.valuation * exponent), values, self.radius)

    def exp(self, value: Bound) -> Bound:
        if value.valuation < 0:
            raise NotAnalytic
        return self.monomial((self.monomial(acb(0), 0) + value).values.exp(), 0)


class Expansions:
    def __init__(self, length: int) -> None:
        self.ring = BallRing(length)

    def monomial(self, value: acb, valuation: int) -> Series:
        return Series(self.ring, [value], valuation)

    def power(self, value: Series, exponent: sp.Expr) -> Series:
        if exponent.is_Integer:
            return self.ring.power(value, exponent)
        shift = int(value.valuation * exponent)
        return value.leading_power(lambda terms, length: self.ring.raise_to(terms, exponent, length), shift)

    def exp(self, value: Series) -> Series:
        return self.ring.function(sp.exp, value)


@dataclass
class _Delayed:
    """The sum of exp(-d*s) * parts[d], with the parts known for every d below the horizon."""

    parts: dict[sp.Expr, Any]
    horizon: sp.Expr

    @property
    def first(self) -> sp.Expr:
        return min(self.parts, default=self.horizon)

    def __add__(self, other: _Delayed) -> _Delayed:
        return _collect([*self.parts.items(), *other.parts.items()], min(self.horizon, other.horizon))

    def __mul__(self, other: _Delayed) -> _Delayed:
        horizon = min(self.horizon + other.first, other.horizon + self.first)
        pairs = ((d + e, a, b) for d, a in self.parts.items() for e, b in other.parts.items())
        return _collect([(delay, a * b) for delay, a, b in pairs if delay < horizon], horizon)


def _collect(terms: list[tuple[sp.Expr, Any]], horizon: sp.Expr) -> _Delayed:
    parts: dict[sp.Expr, Any] = {}
    for delay, part in terms:
        if delay < horizon:
            parts[delay] = parts[delay] + part if delay in parts else part
    if len(parts) > limits.DELAYS:
        raise NotAnalytic
    return _Delayed(parts, horizon)


class DelayAlgebra:
    def __init__(self, inner: Bounds | Expansions, horizon: sp.Expr) -> None:
        self.inner: Any = inner
        self.horizon = horizon

    def _alone(self, part: Any, delay: sp.Expr = sp.S.Zero) -> _Delayed:
        return _Delayed({delay: part}, delay + self.horizon)

    def variable(self, root: int) -> _Delayed:
        self._root = root
        return self._alone(self.inner.monomial(acb(1), -root))

    def constant(self, expression: sp.Expr) -> _Delayed:
        return self._alone(self.inner.monomial(ball(expression), 0))

    def _sum(self, rest: _Delayed, coefficient: Callable[[int], sp.Expr]) -> _Delayed:
        """A power series at an argument that only has positive delays, of which finitely many terms count."""
        total = term = _Delayed(self.constant(sp.S.One).parts, rest.horizon)
        for order in range(1, limits.DELAYS):
            term = _collect(list((term * rest).parts.items()), rest.horizon)
            if not term.parts:
                return total
            total += term * self.constant(coefficient(order))
        raise NotAnalytic

    def power(self, value: _Delayed, exponent: sp.Expr) -> _Delayed:
        if not value.parts:
            if not exponent > 0:
                raise TooShort
            return _Delayed({}, value.horizon * exponent)
        first, lead = value.first, value.parts[value.first]
        leading = self._alone(self.inner.power(lead, exponent), first * exponent)
        rest = _Delayed({d - first: part for d, part in value.parts.items() if d != first}, value.horizon - first)
        if rest.parts:
            rest *= self._alone(self.inner.power(lead, sp.S.NegativeOne))
        return leading * self._sum(rest, lambda order: sp.binomial(exponent, order))

    def function(self, function: Any, *values: _Delayed) -> _Delayed:
        value = values[0]
        if function is not sp.exp or value.first < 0:
            raise NotAnalytic
        rest = _Delayed({delay: part for delay, part in value.parts.items() if delay != 0}, value.horizon)
        series = self._sum(rest, lambda order: 1 / sp.factorial(order))
        return self._alone(self.inner.exp(value.parts[sp.S.Zero])) * series if 0 in value.parts else series

    def _time_power(self, transform: sp.Expr, value: _Delayed, exponent: int) -> Any:
        """With u**q = 1/s, the term u**(q + k) is the transform of t**(k/q)/(k/q)!, so powers are taken in t**(1/q).

        By Cauchy's estimate on a disk of radius R, the function is at most 1.2 q V exp(2 t/R**q), term by term.
        """
        if set(value.parts) != {0} or value.parts[0].valuation < self._root:
            raise NotAnalytic
        root, series = self._root, value.parts[0]
        if isinstance(self.inner, Bounds):
            wider = DelayAlgebra(Bounds(self.inner.radius * arb(4 * exponent).root(root)), self.horizon)
            bound = Program([transform], [LAPLACE]).run(wider, wider.variable(root))[0].parts[0]
            size = abs(bound.values).upper() * bound.radius ** (bound.valuation - root)
            return self.inner.power(self.inner.monomial(box(2 * (1.2 * root * size) ** exponent), root), sp.S.One)
        ring, length = self.inner.ring, math.ceil(min(series.precision - root, self.inner.ring.length))
        factorials = [(1 + arb(k) / root).gamma() for k in range(length)]
        in_time = Series(ring, [series[root + k] / factorials[k] for k in range(length)], 0, length)
        power = ring.power(in_time, sp.S(exponent))
        return Series(ring, [power[k] * factorials[k] for k in range(length)], root, root + length)

    def apply(self, node: Applied, *values: _Delayed) -> _Delayed:
        """An implicit transform that starts with a delay: each turn of its equation reaches that much further."""
        source = node.source
        if isinstance(source, _Delay):
            return self._alone(self.inner.monomial(acb(1), 0), source.length)
        if isinstance(source, TimePower):
            return self._alone(self._time_power(node.arguments[0], values[0], source.exponent))
        if isinstance(source, Stepwise) and node.arguments == (LAPLACE,) and not any(node.orders):
            result: _Delayed = _delayed_steps(source).run(self, values[0])[0]
            return result
        if not isinstance(source, Implicit) or node.arguments != (LAPLACE,) or any(node.orders):
            raise NotAnalytic
        program = Program([with_delays(source.image)], [source.root, LAPLACE])
        start = program.run(self, _Delayed({}, sp.oo), values[0])[0].first
        root = _Delayed({}, start)
        while root.horizon < self.horizon:
            (image,) = program.run(self, root, values[0]) if start > 0 else (root,)
            if image.horizon <= root.horizon:
                raise NotAnalytic
            root = image
        return root


def with_delays(expression: sp.Expr) -> sp.Expr:
    """Split the exact delay off every exponential."""

    def split(node: sp.Expr) -> sp.Expr:
        rest, linear = sp.expand_mul(node.args[0]).as_independent(LAPLACE, as_Add=True)
        delay = -sp.Add(*(term / LAPLACE for term in sp.Add.make_args(linear) if not (term / LAPLACE).free_symbols))
        if delay == 0:
            return node
        exact = Field(symbolic=False).convert(delay).expression()
        return _Delay(exact)(LAPLACE) * sp.exp(rest + sp.expand_mul(linear + delay * LAPLACE))

    def spell_out(node: Applied) -> sp.Expr:
        formula = node.source.spelled_out() if node.arguments == (LAPLACE,) and node.orders == (0,) else None
        return node if formula is None else formula

    written = inline(expression, math.inf).replace(lambda node: isinstance(node, Applied), spell_out)
    return written.replace(lambda node: isinstance(node, sp.exp) and node.has(LAPLACE), split)


@lru_cache(maxsize=8)
def _delayed_steps(source: Stepwise) -> Program:
    return StepProgram({name: with_delays(step) for name, step in source.steps.items()}, LAPLACE)


class Recording(Bounds):
    """Notes whether every power and exponential on the way was finite."""

    finite = True

    def power(self, value: Bound, exponent: sp.Expr) -> Bound:
        result = super().power(value, exponent)
        self.finite &= bool(result.values.is_finite())
        return result

    def exp(self, value: Bound) -> Bound:
        result = super().exp(value)
        self.finite &= bool(abs(result.values) < 1e30)
        return result
