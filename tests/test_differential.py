"""The first seeds of `make differential`."""

import differential
import pytest


@pytest.mark.parametrize("seed", range(15))
def test_no_stated_error_is_exceeded(seed):
    solution, measures = differential.drawn(seed)
    differential.against_more_digits(solution, measures)
    if seed % 3:
        assert differential.against_the_chain(solution, measures) or solution[measures[0]] in (0, float("inf"))
