"""Van Leeuwaarden (2005), sections 6.2 and 6.3: the two root sums (6.3) by way of the idle period.

Y is the queue given that it is at most s, and Z weighs it by the unused capacity (6.8). Their moments are spelled out
in the probabilities x_j. The capacity is 3, so that these sums are finite formulas.
"""

import workbench as wb
from derivations.audit import Audit, Formula, Identity

MOMENTS = {
    "y(n)": r"\frac{x_1 + 2^n x_2 + 3^n x_3}{x_0 + x_1 + x_2 + x_3}",
    "Y(z)": r"\frac{x_0 + x_1 z + x_2 z^2 + x_3 z^3}{x_0 + x_1 + x_2 + x_3}",
    r"\mu_Y": "y(1)",
    r"\sigma_Y^2": "y(2) - y(1)^2",
    r"\mu_Z": r"\sum_{j=0}^s j \frac{(s - j) x_j}{s - \mu_A}",
    r"\sigma_Z^2": r"\sum_{j=0}^s (j - \mu_Z)^2 \frac{(s - j) x_j}{s - \mu_A}",
}
"""y(n) stands for the source's E(Y^n)."""


def through_moments(label: str, measure: str, printed: str) -> Formula:
    return Formula(label, measure, printed, where=MOMENTS)


AUDIT = Audit(
    "The root sums and the idle period",
    wb.model("bulk-service", capacity=3),
    derived=["mean_root_sum", "variance_root_sum"],
    claims=[
        Formula("(6.3), the mean series", "mean_root_sum", r"\sum_{k=1}^{s-1} \frac{1}{1 - z_k}"),
        Formula("(6.3), the variance series", "variance_root_sum", r"\sum_{k=1}^{s-1} \frac{z_k}{(1 - z_k)^2}"),
        through_moments(
            "(6.24)", "mean_root_sum", r"\frac{1}{2}(s - 1) + \frac{1}{2}\mu_Y - \frac{\sigma_Y^2}{2(s - \mu_Y)}"
        ),
        through_moments("(6.25), first form", "mean_root_sum", r"\frac{s(s - 1) - Y''(1)}{2(s - \mu_Y)}"),
        through_moments("(6.25), second form", "mean_root_sum", r"\frac{s^2 - y(2)}{2(s - \mu_Y)} - \frac{1}{2}"),
        through_moments("(6.26)", "mean_root_sum", r"\frac{1}{2}(s - 1) + \frac{1}{2}\mu_Z"),
        through_moments(
            "(6.27)",
            "variance_root_sum",
            r"\frac{Y'''(1) - s(s - 1)(s - 2)}{3(s - \mu_Y)} + \frac{Y''(1) - s(s - 1)}{2(s - \mu_Y)}"
            r" + \left(\frac{Y''(1) - s(s - 1)}{2(s - \mu_Y)}\right)^2",
        ),
        through_moments(
            "(6.28)",
            "variance_root_sum",
            r"\frac{1}{4} \left(\frac{s^2 - y(2)}{s - \mu_Y}\right)^2 - \frac{1}{3} \frac{s^3 - y(3)}{s - \mu_Y}"
            r" + \frac{1}{12}",
        ),
        through_moments(
            "(6.29)", "variance_root_sum", r"-\frac{1}{12}(s - \mu_Z)^2 - \frac{1}{3}\sigma_Z^2 + \frac{1}{12}"
        ),
        Identity("(6.30)", r"s - \mu_A", r"(s - \mu_Y) P(X \le s)", where=MOMENTS),
        Formula(
            "(6.7) for Poisson service and j = 1",
            "idle_period.pmf(1)",
            r"\frac{P(D = s - 1)}{\sum_{i=0}^s P(D = i)}",
            where={"D": "sojourn_time"},
            model=wb.model("discrete-dg1", interarrival_time=3, service="poisson(a)"),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
