"""Van Eenige (1996), sections 7.3 and 7.4: the regular work that does not fit, and the on-slots that it leaves.

R is the source's B_R. Its endless sum in the chance that no on-slot is left is written as a tail.
"""

import workbench as wb
from derivations.audit import Audit, Formula

AUDIT = Audit(
    "Regular and incidental customers",
    wb.model(
        "periodic-regular-incidental",
        cycle_length=4,
        on_length="[1/10, 0, 1/5, 3/10, 2/5]",
        arrival_probability="1/20",
        regular_work="geometric(mean=u)",
    ),
    derived=["extra_capacity.mean"],
    where={"A": "on_length"},
    claims=[
        Formula(
            "(7.1)", "extra_capacity.pmf(0)", r"\sum_{j=0}^c \sum_{k=0}^j r_k P(A = j)", verdict="agrees", long=True
        ),
        Formula(
            "(7.2), for k + 1",
            "extra_capacity.pmf(k + 1)",
            r"\sum_{j=0}^c r_{j+k+1} P(A = j)",
            verdict="agrees",
            long=True,
        ),
        Formula(
            "Section 7.4, no on-slot",
            "incidental_on_length.pmf(0)",
            r"\sum_{j=0}^c P(R \ge j) P(A = j)",
            verdict="agrees",
            long=True,
        ),
        Formula(
            "Section 7.4, k + 1 on-slots",
            "incidental_on_length.pmf(k + 1)",
            r"\sum_{j=k+1}^c r_{j-k-1} P(A = j)",
            verdict="agrees",
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
