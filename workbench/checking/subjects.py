"""What a claim is held against: a measure of a model, or another expression."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, arb
from sympy.core.function import AppliedUndef

from workbench.checking.instances import Instance, Sampler
from workbench.checking.proof import Prover
from workbench.checking.resolving import enclosure
from workbench.checking.scope import Scope
from workbench.display.printing import sympy_text
from workbench.equations.regions import NeedsValue
from workbench.errors import InputError, UndecidedError, UnknownShapeError, WorkbenchError
from workbench.laws.core import Law
from workbench.numeric.precision import bits_for, working_bits
from workbench.numeric.value import Value, from_mpmath
from workbench.solving.measures import Measure
from workbench.solving.model import Model
from workbench.symbolic.field import Element
from workbench.symbolic.nodes import Source
from workbench.symbolic.series import NotAnalytic

FAILURES = (WorkbenchError, ArithmeticError, NotAnalytic, sp.polys.polyerrors.BasePolynomialError, RecursionError)
"""What stops one instance or one proof, and leaves the others to try."""


@dataclass(frozen=True)
class ValuePair:
    """A claim's value and the true one on an instance. An infinite value has an infinite midpoint."""

    instance: Instance
    claimed: acb
    true: acb
    difference: acb

    @property
    def differs(self) -> bool:
        return not self.difference.contains(0)

    @property
    def digits(self) -> int:
        """The significant digits in which the two are known to match, or decimals if the true value is 0."""
        if self.difference.is_zero() or not (self.claimed.is_finite() and self.true.is_finite()):
            return 10**6 if self.difference.is_zero() else 0
        scale = arb(1) if self.true.contains(0) else self.true.abs_lower()
        return max(0, math.floor(float((scale / self.difference.abs_upper()).log()) / math.log(10)))


class Subject(ABC):
    """It keeps its instances and their true values, so that many claims cost little more than one."""

    def __init__(self, model: Model | None, variables: Mapping[str, str], laws: Mapping[str, Source]) -> None:
        self.model, self.variables, self.laws = model, variables, laws
        self.scope = Scope(model, {**{name: sp.Symbol(name) for name in variables}, **laws})
        self.sampler = Sampler(self.scope, variables, laws)
        self._drawn: list[Instance] = []
        self._supply = self.sampler.draw({})
        self._values: dict[tuple[Instance, int], acb] = {}

    @abstractmethod
    def __str__(self) -> str: ...

    @abstractmethod
    def formula(self) -> sp.Expr: ...

    @abstractmethod
    def value(self, instance: Instance, digits: int) -> acb: ...

    @abstractmethod
    def on(self, model: Model) -> Subject:
        """The same subject in a special case of the model."""

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.scope)

    @cached_property
    def element(self) -> Element:
        return self.prover.element(self.formula())

    def instance(self, place: int) -> Instance | None:
        if place >= len(self._drawn):
            try:
                self._drawn += itertools.islice(self._supply, place + 1 - len(self._drawn))
            except BaseException:
                # An interrupted generator is spent, which would look like a model with no more instances.
                self._supply = itertools.islice(self.sampler.draw({}), len(self._drawn), None)
                raise
        return self._drawn[place] if place < len(self._drawn) else None

    def instances(self, count: int) -> Iterator[Instance]:
        return itertools.takewhile(bool, map(self.instance, range(count)))  # type: ignore[arg-type]

    def compare(self, claim: sp.Expr, instance: Instance, digits: int) -> ValuePair:
        claimed = acb(arb.pos_inf()) if claim == sp.oo else enclosure(instance.resolve(claim), digits)
        if (instance, digits) not in self._values:
            self._values[instance, digits] = self.value(instance, digits)
        true = self._values[instance, digits]
        with working_bits(bits_for(digits) + 64):
            if claimed.is_finite() and true.is_finite():
                return ValuePair(instance, claimed, true, claimed - true)
            return ValuePair(instance, claimed, true, acb(true.is_finite() - claimed.is_finite()) * 2**1000)


