"""Claims whose true side is no measure of a model: equations with cut-off series, algorithms, and their tables."""

from __future__ import annotations

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import NamedTuple

from derivations.audit import SECONDS, Audit, Estimate, Finding, Table
from workbench.checking.cells import verdict_on
from workbench.checking.claims import deadline_of, expressions_on
from workbench.checking.printed import read_printed
from workbench.checking.results import aligned, assignments

_DIGITS = 20


class Pair(NamedTuple):
    case: str
    claimed: complex
    true: complex

    @property
    def error(self) -> float:
        """Relative, unless the true value is 0."""
        return abs(self.claimed - self.true) / (abs(self.true) or 1)


@dataclass(frozen=True)
class Agreement:
    """Pairs of values held against a relative tolerance. Double precision is enough for that."""

    pairs: list[Pair]
    tolerance: float

    @property
    def verdict(self) -> str:
        if not self.pairs:
            return "undecided"
        return "holds" if all(pair.error <= self.tolerance for pair in self.pairs) else "refuted"

    def __str__(self) -> str:
        rows = [[pair.case, _shown(pair.claimed), _shown(pair.true), f"{pair.error:.0e}"] for pair in self.pairs]
        table = aligned([["with", "claimed", "true", "error"], *rows])
        return f"{self.verdict}: the tolerance is {self.tolerance:g}.\n\n{table}"


def _shown(number: complex) -> str:
    return f"{number.real:.8g}" if abs(number.imag) <= 1e-12 * abs(number) else f"{number:.8g}"


@dataclass(frozen=True)
class Equation(Estimate):
    """An equation that is met only to a tolerance. `measure` is its left side, and `options` are an `Estimate`'s."""

    def check(self, audit: Audit, text: str) -> Agreement:
        where, over = {**audit.where, **self.where}, self.options.get("over", {})
        subject, (_, claim) = expressions_on(
            self.model or audit.model, [self.measure, text], where, deadline_of(SECONDS)
        )
        pairs = []
        for values in itertools.product(*(axis.split(", ") for axis in over.values())):
            point = dict(zip(over, values))
            found = subject.compare(claim.expression, next(subject.sampler.draw(point)), _DIGITS)
            pairs.append(Pair(assignments(found.instance.values), complex(found.claimed), complex(found.true)))
        return Agreement(pairs, float(self.options["tolerance"]))


@dataclass(frozen=True)
class Algorithm(Estimate):
    """A formula beyond the checker's notation. `printed` is only shown; `pairs` runs its transcription into Python."""

    _: KW_ONLY
    pairs: Callable[[], Iterable[Pair]]
    tolerance: float

    def check(self, audit: Audit, text: str) -> Agreement:
        return Agreement(list(self.pairs()), self.tolerance)


@dataclass(frozen=True)
class RecomputedTable(Table):
    """Each of `columns` gives its true value from the row's first cell, or None where its formula does not apply.

    With `cut`, the source drops digits instead of rounding.
    """

    _: KW_ONLY
    columns: Mapping[str, Callable[[int], float | None]]
    cut: bool = False

    def run(self, audit: Audit) -> Finding:
        cells = list(self._cells())
        rows: dict[str, list[str]] = {}
        for row, column, _, _, verdict in cells:
            if verdict != "correct":
                rows.setdefault(f"{verdict}: {column}", []).append(row)
        faults = [f"{fault} in row{'s' * (len(places) > 1)} {', '.join(places)}" for fault, places in rows.items()]
        header = ["row", "column", "printed", "value", "verdict"]
        return Finding("; ".join(faults) or "correct", aligned([header, *cells]))

    def _cells(self) -> Iterator[list[str]]:
        rows = csv.DictReader(self.path.read_text(encoding="utf-8").splitlines())
        for place, row in enumerate(rows, 1):
            for column, compute in self.columns.items():
                value, number = compute(int(next(iter(row.values())))), read_printed(row[column], {"."})
                if value is None:
                    continue
                assert number is not None, row[column]
                # To cut a positive number is to round it after taking off half a unit.
                verdict = verdict_on(number, Fraction(value) - self.cut * number.unit / 2)
                yield [str(place), column, row[column], f"{value:.10g}", verdict]
