"""Names for intermediate laws and numbers, which keep long derivations short.

The steps of a derivation show the names, and define each once. A formula that is handed out holds no name: the
definitions are put in, but not multiplied out. Numbers stay exact until their closed forms grow long.

>>> from workbench import Unspecified, model
>>> two = named(Unspecified("A") + Unspecified("B"), "T")
>>> model("X' = max(X - 1, 0) + W", W=two).derive().steps(["X.mean"])[-1].lines
[Eq(E[X], mu_T/2 + sigma_T**2/(2*(1 - mu_T))), Eq(sigma_T**2, sigma_A**2 + sigma_B**2)]
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Protocol

import sympy as sp
from flint import acb

from workbench.display.printing import text
from workbench.display.steps import Step, equals
from workbench.laws.convergence import Divergent
from workbench.laws.core import Law
from workbench.laws.families.unspecified import cumulant, raw_moment, read_moment
from workbench.numeric.evaluation import ball, is_rigorous
from workbench.numeric.precision import current_bits
from workbench.symbolic.exact import cumulants_from_moments, derivative_from_moments, raw_moments
from workbench.symbolic.exponentials import by_powers, factored
from workbench.symbolic.field import Element, Field, View
from workbench.symbolic.nodes import Applied, Constant, Handle, Source, missing_values, nodes_of, unused_name
from workbench.symbolic.printable import printable, public, tidy
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined
from workbench.transforms.implicit import Implicit

_SHORT_FORMULA, _SHORT_NUMBER, _NUMBER_BITS = 6, 12, 3000


class Working(Protocol):
    def steps(self, field: Field) -> list[Step]: ...


def named(law: Law, name: str, reason: str = "", working: Working | None = None) -> Law:
    """The same law under a name. `reason` says what it is, and `working` gives the steps that lead to it."""
    return Law(Named(unused_name(name, law.source.handle), law.source, reason, working), law.view)


def named_number(value: sp.Expr, name: str) -> sp.Expr:
    """A number that depends on symbols, under a name that the steps of a derivation define once."""
    if value.is_Symbol or not missing_values(value):
        return Field(symbolic=False).convert(value).expression()
    return Shorthand(sp.Symbol(unused_name(name, value)), value).handle


def shallow_field(view: View = "cumulants") -> Field:
    """A field that does not look inside named laws: their moments and values are its atoms."""
    return Field(symbolic=False, view=view, abbreviate=True)


def _is_shallow(field: Field) -> bool:
    return field.abbreviations is not None and not field.symbolic


def written_out(expression: sp.Expr) -> sp.Expr:
    """With each name replaced by what it stands for, so that all its symbols can be reached."""
    field = Field(symbolic=False)
    while names := [node for node in expression.atoms(Handle) if isinstance(node.source, Shorthand)]:
        expression = expression.xreplace({name: name.source.value(field).expression() for name in names})
    return expression


class Shorthand(Constant):
    proof = "it is a name for an exact expression"

    def __init__(self, symbol: sp.Expr, meaning: sp.Expr) -> None:
        super().__init__(str(symbol))
        self.symbol, self.meaning = symbol, meaning

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.meaning]

    def value(self, field: Field) -> Element:
        return field.convert(self.meaning)

    def exact(self, field: Field) -> Element:
        value = self.value(field).reduced()
        # Without `symbolic`, the result is on its way to another field, which may want the name.
        short = field.symbolic and field.abbreviations is None and value.size() <= _SHORT_FORMULA
        return value if short or value.is_infinite() or value.rational() is not None else field.atom(self.handle)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        if field.abbreviations is None:
            return self._formula(field)
        field.abbreviations[self.symbol] = self
        return self.symbol

    def definition(self, field: Field) -> sp.Eq:
        return equals(self.symbol, self._formula(field))

    def _formula(self, field: Field) -> sp.Expr:
        return field.remember((self.key, "formula"), lambda: _compact(self.value(field)))


def _compact(value: Element) -> sp.Expr:
    """The shortest of the usual form, and those collected by the values and moments of one law."""
    field, forms = value.field, [printable(value)]
    by_law: dict[str, list[sp.Expr]] = {}
    for atom in sorted(nodes_of(value.expression()) & set(field.atoms), key=str) if 3 < value.size() < 400 else ():
        moment = read_moment(atom) if atom.is_Symbol else None
        if moment or isinstance(atom, Applied):
            by_law.setdefault(moment[1] if moment else atom.source.name, []).append(atom)
    for atoms in by_law.values():
        if groups := by_powers(value, atoms):
            powers = (public(sp.Mul(*map(pow, atoms, exponents)), field) for exponents in groups)
            forms.append(sp.Add(*(power * _product(weight) for power, weight in zip(powers, groups.values()))))
    return min(forms, key=lambda form: len(nodes_of(form) if field.abbreviations is None else text(form)))


def _product(value: Element) -> sp.Expr:
    return public(factored(value.expression()), value.field)


class _Moment(Shorthand):
    """A cumulant of a named law, or if `raw`, a raw moment."""

    proof = "it is a name for an exact expression"

    def __init__(self, law: Named, order: int, raw: bool) -> None:
        super().__init__((raw_moment if raw else cumulant)(law.name, order), law.handle)
        self.law, self.order, self.raw = law, order, raw
        self.key = (self.name, law.key)

    def value(self, field: Field) -> Element:
        """It is found once, in the names of the laws that this one is made from, and those are then put in."""
        shallow = self.law.fields.setdefault(field.view, shallow_field(field.view))

        def compute() -> sp.Expr:
            moments = raw_moments(self.law.inner, shallow, self.order)
            own = (moments if self.raw or moments[-1].is_infinite() else cumulants_from_moments(moments))[-1]
            return own.expression()

        return field.convert(shallow.remember(self.key, compute))

    def exact(self, field: Field) -> Element:
        # A series asks for more terms than its result uses, so moments stay names until they are known to be needed.
        law = self.law
        if _is_shallow(field):
            return field.atom(self.handle)
        if law.has_symbols:
            return field.atom(self.handle) if 2 < self.order <= law.finite_moments else super().exact(field)
        number, short = law.number(self)
        return field.convert(number) if short else field.atom(self.handle)

    def ball(self) -> acb:
        return ball(self.law.number(self)[0])


class Named(Defined):
    proof = "it hands on the balls of the law that it names"

    def __init__(self, name: str, inner: Source, reason: str, working: Working | None) -> None:
        variable = Law(inner).variable
        super().__init__(name, inner(variable), variable)
        self.inner, self.reason, self.working = inner, reason, working
        self.has_symbols = bool(missing_values(self.body))
        self.has_quick_series = any(source.has_dear_values for source in inner.ancestry)
        self.fields: dict[View, Field] = {}
        self._numbers = Field(symbolic=False)

    def number(self, moment: _Moment) -> tuple[sp.Expr, bool]:
        """Its value, and whether that is short."""

        def compute() -> tuple[sp.Expr, bool]:
            value = moment.value(self._numbers).reduced()
            if value.is_infinite():
                return Divergent(is_rigorous(self.handle)).handle, True
            bits = max((max(abs(n.p), n.q).bit_length() for n in value.numerator.coeffs()), default=0)
            return value.expression(), value.size() <= _SHORT_NUMBER and bits <= _NUMBER_BITS

        return self._numbers.remember(moment.key, compute)

    @property
    def support(self) -> Support:
        return self.inner.support

    @property
    def finite_moments(self) -> float:
        return self.inner.finite_moments

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point != self.base:
            no_formula = point != 0 and not field.symbolic and self.has_quick_series
            if no_formula or _is_shallow(field) or (field.abbreviations is not None and missing_values(point)):
                return Source.coefficient(self, field, order, point)
            return self.inner.coefficient(field, order, point)
        moments = [self._moment(field, k) for k in reversed(range(order + 1))][::-1]
        return derivative_from_moments(moments, self.base) / math.factorial(order)

    def _moment(self, field: Field, order: int) -> Element:
        def compute() -> Element:
            raw = field.view != "cumulants"
            own = field.convert(_Moment(self, order, raw).handle)
            if raw or own.is_infinite():
                return own
            lower = (field.convert(_Moment(self, k, raw).handle) * math.comb(order - 1, k - 1) for k in range(1, order))
            return own + field.sum(term * self._moment(field, order - k) for k, term in enumerate(lower, 1))

        return field.remember((self.key, "moment", order), compute) if order else field.one

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == self.base:
            return super().taylor(point, length)
        # A named law is often used twice in one formula, which in nested laws would double the work at each level.
        latest: list[Any] = self._store.get("latest", lambda: [None, []])
        key = (current_bits(), point.real.mid(), point.real.rad(), point.imag.mid(), point.imag.rad())
        if latest[0] != key or len(latest[1]) < length:
            latest[:] = key, self.inner.taylor(point, length)
        return list(latest[1][:length])

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return (
            self.inner.written(field, *arguments) if field.abbreviations is None else sp.Function(self.name)(*arguments)
        )

    def steps(self, field: Field) -> list[Step]:
        """The working, and then the transform."""
        inner, own = self.inner, self(self.variable)
        if isinstance(inner, Implicit):
            formula = public(inner.image.xreplace({inner.root: own, inner.variable: self.variable}), field)
        else:
            formula = tidy(public(self.body, field), [], field)
        lines = [equals(public(own, field), formula)]
        return [*(self.working.steps(field) if self.working else ()), Step(f"The law {self.name}", self.reason, lines)]


def named_laws(sources: Iterable[Source]) -> list[Named]:
    """Each after those that it is made from."""
    found = {source.key: source for source in sources if isinstance(source, Named)}
    return sorted(found.values(), key=lambda law: len(law.ancestry))


def shorthands_in(formulas: Iterable[sp.Basic], field: Field) -> list[Shorthand]:
    """The named numbers that the formulas use, and those that their definitions use."""
    found: dict[sp.Expr, Shorthand] = {}
    waiting = list(formulas)
    while waiting:
        symbols = waiting.pop(0).free_symbols
        for symbol, shorthand in sorted((field.abbreviations or {}).items(), key=lambda item: _rank(item[1])):
            if symbol not in found and symbol.free_symbols <= symbols:
                found[symbol] = shorthand
                waiting.append(shorthand.definition(field).rhs)
    return list(found.values())


def _rank(shorthand: Shorthand) -> tuple[int, str, int]:
    size = -len(shorthand.ancestry)
    return (size, shorthand.law.name, shorthand.order) if isinstance(shorthand, _Moment) else (size, shorthand.name, 0)


def provisos_of(shorthands: Iterable[Shorthand], field: Field) -> list[sp.Rel]:
    """The conditions for these moments to be finite that their formulas do not show."""
    highest: dict[Named, int] = {}
    for moment in shorthands:
        if isinstance(moment, _Moment):
            highest[moment.law] = max(moment.order, highest.get(moment.law, 0))
    found = (
        relation
        for law, order in highest.items()
        for part in _own_parts(law.inner)
        for relation in part.provisos(field, order)
    )
    return list(dict.fromkeys(found))


def _own_parts(source: Source) -> list[Source]:
    """The source and what it is made from, up to the next name."""
    nodes = [node for node in nodes_of(*source.ingredients()) if isinstance(node, Applied)]
    parts = [] if isinstance(source, Named) else [part for node in nodes for part in _own_parts(node.source)]
    return [source, *parts]
