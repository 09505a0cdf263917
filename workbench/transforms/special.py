"""Special functions that pgfs are written with, and that SymPy or plain series arithmetic would get wrong."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp
from flint import acb, arb, fmpz

from workbench.numeric.evaluation import ball, ceiling_of
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NAN, Store, box, current_bits
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source
from workbench.symbolic.support import Support


class Polylog(Source):
    """The sum of z**k / k**order. It has a branch point at 1, where only some derivatives exist."""

    proof = "Arb encloses it, or Cauchy's estimate bounds the rest of its sum"
    elementary, proper = True, False

    def __init__(self, order: sp.Expr) -> None:
        super().__init__("polylog", key=str(order))
        self.order, self._store = order, Store()

    def ingredients(self) -> list[sp.Expr]:
        return [self.order]

    @property
    def support(self) -> Support:
        return Support(1)

    @property
    def finite_moments(self) -> float:
        return int(ceiling_of(self.order)) - 2 if self.order.is_number else math.inf

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0:
            return field.convert(order**-self.order) if order else field.zero
        if point == 1 and order > self.finite_moments:
            return super().coefficient(field, order, point)
        lowered = [sp.polylog(self.order - k, point) if k or not order else 0 for k in range(order + 1)]
        total = sp.Add(*(int(fmpz.stirling_s1(order, k)) * value for k, value in enumerate(lowered)))
        return field.convert(total / point**order) / math.factorial(order)

    def taylor(self, point: acb, length: int) -> list[acb]:
        order = ball(self.order)
        if point.is_zero():
            return [acb(k) ** -order if k else acb(0) for k in range(length)]
        radius = next((1 - arb(2) ** -k for k in range(1, 7) if abs(point) < 1 - arb(2) ** (1 - k)), None)
        if radius is not None and order.real >= 0:
            return self._by_sum(point, length, radius)
        if point.contains(1) and not point.is_exact():
            return [NAN] * length  # around the branch point
        lowered = [point.polylog(order - k) for k in range(length)]
        return [
            sum(fmpz.stirling_s1(n, k) * lowered[k] for k in range(min(n, 1), n + 1)) / point**n / math.factorial(n)
            for n in range(length)
        ]

    def _by_sum(self, point: acb, length: int, radius: arb) -> list[acb]:
        """Far quicker than Arb's routine. Cauchy's estimate on the circle of this radius bounds what is left out."""
        gap = 1 - radius
        count = math.ceil((current_bits() - (length + 1) * math.log2(gap)) / -math.log2(radius))
        head = self._store.get(float(radius), lambda: Polynomial(self.taylor(acb(0), count)), count)
        return [term + box(radius**count / gap ** (k + 1)) for k, term in enumerate(head.taylor(point, length))]

    def watch(self, point: acb) -> list[acb]:
        return [1 - point]

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return sp.polylog(self.order, arguments[0])


class RootHyperbolic(Source):
    """cosh(sqrt(x)), or if `odd`, sinh(sqrt(x))/sqrt(x): entire functions whose formulas have a false branch point."""

    proof = "Arb encloses it as a hypergeometric function"
    elementary, proper = True, False

    def __init__(self, odd: bool) -> None:
        super().__init__("sinhc" if odd else "coshc", key=odd)
        self.odd = odd

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 0:
            return field.one / math.factorial(2 * order + self.odd)
        square, root = sp.Dummy(positive=True), sp.Dummy(positive=True)
        slope = self.written(field, square).diff(square, order).subs(square, root**2)
        # It is even in the root, so either root will do, and that of theta**2 may be theta.
        return field.convert(slope.subs(root, sp.powdenest(sp.sqrt(point), force=True))) / math.factorial(order)

    def taylor(self, point: acb, length: int) -> list[acb]:
        shape = acb(1 + 2 * self.odd) / 2
        return [(point / 4).hypgeom_0f1(shape + k) / math.factorial(2 * k + self.odd) for k in range(length)]

    def watch(self, point: acb) -> list[acb]:
        return []

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        root = sp.sqrt(arguments[0])
        return sp.sinh(root) / root if self.odd else sp.cosh(root)


def with_special_sources(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The expression with its polylogarithms, and its hyperbolic functions of square roots, as sources."""

    def rewrite(node: Any) -> sp.Expr:
        if isinstance(node, sp.polylog):
            return Polylog(node.args[0])(node.args[1])
        root = node.args[0]
        square = root**2 if node.func in (sp.cosh, sp.sinh, sp.tanh) else -(root**2)
        if not square.is_rational_function(variable) or root.is_rational_function(variable):
            return node
        even, odd = RootHyperbolic(False)(square), root * RootHyperbolic(True)(square)
        return {sp.cosh: even, sp.cos: even, sp.tanh: odd / even}.get(node.func, odd)

    kinds = (sp.polylog, sp.cosh, sp.sinh, sp.tanh, sp.cos, sp.sin)
    return expression.replace(lambda node: isinstance(node, kinds) and node.args[-1].has(variable), rewrite)
