"""A law, and the formulas for its measures."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp

from workbench import limits
from workbench.display.formulas import show
from workbench.display.printing import sympy_text, text
from workbench.errors import InputError, unknown_name
from workbench.laws.quantity import Quantity, exact_moment, exact_variance, whole_number
from workbench.laws.times import structure
from workbench.numeric.evaluation import floor_of
from workbench.numeric.precision import exclusive_methods
from workbench.symbolic.exact import cumulants_from_moments, raw_moments, taylor
from workbench.symbolic.field import VIEWS, Element, Field, View
from workbench.symbolic.nodes import LAPLACE, Source, Z, missing_values
from workbench.symbolic.printable import printable, public, tidy
from workbench.syntax.arithmetic import exact
from workbench.transforms.defined import Defined


@exclusive_methods
class Law:
    """The law of a non-negative random variable: a pgf in z, or a Laplace-Stieltjes transform in s.

    Make one with `workbench.law` or a family such as `Poisson`, or take it from a `Derivation`. Its measures are SymPy
    formulas, and `solve` gives numbers. `+` adds independent variables, or shifts by a number. `source` is the function
    behind it, and `view` chooses the symbols for the moments of unspecified laws.

    >>> from workbench import Poisson
    >>> (Poisson(2) + 1).compound(Poisson("a")).mean
    3*a
    """

    def __init__(self, source: Source, view: View = "cumulants") -> None:
        if view not in VIEWS:
            raise unknown_name("view", view, VIEWS)
        self.source, self.view = source, view

    @staticmethod
    def define(body: sp.Expr, variable: sp.Symbol = Z, name: str = "A", requires: Iterable[sp.Expr] = ()) -> Law:
        """The law with a transform that is one by construction, so that nothing needs checking."""
        return Law(Defined(name, body, variable, requires=requires))

    def __call__(self, argument: Any) -> sp.Expr:
        """The transform at an argument, as a building block for other transforms."""
        return self.source(argument)

    @property
    def continuous(self) -> bool:
        """Whether it is a time with a Laplace-Stieltjes transform, and not a count."""
        return self.source.base == 0

    @property
    def variable(self) -> sp.Symbol:
        """The variable of its transform: z for a count, and s for a time."""
        return LAPLACE if self.continuous else Z

    @property
    def expectation(self) -> sp.Expr:
        """The mean as a building block for other transforms. `mean` is the formula to read."""
        return -self.source.derivative(1, 0) if self.continuous else self.source.derivative(1, 1)

    @property
    def dispersion(self) -> sp.Expr:
        """The variance as a building block for other transforms. `variance` is the formula to read."""
        second = self.source.derivative(2, self.source.base) + (0 if self.continuous else self.expectation)
        return second - self.expectation**2

    def as_time(self) -> Law:
        """The law given by its Laplace-Stieltjes transform, even if it is a count."""
        return self if self.continuous else Law.define(self(sp.exp(-LAPLACE)), LAPLACE)

    def __add__(self, other: Any) -> Law:
        if not isinstance(other, Law):
            shift = exact(other)
            least = 0 if self.continuous else self.source.support.least
            if (shift + least).is_negative:
                raise InputError(f"A shift by {shift} makes the law negative.")
            if not self.continuous and shift.is_integer is not False:
                return Law.define(self(Z) * Z**shift)
            return Law.define(self.as_time()(LAPLACE) * sp.exp(-shift * LAPLACE), LAPLACE)
        if self.continuous or other.continuous:
            return Law.define(self.as_time()(LAPLACE) * other.as_time()(LAPLACE), LAPLACE)
        return Law.define(self(Z) * other(Z))

    __radd__ = __add__

    def __sub__(self, shift: Any) -> Law:
        return self.__add__(-exact(shift))

    def compound(self, item: Law) -> Law:
        """The sum of this many independent copies of `item`."""
        if self.continuous:
            raise InputError("The number of terms in a sum must have a discrete law.")
        return Law.define(self(item(item.variable)), item.variable)

    def viewed(self, view: View) -> Law:
        """A copy whose formulas use the "cumulants", "derivatives" at 1 or "raw" moments of unspecified laws."""
        return Law(self.source, view)

    def within(self, field: Field) -> Law:
        """A copy whose formulas are written by this field, with its abbreviations."""
        law = Law(self.source, field.view)
        law._field = field
        return law

    def solve(self, digits: int = 20) -> Quantity:
        """A `Quantity`, whose measures are numbers with this many significant digits."""
        return Quantity(self.source, digits)

    def plot(self, axes: Any = None, upto: Any = None) -> Any:
        """Draw the pmf or the distribution function, on `axes` and `upto` a value if those are given."""
        return self.solve().plot(axes, upto)

    @cached_property
    def _field(self) -> Field:
        return Field(view=self.view)

    def _formula(self, element: Element) -> sp.Expr:
        return printable(element, self._slacks)

    @property
    def _slacks(self) -> list[sp.Expr]:
        return [slack for part in self.source.ancestry for slack in part.conditions()]

    @property
    def transform(self) -> sp.Expr:
        """The formula for the pgf in z, or for the transform in s; in theta where s is taken by a parameter."""
        taken = self.continuous and "s" in missing_values(self.source.handle)
        return tidy(
            public(self(sp.Symbol("theta") if taken else self.variable), self._field), self._slacks, self._field
        )

    @property
    def pgf(self) -> sp.Expr:
        """The formula for E[z**X]. A continuous law has none."""
        if self.continuous:
            raise InputError("A continuous law has no pgf. Ask for its lst, the Laplace-Stieltjes transform.")
        return self.transform

    @property
    def lst(self) -> sp.Expr:
        """The formula for E[exp(-s*X)], of a count too."""
        return self.as_time().viewed(self.view).transform

    def at(self, point: Any) -> sp.Expr:
        """The formula for the transform at a point, where it may be 0/0."""
        return self._formula(self._field.convert(self(exact(point))))

    @property
    def mean(self) -> sp.Expr:
        """The formula for E[X], which is `oo` if that is infinite."""
        return self.moment(1)

    @property
    def variance(self) -> sp.Expr:
        """The formula for the variance, which is `oo` if that is infinite."""
        return self._formula(exact_variance(self.source, self._field))

    def moment(self, order: int) -> sp.Expr:
        """The raw moment E[X**order]."""
        return self._formula(exact_moment(self.source, self._field, order))

    def cumulant(self, order: int) -> sp.Expr:
        """The formula for the cumulant of this order."""
        if exact_moment(self.source, self._field, order).is_infinite():
            return sp.oo
        return self._formula(cumulants_from_moments(raw_moments(self.source, self._field, int(order)))[-1])

    def pmf(self, value: int) -> sp.Expr:
        """The formula for P(X = value), for a whole number."""
        if self.continuous:
            raise InputError("A continuous law has no pmf. Ask for its cdf or tail.")
        index = whole_number(value, "The argument of pmf")
        limits.require(index, 2000, "The argument of a symbolic pmf")
        return self._formula(self.source.coefficient(self._field, index, sp.S.Zero)) if index >= 0 else sp.S.Zero

    def cdf(self, value: Any) -> sp.Expr:
        """P(X <= value). For a continuous law the value may be a symbol."""
        if self.continuous:
            return structure.distribution_function(self.transform, exact(value))
        return self._formula(self._head(value))

    def tail(self, value: Any) -> sp.Expr:
        """P(X > value)."""
        return 1 - self.cdf(value) if self.continuous else self._formula(1 - self._head(value))

    def _head(self, value: Any) -> Element:
        last = whole_number(floor_of(exact(value)), "The argument of cdf or tail")
        limits.require(last, 2000, "The argument of a symbolic cdf or tail")
        return sum(taylor(self.source, self._field, 0, last + 1), self._field.zero)

    def components(self) -> list[structure.Component]:
        """A continuous law as a weighted sum of delayed gamma laws."""
        return structure.components(self.lst)

    def phase_type(self) -> tuple[sp.Matrix, sp.Matrix]:
        """The starting probabilities and the generator of exponential phases that have this law."""
        return structure.phase_type(self.lst)

    @property
    def text(self) -> str:
        """The law as the value of a parameter."""
        if (own := getattr(self.source, "text", None)) is not None:
            return str(own)
        written = self.transform
        return sympy_text(written) if written != 1 else "0"

    def __repr__(self) -> str:
        return f"Law({text(self.transform)})"

    def _repr_latex_(self) -> str:
        return show(self.transform)._repr_latex_()
