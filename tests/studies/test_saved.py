"""The files in released/ were written by version 0.1.0, which named no versions. They must stay as they are."""

import json
from pathlib import Path

import pytest

import workbench as wb

RELEASED = Path(__file__).with_name("released")


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


@pytest.mark.parametrize("name", ["bulk", "equations", "chain"])
def test_files_of_the_first_release_verify(name):
    result = wb.verify(RELEASED / f"{name}.json")
    assert "versions" not in released(name) and "names no versions" in repr(result)
    assert [finding.verdict for finding in result.findings] == ["verified"] * len(released(name)["measures"])


@pytest.mark.parametrize(
    ("model", "measures"),
    [
        (wb.model("bulk-service", capacity=3, arrivals=wb.Poisson(2.4)), ["queue.tail(3000)", "queue.pmf(-1)"]),
        (wb.model("bulk-service", capacity=3, arrivals="zipf(4)"), ["queue.variance"]),
        (wb.model("bulk-service", capacity=3, arrivals=[0.5, 0, 0, 0, 0.5], method="dominant-pole"), ["queue.tail(9)"]),
        (wb.model("mg1", arrival_rate=0.5, service=wb.Erlang(2, 3)), []),
    ],
)
def test_a_saved_result_verifies(tmp_path, model, measures):
    model.solve(25).save(path := tmp_path / "value.json", *measures)
    saved = json.loads(path.read_text())
    assert saved["versions"]["pgf-workbench"] == wb.__version__ and {"sympy", "python-flint"} < saved["versions"].keys()
    assert wb.verify(path).verdict == "verified"


def one_up(value):
    return value[:-1] + str((int(value[-1]) + 1) % 10)


@pytest.mark.parametrize(
    ("name", "measure", "change", "verdict"),
    [
        ("bulk", "queue.mean", lambda old: {"value": one_up(old["value"])}, "refuted"),
        ("bulk", "queue.mean", lambda old: {"value": old["value"][:12] + "0" * 19, "error": "1e-5"}, "refuted"),
        ("bulk", "queue.mean", lambda old: {"error": "0"}, "refuted"),
        ("bulk", "queue.mean", lambda old: {"value": "inf"}, "refuted"),
        ("bulk", "queue.tail(500)", lambda old: {"value": "0"}, "refuted"),
        ("equations", "X.mean", lambda old: {"exact": "4/5"}, "refuted"),
        ("equations", "X.pmf(1)", lambda old: {"exact": "(sqrt(E) - 1)/2"}, "verified"),
        ("equations", "X.mean", lambda old: {"exact": "unheard(1)"}, "undecided"),
        ("chain", "queue.mean", lambda old: {"guarantee": "proved"}, "undecided"),
    ],
)
def test_a_changed_claim_is_found(name, measure, change, verdict):
    saved = released(name)
    saved["measures"][measure] |= change(saved["measures"][measure])
    result = wb.verify(saved)
    assert result.verdict == verdict
    assert all(finding.verdict == "verified" for finding in result.findings if finding.measure != measure)


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": {"capacity": 10, "arrivals": "poisson(8.999999999999)"}},
        {"parameters": {"capacity": 9, "arrivals": "poisson(9)"}},
        {"method": "dominant-pole"},
        {"digits": 40},
    ],
)
def test_a_changed_question_is_refuted(change):
    assert wb.verify(released("bulk") | change).verdict == "refuted"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_shell(tmp_path, encoding):
    (path := tmp_path / "a.json").write_text(json.dumps(released("chain"), indent=1), encoding, newline="\r\n")
    assert wb.verify(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ("[1]", "no saved result"),
        ('{"model": "mg1", "model": "mg1"}', "twice"),
        (json.dumps(released("bulk") | {"format": 2}), "Upgrade"),
        (json.dumps(released("bulk") | {"measures": {}}), "no value"),
        (json.dumps(released("bulk") | {"measures": {"load": "0.9"}}), "'load'"),
        (json.dumps(released("bulk") | {"measures": {"load": {"value": "nan"}}}), "needs a value"),
        (json.dumps(released("bulk") | {"parameters": []}), "'parameters'"),
        (json.dumps(released("bulk") | {"parameters": {"capacity": {}}}), "capacity"),
        (json.dumps(released("bulk") | {"rows": [3]}), "not as solve"),
    ],
    ids=range(10),
)
def test_another_file_is_refused(tmp_path, text, message):
    (path := tmp_path / "a.json").write_text(text)
    with pytest.raises(wb.InputError, match=message):
        wb.verify(path)
