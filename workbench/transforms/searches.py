"""The greatest value of a variable at which some inequalities hold.

We walk down from the top in intervals, on each of which one inequality is seen to fail, so no solution is passed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import acb, arb

from workbench.errors import UndecidedError
from workbench.numeric.evaluation import POINTS, ball, taylor_at
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, working_bits
from workbench.numeric.roots.bracketing import bisected
from workbench.symbolic.nodes import Constant, require_values
from workbench.symbolic.program import Program

_FINEST, _MOST_STEPS, _ORDER = 2.0**-44, 3000, 6


def greatest_where(
    positive: Sequence[sp.Expr], variable: sp.Symbol, low: sp.Expr, high: sp.Expr, name: str = "x"
) -> sp.Expr | None:
    """The supremum of the points from `low` to `high` at which all the expressions are positive, if there are any.

    >>> x = sp.Symbol("x")
    >>> with working_bits(64):
    ...     print(ball(greatest_where([2 - x**2, x - 1], x, sp.S(0), sp.S(5))).real.str(10, radius=False))
    1.414213562
    """
    own = sp.Dummy()
    search = _Edge(name, [expression.xreplace({variable: own}) for expression in positive], own)
    require_values(search.handle, low, high)
    with working_bits(192):
        top = ball(high).real
        if search.holds(top):
            return high
        return search.handle if search.find(ball(low).real.upper(), top.upper()) else None


class _Edge(Constant):
    """It is an estimate if the walk had to step over a pole, or if the last interval may hold several edges."""

    proof = "every interval above it is ruled out, and a change of sign brackets it"

    def __init__(self, name: str, positive: list[sp.Expr], variable: sp.Symbol) -> None:
        super().__init__(name)
        self.positive, self._programs = positive, [Program([expression], [variable]) for expression in positive]
        self._bracket: list[tuple[int, int]] = []
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.positive

    def holds(self, point: arb) -> bool:
        return all(_at(program, point) > 0 for program in self._programs)

    def _fails(self, low: arb, high: arb) -> bool:
        span, middle = low.union(high), ((low + high) / 2).mid()
        negative = [program for program in self._programs if _at(program, middle) < 0]
        return any(_at(each, span) < 0 or _over(each, span, middle) < 0 for each in negative)

    def find(self, bottom: arb, high: arb) -> bool:
        step = ((high - bottom) / 8).mid()
        for _ in range(_MOST_STEPS):
            if not high > bottom:
                return False
            low = (high - step).max(bottom).mid()
            if self._fails(low, high):
                high, step = low, 2 * step
            elif step > _FINEST:
                step /= 4
            elif self.holds(low := (high - 1024 * _FINEST).max(bottom).mid()):
                span = low.union(high)
                if not all(_at(each, span) > 0 or _taylor(each, span, 2)[1] < 0 for each in self._programs):
                    self.proof = ""
                self._bracket = [tuple(map(int, end.man_exp())) for end in (low, high)]  # type: ignore[misc]
                return True
            else:
                high, self.proof = low, ""
        raise UndecidedError(f"The search for {self.name} makes no progress. Try other values.")

    def ball(self) -> acb:
        return self._store.get("edge", self._bisect)

    def _bisect(self) -> acb:
        bits = current_bits()
        with working_bits(bits + 192):
            low, high = map(arb, self._bracket)
            return acb(bisected(self._shortfall, low, high, bits))

    def _shortfall(self, point: arb) -> arb:
        """Negative where all the inequalities hold, and positive where one fails."""
        values = [_at(program, point) for program in self._programs]
        return arb(-1 if all(value > 0 for value in values) else int(any(value < 0 for value in values)))


def _at(program: Program, point: arb) -> arb:
    value = program.run(POINTS, acb(point))[0]
    return value.real if value.imag.is_zero() else arb.nan()


def _taylor(program: Program, point: arb, length: int) -> list[arb]:
    try:
        return [term.real if term.imag.is_zero() else arb.nan() for term in taylor_at(program, acb(point), length)[0]]
    except NeedsPrecision:
        return [arb.nan()] * length


def _over(program: Program, span: arb, middle: arb) -> arb:
    """By Taylor's theorem, which is far tighter than plain balls where terms cancel."""
    total = _taylor(program, span, _ORDER + 1)[-1]
    for term in reversed(_taylor(program, middle, _ORDER) if total.is_finite() else []):
        total = total * (span - middle) + term
    return total
