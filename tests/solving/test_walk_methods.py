"""Every formulation of the random walk held at 0, against a chain in doubles and against each other."""

import mpmath
import numpy as np
import pytest
from brute_force import stationary
from comparing import assert_digits

import workbench as wb
from workbench.laws import asymptotics
from workbench.solving.reports.comparison import COMPARED

WALKS = {
    "plain": (3, [4, 3, 1, 1, 0, 1]),
    "periodic": (4, [5, 0, 3, 0, 1, 0, 1]),
    "never idle": (3, [0, 6, 2, 1, 1]),
}


def bulk(capacity=10, arrivals="poisson(8)", **options):
    return wb.model("bulk-service", capacity=capacity, arrivals=arrivals, **options)


@pytest.mark.parametrize("method", COMPARED)
@pytest.mark.parametrize("walk", WALKS)
def test_exact_methods_agree(walk, method):
    capacity, tenths = WALKS[walk]
    law = f"[{', '.join(f'{weight}/10' for weight in tenths)}]"
    model = wb.model("W' = max(W + B - s, 0)", s=capacity, B=law)
    found, product = (model.with_values(method=name).solve(30)["W"] for name in (method, "inner-roots"))
    chain = stationary(lambda wait, work: max(wait + work - capacity, 0), 80, np.array(tenths) / 10)
    assert float(found.mean) == pytest.approx(chain @ np.arange(81), rel=1e-10)
    assert float(found.pmf(4)) == pytest.approx(chain[4], rel=1e-10)
    assert_digits(found.variance, product.variance, 30)
    assert_digits(found.tail(12), product.tail(12), 30)


def test_a_heavy_tail_by_the_boundary_system():
    model = wb.model("discrete-dg1", interarrival_time=5, service="zipf(4)")
    system, product = (model.with_values(method=name).solve()["waiting_time"] for name in ("boundary-system", None))
    assert_digits(system.mean, product.mean, 20)
    assert system.variance == mpmath.inf


def test_a_cut_series_says_that_it_approximates():
    cut = bulk(2, "poisson(1)", method="spitzer-series", terms=1).solve()["waiting_line"].mean
    assert cut.approximation
    with mpmath.workdps(40):
        assert_digits(cut, 3 / mpmath.e - 1, 20)  # E max(A - 2, 0)
    assert not bulk(2, "poisson(1)", method="spitzer-series").solve()["waiting_line"].mean.approximation


def test_the_dominant_pole_takes_over_far_out():
    exact, pole = (bulk(method=method).solve()["queue"] for method in (None, "dominant-pole"))
    errors = [abs(pole.pmf(size) / exact.pmf(size) - 1) for size in (5, 60)]
    assert errors[0] > 1e-3 and errors[1] < 1e-10


@pytest.mark.parametrize("method", ["fourier-roots", "fixed-point"])
def test_root_methods_against_lambert(method):
    solution = bulk(method=method, root_index=3).solve(30)
    with mpmath.workdps(50):
        load = mpmath.mpf(4) / 5
        root = -mpmath.lambertw(-load * mpmath.exp(-load) * mpmath.expjpi(mpmath.mpf(3) / 5)) / load
    assert_digits(solution.value("root_real"), root.real, 30)
    assert_digits(solution.value("root_imag"), root.imag, 30)


def test_the_series_for_outer_roots():
    solution = bulk(10, "binomial(16, 1/2)", method="fourier-outer-roots", root_index=1).solve(30)
    with mpmath.workdps(40):
        root = mpmath.mpc(solution.value("root_real"), solution.value("root_imag"))
        assert abs(root) > 1 and root.imag and abs(((1 + root) / 2) ** 16 / root**10 - 1) < 1e-27


@pytest.mark.parametrize(
    ("chance", "simple", "contractive"),
    [(0.66, True, True), (0.67, True, False), (0.82, True, False), (0.83, False, False)],
)
def test_the_conditions_change_at_the_known_thresholds(chance, simple, contractive):
    """For half as many trials as places they are 2/3 and 2(sqrt(2) - 1): van Leeuwaarden (2005), (4.33) and (4.34)."""
    model = bulk(20, f"binomial(10, {chance})")
    curve = model.solve().root_curve()
    assert (curve.is_simple, curve.is_contractive) == (simple, contractive)
    for method, applies in (("fourier-roots", simple), ("fixed-point", contractive)):
        if not applies:
            with pytest.raises(wb.WorkbenchError, match="Condition"):
                model.with_values(method=method, root_index=9).solve().value("root_real")


def test_the_curve_and_a_sampled_sum():
    curve = bulk(4, "binomial(6, 1/3)").solve().root_curve()
    points = np.array(curve.points)
    assert np.allclose(abs(points) ** 4, abs((2 + points) / 3) ** 6)
    roots = (np.polynomial.Polynomial([2 / 3, 1 / 3]) ** 6 - np.polynomial.Polynomial.basis(4)).roots()
    assert float(curve.sampled_sum("exp(z)")) == pytest.approx(np.exp(roots[abs(roots) < 1.001]).sum().real)
    assert curve.plot().lines


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "outer-roots"}, "polynomial"),
        ({"method": "wiener-hopf", "arrivals": "zipf(4)"}, "light tail"),
        ({"method": "dominant-pole", "arrivals": "exp(4*(z**2 - 1))"}, "period 2"),
        ({"terms": 5}, "terms needs"),
    ],
)
def test_a_method_outside_its_conditions_says_so(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        bulk(**arguments).solve()["queue"].pmf(3)


def test_the_saddle_point_of_a_poisson_sum_is_stirlings_formula():
    found = asymptotics.saddle_point(wb.Poisson(2), copies=5, value=30)
    with mpmath.workdps(40):
        bound = mpmath.exp(20) / 3**30
        assert_digits(found.bound, bound, 20)
        assert_digits(found.approximation, bound / mpmath.sqrt(60 * mpmath.pi), 20)


def test_a_saddle_point_that_is_a_round_number():
    series, product = (bulk(40, "binomial(72, 1/2)", method=name).solve() for name in ("spitzer-series", None))
    assert_digits(series["queue"].mean, product["queue"].mean, 20)


def test_the_comparison_shows_which_formulations_lose_digits():
    comparison = bulk(40, "poisson(36)").compare("queue.mean", [16, 30])
    digits = comparison.correct_digits
    assert min(digits["inner-roots"][0], digits["wiener-hopf"][0]) > 12 and digits["boundary-system"][0] < 6
    assert digits["boundary-system"][1] > digits["boundary-system"][0] + 8
    assert "polynomial" in comparison.skipped["outer-roots"]
    assert len(comparison.plot().lines) >= len(digits)
