"""Walks in the quarter plane, against a sparse chain and against closed forms."""

import math
import pickle
import random

import numpy as np
import pytest
import sympy as sp
from comparing import assert_digits
from matplotlib.figure import Figure
from quarter_walks import network, random_walk, stationary, written

import workbench as wb
from workbench.errors import UnstableError

NAMES = ("lambda_1", "lambda_2", "nu_1", "nu_2", "r_12", "r_21", "eta_1", "eta_2")


def switching(*values, **more):
    return wb.model("rate-switching-network", **dict(zip(NAMES, values)), **more)


def tandem(*values, **more):
    return wb.model("coupled-tandem", **dict(zip(("lambda", "nu_1", "nu_2", "p"), values)), **more)


def assert_matches(solution, law, names=("X", "Y")):
    for name, masses in zip(names, (law.sum(axis=1), law.sum(axis=0))):
        assert float(solution[name].mean) == pytest.approx(masses @ np.arange(len(masses)), rel=1e-8)
        assert float(solution[name].pmf(2)) == pytest.approx(masses[2], rel=1e-8)


@pytest.mark.parametrize("seed", [3, 4, 5, 6, 8])
def test_random_walks(seed):
    walk = random_walk(random.Random(seed))
    solution = wb.model(written(walk)).solve(9)
    assert solution.method == "boundary-value"
    assert_matches(solution, stationary(walk, 80))


@pytest.mark.parametrize(
    ("values", "method"),
    [
        ((1, 1, 0.5, 3, 0, 0, 5, 1.1), "boundary-value-y"),
        ((1, 1, 0.5, 3, 0, 0, 5, 1.1), "boundary-value-x"),
        ((0, 1, 2, 3, 0.3, 1, 5, 4), None),
        ((1, 0.5, 4, 0, 0.5, 0.2, 3, 5), None),  # the kernel's curve is no torus
        ((1, 0, 2, 2, 1, 0, 4, 4), "boundary-value-y"),  # 1 lies on the contour
        ((1, 0, 1, 3, 1, 0, 4, 4), "boundary-value-x"),  # and on the other
        ((1, 0, 4e-9, 4, 1, 0, 4, 4), None),
    ],
)
def test_edges(values, method):
    solution = switching(*values, method=method).solve(9)
    assert_matches(solution, stationary(network(*values), 80), ("queue_1", "queue_2"))


def test_work_is_conserved_in_heavy_traffic():
    rate, solution = sp.Rational(14_999, 10_000), tandem("1.4999", 3, 3, 0.4).solve(12)
    work = (2 * solution["queue_1.mean"] + solution["queue_2.mean"]) / 3
    assert_digits(work, rate / (3 - 2 * rate), 12)
    assert solution["empty_probability"].exact == 1 - 2 * rate / 3


def test_discrete_time_and_quantities_with_conditions():
    text = "X' = max(X - (B if Y > 0 else C), 0) + A; Y' = max(Y - D, 0) + (A if X == 0 else 0)"
    laws = {"A": "bernoulli(0.1)", "B": "bernoulli(0.5)", "C": "bernoulli(0.8)", "D": "bernoulli(0.7)"}
    found, chain = (wb.model(text, **laws, method=method).solve(5) for method in (None, "chain"))
    assert found.method == "boundary-value"
    for measure in ("cov(X, Y)", "max(X - 2, 0).mean", "(X if Y == 1 else 0).pmf(1)"):
        assert_digits(found[measure], chain[measure], 5)


@pytest.mark.parametrize(
    ("values", "side", "axis", "power"),
    [
        ((1, 4, 4, 0.5), 0, False, -0.5),
        ((1, 4, 4, 0.5), 1, True, -1.5),
        ((1, 6, 2, 0.75), 0, False, 0),  # a zero of the kernel
        ((3, 7, 7, "1/7"), 1, True, 0),  # a pole handed on by the other axis
        ((1, 4, 4, 1), 0, True, 0),
    ],
)
def test_tails(values, side, axis, power):
    rate, first, second, share = (float(sp.Rational(value)) for value in values)
    law = stationary(network(rate, 0, share * first, (1 - share) * second, 1, 0, first, second), 160)
    law = law.T if side else law
    masses = law[:, 0] if axis else law.sum(axis=1)
    decay = tandem(*values).solve(6).quarter_plane().decay("XY"[side], axis)
    assert decay.power == power
    near, far = (masses[n] / float(decay.constant * n**decay.power * decay.rate**n) for n in (50, 100))
    # At a branch point the next term is of the order 1/n, and this takes it off.
    assert (2 * far - near if power else far) == pytest.approx(1, rel=0.015)


