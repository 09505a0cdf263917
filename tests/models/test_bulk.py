"""Bounds, relaxation times and transient laws of the bulk queue and its twins."""

import random

import mpmath
import numpy as np
import pytest
from brute_force import stationary
from comparing import assert_digits

import workbench as wb
from workbench.models.bulk import bounds


def small_queues(count):
    rng = random.Random(5)
    while count:
        capacity, weights = rng.randint(2, 6), [rng.randint(1, 6), *(rng.choice([0, 0, 1, 4]) for _ in range(8))]
        if 0 < np.average(range(9), weights=weights) < 0.8 * capacity:
            count -= 1
            yield capacity, weights


@pytest.mark.parametrize(("capacity", "weights"), list(small_queues(5)))
def test_every_bound_holds(capacity, weights):
    chain = stationary(lambda size, new: max(size - capacity, 0) + new, 200, np.array(weights) / sum(weights))
    mean = chain @ np.arange(201)
    truth = {"mean": mean, "variance": chain @ (np.arange(201) - mean) ** 2}
    model = wb.model("bulk-service", capacity=capacity, arrivals=[f"{weight}/{sum(weights)}" for weight in weights])
    for method in set(bounds.METHODS) - {"poisson-bounds"}:
        solution = model.with_values(method=method).solve(12)
        for name, value in truth.items():
            assert solution.value(f"{name}_lower") - 1e-9 <= value <= solution.value(f"{name}_upper") + 1e-9, method


@pytest.mark.parametrize("rate", [0.3, 1, 1.5, 4])
def test_poisson_bounds_hold_at_every_load(rate):
    model = wb.model("bulk-service", capacity=5, arrivals=f"poisson({rate})")
    queue, bound = model.solve()["queue"], model.with_values(method="poisson-bounds").solve()
    assert bound["mean_lower"] <= queue.mean <= bound["mean_upper"]
    assert bound["variance_lower"] <= queue.variance <= bound["variance_upper"]


def test_a_queue_in_which_nobody_waits():
    idle = wb.model("discrete-dg1", interarrival_time=3, service="[1/2, 1/4, 1/4]").solve()["idle_period"]
    assert [idle.pmf(slots) for slots in range(4)] == [0, 0.25, 0.25, 0.5]


def test_an_entire_pgf_with_a_symbol_under_its_root():
    load = wb.model("bulk-service", capacity=2, arrivals="cosh(t*sqrt(z))/cosh(t)").derive()["load"]
    assert float(load.subs("t", 3)) == pytest.approx(3 * np.tanh(3) / 4)


def test_a_symbol_stands_for_its_parameter():
    assert_digits(wb.model("bulk-service", s=4, A="poisson(s/4)").solve()["unused_capacity"].mean, "3", 20)


def test_poisson_bounds_are_for_poisson_arrivals():
    with pytest.raises(wb.InputError, match="Poisson arrivals only"):
        wb.model("bulk-service", capacity=3, arrivals="binomial(4, 1/2)", method="poisson-bounds").solve()["mean_lower"]


def test_the_remainder_is_the_rest_of_spitzers_series():
    def term(copies):
        return sum(
            mpmath.binomial(3 * copies, total) * 5 ** (3 * copies - total) * (total - 2 * copies)
            for total in range(2 * copies + 1, 3 * copies + 1)
        ) / (copies * mpmath.mpf(6) ** (3 * copies))

    options = {"interarrival_time": 2, "service": "binomial(3, 1/6)", "order": 1, "method": "relaxation-exact"}
    with mpmath.workdps(40):
        rests = [sum(map(term, range(first, 45))) for first in range(1, 8)]
    assert_digits(wb.model("discrete-dg1", first_omitted=4, **options).solve().value("remainder"), rests[3], 20)
    time = wb.model("discrete-dg1", tolerance="1e-6", **options).solve().value("relaxation_time")
    assert time == 1 + sum(rest >= 1e-6 for rest in rests)


def test_the_transient_wait_needs_no_stability():
    waits = np.ones(1)
    for _ in range(6):
        work = np.convolve(waits, [0.25, 0, 0, 0, 0.75])
        waits = np.r_[work[:3].sum(), work[3:]]
    solution = wb.model("discrete-dg1", interarrival_time=2, service="[1/4, 0, 0, 0, 3/4]", customer=6).solve()
    assert float(solution["waiting_time"].mean) == pytest.approx(waits @ np.arange(len(waits)))
    assert float(solution.value("delay_probability")) == pytest.approx(1 - waits[0])


def test_random_interarrival_times():
    gaps, work = [0.1, 0, 0.4, 0.5], [0.2, 0.5, 0.1, 0.1, 0.1]
    chain = stationary(lambda wait, gap, service: max(wait + service - gap, 0), 120, gaps, work)
    waiting = wb.model("discrete-gg1", interarrival=gaps, service=work).solve()["waiting_time"]
    assert [float(waiting.pmf(size)) for size in range(5)] == pytest.approx(chain[:5])
