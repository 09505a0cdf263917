"""All the zeros of a kernel in the closed unit disk, proved.

Rouché's theorem gives their number. Cheap guesses are refined, and each is enclosed: a simple zero by an interval
Newton step, a multiple one by Rouché's theorem on a small circle. Disjoint enclosures inside the disk that add up to
the number are then all the zeros. A small residual is never taken as evidence.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq

from workbench import limits
from workbench.numeric.evaluation import array, taylor_at, values_at
from workbench.numeric.linear import SeriesMatrix
from workbench.numeric.precision import NeedsPrecision, Store, box, current_bits, working_bits
from workbench.numeric.roots import guesses
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Z
from workbench.symbolic.program import Program

_FEW_ZEROS = 40


class Zero(NamedTuple):
    """A ball that holds exactly `multiplicity` zeros, which need not be known to coincide."""

    ball: acb
    multiplicity: int = 1


@dataclass
class Kernel:
    """The determinant of a matrix of functions of z, analytic in the unit disk and real on the real axis.

    It has `count` zeros in the closed disk. Those on the circle are, for each of the `periods` d, the d-th roots of
    unity. A scalar kernel is z**power less a pgf, and `power` is the count unless it is given.
    """

    matrix: Sequence[Sequence[sp.Expr]]
    count: int
    periods: Sequence[int]
    power: int | None = None

    def __post_init__(self) -> None:
        self._store = Store()
        self._guesses: dict[int, Any] = {}

    @cached_property
    def _program(self) -> Program:
        return Program([entry for row in self.matrix for entry in row], [Z])

    @cached_property
    def _scalar_programs(self) -> tuple[Program, Program, Program]:
        function = inline(self.matrix[0][0])
        slope = function.diff(Z)
        return Program([function], [Z]), Program([slope], [Z]), Program([function, slope], [Z])

    def entries(self, point: acb, length: int) -> list[list[list[acb]]]:
        flat, size = taylor_at(self._program, point, length), len(self.matrix)
        return [flat[row * size : (row + 1) * size] for row in range(size)]

    def taylor(self, point: acb, length: int) -> list[acb]:
        entries = self.entries(point, length)
        return entries[0][0] if len(entries) == 1 else SeriesMatrix(entries, length).determinant()

    def _derivatives(self, points: Any, *orders: int) -> list[Any]:
        if len(self.matrix) == 1:
            return values_at(self._scalar_programs[orders[0] if len(orders) == 1 else 2], points)
        series = [self.taylor(point, max(orders) + 1) for point in points]
        return [array([terms[order] for terms in series]) for order in orders]

    def on_circle(self) -> dict[fmpq, int]:
        """The multiplicity of each zero on the circle, by its angle in turns."""
        turns = [(k, period) for period in self.periods for k in range(period)]
        counts: dict[fmpq, int] = {}
        for turn in (fmpq(*pair) for pair in turns):
            counts[turn] = counts.get(turn, 0) + 1
        return counts

    def at_origin(self) -> Zero:
        """The zeros that cannot be told from 0 at this precision. There may be none."""
        return self._store.get("origin", self._at_origin)

    def _at_origin(self) -> Zero:
        length = 1
        while True:
            terms = self.taylor(acb(0), length)
            order = next((k for k, term in enumerate(terms) if not term.contains(0)), None)
            if order is not None:
                if all(term.is_zero() for term in terms[:order]):
                    return Zero(acb(0), order)
                with _bits_for_cluster(order):
                    return self._enclose(acb(0), self.taylor(acb(0), order + 1))
            if length > self.count:
                raise NeedsPrecision("the kernel cannot be told from zero near z = 0")
            length = min(4 * length, self.count + 1)

    def zeros(self) -> list[Zero]:
        """The zeros other than z = 1 and those of `at_origin`."""
        return self._store.get("zeros", self._zeros)

    def listed(self) -> list[acb]:
        """All the zeros but z = 1, each as often as its multiplicity, with those at 0 last."""
        return self._store.get(
            "listed",
            lambda: [zero.ball for zero in (*self.zeros(), self.at_origin()) for _ in range(zero.multiplicity)],
        )

    def _zeros(self) -> list[Zero]:
        origin, circle = self.at_origin(), self.on_circle()
        known = [Zero(acb(2 * turn).exp_pi_i(), count) for turn, count in circle.items()]
        wanted = self.count - origin.multiplicity - sum(circle.values())
        if wanted < 0:
            raise NeedsPrecision("the kernel has more zeros than its degree allows")
        inner: list[Zero] = []
        for points in self._attempts(wanted, origin, known) if wanted else ():
            try:
                inner = self._prove(points)
                _require_separate([*inner, origin] if origin.multiplicity else inner)
                self._guesses[wanted] = points
                break
            except NeedsPrecision:
                inner = []
        if sum(zero.multiplicity for zero in inner) != wanted:
            inner = self._from_taylor_polynomial(wanted, [origin, *known])
            _require_separate([*inner, origin] if origin.multiplicity else inner)
        return inner + known[1:]

    def _attempts(self, wanted: int, origin: Zero, circle: list[Zero]) -> Iterator[Any]:
        if wanted in self._guesses:
            yield self._guesses[wanted]
        if len(self.matrix) == 1 and origin.ball.is_zero():
            power, on_circle = (self.count, sum(self.periods)) if self.power is None else (self.power, 0)
            pgf = inline(Z**power - self.matrix[0][0]) / Z**origin.multiplicity
            points = guesses.by_fixed_points(pgf, Z, power - origin.multiplicity, on_circle)
            if points is not None and len(points) == wanted:
                yield points
        known = np.array([complex(zero.ball) for zero in (origin, *circle) for _ in range(zero.multiplicity)])
        lead = abs(self.taylor(acb(0), origin.multiplicity + 1)[-1]).mid()
        radius = min(max(float(lead ** (arb(1) / (wanted + len(circle)))), 1e-200), 0.9)
        for start, rounds in ((radius, 150), (0.7, 600)) if wanted > _FEW_ZEROS else ((radius, 60),):
            yield guesses.by_aberth(self._newton_steps, wanted, known, start, rounds)

    def _from_taylor_polynomial(self, wanted: int, known: list[Zero]) -> list[Zero]:
        """The zeros inside the disk, from all the roots of a Taylor polynomial, where cheap guesses have failed.

        By Hurwitz's theorem those roots tend to the kernel's zeros, so with enough terms and bits none is missed.
        """
        limits.require(self.count, limits.POLYNOMIAL_ROOTS, "The degree of a kernel whose zeros cannot be guessed")
        length = min(2 * self.count + current_bits() // 2, 2 * limits.POLYNOMIAL_ROOTS)
        with working_bits(current_bits() + 2 * length):
            terms = self.taylor(acb(0), length)[known[0].multiplicity :]
        roots = guesses.polynomial_roots(terms)
        outside = []
        for zero in known[1:]:
            for _ in range(min(zero.multiplicity, len(roots))):
                outside.append(roots.pop(min(range(len(roots)), key=lambda k: abs(roots[k] - zero.ball).mid())))
        roots.sort(key=lambda root: abs(root).mid())
        inside, outside = roots[:wanted], [*outside, *roots[wanted:]]
        zeros = []
        for group in _close_together(inside, outside):
            with _bits_for_cluster(len(group)):
                zeros += self._cluster((sum(group, acb(0)) / len(group)).mid(), len(group))
        if len(inside) < wanted or not all(abs(zero.ball) < 1 for zero in zeros):
            raise NeedsPrecision("a zero of the kernel cannot be placed inside the unit disk")
        return zeros

    def _newton_steps(self, points: Any) -> Any:
        values, slopes = self._derivatives(array([acb(point) for point in points]), 0, 1)
        return np.array([complex(value.mid() / slope.mid()) for value, slope in zip(values, slopes)])

    def _prove(self, points: Any) -> list[Zero]:
        margin = 1e-7 * abs(points)
        upper, lower = points[points.imag > margin], points[points.imag < -margin]
        mirrored = len(upper) if len(upper) == len(lower) else 0
        if mirrored:
            points = np.concatenate([upper, points[abs(points.imag) <= margin]])
        zeros, stubborn = [], []
        for index, (guess, enclosure) in enumerate(zip(points, self._simple_zeros(points))):
            if enclosure is None:
                stubborn += [guess, guess.conjugate()] if index < mirrored else [guess]
            else:
                zeros += [Zero(enclosure), Zero(enclosure.conjugate())] if index < mirrored else [Zero(enclosure)]
        for group in _groups(np.array(stubborn), 1e-3 * abs(np.array(stubborn))):
            with _bits_for_cluster(len(group)):
                zeros += self._cluster(acb(complex(np.mean([stubborn[index] for index in group]))), len(group))
        if not all(abs(zero.ball) < 1 for zero in zeros):
            raise NeedsPrecision("a zero of the kernel cannot be placed inside the unit disk")
        return zeros

    def _simple_zeros(self, starts: Any) -> list[acb | None]:
        points, bits = array([acb(start) for start in starts]), current_bits()
        steps = max(1, math.ceil(math.log2(bits / 60)))
        for remaining in reversed(range(steps)):
            with working_bits(min(bits, (bits >> remaining) + 128)):
                values, slopes = self._derivatives(points, 0, 1)
                points = array([(x - f / slope).mid() for x, f, slope in zip(points, values, slopes)])
        (values,), ulp = self._derivatives(points, 0), arb(2) ** (4 - bits)
        boxes = array([x + box(4 * abs(f / slope) + abs(x) * ulp) for x, f, slope in zip(points, values, slopes)])
        (slopes,) = self._derivatives(boxes, 1)
        results: list[acb | None] = []
        for x, value, slope, around in zip(points, values, slopes, boxes):
            image = x - value / slope
            results.append(image if image.is_finite() and around.contains(image) and _sharp(image, bits) else None)
        return results

    def zero_near(self, guess: acb) -> acb:
        """An enclosure of the simple zero that Newton's method reaches from the guess."""
        return self._cluster(guess, 1)[0].ball

    def _cluster(self, centre: acb, size: int, depth: int = 0) -> list[Zero]:
        """Enclose `size` zeros near a point: together if they coincide to this precision, and otherwise apart."""
        for _ in range(2 * current_bits().bit_length() + 8):
            terms = self.taylor(centre, size + 1)
            step = terms[size - 1] / (size * terms[size])
            if not step.is_finite() or depth > 20:
                raise NeedsPrecision("close zeros of the kernel cannot be separated")
            if step.contains(0):
                break
            centre = (centre - step).mid()
        terms = self.taylor(centre, size + 1)
        if all(abs(term.mid()) <= 1000 * term.rad() for term in terms[: size - 1]):
            return [self._enclose(centre, terms)]
        scale = _root_bound(terms)
        offsets = np.roots([complex(terms[k] / terms[size] * scale ** (k - size)) for k in range(size, -1, -1)])
        groups = _groups(offsets, np.full(size, 0.1 * max(abs(offsets)) / size))
        centres = [(centre + acb(complex(np.mean(offsets[group]))) * scale).mid() for group in groups]
        return [zero for at, group in zip(centres, groups) for zero in self._cluster(at, len(group), depth + 1)]

    def _enclose(self, centre: acb, terms: list[acb]) -> Zero:
        """Rouché's theorem: on the circle, the last term with the remainder outweighs all the earlier ones."""
        size, radius = len(terms) - 1, 2 * _root_bound(terms)
        if radius.is_zero():
            return Zero(centre, size)
        around = centre + box(radius)
        lead = self.taylor(around, size + 1)[size] if radius < 0.01 else acb(0)
        if not lead.abs_lower() * radius**size > sum(abs(term) * radius**k for k, term in enumerate(terms[:size])):
            raise NeedsPrecision("a multiple zero of the kernel cannot be enclosed")
        return Zero(around, size)


