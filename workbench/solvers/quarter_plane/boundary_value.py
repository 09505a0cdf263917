"""The boundary value problem of a walk, solved to a given number of bits.

On the kernel's curve h f + v g + o p = 0. Problem I takes that on the contour in y, where x and f are real, and
problem II on the contour in x. Zeros of h and v can lie on those contours or arbitrarily near, as (1, 1) does, so the
contour is moved into the strip, to the line that is furthest from them. Linear algebra makes up for what it passes:

- Where the line leaves the unit disk, an unknown function is allowed poles at the zeros of its coefficient.
- Beyond the line each function is continued through the equation, and must have no pole in its unit disk.

Only the stationary law meets all these conditions, so neither the index nor zeros that coincide need cases.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb, arb_mat

from workbench import limits
from workbench.errors import PrecisionError
from workbench.numeric.conformal.riemann_hilbert import Line, general_solution
from workbench.numeric.evaluation import array, ball
from workbench.numeric.laurent import around_zero, largest
from workbench.numeric.precision import NeedsPrecision, current_bits, first_accurate, working_bits
from workbench.progress import tracked
from workbench.solvers.quarter_plane.curve import AxisPoint, Curve, Side, nudged
from workbench.solvers.quarter_plane.walk import PlaneWalk, drift

CONTOUR_METHODS = {"boundary-value": (0.0, 1.0), "boundary-value-y": (0.0, 0.45), "boundary-value-x": (0.55, 1.0)}
"""The part of the strip that each method's line keeps to. The contour in y is at 0, and that in x at 1."""
_HIGHEST_POLE = 8


