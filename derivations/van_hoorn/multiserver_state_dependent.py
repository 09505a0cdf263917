"""Van Hoorn (1984), chapter 4: the approximation with an arrival rate that depends on the number present."""

import math
from collections.abc import Iterator

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Algorithm, Pair
from derivations.van_hoorn._multiserver import erlang_residual, erlang_tail, integral

EXAMPLE = {"service": "erlang(2, 2)", "servers": 3, "method": "regenerative"}
VARYING = wb.model("mgc-state-dependent", arrival_rates="[a, b, d]", **EXAMPLE)
FINITE = wb.model("mgc-finite", capacity=5, **EXAMPLE)
REPAIR = wb.model("machine-repair-multi", machines=6, **EXAMPLE)
FULL = r"c_K \{p_{%s}^{(\infty)} - (1-\rho) \sum_{j=c-1}^{K-1} p_j^{(\infty)}\}"


def masses(model: wb.Model) -> list[float]:
    queue = model.solve(12)["queue"]
    return [float(queue.pmf(present)) for present in range(7)]


def from_endless(level: int | None) -> Iterator[Pair]:
    """(4.6), or (4.7) with the probability of this level in front."""
    endless = masses(wb.model("mgc", arrival_rate="2.1", **EXAMPLE))[:5]
    finite, factor = masses(FINITE.with_values(arrival_rate="2.1")), 1 / (0.3 + 0.7 * sum(endless))
    if level is None:
        yield from (Pair(f"n = {n}", factor * mass, finite[n]) for n, mass in enumerate(endless))
    else:
        yield Pair("c = 3, K = 5", factor * (endless[level] - 0.3 * sum(endless[2:])), finite[5])


def repair_recursion() -> Iterator[Pair]:
    def failures(start: int, end: int, time: float) -> float:
        working = math.exp(-time / 2)
        return math.comb(6 - start, end - start) * (1 - working) ** (end - start) * working ** (6 - end)

    def time_at(end: int, start: int, first: bool = False) -> float:
        if first:
            return integral(lambda t: erlang_residual(t) ** 2 * erlang_tail(t) * failures(start, end, t))
        return integral(lambda t: erlang_tail(3 * t) * failures(start, end, t))

    found = masses(REPAIR.with_values(failure_rate="1/2"))
    for n in range(3, 7):
        later = sum((6 - j) / 2 * found[j] * time_at(n, j) for j in range(3, n + 1))
        yield Pair(f"n = {n}", 4 / 2 * found[2] * time_at(n, 3, first=True) + later, found[n])


AUDIT = Audit(
    "The approximation for a state-dependent rate, a finite room and machine repair",
    FINITE,
    derived=["queue.pgf"],
    claims=[
        Formula("(4.1)", "queue.pmf(2)", r"\frac{(\mathbb{E}[S])^2}{2!} P(queue = 0) a b", model=VARYING),
        Formula("(4.3)", "queue_at_departure.pmf(1)", r"b P(queue = 1)/throughput", model=VARYING),
        Formula("(4.4)", "queue.pmf(2)", r"\frac{(\lambda \mathbb{E}[S])^2}{2!} P(queue = 0)", verdict="agrees"),
        Formula(
            "(4.5)",
            "loss_probability",
            r"\rho P(queue = 2) - (1-\rho) \sum_{j=c}^{K-1} P(queue = j)",
            where={r"\rho": "load"},
            verdict="agrees",
        ),
        Algorithm("(4.6)", "queue.pmf(n)", r"c_K p_n^{(\infty)}", pairs=lambda: from_endless(None), tolerance=1e-9),
        Algorithm(
            "(4.7)",
            "loss_probability",
            FULL % "c",
            pairs=lambda: from_endless(3),
            tolerance=1e-9,
            verdict="refuted",
            note="The first term must have the index c - 1, as follows from (4.5).",
            scanning=True,
        ),
        Algorithm(
            "(4.7), with the index c - 1",
            "loss_probability",
            FULL % "c-1",
            pairs=lambda: from_endless(2),
            tolerance=1e-9,
        ),
        Formula(
            "(4.8), n = c",
            "queue_at_departure.pmf(3)",
            r"W(\lambda) - 1 + delay_probability",
            where={"W": "waiting_time"},
            model=wb.model("mgc-finite", capacity=5, servers=3, service="exponential(1)"),
            verdict="refuted",
            note="Only admitted arrivals stay behind, and those during a wait are no Poisson stream: the room may be "
            "full when the wait begins. It fails even for exponential service, where nothing is approximated.",
        ),
        Formula(
            "Theorem 4.3, free servers",
            "queue.pmf(2)",
            r"\binom{K}{2} (\lambda \mathbb{E}[S])^2 P(queue = 0)",
            model=REPAIR,
            verdict="agrees",
        ),
        Algorithm(
            "Theorem 4.3, busy servers",
            "queue.pmf(n)",
            r"(K-c+1)\lambda p_{c-1} \alpha_{cn} + \sum_{j=c}^n (K-j)\lambda p_j \beta_{jn}",
            pairs=repair_recursion,
            tolerance=1e-9,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
