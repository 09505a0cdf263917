"""Van Hoorn (1984), chapter 5: batch arrivals, and the queue with a bounded sojourn time."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import FOLDER, PrintedTable, integral, mean_times, recomputed

RATE, SIZES, TOP = 0.6, [0, 0.5, 0.2, 0.3, 0, 0, 0], 6
STEP: Any = sum(mass * np.eye(TOP + 1, k=size) for size, mass in enumerate(SIZES))
"""One batch as a matrix, without the moves beyond the top."""
FITTING = STEP + np.diag(1 - np.sum(STEP, 1))
"""The T of section 5.2 for Example 5.1: a batch that does not fit has size 0."""
UNIT = np.eye(TOP + 1)
BOUNDED = wb.model("mg1-bounded-sojourn", service="exponential(1)")
UNEXPLAINED = (
    "The values do not follow from the scheme as the text describes it. They approach the exact rows, so E_wait is the"
    " mean work present here too, but that alone does not explain them."
)


def theorem() -> Iterator[Pair]:
    """For Example 5.1 with a constant service time."""
    queue = wb.model("batch-mg1-finite", arrival_rate=RATE, batch_size=SIZES, capacity=TOP, service=1).solve()
    p, q, seen = (
        [float(queue[name].pmf(n)) for n in range(TOP + 1)]
        for name in ("queue", "queue_at_departure", "queue_at_arrival")
    )
    departures, times = np.array(q) * float(queue["throughput"]), mean_times(RATE * (FITTING - UNIT), lambda t: 1, 1)
    times[0], entering = STEP[0] @ times, np.sum(STEP, 1)
    for n in range(1, TOP - 1):
        yield Pair(f"(5.2), (5.7), (5.8), n = {n}", departures @ times[:, n], p[n])
        yield Pair(f"(5.3), n = {n}", RATE * sum(p[k] * FITTING[k, n + 1 :].sum() for k in range(n + 1)), departures[n])
        yield Pair(f"(5.6), n = {n}", p[n] * entering[n] / np.dot(p, entering), seen[n])


def exponential_service() -> Iterator[Pair]:
    """For the rate 2, and n = 4."""
    true, times = mean_times(RATE * (FITTING - UNIT), lambda t: math.exp(-2 * t)), dict[int, float]()
    for j in range(4, 0, -1):
        later = RATE * sum(FITTING[j, k] * times[k] for k in range(j + 1, 5)) if j < 4 else 1
        times[j] = later / (RATE * (1 - FITTING[j, j]) + 2)
        yield Pair(f"j = {j}", times[j], true[j, 4])


def uniformized() -> Iterator[Pair]:
    def term(k: int) -> Any:
        weight = integral(lambda t: (1 - t / 2) * math.exp(-RATE * t) * (RATE * t) ** k / math.factorial(k), 2)
        return weight * np.linalg.matrix_power(FITTING, k)

    series, true = np.sum(list(map(term, range(25))), 0), mean_times(RATE * (FITTING - UNIT), lambda t: 1 - t / 2, 2)
    yield from (Pair(f"n = {n}", series[1, n], true[1, n]) for n in range(1, TOP + 1))


def counts(time: float) -> Any:
    return expm(time * RATE * (STEP - UNIT))[0]


def constant_service(equation: str, fixed: bool = False) -> Iterator[Pair]:
    """For D = 1."""
    a, alpha, renewals = counts(1), integral(counts, 1), [1.0]
    for j in range(1, 5):
        earlier = range(1, j + 1)
        renewals.append(sum(SIZES[k] * renewals[j - k] for k in earlier))
        before = sum(alpha[i] * SIZES[j - i] for i in range(j))
        first = integral(lambda u: RATE * math.exp(-RATE * (1 - u)) * counts(u), 1)
        pairs = {
            "(5.13)": (RATE / j * sum(i * SIZES[i] * a[j - i] for i in earlier), a[j]),
            "(5.14)": (sum(SIZES[i] * first[j - i] for i in earlier), a[j]),
            "(5.15)": (before - (a if fixed else alpha)[j] / RATE, alpha[j]),
            "(5.16)": ((renewals[j] - sum(renewals[i] * a[j - i] for i in range(j + 1))) / RATE, alpha[j]),
        }
        yield Pair(f"j = {j}", *pairs[equation])


def constant(label: str, left: str, printed: str, **options: Any) -> Any:
    return recomputed(label, left, printed, partial(constant_service, label), **options)


RENEWAL = r"\sum_{i=0}^{j-1} \alpha_i g_{j-i} - \frac{1}{\lambda} a_j(D)"

AUDIT = Audit(
    "The M/G/1 queue with batch arrivals",
    wb.model("batch-mg1", batch_size="unspecified(G, least=1)"),
    derived=["queue.pgf", "waiting_line.mean"],
    where={
        r"\rho": r"\lambda \mu_S \mu_G",
        r"\alpha(z)": r"\frac{1 - S(\lambda (1 - G(z)))}{\lambda (1 - G(z))}",
        "L": "queue",
        "Q": "queue_at_departure",
    },
    claims=[
        recomputed("(5.2), (5.3), (5.6) to (5.8)", "ET_n", r"\sum_{j=0}^n EN_j A_{jn}", theorem),
        Formula("(5.4) and (5.5)", "queue.pmf(0)", r"1 - \lambda \mu_S \mu_G"),
        recomputed(
            "Section 5.2, case 1",
            "A_{jn}",
            r"\frac{\lambda}{\lambda(1 - g_0^{(j)}) + \mu} \sum_{k=1}^{n-j} g_k^{(j)} A_{j+k,n}",
            exponential_service,
        ),
        recomputed("(5.9) and (5.10)", "[A]", r"\sum_{k=0}^\infty \alpha_k T^k", uniformized),
        Identity(
            "The first equation before (5.11)",
            "L(z) - L(0)",
            r"\lambda \mu_G Q(0) G(z) \alpha(z) + (Q(z) - Q(0)) \lambda \mu_G \alpha(z)",
        ),
        Identity("The second equation before (5.11)", r"\lambda \mu_G Q(z)", r"\lambda L(z) \frac{1 - G(z)}{1 - z}"),
        Formula(
            "(5.11)",
            "queue.pgf",
            r"(1-\rho) \frac{1 - \lambda \alpha(z)(1 - G(z))}{1 - \lambda \alpha(z)(1 - G(z))/(1 - z)}",
        ),
        Formula(
            "The mean line after (5.11)",
            "waiting_line.mean",
            r"\frac{\rho^2}{1-\rho} \frac{1 + C_S^2}{2} + \frac{\rho}{2(1-\rho)} \left(\frac{E[G^2]}{E[G]} - 1\right)",
            where={"C_S": r"\sigma_S/\mu_S"},
        ),
        constant("(5.13)", "a_j(t)", r"\frac{\lambda t}{j} \sum_{i=1}^j i g_i a_{j-i}(t)"),
        constant("(5.14)", "a_j(t)", r"\int_0^t \sum_{i=1}^j g_i \lambda e^{-\lambda(t-u)} a_{j-i}(u) du"),
        constant(
            "(5.15)",
            r"\alpha_j",
            RENEWAL.replace(" a_j", r" \alpha_j"),
            corrected=RENEWAL,
            note="The last term has alpha for a.",
            scanning=True,
        ),
        constant("(5.16)", r"\alpha_j", r"\frac{1}{\lambda} m_j - \frac{1}{\lambda} \sum_{i=0}^j m_i a_{j-i}(D)"),
        PrintedTable(
            "Table 5.3, exact rows, with E_wait as the mean work present",
            FOLDER / "table_5_3_exact.csv",
            model=BOUNDED,
            columns={"E_wait": "workload.mean"},
            long=True,
        ),
        PrintedTable(
            "Table 5.3, exact rows, with E_wait as the text defines it",
            FOLDER / "table_5_3_exact.csv",
            model=BOUNDED,
            columns={"E_wait": "waiting_time.mean", "idle_probability": "", "admission_probability": ""},
            counted=True,
            verdict="wrong: 9 of 9 cells",
            note="The column is not the mean wait of those who enter, but the mean work present at a random time.",
            long=True,
        ),
        PrintedTable(
            "Table 5.3, discretized rows",
            FOLDER / "table_5_3_discretized.csv",
            model=BOUNDED.with_values(method="discretized", grid_points=20),
            columns={"E_wait": "waiting_time.mean"},
            counted=True,
            verdict="last-digit: 2 of 52 cells; wrong: 50 of 52 cells",
            note=UNEXPLAINED,
        ),
        PrintedTable(
            "Table 5.4",
            FOLDER / "table_5_4.csv",
            model=wb.model("mg1-bounded-sojourn", method="discretized", grid_points=40),
            columns={"E_wait": "waiting_time.mean"},
            counted=True,
            verdict="last-digit: 4 of 78 cells; wrong: 74 of 78 cells",
            note=UNEXPLAINED,
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
