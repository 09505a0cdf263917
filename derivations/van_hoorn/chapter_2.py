"""Van Hoorn (1984), chapter 2: arrival rates that depend on the number present, and the waiting time."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import gammaincc

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import integral, mean_times, recomputed

FINITE, MACHINES = wb.model("mg1-finite", capacity=3), wb.model("machine-repair", machines=3)
UNLIMITED = {
    r"\rho": r"\lambda \mu_S",
    "u_0": r"1 - \rho",
    "u_1": r"u_0 (1 - S(\lambda))/S(\lambda)",
    "u_2": r"u_0 (1 - S(\lambda) + \lambda S'(\lambda))/S(\lambda)^2",
    "U": "u_0 + u_1 + u_2",
}
"""The probabilities of the queue without a capacity."""
RATES = [2, 1.5, 0.5, 1, 0]
RISES = np.diag(RATES[:-1], 1) - np.diag(RATES)
CHANCES, SPEED = [0, 0.25, 0, 0.75], 3
"""A service has so many phases of this rate."""


@cache
def example() -> Any:
    service = "mixture([1/4, 3/4], [exponential(3), erlang(3, 3)])"
    return wb.model("mg1-state-dependent", arrival_rates=RATES, service=service).solve()


def recursion() -> Iterator[Pair]:
    times = mean_times(RISES, lambda t: sum(r * gammaincc(k, SPEED * t) for k, r in enumerate(CHANCES) if r))
    p = [float(example()["queue"].pmf(n)) for n in range(5)]
    for n in range(1, 5):
        yield Pair(f"n = {n}", sum(RATES[j] * p[j] * times[max(j, 1), n] for j in range(n + 1)), p[n])


def failures(fixed: bool) -> Iterator[Pair]:
    """For 5 machines, the rate 0.3 and the time 1, from j = 1."""
    for n in (2, 3, 4):
        failed = (1 - math.exp(-0.3)) ** (n - 1) if fixed else 1 - math.exp(-0.3 * (n - 1))
        printed = math.comb(4, n - 1) * failed * math.exp(-0.3 * (5 - n))
        yield Pair(f"n = {n}", printed, float(wb.law("binomial(4, 1 - exp(-0.3))").solve().pmf(n - 1)))


def backwards(rate: float, later: Callable[[int], float], n: int = 3) -> dict[int, float]:
    """The A_jn for a phase of this rate, after which `later(j)` is spent at n."""
    times = {n: (1 + rate * later(n)) / (RATES[n] + rate)}
    for j in range(n - 1, 0, -1):
        times[j] = (RATES[j] * times[j + 1] + rate * later(j)) / (RATES[j] + rate)
    return times


def first_events() -> Iterator[Pair]:
    one, two = backwards(1, lambda j: 0), backwards(2, lambda j: 0)
    cases = [
        (one, lambda t: np.exp(-t)),
        ({j: 0.3 * one[j] + 0.7 * two[j] for j in one}, lambda t: 0.3 * np.exp(-t) + 0.7 * np.exp(-2 * t)),
        (backwards(1, two.__getitem__), lambda t: 2 * np.exp(-t) - np.exp(-2 * t)),
    ]
    for case, (times, tail) in enumerate(cases, 1):
        true = mean_times(RISES, tail)
        yield from (Pair(f"case {case}, j = {j}", time, true[j, 3]) for j, time in times.items())


def seen(with_idle: bool = True) -> dict[tuple[int, int], float]:
    """The pi_ni, by (2.20) and (2.18)."""
    p = [float(example()["queue"].pmf(n)) for n in range(5)]
    phases = {(0, i): r * (p[0] if with_idle else 1) for i, r in enumerate(CHANCES)}
    for n in range(1, 5):
        for i in (3, 2, 1):
            inflow = RATES[n - 1] * phases[n - 1, i] + SPEED * phases.get((n, i + 1), 0) + CHANCES[i] * RATES[n] * p[n]
            phases[n, i] = inflow / (RATES[n] + SPEED)
    return {(n, i): RATES[n] * mass / np.dot(RATES, p) for (n, i), mass in phases.items() if n}


def delays(with_idle: bool) -> Iterator[Pair]:
    yield Pair("the sum of the pi_ni", sum(seen(with_idle).values()), float(example()["delay_probability"]))


def second_moment() -> Iterator[Pair]:
    mean, square = (
        sum(r * math.perm(k + power - 1, power) for k, r in enumerate(CHANCES)) / SPEED**power for power in (1, 2)
    )
    terms = (
        mass * (i * (i + 1) / SPEED**2 + (n - 1) * (2 * i / SPEED * mean + square + (n - 2) * mean**2))
        for (n, i), mass in seen().items()
    )
    yield Pair("E[W^2]", sum(terms), float(example()["waiting_time"].moment(2)))


def erlang_mixture(fewer: bool) -> Iterator[Pair]:
    """A customer who finds k is taken to wait for k whole services, or for one `fewer`."""
    total = 0.0
    for (k, i), mass in seen().items():
        counts = np.polynomial.polynomial.polypow(CHANCES, k - fewer)
        total += mass * sum(r * gammaincc(i + count, SPEED * 2) for count, r in enumerate(counts))
    yield Pair("P(W > 2)", total, float(example()["waiting_time"].tail(2)))


def weibull(fixed: bool) -> Iterator[Pair]:
    """For a = 2, b = 3 and k = 2."""
    value = integral(lambda t: t**2 * (3 if fixed else 1) * 2**3 * t**2 * math.exp(-((2 * t) ** 3)), 5)
    yield Pair("a = 2, b = 3, k = 2", value, math.gamma(1 + 2 / 3) / 2**2)


AUDIT = Audit(
    "The M/G/1 queue with a state-dependent arrival rate",
    wb.model("mg1-state-dependent", arrival_rates="[lambda_0, lambda_1, lambda_2]"),
    derived=["busy_cycle.mean"],
    where={"T": "E[busy_cycle]", "p_0": "P(queue = 0)", "p_1": "P(queue = 1)"},
    claims=[
        recomputed("(2.1) to (2.3)", "p_n", r"\sum_{j=0}^n \lambda_j p_j A_{jn}", recursion),
        Identity("(2.4)", r"T - 1/\lambda_0", r"throughput \cdot T \mu_S"),
        Formula(
            "(2.5)",
            "queue_at_departure.pmf(1)",
            r"\lambda_1 p_1/(\lambda_0 p_0 + \lambda_1 p_1 + \lambda_2 (1 - p_0 - p_1))",
        ),
        Formula(
            "(2.6)",
            "busy_cycle.mean",
            r"(T p_0 + \mu_S ((\lambda_0 - \lambda_2) T p_0 + (\lambda_1 - \lambda_2) T p_1))/(1 - \lambda_2 \mu_S)",
        ),
        Formula(
            "(2.7) for K = 3",
            "queue.pmf(2)",
            r"\lambda p_0 \alpha_1 + \lambda (p_1 \alpha_1 + \alpha_0 P(queue = 2))",
            model=FINITE,
            where={r"\alpha_0": r"(1 - S(\lambda))/\lambda", r"\alpha_1": r"\alpha_0 + S'(\lambda)"},
        ),
        Formula("(2.8) for K = 3", "busy_cycle.mean", r"T p_0 + \lambda \mu_S T P(queue < 3)", model=FINITE),
        Formula("(2.9) and (2.10) for K = 3", "queue.pmf(2)", r"u_2/(u_0 + \rho U)", model=FINITE, where=UNLIMITED),
        Formula(
            "(2.11) for K = 3",
            "loss_probability",
            r"(u_0 + (\rho - 1) U)/(u_0 + \rho U)",
            model=FINITE,
            where=UNLIMITED,
        ),
        Formula("(2.12) for K = 3", "queue_at_arrival.pmf(1)", "u_1/U", model=FINITE, where=UNLIMITED),
        recomputed(
            "(2.13)",
            r"\phi_{jn}(t)",
            r"\binom{K-j}{n-j} (1 - e^{-\lambda t(n-j)}) e^{-\lambda t(K-n)}",
            failures,
            corrected=r"\binom{K-j}{n-j} (1 - e^{-\lambda t})^{n-j} e^{-\lambda t(K-n)}",
            note="The power n - j has slipped into the exponent. Theorem 4.3 has it right.",
            scanning=True,
        ),
        Identity("(2.14) for K = 3", "K", r"throughput \cdot (E[sojourn_time] + 1/\lambda)", model=MACHINES),
        Formula("The throughput of section 2.3", "throughput", r"\frac{1 - p_0}{\mu_S}", model=MACHINES),
        Formula(
            "The normalized response time",
            "normalized_response_time",
            r"\frac{1}{1 - p_0} - \frac{1}{K \lambda \mu_S}",
            model=MACHINES,
        ),
        recomputed("Section 2.4, cases 1 to 3", "A_{jn}", r"\frac{\lambda_j}{\lambda_j + \mu} A_{j+1,n}", first_events),
        recomputed(
            "(2.17)",
            "E[W_q^2]",
            r"\sum \pi_{ni} [\frac{i(i+1)}{\mu^2} + (n-1)(\frac{2i}{\mu} ES + E[S^2] + (n-2)(ES)^2)]",
            second_moment,
        ),
        recomputed("(2.18) and (2.20)", r"1 - \pi_0", r"\sum \pi_{ni}", partial(delays, True)),
        recomputed(
            "The start of (2.19)",
            "p_{0i}^{(l)}",
            r"r_l \delta_{i,m_l}",
            delays,
            corrected=r"r_l \delta_{i,m_l} p_0",
            note="The factor p_0 is missing, and the left side is printed with n for 0.",
            scanning=True,
        ),
        recomputed("(2.16) and (2.21)", "W(t | n, i)", "E_{i,\\mu} * F^{(n-1)*}(t)", partial(erlang_mixture, True)),
        recomputed(
            "The phases found, after (2.21)",
            "z_n",
            r"\sum_{k,i} \pi_{ki} r_{n-i}^{(k)}",
            erlang_mixture,
            corrected=r"\sum_{k,i} \pi_{ki} r_{n-i}^{(k-1)}",
            note="Of k customers, k - 1 have not started their service.",
        ),
        recomputed(
            "The Weibull moments of section 2.5",
            r"\Gamma(1 + k/b)/a^k",
            r"\int_0^\infty t^k a^b t^{b-1} e^{-(at)^b} dt",
            weibull,
            corrected=r"\int_0^\infty t^k b a^b t^{b-1} e^{-(at)^b} dt",
            note="The density lacks its factor b. The moments themselves are right.",
            scanning=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
