"""Van Eenige (1996), sections 4.4, 4.5 and 6.3.2: three algorithms for the sojourn time, on a cycle of five slots.

Slots are counted from 0 here. The scan lost parts of (4.14) and (4.16) to (4.18), and the recursion in the statement of
Theorem 4.5.1. They are reconstructed from the text and from the proof.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
from numpy.linalg import inv, matrix_power

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from derivations.van_eenige._slots import Masses, after_slot, arrivals
from workbench.laws.quantity import Quantity

SLOTS, TIMES = 5, (2, 6, 13)
CHANCES, ON_LENGTH, PHASES, REPEATS = [0.1, 0.2, 0.05, 0.15, 0.1], [0, 0, 0.25, 0.25, 0.5], [0, 0.5, 0.5], 0.25
SERVICE = {"subcycle_lengths": [SLOTS], "arrival_probability_by_slot": CHANCES, "phase_repeat_probability": REPEATS}
RANDOM_PERIOD = wb.model("periodic-service", on_lengths=[ON_LENGTH], service_phases=PHASES, **SERVICE)
FIXED, THRESHOLD, OVERTIME = 3, 3, 2
CUSTOMERS = wb.model("periodic-service-customers", on_lengths=[FIXED], **SERVICE)
ORDERS = wb.model(
    "periodic-overtime",
    cycle_length=SLOTS,
    on_length=FIXED,
    arrival_probability=0.25,
    service_phases=PHASES,
    overtime_threshold=THRESHOLD,
    overtime_slots=OVERTIME,
)


def masses_of(law: Quantity, length: int) -> Masses:
    return np.array([float(law.pmf(value)) for value in reversed(range(length))])[::-1]


def on_slots(first: int, length: int, time: int) -> Masses:
    """(4.16) to (4.18): the law of the on-slots among the next `time`, given the on-period of the first cycle."""
    end = first + time
    law: Masses = np.eye(time + 1)[max(0, min(end, SLOTS) - max(first, SLOTS - length))]
    for start in range(SLOTS, end, SLOTS):
        missed = max(0, start + SLOTS - end)
        law = np.convolve(law, np.bincount([max(0, each - missed) for each in range(len(ON_LENGTH))], ON_LENGTH))
    return law[: time + 1]


def by_on_slots(cumulative: bool) -> Iterator[Pair]:
    """Given the length of the on-period, which settles the source's delta_n."""
    solution, phases = RANDOM_PERIOD.solve(14), np.array(PHASES)
    for time in TIMES:
        total = 0.0
        for length, weight in enumerate(ON_LENGTH):
            found = masses_of(solution["queue"], 30)
            for slot, chance in enumerate(CHANCES):
                work, counts = np.convolve(found, phases), on_slots(slot, length, time)
                counts = np.cumsum(counts[::-1])[::-1] if cumulative else counts
                total += (weight * chance / sum(CHANCES)) * sum(
                    work[w] * math.comb(j - 1, w - 1) * (1 - REPEATS) ** w * REPEATS ** (j - w) * counts[j]
                    for w in range(1, time + 1)
                    for j in range(w, time + 1)
                )
                found = after_slot(found, arrivals(chance, phases), (1 - REPEATS) * (slot >= SLOTS - length))
        yield Pair(f"s = {time}", total, float(solution["sojourn_time"].cdf(time)))


def blocks(chances: Masses) -> tuple[Masses, Masses, Masses]:
    """A_0, A_1 and A_2 for services of one phase. The phase of the process is then the slot."""
    done, onward = (1 - REPEATS) * (np.arange(SLOTS) >= SLOTS - FIXED), np.roll(np.eye(SLOTS), 1, axis=1)
    up, down = chances * (1 - done), (1 - chances) * done
    return np.diag(up) @ onward, np.diag(1 - up - down) @ onward, np.diag(down) @ onward


def matrix_geometric() -> tuple[Masses, Masses]:
    """pi_0 and R. Here B_0 = A_1 + A_2, B_1 = A_0 and B_2 = A_2, so that pi_1 = pi_0 R."""
    up, level, down = blocks(np.array(CHANCES))
    rate = np.zeros_like(up)
    for _ in range(500):
        rate = up + rate @ level + rate @ rate @ down
    balance = level + down + rate @ down - np.eye(SLOTS)
    balance[:, 0] = inv(np.eye(SLOTS) - rate).sum(axis=1)
    return inv(balance)[0], rate


def levels() -> Iterator[Pair]:
    (empty, rate), law = matrix_geometric(), CUSTOMERS.solve(14)["queue_time_average"]
    return (Pair(f"i = {i}", (empty @ matrix_power(rate, i)).sum(), float(law.pmf(i))) for i in (0, 1, 4))


def by_matrices(printed: bool) -> Iterator[Pair]:
    (empty, rate), law = matrix_geometric(), CUSTOMERS.solve(14)["sojourn_time"]
    up, level, down = blocks(np.array(CHANCES) * printed)
    weights, stay, rest = np.diag(CHANCES) / np.mean(CHANCES), level + up, inv(np.eye(SLOTS) - rate)
    outer, inner = (weights, np.eye(SLOTS)) if printed else (np.eye(SLOTS), weights)
    later = inner @ down
    for time in range(1, max(TIMES) + 1):
        waiting = matrix_power(stay, time)
        if time in TIMES:
            tail = empty @ rest @ weights @ waiting + empty @ rate @ outer @ rest @ later
            yield Pair(f"s = {time}", tail.sum(), float(law.tail(time)))
        later = later @ stay + inner @ waiting @ down + rate @ later @ down


