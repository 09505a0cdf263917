"""The equation U(z) = b(z) U(g(z)) + h(z), substituted into itself until the argument has reached 1.

The pgf g draws the disk towards 1 at the rate g'(1), so near a rate of 1 single steps would never end. But 2**k steps
are an equation of the same form, whose Taylor series at 1 follow from those for half as many steps. Once the point is
near enough to 1 for such a series, it makes all those steps at once. In the closed disk, a series without negative
terms differs from its Taylor polynomial at 1 by at most the next term, which keeps the result a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb, arb_series

from workbench import limits
from workbench.errors import PrecisionError
from workbench.numeric.evaluation import POINTS, coefficients_of, sign_of
from workbench.numeric.precision import NeedsPrecision, Store, box, current_bits
from workbench.symbolic.nodes import Applied, Z
from workbench.symbolic.program import Program
from workbench.transforms.defined import Partial, taylor_at_base

_LONGEST_SERIES = 64


class Stride(NamedTuple):
    """Some steps in one: U(z) = `weight` U(1 + `offset`) + the `sums`, one for each part of h."""

    offset: acb
    weight: acb
    sums: list[acb]

    def then(self, later: Stride) -> Stride:
        sums = [mine + self.weight * theirs for mine, theirs in zip(self.sums, later.sums)]
        return Stride(later.offset, self.weight * later.weight, sums)


class _Jump:
    """Series in z - 1 for many steps. The last of the `sums` has no negative term, and outweighs the others."""

    def __init__(self, offset: arb_series, weight: arb_series, sums: list[arb_series]) -> None:
        self.offset, self.weight, self.sums, self.order = offset, weight, sums, offset.prec - 1
        terms = [coefficients_of(series, self.order + 1) for series in (offset, weight, *sums)]
        self._polynomials = [acb_poly(row[:-1]) for row in terms[:-1]]
        majorants = [*terms[:2], *[terms[-1]] * (len(sums) - 1)]
        self.slopes, self._bounds = [abs(row[1]) for row in majorants], [abs(row[-1]) for row in majorants]

    @cached_property
    def doubled(self) -> _Jump:
        sums = [series + self.weight * series(self.offset) for series in self.sums]
        return _Jump(self.offset(self.offset), self.weight * self.weight(self.offset), sums)

    def reaches(self, offset: acb) -> bool:
        return bool(sum(self._bounds) * abs(offset.mid()) ** self.order < arb(2) ** -current_bits())

    def __call__(self, offset: acb) -> Stride:
        power = offset.abs_upper() ** self.order
        return _widened([part(offset) for part in self._polynomials], [bound * power for bound in self._bounds], offset)


def _widened(values: Sequence[acb], errors: Sequence[arb], point: acb) -> Stride:
    balls = (value + box(error) for value, error in zip(values, errors))
    offset, weight, *sums = (acb(ball.real) if point.imag.is_zero() else ball for ball in balls)
    return Stride(offset, weight, sums)


class Orbit:
    """`argument` is g, with g(1) = 1 and g'(1) < 1, `weight` is b, and `sides` are the parts of h."""

    def __init__(self, argument: sp.Expr, weight: sp.Expr, sides: Sequence[sp.Expr]) -> None:
        self.argument, self.weight, self.sides = argument, weight, list(sides)
        self._store = Store()

    @cached_property
    def _program(self) -> Program:
        return Program([self.argument - 1, self.weight, *self.sides], [Z])

    def _first_jump(self) -> _Jump | None:
        """The series of one step, if the structure shows that their remainders can be bounded."""
        majorants = [majorant(part) for part in (self.argument, self.weight, *self.sides)]
        if None in majorants or majorants[:2] != [self.argument, self.weight]:
            return None
        parts = [Partial("F", part) for part in (self.argument - 1, self.weight, *self.sides, sp.Add(*majorants[2:]))]
        order = int(min(8 + current_bits() // 8, _LONGEST_SERIES, *(part.finite_moments for part in parts)))
        rows = ([term.real for term in taylor_at_base(part, order + 1)] for part in parts)
        offset, weight, *sums = (arb_series(row, prec=order + 1) for row in rows)
        return _Jump(offset, weight, sums)

    def follow(self, point: acb) -> Stride:
        """From a point of the closed disk to one that cannot be told from 1."""
        stride, tolerance = Stride(point - 1, acb(1), [acb(0)] * len(self.sides)), arb(2) ** -current_bits()
        jump, longer = None, (first := self._store.get("jump", self._first_jump))
        for _ in range(limits.ITERATION_STEPS):
            if not stride.offset.is_finite():
                raise NeedsPrecision("the iteration loses all its bits")
            if stride.offset.contains(0) or abs(stride.offset) < tolerance:
                return stride
            if longer is not None and longer.reaches(stride.offset):
                jump, longer = longer, longer.doubled
            stride = stride.then(jump(stride.offset) if jump else self._step(point, first))
            point = 1 + stride.offset
        raise PrecisionError("The iteration converges too slowly for these laws. Lower the load, or the digits.")

    def _step(self, point: acb, series: _Jump | None) -> Stride:
        """No slope in the disk exceeds that at 1, which keeps the balls from growing at every step."""
        if series is not None and abs(point) < 1:
            values = self._program.run(POINTS, point.mid())
            return _widened(values, [slope * point.rad() for slope in series.slopes], point)
        offset, weight, *sums = self._program.run(POINTS, point)
        return Stride(offset, weight, sums)


def majorant(node: sp.Expr) -> sp.Expr | None:
    """A series without negative terms, each at least the size of the node's own, if the structure shows one."""
    if not node.has(Z):
        return -node if sign_of(node, "the sign of a term") < 0 else node
    if node.is_Add or node.is_Mul:
        parts = [majorant(part) for part in node.args]
        return None if None in parts else node.func(*parts)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return None if (base := majorant(node.base)) is None else base**node.exp
    if isinstance(node, Applied) and node.source.proper and node.source.base == 1:
        return node if all(majorant(argument) == argument for argument in node.arguments) else None
    return node if node == Z else None
