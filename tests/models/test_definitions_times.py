"""Quantiles of times against closed forms, and the work that estimates need."""

import mpmath
import pytest
from flint import acb, arb, fmpq

import workbench as wb
from workbench.numeric.precision import current_bits, refine
from workbench.numeric.roots.bracketing import narrow_crossing


def test_a_smooth_crossing_takes_few_values():
    points, ends = [], [fmpq(0), fmpq(1)]
    narrow_crossing(lambda x: points.append(x) or arb(x**3 - 100), ends, 10**30)
    assert ends[0] ** 3 < 100 < ends[1] ** 3
    assert (ends[1] - ends[0]) * 10**30 <= ends[1]
    assert len(points) < 40


@pytest.mark.parametrize("start", [(0, 1), (5, 6), (fmpq(1, 10), fmpq(1, 9))])
def test_a_jump_is_found_from_a_wrong_bracket_too(start):
    ends = list(map(fmpq, start))
    narrow_crossing(lambda x: arb(x - 100 if x < fmpq(7, 3) else fmpq(1, 1000)), ends, 10**20)
    assert ends[0] < fmpq(7, 3) <= ends[1] < ends[0] + fmpq(3, 10**20)


def test_quantile_of_a_bounded_workload():
    """With exponential service the density of the workload is explicit."""
    solution = wb.model("mg1-bounded-sojourn", arrival_rate=2, service="1/(1 + s)", sojourn_limit=2).solve(15)
    with mpmath.workdps(25):
        last = mpmath.exp(-2)

        def mass(x):
            return 1 + mpmath.quad(
                lambda y: 2 * (mpmath.exp(-y) - last) * mpmath.exp(2 * y - 2 * last * mpmath.expm1(y)), [0, x]
            )

        assert abs(mass(solution["workload.quantile(0.8)"]) / mass(2) - mpmath.mpf("0.8")) < 1e-14


def test_estimates_that_lose_different_bits_share_their_runs():
    runs = set()

    def third(lost):
        runs.add(current_bits())
        return acb(arb(1) / 3 + arb(0, arb(2) ** (lost - current_bits())))

    for lost in range(20, 30):
        assert refine(lambda: third(lost), 18, rigorous=False).overlaps(arb(fmpq(1, 3)))  # noqa: B023
    assert len(runs) <= 4
