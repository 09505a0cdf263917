"""Van Eenige (1996), Table 4.3: the thresholds that give the mean and the deviation of the queue to six decimals.

J is that of the geometric tail, and T that of truncation; the scan lost these headings. The source does not say how it
judged the accuracy, so a threshold passes here if the error is below 1e-6. That is far above the rounding errors of
doubles, in which the two approximations are computed, since the table has 324 systems of up to 551 equations.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cache, partial

import numpy as np

import workbench as wb
from derivations.audit import Audit, Finding, Table
from derivations.van_eenige._examples import PHASES, arrival_probability, in_phases
from derivations.van_eenige._slots import Masses, after_slot, arrivals
from derivations.van_eenige._tables import Row, path_of, rows_of
from workbench.checking.results import aligned

_STATES = 2000


def transitions(row: Row, sources: int, targets: int) -> Masses:
    """From state A on, each row is the one before it, moved to the right."""
    (phases, repeats), length, on = PHASES[row["service"]], int(row["C"]), int(row["A"])
    arriving = arrivals(float(arrival_probability(row)), np.eye(phases + 1)[phases])
    first = np.eye(on + 1, targets + on)
    for slot in range(length):
        first = after_slot(first, arriving, (1 - float(Fraction(repeats))) * (slot >= length - on))
    far = np.pad(first[on], (sources, 0))
    return np.array([first[i][:targets] if i < on else far[sources + on - i :][:targets] for i in range(sources)])


def balanced(matrix: Masses, totals: Masses) -> Masses:
    system = matrix.T - np.eye(len(matrix))
    system[0] = totals
    return np.linalg.solve(system, np.eye(len(matrix))[0])


def geometric_tail(row: Row, threshold: int, rate: float) -> Masses:
    period, states = 3 if row["service"] == "Det" else 1, np.arange(_STATES)
    size, sources = threshold + period, threshold + period + int(row["A"])
    own = np.minimum(states, threshold + (states - threshold) % period)
    spread = np.zeros((size, _STATES))
    spread[own, states] = rate ** (states - own)
    return balanced(spread[:, :sources] @ transitions(row, sources, size), spread.sum(axis=1)) @ spread


def truncation(row: Row, threshold: int) -> Masses:
    matrix = transitions(row, threshold + 1, threshold + 1)
    matrix[:, -1] += 1 - matrix.sum(axis=1)
    return balanced(matrix, np.ones(threshold + 1))


@cache
def errors(letter: str) -> list[tuple[float, float, list[str]]]:
    """For each cell the error that its threshold leaves, the exact value, and where it stands."""
    found = []
    for printed, service in itertools.product(rows_of(path_of("4.3")), PHASES):
        row = {**printed, "service": service}
        system = in_phases(row)
        exact = wb.model(system.pop("definition"), **system).solve(12)
        for name in ("mean", "deviation"):
            cut = int(row[column := f"{letter} {service} {name}"])
            law = geometric_tail(row, cut, float(exact["decay_rate"])) if letter == "J" else truncation(row, cut)
            mean, square = (law @ np.arange(len(law)) ** power for power in (1, 2))
            true = float(exact["queue"].mean) if name == "mean" else float(exact["queue"].variance) ** 0.5
            error = abs((mean if name == "mean" else (square - mean**2) ** 0.5) - true)
            found.append((float(error), true, [row["load"], row["C"], row["A"], column, str(cut)]))
    return sorted(found, reverse=True)


@dataclass(frozen=True)
class Thresholds(Table):
    """`unit` gives the error that is allowed in a value."""

    _: KW_ONLY
    letter: str
    unit: Callable[[float], float]

    def run(self, audit: Audit) -> Finding:
        cells = errors(self.letter)
        short = [[*place, f"{error:.1e}"] for error, true, place in cells if error >= self.unit(true)]
        worst = aligned([["load", "C", "A", "column", "printed", "error"], *short[:10]])
        return Finding(f"too low: {len(short)} of {len(cells)}" if short else "correct", f"The worst are:\n\n{worst}")


def claims(letter: str, verdict: str, remark: str = "") -> Iterator[Thresholds]:
    part = partial(Thresholds, path=path_of("4.3"), letter=letter, long=True)
    note = f"Many of these thresholds leave an error in the fifth or sixth decimal.{remark}"
    yield part(f"Table 4.3, under {letter}", unit=lambda _: 1e-6, verdict=verdict, note=note)
    yield part(
        f"Table 4.3, under {letter}, for six significant digits",
        unit=lambda true: 10 ** (math.floor(math.log10(true)) - 5),
    )


AUDIT = Audit(
    "The thresholds for six decimals",
    wb.model("periodic-service"),
    derived=["queue.mean"],
    claims=[
        *claims("J", "too low: 87 of 162"),
        *claims(
            "T", "too low: 61 of 162", " The mass beyond T is put on T here; the source does not say where it goes."
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
