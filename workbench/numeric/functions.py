"""Sources that are built from other sources: by a formula, or by keeping a range of coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import sympy as sp
from flint import acb

from workbench import limits
from workbench.errors import InputError
from workbench.numeric.evaluation import POINTS, PointAlgebra, ball, taylor_at, values_at
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NAN, NeedsPrecision, Store
from workbench.symbolic.exact import series_of, taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Applied, Source, Z, nodes_of
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Series
from workbench.symbolic.support import ORIGIN, Support

SHORT = 12
"""A range of at most so many coefficients is written out term by term."""


class Defined(Source):
    """A transform given by an expression, in z or, for a continuous law, in s."""

    elementary = True

    def __init__(
        self,
        name: str,
        body: sp.Expr,
        variable: sp.Symbol = Z,
        support: Support | None = None,
        requires: Iterable[sp.Expr] = (),
    ) -> None:
        super().__init__(name)
        self.body, self.variable = body, variable
        self.base = 0 if variable == LAPLACE else 1
        self._support, self._requires = support, list(requires)
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.body]

    def conditions(self) -> list[sp.Expr]:
        return self._requires

    @cached_property
    def support(self) -> Support:
        return self._support or (lattice_of(self.body, self.variable) if self.base else super().support)

    @cached_property
    def program(self) -> Program:
        return Program([self.body], [self.variable])

    @cached_property
    def finite_moments(self) -> float:
        if not self._may_be_heavy():
            return math.inf
        field = Field(symbolic=False)
        for order in range(limits.MOMENT_ORDER + 2):
            if self.coefficient(field, order, sp.Integer(self.base)).is_infinite():
                return order - 1
        return math.inf

    def _may_be_heavy(self) -> bool:
        for node in nodes_of(self.body):
            if isinstance(node, Applied) and node.source.finite_moments < math.inf:
                distance = node.arguments[0] - node.source.base
            elif (node.is_Pow and not node.exp.is_Integer) or isinstance(node, sp.log):
                distance = node.args[0]
            else:
                continue
            try:
                if distance.has(self.variable) and series_of([distance], self.variable, self.base, 1, Field())[0].order:
                    return True
            except NotAnalytic:
                return True
        return False

    def _series(self, field: Field, point: sp.Expr, order: int) -> Series:
        known: list[Any] = field.remember((self.key, point), lambda: [-1, None])
        if known[0] < order:
            try:
                (series,) = series_of([self.body], self.variable, point, order + 1, field)
            except (NotAnalytic, ZeroDivisionError):
                raise InputError(
                    f"{self.name} has no power series at {point}, so it is no transform of a law."
                ) from None
            known[:] = order if series.precision <= order else min(series.precision - 1, 10**9), series
        result: Series = known[1]
        return result

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0 and self.base == 1 and order not in self.support:
            return field.zero
        series = self._series(field, point, order)
        if order < series.precision:
            element: Element = series[order]
            return element
        if point != self.base:
            raise InputError(f"{self.name} has no power series at {point}, so it is no transform of a law.")
        return field.atom(self.derivative(order, point), infinite=True) / math.factorial(order)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == self.base:
            return self._store.get("base", lambda: taylor_at_base(self, length), length)[:length]
        if point.is_zero():
            return self._store.get("origin", lambda: self._probabilities(length), length)[:length]
        return self._taylor(point, length)

    def _probabilities(self, length: int) -> list[acb]:
        terms = self._taylor(acb(0), length)
        return [term if power in self.support else acb(0) for power, term in enumerate(terms)]

    def _taylor(self, point: acb, length: int) -> list[acb]:
        try:
            (terms,) = taylor_at(self.program, point, length)
            if all(term.is_finite() for term in terms) or not (self.base and abs(point) < 1):
                return terms
        except NeedsPrecision:
            if not self.base:
                raise
        # A removable singularity that balls cannot see as such: go around it.
        return taylor_from_values(self.values, point, length)

    def values(self, points: Any) -> Any:
        return values_at(self.program, points)[0]

    def watch(self, point: acb) -> list[acb]:
        return watched(self.program, point)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return public(self.body.xreplace({self.variable: _PLACEHOLDER}), field).subs(_PLACEHOLDER, arguments[0])


class Partial(Defined):
    """A defined function that is not the transform of a whole law."""

    proper = False

    def expansion(self, field: Field, point: sp.Expr, order: int) -> Element:
        """A coefficient of its Laurent series, with no appeal to its support."""
        element: Element = self._series(field, point, order)[order]
        return element


_PLACEHOLDER = sp.Dummy("w")


def taylor_at_base(source: Source, length: int) -> list[acb]:
    """Moments always take the exact route, since only there does 0/0 cancel."""
    terms = taylor(source, Field(symbolic=False), source.base, length)
    return [NAN if term.is_infinite() else ball(term.expression()) for term in terms]


class Portion(Source):
    """The terms of a pgf from z**low to z**high. The ends may be symbols, and `high` may be infinite."""

    elementary, proper = True, False

    def __init__(self, whole: Source, low: Any, high: Any) -> None:
        super().__init__(whole.name, key=(whole.key, str(low), str(high)))
        self.whole, self.low, self.high = whole, low, high
        self.concrete = all(isinstance(end, int | float) for end in (low, high))
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.whole.handle, *(end for end in (self.low, self.high) if isinstance(end, sp.Expr))]

    @cached_property
    def support(self) -> Support:
        return (self.whole.support.restricted(self.low, self.high) or ORIGIN) if self.concrete else self.whole.support

    @property
    def finite_moments(self) -> float:
        return self.whole.finite_moments if self.high == math.inf else math.inf

    @cached_property
    def _head(self) -> Portion:
        return Portion(self.whole, 0, self.low - 1)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0 and self.concrete:
            return self.whole.coefficient(field, order, point) if self.low <= order <= self.high else field.zero
        if self.high == math.inf:
            return self.whole.coefficient(field, order, point) - self._head.coefficient(field, order, point)
        if not self.concrete or not (self.high <= SHORT or is_elementary(self.whole)):
            return super().coefficient(field, order, point)
        terms, at = taylor(self.whole, field, 0, self.high + 1), field.convert(point)
        powers = range(max(order, self.low), self.high + 1)
        return sum((terms[k] * math.comb(k, order) * at ** (k - order) for k in powers), field.zero)

    def _polynomial(self) -> Polynomial:
        def build() -> Polynomial:
            return Polynomial([acb(0)] * self.low + probabilities(self.whole, self.high + 1)[self.low : self.high + 1])

        return self._store.get("polynomial", build)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if self.high < math.inf:
            return self._polynomial().taylor(point, length)
        whole = self.whole.taylor(point, length)
        if point.is_zero():
            return [term if power >= self.low else acb(0) for power, term in enumerate(whole)]
        return [a - b for a, b in zip(whole, self._head.taylor(point, length))]

    def values(self, points: Any) -> Any:
        if self.high < math.inf:
            return self._polynomial().values(points)
        return self.whole.values(points) - self._head.values(points)

    def watch(self, point: acb) -> list[acb]:
        return self.whole.watch(point) if self.high == math.inf else []

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.high == math.inf:
            return self.whole.written(field, *arguments) - self._head.written(field, *arguments)
        if self.concrete and (self.high - self.low < SHORT or is_elementary(self.whole)):
            powers = range(self.high, self.low - 1, -1)
            return sp.Add(*(public(probability(self.whole, k), field) * arguments[0] ** k for k in powers))
        index = sp.Symbol("j")
        mass = indexed(mass_letter(self.name))(index)
        return sp.Sum(mass * arguments[0] ** index, (index, self.low, self.high))


def indexed(name: str) -> Any:
    """A sequence with a symbolic index. `x_(j)` is shown as x with the subscript j."""
    return sp.Function(name + "_")


def mass_letter(name: str) -> str:
    """What the probabilities of a pgf are called: x for X. The letter z is taken by the kernel's zeros."""
    return "p" + name[1:] if name.lower().partition("_")[0] == "z" else name.lower()