def with_overtime(printed: bool) -> Iterator[Pair]:
    """The mean, from the joint law of the products up to the customer's and of those behind."""
    solution, phases = ORDERS.solve(12), np.array(PHASES)
    ordered = [reduce(np.convolve, [arrivals(0.25, phases)] * count, np.ones(1)) for count in range(SLOTS + 1)]

    def cycle(law: dict[tuple[int, int], float], served: int, slots: int) -> dict[tuple[int, int], float]:
        after: dict[tuple[int, int], float] = defaultdict(float)
        for (own, behind), mass in law.items():
            for more, chance in enumerate(ordered[slots]):
                left = own - served - OVERTIME * (own - served + behind + more >= THRESHOLD)
                if left > 0:
                    after[left, min(behind + more, THRESHOLD)] += mass * chance
        return after

    total = 0.0
    for slot in range(SLOTS):
        work = np.convolve(masses_of(solution[f"queue_at_slot_{slot + 1}"], 30), phases)
        wait = max(0, SLOTS - FIXED - slot)
        total += work @ np.minimum(wait + np.arange(len(work)), SLOTS - slot)
        law = {(own, 0): mass for own, mass in enumerate(work)}
        law = cycle(law, FIXED if printed else min(FIXED, SLOTS - slot), SLOTS - slot - 1)
        while law:
            total += sum(mass * min(SLOTS, SLOTS - FIXED + own) for (own, _), mass in law.items())
            law = cycle(law, FIXED, SLOTS)
    yield Pair(
        f"C = {SLOTS}, A = {FIXED}, L = {THRESHOLD}, OT = {OVERTIME}",
        total / SLOTS,
        float(solution["sojourn_time"].mean),
    )


Exact = partial(Algorithm, tolerance=1e-10)
COMPLETED = r"\omega(w, s) = \sum_{j=w}^s \binom{j-1}{w-1} (1 - \beta)^w \beta^{j-w}"
FIRST_CYCLE = r"p_n(i, j, 1) = (1 - \delta_{i+j}) P(W_n = i + A) r_n(j) + P(W_n = i + A + OT) r_n(j) \delta_{i+OT+j}"
AUDIT = Audit(
    "Algorithms for the sojourn time",
    wb.model("periodic-service"),
    derived=["queue.pgf"],
    claims=[
        Exact(
            "(4.19)",
            "sojourn_time.cdf(s)",
            rf"{COMPLETED} h_{{n,s}}(j)",
            pairs=partial(by_on_slots, False),
            verdict="refuted",
            note="The last phase can end in the j-th on-slot if there are at least j of them. So h(j) must be the"
            " chance of j or more on-slots, and not of exactly j.",
        ),
        Exact(
            "(4.13) to (4.19), with the chance of at least j on-slots",
            "sojourn_time.cdf(s)",
            rf"{COMPLETED} \sum_{{k \ge j}} h_{{n,s}}(k)",
            pairs=partial(by_on_slots, True),
        ),
        Exact("(4.20) to (4.22)", "queue_time_average.pmf(i)", r"\pi_i = \pi_1 R^{i-1}", pairs=levels),
        Exact(
            "Theorem 4.5.1",
            "sojourn_time.tail(s)",
            r"(\pi_0 \hat{B}_1 + \pi_1 (I - R)^{-1}) C (A_1 + A_0)^s e + \pi_1 C (I - R)^{-1} H_s e",
            pairs=partial(by_matrices, True),
            verdict="refuted",
            note="A_1 also holds the slots with both an arrival and a departure, so those departures are not counted."
            " The blocks must be those without arrivals: S for no departure and G for one. Besides, the proof moves C"
            " past R, though they do not commute if the p_n differ. The right recursion is H_1 = C G and"
            " H_(s+1) = H_s S + C S^s G + R H_s G, without the C before (I - R)^(-1).",
        ),
        Exact(
            "Theorem 4.5.1, with the blocks without arrivals and with C inside H_s",
            "sojourn_time.tail(s)",
            r"(\pi_0 \hat{B}_1 + \pi_1 (I - R)^{-1}) C S^s e + \pi_1 (I - R)^{-1} H_s e",
            pairs=partial(by_matrices, False),
        ),
        Exact(
            "Section 6.3.2, the recursion for p_n(i, j, k)",
            "sojourn_time.mean",
            FIRST_CYCLE,
            pairs=partial(with_overtime, True),
            verdict="refuted",
            note="A customer who arrives during the on-period has only C - n + 1 on-slots left in that cycle, not A.",
        ),
        Exact(
            "Section 6.3.2, the same with the on-slots that are left in the first cycle",
            "sojourn_time.mean",
            FIRST_CYCLE.replace("+ A", r"+ \min(A, C - n + 1)"),
            pairs=partial(with_overtime, False),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
