"""The joint pgf of inputs that depend on each other."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import sympy as sp

from workbench import limits
from workbench.errors import InputError
from workbench.laws.reading.branches import factor_by_factor
from workbench.laws.reading.signs import has_no_negative_term
from workbench.laws.reading.validation import Unverified, checked_transform
from workbench.numeric.evaluation import sign_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import JointSource, Z, missing_values, nodes_of
from workbench.symbolic.rational import degree_bound
from workbench.transforms.special import with_special_sources


def joint_variables(count: int) -> list[sp.Symbol]:
    return [sp.Symbol(f"z{place + 1}") for place in range(count)]


class JointLaw(JointSource):
    """A pgf in z1, z2 and so on. It is checked on each marginal, and on its first joint probabilities."""

    proof = "its formula is evaluated in ball arithmetic"
    elementary = True

    def __init__(self, body: sp.Expr, count: int) -> None:
        super().__init__("joint")
        self.variables = [sp.Dummy() for _ in range(count)]
        self.body = body.xreplace(dict(zip(joint_variables(count), self.variables)))
        if self.body.has(Z):
            raise InputError("A joint pgf is written in z1, z2 and so on, not in z.")
        self.body = _evaluable(self.body, self.variables)
        alone = [self.inlined([0] * count, [Z if i == j else 1 for j in range(count)]) for i in range(count)]
        self._laws = [checked_transform(marginal) for marginal in alone]
        self.marginals = [law.support for law in self._laws]
        self.doubt = next((law.doubt for law in self._laws if law.doubt), "")
        if not missing_values(self.body):
            self._require_nonnegative()

    def _require_nonnegative(self) -> None:
        # With powers this far apart, each low joint probability is a coefficient of its own, or nearly so.
        spread = [Z ** (17**place) for place in range(len(self.variables))]
        if checked_transform(self.inlined([0] * len(spread), spread)).doubt or not has_no_negative_term(
            self.body, self.variables
        ):
            self.doubt = Unverified.doubt
        for orders in itertools.product(range(3), repeat=len(self.variables)):
            if sign_of(self.inlined(orders, [0] * len(orders)), "a joint probability") < 0:
                raise InputError(f"This is not a joint pgf: the probability of {orders} is negative.")

    @property
    def finite_moments(self) -> float:
        return min(law.finite_moments for law in self._laws)

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.body]

    def inlined(self, orders: Sequence[int], arguments: Sequence[sp.Expr]) -> sp.Expr:
        derivative = self.body
        for variable, order in zip(self.variables, orders):
            derivative = derivative.diff(variable, order) if order else derivative
        return derivative.xreplace(dict(zip(self.variables, map(sp.S, arguments))))


def _evaluable(body: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """The same function in a form whose values, derivatives and powers can be read off at 0 and at 1."""
    for variable in variables:
        body = with_special_sources(body, variable)
    along_a_ray = body.xreplace({variable: variable * Z for variable in variables})
    if (split := factor_by_factor(along_a_ray, Z)) != along_a_ray:
        body = split.xreplace({Z: sp.S.One})
    if _has_vanishing_divisor(body, variables) and body.is_rational_function(*variables):
        limits.require(math.prod(degree_bound(body, each) + 1 for each in variables), 5000, "The size of a joint pgf")
        body = sp.cancel(body)
    if _has_vanishing_divisor(body, variables):
        raise InputError(
            "This joint pgf divides by something that is 0 where its variables are 0 or 1. Write it without that, or"
            " build the inputs from independent ones in the equations."
        )
    return body


def _has_vanishing_divisor(body: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
    divisors = [node.base for node in nodes_of(body) if node.is_Pow and node.exp.is_negative and node.has(*variables)]
    corners = [
        dict(zip(variables, corner)) for corner in itertools.product((sp.S.Zero, sp.S.One), repeat=len(variables))
    ]
    values = (divisor.xreplace(corner) for divisor in divisors for corner in corners)
    return any(value.has(sp.nan, sp.zoo) or Field(symbolic=False).convert(value).is_zero() for value in values)
