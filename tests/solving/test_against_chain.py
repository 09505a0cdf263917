"""Seeded random equations and laws, with the truncated chain as the judge."""

import random

import oracle
import pytest
from comparing import assert_digits
from grammar import RandomSystem

import workbench as wb

DIGITS = 10


def assert_agrees(value, chain, measure):
    """A chain cannot tell a true 0 from a tiny value, so there it must only fail to find one."""
    try:
        assert_digits(value, chain[measure], DIGITS)
    except wb.PrecisionError:
        assert value == 0


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_chain_of_a_generated_system(seed):
    system = RandomSystem(seed)
    try:
        expected, _ = oracle.solve(system.text, system.parameters, ["X.mean", "X.pmf(1)"])
    except oracle.Unsettled as unsettled:
        if unsettled.escapes:
            with pytest.raises(wb.WorkbenchError):
                wb.model(system.text, **system.parameters, method="chain").solve(8)["X.mean"]
        return
    chain = wb.model(system.text, **system.parameters, method="chain").solve(8)
    for measure, value in expected.items():
        try:
            assert float(chain[measure]) == pytest.approx(value, rel=1e-7, abs=0)
        except wb.PrecisionError:
            assert value == 0  # A chain cannot tell a true 0 from a tiny value.
        except wb.InputError as error:
            assert "more than one way" in str(error)


def random_law(generator, mean):
    return generator.choice([
        f"poisson({mean})",
        f"binomial({generator.randint(2, 4)}, {mean}/4)",
        f"[1 - {mean}/2 - {mean}/8, {mean}/2, 0, {mean}/8]",
        f"[1 - {mean}/2, 0, {mean}/2]",
    ])  # fmt: skip


SYMBOLIC = [
    ("X' = max(X - 3, 0) + A + B", "X", 1),
    ("X' = max(X + A - 1, 0) + B if X > 0 else B", "X", 0.3),
    ("X' = X - 1 + sum(A, B) if X > 0 else 2 + A", "X", 0.7),
    ("X' = B if A > 1 else max(X - 1, 0) + A + B", "X", 0.6),
    ("X' = max(X - 2, 0) + sum(1 + max(2 - X, 0), A) + B", "X", 0.5),
    ("X' = sum(X, B) + A", "X", 0.4),
    ("X' = sum(max(X - 1, 0), B) + A", "X", 0.5),
    ("X' = max(X - J, 0) + A; J' = 1 if B == 0 or J == 0 else 0", "X", 0.3),
    ("X' = max(X - 1, 0) + (A if J == 0 else B); J' = 1 - J", "X", 0.5),
    ("X' = min(max(X - 1, 0) + A + B, 3)", "X", 0.7),
    ("H' = max(H - 1, 0) + A; L' = (max(L - 1, 0) if H == 0 else L) + B", "L", 0.15),
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("equation", "state", "mean"), SYMBOLIC)
def test_formulas_at_random_laws(equation, state, mean, seed):
    generator = random.Random(f"{equation} {seed}")
    laws = {"A": random_law(generator, mean), "B": random_law(generator, mean)}
    derivation = wb.model(equation).derive(generator.choice(["cumulants", "derivatives", "raw"]))
    chain = wb.model(equation, method="chain", **laws).solve(DIGITS)
    for measure in (f"{state}.mean", f"{state}.variance", f"{state}.pmf(0)"):
        assert_digits(derivation.evaluate(derivation[measure], DIGITS, **laws), chain[measure], DIGITS)


SHAPES = [
    ("X' = max(X - 2*J, 0) + A; J' = U", {"U": "bernoulli(0.6)"}, "X.tail(3)"),
    ("X' = max(X - J, 0) + A; J' = max(J, U)", {"U": "bernoulli(0.1)"}, "X.variance"),
    ("X' = max(X - (2 if J >= 2 else 0), 0) + A; J' = J + 1 if J < 4 else 0", {}, "cov(X, J)"),
    ("X' = X + 2*A if J == 0 else max(X - 4, 0); J' = 1 - J", {}, "X.pmf(2)"),
    ("X' = X - J + A; J' = 1 if X - J + A >= 4 or (J == 1 and X - J + A > 0) else 0", {}, "X.variance"),
    ("X' = max(X - G, 0) + (A if J == 1 else 1); J' = U", {"U": "bernoulli(0.6)", "G": "geometric(mean=3)"}, "X.mean"),
    ("X' = sum(X, B) if J == 1 else X + A; J' = 1 - J", {"B": "poisson(0.5)"}, "X.pmf(1)"),
    ("X' = poisson(0.4*(sum(X, S) + 2)) + A", {"S": "erlang(2, 2)"}, "X.tail(6)"),
    ("X' = X - sum(X, B) + A", {"B": "bernoulli(0.4)"}, "X.pmf(3)"),
    (
        "X' = X - (R == 1) + sum(A, B); R' = R - 1 if R > 1 else (S if X > (R == 1) else 0)",
        {"S": "1 + poisson(0.3)", "B": "bernoulli(0.1)"},
        "cov(X, R)",
    ),
    ("H' = max(H - 1, 0) + sum(A, B); L' = (max(L - 2, 0) if H == 0 else L) + A", {"B": "bernoulli(0.1)"}, "L.pmf(2)"),
    ("X -> X + A at 2; X -> X - 1 at min(X, 3); X -> 0 at 1/2", {}, "X.quantile(0.9)"),
    ("X -> X + A at J; X -> X - 1 at 1 if X > 0; J -> 1 - J at 1/2", {}, "max(X - 2, 0).mean"),
]


@pytest.mark.parametrize(("equation", "parameters", "measure"), SHAPES)
def test_shapes(equation, parameters, measure):
    model = wb.model(equation, A="poisson(0.7)", **parameters)
    value = model.solve(DIGITS)[measure]
    assert value.guarantee in ("exact", "proved")
    assert_digits(value, model.with_values(method="chain").solve(DIGITS)[measure], DIGITS)


def test_correlated_inputs():
    equation = "H' = max(H - 1, 0) + A; L' = (max(L - 1, 0) if H == 0 else L) + B"
    joint = {"A,B": "0.8 + 0.05*z1 + 0.1*z1*z2 + 0.03*z2 + 0.02*z1**2"}
    solution, chain = (wb.model(equation, method=method, **joint).solve(DIGITS) for method in (None, "chain"))
    derivation = wb.model(equation, **{"A,B": "E"}).derive()
    for measure in ("L.pmf(2)", "corr(H, L)", "(H + L).variance"):
        assert_digits(solution[measure], chain[measure], DIGITS)
    assert_digits(derivation.evaluate(derivation["L.mean"], **joint), chain["L.mean"], DIGITS)
