"""The figures of van Leeuwaarden (2005), chapter 6: the two root sums and their bounds, against the mean arrivals."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import workbench as wb

Curves = dict[str, list[float]]
NAMES = {"mean": "μ-series", "variance": "σ²-series"}


def _curves(capacity: int, laws: Sequence[str], method: str) -> Curves:
    """Each root sum and its bounds. A bound on a moment is as far from it as the bound on its root sum is."""
    curves: Curves = {}
    for law in laws:
        solution = wb.model("bulk-service", capacity=capacity, arrivals=law, method=method).solve(8)
        point = {"arrivals": capacity * float(solution.value("load"))}
        for moment, sign, ends in (("mean", 1, ("lower", "upper")), ("variance", -1, ("upper", "lower"))):
            point[moment] = float(solution.value(f"{moment}_root_sum"))
            true = float(solution.value(f"queue.{moment}"))
            for side, end in zip(("low", "high"), ends):
                point[f"{moment} {side}"] = point[moment] + sign * (float(solution.value(f"{moment}_{end}")) - true)
        for name, value in point.items():
            curves.setdefault(name, []).append(value)
    return curves


def _steps(end: int, count: int) -> list[Fraction]:
    """Between 0 and the end, without either."""
    return [Fraction(end * step, count) for step in range(1, count)]


def _draw(axes: Axes, curves: Curves, moment: str, title: str) -> None:
    means = curves["arrivals"]
    axes.plot(means, curves[f"{moment} high"], color="C3", linewidth=1, label="upper bound")
    axes.plot(means, curves[moment], ".", color="black", markersize=4, zorder=3, label="exact")
    axes.plot(means, curves[f"{moment} low"], "--", color="C0", linewidth=1.4, label="lower bound")
    axes.set(xlabel="$μ_A$", ylabel=NAMES[moment], title=title)


def _panels(rows: Mapping[str, Curves]) -> tuple[Figure, Any]:
    figure = Figure(figsize=(10, 3.2 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), 2, squeeze=False)
    for pair, (title, curves) in zip(grid, rows.items()):
        for axes, moment in zip(pair, NAMES):
            _draw(axes, curves, moment, title)
    grid[0, 0].legend(frameon=False)
    return figure, grid


def _universal(moment: str, lines: Mapping[str, tuple[str, str]]) -> Figure:
    """These bounds depend on the mean alone, so any family of laws will do."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes, laws = figure.add_subplot(), [f"binomial(5, {mean / 5})" for mean in _steps(5, 50)]
    found = {method: _curves(5, laws, method) for method in {method for method, _ in lines.values()}}
    for label, (method, side) in lines.items():
        axes.plot(found[method]["arrivals"], found[method][f"{moment} {side}"], label=label)
    axes.set(xlabel="$μ_A$", ylabel=NAMES[moment], title="Universal bounds, s = 5")
    return figure


def figure_6_1() -> Figure:
    """The garland f of (6.12) below the bound (6.37) on the mean's root sum, for s = 5."""
    figure = _universal("mean", {"f, (6.12)": ("integer-bounds", "high"), "(6.35)": ("integer-bounds", "low")})
    means = np.array([0, 4, 5])
    figure.axes[0].plot(means, 2 + np.minimum(means, 4) / 2, ":", color="black", label="(6.37)")
    figure.axes[0].legend(frameon=False)
    return figure


def figure_6_2() -> Figure:
    """The bounds (6.14), (6.52) and (6.53) on the variance's root sum, for s = 5."""
    lines = {
        "(6.14), upper": ("mean-only-bounds", "high"),
        "g, (6.52)": ("integer-bounds", "high"),
        "(6.14), lower": ("mean-only-bounds", "low"),
    }
    figure = _universal("variance", lines)
    figure.axes[0].hlines([-((5 - 1 / 2) ** 2) / 9, 0], 0, 5, color="black", linestyles=":", label="(6.53)")
    figure.axes[0].legend(frameon=False, loc="center right")
    return figure


def figures_6_4_to_6_7() -> Figure:
    """Both root sums for Poisson arrivals at s = 20 and 100, with the bounds for them and those for any law."""
    laws = {capacity: [f"poisson({rate})" for rate in _steps(capacity, 30)] for capacity in (20, 100)}
    figure, grid = _panels({f"Poisson, s = {s}": _curves(s, laws[s], "poisson-bounds") for s in laws})
    for pair, capacity in zip(grid, laws):
        general = _curves(capacity, laws[capacity], "moment-bounds")
        for axes, moment in zip(pair, NAMES):
            axes.plot(general["arrivals"], general[f"{moment} low"], ":", color="C2", label="lower bound for any law")
    grid[0, 0].legend(frameon=False)
    return figure


def figures_6_8_to_6_11() -> Figure:
    """Both root sums at s = 10 for the two-point laws of Examples 6.7.1 and 6.7.3, which attain bounds."""
    families = {
        "Example 6.7.1: n or n + 1": [f"{mean // 1} + bernoulli({mean % 1})" for mean in _steps(10, 40)],
        "Example 6.7.3: 0 or s − 1": [f"{1 - chance} + {chance}*z**9" for chance in _steps(1, 40)],
    }
    return _panels({title: _curves(10, laws, "moment-bounds") for title, laws in families.items()})[0]


def figures_6_12_to_6_17() -> Figure:
    """Both root sums at s = 10 for the uniform, binomial and two-point laws of Examples 6.7.4 to 6.7.6."""
    families = {
        "Example 6.7.4: uniform": "uniform(0, {})",
        "Example 6.7.5: symmetric binomial": "binomial({}, 1/2)",
        "Example 6.7.6: 0 or n − 1": "(1 + z**{})/2",
    }
    laws = {title: [law.format(most) for most in range(1, 20)] for title, law in families.items()}
    return _panels({title: _curves(10, laws[title], "moment-bounds") for title in laws})[0]


FIGURES = {
    "van-leeuwaarden-6.1": figure_6_1,
    "van-leeuwaarden-6.2": figure_6_2,
    "van-leeuwaarden-6.4-6.7": figures_6_4_to_6_7,
    "van-leeuwaarden-6.8-6.11": figures_6_8_to_6_11,
    "van-leeuwaarden-6.12-6.17": figures_6_12_to_6_17,
}
