"""A formula as its user gave it, and as it was read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy as sp
from lark import Token

from workbench.checking.names import Names, with_primes
from workbench.checking.notation import Random
from workbench.checking.reading import WORDS, Reading
from workbench.checking.tokens import Misread, is_latex, tokens_of
from workbench.checking.trees import parse
from workbench.display import printing
from workbench.errors import InputError
from workbench.syntax.arithmetic import exact

_INDEX = re.compile(r"([A-Za-z])\s*=|,\s*\(([A-Za-z])\s*,")


@dataclass(frozen=True)
class ReadFormula:
    """`written` keeps the abbreviations, and `expression` has them put in."""

    text: str
    tokens: Sequence[Token]
    names: Names
    written: sp.Expr
    expression: sp.Expr

    @property
    def read_as(self) -> str:
        used = [name for name in self.names.abbreviations if self.written.has(name)]
        meanings = ", ".join(f"{name} = {printing.text(self.names.abbreviations[name])}" for name in used)
        return printing.text(self.written) + (f", where {meanings}" if used else "")

    def with_tokens(self, tokens: Sequence[Token]) -> ReadFormula:
        return _formula(self.text, tokens, self.names)


def read(formula: Any, names: Names) -> ReadFormula:
    """LaTeX, plain text, a number or a SymPy expression."""
    with _pointing(formula if isinstance(formula, str) else ""):
        text = formula if isinstance(formula, str) else _as_text(exact(formula), names)
    with _pointing(text):
        return _formula(text, _right_side(_tokens(text, names)), names)


def define(where: Mapping[str, Any], names: Names) -> None:
    """Add abbreviations, in any order: rho = ..., a function T(z) = ..., or another name for a law, D = queue."""
    waiting = dict(where)
    while waiting:
        failures = {}
        for left, right in waiting.items():
            try:
                _define(str(left), right, names)
            except InputError as error:
                failures[left] = InputError(f"In the definition of {left}: {error}")
        if len(failures) == len(waiting):
            raise next(iter(failures.values()))
        waiting = {left: waiting[left] for left in failures}


def _define(left: str, right: Any, names: Names) -> None:
    with _pointing(left):
        tokens = tokens_of(left, lambda word: True, lambda letter: False)
    exponents = [item.value for item in tokens if item.type not in ("OPEN", "CLOSE")][-2:]
    if squared := exponents in (["^", "2"], ["**", "2"]):
        tokens = tokens[: max(place for place, item in enumerate(tokens) if item.type in ("HAT", "STARS"))]
    called = (
        not squared
        and len(tokens) > 3
        and tokens[-1].type == "CLOSE"
        and tokens[-1] == "("
        and tokens[-2].type == "NAME"
    )
    head = [item for item in tokens[: -3 if called else None] if item.type not in ("OPEN", "CLOSE", "UNDER")]
    if not head or head[0].type != "NAME" or any(item.type not in ("NAME", "NUMBER") for item in head):
        raise InputError("The left side must be a name such as rho, c_s or c_s^2, or a function such as T(z).")
    name = "_".join(head)
    if not names.anything and names.is_known(name) and name not in ("e", "pi"):
        if not (called or squared) and _repeats(name, right, names):
            return
        raise InputError(f"{name} already has a meaning in this model. Use another name, or give it as {name}=VALUE.")
    if called:
        with names.index(tokens[-2].value, shadows=True) as variable:
            names.functions[name] = sp.Lambda(variable, _meaning(right, names))
    elif squared:
        names.abbreviations[sp.Symbol(name)] = sp.sqrt(_meaning(right, names))
    elif isinstance(right, str) and (law := names.law(right.strip())):
        names.aliases[name] = law
    else:
        names.abbreviations[sp.Symbol(name)] = _meaning(right, names)


def _repeats(name: str, definition: Any, names: Names) -> bool:
    """Whether the definition is what the model means by that name anyway, as s = f - c may be."""
    meaning, own = _meaning(definition, names), names.scope.numbers
    values = {symbol: own.get(symbol.name, symbol) for symbol in meaning.free_symbols}
    return name in own and bool(sp.expand(meaning.xreplace(values) - own[name]) == 0)


def _meaning(definition: Any, names: Names) -> sp.Expr:
    """Its indices get a prime, so that they stay apart from those of a sum that it is used in."""
    expression = read(definition, names).expression
    indices = {index for node in expression.atoms(sp.Sum, sp.Product) for index in node.variables}
    return expression.xreplace({index: sp.Symbol(f"{index.name}'") for index in indices})


@contextmanager
def _pointing(text: str) -> Iterator[None]:
    try:
        yield
    except Misread as fault:
        raise fault.pointing_into(text) from None
    except RecursionError:
        raise InputError("The formula is nested too deeply. Name some parts with --where.") from None


def _tokens(text: str, names: Names) -> list[Token]:
    indices = {first or second for first, second in _INDEX.findall(text)}
    words_are_products = names.anything and is_latex(text)

    def is_name(word: str) -> bool:
        return word in WORDS or (names.is_known(word) and not (words_are_products and len(word) > 1))

    return tokens_of(text, is_name, lambda letter: letter in indices or is_name(letter) or names.is_family(letter))


def _right_side(tokens: list[Token]) -> list[Token]:
    """Without a left side that is just a label, such as E[X] = or \\sigma_X^2 =."""
    depth, outside = 0, list[str]()
    for place, item in enumerate(tokens[:-1]):
        depth += (item.type == "OPEN") - (item.type == "CLOSE")
        if depth == 0 and item.type == "RELATION" and item in ("=", "≈"):
            scripted = [later for earlier, later in zip(["", *outside], outside) if earlier not in ("HAT", "UNDER")]
            plain = scripted[:1] == ["NAME"] and set(scripted[1:]) <= {"HAT", "UNDER", "CLOSE", "PRIME", "MARK"}
            return tokens[place + 1 :] if plain and scripted.count("CLOSE") <= 1 else tokens
        if depth == 0:
            outside.append(item.type)
    return tokens


def _formula(text: str, tokens: Sequence[Token], names: Names) -> ReadFormula:
    with _pointing(text):
        written = Reading(names, is_latex(text)).value(parse(tokens))
        expression = written.xreplace(names.abbreviations)
        if expression.has(sp.zoo, sp.nan):
            raise InputError("With its abbreviations put in, the formula divides by zero. Check them.")
        if expression.has(Random):
            raise InputError("A random variable stands outside an expectation. Put it in E[...].")
    return ReadFormula(text, tokens, names, written, expression)


def _as_text(expression: sp.Expr, names: Names) -> str:
    """A SymPy expression passes through text, so that it meets the same rules and its misprints can be searched."""
    for name in sorted(symbol.name for symbol in expression.free_symbols):
        if not names.is_known(name) and not names.is_family(name.partition("_")[0]):
            raise names.unknown(name)
    return printing.text(with_primes(expression).xreplace({sp.E: sp.Symbol("exp(1)")}))
