import pytest

import workbench as wb

LAWS = {"A": "[3/4, 1/8, 1/8]", "B": "geometric(mean=1/5)"}
CYCLES = [
    "repeat 2: X' = X + A; repeat 3: X' = max(X + B - 1, 0)",
    "repeat 1: X' = max(X - 3, 0) + A; repeat 2: X' = X + B",
    "repeat 2: X' = X + A + B; then: X' = X - 2 if X >= 4 else X",
    "repeat 1: X' = X + 2*A + 1; repeat 2: X' = max(X + 2*B - 2, 0)",
    "then: J' = min(B, 1); repeat 2: X' = max(X + A - 1 + J, 0); then: J' = 0",
    "repeat 2: X' = X + 2*A + 2*B; repeat 3: X' = X - 2 if X >= 2 else X",  # odd levels are never reached
    # These have no scalar kernel, and are solved with a counter of the steps.
    "repeat 2: X' = X + A; repeat 1: X' = min(max(X + B - 1, 0), 4)",
    "repeat 1: X' = X + A + B; J' = 1 - J; repeat 1: X' = max(X - 1 - 2*J, 0)",
    "repeat 2: X' = X + A; repeat 1: X' = sum(X, B)",
]


@pytest.mark.parametrize("text", CYCLES)
def test_a_cycle_against_its_chain(text):
    solved, chain = (wb.model(text, method=method, **LAWS).solve(8) for method in (None, "chain"))
    for measure in ("X.mean", "X.tail(2)", "X_at_slot_2.variance", "X_time_average.pmf(2)", "min(X, 2)_at_slot_2.mean"):
        assert float(solved[measure]) == pytest.approx(float(chain[measure]), 1e-8)
        assert solved[measure].guarantee != "estimated"


@pytest.mark.parametrize("text", CYCLES[:3])
def test_the_formulas_of_a_cycle_give_its_numbers(text):
    derivation, solution = wb.model(text).derive(), wb.model(text, **LAWS).solve()
    for measure in ("X.mean", "X.variance", "X_at_slot_2.mean"):
        assert abs(derivation.evaluate(derivation[measure], **LAWS) - solution[measure]) < 1e-14
    for condition in derivation.boundary_conditions[-1:]:
        assert abs(derivation.evaluate(1 + condition.lhs - condition.rhs, **LAWS) - 1) < 1e-14


def test_a_formula_for_any_lengths():
    values = {"c": 7, "a": 4, "p": "2/5"}
    derivation, walk = wb.model("periodic-bernoulli").derive(), wb.model("discrete-dg1", s=4, A="binomial(7, 2/5)")
    assert (
        abs(derivation.evaluate(derivation["queue.variance"], **values) - walk.solve()["waiting_time.variance"]) < 1e-14
    )


@pytest.mark.parametrize(
    "text",
    [
        "X' = max(X + 2 - poisson(3), 0)",
        "X' = max(X - poisson(1), 0) + A",
        "X' = 5*A if X == 0 else 4 if X < 3 else max(X + A - poisson(1), 0)",
        "X' = 1 + A if X == 0 else max(X + 2 - 2*poisson(2), 0)",
    ],
)
def test_unbounded_falls_against_the_chain(text):
    laws = {"A": LAWS["A"]} if "A" in text else {}
    solved, chain = (wb.model(text, method=method, **laws).solve(10) for method in (None, "chain"))
    cut = [wb.model(text, method=name, threshold=80, **laws).solve(10) for name in ("geometric-tail", "truncation")]
    for measure in ("X.mean", "X.pmf(2)", "max(X - 1, 0).variance"):
        for solution in (solved, *cut):
            assert float(solution[measure]) == pytest.approx(float(chain[measure]), 1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X' = X + A; repeat 2: X' = max(X - 1, 0)", "Each stage"),
        ("repeat 1/2: X' = max(X + A - 1, 0)", "whole number"),
        ("then: X' = max(X + A - 1, 0)", "at least one slot"),
        ("repeat 2: X' = X + A; repeat 1: X' = X - 1", "negative"),
        ("repeat 3: X' = X + A; repeat 1: X' = max(X - 1, 0)", "Unstable"),
        ("repeat 10**9: X' = max(X + A - 1, 0)", "limit"),
    ],
)
def test_bad_cycles(text, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(text, A=LAWS["A"]).solve().to_json()
