"""Distribution functions from Laplace-Stieltjes transforms, right at kinks and atoms.

Contour methods assume a smooth function, and a constant service time breaks that. So the transform is first expanded
by its delays, as the sum of exp(-d*s) * F_d(s) over the finitely many d up to the time asked for. Each F_d is a power
series in a root of 1/s, which inverts term by term into a series that converges for all times. Cauchy's estimate bounds
its remainder, so the result is proved. A rational transform is inverted by residues, which is quicker far out.
A transform without such an expansion gets an estimate from a contour method.
"""

from __future__ import annotations

import bisect
import math
from contextlib import suppress
from typing import Any

import mpmath
import sympy as sp
from flint import acb, acb_series, arb, fmpq, fmpq_poly

from workbench import limits
from workbench.errors import PrecisionError
from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import ball, coefficients_of, taylor_at
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, box, current_bits, working_bits
from workbench.numeric.value import from_mpmath, to_mpc, to_mpf
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Applied, Source, nodes_of
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.symbolic.rational import rational_function
from workbench.symbolic.series import NotAnalytic, TooShort
from workbench.transforms.defined import is_elementary
from workbench.transforms.delays import Bound, Bounds, DelayAlgebra, Expansions, Recording, with_delays
from workbench.transforms.stepwise import Stepwise


class DistributionFunction:
    """P(T <= t) for the continuous law with this transform."""

    def __init__(self, source: Source) -> None:
        self.source = source
        if source.knows_survival:
            return
        expression = with_delays(source(LAPLACE)) / LAPLACE
        written = public(source(LAPLACE), Field()) if is_elementary(source) else None
        self._fraction = None if written is None else rational_function(written / sp.Symbol("s"), sp.Symbol("s"))
        self._program = Program([expression], [LAPLACE])
        stepwise = (part for part in source.ancestry if isinstance(part, Stepwise) and not part.base)
        inside = (with_delays(step) for part in stepwise for step in part.steps.values())
        powers = [node.exp for node in nodes_of(expression, *inside) if node.is_Pow and node.base.has(LAPLACE)]
        self._root = math.lcm(*(power.q for power in powers if power.is_Rational))
        with working_bits(128):
            self._radius = self._find_radius() if self._root <= 100 else None

    def __reduce__(self) -> Any:
        return DistributionFunction, (self.source,)

    @property
    def rigorous(self) -> bool:
        return self.source.knows_survival or self._radius is not None

    @property
    def proof(self) -> str:
        return "it is a sum of residues, or a series in 1/s with Cauchy's bound on its rest" if self.rigorous else ""

    def tail(self, time: sp.Expr) -> acb:
        return self.source.survival(time) if self.source.knows_survival else 1 - self(time)

    def _parts(self, inner: Bounds | Expansions, time: sp.Expr) -> dict[sp.Expr, Any]:
        margin = sp.Rational(1, 10**6) * (1 + time)
        for _ in range(40):
            algebra = DelayAlgebra(inner, time + margin)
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
        radii = [(arb(2) ** (arb(scale) / self._root)).mid() for scale in range(40, -80, -1)]

        def is_bounded(radius: arb) -> bool:
            seen = Recording(radius)
            self._parts(seen, sp.S.Zero)
            return seen.finite

        try:
            first = bisect.bisect_left(radii, True, key=is_bounded)
        except (NotAnalytic, ZeroDivisionError):
            return None
        return (radii[first] * arb(0.7) ** (arb(1) / self._root)).mid() if first < len(radii) else None

    def __call__(self, time: sp.Expr) -> acb:
        if self.source.knows_survival:
            return 1 - self.source.survival(time)
        if self._fraction is not None and time > 0:
            return _by_residues(*self._fraction, ball(time))
        if self._radius is None:
            return self._by_contour(time)
        try:
            return self._by_series(time, self._radius)
        except (NotAnalytic, TooShort):
            raise NeedsPrecision("the transform has too many delays before that time") from None

    def _by_series(self, time: sp.Expr, radius: arb) -> acb:
        bounds = self._parts(Bounds(radius), time)
        spans = {delay: ball(time - delay).real for delay in bounds}
        cuts = {delay: self._cut(bound, spans[delay]) for delay, bound in bounds.items()}
        length = max((cut - bounds[delay].valuation for delay, (cut, _) in cuts.items()), default=1)
        total = acb(0)
        for delay, series in self._parts(Expansions(length + 1), time).items():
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

    def _cut(self, bound: Bound, span: arb) -> tuple[int, arb]:
        """A power from which the terms halve every `root` places and are negligible, and a bound on their sum."""
        root, reach = self._root, span / bound.radius**self._root
        if not bound.values.is_finite() or not 2 * root * reach < limits.INVERSION_TERMS:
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

        results, least = [], self._points_needed(ball(time).real)
        for share in (1, 1.5):
            context.prec = int(bits * share)
            at = context.make_mpf(to_mpf(ball(time).real)._mpf_)
            degree = int(max(least * share, 1.31 * 1.74 * context.dps))
            results.append(from_mpmath(context.invertlaplace(transform, at, method="cohen", degree=degree)))
        return results[1] + box(abs(results[0] - results[1]) + arb(2) ** -bits)

    def _points_needed(self, time: arb) -> int:
        """So many points of the contour reach past every frequency at which the law is seen to have steps.

        A part that is nearly a constant time d makes the transform rise again at the frequency 2 pi/d. A contour that
        ends before that would smooth the steps away, at any precision.
        """
        needed = 0
        for spacing in self._spacings():
            frequency = (2 * arb.pi() / spacing).mid()
            height = abs(self.source.taylor(acb(1 / time, frequency).mid(), 1)[0])
            if not height < arb(2) ** -current_bits() * frequency * time:
                needed = max(needed, math.ceil(min(float(6 * time / spacing), 1e18)))
        if needed > limits.CONTOUR_POINTS:
            raise PrecisionError("The distribution function has steps that are too fine for a contour to follow.")
        return needed

    def _spacings(self) -> list[arb]:
        """The means of the exponentials, powers and laws in the transform that vary little."""
        bodies = [part for source in self.source.ancestry for part in source.ingredients() if part.has(LAPLACE)]
        parts = {node for node in nodes_of(*bodies) if node.is_Pow or isinstance(node, sp.exp | Applied)}
        found = []
        for part in (part for part in parts if part.free_symbols == {LAPLACE}):
            with suppress(NeedsPrecision):
                ((mass, slope, bend),) = taylor_at(Program([part], [LAPLACE]), acb(0), 3)
                if (slope / mass).real < 0 and abs(2 * bend * mass / slope**2 - 1) < 0.25:
                    found.append(-(slope / mass).real)
        return found


def _by_residues(above: fmpq_poly, below: fmpq_poly, time: acb) -> acb:
    top, bottom, total = *(Polynomial([acb(term) for term in part.coeffs()]) for part in (above, below)), acb(0)
    for pole, count in roots_of(below):
        rest = bottom.taylor(pole, 2 * count)[count:]
        if rest[0].contains(0):
            raise NeedsPrecision("the poles of the transform cannot be told apart")
        growth = (acb_series([pole, 1], prec=count) * time).exp()
        quotient = acb_series(top.taylor(pole, count), prec=count) / acb_series(rest, prec=count)
        total += coefficients_of(quotient * growth, count)[-1]
    return total
