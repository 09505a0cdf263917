"""The steps of a derivation, as text and as LaTeX."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from workbench.display.escaping import latex_words, markdown_words
from workbench.display.formulas import TEXT_WIDTH, aligned, latex_rows, text_lines
from workbench.display.naming import Namer
from workbench.display.printing import latex, text
from workbench.words import text_if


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
        return f"{reason} It holds if {', '.join(first) + text_if(first, ' and ')}{last}.".strip() if last else reason


def equals(left: sp.Expr, right: sp.Expr | int) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)


def fitted(steps: Sequence[Step]) -> list[Step]:
    """The same steps, with names for the parts of formulas that are too long for the page."""
    namer = Namer(line for step in steps for line in (*step.lines, *step.conditions) if not isinstance(line, str))
    found = []
    for step in steps:
        lines = [new for line in step.lines for new in ([line] if isinstance(line, str) else namer.shortened(line))]
        conditions = []
        for condition in step.conditions:
            short, *definitions = namer.inline(condition)
            conditions.append(short)
            lines += definitions
        found.append(replace(step, lines=lines, conditions=conditions))
    return found


def as_text(steps: Sequence[Step]) -> str:
    prose = textwrap.TextWrapper(TEXT_WIDTH, " " * 3, " " * 3)
    blocks = []
    for number, step in enumerate(fitted(steps), 1):
        reason = prose.wrap(step.prose(str, lambda formula: text(formula).replace(" ", "\xa0")))
        lines = [row for line in step.lines for row in text_lines(line, 7)]
        blocks.append("\n".join([f"{number}. {step.title}", *reason, *lines]).replace("\xa0", " "))
    return "\n\n".join(blocks)


def _words(words: str) -> str:
    return "'".join(map(latex_words, words.split("'")))


def _inline(formula: sp.Basic) -> str:
    return f"${latex(formula)}$"


def as_latex(steps: Sequence[Step]) -> str:
    """A fragment for a paper. It needs the package amsmath."""
    items = []
    for step in fitted(steps):
        item = [rf"\item \textbf{{{latex_words(step.title)}.}} {step.prose(_words, _inline)}"]
        if typed := [latex_words(line) for line in step.lines if isinstance(line, str)]:
            item += [r"\begin{quote}\ttfamily\raggedright", "\\par\n".join(typed), r"\end{quote}"]
        if rows := [row for line in step.lines if not isinstance(line, str) for row in latex_rows(line)]:
            item += [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]
        items.append("\n".join(item))
    return "\n".join(
        [r"\begingroup\allowdisplaybreaks", r"\begin{enumerate}", *items, r"\end{enumerate}", r"\endgroup"]
    )


def as_markdown(steps: Sequence[Step]) -> str:
    """For notebooks."""
    blocks = []
    for number, step in enumerate(fitted(steps), 1):
        blocks.append(f"**{number}. {markdown_words(step.title)}.** {step.prose(markdown_words, _inline)}")
        if typed := [row for line in step.lines if isinstance(line, str) for row in text_lines(line, 4)]:
            blocks.append("\n".join(typed))
        if formulas := [line for line in step.lines if not isinstance(line, str)]:
            blocks.append(f"$${aligned(formulas)}$$")
    return "\n\n".join(blocks)


class StabilityStep(Step):
    """The step that gives the conditions for a stationary law."""


class Steps(list[Step]):
    """Steps that display as a derivation does."""

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_markdown_(self) -> str:
        return as_markdown(self)
