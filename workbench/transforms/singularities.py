"""The dominant singularity of a transform, and the tail that it implies.

By Pringsheim's theorem the singularity nearest the origin lies on the real axis. We walk along that axis until a
divisor, a radicand or a kernel reaches 0, or an implicit root ceases to exist. Differences of the function just
before that point then show the exponent and the constant. This is an estimate, not a proof.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from workbench.errors import InputError, UndecidedError, WorkbenchError
from workbench.numeric.precision import NAN, NeedsPrecision, Store, current_bits, working_bits
from workbench.symbolic.nodes import Constant, Source, nodes_of

_MOST_STEPS, _MOST_TURNS = 10_000, 61


@dataclass(frozen=True)
class Singularity:
    """Near it, the transform is that of a mass or density `weight * x**(exponent - 1) * exp(-rate * x)`."""

    rate: arb
    exponent: Fraction | arb
    weight: arb


class SingularSource(Source, ABC):
    """A source that finds its dominant singularity by a method of its own."""

    @abstractmethod
    def singularity(self) -> Singularity: ...


class Tail:
    """P(X > x) is asymptotic to `constant * x**power * exp(-rate * x)`; for a law on a lattice, at its points."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._store = Store()
        self.rate, self.power, self.constant, self.singularity = (
            _Parameter(self, name).handle for name in ("rate", "power", "constant", "singularity")
        )
        # The same, for callers who presume a purely exponential tail: these fail if it is not one.
        self.exponential_rate = _Parameter(self, "rate", exponential=True).handle
        self.exponential_constant = _Parameter(self, "constant", exponential=True).handle

    def parameters(self) -> dict[str, arb]:
        found = self._store.get("singularity", lambda: dominant_singularity(self.source))
        rate, weight, exponent = found.rate, found.weight, found.exponent
        if isinstance(exponent, Fraction):
            exponent = arb(exponent.numerator) / exponent.denominator
        period = (self.source.support.period or 1) if self.source.base else 0
        if rate.is_zero():
            power, constant = exponent, -weight / exponent
        else:
            power, constant = exponent - 1, weight * period / (rate * period).expm1() if period else weight / rate
        return {"rate": rate, "power": power, "constant": constant, "singularity": rate.exp() if period else -rate}


class _Parameter(Constant):
    def __init__(self, tail: Tail, kind: str, exponential: bool = False) -> None:
        super().__init__(f"tail_{kind}")
        self.tail, self.kind, self.exponential = tail, kind, exponential
        self.explanation = f"{self.name} has no formula; solve finds it at the transform's dominant singularity."

    def ingredients(self) -> list[sp.Expr]:
        return [self.tail.source.handle]

    def ball(self) -> acb:
        parameters = self.tail.parameters()
        if self.exponential and not parameters["power"].is_zero():
            raise InputError("The tail does not decay as a plain exponential, so it has no such rate or constant.")
        return acb(parameters[self.kind])


def dominant_singularity(source: Source) -> Singularity:
    """Work in the variable of the moment generating function, so that pgfs and Laplace transforms are alike."""
    if isinstance(source, SingularSource):
        return source.singularity()
    bits = current_bits()

    def point(rate: arb) -> acb:
        return acb(rate.exp() if source.base else -rate).mid()

    def value(rate: arb) -> acb:
        try:
            return source.taylor(point(rate), 1)[0]
        except (NeedsPrecision, WorkbenchError):
            return NAN

    def watched(rate: arb) -> list[arb]:
        try:
            return [value.real for value in source.watch(point(rate))]
        except (NeedsPrecision, ZeroDivisionError):
            return [arb.nan()]

    scale = _bits_of_data(source)
    with working_bits(24 * bits + 8 * scale):
        start, most = arb(2) ** (-60 - scale), arb(2**12 + scale) if source.base else arb(2) ** (60 + scale)
        places, step = [arb(0)] if source.finite_moments < math.inf else [], start
        while True:
            rate = places.pop() if places else _next_zero(watched, start, step, most, 3 * bits, 2 * scale)
            beyond = value(rate * (1 + arb(2) ** -12)) if rate > 0 else acb(0, 1)
            # A weak branch point shows only in high differences. Past it the transform is no longer real.
            for count in (8,) if beyond.imag.contains(0) else (8, 32, 160):
                with working_bits(3 * count * bits + 8 * scale):
                    found = _local_form(lambda x: source.taylor(point(x), 1)[0].real, rate, bits, count)
                    if found is not None:
                        _require_alone(source, point, rate, bits, count)
                        return found
            if not beyond.imag.contains(0):
                raise UndecidedError("The transform's nearest singularity is too weak to be measured.")
            if rate > 0:
                step = (rate * arb(2) ** -bits).mid()
                start = (rate + step).mid()


