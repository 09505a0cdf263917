"""Fiems (2004), sections 2.1 and 2.6.1: effective service times under Bernoulli vacations, and the queue."""

import workbench as wb
from derivations.audit import Audit, Estimate, Formula
from derivations.fiems._models import SHORT, BernoulliTerm
from workbench.solving.model import Model

CONTINUE, REPEAT, RESAMPLE, DELAYED, DELAYED_RESAMPLE = (
    wb.model("bernoulli-vacations", mode=mode)
    for mode in ("continue", "repeat", "repeat-resample", "delayed-repeat", "delayed-repeat-resample")
)
PGF, MEAN, VARIANCE = (f"effective_service.{kind}" for kind in ("pgf", "mean", "variance"))
REPEAT_TERM = r"\frac{(\sigma z)^k (1 - \sigma z)}{1 - z + (1 - \sigma) z (\sigma z)^k}"
DELAYED_TERM = r"\frac{(\sigma z)^k}{1 - z^k + (\sigma z)^k}"


def skewness(label: str, printed: str, model: Model) -> Formula:
    """The third raw moment that the printed skewness implies."""
    third = rf"\left({printed}\right) \sigma_T^3 + 3 \mu_T \sigma_T^2 + \mu_T^3"
    return Formula(label, "effective_service.moment(3)", third, model=model)


def summed(label: str, term: str, mode: str) -> list[Formula]:
    return [
        Formula(f"{label}, each term", "term.pgf", term, model=Model(BernoulliTerm, {"mode": mode})),
        Formula(
            f"{label}, for services of up to 3 slots",
            PGF,
            rf"\sum_{{k=1}}^{{3}} s_k {term}",
            model=wb.model("bernoulli-vacations", mode=mode, service=SHORT),
            long=True,
        ),
    ]


def for_any_mode(model: Model) -> list[Formula]:
    mode = model.parameters["mode"]
    queue = r"(1 - \tilde{\rho}) \frac{(z - 1)T(E(z))}{z - T(E(z))}"
    delay = r"\frac{1 - \tilde{\rho}}{\mu_E} \frac{(z - 1)T(z)}{T(z) - 1} \frac{E(T(z)) - 1}{z - E(T(z))}"
    return [
        Formula(f"(2.25), {mode}", "queue.pgf", queue, model=model, long=True),
        Formula(f"(2.26), {mode}", "sojourn_time.pgf", delay, model=model, long=True),
    ]


