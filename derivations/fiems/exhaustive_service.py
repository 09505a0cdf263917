"""Fiems (2004), sections 2.4.3, 3.1.6 and 3.2.4: exhaustive service with multiple and with single vacations."""

import workbench as wb
from derivations.audit import Audit, Formula

SINGLE = wb.model("exhaustive-vacations", policy="single")

AUDIT = Audit(
    "The exhaustive vacation queue",
    wb.model("exhaustive-vacations"),
    derived=["queue.pgf", "queue.mean", "queue.variance", "sojourn_time.pgf", "sojourn_time.mean"],
    where={r"\rho": r"\mu_E \mu_S"},
    claims=[
        # The book puts a tilde on every law of these two.
        Formula(
            "(2.193)",
            "queue_at_departure.pgf",
            r"\frac{1 - \mu_E \mu_S}{\mu_E \, \mu_B} \frac{S(E(z))}{S(E(z)) - z} (1 - B(E(z)))",
        ),
        Formula(
            "(2.194)",
            "sojourn_time.pgf",
            r"\frac{1 - \mu_E \mu_S}{\mu_E \mu_B} \frac{1 - E(S(z))}{E(S(z)) - z} \frac{S(z)}{1 - S(z)} (1 - B(z))",
        ),
        Formula(
            "(3.49)",
            "sojourn_time.pgf",
            r"\frac{1-\rho}{\mu_E \mu_B} \frac{(1-E(S(z)))(1-B(z))S(z)}{(S(z)-1)(z-E(S(z)))}",
        ),
        Formula(
            "(3.50)",
            "sojourn_time.pgf",
            r"\frac{1-\rho}{\mu_E} \frac{(1-E(S(z)))S(z)}{(S(z)-1)(z-E(S(z)))}"
            r" \frac{(1-E(0))(1-B(z)) + B(E(0))(1-z)}{\mu_B(1-E(0))+B(E(0))}",
            model=SINGLE,
        ),
        Formula(
            "(3.94)",
            "queue.pgf",
            r"(1 - \mu_E \mu_S) \frac{(z - 1)S(E(z))}{z - S(E(z))} \frac{B(E(z)) - 1}{\mu_B(E(z) - 1)}",
        ),
        Formula(
            "(3.95)",
            "queue.pgf",
            r"(1 - \mu_E \mu_S) \frac{(z - 1)S(E(z))}{z - S(E(z))}"
            r" \frac{(1 - E(0)) (B(E(z)) - 1) + B(E(0)) (E(z) - 1)}{(E(z) - 1) (\mu_B (1 - E(0)) + B(E(0)))}",
            model=SINGLE,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
