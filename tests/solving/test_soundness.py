"""Relatives of faults that once gave wrong values, and the guards that withhold such values."""

import math

import mpmath
import numpy as np
import oracle
import pytest
import sympy as sp
from comparing import assert_digits
from flint import acb
from scipy import stats

import workbench as wb
from workbench.errors import ContradictionError
from workbench.solvers.levels.drift import Drift
from workbench.symbolic.nodes import Z
from workbench.transforms.constants import Computed
from workbench.transforms.defined import Defined

N_POLICY = "X' = (max(X - 1, 0) if J == 1 else sum(X, B)) + A; J' = 1 if X >= 3 or (J == 1 and X > 0) else 0"
LAWS = {"A": "poisson(2/5)", "B": "bernoulli(4/5)"}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (N_POLICY, LAWS),
        ("X' = (max(X - 2, 0) if J == 2 else sum(X, B)) + A; J' = 0 if X == 0 else min(J + 1, 2)", LAWS),
        ("X' = (X - min(X, C) + A) if J == 1 else sum(X, B); J' = 1 - J", LAWS | {"C": "geometric(mean=2)"}),
        ("X -> X + 1 at pi - X if X < 6; X -> X - 1 at 1 if X > 0", {}),
        ("X -> X + 1 at pi*J - X if X < 6; X -> X - 1 at 1 if X > 0; J -> 1 - J at 1", {}),
        ("X -> X + 1 at (3 - pi)*(X - 2) if X < 6; X -> X - 1 at 1 if X > 0", {}),
        ("X -> X + 1 at 5/2 - min(X, 4); X -> X - 1 at 1 if X > 0", {}),
        ("X -> X + A at 1; X -> max(X - C, 0) at 2", {"A": "poisson(1)", "C": "geometric(mean=2)"}),
        (
            "X' = max(X - 1 - J, 0) + A; J' = 1 if B == 1 else J",
            {"A": "poisson(1/2)", "B": "compound(poisson(1), uniform(2, 3))"},
        ),
        ("X' = min(max(X - 1, 0) + (sum(X + 1, B) == 1) + A, 5)", LAWS),
        ("X' = (abs(X - 1) if J == 0 else abs(X - 3)) + 2*B; J' = 1 - J", {"B": "bernoulli(2/5)"}),
    ],
)
@pytest.mark.parametrize("method", [None, "chain"])
def test_against_the_oracle(text, values, method):
    solution = wb.model(text, **values, method=method).solve(10)
    for measure, expected in oracle.solve(text, values, ["X.mean", "X.variance", "X.pmf(1)"])[0].items():
        assert float(solution[measure]) == pytest.approx(expected, rel=1e-8)


def test_the_derived_mean_with_thinning_in_one_phase():
    derivation = wb.model(N_POLICY, B=LAWS["B"]).derive()
    assert_digits(derivation.evaluate(derivation["X"].mean, 10, A=LAWS["A"]), "1.31431830841", 10)


def test_the_cross_check_withholds_what_a_faulty_derivation_gives(monkeypatch):
    weights = Drift._weights
    monkeypatch.setattr(Drift, "_weights", lambda self, members, order: weights(self, members, 60))
    text = "X' = (max(X - C, 0) if J == 1 else sum(X, B)) + A; J' = 0 if X == 0 else (1 if J == 1 else V)"
    model = wb.model(text, **LAWS, C="bernoulli(0.7)", V="bernoulli(0.1)")
    for measure in ("X.mean", "X.pmf(1)", "X.pmf(150)"):
        with pytest.raises(ContradictionError, match="a chain of the same equations gives") as error:
            model.solve(10)[measure]
        assert error.value.exit_status == 3


@pytest.mark.parametrize(
    ("definition", "values", "status"),
    [
        (N_POLICY, LAWS, "passed"),
        ("repeat 2: X' = X + A; repeat 3: X' = max(X - 1, 0)", {"A": "poisson(1/2)"}, "passed"),
        ("X' = max(X - 100, 0) + A", {"A": "poisson(90)"}, "skipped: the chain would cost more"),
        ("X' = max(X - 2, 0) + A", {"A": "zipf(5)"}, "skipped: an input has too long a tail"),
        ("bulk-service", {"capacity": 2, "arrivals": "poisson(1)"}, "skipped: only system equations"),
    ],
)
def test_a_result_says_whether_it_was_checked(definition, values, status):
    assert wb.model(definition, **values).solve(8).to_json()["cross_check"].startswith(status)


@pytest.mark.parametrize("measure", [lambda law: law.pmf(1), lambda law: law.mean, lambda law: law.variance])
def test_an_impossible_value_is_withheld(measure):
    with pytest.raises(ContradictionError, match="must be"):
        measure(wb.Law.define(2 - Z).solve())


