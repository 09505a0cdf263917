"""From a formula in a paper's symbols to the engine's own expressions, and from those to numbers."""

from __future__ import annotations

import sympy as sp
from flint import acb, arb, fmpq, fmpq_poly
from sympy.core.function import AppliedUndef

from workbench import limits
from workbench.checking.notation import applied
from workbench.checking.scope import MOMENT, Scope
from workbench.errors import InputError, UndecidedError
from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import ball, is_rigorous
from workbench.numeric.precision import bits_for, working_bits
from workbench.symbolic.exact import cumulants_from_moments, raw_moments
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Applied, Constant, Handle, Source, Z
from workbench.symbolic.printable import public
from workbench.transforms.portions import indexed, probability
from workbench.transforms.products import ZeroValue

WRITTEN_OUT = 4
"""In a symbolic formula, longer sums stay sums: written out, their common denominator would be huge."""


class Resolver:
    """With `symbolic`, zeros, long sums and names without a meaning stay as they are."""

    def __init__(self, scope: Scope, symbolic: bool) -> None:
        self.scope, self.symbolic, self.field = scope, symbolic, Field(symbolic=symbolic)
        self._known: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if node not in self._known:
            self._known[node] = self._resolve(node)
        return self._known[node]

    def _resolve(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Sum | sp.Product):
            return self._ranged(node)
        if isinstance(node, sp.Subs) and isinstance(node.expr, sp.Derivative) and len(node.point) == 1:
            return self._transform(node, node.expr.expr, int(node.expr.derivative_count), node.point[0])
        if isinstance(node, sp.Derivative):
            return self._transform(node, node.expr, int(node.derivative_count), node.expr.args[0])
        if isinstance(node, AppliedUndef) and node.name.endswith("_") and len(node.args) == 1:
            return self._member(node.name[:-1], self(node.args[0]))
        if isinstance(node, AppliedUndef):
            return self._transform(node, node, 0, node.args[0])
        if node.is_Symbol:
            return self._symbol(node)
        if any(self(part).has(sp.zoo, sp.nan) for part in node.args):
            return sp.nan
        result = applied(node.func, list(map(self, node.args))) if node.args else node
        return sp.nan if result is sp.zoo else result

    def _ranged(self, node: sp.Sum | sp.Product) -> sp.Expr:
        index, low, high = node.limits[-1]
        low, high = self(low), self(high)
        term = node.func(node.function, *node.limits[:-1]) if len(node.limits) > 1 else node.function
        if not (low.is_Integer and high.is_Integer) or (self.symbolic and high - low >= WRITTEN_OUT):
            if self.symbolic:
                own = index if self.scope.number(index.name) is None else sp.Symbol(f"{index.name}'")
                return node.func(self(term.xreplace({index: own})), (own, low, high))
            raise UndecidedError(f"A sum or product from {low} to {high} cannot be evaluated. Give it whole limits.")
        limits.require(high - low, limits.CHECKED_SUM_TERMS, "The length of a sum")
        combine = sp.Add if isinstance(node, sp.Sum) else sp.Mul
        return combine(*(self(term.xreplace({index: sp.Integer(value)})) for value in range(low, high + 1)))

    def _transform(self, node: sp.Expr, call: sp.Expr, order: int, argument: sp.Expr) -> sp.Expr:
        source = self.scope.law(call.name) if isinstance(call, AppliedUndef) and len(call.args) == 1 else None
        if source is None:
            return self._without_meaning(node)
        point = self(argument)
        value = source.derivative(order, point)
        if point.has(sp.nan) or (point.is_Rational and self.field.convert(value).is_infinite()):
            return sp.nan
        # Exact values let 0/0 be seen, and let a derivative at 1 meet the moments.
        return self.field.convert(value).expression() if point.is_Rational else value

    def _without_meaning(self, node: sp.Expr) -> sp.Expr:
        if not self.symbolic:
            raise InputError(f"{node} has no value in this model.")
        return node

    def _symbol(self, symbol: sp.Symbol) -> sp.Expr:
        if (number := self.scope.number(symbol.name)) is not None:
            return self.field.convert(number).expression() if number.has(Applied) else number
        if (moment := MOMENT.fullmatch(symbol.name)) and (source := self.scope.law(moment["law"])):
            return self._moment(source, moment["kind"])
        if symbol == Z:
            return symbol
        letter, _, index = symbol.name.rpartition("_")
        return self._member(letter, sp.Integer(index)) if index.isdigit() else self._without_meaning(symbol)

    def _moment(self, source: Source, kind: str) -> sp.Expr:
        order = {"mu": 1, "sigma": 2, "gamma": 3}.get(kind) or int(kind.lstrip("kapm"))
        moments = raw_moments(source, self.field, order)
        if moments[-1].is_infinite():
            return sp.nan
        value = (moments if kind[0] == "m" else cumulants_from_moments(moments))[-1].expression()
        if kind == "gamma":
            deviation = self._moment(source, "sigma")
            return sp.nan if deviation == 0 else value / deviation**3
        return sp.sqrt(value) if kind == "sigma" else value

    def _member(self, letter: str, index: sp.Expr) -> sp.Expr:
        source = self.scope.law(self.scope.mass_law(letter) or letter)
        if not index.is_Integer or (letter != "z" and source is None):
            return self._without_meaning(indexed(letter)(index))
        if letter == "z" and int(index) in self.scope.zeros_at_origin:
            return sp.S.Zero
        if letter == "z":
            return sp.S.One if index == 0 else indexed("z")(index) if self.symbolic else self._zero(int(index))
        limits.require(index, 2000, "The index of a probability")
        return probability(source, int(index)) if source else sp.S.Zero

    def _zero(self, index: int) -> sp.Expr:
        return _Zero(self.scope.kernel, index).handle


