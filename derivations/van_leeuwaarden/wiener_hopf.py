"""Van Leeuwaarden (2005), section 2.4: the Wiener-Hopf equation, and its factors as series and from the outer zeros."""

import workbench as wb
from derivations.audit import Audit, Estimate, Identity
from derivations.recomputed import Equation
from derivations.van_leeuwaarden.sampling import upper_sum
from derivations.van_leeuwaarden.spitzer_series import CONVOLUTION

CUT_OFF = {"over": {"a": "1/4"}, "tolerance": "1e-10"}
PLUS = {"L": "12", r"\phi(z)": rf"\exp\left\{{-{upper_sum('ls+1', 'z^{j-ls}')}\right\}}"}  # (2.52)

AUDIT = Audit(
    "The Wiener-Hopf factorisation",
    wb.model("bulk-service", capacity=2, arrivals="poisson(a)"),
    derived=["waiting_line.pgf"],
    claims=[
        Identity(
            "(2.46) for s = 2",
            r"\frac{X(z)}{A(z)} (1 - z^{-s} A(z))",
            r"P(X \le s) - \sum_{j=0}^s x_j z^{j-s}",
            model=wb.model("bulk-service", capacity=2),
        ),
        Estimate(
            "(2.49) with (2.52) and (2.54)",
            "waiting_line.pgf(-1/2)",
            r"\phi(1)/\phi(-1/2)",
            where=PLUS,
            options=CUT_OFF,
        ),
        # On the unit circle the series of (2.53) converges too slowly, so z is between 1 and the decay root.
        Equation(
            "(2.51) with (2.52) and (2.53), at z = 4",
            "1 - 4^{-s} A(4)",
            r"\phi(4)"
            rf" \exp\left\{{-\sum_{{l=1}}^L \frac{{1}}{{l}} \sum_{{j=0}}^{{ls}} 4^{{j-ls}} {CONVOLUTION}\right\}}",
            where=PLUS,
            options=CUT_OFF,
        ),
        Identity(
            "(2.57) for s = 2, m = 4",
            "1 - z^{-s} A(z)",
            r"\gamma \cdot \left(\prod_{k=s}^{m-1} (z - z_k)\right) \frac{\prod_{k=0}^{s-1} (z - z_k)}{z^s}",
            model=wb.model("bulk-service", capacity=2, arrivals="binomial(4, p)"),
            where={"m": "4", r"\gamma": "-a_4"},
            verdict="agrees",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
