"""Van Eenige (1996), Tables 4.1, 4.2 and 5.1 to 5.4: periodic service, exactly and by both approximations.

Ex is the source's exact value, GT its geometric tail with that threshold, and MI its moment iteration. Chapter 4 counts
phases, and chapter 5 slots of work. E[L] is taken after the slot's arrival. Where the scan lost part of a row, the
remaining cells were placed by their size.
"""

import math
from fractions import Fraction
from functools import partial

import workbench as wb
from derivations.audit import Audit
from derivations.van_eenige._examples import CUT_OFF, METHODS, PHASES, arrival_probability, in_phases, value
from derivations.van_eenige._tables import LAST, LAST_DIGITS, MIXED, WRONG, Fault, Row, table

LATTICE = Fault(
    "fixed service times and low thresholds",
    MIXED,
    "Here d = 3, and (3.26) with (3.27) gives other values than are printed. No neighbouring threshold gives them"
    " either.",
)
TWICE = Fault("probabilities", LAST, "These are one unit too high, as if they were first rounded to four decimals.")


def phases(measure: str, row: Row, column: str) -> float:
    system = in_phases({**row, "load": "0.95"})
    if column == "Ex":
        return value(measure, **system, method=None)
    return value(measure, **system, method="geometric-tail", threshold=int(column.split()[1]))


def deviation(row: Row, column: str) -> float:
    return math.sqrt(phases("queue.variance", row, column))


def work(service: str, row: Row, column: str) -> float:
    method, name = column.split()
    find = partial(value, **in_phases({**row, "service": service}), method=METHODS[method])
    # Moment iteration counts slots of work already.
    slots = 1 if method == "MI" else float(1 / (1 - Fraction(PHASES[service][1])))
    if name == "E[L]":
        return slots * find("queue_time_average.mean") + 3 * float(arrival_probability(row))
    if name == "E[Q]":
        return slots * find("queue.mean")
    return find({"P(Q>0)": "queue.tail(0)", "E[S]": "sojourn_time.mean"}.get(name, f"sojourn_time.quantile({name})"))


AUDIT = Audit(
    "The queue and the sojourn time under periodic service",
    wb.model("periodic-service"),
    derived=["queue.pgf", "queue.mean"],
    claims=[
        *table(
            "4.1",
            partial(phases, "queue.mean"),
            ["Ex", "GT"],
            a=LATTICE,
            b=Fault("single cells", MIXED, "18.579 should be 18.759. The others are one unit off.", scanning=True),
        ),
        *table(
            "4.2",
            deviation,
            ["Ex", "GT"],
            a=LATTICE,
            b=Fault("single cells", MIXED, "19.480 should be 19.487. The others are one unit off.", scanning=True),
        ),
        *table(
            "5.1",
            partial(work, "Det"),
            ["Ex", "MI"],
            a=TWICE,
            b=LAST_DIGITS,
            c=CUT_OFF,
            d=Fault(
                "three approximations", WRONG, "9.90, 20.01 and 26.00 should be 9.80, 21.79 and 27.00.", scanning=True
            ),
        ),
        *table("5.2", partial(work, "Geo"), ["Ex", "MI"], a=TWICE, b=LAST_DIGITS, c=CUT_OFF),
        *table(
            "5.3",
            partial(work, "NBin"),
            ["Ex", "MI"],
            a=TWICE,
            b=LAST_DIGITS,
            c=CUT_OFF,
            d=Fault(
                "the exact E[L]",
                WRONG,
                "The whole column is too high, by 1 to 7 percent. The same measure fits Tables 5.1 and 5.2, and the"
                " approximations beside it.",
            ),
        ),
        *table("5.4", partial(work, "Det"), ["Ex", "MI"]),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
