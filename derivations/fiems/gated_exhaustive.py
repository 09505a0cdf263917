"""Fiems (2004), sections 3.1.3 to 3.1.5: the gated-exhaustive vacation queue."""

from functools import partial

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.fiems._gated import JointIdentity

ORDINARY = {"E": "arrivals_in_slot", r"\Omega": "queue_at_busy_end"}
"""What the checker must be told besides, for a claim in one variable."""
JOINT = {
    r"\Omega(z)": "queue_at_busy_end(z)",
    r"X(z)": "sub_busy_period(z)",
    "E_1(z)": "E(z, 1)",
    "E_2(z)": "E(1, z)",
    "F(z_1, z_2)": r"\frac{E(z_1, z_2) - E_1(z_1)}{\mu_{E_2} (z_2 - 1)}",
    "y(z)": r"\frac{\kappa}{\Omega(z)}",
}
SCALE = r"\frac{1 - \rho}{\mu_{B_1} + \kappa \mu_{B_2}}"
CONTENT = (
    r"\frac{z_1 (1 - S(E(z_1, z_2))) (B_2(E(z_1)) \kappa + B_1(E(z_1)) \Omega(z_1))"
    r" - (1 - z_1) S(E(z_1, z_2)) (\Omega(z_2) + \kappa)"
    r" - z_1 (B_1(E(z_1, z_2)) \Omega(z_2) + B_2(E(z_1, z_2)) \kappa)"
    r" + S(E(z_1, z_2)) (B_1(E(z_1, z_2)) \Omega(z_2) + B_2(E(z_1, z_2)) \kappa)}"
    r"{(\mu_{B_1} + \kappa \mu_{B_2}) (z_1 - S(E(z_1, z_2))) (1 - E(z_1, z_2))}"
)
IN_VACATION = r"\frac{(1 - B_1(E(z)))\Omega(z) + \kappa(1 - B_2(E(z)))}{(1 - E(z))(\mu_{B_1} + \kappa \mu_{B_2})}"


joint = partial(JointIdentity, where=JOINT)

AUDIT = Audit(
    "The gated-exhaustive vacation queue",
    wb.model("gated-exhaustive-vacations"),
    derived=["queue.pgf", "queue.mean", "primary_sojourn_time.pgf", "primary_sojourn_time.mean"],
    where={r"\rho": "load", r"\kappa": "vacation_ratio"},
    claims=[
        joint("(3.22)", r"\Omega(\chi(z))", r"\frac{\Omega(z) + \kappa (1 - B_2(E(\chi(z))))}{B_1(E(\chi(z)))}"),
        joint("(3.23)", r"\kappa", r"\Omega(0) \frac{B_1(E(0))}{1 - B_2(E(0))}"),
        joint("(3.25)", r"y(\chi(z))", r"\frac{B_1(E(\chi(z))) y(z)}{1 + (1 - B_2(E(\chi(z)))) y(z)}"),
        joint(
            "(3.26)",
            "P_1(x, z_1, z_2)",
            SCALE + r" \frac{S(x) - S(E(z_1, z_2))}{z_1 - S(E(z_1, z_2))}"
            r" \frac{B_1(E(z_1)) \Omega(z_1) - \Omega(z_2) - \kappa (1 - B_2(E(z_1)))}{x - E(z_1, z_2)}",
        ),
        joint(
            "(3.27)",
            "P_2(x, z_1, z_2)",
            SCALE + r" \frac{\Omega(z_2) (B_1(x) - B_1(E(z_1, z_2))) + \kappa (B_2(x) - B_2(E(z_1, z_2)))}"
            r"{x - E(z_1, z_2)}",
        ),
        joint(
            "(3.29)",
            "z_1 P_1(1, z_1, z_2) + P_2(1, z_1, z_2)",
            CONTENT,
            verdict="refuted",
            corrected=r"(1 - \rho) " + CONTENT,
            note="The factor 1 - ρ is missing. The scan has also lost the fraction bar, restored here.",
            scanning=True,
        ),
        joint(
            "(3.32)",
            r"\frac{P_1(0, z_1, z_2)}{P_1(0, 1, 1)} E(z_1, z_2)",
            r"\frac{(1 - \rho) S(E(z_1, z_2))}{\mu_{B_1} + \kappa \mu_{B_2}} \frac{B_1(E(z_1)) \Omega(z_1)"
            r" - \Omega(z_2) - \kappa + B_2(E(z_1)) \kappa}{(z_1 - S(E(z_1, z_2))) \mu_E}",
        ),
        Formula(
            "(3.33)", "queue.pgf", r"\frac{(1-\rho)S(E(z))(z-1)}{z-S(E(z))} " + IN_VACATION, where=ORDINARY, long=True
        ),
        Formula("(3.34)", "queue_in_vacation.pgf", IN_VACATION, where=ORDINARY, long=True),
        joint(
            "(3.39)",
            "primary_sojourn_time(z)",
            r"\frac{(1 - \rho) S(z)}{\mu_{B_1} + \kappa \mu_{B_2}} \frac{E_1(S(z)) - 1}{\mu_{E_1} (S(z) - 1)}"
            r" \frac{\kappa (B_2(z) - B_2(E_1(S(z))) - 1 + B_2(E(S(z))))"
            r" + B_1(z) - B_1(E_1(S(z))) + B_1(E(S(z))) \Omega(S(z)) - 1}{z - E_1(S(z))}",
        ),
        # F is the book's E with a check, of (3.46).
        joint(
            "(3.45)",
            "secondary_sojourn_time(z)",
            "P_2(z E_1(S(z)), S(z), S(z)) F(S(z), S(z)) S(z)"
            " + P_1(z E_1(X(z)), X(z), S(z)) F(X(z), S(z)) B_1(z E_1(S(z))) S(z)",
        ),
        # The scan repeats the row with 1 - B_2(E(X(z))), which stands here once.
        joint(
            "(3.48)",
            "secondary_sojourn_time(z)",
            r"\frac{(1 - \rho) S(z)}{(\mu_{B_1} + \kappa \mu_{B_2}) \mu_{E_2} (S(z) - 1)}"
            r" (\frac{E(S(z)) - E_1(S(z))}{z E_1(S(z)) - E(S(z))} (\Omega(S(z)) (B_1(z E_1(S(z))) - B_1(E(S(z))))"
            r" + \kappa (B_2(z E_1(S(z))) - B_2(E(S(z)))))"
            r" + B_1(z E_1(S(z))) (B_1(E(X(z))) \Omega(X(z)) - \Omega(S(z)) - \kappa (1 - B_2(E(X(z)))))"
            r" \frac{S(z E_1(X(z))) - S(E(X(z), S(z)))}{X(z) - S(E(X(z), S(z)))}"
            r" \frac{E(X(z), S(z)) - E_1(X(z))}{z E_1(X(z)) - E(X(z), S(z))})",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
