"""Van Hoorn (1984), section 6.2 and the fit of section 6.6: the switched Poisson process."""

from collections.abc import Iterator

import numpy as np

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import recomputed
from derivations.van_hoorn.chapter_6 import L1, L2, W1, W2, WHERE, eigenvalues, pgf

PRODUCT = r"(\lambda_1 \lambda_2 + \lambda_1 \omega_2 + \lambda_2 \omega_1)"
FLOW = r"(\lambda_1 \omega_2 + \lambda_2 \omega_1)"
FITTED = wb.model("switched-poisson", mean_rate="a", scv="1 + c")
"""C_a^2 = 1 + c, so that it is above 1 for every c."""
MEANS = r"\frac{1}{2} E(\tau_n + \tau_{n+1})^2 - \frac{1}{2} %s - \frac{1}{2} %s"


def counting(t: float = 1.3, z: float = 0.4) -> Iterator[Pair]:
    (r1, r2), true = eigenvalues(z), pgf(t, z)
    e1, e2 = np.exp(-r1 * t), np.exp(-r2 * t)
    for i, (rate, switch) in enumerate(((L1, W1), (L2, W2))):
        leaving = rate * (1 - z) + switch
        yield Pair(f"a^{i + 1}{i + 1}", ((r2 - leaving) * e1 - (r1 - leaving) * e2) / (r2 - r1), true[i, i])
        yield Pair(f"a^{i + 1}{2 - i}", switch * (e1 - e2) / (r2 - r1), true[i, 1 - i])


def product(fixed: bool) -> Iterator[Pair]:
    """For a Poisson process of rate 1, in which two intervals have the second moment 6, and the product the mean 1."""
    yield Pair("equal rates of 1", 6 / 2 - (2 if fixed else 1), 1)


def phase(i: int) -> str:
    weight = rf"\frac{{\lambda_{i} \omega_{3 - i}}}{{{FLOW}}}"
    return rf"{weight} \frac{{(r_2 - \lambda_{i}) e^{{-r_1 t}} - (r_1 - \lambda_{i}) e^{{-r_2 t}}}}{{r_2 - r_1}}"


AUDIT = Audit(
    "The switched Poisson process",
    wb.model("switched-poisson"),
    derived=["interarrival_time.lst", "lag_one_correlation"],
    claims=[
        recomputed(
            "(6.11) and (6.12) in section 6.2",
            "a^{kl}(t, z)",
            r"\omega_k \frac{e^{-r_1(z)t} - e^{-r_2(z)t}}{r_2(z) - r_1(z)}",
            counting,
        ),
        Formula(
            "(6.13)",
            "interarrival_time.cdf(t)",
            f"1 - {phase(1)} - {phase(2)}",
            where={
                "u": r"\lambda_1 + \omega_1 + \lambda_2 + \omega_2",
                "r_1": rf"(u + \sqrt{{u^2 - 4 {PRODUCT}}})/2",
                "r_2": rf"(u - \sqrt{{u^2 - 4 {PRODUCT}}})/2",
            },
            verdict="agrees",
            long=True,
        ),
        Formula("The mean of (6.13)", "interarrival_time.mean", rf"(\omega_1 + \omega_2)/{FLOW}"),
        Formula("(6.14)", "squared_variation", WHERE["C_a^2"]),
        Formula(
            "(6.15)",
            "lag_one_correlation",
            rf"\frac{{\lambda_1 \lambda_2}}{{{PRODUCT}}} \frac{{C_a^2 - 1}}{{2 C_a^2}}",
            where={"C_a^2": WHERE["C_a^2"]},
        ),
        recomputed(
            "The product of two intervals, after (6.15)",
            r"E\tau_n \tau_{n+1}",
            MEANS % (r"(E\tau_n)^2", r"(E\tau_{n+1})^2"),
            product,
            corrected=MEANS % (r"E\tau_n^2", r"E\tau_{n+1}^2"),
            note="Second moments are needed, not squared means. (6.15) itself is right.",
        ),
        *(
            Formula(
                f"The fit of section 6.6, {name}", measure, printed, model=FITTED, where={"C_a^2": "1 + c"}, long=True
            )
            for name, measure, printed in (
                ("lambda_1", "arrival_rate_1", r"\frac{2 C_a^2}{C_a^2 + 1} a"),
                ("omega_1", "switch_rate_1", r"\frac{C_a^2 - 1}{C_a^2 (C_a^2 + 1)} a"),
                ("omega_2", "switch_rate_2", r"\frac{a}{C_a^2}"),
            )
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
