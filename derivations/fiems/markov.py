"""Fiems (2004), section 2.3: vacations by a Markov chain with two states."""

import workbench as wb
from derivations.audit import Audit, Claim, Formula
from derivations.fiems._models import SHORT, MarkovFirst, MarkovTerm
from derivations.recomputed import Algorithm, Pair
from workbench.solving.model import Model

CONTINUE, REPEAT, RESAMPLE = (
    wb.model("markov-vacations", mode=mode) for mode in ("continue", "repeat", "repeat-resample")
)
PGF, MEAN, VARIANCE = (f"effective_service.{kind}" for kind in ("pgf", "mean", "variance"))
TERM = (
    r"\frac{\alpha^{k-1}z^k (1 - \alpha z) (\alpha + (1 - \alpha - \beta) z)}"
    r"{(1 + (1 - \alpha - \beta) z) (1 - z) + (1 - \alpha) (1 - \beta) \alpha^{k-1} z^{k+1}}"
)
FIRST_SERVICE = (
    r"\frac{(1 - \alpha - \beta)((\alpha + z (1 - \alpha - \beta))E(0) + z\alpha) + 1 - (1 - \alpha)(\alpha + \beta)}"
    r"{(1 + E(0)(1 - \alpha - \beta))(\alpha + z(1 - \alpha - \beta))} T_A(z)"
)
FOR_ANY_MODE = {
    "(2.139)": (
        "effective_service_after_blocked.pgf",
        r"\frac{1-\beta}{\alpha + (1-\alpha - \beta)z} T_A(z)",
    ),
    "(2.145)": (
        "queue_at_departure.pgf",
        r"\sigma \frac{1 - \tilde{\rho}}{\mu_E} \frac{1 + E(z)(1 - \alpha - \beta)}{\alpha + E(z)(1 - \alpha - \beta)}"
        r" \frac{T_A(E(z))(1 - E(z))}{T_A(E(z)) - z}",
    ),
    "(2.147)": (
        "queue.pgf",
        r"\sigma (1 - \tilde{\rho}) \frac{1 + E(z)(1 - \alpha - \beta)}{\alpha + E(z)(1 - \alpha - \beta)}"
        r" \frac{T_A(E(z))(1 - z)}{T_A(E(z)) - z}",
    ),
    "(2.148)": (
        "queue_at_departure.mean",
        r"\frac{\sigma_E^2 + \mu_E^3 \sigma_T^2 - \mu_E (1 - \tilde{\rho}) (1 - \tilde{\rho} - \mu_E)}"
        r"{2 (1 - \tilde{\rho}) \mu_E} + (K - 1) \frac{(1 - \sigma) \mu_E}{\sigma}",
    ),
    "(2.149)": (
        "queue.mean",
        r"\frac{\tilde{\rho}(1-\tilde{\rho}) + \mu_E^2 \sigma_T^2 + \mu_T \sigma_E^2}{2(1-\tilde{\rho})}"
        r" + (K-1)\frac{(1-\sigma)\,\mu_E}{\sigma}",
    ),
    "(2.154)": (
        "unfinished_work.pgf",
        r"\frac{\sigma (1 - \tilde{\rho})(1 - z)}{\alpha + E(0)(1 - \alpha - \beta)}"
        r" \frac{(1 - \alpha - \beta)(\alpha + z(1 - \alpha - \beta))E(0)E(T_A(z))"
        r" + \alpha (1 + z(1 - \alpha - \beta))E(T_A(z)) + E(0)z(1 - \alpha)(1 - \alpha - \beta)}"
        r"{(\alpha + z(1 - \alpha - \beta))(E(T_A(z)) - z)}",
    ),
    "(2.159)": (
        "sojourn_time.pgf",
        r"\sigma \frac{1 - \tilde{\rho}}{\mu_E} \frac{1 + z (1 - \alpha - \beta)}{\alpha + z (1 - \alpha - \beta)}"
        r" \frac{(1 - z) T_A(z)}{T_A(z) - 1} \frac{1 - E(T_A(z))}{z - E(T_A(z))}",
    ),
    "(2.160)": (
        "unfinished_work.mean",
        r"\frac{\mu_T^2 \sigma_E^2 + \tilde{\rho} (1 - \tilde{\rho}) + \mu_E \sigma_T^2}{2 (1 - \tilde{\rho})}"
        r" + \frac{(K - 1) (\phi - (\tilde{\rho} \phi - \tilde{\rho} + 1) \sigma)}{\phi \sigma}"
        r" - \frac{(1 - \tilde{\rho}) (\sigma - \phi)}{\phi}",
    ),
    "(2.161)": (
        "sojourn_time.mean",
        r"\frac{\tilde{\rho}(1-\tilde{\rho}) + \mu_E^2 \sigma_T^2 + \mu_T \sigma_E^2}{2\,\mu_E\,(1-\tilde{\rho})}"
        r" + (K-1)\frac{(1-\sigma)}{\sigma}",
    ),
}


