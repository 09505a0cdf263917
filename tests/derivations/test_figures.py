"""One figure from each file; `make figures` draws them all."""

import pytest

from derivations.figures import figures


@pytest.mark.parametrize("number", ["3.2", "5.4", "6.1"])
def test_a_figure_has_curves_and_labels(number):
    (axes,) = figures()[f"van-leeuwaarden-{number}"]().axes
    assert axes.lines and axes.get_xlabel() and axes.get_title()