class BoundaryValues:
    """The functions f and g, and with them the joint pgf. Use it at the precision `arithmetic`.

    Series are cut at `bits + guard` bits. Half of the guard may be lost in solving, which leaves `accuracy` bits.
    """

    def __init__(self, walk: PlaneWalk, method: str, bits: int, guard: int) -> None:
        self.bits, self.accuracy, self.arithmetic = bits, bits + guard // 2, bits + guard + 64
        self._known: dict[Any, acb] = {}
        with working_bits(self.arithmetic):
            self.curve = Curve(walk)
            self.line = self._line(CONTOUR_METHODS[method], bits + guard)
            places = tracked(self.line.places[0], "sampling the contour")
            coefficient, given = map(array, zip(*(self.curve.coefficients(0, place) for place in places)))
            poles = [list(self._poles(side)) for side in (0, 1)]
            *self._parts, self.index = general_solution(self.line, coefficient, given, poles)
            self._origin = array([arb(k == 0) for k in range(len(self._parts[0].series))])
            self._combine(self._shares())
            self._normalise(walk)

    def _line(self, part: tuple[float, float], bits: int) -> Line:
        width = self.curve.width
        heights = sorted(min(max(float(place.imag / width), 0.0), 1.0) for place in self.special_places(0))
        middles = [min(max((a + b) / 2, part[0]), part[1]) for a, b in itertools.pairwise([0.0, *heights, 1.0])]
        gap, share = max((min(abs(middle - height) for height in (0, 1, *heights)), middle) for middle in middles)
        needed = 2.2 * math.log(2) * bits / (gap * float(width)) + 16
        if needed * bits > limits.CONTOUR_WORK:
            raise PrecisionError(
                f"The boundary value problem would need {needed:,.0f} points on its contour. Ask for fewer digits, or"
                " use method=chain."
            )
        height = (width * share).mid()
        return Line((height, width - height), max(32, 1 << math.ceil(math.log2(needed))), bits)

    def special_places(self, side: int) -> list[acb]:
        """Where the coefficients may vanish or be infinite, in one side's coordinate."""
        own, other = (self.curve.sides[k].points for k in (side, 1 - side))
        return [*(point.place for point in own), *(self.curve.across(point.place) for point in other)]

    def _in_disk(self, point: AxisPoint) -> bool:
        return point.value is not None and bool(abs(point.value) < 1 + arb(2) ** -self.accuracy)

    def _before_line(self, side: int, point: AxisPoint) -> bool:
        return bool(point.place.imag < self.line.heights[side])

    def _possible_poles(self, side: int) -> list[AxisPoint]:
        return [p for p in self.curve.sides[side].points if self._before_line(side, p) and not self._in_disk(p)]

    def _poles(self, side: int) -> Iterator[acb]:
        for point in self._possible_poles(side):
            cosine = point.place.cos().mid()
            if point.value is None or point.value.imag.is_zero():
                yield from [acb(cosine.real)] * point.multiplicity
            elif point.value.imag > 0:
                upper = acb(cosine.real, abs(cosine.imag))
                yield from [upper, upper.conjugate()] * point.multiplicity

    def _regular_places(self, side: int) -> Iterator[acb]:
        """Where a solution of the problem on the line could have a pole that the true function cannot."""
        for point in self.curve.sides[side].points:
            if self._in_disk(point) and not self._before_line(side, point):
                yield point.place
        yield from (self.curve.across(point.place) for point in self._possible_poles(1 - side))
        if side == 0 and self.index > 0:
            yield acb(arb.pi() / 2)

    @cached_property
    def margin(self) -> arb:
        """A guess at the distance from 1 to the nearest singularity, in either variable."""
        gaps = [abs(p.value - 1) for side in self.curve.sides for p in side.points if p.value is not None]
        gaps += [side.branch_points[2] - 1 for side in self.curve.sides]
        return min([arb(1) / 8, *(gap.mid() for gap in gaps if gap > arb(2) ** -self.accuracy)])

    def room(self, place: acb, others: list[acb]) -> arb:
        """The distance to the nearest of the other places that can be told from this one."""
        gaps = (abs(2 * ((other - place) / 2).sin()).mid() for other in others)
        return min([self.curve.width / 2, arb(1), *(gap for gap in gaps if gap > arb(2) ** (8 - self.arithmetic // 2))])

    def _conditions(self, side: int, place: acb) -> Iterator[list[arb]]:
        """The principal part vanishes. Rows are relative to the function's size, so one that says nothing is 0."""
        room = self.room(place, self.special_places(side))
        found = around_zero(
            lambda step: self.continued(side, place + step), room, self.accuracy + 16, real=False, pole=True
        )
        size = max(each.size for each in found)
        for order in range(-_HIGHEST_POLE, 0):
            yield [(each.terms[order].real / size).mid() for each in found]
            yield [(each.terms[order].imag / size).mid() for each in found]

    def _shares(self) -> list[arb]:
        """The one combination of the solutions that meets the conditions, by least squares."""
        rows = [row for side in (0, 1) for place in self._regular_places(side) for row in self._conditions(side, place)]
        if not rows:
            raise NeedsPrecision("no condition fixes the solution of the boundary value problem")
        with working_bits(3 * self.arithmetic):
            matrix, right = arb_mat([row[1:] for row in rows]), arb_mat([[-row[0]] for row in rows])
            inverse = (matrix.transpose() * matrix).solve(matrix.transpose(), nonstop=True)
            shares = (inverse * right).mid()
            residual = largest((matrix * shares - right).entries()) / largest([arb(1), *shares.entries()])
            noise = max(residual, arb(2) ** -(self.accuracy + 16))
            if not all(entry.is_finite() and abs(entry) * noise < arb(2) ** -self.bits for entry in inverse.entries()):
                raise NeedsPrecision("the conditions on the boundary value problem are singular, or nearly so")
        return [arb(1), *shares.entries()]

    def _combine(self, shares: list[arb]) -> None:
        for part in self._parts:
            part.combine(shares)
        self._origin = array([shares[0]])
        self._known.clear()

    def _normalise(self, walk: PlaneWalk) -> None:
        """Neither queue drifts in the stationary state, which gives the mass of the interior."""
        masses = [self.boundary(0, acb(1)).real, self.boundary(1, acb(1)).real, arb(1)]
        inside, *others = ([ball(part).real for part in drift(rates)] for rates in walk)
        side = int(abs(inside[1]).mid() > abs(inside[0]).mid())
        masses.append(-sum(mass * each[side] for mass, each in zip(masses, others)) / inside[side])
        if not all(mass > 0 for mass in masses):
            raise NeedsPrecision("the solution of the boundary value problem is no law")
        total = sum(masses, arb(0))
        self._combine([(1 / total).mid()])
        self._known = {_key(side, acb(1)): acb(masses[side] / total).mid() for side in (0, 1)}
        self._inside = acb(masses[3] / total).mid()

    def continued(self, side: int, place: acb) -> Any:
        """One side's function at its own coordinate, in each solution. Each use of the equation nears the line."""
        factor, rest = acb(1), acb(0)
        while (place := -place if place.imag < 0 else place).imag > self.line.heights[side]:
            other, origin = self.curve.coefficients(side, place)
            factor, rest = (-factor * other).mid(), (rest - factor * origin).mid()
            side, place = 1 - side, self.curve.across(place)
        return self._parts[side](place) * factor + self._origin * rest

    def boundary(self, side: int, point: acb) -> acb:
        """f or g. A real point can be a removable singularity of the continuation, so there a circle is averaged."""
        slits = self.curve.sides[side].map

        def near(step: acb) -> Any:
            return self.continued(side, slits.place(point + step))

        if (key := _key(side, point)) not in self._known:
            if point.imag.is_zero():
                self._known[key] = acb(around_zero(near, self.margin, self.accuracy, 16)[0][0].real)
            else:
                self._known[key] = near(acb(0))[0].mid()
        return self._known[key]

    def regions(self, x: acb, y: acb, first: acb, second: acb) -> tuple[acb, acb, acb, acb]:
        """The pgf on the interior, the two axes and the origin, given f(x) and g(y). The kernel must not vanish."""
        view, empty = self.curve.sides[0], acb(self._origin[0])
        if x == 1 and y == 1:
            inside = self._inside
        elif x.is_zero() or y.is_zero():
            inside = acb(0)
        else:
            inside = -(view.own(x, y) * first + view.other(x, y) * second + view.origin(x, y) * empty) / view.kernel(
                x, y
            )
        return x * y * inside, x * first, y * second, empty

    def pgf(self, x: acb, y: acb) -> acb:
        values = (point if point.is_zero() else self.boundary(side, point) for side, point in enumerate((x, y)))
        return sum(self.regions(x, y, *values), acb(0))


def _key(side: int, point: acb) -> Any:
    return side, point.real.mid().man_exp(), point.imag.mid().man_exp()


def is_elliptic(walk: PlaneWalk) -> bool:
    with working_bits(256):
        return Side(walk).elliptic and Side(walk.transposed()).elliptic


def solve(walk: PlaneWalk, method: str) -> BoundaryValues:
    """To the working precision. A kernel whose curve is no torus is changed by less than that, so that it is one."""
    bits = current_bits()
    slacks = [walk.axis_slack(), walk.transposed().axis_slack()]
    sizes = [float(abs(ball(rate)).log()) / math.log(2) for rate in walk.rates()]
    margins = [float(abs(ball(slack)).log()) / math.log(2) - 2 * max(sizes) for slack in slacks if slack != 0]
    # Rates of very different sizes, or a load near 1, bring singularities close together.
    spread = math.ceil(max(sizes) - min(*sizes, max(sizes) + min([0.0, *filter(math.isfinite, margins)])))
    guard = 48 + bits // 4 + 3 * spread
    if not is_elliptic(walk):
        walk, guard = nudged(walk, sp.S(2) ** (math.floor(min(sizes)) - bits - 2 * spread)), guard + 4 * bits
    precisions = (bits + (guard << attempt) for attempt in range(3))
    try:
        return first_accurate(lambda: BoundaryValues(walk, method, bits, current_bits() - bits), precisions)
    except NeedsPrecision as reason:
        raise PrecisionError(f"Cannot solve the boundary value problem: {reason}. Use method=chain.") from None
