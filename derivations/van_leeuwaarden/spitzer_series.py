"""Van Leeuwaarden (2005), section 2.3: series that need no zeros.

The series are infinite, so they are cut off and checked to a tolerance, for Poisson arrivals at a light load. The sum
of l such arrivals is Poisson again. The inner index of (2.42) is renamed from i to j.
"""

import workbench as wb
from derivations.audit import Audit, Estimate

CONVOLUTION = r"e^{-la} \frac{(la)^j}{j!}"
CUT_OFF = {"over": {"a": "1/4, 1/2"}, "tolerance": "1e-10"}

AUDIT = Audit(
    "The bulk service queue by Spitzer's identity",
    wb.model("bulk-service", capacity=2, arrivals="poisson(a)"),
    derived=["waiting_line.pgf"],
    where={"L": "16"},
    claims=[
        Estimate(
            "(2.39)",
            "queue.mean",
            rf"\mu_A + \sum_{{l=1}}^L \frac{{1}}{{l}} \sum_{{j=ls}}^{{ls+L}} (j - ls) {CONVOLUTION}",
            options=CUT_OFF,
        ),
        Estimate(
            "(2.40)",
            "queue.variance",
            rf"\sigma_A^2 + \sum_{{l=1}}^L \frac{{1}}{{l}} \sum_{{j=ls}}^{{ls+L}} (j - ls)^2 {CONVOLUTION}",
            options=CUT_OFF,
        ),
        Estimate(
            "(2.42)",
            "waiting_line.pmf(0)",
            rf"\exp\left\{{-\sum_{{l=1}}^L \sum_{{j=ls+1}}^{{ls+L}} \frac{{1}}{{l}} {CONVOLUTION}\right\}}",
            options=CUT_OFF,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
