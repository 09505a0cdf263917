"""The floor of a linear form, in system equations."""

import pytest
from comparing import assert_digits

import workbench as wb

WITH_FLOOR = "X' = max(X - 2, 0) + sum(max(0, floor((7 - 2*X)/3)), A)"
SPELT_OUT = "X' = max(X - 2, 0) + sum((X <= 2) + (X == 0), A)"


@pytest.mark.parametrize("method", [None, "chain"])
def test_a_floor_is_its_cases(method):
    """At X = 2 the form is exactly 1."""
    expected = wb.model(SPELT_OUT, A="poisson(1)").solve(25)["X"].variance
    assert_digits(wb.model(WITH_FLOOR, A="poisson(1)", method=method).solve()["X"].variance, expected, 20)


@pytest.mark.parametrize("method", [None, "chain"])
def test_the_floor_of_an_input(method):
    queue = wb.model("X' = floor((A - 1)/2) + 1", A="[1/2, 1/4, 1/8, 1/8]", method=method)
    assert_digits(queue.solve()["X"].mean, "0.625", 20)


def test_an_unbounded_floor_needs_the_chain():
    halving = wb.model("X' = floor(X/2) + A", A="[1/2, 1/4, 1/4]")
    assert_digits(halving.with_values(method="chain").solve()["X"].pmf(3), "0.083333333333333333333", 20)
    with pytest.raises(wb.UndecidedError, match="method=chain"):
        halving.solve()["X"]
