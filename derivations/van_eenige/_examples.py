"""The examples of chapters 4 to 6: one subcycle with a fixed on-period, and service times of three slots on average."""

from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import workbench as wb
from derivations.van_eenige._tables import WRONG, Fault, Row
from workbench.solving.solution import Solution

DIGITS = 6
PHASES = {"Det": (3, "0"), "Geo": (1, "2/3"), "NBin": (2, "1/3")}
"""The phases of a service, and the chance that an on-slot does not end one."""
METHODS = {"Ex": None, "MI": "moment-iteration"}
CUT_OFF = Fault(
    "long mean sojourn times",
    WRONG,
    "They are too low where the tail is long. Those that are headed exact fit a sum that stops at about 1000 slots:"
    " in Table 5.2 that turns 200.26 into the printed 193.70.",
)


def arrival_probability(row: Row) -> Fraction:
    return Fraction(row["load"]) * int(row["A"]) / (3 * int(row["C"]))


def in_phases(row: Row) -> dict[str, Any]:
    phases, repeats = PHASES[row["service"]]
    return {
        "definition": "periodic-service",
        "subcycle_lengths": f"[{row['C']}]",
        "on_lengths": f"[{row['A']}]",
        "arrival_probability": arrival_probability(row),
        "service_phases": phases,
        "phase_repeat_probability": repeats,
    }


@lru_cache(maxsize=2)
def _solution(definition: str, **values: Any) -> Solution:
    return wb.model(definition, **values).solve(DIGITS)


@cache
def value(measure: str, **system: Any) -> float:
    """The cells of a row share a solution. Only the numbers are kept for longer, since several tables repeat them."""
    return float(_solution(**system)[measure])
