"""Van Eenige (1996), Tables 6.1 to 6.4 and 7.1: sojourn times with stock, with overtime, and with scheduled orders.

Ex is the source's exact value, and MI its moment iteration. In Tables 6.1 and 6.3 the number after that is the stock
limit or the overtime, and in the others the order of a quantile. The scan lost those headings, except in Table 6.4, and
some cells of Tables 6.2 and 6.3. The remaining cells were placed by their size.
"""

from functools import cache, partial
from typing import Any

import workbench as wb
from derivations.audit import Audit
from derivations.van_eenige._examples import CUT_OFF, DIGITS, METHODS, arrival_probability, in_phases, value
from derivations.van_eenige._tables import LAST_DIGITS, MIXED, WRONG, Fault, Row, table
from workbench.laws.families.discrete_fit import DiscreteFit
from workbench.solving.solution import Solution


def sojourn(extra: str, row: Row, column: str) -> float:
    """`extra` is V for stock, or OT for overtime. Without either, it is the system of chapter 5."""
    (method, number), row = column.split(), {**row, "C": "120", "service": "Det"}
    amount = int(row.get(extra, number))
    measure = f"sojourn_time.quantile({number})" if extra in row else "sojourn_time.mean"
    if not amount:
        return value(measure, **in_phases(row), method=METHODS[method])
    own = {
        "V": {"definition": "periodic-make-to-stock", "stock_limit": amount},
        "OT": {"definition": "periodic-overtime", "overtime_threshold": 0, "overtime_slots": amount},
    }[extra]
    orders: dict[str, Any] = {"arrival_probability": arrival_probability(row), "service_phases": 3}
    return value(measure, **own, **orders, cycle_length=120, on_length=int(row["A"]), method=METHODS[method])


@cache
def centre(orders: str) -> Solution:
    """The example of section 7.5. Split off, the regular orders take 24 of the 40 on-slots."""
    weekly = orders == "weekly"
    return wb.model(
        "periodic-scheduled-orders",
        cycle_length=80,
        on_length=40 if weekly else 16,
        arrival_probability="0.075",
        service_time=DiscreteFit(1, 9) + 1,
        scheduled_slots=[1, 41] if weekly else [],
        scheduled_work=DiscreteFit(12, "38.44"),
        method="moment-iteration",
    ).solve(DIGITS)


def incidental(row: Row, column: str) -> float:
    time = centre(row["orders"])["sojourn_time"]
    return float(time.mean if column == "mean" else time.quantile(column))


AUDIT = Audit(
    "Sojourn times in a production cycle",
    wb.model("periodic-make-to-stock"),
    derived=["shortfall.pgf"],
    claims=[
        *table(
            "6.1",
            partial(sojourn, "V"),
            ["Ex", "MI"],
            a=Fault(
                "the approximations with stock",
                WRONG,
                "They are too high by about the chance of a delivery from stock, as if that took one slot instead of"
                " none.",
            ),
            b=LAST_DIGITS,
            c=CUT_OFF,
        ),
        *table("6.2", partial(sojourn, "V"), ["Ex", "MI"], a=LAST_DIGITS),
        *table(
            "6.3",
            partial(sojourn, "OT"),
            ["Ex", "MI"],
            a=Fault("the exact values with overtime", WRONG, "Every one is too low, by up to 3 percent."),
            b=Fault("approximations with overtime", MIXED, "These are too low by up to 0.04."),
            c=Fault("no overtime", MIXED, "These repeat faulty cells of Table 5.1."),
        ),
        *table(
            "6.4",
            partial(sojourn, "OT"),
            ["Ex", "MI"],
            a=Fault(
                "exact values with overtime",
                MIXED,
                "As in Table 6.3 these are not exact. They are up to three slots off.",
            ),
            b=LAST_DIGITS,
        ),
        *table("7.1", incidental),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