def test_a_source_is_rigorous_only_if_it_says_why():
    class Guessed(Defined):
        def taylor(self, point, length):
            return super().taylor(point, length)

    class Renamed(Defined):
        pass

    assert [kind("A", Z).rigorous for kind in (Defined, Renamed, Guessed)] == [True, True, False]
    assert [Computed("c", acb, [], *proof).rigorous for proof in ([], ["it is 0"])] == [False, True]


def test_covariances_with_infinite_moments():
    same = wb.model("X' = A; Y' = A + B", A="zipf(3)", B="poisson(1)").solve()
    assert same["cov(X, X)"] == math.inf
    with pytest.raises(wb.InputError, match="no correlation"):
        same["corr(X, X)"]
    with pytest.raises(wb.InputError, match="no covariance"):
        wb.model("X' = A", A="zipf(2)").solve()["cov(X, X)"]


CATASTROPHES = "X -> X + 1 at 1 + b*X; X -> X - 1 at X; X -> 0 at 3/2"


def test_moment_identities_give_only_moments_that_exist():
    assert wb.model(CATASTROPHES, b=2, method="moments").solve()["X.variance"] == math.inf
    assert wb.model(CATASTROPHES, b=2).derive()["X"].variance == sp.oo
    with pytest.raises(wb.UndecidedError, match="grow without bound"):
        wb.model("X -> X + 1 at 1 + 2*X; X -> X - 1 at X").derive()["X.mean"]
    derivation = wb.model(CATASTROPHES).derive()
    assert derivation.evaluate(derivation["X"].mean, b=2) == 2
    with pytest.raises(wb.InputError, match="needs"):
        derivation.evaluate(derivation["X"].variance, b=2)
    with pytest.raises(wb.UnstableError):
        derivation.evaluate(derivation["X"].mean, b=3)


def test_moment_identities_hold_a_rate_at_zero():
    text = "X -> X + 1 at 5/2 - X; X -> X - 1 at X"
    with pytest.raises(wb.UndecidedError, match="open"):
        wb.model(text, method="moments").solve()["X.mean"]
    assert wb.model(text.replace("5/2", "3"), method="moments").solve()["X.mean"] == 1.5


def test_a_formula_is_not_evaluated_where_the_system_is_unstable():
    derivation = wb.model("X -> X + 1 at a; X -> X - 1 at m if X > 0").derive()
    mean = derivation["X"].mean
    for formula in (mean, sp.factor(2 * mean), derivation["X"].pmf(0)):
        with pytest.raises(wb.UnstableError):
            derivation.evaluate(formula, a=2, m=1)
    assert derivation.evaluate(derivation.stability[0].lhs, a=2, m=1) == 2
    np.testing.assert_allclose(derivation.numpy_function(mean, "a", "m")([1, 2, 3], 2), [1, math.nan, math.nan])


def test_a_formula_is_not_evaluated_where_its_states_are_not_reached():
    derivation = wb.model("X' = (X - 2 if X >= 2 else X) + A").derive()
    assert "aperiodic" in derivation.text() and derivation.to_json()["assumptions"] == derivation.assumptions
    with pytest.raises(wb.InputError, match=r"0\.83333333 and not 1\.3333333"):
        derivation.evaluate(derivation["X"].mean, A="exp((z**2 - 1)/3)")
    switched = wb.model("X -> 1 at a if X == 0; X -> 2 at 1 if X == 1; X -> 1 at 1 if X == 2").derive()
    assert switched.assumptions == ["Each rate that holds a is positive wherever it applies."]
    with pytest.raises(wb.InputError, match="do not hold"):
        switched.evaluate(switched["X"].mean, a=0)


def test_a_state_that_moves_on_its_own_keeps_its_own_zeros():
    text = "X -> X + 1 at 3/5; X -> max(X - 2, 0) at 1; J -> 1 - J at 1/10"
    derivation = wb.model(text).derive()
    expected = oracle.solve(text, {}, ["X.mean"])[0]["X.mean"]
    assert float(derivation.evaluate(derivation["X"].mean)) == pytest.approx(expected, rel=1e-8)


def test_stability_names_every_station():
    tandem = "X -> X + 1 at a; X, Y -> X - 1, Y + 1 at b if X > 0; Y, W -> Y - 1, W + 1 at c if Y > 0"
    derivation = wb.model(f"{tandem}; W -> W - 1 at d if W > 0").derive()
    assert {str(relation) for relation in derivation.stability} == {"a/b < 1", "a/c < 1", "a/d < 1"}
    assert not derivation.stability_is_complete and "may not be enough" in derivation.text()


def test_a_level_that_stops_is_not_called_unstable():
    with pytest.raises(wb.UndecidedError, match="not unique"):
        wb.model("X' = X + sum(max(1 - X, 0), A)", A="poisson(1)").solve()


