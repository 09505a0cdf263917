"""Real numbers that are defined by an equation or a search."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial

import sympy as sp
from flint import acb, arb

from workbench import limits
from workbench.errors import InputError
from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import POINTS, ball, taylor_at
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, with_enough_bits
from workbench.numeric.roots.bracketing import bisected
from workbench.numeric.roots.outside_disk import BRACKETED, is_analytic, outer_zero, start_beyond_one
from workbench.symbolic.nodes import Constant, Z, require_values
from workbench.symbolic.program import Program
from workbench.symbolic.rational import rational_function
from workbench.transforms.defined import Partial


class Computed(Constant):
    """The result of `compute`, which must be a module's function or a method so that it pickles."""

    def __init__(
        self, name: str, compute: Callable[[], acb], needs: Iterable[sp.Expr], proof: str = "", explanation: str = ""
    ) -> None:
        super().__init__(name)
        self.explanation = explanation
        self.compute, self.needs, self.proof = compute, list(needs), proof
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.needs

    def ball(self) -> acb:
        return self._store.get("value", self.compute)


def as_atom(name: str, value: sp.Expr) -> sp.Expr:
    """The same number as one atom, so that exact algebra does not look inside it."""
    return Computed(name, partial(ball, value), [value], "it is an exact expression").handle


def zero_above_one(name: str, kernel: sp.Expr) -> sp.Expr:
    """The real zero above 1 of a stable kernel z**s - A(z), as a proved constant.

    >>> print(ball(zero_above_one("eta", Z - 1 / (1 + (1 - Z) / 4))).real.str(6, radius=False))
    4.00000
    """
    function = Partial("K", kernel)
    explanation = f"{name} is the kernel's real zero above 1."
    return Computed(name, partial(_zero_above_one, function), [function.handle], BRACKETED, explanation).handle


def _zero_above_one(kernel: Partial) -> acb:
    if kernel.finite_moments < math.inf:
        raise InputError("An input has a heavy tail, so there is no geometric decay.")
    return acb(outer_zero(kernel.body, kernel.taylor))


class SaddlePoint(Constant):
    """The u > 0 at which z G'(z)/G(z), the mean of the law tilted by u**k, reaches a given value."""

    proof = "a change of sign brackets it, with no singularity on the way"

    def __init__(self, pgf: sp.Expr, mean: sp.Expr) -> None:
        super().__init__("u")
        self.pgf, self.mean = pgf, mean
        self._pgf, self._store = Partial("G", pgf), Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.pgf, self.mean]

    def _excess(self, point: arb, over: arb | None = None) -> arb:
        """Not finite if a singularity may lie between the point and `over`, so that none is passed."""
        if over is not None and not is_analytic(self._pgf.taylor, point, over):
            return arb.nan()
        value, slope = self._pgf.taylor(acb(point), 2)
        return (point * slope / value - ball(self.mean)).real

    def ball(self) -> acb:
        return self._store.get("point", self._bisect)

    def _bisect(self) -> acb:
        low = start_beyond_one(self.pgf, self._pgf.taylor) if self._pgf.finite_moments == math.inf else arb(1)
        step = arb(2) ** -60
        while self._excess(low) > 0 and low > 2**-200:
            low, step = (low / 2).mid(), (low / 2).mid()
        for tries in itertools.count():
            if (excess := self._excess(high := (low + step).mid(), low if high > 1 else None)) > 0:
                break
            if excess < 0:
                low, step = high, (2 * step).min(high / 4)
            else:
                # Step past a point that cannot be told from the saddle, and stay short of a singularity.
                step *= 1.25 if excess.is_finite() else 0.3
            if step < 2**-120 or low > 1e60 or tries > 20_000:
                raise InputError("There is no saddle point: no tilt of the law has so large a mean.")
        if not self._excess(low) < 0:
            raise InputError("There is no saddle point: no tilt of the law has so small a mean.")
        return acb(bisected(self._excess, low, high, current_bits()))


class IncreasingRoot(Constant):
    """The caller knows that the function of z increases through 0 between the ends, where it is not evaluated.

    >>> from workbench.numeric.evaluation import sign_of
    >>> sign_of(IncreasingRoot("x", Z * sp.exp(Z) - 1, 0, 1).handle - sp.Rational(567, 1000), "a sign")
    1
    """

    proof = "a change of sign brackets it"

    def __init__(self, name: str, function: sp.Expr, low: int, high: int) -> None:
        super().__init__(name)
        self.function, self.ends, self._store = function, (low, high), Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.function]

    def ball(self) -> acb:
        return self._store.get("root", self._bisect)

    def _bisect(self) -> acb:
        program, (low, high) = Program([self.function], [Z]), map(arb, self.ends)
        return acb(bisected(lambda point: program.run(POINTS, acb(point))[0].real, low, high, current_bits() + 8))


class Maximum(Constant):
    """The largest value on an interval of a rational function of z with rational coefficients and no pole there."""

    proof = "every turning point is a verified root of a polynomial"

    def __init__(self, function: sp.Expr, low: sp.Expr, high: sp.Expr) -> None:
        super().__init__("maximum")
        self.function, self.ends = function, (low, high)

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.function, *self.ends]

    def ball(self) -> acb:
        slope, program = rational_function(self.function.diff(Z), Z), Program([self.function], [Z])
        assert slope is not None
        low, high = (ball(end).real for end in self.ends)
        turns = [root.real.max(low).min(high) for root, _ in roots_of(slope[0]) if root.imag.is_zero()]
        best = arb.neg_inf()
        for point in (low, high, *turns):
            best = best.max(taylor_at(program, acb(point), 1)[0][0].real)
        return acb(best)


def least_index_below(term: Callable[[int], sp.Expr], bound: sp.Expr) -> sp.Integer:
    """The least n >= 1 at which a falling sequence is below the bound."""
    require_values(term(1), bound)

    def below(index: int) -> bool:
        limits.require(index, limits.DEGREE**2, "The number of terms")
        gap = ball(term(index) - bound).real
        if not (gap < 0 or gap >= 0):
            raise NeedsPrecision("a term cannot be told from the bound")
        return bool(gap < 0)

    return sp.Integer(with_enough_bits(lambda: first_true(below, 1), "the first small term"))


def first_true(holds: Callable[[int], bool], start: int) -> int:
    """The least n from `start` on at which a condition holds, if it holds from there on."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
