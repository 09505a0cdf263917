import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp
from comparing import assert_digits, assert_same, formula

import workbench as wb

BULK = "X' = max(X - s, 0) + A"
PRIORITY = "H' = max(H - 1, 0) + A; L' = (max(L - 1, 0) if H == 0 else L) + B"
SUPPLEMENTARY = "X' = X - (R == 1) + E; R' = R - 1 if R > 1 else (S if X - (R == 1) + E > 0 else 0)"


def test_the_working_for_bulk_service():
    derivation = wb.model(BULK, s=3).derive()
    head = "(x_0 + x_1 + x_2)*A(z) + A(z)*(X(z) - x_0 - x_1*z - x_2*z**2)/z**3"
    assert_same(derivation.functional_equation.rhs, head)
    assert derivation.kernel == formula("z**3 - A(z)")
    assert derivation.unknowns == list(sp.symbols("x_:3"))
    first, _, total = derivation.boundary_conditions
    assert_same(first.lhs, "x_0*(z_1**3 - 1) + x_1*(z_1**3 - z_1) + x_2*(z_1**3 - z_1**2)")
    assert_same(total.lhs - total.rhs, "3*x_0 + 2*x_1 + x_2 - 3 + mu_A")
    assert derivation.stability == [formula("mu_A/3 < 1")]


def test_extra_balance_equations_appear_above_the_kernels_degree():
    derivation = wb.model("X' = max(X - 1, 0) + (A if X > 2 else B)").derive()
    assert len(derivation.unknowns) == len(derivation.boundary_conditions) == 3


def test_symbolic_capacity():
    derivation = wb.model(BULK).derive()
    mean = derivation["X"].mean
    (total,) = mean.atoms(sp.Sum)
    assert_same(mean - total, "sigma_A**2/(2*(s - mu_A)) + mu_A/2 - (s - 1)/2")  # van Leeuwaarden (2005), (2.21)
    value = derivation.evaluate(mean, 40, s=10, A="poisson(9)")
    assert_digits(value, "12.101238453417130206845952230598688598490035", 40)


def test_symbolic_thresholds_leave_the_unknowns_in_sums():
    derivation = wb.model("X' = max(X - s, 0) + sum(c + max(s - X, 0), Y)").derive()
    assert derivation.kernel == formula("z**s - Y(z)**c")
    assert_digits(derivation.evaluate(derivation["X"].mean, s=4, c=2, Y="poisson(0.6)"), "2.45352367403", 11)


def test_a_large_capacity_makes_no_symbols():
    derivation = wb.model("X' = max(X + A - 10000, 0)").derive()
    assert len(derivation.text()) < 3000


def test_priority_classes():
    derivation = wb.model(PRIORITY).derive()
    total = wb.model("X' = max(X - 1, 0) + A + B").derive()["X"]
    # The server never idles, so the two classes together are one queue.
    assert_same(derivation["H"].mean + derivation["L"].mean, total.mean)
    assert_same(derivation["H"].variance + derivation["L"].variance + 2 * derivation["cov(H, L)"], total.variance)
    assert derivation.stability == [formula("mu_A < 1"), formula("mu_A + mu_B < 1")]
    assert derivation.with_load(derivation["L"].mean)[1] == {sp.Symbol("rho"): formula("mu_A + mu_B")}


def test_gated_service():
    law = wb.model("X' = sum(X, B) + A").derive()["X"]
    assert_same(law.mean, "mu_A/(1 - mu_B)")
    assert_same(law.variance, "(sigma_A**2 + mu_A*sigma_B**2/(1 - mu_B))/(1 - mu_B**2)")


def test_supplementary_variables_give_the_same_queue():
    found = wb.model(SUPPLEMENTARY, S=wb.Unspecified("S", least=1)).derive()
    reference = wb.model("geo-g1").derive()
    assert_same(found["X"].pgf, reference["queue"].pgf)
    assert_same(found["R"].variance, reference["remaining_service"].variance)


def test_two_unknown_functions_are_recognised():
    derivation = wb.model(
        "X -> X + 1 at a; X, Y -> X - 1, Y + 1 at m*(1 + (Y == 0)) if X > 0; Y -> Y - 1 at n if Y > 0"
    ).derive()
    assert derivation.shape == "two queues, two unknown functions"
    assert [str(unknown) for unknown in derivation.unknowns] == ["P(0, z2)", "P(z1, 0)", "P(0, 0)"]
    assert_same(derivation.kernel, "(a + m + n)*z1*z2 - a*z1**2*z2 - m*z2**2 - n*z1")


def test_values_at_points_stay_symbolic():
    mean = wb.model("X' = max(X - C, 0) + (A if X > 0 else 1)", C="geometric(ratio=q)").derive()
    assert any(call.args == (sp.Symbol("q"),) for call in mean.functional_equation.atoms(sp.Function))
    assert_same(wb.model("geo-g1").derive()["queue_at_departure"].pmf(0), "(1 - E(0))*(1 - mu_E*mu_S)/mu_E")


def test_results_carry_their_conditions():
    assert [str(c) for c in wb.model("geo-g1").derive().conditions("queue.variance")] == [
        "mu_E*mu_S < 1",
        "m3_E < oo",
        "m3_S < oo",
    ]


def test_numpy_functions():
    derivation = wb.model(BULK, s=3).derive()
    assert derivation.numpy_function(derivation["X"].mean, "a", A="poisson(a)")([2.4]) == pytest.approx([3.72936054033])
    plain = wb.numpy_function(wb.model(BULK, s=1).derive()["X"].mean, "mu_A", "sigma_A")
    assert plain(np.array([0.5, 0.9]), np.sqrt([0.5, 0.9])) == pytest.approx([0.75, 4.95])


def test_a_law_of_no_variance_has_no_skewness_but_the_formula_holds():
    derivation = wb.model("geo-g1").derive()
    value = derivation.evaluate(derivation["queue"].variance, E="poisson(0.25)", S=2)
    assert_digits(
        value, wb.model("geo-g1", arrivals="poisson(0.25)", service=2, method="chain").solve()["queue.variance"], 20
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    models = [
        wb.model(BULK, s=3),
        wb.model(BULK),
        wb.model(PRIORITY),
        wb.model(SUPPLEMENTARY),
        wb.model("geo-g1"),
        wb.model("mg1"),
        wb.model("X' = sum(max(X - 1, 0), B) + A  # 100% of $5 & more_"),
        wb.model("X' = max(X - J, 0) + A; J' = 1 - J"),
        wb.model("my_queue' = min(max(my_queue - 1, 0) + poisson(λ), 2)"),
        wb.model("X -> X + 1 at arrival_rate; X -> X - 1 at μ*min(X, 2)"),
    ]
    body = "\n".join(model.derive().latex() for model in models)
    body += wb.model("geo-g1").derive("derivatives").latex("queue_at_start.moment(2)", "queue.tail(1)", "load")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, text=True, errors="replace"
    )
    assert run.returncode == 0, run.stdout[-1500:]


def test_a_formula_in_many_zeros_has_a_value():
    model, values = wb.model("bulk-service"), {"s": 16, "A": "poisson(14)"}
    derivation = model.derive()
    value = derivation.evaluate(derivation["queue"].variance, **values)
    assert abs(value - model.with_values(method="wiener-hopf", **values).solve()["queue"].variance) < 1e-17
