"""The zeros of z**n = G(z) as the points z(w), for n-th roots of unity w, of the solution of z = w G(z)**(1/n).

For w on the unit circle, z(w) runs along the generalised Szegő curve |z|**n = |G(z)|. The methods are those of chapters
3 and 4 of van Leeuwaarden (2005).
"""

from __future__ import annotations

import cmath
import math
from contextlib import suppress
from functools import cached_property

import sympy as sp
from flint import acb, arb, fmpq

from workbench import limits
from workbench.errors import InputError, UndecidedError
from workbench.numeric.evaluation import BallRing, ball, taylor_at
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, Store, box, current_bits, working_bits
from workbench.numeric.roots.zeros import Kernel
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Z
from workbench.symbolic.program import Program
from workbench.symbolic.series import Series


class SzegoCurve:
    """`pgf` is G, which is positive at 0, and `start` is the least positive zero. Its tests are no proofs."""

    def __init__(self, pgf: sp.Expr, count: int, start: sp.Expr = sp.S.One) -> None:
        self.pgf, self.count, self.start = inline(pgf), count, start
        self._value, self._both = Program([self.pgf], [Z]), Program([self.pgf, self.pgf.diff(Z)], [Z])
        self._store = Store()

    def _local(self, point: complex) -> tuple[complex, complex]:
        """z**n / G(z), and its logarithmic derivative."""
        value, slope = taylor_at(self._value, acb(point), 2)[0]
        return complex(acb(point) ** self.count / value), self.count / point - complex(slope / value)

    def _follow(self, start: complex) -> list[list[complex]]:
        """The piece of the curve through a zero, cut at each zero on it."""
        turns: list[list[complex]] = []
        point = start
        with working_bits(128 + 2 * self.count):
            while len(turns) < self.count and not (turns and abs(point - start) < 1e-9 * abs(start)):
                turns.append([point])
                angle = 0.0
                while angle < 2 * math.pi:
                    point, angle = self._advance(point, angle)
                    turns[-1].append(point)
        return turns

    @cached_property
    def _turns(self) -> list[list[complex]]:
        with working_bits(128):
            return self._follow(complex(ball(self.start)))

    def piece_through(self, zero: complex) -> list[complex]:
        return [point for turn in self._follow(zero) for point in turn]

    def _advance(self, point: complex, angle: float) -> tuple[complex, float]:
        """A step along the curve, short enough that its direction hardly changes."""
        slope = self._local(point)[1]
        for halving in range(42):
            target = min(angle + 0.4 / 2**halving, 2 * math.pi)
            moved = point + 1j * (target - angle) / slope
            for _ in range(6):
                ratio, new_slope = self._local(moved)
                moved -= (step := cmath.log(ratio * cmath.exp(-1j * target)) / new_slope)
                settled = abs(step) < 1e-13 * abs(moved) or abs(step * new_slope) < 2e-15
                if settled and abs(new_slope / slope - 1) < 0.1:
                    return moved, target
        raise UndecidedError("The Szegő curve cannot be followed: it has a corner or crosses itself, or nearly so.")

    @property
    def points(self) -> list[complex]:
        """The piece through z = 1, which is all of it if `is_simple`."""
        return [point for turn in self._turns for point in turn]

    @property
    def is_simple(self) -> bool:
        """Condition 3.2.9: one closed curve around 0, with no zero of G inside. It then passes through all n zeros."""
        return len(self._turns) == self.count

    @cached_property
    def contraction(self) -> float:
        """The largest size of the derivative of G**(1/n) on the curve."""
        with working_bits(128 + 2 * self.count):
            return max(abs(1 - point * self._local(point)[1] / self.count) for point in self.points)

    @property
    def is_contractive(self) -> bool:
        """Condition 4.2.2, under which the fixed-point iteration converges near each zero."""
        return self.is_simple and self.contraction < 1

    def near_zero(self, index: int) -> complex:
        """The zero for w = exp(2 pi i index/n), in double precision."""
        if not 0 <= index < self.count:
            raise InputError(f"root_index must be from 0 to {self.count - 1}.")
        if not self.is_simple:
            raise InputError(
                "The Szegő curve falls into pieces here (Condition 3.2.9 fails), so the roots have no index and these"
                " methods do not apply. Use solution.roots for all of them."
            )
        return self._turns[index][0]

    def _turn(self, index: int) -> acb:
        return acb(fmpq(2 * index, self.count)).exp_pi_i()

    def series(self, length: int, sharp: bool = False) -> Series:
        """z(w) by Newton's iteration. With `sharp` the radii are dropped; in a long series they grow too fast."""

        def compute() -> Series:
            terms = [acb(0)]
            while len(terms) < length:
                ring, known = BallRing(min(2 * len(terms), length)), len(terms)
                guess = Series(ring, terms, 0, ring.length)
                value, slope = self._both.run(ring, guess)
                image = Series(ring, [ring.one], 1) * ring.power(value, sp.Rational(1, self.count))
                error = guess - image
                step = Series(ring, [error[k] for k in range(known, ring.length)], known, ring.length) / (
                    ring.constant(sp.S.One) - (image * slope / value).scaled(1 / acb(self.count))
                )
                terms += [-step[k].mid() if sharp else -step[k] for k in range(known, ring.length)]
            return Series(BallRing(length), terms, 0, length)

        return self._store.get(("series", sharp), compute, length)

    def _converged(self) -> Series:
        """Enough terms for the working precision, judged by the last of them."""
        self.near_zero(0)
        length = 64
        while length <= limits.FOURIER_TERMS:
            series = self.series(length, sharp=True)
            last = max(abs(series[k]).upper() for k in range(7 * length // 8, length))
            if last * length < arb(2) ** (16 - current_bits()):
                return series
            length *= 2
        raise UndecidedError("The Fourier series converges too slowly at this load. Ask for fewer digits.")

    def by_series(self, index: int, terms: int | None) -> acb:
        """Without `terms`, the series is summed until it singles out the zero, and Newton's method adds the digits.

        Near the edge of its condition, the series alone would need millions of terms.
        """
        near, turn = self.near_zero(index), self._turn(index)
        if terms is not None:
            return Polynomial([self.series(terms + 1)[k] for k in range(terms + 1)])(turn)
        kernel = Kernel([[Z**self.count - self.pgf]], self.count, [])
        for length in (64 << doubling for doubling in range(8)):
            with suppress(NeedsPrecision):
                zero = kernel.zero_near(Polynomial([self.series(length, True)[k] for k in range(length)])(turn).mid())
                if abs(complex(zero) - near) < 1e-9 * abs(near):
                    return zero
        raise UndecidedError("The Fourier series converges too slowly here. Give terms=..., or use another method.")

    def sampled_sum(self, function: sp.Expr) -> acb:
        """The sum of a function over all n zeros: n times every n-th coefficient of its series along z(w)."""
        series = self._converged()
        (composed,) = Program([function], [Z]).run(series.ring, series)
        terms = [composed[k] for k in range(0, int(series.precision), self.count)]
        if not abs(terms[-1]) < 1e-3 * max(abs(term).upper() for term in terms) / len(terms) ** 2:
            raise InputError("The sum does not converge. The function must be analytic on and inside the Szegő curve.")
        return self.count * sum(terms) + box(len(terms) * abs(terms[-1]))

    def by_iteration(self, index: int) -> acb:
        """Iterate from 0, keeping to one branch of the root. The limit is enclosed by the contraction principle."""
        near = self.near_zero(index)
        if not self.is_contractive:
            raise InputError(
                f"The iteration is no contraction here: its slope reaches {self.contraction:.3g} on the Szegő curve"
                " (Condition 4.2.2 fails). Use method=fourier-roots."
            )
        point = acb(0)
        image = self._turn(index) * self._pgf(point).root(self.count)
        for _ in range(limits.ROOT_ITERATIONS):
            if (image - point).contains(0):
                break
            point, image = image.mid(), self._continued(point, image, image.mid())
        gap = abs(image - point).upper()
        around = point + box(gap * 2**20)
        value, slope = (terms[0] for terms in taylor_at(self._both, around, 1))
        rate = abs(self._continued(point, image, around) * slope / value / self.count)
        if not (rate < 1 - 2**-20 and abs(complex(point) - near) < 1e-8):
            raise UndecidedError("The iteration from 0 does not settle on this root. Use method=fourier-roots.")
        return point + box(gap / (1 - rate))

    def _pgf(self, point: acb) -> acb:
        return taylor_at(self._value, point, 1)[0][0]

    def _continued(self, start: acb, image: acb, end: acb, depth: int = 0) -> acb:
        """The image of `end` on the branch that gives `image` at `start`."""
        first, last = self._pgf(start), self._pgf(end)
        if (self._pgf(start.union(end)) / first).real > 0:
            # Only the choice of branch is carried along, so that rounding errors do not pile up.
            flip = int(not last.real.mid() > 0)
            some_root = (last * (-1) ** flip).root(self.count) * acb(fmpq(flip, self.count)).exp_pi_i()
            offset = cmath.phase(complex(image * (last / first).root(self.count) / some_root))
            return acb(some_root * self._turn(round(offset * self.count / (2 * math.pi))))
        if depth > 40:
            raise NeedsPrecision("the iteration passes through a zero of the pgf")
        middle = ((start + end) / 2).mid()
        return self._continued(middle, self._continued(start, image, middle, depth + 1), end, depth + 1)
