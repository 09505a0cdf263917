import csv
import json

import pytest

BULK = ["bulk-service", "arrivals=poisson(rho*capacity)"]


def test_sweep_writes_its_grid(run, tmp_path):
    output, plot = tmp_path / "grid.csv", tmp_path / "grid.png"
    grid = ["--over", "capacity=1,10", "--over", "rho=0.8:1:0.1"]
    status, out, error = run("sweep", *BULK, *grid, "-m", "queue.mean", "--digits", 10, "-o", output, "--plot", plot)
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert (status, out, plot.exists()) == (0, "", True) and "4 ok, 2 unstable" in error
    assert [(row["rho"], row["status"]) for row in rows] == [("0.8", "ok"), ("0.9", "ok"), ("1", "unstable")] * 2
    assert (rows[1]["queue.mean"], rows[4]["queue.mean"]) == ("4.95", "12.10123845")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ([*BULK, "rho=0.5", "--over", "rho=0.5,0.6"], 2, "also swept"),
        ([*BULK, "--over", "rho"], 2, "NAME=VALUE"),
        ([*BULK, "--over", "rho=0.5"], 2, "value"),
        (["X' = max(X - C, 0) + A", "A=poisson(1)", "--over", "C=poisson(2)", "-m", "X.mean"], 3, "method=chain"),
    ],
)
def test_sweep_says_what_failed(run, words, status, message):
    code, out, error = run("sweep", *words)
    assert code == status and message in out + error


def test_verify_gives_its_verdict_as_the_exit_status(run, tmp_path):
    path = tmp_path / "value.json"
    run("solve", *BULK, "capacity=10", "rho=0.9", "-m", "queue.mean", "--digits", 10, "--output", path)
    status, out, _ = run("verify", path, "--json")
    assert (status, json.loads(out)["verdict"]) == (0, "verified")
    path.write_text(path.read_text().replace("12.10123845", "12.10123846"))
    status, out, _ = run("verify", path)
    assert status == 1 and "It is now 12.1012384534" in out
    assert run("verify", tmp_path / "missing.json")[0] == 2
