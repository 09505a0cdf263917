"""Other ways to the law of a random walk held at 0. Each is its own computation, for any equation of that shape."""

from __future__ import annotations

import math

import sympy as sp
from flint import acb, acb_poly

from workbench.equations.translation import Translation
from workbench.equations.walks import Walk, reversed_polynomial
from workbench.errors import InputError, WorkbenchError
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.protocol import numbers_only
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.solvers.walks.fluctuations import Ascents, SpitzerSeries, WienerHopf
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.products import ZeroProduct

WALK_METHODS = ("symmetric-functions", "outer-roots", "spitzer-series", "wiener-hopf", "dominant-pole")


class WalkByOtherMethod(WalkAnalysis):
    """Only the law of the maximum is found in another way than in the product form."""

    def __init__(self, translation: Translation, walk: Walk, method: str, terms: int | None) -> None:
        super().__init__(translation, walk)
        self.method, self.approximate = method, method == "dominant-pole" or terms is not None
        if walk.steps is None or not walk.bounded:
            raise InputError(f"method={method} needs a capacity that is bounded and has a value.")
        if self.never_rises and method != "dominant-pole":
            return
        rise, fall = walk.above, self.kernel.count
        if method != "symmetric-functions" and Partial("G", rise).finite_moments < math.inf:
            raise InputError(f"method={method} needs a light tail. Leave it out, or use method=boundary-system.")
        match method:
            case "symmetric-functions":
                body = (
                    Partial("K", self.expression).derivative(1, 1) * (Z - 1) * _Expanded(self.kernel, walk.count - 1)(Z)
                )
                body /= self.expression
            case "outer-roots":
                body = 1 / outer_product(self)(Z)
            case "spitzer-series":
                body = _exponential(SpitzerSeries(rise, fall, self.period, terms))
            case "wiener-hopf":
                body = _exponential(WienerHopf(rise, fall, self.period, self.decay_root))
            case _:
                body = self._pole_term()
        kind, support = Partial if method == "dominant-pole" else Defined, Support(0, math.inf, self.period)
        self.held = kind("W", body, Z, support, [self.slack])
        self.law = kind(self.state, self.held(Z) * walk.afterwards, Z, support + support_of(walk.afterwards, Z))

    def why_no_formulas(self) -> WorkbenchError:
        return numbers_only(self.method)

    def _pole_term(self) -> sp.Expr:
        """The principal part at the kernel's zero above 1, whose mass is not quite 1."""
        if self.period > 1:
            raise InputError(f"The walk has period {self.period}, so one pole does not dominate. Use an exact method.")
        root, kernel = self.decay_root, Partial("K", self.expression)
        product = root**self.at_origin * (self.product(root) if self.product.count != 0 else 1)
        return kernel.derivative(1, 1) * (root - 1) * product / kernel.derivative(1, root) / (Z - root)


def _exponential(ascents: Ascents) -> sp.Expr:
    return sp.exp(ascents(Z) - ascents(1))


class _Expanded(ZeroProduct):
    """The same product through its coefficients, the elementary symmetric functions, from which moments follow too."""

    def polynomial(self, length: int | None = None) -> Polynomial:
        def build() -> Polynomial:
            product = acb_poly([1])
            for zero in self.zeros():
                product *= acb_poly([-zero, 1])
            return Polynomial([acb(term.real) for term in (product * (1 / product(1))).coeffs()])

        return self._store.get("expanded", build)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        return field.one if (order, point) == (0, 1) else Source.coefficient(self, field, order, point)


def outer_kernel(analysis: WalkAnalysis) -> tuple[sp.Expr, int]:
    """The reversed pgf of a step, and how many zeros the kernel has outside the disk."""
    steps = analysis.walk.steps
    if steps is None or not steps.bounded or steps.greatest <= 0:
        raise InputError("The roots outside the disk need a polynomial pgf whose degree is above the capacity.")
    return reversed_polynomial(analysis.walk.above), int(steps.greatest)


def outer_product(analysis: WalkAnalysis) -> ZeroProduct:
    """The zeros of the reversed polynomial inside the disk are the reciprocals of those outside."""
    reverse, count = outer_kernel(analysis)
    kernel = Kernel([[Z**count - reverse]], count + analysis.period, [analysis.period], power=count)
    return ZeroProduct(kernel, sp.Integer(count), 1 / Z)
