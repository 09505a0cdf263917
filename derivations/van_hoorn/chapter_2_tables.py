"""Van Hoorn (1984), Tables 2.3 and 2.4: the response time of machines, and four fits to a waiting time.

In the second half of Table 2.3 the label is 1/w; the file gives w. Its last block has the row for C_S^2 = 1.5 twice,
and none for 0.5. The rows are checked as they are labelled.
"""

import workbench as wb
from derivations.audit import Audit, Table
from derivations.van_hoorn._single_server import FOLDER

MACHINES = wb.model("machine-repair", failure_rate="w/K")
FINITE = wb.model("mg1-finite", capacity=15, service="p*mu/(mu + s) + (1 - p)*(mu/(mu + s))**8")
METHODS = {
    "exact": "exact",
    "v1": "weibull-by-phase",
    "v2": "weibull-by-level",
    "v3": "weibull",
    "v4": "exponential-by-level",
}

AUDIT = Audit(
    "The tables of the machine repair model and of the finite queue",
    wb.model("machine-repair", machines=2),
    derived=["normalized_response_time"],
    claims=[
        Table("Table 2.3, w up to 1", FOLDER / "table_2_3_light.csv", model=MACHINES, long=True),
        Table("Table 2.3, w above 1", FOLDER / "table_2_3_heavy.csv", model=MACHINES, long=True),
        *(
            Table(
                f"Table 2.4, {method}",
                FOLDER / f"table_2_4_{column}.csv",
                model=FINITE.with_values(method=method),
                long=True,
            )
            for column, method in METHODS.items()
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
