"""The first seeds of `make generated`, and checks that its oracle knows some answers by heart."""

import math
import subprocess
import sys
from pathlib import Path

import generated
import oracle
import pytest

KNOWN_REFUSALS = {5: "two unbounded states"}


@pytest.mark.parametrize("seed", range(60))
def test_a_generated_system(seed):
    result = generated.outcome(seed, seconds=600)
    assert result.numbers not in generated.FAULTS and result.formula not in generated.FAULTS, result.note
    if result.system not in ("unstable", "unsettled", KNOWN_REFUSALS.get(seed)):
        assert result.numbers == "answered", result.note


@pytest.mark.parametrize(
    ("text", "parameters", "measure", "expected"),
    [
        ("X' = max(X - 1, 0) + A", {"A": "poisson(1/2)"}, "X.mean", 3 / 4),
        ("X' = sum(X, B) + A", {"A": "poisson(1)", "B": "bernoulli(1/2)"}, "X.pmf(0)", math.exp(-2)),
        ("X -> X + 1 at p; X -> X - 1 at 1 if X > 0", {"p": "1e-40"}, "X.tail(1)", 1e-80),
        ("X' = X if X > 0 else A", {"A": "[1/2, 1/8, 3/8]"}, "X.pmf(2)", 3 / 4),
        ("repeat 1: X' = A + A; repeat 1: X' = X + 1", {"A": "bernoulli(1/2)"}, "X.variance", 1),
    ],
)
def test_the_oracle_knows_closed_forms(text, parameters, measure, expected):
    assert oracle.solve(text, parameters, [measure])[0][measure] == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_oracle_sees_an_escape():
    with pytest.raises(oracle.Unsettled) as unsettled:
        oracle.solve("X' = max(X - 1, 0) + A", {"A": "poisson(3/2)"}, ["X.mean"])
    assert unsettled.value.escapes


def test_the_oracle_imports_nothing_from_the_workbench():
    script = "import sys, grammar, oracle; sys.exit('workbench' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(oracle.__file__).parent).returncode == 0
