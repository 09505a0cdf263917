"""Van Leeuwaarden (2005), chapter 6: the laws at which the bounds are met, and the lemma on third moments.

That a bound is met at these laws is checked; that it is met at no others is not.
"""

import workbench as wb
from derivations.audit import Audit, Estimate
from derivations.van_leeuwaarden.moment_bounds import GARLAND, MEAN, SECOND, VARIANCE

AT_MOST_CAPACITY = ["[1/2, 1/4, 1/8, 1/8]", "[0, 1/3, 1/3, 1/3]"]
NEIGHBOURS = ["[2/3, 1/3]", "[0, 1/4, 3/4]"]
FROM_ONE_BELOW = ["2 + poisson(1/2)", "2 + geometric(mean=3/4)"]
MULTIPLES = ["exp((z**3 - 1)/2)", "[2/3, 0, 0, 0, 0, 0, 1/3]"]
SPREAD = ["[1/2, 1/4, 1/8, 1/8]", "[1/10, 0, 1/2, 2/5]", "binomial(3, 1/5)"]
CENTRED = {"c": r"\mu_A", "d": r"s - \mu_A", "v": r"\sigma_A^2"}
"""Lemma 6.5.1 is put to A less its mean, which lies in [-c, d]."""


def met(label: str, measure: str, printed: str, laws: list[str], where: dict[str, str] | None = None) -> Estimate:
    return Estimate(label, measure, printed, where=where or {}, options={"over": {"A": laws}, "tolerance": "1e-40"})


def third_moment(role: str, central: str) -> Estimate:
    """As a bound on the raw moment of the queue, which is A since nobody waits."""
    printed = rf"{central} + 3 c v + c^3"
    options = {"role": f"{role}-bound", "over": {"A": SPREAD}}
    return Estimate(f"(6.39), {role}", "queue.moment(3)", printed, where=CENTRED, options=options)


AUDIT = Audit(
    "Where the bounds on the root sums are sharp",
    wb.model("bulk-service", capacity=3),
    derived=[MEAN, VARIANCE],
    claims=[
        met(
            "(6.11), with equality",
            MEAN,
            r"\frac{1}{2}(s - 1) + \frac{1}{2}\mu_A - \frac{\sigma_A^2}{2(s - \mu_A)}",
            AT_MOST_CAPACITY,
        ),
        met("(6.13), with equality", MEAN, r"f(\mu_A)", [*NEIGHBOURS, *FROM_ONE_BELOW], GARLAND),
        met(
            "(6.16), with equality",
            VARIANCE,
            rf"\frac{{A'''(1) - s(s - 1)(s - 2)}}{{3(s - \mu_A)}} + {SECOND} + \left({SECOND}\right)^2",
            AT_MOST_CAPACITY,
        ),
        met("(6.35), with equality", MEAN, r"\frac{1}{2}(s - 1)", MULTIPLES),
        met("Lemma 6.3.2 (iii)", "queue.cdf(3)", "x_2 + x_3", FROM_ONE_BELOW),
        met("Lemma 6.3.2 (iv)", "queue.cdf(3)", "x_0 + x_3", MULTIPLES),
        third_moment("lower", r"\frac{v^2}{c} - c v"),
        third_moment("upper", r"d v - \frac{v^2}{d}"),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
