"""Entry below the dynamics: each functional equation is judged by the system that it describes."""

import pytest
import sympy as sp
from comparing import assert_digits, assert_same

import workbench as wb

BATCHES = "X(z)*(z**2 - A(z)) = A(z)*(a*(z**2 - 1) + b*(z**2 - z))"
PRIORITY = "P(x, y)*(x - A(x)*B(y)) = A(x)*B(y)*((x/y - 1)*P(0, y) + x*(1 - 1/y)*P(0, 0))"


def chain(equation, measure, **laws):
    return wb.model(equation, method="chain", **laws).solve(15)[measure]


def test_unknown_constants():
    value = wb.model(BATCHES, unknowns="X, a, b", A="poisson(1.5)").solve(15)["X.tail(3)"]
    assert_digits(value, chain("X' = max(X - 2, 0) + A", "X.tail(3)", A="poisson(1.5)"), 15)
    mean = wb.model(BATCHES, unknowns=["X", "a", "b"]).derive()["X"].mean
    assert_same(mean, "sigma_A**2/(2*(2 - mu_A)) + mu_A/2 - 1/2 + 1/(1 - z_1)")


def test_an_equation_in_sympy():
    z, queue, batch = sp.Symbol("z"), sp.Function("Q"), sp.Function("A")
    first, second = queue(0), queue(z).diff(z).subs(z, 0)
    equation = sp.Eq(queue(z), batch(z) * ((queue(z) - first - z * second) / z**2 + first + second))
    value = wb.model(equation, A=wb.Poisson(1.5)).solve(15)["Q"].variance
    assert_digits(value, chain("X' = max(X - 2, 0) + A", "X.variance", A="poisson(1.5)"), 15)


def test_an_unknown_value_inside_the_disk():
    # The capacity is geometric with ratio 1/2.
    equation = "X(z) = A(z)*((z*X(z) - X(1/2)/2)/(2*z - 1) + X(1/2)/2)"
    value = wb.model(equation, A="poisson(0.5)").solve(15)["X.pmf(2)"]
    assert_digits(value, chain("X' = max(X - C, 0) + A", "X.pmf(2)", A="poisson(0.5)", C="geometric(mean=1)"), 15)


def test_an_iterated_equation():
    laws = {"A": "poisson(0.8)", "B": "poisson(0.3)"}
    value = wb.model("X(z) = A(z)*X(B(z)) + X(0)*(z - 1)*A(z)", **laws).solve(15)["X.mean"]
    assert_digits(value, chain("X' = sum(X, B) + A + (X == 0)", "X.mean", **laws), 15)


def test_an_unknown_function():
    reference = wb.model("H' = max(H - 1, 0) + A; L' = (max(L - 1, 0) if H == 0 else L) + B").derive()
    assert_same(wb.model(PRIORITY).derive()["X2"].variance, reference["L"].variance)
    assert_digits(wb.model(PRIORITY, A="poisson(0.3)", B="poisson(0.2)").solve()["X2.pmf(1)"], "0.227733990906", 11)


def test_a_transform_alone():
    assert wb.model("N(z) = (1 - r)/(1 - r*z)", r=0.5).solve()["N.tail(3)"].exact == sp.Rational(1, 16)
    assert_same(
        wb.model("W(s) = p*s/(s - a + a*S(s))", unknowns="W, p").derive("raw")["W"].mean, "a*m2_S/(2*(1 - a*m1_S))"
    )
    assert_same(wb.model("B(z) = S(z*E(B(z)))").derive()["B"].mean, "mu_S/(1 - mu_E*mu_S)")


@pytest.mark.parametrize("rate", [2, "2 + 1e-9", 2.5])
def test_an_equation_that_no_pgf_solves(rate):
    with pytest.raises(wb.UnstableError):
        wb.model(BATCHES, unknowns="X, a, b", A=f"poisson({rate})").solve()
