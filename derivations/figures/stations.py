"""The figures of van Leeuwaarden (2005), chapters 9 and 11: the coupled tandem's contours, means and tails."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import workbench as wb


def _axes(width: float = 6, height: float = 4.5) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def _tandem(*values: object) -> wb.Model:
    names = ("arrival_rate", "service_rate_1", "service_rate_2", "share_1")
    return wb.model("coupled-tandem", **dict(zip(names, values)))


def figures_9_1_and_9_2() -> Figure:
    """The contours L, for the second queue, and R, for the first. The source does not give its parameters."""
    figure, axes = _axes(5.5, 5.5)
    _tandem(1, 3, 3, "2/5").solve().quarter_plane().plot(axes)
    return figure


def _against_share(rates: tuple[float, float, float], work: bool) -> Figure:
    figure, axes = _axes()
    shares = np.arange(21) / 20
    solutions = [_tandem(*rates, share).solve(4) for share in shares.tolist()]
    for station in (1, 2):
        means = [float(solution[f"queue_{station}.mean"]) / (rates[station] if work else 1) for solution in solutions]
        axes.plot(shares, means, label=f"station {station}")
    title = "λ = {}, ν₁ = {}, ν₂ = {}".format(*rates)
    axes.set(xlabel="p", ylabel="mean workload" if work else "mean queue", title=title, xlim=(0, 1), ylim=0)
    axes.legend(frameon=False)
    return figure


def figure_9_5() -> Figure:
    """The mean queues against the share of station 1."""
    return _against_share((1, 6, 2), work=False)


def figure_9_6() -> Figure:
    """The mean workloads against the share of station 1."""
    return _against_share((1.8, 3, 6), work=True)


def figure_11_1() -> Figure:
    """Under priority, the loads at which the second queue's tail comes from the pole or from the branch point."""
    figure, axes = _axes(5, 5)
    first = np.linspace(0, 1, 200)
    critical = 2 * first * (1 - first) / (1 + first) ** 2  # (11.23)
    axes.fill_between(first, critical, 1 - first, alpha=0.4, label="pole: geometric")
    axes.fill_between(first, 0, critical, alpha=0.4, label="branch point: power −3/2")
    axes.plot(first, critical, color="black", label="both: power −1/2")
    axes.set(xlabel="ρ₁", ylabel="ρ₂", xlim=(0, 1), ylim=(0, 1), title="The tail of queue 2 under priority")
    axes.legend(frameon=False)
    return figure


def figure_11_2() -> Figure:
    """The real zeros of the kernel, with the points of Table 11.1 and the crossing (x*, y*) of (11.37)."""
    figure, axes = _axes(5, 5)
    arrival, first, second = 3 / 17, 6 / 17, 8 / 17
    x, y = np.meshgrid(np.linspace(0.5, 3.2, 300), np.linspace(0.5, 3.2, 300))
    axes.contour(x, y, x * y - arrival * x**2 * y - first * y**2 - second * x, [0], colors="black")
    axes.plot(x[0], np.sqrt(x[0]), "--", linewidth=1, label="x = y²")
    u, v, w = second / arrival, second / first, first / arrival
    axes.plot([1, 1, u, u, w, w, 1], [1, v, v, u, u, 1, 1], "o:", linewidth=1, label="Table 11.1")
    pole = 1 / float(_tandem("3/17", "14/17", "14/17", "3/7").solve(6).value("axis_1_decay_rate"))
    axes.plot(pole, np.sqrt(pole), "s", label="(x*, y*)")
    axes.set(xlabel="x", ylabel="y", title="λ = 3/17, μ₁ = 6/17, μ₂ = 8/17")
    axes.legend(frameon=False, loc="upper left")
    return figure


FIGURES = {
    "van-leeuwaarden-9.1": figures_9_1_and_9_2,
    "van-leeuwaarden-9.5": figure_9_5,
    "van-leeuwaarden-9.6": figure_9_6,
    "van-leeuwaarden-11.1": figure_11_1,
    "van-leeuwaarden-11.2": figure_11_2,
}
