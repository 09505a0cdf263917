"""The cycle between departures against the pair (X, Y) followed from slot to slot."""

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


def test_the_first_slots():
    model = wb.model("finite-discrete", system_size=3, arrivals="bernoulli(1/2)", service=2, slot=3)
    assert model.solve()["queue"].pmf(0) == 1 / 8 + 1 / 8  # nobody came, or one came in slot 1 and has left
