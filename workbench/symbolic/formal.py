"""Algebra on transforms as one does it by hand, with S(E(z)) as a symbol.

Laws are not written out, so a kernel such as x - E(z) keeps its form whatever E is. Only what holds for every law is
used: a pgf is 1 at 1, and it has no terms outside its support.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from workbench.errors import UnknownShapeError
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, JointSource

_MOST_DERIVATIVES = 4


class Formal(Field):
    """The field whose atoms are the transforms themselves."""

    def _derivative(self, node: Applied) -> Element:
        source, arguments = node.source, list(node.arguments)
        supports = source.marginals if isinstance(source, JointSource) else [source.support]
        for place, (support, order) in enumerate(zip(supports, node.orders)):
            at_zero = source.base == 1 and self.convert(arguments[place]).is_zero()
            if order > support.greatest or (at_zero and order not in support):
                return self.zero
            arguments[place] = sp.S.One if support.greatest == 0 else arguments[place]
        points = [self.convert(argument).expression() for argument in arguments]
        if source.proper and not any(node.orders) and all(point == source.base for point in points):
            return self.one
        # Equal arguments must give one atom, however they are written.
        written = Applied(source.handle, *node.orders, *(self.factored(self.convert(point)) for point in points))
        return self.atom(written)

    def split(self, value: Element) -> tuple[sp.Expr, list[tuple[Element, int]]]:
        """A number and the irreducible factors with their powers, each with the sign that one would write."""
        value = value.reduced()
        content, above = value.numerator.factor()
        found = []
        for factor, power in (*above, *((self.factor(place), -power) for place, power in value.below.items())):
            part = Element(self, factor, {})
            if _is_backwards(part.expression()):
                part, content = -part, content * (-1) ** int(power % 2)
            found.append((part, int(power)))
        return self.number(content).expression(), found

    def factored(self, value: Element) -> sp.Expr:
        content, factors = self.split(value)
        return sp.Mul(content, *(factor.expression() ** power for factor, power in factors))

    def at(self, expression: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
        """A bounded function with values for its variables, by l'Hôpital's rule where a divisor vanishes throughout."""
        fresh = {variable: sp.Dummy() for variable in values}
        expression = expression.xreplace(fresh)
        for variable, value in values.items():
            expression = self._limit(expression, fresh[variable], value)
        return expression

    def _limit(self, expression: sp.Expr, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
        above, below = sp.fraction(expression)
        for _ in range(_MOST_DERIVATIVES):
            divisor = self.convert(below.xreplace({variable: value}))
            if not divisor.is_zero():
                return self.factored(self.convert(above.xreplace({variable: value})) / divisor)
            above, below = above.diff(variable), below.diff(variable)
        raise UnknownShapeError("A divisor of the solution vanishes wherever it is needed")


def _is_backwards(polynomial: sp.Expr) -> bool:
    """One writes 1 - E(z) and z - S(E(z)): the simplest term is the positive one."""
    terms = sp.Add.make_args(polynomial)
    simplest = min(terms, key=lambda term: (len(term.atoms(Applied)), len(term.free_symbols), str(abs(term))))
    return bool(simplest.as_coeff_Mul()[0] < 0)
