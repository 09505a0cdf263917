"""A table file as rows of text, however it was saved: delimited text, a LaTeX tabular, or an xlsx workbook."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from decimal import ROUND_HALF_UP, Decimal, localcontext
from pathlib import Path
from typing import Any, NamedTuple

from workbench import limits
from workbench.errors import InputError
from workbench.loading import read_text

_TABULAR = re.compile(r"\\begin\{(tabular[x*]?|array|longtable)\}(?:\[\w\])?(.*?)\\end\{\1\}", re.DOTALL)
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head|end(?:last)?foot)(?:\[[^\]]*\])?"
    rf"|\\(?:cline|cmidrule(?:\(\w*\))?|noalign|label|caption|[hv]?phantom|(?:row|cell)color)\s*{_BRACED}"
)
_WRAPPED = re.compile(
    r"\\(?:text\w*|math(?:bf|rm|it)|emph|num|mbox|underline|boldsymbol|bm)\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
)


class Entry(NamedTuple):
    """What a cell shows, and what it holds: in a workbook that may have more digits."""

    shown: str
    stored: str
    is_number: bool = False
    """Whether a workbook holds it as a number, so that its point is surely a decimal point."""


class SheetRow(NamedTuple):
    line: int
    entries: list[Entry]


class Sheet(NamedTuple):
    """In a `typeset` table, an empty parameter repeats the one above it."""

    rows: list[SheetRow]
    typeset: bool = False


def readings_of(path: Path) -> list[list[Sheet]]:
    """For each table in the file, the ways to cut it into cells. Only the header can tell which is right."""
    if zipfile.is_zipfile(path):
        return [[sheet] for sheet in _workbook(path)]
    text = read_text(path)
    if "\ufffd" in text and not path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff")):
        # A wrong guess at the code page can only spoil a title, or make a header or a number unreadable.
        text = re.sub(r"\r\n?", "\n", path.read_bytes().decode("cp1252", errors="replace"))
    if "\0" in text:
        raise InputError(f"{path} is not a text file or an xlsx workbook. Save the table as CSV or xlsx.")
    text = re.sub("[\ufeff\u200b]", "", text)
    if "&" in text and "\\\\" in text:
        text = re.sub(r"(?<!\\)%.*", "", text)
        bodies = [(match.start(2), match[2]) for match in _TABULAR.finditer(text)] or [(0, text)]
        return [[_tabular(body, 1 + text.count("\n", 0, start))] for start, body in bodies]
    spaced = [_sheet([re.split(gap, line.strip()) for line in text.split("\n")]) for gap in (r"\s{2,}", r"\s+")]
    return [[*(_delimited(text, delimiter) for delimiter in "\t;,|"), *spaced]]


def split_outside_brackets(text: str, delimiter: str) -> list[str]:
    return _rejoined(text.split(delimiter), delimiter)


def _rejoined(parts: list[str], delimiter: str) -> list[str]:
    """A delimiter inside brackets, as in binomial(4, 1/2), is part of its cell even without quotes."""
    cells: list[str] = []
    depth = 0
    for part in parts:
        cells.append(cells.pop() + delimiter + part if depth > 0 else part)
        depth = max(0, depth + sum(map(part.count, "([")) - sum(map(part.count, ")]")))
    return parts if depth else cells


def _row(line: int, cells: list[str]) -> SheetRow:
    plain = [re.sub(r"""^(?:="(.*)"|'(.+?)'?)$""", r"\1\2", " ".join(cell.split())) for cell in cells]
    return SheetRow(line, [Entry(cell, cell) for cell in plain])


def _sheet(lines: list[list[str]]) -> Sheet:
    return Sheet([_row(line, _rejoined(cells, " ")) for line, cells in enumerate(lines, 1)])


def _delimited(text: str, delimiter: str) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return Sheet([_row(reader.line_num, _rejoined(cells, delimiter)) for cells in reader])
    except csv.Error:
        return Sheet([])


def _tabular(body: str, line: int) -> Sheet:
    rows = []
    columns = re.match(rf"(?:\s*{_BRACED})*", body)
    line += body.count("\n", 0, columns.end() if columns else 0)
    for text in re.split(r"\\\\(?:\[[^\]]*\])?|\\tabularnewline", body[columns.end() if columns else 0 :]):
        cells, line = [], line + text.count("\n")
        for cell in re.split(r"(?<!\\)&", _RULES.sub("", text)):
            span = re.fullmatch(rf"\s*\\multi(column|row)\{{(\d{{1,2}})\}}{_BRACED}\s*\{{(.*)\}}\s*", cell, re.DOTALL)
            cells += [
                _untypeset(span[3] if span else cell),
                *[""] * (int(span[2]) - 1 if span and span[1] == "column" else 0),
            ]
        rows.append(_row(line, cells))
    return Sheet(rows, typeset=True)


def _untypeset(cell: str) -> str:
    while (plainer := _WRAPPED.sub(r"\1", cell)) != cell:
        cell = plainer
    cell = re.sub(r"\\([_%&])", r"\1", re.sub(r"\$|\\[()!]|\\(?:bf|it|rm|bfseries)\b", "", cell))
    cell = re.sub(r"\\[,;: ]|~", " ", cell).replace("{,}", ",").strip()
    return re.sub(r"^\{([^{}]*)\}$", r"\1", cell)


def _workbook(path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            limits.require(
                sum(item.file_size for item in archive.infolist()), limits.WORKBOOK_BYTES, f"The size of {path}"
            )
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            pages = openpyxl.load_workbook(file, data_only=True).worksheets
            formulas = openpyxl.load_workbook(file).worksheets
    except InputError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path} is not a readable xlsx workbook. Save the table as xlsx or CSV.") from None
    return [_page(page, written) for page, written in zip(pages, formulas) if page.sheet_state == "visible"]


def _page(page: Any, written: Any) -> Sheet:
    """`page` has the stored values of a sheet, and `written` its formulas."""
    limits.require(page.max_row * page.max_column, limits.TERMS, f"The number of cells in the sheet {page.title}")
    for cell in (cell for cells in written.iter_rows() for cell in cells if cell.data_type == "f"):
        stored = page[cell.coordinate]
        if stored.value is None and stored.data_type not in ("s", "str"):
            raise InputError(
                f"Cell {cell.coordinate} of the sheet {page.title} holds a formula, but not its value."
                " Open the workbook in a spreadsheet program and save it, or export it as CSV."
            )
    rows = [SheetRow(line, list(map(_entry, cells))) for line, cells in enumerate(page.iter_rows(), 1)]
    for merged in page.merged_cells.ranges:
        for row in rows[merged.min_row : merged.max_row]:
            row.entries[merged.min_col - 1] = rows[merged.min_row - 1].entries[merged.min_col - 1]
    return Sheet(rows)


def _entry(cell: Any) -> Entry:
    """A number is printed at the precision that its format shows."""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return _row(0, ["" if cell.value is None else str(cell.value)]).entries[0]
    number = Decimal(f"{cell.value:.15g}")
    stored = f"{number:f}"
    style = re.sub(r'"[^"]*"|\[[^\]]*\]', "", cell.number_format).split(";")[0]
    digits = re.search(r"[0#](?:\.([0#]+))?(%|[Ee][-+]|[^0#.,]|$)", style)
    if digits is None or "/" in style:
        return Entry(stored, stored, is_number=True)
    with localcontext(rounding=ROUND_HALF_UP):
        kind = "%" if "%" in style else "e" if digits[2][:1] in ("E", "e") else "f"
        return Entry(f"{number:.{len(digits[1] or '')}{kind}}", stored, is_number=True)
