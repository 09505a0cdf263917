"""The law of a function of the state, from the partial pgfs that a solver has found."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from flint import acb

from workbench.equations.terms import Phase, Term
from workbench.errors import InputError
from workbench.numeric.evaluation import taylor_at
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z
from workbench.symbolic.powers import support_of
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined
from workbench.transforms.portions import Portion, portion


def negative_quantity() -> InputError:
    return InputError("That expression can be negative, so it has no pgf. Keep it at 0 with max(..., 0).")


class Observed(Defined):
    """A law that is a sum of partial pgfs. If `opaque`, its moments are left to ball arithmetic as a whole."""

    proof = "its formula is evaluated in ball arithmetic"

    def __init__(
        self,
        body: sp.Expr,
        support: Support | None = None,
        opaque: bool = False,
        name: str = "X",
        requires: Iterable[sp.Expr] = (),
    ) -> None:
        super().__init__(name, body, Z, support, requires)
        self.opaque = opaque

    def _singular_orders(self) -> Iterator[float]:
        return iter(()) if self.opaque else super()._singular_orders()

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if (order, point) == (0, 1):
            return field.one
        if field.symbolic or not self.opaque:
            return super().coefficient(field, order, point)
        return Source.coefficient(self, field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if self.opaque and point == 1:
            return [acb(1), *taylor_at(self.program, point, length)[0][1:]]
        return super().taylor(point, length)


def partial_pgf(source: Source, term: Term) -> sp.Expr:
    """The term's part of the state's pgf, for a system with one level."""
    (span,), (argument,), (order,) = term.ranges, term.arguments, term.orders
    return Portion(source, *span).derivative(order, argument) if order else portion(source, *span, argument)


def observed_law(
    terms: Iterable[Term], state: Callable[[Term], sp.Expr], support: Support | None = None, opaque: bool = False
) -> Source:
    """The law whose pgf is the sum of each term's factor times its part of the `state`."""
    parts = [(term, term.factor * state(term)) for term in terms]
    if any(not term.safe and part != 0 and (term.poles or support_of(part, Z).least < 0) for term, part in parts):
        raise negative_quantity()
    body = sp.Add(*(part for _, part in parts))
    law = Observed(body, support, opaque)
    if support is None and (found := law.support.restricted(0, float("inf"))):
        law = Observed(body, found, opaque)
    return Defined("X", Z**law.support.least) if law.support.period == 0 else law


def phase_name(state: str, phase: Phase) -> str:
    return "_".join([state, *map(str, phase)])
