"""Van Hoorn (1984), Tables 6.9, 6.11, 6.13 and 6.15: the mean line against the correlation and the third moment.

The process is fitted exactly, and the printed rates are checked against the fit. The two-moment columns of Tables 6.13
and 6.15 repeat those of Tables 6.9 and 6.11.
"""

from collections.abc import Iterator
from typing import Any

import workbench as wb
from derivations.audit import Audit, Claim, Table
from derivations.van_hoorn._single_server import FOLDER

VARIABLE, CONSTANT = {"service": "h2(4)", "scv": "9/4"}, {"service": "1", "scv": "4"}
FAULTS: dict[str, dict[str, Any]] = {}


def tables(number: str, values: dict[str, str], two_moment: bool) -> Iterator[Claim]:
    name, queue = "table_" + number.replace(".", "_"), wb.model("spp-g1", mean_rate="1/2", **values)
    parts = [("", "", queue), (", rates", "_rates", wb.model("switched-poisson", mean_rate=1, scv=values["scv"]))]
    parts += [(", two-moment column", "_klb", queue.with_values(method="two-moment"))] * two_moment
    for title, suffix, model in parts:
        label = f"Table {number}{title}"
        yield Table(label, FOLDER / f"{name}{suffix}.csv", model=model, long=not suffix, **FAULTS.get(label, {}))


AUDIT = Audit(
    "The sensitivity of the SPP/G/1 queue",
    wb.model("spp-g1", method="two-moment", mean_rate="rho", **CONSTANT),
    derived=["waiting_line.mean"],
    claims=[
        *tables("6.9", VARIABLE, True),
        *tables("6.11", CONSTANT, True),
        *tables("6.13", VARIABLE, False),
        *tables("6.15", CONSTANT, False),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
