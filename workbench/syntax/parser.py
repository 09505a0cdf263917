"""From text to a tree of `Node`s."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from importlib import resources
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from workbench import limits
from workbench.errors import InputError

_PASTED = str.maketrans({
    "−": "-", "–": "-", "′": "'", "’": "'", "″": "''", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->",
    "²": "**2", "³": "**3", "\ufeff": "",
})  # fmt: skip
# As a power, "(a - 1)^+ + b" would be read in silence as (a - 1)^b.
_BOOK_NOTATION = {
    r"[)\]]\s*(\^\s*(\{\s*\+\s*\}|\+(?![\w(.]))|⁺)": "Write max(a, 0) for the positive part (a)^+.",
    r"\w(_\{|_\(|\[)\s*[a-z]\s*\+\s*1\s*[})\]]\s*=": "Write X' for the next state, and X for the present one.",
}


@dataclass(frozen=True)
class Node:
    """`kind` is the grammar's rule. `value` is a number, a name, or the operators between the children."""

    kind: str
    value: Any = None
    children: tuple[Node, ...] = ()
    depth: int = field(default=0, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((child.depth for child in self.children), default=0))
        limits.require(self.depth, limits.NESTING, "The depth of nesting")

    def walk(self) -> list[Node]:
        return [self, *(node for child in self.children for node in child.walk())]

    def names(self) -> list[str]:
        """The names that it reads, in order, without those that it calls."""
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "name"))


class _Builder(Transformer[Token, Node]):
    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        if data.startswith("_"):
            return super().__default__(data, children, meta)  # type: ignore[no-untyped-call]
        words = tuple(str(child) for child in children if isinstance(child, Token))
        nodes = tuple(child for child in children if isinstance(child, Node))
        if data == "number":
            return Node("number", _number(words[0]))
        return Node(str(data), words[0] if data in ("name", "call", "keyword", "prefixed") else words, nodes)


def _number(text: str) -> Fraction:
    mantissa, _, exponent = text.lower().partition("e")
    limits.require(len(mantissa), 4000, "The length of a number")
    limits.require(abs(float(exponent or 0)), limits.NUMBER_BITS // 4, "The exponent of a number")
    return Fraction(text)


@cache
def _parser() -> Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["value", "statements"], transformer=_Builder())


def _parse(text: str, start: str) -> Node:
    depths = itertools.accumulate(1 if bracket in "([" else -1 for bracket in re.findall(r"[][()]", text))
    limits.require(max(depths, default=0), limits.NESTING, "The depth of nesting")
    for pattern, advice in _BOOK_NOTATION.items():
        if found := re.search(pattern, text):
            raise InputError(f"Cannot read '{text[max(0, found.start() - 20) : found.end()].strip()}'. {advice}")
    try:
        tree: Any = _parser().parse(text, start=start)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", None) == "$END"
        place = len(text.rstrip()) if ended else error.pos_in_stream or 0
        before, after = text[max(0, place - 40) : place], text[place : place + 20]
        if ended:
            raise InputError(f"Cannot read '{before}': it ends too soon. Is a bracket or an 'else' missing?") from None
        product = before.strip() and re.match(r"[\w(]", after) and re.search(r"[\w)]\s*$", before)
        hint = "Write products with *." if product else "Check the brackets and operators there."
        raise InputError(f"Cannot read '{after.strip()}' after '{before.strip()}'. {hint}") from None
    node: Node = tree
    return node


def cleaned(text: str) -> str:
    """Without comments, and with pasted characters in their plain forms."""
    limits.require(len(text), limits.TEXT_LENGTH, "The length of the text")
    return re.sub(r"#.*", "", text.translate(_PASTED))


def parse_value(text: str) -> Node:
    return _parse(cleaned(text), "value").children[0]


def parse_statements(text: str) -> tuple[Node, ...]:
    """Equations or transitions. A new line starts a new one if it opens like one; otherwise it continues the last."""
    opening = r"[\r\n](?=[ \t]*\w+'[ \t]*=(?!=)|[\w \t,]+->)"
    return _parse(re.sub(opening, ";", cleaned(text)), "statements").children
