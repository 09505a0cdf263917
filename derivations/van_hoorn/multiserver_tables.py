"""Van Hoorn (1984), section 3.7: exact and approximate results for M/G/c.

The simulated rows of Tables 3.4 and 3.6 are left out. So are Tables 3.8 and 3.9, which count 116 systems each where
appendix D lists 114.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import workbench as wb
from derivations.audit import Audit
from derivations.van_hoorn._multiserver import FOLDER, BigTable, Cell, in_doubles, judged, loaded, rows_of
from workbench.progress import tracked

LAST = "These differ by one unit of the last digit."
FAULTS = {
    "3.1, exact": (
        "18 wrong, 21 last-digit of 99 cells",
        "The book quotes these from Kühn's tables. No error is above 0.2%.",
    ),
    "3.2, exact": ("1 last-digit of 135 cells", LAST),
    "3.3, exact": ("1 wrong, 3 last-digit of 108 cells", "The wrong cell is off by two units of its last digit."),
    "3.4, regenerative": (
        "13 wrong of 24 cells",
        "The load is not stated; 0.8 gives the first two columns, but for one cell that repeats the one above it. "
        "The column for H2 is that of a squared variation of 1.5, not 2. That for E_{1,3} is about 1% too low.",
    ),
    "3.6, exact": ("2 last-digit of 20 cells", LAST),
    "3.6, asymptotes": ("1 last-digit of 67 cells", LAST),
    "3.10": ("4 last-digit of 72 cells", LAST),
}
"""By label: the verdict, and a note."""


@dataclass(frozen=True)
class Asymptotes(BigTable):
    """A column for each time t holds C exp(-xi t) of the exact system."""

    def cells(self, audit: Audit) -> Iterator[Cell]:
        for place, row in enumerate(rows_of(self.path), 1):
            solution = loaded(row.pop("service"), rho=row.pop("rho")).solve(8)
            constant, decay = float(solution["waiting_tail_constant"]), float(solution["decay_rate"])
            yield from (judged(place, t, x, constant * math.exp(-decay * float(t))) for t, x in row.items() if x)


@dataclass(frozen=True)
class Summary(BigTable):
    """The percentage of the systems of Tables D.4 to D.10 for which the model's method is within a column's bound.

    A header has the least and the greatest delay probability of the systems counted, and then that bound in percent.
    """

    def cells(self, audit: Audit) -> Iterator[Cell]:
        tables = {number: rows_of(FOLDER / f"appendix_d_{number}.csv") for number in range(4, 11)}
        systems = [(f"erlang1{2 + (n > 7)}(scv)", *list(row.values())[:3]) for n in tables for row in tables[n]]
        method = (self.model or audit.model).parameters["method"]
        solutions = [
            (system, loaded(system[0], int(system[1]), rho=system[2], scv=system[3], method=method).solve(6))
            for system in systems
        ]
        for place, row in enumerate(rows_of(self.path), 1):
            measure = row.pop("measure")
            if row.pop("method") != method:
                continue
            errors = [_error(system, measure, float(found[measure])) for system, found in tracked(solutions, method)]
            for column, printed in row.items():
                low, high, bound = map(float, column.split())
                own = [error for delay, error in errors if low <= delay < high]
                yield judged(place, column, printed, 100 * sum(error < bound / 100 for error in own) / len(own))


def _error(system: tuple[str, ...], measure: str, value: float) -> tuple[float, float]:
    """The true delay probability, and the relative error of the value."""
    (_, servers, rho, _), (delay, wait, _) = system, in_doubles(*system)
    true = delay if measure == "delay_probability" else delay * wait * float(rho) * int(servers)
    return delay, abs(value / true - 1)


def table(label: str, name: str, model: wb.Model, kind: type[BigTable] = BigTable) -> BigTable:
    verdict, note = FAULTS.get(label, ("correct", ""))
    path = FOLDER / f"multiserver_{name}.csv"
    return kind(f"Table {label}", path, model=model, verdict=verdict, note=note, long=name != "3_6_exact")


AUDIT = Audit(
    "Exact and approximate results for M/G/c",
    loaded("1"),
    derived=["waiting_line.mean"],
    claims=[
        *(
            table(f"3.{number}, {method}", f"3_{number}_{method}", loaded(service, method=method))
            for number, service in enumerate(("1", "erlang(2, 2)", "h2(2.25)"), 1)
            for method in ("exact", "regenerative")
        ),
        table("3.4, regenerative", "3_4", loaded("1", method="regenerative")),
        table("3.6, exact", "3_6_exact", loaded("1")),
        table("3.6, regenerative", "3_6_regenerative", loaded("1", method="regenerative")),
        table("3.6, asymptotes", "3_6_asymptote", loaded("1"), Asymptotes),
        *(
            table(f"3.7, {method}", "3_7", loaded("1", method=method), Summary)
            for method in ("regenerative", "harmonic-interpolation", "linear-interpolation", "fractional-moment")
        ),
        table("3.10", "3_10", loaded("h2(scv, share=r)", scv=4, r="0.5", method="exact")),
        table("3.11", "3_11", loaded("1", method="exact")),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
