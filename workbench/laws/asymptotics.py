"""Formulas for a law far out in its tail, and in heavy traffic."""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.errors import InputError, UndecidedError
from workbench.laws.core import Law
from workbench.laws.quantity import checked_digits, whole_number
from workbench.numeric.evaluation import value_of
from workbench.numeric.value import Value
from workbench.symbolic.exact import series_of, taylor
from workbench.symbolic.field import Field
from workbench.symbolic.loads import stability_conditions
from workbench.symbolic.nodes import LAPLACE, Source, Z
from workbench.symbolic.printable import printable
from workbench.syntax.arithmetic import exact
from workbench.transforms.constants import SaddlePoint
from workbench.transforms.defined import Partial


class Pole(NamedTuple):
    """If the dominant singularity is a simple `root` of the `equation`, P(X > x) is asymptotic to `tail`."""

    root: sp.Symbol
    equation: sp.Eq
    tail: sp.Expr


def dominant_pole(law: Law) -> Pole:
    """The tail as a formula in the kernel's zero beyond the base point. `Quantity.asymptote` assumes no such pole."""
    variable, root, place = sp.Symbol(law.variable.name), sp.Symbol("zeta"), sp.Symbol("x")
    above, below = sp.fraction(sp.together(law.transform))
    candidates = [factor for factor in sp.Mul.make_args(below) if factor.is_Add and factor.has(variable)]
    if not candidates:
        raise UndecidedError("The transform has no denominator that could give a simple pole.")
    kernel = max(candidates, key=sp.count_ops)
    argument = sp.Symbol("xi")
    slope = kernel.subs(variable, argument).diff(argument)
    slope = slope.xreplace({d: sp.Subs(d, argument, root) for d in slope.atoms(sp.Derivative)}).subs(argument, root)
    residue = (above / (below / kernel)).subs(variable, root) / slope
    tail = -residue / root * sp.exp(root * place) if law.continuous else residue / (root - 1) * -(root ** (-place - 1))
    return Pole(root, sp.Eq(kernel.subs(variable, root), 0, evaluate=False), tail)


def heavy_traffic(law: Law, parameter: Any) -> Law:
    """The limit law of (1 - load) X, as the parameter, a symbol such as "mu_A", brings the load up to 1."""
    field, symbol, gap, argument = Field(), exact(parameter), sp.Dummy("gap"), sp.Dummy("s")
    conditions = stability_conditions((slack for part in law.source.ancestry for slack in part.conditions()), field)
    loads = [condition.load for condition in conditions if condition.load is not None and condition.load.has(symbol)]
    critical = sp.solve(loads[-1] - (1 - gap), symbol) if loads else []
    if len(critical) != 1:
        raise InputError(f"{symbol} does not set the load of this law. Name a symbol from its stability condition.")
    variable = sp.Symbol(law.variable.name)
    sources = {
        part.name: part for part in law.source.ancestry if part.written(field, variable).func.__name__ == part.name
    }
    transform = law.viewed("cumulants").transform.replace(lambda node: isinstance(node, sp.Product), lambda _: sp.S.One)
    transform = transform.replace(
        lambda node: isinstance(node, AppliedUndef) and node.name in sources and node.has(variable),
        lambda node: _near_base(sources[node.name], node.args[0], field),
    )
    scaled = transform.subs(
        {variable: gap * argument if law.continuous else sp.exp(-gap * argument), symbol: critical[0]}
    )
    try:
        (series,) = series_of([scaled], gap, 0, 1, field)
        limit = printable(series[0]) if series.order == 0 else None
    except ArithmeticError:
        limit = None
    if limit is None or limit.subs(argument, 0).simplify() != 1:
        raise UndecidedError("The transform has no heavy-traffic limit that its series shows.")
    return Law.define(sp.factor(limit).xreplace({argument: LAPLACE}), LAPLACE)


def _near_base(source: Source, argument: sp.Expr, field: Field) -> sp.Expr:
    """Four Taylor terms are more than a limit with a finite variance can see."""
    terms = taylor(source, field, source.base, 5)
    return sp.Add(*(printable(term) * (argument - source.base) ** power for power, term in enumerate(terms)))


class Saddle(NamedTuple):
    """For the probability that a sum of many copies has a given value: an approximation, and an upper bound."""

    approximation: Value
    bound: Value


def saddle_point(law: Law, copies: int, value: int, digits: int = 20) -> Saddle:
    """(5.49) and (5.21) of van Leeuwaarden (2005). The law must be aperiodic."""
    if law.continuous or law.source.support.period != 1 or whole_number(copies, "copies") < 1:
        raise InputError("The saddle point formula needs an aperiodic discrete law, and at least one copy.")
    point = SaddlePoint(law(Z), exact(value) / copies).handle
    bound = sp.exp(copies * sp.log(law(point)) - value * sp.log(point))
    results = bound / sp.sqrt(2 * sp.pi * copies * tilted_variance(law(Z), point)), bound
    approximation, upper = (value_of(Field(symbolic=False).convert(x), checked_digits(digits)) for x in results)
    approximation.approximation = True
    return Saddle(approximation, upper)


def tilted_variance(pgf: sp.Expr, point: sp.Expr) -> sp.Expr:
    """The variance of the law whose probabilities are in proportion to P(k) point**k."""
    value, slope, bend = (Partial("G", pgf).derivative(order, point) for order in range(3))
    mean = point * slope / value
    return point**2 * bend / value + mean - mean**2
