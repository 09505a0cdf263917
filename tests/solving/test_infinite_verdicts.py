"""An infinite moment and an unstable system are claims too. They must not rest on steps that never occur."""

import math

import oracle
import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb
from workbench.errors import UnknownShapeError

DOUBLING = "X' = A if J == 0 else sum(X, B) if J == 1 else X if J == 2 else 2*X; J' = J + 1 if J < 3 else 3*R"


def test_growth_spoils_only_the_phases_that_it_feeds():
    solution = wb.model(DOUBLING, A="poisson(1)", B="bernoulli(1/2)", R="bernoulli(3/5)").solve(10)
    # In phase 2, which holds 2/11 of the time, X is a fresh Poisson(1/2).
    assert_digits(solution["(X*(J == 2)).mean"], sp.Rational(1, 11), 10)
    assert float(solution["X.mean"]) == math.inf


def test_a_reset_ends_a_heavy_tail():
    text = "repeat 1: X' = sum(X, H); repeat 1: X' = A; repeat 1: X' = sum(X, B)"
    solution = wb.model(text, A="poisson(1)", B="bernoulli(1/2)", H="zipf(2)").solve(10)
    assert_digits(solution["X.mean"], "0.5", 10)
    assert float(solution["X_at_slot_2.mean"]) == math.inf


@pytest.mark.parametrize(("rise", "mean"), [(1, 0.25), (0, math.inf)])
def test_a_heavy_input_counts_in_a_cycle_only_if_it_is_drawn(rise, mean):
    text = f"repeat 1: X' = X + {rise} + B; repeat 1: X' = X - 1 if X > 0 else A; repeat 1: X' = max(X - 1, 0)"
    assert float(wb.model(text, A="zipf(3)", B="poisson(1/2)").solve(10)["X.mean"]) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("X' = max(X - 101, 0) + 101*B + (A if X == 5 else 0)", {"A": "zipf(3)"}),
        ("X' = max(X - 101, 0) + 101*B if J == 0 else X + 1; J' = 1 if X == 5 else J", {}),
    ],
)
def test_a_long_lattice_keeps_off_the_values_between(text, values):
    # X/101 is a queue with a single server, whose mean is E[B] + E[B(B - 1)]/(2(1 - E[B])).
    mean = wb.model(text, B=[0.7, 0.2, 0.1], **values).solve(10)["X.mean"]
    assert_digits(mean, 101 * (sp.Rational(2, 5) + sp.Rational(1, 5) / sp.Rational(6, 5)), 10)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("X' = (50 + 2*B if X == 0 else max(X - 2, 0)) if J == 0 else X + 1; J' = 1 if X == 5 else J", {}),
        (
            "repeat 1: X' = 20 + B; repeat 14: X' = max(X - 1, 0); repeat 1: X' = X + (A if X == 0 else 0)",
            {"A": "zipf(2)"},
        ),
    ],
)
def test_no_verdict_hangs_on_a_state_that_is_not_seen_to_occur(text, values):
    with pytest.raises(wb.UndecidedError, match="ever occurs"):
        wb.model(text, B="poisson(1)", **values).solve(10)["X.mean"]


def test_critical_branching_with_a_fall_before_the_growth_is_not_called_unstable():
    # Per cycle the drift is -1 + 3/8 from every X > 0, so it is stable by Foster's criterion.
    text = "repeat 1: X' = max(X - 1, 0); repeat 1: X' = 4*X + A; repeat 1: X' = sum(X, B)"
    with pytest.raises(UnknownShapeError, match="exactly one behind"):
        wb.model(text, A="poisson(3/2)", B="bernoulli(1/4)").solve(10)["X.pmf(0)"]


def test_the_cross_check_gives_up_on_a_level_that_doubles():
    solution = wb.model("X' = 2*X + 1 if J == 0 else 0; J' = R", R="bernoulli(2/5)").solve(10)
    assert_digits(solution["X.pmf(0)"], "0.4", 10)
    assert solution.cross_check.startswith("skipped")


@pytest.mark.parametrize(
    ("text", "values", "measure"),
    [
        (
            "X' = max(X - 1, 0) + A; Y' = max(Y - 1, 0) + B if X == 0 else Y",
            {"A": "poisson(3/10)", "B": "poisson(1/2)"},
            "Y.mean",
        ),
        (
            "X' = X + A if J == 0 else max(sum(X, B) - 1, 0); J' = 1 - J",
            {"A": "poisson(11/10)", "B": "bernoulli(1/2)"},
            "X.mean",
        ),
    ],
)
def test_sound_equations_are_not_called_bad_input(text, values, measure):
    expected, _ = oracle.solve(text, values, [measure])
    assert float(wb.model(text, **values).solve(10)[measure]) == pytest.approx(expected[measure], rel=1e-7)
