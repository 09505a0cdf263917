import json
import subprocess
import sys

import pytest
import sympy as sp

BULK = "X' = max(X - s, 0) + A"


def test_solve_json_reproduces_itself(run):
    status, out, _ = run(
        "solve", BULK, "s=100", "A=poisson(90)", "-m", "X.mean", "-m", "X.tail( 300 )", "--digits", 50, "--json"
    )
    result = json.loads(out)
    assert (status, result["format"], list(result["measures"])) == (0, 1, ["X.mean", "X.tail( 300 )"])
    assert result["measures"]["X.mean"]["value"] == "91.110012633728721453901637062608215962968545544319"
    assert result["measures"]["X.mean"]["guarantee"] == "proved"
    values = [f"{name}={value}" for name, value in (result["parameters"] | {"method": result["method"]}).items()]
    again = json.loads(
        run("solve", result["model"], *values, "-m", "X.mean", "--digits", result["digits"], "--json")[1]
    )
    assert again["measures"]["X.mean"] == result["measures"]["X.mean"]


@pytest.mark.parametrize(
    "model", ["X' = max(X - 3, 0) + A", "X' = max(X - J, 0) + A; J' = 1 - J", "X' = sum(X, B) + A", "bulk-service"]
)
def test_derive_json_is_sympy_text(run, model):
    result = json.loads(run("derive", model, "--json")[1])
    texts = [result["functional_equation"], result["kernel"], *result["unknowns"], *result["boundary_conditions"]]
    assert all(isinstance(sp.parse_expr(text), sp.Basic) for text in [*texts, *result["measures"].values()])


def test_conditioning_with_a_plot(run, tmp_path):
    status, out, _ = run(
        "conditioning", "bulk-service", "capacity=20", "arrivals=poisson(18)", "--json", "--plot", tmp_path / "a.png"
    )
    report = json.loads(out)
    assert status == 0 and 2e10 < report["condition_number"] < 2.3e10
    assert {"digits_lost", "root_separation", "double_precision_error"} < report.keys()
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_models(run):
    assert "bulk-service" in run("models")[1]
    assert all(word in run("models", "bulk-service")[1] for word in (BULK, "capacity", "unused_capacity", "chain"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_model_file(run, tmp_path, encoding):
    lines = ["# café", f'equations = "{BULK}"', "[parameters]", "s = 2", "A = [0.1, 0.7, 0.2]"]
    path = tmp_path / "queue.toml"
    path.write_bytes("\r\n".join(lines).encode(encoding))
    assert json.loads(run("solve", path, "-m", "X.mean", "--json")[1])["measures"]["X.mean"]["exact"] == "11/10"
    assert run("solve", path, "s=1")[0] == 2


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ([BULK, "s=3", "A=poisson(4)"], 2, "Unstable"),
        (["X' = X - 1 + A", "A=poisson(0.5)"], 2, "negative"),
        ([BULK, "s=3", "A=poisson(2)", "-m", "Y.mean"], 2, "Unknown quantity 'Y'"),
        ([BULK, "s=3", "A=poisson(2)", "-m", "X.maen"], 2, "Did you mean mean"),
        ([BULK, "s=3", "A=poisson(2)", "-m", "X"], 2, "X.mean"),
        ([BULK, "s=3", "A=poisson(2)", "--digits", 0], 2, "at least 1"),
        ([BULK, "s=3", "A=poisson(2)", "method=chian"], 2, "Did you mean chain"),
        ([BULK, "s=3", "s=4"], 2, "twice"),
        ([BULK, "s"], 2, "NAME=VALUE"),
        (["bulk-servce"], 2, "Did you mean bulk-service"),
        (["bulk-service", "capacty=3"], 2, "Did you mean capacity"),
        (["bulk-service", "capacity=2.5"], 2, "whole number"),
        (["missing.toml"], 2, "Cannot read"),
        (["X' = max(X - C, 0) + A", "A=poisson(1)", "C=poisson(2)"], 3, "method=chain"),
    ],
)
def test_errors_are_one_line(run, words, status, message):
    code, out, error = run("solve", *words)
    assert (code, out, error.count("\n")) == (status, "", 1)
    assert message in error


def test_help_loads_no_mathematics():
    script = "import sys, workbench.cli; print([m for m in ('sympy', 'numpy', 'matplotlib') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_compare_lists_the_methods_that_apply(run, tmp_path):
    plot = tmp_path / "digits.png"
    status, out, _ = run("compare", BULK, "s=3", "A=poisson(2)", "-m", "X.mean", "--json", "--plot", plot)
    result = json.loads(out)
    assert (status, list(result["skipped"]), plot.exists()) == (0, ["outer-roots"], True)
    assert len(result["correct_digits"]["wiener-hopf"]) == len(result["precisions"])
