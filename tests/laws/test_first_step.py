"""First-step equations, averaging over a length, and rounding to slots."""

import numpy as np
import pytest
import sympy as sp
from comparing import assert_same
from scipy import stats

import workbench as wb
from workbench.laws.first_step import FirstStep
from workbench.laws.slots import continuous_limit, rounded_up


def test_sequences_that_are_coupled_at_the_same_index():
    text = "A(0) = 1; A(k) = z*(a*A(k - 1) + (1 - a)*B(k)); B(k) = z*((1 - b)*A(k - 1) + b*B(k))"
    # Each unit of work takes a slot, and with the chance 1 - a a blocked period of mean 1/(1 - b).
    assert_same(FirstStep(text).law("A(S)").mean, "mu_S*(1 + (1 - a)/(1 - b))")


def test_a_forcing_term_in_resonance():
    equations = FirstStep("R(0) = 0; R(k) = z*R(k - 1) + z**k")
    assert_same(equations.law("R(S)", normalise=True).mean, "(sigma_S**2 + mu_S**2)/mu_S")


def test_probabilities_of_an_average_over_an_unbounded_length():
    equations = FirstStep("R(0) = 1; R(k) = z*(p*R(k - 1) + (1 - p)*R(n))", p=0.75, n="1 + poisson(2)")
    time, expected = equations.law("R(n)").solve(12), np.zeros(41)
    for length in range(1, 41):
        run = np.eye(length)[0]
        for slot in range(1, 41):
            expected[slot] += stats.poisson.pmf(length - 1, 2) * 0.75 * run[-1]
            run = np.append(0.25 * run.sum(), 0.75 * run[:-1])
    assert float(time.pmf(40)) == pytest.approx(expected[40], rel=1e-11)
    assert float(time.pgf("1/3")) == pytest.approx(expected @ 3.0 ** -np.arange(41), rel=1e-11)
    assert time.pmf(40).guarantee == "proved"


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [
        ("T = z*(1 + T*T)/2", "T", "linear"),
        ("T = T", "T", "do not determine"),
        ("T = z*(1 + T)/3", "T", "total mass is 1/2"),
        ("R(k) = z*R(k - 1)", "R(S)", "first member"),
        ("R(0) = 1; R(k) = z*R(k - 2)", "R(S)", "index"),
        ("R(2) = z; R(k) = z*R(k - 1)", "R(S)", "starts at 2"),
        ("R(0) = 1; R(k) = z*R(k - 1)/k", "R(S)", "must not depend on k"),
        ("A(0) = 1; B(0) = 1; A(k) = z*B(k - 1); B(k) = z*A(k - 1)", "A(S)", "need each other"),
    ],
)
def test_equations_that_are_refused(text, target, message):
    with pytest.raises(wb.InputError, match=message):
        FirstStep(text).law(target)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("exp(-s/4)*(1 + s/3)**-3", stats.gamma(3, 0.25, 1 / 3)),
        ("exp(-0.3*s)*(1 + s/2)**-1.5", stats.gamma(1.5, 0.3, 0.5)),
        ("continuous_uniform(0.25, 1.3)", stats.uniform(0.25, 1.05)),
    ],
)
def test_rounding_up_to_slots(text, law):
    slots, masses = rounded_up(wb.law(text), 0.1).solve(12), np.diff(law.cdf(np.arange(400) / 10))
    assert float(slots.pmf(5)) == pytest.approx(masses[4], rel=1e-10)
    assert float(slots.moment(2)) == pytest.approx(masses @ np.arange(1, 400) ** 2, rel=1e-10)


def test_a_count_of_slots_has_no_limit():
    with pytest.raises(wb.InputError, match="no limit"):
        continuous_limit(wb.law("geometric(success=d)"), sp.Symbol("d"))
