"""The shortest of several independent residual times. It needs the distribution function, and not just the transform.

Where that function is made of polynomials and exponentials, so is the density of the shortest, and its transform is
proved. This covers phase-type, constant and uniform times, and their sums and mixtures. Other laws take a quadrature.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import sympy as sp
from flint import acb, acb_poly, acb_series, arb

from workbench import limits
from workbench.errors import UndecidedError
from workbench.laws import Exponential, Law, operations
from workbench.laws.times import kinds as times
from workbench.laws.times.structure import Component
from workbench.numeric.evaluation import ball, coefficients_of
from workbench.numeric.integrals.exponential_sums import ExponentialSum
from workbench.numeric.integrals.quadrature import Quadrature
from workbench.numeric.precision import Store, current_bits, working_bits
from workbench.symbolic.field import Element, Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import LAPLACE, Source
from workbench.transforms.constants import Computed
from workbench.transforms.delays import TimePower
from workbench.transforms.distribution import DistributionFunction


def shortest_residual(law: Law, count: Any, name: str = "M") -> Law:
    """The time until the first of so many independent intervals ends, seen from a random moment.

    >>> from workbench.laws import ConstantTime, Erlang
    >>> shortest_residual(ConstantTime("d"), sp.Symbol("c")).mean
    d/(c + 1)
    >>> shortest_residual(Erlang(2, 2), 2).solve(5).mean
    0.40625 (proved)
    """
    if count == 1:
        return operations.residual(law)
    if times.is_exponential(law):
        return Exponential(count / times.mean_of(law))
    return Law(ShortestResidual(name, law, sp.S(count)))


class ShortestResidual(Source):
    """Its balls are proved if its density is explicit, and are otherwise estimates."""

    base, knows_survival = 0, True

    def __init__(self, name: str, law: Law, count: sp.Expr) -> None:
        super().__init__(name)
        self.law, self.count, self.mean = law, count, times.mean_of(law)
        self._moments: dict[int, Computed] = {}
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.law.source.handle, self.count]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point != 0:
            return super().coefficient(field, order, point)
        if order == 0 or times.is_constant(self.law):
            return field.convert((-self.mean) ** order / sp.Mul(*(self.count + k + 1 for k in range(order))))
        name = f"mu_{self.name}" if order == 1 else f"m{order}_{self.name}"
        moment = Computed(
            name, partial(self._moment, order), [self.handle], "it is read from the law among its ingredients"
        )
        return field.convert(self._moments.setdefault(order, moment).handle * (-1) ** order / math.factorial(order))

    def _moment(self, order: int) -> acb:
        return self.taylor(acb(0), order + 1)[order] * acb(-1) ** order * math.factorial(order)

    @cached_property
    def _parts(self) -> Sequence[Component]:
        try:
            return times.components_of(self.law)
        except UndecidedError:
            return ()

    @cached_property
    def _rates(self) -> list[sp.Expr]:
        return list(dict.fromkeys(part.rate for part in self._parts if part.rate != 0))

    @cached_property
    def _kinks(self) -> list[sp.Expr]:
        return sorted({sp.S.Zero, *(part.delay for part in self._parts)})

    @property
    def proof(self) -> str:  # type: ignore[override]
        return "its density is integrated in closed form" if self._is_explicit else ""

    @cached_property
    def _is_explicit(self) -> bool:
        if not (self._parts and self.count.is_Integer and all(part.shape.is_Integer for part in self._parts)):
            return False
        kinds = len(self._rates) + (len(self._kinks) > 1)
        return math.comb(int(self.count) + kinds - 1, kinds - 1) <= limits.RESIDUAL_TERMS

    def _tails(self, start: sp.Expr, time: Any, upper: Callable[[sp.Expr, sp.Expr, Any], Any]) -> tuple[Any, Any]:
        """P(S > time) and P(residual > time) from the kink `start` to the next, with `upper` for a gamma law's tail.

        After the last kink the polynomial parts cancel, so they are left out.
        """
        mean, zero = ball(self.mean), time * 0
        tail, excess, polynomial_tail, polynomial_excess = zero, zero, zero + 1, time * -1 + mean
        for part in (part for part in self._parts if part.delay <= start):
            weight, shape, age = ball(part.weight), part.shape, time - ball(part.delay)
            if part.rate == 0:
                polynomial_tail -= age ** int(shape) * (weight / math.factorial(shape))
                polynomial_excess += age ** int(shape + 1) * (weight / math.factorial(shape + 1))
            else:
                own, length = upper(shape, part.rate, age), ball(shape / part.rate)
                tail += own * weight
                if shape.is_Integer:  # the same as below, without a term that cancels
                    phases = (upper(sp.S(k), part.rate, age) for k in range(1, shape))
                    excess += sum(phases, own) * (weight / ball(part.rate))
                else:
                    excess += (upper(shape + 1, part.rate, age) * length - age * own) * weight
                polynomial_tail -= weight
                polynomial_excess += (age - length) * weight
        if start != self._kinks[-1]:
            tail, excess = tail + polynomial_tail, excess + polynomial_excess
        return tail, excess * (1 / mean)

    @cached_property
    def _inverted(self) -> list[DistributionFunction]:
        return [DistributionFunction(law.source) for law in (self.law, operations.residual(self.law))]

    def _horizon(self) -> arb:
        """Where the inverted tail of the residual time sinks into its own rounding errors."""
        time = sp.S(2) ** round(float(ball(self.mean).real.log_base(2)))
        while self._inverted[1].tail(time).real > arb(2) ** (8 - current_bits()):
            time *= 2
        return ball(time).real

    def _tails_at(self, start: sp.Expr, offset: arb) -> Sequence[acb]:
        if self._parts:
            return self._tails(start, ball(start) + offset, _gamma_tail)
        if offset > self._store.get(("horizon", current_bits()), self._horizon):
            return acb(0), acb(0)
        mantissa, exponent = offset.mid().man_exp()
        return [function.tail(int(mantissa) * sp.S(2) ** int(exponent)) for function in self._inverted]

    def _density(self, tail: Any, residual: Any) -> Any:
        return residual ** int(self.count - 1) * tail * ball(self.count / self.mean)

    @cached_property
    def _spans(self) -> list[tuple[sp.Expr, sp.Expr | None]]:
        """The start and the width of each piece between kinks on which the density is not 0."""
        spans: list[tuple[sp.Expr, sp.Expr | None]] = [(a, b - a) for a, b in itertools.pairwise(self._kinks)]
        return [*spans, (self._kinks[-1], None)] if self._rates or not self._parts else spans

    def _explicit(self, start: sp.Expr) -> ExponentialSum:
        """The density of a piece, with the time counted from its start."""
        rates = list(map(ball, self._rates))

        def upper(shape: sp.Expr, rate: sp.Expr, age: ExponentialSum) -> ExponentialSum:
            (polynomial,), speed = age.terms.values(), ball(rate)
            head = acb_poly([speed**k / math.factorial(k) for k in range(shape)])(polynomial)
            return ExponentialSum.of(rates, (head * (-speed * polynomial[0]).exp()).coeffs(), self._rates.index(rate))

        time = ExponentialSum.of(rates, [ball(start), 1])
        density: ExponentialSum = self._store.get(start, lambda: self._density(*self._tails(start, time, upper)))
        return density

    def _sampled(self, start: sp.Expr) -> Quadrature:
        def density(offset: arb) -> acb:
            return acb(self._density(*self._tails_at(start, offset)))

        scale = ball(self.mean / self.count).real
        return self._store.get(("samples", start, current_bits()), lambda: Quadrature(density, scale))

    def taylor(self, point: acb, length: int) -> list[acb]:
        return self._transform(self._spans, point, length)

    def taylor_until(self, time: sp.Expr, point: acb, length: int) -> list[acb]:
        """The Taylor coefficients of the transform of an explicit density, cut off at a time."""
        spans = [(start, min(time - start, width or sp.oo)) for start, width in self._spans if start < time]
        return self._transform(spans, point, length)

    def _transform(self, spans: Sequence[tuple[sp.Expr, sp.Expr | None]], point: acb, length: int) -> list[acb]:
        total = acb_series([], prec=length)
        for start, width in spans:
            piece = self._explicit(start) if self.rigorous else self._sampled(start)
            terms = piece.transform(point, length, None if width is None else ball(width).real).coeffs()
            total += acb_series(terms, prec=length) * (acb_series([point, 1], prec=length) * -ball(start)).exp()
        return coefficients_of(total, length)

    def _fractions(self, start: sp.Expr, shift: sp.Expr) -> dict[tuple[tuple[int, ...], int], acb]:
        return self._store.get(("fractions", start, shift), lambda: self._explicit(start).fractions(ball(shift)))

    def _factor(self, start: sp.Expr, shift: sp.Expr, place: tuple[tuple[int, ...], int]) -> acb:
        return self._fractions(start, shift).get(place, acb(0))

    def spelled_out(self) -> sp.Expr | None:
        if self.rigorous:
            return self._partial_fractions()
        if not self._parts or len(self._kinks) > 1:
            return None
        tail = inline((1 - operations.residual(self.law)(LAPLACE)) / LAPLACE, math.inf)
        return 1 - LAPLACE * TimePower(int(self.count))(tail)

    def _partial_fractions(self) -> sp.Expr:
        """Each piece is its function from its start on, less the same from its end on."""
        ends = [(start, sp.S.Zero, 1) for start, _ in self._spans]
        ends += [(start, width, -1) for start, width in self._spans if width is not None]
        parts = []
        for start, shift, sign in ends:
            # A term is left out only if it is exactly 0, so one precision shows all the terms.
            with working_bits(64):
                places = list(self._fractions(start, shift))
            terms = (
                Computed("factor", partial(self._factor, start, shift, (key, power)), [], "it is a closed form").handle
                / (LAPLACE + sp.Add(*map(operator.mul, key, self._rates))) ** power
                for key, power in places
            )
            parts.append(sign * sp.exp(-(start + shift) * LAPLACE) * sp.Add(*terms))
        return sp.Add(*parts)

    def survival(self, time: sp.Expr) -> acb:
        if not self._parts:
            return self._inverted[1].tail(time) ** int(self.count)
        start = max(kink for kink in self._kinks if kink <= time)
        return self._tails_at(start, ball(time - start).real)[1] ** int(self.count) if time != 0 else acb(1)


def _gamma_tail(shape: sp.Expr, rate: sp.Expr, age: acb) -> acb:
    point = ball(rate) * age
    if shape.is_Integer:
        return (-point).exp() * sum(point**k / math.factorial(k) for k in range(shape))
    # Given too few bits or an inexact point, Arb turns to a quadrature that is a thousand times slower.
    with working_bits(3 * current_bits()):
        return acb(point.real.mid().gamma_upper(ball(shape).real, regularized=1))
