"""The switched Poisson process and its queues, against plain Markov chains."""

import math

import numpy as np
import pytest
from phase_chain import ERLANG, HYPER, PhaseChain
from scipy.linalg import expm

import workbench as wb


@pytest.mark.parametrize(
    ("rates", "room", "service"),
    [([0.7, 0.1], None, HYPER), ([0, 0.9], None, ERLANG), ([3, 0], 6, HYPER), ([0.7, 0.7], 5, ERLANG)],
)
def test_against_a_chain(rates, room, service):
    values = {"arrival_rates": rates, "switch_rates": [0.5, 2], "service": service[0]}
    solution = (wb.model("spp-g1-finite", capacity=room, **values) if room else wb.model("spp-g1", **values)).solve(12)
    chain = PhaseChain(lambda n, i: {1: rates[i]} if n != room else {}, [service], room or 80, [[0, 0.5], [2, 0]])
    expected = chain.measures() | chain.waiting() | {"idle_probability_phase_1": chain.law[0]}
    expected["interdeparture_time.mean"] = 1 / expected["throughput"]
    for measure, value in expected.items():
        assert float(solution[measure]) == pytest.approx(value, rel=1e-9), measure


def test_a_large_room_keeps_the_digits_of_a_tiny_loss():
    """With equal rates it is M/M/1/K."""
    values = {"arrival_rates": [0.5, 0.5], "switch_rates": [1, 2], "service": "exponential(1)", "capacity": 110}
    loss = wb.model("spp-g1-finite", **values).solve()["loss_probability"]
    assert float(loss) == pytest.approx(0.5**111, rel=1e-15, abs=0) and loss.guarantee == "proved"


def test_the_fit_has_the_moments_asked_for():
    solution = wb.model("switched-poisson", mean_rate=2, scv=3, correlation=0.2, share=0.3).solve(12)
    found = [solution[name] for name in ("interarrival_time.mean", "squared_variation", "lag_one_correlation")]
    assert list(map(float, found)) == pytest.approx([0.5, 3, 0.2], rel=1e-12)


def test_the_arrivals_in_a_window():
    solution = wb.model("switched-poisson", arrival_rates=[3, 1], switch_rates=[1, 3], window=2).solve(12)
    generator = np.kron(np.eye(4), [[-4, 1], [3, -4]]) + np.kron(np.eye(4, k=1), np.diag([3, 1]))
    assert float(solution["arrivals.pmf(3)"]) == pytest.approx(([0.75, 0.25] @ expm(2 * generator)[:2, 6:]).sum())


def test_the_recursion_loses_its_digits_in_doubles():
    values = {"arrival_rates": [1.2, 0.1], "switch_rates": [1, 0.5], "service": "exponential(1)"}
    report = wb.model("spp-g1", **values).solve().conditioning().to_json()
    assert 4 <= report["correct_digits"][15] <= 7 and report["correct_digits"][30] == 0
    assert report["digits_lost"] == pytest.approx(30 * -math.log10(1 - report["root_separation"]), abs=1)
    small, large = (wb.model("spp-g1-finite", capacity=k, **values).solve().conditioning() for k in (3, 40))
    assert small.double_precision_error < 1e-13 and large.double_precision_error > 1e-3


def test_marshall_bound_and_the_two_moment_method():
    model = wb.model("spp-g1", mean_rate=0.5, scv=4, service=1)
    assert model.solve()["waiting_line.mean"] < model.solve()["marshall_bound"] == 1.75
    approximate = model.with_values(method="two-moment").solve()
    assert approximate["waiting_time.mean"].approximation and not approximate["load"].approximation
    with pytest.raises(wb.WorkbenchError, match="only the mean"):
        approximate["queue.variance"]
    with pytest.raises(wb.InputError, match="renewal"):
        model.with_values(correlation=0.1).solve()["marshall_bound"]