class MeasureSubject(Subject):
    """A measure's argument may hold symbols, as in `pmf(n)`; a transform without one is in z, or in s."""

    def __init__(self, model: Model, measure: str) -> None:
        self.text, self.measure = measure.strip(), Measure.read(measure)
        taken, kind = Scope(model, {}), self.measure.kind
        found = _looked_up(taken, self.measure.name)
        if isinstance(found, Law) != (kind is not None):
            self.measure.of(lambda name: found, model.statement.reader)
        if kind in ("pgf", "pmf") and found.continuous:
            raise InputError(f"{self.measure.name} is continuous, so it has no {kind}. Ask for its lst, cdf or tail.")
        usual = {"pgf": "z", "lst": "theta" if "s" in taken.numbers else "s"}.get(kind or "", "0")
        self.argument = model.statement.reader.number(self.measure.argument or usual)
        points = {"pgf": "disk", "lst": "fraction large", "quantile": "fraction", "moment": "whole"}
        sort = points.get(kind or "") or ("fraction large" if kind and found.continuous else "count")
        names = sorted(symbol.name for symbol in self.argument.free_symbols if symbol.name not in taken.numbers)
        super().__init__(model, dict.fromkeys(names, sort), {})

    def __str__(self) -> str:
        return self.text

    def on(self, model: Model) -> Subject:
        return MeasureSubject(model, self.text)

    def _at(self, argument: sp.Expr) -> str:
        name, kind, given = self.measure
        return self.text if given is None and kind not in ("pgf", "lst") else f"{name}.{kind}({sympy_text(argument)})"

    def formula(self) -> sp.Expr:
        assert self.model is not None
        usual = self.measure.argument is None and str(self.argument) != "theta"
        formula = self.model.derive().formula(self.text if usual else self._at(self.prover.resolve(self.argument)))
        # A function that a derivation makes up may bear a law's name, and would be mistaken for it.
        for instance in self.instances(2) if formula.has(AppliedUndef) else ():
            try:
                misleads = self.compare(formula, instance, 15).differs
            except FAILURES:
                continue
            if misleads:
                raise UndecidedError("The derived formula cannot be written in the model's own names.")
        return formula

    def value(self, instance: Instance, digits: int) -> acb:
        assert instance.model is not None
        return ball_around(instance.model.solve(digits).value(self._at(instance.resolve(self.argument))))


class ExpressionSubject(Subject):
    def __init__(
        self, model: Model | None, expression: sp.Expr, variables: Mapping[str, str], laws: Mapping[str, Source]
    ) -> None:
        super().__init__(model, variables, laws)
        self.expression = expression

    def __str__(self) -> str:
        return "the other expression"

    def on(self, model: Model) -> Subject:
        return ExpressionSubject(model, self.expression, self.variables, self.laws)

    def formula(self) -> sp.Expr:
        return self.expression

    def value(self, instance: Instance, digits: int) -> acb:
        return enclosure(instance.resolve(self.expression), digits)


def _looked_up(scope: Scope, name: str) -> Law | sp.Expr:
    """From an instance if the symbolic model has no solution, as with a room whose size is a symbol."""
    assert scope.model is not None
    try:
        return scope.model.statement[name]
    except (InputError, UnknownShapeError) as error:
        if not isinstance(error, NeedsValue | UnknownShapeError) and name not in scope.model.statement.measures():
            raise
        instance = next(Sampler(scope, {}, {}).draw({}), None)
        if instance is None or instance.model is None:
            raise
        return instance.model.statement[name]


def ball_around(value: Value) -> acb:
    """An error that is only estimated is given a wide margin."""
    if value.exact == sp.oo:
        return acb(arb.pos_inf())
    with working_bits(max(value._mpf_[3], bits_for(value.digits)) + 64):
        middle, error = from_mpmath(value), from_mpmath(value.error).real
        if value.guarantee not in ("exact", "proved"):
            error = 1000 * error + abs(middle) * arb(10) ** (1 - value.digits)
        return middle + arb(0, error.upper())
