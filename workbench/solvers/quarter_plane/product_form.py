"""Walks whose two queues are independent in the stationary state, as in a Jackson network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from workbench.solvers.quarter_plane.walk import PlaneWalk, X, Y, drift, generator
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z


class Product:
    """Independent queues that are busy for these fractions of time.

    Each is a birth-death process, with its rates averaged over the other.
    """

    def __init__(self, walk: PlaneWalk, busy: Sequence[sp.Expr]) -> None:
        self.walk, self.busy = walk, busy
        self.ratios = [_ratio(walk, busy[1]), _ratio(walk.transposed(), busy[0])]

    def _when_busy(self, side: int, variable: sp.Expr) -> sp.Expr:
        return self.busy[side] * (1 - self.ratios[side]) * variable / (1 - self.ratios[side] * variable)

    def pgf(self, side: int) -> sp.Expr:
        return sp.factor(1 - self.busy[side] + self._when_busy(side, Z))

    def imbalance(self) -> sp.Expr:
        """What is left of the functional equation."""
        first, second = ((self._when_busy(side, x), 1 - self.busy[side]) for side, x in enumerate((X, Y)))
        return sp.Add(*(generator(rates) * first[k // 2] * second[k % 2] for k, rates in enumerate(self.walk)))

    def looks_stationary(self) -> bool:
        """A quick test on numbers, since exact arithmetic with square roots is slow."""
        if not all(part.is_real and 0 < part < 1 for part in (*self.busy, *self.ratios)):
            return False
        left = self.imbalance().xreplace({X: sp.Rational(3, 7), Y: sp.Rational(5, 11)})
        return bool(abs(left.evalf()) < 1e-12 * sum(self.walk.rates()))


def product_form(walk: PlaneWalk) -> Product | None:
    for busy in _busy_fractions(walk):
        with suppress(ZeroDivisionError):
            if not walk.has_values or Product(walk, [share.evalf(30) for share in busy]).looks_stationary():
                product = Product(walk, list(map(_simplest, busy)))
                if Field().convert(product.imbalance()).is_zero():
                    return product
    return None


def _busy_fractions(walk: PlaneWalk) -> Iterator[list[sp.Expr]]:
    """The busy fractions at which independent queues do not drift. Their quadratic equation needs numbers."""
    inside, horizontal, vertical, origin = (sp.Matrix(drift(rates)) for rates in walk)
    first = sp.Dummy()
    idle, busy = origin + (horizontal - origin) * first, vertical + (inside - vertical) * first
    equation = sp.expand(idle[0] * busy[1] - idle[1] * busy[0])
    constant, linear, square = (equation.coeff(first, power) for power in range(3))
    if square == 0:
        shares = [-constant / linear] if linear != 0 else []
    else:
        signs = (1, -1) if walk.has_values else ()
        shares = [(sign * sp.sqrt(linear**2 - 4 * square * constant) - linear) / (2 * square) for sign in signs]
    for share in shares:
        for rest, gap in zip(idle.xreplace({first: share}), (idle - busy).xreplace({first: share})):
            if not Field().convert(gap).is_zero():
                yield [share, rest / gap]
                break


def _simplest(fraction: sp.Expr) -> sp.Expr:
    if fraction.has(sp.Float):
        return fraction.evalf(30)
    return sp.expand(sp.radsimp(fraction)) if fraction.is_number else sp.cancel(fraction)


def _ratio(walk: PlaneWalk, other_busy: sp.Expr) -> sp.Expr:
    regions = ((walk.interior, other_busy), (walk.horizontal, 1 - other_busy))
    rise, fall = (
        sp.Add(*(share * rate for rates, share in regions for step, rate in rates.items() if step[0] == direction))
        for direction in (1, -1)
    )
    return _simplest(rise / fall)
