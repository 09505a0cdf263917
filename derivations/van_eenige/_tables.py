"""Tables whose columns are different methods, systems or functions of measures, in the layout of the source.

A faulty cell is followed in its file by a letter, like a footnote. The cells of one letter are one claim, and so are
the unmarked ones. An empty cell was lost in the scan.
"""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from derivations.audit import Audit, Finding, Table
from workbench.checking.cells import verdict_on
from workbench.checking.printed import read_printed
from workbench.checking.results import aligned, assignments

Row = Mapping[str, str]
LAST, WRONG, MIXED = "last-digit", "wrong", "last-digit, wrong"
_INPUTS = ("service", "load", "C", "A", "V", "OT", "r", "j", "orders")


class Fault(NamedTuple):
    """Some cells that share a cause, and their verdicts."""

    what: str
    verdict: str
    note: str
    scanning: bool = False


LAST_DIGITS = Fault("last digits", LAST, "These are one unit off.")


def path_of(number: str) -> Path:
    return Path(__file__).with_name(f"table_{number.replace('.', '_')}.csv")


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@dataclass(frozen=True)
class Cells(Table):
    """Those with this `mark`, in the columns that start with `heading`. `compute` takes a row and a column."""

    _: KW_ONLY
    compute: Callable[[Row, str], float]
    mark: str = ""
    heading: str = ""

    def run(self, audit: Audit) -> Finding:
        cells = list(self._cells())
        verdict = ", ".join(sorted({cell[-1] for cell in cells})) or "undecided"
        return Finding(verdict, aligned([["row", "column", "printed", "value", "verdict"], *cells]))

    def _cells(self) -> Iterator[list[str]]:
        for row in rows_of(self.path):
            inputs = {name: text for name, text in row.items() if name in _INPUTS}
            for column, cell in row.items():
                text, _, mark = cell.partition(" ")
                if text and column not in inputs and column.startswith(self.heading) and mark == self.mark:
                    number, value = read_printed(text, {"."}), self.compute(inputs, column)
                    assert number is not None, cell
                    yield [assignments(inputs), column, text, f"{value:.6g}", verdict_on(number, Fraction(value))]


def table(
    number: str,
    compute: Callable[[Row, str], float],
    headings: Sequence[str] = ("",),
    long: bool = True,
    **faults: Fault,
) -> Iterator[Cells]:
    """A claim for the unmarked cells under each heading, and one for each letter."""
    cells = partial(Cells, path=path_of(number), compute=compute, long=long)
    for heading in headings:
        parts = [f"Table {number}", heading and f"under {heading}", "all other cells" * bool(faults)]
        yield cells(", ".join(filter(None, parts)), heading=heading)
    for mark, (what, verdict, note, scanning) in faults.items():
        yield cells(f"Table {number}, {what}", mark=mark, verdict=verdict, note=note, scanning=scanning)
