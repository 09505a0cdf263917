"""The expected means are those of X' = max(X - 1, 0) + A with Poisson A: a + a**2/(2*(1 - a))."""

import csv
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from html.parser import HTMLParser

import mpmath
import numpy as np
import pytest

import workbench as wb
from workbench import files
from workbench.solving.parameters import discrete
from workbench.solving.statement import Statement, measure
from workbench.studies import sweeping, workers
from workbench.studies.journal import Journal

QUEUE = "X' = max(X - 1, 0) + A"
HOSTILE = ["=HYPERLINK(1)", "@SUM(A1)", "-2+3|x", "<script>a</script>", r"\input{x} & 50% $_#^~"]


def swept(loads, **options):
    return wb.sweep(wb.model(QUEUE, A="poisson(a)"), {"a": loads}, "X.mean", **options)


def assert_means(sweep):
    for row in sweep.rows:
        load = Fraction(row.parameters["a"])
        assert row.status == ("ok" if load < 1 else "unstable")
        assert load >= 1 or Fraction(row.measures["X.mean"]["exact"]) == load + load**2 / (2 * (1 - load))


@pytest.mark.parametrize("loads", ["0.25:1.25:0.25", "1/4, 0.5:1:0.25, 5/4", np.linspace(0.25, 1.25, 5)], ids=str)
def test_an_unstable_point_is_a_marked_row(loads):
    sweep = swept(loads, jobs=1)
    assert [Fraction(load) * 4 for load in sweep["a"]] == [1, 2, 3, 4, 5]
    assert_means(sweep)
    assert sweep["X.mean"][1] == 0.75 and mpmath.isnan(sweep["X.mean"][-1])


def test_processes_and_any_executor_agree():
    with ThreadPoolExecutor(3) as threads:
        sweeps = [swept("0.1:1.1:0.2", jobs=2), swept("0.1:1.1:0.2", executor=threads)]
        assert threads.submit(int).result() == 0
    assert_means(sweeps[0])
    assert sweeps[0].rows == sweeps[1].rows == pickle.loads(pickle.dumps(sweeps[0])).rows


@pytest.mark.lab
def test_a_dask_cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        sweep = swept("0.1:1.2:0.1", scheduler=cluster.scheduler_address)
        assert sum(cluster.scheduler.task_prefixes["solve_point"].state_counts.values()) >= 12
    assert len(sweep) == 12
    assert_means(sweep)


def test_laws_lists_and_arguments_of_measures_can_be_swept():
    laws = wb.sweep(QUEUE, {"A": "binomial(2, 1/4), [3/4, 0, 1/4]", "k": "[0, 1]"}, "X.pmf(k)", jobs=1)
    assert laws["k"] == ["0", "1", "0", "1"]
    # P(X = 0) is 1 less the load, and P(X = 1) follows from the balance of state 0.
    assert [row.measures["X.pmf(k)"]["exact"] for row in laws.rows] == ["1/2", "7/18", "1/2", "1/6"]
    assert wb.sweep(QUEUE, {"A": "[3/4, 1/4]"}, "X.mean", jobs=1)["X.mean"] == [0.25]
    assert wb.sweep(QUEUE, {"A": [wb.Poisson(0.5), [0.75, 0.25]]}, "X.mean", jobs=1)["X.mean"] == [0.75, 0.25]


def test_an_approximation_is_marked_and_compared():
    sweep = wb.sweep(
        QUEUE,
        {"method": [None, "dominant-pole"]},
        "X.tail(0)",
        parameters={"A": "poisson(1/2)"},
        against_exact=True,
        jobs=1,
    )
    exact, near = sweep["X.tail(0)"]
    assert exact == 0.5 and sweep.rows[1].guarantee("X.tail(0)").startswith("approximation")
    assert sweep.plot_error().lines[-1].get_ydata()[1] == pytest.approx(float(near / exact - 1), rel=0.01)


def test_a_point_out_of_time_is_tried_again(tmp_path):
    options = {"parameters": {"arrivals": "poisson(0.9*capacity)"}, "jobs": 1, "output": tmp_path / "out.csv"}
    late = wb.sweep("bulk-service", {"capacity": [3000]}, "queue.mean", digits=3000, seconds=0.01, **options)
    assert late.rows[0].status == "undecided" and not (tmp_path / "out.csv.partial").read_text()


def interrupted(monkeypatch, after, *arguments, **options):
    solve, solved = sweeping.solve_point, []

    def counted(task):
        if len(solved) == after:
            raise KeyboardInterrupt
        solved.append(task)
        return solve(task)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sweeping, "solve_point", counted)
        swept(*arguments, jobs=1, **options)