def least_burstiness() -> list[Pair]:
    """At a light load the variance decides. A geometric service of mean m has the radius m/(m - 1)."""
    pairs = []
    for mean, availability in ((2, 0.3), (5, 0.5), (10, 0.8), (2, 0.9)):
        values = {"arrivals": "poisson(1e-6)", "service": f"geometric(mean={mean}, start=1)", "burstiness": 100}
        true = REPEAT.with_values(availability=availability, **values).solve(15).value("least_burstiness")
        claimed = max(availability, (1 - availability) / (1 - (mean / (mean - 1)) ** -0.5))
        pairs.append(Pair(f"mu_S = {mean}, sigma = {availability}", claimed, float(true)))
    return pairs


CLAIMS: list[Claim] = [
    Formula("(2.100)", PGF, r"S\left(\frac{\alpha + (1 - \alpha - \beta)z}{1 - \beta z}z\right)", model=CONTINUE),
    Formula("(2.102)", MEAN, r"\frac{\mu_S}{\sigma}", model=CONTINUE),
    Formula("(2.103)", VARIANCE, r"\frac{\sigma_S^2 + \mu_S(2K - 1)(1 - \sigma)}{\sigma^2}", model=CONTINUE),
    Formula("(2.114), each term", "term.pgf", TERM, model=Model(MarkovTerm, {"mode": "repeat"}), long=True),
    Formula(
        "(2.114), for services of up to 3 slots",
        PGF,
        rf"\sum_{{k=1}}^{{3}} s_k {TERM}",
        model=REPEAT.with_values(service=SHORT),
        long=True,
    ),
    Formula("(2.116)", MEAN, r"\frac{(1 - \sigma - K) (1 - S(\frac{1}{\alpha}))}{(1 - \sigma)\sigma}"),
    # The scan has lost the fraction bar, restored here.
    Formula(
        "(2.117)",
        VARIANCE,
        r"\frac{(\sigma + K - 1)^2 (2S(\frac{1}{\alpha^2}) - S(\frac{1}{\alpha})^2)"
        r" + 2KS'(\frac{1}{\alpha})(\sigma - 1)\sigma"
        r" + S(\frac{1}{\alpha})(2K - 1)(\sigma + K - 1)(\sigma - 1)\sigma"
        r" - (\sigma + K - 1)((1 - 2(1 - \sigma)\sigma)K - (1 - \sigma)^2)}{(1 - \sigma)^2 \sigma^2}",
        long=True,
    ),
    Formula(
        "(2.124)",
        PGF,
        r"\frac{S(\alpha z) (1 - \alpha z) (\alpha + (1 - \alpha - \beta) z)}"
        r"{\alpha (1 + (1 - \alpha - \beta) z) (1 - z) + (1 - \alpha) (1 - \beta) z S(\alpha z)}",
        model=RESAMPLE,
    ),
    Formula("(2.125)", MEAN, r"\frac{(1 - \sigma - K) (S(\alpha) - 1)}{S(\alpha) (1 - \sigma) \sigma}", model=RESAMPLE),
    Formula(
        "(2.126)",
        VARIANCE,
        r"\frac{(K+\sigma-1)^2 (2\,S'(\alpha)\sigma\,(\sigma-1)+K)"
        r" + (K+\sigma-1)((1-\sigma)^2-(1-2\,\sigma(1-\sigma))K)KS(\alpha)^2"
        r" - (K+\sigma-1)(2\,K-1)\sigma\,(1-\sigma)\,KS(\alpha)}{\sigma^2\,(1-\sigma)^2\,KS(\alpha)^2}",
        model=RESAMPLE,
        long=True,
    ),
    Formula("(2.137)", "available_at_first_arrival", r"\phi", model=CONTINUE),
    Formula("(2.144)", "first_service.pgf", FIRST_SERVICE, model=Model(MarkovFirst, {}), long=True),
    *(
        Formula(f"{label}, {model.parameters['mode']}", measure, printed, model=model, long=True)
        for label, (measure, printed) in FOR_ANY_MODE.items()
        for model in (CONTINUE, REPEAT, RESAMPLE)
    ),
    Algorithm(
        "(2.162)",
        "least_burstiness",
        r"\max\left(\sigma, \frac{1-\sigma}{1-1/\sqrt{R_S}}\right)",
        pairs=least_burstiness,
        tolerance=1e-12,
        long=True,
    ),
]

AUDIT = Audit(
    "The queue with Markovian vacations",
    REPEAT,
    derived=[MEAN, "queue.pgf", "queue.mean", "sojourn_time.mean", "unfinished_work.mean"],
    where={
        "T": "effective_service",
        "T_A": "effective_service",
        r"\tilde{\rho}": r"\mu_E \mu_T",
        r"\alpha": r"1 - \frac{1 - \sigma}{K}",
        r"\beta": r"1 - \frac{\sigma}{K}",
        r"\phi": r"\frac{\alpha + E(0) (1 - \alpha - \beta)}{1 + E(0) (1 - \alpha - \beta)}",
    },
    claims=CLAIMS,
)

if __name__ == "__main__":
    AUDIT.show()
