"""The maximum of a random walk without the kernel's zeros: Spitzer's series, and the Wiener-Hopf factorisation.

The maximum has the pgf exp(c(z) - c(1)), where c(z) is the sum of g_i z**i over i >= 1, and g_i is the sum over l of
P(the walk is at i after l steps)/l. Both methods find the g_i times u**i, for a tilt u > 1 at which the step's pgf x is
below 1. Those terms are not negative and add up to at most -log(1 - x), which bounds all that is left out.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, arb_poly, fmpz, fmpz_poly

from workbench import limits
from workbench.errors import PrecisionError
from workbench.numeric.balls import rounded_down
from workbench.numeric.evaluation import ball
from workbench.numeric.inversion import Circle
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NAN, Store, box, current_bits, working_bits
from workbench.symbolic.nodes import Source
from workbench.symbolic.support import Support
from workbench.transforms.constants import SaddlePoint
from workbench.transforms.defined import Partial, probabilities


class Tilted(NamedTuple):
    """`terms[i]` holds g_i * tilt**i, and the later ones add up to at most `total`."""

    tilt: arb
    terms: list[arb]
    total: arb


class Ascents(Source, ABC):
    """The function c, for a walk whose steps have the pgf `rise / z**fall`."""

    proof = "a tilt of the walk bounds the terms of its series that are left out"
    proper = False

    def __init__(self, rise: sp.Expr, fall: int, period: int) -> None:
        super().__init__("c")
        self.rise, self.fall, self.period = Partial("G", rise), fall, period
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.rise.handle]

    @property
    def support(self) -> Support:
        return Support(self.period, math.inf, self.period)

    @abstractmethod
    def tilted(self) -> Tilted: ...

    def step_pgf(self, point: arb) -> arb:
        return self.rise.taylor(acb(point), 1)[0].real / point**self.fall

    def _series(self) -> tuple[Polynomial, Tilted]:
        def build() -> tuple[Polynomial, Tilted]:
            found = self.tilted()
            terms = [acb(term * found.tilt**-i if i in self.support else 0) for i, term in enumerate(found.terms)]
            return Polynomial(terms), found

        return self._store.get("series", build)

    def _left_out(self, order: int) -> acb:
        """A bound, in the closed disk, on a Taylor coefficient of the terms beyond those found."""
        tilt, terms, total = self._series()[1]
        first = len(terms)
        # Beyond `first` the binomials grow more slowly than the tilt's powers, so the first has the largest weight.
        return box(total * math.comb(first, order) * tilt**-first) if tilt * (first + 1 - order) > first + 1 else NAN

    def taylor(self, point: acb, length: int) -> list[acb]:
        polynomial, (tilt, terms, total) = self._series()
        if point.is_zero():
            later = (acb(arb(0, (total * tilt**-i).upper())) for i in range(len(terms), length))
            return [*polynomial.coefficients, *later][:length]
        if abs(point) > 1:
            return [NAN] * length
        return [term + self._left_out(order) for order, term in enumerate(polynomial.taylor(point, length))]

    def values(self, points: Any) -> Any:
        return self._series()[0].values(points) + self._left_out(0)


@dataclass(frozen=True)
class _Window:
    """Whole-numbered weights from a first `place` on. Rounding is always down, so what is lost shows in their sum."""

    place: int
    weights: fmpz_poly

    def from_place(self, place: int) -> fmpz_poly:
        gap = self.place - place
        return self.weights.left_shift(gap) if gap >= 0 else self.weights.right_shift(-gap)

    def __add__(self, other: _Window) -> _Window:
        place = min(self.place, other.place)
        return _Window(place, self.from_place(place) + other.from_place(place))

    def __mul__(self, other: _Window) -> _Window:
        return _Window(self.place + other.place, self.weights * other.weights)

    def scaled_down(self, bits: int) -> _Window:
        weights = self.weights // fmpz(2) ** bits
        first = next((index for index in range(weights.length()) if weights[index]), 0)
        return _Window(self.place + first, weights.right_shift(first))


class SpitzerSeries(Ascents):
    """By convolutions. With `terms`, only the first so many steps count."""

    def __init__(self, rise: sp.Expr, fall: int, period: int, terms: int | None = None) -> None:
        super().__init__(rise, fall, period)
        self.terms, self.saddle = terms, SaddlePoint(rise, sp.Integer(fall)).handle

    def tilt(self) -> tuple[arb, arb]:
        """Near the saddle point the tilted walk has no drift, so it stays in a narrow window."""
        with working_bits(64):
            tilt = self._store.get("tilt", lambda: ball(self.saddle).real.mid())
        return tilt, self.step_pgf(tilt)

    def convolutions(self, bits: int) -> Iterator[_Window]:
        """The tilted law after 1, 2, ... steps."""
        tilt = self.tilt()[0]
        with working_bits(2 * bits):
            scale = arb(2) ** bits / self.step_pgf(tilt)
            for length in (16 << doubling for doubling in range(17)):
                masses = probabilities(self.rise, length)[:length]
                weights = [mass.real * tilt ** (k - self.fall) * scale for k, mass in enumerate(masses)]
                step = _Window(-self.fall, fmpz_poly([max(_floor(weight), fmpz(0)) for weight in weights]))
                if 2**bits - step.weights(1) < 4 * length:
                    break
        law = step
        while True:
            yield law
            law = (law * step).scaled_down(bits)

    def tilted(self) -> Tilted:
        (tilt, ratio), bits = self.tilt(), current_bits() + 16
        count = self.terms or math.ceil(current_bits() / -float(ratio.log_base(2))) + 1
        if count > limits.SPITZER_TERMS:
            raise PrecisionError(f"Spitzer's series needs about {count:,} terms at this load. Use another method.")
        shares = [ratio**step / step for step in range(1, count + 1)]
        # Horner's rule in blocks (Paterson and Stockmeyer 1973) needs only a few long convolutions.
        powers = list(itertools.islice(self.convolutions(bits), math.isqrt(count)))
        total = _Window(0, fmpz_poly([]))
        for first in reversed(range(0, count, len(powers))):
            weighted = (_Window(law.place, law.weights * _floor(x * 2**bits)) for law, x in zip(powers, shares[first:]))
            total = sum(weighted, total * powers[-1]).scaled_down(bits)
        whole = sum(shares) if self.terms else -(1 - ratio).log()
        missing = arb(0).union(whole - arb(total.weights(1)) / 2**bits)
        length, found = math.ceil(current_bits() / float(tilt.log_base(2))) + 16, total.from_place(0)
        return Tilted(tilt, [arb(found[i]) / 2**bits + missing for i in range(length)], arb(whole))

    def partial_sum(self, order: int, count: int) -> acb:
        """The sum over the first steps l, and over i >= 1, of i**order P(the walk is at i after l steps)/l."""
        limits.require(count, limits.SPITZER_TERMS, "The number of terms of Spitzer's series")
        bits = current_bits() + 16
        sums, laws, unit = self._store.get(order, lambda: ([arb(0)], self.convolutions(bits), fmpz(2) ** bits))
        with working_bits(unit.bit_length()):
            tilt, ratio = self.tilt()
            heaviest = (order / tilt.log()) ** order
            for step, law in zip(range(len(sums), count + 1), laws):
                above = law.from_place(1).left_shift(1)
                for _ in range(order):
                    above = above.derivative().left_shift(1)
                value = arb_poly(above)(1 / tilt) + arb(0).union((unit - law.weights(1)) * heaviest)
                sums.append(sums[-1] + value / unit * ratio**step / step)
        return acb(sums[count])


def _floor(number: arb) -> fmpz:
    return rounded_down(number.lower())


class WienerHopf(Ascents):
    """By splitting -log(1 - the step's pgf) into its positive and its other powers, with one Fourier transform."""

    def __init__(self, rise: sp.Expr, fall: int, period: int, decay_root: sp.Expr) -> None:
        super().__init__(rise, fall, period)
        self.decay_root = decay_root

    def tilted(self) -> Tilted:
        ring = ball(self.decay_root).real.lower().min(arb(4))
        tilt, room = ring.sqrt().mid(), (ring**0.45).mid()
        count = 1 << math.ceil(current_bits() / float(room.log_base(2))).bit_length()
        if count > limits.WIENER_HOPF_POINTS:
            raise PrecisionError("The factorisation needs too many points at this load. Use another method.")
        points = Circle.of(tilt, count)
        half = [-(1 - value / point**self.fall).log() for value, point in zip(self.rise.values(points), points)]
        sums = acb.dft([*half, *(value.conjugate() for value in half[-2:0:-1])])
        total, outer, inner = (-(1 - self.step_pgf(radius)).log() for radius in (tilt, tilt * room, tilt / room))
        # Each sum holds the terms count, 2 count, ... places away too, which the two other circles bound.
        aliases = (
            (outer * room ** (-count - i) + inner * room ** (i - count)) / (1 - room**-count) for i in range(count)
        )
        return Tilted(tilt, [value.real / count - arb(0).union(alias) for value, alias in zip(sums, aliases)], total)
