"""Parts of a walk's joint pgf along a path, as sources."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy as sp
from flint import acb, arb, fmpq

from workbench import limits
from workbench.equations.regions import WHOLE
from workbench.errors import UndecidedError
from workbench.numeric.evaluation import POINTS
from workbench.numeric.laurent import Expansion, around_zero, on_circle
from workbench.numeric.precision import Store, box, current_bits, working_bits
from workbench.solvers.quarter_plane import boundary_value, tails, working
from workbench.solvers.quarter_plane.boundary_value import BoundaryValues
from workbench.solvers.quarter_plane.walk import PlaneWalk, X, Y
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.symbolic.support import ORIGIN, Support
from workbench.transforms.singularities import Singularity, SingularSource

Span = tuple[int, float]
EMPTY = (0, 0)
_FEW = 16
"""For more probabilities than this it pays to find the radius of convergence, which keeps their relative accuracy."""


class Stationary:
    """A walk's stationary law. Each precision has a solution of its own, so that two runs test each other."""

    def __init__(self, walk: PlaneWalk, method: str) -> None:
        self.walk, self.method, self._store = walk, method, Store()

    def values(self) -> BoundaryValues:
        return self._store.get(current_bits(), lambda: boundary_value.solve(self.walk, self.method))

    @cached_property
    def empty(self) -> sp.Expr | None:
        return self.walk.conserved_empty_probability()

    @cached_property
    def elliptic(self) -> bool:
        return boundary_value.is_elliptic(self.walk)