def _require_alone(source: Source, point: Callable[[arb], acb], rate: arb, bits: int, count: int) -> None:
    """Raise if a pgf is as singular elsewhere on the same circle, beyond what its lattice accounts for."""
    step, period = (arb(2) ** (-2 * bits) * (rate if rate > 0 else 1)).mid(), source.support.period or 1

    def size(turn: acb) -> arb:
        return abs(acb(_difference(lambda x: source.taylor(point(x) * turn, 1)[0], rate, step, count)))

    for parts in (parts for parts in range(2, _MOST_TURNS) if source.base and period % parts):
        turn = acb(fmpq(2, parts)).exp_pi_i()
        with suppress(NeedsPrecision, ZeroDivisionError):
            with working_bits(4 * bits):
                is_suspect = any(abs(number) < arb(2) ** -bits for number in source.watch(point(rate - step) * turn))
            if is_suspect and size(turn) > size(acb(1)) * arb(2) ** -bits:
                raise UndecidedError(
                    f"The tail keeps oscillating with a period such as {parts}, so it has no constant."
                )


def _difference(function: Callable[[arb], Any], rate: arb, step: arb, count: int) -> Any:
    """The difference of this order, on points just short of the rate."""
    return sum((-1) ** j * math.comb(count, j) * function(rate - (j + 1) * step) for j in range(count + 1))


def _bits_of_data(source: Source) -> int:
    """How extreme the numbers in a transform are. That limits how near to its base point a singularity can be."""
    parts = [part for each in source.ancestry for part in each.ingredients()]
    sizes = (max(abs(node.p), node.q).bit_length() for node in nodes_of(*parts) if node.is_Rational)
    return min(2 * max(max(sizes, default=0) - 16, 0), 2000)


def _next_zero(watched: Callable[[arb], list[arb]], low: arb, step: arb, most: arb, bits: int, spare: int) -> arb:
    """The last point before one of the watched numbers reaches 0, to so many bits.

    A step is never so long that a number which is falling in size would reach 0 at its present slope. So a double zero,
    or two close ones, are not passed although the sign is the same on both sides.
    """

    def signs(values: list[arb]) -> list[int]:
        return [(value > 0) - (value < 0) for value in values]

    values = watched(low)
    expected = signs(values)
    if 0 in expected:
        raise UndecidedError("The transform cannot be followed along the real axis, so its tail is not known.")
    with working_bits(8 * bits + 2 * spare + 256):
        for _ in range(_MOST_STEPS + 20 * bits):
            if low > most:
                raise UndecidedError(
                    "The transform has no singularity: the tail falls faster than any geometric sequence."
                )
            if step < low * arb(2) ** -bits:
                return low
            high = (low + step).mid()
            later = watched(high)
            if signs(later) != expected:
                step /= 4
                continue
            ratios = [(new / (old - new)).mid() for old, new in zip(values, later) if abs(new) < abs(old)]
            step = min(
                [3 * step, high * (0.09 if high > 2**-20 else 2.1), *(0.6 * step * ratio for ratio in ratios)],
                key=arb.mid,
            ).mid()
            low, values = high, later
    raise UndecidedError("The search for the transform's singularity makes no progress, so its tail is not known.")


def _local_form(function: Callable[[arb], arb], rate: arb, bits: int, count: int) -> Singularity | None:
    """High differences with a tiny step remove the regular part. None means that the singularity is removable."""
    weights = [(-1) ** j * math.comb(count, j) for j in range(count + 1)]
    step = (arb(2) ** (-2 * bits) * (rate if rate > 0 else 1)).mid()
    near, far = (_difference(function, rate, size, count) for size in (step, 2 * step))
    exponent = arb(near / far).log() / arb(2).log()
    if not exponent.is_finite() or exponent.rel_one_accuracy_bits() < bits // 2:
        if abs(near) < arb(2) ** (-count * bits):
            return None
        raise NeedsPrecision("the transform cannot be resolved near its singularity")
    if exponent < 0.01 - count:
        return None
    if not exponent < 10**9:
        raise UndecidedError("The singularity is essential, so the tail is no power times an exponential.")
    simple = Fraction(float(exponent)).limit_denominator(1000)
    rounded = arb(simple.numerator) / simple.denominator
    is_simple = abs(exponent - rounded) < arb(2) ** (-bits // 2)
    # At a whole exponent below 1 the singularity is logarithmic, and this product is 0 times infinity; step beside it.
    used = (rounded if is_simple else exponent.mid()) + arb(2) ** (-2 * bits)
    shape = used.gamma() * sum(weight * arb(j + 1) ** -used for j, weight in enumerate(weights))
    blur = 1 + arb(0, arb(2) ** -bits)
    return Singularity(rate * blur, simple if is_simple else exponent * blur, near * step**used / shape * blur)
