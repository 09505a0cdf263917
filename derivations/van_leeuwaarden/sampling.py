"""Van Leeuwaarden (2005), sections 3.1 and 3.4: sums and products over the zeros, by Fourier sampling.

The series are cut off, for Poisson arrivals at a light load. Capacities 2 and 3 show the sign (-1)^s both ways.
"""

from collections.abc import Iterator

import mpmath

import workbench as wb
from derivations.audit import Audit, Estimate, Formula
from derivations.recomputed import Algorithm, Equation, Pair
from derivations.van_leeuwaarden.boundary_probabilities import THREE
from derivations.van_leeuwaarden.spitzer_series import CONVOLUTION

CUT_OFF = {"over": {"s": "2, 3", "a": "1/4"}, "tolerance": "1e-10"}
GAMMA = {r"\gamma_1": r"\frac{s - \mu_A}{\prod_{k=1}^{s-1} (1 - z_k)}"}


def upper_sum(first: str, weight: str = "") -> str:
    """The sum over l, and over j from `first` on, of the coefficient of z^j in A(z)^l, over l."""
    return rf"\sum_{{l=1}}^L \frac{{1}}{{l}} \sum_{{j={first}}}^{{ls+L}} {weight} {CONVOLUTION}"


def sampled_sums() -> Iterator[Pair]:
    for capacity, arrivals in ((4, "binomial(2, 0.7)"), (3, "geometric(mean=1)")):
        solution = wb.model("bulk-service", capacity=capacity, arrivals=arrivals).solve()
        sampled = solution.root_curve().sampled_sum("exp(z)", digits=13)
        yield Pair(f"s = {capacity}, A = {arrivals}", complex(sampled), complex(sum(map(mpmath.exp, solution.roots))))


AUDIT = Audit(
    "The boundary probabilities by Fourier sampling",
    wb.model("bulk-service", arrivals="poisson(a)"),
    derived=["queue.pgf"],
    where={"L": "12"},
    claims=[
        Equation(
            "(3.13) for g = exp",
            r"\sum_{k=0}^{s-1} e^{z_k}",
            r"s + \sum_{l=1}^L \frac{1}{l} e^{-la} \frac{(la + 1)^{ls-1}}{(ls - 1)!}",
            options=CUT_OFF,
        ),
        Algorithm(
            "(3.50) for g = exp",
            r"\sum_{k=0}^{s-1} g(z_k)",
            r"s g(0) + s \sum_{l=1}^\infty c_{ls}(g)",
            pairs=sampled_sums,
            tolerance=1e-12,
        ),
        Formula("(3.93) with (3.91) for s = 3", "queue.cdf(2)", r"\gamma_1", model=THREE, where=GAMMA),
        Formula("(3.92) for s = 3", "queue.pmf(3)", r"-(x_0 + x_1 + x_2) - a_0^{-1} (-x_0)", model=THREE),
        Estimate("(3.96)", "queue.pmf(0)", rf"a_0 \exp\left\{{-{upper_sum('ls+1')}\right\}}", options=CUT_OFF),
        Estimate("(3.97)", "queue.cdf(s - 1)", rf"\exp\left\{{-{upper_sum('ls')}\right\}}", options=CUT_OFF),
        Estimate("(3.98)", "queue.cdf(s)", rf"\exp\left\{{-{upper_sum('ls+1')}\right\}}", options=CUT_OFF),
        Equation("(3.104)", r"\sum_{k=1}^{s-1} \ln(1 - z_k)", rf"\ln(s - \mu_A) + {upper_sum('ls')}", options=CUT_OFF),
        Equation(
            "(3.110)",
            r"\prod_{k=1}^{s-1} z_k",
            r"(-1)^{s-1} a_0 \exp\left\{\sum_{l=1}^L \frac{1}{l} e^{-la} \frac{(la)^{ls}}{(ls)!}\right\}",
            options=CUT_OFF,
        ),
        Formula(
            "(3.111) for s = 3",
            "queue.pmf(0)",
            r"(-1)^s \gamma_1 \prod_{k=1}^{s-1} z_k",
            model=THREE,
            where=GAMMA,
            verdict="refuted",
            corrected=r"(-1)^{s-1} \gamma_1 \prod_{k=1}^{s-1} z_k",
            note="This is q_0 of (3.94), and x_0 is minus that. The result (3.96) has the right sign.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
