r"""One table in every form. Whatever a cell holds, it stays text: never a spreadsheet formula, a tag or a macro.

>>> table = Table(["law", "mean"], [[Typed("=A1 & <b>"), "-1.5e-7"]])
>>> print(table.csv(), end="")
law,mean
'=A1 & <b>,-1.5e-7
>>> print(table.latex().splitlines()[4])
\texttt{=A1 \& \textless{}b\textgreater{}} & $-1.5 \cdot 10^{-7}$ \\
"""

from __future__ import annotations

import csv
import html
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from workbench.display.escaping import code_span, latex_words, markdown_words
from workbench.words import text_if

_NUMBER = re.compile(r"(?P<mantissa>[-+]?(\d+\.?\d*|\.\d+)(/\d+)?%?)([eE](?P<exponent>[-+]?\d+))?|inf", re.ASCII)


class Typed(str):
    """Text as a user would type it, such as a law or a measure. It is set in a fixed-width font."""


class Marked(str):
    """Text that must catch the eye, such as the verdict on a wrong cell."""


@dataclass(frozen=True)
class Table:
    """`title` is shown above it and the `notes` below. Without a `header`, the first column labels the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: Sequence[str] = ()

    @property
    def _lines(self) -> list[Sequence[str]]:
        return [self.header, *self.rows] if self.header else list(self.rows)

    def text(self) -> str:
        lines = [[" ".join(cell.split()) for cell in line] for line in self._lines]
        widths = [max(map(len, column)) for column in zip(*lines)]
        body = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n\n".join(filter(None, [self.title, body, "\n".join(self.notes)]))

    def csv(self) -> str:
        """The header and the rows alone."""
        output = io.StringIO()
        csv.writer(output, lineterminator="\n").writerows(map(_csv_cell, line) for line in self._lines)
        return output.getvalue()

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return (
                "<tr>" + "".join(f'<{tag} style="text-align: left">{_html(cell)}</{tag}>' for cell in cells) + "</tr>"
            )

        head = [f"<thead>{row(self.header, 'th')}</thead>"] if self.header else []
        body = ['<table style="margin-left: 0">', *head, "<tbody>", *(row(cells, "td") for cells in self.rows)]
        title = [f"<p>{_html(self.title)}</p>"] if self.title else []
        notes = [f"<p>{_html(note)}</p>" for note in self.notes]
        # Without these classes, a notebook would typeset what stands between two dollar signs.
        opening = '<div class="mathjax_ignore tex2jax_ignore">'
        return "\n".join([opening, *title, *([*body, "</tbody></table>"] if self.rows else []), *notes, "</div>"])

    def markdown(self) -> str:
        def row(cells: Sequence[str]) -> str:
            return "| " + " | ".join(_markdown(cell).replace("|", r"\|") for cell in cells) + " |"

        width = max(map(len, self._lines), default=0)
        body = [row(self.header or [""] * width), "|" + ":--|" * width, *map(row, self.rows)] if self.rows else []
        return "\n\n".join(filter(None, [_markdown(self.title), "\n".join(body), *map(_markdown, self.notes)]))

    def latex(self) -> str:
        """A tabular that needs no package. The title and the notes become comments."""
        lines = [" & ".join(map(_latex, line)) + r" \\" for line in self._lines]
        body = [lines[0], r"\hline", *lines[1:]] if self.header else lines
        comments = ["% " + " ".join(words.split()) for words in (self.title, *self.notes) if words]
        columns = "l" * max(map(len, self._lines), default=1)
        return "\n".join([rf"\begin{{tabular}}{{{columns}}}", r"\hline", *body, r"\hline", r"\end{tabular}", *comments])


class Tabular(ABC):
    """An object that is shown as a table, in a terminal and in a notebook."""

    @abstractmethod
    def table(self) -> Table: ...

    def __repr__(self) -> str:
        return self.table().text()

    def _repr_html_(self) -> str:
        return self.table().html()


def _csv_cell(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    cell = " ".join(cell.split())
    return "'" + cell if cell.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell) else cell


def _html(cell: str) -> str:
    written = html.escape(cell)
    if isinstance(cell, Typed) and not _NUMBER.fullmatch(cell):
        return f"<code>{written}</code>"
    return f"<strong>{written}</strong>" if isinstance(cell, Marked) else written


def _markdown(cell: str) -> str:
    if isinstance(cell, Typed) and cell and not _NUMBER.fullmatch(cell):
        return code_span(cell)
    written = markdown_words(" ".join(cell.split()))
    return f"**{written}**" if isinstance(cell, Marked) else written


def _latex(cell: str) -> str:
    if cell == "inf":
        return r"$\infty$"
    if number := _NUMBER.fullmatch(cell):
        power = rf" \cdot 10^{{{int(number['exponent'])}}}" if number["exponent"] else ""
        return "$" + number["mantissa"].replace("%", r"\%") + power + "$"
    written = latex_words(" ".join(cell.split()))
    if isinstance(cell, Typed | Marked):
        return (r"\texttt{" if isinstance(cell, Typed) else r"\textbf{") + written + "}"
    # After \\, a bracket or a star would be read as its argument.
    return text_if(written.startswith(("[", "*")), "{}") + written
