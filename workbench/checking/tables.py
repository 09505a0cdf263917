"""Checking a printed table, cell by cell, at the precision that it was printed with."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import mpmath
from mpmath import libmp

from workbench.checking.cells import Cell, patterns_in, verdict_on
from workbench.checking.claims import deadline_of, require_model
from workbench.checking.layout import Record, read_table
from workbench.checking.printed import Printed
from workbench.checking.results import aligned
from workbench.display.tables import Marked, Table, Typed
from workbench.errors import InputError, UndecidedError, WorkbenchError
from workbench.solving.model import Model
from workbench.solving.solution import FORMAT
from workbench.words import counted

_SPARE_DIGITS = 5
_FRACTION_DIGITS = 40
_FIELDS = ("row", "measure", "printed", "value", "verdict")


@dataclass(frozen=True, repr=False)
class TableCheck:
    """The `cells` with their verdicts, the `patterns` among the faults, and `notes` on how the file was read."""

    model: Model
    cells: list[Cell]
    patterns: list[str]
    notes: list[str]

    def __bool__(self) -> bool:
        """Whether no cell is wrong."""
        return all(cell.verdict != "wrong" for cell in self.cells)

    def _summary(self) -> list[str]:
        counts = Counter(cell.verdict for cell in self.cells)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("correct", "last-digit", "wrong"))
        return [f"{counted(len(self.cells), 'cell')}: {tally}.", *self.patterns, *self.notes]

    def _rows(self) -> list[list[str]]:
        return [list(_FIELDS), *([str(getattr(cell, name)) for name in _FIELDS] for cell in self.cells)]

    def __repr__(self) -> str:
        return "\n".join([aligned(self._rows()), "", *self._summary()])

    def _repr_markdown_(self) -> str:
        rows = [
            [row, Typed(measure), printed, value, verdict if verdict == "correct" else Marked(verdict)]
            for row, measure, printed, value, verdict in self._rows()[1:]
        ]
        return Table(_FIELDS, rows, notes=self._summary()).markdown()

    def to_json(self) -> dict[str, Any]:
        cells = [{name: getattr(cell, name) for name in _FIELDS} for cell in self.cells]
        return {
            "format": FORMAT,
            **self.model.to_json(),
            "cells": cells,
            "patterns": self.patterns,
            "notes": self.notes,
        }


def check_table(
    model: Model,
    table: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    seconds: float = 120,
) -> TableCheck:
    """The verdict on each cell of a `table` file whose columns are parameters and measures of the `model`.

    `columns` says what unusual headers stand for, `decimal` is "point" or "comma", and `seconds` limits each row.

    >>> import tempfile, workbench as wb
    >>> queue = wb.model("X' = max(X - 1, 0) + A", A="poisson(a)")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "means.csv")
    ...     _ = path.write_text("a,X.mean\\n0.5,0.750\\n0.9,4.870\\n")
    ...     [cell.verdict for cell in check_table(queue, path).cells]
    ['correct', 'wrong']
    """
    require_model(model)
    records, notes = read_table(model, Path(table), columns or {}, decimal)
    cells: list[Cell] = []
    for record in records:
        try:
            cells += deadline_of(seconds).run(partial(_cells, model, record))
        except WorkbenchError as error:
            kind = UndecidedError if isinstance(error, UndecidedError) else type(error)
            raise kind(f"Row {record.number} (line {record.line}): {error}") from None
    return TableCheck(model, cells, patterns_in(cells), notes)


def _cells(model: Model, record: Record) -> list[Cell]:
    if not record.printed:
        return []
    # A row's value for a parameter also stands for that parameter's symbol in the values of the others.
    declared = model.statement.parameters()
    symbols = {declared[name].symbol: value for name, value in record.values.items() if name in declared}
    symbols = {symbol: value for symbol, value in symbols.items() if symbol not in model.parameters.values()}
    instance = model.filled(symbols | record.values)
    return [_cell(instance, record.number, measure, *printed) for measure, printed in record.printed.items()]


def _cell(model: Model, row: int, measure: str, text: str, number: Printed) -> Cell:
    shown = len(str(int(abs(number.value or Fraction(0)) / number.unit))) if number.unit else 8
    digits = max(shown + _SPARE_DIGITS, 8) if number.unit else _FRACTION_DIGITS
    for attempt in (digits, 2 * digits + 20):
        value = model.solve(attempt).value(measure)
        if mpmath.isinf(value):
            return Cell(row, measure, text, "inf", verdict_on(number, None), number, None)
        if value._mpf_[1] and abs(value._mpf_[2]) > 10**7:
            raise InputError(f"{measure} is too far from 1 to be compared with a printed number.")
        true, error = (Fraction(*map(int, libmp.to_rational(part._mpf_))) for part in (value, value.error))
        if value.exact is not None and value.exact.is_Rational:
            true, error = Fraction(value.exact.p, value.exact.q), Fraction(0)
        verdict = verdict_on(number, true, error)
        # What is still on the edge at the higher precision is taken to be exactly on it.
        if verdict == verdict_on(number, true, -error):
            break
    written = mpmath.nstr(value, max(shown + _SPARE_DIGITS, 8), min_fixed=-5, strip_zeros=error == 0)
    return Cell(row, measure, text, written.removesuffix(".0"), verdict, number, true)