def _bits_for_cluster(size: int) -> AbstractContextManager[None]:
    """A zero of multiplicity m is only known to 1/m of the bits."""
    return working_bits(size * current_bits())


def _sharp(enclosure: acb, bits: int) -> bool:
    return bool(enclosure.rel_accuracy_bits() > bits // 2)


def _root_bound(terms: list[acb]) -> arb:
    """Fujiwara's bound on the zeros of the polynomial with these coefficients."""
    size = len(terms) - 1
    ratios = [abs(term / terms[size]).upper() for term in terms[:size]]
    if not all(ratio.is_finite() for ratio in ratios):
        raise NeedsPrecision("close zeros of the kernel cannot be bounded")
    return 2 * max((ratio.root(size - k).upper() for k, ratio in enumerate(ratios) if ratio != 0), default=arb(0))


def _groups(points: Any, reach: Any) -> list[list[int]]:
    """The indices of the points, linked into groups by nearness."""
    groups: list[list[int]] = []
    for index, point in enumerate(points):
        near = [group for group in groups if np.any(abs(points[group] - point) <= reach[index])]
        groups = [group for group in groups if group not in near]
        groups.append([index, *(member for group in near for member in group)])
    return groups


def _close_together(points: list[acb], others: list[acb]) -> list[list[acb]]:
    """The points in groups, whose members are far nearer to each other than to 0 or to any of the others."""
    groups: list[list[acb]] = []
    for point in points:
        reach = min(abs(point - other).mid() for other in (acb(0), *others)) / 1000
        near = [group for group in groups if any(abs(point - member) < reach for member in group)]
        groups = [group for group in groups if all(group is not other for other in near)]
        groups.append([point, *(member for group in near for member in group)])
    return groups


def _require_separate(zeros: list[Zero]) -> None:
    """Check that no two enclosures overlap; only neighbours in a projection on a line can."""
    keys = (np.array([complex(zero.ball) for zero in zeros]) * np.exp(0.7j)).real
    window = 1e-12 + 4 * max(float(zero.ball.rad()) for zero in zeros)
    order = np.argsort(keys)
    ends = np.searchsorted(keys[order], keys[order] + window, side="right")
    for first in np.flatnonzero(ends > np.arange(len(zeros)) + 1):
        if any(zeros[order[first]].ball.overlaps(zeros[other].ball) for other in order[first + 1 : ends[first]]):
            raise NeedsPrecision("two guesses led to the same zero of the kernel")