AUDIT = Audit(
    "Effective service times under Bernoulli vacations",
    REPEAT,
    derived=[PGF, MEAN, VARIANCE, "queue.mean"],
    where={"T": "effective_service", r"\tilde{\rho}": r"\mu_E \mu_T"},
    claims=[
        Formula("(2.5)", PGF, r"S\left(\frac{\sigma z}{1 - (1 - \sigma)z}\right)", model=CONTINUE),
        Formula("(2.6)", MEAN, r"\frac{\mu_S}{\sigma}", model=CONTINUE),
        Formula("(2.7)", VARIANCE, r"\frac{\sigma_S^2 + (1 - \sigma)\mu_S}{\sigma^2}", model=CONTINUE),
        skewness(
            "(2.8)",
            r"\frac{\gamma_S \sigma_S^3 + 3(1-\sigma)\sigma_S^2 + (1-\sigma)(2-\sigma)\mu_S}{\sigma^3 \sigma_T^3}",
            CONTINUE,
        ),
        *summed("(2.14)", REPEAT_TERM, "repeat"),
        Formula("(2.15)", MEAN, r"\frac{S\left(\frac{1}{\sigma}\right) - 1}{1 - \sigma}"),
        Formula(
            "(2.16)",
            VARIANCE,
            r"\frac{-\sigma^2 - \sigma(1-\sigma)S(\frac{1}{\sigma}) + 2S(\frac{1}{\sigma^2})\sigma"
            r" - 2(1-\sigma)S'(\frac{1}{\sigma}) - \sigma S(\frac{1}{\sigma})^2}{\sigma(1-\sigma)^2}",
        ),
        # The scan has the denominator twice.
        skewness(
            "(2.17)",
            r"\frac{3(1-\sigma)^2 S''(\frac{1}{\sigma}) - 12(1-\sigma)S'(\frac{1}{\sigma^2})"
            r" + 6\sigma(1-\sigma)^2 S'(\frac{1}{\sigma}) + 6\sigma(1-\sigma)S'(\frac{1}{\sigma})S(\frac{1}{\sigma})"
            r" - 6\sigma^2(1-\sigma)S(\frac{1}{\sigma^2}) - 6\sigma^2 S(\frac{1}{\sigma^2})S(\frac{1}{\sigma})"
            r" + 3\sigma^2(1-\sigma)S(\frac{1}{\sigma})^2 + \sigma^2(1-\sigma)^2 S(\frac{1}{\sigma})"
            r" - \sigma^3(1+\sigma) + 6\sigma^2 S(\frac{1}{\sigma^3}) + 2\sigma^2 S(\frac{1}{\sigma})^3}"
            r"{\sigma^2(1-\sigma)^3\sigma_T^3}",
            REPEAT,
        ),
        Formula("(2.20)", PGF, r"\frac{S(\sigma z)(1 - \sigma z)}{1 - z + (1 - \sigma)zS(\sigma z)}", model=RESAMPLE),
        Formula("(2.21)", MEAN, r"\frac{1 - S(\sigma)}{(1 - \sigma)S(\sigma)}", model=RESAMPLE),
        Formula(
            "(2.22)",
            VARIANCE,
            r"\frac{-2\,\sigma(1-\sigma)S'(\sigma) + (1-S(\sigma))(1+\sigma S(\sigma))}{S(\sigma)^2(1-\sigma)^2}",
            model=RESAMPLE,
        ),
        skewness(
            "(2.23)",
            r"\frac{-3\,\sigma^2 S(\sigma)(1-\sigma)^2 S''(\sigma) + 6\,\sigma^2(1-\sigma)^2 S'(\sigma)^2"
            r" - 6\,\sigma(1-\sigma)S'(\sigma)"
            r" + (1-S(\sigma))(S(\sigma)^2\sigma(1+\sigma) - (1-3\,\sigma)S(\sigma) + 2)}"
            r"{S(\sigma)^3(1-\sigma)^3\sigma_T^3}",
            RESAMPLE,
        ),
        *(claim for model in (CONTINUE, REPEAT, RESAMPLE) for claim in for_any_mode(model)),
        Estimate("(2.31), left", "efficiency", "efficiency_bound", options={"role": "upper-bound"}, long=True),
        Estimate(
            "(2.31), right",
            "efficiency",
            "efficiency_bound",
            options={"role": "lower-bound"},
            model=RESAMPLE,
            long=True,
        ),
        Formula("(2.226)", PGF, r"\frac{S(\sigma z)}{1 - S(z) + S(\sigma z)}", model=DELAYED_RESAMPLE),
        Formula("(2.227)", MEAN, r"\frac{\mu_S}{S(\sigma)}", model=DELAYED_RESAMPLE),
        Formula(
            "(2.228)",
            VARIANCE,
            r"\frac{S(\sigma) (\sigma_S^2 + \mu_S^2) + \mu_S^2 - 2 \,\mu_S \,\sigma \,S'(\sigma)}{S(\sigma)^2}",
            model=DELAYED_RESAMPLE,
        ),
        *summed("(2.230)", DELAYED_TERM, "delayed-repeat"),
        Formula("(2.231)", MEAN, r"\frac{S'\left(\frac{1}{\sigma}\right)}{\sigma}", model=DELAYED),
        Formula(
            "(2.232)",
            VARIANCE,
            r"\frac{2S''(\frac{1}{\sigma^2}) - S'(\frac{1}{\sigma})^2 \sigma^2 - S''(\frac{1}{\sigma}) \sigma^2"
            r" - S'(\frac{1}{\sigma}) \sigma^3 + 2S'(\frac{1}{\sigma^2}) \sigma^2}{\sigma^4}",
            model=DELAYED,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
