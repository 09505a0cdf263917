"""The steps of a derivation, as text and as LaTeX."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from workbench.display.printing import latex, text

_WIDTH = 100
_LATEX_WIDTH = 70
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
            ">": r"\textgreater{}", "|": r"\textbar{}", "'": r"\textquotesingle{}"}  # fmt: skip


@dataclass(frozen=True)
class Step:
    """One step: what it is called, why it holds, and its formulas. A line that is a string is shown as typed."""

    title: str
    reason: str
    lines: Sequence[sp.Basic | str] = ()
    conditions: Sequence[sp.Basic] = ()

    def prose(self, words: Callable[[str], str], formula: Callable[[sp.Basic], str]) -> str:
        """The reason and the conditions, with names such as z_k set as formulas."""
        parts = re.split(r"\b([A-Za-z](?:_[a-z0-9]+)+)\b", self.reason)
        reason = "".join(formula(sp.Symbol(part)) if place % 2 else words(part) for place, part in enumerate(parts))
        *first, last = [*map(formula, self.conditions)] or [""]
        return f"{reason} It holds if {', '.join(first) + ' and ' * bool(first)}{last}.".strip() if last else reason


def equals(left: sp.Expr, right: sp.Expr | int) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)


def as_text(steps: Sequence[Step]) -> str:
    prose = textwrap.TextWrapper(_WIDTH, " " * 3, " " * 3)
    formulas = textwrap.TextWrapper(_WIDTH, " " * 7, " " * 11, break_long_words=False, break_on_hyphens=False)
    blocks = []
    for number, step in enumerate(steps, 1):
        lines = [
            f"{number}. {step.title}",
            *prose.wrap(step.prose(str, lambda formula: text(formula).replace(" ", "\xa0"))),
        ]
        for line in step.lines:
            lines += formulas.wrap(_glued(line if isinstance(line, str) else text(line)))
        blocks.append("\n".join(lines).replace("\xa0", " "))
    return "\n\n".join(blocks)


def _glued(formula: str) -> str:
    """Let lines break only before a sign, and not inside a short bracket."""
    formula = re.sub(r"\([^()]{0,40}\)", lambda match: match[0].replace(" ", "\xa0"), formula)
    return re.sub(r"([-+=]) ", "\\1\xa0", formula)


def escaped(words: str) -> str:
    return re.sub(r"[\\~^<>|'&%$#_{}]|[^\x00-\x7f]", lambda match: _escape(match[0]), words)


def _escape(character: str) -> str:
    if character == "é":
        return r"\'e"
    if not character.isascii():
        return f"[U+{ord(character):04X}]"
    return _ESCAPES.get(character, "\\" + character)


def _words(words: str) -> str:
    return "'".join(map(escaped, words.split("'")))


def _inline(formula: sp.Basic) -> str:
    return f"${latex(formula)}$"


def _rows(line: sp.Basic) -> list[str]:
    """A formula as rows of an alignment, a long sum being broken between its terms."""
    if not isinstance(line, sp.Eq):
        return ["& " + latex(line)]
    rows, used = [f"& {latex(line.lhs)} ="], len(text(line.lhs)) // 2
    terms = sp.Add.make_args(line.rhs)
    if len(terms) == 1 or len(text(line.rhs)) < _LATEX_WIDTH:
        return [f"{rows[0]} {latex(line.rhs)}"]
    for place, term in enumerate(sorted(terms, key=lambda term: term.could_extract_minus_sign())):
        above, below = sp.fraction(term)
        width = max(len(text(above)), len(text(below))) // 2 + 3
        if place and used + width > _LATEX_WIDTH:
            rows.append(r"& \qquad")
            used = 0
        written = latex(term)
        rows[-1] += f" {written}" if written.startswith("-") or not place else f" + {written}"
        used += width
    return rows


def as_latex(steps: Sequence[Step]) -> str:
    """A fragment for a paper. It needs the package amsmath."""
    items = []
    for step in steps:
        item = [rf"\item \textbf{{{escaped(step.title)}.}} {step.prose(_words, _inline)}"]
        if typed := [escaped(line) for line in step.lines if isinstance(line, str)]:
            item += [r"\begin{quote}\ttfamily\raggedright", "\\par\n".join(typed), r"\end{quote}"]
        if rows := [row for line in step.lines if not isinstance(line, str) for row in _rows(line)]:
            item += [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]
        items.append("\n".join(item))
    return "\n".join(
        [r"\begingroup\allowdisplaybreaks", r"\begin{enumerate}", *items, r"\end{enumerate}", r"\endgroup"]
    )


def as_markdown(steps: Sequence[Step]) -> str:
    """For notebooks."""
    blocks = []
    for number, step in enumerate(steps, 1):
        reason = step.prose(lambda words: re.sub(r"([*_<>$\\|])", r"\\\1", words), _inline)
        blocks.append(f"**{number}. {step.title}.** {reason}")
        blocks += ["    " + line for line in step.lines if isinstance(line, str)]
        if rows := [row for line in step.lines if not isinstance(line, str) for row in _rows(line)]:
            blocks.append("$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$")
    return "\n\n".join(blocks)
