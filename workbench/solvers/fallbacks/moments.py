"""`method=moments`: identities between stationary moments, by squaring the recursion. They need no pgf.

A stationary state has the same moments before and after a step. Each power gives a linear equation between
expectations, and eliminating the powers of the state leaves them in terms of what happens near the boundary.

>>> import workbench as wb
>>> wb.model("X' = max(X - 2, 0) + A", A="poisson(1)", method="moments").derive()["X"].mean
2 - E[M^2]/2
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import sympy as sp
from flint import acb

from workbench import limits
from workbench.display.steps import Step, equals
from workbench.equations.expectations import Combination, Expectations, add
from workbench.equations.expressions import Expression, Name
from workbench.equations.system import System
from workbench.errors import TooLargeError, UndecidedError, WorkbenchError
from workbench.numeric.evaluation import is_rigorous, sign_of
from workbench.solvers.explanation import writing
from workbench.solvers.fallbacks.existence import margins, with_rates_held
from workbench.solvers.protocol import Analysis, Explanation, law_in
from workbench.solvers.registry import analyse
from workbench.symbolic.exact import derivative_from_moments
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Constant, Source, Z, missing_values, sources_in
from workbench.symbolic.printable import printable

if TYPE_CHECKING:
    pass

_CROSSED = 4
"""With up to so many states that follow their own past, their products are used too."""
_NUMBERS = "For numbers, use solve, if need be with method=chain or method=simulate."


class Expectation(Constant):
    """An expectation that the moment identities leave open."""

    proof = NO_NUMBERS

    def __init__(self, monomial: sp.Expr) -> None:
        powers = sorted((base.name, power) for base, power in monomial.as_powers_dict().items())
        name = "E[" + "*".join(base if power == 1 else f"{base}^{power}" for base, power in powers) + "]"
        Source.__init__(self, name, key="expectation")

    def ball(self) -> acb:
        raise UndecidedError(f"The moment identities leave {self.name} open. Use another method for numbers.")


class Identities:
    """The equations up to some power, in echelon form."""

    def __init__(self, system: System, field: Field) -> None:
        self.field, self.expectations = field, Expectations(system, field)
        self.states = [self.expectations.variables[name] for name in system.states]
        self._places = {state: place for place, state in enumerate(self.states)}
        self.rows: dict[sp.Expr, Combination] = {}
        """What each eliminated monomial's expectation equals."""
        self._degree = 0
        self.queues = [
            place
            for place, state in enumerate(system.states)
            if any(state in move.outcomes[place].names() for move in system.moves)
        ]

    def _rank(self, monomial: sp.Expr) -> Any:
        """The highest is eliminated first: the power of one state, then a product of states, then the rest."""
        powers = monomial.as_powers_dict()
        places = [self._places.get(base, -1) for base in powers]
        kind = -1 if monomial == 1 else 0 if -1 in places else 2 if len(places) == 1 else 1
        return kind, sum(powers.values()), max(places), str(monomial)

    def extend(self, degree: int) -> None:
        for power in range(self._degree + 1, degree + 1):
            crossed = self.queues if len(self.queues) <= _CROSSED else []
            products = {(place,) * power for place in range(len(self.states))}
            for product in sorted(products.union(itertools.combinations_with_replacement(crossed, power))):
                self._insert(self.expectations.change(product))
            self._degree = power

    def _insert(self, row: Combination) -> None:
        row = self.reduced(row)
        if row and (pivot := max(row, key=self._rank)) != 1:
            lead, self.rows[pivot] = row.pop(pivot), {}
            add(self.rows[pivot], row, -1 / lead)

    def reduced(self, combination: Combination) -> Combination:
        result = dict(combination)
        while known := [monomial for monomial in result if monomial in self.rows]:
            first = max(known, key=self._rank)
            add(result, self.rows[first], result.pop(first))
        return result

    def expectation(self, polynomial: sp.Expr) -> Element:
        terms = self.reduced(self.expectations.of(polynomial)).items()
        return self.field.sum(x * (1 if key == 1 else self.field.convert(Expectation(key).handle)) for key, x in terms)

    def written(self, monomial: sp.Expr) -> sp.Eq:
        """The identity for one monomial, with the multiple of each open expectation on its own."""
        terms = self.reduced(self.rows[monomial]).items()
        parts = (printable(value) * (1 if key == 1 else sp.Symbol(Expectation(key).name)) for key, value in terms)
        return equals(sp.Symbol(Expectation(monomial).name), sp.Add(*parts))


