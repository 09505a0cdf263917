"""Van Leeuwaarden (2005), section 2.2.1: the rows of the linear system (2.11), and the extra one for a double zero.

Each equation is printed as a sum that vanishes. Here its negative terms are moved to the other side.
"""

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Equation

DOUBLE = wb.model("bulk-service", capacity=3, arrivals="[2/21, 3/7, 1/21, 0, 3/7]")
"""Its kernel has a double zero at -1/3."""

AUDIT = Audit(
    "The equations for the boundary probabilities",
    wb.model("bulk-service", arrivals="poisson(a)"),
    derived=["queue.pgf"],
    claims=[
        Equation(
            "(2.9) for k = 1",
            r"\sum_{j=0}^{s-1} x_j z_1^s",
            r"\sum_{j=0}^{s-1} x_j z_1^j",
            options={"over": {"s": "2, 5", "a": "3/2"}, "tolerance": "1e-14"},
        ),
        Equation(
            "(2.14)",
            r"\sum_{j=0}^{s-1} x_j s z_1^{s-1}",
            r"\sum_{j=0}^{s-1} x_j j z_1^{j-1}",
            model=DOUBLE,
            options={"tolerance": "1e-14"},
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
