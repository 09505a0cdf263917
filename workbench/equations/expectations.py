"""Expectations of polynomials in the state, the inputs, and the parts of an equation that are not linear.

Each max or min becomes one of the two parts P = max(L, 0) and M = max(-L, 0) of a linear form L, and each condition
an indicator. The relations P - M = L and P M = 0 then do the work that Kingman (1962) does by hand. What they cannot
reduce stays an unknown expectation.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy as sp

from workbench.display.printing import text
from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression
from workbench.equations.system import System
from workbench.equations.translation import Translator
from workbench.errors import UndecidedError
from workbench.numeric.evaluation import ceiling_of, floor_of
from workbench.symbolic.exact import cumulants_from_moments, raw_moments
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Source

Combination = dict[sp.Expr, Element]
"""Multiples of the expectations of monomials. The monomial 1 holds the constant."""
_MAX, _MIN, _FLOOR, _SUM, _POISSON = map(sp.Function, ("max", "min", "floor", "sum", "poisson"))


@dataclass(frozen=True)
class _Hinge:
    """`above - below` is the `form`, in which the variable `lead` has a positive multiple."""

    form: sp.Expr
    lead: sp.Expr
    above: sp.Expr
    below: sp.Expr


class Expectations:
    """Every random variable is a `Dummy`, which keeps it apart from the parameters."""

    def __init__(self, system: System, field: Field) -> None:
        self.system, self.field = system, field
        inputs = [*system.inputs.laws, *itertools.chain(*system.inputs.joint)]
        self.variables = {name: sp.Dummy(name) for name in (*system.states, *inputs)}
        self.definitions: dict[sp.Expr, sp.Expr] = {}
        """The meaning of each variable that has a letter of its own."""
        self._reads = {self.variables[name]: frozenset[sp.Expr]() for name in self.variables}
        self._inputs = {self.variables[name]: name for name in inputs}
        self._draws: dict[sp.Expr, tuple[sp.Expr, Source | None]] = {}
        self._hinges: dict[sp.Expr, _Hinge] = {}
        self._indicators: dict[sp.Expr, sp.Expr | None] = {}
        self._atoms: dict[object, sp.Expr] = {}
        self._known: dict[sp.Expr, Combination] = {}
        self._lettering = True
        self.moves = [(self.polynomial(move.rate), list(map(self.polynomial, move.outcomes))) for move in system.moves]
        self._lettering = False

    def shown(self, polynomial: sp.Expr) -> sp.Expr:
        return polynomial.xreplace({variable: sp.Symbol(variable.name) for variable in self._reads})

    def _atom(self, key: object, meaning: sp.Expr, letters: str = "", name: str = "") -> sp.Expr:
        """A part of the equations gets the first free one of the letters, and anything else is called what it is."""
        if key not in self._atoms:
            taken = {variable.name for variable in self._reads}
            letter = next((x for x in letters if x not in taken), "") if self._lettering else ""
            atom = self._atoms[key] = sp.Dummy(name or letter or text(self.shown(meaning)))
            read = meaning.free_symbols & self._reads.keys()
            self._reads[atom] = frozenset(read).union(*(self._reads[variable] for variable in read))
            self.definitions |= {atom: self.shown(meaning)} if letter and not name else {}
        return self._atoms[key]

    def polynomial(self, expression: Expression) -> sp.Expr:
        if isinstance(expression, tree.Name):
            return self.variables[expression.name]
        if isinstance(expression, tree.Positive) and (holds := tree.truth(expression)) is not None:
            return sp.Integer(holds)
        parts = list(map(self.polynomial, expression.operands))
        match expression:
            case tree.Total():
                return expression.constant + sp.Add(*(a * b for a, b in zip(expression.factors, parts)))
            case tree.Choice():
                return parts[2] + parts[0] * (parts[1] - parts[2])
            case tree.Both():
                return sp.Mul(*parts)
            case tree.Not():
                return 1 - parts[0]
            case tree.Positive():
                return self._indicator(sp.expand(parts[0]), expression.strict)
            case tree.RandomSum() | tree.PoissonCount():
                return self._draw(expression, parts[0])
            case tree.Extreme() if len(parts) == 2 and self._lead(parts[0] - parts[1]) is not None:
                sign, (other, base) = (1 if expression.largest else -1), sorted(parts, key=self._is_constant)
                return base + sign * self._positive_part(sp.expand(sign * (other - base)))
        function = (_MAX if expression.largest else _MIN) if isinstance(expression, tree.Extreme) else _FLOOR
        return self._atom(expression, function(*parts), name=self._next_value(expression))

    def _next_value(self, expression: Expression) -> str:
        outcomes = () if self.system.continuous_time else self.system.moves[0].outcomes
        return f"{self.system.states[outcomes.index(expression)]}'" if expression in outcomes else ""

    def _is_constant(self, polynomial: sp.Expr) -> bool:
        return not polynomial.free_symbols & self._reads.keys()

    def _lead(self, form: sp.Expr) -> sp.Expr | None:
        """The first state or input that has a plain number as its multiple."""
        slopes = ((variable, form.diff(variable)) for variable in self.variables.values() if form.has(variable))
        return next((variable for variable, slope in slopes if slope.is_Rational and slope != 0), None)

    def _positive_part(self, form: sp.Expr) -> sp.Expr:
        lead = self._lead(form)
        rising = bool(form.diff(lead) > 0)
        form = form if rising else -form
        if form not in self._hinges:
            above = self._atom(("above", form), _MAX(form, 0), "PQR")
            self._hinges[form] = _Hinge(form, lead, above, self._atom(("below", form), _MAX(-form, 0), "MNK"))
        return self._hinges[form].above if rising else self._hinges[form].below

    def _indicator(self, form: sp.Expr, strict: bool) -> sp.Expr:
        """The indicator of a condition, written for the side on which the state is small."""
        lead = self._lead(form)
        if lead is not None and form.diff(lead) > 0:
            return 1 - self._indicator(-form, not strict)
        if lead is None:
            meaning = (sp.Gt if strict else sp.Ge)(form, 0, evaluate=False)
        elif (bound := sp.expand(lead - form / form.diff(lead))).is_number:
            last = ceiling_of(bound) - 1 if strict else floor_of(bound)
            meaning = (sp.Le if last else sp.Eq)(lead, last, evaluate=False)
        else:
            meaning = (sp.Lt if strict else sp.Le)(lead, bound, evaluate=False)
        atom = self._atom(meaning, meaning, name=f"1{{{text(self.shown(meaning))}}}")
        self._indicators[atom] = lead if isinstance(meaning, sp.Eq) else None
        return atom

    def _draw(self, expression: tree.RandomSum | tree.PoissonCount, count: sp.Expr) -> sp.Expr:
        item, meaning = None, _POISSON(count)
        if isinstance(expression, tree.RandomSum):
            translator = Translator((), self.system.inputs)
            translator.pieces([])
            item = translator.law_of(expression.item)
            meaning = _SUM(count, self.shown(self.polynomial(expression.item)))
        atom = self._atom(expression, meaning, "STUVW")
        self._draws[atom] = count, item
        return atom

    def of(self, polynomial: sp.Expr) -> Combination:
        """The expectation, in as few unknown ones as the relations allow."""
        total: Combination = {}
        for term in sp.Add.make_args(sp.expand(polynomial)):
            factor, monomial = term.as_independent(*(term.free_symbols & self._reads.keys()), as_Add=False)
            factor, monomial = (term, sp.S.One) if self._is_constant(term) else (factor, monomial)
            if monomial not in self._known:
                simpler = next(self._simpler(monomial), None)
                self._known[monomial] = {monomial: self.field.one} if simpler is None else self.of(simpler)
            add(total, self._known[monomial], self.field.convert(factor))
        return total

    def _simpler(self, monomial: sp.Expr) -> Iterator[sp.Expr]:
        """Polynomials with the same expectation."""
        powers = {base: int(power) for base, power in monomial.as_powers_dict().items() if base != 1}
        for indicator in filter(self._indicators.__contains__, powers):
            if self._indicators[indicator] in powers:
                yield sp.S.Zero
            if powers[indicator] > 1:
                yield monomial / indicator
        for hinge in self._hinges.values():
            if hinge.above in powers and hinge.below in powers:
                yield sp.S.Zero
            if hinge.lead in powers and (hinge.above in powers or hinge.below in powers):
                value = hinge.above if hinge.above in powers else -hinge.below
                yield monomial / hinge.lead * (hinge.lead + (value - hinge.form) / hinge.form.diff(hinge.lead))
            if set(powers) == {hinge.above}:
                yield hinge.form ** powers[hinge.above] - (-hinge.below) ** powers[hinge.above]
        read = frozenset().union(*(self._reads[variable] for variable in powers))
        for variable, power in powers.items():
            if variable in self._draws and variable not in read:
                yield monomial / variable**power * self._moment_of_draw(variable, power)
            if variable in self._inputs:
                partners = {self.variables[name] for name in self.system.inputs.partners([self._inputs[variable]])}
                if not partners & read:
                    own = {self._inputs[partner]: powers.get(partner, 0) for partner in partners}
                    yield monomial.xreplace(dict.fromkeys(partners, sp.S.One)) * self._moment_of_inputs(own)

    def _moment_of_draw(self, draw: sp.Expr, order: int) -> sp.Expr:
        """Given the count, the cumulants of a sum are the count times those of an item."""
        count, item = self._draws[draw]
        each = [sp.S.One] * (order + 1)
        if item is not None:
            each = list(map(_finite, cumulants_from_moments(raw_moments(item, self.field, order))))
        moments = [sp.S.One]
        for n in range(1, order + 1):
            moments.append(count * sum(math.comb(n - 1, k - 1) * each[k] * moments[n - k] for k in range(1, n + 1)))
        return moments[order]

    def _moment_of_inputs(self, orders: dict[str, int]) -> sp.Expr:
        inputs, (name, *_) = self.system.inputs, orders
        if name in inputs.laws:
            return _finite(raw_moments(inputs.laws[name], self.field, orders[name])[-1])
        members, law = next(item for item in inputs.joint.items() if name in item[0])
        stirling, wanted = sp.functions.combinatorial.numbers.stirling, [orders[member] for member in members]
        terms = (
            math.prod(map(stirling, wanted, lower)) * Applied(law.handle, *lower, *[1] * len(members))
            for lower in itertools.product(*(range(order + 1) for order in wanted))
        )
        return _finite(self.field.convert(sp.Add(*terms)))

    def is_idling(self, monomial: sp.Expr, states: set[sp.Expr]) -> bool:
        """Whether it is nonzero only while one of these states is small: its indicator, or what a max cuts off."""
        is_low = monomial in self._indicators or any(monomial == hinge.below for hinge in self._hinges.values())
        return is_low and bool(self._reads[monomial] & states)

    def change(self, factors: Iterable[int]) -> Combination:
        """The mean change, in a step or per unit of time, of the product of the states at these places."""
        places = list(factors)
        now = sp.Mul(*(self.variables[self.system.states[place]] for place in places))
        return self.of(sp.Add(*(rate * (sp.Mul(*(later[p] for p in places)) - now) for rate, later in self.moves)))


def add(total: Combination, part: Combination, factor: Element) -> None:
    for monomial, value in part.items():
        total[monomial] = (total.get(monomial, 0) + value * factor).reduced()
        if total[monomial].is_zero():
            del total[monomial]


def _finite(moment: Element) -> sp.Expr:
    if moment.is_infinite():
        raise UndecidedError("This moment identity needs a moment of an input that is infinite.")
    return moment.expression()
