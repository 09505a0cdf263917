"""Expressions in an index k that are made of terms k**m * base**k.

They solve linear recurrences with constant coefficients, and their average over a law of k is a combination of that
law's pgf and its derivatives at the bases.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp
from flint import fmpq

from workbench.errors import InputError
from workbench.symbolic.field import Element, Field


class Exponential(NamedTuple):
    """The term `weight * k**degree * base**k`."""

    weight: sp.Expr
    base: sp.Expr
    degree: int


class Masks:
    """Stand-ins for all that is not arithmetic, so that algebra never looks inside a law or a power."""

    def __init__(self) -> None:
        self._stand_ins: dict[sp.Expr, sp.Dummy] = {}

    def on(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational or node.is_Symbol:
            return node
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and abs(node.exp) <= 2):
            return node.func(*map(self.on, node.args))
        return self._stand_ins.setdefault(node, sp.Dummy())

    def off(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({stand_in: node for node, stand_in in self._stand_ins.items()})


def factored(expression: sp.Expr) -> sp.Expr:
    """One fraction in lowest terms, with both sides in factors."""
    field, masks = Field(), Masks()
    value = field.convert(masks.on(expression)).reduced()
    content, factors = value.numerator.factor()
    factors += [(field.factor(place), -power) for place, power in value.below.items()]
    signed = []
    for factor, power in factors:
        # One writes 1 - z, not z - 1.
        sign = 1 if factor.coeffs()[-1] > 0 else -1
        content *= sign ** int(power % 2)
        signed.append(field.expression(sign * factor) ** int(power))
    return masks.off(sp.Mul(field.number(content).expression(), *signed))


def exponential_ratio(expression: sp.Expr, index: sp.Symbol) -> tuple[list[Exponential], list[Exponential]]:
    """The terms above the bar, and those below it. There are none below unless several depend on the index."""
    bases: dict[sp.Expr, sp.Dummy] = {}

    def split(power: sp.Expr) -> sp.Expr:
        base, exponent = power.as_base_exp()
        slope = exponent.diff(index)
        if base.has(index) or slope.has(index):
            raise _not_exponential(power, index)
        step, count = (base, slope) if slope.is_Integer else (base**slope, 1)
        return base ** exponent.subs(index, 0) * bases.setdefault(step, sp.Dummy()) ** count

    powers = [node for node in expression.atoms(sp.Pow, sp.exp) if node.as_base_exp()[1].has(index)]
    ratio = factored(expression.xreplace({power: split(power) for power in powers}))
    variables = [index, *bases.values()]
    constant, ratio = ratio.as_independent(*variables, as_Add=False)

    def terms(polynomial: sp.Expr) -> list[Exponential]:
        if not polynomial.is_polynomial(*variables):
            raise _not_exponential(expression, index)
        weights: dict[tuple[sp.Expr, int], sp.Expr] = {}
        masks = Masks()
        hidden = {part: masks.on(part) for part in _parts_without(polynomial, variables)}
        for (degree, *counts), weight in sp.Poly(polynomial.xreplace(hidden), *variables).terms():
            key = factored(sp.Mul(*map(pow, bases, counts))), degree
            weights[key] = weights.get(key, 0) + masks.off(weight)
        return [Exponential(weight, *key) for key, total in weights.items() if (weight := factored(total)) != 0]

    above, below = map(terms, sp.fraction(ratio))
    above = [term._replace(weight=constant * term.weight) for term in above]
    if len(below) > 1 or below[0].degree:
        return above, below
    weight, base, _ = below[0]
    return [Exponential(term.weight / weight, factored(term.base / base), term.degree) for term in above], []


def _parts_without(node: sp.Expr, variables: list[sp.Symbol]) -> list[sp.Expr]:
    return (
        [part for inner in node.args for part in _parts_without(inner, variables)] if node.has(*variables) else [node]
    )


def _not_exponential(expression: sp.Expr, index: sp.Symbol) -> InputError:
    return InputError(f"{index} may occur only as a factor or in a power such as (p*z)**{index}. Rewrite {expression}.")


def exponential_terms(expression: sp.Expr, index: sp.Symbol) -> list[Exponential]:
    above, below = exponential_ratio(expression, index)
    if below:
        raise InputError(f"Nothing that depends on {index} can be a divisor here, apart from a power.")
    return above


def total_of(terms: list[Exponential], index: sp.Expr) -> sp.Expr:
    return sp.Add(*(weight * index**degree * base**index for weight, base, degree in terms))


def by_powers(value: Element, atoms: list[sp.Expr]) -> dict[tuple[int, ...], Element] | None:
    """The coefficients of a Laurent polynomial in these atoms, by their exponents. None if it is no such polynomial."""
    field, value = value.field, value.reduced()
    generators = [field.atom(atom) for atom in atoms]
    places, below, shifts = [field.atoms.index(atom) for atom in atoms], {}, [0] * len(atoms)
    for place, power in value.below.items():
        factor = field.factor(place)
        if not any(factor.degrees()[own] for own in places):
            below[place] = power
        elif factor in (polynomials := [generator.numerator for generator in generators]):
            shifts[polynomials.index(factor)] = power
        else:
            return None
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, number in value.numerator.terms():
        key = tuple(int(powers[place]) - shift for place, shift in zip(places, shifts))
        groups.setdefault(key, {})[tuple(0 if place in places else n for place, n in enumerate(powers))] = number
    return {key: Element(field, field.context.from_dict(terms), below) for key, terms in groups.items()}


def solve_recurrence(ratio: sp.Expr, forcing: sp.Expr, index: sp.Symbol, first: int, start: sp.Expr) -> sp.Expr:
    """The x(k) with x(first) = start and x(k) = ratio*x(k - 1) + forcing.

    >>> k = sp.Symbol("k")
    >>> solve_recurrence(sp.S(2), 2**k + 1, k, 0, sp.S.Zero)
    2**k*k + 2**k - 1
    """
    particular = sp.S.Zero
    for weight, base, degree in exponential_terms(forcing, index):
        # For x = q(k)*base**k, the polynomial q is found from its highest power down.
        relative, left, polynomial = factored(ratio / base), sp.Poly(index**degree, index), sp.S.Zero
        resonant, step = relative == 1, sp.Dummy()
        for power in range(degree, -1, -1):
            term = left.nth(power) * (index ** (power + 1) / (power + 1) if resonant else index**power / (1 - step))
            left -= sp.Poly(term - (1 if resonant else step) * term.subs(index, index - 1), index)
            polynomial += term
        particular += factored(weight * polynomial.xreplace({step: relative})) * base**index
    rest = factored(start - particular.xreplace({index: sp.Integer(first)}))
    return particular + rest * (ratio ** (index - first) if ratio != 0 else sp.KroneckerDelta(index, first))
