import json

import pytest

QUEUE = "X' = max(X - 1, 0) + A"
MEAN = ("check", QUEUE, "-m", "X.mean", "--formula")


@pytest.mark.parametrize(
    ("words", "status", "verdict"),
    [
        ((*MEAN, r"\rho + \frac{A''(1)}{2(1-\rho)}", "--where", "rho=A'(1)"), 0, "proved"),
        ((*MEAN, "-mu_A"), 1, "refuted"),
        ((*MEAN, r"\sum_{k=0}^\infty k x_k"), 3, "undecided"),
        ((*MEAN, "a", "A=poisson(a)", "--as", "lower-bound", "--over", "a=0.1,0.5"), 0, "holds"),
        ((*MEAN, "a", "A=poisson(a)", "--over", "a=0.1,0.5", "--tolerance", "0.1"), 1, "refuted"),
        (("check", "--formula", "(1 + a)^2", "--against", "1 + 2a + a^2"), 0, "proved"),
        (("check", "--formula", "2 - z", "--as", "pgf"), 1, "refuted"),
    ],
)
def test_verdicts_and_exit_statuses(run, words, status, verdict):
    code, out, _ = run(*words, "--json")
    result = json.loads(out)
    assert (code, result["verdict"], result["format"]) == (status, verdict, 1) and result["read_as"]
    code, out, _ = run(*words)
    assert code == status and out.startswith(verdict) and result["read_as"] in out


def test_a_counterexample_can_be_given_to_solve(run):
    found = json.loads(run(*MEAN, "mu_A/(1 - mu_A)", "--json")[1])["counterexample"]
    values = [f"{name}={value}" for name, value in found["values"].items()]
    solved = json.loads(run("solve", QUEUE, *values, "method=chain", "-m", "X.mean", "--json")[1])
    assert float(solved["measures"]["X.mean"]["value"]) == pytest.approx(float(found["true"]))


@pytest.mark.parametrize(
    "words",
    [
        (*MEAN, "rho"),
        (*MEAN, "1", "--where", "rho"),
        (*MEAN, "1", "--as", "bound"),
        (*MEAN, "1", "--seconds", "0"),
        (*MEAN, "1", "-m", "X.variance"),
        (*MEAN, "1", "--against", "2"),
        ("check", "--formula", "1"),
        ("check-table", QUEUE, "--table", "missing.csv"),
    ],
)
def test_bad_input_gets_a_short_message(run, words):
    code, out, error = run(*words)
    assert (code, out) == (2, "") and 1 <= len(error.splitlines()) <= 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_with_a_model_file(run, tmp_path, encoding):
    model, table = tmp_path / "model.toml", tmp_path / "table.csv"
    model.write_bytes(f'# Schlänge\r\nequations = "{QUEUE}"\r\nA = "poisson(a)"\r\n'.encode(encoding))
    table.write_text("a,X.mean\n0.5,0.75\n\n0.9,4.59\n")
    code, out, _ = run("check-table", model, "--table", table, "--json")
    assert code == 1
    assert json.loads(out)["cells"] == [
        {"row": 1, "measure": "X.mean", "printed": "0.75", "value": "0.75", "verdict": "correct"},
        {"row": 2, "measure": "X.mean", "printed": "4.59", "value": "4.95", "verdict": "wrong"},
    ]
