"""One algorithm for both formulas and digits: it is written on `Numbers`, which are exact elements or real balls."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp
from flint import acb

from workbench.numeric.evaluation import ball
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import Store
from workbench.symbolic.exact import taylor
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Constant, Source
from workbench.symbolic.printable import printable
from workbench.symbolic.support import Support
from workbench.transforms.defined import probabilities
from workbench.transforms.portions import indexed

Number = Any
"""An `Element` or an `arb`."""


class Numbers:
    """The elements of a field, or without one, balls at the working precision."""

    def __init__(self, field: Field | None = None) -> None:
        self.field = field

    def __call__(self, expression: Any) -> Number:
        return ball(sp.S(expression)).real if self.field is None else self.field.convert(expression)

    def taylor(self, source: Source, point: Number, length: int) -> list[Number]:
        if self.field is None:
            return [term.real for term in source.taylor(acb(point), length)]
        return taylor(source, self.field, point.expression(), length)

    def masses(self, source: Source, length: int) -> list[Number]:
        if self.field is None:
            return [term.real for term in probabilities(source, length)[:length]]
        return taylor(source, self.field, 0, length)

    def kept(self, owner: AlgorithmRun, name: str, compute: Callable[[Numbers], Any]) -> Any:
        """What `compute` gives for these numbers, computed once."""
        if self.field is None:
            return owner.store.get(name, lambda: compute(self))
        return self.field.remember((owner.key, name), lambda: compute(self))


class AlgorithmRun(Source):
    """The run of an algorithm, from which constants and laws are read. If `elementary`, it is also run exactly."""

    def __init__(
        self, parameters: Iterable[sp.Expr], elementary: bool = False, requires: Iterable[sp.Expr] = (), *, proof: str
    ):
        super().__init__("run")
        self.proof = proof
        self.parameters, self.elementary, self.store = list(parameters), elementary, Store()
        self.requires = list(requires)

    def conditions(self) -> list[sp.Expr]:
        return self.requires

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.parameters


class Outcome(Constant):
    """A number that an algorithm gives. `compute` must be a module's function or a method, so that it pickles."""

    proof = "it is read from a run, which is among its ingredients"

    def __init__(
        self, name: str, run: AlgorithmRun, compute: Callable[[Numbers], Number], needs: Iterable[sp.Expr] = ()
    ):
        super().__init__(name)
        self.run, self.compute, self.elementary, self.needs = run, compute, run.elementary, list(needs)

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.run.handle, *self.needs]

    def exact(self, field: Field) -> Element:
        return self.compute(Numbers(field)) if self.elementary else super().exact(field)

    def ball(self) -> acb:
        return acb(self.compute(Numbers()))


class Weights(Source):
    """The law on 0, 1, ... whose probabilities are in proportion to the finite list that an algorithm gives.

    Formulas call the probabilities by the law's name, with an index.
    """

    proof = "it is a finite list from a run, which is among its ingredients"

    def __init__(
        self, name: str, run: AlgorithmRun, compute: Callable[[Numbers], Sequence[Number]], values: Support
    ) -> None:
        super().__init__(name)
        self.run, self.compute, self.elementary, self._support = run, compute, run.elementary, values

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.run.handle]

    @property
    def support(self) -> Support:
        return self._support

    def _normalised(self, numbers: Numbers) -> list[Number]:
        weights = self.compute(numbers)
        scale = 1 / sum(weights)
        return [weight * scale if value in self.support else numbers(0) for value, weight in enumerate(weights)]

    def masses(self, numbers: Numbers) -> list[Number]:
        masses: list[Number] = numbers.kept(self.run, str(self.key), self._normalised)
        return masses

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 1) or order > self.support.greatest:
            return field.number(int(order == 0))
        if not self.elementary:
            if field.symbolic and (point != 0 or order in self.support):
                return field.atom(self._sum(order, point)) / math.factorial(order)
            return super().coefficient(field, order, point)
        masses, at = self.masses(Numbers(field)), field.convert(point)
        if point == 0:
            return field.sum(masses[order : order + 1])
        return field.sum(m * math.comb(k, order) * at ** (k - order) for k, m in enumerate(masses) if k >= order)

    def _polynomial(self) -> Polynomial:
        return self.run.store.get((self.key, "pgf"), lambda: Polynomial(list(map(acb, self.masses(Numbers())))))

    def taylor(self, point: acb, length: int) -> list[acb]:
        terms = self._polynomial().taylor(point, length)
        return [acb(1), *terms[1:]] if point == 1 else terms

    def values(self, points: Any) -> Any:
        return self._polynomial().values(points)

    def watch(self, point: acb) -> list[acb]:
        return []

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if self.elementary:
            masses = self.masses(Numbers(field))
            return sp.Add(*(printable(mass) * arguments[0] ** value for value, mass in enumerate(masses)))
        return self._sum(0, arguments[0])

    def _sum(self, order: int, point: sp.Expr) -> sp.Expr:
        """A derivative of the pgf, in the names of the probabilities."""
        index, mass = sp.Symbol("n"), indexed(self.name)
        if point == 0:
            return mass(order) * math.factorial(order)
        term = mass(index) * sp.prod([index - k for k in range(order)]) * point ** (index - order)
        return sp.Sum(term, (index, order, int(self.support.greatest)))
