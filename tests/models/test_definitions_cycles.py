"""Periodic models on a lattice, and with some values left out."""

import numpy as np
import pytest

import workbench as wb


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("periodic-regular-incidental", {"cycle_length": 3}),
        ("periodic-service", {"subcycle_lengths": [60], "on_lengths": "[A]"}),
    ],
)
def test_derive_asks_for_the_law_of_the_on_period(name, values):
    text = " ".join(wb.model(name, **values).derive().text().split())
    assert "only be derived for a given on-period" in text
    assert len(text) < 1000


def test_a_traffic_light_on_a_lattice_has_exact_zeros():
    """Work comes in threes and six slots are green. A queue that empties stays empty, so it ends on a multiple of 3."""
    values = {"subcycle_lengths": [8], "on_lengths": [6], "arrival_probability": "1/8", "service_phases": 3}
    queue = wb.model("periodic-traffic-light", **values).solve(12)["queue"]
    law = np.eye(90)[0]
    for slot in range(8 * 300):
        green = slot % 8 >= 2
        resting, law[0] = (law[0], 0) if green else (0, law[0])
        law = np.convolve(law, [7 / 8, 0, 0, 1 / 8])[green : 90 + green]
        law[0] += resting
    assert [float(queue.pmf(k)) for k in range(7)] == pytest.approx(law[:7], rel=1e-9, abs=0)
    assert queue.pmf(1).guarantee == "exact"


def test_a_sojourn_time_follows_a_slow_tail_far_enough():
    """A server that is always on leaves the mean work E[B(B - 1)]/(2(1 - E[B])), which is 7.6/1.42."""
    values = {"subcycle_lengths": [3], "on_lengths": [3], "arrival_probability": "1/10"}
    model = wb.model("periodic-general-work", service_time="9*z/10 + z/(10*(20 - 19*z))", **values)
    assert float(model.solve(14)["sojourn_time.mean"]) == pytest.approx(7.6 / 1.42 + 2.9, rel=1e-12)
