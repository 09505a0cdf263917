"""Double-precision guesses for the zeros of a kernel in the unit disk. Nothing here is trusted: `zeros` verifies it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, fmpz, fmpz_poly

from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, current_bits, working_bits
from workbench.symbolic.nodes import Applied
from workbench.symbolic.program import Program

_NUMPY = {sp.exp: np.exp, sp.log: np.log, sp.cosh: np.cosh, sp.sinh: np.sinh, sp.tanh: np.tanh}


class Doubles:
    """Programs on NumPy arrays. What NumPy cannot do raises LookupError."""

    def constant(self, expression: sp.Expr) -> Any:
        with working_bits(128):
            return np.complex128(complex(ball(expression)))

    def power(self, value: Any, exponent: sp.Expr) -> Any:
        return value ** (int(exponent) if exponent.is_Integer else self.constant(exponent))

    def function(self, function: Any, *values: Any) -> Any:
        if function not in _NUMPY:
            raise LookupError(function)
        return _NUMPY[function](*values)

    def apply(self, node: Applied, *values: Any) -> Any:
        raise LookupError(node)


def logarithm(expression: sp.Expr) -> sp.Expr:
    """The logarithm taken factor by factor, which stays on one branch where the principal value would jump."""
    if expression.is_Mul:
        return sp.Add(*map(logarithm, expression.args))
    if isinstance(expression, sp.exp):
        return expression.args[0]
    if expression.is_Pow:
        return expression.exp * logarithm(expression.base)
    return sp.log(expression)


def by_fixed_points(pgf: sp.Expr, variable: sp.Symbol, count: int, period: int) -> Any:
    """The zeros of z**count - pgf off the circle, as fixed points of w * pgf**(1/count), w a root of unity.

    This takes linear time, but fails, with None, where zeros of the pgf come too near.
    """
    program = Program([logarithm(pgf)], [variable])
    indices = np.arange(count)
    angles = 2j * np.pi * (indices[indices % (count // period) != 0] if period else indices) / count

    def image(points: Any) -> Any:
        return np.exp(angles + program.run(Doubles(), points)[0] / count)

    with np.errstate(all="ignore"):
        try:
            points = image(image(image(0 * angles)))
        except LookupError:
            return None
        for _ in range(60):
            mapped = image(points)
            slope = (image(points * (1 - 1e-7)) - mapped) / (-1e-7 * points)
            step = (points - mapped) / (1 - slope)
            points = np.where(abs(points - step) < 1, points - step, mapped)
            if np.all(abs(step) < 1e-11 * abs(points)):
                return points
    return None


def by_aberth(newton_steps: Callable[[Any], Any], count: int, known: Any, radius: float, rounds: int) -> Any:
    """`count` zeros in the disk besides the `known` ones, by the iteration of Aberth (1973).

    With all its zeros in the disk divided out, a kernel varies slowly there, so the iteration behaves as it does for a
    polynomial. Points that leave the disk are reflected back.
    """
    points = radius * np.exp(2j * np.pi * (np.arange(count) + 0.37) / count)
    active = np.arange(count)
    values, weights = np.unique(known, return_counts=True)
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            newton = newton_steps(points[active])
            repulsion = np.concatenate(
                [_repulsion(points, part) for part in np.array_split(active, len(active) * count // 2**22 + 1)]
            )
            repulsion += (weights / (points[active, None] - values)).sum(axis=1)
            step = newton / (1 - newton * repulsion)
            step = np.where(np.isfinite(step), step, 0.01j * points[active])
            moved = points[active] - step
            points[active] = np.where(abs(moved) < 1, moved, 0.98 / np.conj(moved))
            active = active[abs(step) > 1e-12 * abs(points[active])]
            if not len(active):
                break
    return points


def _repulsion(points: Any, indices: Any) -> Any:
    gaps = points[indices, None] - points
    gaps[np.arange(len(indices)), indices] = np.inf
    return (1 / gaps).sum(axis=1)


def polynomial_roots(terms: Sequence[acb]) -> list[acb]:
    """All the roots of the polynomial with these real coefficients, rounded to the working precision."""
    if not all(term.is_finite() for term in terms):
        raise NeedsPrecision("the kernel has no series at z = 0")
    middles = [arb(0) if term.contains(0) else term.real.mid() for term in terms]
    # The constant term keeps its own digits, since it decides the roots that are nearest to 0.
    unit = abs(middles[0]) * arb(2) ** -current_bits()
    whole = fmpz_poly([_nearest(middle / unit) for middle in middles] if unit > 0 else [1])
    return [root.mid() for root, count in roots_of(whole) for _ in range(count)]


def _nearest(number: arb) -> fmpz:
    if abs(number.mid()) < 0.5:
        return fmpz(0)
    mantissa, exponent = number.mid().man_exp()
    return mantissa << exponent if exponent >= 0 else mantissa >> -exponent
