"""Fiems (2004), section 1.2.3: the content and the unfinished work at a random slot boundary."""

import workbench as wb
from derivations.audit import Audit, Formula

AUDIT = Audit(
    "The Geo^X/G/1 queue at slot boundaries",
    wb.model("geo-g1"),
    derived=["queue.pgf", "queue.mean", "queue.variance", "unfinished_work.pgf", "unfinished_work.mean"],
    where={r"\rho": r"\mu_E \mu_S"},
    claims=[
        Formula(
            "(1.50) at x = 1",
            "queue.pgf",
            r"(1-\rho) \left(1 - xz \, \frac{S(E(z)) - S(x)}{S(E(z)) - z} \, \frac{1 - E(z)}{x - E(z)} \right)",
            where={"x": "1"},
        ),
        Formula("(1.51)", "queue.pgf", r"(1-\rho) \frac{(z-1) S(E(z))}{z - S(E(z))}"),
        Formula(
            "(1.52)", "queue.mean", r"\frac{\rho(1-\rho) + \sigma_S^2 \,\mu_E^2 + \mu_S \,\sigma_E^2}{2 \,(1-\rho)}"
        ),
        # The scan has lost the fraction bar, restored here.
        Formula(
            "(1.53)",
            "queue.variance",
            r"\frac{-(1-\rho)^4 + (6\sigma_E^2\mu_S + 1 + 6\sigma_S^2\mu_E^2)(1-\rho)^2"
            r" + (4\gamma_E\sigma_E^3\mu_S + 6\sigma_S^2\sigma_E^2\mu_E + 4\gamma_S\sigma_S^3\mu_E^3)(1-\rho)"
            r" + (3\sigma_S^4\mu_E^4 + 6\sigma_S^2\sigma_E^2\mu_E + 3\sigma_E^4\mu_S^2)}{12(1-\rho)^2}",
        ),
        Formula("(1.55)", "unfinished_work.pgf", r"(1 - \rho) \frac{E(S(z))(z - 1)}{z - E(S(z))}"),
        Formula(
            "(1.56)", "unfinished_work.mean", r"\frac{\mu_S^2 \sigma_E^2 + \mu_E \sigma_S^2 + \rho(1-\rho)}{2(1-\rho)}"
        ),
        Formula(
            "(1.57)",
            "unfinished_work.variance",
            r"\frac{4 (\mu_E \gamma_S \sigma_S^3 + \mu_S^3 \gamma_E \sigma_E^3) (1-\rho)"
            r" + 6 \mu_S^2 \sigma_E^2 (1-\rho)^2 + 6 [(\sigma_E^2 \mu_S - \rho \mu_E) (2-\rho) + \mu_E] \sigma_S^2"
            r" + \rho (2-\rho) (1-\rho)^2 + 3 (\mu_E^2 \sigma_S^4 + \mu_S^4 \sigma_E^4)}{12 (1-\rho)^2}",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
