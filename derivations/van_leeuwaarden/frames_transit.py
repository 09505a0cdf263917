"""Van Leeuwaarden (2005), chapter 8: frames with a transmission delay.

M is the number of extra request slots, and R the correlation term. The fluid path (8.12) is run as it stands.
"""

from collections.abc import Iterator

import workbench as wb
from derivations.audit import Audit, Estimate, Formula, Identity
from derivations.recomputed import Algorithm, Pair

DELAYED = wb.model("delayed-flexible-frames")
SMALL = DELAYED.with_values(f=4, c=1, d=1)
FLUID = DELAYED.with_values(method="fluid")
LOADS = {"over": {"a": "1/4, 1, 2, 2.9", "d": "0, 1, 2"}}
POISSON = DELAYED.with_values(f=4, c=1, arrivals="poisson(a)")
SETTINGS = [(18, 0, 3, 2), (18, 2, 3, 2), (18, 2, 10, 3)]
"""f, c, d and a whole mean, for which the fluid path has a whole period."""
TERMS = {"M": "extra_requests", "R": "correlation_term"}
BURST = r"(f - c \mu_Y) \mu_Y"
KNOWN = r"\frac{c \sigma_Y^2}{2(s - c \mu_Y)} + \frac{\sigma_Y^2}{2(1 + \mu_Y)} + \frac{s + c \mu_Y}{2}"
SQUARED = r" + 2c E[M] (\mu_Y + \mu_Y^2) + (c + E[M]) \sigma_Y^2 + E[M^2] (\mu_Y^2 - 1) + 2 R \mu_Y"


def fluid_path(f: int, c: int, d: int, mean: int) -> list[float]:
    """x_0, which is not used, and then x_1, x_2 and so on, by (8.12)."""
    x = [c * mean] * (d + 2)
    for t in range(d + 1, 40 * (d + 1) * (mean + 1)):
        x.append(max(x[t] - f + c, 0) + (c + max(f - c - x[t - d], 0)) * mean)
    return list(map(float, x))


def ramps() -> Iterator[Pair]:
    for f, c, d, mean in SETTINGS:
        x, burst = fluid_path(f, c, d, mean), (f - c * mean) * mean
        yield Pair(f"c = {c}, d = {d}, up", (d + 1) * burst - d * (f - c), x[2 * d + 2])
        yield Pair(f"c = {c}, d = {d}, down", (d + 1) * burst - (d + 2) * (f - c) + 2 * c * mean, x[2 * d + 4])


def correlations() -> Iterator[Pair]:
    """The average (8.14) over ten cycles of the path."""
    for f, c, d, mean in SETTINGS:
        x, count = fluid_path(f, c, d, mean), 10 * (d + 1) * (mean + 1)
        true = sum(max(f - c - x[t], 0) * max(x[t + d] - f + c, 0) for t in range(count, 2 * count)) / count
        claimed = d / (mean + 1) * (f - c - c * mean) * max((f - c * mean) * mean - f + c, 0) / 2
        yield Pair(f"c = {c}, d = {d}", claimed, true)


def weighted_sum() -> Iterator[Pair]:
    """For d = 1 and s = 3. The event X_{t-1} = s - j is M1 = j."""
    model = SMALL.with_values(arrivals="poisson(2)")
    joint = wb.model(model.statement.dynamics.text, s=3, c=1, Y="poisson(2)").solve(12)
    terms = (joint[f"(M1 == {j})*(X if X >= 3 else 0)"].mean * (3 - j) for j in range(1, 3))
    yield Pair(
        "f = 4, c = 1, Poisson batches of mean 2", complex(sum(terms)), complex(model.solve()["correlation_term"])
    )


