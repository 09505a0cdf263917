"""The dominant singularities of a walk's pgfs.

By Pringsheim's theorem they lie on the real axis, between 1 and the branch point. A pole there comes from a zero of the
axis's coefficient, or from a pole of the other function, handed on by the equation; a marginal can also have one at a
zero of the kernel. A Laurent expansion on the curve shows which candidates are singular on the right branch. At the
branch point the same expansion is in the square root, so a pole that meets it needs no case of its own.
"""

from __future__ import annotations

from fractions import Fraction

from flint import acb, arb

from workbench.errors import UndecidedError
from workbench.numeric.laurent import around_zero
from workbench.numeric.precision import NeedsPrecision
from workbench.solvers.quarter_plane.boundary_value import BoundaryValues
from workbench.transforms.singularities import Singularity


def dominant_singularity(values: BoundaryValues, side: int, marginal: bool, bits: int) -> Singularity:
    """The dominant singularity of one queue's pgf, or of its part on the axis where the other is empty.

    A singular term counts if it shows within so many `bits`, which must be well below those of the values.
    """
    top = values.curve.sides[side].map.height
    heights = _candidates(values, side, marginal)
    neighbours = [*values.special_places(side), *(acb(0, h) for height in heights for h in (height, 2 * top - height))]
    for height in heights:
        room = values.room(acb(0, height), neighbours)
        if found := _singularity(values, side, marginal, height, room, bits):
            return found
    raise UndecidedError("The pgf has no singularity up to its branch point, so its tail is not known.")


def _candidates(values: BoundaryValues, side: int, marginal: bool) -> list[arb]:
    """The heights in the strip of the possible poles, in rising order, and last that of the branch point."""
    curve, close = values.curve, arb(2) ** (8 - values.arithmetic // 2)
    own, heights = curve.sides[side], []
    for view, shift in ((own, 0), (curve.sides[1 - side], curve.width)):
        for point in view.points:
            if point.value is not None and point.value.imag.is_zero() and 1 < point.value.real < view.branch_points[2]:
                height = point.place.imag + shift
                while height < own.map.height:
                    heights.append(height)
                    height += 2 * curve.width
    fall, rise = (sum(row[power] for row in own.kernel.rows) for power in (0, 2))
    if marginal and fall > rise > 0:
        heights.append(own.map.place(acb(fall / rise)).imag)
    least = own.map.place(acb(1)).imag
    return [*sorted(h.mid() for h in heights if least + close < h < own.map.height - close), own.map.height]


def _singularity(
    values: BoundaryValues, side: int, marginal: bool, height: arb, room: arb, bits: int
) -> Singularity | None:
    own = values.curve.sides[side]
    branching = height is own.map.height
    centre = own.branch_points[2] if branching else own.map(acb(0, height)).real

    def near(step: acb) -> list[acb]:
        place = (acb(0, 1) * (height + step)).mid()
        point, function = own.map(place), values.continued(side, place)[0]
        if not marginal:
            return [point * function, 1 - point / centre]
        pairs = [(point, function), (acb(1), values.boundary(1 - side, acb(1)))]
        (x, first), (y, second) = reversed(pairs) if side else pairs
        return [sum(values.regions(x, y, first, second), acb(0)), 1 - point / centre]

    pgf, distance = around_zero(near, room, bits + 32, pole=True)
    for order in [*range(-8, 0), *(range(1, 8, 2) if branching else ())]:
        if _is_real_term(abs(pgf.terms[order]) / pgf.size, bits):
            # Below the singularity the step is negative, and it is minus the distance to a power, over this slope.
            slope = distance[2].real.sqrt() if branching else -distance[1].real
            exponent = Fraction(-order, 2 if branching else 1)
            weight = pgf[order].real * (-slope) ** -order * (arb(exponent.numerator) / exponent.denominator).rgamma()
            return Singularity(centre.log().mid(), exponent, weight.mid())
    return None


def _is_real_term(size: arb, bits: int) -> bool:
    """Rounding leaves a removable singularity a tiny residue. A wide gap must part that from a true one."""
    if size < arb(2) ** -(bits + 16):
        return False
    if size > arb(2) ** -bits:
        return True
    raise NeedsPrecision("a pole cannot be told from a removable singularity")
