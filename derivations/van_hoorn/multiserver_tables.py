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

FAULTS: dict[str, tuple[str, str]] = {}
"""By file: the verdict, and a note."""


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
    """The percentage of the systems of Tables D.4 to D.10 for which a method's error is below a column's bound."""

    def cells(self, audit: Audit) -> Iterator[Cell]:
        tables = {number: rows_of(FOLDER / f"appendix_d_{number}.csv") for number in range(4, 11)}
        systems = [(f"erlang1{2 + (n > 7)}(scv)", *list(row.values())[:3]) for n in tables for row in tables[n]]
        for place, row in enumerate(rows_of(self.path), 1):
            method, measure = row.pop("method"), row.pop("measure")
            errors = [_error(system, method, measure) for system in tracked(systems, method)]
            for column, printed in row.items():
                low, high, bound = map(float, column.split())
                own = [error for delay, error in errors if low <= delay < high]
                yield judged(place, column, printed, 100 * sum(error < bound / 100 for error in own) / len(own))


def _error(system: tuple[str, ...], method: str, measure: str) -> tuple[float, float]:
    """The true delay probability, and the method's relative error."""
    (service, servers, rho, scv), (delay, wait, _) = system, in_doubles(*system)
    true = delay if measure == "delay_probability" else delay * wait * float(rho) * int(servers)
    value = loaded(service, int(servers), rho=rho, scv=scv, method=method).solve(6)[measure]
    return delay, abs(float(value) / true - 1)


def table(label: str, name: str, model: wb.Model, kind: type[BigTable] = BigTable) -> BigTable:
    verdict, note = FAULTS.get(name, ("correct", ""))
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
        table("3.7", "3_7", loaded("1"), Summary),
        table("3.10", "3_10", loaded("h2(scv, share=r)", scv=4, r="0.5", method="exact")),
        table("3.11", "3_11", loaded("1", method="exact")),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