class MomentAnalysis(Analysis):
    shape, method = "moment identities", "moments"
    has_pgf = False

    def __init__(self, system: System, obstacle: str = "") -> None:
        """`obstacle` says why there is no pgf, where this method was not asked for."""
        self.system, self.obstacle = with_rates_held(system), obstacle
        self._key = object()

    def identities(self, field: Field, degree: int) -> Identities:
        identities = field.remember(self._key, lambda: Identities(self.system, field))
        identities.extend(degree)
        return identities

    def observe(self, expression: Expression) -> Source:
        return _ByMoments(self, expression)

    def working(self, field: Field) -> Explanation:
        identities = self.identities(field, 2)
        expectations, states = identities.expectations, identities.states
        delayed = {state for place, state in enumerate(states) if place not in identities.queues}
        kept = [key for key in identities.rows if not (len(key.free_symbols) == 1 and key.free_symbols <= delayed)]
        lines = list(map(identities.written, kept))
        equations = [self._equation(expectations, place) for place in identities.queues or range(len(states))]
        names = [equals(expectations.shown(atom), meaning) for atom, meaning in expectations.definitions.items()]
        steps = [
            Step("Functional equation", f"{self.obstacle} {_STATIONARY}".strip(), [*equations, *names]),
            Step("Moment identities", _SQUARING, lines),
        ]
        found = frozenset().union(*(identities.reduced(identities.rows[key]) for key in kept)) - {1}
        unknowns = [sp.Symbol(name) for name in sorted(Expectation(key).name for key in found)]
        return Explanation(writing.combined(equations), sp.nan, unknowns, list(lines), steps)

    def _equation(self, expectations: Expectations, place: int) -> sp.Eq:
        mean, now = sp.Function("mean"), Z ** sp.Symbol(self.system.states[place])
        moves = [(expectations.shown(rate), Z ** expectations.shown(to[place])) for rate, to in expectations.moves]
        if self.system.continuous_time:
            return equals(mean(sp.Add(*(rate * (later - now) for rate, later in moves))), 0)
        return equals(mean(now), mean(moves[0][1]))


_STATIONARY = "A stationary state has the same law before and after a step."
_SQUARING = (
    "A step changes neither the mean of a state nor that of its square. A positive and a negative part differ by"
    " their linear form, and have the product 0. This holds if the system is stable, with finite second moments."
)


class _ByMoments(Source):
    """A law of which only moments are known, and those only in terms of open expectations."""

    proof = "its identities are exact, and a moment is given only if it is shown to exist"

    def __init__(self, analysis: MomentAnalysis, expression: Expression) -> None:
        super().__init__("X")
        self.analysis, self.expression = analysis, expression

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.analysis.system.inputs.handles()

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point != 1 or order > limits.IDENTITY_ORDER:
            self._refuse()
        identities = self.analysis.identities(field, order + 1)
        value = identities.expectations.polynomial(self.expression)
        moments = [identities.expectation(value**power) for power in range(order + 1)]
        result = derivative_from_moments(moments, 1) / int(sp.factorial(order))
        is_open = any(isinstance(source, Expectation) for source in sources_in(result.expression()))
        if order and not is_open and not missing_values(*self._own.parameters()) and not self._is_finite(order):
            return field.atom(self.derivative(order, point), infinite=True)
        return result

    @cached_property
    def _own(self) -> System:
        """The part of the system on which the expression depends."""
        system = self.analysis.system
        return system.restricted(system.closure(self.expression.names()) or system.states)

    def _is_finite(self, order: int) -> bool:
        """A number is given only if its moment is shown to exist, by a pgf or by how the moments evolve."""
        with suppress(UndecidedError, TooLargeError):
            solved = law_in(analyse(self._own), self.expression)
            if is_rigorous(solved.handle) or solved.support.bounded:
                return order <= solved.finite_moments
        for degree in range(1, order + 1):
            found = margins(self._own, degree)
            if found is None:
                raise UndecidedError(f"The identities do not show that this moment exists. {_NUMBERS}")
            if any(sign_of(margin, "whether a moment exists") <= 0 for margin in found):
                if degree > 1 and self.expression == Name((), *self._own.states[:1]) and len(self._own.states) == 1:
                    return False
                raise UndecidedError(
                    f"The moments of order {degree} grow without bound, so the system is unstable or some are infinite."
                )
        return True

    def conditions(self) -> list[sp.Expr]:
        return (margins(self._own, 1) or []) if missing_values(*self._own.parameters()) else []

    def growth_margins(self, order: int) -> list[sp.Expr]:
        found = (margin for degree in range(2, order + 1) for margin in margins(self._own, degree) or ())
        return list(filter(missing_values, found))

    def taylor(self, point: acb, length: int) -> list[acb]:
        self._refuse()

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        self._refuse()

    def _refuse(self) -> NoReturn:
        reason = f"Without a pgf, only moments up to order {limits.IDENTITY_ORDER} have formulas."
        raise UndecidedError(f"{self.analysis.obstacle} {reason} {_NUMBERS}".strip())


def identity_steps(system: System, field: Field) -> list[Step]:
    """The moment identities as steps, for a system whose functional equation is shown but not solved."""
    with suppress(WorkbenchError):
        equation, identities = MomentAnalysis(system).working(field).steps
        names = [line for line in equation.lines if isinstance(line, sp.Eq) and line.lhs.is_Symbol]
        return [replace(identities, lines=[*names, *identities.lines])] if identities.lines else []
    return []


def idle_chances(system: System, states: Collection[str], field: Field) -> list[sp.Expr]:
    """What the balance of flows gives for the time that these states spend at their boundary. It must be positive."""
    with suppress(WorkbenchError):
        identities = Identities(with_rates_held(system), field)
        identities.extend(1)
        own = {identities.expectations.variables[name] for name in states}
        rows = (
            identities.reduced(row)
            for key, row in identities.rows.items()
            if identities.expectations.is_idling(key, own)
        )
        return [row[1].expression() for row in rows if list(row) == [1]]
    return []
