"""Reference values that were computed from each system's dynamics; a case's `origin` says how."""

import json
from pathlib import Path

import pytest
from comparing import assert_digits

import workbench as wb

CASES = [
    case for path in sorted((Path(__file__).parent / "cases").glob("*.json")) for case in json.loads(path.read_text())
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(case):
    """A case that is marked `or_refused` may end in a clear refusal, but not in a wrong value."""
    try:
        solution = wb.model(case["model"], **case["parameters"]).solve(case["digits"])
        values = {measure: solution.value(measure) for measure in case["expect"]}
    except wb.WorkbenchError:
        if case.get("or_refused"):
            return
        raise
    for measure, value in values.items():
        if case["expect"][measure] == "inf":
            assert value == float("inf")
        else:
            assert_digits(value, case["expect"][measure], case["digits"])
        if case.get("proved") or case["model"] in ("bulk-service", "finite-discrete"):
            assert value.guarantee in ("exact", "proved")
