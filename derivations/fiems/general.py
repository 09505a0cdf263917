"""Fiems (2004), section 2.4: vacations of any law, with idle and busy periods. Y is the book's X."""

import workbench as wb
from derivations.audit import Audit, Claim, Formula
from derivations.fiems._models import SHORT, GeneralTerm
from derivations.recomputed import Algorithm, Pair
from workbench.solving.model import Model

CONTINUE, REPEAT, RESAMPLE = (
    wb.model("general-vacations", mode=mode) for mode in ("continue", "repeat", "repeat-resample")
)
PGF, MEAN, VARIANCE = (f"effective_service.{kind}" for kind in ("pgf", "mean", "variance"))
TERM = (
    r"\frac{(\alpha z)^{k-1} (1-\alpha z) (\alpha z+(1-\alpha) z B(z))}"
    r"{1-\alpha z-(1-(\alpha z)^{k-1}) (1-\alpha) z B(z)}"
)
RESAMPLED_BELOW = r"{\alpha z(1 - \alpha z) - (1 - \alpha)zB(z)(\alpha z - S(\alpha z))}"
VACATION_TERM = r"(1 - \alpha) (2 \mu_B^2 \alpha - \mu_B^2 - \mu_B + \sigma_B^2)"
FOR_ANY_MODE = {
    "(2.191)": (PGF, r"(\alpha + (1 - \alpha)B(z))C(z)"),
    "(2.202)": (
        "queue_at_departure.pgf",
        r"\frac{\sigma(1-\tilde{\rho})}{\mu_E} \frac{T(E(z))}{T(E(z)) - z}"
        r" \frac{1 - \alpha E(z) - (1-\alpha) E(z) B(E(z))}{\alpha + (1-\alpha) B(E(z))}",
    ),
    "(2.204)": (
        "queue.pgf",
        r"\sigma(1-\tilde{\rho}) \frac{T(E(z))(z-1)}{T(E(z))-z}"
        r" \frac{1-\alpha E(z)-(1-\alpha) E(z) B(E(z))}{(\alpha+(1-\alpha)B(E(z)))(E(z)-1)}",
    ),
    "(2.206)": (
        "sojourn_time.pgf",
        r"\frac{\sigma(1-\tilde{\rho})}{\mu_E} \frac{1-E(T(z))}{E(T(z))-z} \frac{T(z)}{1-T(z)}"
        r" \frac{1-\alpha z - (1-\alpha) z B(z)}{\alpha + (1-\alpha)B(z)}",
    ),
    "(2.207)": (
        "queue_at_departure.mean",
        r"\frac{\sigma_E^2 + \mu_E^3 \sigma_T^2 - \mu_E (1 - \tilde{\rho}) (1 - \tilde{\rho} - \mu_E)}"
        r"{2 (1 - \tilde{\rho}) \mu_E} + \frac{\sigma \mu_E}{2} " + VACATION_TERM,
    ),
    "(2.208)": (
        "queue.mean",
        r"\frac{\tilde{\rho} (1 - \tilde{\rho}) + \mu_E^2 \sigma_T^2 + \mu_T \sigma_E^2}{2 (1 - \tilde{\rho})}"
        r" + \frac{\sigma \mu_E}{2} " + VACATION_TERM,
    ),
    "(2.209)": (
        "sojourn_time.mean",
        r"\frac{\tilde{\rho} (1 - \tilde{\rho}) + \mu_E^2 \sigma_T^2 + \mu_T \sigma_E^2}{2 \mu_E (1 - \tilde{\rho})}"
        r" + \frac{\sigma}{2} " + VACATION_TERM,
    ),
    "(2.218)": (
        "busy_period.mean",
        r"\frac{1 - \sigma (1 - \tilde{\rho})}{(1 - \tilde{\rho}) \sigma (1 - \alpha E(0))}",
    ),
    "(2.219)": (
        "busy_period.variance",
        r"\frac{\mu_T^2 \sigma_E^2 + \mu_E \sigma_T^2}{\sigma (1 - \tilde{\rho})^3 (1 - \alpha E(0))}"
        r" + \frac{(1 - \alpha) \sigma_B^2}{(1 - \tilde{\rho})^2 (1 - \alpha E(0))}"
        r" + \frac{((1 - \alpha) \mu_B^2 (1 - E(0)) - 2 \mu_B E(0) (1 - \alpha) \tilde{\rho}"
        r" - \tilde{\rho}^2 E(0)) \alpha}{(1 - \tilde{\rho})^2 (1 - \alpha E(0))^2}",
    ),
}


def long_vacations() -> list[Pair]:
    """Vacations and available periods of 10^12 slots on average, so that sigma = 1/2."""
    pairs = []
    values = {"service": "z*((1 + z)/2)**8", "stay_available": "1 - 1e-12", "vacation": "geometric(mean=1e12, start=1)"}
    for model in (CONTINUE, REPEAT, RESAMPLE):
        true = model.with_values(arrivals="bernoulli(1/20)", **values).solve(15).value("busy_period.mean")
        pairs.append(Pair(model.parameters["mode"], (1 - 0.5 + 0.25) / ((0.5 - 0.25) * 0.05), float(true)))
    return pairs


