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
    solution = wb.model(case["model"], **case["parameters"]).solve(case["digits"])
    for measure, expected in case["expect"].items():
        value = solution.value(measure)
        assert_digits(value, expected, case["digits"])
        if case["model"] in ("bulk-service", "finite-discrete"):
            assert value.guarantee in ("exact", "proved")
