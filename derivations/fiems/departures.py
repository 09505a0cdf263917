"""Fiems (2004), sections 1.2.1, 1.2.2 and 1.2.4: what departures leave behind, and what arrivals find."""

import workbench as wb
from derivations.audit import Audit, Formula, Identity

VARIANCE = (
    r"\frac{4\mu_E (1-\rho) (\gamma_S \sigma_S^{-3} \mu_E^{-4} + \gamma_E \sigma_E^{-3})"
    r" + 6\mu_E^{-2} [\mu_E (2-\rho) \sigma_S^{-2} + (1+\mu_S)(1-\rho)^2] \sigma_E^{-2}"
    r" + 3\mu_E^{-6} \sigma_S^{-4} + 6\mu_E^{-4}(1-\rho)^2 \sigma_S^{-2} + 3(2\rho-1)\sigma_E^{-4}"
    r" - \mu_E^{-2}(1-\rho)^4 + \mu_E^{-4}(1-\rho)^2}{12(1-\rho)^2 \mu_E^{-2}}"
)

AUDIT = Audit(
    "The Geo^X/G/1 queue at departures and arrivals",
    wb.model("geo-g1"),
    derived=["queue_at_departure.pgf", "queue_at_departure.mean", "queue_at_departure.variance"],
    where={
        r"\rho": r"\mu_E \mu_S",
        "V_d": "queue_at_departure",
        "V_r": "queue",
        r"\tilde{E}(z)": r"\frac{E(z) - E(0)}{1 - E(0)}",
        r"\check{E}(z)": r"\frac{E(z) - 1}{\mu_E (z - 1)}",
    },
    claims=[
        Identity("(1.3)", r"\mu_S", "S'(1)"),
        Identity("(1.4)", r"\sigma_S^2", "S''(1) + S'(1)(1 - S'(1))"),
        Identity(
            "(1.5)",
            r"\gamma_S",
            r"\frac{S'''(1) + [3S''(1) + S'(1)(1 - 2S'(1))](1 - S'(1))}{(S''(1) + S'(1)(1 - S'(1)))^{\frac{3}{2}}}",
        ),
        Formula("(1.12)", "load", r"\mu_E \mu_S"),
        Formula("(1.13)", "queue_at_departure.pgf", r"V_d(0) \frac{S(E(z)) (\tilde{E}(z) - 1)}{z - S(E(z))}"),
        Formula("(1.14)", "queue_at_departure.pgf", r"\frac{V_d(0)}{1 - E(0)} \frac{S(E(z)) (E(z) - 1)}{z - S(E(z))}"),
        Formula("(1.15)", "queue_at_departure.pmf(0)", r"(1 - E(0)) \frac{1 - \rho}{\mu_E}"),
        Formula("(1.16)", "queue_at_departure.pgf", r"\frac{1-\rho}{\mu_E} \frac{E(z)-1}{z-S(E(z))} S(E(z))"),
        Formula(
            "(1.17)",
            "queue_at_departure.mean",
            r"\frac{\sigma_E^2 + \mu_E^3 \sigma_S^2 - \mu_E (1 - \rho) (1 - \rho - \mu_E)}{2 (1 - \rho) \mu_E}",
        ),
        Formula(
            "(1.18)",
            "queue_at_departure.variance",
            VARIANCE,
            verdict="refuted",
            corrected=VARIANCE.replace("^{-", "^{"),
            note="Every negative exponent should be positive. The scan has also lost the fraction bar, restored here.",
            scanning=True,
        ),
        Formula("(1.48)", "queue_at_start.pgf", r"\frac{z}{S(E(z))} V_d(z)"),
        Formula("(1.62)", "queue_at_arrival.pgf", "V_d(z)"),
        Formula("(1.63)", "queue_at_departure.pgf", r"V_r(z) \check{E}(z)"),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
