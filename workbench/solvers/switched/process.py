"""The switched Poisson process, and functions of its 2 by 2 matrix R(z).

The arrivals in a time t, with the phases at its ends, have the pgf exp(-t R(z)). Everything else is another function of
R(z), and so follows from the same function at the two eigenvalues.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from workbench.display.steps import Step, equals
from workbench.errors import InputError
from workbench.laws import Law
from workbench.laws.families.fits import quick_chance
from workbench.numeric.evaluation import ball, values_at
from workbench.numeric.inversion import taylor_from_values
from workbench.solvers.protocol import Analysis, Explanation
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Constant, Source, Z
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.transforms.defined import Defined, Partial

Pair = Sequence[Any]
"""One entry for each phase."""


class _Gap(Partial):
    """The difference of the eigenvalues. What is built from it is even in it, so either sign will do at each point."""

    proof = "it is a square root in balls, and either sign gives the same results"

    def __init__(self, square: sp.Expr, at_one: sp.Expr) -> None:
        super().__init__("d", at_one * sp.sqrt(square / at_one**2))
        self.square = square

    @cached_property
    def _square(self) -> Program:
        return Program([self.square], [Z])

    def values(self, points: Any) -> Any:
        off_the_cut = np.frompyfunc(lambda x: x.sqrt() if x.real.mid() >= 0 else (-x).sqrt() * acb(0, 1), 1, 1)
        return off_the_cut(values_at(self._square, points)[0])

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return sp.Function("r_1")(*arguments) - sp.Function("r_2")(*arguments)


class _Eigenvalue(Partial):
    """Formulas call it by its name."""

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return sp.Function(self.name)(*arguments)


class Spectral(Defined):
    """A pgf made from the eigenvalues. It has removable singularities in the disk, which would spoil a long series."""

    proof = "it is a pgf, which bounds the aliasing of its values on a circle"
    at_zero: sp.Expr | None = None
    """Its value at 0, where that is known in a simpler form."""

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 0) and self.at_zero is not None:
            return field.convert(self.at_zero)
        if point != 1 and not field.symbolic:
            return Source.coefficient(self, field, order, point)
        return super().coefficient(field, order, point)

    def _taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero() and length > 1:
            return taylor_from_values(self.values, point, length)
        return super()._taylor(point, length)


class SwitchedProcess(Analysis):
    """In phase i arrivals come at `rates[i]`, and the phase ends at the rate `switches[i]`.

    >>> SwitchedProcess(sp.S([2, 0]), sp.S([1, 1])).interarrival_time.variance
    2
    """

    shape, method = "arrival process", "eigenvalues"
    without_regularity = "An arrival process has no regularity system. The queue that it feeds, spp-g1, has one."

    def __init__(self, rates: Pair, switches: Pair) -> None:
        if all(rate == 0 for rate in rates):
            raise InputError("Nobody ever arrives. At least one of the arrival rates must be above 0.")
        self.rates, self.switches = list(rates), list(switches)
        self.shares = [switch / sum(switches) for switch in reversed(switches)]
        self.mean_rate = self.arriving(switches[::-1]) / sum(switches)
        first, second = self._diagonal(Z)
        self._gap = _Gap((first - second) ** 2 + 4 * switches[0] * switches[1], sum(switches))
        self._eigenvalues = [
            _Eigenvalue(name, (first + second + sign * self._gap(Z)) / 2) for name, sign in (("r_1", 1), ("r_2", -1))
        ]

    def arriving(self, row: Pair) -> Any:
        return row[0] * self.rates[0] + row[1] * self.rates[1]

    def _diagonal(self, point: sp.Expr) -> Pair:
        return [rate * (1 - point) + switch for rate, switch in zip(self.rates, self.switches)]

    def matrix(self, point: sp.Expr) -> sp.Matrix:
        first, second = self._diagonal(point)
        return sp.Matrix([[first, -self.switches[0]], [-self.switches[1], second]])

    def eigenvalues(self, point: sp.Expr) -> Pair:
        """The larger first."""
        return [value(point) for value in self._eigenvalues]

    def between(self, row: Pair, function: Callable[[sp.Expr], sp.Expr], column: Pair) -> sp.Expr:
        """The row, times that function of R(z), times the column."""
        (first, second), (large, small) = self._diagonal(Z), map(function, self.eigenvalues(Z))
        even = sp.S.Half * (row[0] * column[0] + row[1] * column[1])
        odd = (row[0] * column[0] - row[1] * column[1]) * (first - second) / 2
        odd -= row[0] * self.switches[0] * column[1] + row[1] * self.switches[1] * column[0]
        return large * (even + odd / self._gap(Z)) + small * (even - odd / self._gap(Z))

    def over(self, row: Pair, shift: sp.Expr, point: sp.Expr) -> Pair:
        """The row times the inverse of R(point) + shift, which needs no square root."""
        first, second = (entry + shift for entry in self._diagonal(point))
        determinant = first * second - self.switches[0] * self.switches[1]
        return [
            (row[0] * second + row[1] * self.switches[1]) / determinant,
            (row[0] * self.switches[0] + row[1] * first) / determinant,
        ]

    def next_arrival(self, row: Pair) -> sp.Expr:
        """The transform of the time to it, from these chances of the phases."""
        return self.arriving(self.over(row, LAPLACE, sp.S.Zero))

    @property
    def _at_arrival(self) -> Pair:
        return [share * rate / self.mean_rate for share, rate in zip(self.shares, self.rates)]

    @cached_property
    def interarrival_time(self) -> Law:
        return Law.define(Field().convert(self.next_arrival(self._at_arrival)).expression(), LAPLACE)

    @property
    def scv(self) -> sp.Expr:
        """The squared coefficient of variation of an interarrival time."""
        return self.interarrival_time.dispersion * self.mean_rate**2

    @property
    def correlation(self) -> sp.Expr:
        """The correlation of two successive interarrival times."""
        zero = sp.S.Zero
        first = self.over(self.over(self._at_arrival, zero, zero), zero, zero)
        product = sum(self.over([time * rate for time, rate in zip(first, self.rates)], zero, zero))
        return (product * self.mean_rate**2 - 1) / self.scv

    def count(self, time: sp.Expr) -> Law:
        """The arrivals in so long a time."""
        return Law(Spectral("A", self.between(self.shares, lambda value: sp.exp(-time * value), (1, 1))))

    def step(self, field: Field) -> Step:
        large, small = ((sum(self._diagonal(Z)) + sign * sp.sqrt(self._gap.square)) / 2 for sign in (1, -1))
        reason = (
            "The arrivals in a time t, with the phases at its ends, have the matrix pgf exp(-t R(z)). A function of"
            " R(z) follows from its values at the eigenvalues r_1(z) and r_2(z)."
        )
        matrix = sp.ImmutableMatrix(self.matrix(Z)).applyfunc(lambda entry: public(entry, field))
        named = [("R", matrix), ("r_1", public(large, field)), ("r_2", public(small, field))]
        return Step("Arrivals", reason, [equals(sp.Function(name)(Z), value) for name, value in named])

    def working(self, field: Field) -> Explanation:
        time, pgf = sp.Symbol("t"), sp.Function("A")
        equation = equals(sp.Derivative(pgf(time, Z), time), -pgf(time, Z) * sp.Function("R")(Z))
        unknowns = sp.symbols("p_1 p_2")
        balance = [equals(unknown, public(share, field)) for unknown, share in zip(unknowns, self.shares)]
        steps = [self.step(field), Step("Phases", "Each phase is entered as often as it is left.", balance)]
        return Explanation(equation, public(sp.expand(self.matrix(Z).det()), field), list(unknowns), balance, steps)

    def meanings(self) -> dict[str, Any]:
        return {value.name: value for value in self._eigenvalues}


class _Surd(Constant):
    """A number with nested roots, kept whole: exact series would spend their time on relations between the roots."""

    proof = "its formula is evaluated in ball arithmetic"

    def __init__(self, value: sp.Expr) -> None:
        super().__init__("surd")
        self.value = value

    def ball(self) -> acb:
        return ball(self.value)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return self.value


def _whole(value: sp.Expr) -> sp.Expr:
    return _Surd(value).handle if value.is_number and not value.is_Rational else value


def fitted_rates(rate: sp.Expr, scv: sp.Expr, correlation: sp.Expr, share: sp.Expr) -> tuple[Pair, Pair]:
    """The arrival and switch rates for a mean rate, and for the variation and correlation of the interarrival times.

    These times are hyperexponential. The quicker of their two phases has this `share` of the mean.

    >>> fitted_rates(*sp.S([1, 4, 0, "1/2"]))
    ([8/5, 0], [3/20, 1/4])
    """
    if (scv - 1).is_negative:
        raise InputError(f"A switched Poisson process has an scv of at least 1, not {scv}.")
    if scv == 1 and correlation == 0:
        return [rate, rate], [rate, rate]
    if (2 * correlation * scv - scv + 1).is_nonnegative:
        raise InputError(f"With this scv the correlation must be below {(scv - 1) / (2 * scv)}.")
    quick = quick_chance(scv, share)
    # These are the eigenvalues of R(0), at the mean rate 1. They fix its trace and its determinant.
    large, small = quick / share, (1 - quick) / (1 - share)
    determinant, persistence = sp.expand(large * small), 2 * correlation * scv / (scv - 1)
    switching = determinant * (1 - persistence)
    total = sp.expand(large + small - switching)
    gap = total if correlation == 0 else sp.sqrt(sp.expand(total**2 - 4 * persistence * determinant))
    high, low, switching = map(_whole, ((total + gap) / 2, (total - gap) / 2, switching))
    gap = high - low
    return [rate * high, rate * low], [rate * switching * (high - 1) / gap, rate * switching * (1 - low) / gap]
