"""Identities by squaring the recursion, against the literature and against solved systems."""

import pytest
import sympy as sp
from comparing import assert_digits, assert_same

import workbench as wb

DELAYED = "X' = max(X - s, 0) + sum(c + M2, Y); M1' = max(s - X, 0); M2' = M1"


def with_names(formula, **names):
    return formula.xreplace({sp.Symbol(f"E[{moment}]"): sp.S(name) for name, moment in names.items()})


@pytest.mark.parametrize("definition", [DELAYED, "delayed-flexible-frames"])
def test_the_delayed_frames_give_van_leeuwaarden_8_6(definition):
    mean = wb.model(definition).derive().formula("X.mean" if definition == DELAYED else "queue.mean")
    assert_same(
        with_names(mean, idle="M^2", r="M2*P" if definition == DELAYED else "Md*P"),
        "(c*sigma_Y**2 + idle*(mu_Y**2 - 1) + 2*r*mu_Y)/(2*(s - c*mu_Y)) + sigma_Y**2/(2*(1 + mu_Y)) + (s + c*mu_Y)/2",
    )


def test_lindley_gives_kingman():
    derivation = wb.model("X' = max(X + A - C, 0)").derive()
    expected = "(sigma_A**2 + sigma_C**2 + (mu_C - mu_A)**2 - idle)/(2*(mu_C - mu_A))"
    assert_same(with_names(derivation["X"].mean, idle="M^2"), expected)
    assert "no pgf is derived" in derivation.text() and derivation.to_json()["unknowns"] == ["E[M^2]"]
    with pytest.raises(wb.UndecidedError, match="method=chain"):
        derivation["X.pgf"]


@pytest.mark.parametrize(
    ("definition", "values"),
    [
        ("X' = X - 1 + A if X > 0 else B", {"A": "poisson(1/2)", "B": "geometric(mean=2)"}),
        ("X' = sum(X, B) + A", {"A": "poisson(2)", "B": "[1/2, 1/3, 1/6]"}),
        ("X' = X - (X >= 1) + poisson(S/2)", {"S": "erlang(2, 3)"}),
        ("X' = X - (X > 0) + A + 2*B", {"A,B": "(8 + z1*z2 + z1)/10"}),
        ("X -> X + B at 1; X -> X - 1 at 3*X", {"B": "poisson(2)"}),
    ],
)
def test_identities_that_close_give_the_numbers(definition, values):
    model = wb.model(definition, **values)
    true = (model.with_values(method="chain") if "->" in definition else model).solve(15)["X"]
    assert_digits(model.with_values(method="moments").solve()["X"].variance, true.variance, 15)


def test_open_expectations_have_their_meaning():
    model = wb.model(DELAYED, s=4, c=1, Y="poisson(3/2)")
    solution = model.with_values(method="chain").solve(12)
    backlog = "max(X - 4, 0)"
    product = solution[" + ".join(f"(M2 > {k})*{backlog}" for k in range(4))].mean
    mean = with_names(model.with_values(method="moments").derive()["X"].mean, idle="M^2", r="M2*P")
    value = mean.subs({"idle": solution["M1"].moment(2), "r": product})
    assert float(value) == pytest.approx(float(solution["X"].mean), rel=1e-11)
    with pytest.raises(wb.UndecidedError, match="open"):
        model.with_values(method="moments").solve()["X"].mean  # noqa: B018


def test_an_unsolved_functional_equation_comes_with_the_identities():
    three = "X' = max(X - 1, 0) + A; Y' = max(Y - 1, 0) + (X > 0); W' = max(W - 1, 0) + (Y > 0)*B + C"
    assert "Moment identities" in wb.model(three).derive().text()
