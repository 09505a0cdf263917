"""Van Leeuwaarden (2005), sections 6.1 to 6.6: bounds on the two root sums, for any arrivals.

Each bound is tried on laws that are light and heavy, narrow and wide, and on those for which the source has equality.
"""

from typing import Any

import workbench as wb
from derivations.audit import Audit, Estimate, Identity
from derivations.van_leeuwaarden.root_sum_moments import MOMENTS

MEAN, VARIANCE = "mean_root_sum", "variance_root_sum"
WITHIN_PROVISO = [
    "[1/2, 1/4, 1/4]",
    "[0, 1/3, 2/3]",
    "[1/2, 0, 0, 1/2]",
    "[1/4, 0, 3/4]",
    "[0, 0, 9/10, 0, 1/10]",
    "[4/5, 0, 0, 0, 1/5]",
    "poisson(1/2)",
    "binomial(6, 1/3)",
]
"""Laws that meet (6.19) at a capacity of 3."""
LAWS = [*WITHIN_PROVISO, "poisson(29/10)", "geometric(mean=5/2)", "[3/5, 0, 0, 0, 0, 0, 0, 2/5]"]
SECOND = r"\frac{A''(1) - s(s - 1)}{2(s - \mu_A)}"
GARLAND = {
    "d(m)": r"m - \lfloor m \rfloor",
    "f(m)": r"\frac{1}{2}(s - 1) + \frac{1}{2} m - \frac{d(m) - d(m)^2}{2(s - m)}",
}
"""(6.12), with d for the fractional part."""
SHAPE = MOMENTS | {r"\theta": r"\mu_Y / s", r"\omega": r"\frac{\sigma_Y^2}{\mu_Y (s - \mu_Y)}"}
"""(6.38)."""


def lower(label: str, measure: str, printed: str, laws: list[str] = LAWS, **rest: Any) -> Estimate:
    return Estimate(label, measure, printed, options={"role": "lower-bound", "over": {"A": laws}}, **rest)


def upper(label: str, measure: str, printed: str, **rest: Any) -> Estimate:
    return Estimate(label, measure, printed, options={"role": "upper-bound", "over": {"A": LAWS}}, **rest)


AUDIT = Audit(
    "Bounds on the root sums from a few moments",
    wb.model("bulk-service", capacity=3),
    derived=["queue.mean", "queue.variance"],
    claims=[
        lower("(6.4), lower", "queue.mean", r"\frac{\sigma_A^2}{2(s - \mu_A)} + \frac{\mu_A}{2}"),
        upper("(6.4), upper", "queue.mean", r"\frac{\sigma_A^2}{2(s - \mu_A)} + \mu_A"),
        lower("(6.5), lower", MEAN, r"\frac{s - 1}{2}"),
        upper("(6.5), upper", MEAN, r"\frac{s - 1}{2} + \frac{\mu_A}{2}"),
        lower("(6.6), lower", VARIANCE, r"-\frac{s^2}{4} + \frac{1}{12}"),
        upper("(6.6) and (6.14), upper", VARIANCE, r"-\frac{1}{12}(s - \mu_A)^2 + \frac{1}{12}"),
        lower("(6.11)", MEAN, r"\frac{1}{2}(s - 1) + \frac{1}{2}\mu_A - \frac{\sigma_A^2}{2(s - \mu_A)}"),
        upper("(6.13) with (6.12)", MEAN, r"f(\mu_A)", where=GARLAND),
        lower("(6.14), lower", VARIANCE, r"\frac{-s^2}{3(4 - \mu_A/s)} + \frac{1}{12}"),
        lower("(6.15), lower", VARIANCE, r"-\frac{1}{9}(s - \frac{1}{2})^2"),
        upper("(6.15), upper", VARIANCE, "0"),
        upper(
            "(6.16)",
            VARIANCE,
            rf"\frac{{A'''(1) - s(s - 1)(s - 2)}}{{3(s - \mu_A)}} + {SECOND} + \left({SECOND}\right)^2",
        ),
        lower(
            "(6.18) with (6.17), under (6.19)",
            VARIANCE,
            rf"\frac{{h(\mu_A) - h(s)}}{{3(s - \mu_A)}} + {SECOND} + \left({SECOND}\right)^2",
            WITHIN_PROVISO,
            where={"h(m)": "m (m - 1) (m - 2)^+"},
        ),
        Identity(
            "(6.19), from the condition below (6.63)",
            r"2(s - \mu_A) \left(\frac{s(s - 1) - A''(1)}{2(s - \mu_A)} + \frac{1}{2}(s - 1) - 1\right)",
            r"(s - \mu_A)(\mu_A + 2s - 4) - \sigma_A^2",
            model=wb.model("bulk-service"),
        ),
        lower(
            "(6.40)",
            VARIANCE,
            r"-\frac{1}{12} s^2 (1 - \theta + \theta\omega)^2 + \frac{1}{12}"
            r" - \frac{1}{3} s^2 (1 - \omega) \theta\omega",
            where=SHAPE,
        ),
        upper("(6.41)", VARIANCE, r"-\frac{1}{12} s^2 (1 - \theta + \theta\omega)^2 + \frac{1}{12}", where=SHAPE),
        Identity(
            "(6.42)",
            r"m + \frac{v}{m}",
            r"s\omega + s(1 - \omega)\theta",
            where={"m": r"\mu_A", "v": r"\sigma_A^2", r"\theta": "m/s", r"\omega": r"\frac{v}{m(s - m)}"},
        ),
        Identity(
            "(6.43)",
            r"m - \frac{v}{s - m}",
            r"s(1 - \omega)\theta",
            where={"m": r"\mu_A", "v": r"\sigma_A^2", r"\theta": "m/s", r"\omega": r"\frac{v}{m(s - m)}"},
        ),
        lower("(6.44), lower", VARIANCE, r"-\frac{s^2}{3(4 - \theta)} + \frac{1}{12}", where=SHAPE),
        upper("(6.44), upper", VARIANCE, r"-\frac{1}{12} s^2 (1 - \theta)^2 + \frac{1}{12}", where=SHAPE),
        lower("(6.45), lower", VARIANCE, r"-\frac{1}{9} s^2 + \frac{1}{12}"),
        upper("(6.45), upper", VARIANCE, r"\frac{1}{12}"),
        Identity(
            "The minimum of (6.40), below (6.49)",
            r"-\frac{1}{12} s^2 (1 - \theta + \theta\omega)^2 + \frac{1}{12}"
            r" - \frac{1}{3} s^2 (1 - \omega) \theta\omega",
            r"-s^2/(4(3 - \theta)) + 1/12",
            where={r"\theta": "load", r"\omega": r"(3 - \theta)/(4 - \theta)"},
            verdict="refuted",
            corrected=r"-s^2/(3(4 - \theta)) + 1/12",
            note="The 3 and the 4 have changed places. (6.44) has them right.",
        ),
        upper("(6.52)", VARIANCE, r"-\frac{1}{12}(2s - 1 - 2f(\mu_A))^2 + \frac{1}{12}", where=GARLAND),
        upper("(6.64)", MEAN, r"\frac{1}{2}(s - 1) + \frac{1}{2}\mu_A - \frac{1}{2}(P(A < s)^{-1} - 1)(s - \mu_A)"),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
