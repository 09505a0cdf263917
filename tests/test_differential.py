"""The first seeds of `make differential`."""

import differential
import pytest


@pytest.mark.parametrize("seed", range(0, 15, 3))
def test_no_stated_error_is_exceeded(seed):
    differential.against_more_digits(*differential.drawn(seed))
