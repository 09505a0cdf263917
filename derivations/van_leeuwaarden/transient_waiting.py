"""Van Leeuwaarden (2005), section 5.1: the waiting time of the nth customer, and the tail of Spitzer's series.

Service times are binomial, so that the sum of l of them is too, and all sums over i are finite.
"""

from typing import Any

import workbench as wb
from derivations.audit import Audit, Estimate, Formula

CONVOLUTION = r"\binom{3l}{i} p^i (1 - p)^{3l - i}"
EXCESS = {"T(l)": rf"1 + \sum_{{i=ls+1}}^{{3l}} (z^{{i - ls}} - 1) {CONVOLUTION}"}
"""The pgf of the positive part of S_l."""


def queue(chance: str, **options: Any) -> wb.Model:
    return wb.model("discrete-dg1", interarrival_time=2, service="binomial(3, p)", p=chance, **options)


def term(order: int) -> dict[str, str]:
    """(5.14)."""
    return {"S(l)": rf"l^{{-1}} \sum_{{i=ls+1}}^{{3l}} (i - ls)^{order} {CONVOLUTION}"}


AUDIT = Audit(
    "Transient waiting times and the relaxation time",
    queue("2/5"),
    derived=["waiting_time.mean"],
    claims=[
        Formula(
            "(5.3), the coefficient of t^3",
            "waiting_time.pgf",
            r"\frac{T(1)^3}{6} + \frac{T(1) T(2)}{2} + \frac{T(3)}{3}",
            model=queue("2/5", customer=3),
            where=EXCESS,
            verdict="agrees",
        ),
        Formula(
            "(5.4) for n = 4",
            "waiting_time.mean",
            rf"\sum_{{l=1}}^4 l^{{-1}} \sum_{{i=ls+1}}^{{3l}} (i - ls) {CONVOLUTION}",
            model=queue("2/5", customer=4),
            verdict="agrees",
        ),
        *(
            Estimate(
                f"(5.13) with (5.14), for m = {order} and L = 3",
                "remainder",
                r"\sum_{n=3}^{30} S(n)",
                model=queue("1/5", order=order, first_omitted=3),
                where=term(order),
                options={"tolerance": "1e-10"},
            )
            for order in range(3)
        ),
        Estimate(
            "(5.15): the remainder is below the level",
            "remainder",
            "0.001",
            model=queue("1/2", order=1, tolerance="0.001"),
            options={"role": "upper-bound"},
        ),
        Estimate(
            "(5.15): with one more term it is not",
            "remainder",
            "0.001 - S(relaxation_time - 1)",
            model=queue("1/2", order=1, tolerance="0.001"),
            where=term(1),
            options={"role": "lower-bound"},
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
