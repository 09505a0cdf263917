"""Functions defined by an equation, such as a busy period or the root of a two-dimensional kernel.

The right branch is the only root inside the unit disk, so a root that is verified to lie there is the right one.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench.numeric.evaluation import POINTS, BallRing
from workbench.numeric.precision import NAN, NeedsPrecision, Store, box, current_bits, working_bits
from workbench.symbolic.exact import ExactRing
from workbench.symbolic.field import Element, Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import LAPLACE, Applied, Source, Z, nodes_of
from workbench.symbolic.powers import support_of
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Ring, Series, TooShort
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, taylor_at_base, watched


class Implicit(Source):
    """The root y(z) of `y = image` in the unit disk, with y = 1 at the base point.

    The caller has checked that the slope of the image there is below 1.
    """

    proof = "an interval Newton step encloses the root, which is the only one in the disk"
    has_dear_values = True

    def __init__(self, name: str, image: sp.Expr, root: sp.Symbol, variable: sp.Symbol) -> None:
        super().__init__(name)
        self.image, self.root, self.variable = image, root, variable
        self.base = 0 if variable == LAPLACE else 1
        self._store = Store()

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.image]

    def conditions(self) -> list[sp.Expr]:
        return [1 - slope_at_one(self.image, self.root, self.variable)]

    @cached_property
    def support(self) -> Support:
        if not self.base:
            return super().support
        # With no children at all, the image gives the least power; each child then adds that power again.
        own, children = support_of(self.image, self.variable), support_of(self.image, self.root)
        least = max(own.least, 0)
        return Support(least, math.inf, math.gcd(own.period, least * children.period, least * children.least) or 1)

    @cached_property
    def finite_moments(self) -> float:
        # Only the laws in the image count: one that is made from a heavy tail need not have one itself.
        laws = [node.source for node in nodes_of(self.image) if isinstance(node, Applied)]
        whole = [part for law in laws for part in ([law] if law.proper else law.ancestry) if part.proper]
        return min((source.finite_moments for source in whole), default=math.inf)

    @cached_property
    def _program(self) -> Program:
        return Program([self.root - self.image, 1 - self.image.diff(self.root)], [self.root, self.variable])

    @cached_property
    def _fast_program(self) -> Program:
        image = inline(self.image)
        return Program([self.root - image, 1 - image.diff(self.root)], [self.root, self.variable])

    def _series(self, ring_of: Any, value: Any, point: Any, length: int) -> list[Any]:
        """Newton's iteration on series: implicit differentiation, with the number of terms doubling each time."""
        terms = [value]
        while len(terms) < length:
            known, size = len(terms), min(2 * len(terms), length)
            for spare in (1, 4, 16, 64):
                ring: Ring = ring_of(size + spare)
                try:
                    residual, slope = self._program.run(
                        ring, Series(ring, terms, 0, size + spare), ring.variable(point)
                    )
                    error = Series(ring, [residual[power] for power in range(known, size)], known, size)
                    step = error / slope
                    terms += [-step[power] for power in range(known, size)]
                    break
                except TooShort:
                    continue
            else:
                raise NotAnalytic
        return terms

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        at_base = point == self.base
        if order == 0 and not at_base:
            return super().coefficient(field, order, point)
        terms: list[Element] = field.remember((self.key, point), list)
        if len(terms) <= order:
            value = field.one if at_base else self.coefficient(field, 0, point)
            try:
                # Past the finite moments, the terms hold the infinite ones of the inputs, which may cancel later on.
                found = self._series(lambda size: ExactRing(field, size), value, field.convert(point), order + 1)
            except NotAnalytic:
                if not (at_base and order > self.finite_moments):
                    raise
                return super().coefficient(field, order, point)
            terms[:] = [term.reduced() for term in found]
        return terms[order]

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == self.base:
            return self._store.get("base", lambda: taylor_at_base(self, length), length)[:length]
        value = acb(0) if point.is_zero() and 0 not in self.support else self._value(point)
        try:
            return self._series(BallRing, value, point, length)
        except (NotAnalytic, ZeroDivisionError):
            raise NeedsPrecision(f"{self.name} has no series where one is needed") from None

    @property
    def _below(self) -> list[arb]:
        """The last real point beyond the base with a root, and that root: a start for points further out."""
        with working_bits(2):
            return self._store.get("below", list)

    def _value(self, point: acb) -> acb:
        """Beyond the unit circle, the right root is the one within its own value at a real point further out."""
        latest: list[Any] = self._store.get("latest", lambda: [None, NAN, current_bits()])
        if latest[0] is point and latest[2] == current_bits():
            return acb(latest[1])
        inside = point.real >= 0 if self.base == 0 else abs(point) <= 1
        real = point.imag.is_zero() and (self.base == 0 or point.real > 0)
        if inside or real:
            bound = arb(1) if inside else arb.pos_inf()
        else:
            outer = abs(point).upper() + arb(2) ** -20 if self.base else point.real.lower() - arb(2) ** -20
            bound = self._value(acb(outer.mid())).real
        # In the disk there is one root only, so the last one found is a safe start, and in nested roots a close one.
        tries = [(latest[1].mid(), 0)] if inside and abs(latest[1]) < 1 and latest[1].imag.is_zero() == real else []
        tries += [(acb(2) ** -30, warm_up) for warm_up in ((0, 20, 400) if bound.is_finite() else (0,))]
        roots = (self._newton(point, start, warm_up, bound) for start, warm_up in tries)
        root = next((root for root in roots if abs(root) < bound), NAN) if bound > 0 else NAN
        latest[:] = point, root, current_bits()
        if real and not inside and root.is_finite():
            self._below[:] = point.real.mid(), root.real.lower()
        return root

    def _newton(self, point: acb, root: acb, warm_up: int, bound: arb) -> acb:
        """From below, which on the real axis leads to the least root; then one interval step as proof."""
        program, middle, inside = self._fast_program, point.mid(), bound.is_finite()
        if not inside and self._below and (point.real >= self._below[0] if self.base else point.real <= self._below[0]):
            root = acb(self._below[1])
        for _ in range(warm_up):
            root = (root - program.run(POINTS, root, middle)[0]).mid()
        for _ in range(current_bits()):
            residual, slope = program.run(POINTS, root, middle)
            step = residual / slope
            if not step.is_finite() or not (inside or slope.real > 0):
                return NAN
            if step.contains(0):
                break
            root = (root - step).mid()
            if abs(root) > bound:
                root = (root * (bound / abs(root)) ** 2 * 0.99).mid()
        residual, slope = program.run(POINTS, root, point)
        around = root + box(4 * abs(residual / slope) + arb(2) ** -current_bits() * abs(root))
        image = root - residual / program.run(POINTS, around, point)[1]
        if not (image.is_finite() and around.contains(image)):
            return NAN
        return acb(image.real) if point.imag.is_zero() and root.imag.is_zero() else image

    def watch(self, point: acb) -> list[acb]:
        root = self._value(point)
        return watched(self._program, root, point) if root.is_finite() else [root]


def slope_at_one(image: sp.Expr, root: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
    """The derivative of the image in the root, where the root is 1 and the variable is at its base point."""
    from_one = image.xreplace({variable: sp.Integer(0 if variable == LAPLACE else 1)})
    return Defined("image", from_one.xreplace({root: Z})).derivative(1, 1)
