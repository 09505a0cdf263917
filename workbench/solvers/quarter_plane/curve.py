"""The zeros of the kernel, mapped onto a strip.

Write the joint pgf as p + x f(x) + y g(y) + x y H(x, y). The balance equations say K H + h f + v g + o p = 0, where the
kernel K is quadratic in each variable. Its zeros form a torus, on which x = x(u) and y = y(v) with u + v = ic. Real u
gives the slit between the two smallest branch points in x, and there y runs round its contour; likewise for real v.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from workbench.numeric.balls import roots_of
from workbench.numeric.conformal.slits import SlitMap
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision
from workbench.solvers.quarter_plane.walk import PlaneWalk, Rates


def _fraction(rate: sp.Expr) -> fmpq:
    """Rounding an irrational rate gives the rates of another walk, in which (1, 1) is still a zero of the kernel."""
    if rate.is_Rational:
        return fmpq(rate.p, rate.q)
    mantissa, exponent = ball(rate).real.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


class Coefficient:
    """A region's generator times x**shift[0] * y**shift[1]. `rows` are the polynomials in x at each power of y."""

    def __init__(self, rates: Rates, shift: tuple[int, int]) -> None:
        table = [[fmpq(0)] * 3 for _ in range(shift[1] + 2)]
        for (across, up), rate in rates.items():
            table[shift[1] + up][shift[0] + across] += _fraction(rate)
            table[shift[1]][shift[0]] -= _fraction(rate)
        self.rows = list(map(fmpq_poly, table))
        self._balls = [acb_poly(row) for row in reversed(self.rows)]

    def __call__(self, x: acb, y: acb) -> acb:
        total = acb(0)
        for row in self._balls:
            total = total * y + row(x)
        return total.mid()


@dataclass(frozen=True)
class AxisPoint:
    """A value of one variable at which its axis's coefficient may vanish; None is infinity."""

    value: acb | None
    multiplicity: int
    place: acb


class Side:
    """The functional equation as the first variable sees it. The second variable's is that of the transposed walk."""

    def __init__(self, walk: PlaneWalk) -> None:
        self.kernel = Coefficient(walk.interior, (1, 1))
        self.own, self.other = Coefficient(walk.horizontal, (1, 0)), Coefficient(walk.vertical, (0, 1))
        self.origin = Coefficient(walk.origin, (0, 0))
        constant, linear, square = self.kernel.rows
        self.discriminant = linear**2 - 4 * square * constant

    @property
    def elliptic(self) -> bool:
        """Whether there are four distinct branch points, of which one may be infinite."""
        return bool(self.discriminant.degree() >= 3 and self.discriminant.gcd(self.discriminant.derivative()).is_one())

    @cached_property
    def branch_points(self) -> list[arb]:
        """Two in the unit disk, in rising order; then the first beyond 1, and the last unless it is infinite."""
        roots = sorted((root.real for root, _ in roots_of(self.discriminant)), key=lambda x: abs(x.mid()))
        return [*sorted(roots[:2], key=arb.mid), *sorted(roots[2:], key=lambda root: root < 0)]

    @cached_property
    def map(self) -> SlitMap:
        first, second, third, *rest = (point.mid() for point in self.branch_points)
        return SlitMap(first, second, third, rest[0] if rest else None)

    def double_zero(self, point: arb) -> arb:
        """The other variable at a branch point."""
        _, linear, square = (acb_poly(row)(acb(point)).real for row in self.kernel.rows)
        return -linear / (2 * square)

    @cached_property
    def points(self) -> list[AxisPoint]:
        """The roots of the resultant of the kernel and the axis's coefficient, and infinity."""
        (constant, linear, square), (low, high) = self.kernel.rows, self.own.rows
        resultant = square * low**2 - linear * low * high + constant * high**2
        roots = [(root.mid(), count) for root, count in roots_of(resultant)]
        # At infinity the other two coefficients, of lower degree, cancel one zero.
        found = [*roots, (None, max(5 - resultant.degree(), 0))]
        return [AxisPoint(value, count, self.map.place(value)) for value, count in found]


class Curve:
    """`sides` are for x and for y, and `width` is c."""

    def __init__(self, walk: PlaneWalk) -> None:
        self.sides = Side(walk), Side(walk.transposed())
        lowest = self.sides[1].double_zero(self.sides[1].branch_points[1])
        self.width = self.sides[0].map.place(acb(lowest.mid())).imag
        if not self.width > 0:
            raise NeedsPrecision("the kernel's contours cannot be told from its slits")

    def across(self, place: acb) -> acb:
        """From u to v, or back."""
        return (acb(0, self.width) - place).mid()

    def coefficients(self, side: int, place: acb) -> tuple[acb, acb]:
        """The a and b with own function + a * other function + b * p = 0."""
        view = self.sides[side]
        pair = view.map(place), self.sides[1 - side].map(self.across(place))
        own = view.own(*pair)
        return view.other(*pair) / own, view.origin(*pair) / own


def nudged(walk: PlaneWalk, amount: sp.Expr) -> PlaneWalk:
    """The walk with a little more of each straight step in the interior. It has the same drift, and a torus."""
    straight = {step: walk.interior.get(step, 0) + amount for step in ((1, 0), (-1, 0), (0, 1), (0, -1))}
    return PlaneWalk({**walk.interior, **straight}, walk.horizontal, walk.vertical, walk.origin)
