"""Transforms that come from a recursion, whose formula written out would be too deep or too long."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb

from workbench.numeric.evaluation import ball, taylor_at, values_at
from workbench.numeric.inversion import Sampling
from workbench.numeric.precision import NAN, NeedsPrecision, Store, current_bits
from workbench.symbolic.exact import ExactRing
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import LAPLACE, Source
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.symbolic.series import expand
from workbench.transforms.defined import taylor_at_base, watched

_BY_SERIES, _WRITTEN_UP_TO = 64, 24


class Recipe(dict[sp.Symbol, sp.Expr]):
    """Named expressions, each of which may use the earlier names. The last is the result."""

    def add(self, expression: sp.Expr) -> sp.Symbol:
        name = sp.Dummy()
        self[name] = expression
        return name

    def written_out(self) -> sp.Expr:
        full: dict[sp.Symbol, sp.Expr] = {}
        for name, expression in self.items():
            full[name] = expression.xreplace(full)
        return full[name]


class StepProgram(Program):
    def __init__(self, steps: Mapping[sp.Symbol, sp.Expr], variable: sp.Symbol, results: Iterable[sp.Symbol] = ()):
        super().__init__([], [variable])
        for name, expression in steps.items():
            self._slots[name], self._varying[name] = self._compile(expression), True
        self._outputs = [self._slots[result] for result in list(results) or [name]]


class Stepwise(Source):
    """The transform that `recipe` spells out when first needed. It must be a method, so that it pickles.

    `needs` are the sources and symbols in the steps. With `exactly`, moments are formulas and not only balls. `moments`
    is the highest finite order, and `mean` spares the steps where only that is asked for. So does
    `masses` for the first probabilities, unless it returns None.
    """

    proof = "its finitely many steps are evaluated in ball arithmetic"

    def __init__(
        self,
        name: str,
        recipe: Callable[[], Recipe],
        variable: sp.Symbol,
        needs: Iterable[sp.Expr],
        *,
        exactly: bool,
        moments: float,
        mean: sp.Expr | None = None,
        masses: Callable[[int], list[acb] | None] | None = None,
        proper: bool = True,
    ) -> None:
        super().__init__(name)
        self.recipe, self.variable, self.base = recipe, variable, int(variable != LAPLACE)
        self.needs, self.exactly, self.moments, self.proper = list(needs), exactly, moments, proper
        self._slope = mean if mean is None or self.base else -mean
        self._masses, self._store = masses, Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.needs

    @property
    def finite_moments(self) -> float:
        return self.moments

    @cached_property
    def steps(self) -> Recipe:
        return self.recipe()

    @cached_property
    def program(self) -> Program:
        return StepProgram(self.steps, self.variable)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        at_base = point == self.base
        if at_base and order == 0 and self.proper:
            return field.one
        if at_base and order == 1 <= self.moments and self._slope is not None:
            return field.convert(self._slope)
        if not self.exactly or (order > self.moments if at_base else not (field.symbolic or self.elementary)):
            return super().coefficient(field, order, point)
        terms: list[Element] = field.remember((self.key, point), list)
        if len(terms) <= order:
            (series,) = expand(self.program, lambda size: ExactRing(field, size), field.convert(point), order + 1)
            terms[:] = [series[power].reduced() for power in range(order + 1)]
        return terms[order]

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == self.base:
            return self._store.get("base", lambda: self._at_base(length), length)[:length]
        if point.is_zero():
            return self._store.get("origin", lambda: self._at_origin(length), length)[:length]
        return self._elsewhere(point, length)

    def _at_origin(self, length: int) -> list[acb]:
        return (self._masses(length) if self._masses else None) or self._elsewhere(acb(0), length)

    def _at_base(self, length: int) -> list[acb]:
        if self.exactly:
            return taylor_at_base(self, length)
        if length <= 2 <= self.moments + 1 and self._slope is not None:
            return [acb(1), ball(self._slope)]
        # Every divisor that vanishes here does so exactly, so the terms of a pole can be left out unseen.
        (terms,) = taylor_at(self.program, acb(self.base), int(min(length, self.moments + 1)))
        return [acb(1) if self.proper else terms[0], *terms[1:], *[NAN] * (length - len(terms))]

    def _elsewhere(self, point: acb, length: int) -> list[acb]:
        """The steps can have removable singularities. The transform is at most 1 around those, so go around them."""
        inside = self.proper and (abs(point) < 1 if self.base else point.real > 0 and point.imag.is_zero())
        if length <= _BY_SERIES or not inside:
            try:
                (terms,) = taylor_at(self.program, point, length)
                if not inside or all(term.is_finite() for term in terms):
                    return terms
            except NeedsPrecision:
                if not inside:
                    raise
        # The circle must not be tiny, since rounding errors have poles of a high order where the transform has none.
        sampling = Sampling(point if self.base else acb(0), length, least=1 << (current_bits() - 1).bit_length())
        if self.base:
            return sampling.coefficients(self.values(sampling.points))
        room = point.real.lower()
        scaled = sampling.coefficients(self.values(sampling.points * room + point))
        return [term / room**power for power, term in enumerate(scaled)]

    def values(self, points: Any) -> Any:
        return values_at(self.program, points)[0]

    def watch(self, point: acb) -> list[acb]:
        return watched(self.program, point)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if not self.exactly or len(self.steps) > _WRITTEN_UP_TO:
            return super().written(field, *arguments)
        place = sp.Dummy()
        return public(self.steps.written_out().xreplace({self.variable: place}), field).subs(place, arguments[0])
