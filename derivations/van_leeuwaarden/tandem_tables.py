"""Van Leeuwaarden (2005), section 9.8: Tables 9.1 and 9.2, and the shares that balance the two stations.

The columns r_1 and r_2 only restate the parameters, and are left out of the files. These have the two idle
fractions under their right headings.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scipy.optimize import brentq

from derivations.audit import Audit, Table
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden._stations import Stations
from derivations.van_leeuwaarden.tandem_equation import TANDEM

FOLDER = Path(__file__).parent


def headings() -> list[Pair]:
    row = Stations("1", "6", "2", "3/4")
    return [Pair("P(1, 0)", 0.80, round(float(row["p_10"]), 2)), Pair("P(0, 1)", 0.39, round(float(row["p_01"]), 2))]


def printed_shares() -> Iterator[Pair]:
    """Against the share that the row's own r_1 or r_2 implies, as 1 + p."""
    yield Pair("1 + p in row 11, where r_2 = 0.30", 1.25, 1 + (1 - 1.8 / (0.30 * 6)))
    yield Pair("1 + p in row 15, where r_1 = 0.60", 1.25, 1 + 1.8 / (0.60 * 3))


def balance(rates: tuple[str, str, str], work: bool, printed: float) -> list[Pair]:
    def gap(share: float) -> float:
        system = Stations(*rates, f"{share:.5f}")
        first, second = (system[f"m_{k}"] / (system[f"nu_{k}"] if work else 1) for k in (1, 2))
        return float(first - second)

    return [Pair(f"lambda, nu_1, nu_2 = {', '.join(rates)}", printed, round(brentq(gap, 0.1, 0.9, xtol=1e-3), 2))]


AUDIT = Audit(
    "The coupled tandem's tables",
    TANDEM,
    derived=[],
    claims=[
        Algorithm(
            "Tables 9.1 and 9.2, the headings P(1, 0) and P(0, 1)",
            "the fractions of time that a station is empty",
            r"P(1, 0) = 0.80, \quad P(0, 1) = 0.39",
            pairs=headings,
            tolerance=1e-9,
            verdict="refuted",
            note="The two columns are exchanged throughout both tables; this is row 9 of the first. Section 9.6 has it"
            " right: P(0, 1) is the fraction of time that station 1 is empty.",
        ),
        Table(
            "Table 9.1, with the headings mended",
            FOLDER / "tandem_table_9_1.csv",
            verdict="last-digit: row 2 y_contour_extent",
            note="Alpha is 1.3141 in row 2.",
            long=True,
        ),
        Algorithm(
            "Table 9.2, the column p",
            "p",
            "0.25",
            pairs=printed_shares,
            tolerance=1e-9,
            verdict="refuted",
            note="Rows 11 and 15 have p = 0.25. Their r_1, r_2 and all their measures are those of p = 0 and p = 1.",
        ),
        Table(
            "Table 9.2, with the headings and the column p mended",
            FOLDER / "tandem_table_9_2.csv",
            verdict="wrong: row 2 x_contour_extent; wrong: row 4 x_contour_extent; last-digit: row 8 x_contour_extent;"
            " wrong: row 9 x_contour_extent; last-digit: row 12 y_contour_extent; wrong: row 12 x_contour_extent;"
            " wrong: row 12 queue_2.mean; last-digit: row 13 y_contour_extent; last-digit: row 13 x_contour_extent;"
            " wrong: row 13 queue_2.mean; wrong: row 14 queue_2.mean; wrong: row 15 queue_2.mean",
            note="In rows 12 to 15 the second mean contradicts the first by (9.35); it should be 0.46, 0.98, 10.28 and"
            " 16.50. The 0.82 and 4.23 printed there are those of rows 2 and 3. Beta is 0.72 in rows 2 and 4, and 0.625"
            " in rows 9 and 12.",
            long=True,
        ),
        Algorithm(
            "Figure 9.5",
            "the p at which the mean queues are equal",
            "0.18",
            pairs=partial(balance, ("1", "6", "2"), False, 0.18),
            tolerance=1e-9,
            verdict="refuted",
            note="A slip in the last digit: the means are equal at p = 0.187.",
            long=True,
        ),
        Algorithm(
            "Figure 9.6",
            "the p at which the mean workloads are equal",
            "0.72",
            pairs=partial(balance, ("1.8", "3", "6"), True, 0.72),
            tolerance=1e-9,
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
