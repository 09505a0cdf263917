"""Fiems (2004), section 3.1.6: gated service with multiple and with single vacations."""

import workbench as wb
from derivations.audit import Audit
from derivations.fiems._gated import JointIdentity

SINGLE = wb.model("gated-vacations", policy="single")
AT_START = r"\Omega(z) B(E(z)) + \kappa (1 - E(z))"
RIGHT_AT_START = r"\Omega(z) B(E(z)) - \kappa (1 - E(z))"

AUDIT = Audit(
    "The gated vacation queue",
    wb.model("gated-vacations"),
    derived=["queue.mean", "sojourn_time.pgf", "sojourn_time.mean"],
    where={
        r"\rho": "load",
        r"\kappa": "vacation_ratio",
        r"\Omega(z)": "queue_at_busy_end(z)",
        "y(z)": r"\frac{\kappa}{\Omega(z)}",
        # These two as the text defines them: the contents when a vacation ends, and when a busy period starts.
        r"\Theta(z)": r"\frac{E(z) P_2(0, z, z)}{P_2(0, 1, 1)}",
        r"\Gamma(z)": r"\frac{E(z) P_2(0, z, z) - E(0) P_2(0, 0, 0)}{P_2(0, 1, 1) - E(0) P_2(0, 0, 0)}",
    },
    claims=[
        JointIdentity(
            "(3.51)",
            "sojourn_time(z)",
            r"\frac{1 - \rho}{\mu_E \mu_B} \frac{(1 - E(S(z))) (1 - B(z)) S(z)}{(S(z) - 1) (z - E(S(z)))} \Theta(S(z))",
        ),
        JointIdentity(
            "(3.52)",
            "sojourn_time(z)",
            r"\frac{(1 - \rho) (E(S(z)) - 1) S(z)}{\mu_E (\mu_B + \kappa)}"
            r" \frac{(z - 1) \kappa + (B(z) - 1) \Gamma(S(z))}{(z - E(S(z))) (S(z) - 1)}",
            model=SINGLE,
        ),
        JointIdentity("(3.53)", r"\Theta(z)", r"\frac{\Omega(z) + \kappa}{1 + \kappa} B(E(z))"),
        JointIdentity(
            "(3.54)",
            r"\Gamma(z)",
            AT_START,
            model=SINGLE,
            verdict="refuted",
            corrected=RIGHT_AT_START,
            note="The term in κ has the wrong sign for the content at the start of a busy period, which is never 0.",
            scanning=True,
        ),
        JointIdentity("(3.55)", r"\Theta(z)", r"\Theta(S(E(z))) B(E(z))"),
        JointIdentity("(3.56)", r"\Gamma(S(E(z)))", r"\frac{\Gamma(z) + \kappa (1 - E(z))}{B(E(z))}", model=SINGLE),
        JointIdentity("(3.57), the start", "y(0)", r"\frac{B(E(0))}{1 - E(0)}", model=SINGLE),
        JointIdentity(
            "(3.57), a step", "y(S(E(z)))", r"\frac{B(E(S(E(z)))) y(z)}{1 + (1 - E(S(E(z)))) y(z)}", model=SINGLE
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
