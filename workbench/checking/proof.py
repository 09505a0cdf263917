"""Proofs that two formulas are the same, by bringing both into one field of rational functions.

Each rewriting here is an identity, so a zero is a proof. A difference that is not zero refutes nothing, since the
atoms may be related, as the zeros of a kernel are.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench import limits
from workbench.checking.resolving import Resolver
from workbench.checking.scope import Scope
from workbench.errors import UndecidedError
from workbench.symbolic.field import Element, Field
from workbench.symbolic.printable import printable, public

Span = tuple[sp.Symbol, sp.Expr, sp.Expr]


class Prover:
    def __init__(self, scope: Scope) -> None:
        self.resolve, self.field = Resolver(scope, symbolic=True), Field()
        self._known: dict[sp.Expr, sp.Expr] = {}
        self._shown: dict[sp.Expr, sp.Expr] = {}
        self._signs: set[sp.Expr] = set()

    def element(self, formula: sp.Expr) -> Element:
        return self._convert(self._normal(public(self.resolve(formula), self.resolve.field)))

    def vanishes(self, element: Element) -> bool:
        """Whether it is zero, also where that takes (-1)**count to be 1 or -1."""
        cases = [element.numerator]
        for place, atom in enumerate(self.field.atoms):
            if atom in self._signs:
                cases = [case.subs({place: sign}) for case in cases for sign in (1, -1)]
        return all(map(self.field.vanishes, cases))

    def shown(self, element: Element) -> sp.Expr:
        """The element as a formula again."""
        formula = printable(element)
        while (longer := formula.xreplace(self._shown)) != formula:
            formula = longer
        return formula

    def _convert(self, expression: sp.Expr) -> Element:
        # One huge power in FLINT could not be interrupted.
        if _largest_power(expression) > limits.PROOF_TERMS:
            raise UndecidedError("The formula is too large to multiply out.")
        return self.field.convert(expression)

    def _canonical(self, expression: sp.Expr) -> sp.Expr:
        return self._convert(self._normal(expression)).expression()

    def _normal(self, node: sp.Expr) -> sp.Expr:
        if node not in self._known:
            self._known[node] = self._rewritten(node)
        return self._known[node]

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            # The argument of a cdf is not negative.
            return self._normal(_with_signs(node, lambda symbol: True))
        if isinstance(node, sp.Sum | sp.Product):
            return self._ranged(node)
        if isinstance(node, sp.Subs):
            return sp.Subs(node.expr, node.variables, [self._canonical(point) for point in node.point])
        if node.is_Symbol and node.name.startswith("z_") and node.name[2:].isdigit():
            return sp.Function("z_")(int(node.name[2:]))
        if isinstance(node, sp.exp) or (node.is_Pow and not node.exp.is_Integer):
            return self._power(*node.as_base_exp())
        if isinstance(node, sp.Function):
            return node.func(*map(self._canonical, node.args))
        return node.func(*map(self._normal, node.args)) if node.args else node

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """A product with an atom for each term of the exponent, so that z**(s - 1) meets z**s/z."""
        base = self._canonical(base)
        if exponent.is_Rational:
            return _with_signs(sp.factor(base) ** exponent, lambda symbol: symbol.name.startswith(("sigma_", "mu_")))
        factors = []
        for term in sp.Add.make_args(sp.expand(self._canonical(exponent))):
            count, rest = term.as_coeff_Mul()
            if rest == 1 and base != sp.E:
                factors.append(base**count)
            else:
                factors.append(self._atom(base ** (rest / count.q)) ** count.p)
        return sp.Mul(*factors)

    def _atom(self, meaning: sp.Expr) -> sp.Expr:
        """A stand-in that SymPy cannot merge with its neighbours, and that depends on what its meaning depends on."""
        if meaning.is_Rational:
            return meaning
        symbols = sorted(meaning.free_symbols, key=str)
        atom = sp.Function(f"<{sp.srepr(meaning)}>")(*symbols)
        self._shown[atom] = meaning
        return atom

    def _ranged(self, node: sp.Sum | sp.Product) -> sp.Expr:
        """A sum as a combination of simplest sums, and a product as a product of simplest products."""
        if len(node.limits) > 1:
            return node
        index, low, high = node.limits[0]
        count, is_sum = high - low + 1, isinstance(node, sp.Sum)
        if is_sum and high == sp.oo:
            # A series keeps its terms, but not what they all share.
            return sp.factor_terms(node)
        own = sp.Symbol("k" if not any(symbol.name == "k" for symbol in node.free_symbols) else "k_")
        if not _is_count(count) or node.function.has(sp.Sum, sp.Product) or own in node.free_symbols:
            return node
        term = node.function.xreplace({index: own})
        if low == 0 and _is_count(count - 1) and term.has(sp.Function("z_")(own)):
            first = self._normal(term.xreplace({sp.Function("z_")(own): sp.S.One}).xreplace({own: low}))
            rest = self._normal(node.func(term, (own, 1, high)))
            return first + rest if is_sum else first * rest
        return (self._sum if is_sum else self._product)(term, (own, low, high), count)

    def _sum(self, term: sp.Expr, span: Span, count: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for part in _partial_fractions(self._canonical(term), span[0]):
            content, factors = self._factored(part)
            constant = sp.Mul(content, *(base**power for base, power in factors if not base.has(span[0])))
            simplest = sp.Mul(*(base**power for base, power in factors if base.has(span[0])))
            total += constant * (count if simplest == 1 else self._atom(sp.Sum(simplest, span)))
        return total

    def _product(self, term: sp.Expr, span: Span, count: sp.Expr) -> sp.Expr:
        content, factors = self._factored(self._normal(term))
        total = self._normal(abs(content) ** count)
        if content < 0:
            self._signs.add(sign := self._atom(sp.Pow(-1, count)))
            total *= sign
        for base, power in factors:
            total *= (self._atom(sp.Product(base, span)) if base.has(span[0]) else self._normal(base**count)) ** power
        return total

    def _factored(self, expression: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
        """A number and irreducible factors, each of which always comes with the same sign."""
        value = self._convert(expression).reduced()
        content, above = value.numerator.factor()
        factors = [*above, *((self.field.factor(place), -power) for place, power in value.below.items())]
        written = [(self.field.expression(factor), int(power)) for factor, power in factors]
        return self.field.number(content).expression(), written


def _partial_fractions(term: sp.Expr, index: sp.Symbol) -> tuple[sp.Expr, ...]:
    members = [node for node in term.atoms(AppliedUndef) if node.has(index)]
    variable = sp.Dummy()
    plain = term.xreplace({members[0]: variable}) if len(members) == 1 else term
    if plain.has(index) or not plain.is_rational_function(variable) or not members:
        return tuple(sp.Add.make_args(sp.expand(term)))
    return tuple(sp.Add.make_args(sp.apart(plain, variable).xreplace({variable: members[0]})))


def _is_count(count: sp.Expr) -> bool:
    """Whether it is never negative, given that symbols in limits are at least 1. An empty sum is then no exception."""
    shifted = count.xreplace({symbol: 1 + sp.Dummy(nonnegative=True) for symbol in count.free_symbols})
    return bool(count.is_finite is not False and shifted.is_nonnegative)


def _with_signs(expression: sp.Expr, is_positive: Callable[[sp.Symbol], bool]) -> sp.Expr:
    """The expression as SymPy simplifies it once it knows these symbols to be positive."""
    positive = {symbol: sp.Dummy(positive=True) for symbol in expression.free_symbols if is_positive(symbol)}
    return expression.xreplace(positive).xreplace({dummy: symbol for symbol, dummy in positive.items()})


def _largest_power(expression: sp.Expr) -> float:
    """A bound on the terms, and on the digits of each, that a power of a sum has when multiplied out."""

    def degree(node: sp.Expr) -> int:
        if node.is_Pow and node.exp.is_Integer:
            return degree(node.base) * abs(int(node.exp))
        degrees = [degree(part) for part in node.args] if node.is_Add or node.is_Mul else [int(not node.is_Rational)]
        return sum(degrees) if node.is_Mul else max(degrees)

    def size(power: sp.Pow) -> int:
        letters, total = len(power.base.atoms(sp.Symbol, sp.Function)), degree(power)
        return math.comb(total + letters, letters) * total

    powers = [node for node in expression.atoms(sp.Pow) if node.exp.is_Integer and node.base.has(sp.Add)]
    return max((size(power) for power in powers if abs(power.exp) > 4), default=0)
