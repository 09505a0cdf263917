"""Van Hoorn (1984), sections 6.1 and 6.3 to 6.5: the SPP/G/1 queue.

Equations in the probabilities by phase are held against a plain Markov chain, with exponential service of mean 1.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import workbench as wb
from derivations.audit import Audit, Claim, Formula
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import integral, mean_times, recomputed

L1, L2, W1, W2 = 1.2, 0.1, 1.0, 0.5
RATES, SWITCHES = np.diag([L1, L2]), np.array([[-W1, W1], [W2, -W2]])
MEAN_RATE, BELOW = (L1 * W2 + L2 * W1) / (W1 + W2), L1 * L2 + L1 * W2 + L2 * W1
Sides = Callable[..., tuple[float, float]]


@cache
def chain(top: int) -> Any:
    """p[n, i], the rates q[n, i] of departures, and A[j, k, n, l] for the first levels."""

    def rises(size: int) -> Any:
        return np.kron(np.eye(size + 1), SWITCHES) + np.kron(np.eye(size + 1, k=1) - np.diag([1] * size + [0]), RATES)

    rates = rises(top) + np.kron(np.eye(top + 1, k=-1) - np.diag([0] + [1] * top), np.eye(2))
    rates[:, 0], size = 1, min(top, 4)
    p = np.linalg.solve(rates.T, np.eye(len(rates))[0]).reshape(-1, 2)
    times = mean_times(rises(size), lambda t: math.exp(-t)).reshape(size + 1, 2, size + 1, 2)
    first = np.linalg.solve(RATES - SWITCHES, RATES)
    times[0] = np.einsum("ij,jnl->inl", first, times[1])
    return SimpleNamespace(p=p, q=p[1:], A=times, first=first)


def pgf(t: float, z: float) -> Any:
    return expm(t * (SWITCHES - RATES * (1 - z)))


def eigenvalues(z: float) -> tuple[float, float]:
    a, b = L1 * (1 - z) + W1, L2 * (1 - z) + W2
    root = math.sqrt((a + b) ** 2 - 4 * (a * b - W1 * W2))
    return (a + b + root) / 2, (a + b - root) / 2


def alpha(z: float) -> Any:
    """With exponential service this is also the integral with respect to F."""
    return integral(lambda t: math.exp(-t) * pgf(t, z), 60)


def total_pgf(c: Any, z: float = 0.6) -> tuple[float, float]:
    (r1, r2), a, (p1, p2) = eigenvalues(z), alpha(z), c.p[0]
    g = (1 / (1 + r2) - z) * (1 / (1 + r1) - z) / (1 - z)
    right = (p1 + p2) * ((1 - z) * g - z**2) + z * p1 * (a[1, 1] - a[0, 1]) + z * p2 * (a[0, 0] - a[1, 0])
    return right, float(np.polyval(c.p.sum(1)[::-1], z)) * g


def boundary(c: Any) -> tuple[float, float]:
    root = brentq(lambda z: 1 / (1 + eigenvalues(z)[0]) - z, 0, 1, xtol=1e-15)
    first, second = (eigenvalues(root)[0] - (rate * (1 - root) + W1 + W2) for rate in (L2, L1))
    return first * c.p[0, 0], -second * c.p[0, 1]


def system(c: Any, z: float = 0.6) -> tuple[float, float]:
    p, q = (np.polyval(rows[::-1], z) for rows in (c.p, c.q))
    return ((c.q[0] @ c.first * z + q - c.q[0]) @ alpha(z))[0], p[0] - c.p[0, 0]


def at_capacity(c: Any, fixed: bool) -> tuple[float, float]:
    return ((c.q[0] @ c.first + c.q[1:].sum(0)) @ alpha(1))[0] - (1 if fixed else 2) * c.p[1:-1, 0].sum(), c.p[-1, 0]


def from_empty(c: Any, fixed: bool) -> tuple[float, float]:
    first, second = (W2, L2) if fixed else (L2, W2)
    return (first * c.A[0, 0, 2, 0] + second * c.A[1, 1, 2, 0]) / (L2 + W2), c.A[0, 1, 2, 0]


def relation(label: str, left: str, printed: str, sides: Sides, top: int = 120, **options: Any) -> Claim:
    return recomputed(label, left, printed, partial(_pair, sides, top), **options)


def _pair(sides: Sides, top: int, *fixed: bool) -> Iterator[Pair]:
    yield Pair(f"rates {L1} and {L2}, switch rates {W1} and {W2}", *sides(chain(top), *fixed))


def drift(c: Any, levels: int) -> float:
    return float(W1 * c.p[:levels, 0].sum() - W2 * c.p[:levels, 1].sum())


INDEX = "The first term has the level n - 1 for n. (6.3) and (6.4), from which it is taken, are right."
STEP_3 = (
    r"(\lambda_1 + \omega_1) p_{%s,1} - \omega_2 p_{n2} + \sum_{k=0}^{n-1} (\omega_1 p_{k1} - \omega_2 p_{k2})",
    r"-\omega_1 p_{n1} + (\lambda_2 + \omega_2) p_{%s,2} + \sum_{k=0}^{n-1} (\omega_2 p_{k2} - \omega_1 p_{k1})",
)
FULL = (
    r"\sum_{k=1}^2 \{EN_{0k} \alpha_0^{ki}(1) + \sum_{n=1}^{K-1} EN_{nk} \alpha^{ki}(1)%s - \sum_{n=1}^{K-1} ET_{ni}%s"
)
WHERE = {
    "r": r"(\lambda_1 \omega_2 + \lambda_2 \omega_1)/(\omega_1 + \omega_2)",
    r"\rho": r"r \mu_S",
    "C_S": r"\sigma_S/\mu_S",
    "C_a^2": r"1 + \frac{2 \omega_1 \omega_2 (\lambda_1 - \lambda_2)^2}"
    r"{(\lambda_1 \lambda_2 + \lambda_1 \omega_2 + \lambda_2 \omega_1)(\omega_1 + \omega_2)^2}",
}
KLB = wb.model("spp-g1", method="two-moment")
HEAVY = r"\frac{\rho^2}{2(1-\rho)} (C_a^2 + C_S^2) "

AUDIT = Audit(
    "The SPP/G/1 queue",
    wb.model("spp-g1"),
    derived=["queue.mean"],
    where=WHERE,
    claims=[
        relation(
            "(6.2)",
            "ET_{ni}",
            r"\sum_{j=0}^n EN_{j1} A_{jn}^{1i} + \sum_{j=0}^n EN_{j2} A_{jn}^{2i}",
            lambda c: (np.sum(c.q[:4] * c.A[:4, :, 3, 0]), c.p[3, 0]),
        ),
        relation(
            "(6.3)",
            "EN_{n1}",
            r"\lambda_1 ET_{n1} + \sum_{k=0}^n (\omega_1 ET_{k1} - \omega_2 ET_{k2})",
            lambda c: (L1 * c.p[2, 0] + drift(c, 3), c.q[2, 0]),
        ),
        relation(
            "(6.4)",
            "EN_{n2}",
            r"\lambda_2 ET_{n2} + \sum_{k=0}^n (\omega_2 ET_{k2} - \omega_1 ET_{k1})",
            lambda c: (L2 * c.p[2, 1] - drift(c, 3), c.q[2, 1]),
        ),
        relation(
            "(6.5)",
            r"\sum_n p_{n1}",
            r"\frac{\omega_2}{\omega_1 + \omega_2}",
            lambda c: (W2 / (W1 + W2), c.p[:, 0].sum()),
        ),
        Formula("(6.6)", "throughput", WHERE["r"]),
        Formula("(6.7)", "queue.pmf(0)", r"1 - r \mu_S"),
        relation(
            "(6.10) in Algorithm 6.5",
            r"\lambda^* q_{n1}",
            STEP_3[0] % "n-1",
            lambda c, fixed: ((L1 + W1) * c.p[2 if fixed else 1, 0] - W2 * c.p[2, 1] + drift(c, 2), c.q[2, 0]),
            corrected=STEP_3[0] % "n",
            note=INDEX,
            scanning=True,
        ),
        relation(
            "(6.11) in Algorithm 6.5",
            r"\lambda^* q_{n2}",
            STEP_3[1] % "n-1",
            lambda c, fixed: (-W1 * c.p[2, 0] + (L2 + W2) * c.p[2 if fixed else 1, 1] - drift(c, 2), c.q[2, 1]),
            corrected=STEP_3[1] % "n",
            note=INDEX,
            scanning=True,
        ),
        Formula(
            "(6.8) in Theorem 6.6, for n = 0",
            "queue_at_arrival.pmf(0)",
            r"(\lambda_1 idle_probability_phase_1 + \lambda_2 idle_probability_phase_2)/r",
        ),
        relation(
            "(6.17)",
            "A_{0n}^{1k}",
            r"\frac{\lambda_1}{\lambda_1 + \omega_1} A_{1n}^{1k} + \frac{\omega_1}{\lambda_1 + \omega_1} A_{0n}^{2k}",
            lambda c: ((L1 * c.A[1, 0, 2, 0] + W1 * c.A[0, 1, 2, 0]) / (L1 + W1), c.A[0, 0, 2, 0]),
        ),
        relation(
            "(6.18)",
            "A_{0n}^{2k}",
            r"\frac{\lambda_2}{\lambda_2 + \omega_2} A_{0n}^{1k} + \frac{\omega_2}{\lambda_2 + \omega_2} A_{1n}^{2k}",
            from_empty,
            corrected=r"\frac{\omega_2}{\lambda_2 + \omega_2} A_{0n}^{1k}"
            r" + \frac{\lambda_2}{\lambda_2 + \omega_2} A_{1n}^{2k}",
            note="The two weights are interchanged. (6.20) and (6.21) follow from the corrected form.",
        ),
        relation(
            "(6.20)",
            r"\alpha_0^{1k}(z)",
            r"\frac{\lambda_1(\lambda_2 + \omega_2)\alpha^{1k}(z) + \lambda_2\omega_1\alpha^{2k}(z)}"
            r"{\lambda_1\lambda_2 + \lambda_1\omega_2 + \lambda_2\omega_1}",
            lambda c: ((L1 * (L2 + W2) * c.A[1, 0, 2, 0] + L2 * W1 * c.A[1, 1, 2, 0]) / BELOW, c.A[0, 0, 2, 0]),
        ),
        relation(
            "(6.21)",
            r"\alpha_0^{2k}(z)",
            r"\frac{\lambda_1\omega_2\alpha^{1k}(z) + \lambda_2(\lambda_1 + \omega_1)\alpha^{2k}(z)}"
            r"{\lambda_1\lambda_2 + \lambda_1\omega_2 + \lambda_2\omega_1}",
            lambda c: ((L1 * W2 * c.A[1, 0, 2, 0] + L2 * (L1 + W1) * c.A[1, 1, 2, 0]) / BELOW, c.A[0, 1, 2, 0]),
        ),
        relation(
            "(6.19), and the system before (6.22)",
            "P_k(z) - p_{0k}",
            r"\sum_{i=1}^2 \{\lambda^* q_{0i} z \alpha_0^{ik}(z) + \lambda^* (Q_i(z) - q_{0i}) \alpha^{ik}(z)\}",
            system,
        ),
        relation(
            "(6.22) and (6.23)",
            r"\{P_1(z) + P_2(z)\} g(z)",
            r"(p_{01} + p_{02})((1-z)g(z) - z^2) + z p_{01} \int_0^\infty (a^{22} - a^{12}) dF"
            r" + z p_{02} \int_0^\infty (a^{11} - a^{21}) dF",
            total_pgf,
        ),
        relation(
            "(6.24)",
            r"-\{r_1(z_0) - (\lambda_1(1-z_0) + \omega_1 + \omega_2)\} p_{02}",
            r"\{r_1(z_0) - (\lambda_2(1-z_0) + \omega_1 + \omega_2)\} p_{01}",
            boundary,
        ),
        Formula(
            "(6.25)",
            "waiting_line.mean",
            r"\frac{\rho}{2(1-\rho)} (C_a^2 - 1 + \rho (C_S^2 + 1))"
            r" + \frac{C_a^2 - 1}{2(1-\rho)} \frac{\lambda_1 \lambda_2 \mu_S}{\omega_1 + \omega_2}"
            r" + \frac{r}{\omega_1 + \omega_2} \left(\frac{Q(0)}{1-\rho} - 1\right)",
            where={"Q": "queue_at_departure"},
        ),
        relation(
            "Section 6.4",
            "A_{jn}^{1k}",
            r"(\lambda_1 A_{j+1,n}^{1k} + \omega_1 A_{jn}^{2k})/(\lambda_1 + \omega_1 + \mu)",
            lambda c: ((L1 * c.A[2, 0, 3, 1] + W1 * c.A[1, 1, 3, 1]) / (L1 + W1 + 1), c.A[1, 0, 3, 1]),
        ),
        relation(
            "(6.26) and (6.27)",
            "A_{jK}^{kl}",
            r"\alpha^{kl}(1) - \sum_{n=j}^{K-1} A_{jn}^{kl}",
            lambda c: (alpha(1)[0, 1] - c.A[2, 0, 2:4, 1].sum(), c.A[2, 0, 4, 1]),
            top=4,
        ),
        relation(
            "(6.29)",
            "ET_{Ki}",
            FULL % ("", r"\}"),
            at_capacity,
            top=4,
            corrected=FULL % (r"\}", ""),
            note="The brace closes too late, so that the last sum is taken twice.",
            scanning=True,
        ),
        relation(
            "The carried traffic, after Algorithm 6.8",
            "1 - p_{01} - p_{02}",
            r"\lambda^* ES",
            lambda c, fixed: (c.q.sum() if fixed else MEAN_RATE, 1 - c.p[0].sum()),
            top=4,
            corrected=r"\lambda' ES",
            note="It is the rate of the customers who enter that counts, as the section says earlier.",
            scanning=True,
        ),
        Formula(
            "The two-moment delay probability of section 6.6",
            "delay_probability",
            r"\rho + (C_a^2 - 1) \frac{4\rho^2(1-\rho)}{C_a^2 + \rho^2(4C_a^2 + C_S^2)}",
            model=KLB,
            long=True,
        ),
        Formula(
            "The two-moment mean of section 6.6",
            "waiting_line.mean",
            HEAVY + r"e^{-\rho} \frac{C_a^2 - 1}{C_a^2 + 4C_S^2}",
            model=KLB,
            verdict="refuted",
            corrected=HEAVY + r"e^{-(1 - \rho) \frac{C_a^2 - 1}{C_a^2 + 4C_S^2}}",
            note="The exponent has fallen apart. The corrected form gives the last column of Tables 6.9 to 6.15.",
            scanning=True,
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
