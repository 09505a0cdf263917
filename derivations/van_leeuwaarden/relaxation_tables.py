"""Van Leeuwaarden (2005), Tables 5.1 to 5.3: relaxation times at the level 0.001, by (5.25) and (5.26).

Each printed cell is a row here, and (5.26) is as corrected in remainders.py. The solver is slow to search for so many
times, so it does Table 5.2 only. The others come from the closed forms of the examples: once with the right K_m, and
once with the K_m that explains their faults.
"""

import csv
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from scipy.special import erfcx

import workbench as wb
from derivations.audit import Audit, Finding, Table

LEVEL = 0.001
PATHS = [Path(__file__).with_name(f"table_5_{order + 1}.csv") for order in range(3)]


def saddle(law: str, s: int, load: float) -> tuple[float, float, float]:
    """The saddle point, the ratio x and z φ'(z) there, by Examples 5.6.1 to 5.6.3."""
    if law.startswith("poisson"):
        return 1 / load, (load * math.exp(1 - load)) ** s, s
    if law.startswith("geometric"):
        p = load * s / (1 + load * s)
        return s / (p * (s + 1)), (1 - p) * p**s * (s + 1) ** (s + 1) / s**s, s * (s + 1)
    n, p, q = 4 * s, 1 - load / 4, load / 4
    return p * s / (q * (n - s)), (q * n / s) ** s * (p * n / (n - s)) ** (n - s), s * (n - s) / n


def tail(method: str, x: float, first: int) -> float:
    """What (5.25) and (5.26) take for the sum of x^l l^(-3/2)."""
    if method == "relaxation-geometric":
        return float(x**first / (first**1.5 * (1 - x)))
    beta = math.sqrt((1 - x) * first / x)
    return float(2 * x ** (first - 1) / math.sqrt(first) * (1 - math.sqrt(math.pi) * beta * erfcx(beta)))


@dataclass(frozen=True)
class Recomputed(Table):
    """A table of relaxation times with `weight` in the place of K_m."""

    weight: Callable[[float], float]

    def time(self, row: dict[str, str]) -> int:
        point, x, variance = saddle(row["arrivals"], int(row["s"]), float(row["rho"]))
        scale = self.weight(1 / point) / math.sqrt(2 * math.pi * variance)
        return next(first for first in count(1) if scale * tail(row["method"], x, first) < LEVEL)

    def run(self, audit: Audit) -> Finding:
        rows = list(csv.DictReader(self.path.read_text(encoding="utf-8").splitlines()))
        times = list(map(self.time, rows))
        faults = [
            f"{','.join(row.values())}: it is {time}"
            for row, time in zip(rows, times)
            if time != int(row["relaxation_time"])
        ]
        summary = f"{len(faults)} wrong of {len(rows)} cells"
        return Finding(summary if faults else "correct", "\n".join([summary, *faults]))


AUDIT = Audit(
    "Tables of relaxation times",
    wb.model("bulk-service", arrivals="poisson(rho*s)", order=1, tolerance=LEVEL),
    derived=["load"],
    claims=[
        Recomputed(
            "Table 5.1",
            PATHS[0],
            lambda v: v / (1 - v),
            verdict="22 wrong of 60 cells",
            note="These times are too long. The table follows from 1/(1 - v) for K_0, a series that starts at i = 0.",
        ),
        Recomputed("Table 5.1, with 1/(1 - v) for K_0", PATHS[0], lambda v: 1 / (1 - v)),
        Table("Table 5.2", PATHS[1]),
        Recomputed(
            "Table 5.3",
            PATHS[2],
            lambda v: v * (1 + v) / (1 - v) ** 3,
            verdict="39 wrong of 60 cells",
            note="These times are too short. The table follows from K_2 as misprinted in (5.24).",
        ),
        Recomputed("Table 5.3, with K_2 as printed", PATHS[2], lambda v: v**2 / (1 - v) ** 3 + v / (1 - v) ** 2),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
