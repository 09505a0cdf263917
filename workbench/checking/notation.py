"""Functions, and the operators of probability: E, Var, Cov and P."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from workbench import limits
from workbench.checking.names import Names, derivative
from workbench.checking.tokens import EXPECTATION
from workbench.errors import InputError
from workbench.syntax import arithmetic
from workbench.transforms.portions import mass_letter
from workbench.words import counted

FUNCTIONS: dict[str, tuple[Any, int]] = arithmetic.FUNCTIONS | {
    "Gamma": (sp.gamma, 1),
    "floor": (sp.floor, 1),
    "ceiling": (sp.ceiling, 1),
    **dict.fromkeys(("abs", "Abs"), (sp.Abs, 1)),
    **dict.fromkeys(("max", "Max"), (sp.Max, 2)),
    **dict.fromkeys(("min", "Min"), (sp.Min, 2)),
}
_GROWING = (sp.factorial, sp.gamma, sp.binomial, sp.zeta, sp.polylog)


class Random(sp.Symbol):  # type: ignore[misc]
    """A law's name as a random variable, inside an operator."""


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return applied(sp.exp, [exponent]) if base == sp.E else arithmetic.bounded_power(base, exponent)


def applied(function: Any, arguments: list[sp.Expr]) -> sp.Expr:
    """A function's value, refused before it is computed if it would be enormous."""
    if function is sp.Pow:
        return power(*arguments)
    for argument in arguments:
        if function in _GROWING and argument.is_Number:
            limits.require(abs(argument), 5000, f"The argument of {function}")
        if function in (sp.exp, sp.floor, sp.ceiling, sp.cosh, sp.sinh):
            for term in sp.Add.make_args(argument):
                limits.require(abs(term.as_coeff_Mul()[0]), limits.DEGREE, f"The argument of {function}")
    try:
        return function(*arguments)
    except (ValueError, TypeError):
        raise InputError(f"{function} is not defined for this argument. Check it.") from None


def call(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    if name not in FUNCTIONS:
        raise InputError(f"{name} cannot be used in this way. Write a derivative as A'(z).")
    function, count = FUNCTIONS[name]
    if len(arguments) != count and not (function in (sp.Max, sp.Min) and len(arguments) > count):
        raise InputError(f"{name} takes {counted(count, 'argument')}.")
    return applied(function, arguments)


def ranged(combine: Any, term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if any(end.is_number and not end.is_Integer for end in (low, high) if end != sp.oo) or low == sp.oo:
        raise InputError("The limits of a sum or product must be whole numbers.")
    return combine(term, (index, low, high))


def _variables(word: str, parts: tuple[Any, ...], count: int) -> None:
    if len(parts) != count or not all(isinstance(part, Random) for part in parts):
        raise InputError(f"Write {word}({', '.join('AB'[:count])}), with the names of laws.")


def _expectation(names: Names, *parts: Any) -> sp.Expr:
    if len(parts) != 1 or not parts[0].has(Random):
        raise InputError("An expectation needs one expression with a random variable in it, as in E[S^2].")
    variables = sorted(parts[0].atoms(Random), key=str)
    for node in parts[0].atoms(sp.Pow):
        if node.base.has(Random) and node.exp.is_Number:
            limits.require(abs(node.exp), 20, "A power in an expectation")
    means = []
    for term in sp.Add.make_args(sp.expand(parts[0], power_exp=False)):
        constant, random = term.as_independent(*variables, as_Add=False)
        factors = [factor for factor in sp.Mul.make_args(random) if factor != 1]
        if len(factors) > 1 and not names.are_independent([v.name for f in factors for v in f.atoms(Random)]):
            raise InputError("These variables are not known to be independent. Write the product's mean with Cov.")
        means.append(sp.Mul(constant, *(_mean_of(names, factor) for factor in factors)))
    return sp.Add(*means)


def _mean_of(names: Names, factor: sp.Expr) -> sp.Expr:
    base, exponent = factor.as_base_exp()
    if isinstance(base, Random) and exponent.is_Integer and exponent > 0:
        return sp.Symbol(f"mu_{base.name}" if exponent == 1 else f"m{exponent}_{base.name}")
    variable, *others = factor.atoms(Random)
    rate = sp.cancel(exponent / variable)
    if others or base.has(Random) or rate.has(Random):
        raise InputError("Only expectations of polynomials, of z^A and of exp(-s S) can be read.")
    return derivative(variable.name, 0, -rate * sp.log(base) if names.is_time(variable.name) else base**rate)


def _variance(names: Names, *parts: Any) -> sp.Expr:
    if len(parts) == 1 and isinstance(parts[0], Random):
        return sp.Symbol(f"sigma_{parts[0].name}") ** 2
    return -(_expectation(names, *parts) ** 2) + _expectation(names, parts[0] ** 2)


def _covariance(names: Names, *parts: Any) -> sp.Expr:
    _variables("Cov", parts, 2)
    first, second = (part.name for part in parts)
    if first == second or names.are_independent([first, second]):
        return _variance(names, parts[0]) if first == second else sp.S.Zero
    known = names.number(f"cov_{first}_{second}") or names.number(f"cov_{second}_{first}")
    if known is None:
        raise InputError("Cov takes inputs of the model, not its quantities.")
    return known


def _probability(names: Names, *parts: Any) -> sp.Expr:
    if len(parts) != 3 or not isinstance(parts[0], Random) or not isinstance(parts[1], str) or parts[2].has(Random):
        raise InputError("Write a probability as P(A = 0), P(A <= 2) or P(A > 2).")
    variable, relation, value = parts
    if names.is_time(variable.name) or relation == "≈" or (value.is_number and not value.is_Integer):
        raise InputError("A probability can be read for a discrete law and a whole number only.")
    usual = mass_letter(variable.name)
    letter = usual if names.scope.mass_law(usual) == variable.name else variable.name
    if relation == "=":
        return names.member(letter, value)
    index, last = sp.Symbol("j_" if names.is_known("j") else "j"), value if relation in ("<=", ">") else value - 1
    head = names.member(letter, last) if last == 0 else sp.Sum(names.member(letter, index), (index, 0, last))
    return head if relation[0] == "<" else 1 - head


OPERATORS: dict[str, Callable[..., sp.Expr]] = {
    **dict.fromkeys(("E", EXPECTATION), _expectation),
    **dict.fromkeys(("Var", "var"), _variance),
    **dict.fromkeys(("Cov", "cov"), _covariance),
    **dict.fromkeys(("P", "Pr"), _probability),
}