def test_a_chain_keeps_the_ratio_of_two_tiny_chances():
    model = wb.model("J' = 1 - B if J == 1 else A", A="poisson(1e-60)", B="bernoulli(3e-60)", method="chain")
    assert_digits(model.solve(8)["J.mean"], "0.25", 8)


def test_a_chain_does_not_go_to_a_cap_that_changes_nothing():
    model = wb.model("X' = min(max(X - 1, 0) + A, 1000000)", A="poisson(1/2)", method="chain")
    assert_digits(model.solve(10)["X.mean"], "0.75", 10)


@pytest.mark.parametrize(
    ("text", "rate", "power"),
    [
        ("1/(2 - z)**2/2 + 1/(4 - z)*3/2", "log(2)", 1),
        ("1/(4 - 4*z + z**2)", "log(2)", 1),
        ("1.001/(4.002 - 4.001*z + z**2)", "log(2)", 0),
        ("(1 - 1e-50)/(1 + s) + 1e-50/(1 + 10**30*s)", "1/10**30", 0),
    ],
)
def test_an_asymptote_passes_no_pole(text, rate, power):
    tail = wb.law(text).solve(8).asymptote()
    assert_digits(tail.rate, sp.S(rate), 8)
    assert tail.power == power


def test_a_pmf_with_a_late_bump():
    law = wb.law("pmf(1/2**k + exp(-900)*900**k/factorial(k), normalise=true)")
    assert_digits(law.solve(10).mean, mpmath.mpf(902) / 3, 10)


def test_a_joint_law_is_not_read_by_its_removable_poles():
    text = "X' = max(X - 2, 0) + A + B"
    together = wb.model(text, **{"A,B": "((1 + z1*z2)**3 - 1)/(7*z1*z2)"}).solve(10)["X.mean"]
    expected = oracle.solve("X' = max(X - 2, 0) + 2*A", {"A": "[3/7, 3/7, 1/7]"}, ["X.mean"])[0]["X.mean"]
    assert float(together) == pytest.approx(expected, rel=1e-8) and together.guarantee != "estimated"
    with pytest.raises(wb.InputError, match="divides by"):
        wb.model(text, **{"A,B": "(exp(z1) - 1)/(2*z1*(exp(1) - 1)) + z2**2/2"})


@pytest.mark.parametrize(
    ("joint", "alone"), [("polylog(4, z1*z2)/zeta(4)", "zipf(4)"), ("1/sqrt((4 - 3*z1*z2)**7)", "(4 - 3*z)**-3.5")]
)
def test_a_joint_law_has_the_special_functions_and_branches_of_any_other(joint, alone):
    together = wb.model("X' = max(X - 12, 0) + A; Y' = B", **{"A,B": joint}).solve(10)["X.mean"]
    assert_digits(together, wb.model("X' = max(X - 12, 0) + A", A=alone).solve(12)["X.mean"], 10)


@pytest.mark.parametrize(
    ("text", "laws", "name", "finite", "infinite"),
    [
        ("X' = max(X - 2, 0) + A", {"A": "zipf(a)"}, "a", 5, 3.5),
        ("X -> X + 1 at 1; X -> 2*X at a; X -> 0 at 1", {}, "a", 0.25, 0.5),
        (
            "X' = (sum(X, B) if R == 0 else 0) + A",
            {"A": "poisson(1)", "B": "poisson(b)", "R": "bernoulli(1/2)"},
            "b",
            1.2,
            1.6,
        ),
    ],
)
def test_the_formula_of_an_infinite_moment_gives_no_number(text, laws, name, finite, infinite):
    derivation = wb.model(text, **laws).derive()
    variance = derivation["X"].variance
    assert derivation.conditions("X.variance")
    for formula in (variance, sp.together(variance)):
        with pytest.raises(wb.InputError):
            derivation.evaluate(formula, **{name: infinite})
    expected = wb.model(text, **laws, **{name: finite}).solve()["X.variance"]
    np.testing.assert_allclose(
        derivation.numpy_function(variance, name)([finite, infinite]), [float(expected), math.nan]
    )


@pytest.mark.parametrize("chance", ["1/3", "1/10", "1/1000"])
def test_the_cross_check_knows_that_a_doubling_level_outruns_it(chance):
    mean = wb.model("X' = 2*X + 1 if R == 1 else 0", R=f"bernoulli({chance})").solve(10)["X.mean"]
    assert_digits(mean, sp.S(chance) / (1 - 2 * sp.S(chance)), 10)


