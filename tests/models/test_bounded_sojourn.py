"""The queue with a bounded sojourn time, and with it the Volterra solver."""

import mpmath
import numpy as np
import pytest
from comparing import assert_digits
from scipy import stats

import workbench as wb


def solved(service, limit, digits, **more):
    return wb.model("mg1-bounded-sojourn", arrival_rate=0.8, service=service, sojourn_limit=limit, **more).solve(digits)


def test_constant_service_is_proportional_to_the_unbounded_queue():
    """Up to the limit less one service, the work has Erlang's law of the M/D/1 wait."""
    with mpmath.workdps(50):
        rate, most = mpmath.mpf("0.8"), mpmath.mpf("2.37")
        fits = sum((rate * (k - most)) ** k * mpmath.exp(rate * (most - k)) / mpmath.factorial(k) for k in range(3))
        assert_digits(solved(1, 3.37, 30)["idle_probability"], str(1 / (1 + rate * fits)), 30)


def trapezoid(cdf, limit, count):
    grid, step = np.linspace(0, limit, count + 1, retstep=True)
    within, density = cdf(grid), np.zeros(count + 1)
    for n in range(count + 1):
        kernel, weights = within[::-1][: n + 1] - within[n::-1], np.array([0.5, *[1] * (n - 1), 0.5]) * step * bool(n)
        known = within[-1] - within[n] + (weights[:n] * kernel[:n]) @ density[:n]
        density[n] = 0.8 * known / (1 - 0.8 * weights[-1] * kernel[n])
    mass, admitted = 1 + np.trapezoid(density, grid), within[-1] + np.trapezoid(density * within[::-1], grid)
    found = density * within[::-1] / admitted
    short = within[count // 2] / admitted + np.trapezoid((density * cdf(limit / 2 - grid)) / admitted, grid)
    return np.array([1 / mass, 1 - admitted / mass, np.trapezoid(grid**2 * found, grid), short])


@pytest.mark.parametrize(
    ("service", "law"),
    [
        ("gamma(5/2, 2)", stats.gamma(2.5, scale=0.5)),
        ("uniform(0.5, 1.5)", stats.uniform(0.5)),
        ("exp(-s/2)/(1 + s)", stats.expon(0.5)),
    ],
)
def test_against_the_trapezoid_rule(service, law):
    solution = solved(service, 2, 9)
    names = ("idle_probability", "loss_probability", "waiting_time.moment(2)", "sojourn_time.cdf(1)")
    expected = (4 * trapezoid(law.cdf, 2, 800) - trapezoid(law.cdf, 2, 400)) / 3
    assert [float(solution[name]) for name in names] == pytest.approx(expected, rel=1e-8)
    assert solution["idle_probability"].guarantee == "estimated"


def test_the_error_of_packets_halves_with_their_length():
    exact = solved("erlang(2, 2)", 2, 8)["sojourn_time.mean"]
    coarse, fine = (
        solved("erlang(2, 2)", 2, 8, method="discretized", grid_points=n)["sojourn_time.mean"] for n in (30, 60)
    )
    assert (coarse - exact) / (fine - exact) == pytest.approx(2, abs=0.1) and fine.approximation
