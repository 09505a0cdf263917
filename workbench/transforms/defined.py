"""Sources that are built from other sources by a formula, and the probabilities of any source."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import sympy as sp
from flint import acb

from workbench import limits
from workbench.errors import InputError, UndecidedError
from workbench.numeric.evaluation import POINTS, PointAlgebra, ball, taylor_at, values_at
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.precision import NAN, NeedsPrecision, Store
from workbench.symbolic.exact import series_of, taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Applied, DefiningFormula, Source, Z, missing_values, nodes_of
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Series
from workbench.symbolic.support import Support


class Defined(Source):
    """A transform given by an expression, in z or, for a continuous law, in s."""

    proof = "its formula is evaluated in ball arithmetic"
    elementary = True
    has_quick_series = False
    """Whether even a long run of probabilities is best had from its series."""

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

    @property
    def defining_formula(self) -> DefiningFormula:
        return DefiningFormula(self.body, self.variable)

    @property
    def at_most_one(self) -> bool:
        """Whether it is analytic and at most 1 in size in the unit disk, as its series from values needs."""
        return self.proper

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
        """Infinity proves no light tail: whoever goes beyond the base point shows the function to be analytic there."""
        orders = list(self._singular_orders())
        if min(orders, default=math.inf) < limits.BEYOND_ANY_MOMENT:
            field = Field(symbolic=False)
            for order in range(limits.MOMENT_ORDER + 2):
                if self.coefficient(field, order, sp.Integer(self.base)).is_infinite():
                    return order - 1
        return limits.BEYOND_ANY_MOMENT if max(orders, default=0) >= limits.MOMENT_ORDER else math.inf

    def _singular_orders(self) -> Iterator[float]:
        """For each part that is singular at the base point, about how many derivatives it has there."""
        for node in nodes_of(self.body):
            if isinstance(node, Applied) and node.source.finite_moments < math.inf:
                distance, order = node.arguments[0] - node.source.base, node.source.finite_moments
            elif (node.is_Pow and not node.exp.is_Integer) or isinstance(node, sp.log):
                distance, order = node.args[0], float(node.exp) if node.is_Pow and node.exp.is_number else 0
            else:
                continue
            try:
                if distance.has(self.variable) and series_of([distance], self.variable, self.base, 1, Field())[0].order:
                    yield order
            except NotAnalytic:
                yield 0

    def _series(self, field: Field, point: sp.Expr, order: int) -> Series:
        known: list[Any] = field.remember((self.key, point), lambda: [-1, None])
        if known[0] < order:
            if point == 0 and known[0] > 24 and self.support.bounded:
                order = max(order, 2 * known[0])  # a rising run of requests must not start anew each time
            try:
                (series,) = series_of([self.body], self.variable, point, order + 1, field)
            except (NotAnalytic, ZeroDivisionError):
                raise self._no_series(point) from None
            known[:] = order if series.precision <= order else min(series.precision - 1, 10**9), series
        result: Series = known[1]
        return result

    def _no_series(self, point: sp.Expr) -> InputError:
        powers = (node.exp for node in nodes_of(self.body) if node.is_Pow and node.base == self.variable)
        if names := sorted(set().union(*map(missing_values, powers))):
            return InputError(f"Probabilities can only be derived for a given {names[0]}. Give it a value.")
        return InputError(f"{self.name} has no power series at {point}, so it is no transform of a law.")

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0 and self.base == 1 and order not in self.support:
            return field.zero
        series = self._series(field, point, order)
        if order < series.precision:
            element: Element = series[order]
            return element
        if point != self.base:
            raise self._no_series(point)
        return field.atom(self.derivative(order, point), infinite=True) / math.factorial(order)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == self.base:
            return self._store.get("base", lambda: taylor_at_base(self, length), length)[:length]
        if point.is_zero():
            # A little more than is asked for, or a rising run of requests would start anew each time.
            size = length + -length % (1 << max(length.bit_length() - 3, 0))
            return self._store.get("origin", lambda: self._probabilities(size), size)[:length]
        return self._taylor(point, length)

    def _probabilities(self, length: int) -> list[acb]:
        terms = self._taylor(acb(0), length)
        return [term if power in self.support else acb(0) for power, term in enumerate(terms)]

    def _taylor(self, point: acb, length: int) -> list[acb]:
        try:
            (terms,) = taylor_at(self.program, point, length)
            if all(term.is_finite() for term in terms) or not (self.base and self.at_most_one and abs(point) < 1):
                return terms
        except NeedsPrecision:
            if not (self.base and self.at_most_one):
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
        if (
            size <= _BY_SERIES
            or easy
            or not isinstance(source, Defined)
            or source.has_quick_series
            or not source.at_most_one
        ):
            return source.taylor(acb(0), size)
        terms = taylor_from_values(source.values, acb(0), size)
        return [term if power in source.support else acb(0) for power, term in enumerate(terms)]

    return store.get("probabilities", compute, size)


def running_sums(source: Source, length: int, backward: bool = False) -> list[acb]:
    """The sums of the first 0, 1, 2, ... probabilities, up to `length` of them or more; or of the last ones."""
    masses = probabilities(source, length)

    def compute() -> list[acb]:
        return list(itertools.accumulate(masses[length - 1 :: -1] if backward else masses, initial=acb(0)))

    return _STORES[source].get(("sums", backward and length), compute, len(masses))


_ENTIRE = (sp.exp, sp.cosh, sp.sinh, sp.cos, sp.sin, sp.erf, sp.erfc)
_SINGULAR_WHERE_ZERO: dict[Any, Callable[[acb], acb]] = {
    sp.log: lambda x: x,
    sp.tanh: lambda x: x.cosh(),
    sp.atan: lambda x: 1 + x * x,
    sp.gamma: lambda x: x.rgamma(),
    sp.factorial: lambda x: (x + 1).rgamma(),
    sp.binomial: lambda x: (x + 1).rgamma(),
    sp.zeta: lambda x: x - 1,
    sp.LambertW: lambda x: x + acb(-1).exp(),
}


class _Watcher(PointAlgebra):
    """Evaluates at a real point, and notes a number for each possible singularity, which is 0 there."""

    def __init__(self) -> None:
        self.seen: list[acb] = []

    def power(self, value: Any, exponent: sp.Expr) -> Any:
        if not (exponent.is_Integer and exponent > 0):
            self.seen.append(value)
        return super().power(value, exponent)

    def function(self, function: Any, *values: Any) -> Any:
        if function in _SINGULAR_WHERE_ZERO:
            self.seen.append(_SINGULAR_WHERE_ZERO[function](values[0]))
        elif function not in _ENTIRE:
            raise UndecidedError(f"The singularities of {function} are not known. Write the law with other functions.")
        return super().function(function, *values)

    def apply(self, node: Applied, *values: Any) -> Any:
        self.seen += node.source.watch(values[0])
        return POINTS.apply(node, *values)


def watched(program: Program, *point: acb) -> list[acb]:
    watcher = _Watcher()
    program.run(watcher, *point)
    return watcher.seen
