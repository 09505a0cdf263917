"""Unknown functions eliminated at kernel zeros, matrix transforms, and limited runs, as users apply them."""

import numpy as np
import pytest
import sympy as sp
from brute_force import stationary
from comparing import assert_same

import workbench as wb
from workbench.laws.matrices import MatrixTransform, compound, first_step
from workbench.processes.limited_service import LimitedRuns

z = sp.Symbol("z")
BLOCKED = """P(x, z) = (E(0) + (E(z) - E(0))*S(x))*(c + p*U(0)) + (1 - p)*E(z)*(P(x, z) - c)
    + p*S(x)*E(z)*(U(z) - U(0)) + p*E(z)*(P(x, z) - x*z*U(z) - c)/x"""
# Three priority classes with unit services: each unknown function has one variable fewer than the last.
CLASSES = """P(x, y, z) = A(x)*B(y)*C(z)*((P(x, y, z) - P(0, y, z))/x + (P(0, y, z) - P(0, 0, z))/y
    + (P(0, 0, z) - P(0, 0, 0))/z + P(0, 0, 0))"""


def test_a_remaining_service_with_blocked_slots():
    derivation = wb.model(BLOCKED, unknowns="P, U, c", S="unspecified(S, least=1)").derive()
    assert_same(derivation["X2"].pmf(0), "1 - mu_E*mu_S/p")
    assert "Kernel of P(x, z)" in derivation.text("X2.mean")
    with pytest.raises(wb.UnstableError):
        wb.model(BLOCKED, unknowns="P, U, c", S="z**2", E="poisson(1/4)", p="1/2").solve()


def test_three_variables_add_up_to_one_queue():
    laws = {"A": "bernoulli(1/5)", "B": "bernoulli(1/4)", "C": "poisson(1/3)"}
    whole = wb.model("X' = max(X - 1, 0) + A + B + C", **laws).solve()["X"]
    classes = wb.model(CLASSES, **laws).solve()
    assert classes["X1 + X2 + X3"].variance.exact == whole.variance.exact
    assert sum(classes[name].mean.exact for name in ("X1", "X2", "X3")) == whole.mean.exact
    assert classes["X1"].mean.exact == sp.Rational(1, 5)


@pytest.mark.parametrize(
    ("text", "unknowns", "error"),
    [
        ("P(x, z) = E(z)*(P(x, z) - U(z))/x + c*U(z)", "P, U, c", wb.InputError),
        ("P(x, z) = E(z)*(P(x, z) - U(z))/x + c + 1", "P, U, c", wb.InputError),
        ("P(x, z) = E(z)*(P(x, z) - U(z))/x + W(z) + c", "P, U, W, c", wb.UndecidedError),
        (BLOCKED, "P, U, d", wb.InputError),
    ],
)
def test_equations_that_cannot_be_solved(text, unknowns, error):
    with pytest.raises(error):
        wb.model(text, unknowns=unknowns).derive()["X1"]


def test_matrices_keep_their_order():
    stay, leave = sp.Matrix([[z / 4, z**2 / 2], [sp.S(1) / 3, 0]]), sp.Matrix([[0, z / 4], [z / 3, z**3 / 3]])
    first, second = (MatrixTransform.of(matrix.tolist()) for matrix in (stay, leave))
    assert sp.simplify(first_step(first, second).explicit() - (sp.eye(2) - stay).inv() * leave).is_zero_matrix
    geometric = compound(wb.law("z/(2 - z)").source, first).explicit()
    assert sp.simplify(geometric - stay * (2 * sp.eye(2) - stay).inv()).is_zero_matrix


def test_limited_runs():
    def cycle(level, jump, first, second):
        level += jump
        for step in (first, second):
            level += step - 1 if level else 0
        return level

    steps, jumps = [0.7, 0.2, 0.1], [0.5, 0.25, 0, 0.25]
    law = stationary(cycle, 120, jumps, steps, steps)
    found = LimitedRuns(wb.law(steps), wb.law(jumps), sp.S(2))["U"].solve(10)
    assert float(found.pmf(2)) == pytest.approx(law[2]) and float(found.mean) == pytest.approx(
        law @ np.arange(121), 1e-4
    )


def test_closed_classes_that_only_the_boundary_joins():
    text = "X' = max(X - 1, 0) + (A if J == 0 else B); J' = C if X == 0 else J"
    model = wb.model(text, A=[0.8, 0, 0.2], B=[0.5, 0.5], C=[0.7, 0.3])
    assert float(model.solve()["X"].mean) == pytest.approx(float(model.with_values(method="chain").solve(8)["X"].mean))
