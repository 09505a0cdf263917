"""The pgf that solves U(z) = b(z) U(g(z)) + the sum of c_j h_j(z), with unknown constants c_j.

Its moments are formulas in the constants. Each constant is tied to a value of U, which the iteration gives.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial

import sympy as sp
from flint import acb

from workbench.errors import UnstableError
from workbench.laws.named import Shorthand
from workbench.numeric.evaluation import ball
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.linear import solve_balls
from workbench.numeric.precision import NAN, Store, box
from workbench.solvers.elimination.doubling import Orbit
from workbench.symbolic.exact import ExactRing, taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Source, Z, missing_values
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.series import Series
from workbench.symbolic.support import ORIGIN, Support
from workbench.transforms.constants import Computed
from workbench.transforms.defined import Partial, taylor_at_base
from workbench.transforms.implicit import Implicit


class _Derivative(Shorthand):
    """Its definition waits until it is shown, since a series asks for more terms than its result uses."""

    def exact(self, field: Field) -> Element:
        return field.atom(self.handle)


class _ByName(Source):
    """A function whose derivatives at 1 go by name. `meaning` gives that of each order."""

    proof = NO_NUMBERS

    def __init__(self, name: str, meaning: Callable[[int], sp.Expr], needs: sp.Expr) -> None:
        super().__init__(name)
        self.meaning, self.needs = meaning, needs
        self._names: dict[int, sp.Expr] = {}

    @staticmethod
    def of(source: Source) -> _ByName:
        return _ByName(source.name, partial(source.derivative, argument=1), source.handle)

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.needs]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if order and order not in self._names:
            self._names[order] = _Derivative(sp.Symbol(self.name + "'" * order + "(1)"), self.meaning(order)).handle
        return field.convert(self._names[order] / math.factorial(order) if order else self.meaning(0))


class IteratedPgf(Source):
    """`sides` has an h_j for each of the constants' `names`, and then one for the constant 1.

    `known` gives U at as many points as there are names, each as multiples of the same constants.
    """

    proof = "the next Taylor term at 1 bounds the rest of the iteration"

    def __init__(
        self, name: str, orbit: Orbit, names: Sequence[str], known: Mapping[sp.Expr, Sequence[sp.Expr]]
    ) -> None:
        super().__init__(name)
        self.orbit, self.known, self._store = orbit, dict(known), Store()
        self._argument, self._weight = Partial("g", orbit.argument), Partial("b", orbit.weight)
        self._sides = [Partial("h", side) for side in orbit.sides]
        found = (
            Computed(name, partial(self._constant, j), self.ingredients(), self.proof) for j, name in enumerate(names)
        )
        self.constants = [*(constant.handle for constant in found), sp.S.One]

    def ingredients(self) -> Iterable[sp.Expr]:
        orbit = self.orbit
        return [orbit.argument, orbit.weight, *orbit.sides, *(part for row in self.known.values() for part in row)]

    def conditions(self) -> list[sp.Expr]:
        return [1 - self._weight(1) * self._argument.derivative(1, 1)]

    @cached_property
    def finite_moments(self) -> float:
        return min(part.finite_moments for part in (self._argument, self._weight, *self._sides))

    @cached_property
    def support(self) -> Support:
        lattice = ORIGIN
        for part in (self.orbit.argument, self.orbit.weight, *self.orbit.sides):
            lattice |= lattice_of(part, Z)
        return Support(0, period=lattice.period or 1)

    def _combined(self, multiples: Iterable[sp.Expr]) -> sp.Expr:
        return sp.Add(*(constant * multiple for constant, multiple in zip(self.constants, multiples)))

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == -1 and self.support.period % 2 == 0:
            return self.coefficient(field, order, -point) * field.number(-1) ** order
        if point != 1:
            given = order == 0 and point in self.known
            return (
                field.convert(self._combined(self.known[point])) if given else super().coefficient(field, order, point)
            )
        if order > 1 and field.symbolic and self._is_long:
            return self._by_name.coefficient(field, order, point)
        terms: list[Element] = field.remember((self.key, point), lambda: [field.one])
        if len(terms) <= order:
            terms[:] = self._series_at_one(field, order + 1)
        return terms[order]

    @cached_property
    def _is_long(self) -> bool:
        """Whether a variance would fill many pages if it were multiplied out."""
        implicit = isinstance(getattr(self.orbit.argument, "source", None), Implicit)
        return implicit and bool(missing_values(self.handle)) and self.finite_moments == math.inf

    @cached_property
    def _by_name(self) -> _ByName:
        return _ByName(self.name, self._named_derivative, self.handle)

    @cached_property
    def _named_parts(self) -> list[_ByName]:
        root, parts = (
            _ByName.of(self.orbit.argument.source),
            {"b": self.orbit.weight, "h": self._combined(self.orbit.sides)},
        )
        renamed = {self.orbit.argument.source.handle: root.handle}
        return [root, *(_ByName.of(Partial(name, part.xreplace(renamed))) for name, part in parts.items())]

    def _named_derivative(self, order: int) -> sp.Expr:
        """The same comparison of powers as for numbers, in the names of the derivatives of g, b and h."""
        argument, weight, side = (part(Z) for part in self._named_parts)
        lower = (self._by_name.derivative(k, 1) * (argument - 1) ** k / math.factorial(k) for k in range(1, order))
        right = Partial("F", weight * (1 + sp.Add(*lower)) + side).derivative(order, 1)
        return right / (1 - self._weight(1) * self._named_parts[0].derivative(1, 1) ** order)

    def _series_at_one(self, field: Field, count: int) -> list[Element]:
        """Compare the powers of z - 1. Each coefficient, once found, joins the right side of the later ones."""
        ring, side = ExactRing(field, count), Partial("h", self._combined(self.orbit.sides))
        argument, weight, right = (
            Series(ring, taylor(part, field, 1, count), 0, count) for part in (self._argument, self._weight, side)
        )
        terms = [field.one]
        for order in range(1, count):
            right, weight = right + weight.scaled(terms[-1]), weight * argument.split()[1]
            terms.append(right[order] / (1 - weight[order]))
        return terms

    def _form(self, point: acb) -> list[acb]:
        """U at a point, as multiples of the constants. Where the iteration stops, U - 1 is below U'(1) |z - 1|."""
        offset, weight, sums = self.orbit.follow(point)
        slopes = [ball(side.derivative(1, 1)) for side in self._sides]
        slopes[-1] += ball(self._weight.derivative(1, 1))
        rest = weight * box(abs(offset)) / ball(self.conditions()[0])
        *multiples, last = (total + rest * slope for total, slope in zip(sums, slopes))
        return [*multiples, last + weight]

    def _solve(self) -> list[acb]:
        rows = [[a - ball(b) for a, b in zip(self._form(ball(point)), row)] for point, row in self.known.items()]
        values = [acb(x.real) for x in solve_balls([row[:-1] for row in rows], [-row[-1] for row in rows])]
        if any(value.real < 0 for value in values):
            raise UnstableError("No pgf satisfies the equations. Is the system unstable, or is a term missing?")
        return values

    def _constant(self, place: int) -> acb:
        return self._store.get("constants", self._solve)[place]

    def _value(self, point: acb) -> acb:
        if abs(point) > 1 or not point.is_finite():
            return NAN
        value = sum((ball(constant) * part for constant, part in zip(self.constants, self._form(point))), acb(0))
        return acb(value.real) if point.imag.is_zero() else value

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == 1:
            return taylor_at_base(self, length)
        if length == 1:
            return [self._value(point)]
        if point.is_zero():
            terms = self._store.get("origin", lambda: taylor_from_values(self.values, point, length), length)
            return [term if power in self.support else acb(0) for power, term in enumerate(terms[:length])]
        return taylor_from_values(self.values, point, length)