AUDIT = Audit(
    "Frames with a transmission delay",
    DELAYED,
    derived=["extra_requests.mean", "queue.mean"],
    claims=[
        Formula(
            "(8.6)",
            "queue.mean",
            KNOWN + r" + E[M^2] \frac{\mu_Y^2 - 1}{2(s - c \mu_Y)} + R \frac{\mu_Y}{s - c \mu_Y}",
            where=TERMS,
            long=True,
        ),
        Estimate(
            "(8.11), lower",
            "extra_requests.moment(2)",
            r"\left(\frac{s - c \mu_Y}{1 + \mu_Y}\right)^2",
            model=POISSON,
            options={"role": "lower-bound", **LOADS},
            long=True,
        ),
        Estimate(
            "(8.11), upper",
            "extra_requests.moment(2)",
            r"s \frac{s - c \mu_Y}{1 + \mu_Y}",
            model=POISSON,
            options={"role": "upper-bound", **LOADS},
            long=True,
        ),
        Algorithm(
            "The fluid path before (8.13)",
            "x_{2(d+1)+j}",
            r"(d + 1)(f - c \mu_Y) \mu_Y - (d + j)(f - c) + j c \mu_Y",
            pairs=ramps,
            tolerance=1e-12,
        ),
        Identity(
            "(8.13)",
            r"(d + 1)(\mu_Y + 1) - 2(d + 1) + 1",
            rf"\frac{{(d + 1) {BURST} - d(f - c)}}{{f - c - c \mu_Y}}",
            model=FLUID,
            verdict="refuted",
            corrected=rf"\frac{{(d + 1) {BURST} - d(f - c) - c \mu_Y}}{{f - c - c \mu_Y}}",
            note="The path is drained to c mu_Y and not to 0, so a term is missing above the bar. The left side is the"
            " L* that the cycle length (d + 1)(mu_Y + 1) in the next line needs, and that length is right.",
        ),
        Algorithm(
            "(8.15)",
            "(8.14)",
            rf"\frac{{1}}{{2}} \frac{{d}}{{\mu_Y + 1}} (f - c - c \mu_Y) ({BURST} - f + c)^+",
            pairs=correlations,
            tolerance=1e-12,
        ),
        Formula(
            "(8.16), at the upper end of (8.11)",
            "mean_queue_high",
            KNOWN + r" + s \frac{s - c \mu_Y}{1 + \mu_Y} \frac{\mu_Y^2 - 1}{2(s - c \mu_Y)}"
            rf" + \frac{{1}}{{2}} d \frac{{\mu_Y}}{{\mu_Y + 1}} ({BURST} - f + c)^+",
            model=FLUID.with_values(arrivals="1 + poisson(a)"),
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "The correlation term as a double sum, in section 8.5",
            "correlation_term",
            r"\sum_{j=0}^{s-1} P(X_{t-d} = s - j) \sum_{k=0}^\infty P(X_t = s + k | X_{t-d} = s - j) (s - j)(s + k)",
            pairs=weighted_sum,
            tolerance=1e-10,
            verdict="refuted",
            note="The weight must be j k, as in the line before, and not (s - j)(s + k). In both lines j must run up to"
            " s, since an empty queue gives M = s. The term for j = 0 is left out here; it only adds to the excess.",
        ),
        # x is X_t and r the request slots in transit. Any two free symbols can stand for them.
        Identity(
            "(8.23), second form",
            r"\frac{1}{1 + \mu_Y} (f + (d + 1) L - x - \mu_Y r)",
            r"\frac{f}{1 + \mu_Y} + \frac{1}{1 + \mu_Y} ((d + 1) L - x - \mu_Y r)",
            model=FLUID,
            where={"L": r"\frac{f \mu_Y}{1 + \mu_Y}", "x": "z", "r": "c"},
        ),
        Formula("(8.10) and (8.26)", "extra_requests.mean", r"(s - c \mu_Y)/(1 + \mu_Y)", long=True),
        Identity(
            "(8.31)",
            r"E[queue] \cdot 2(s - c \mu_Y)",
            r"(s - c \mu_Y)^2" + SQUARED,
            where=TERMS,
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
