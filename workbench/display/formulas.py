"""Formulas laid out in lines."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from typing import Any

import sympy as sp

from workbench.display.naming import LINE, Namer, width
from workbench.display.printing import latex, ordered_terms, text
from workbench.errors import InputError

TEXT_WIDTH = 100
_SIGNS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}


def text_lines(line: sp.Basic | str, indent: int = 0) -> list[str]:
    """Lines break only before a sign, and not inside a short bracket."""
    written = line if isinstance(line, str) else text(line)
    written = re.sub(r"\([^()]{0,40}\)", lambda match: match[0].replace(" ", "\xa0"), written)
    wrapper = textwrap.TextWrapper(
        TEXT_WIDTH, " " * indent, " " * (indent + 4), break_long_words=False, break_on_hyphens=False
    )
    written = re.sub(r"([-+=]) ", "\\1\xa0", written)
    # A product with no space in it may break between its brackets. The mark shows that the space is not to be kept.
    written = re.sub(r"[^ ]{80,}", lambda match: re.sub(r"\)(?=[*/][^*])", ")\0 ", match[0]), written)
    return [row.replace("\xa0", " ").replace("\0 ", "").replace("\0", "") for row in wrapper.wrap(written)]


def latex_rows(line: sp.Basic) -> list[str]:
    """Rows of an alignment, a long sum being broken between its terms."""
    if width(line) <= LINE:
        return ["& " + latex(line)]
    sides = (
        [("", line.lhs), (_SIGNS.get(line.rel_op, line.rel_op), line.rhs)] if isinstance(line, sp.Rel) else [("", line)]
    )
    rows, used = ["&"], 0.0
    for relation, side in sides:
        for place, term in enumerate(ordered_terms(side) if isinstance(side, sp.Add) else [side]):
            if used > 16 and used + width(term) > LINE:
                rows.append(r"& \qquad {}")
                used = 4
            written = rf"\left({latex(term)}\right)" if term.is_Add else latex(term)
            sign = relation if not place else "" if written.startswith("-") else "+"
            rows[-1] += f" {sign} {written}" if sign else f" {written}"
            used += width(term) + 2.2
    return rows


def aligned(lines: Iterable[sp.Basic]) -> str:
    """For a notebook. The rows are set apart, as fractions would otherwise touch."""
    rows = [row for line in lines for row in latex_rows(line)]
    if len(rows) == 1:
        return rows[0].removeprefix("& ")
    return r"\begin{aligned}" + r" \\[3pt] ".join(rows) + r"\end{aligned}"


class Shown:
    """The `lines` of a formula: itself first, and then the definition of each part that was given a name."""

    def __init__(self, formulas: list[sp.Basic]) -> None:
        namer = Namer(formulas)
        self.lines = [line for formula in formulas for line in namer.shortened(formula)]

    def __repr__(self) -> str:
        return "\n".join(row for line in self.lines for row in text_lines(line))

    def latex(self) -> str:
        """For a paper. It needs the package amsmath."""
        rows = [row for line in self.lines for row in latex_rows(line)]
        return "\n".join([r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {aligned(self.lines)}$"


def show(formula: Any) -> Shown:
    """A SymPy formula, or a list of them, as derivations show it: with primes for derivatives, and long parts named.

    >>> z = sp.Symbol("z")
    >>> show(sp.Function("A")(z).diff(z, 2).subs(z, 1) / 2)
    A''(1)/2
    """
    formulas = list(formula) if isinstance(formula, list | tuple) else [formula]
    formulas = [item.as_immutable() if isinstance(item, sp.MatrixBase) else item for item in formulas]
    if not all(isinstance(item, sp.Basic) for item in formulas):
        raise InputError('show takes a SymPy formula, such as derivation["X"].mean, or a list of them.')
    return Shown(formulas)