def test_a_weak_branch_point_decides_the_tail():
    tail = wb.law("mixture([1/2, 1/2], [zipf(10), geometric(mean=1)])").solve(2).asymptote()
    assert (tail.rate, tail.power) == (0, -9)
    assert_digits(tail.constant, 1 / (18 * sp.zeta(10)), 2)


def test_a_tail_without_a_constant_has_no_asymptote():
    uneven = wb.model("X' = max(X - 2, 0) + (A if X > 0 else B)", A=[0.75, 0, 0, 0, 0.25], B=[0.5, 0.25, 0.25])
    with pytest.raises(wb.UndecidedError, match="oscillating"):
        uneven.solve(5)["X"].asymptote()
    with pytest.raises(wb.UndecidedError, match="essential"):
        wb.law("compound(poisson(1), geometric(mean=1))").solve(4).asymptote()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("X' = sum(X, B) + A", {"B": "z + (1 - z)**(3/2)/2", "A": "bernoulli(1/2)"}),
        ("X' = X - 1 + A if X > 0 else 1 - J; J' = 1", {"A": "poisson(1)"}),
    ],
)
def test_a_system_at_the_edge_is_not_called_unstable(text, values):
    with pytest.raises(wb.UndecidedError):
        wb.model(text, **values).solve()["X.mean"]


@pytest.mark.parametrize(
    ("text", "values", "measure"),
    [
        ("X -> X + 1 at 1 + X/1000; X -> X - 1 at 2 if X > 0", {}, "X.mean"),
        ("X' = max(X - 1, 0) + A", {"A": "mixture([1 - 1e-40, 1e-40], [bernoulli(1/2), zipf(2.5)])"}, "X.mean"),
    ],
)
def test_a_chain_gives_nothing_that_is_decided_far_beyond_it(text, values, measure):
    with pytest.raises(wb.UndecidedError):
        wb.model(text, **values, method="chain").solve(5)[measure]


def test_a_pmf_with_a_tiny_slow_part():
    moment = wb.law("pmf(2**(-k) + 1e-80*0.99**k, normalise=true)").solve(6).moment(60)
    with mpmath.workdps(30):
        assert_digits(moment, (mpmath.polylog(-60, 0.5) + mpmath.polylog(-60, mpmath.mpf("0.99")) / 10**80) / 2, 6)


def test_a_pmf_that_ends_leaves_the_system_finite():
    solution = wb.model("X' = A if X == 0 else (X + 1 if X >= 5 else 0)", A="pmf(binomial(3, k)/8)").solve(10)
    assert_digits(solution["X.mean"], "0.8", 10)


@pytest.mark.parametrize("method", [None, "chain"])
def test_a_phase_that_changes_once_in_ages(method):
    text = "X -> X + 1 at 1; X -> X - 1 at 3 + 2*J if X > 0; J -> 1 - J at p"
    mean = wb.model(text, p="1e-40", method=method).solve(6)["X.mean"]
    assert_digits(mean, (sp.S(1) / 2 + sp.S(1) / 4) / 2, 6)


def test_a_cycle_whose_negative_powers_cancel():
    text = "repeat 4: X' = X + 1 if sum(min(X, 3), B) == 1 else (X - 2 if X >= 2 else X) + A; then: X' = max(X - 2, 0)"
    step, last = np.zeros((80, 80)), np.zeros((80, 80))
    for level in range(80):
        once, fallen = stats.binom.pmf(1, min(level, 3), 0.2), level - 2 * (level >= 2)
        for target, chance in ((level + 1, once), (fallen, 0.4 * (1 - once)), (fallen + 1, 0.6 * (1 - once))):
            step[level, min(target, 79)] += chance
        last[level, max(level - 2, 0)] = 1
    start = np.linalg.matrix_power(step @ step @ step @ step @ last, 2000)[0]
    expected = start @ np.arange(80)
    solution = wb.model(text, A="bernoulli(3/5)", B="bernoulli(1/5)").solve(10)
    assert float(solution["X.mean"]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("first", [0, 1, 2, 4])
def test_the_equation_of_two_thinned_queues_is_one_step_of_them(first):
    text = "X' = sum(max(X - 2, 0), B) + A; Y' = (sum(Y, C) if X == 0 else Y) + D"
    equation = (
        wb.model(text, A="poisson(1/2)", B="poisson(1/5)", C="bernoulli(1/2)", D="poisson(1/4)")
        .derive()
        .functional_equation
    )
    (x, y), (u, v) = equation.lhs.args, sp.symbols("u v")
    after = equation.rhs.replace(equation.lhs.func, sp.Lambda((u, v), u**first * v**3)).doit()
    expected = sp.exp((x - 1) / 5 * max(first - 2, 0)) * (y if first else (1 + y) / 2) ** 3
    assert sp.simplify(after - expected * sp.exp((x - 1) / 2 + (y - 1) / 4)) == 0
