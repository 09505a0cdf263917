"""The zero of an increasing function, as a constant."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from flint import acb, arb

from workbench.numeric.evaluation import POINTS
from workbench.numeric.precision import Store, current_bits
from workbench.symbolic.nodes import Constant, Z
from workbench.symbolic.program import Program


class IncreasingRoot(Constant):
    """The caller knows that the function of z increases through 0 between the ends, where it is not evaluated.

    >>> from workbench.numeric.evaluation import sign_of
    >>> sign_of(IncreasingRoot("x", Z * sp.exp(Z) - 1, 0, 1).handle - sp.Rational(567, 1000), "a sign")
    1
    """

    def __init__(self, name: str, function: sp.Expr, low: int, high: int) -> None:
        super().__init__(name)
        self.function, self.ends, self._store = function, (low, high), Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.function]

    def ball(self) -> acb:
        return self._store.get("root", self._bisect)

    def _bisect(self) -> acb:
        program, (low, high) = Program([self.function], [Z]), map(arb, self.ends)
        for _ in range(current_bits() + 8):
            # Off the middle, since round numbers are where the root or a removable singularity may be.
            middle = (low + (high - low) * 0.503).mid()
            value = program.run(POINTS, acb(middle))[0].real
            if not (value < 0 or value > 0):
                break
            low, high = (middle, high) if value < 0 else (low, middle)
        return acb(low.union(high))
