"""The distribution function and the phases of a continuous law, recovered from its transform by partial fractions."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from workbench.errors import UndecidedError
from workbench.numeric.evaluation import sign_of

_S = sp.Symbol("s")


class Component(NamedTuple):
    """The term `weight * exp(-delay*s) * (rate/(rate + s))**shape` of a transform.

    Shape 0 is an atom. With rate 0 the term is `weight * exp(-delay*s) / s**shape`, a piece of a polynomial density.
    """

    weight: sp.Expr
    delay: sp.Expr
    shape: sp.Expr
    rate: sp.Expr


def _no_form() -> UndecidedError:
    return UndecidedError("The law is no mixture of constants and gamma laws. Its cdf is available as numbers.")


def components(transform: sp.Expr) -> list[Component]:
    merged: dict[tuple[sp.Expr, ...], sp.Expr] = {}
    for term in _terms(transform):
        delay, rest = sp.S.Zero, sp.S.One
        for factor in sp.Mul.make_args(term):
            if isinstance(factor, sp.exp) and not factor.args[0].diff(_S).has(_S):
                delay, rest = delay - factor.args[0].diff(_S), rest * factor.subs(_S, 0)
            else:
                rest *= factor
        for weight, shape, rate in _fractions(rest) if rest.is_rational_function(_S) else [_gamma(rest)]:
            merged[delay, shape, rate] = merged.get((delay, shape, rate), 0) + weight
    weights = {key: weight if weight.is_Rational else sp.simplify(weight) for key, weight in merged.items()}
    return [Component(weight, *key) for key, weight in weights.items() if weight != 0]


def _terms(node: sp.Expr) -> list[sp.Expr]:
    """Multiply out what is not rational."""
    if node.is_rational_function(_S):
        return [node]
    if node.is_Add:
        return [term for argument in node.args for term in _terms(argument)]
    repeated = node.is_Pow and node.exp.is_Integer and 0 < node.exp <= 12
    terms = [sp.S.One] if node.is_Mul or repeated else [node]
    for factor in node.args if node.is_Mul else [node.base] * int(node.exp) if repeated else ():
        terms = list(sp.Add.make_args(sp.Add(*(a * b for a in terms for b in _terms(factor)))))
    return terms


def _gamma(term: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    if term.has(sp.Function) and any(function.has(_S) for function in term.atoms(sp.Function)):
        raise _no_form()
    scale = sp.cancel(sp.together(sp.simplify(-term / term.diff(_S))))
    if not scale.is_polynomial(_S) or sp.degree(scale, _S) != 1:
        raise _no_form()
    shape = 1 / scale.diff(_S)
    return term.subs(_S, 0), shape, sp.cancel(scale.subs(_S, 0) * shape)


def _fractions(term: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    above, below = sp.fraction(sp.together(term))
    lead, poles = sp.S.One, dict[sp.Expr, int]()
    for factor in sp.Mul.make_args(below):
        base, power = factor.as_base_exp() if factor.has(_S) else (factor, 1)
        polynomial = sp.Poly(base, _S)
        roots = sp.roots(polynomial, cubics=False, quartics=False)
        if sum(roots.values()) < polynomial.degree():
            raise _no_form()
        lead *= polynomial.LC() ** power
        for root, count in roots.items():
            poles[root] = poles.get(root, 0) + count * int(power)
    top, degree = sp.Poly(above, _S), sum(poles.values())
    if top.degree() > degree:
        raise _no_form()
    parts = [(top.LC() / lead, sp.S.Zero, sp.S.Zero)] if top.degree() == degree else []
    for pole, count in poles.items():
        regular = above / lead / sp.Mul(*((_S - other) ** power for other, power in poles.items() if other != pole))
        for order in range(count):
            residue, shape = regular.subs(_S, pole) / sp.factorial(order), sp.Integer(count - order)
            parts.append((residue / (-pole) ** shape if pole != 0 else residue, shape, -pole))
            regular = regular.diff(_S)
    return parts


def distribution_function(transform: sp.Expr, time: sp.Expr) -> sp.Expr:
    """P(T <= time) in closed form, continuous from the right."""
    total = sp.S.Zero
    for weight, delay, shape, rate in components(transform):
        span = time - delay
        if rate == 0:
            reached = span**shape / sp.gamma(shape + 1)
        elif shape.is_Integer:
            reached = 1 - sp.exp(-rate * span) * sp.Add(*((rate * span) ** k / sp.factorial(k) for k in range(shape)))
        else:
            reached = sp.lowergamma(shape, rate * span) / sp.gamma(shape)
        is_past = time >= delay if span.free_symbols else sign_of(span, "whether a time is past a delay") >= 0
        total += weight * sp.Piecewise((reached, is_past), (0, True))
    return total


def phase_type(transform: sp.Expr) -> tuple[sp.Matrix, sp.Matrix]:
    """Parallel Erlang branches where their weights are positive, and otherwise the series form of Cumani (1982)."""
    parts = [part for part in components(transform) if part.shape != 0 or part.delay != 0]
    if any(p.delay != 0 or p.rate == 0 or not p.shape.is_Integer or p.rate.is_real is False for p in parts):
        raise UndecidedError("The law is not made of exponential phases in series or in parallel.")
    longest = {part.rate: max(other.shape for other in parts if other.rate == part.rate) for part in parts}
    if not any(part.weight.is_negative for part in parts):
        weights = {(part.rate, part.shape): part.weight for part in parts}
        start = [weights.get((rate, left), 0) for rate, count in longest.items() for left in range(count, 0, -1)]
        return sp.Matrix([start]), sp.diag(*(_series([rate] * int(count)) for rate, count in longest.items()))
    rates = sorted(rate for rate, count in longest.items() for _ in range(count))
    rest = sp.Add(*(part.weight * (part.rate / (part.rate + _S)) ** part.shape for part in parts))
    start = []
    for place, rate in enumerate(rates):
        path = sp.Mul(*(later / (later + _S) for later in rates[place:]))
        start.append(sp.simplify(sp.cancel(rest / path).subs(_S, -rate)))
        rest = sp.cancel(rest - start[-1] * path)
    if any(weight.is_negative for weight in start):
        raise UndecidedError("The law needs more phases than its transform has poles, or is not of phase type.")
    return sp.Matrix([start]), _series(rates)


def _series(rates: list[sp.Expr]) -> sp.Matrix:
    return sp.Matrix(len(rates), len(rates), lambda i, j: rates[i] * (int(j == i + 1) - int(j == i)))