def test_an_interrupted_sweep_resumes_and_spares_the_old_file(tmp_path, monkeypatch):
    output = tmp_path / "out.json"
    output.write_text("old")
    interrupted(monkeypatch, 3, "0.1:0.5:0.1", output=output)
    journal = tmp_path / "out.json.partial"
    journal.write_bytes(journal.read_bytes()[:-10])
    assert output.read_text() == "old"
    sweep = swept("0.1:0.6:0.1", output=output, jobs=1)
    assert_means(sweep)
    assert (sweep.resumed, list(tmp_path.iterdir())) == (2, [output])
    assert wb.verify(output).verdict == "verified"


def test_another_sweep_takes_nothing_from_the_journal(tmp_path, monkeypatch):
    interrupted(monkeypatch, 2, "0.1:0.5:0.1", output=tmp_path / "out.csv", digits=5)
    assert swept("0.1:0.5:0.1", output=tmp_path / "out.csv", digits=30, jobs=1).resumed == 0


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_leaves_no_worker_and_no_output(tmp_path, stop):
    words = ["sweep", QUEUE, "A=poisson(a)", "--over", "a=0.0001:0.9:0.0001", "--jobs", "2", "-o", "out.csv"]
    run = subprocess.Popen(
        [sys.executable, "-m", "workbench", *words],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    journal = tmp_path / "out.csv.partial"
    while run.poll() is None and not (journal.exists() and journal.stat().st_size):
        time.sleep(0.05)
    run.send_signal(getattr(signal, stop))
    # The pipe closes only when the last worker has gone.
    try:
        error = run.communicate(timeout=60)[1]
    finally:
        run.kill()
    assert "Traceback" not in error and ("resume" in error) == (stop == "SIGINT")
    assert list(tmp_path.iterdir()) == [journal]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(wb.InputError, match="No space"):
        files.write_whole(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_text_stays_text(tmp_path):
    sweep = wb.sweep(QUEUE, {"A": ["poisson(1/2)", *HOSTILE]}, "X.mean", jobs=1)
    for suffix in ("csv", "html", "tex", "json"):
        sweep.save(tmp_path / f"out.{suffix}")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["A"].removeprefix("'") for row in rows[1:]] == HOSTILE and rows[0]["X.mean"] == "0.75"
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
    assert [row["parameters"]["A"] for row in json.loads((tmp_path / "out.json").read_text())["rows"][1:]] == HOSTILE

    tags, words, page = set(), [], HTMLParser()
    page.handle_starttag, page.handle_data = lambda tag, _: tags.add(tag), words.append
    page.feed((tmp_path / "out.html").read_text())
    assert "script" not in tags and set(HOSTILE) < set(words)

    body = [line for line in (tmp_path / "out.tex").read_text().splitlines() if line.endswith(r"\\")]
    assert {line.count(" & ") for line in body} == {2} and not any(r"\input" in line for line in body)


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({"a": "0.5"}, {"measures": ["X.mean", "Y.mean"]}, "Unknown quantity 'Y'"),
        ({"a": "0.5"}, {"measures": "X.maen"}, "Did you mean mean"),
        ({"b": "0.5", "a": "0.5, 2"}, {}, "Unknown parameter 'b'"),
        ({"a": "1,,2"}, {}, "gap"),
        ({"a": "2:1"}, {}, "rising"),
        ({"a": range(1000), "b": range(1000)}, {}, "limit"),
        ({}, {}, "parameter to vary"),
        ({"a": "0.5"}, {"output": "out.xyz"}, ".csv"),
        ({"a": "0.5"}, {"output": "no/out.csv"}, "no folder"),
        ({"a": "0.5"}, {"jobs": 0}, "at least 1"),
    ],
)
def test_a_slip_is_refused_and_writes_nothing(tmp_path, monkeypatch, over, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(wb.InputError, match=message):
        wb.sweep(wb.model(QUEUE, A="poisson(a)"), over, **{"jobs": 1, "output": "out.csv"} | options)
    assert not list(tmp_path.iterdir())


def served(count):
    class Served(Statement):
        name = "served"
        arrivals = discrete("A", "the arrivals in a slot")

        def system(self):
            return self.equations("X' = max(X - s, 0) + A", s=count, A=self.arrivals)

        @measure
        def queue(self):
            """The customers at the start of a slot."""
            return self.dynamics["X"]

    return Served


@pytest.mark.parametrize(("count", "resumed"), [(1, 1), (2, 0)])
def test_a_class_that_has_changed_does_not_resume(tmp_path, monkeypatch, count, resumed):
    def run(definition):
        return wb.sweep(definition, {"arrivals": ["poisson(1/2)"]}, "queue.mean", output=tmp_path / "out.csv", jobs=1)

    monkeypatch.setattr(Journal, "remove", lambda self: None)
    run(served(1))
    again = run(served(count))
    assert again.resumed == resumed and (again["queue.mean"] == [0.75]) == (count == 1)


def test_an_interrupt_waits_for_a_safe_place():
    reached = []
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), workers.deferred_interrupt() as allow_interrupt:
            signal.raise_signal(signal.SIGINT)
            reached.append("after the signal")
            allow_interrupt()
            reached.append("after the safe place")
    finally:
        assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert reached == ["after the signal"]