def test_far_probabilities_keep_their_digits():
    queue = switching(1, 0.5, 3, 2, 0.2, 0.1, 3, 2, method="boundary-value-y").solve(10)["queue_1"]
    load = sp.Rational(105, 98) / 3
    assert_digits(queue.tail(60), load**61, 10)


def test_independent_queues_are_exact():
    solution = switching(1, 1, 3, 3, 0, 0, 2, 4).solve(10)
    assert solution["queue_covariance"].exact == 0
    assert_matches(solution, stationary(network(1, 1, 3, 3, 0, 0, 2, 4)), ("queue_1", "queue_2"))


@pytest.mark.parametrize(
    "model",
    [
        tandem(1.5, 3, 3, 0.5),
        tandem(1.5, 3, 3, 0.3),
        tandem(2, 3, 3, 0.7, method="chain"),
        switching(1, 0.5, 5, 5, 0, 0, 0.1, 5),
        wb.model(
            written(
                [
                    {(-1, 1): 3, (-1, -1): 1, (1, 0): 1},
                    {(-1, 0): 2, (1, 0): 3},
                    {(0, -1): 9, (1, 1): 1},
                    {(0, 1): 1, (1, 0): 1},
                ]
            )
        ),
    ],
)
def test_unstable_walks_are_refused(model):
    with pytest.raises(UnstableError):
        model.solve()


def test_a_walk_without_a_contour_says_that_it_used_a_chain():
    walk = [{(1, 1): 1, (-1, -1): 30}, {(-1, 0): 30, (0, 1): 1}, {(0, -1): 30, (1, 0): 1}, {(1, 0): 1, (0, 1): 1}]
    walk[0] |= {(1, -1): 1, (-1, 1): 1}
    model = wb.model(written(walk))
    assert model.solve(5).method == "chain" and model.derive().unknowns
    assert float(model.solve(5)["X"].mean) == pytest.approx(stationary(walk).sum(axis=1) @ np.arange(60), rel=1e-4)


def test_contours():
    plane = pickle.loads(pickle.dumps(switching(1, 0.5, 3, 2, 0, 0, 4, 5).solve(10).quarter_plane()))
    assert abs(plane.contour("Y")) == pytest.approx(2) and float(plane.extent("X")) == pytest.approx(math.sqrt(3))
    assert abs(plane.conformal_map("Y", 2j)) == pytest.approx(1) and abs(plane.conformal_map("Y", 1j)) < 1
    assert [float(x + 3 / x) for x in plane.branch_points("X")] == pytest.approx([8.5, 4.5, 4.5, 8.5])
    axes = Figure().add_subplot()
    assert plane.plot(axes) is axes and len(axes.lines) > 6


def test_what_does_not_exist_is_explained():
    with pytest.raises(wb.InputError, match="no contours"):
        tandem(1, 3, 3, 1).solve()["y_contour_extent"]
    with pytest.raises(wb.InputError, match="bounded"):
        tandem(1, 3, 3, 0).solve()["queue_2_decay_rate"]
    with pytest.raises(wb.InputError, match="does not apply"):
        wb.model("X' = max(X - 1, 0) + A", A="poisson(0.5)", method="boundary-value-y").solve()


def test_a_variance_that_runs_to_pages_is_shown_only_on_request():
    derivation = wb.model("priority-network").derive()
    assert "Var[queue_1]" in derivation.text() and "Var[queue_2]" not in derivation.text()
    assert "Var[queue_2]" in derivation.text("queue_2.variance")
