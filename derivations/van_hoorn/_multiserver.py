"""What the audits of the queues with several servers share."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import mpmath

import workbench as wb
from derivations.audit import Audit, Finding, Table
from workbench.checking.cells import verdict_on
from workbench.checking.printed import read_printed
from workbench.progress import tracked

FOLDER = Path(__file__).parent
Function = Callable[[Any], Any]
Cell = tuple[int, str, str, str, str]
"""The row, the column, the printed number, the true one, and the verdict."""


def loaded(service: str, servers: int = 5, **values: Any) -> wb.Model:
    """M/G/c with a mean service time of 1. A table's columns replace the load `rho` and the other values."""
    return wb.model("mgc", **{"arrival_rate": "rho*servers", "rho": "0.8"} | values, service=service, servers=servers)


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def judged(row: int, column: str, printed: str, value: Any) -> Cell:
    number = read_printed(printed, {"."})
    assert number is not None, printed
    return row, column, printed, f"{float(value):.7g}", verdict_on(number, Fraction(float(value)))


@dataclass(frozen=True)
class BigTable(Table):
    """Its verdict counts the faults, and its evidence shows only those cells."""

    def cells(self, audit: Audit) -> Iterator[Cell]:
        for cell in super().run(audit).evidence.cells:
            yield cell.row, cell.measure, cell.printed, cell.value, cell.verdict

    def run(self, audit: Audit) -> Finding:
        cells, lines = list(self.cells(audit)), self.path.read_text(encoding="utf-8").splitlines()
        faults = [cell for cell in cells if cell[-1] != "correct"]
        counts = sorted(Counter(cell[-1] for cell in faults).items(), reverse=True)
        if not faults:
            return Finding("correct", f"{len(cells)} cells are correct.")
        shown = [f"{lines[row]}: {column} is {value}, not {printed}" for row, column, printed, value, _ in faults]
        verdict = f"{', '.join(f'{count} {kind}' for kind, count in counts)} of {len(cells)} cells"
        return Finding(verdict, "\n".join([lines[0], *shown]))


@cache
def in_doubles(service: str, servers: str, rho: str, scv: str) -> tuple[float, ...]:
    """The three numbers that appendix D prints for a system, each with an estimated error below 1e-8 of its size."""
    solution = loaded(service, int(servers), rho=rho, scv=scv, arithmetic="doubles").solve(6)
    measures = ("delay_probability", "delayed_waiting_time.mean", "delayed_waiting_variation")
    return tuple(float(solution[measure]) for measure in measures)


@dataclass(frozen=True)
class TableInDoubles(BigTable):
    """For the systems of appendix D with up to 351 phases, which would take an hour in ball arithmetic."""

    def cells(self, audit: Audit) -> Iterator[Cell]:
        service = (self.model or audit.model).parameters["service"]
        for place, row in enumerate(tracked(rows_of(self.path), self.label), 1):
            values = in_doubles(service, row["servers"], row["rho"], row["scv"])
            yield from (judged(place, column, row[column], value) for column, value in zip(list(row)[3:], values))


def integral(function: Function, end: float = 60) -> float:
    """From 0, of a function that is negligible beyond the end."""
    return float(mpmath.fp.quad(function, [0, end / 30, end / 6, end]))


def erlang_tail(time: float) -> float:
    """1 - F for two phases of rate 2."""
    return float((1 + 2 * time) * mpmath.fp.exp(-2 * time))


def erlang_residual(time: float) -> float:
    """1 - F_e for the same."""
    return float((1 + time) * mpmath.fp.exp(-2 * time))
