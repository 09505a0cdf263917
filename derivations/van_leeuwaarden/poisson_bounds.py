"""Van Leeuwaarden (2005), Theorems 6.2.4 and 6.2.5: sharper bounds for Poisson arrivals.

The maxima m_1 and m_2 over the lower rates are those of g and h. The source puts that of g at s - √s at the latest.
"""

import workbench as wb
from derivations.audit import Audit, Estimate, Identity

RATES = {"lambda": "1/10, 1/2, 1, 3/2, 2, 3, 9/2"}
"""All meet (6.19) at a capacity of 5."""
LOWER, UPPER = ({"role": role, "over": RATES} for role in ("lower-bound", "upper-bound"))
CEILING = r"-\frac{1}{12}(s - \lambda)^2 - \frac{1}{2}\lambda + \frac{s(s + 2\lambda)}{12(s - \lambda)^2}"
SECOND = r"\frac{A''(1) - s(s - 1)}{2(s - \mu_A)}"

ANY_CAPACITY, RATE = wb.model("bulk-service", arrivals="poisson(p)"), {r"\lambda": "p"}

AUDIT = Audit(
    "Bounds on the root sums for Poisson arrivals",
    wb.model("bulk-service", capacity=5, arrivals="poisson(lambda)"),
    derived=["queue.mean"],
    where={
        "g(t)": r"\frac{t}{2} - \frac{t}{2(s - t)}",
        "h(t)": r"-\frac{1}{12}(s - t)^2 - \frac{1}{2} t + \frac{s(s + 2t)}{12(s - t)^2}"
        r" - \frac{t}{s - t}(t - \frac{2}{3})",
        "m_1": r"g(\min(\lambda, s - \sqrt{s}))",
        "d": r"\lambda - \lfloor \lambda \rfloor",
    },
    claims=[
        Estimate("(6.20)", "mean_root_sum", r"\frac{1}{2}(s - 1) + m_1", options=LOWER),
        Estimate(
            "(6.21)",
            "mean_root_sum",
            r"\frac{1}{2}(s - 1) + \frac{1}{2}\lambda - \frac{d - d^2}{2(s - \lambda)}",
            options=UPPER,
        ),
        Identity(
            "(6.22) and (6.23), the left side",
            "variance_root_sum",
            r"\sum_{k=0}^{s-1} \frac{z_k}{(1 - z_k)^2}",
            verdict="undecided",
            corrected=r"\sum_{k=1}^{s-1} \frac{z_k}{(1 - z_k)^2}",
            note="The sum must start at k = 1, as in (6.3). Its term for z_0 = 1 divides by zero.",
        ),
        Estimate(
            "(6.22), summed from k = 1, by the term of m_2 for the rate itself",
            "variance_root_sum",
            r"h(\lambda)",
            options=LOWER,
            verdict="refuted",
            corrected=CEILING + r" - \frac{\lambda^3 - \lambda(\lambda - 1)(\lambda - 2)^+}{3(s - \lambda)}",
            note="The bound fails at low rates: below 2/3 it exceeds the upper bound (6.23). m_2 uses the second "
            "branch of (6.17) at all rates, but up to 2 the first one applies.",
        ),
        Estimate(
            "(6.22), summed from k = 1, by the term of m_2 for the rate 2",
            "variance_root_sum",
            "h(2)",
            options={"role": "lower-bound", "over": {"lambda": "2, 3, 9/2"}},
        ),
        Estimate("(6.23), summed from k = 1", "variance_root_sum", CEILING, options=UPPER),
        Identity(
            "(6.23), as a case of (6.16)",
            rf"\frac{{A'''(1) - s(s - 1)(s - 2)}}{{3(s - \mu_A)}} + {SECOND} + \left({SECOND}\right)^2",
            CEILING,
            model=ANY_CAPACITY,
            where=RATE,
        ),
        Identity(
            "(6.22), as a case of (6.18) for a rate above 2",
            rf"\frac{{\mu_A(\mu_A - 1)(\mu_A - 2) - s(s - 1)(s - 2)}}{{3(s - \mu_A)}}"
            rf" + {SECOND} + \left({SECOND}\right)^2",
            r"h(\lambda)",
            model=ANY_CAPACITY,
            where=RATE,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
