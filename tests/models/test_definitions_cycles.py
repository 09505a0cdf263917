"""Periodic models with some values left out."""

import pytest

import workbench as wb


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("periodic-regular-incidental", {"cycle_length": 3}),
        ("periodic-service", {"subcycle_lengths": [60], "on_lengths": "[A]"}),
    ],
)
def test_derive_asks_for_the_law_of_the_on_period(name, values):
    text = " ".join(wb.model(name, **values).derive().text().split())
    assert "only be derived for a given on-period" in text
    assert len(text) < 1000