class _Zero(ZeroValue):
    """Past the zeros in the disk, the index goes on to those outside it, if the kernel is a polynomial."""

    proof = "it is an enclosed zero in the disk, or a verified root of a polynomial"

    def ball(self) -> acb:
        inside = len(self.kernel.listed())
        if self.index <= inside or len(self.kernel.matrix) > 1:
            return super().ball()
        kernel = public(self.kernel.matrix[0][0], Field())
        polynomial = kernel.as_poly(Z) if kernel.is_polynomial(Z) else None
        if polynomial is None or not all(term.is_Rational for term in polynomial.coeffs()):
            return super().ball()
        roots = roots_of(fmpq_poly([fmpq(term.p, term.q) for term in reversed(polynomial.all_coeffs())]))
        outside = [root for root, count in roots for _ in range(count) if abs(root) > 1]
        if self.index > inside + len(outside):
            return super().ball()
        return sorted(outside, key=lambda root: abs(root).mid())[self.index - inside - 1]


class _Doubt(Constant):
    """A factor near 1 for a value that is only estimated, since its own ball may not hold the truth."""

    proof = "it is a given interval"

    def __init__(self, bits: int) -> None:
        super().__init__("doubt")
        self.bits = bits

    def ball(self) -> acb:
        return acb(arb(1, arb(2) ** -self.bits))


def enclosure(expression: sp.Expr, digits: int) -> acb:
    """A ball around a resolved expression, good to `digits` unless that is 0 or cancels beyond all reason."""
    if expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ZeroDivisionError("it divides by zero, or needs a moment that does not exist")
    wanted, rigorous = bits_for(digits), is_rigorous(expression)
    if not rigorous:
        doubtful = (node for node in expression.atoms(Applied, Handle) if not is_rigorous(node))
        expression = expression.xreplace({node: node * _Doubt(wanted).handle for node in doubtful})
    for bits in (wanted + 64, 2 * wanted + 128, 4 * wanted + 512) if rigorous else (wanted + 64,):
        with working_bits(bits):
            value = ball(expression)
            if value.is_finite() and value.rel_accuracy_bits() >= wanted:
                break
    if not value.is_finite():
        raise ZeroDivisionError("it divides by zero, or overflows")
    return value
