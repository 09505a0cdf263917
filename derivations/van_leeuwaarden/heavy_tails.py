"""Van Leeuwaarden (2005), section 2.6: arrivals whose pgf does not reach past the unit circle.

For each law, the zeros that the engine finds are put into z^s = A(z), with A(z) summed from the printed probabilities.
The sums stop where the rest is below double precision.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import zeta

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair

CAPACITY, P = 5, 4
J = np.arange(20_000.0)
PARETO = np.append(0, J[1:] ** -(P + 1)) / zeta(P + 1)
LOGNORMAL = np.append(0, np.exp(-(np.log(J[1:]) ** 2) / 2))
WEIBULL = P ** -np.sqrt(J)
HAIGHT = np.append(0, (2 * J[1:] - 1) ** -P - (2 * J[1:] + 1) ** -P)


def kernel_zeros(arrivals: str, masses: NDArray[np.float64]) -> Iterator[Pair]:
    """A zero at 0, which a law has if it starts at 1, has no relative error. The count includes it."""
    roots = list(map(complex, wb.model("bulk-service", capacity=CAPACITY, arrivals=arrivals).solve(13).roots))
    yield Pair("the number of distinct zeros in the disk", CAPACITY, len({z for z in roots if abs(z) <= 1}))
    for root in filter(None, roots):
        yield Pair(f"z = {root:.4f}", complex(masses @ root**J), root**CAPACITY)


def pareto_constant() -> list[Pair]:
    """The constant is a_1."""
    return [Pair(f"p = {P}", 1 / PARETO.sum(), float(wb.Quantity(wb.law(f"zipf({P + 1})").source).pmf(1)))]


def pareto_moments() -> Iterator[Pair]:
    law = wb.Quantity(wb.law(f"pmf(1/k^{P + 1}, start=1, normalise=true)").source, 13)
    for k in range(1, P):
        yield Pair(f"p = {P}, k = {k}", zeta(P - k + 1) / zeta(P + 1), float(law.moment(k)))


LAWS = {
    "(2.74)": (r"\zeta(p + 1)^{-1} \frac{1}{j^{p+1}}", f"polylog({P + 1}, z)/zeta({P + 1})", PARETO),
    "(2.77)": (
        r"c e^{-\frac{(\log j)^2}{2}}",
        "pmf(exp(-log(k)^2/2), start=1, normalise=true)",
        LOGNORMAL / LOGNORMAL.sum(),
    ),
    "(2.78)": (r"c p^{-\sqrt{j}}", f"pmf({P}^(-sqrt(k)), start=0, normalise=true)", WEIBULL / WEIBULL.sum()),
    "(2.79)": (
        r"\frac{1}{(2j - 1)^p} - \frac{1}{(2j + 1)^p}",
        f"pmf(1/(2*k - 1)^{P} - 1/(2*k + 1)^{P}, start=1)",
        HAIGHT,
    ),
}

AUDIT = Audit(
    "The zeros for heavy-tailed arrivals",
    wb.model("bulk-service", capacity=CAPACITY, arrivals=f"zipf({P + 1})"),
    derived=["queue.pgf"],
    claims=[
        *(
            Algorithm(
                f"{number} in Theorem 2.6.4", "a_j", printed, pairs=partial(kernel_zeros, law, masses), tolerance=1e-10
            )
            for number, (printed, law, masses) in LAWS.items()
        ),
        Algorithm(
            "(2.75), first form",
            "c",
            r"\left(\sum_{j=1}^\infty a_j\right)^{-1}",
            pairs=pareto_constant,
            tolerance=1e-10,
            verdict="refuted",
            note="The a_j of (2.74) include c, so their sum is 1. The sum should be of 1/j^(p + 1), which gives the"
            " second form, 1/zeta(p + 1). That is checked with (2.74).",
        ),
        Algorithm("(2.76)", r"\mu_k", r"\frac{\zeta(p - k + 1)}{\zeta(p + 1)}", pairs=pareto_moments, tolerance=1e-10),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
