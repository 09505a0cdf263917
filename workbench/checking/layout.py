"""From a table file to its data rows: values for the parameters, and printed numbers for the measures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from workbench.checking.headers import Column, Headers
from workbench.checking.printed import Printed, decimal_marks, is_blank, looks_numeric, read_printed
from workbench.checking.sheets import Entry, SheetRow, readings_of
from workbench.errors import InputError, unknown_name
from workbench.solving.model import Model

_MARKS = {"point": ".", "comma": ","}
_DITTO = ('"', "''", "〃", "”", "„")
_LAW = re.compile(r"\w*[(\[].*\d.*[)\]]")
_COMMENT = re.compile("#(?![A-Z]{3}|N/A|#)")
"""Not a spreadsheet's error value, such as #DIV/0!."""
_EMPTY = Entry("", "")


@dataclass(frozen=True)
class Record:
    """A data row. `printed` has the text and the number in each of its measure cells that is not empty."""

    number: int
    line: int
    values: dict[str, str]
    printed: dict[str, tuple[str, Printed]]


def read_table(
    model: Model, path: Path, meanings: Mapping[str, str], decimal: str | None
) -> tuple[list[Record], list[str]]:
    """The data rows, and notes on all that was passed over or filled in."""
    if decimal not in (None, *_MARKS):
        raise unknown_name("decimal mark", str(decimal), _MARKS)
    headers = Headers(model, meanings)
    tables = list(filter(None, map(headers.locate, readings_of(path))))
    tables = [table for table in tables if any(column.role == "measure" for column in table[1])] or tables[:1]
    if len(tables) > 1:
        raise InputError(
            f"{path} holds {len(tables)} tables for this model. Save the one to check in a file of its own."
        )
    if not tables:
        example = f"{model.statement.headline()[0]}.mean"
        raise InputError(
            f"{path} has no header row. Name the parameters and measures, such as {example}, above the data."
        )
    ((sheet, columns),) = tables
    rows, notes = _data_rows(sheet.rows, columns)
    notes += _check_columns(columns, rows, headers)
    marks = _marks(rows, len(columns), decimal)
    records: list[Record] = []
    for row in rows:
        record = Record(len(records) + 1, row.line, {}, {})
        for column, entry, usual in zip(columns, row.entries, marks):
            mark = {"."} if entry.is_number else usual
            try:
                if (
                    column.role == "parameter"
                    and (entry.shown in _DITTO or (sheet.typeset and not entry.shown))
                    and records
                ):
                    record.values[column.name] = records[-1].values[column.name]
                    notes.append(f"An empty {column.header} was taken to repeat the one above it.")
                elif column.role == "parameter":
                    record.values[column.name] = _parameter(entry.stored, mark)
                elif column.role == "measure" and not is_blank(entry.shown):
                    record.printed[column.name] = entry.shown, _number(entry.shown, mark)
                elif column.role == "measure" and any(map(str.isalpha, entry.shown)):
                    notes.append(f"Line {row.line}, column {column.header}: {entry.shown} was passed over.")
            except InputError as error:
                raise InputError(f"Line {row.line}, column {column.header}: {error}") from None
        records.append(record)
    if not any(record.printed for record in records):
        raise InputError(f"{path} has no number to check. It needs a column for a measure, with data below the header.")
    return records, list(dict.fromkeys(notes))


def _data_rows(rows: list[SheetRow], columns: list[Column]) -> tuple[list[SheetRow], list[str]]:
    data, notes = [], []
    for row in rows:
        texts = [entry.shown for entry in row.entries]
        filled = [text for text in texts if not re.fullmatch(r"[-=:+_ ]*", text)]
        if not filled or filled == [column.header for column in columns if column.header]:
            continue
        measured = "".join(text for text, column in zip(texts, columns) if column.role == "measure")
        is_data = any(looks_numeric(text) or _LAW.fullmatch(text) for text in filled) or re.search(r"\d", measured)
        if _COMMENT.match(filled[0]) or not is_data:
            notes.append(f"Line {row.line} holds no data, and was passed over: {' '.join(filled)[:40]}")
        elif any(texts[len(columns) :]):
            raise InputError(
                f"Line {row.line} has more cells than the header. If it has decimal commas, put those numbers in quotes"
                " or separate the cells by semicolons."
            )
        else:
            data.append(SheetRow(row.line, [*row.entries, *[_EMPTY] * len(columns)][: len(columns)]))
    return data, notes


def _check_columns(columns: list[Column], rows: list[SheetRow], headers: Headers) -> list[str]:
    """An unknown column may be passed over, with a note, only if it holds no numbers."""
    names, notes = [column.name for column in columns if column.name], []
    for place, column in enumerate(columns):
        texts = [row.entries[place].shown for row in rows]
        if column.role == "unknown" and column.header:
            if any(looks_numeric(text) or _LAW.fullmatch(text) for text in texts):
                raise headers.unknown(column.header)
            notes.append(f"The column {column.header} is no parameter or measure, and was passed over.")
            continue
        counts_rows = place == 0 and any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))
        if column.role == "unknown" and any(texts) and not counts_rows:
            raise InputError(f"Column {place + 1} has data but no header. Name it, or remove it.")
        if names.count(column.name) > 1:
            raise InputError(f"Two columns stand for {column.name}. Keep one, or check them in separate files.")
    return notes


def _marks(rows: list[SheetRow], count: int, decimal: str | None) -> list[set[str]]:
    """The decimal marks that each column is seen to use; if it shows none, those of the whole table."""
    if decimal is not None:
        return [{_MARKS[decimal]}] * count
    columns = [[row.entries[place] for row in rows] for place in range(count)]
    own = [decimal_marks(entry.shown for entry in column if not entry.is_number) for column in columns]
    return [marks or set[str]().union(*own) for marks in own]


def _number(text: str, marks: set[str]) -> Printed:
    if (number := read_printed(text, marks)) is None:
        raise InputError(f"'{text[:40]}' is not a number. Correct it, or leave the cell empty.")
    return number


def _parameter(text: str, marks: set[str]) -> str:
    if not text:
        raise InputError("The cell is empty, which may or may not mean the value above it. Fill it in.")
    if re.match(r"\d{4}-\d\d-\d\d|\d+-[A-Za-z]{3}$|\d+/\d+/\d+", text):
        raise InputError(f"{text} is a date, which a spreadsheet may have made of a fraction. Enter the number again.")
    number = read_printed(text, marks)
    if is_blank(text) or text[0] == "#" or (number is not None and number.value is None):
        raise InputError(f"'{text}' is no value for a parameter. Correct it, or remove the row.")
    return text if number is None else str(number.value)
