"""The measures of a law as numbers, to the digits asked for."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp
from flint import acb, arb, fmpq

from workbench import limits
from workbench.display.summaries import values_table
from workbench.display.tables import Table
from workbench.errors import InputError, PrecisionError, UndecidedError
from workbench.laws.ranges import require_possible
from workbench.laws.times import structure
from workbench.numeric.evaluation import ball, floor_of, is_in_doubt, is_rigorous, sign_of, value_of
from workbench.numeric.precision import NeedsPrecision, current_bits, exclusive_methods, refine, with_enough_bits
from workbench.numeric.roots.bracketing import narrow_crossing
from workbench.numeric.value import Value
from workbench.symbolic.exact import raw_moments, taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Applied, Source, Z, nodes_of, require_values
from workbench.symbolic.printable import public
from workbench.syntax.arithmetic import exact
from workbench.transforms.constants import first_true
from workbench.transforms.defined import Defined, is_elementary, probabilities, running_sums
from workbench.transforms.distribution import DistributionFunction
from workbench.transforms.implicit import Implicit
from workbench.transforms.singularities import Tail
from workbench.words import text_if

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EXACT_UP_TO = 24
"""Probabilities of explicit laws are closed forms up to here; beyond, those grow too long to be of use."""
Review = Callable[["Quantity", str, Any, Value], Value]
"""From a quantity, the kind of a measure, its argument and its value, to the value that may be handed out."""


def whole_number(value: Any, what: str) -> int:
    number = exact(value)
    if not number.is_Integer:
        raise InputError(f"{what} must be a whole number, not {number}.")
    return int(number)


def checked_digits(digits: Any) -> int:
    count = whole_number(digits, "digits")
    if count < 1:
        raise InputError("digits must be at least 1.")
    limits.require(count, limits.DIGITS, "The number of digits")
    return count


def exact_moment(source: Source, field: Field, order: Any) -> Element:
    count = whole_number(order, "The order of a moment")
    if count < 0:
        raise InputError("The order of a moment cannot be negative.")
    limits.require(count, limits.MOMENT_ORDER, "The order of a moment")
    return raw_moments(source, field, count)[count]


def exact_variance(source: Source, field: Field) -> Element:
    _, mean, second = raw_moments(source, field, 2)
    return second if second.is_infinite() else second - mean * mean


def _real(value: Any, what: str) -> sp.Expr:
    number = exact(value)
    if not (number.is_number and number.is_real):
        raise InputError(f"The argument of {what} must be a real number, not {number}.")
    return number


def is_never_zero(time: Source) -> bool:
    """Whether its form shows that it has no atom at 0, which balls could not."""
    if time.never_zero:
        return True
    if is_elementary(time):
        with suppress(UndecidedError, sp.PolynomialError):
            return all(
                part.shape != 0 or part.delay != 0 for part in structure.components(public(time(LAPLACE), Field()))
            )
    formula = time.image if isinstance(time, Implicit) else time.body if isinstance(time, Defined) else sp.S.One

    def vanishes_far_out(term: sp.Expr) -> bool:
        factors = [factor for factor in sp.Mul.make_args(term) if factor.has(LAPLACE)]
        return all(isinstance(f, Applied) and f.source.proper and not any(f.orders) for f in factors) and any(
            not f.source.base and LAPLACE in sp.Add.make_args(f.arguments[0]) and is_never_zero(f.source)
            for f in factors
        )

    return all(map(vanishes_far_out, sp.Add.make_args(formula)))


@dataclass(frozen=True)
class Asymptote:
    """P(X > x) is asymptotic to `constant * x**power * exp(-rate * x)`; for a law on a lattice, at its points.

    `singularity` is the nearest one of the transform: exp(rate) for a pgf, -rate for a Laplace-Stieltjes transform.
    """

    rate: Value
    power: Value
    constant: Value
    singularity: Value

    def _repr_html_(self) -> str:
        rows = [[name, str(value), value.label] for name, value in vars(self).items()]
        return Table([], rows, "P(X > x) ~ constant · x^power · exp(-rate · x)").html()


@exclusive_methods
class Quantity:
    """A law whose measures are numbers. Each is computed when it is first asked for, and is a `Value`.

    Get one from a `Solution` or from `Law.solve`. `digits` are the significant digits of every value, `name` is what
    messages call it, and `approximation` marks the values of an approximate method.

    >>> import workbench as wb
    >>> queue = wb.model("X' = max(X - 2, 0) + A", A="poisson(1)").solve(digits=8)["X"]
    >>> queue.mean, queue.tail(50), queue.quantile(0.99)
    (1.1767411 (proved), 9.3024405e-28 (proved), 5 (exact))
    """

    def __init__(
        self,
        source: Source,
        digits: int = 20,
        name: str = "X",
        approximation: bool = False,
        review: Review | None = None,
    ) -> None:
        """`review` sees each new value before it is handed out, and may refuse it or lower its guarantee."""
        require_values(source.handle)
        self.source, self.digits, self.name = source, checked_digits(digits), name
        self._field, self._approximation, self._review = Field(symbolic=False), approximation, review
        self._known: dict[tuple[str, sp.Expr | int | None], Value] = {}

    def __repr__(self) -> str:
        return f"Quantity({self.name}, digits={self.digits})"

    def _repr_html_(self) -> str:
        return quantity_table(self).html()

    def _kept(self, kind: str, argument: sp.Expr | int | None, compute: Callable[[str], Value]) -> Value:
        """The one way out for every measure."""
        if (kind, argument) not in self._known:
            what = f"{self.name}.{kind}" if argument is None else f"{self.name}.{kind}({argument})"
            value = compute(what).doubted(self._in_doubt)
            value.approximation = self._approximation
            if not self._approximation:
                require_possible(value, self.source, kind, what)
            self._known[kind, argument] = self._review(self, kind, argument, value) if self._review else value
        return self._known[kind, argument]

    def _exactly(self, element: Element | sp.Expr | int, what: str) -> Value:
        return value_of(element if isinstance(element, Element) else self._field.convert(element), self.digits, what)

    @cached_property
    def _rigorous(self) -> bool:
        return is_rigorous(self.source.handle)

    @cached_property
    def _in_doubt(self) -> bool:
        return is_in_doubt(self.source.handle)

    @cached_property
    def _explicit(self) -> bool:
        return is_elementary(self.source)

    @cached_property
    def _longest_exact(self) -> int:
        """A bounded law has exact probabilities up to this size. Those of a random sum are far dearer."""
        nodes = nodes_of(*(part for source in self.source.ancestry for part in source.ingredients()))
        arguments = (argument for node in nodes if isinstance(node, Applied) for argument in node.arguments)
        return 100 if any(argument.has(Z) and argument.has(Applied) for argument in arguments) else 5000

    def _refined(self, compute: Callable[[], acb], what: str, rigorous: bool = True) -> Value:
        rigorous = rigorous and self._rigorous
        return Value.of(
            refine(compute, self.digits, rigorous, what), "proved" if rigorous else "estimated", self.digits
        )

    @property
    def mean(self) -> Value:
        """E[X], which may be infinite."""
        return self._kept("mean", None, lambda what: self._exactly(exact_moment(self.source, self._field, 1), what))

    @property
    def variance(self) -> Value:
        """The variance, which may be infinite."""
        return self._kept("variance", None, lambda what: self._exactly(exact_variance(self.source, self._field), what))

    def moment(self, order: int) -> Value:
        """The raw moment E[X**order]."""
        moment = exact_moment(self.source, self._field, order)
        return self._kept("moment", order, lambda what: self._exactly(moment, what))

    def pgf(self, point: Any) -> Value:
        """E[point**X], for a point from -1 to 1."""
        at = _real(point, "pgf")
        if not (self.source.base and abs(at) <= 1):
            raise InputError("pgf takes a discrete quantity and a point from -1 to 1. For a time, use lst.")
        return self._kept("pgf", at, lambda what: self._exactly(self.source(at), what))

    def lst(self, point: Any) -> Value:
        """E[exp(-point * X)], for a point that is not negative."""
        at = _real(point, "lst")
        if sign_of(at, "the argument of lst") < 0:
            raise InputError("The argument of lst cannot be negative.")
        node = self.source(sp.exp(-at) if self.source.base else at)
        return self._kept("lst", at, lambda what: self._exactly(node, what))

    def pmf(self, value: int) -> Value:
        """P(X = value), for a count and a whole number."""
        if not self.source.base:
            raise InputError(f"{self.name} is continuous, so it has no pmf. Ask for its cdf or tail.")
        index = whole_number(value, "The argument of pmf")
        return self._kept("pmf", index, lambda what: self._mass(index, index, what))

    def cdf(self, value: Any) -> Value:
        """P(X <= value)."""
        at = _real(value, "cdf")
        if not self.source.base:
            return self._kept("cdf", at, lambda what: self._time(at, False, what))
        return self._kept("cdf", at, lambda what: self._mass(0, int(floor_of(at)), what))

    def tail(self, value: Any) -> Value:
        """P(X > value)."""
        at = _real(value, "tail")
        if not self.source.base:
            return self._kept("tail", at, lambda what: self._time(at, True, what))
        return self._kept("tail", at, lambda what: self._mass(int(floor_of(at)) + 1, math.inf, what))

    def _mass(self, low: int, high: float, what: str) -> Value:
        support = self.source.support
        kept = support.restricted(low, high) if high >= low else None
        if kept is None or (self.source.proper and low <= support.least and high >= support.greatest):
            return self._exactly(int(kept is not None), what)
        explicit, last = self._explicit, int(high) if high < math.inf else low - 1
        if explicit and (last <= _EXACT_UP_TO or support.greatest <= self._longest_exact):
            return self._exactly(self._exact_mass(low, high), what)
        try:
            return self._refined(lambda: self._ball_mass(low, high), what)
        except PrecisionError:
            if not explicit or last > 1000:
                raise
            return self._exactly(self._exact_mass(low, high), what)

    def _exact_mass(self, low: int, high: float) -> Element:
        if high == math.inf:
            return 1 - self._exact_mass(0, low - 1)
        return sum(taylor(self.source, self._field, 0, int(high) + 1)[max(low, 0) :], self._field.zero)

    def _ball_mass(self, low: int, high: float) -> acb:
        """For one value, for all up to one, or for all from one on."""
        if (direct := self.source.chance_between(low, high)) is not None:
            return direct
        if (far := self.source.far_tail(low - 1)) is not None and (beyond := self._far_tail(high)) is not None:
            return far - beyond
        if low <= 0 and self.source.proper and (beyond := self._far_tail(high)) is not None:
            return 1 - beyond
        last = self.source.support.greatest
        if high < last:
            limits.require(high, limits.PROBABILITIES, "The argument of pmf, cdf or tail")
            count = int(high) + 1
            return probabilities(self.source, count)[low] if low == high else running_sums(self.source, count)[count]
        limits.require(low, limits.PROBABILITIES, "The argument of pmf, cdf or tail")
        if last > min(4 * low, limits.PROBABILITIES):
            whole = 1 if self.source.proper else self.source.taylor(acb(1), 1)[0]
            rest = whole - running_sums(self.source, max(low, 1))[max(low, 0)]
            if last > limits.PROBABILITIES or rest.real > 2.0**-16:
                return rest
        return running_sums(self.source, int(last) + 1, backward=True)[int(last) + 1 - max(low, 0)]

    def _far_tail(self, value: float) -> acb | None:
        return acb(0) if value == math.inf else self.source.far_tail(int(value))

    @cached_property
    def _distribution(self) -> DistributionFunction:
        return DistributionFunction(self.source)

    def _time(self, time: sp.Expr, above: bool, what: str) -> Value:
        if sign_of(time, what) < 0 or (time == 0 and is_never_zero(self.source)):
            return self._exactly(int(above), what)
        if self._explicit:
            try:
                closed = structure.distribution_function(public(self.source(LAPLACE), self._field), time)
                if not closed.has(sp.I, sp.lowergamma):
                    return self._exactly(1 - closed if above else closed, what)
            except (UndecidedError, sp.PolynomialError):
                pass
        function = self._distribution
        return self._refined(lambda: function.tail(time) if above else function(time), what, function.rigorous)

    def quantile(self, probability: Any) -> Value:
        """The least x with P(X <= x) >= probability."""
        level = _real(probability, "quantile")
        if not 0 < level < 1:
            raise InputError("The argument of quantile must lie strictly between 0 and 1.")
        if not self.source.proper and sign_of(self.source(self.source.base) - level, "a quantile") <= 0:
            raise InputError(f"This approximation's whole mass is not above {level}. Use an exact method.")
        search = self._discrete_quantile if self.source.base else self._continuous_quantile
        return self._kept("quantile", level, lambda what: search(level, what))

    def _discrete_quantile(self, level: sp.Expr, what: str) -> Value:
        def reached(value: int) -> bool:
            if value >= self.source.support.greatest:
                return True
            excess = (self._ball_mass(0, value) - ball(level)).real
            if excess > 0 or excess < 0:
                return bool(excess > 0)
            if self._explicit and value <= 1000 and current_bits() > 500:
                return sign_of(self._exact_mass(0, value).expression() - level, what) >= 0
            raise NeedsPrecision(f"the cdf at {value} cannot be told from {level}")

        found = with_enough_bits(lambda: first_true(reached, 0), what, 96)
        rigorous = self._rigorous
        return Value.of(
            arb(found), "exact" if rigorous else "estimated", max(self.digits, len(str(found))), exact(found)
        )

    def _continuous_quantile(self, level: sp.Expr, what: str) -> Value:
        function = self._distribution
        if not is_never_zero(self.source):
            for bits in (64, 512):
                at_zero = with_enough_bits(lambda: (function(sp.S.Zero) - ball(level)).real, what, bits)
                if at_zero < 0:
                    break
                if at_zero >= 0 or (at_zero.contains(0) and self.cdf(0).exact == level):
                    return self._exactly(0, what)

        def excess(time: fmpq) -> arb:
            return (function(sp.Rational(int(time.p), int(time.q))) - ball(level)).real

        # An odd start keeps the search off round numbers, where the cdf may equal the level exactly.
        bracket = [fmpq(0), fmpq(1021, 1031)]

        def search() -> acb:
            narrow_crossing(excess, bracket, 10**self.digits << (28 if function.rigorous and self._rigorous else 12))
            return acb(arb(bracket[0]).union(arb(bracket[1])))

        return self._refined(search, what, function.rigorous)

    def asymptote(self) -> Asymptote:
        """The tail far out, from the dominant singularity of the transform."""
        tail = Tail(self.source)
        parts = (tail.rate, tail.power, tail.constant, tail.singularity)
        return Asymptote(*(self._exactly(part, f"the tail of {self.name}") for part in parts))

    def _rough(self) -> Quantity:
        """This quantity with no more digits than a picture shows. A subclass has a way of its own to its values."""
        if type(self) is not Quantity:
            return self
        rough = Quantity(self.source, min(self.digits, 5), self.name)
        if self.source.base and not self.source.support.bounded:
            rough._explicit = False  # Closed forms of its probabilities would only cost time.
        return rough

    def plot(self, axes: Axes | None = None, upto: Any = None) -> Axes:
        """The pmf, or for a time the distribution function, by default until a thousandth of the mass is left."""
        from workbench.laws.plots import plot_law

        return plot_law(self._rough(), None if upto is None else float(_real(upto, "upto")), axes)

    def plot_tail(
        self, axes: Axes | None = None, upto: Any = None, down_to: Any = None, asymptote: bool = True
    ) -> Axes:
        """P(X > x) in powers of ten, `upto` a value or `down_to` a probability such as "1e-500", with its asymptote."""
        from workbench.laws.plots import plot_tail

        level = None if down_to is None else _real(down_to, "down_to")
        if level is not None and not 0 < level < 1:
            raise InputError('down_to must lie between 0 and 1. Write a value below 1e-308 as text: "1e-500".')
        return plot_tail(self._rough(), None if upto is None else float(_real(upto, "upto")), level, asymptote, axes)


def quantity_table(quantity: Quantity) -> Table:
    measures = [f"{quantity.name}.{kind}" for kind in ("mean", "variance")[: 1 if quantity.source.only_mean else 2]]
    more = (
        f"Also: moment(k), {text_if(quantity.source.base, 'pmf(k), ')}cdf(x), tail(x), quantile(p), plot(),"
        " plot_tail()."
    )
    return values_table(measures, lambda measure: getattr(quantity, measure.rpartition(".")[2]), "", more)
