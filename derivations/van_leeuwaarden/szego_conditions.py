"""Van Leeuwaarden (2005), sections 3.2 and 4.3: when the Fourier series and the fixed-point iteration apply.

For binomial arrivals, the curve is traced just below and just above each printed limit on q.
"""

import math
from collections.abc import Iterator

from scipy.optimize import brentq

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from workbench.solving.reports.root_curve import RootCurve

ISLANDS = "(4/7*(z^2 + z/2 + 1/4))^4"
"""The arrivals of Example 3.2.13."""


def binomial_curve(trials: int, capacity: int, chance: float) -> RootCurve:
    return wb.model("bulk-service", capacity=capacity, arrivals=wb.Binomial(trials, chance)).solve().root_curve()


def printed_limit(beta: float, sign: int) -> float:
    """The solution q_2 of (4.33) if `sign` is 1, and q_1 of (4.34) if it is -1."""
    return float(
        brentq(lambda q: 1 - q ** (1 / (1 - beta)) * beta ** (beta / (1 - beta)) * (1 + sign * beta) - q, 0, 1)
    )


def either_side(sign: int, condition: str) -> Iterator[Pair]:
    """1 stands for a condition that is met, and 0 for one that is not."""
    for trials, capacity in ((1, 2), (1, 3), (2, 3)):
        for step in (-1e-3, 1e-3):
            chance = round(printed_limit(trials / capacity, sign) + step, 6)
            met = getattr(binomial_curve(trials, capacity, chance), condition)
            yield Pair(f"beta = {trials}/{capacity}, q = {chance}", step < 0, met)


def rewritten() -> Iterator[Pair]:
    for beta in (0.1, 0.5, 0.8):
        q = printed_limit(beta, -1)
        yield Pair(f"beta = {beta}", (1 - q) ** (beta - 1) * q * (1 - beta) ** (1 - beta) * beta**beta, 1)


def mainland() -> Iterator[Pair]:
    """The roots on the piece through 1: all of them for s = 20 and 22, and then all but two islands of four."""
    for capacity, claimed in ((20, 20), (22, 22), (23, 23 - 8), (26, 26 - 8)):
        solution = wb.model("bulk-service", capacity=capacity, arrivals=ISLANDS).solve()
        points = solution.root_curve().points
        count = sum(min(abs(point - root) for point in points) < 1e-7 for root in map(complex, solution.roots))
        yield Pair(f"s = {capacity}", claimed, count)


AUDIT = Audit(
    "The conditions on the Szegő curve",
    wb.model("bulk-service", capacity=2, arrivals="binomial(1, q)"),
    derived=["queue.pgf"],
    claims=[
        Algorithm("Example 3.2.13", "roots on the main piece", "s, s, s - 8, s - 8", pairs=mainland, tolerance=0),
        Algorithm(
            "Example 3.2.6, the critical q",
            "q_1(1/2)",
            r"2(\sqrt{2} - 1) = 0.828427125",
            pairs=lambda: [
                Pair(name, claimed, printed_limit(0.5, -1))
                for name, claimed in (("the closed form", 2 * (math.sqrt(2) - 1)), ("the decimals", 0.828427125))
            ],
            tolerance=6e-10,
        ),
        Algorithm(
            "(4.21) at the solution of (4.34)",
            "1",
            r"p^{\beta-1} q (1 - \beta)^{1-\beta} \beta^\beta",
            pairs=rewritten,
            tolerance=1e-10,
        ),
        Algorithm(
            "(4.33) with (4.29)",
            "q_2",
            r"q = 1 - q^{\frac{1}{1-\beta}} \beta^{\frac{\beta}{1-\beta}} (1 + \beta)",
            pairs=lambda: either_side(1, "is_contractive"),
            tolerance=0,
        ),
        Algorithm(
            "(4.34) with (4.22)",
            "q_1",
            r"q = 1 - q^{\frac{1}{1-\beta}} \beta^{\frac{\beta}{1-\beta}} (1 - \beta)",
            pairs=lambda: either_side(-1, "is_simple"),
            tolerance=0,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
