"""From tokens to a tree, and the few questions that are asked of its shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer

from workbench.checking.tokens import Misread

Node = Any
"""A Lark tree or token."""


class _TokenFeed(Lexer):
    """Hands Lark the tokens as they are."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[Token]:  # type: ignore[override]
        yield from tokens


@cache
def _parser() -> Lark:
    grammar = files("workbench.checking").joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_TokenFeed, start="sum")


def parse(tokens: Sequence[Token]) -> Node:
    try:
        return _parser().parse(tokens)
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise Misread(tokens[-1] if tokens else 0, "The formula ends too early. Complete it.") from None
        remedies = {
            "RELATION": "Give one side only; for a bound or an approximation, use --as.",
            "COMMA": "Give one formula, with no conditions after it, and write decimals with a point.",
        }
        remedy = remedies.get(error.token.type, "Look for something missing before it.")
        raise Misread(error.token, f"This cannot stand here. {remedy}") from None


def is_token(node: Node, kind: str) -> bool:
    return isinstance(node, Token) and node.type == kind


def is_tree(node: Node, kind: str) -> bool:
    return isinstance(node, Tree) and node.data == kind


def leaves(node: Node) -> list[Token]:
    return [node] if isinstance(node, Token) else [leaf for child in node.children for leaf in leaves(child)]


def start_of(node: Node) -> Token:
    return node if isinstance(node, Token) else start_of(node.children[0])


def items_of(group: Node) -> list[Node]:
    return list(group.children[1:-1:2])


def sole(node: Node, brackets: str = "{") -> Node:
    """What is left without brackets that hold one thing, as in {A}'' or A{(z)}."""
    inner = node
    while isinstance(inner, Tree):
        if inner.data == "group" and len(inner.children) == 3 and str(inner.children[0]) in brackets:
            inner = inner.children[1]
        elif inner.data in ("item", "sum", "term", "chain", "factor"):
            if len(inner.children) > 1:
                return node
            inner = inner.children[0]
        else:
            break
    return inner


@dataclass
class WrittenFactor:
    """An atom with what is written after it. `operator` is the * or / before it, if there is one."""

    atom: Node
    operator: Token | None = None
    negated: bool = False
    subscript: Node = None
    superscript: Node = None
    primes: int = 0
    starred: bool = False
    suffixes: list[Node] = field(default_factory=list)

    @staticmethod
    def of(node: Node, operator: Token | None = None, negated: bool = False) -> WrittenFactor:
        factor = WrittenFactor(sole(node.children[0]), operator, negated)
        for part in node.children[1:]:
            if is_token(part, "PRIME"):
                factor.primes += len(part)
            elif is_token(part, "MARK") and part == "*":
                factor.starred = True
            elif is_tree(part, "subscript"):
                if factor.subscript is not None:
                    raise Misread(start_of(part), "Two subscripts are ambiguous. Add braces.")
                factor.subscript = part.children[1]
            else:
                if not isinstance(part, Token):
                    if factor.superscript is not None:
                        raise Misread(start_of(part), "Two exponents are ambiguous. Add brackets.")
                    factor.superscript = part
                factor.suffixes.append(part)
        return factor

    @property
    def start(self) -> Token:
        return start_of(self.atom)

    @property
    def is_bracket(self) -> bool:
        """Whether it can hold the arguments of the name before it."""
        return self.operator is None and is_tree(self.atom, "group") and self.start in ("(", "[", "{", r"\{")


def factors_of(term: Node) -> list[WrittenFactor]:
    factors: list[WrittenFactor] = []
    operator, negated = None, False
    for part in term.children:
        if is_token(part, "TIMES"):
            operator, negated = part, False
        elif is_token(part, "SIGN"):
            negated = part == "-"
        else:
            factors += [
                WrittenFactor.of(part.children[0], operator, negated),
                *map(WrittenFactor.of, part.children[1:]),
            ]
    return factors
