"""The plots hold the right numbers. The queue M/M/1 at load 1/2 has P(queue > k) = 2**-(k + 1)."""

import math

import numpy as np
import pytest
from matplotlib import pyplot

import workbench as wb
from workbench.checking import check_range


@pytest.fixture(autouse=True)
def no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def solution():
    return wb.model("mg1", arrival_rate=1, service="exponential(2)").solve()


def test_pmf(solution):
    axes = pyplot.subplots()[1]
    assert solution["queue"].plot(axes) is axes
    heights = [bar.get_height() for bar in axes.patches]
    assert 9 <= len(heights) <= 12 and heights == pytest.approx([2.0 ** -(k + 1) for k in range(len(heights))], 1e-4)


def test_distribution_of_a_time(solution):
    times, heights = solution["waiting_time"].plot(upto=4).lines[0].get_data()
    assert times[-1] == 4 and heights == pytest.approx(1 - np.exp(-np.array(times)) / 2, 1e-4)


def test_tail_and_asymptote_below_the_range_of_doubles():
    queue = wb.model("X' = max(X - 1, 0) + A", A="[2/3, 0, 1/3]").solve()["max(X - 1, 0)"]
    axes = queue.plot_tail(down_to="1e-400")
    for places, powers in (line.get_data() for line in axes.lines):
        assert powers == pytest.approx(-(places + 1) * math.log10(2), abs=1e-3) and powers[-1] < -380
    assert len(axes.lines) == 2 and axes.yaxis.get_major_formatter()(-400, 0) == "$10^{-400}$"


@pytest.mark.parametrize("law", ["3", "0", "[1/2, 0, 1/2]"])
def test_a_bounded_law(law):
    quantity = wb.law(law).solve()
    assert sum(bar.get_height() for bar in quantity.plot().patches) == 1
    assert len(quantity.plot_tail().lines) == 1


def test_roots_lie_on_the_szego_curve():
    axes = wb.model("bulk-service", capacity=8, arrivals="poisson(6)").solve().plot_roots()
    drawn = {line.get_label(): line.get_xydata() @ [1, 1j] for line in axes.lines}
    roots, curve = drawn["roots"], drawn["Szegő curve"]
    assert len(roots) == 8 and roots**8 == pytest.approx(np.exp(6 * (roots - 1)))
    assert abs(curve) ** 8 == pytest.approx(abs(np.exp(6 * (curve - 1))), 1e-6)


def test_error_of_a_formula():
    queue = wb.model("X' = max(X - 1, 0) + A", A="poisson(a)")
    loads, errors = check_range(queue, "X.mean", "1/(2*(1 - a))", over={"a": "0.5, 0.9"}).plot().lines[-1].get_data()
    assert (list(loads), errors) == ([0.5, 0.9], pytest.approx([1 / 0.75 - 1, 5 / 4.95 - 1]))


def test_the_slider_follows_size_and_load():
    explorer = wb.explore(wb.model("bulk-service", arrivals="poisson(a*capacity)"), capacity="2,4,40", a=[0.5, 0.9, 1])
    small, picture = explorer.report, explorer.image.value
    explorer.sliders["capacity"].value = 2
    large = explorer.report
    assert (len(small.roots), len(large.roots), large.digits_kept) == (4, 40, 0) and small.digits_kept > 12
    assert large.root_separation < small.root_separation and explorer.image.value != picture
    explorer.sliders["a"].value = 2
    assert "Unstable" in explorer.figure().axes[0].texts[0].get_text()
    with pytest.raises(wb.InputError, match="Did you mean capacity"):
        wb.explore(wb.model("bulk-service", arrivals="poisson(1)"), capacty="2:5")