def probability(source: Source, value: int) -> sp.Expr:
    return source.derivative(value, 0) / math.factorial(value)


def portion(source: Source, low: Any, high: Any, argument: sp.Expr) -> sp.Expr:
    """The terms of a pgf in a range, at an argument, in the simplest form."""
    if isinstance(low, int) and isinstance(high, int | float):
        support = source.support
        kept = support.restricted(low, high)
        if kept is None:
            return sp.S.Zero
        if low <= support.least and high >= support.greatest:
            if kept.period == 0 and source.proper:
                return argument**kept.least
            return sp.S.One if argument == 1 and source.proper else source(argument)
        if kept.period == 0:
            return probability(source, kept.least) * argument**kept.least
        low, high = kept.least, kept.greatest if kept.bounded else math.inf
    return Portion(source, low, high if high == math.inf or not isinstance(high, float) else int(high))(argument)


def is_elementary(source: Source) -> bool:
    """Whether it is written out in full, so that exact values of it are closed forms."""
    return all(part.elementary for part in source.ancestry)


_STORES: WeakKeyDictionary[Source, Store] = WeakKeyDictionary()
_BY_SERIES = 128


def probabilities(source: Source, length: int) -> list[acb]:
    """At least the first `length` probabilities of a pgf.

    Series keep the relative accuracy of tiny leading terms; a long run is cheaper and more stable from one transform.
    """
    store = _STORES.setdefault(source, Store())
    size = max(1 << (length - 1).bit_length(), 4) if length > 1 else 1

    def compute() -> list[acb]:
        easy = size <= 2048 and (source.support.bounded or is_elementary(source))
        if size <= _BY_SERIES or easy or not isinstance(source, Defined):
            return source.taylor(acb(0), size)
        terms = taylor_from_values(source.values, acb(0), size)
        return [term if power in source.support else acb(0) for power, term in enumerate(terms)]

    return store.get("probabilities", compute, size)


def inline(expression: sp.Expr, longest: float = 30) -> sp.Expr:
    """The expression with the formulas of its defined sources put in, unless they have more than so many terms."""
    if not (expression.args and expression.free_symbols):
        return expression
    source = expression.source if isinstance(expression, Applied) else None
    if isinstance(source, Defined) and expression.orders == (0,) and len(source.body.args) <= longest:
        return inline(source.body, longest).xreplace({source.variable: inline(expression.arguments[0], longest)})
    return expression.func(*(inline(argument, longest) for argument in expression.args))


class _Watcher(PointAlgebra):
    """Evaluates at a real point, and notes everything that is divided by, or has a root or logarithm taken."""

    def __init__(self) -> None:
        self.seen: list[acb] = []

    def power(self, value: Any, exponent: sp.Expr) -> Any:
        if not (exponent.is_Integer and exponent > 0):
            self.seen.append(value)
        return super().power(value, exponent)

    def function(self, function: Any, *values: Any) -> Any:
        if function is sp.log:
            self.seen.append(values[0])
        return super().function(function, *values)

    def apply(self, node: Applied, *values: Any) -> Any:
        self.seen += node.source.watch(values[0])
        return POINTS.apply(node, *values)


def watched(program: Program, *point: acb) -> list[acb]:
    watcher = _Watcher()
    program.run(watcher, *point)
    return watcher.seen
