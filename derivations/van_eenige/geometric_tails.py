"""Van Eenige (1996), Tables 2.3 to 2.5 and 3.1 to 3.4: how soon the largest root takes over, and two approximations.

The scan lost the headings of Tables 3.2 and 3.4. They are inferred from the text and from the numbers, and so are the
places of the cells in the first five rows of Table 3.2. The last column of Table 2.3 is lost.
"""

from fractions import Fraction
from functools import cache, partial

import workbench as wb
from derivations.audit import Audit
from derivations.van_eenige._bernoulli import inner_roots, short_green
from derivations.van_eenige._examples import METHODS
from derivations.van_eenige._tables import LAST_DIGITS, MIXED, WRONG, Fault, Row, table

DIGITS = 8
ARRIVALS = {"D": "exp(-{}*s)", "E10": "erlang(10, mean={})", "H2": "h2(2, mean={})"}


@cache
def erlang_queue(arrivals: str, phases: str, load: str = "0.95") -> wb.Model:
    interarrival = ARRIVALS[arrivals].format(1 / Fraction(load))
    return wb.model("gi-erlang-1", interarrival=interarrival, phases=phases, phase_rate=phases)


def root_ratio(model: wb.Model) -> float:
    largest, second, *_ = inner_roots(model)
    return abs(second / largest)


def mass_ratio(model: wb.Model, quantity: str, state: str) -> float:
    solution = model.solve(DIGITS)
    if state == "inf":
        return float(solution["decay_rate"])
    return float(solution[quantity].pmf(int(state) + 1) / solution[quantity].pmf(int(state)))


def by_moments(row: Row, column: str) -> float:
    method, name = column.split()
    measure = {"P(X>0)": "queue.tail(0)", "E[X]": "queue.mean"}[name]
    return float(short_green(int(row["C"]), METHODS[method]).solve(DIGITS)[measure])


@cache
def cut_queue(arrivals: str, phases: str, limit: str) -> wb.Model:
    """The printed J counts the unknown probabilities, so it is one more than the J of (3.26)."""
    return erlang_queue(arrivals, phases).with_values(method="geometric-tail", threshold=int(limit) - 1)


def by_tail(arrivals: str, row: Row, column: str) -> float:
    model = erlang_queue(arrivals, row["r"]) if column == "Ex" else cut_queue(arrivals, row["r"], column.split()[1])
    return float(model.solve(DIGITS)["phases_at_arrival"].pmf(int(row["j"])))


AUDIT = Audit(
    "The geometric tail",
    wb.model("gi-erlang-1"),
    derived=["phases_at_arrival.pgf"],
    claims=[
        *table(
            "2.3",
            lambda row, _: root_ratio(short_green(int(row["C"]))),
            long=False,
            a=Fault("C = 80", WRONG, "The ratio is 0.603.", scanning=True),
        ),
        *table("2.4", lambda row, length: mass_ratio(short_green(int(length)), "queue", row["j"])),
        *table(
            "2.5",
            by_moments,
            ["Ex", "MI"],
            a=Fault(
                "two approximate means",
                MIXED,
                "Both lie just below the limit of the iteration, as if it was stopped early.",
            ),
        ),
        *table("3.1", lambda row, arrivals: root_ratio(erlang_queue(arrivals, row["r"], row["load"]))),
        *table(
            "3.2",
            lambda row, column: mass_ratio(erlang_queue(*column.split()), "phases_at_arrival", row["j"]),
            a=LAST_DIGITS,
            b=Fault("Erlang arrivals with r = 50", WRONG, "From j = 50 on, 0.98 is printed as 0.99.", scanning=True),
            c=Fault(
                "hyperexponential arrivals with r = 50",
                WRONG,
                "The last digit should be 0 for j = 75, and 6 for j = 150.",
                scanning=True,
            ),
        ),
        *table(
            "3.3",
            partial(by_tail, "D"),
            ["Ex", "GT"],
            a=Fault(
                "r = 50", WRONG, "For j = 1, 2 and 3 every column is too small by a factor of 10, the exact one too."
            ),
        ),
        *table(
            "3.4",
            partial(by_tail, "H2"),
            ["Ex", "GT"],
            a=Fault(
                "small differences",
                MIXED,
                "These approximations are up to 0.0007 from the solution of (3.26) and (3.27).",
            ),
            b=Fault(
                "r = 50 and j = 0",
                WRONG,
                "For J = 50, 75 and 100 the method gives other values. The scan lost the headings, and those of"
                " Table 3.3 may not apply.",
                scanning=True,
            ),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
