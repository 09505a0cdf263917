"""Van Leeuwaarden (2005), section 3.3: the two sums over the zeros that the mean and the variance need.

Series are cut off as in `sampling`. The poles at 1 are removed with F(z) = A(z)^(-1/s), whose derivatives at 1 are the
a^[i] of (3.69). The regularised functions are g and h here, and their values at 1 are u and v.
"""

import workbench as wb
from derivations.audit import Audit, Estimate, Identity
from derivations.recomputed import Equation
from derivations.van_leeuwaarden.sampling import CUT_OFF, upper_sum

GENERAL = wb.model("bulk-service")
ROOTS_OF_UNITY = {"over": {"s": "2, 3, 4, 9", "a": "1"}, "tolerance": "1e-14"}
NEAR_ONE = {"over": {"s": "2, 3", "a": "1/2, 3/2"}, "tolerance": "1e-14"}
CONSTANT = r"-\frac{1}{12} C (s - 1)(s - 5) + \frac{1}{2} D (s - 1) - v - s (C + D)"
TWO = wb.model("bulk-service", capacity=2, arrivals="poisson(p)")
"""With s = 2 and l = 1, the coefficient of z^(ls - 1) is a first derivative at 0."""


def mean_sum(weight: str) -> str:
    return rf"\left(1 - \frac{{1}}{{2}} B\right) s - \frac{{1}}{{2}} B - u + {upper_sum('ls', weight)}"


AUDIT = Audit(
    "The root sums by Fourier sampling",
    wb.model("bulk-service", arrivals="poisson(a)"),
    derived=["mean_root_sum", "variance_root_sum"],
    where={
        "L": "12",
        "F(z)": "A(z)^{-1/s}",
        "B": "1 - s^{-1} A'(1)",  # (3.66)
        "C": "(1 + F'(1))^2",  # (3.68)
        "D": "-1 - 3 F'(1) - F''(1)",
        "g(z)": r"\frac{1}{1 - z} - \frac{B}{1 - z F(z)}",
        "h(z)": r"\frac{z}{(1 - z)^2} - \frac{C}{(1 - z F(z))^2} - \frac{D}{1 - z F(z)}",
        "u": r"\frac{s^{-1} A'(1) - \frac{1}{2} [s^{-1} (s^{-1} + 1) (A'(1))^2 - s^{-1} A''(1)]}{1 - s^{-1} A'(1)}",
        "v": r"\frac{F''(1) + \frac{1}{3} F'''(1)}{1 + F'(1)} + \frac{F'(1) + \frac{1}{2} F''(1)}{1 + F'(1)}"
        r" \left(1 - \frac{F'(1) + \frac{1}{2} F''(1)}{1 + F'(1)}\right)",
    },
    claims=[
        Equation(
            "(3.63), first sum",
            r"\sum_{k=1}^{s-1} \frac{1}{1 - e^{2 \pi i k/s}}",
            r"\frac{1}{2} (s - 1)",
            where={"i": r"\sqrt{-1}"},
            options=ROOTS_OF_UNITY,
        ),
        Equation(
            "(3.63), second sum",
            r"\sum_{k=1}^{s-1} \frac{1}{(1 - e^{2 \pi i k/s})^2}",
            r"-\frac{1}{12} (s - 1)(s - 5)",
            where={"i": r"\sqrt{-1}"},
            options=ROOTS_OF_UNITY,
        ),
        Equation("(3.67) with (3.66)", "g(1 - 10^{-20})", "u", options=NEAR_ONE),
        Equation("(3.70) with (3.68)", "h(1 - 10^{-20})", "v", options=NEAR_ONE),
        Estimate(
            "(3.71)",
            "mean_root_sum",
            r"\frac{1}{2} (s - 1) + \frac{1}{2} \mu_A - \frac{\sigma_A^2}{2 (s - \mu_A)} + "
            + upper_sum("ls", "(j - ls)"),
            options=CUT_OFF,
        ),
        Identity(
            "(3.73) for s = 2, l = 1",
            r"\frac{1}{s} (A'(0) g'(0) + A(0) g''(0))",
            r"\frac{1}{s} (A'(0) + 2 A(0)) - \frac{B}{s} (A'(0) f'(0) + A(0) f''(0))",
            model=TWO,
            where={"f(z)": r"\frac{1}{1 - s^{-1} A(z)}", "r(z)": r"\frac{1}{1 - z A(z)^{-1/s}}"},
            verdict="refuted",
            corrected=r"\frac{1}{s} (A'(0) + 2 A(0)) - \frac{B}{s} (A'(0) r'(0) + A(0) r''(0))",
            note="The last function is printed as f(z) = 1/(1 - A(z)/s). It should be r(z) = 1/(1 - z A(z)^(-1/s)),"
            " from (3.61). The next line, (3.74), is right.",
        ),
        Identity(
            "(3.74) for s = 2, l = 1",
            r"\frac{1}{s} (A'(0) g'(0) + A(0) g''(0))",
            r"\frac{1}{s} \sum_{j=0}^{s-1} (s - j) a_j - B",
            model=TWO,
        ),
        Estimate(
            "(3.78)",
            "mean_root_sum",
            mean_sum(""),
            options=CUT_OFF,
            verdict="refuted",
            corrected=mean_sum("(j - ls)"),
            note="The factor j - ls of (3.77) is missing from the series. The result (3.71) has it.",
        ),
        Estimate("(3.79)", "variance_root_sum", f"{CONSTANT} - {upper_sum('ls', '(j - ls)^2')}", options=CUT_OFF),
        Identity("(3.80), first part", "C", r"\left(1 - \frac{1}{s} \mu_A\right)^2", model=GENERAL),
        Identity("(3.80), second part", "C + D", r"\frac{1}{s} \sigma_A^2", model=GENERAL),
        Identity(
            "(3.81)",
            CONSTANT,
            r"\frac{A'''(1) - s(s - 1)(s - 2)}{3(s - \mu_A)} + \frac{A''(1) - s(s - 1)}{2(s - \mu_A)}"
            r" + \left(\frac{A''(1) - s(s - 1)}{2(s - \mu_A)}\right)^2",
            model=GENERAL,
        ),
        Identity(
            "(3.83) for s = 2, l = 1",
            r"\frac{1}{s} (A'(0) h'(0) + A(0) h''(0))",
            r"\frac{1}{ls} \sum_{j=0}^{ls-1} (ls - j)^2 a_j - C (l + 1) - D",
            model=TWO,
            where={"l": "1"},
            verdict="refuted",
            corrected=r"\frac{1}{ls} \sum_{j=0}^{ls-1} (ls - j)^2 a_j - C (ls + 1) - D",
            note="Lemma 3.3.1 gives the coefficient of w^(ls), as in (3.74), not that of w^l. (3.85) and (3.86) follow"
            " from the right form.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
