"""Distribution functions from Laplace-Stieltjes transforms, right at kinks and atoms.

Contour methods assume a smooth function, and a constant service time breaks that. So the transform is first expanded
by its delays, as the sum of exp(-d*s) * F_d(s) over the finitely many d up to the time asked for. Each F_d is a power
series in a root of 1/s, which inverts term by term into a series that converges for all times. Cauchy's estimate bounds
its remainder, so the result is proved. A transform without such an expansion gets an estimate from a contour method.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, fmpq

from workbench.numeric.evaluation import BallRing, ball
from workbench.numeric.functions import inline
from workbench.numeric.implicit import Implicit
from workbench.numeric.precision import NAN, NeedsPrecision, box, current_bits, working_bits
from workbench.numeric.value import from_mpmath, to_mpc, to_mpf
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Applied, Source, nodes_of
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Series, TooShort

_MOST_TERMS, _MOST_DELAYS = 60_000, 5_000


class _Delay(Source):
    """exp(-length * s), with its length kept exact so that a time can be compared with it."""

    def __init__(self, length: sp.Expr) -> None:
        super().__init__("delay", key=str(length))
        self.length = length


@dataclass
class _Bound:
    """u**valuation times a function that is analytic, with values in `values`, on the disk of this radius."""

    valuation: int
    values: acb
    radius: arb

    def __add__(self, other: _Bound) -> _Bound:
        low, high = sorted((self, other), key=lambda bound: bound.valuation)
        gap = high.valuation - low.valuation
        return _Bound(low.valuation, low.values + high.values * (box(self.radius**gap) if gap else 1), self.radius)

    def __mul__(self, other: _Bound) -> _Bound:
        return _Bound(self.valuation + other.valuation, self.values * other.values, self.radius)


class _Bounds:
    def __init__(self, radius: arb) -> None:
        self.radius = radius

    def monomial(self, value: acb, valuation: int) -> _Bound:
        return _Bound(valuation, value, self.radius)

    def power(self, value: _Bound, exponent: sp.Expr) -> _Bound:
        if not (value.valuation * exponent).is_Integer:
            raise NotAnalytic
        analytic = exponent.is_Integer or value.values.real > 0
        values = value.values ** ball(exponent) if analytic else NAN
        return _Bound(int(value.valuation * exponent), values, self.radius)

    def exp(self, value: _Bound) -> _Bound:
        if value.valuation < 0:
            raise NotAnalytic
        return self.monomial((self.monomial(acb(0), 0) + value).values.exp(), 0)


class _Expansions:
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
    if len(parts) > _MOST_DELAYS:
        raise NotAnalytic
    return _Delayed(parts, horizon)


class _DelayAlgebra:
    def __init__(self, inner: _Bounds | _Expansions, horizon: sp.Expr) -> None:
        self.inner: Any = inner
        self.horizon = horizon

    def _alone(self, part: Any, delay: sp.Expr = sp.S.Zero) -> _Delayed:
        return _Delayed({delay: part}, delay + self.horizon)

    def variable(self, root: int) -> _Delayed:
        return self._alone(self.inner.monomial(acb(1), -root))

    def constant(self, expression: sp.Expr) -> _Delayed:
        return self._alone(self.inner.monomial(ball(expression), 0))

    def _sum(self, rest: _Delayed, coefficient: Callable[[int], sp.Expr]) -> _Delayed:
        """A power series at an argument that only has positive delays, of which finitely many terms count."""
        total = term = _Delayed(self.constant(sp.S.One).parts, rest.horizon)
        for order in range(1, _MOST_DELAYS):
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

    def apply(self, node: Applied, *values: _Delayed) -> _Delayed:
        """An implicit transform that starts with a delay: each turn of its equation reaches that much further."""
        source = node.source
        if isinstance(source, _Delay):
            return self._alone(self.inner.monomial(acb(1), 0), source.length)
        if not isinstance(source, Implicit) or node.arguments != (LAPLACE,) or any(node.orders):
            raise NotAnalytic
        program = Program([_with_delays(source.image)], [source.root, LAPLACE])
        start = program.run(self, _Delayed({}, sp.oo), values[0])[0].first
        root = _Delayed({}, start)
        while root.horizon < self.horizon:
            (image,) = program.run(self, root, values[0]) if start > 0 else (root,)
            if image.horizon <= root.horizon:
                raise NotAnalytic
            root = image
        return root


def _with_delays(expression: sp.Expr) -> sp.Expr:
    """Split the exact delay off every exponential."""

    def split(node: sp.Expr) -> sp.Expr:
        rest, linear = sp.expand_mul(node.args[0]).as_independent(LAPLACE, as_Add=True)
        delay = -sp.Add(*(term / LAPLACE for term in sp.Add.make_args(linear) if not (term / LAPLACE).free_symbols))
        if delay == 0:
            return node
        exact = Field(symbolic=False).convert(delay).expression()
        return _Delay(exact)(LAPLACE) * sp.exp(rest + sp.expand_mul(linear + delay * LAPLACE))

    return inline(expression, math.inf).replace(lambda node: isinstance(node, sp.exp) and node.has(LAPLACE), split)


class DistributionFunction:
    """P(T <= t) for the continuous law with this transform."""

    def __init__(self, source: Source) -> None:
        self.source = source
        expression = _with_delays(source(LAPLACE)) / LAPLACE
        self._program = Program([expression], [LAPLACE])
        powers = [node.exp for node in nodes_of(expression) if node.is_Pow and node.base.has(LAPLACE)]
        self._root = math.lcm(*(power.q for power in powers if power.is_Rational))
        with working_bits(128):
            self._radius = self._find_radius() if self._root <= 100 else None

    @property
    def rigorous(self) -> bool:
        return self._radius is not None

    def _parts(self, inner: _Bounds | _Expansions, time: sp.Expr) -> dict[sp.Expr, Any]:
        margin = sp.Rational(1, 10**6) * (1 + time)
        for _ in range(40):
            algebra = _DelayAlgebra(inner, time + margin)
            try:
                (result,) = self._program.run(algebra, algebra.variable(self._root))
                if result.horizon > time:
                    return {delay: part for delay, part in result.parts.items() if delay <= time}
                margin = 2 * (margin + time - result.horizon)
            except TooShort:
                margin *= 4
        raise NotAnalytic

    def _find_radius(self) -> arb | None:
        """A disk around s = infinity on which the undelayed parts, and all divisors, can be bounded."""
        for scale in range(40, -80, -1):
            radius = (arb(2) ** (arb(scale) / self._root)).mid()
            try:
                seen = _Recording(radius)
                self._parts(seen, sp.S.Zero)
            except (NotAnalytic, ZeroDivisionError):
                return None
            if seen.finite:
                return (radius * arb(0.7) ** (arb(1) / self._root)).mid()
        return None

    def __call__(self, time: sp.Expr) -> acb:
        if self._radius is None:
            return self._by_contour(time)
        try:
            return self._by_series(time, self._radius)
        except (NotAnalytic, TooShort):
            raise NeedsPrecision("the transform has too many delays before that time") from None

    def _by_series(self, time: sp.Expr, radius: arb) -> acb:
        bounds = self._parts(_Bounds(radius), time)
        spans = {delay: ball(time - delay).real for delay in bounds}
        cuts = {delay: self._cut(bound, spans[delay]) for delay, bound in bounds.items()}
        length = max((cut - bounds[delay].valuation for delay, (cut, _) in cuts.items()), default=1)
        total = acb(0)
        for delay, series in self._parts(_Expansions(length + 1), time).items():
            cut, remainder = cuts[delay]
            total += arb(0, remainder.upper())
            for power in range(max(self._root, series.valuation), cut):
                if not series[power].is_zero():
                    total += series[power] * self._inverse(power, spans[delay])
        return total

    def _inverse(self, power: int, span: arb) -> arb:
        """The inverse transform of u**power, where u is the root of 1/s."""
        order = fmpq(power, self._root)
        if span.is_zero():
            return arb(int(order == 1))
        return span ** arb(order - 1) * arb(order).rgamma()

    def _cut(self, bound: _Bound, span: arb) -> tuple[int, arb]:
        """A power from which the terms halve every `root` places and are negligible, and a bound on their sum."""
        root, reach = self._root, span / bound.radius**self._root
        if not bound.values.is_finite() or not 2 * root * reach < _MOST_TERMS:
            raise NeedsPrecision("the time is too far out for the series of the transform")
        cut = max(bound.valuation, root * (2 + math.ceil(2 * float(reach))))
        while True:
            sizes = (self._inverse(k, span) / bound.radius ** (k - bound.valuation) for k in range(cut, cut + root))
            remainder = 2 * abs(bound.values).upper() * sum(sizes)
            if remainder < arb(2) ** -current_bits():
                return cut, remainder
            cut += root + cut // 16

    def _by_contour(self, time: sp.Expr) -> acb:
        if time == 0:
            far = [self.source.taylor(acb(2) ** (scale * current_bits()), 1)[0] for scale in (4, 8)]
            return far[1] + box(abs(far[0] - far[1]))
        context = mpmath.mp.clone()
        bits = max(current_bits(), 128)

        def transform(point: Any) -> Any:
            with working_bits(context.prec + 64):
                at = from_mpmath(point)
                value = self.source.taylor(at, 1)[0] / at
                if not value.is_finite():
                    raise NeedsPrecision("the transform cannot be evaluated on the contour")
                return context.make_mpc(to_mpc(value)._mpc_)

        results = []
        for share in (1, 1.5):
            context.prec = int(bits * share)
            at = context.make_mpf(to_mpf(ball(time).real)._mpf_)
            results.append(from_mpmath(context.invertlaplace(transform, at, method="cohen")))
        return results[1] + box(abs(results[0] - results[1]) + arb(2) ** -bits)


class _Recording(_Bounds):
    """Notes whether every power and exponential on the way was finite."""

    finite = True

    def power(self, value: _Bound, exponent: sp.Expr) -> _Bound:
        result = super().power(value, exponent)
        self.finite &= bool(result.values.is_finite())
        return result

    def exp(self, value: _Bound) -> _Bound:
        result = super().exp(value)
        self.finite &= bool(abs(result.values) < 1e30)
        return result
