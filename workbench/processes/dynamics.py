"""What every kind of dynamics offers: the law of each of its quantities."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from workbench.display.printing import text
from workbench.equations.expressions import Expression
from workbench.equations.system import Binder, Inputs
from workbench.errors import (
    InputError,
    UndecidedError,
    UnknownShapeError,
    unknown_name,
)
from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.numeric.evaluation import known_sign
from workbench.solvers.protocol import Analysis, law_in
from workbench.symbolic.exponentials import by_powers
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, sources_in
from workbench.symbolic.printable import public
from workbench.syntax.parser import parse_value


def legend(values: Iterable[tuple[str, Law | sp.Expr]], field: Field) -> str:
    """A sentence with the value of each name that does not simply stand for itself."""
    facts = []
    for name, value in values:
        written = public(value(value.variable) if isinstance(value, Law) else value, field)
        if getattr(written, "name", None) != name:
            facts.append(f"{name} {'has the transform' if isinstance(value, Law) else '='} {text(written)}")
    return f"Here {'; '.join(facts)}." if facts else ""


class Dynamics(ABC):
    """Something that moves, with its solution. Indexing it with a quantity gives the stationary law of that.

    `text` is how it was written, `states` are the names that a quantity may use, and `reader` has the other values.
    """

    method: str | None = None

    def __init__(self, text: str, states: Sequence[str], reader: Reader, inputs: Inputs | None = None) -> None:
        self.text, self._states, self.reader, self.inputs = text, tuple(states), reader, inputs or Inputs()
        self._laws: dict[str, Law] = {}

    @property
    def states(self) -> Sequence[str]:
        """The state variables that its user wrote."""
        return self._states

    @cached_property
    def analysis(self) -> Analysis:
        """The solved system."""
        return self._analyse()

    @abstractmethod
    def _analyse(self) -> Analysis: ...

    @abstractmethod
    def parameters(self) -> list[sp.Expr]:
        """Every number, symbol and law that the results depend on."""

    def described(self, field: Field) -> str:
        """The values that the names in the text have."""
        laws = [(name, Law(source)) for name, source in self.inputs.laws.items()]
        given = self.reader.values.items()
        numbers = [(name, self.reader.number(value)) for name, value in given if name in self.reader.numeric]
        return legend([*laws, *numbers], field)

    def require_stable(self) -> None:
        """Raise if it is unstable. An unknown shape is no error yet: some of the states may move on their own."""
        with suppress(UnknownShapeError):
            _ = self.analysis

    def analysis_for(self, expression: Expression) -> Analysis:
        """The analysis that gives the law of an expression."""
        return self.analysis

    def __getitem__(self, text: str) -> Law:
        if text not in self._laws:
            self._laws[text] = Law(self._observe(self.expression(text)))
        return self._laws[text]

    def expression(self, text: str) -> Expression:
        """Text in the states and the inputs, as the equations would hold it."""
        tree = parse_value(text)
        given = (part.strip() for key in self.reader.values for part in key.split(","))
        if strange := set(tree.names()) - {*self.states, *self.reader.seen, *given}:
            raise unknown_name("quantity", min(strange), self.states)
        return Binder(self._states, self.inputs, self.reader).count(tree)

    def _observe(self, expression: Expression) -> Source:
        return law_in(self.analysis_for(expression), expression)

    def covariance(self, first: str, second: str) -> sp.Expr:
        """The covariance of two quantities, from three variances in which infinite moments of inputs may cancel."""
        laws = [self[text] for text in (first, second, f"({first}) + ({second})")]
        covariance = (laws[2].dispersion - laws[0].dispersion - laws[1].dispersion) / 2
        if all(source.finite_moments > 3 for source in sources_in(covariance)):
            return covariance
        field = Field(symbolic=False)
        if any(field.convert(law.expectation).is_infinite() for law in laws[:2]):
            raise InputError(f"{first} or {second} has an infinite mean, so they have no covariance.")
        if (value := field.convert(covariance)).is_infinite() and not _is_plus_infinity(value):
            raise UndecidedError(f"The covariance of {first} and {second} is a difference of infinite variances.")
        return covariance

    def correlation(self, first: str, second: str) -> sp.Expr:
        """The covariance of two quantities over their standard deviations."""
        variances = [self[text].dispersion for text in (first, second)]
        for value in map(Field(symbolic=False).convert, variances):
            if value.is_infinite() or value.is_zero():
                raise InputError(f"The variance of {first} or {second} is 0 or infinite, so they have no correlation.")
        return self.covariance(first, second) / sp.sqrt(variances[0] * variances[1])


def _is_plus_infinity(value: Element) -> bool:
    """Whether every infinite moment in it has a positive weight."""
    moments = [value.field.atoms[place] for place in value.field.infinite]
    weights = by_powers(value, moments) or {}
    signs = (known_sign(weight.expression(), "an infinite moment") for powers, weight in weights.items() if any(powers))
    return set(signs) == {1}
