"""Ratios measured side by side in one warm process, from text to result, with nothing kept from earlier runs."""

import time
from fractions import Fraction

import yardsticks
from sympy.core.cache import clear_cache

import workbench as wb


def seconds(job, repeats):
    times = []
    for _ in range(repeats):
        clear_cache()
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def mean(capacity, arrivals="poisson(0.9*s)"):
    return wb.model("X' = max(X - s, 0) + A", s=capacity, A=arrivals).solve(50)["X"].mean


def variance():
    return wb.model("geo-g1", arrivals="poisson(a)", service="p*z/(1 - (1 - p)*z)").derive()["queue"].variance


SERVICE = [0, *(2.0**-slots for slots in range(1, 25)), 2.0**-24]


def whole_waiting_time():
    """The largest example of Neuts and Klimko (1973), Table 2."""
    service = list(map(Fraction, SERVICE))
    model = wb.model("finite-discrete", system_size=800, arrivals=[0.8, 0.05, 0.05, 0.05, 0.05], service=service)
    waiting = model.solve(30)["virtual_waiting_time"]
    return [waiting.pmf(slots) for slots in range(20_000, -1, -1)]


def main():
    assert abs(yardsticks.textbook(10) / mean(10) - 1) < 1e-14
    assert abs(float(yardsticks.tuned(10)) / mean(10) - 1) < 1e-14
    mixed = "poisson(5000)*negative_binomial(successes=1000, mean=4000)"
    races = [
        ("mean, capacity 100", lambda: mean(100), "textbook mpmath", lambda: yardsticks.textbook(100), 1),
        ("mean, capacity 1,000", lambda: mean(1000), "tuned Arb", lambda: yardsticks.tuned(1000), 3),
        ("mean, capacity 10,000", lambda: mean(10_000), "tuned Arb", lambda: yardsticks.tuned(10_000), 3),
        ("the same, mixed arrivals", lambda: mean(10_000, mixed), "tuned Arb", lambda: yardsticks.tuned(10_000), 3),
        ("symbolic variance", variance, "diff and limit", yardsticks.by_limit, 1),
        ("finite queue, whole law", whole_waiting_time, "Horner in Arb", lambda: yardsticks.horner(800, SERVICE), 1),
    ]
    print(f"{'job':<26}{'seconds':>9}  {'yardstick':<17}{'seconds':>9}{'speed-up':>10}")
    for name, job, rival, yardstick, repeats in races:
        ours, theirs = seconds(job, 3), seconds(yardstick, repeats)
        print(f"{name:<26}{ours:>9.3f}  {rival:<17}{theirs:>9.3f}{theirs / ours:>10.1f}", flush=True)


if __name__ == "__main__":
    main()