class Section(SingularSource):
    """E[a(z)**X * b(z)**Y; X and Y in their spans], where a and b are the `arguments`."""

    def __init__(self, law: Stationary, arguments: Sequence[sp.Expr], spans: Sequence[Span] = (WHOLE, WHOLE)) -> None:
        super().__init__("P")
        self.law, self.arguments, self.spans = law, tuple(arguments), tuple(spans)
        self.proper = self.spans == (WHOLE, WHOLE)
        self._program, self._store = Program(self.arguments, [Z]), Store()
        for low, high in self.spans:
            limits.require(low if high == math.inf else high, limits.UNKNOWNS, "A threshold on a queue")

    def ingredients(self) -> Iterable[sp.Expr]:
        return [*self.law.walk.rates(), *self.arguments]

    def conditions(self) -> list[sp.Expr]:
        return [] if self.law.empty is None else [self.law.empty]

    @cached_property
    def support(self) -> Support:
        counts = (Support(low, high, int(high > low)) for low, high in self.spans)
        return sum((count.compound(support_of(item, Z)) for count, item in zip(counts, self.arguments)), ORIGIN)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if order and self.support == ORIGIN:
            return field.zero
        if (order, point) == (0, 1) and self.proper:
            return field.one
        vanishing = [point == 0 and 0 not in support_of(argument, Z) for argument in self.arguments]
        only_origin = all(span == EMPTY or (gone and span[0] == 0) for span, gone in zip(self.spans, vanishing))
        if order == 0 and only_origin and self.law.empty is not None:
            return field.convert(self.law.empty)
        return super().coefficient(field, order, point)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.proper and set(self.arguments) == {Z, 1}:
            pgf = working.marginal(self.law.walk, self.arguments.index(Z))
            if pgf is not None:
                return pgf.xreplace({X: arguments[0], Y: arguments[0]})
        points = [public(argument, field).subs(Z, arguments[0]) for argument in self.arguments]
        if set(self.spans) <= {WHOLE, EMPTY}:
            return sp.Function("P")(*(0 if span == EMPTY else point for point, span in zip(points, self.spans)))
        states = sp.symbols("i j")
        ranges = ((state, low, sp.oo if high == math.inf else high) for state, (low, high) in zip(states, self.spans))
        return sp.Sum(sp.Function("p")(*states) * points[0] ** states[0] * points[1] ** states[1], *ranges)

    def _value(self, values: BoundaryValues, point: acb) -> acb:
        arguments = (argument.mid() for argument in self._program.run(POINTS, point))
        rules = [_rule(span, x, values.accuracy + side) for side, (span, x) in enumerate(zip(self.spans, arguments))]
        return sum((a * b * values.pgf(x, y) for (a, x), (b, y) in itertools.product(*rules)), acb(0))

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point.is_zero():
            return self._probabilities(length, tail=False)
        values, point = self.law.values(), point.mid()
        with working_bits(values.arithmetic):
            if length == 1 and (self.support == ORIGIN or not point.imag.is_zero()):
                return _balls(Expansion([self._value(values, point)], arb(1)), 1, values.accuracy, real=False)
            count, real = max(32, 4 << (length - 1).bit_length()), point.imag.is_zero()
            room = values.margin + abs(1 - abs(point)) / 2
            (found,) = around_zero(lambda step: [self._value(values, point + step)], room, values.accuracy, count, real)
            return _balls(found, length, values.accuracy, real)

    def _probabilities(self, length: int, tail: bool) -> list[acb]:
        """The coefficients of the pgf, or of the pgf of its tails, from a circle just inside its singularity."""
        limits.require(length, limits.PLANE_PROBABILITIES, "The number of probabilities from a boundary value problem")
        values, count = self.law.values(), max(32, 4 << (length - 1).bit_length())
        reach = self.singularity().rate.exp() if length > _FEW and self._has_tail else arb(1)

        def function(point: acb) -> list[acb]:
            value = self._value(values, point)
            return [(1 - value) / (1 - point) if tail else value]

        def compute() -> list[acb]:
            with working_bits(values.arithmetic):
                (found,) = on_circle(function, (reach * arb(2) ** (-arb(values.accuracy) / count)).mid(), count, True)
                terms = _balls(found, count // 4, values.accuracy, real=True)
            return [term if tail or power in self.support else acb(0) for power, term in enumerate(terms)]

        return self._store.get((tail, values.bits), compute, count)[:length]

    def far_tail(self, value: int) -> acb | None:
        if value < _FEW or not (self.proper and self._has_tail):
            return None
        return self._probabilities(value + 1, tail=True)[value]

    @property
    def _has_tail(self) -> bool:
        """Whether it is the pgf of one queue, at all times or on its axis."""
        kinds = set(zip(self.arguments, self.spans))
        return kinds in ({(Z, WHOLE), (1, WHOLE)}, {(Z, WHOLE), (1, EMPTY)}) and self.law.elliptic

    def singularity(self) -> Singularity:
        if not self._has_tail:
            raise UndecidedError(
                "In the quarter plane a tail is known only for one queue, and if the kernel has four branch points."
            )
        # With long fractions in the rates, a residue or the gap between two singularities can be tiny and not 0.
        fractions = sp.Tuple(1, *self.law.walk.rates()).atoms(sp.Rational)
        length = max(number.p.bit_length() + number.q.bit_length() for number in fractions)
        side, bits = self.arguments.index(Z), current_bits() + length
        with working_bits(bits + length):
            values = self.law.values()
        with working_bits(values.arithmetic):
            return self._store.get(bits, lambda: tails.dominant_singularity(values, side, self.proper, bits))


def _balls(expansion: Expansion, length: int, bits: int, real: bool) -> list[acb]:
    error = box(expansion.size * arb(2) ** -bits)
    terms = [expansion[order] + error / expansion.radius**order for order in range(length)]
    return [acb(term.real) for term in terms] if real else terms


def _rule(span: Span, argument: acb, bits: int) -> list[tuple[acb, acb]]:
    """Weights and points that turn values of a pgf into the sum of its terms in the span, at the argument."""
    low, high = span
    if high == math.inf:
        head = _rule((0, low - 1), argument, bits) if low else []
        return [(acb(1), argument), *((-weight, point) for weight, point in head)]
    if high == 0:
        return [(acb(1), acb(0))]
    count = max(32, 4 * int(high))
    radius = arb(2) ** (-arb(bits) / count)
    points = [(acb(fmpq(2 * step + 1, count)).exp_pi_i() * radius).mid() for step in range(count)]
    ratios = [argument / point for point in points]
    return [((r ** (int(high) + 1) - r**low) / ((r - 1) * count), point) for r, point in zip(ratios, points)]
