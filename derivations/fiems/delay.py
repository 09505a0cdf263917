"""Fiems (2004), sections 1.2.2 and 1.2.5: the delay and the waiting time."""

import workbench as wb
from derivations.audit import Audit, Formula, Identity

WORK = wb.model("U' = max(U - 1, 0) + sum(E, S)")
"""A whole batch waits for the work that is left after its slot of arrival."""

AUDIT = Audit(
    "Delays in the Geo^X/G/1 queue",
    wb.model("geo-g1"),
    derived=["sojourn_time.pgf", "sojourn_time.mean", "sojourn_time.variance"],
    where={r"\rho": r"\mu_E \mu_S", r"\check{E}(z)": r"\frac{E(z) - 1}{\mu_E (z - 1)}"},
    claims=[
        Formula("(1.30)", "max(U - 1, 0).pgf", r"(1 - \rho) \frac{z - 1}{z - E(S(z))}", model=WORK),
        # The scan has another accent on W, but the text means the batch's waiting time (1.30).
        Formula(
            "(1.32)",
            "sojourn_time.pgf",
            r"\mathring{W}(z) \check{E}(S(z)) S(z)",
            where={r"\mathring{W}(z)": r"(1 - \rho) \frac{z - 1}{z - E(S(z))}"},
        ),
        # The left side is the pgf of (1.34), with (1.33) put in.
        Identity(
            "(1.35), for binomial arrivals",
            r"\sum_{n=0}^{3} z^n \sum_{i=n+1}^{4} \frac{P(E = i)}{\mu_E}",
            r"\frac{E(z) - 1}{\mu_E (z - 1)}",
            model=wb.model("geo-g1", arrivals="binomial(4, p)", service="z"),
        ),
        Formula(
            "(1.36)",
            "sojourn_time.pgf",
            r"\frac{1-\rho}{\mu_E} \frac{E(S(z)) - 1}{z - E(S(z))} \frac{(z-1)S(z)}{S(z) - 1}",
        ),
        Formula(
            "(1.37)",
            "sojourn_time.mean",
            r"\frac{\rho(1-\rho) + \sigma_S^2 {\mu_E}^2 + \mu_S {\sigma_E}^2}{2(1-\rho)\,\mu_E}",
        ),
        # The scan has lost the fraction bar, restored here.
        Formula(
            "(1.38)",
            "sojourn_time.variance",
            r"\frac{-(1-\rho)^4 + 2(1-\rho)^3(1-\mu_E^2)"
            r" - (1-\rho)^2(4\gamma_E\sigma_E^3\mu_S - 2\mu_E^2 + 1 - 6\sigma_S^2\mu_E^2)"
            r" + 2(1-\rho)(2\gamma_S\sigma_S^3\mu_E^3 + 2\gamma_E\sigma_E^3\mu_S - 3\sigma_E^4\mu_S^2)"
            r" + 6\sigma_E^2\sigma_S^2\mu_E + 3\sigma_E^4\mu_S^2 + 3\sigma_S^4\mu_E^4}{12\mu_E^2(1-\rho)^2}",
        ),
        Formula("(1.39)", "waiting_time.pgf", r"\frac{D(z)}{S(z)}", where={"D": "sojourn_time"}),
        Formula("(1.40)", "waiting_time.mean", r"\mu_D - \mu_S", where={"D": "sojourn_time"}),
        Formula("(1.41)", "waiting_time.variance", r"\sigma_D^2 - \sigma_S^2", where={"D": "sojourn_time"}),
        Formula(
            "(1.59)",
            "sojourn_time.pgf",
            r"\left((U(z) - U(0))\frac{1}{z} + U(0) \right) \check{E}(S(z))S(z)",
            where={"U": "unfinished_work"},
        ),
        Formula("(1.64)", "queue.mean", r"\mu_E \,\mu_D", where={"D": "sojourn_time"}),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
