"""Fiems (2004), section 2.6.2: services in parts. P is the book's S_p, the number of parts."""

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.fiems._models import SHORT

MODELS = {
    name: wb.model("bernoulli-vacations-partial", mode=mode)
    for name, mode in (
        ("p-RAI", "repeat"),
        ("p-RAI,wr", "repeat-resample"),
        ("dp-RAI", "delayed-repeat"),
        ("dp-RAI,wr", "delayed-repeat-resample"),
    )
}
SUMS = {
    "p-RAI": r"P\left(\sum_{k=1}^{3} l_k \frac{(\sigma z)^k (1-\sigma z)}{1-z+(1-\sigma)z(\sigma z)^k}\right)",
    "dp-RAI": r"P\left(\sum_{k=1}^{3} l_k \frac{(\sigma z)^k}{1 - z^k + (\sigma z)^k}\right)",
}
PGFS = {
    "p-RAI,wr": r"P\left(\frac{L(\sigma z)(1-\sigma z)}{1-z+(1-\sigma)zL(\sigma z)}\right)",
    "dp-RAI,wr": r"P\left(\frac{L(\sigma z)}{1-L(z)+L(\sigma z)}\right)",
}
MEANS = {
    "p-RAI": r"\frac{\mu_P \left(L\left(\frac{1}{\sigma}\right) - 1\right)}{1 - \sigma}",
    "p-RAI,wr": r"\frac{\mu_P\left(1-L(\sigma)\right)}{L(\sigma)\left(1-\sigma\right)}",
    "dp-RAI": r"\frac{\mu_P L'\left(\frac{1}{\sigma}\right)}{\sigma}",
    "dp-RAI,wr": r"\frac{\mu_P \mu_L}{L(\sigma)}",
}
VARIANCES = {
    # The scan has the denominator twice.
    "p-RAI": r"\frac{\sigma_P^2 (1 - L(\frac{1}{\sigma}))^2 \sigma"
    r" + \mu_P (2 L(\frac{1}{\sigma^2}) - L(\frac{1}{\sigma})^2) \sigma"
    r" - \mu_P (1 - \sigma) (L(\frac{1}{\sigma})\sigma + 2 L'(\frac{1}{\sigma})) - \mu_P \sigma^2}"
    r"{(1 - \sigma)^2 \sigma}",
    "p-RAI,wr": r"\frac{\sigma_P^2 (1-L(\sigma))^2"
    r" + \mu_P ((1-L(\sigma)) (1+L(\sigma) \sigma) - 2 L'(\sigma) \sigma(1-\sigma))}{(1-\sigma)^2 L(\sigma)^2}",
    "dp-RAI,wr": r"\frac{\sigma_P^2 \mu_L^2"
    r" + \mu_P (L(\sigma) (\sigma_L^2 + \mu_L^2) + \mu_L^2 - 2 \mu_L \sigma L'(\sigma))}{L(\sigma)^2}",
}
DELAYED_VARIANCE = (
    r"\frac{\mu_P (2L'(\frac{1}{\sigma^2}) - L'(\frac{1}{\sigma})^2 - L''(\frac{1}{\sigma})) \sigma^2"
    r" + \sigma_P^{-2}L'(\frac{1}{\sigma})^2 \sigma^2"
    r" + \mu_P (2L''(\frac{1}{\sigma^2}) - L'(\frac{1}{\sigma}) \sigma^3)}{\sigma^4}"
)


def rows(table: str, kind: str, printed: dict[str, str]) -> list[Formula]:
    measure = f"effective_service.{kind}"
    return [
        Formula(f"Table {table}, {name}", measure, text, model=MODELS[name], long=name.endswith("RAI"))
        for name, text in printed.items()
    ]


AUDIT = Audit(
    "Effective service times in the partial modes",
    MODELS["p-RAI"],
    derived=["effective_service.pgf", "effective_service.mean", "effective_service.variance"],
    claims=[
        *(
            Formula(
                f"Table 2.1, {name}, for parts of up to 3 slots",
                "effective_service.pgf",
                text,
                model=MODELS[name].with_values(part_service=SHORT),
                long=True,
            )
            for name, text in SUMS.items()
        ),
        *rows("2.1", "pgf", PGFS),
        *rows("2.2", "mean", MEANS),
        *rows("2.3", "variance", VARIANCES),
        Formula(
            "Table 2.3, dp-RAI",
            "effective_service.variance",
            DELAYED_VARIANCE,
            model=MODELS["dp-RAI"],
            verdict="refuted",
            corrected=DELAYED_VARIANCE.replace("^{-2}", "^{2}"),
            note="The exponent of the standard deviation of the number of parts, here called P, should be 2.",
            scanning=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