CLAIMS: list[Claim] = [
    Formula("(2.172)", PGF, r"S(\alpha z + (1 - \alpha) z B(z))"),
    Formula("(2.173)", MEAN, r"\frac{\mu_S}{\sigma}"),
    Formula("(2.174)", VARIANCE, r"\mu_S(1-\alpha)(\sigma_B^2 + \alpha\mu_B^2) + \frac{\sigma_S^2}{\sigma^2}"),
    Formula(
        "(2.183)",
        "term.pgf",
        r"\frac{(1 - \alpha z - (1 - \alpha)zB(z))(\alpha z)^{k+1} + (1 - \alpha)zB(z)S(\alpha z)}" + RESAMPLED_BELOW,
        model=Model(GeneralTerm, {"mode": "repeat-resample"}),
        long=True,
    ),
    Formula(
        "(2.184)",
        PGF,
        r"\frac{S(\alpha z)(1 - \alpha z)(\alpha z + (1 - \alpha)zB(z))}" + RESAMPLED_BELOW,
        model=RESAMPLE,
    ),
    Formula("(2.185)", MEAN, r"\alpha \frac{1 - S(\alpha)}{(1 - \alpha)\sigma S(\alpha)}", model=RESAMPLE),
    Formula(
        "(2.186)",
        VARIANCE,
        r"\alpha \frac{\sigma_B^2 (1 - S(\alpha)) - \mu_B^2}{S(\alpha)}"
        r" + \alpha^2 \frac{1 - 2S'(\alpha)\sigma(1 - \alpha)}{\sigma^2 (1 - \alpha)^2 S(\alpha)^2}"
        r" - \alpha \frac{1 - (1 - \alpha)^3 \mu_B^2}{(1 - \alpha)^2}"
        r" + \alpha \frac{1 - 2\alpha\mu_B}{(1 - \alpha)S(\alpha)}",
        model=RESAMPLE,
        long=True,
    ),
    Formula("(2.188), each term", "term.pgf", TERM, model=Model(GeneralTerm, {"mode": "repeat"}), long=True),
    Formula(
        "(2.188), for services of up to 3 slots",
        PGF,
        rf"\sum_{{k=1}}^{{3}} s_k {TERM}",
        model=REPEAT.with_values(service=SHORT),
        long=True,
    ),
    Formula("(2.189)", MEAN, r"\frac{1}{\sigma} \frac{\alpha}{1 - \alpha} (S(\frac{1}{\alpha}) - 1)", model=REPEAT),
    Formula(
        "(2.190)",
        VARIANCE,
        r"\frac{2 \alpha^2 S(\frac{1}{\alpha^2}) - \alpha^2 S(\frac{1}{\alpha})^2 - \alpha \sigma^2}"
        r"{\sigma^2 (1 - \alpha)^2}"
        r" + \frac{\alpha \sigma (1 - 2 \mu_B \alpha) S(\frac{1}{\alpha}) - 2 S'(\frac{1}{\alpha})}"
        r"{\sigma (1 - \alpha)}"
        r" - \alpha ((1 - S(\frac{1}{\alpha})) \sigma_B^2 + \mu_B^2 (\alpha - 1 + S(\frac{1}{\alpha})))",
        model=REPEAT,
        long=True,
    ),
    *(
        Formula(f"{label}, {model.parameters['mode']}", measure, printed, model=model, long=True)
        for label, (measure, printed) in FOR_ANY_MODE.items()
        for model in (CONTINUE, REPEAT, RESAMPLE)
    ),
    Formula("(2.210)", "idle_period.pgf", r"\frac{(1 - \alpha E(0)) z}{1 - \alpha E(0) z}"),
    Formula(
        "(2.212)", "sub_busy_period.pgf", "T(z E(Y(z)))", where={"Y": "sub_busy_period"}, verdict="agrees", long=True
    ),
    Formula(
        "(2.215)",
        "busy_period.pgf",
        r"\frac{E(Y(z)) (\alpha + (1 - \alpha)B(zE(Y(z)))) - \alpha E(0)}{1 - \alpha E(0)}",
        where={"Y": "sub_busy_period"},
        long=True,
    ),
    Formula("(2.216)", "idle_period.mean", r"\frac{1}{1 - \alpha E(0)}"),
    Formula("(2.217)", "idle_period.variance", r"\frac{\alpha E(0)}{(1 - \alpha E(0))^2}"),
    Algorithm(
        "(2.220)",
        "busy_period.mean",
        r"\frac{1 - \sigma + \mu_E \mu_S}{(\sigma - \mu_E \mu_S)(1 - E(0))}",
        pairs=long_vacations,
        tolerance=1e-9,
    ),
]

AUDIT = Audit(
    "The queue with general vacations",
    CONTINUE,
    derived=["queue.pgf", "queue.mean", "sojourn_time.pgf", "busy_period.pgf", "busy_period.mean"],
    where={
        "T": "effective_service",
        "C": "completion_time",
        r"\tilde{\rho}": r"\mu_E \mu_T",
        r"\sigma": r"\frac{1}{1 + (1 - \alpha) \mu_B}",
    },
    claims=CLAIMS,
)

if __name__ == "__main__":
    AUDIT.show()
