"""Van Leeuwaarden (2005), section 4.4: how often a walk that rises by at most 1 visits a level.

With s = 1, the G of the source is A. The series are cut off, at loads where the rest is far below the tolerance.
"""

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Equation

CUT_OFF = {"over": {"a": "1/10, 3/10"}, "tolerance": "1e-12"}
VISITS = r"\frac{1}{1 - A'(1)}"


def poisson_visits(level: int) -> str:
    """The sum of P(G^{*l} = l - m), whose terms below l = m are 0."""
    return rf"\sum_{{l={max(1, level)}}}^{{70}} e^{{-la}} \frac{{(la)^{{l-{level}}}}}{{(l - {level})!}}"


AUDIT = Audit(
    "The visits of a right-continuous random walk",
    wb.model("bulk-service", capacity=1, arrivals="poisson(a)"),
    derived=["queue.pgf"],
    claims=[
        Equation(
            "(4.38) for binomial G",
            r"\sum_{l=1}^{70} \binom{3l}{l - 1} (a/3)^{l-1} (1 - a/3)^{2l+1}",
            VISITS,
            model=wb.model("bulk-service", capacity=1, arrivals="binomial(3, a/3)"),
            options=CUT_OFF,
        ),
        Equation("(4.39)", poisson_visits(1), r"\frac{1}{1 - a}", options=CUT_OFF),
        *(Equation(f"(4.40) for m = {level}", poisson_visits(level), VISITS, options=CUT_OFF) for level in (2, 5)),
        Equation(
            "(4.40) for m = 0",
            poisson_visits(0),
            VISITS,
            options=CUT_OFF,
            verdict="refuted",
            corrected=f"{VISITS} - 1",
            note="The lemma is stated for m = 0, 1, ..., but holds from m = 1 on. For m = 0 the sum leaves out the"
            " visit at l = 0, and the integrand of (4.43) has a second pole, at 0. The first sum of (4.46) is"
            " the same sum.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
