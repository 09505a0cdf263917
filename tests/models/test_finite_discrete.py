"""The cycle between departures against the pair (X, Y) followed from slot to slot."""

import mpmath
import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb

MEASURES = [
    "queue.variance",
    "queue.pmf(4)",
    "residual_service.mean",
    "queue_given_residual_2.mean",
    "virtual_waiting_time.tail(5)",
    "lost.pmf(1)",
    "queue_at_departure.mean",
    "throughput",
    "loss_probability",
]


@pytest.mark.parametrize("order", ["departure-first", "arrivals-first"])
@pytest.mark.parametrize("arrivals", ["[3/5, 1/5, 0, 1/5]", "[0, 1/2, 1/2]", "poisson(1/4)"])
def test_against_the_slot_by_slot_chain(arrivals, order):
    model = wb.model(
        "finite-discrete", system_size=4, arrivals=arrivals, service="[0, 1/2, 1/3, 1/6]", event_order=order
    )
    cycle, chain = model.solve(15), model.with_values(method="chain").solve(15)
    for measure in MEASURES:
        assert_digits(cycle.value(measure), chain.value(measure), 15)


def test_a_tiny_loss_keeps_its_digits():
    """With batches of two and unit services the queue is a birth-death chain, and only a full system loses anyone."""
    size, chance = 100, sp.Rational(1, 1000)
    model = wb.model("finite-discrete", system_size=size, arrivals=[1 - chance, 0, chance], service=1)
    ratio = chance / (1 - chance)
    weights = [1, ratio, *(ratio ** (level - 1) / (1 - chance) for level in range(2, size + 1))]
    assert_digits(model.solve(30).value("loss_probability"), weights[-1] / sum(weights) / 2, 30)


def test_the_whole_waiting_time_law_adds_up():
    model = wb.model("finite-discrete", system_size=300, arrivals="[7/10, 1/5, 1/10]", service="uniform(1, 4)")
    solution = model.solve(30)
    waiting = solution["virtual_waiting_time"]
    with mpmath.workdps(40):
        masses = [waiting.pmf(slots) for slots in range(1201)]
        assert_digits(waiting.mean, mpmath.fdot(masses, range(1201)), 30)
        assert_digits(waiting.tail(1100), sum(masses[1101:]), 30)
        assert_digits(waiting.tail(10), 1 - sum(masses[:11]), 30)
        # The most work: a full system, a whole long service ahead, and 299 more.
        full = solution["residual_service"].pmf(4) * solution["queue_given_residual_4"].pmf(300)
        assert_digits(masses[-1], full / mpmath.mpf(4) ** 299, 30)


def test_the_first_slots():
    model = wb.model("finite-discrete", system_size=3, arrivals="bernoulli(1/2)", service=2, slot=3)
    assert model.solve()["queue"].pmf(0) == 1 / 8 + 1 / 8  # nobody came, or one came in slot 1 and has left
