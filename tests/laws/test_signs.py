"""Typed transforms: those that are proved to be laws, those that only pass the tests, and those that are refused."""

import mpmath
import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb

PROVED = [
    ("1 - sqrt(1 - z)", sp.oo),
    ("log(1 - z/2)/log(1/2)", 1 / sp.log(2)),
    ("z + (1 - z)**(3/2)*2/3", 1),
    ("1 + (1 - z)*log(1 - z)/z", sp.oo),
    ("(1 - sqrt(1 - 8*z**2/9))*3/(2*z)", 3),
    ("(exp(z) - 1)/(exp(1) - 1)", sp.E / (sp.E - 1)),
    ("(1 - exp(2*(z - 1)))/(2*(1 - z))", 1),
    ("(z - 1)*exp((z - 1)/2)/(2*(z - exp((z - 1)/2)))", sp.Rational(3, 4)),
    ("2/(6 - 5*z + z**2)", sp.Rational(3, 2)),
    ("(3 + z)/(6 - z**2 - z**4)", sp.Rational(7, 4)),
    ("1/sqrt(16 - 24*z + 9*z**2)", 3),
    ("exp(log((2 - z)**8)/(-16))", sp.Rational(1, 2)),
    ("-4*LambertW(-z*exp(-1/4)/4)", sp.Rational(4, 3)),
    ("exp(1 - sqrt(1 + 2*s))", 1),
    ("(1 - exp(-2*s))/(2*s)", 1),
    ("(2 + s)/((1 + s)*(2 + s/3))", sp.Rational(2, 3)),
    ("s/(2*s - 1 + exp(-s))", sp.Rational(1, 2)),
    ("1/cosh(sqrt(2*s))", 1),
    ("1/sqrt((1 + s)**7)", sp.Rational(7, 2)),
]


@pytest.mark.parametrize(("text", "mean"), PROVED, ids=[text for text, _ in PROVED])
def test_a_law_by_its_structure(text, mean):
    value = wb.law(text).solve().mean
    assert value.guarantee == "exact" and (value.exact == mean or sp.simplify(value.exact - mean) == 0)


@pytest.mark.parametrize(
    "text",
    [
        "1.001*exp(2*(z-1)) - 0.001*exp(2.01*(z-1))",
        "(1 + 1e-30)*exp(z - 1) - 1e-30*exp((1 + 1e-9)*(z - 1))",
        "1.001/(2 - z) - 0.001*0.99/(1.99 - z)",
        "(1 + z)/2 + (1 - z)**2/10**30*z**400",
        "2/(1 + s) - 1/(1 + 2*s)",
    ],
)
def test_a_late_negative_term_is_found(text):
    with pytest.raises(wb.InputError, match="not a"):
        wb.law(text)


def test_what_only_passes_the_tests_gives_estimates():
    text = "(2*exp(2*z) - exp(z))/(2*exp(2) - exp(1))/5 + 4/5"
    solution = wb.model("X' = max(X - 1, 0) + A", A=text).solve(10)
    values = [wb.law(text).solve(10).mean, solution["X.mean"], solution["X.pmf(0)"], wb.evaluate("mu_A", A=text)]
    assert {(value.guarantee, value.exact) for value in values} == {("estimated", None)}
    assert_digits(values[0], (4 * sp.E - 1) / (2 * sp.E - 1) / 5, 10)


def test_a_joint_law_whose_signs_are_not_evident_gives_estimates():
    text = "X' = max(X - 2, 0) + A + B"
    laws = ["exp((z1*z2 - 1)/3)", "(2*exp(z1*z2) - exp(z1*z2/2))/(2*exp(1) - exp(1/2))/4 + 3/4"]
    assert [wb.model(text, **{"A,B": law}).solve(8)["X.mean"].guarantee for law in laws] == ["proved", "estimated"]


def test_a_cut_that_cannot_be_moved_is_refused():
    with pytest.raises(wb.InputError, match="branch"):
        wb.law("sqrt(exp(9*(z - 1))/2 + exp(9*(z - 1))*z/1000 + 499*exp(9*(z - 1))/1000)")


@pytest.mark.parametrize(
    "text",
    ["exp(a*(z - 1))", "z**a", "1/(1 + a*(1 - z))", "poisson(1)**a", sp.exp(sp.Symbol("a") * (sp.Symbol("z") - 1))],
    ids=str,
)
def test_a_pgf_that_is_one_is_the_constant_zero(text):
    assert wb.law(text, a=0).mean == 0


def test_a_transform_that_is_one_is_no_time_at_all():
    assert wb.model("X' = poisson(2*S)", S="exp(-a*s)", a=0).solve()["X.mean"] == 0


def test_a_tail_that_is_heavy_beyond_any_moment_has_no_decay_root():
    with pytest.raises(wb.InputError, match="heavy"):
        wb.model("bulk-service", capacity=2, arrivals="zipf(200)").solve(5)["decay_root"]


def test_the_branch_point_of_lamberts_function_decides_a_tail():
    tail = wb.law("-2*LambertW(-z*exp(-1/2)/2)").solve(8).asymptote()
    assert_digits(tail.rate, mpmath.log(2) - 0.5, 8)
    assert tail.power == -1.5
