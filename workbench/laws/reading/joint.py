"""The joint pgf of inputs that depend on each other."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import sympy as sp

from workbench.errors import InputError
from workbench.laws.reading.signs import has_no_negative_term
from workbench.laws.reading.validation import Unverified, checked_transform
from workbench.symbolic.nodes import JointSource, Z, missing_values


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
            if self.inlined(orders, [0] * len(orders)).is_negative:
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
