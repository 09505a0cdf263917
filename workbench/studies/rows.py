"""The result of a sweep, as a table, a file or a plot."""

from __future__ import annotations

import json
import os
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mpmath
from mpmath import libmp

from workbench.display.summaries import heading, label
from workbench.display.tables import Marked, Table, Tabular, Typed
from workbench.errors import InputError, unknown_name
from workbench.files import require_writable, write_whole
from workbench.solving.solution import FORMAT
from workbench.versions import versions
from workbench.words import counted, text_if

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = (".csv", ".json", ".tex", ".html")
_SHOWN = 60


def require_output(path: Path) -> Path:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot tell what to write to {path}. End its name in one of {', '.join(_SUFFIXES)}.")
    require_writable(path)
    return path


@dataclass(frozen=True)
class Row:
    """`status` is "ok", "unstable", "invalid", "undecided" or "failed", and then `note` says why.

    `measures` are as in a saved result. One that could not be had is absent.
    """

    parameters: dict[str, Any]
    status: str
    note: str
    method: str | None
    measures: dict[str, dict[str, Any]]

    def field(self, measure: str, *keys: str) -> str:
        found: Any = self.measures.get(measure, {})
        for key in keys:
            found = found.get(key, {})
        return found or ""

    def guarantee(self, measure: str) -> str:
        return text_if(self.field(measure, "approximation"), "approximation, ") + self.field(measure, "guarantee")


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """Index it with a measure for its values as mpmath numbers, with nan in marked rows, or with a swept name."""

    model: str
    parameters: dict[str, Any]
    digits: int
    asked: list[str]
    rows: list[Row]
    resumed: int = 0
    """How many rows came from an earlier run that was interrupted."""

    @property
    def over(self) -> list[str]:
        return list(self.rows[0].parameters)

    @cached_property
    def measures(self) -> list[str]:
        return self.asked or list(dict.fromkeys(measure for row in self.rows for measure in row.measures))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> list[Any]:
        if name in self.over:
            return [row.parameters[name] for row in self.rows]
        if name not in self.measures:
            raise unknown_name("column", str(name), self._ipython_key_completions_())
        return [self._number(row.field(name, "value")) for row in self.rows]

    def _ipython_key_completions_(self) -> list[str]:
        return [*self.over, *self.measures]

    def _number(self, text: str) -> mpmath.mpf:
        return mpmath.mp.make_mpf(libmp.from_str(text or "nan", 4 * self.digits + 64, "n"))

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in self.rows).items())
        earlier = f" Resumed after {self.resumed}." if self.resumed else ""
        return f"{counted(len(self), 'point')}: {counts}.{earlier}"

    def _is_compared(self, measure: str) -> bool:
        return any(row.field(measure, "against_exact") for row in self.rows)

    def _column(self, measure: str, *keys: str) -> list[str]:
        return [row.field(measure, *keys) for row in self.rows]

    def _swept(self) -> list[tuple[str, list[str]]]:
        return [(Typed(name), [Typed(label(value)) for value in self[name]]) for name in self.over]

    def table(self) -> Table:
        """For reading. A guarantee gets a column only where it varies, and an error only if it is simulated."""
        columns, notes = self._swept(), [self.summary]
        for measure in self.measures:
            columns.append((Typed(measure), self._column(measure, "value")))
            guarantees = [row.guarantee(measure) for row in self.rows]
            if any("simulated" in guarantee for guarantee in guarantees):
                columns.append(("±", self._column(measure, "error")))
            if len(kinds := set(guarantees) - {""}) > 1:
                columns.append(("guarantee", guarantees))
            elif kinds:
                notes[0] += f" {measure}: {kinds.pop()}."
            if self._is_compared(measure):
                columns.append(("relative error", self._column(measure, "against_exact", "relative_error")))
        if marked := [row for row in self.rows if row.status != "ok"]:
            columns.append(("status", [row.status if row.status == "ok" else Marked(row.status) for row in self.rows]))
            reasons = dict.fromkeys(f"{row.status}: {row.note}" for row in marked if row.status != "unstable")
            notes += list(reasons)[:5]
        return _from_columns(columns, heading(self.model, self.parameters), notes)

    def full_table(self) -> Table:
        """For programs, with the same columns whatever the outcome."""
        columns = self._swept()
        for measure in self.measures:
            columns += [
                (measure, self._column(measure, "value")),
                (f"{measure} error", self._column(measure, "error")),
                (f"{measure} guarantee", [row.guarantee(measure) for row in self.rows]),
            ]
            if self._is_compared(measure):
                columns += [
                    (f"{measure} exact", self._column(measure, "against_exact", "value")),
                    (f"{measure} relative error", self._column(measure, "against_exact", "relative_error")),
                ]
        facts = [name for name in ("method", "status", "note") if name not in self.over]
        return _from_columns([*columns, *((name, [getattr(row, name) or "" for row in self.rows]) for name in facts)])

    def _repr_html_(self) -> str:
        table = self.table()
        if len(self) > _SHOWN:
            gap = ["…"] * len(table.header)
            table = replace(table, rows=[*table.rows[: _SHOWN // 2], gap, *table.rows[-_SHOWN // 2 :]])
        return table.html()

    def to_json(self) -> dict[str, Any]:
        heading = {"format": FORMAT, "model": self.model, "parameters": self.parameters, "over": self.over}
        return heading | {"digits": self.digits, "versions": versions(), "rows": list(map(vars, self.rows))}

    def save(self, path: str | os.PathLike[str]) -> None:
        """As CSV, JSON, a LaTeX tabular or HTML, by the end of the name."""
        path = require_output(Path(path))
        forms = {
            ".csv": lambda: self.full_table().csv().rstrip("\n"),
            ".json": lambda: json.dumps(self.to_json(), indent=2),
            ".tex": lambda: self.table().latex(),
            ".html": lambda: f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>Sweep</title>\n{self.table().html()}',
        }
        write_whole(path, forms[path.suffix.lower()]() + "\n")

    def plot(self, measure: str | None = None, axes: Axes | None = None, along: str | None = None) -> Axes:
        """A measure along one swept name, with a curve for each value of the others."""
        from workbench.display.curves import curves_of, plot_curves

        measure = self._chosen(measure)
        return plot_curves(*curves_of(self._labels, self[measure], along), measure, axes)

    def plot_error(self, measure: str | None = None, axes: Axes | None = None, along: str | None = None) -> Axes:
        """Draw the relative error of an approximate method along a swept parameter."""
        from workbench.display.curves import curves_of, plot_errors

        measure = self._chosen(measure)
        if not self._is_compared(measure):
            reason = next((row.note for row in self.rows if row.measures and row.note), "")
            raise InputError(reason or "This sweep holds no errors. Use against_exact=True, or --against-exact.")
        errors = map(self._number, self._column(measure, "against_exact", "relative_error"))
        return plot_errors(*curves_of(self._labels, list(errors), along), measure, axes)

    def _chosen(self, measure: str | None) -> str:
        if measure is not None and measure not in self.measures:
            raise unknown_name("measure", measure, self.measures)
        if not any(row.measures for row in self.rows):
            raise InputError("No point of this sweep has a value, so there is nothing to plot.")
        return measure or self.measures[0]

    @property
    def _labels(self) -> list[dict[str, str]]:
        return [{name: label(value) for name, value in row.parameters.items()} for row in self.rows]


def _from_columns(columns: list[tuple[str, list[str]]], title: str = "", notes: list[str] | None = None) -> Table:
    return Table([name for name, _ in columns], list(zip(*(cells for _, cells in columns))), title, notes or [])
