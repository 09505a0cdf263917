"""The figures of van Leeuwaarden (2005), chapters 7 and 8: queues and delays in frames.

Those of chapter 8 are simulated, as in the book, but with shorter runs.
"""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import workbench as wb
from workbench.processes.equations import SystemDynamics
from workbench.solvers.fallbacks.sample_paths import Walker
from workbench.solving.solution import Solution

FIXED, FLEXIBLE = wb.model("fixed-boundary-frames"), wb.model("flexible-boundary-frames")
DELAYED, ADAPTIVE = wb.model("delayed-flexible-frames", f=18), wb.model("adaptive-frames", f=18)
POISSON, GEOMETRIC = "poisson({})", "geometric(mean={})"
LOADS = (9, 11, 12.5, 13.5, 14.5, 15.5, 16.5)
"""The packets that arrive in a frame, on average."""


def _panels(rows: int, columns: int, title: str) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(4.5 * columns, 3.7 * rows), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(rows * columns)]


def figures_7_1_and_7_2() -> Figure:
    """The mean and the variance of the queue against the forced request slots."""
    figure, panels = _panels(1, 2, "Flexible frames, f = 18, batches of mean 1")
    for label, law in (("Poisson", POISSON), ("geometric", GEOMETRIC)):
        queues = [FLEXIBLE.with_values(f=18, c=c, arrivals=law.format(1)).solve(6)["queue"] for c in range(9)]
        for axes, kind in zip(panels, ("mean", "variance")):
            axes.plot([float(getattr(queue, kind)) for queue in queues], "o-", label=label)
            axes.set(xlabel="c", ylabel=f"{kind} of the queue")
    panels[0].legend(frameon=False)
    return figure


def figure_7_3() -> Figure:
    """The law of the delay, which oscillates with the frame."""
    figure, (axes,) = _panels(1, 1, "Flexible frames, f = 9, geometric batches")
    for forced in (0, 2, 4):
        delay = FLEXIBLE.with_values(f=9, c=forced, arrivals=GEOMETRIC.format(1)).solve(6)["sojourn_time"]
        axes.plot([float(delay.pmf(value)) for value in range(41)], ".-", label=f"c = {forced}")
    axes.set(xlabel="k", ylabel="P(D = k)")
    axes.legend(frameon=False)
    return figure


def figures_7_4_and_7_5() -> Figure:
    """The delay with a fixed and a flexible boundary, at the same packets per frame."""
    figure, panels = _panels(1, 2, "f = 9, c = 2, Poisson batches")
    loads = (0.5, 1, 2, 3, 4, 5, 5.5, 6, 6.5)
    for label, model, mean in (("fixed", FIXED, "{0}/2"), ("flexible", FLEXIBLE, "{0}/(9 - {0})")):
        models = (model.with_values(f=9, c=2, arrivals=POISSON.format(mean.format(load))) for load in loads)
        delays = [each.solve(6)["sojourn_time"] for each in models]
        for axes, kind in zip(panels, ("mean", "variance")):
            axes.plot(loads, [float(getattr(delay, kind)) for delay in delays], "o-", label=label)
            axes.set(xlabel="packets per frame", ylabel=f"{kind} of the delay")
    panels[0].legend(frameon=False)
    return figure


def figures_8_1_and_8_2() -> Figure:
    """A path with a long delay, and the path on which every batch has its mean size."""
    figure, (random, fluid) = _panels(1, 2, "f = 18, c = 0, d = 100, geometric batches of mean 1.25")
    dynamics = DELAYED.with_values(c=0, d=100, arrivals=GEOMETRIC.format(1.25)).statement.dynamics
    assert isinstance(dynamics, SystemDynamics)
    system = dynamics.system
    walker = Walker(system, 1, np.random.default_rng(0))
    walker.run(38_000)
    random.plot(range(38_000, 40_000), walker.run(2_000)[0], linewidth=0.7)
    random.set(xlabel="frame", ylabel="queue", xticks=(38_000, 39_000, 40_000))
    path = [0.0] * 101
    while len(path) < 2_000:
        path.append(max(path[-1] - 18, 0) + max(18 - path[-101], 0) * 1.25)  # by (8.12)
    fluid.plot(path, linewidth=0.7)
    fluid.set(xlabel="frame", ylabel="fluid queue")
    return figure


@cache
def _curve(forced: int | None, delay: int) -> dict[float, Solution]:
    """By load, as far as it is stable. With no number of forced slots, the frames are adaptive."""
    model = ADAPTIVE if forced is None else DELAYED.with_values(c=forced)
    model = model.with_values(d=delay, method="simulate", steps=40_000, warm_up=1_000)
    stable = (load for load in LOADS if load < 18 - (forced or 0))
    return {load: model.with_values(arrivals=POISSON.format(f"{load}/(18 - {load})")).solve() for load in stable}


def _draw(axes: Any, measure: str, delay: int, choices: tuple[int | None, ...]) -> None:
    for forced in choices:
        curve = _curve(forced, delay)
        style = {"label": "adaptive", "color": "black"} if forced is None else {"label": f"c = {forced}"}
        axes.plot(list(curve), [float(solution[measure]) for solution in curve.values()], ".-", **style)
    axes.set(xlabel="Λ, packets per frame", ylabel=measure)


def figures_8_3_to_8_6() -> Figure:
    """The queue, the correlation term and the idle-time term against the load."""
    figure, panels = _panels(2, 2, "f = 18, d = 3, Poisson batches")
    measures = ("queue.mean", "queue.variance", "correlation_term", "extra_requests.moment(2)")
    for axes, measure in zip(panels, measures):
        _draw(axes, measure, 3, (0, 1, 2, 3, 4, None) if measure.startswith("queue") else (0, 1, 2, 3, 4))
    panels[0].legend(frameon=False)
    return figure


def figures_8_8_10_and_12() -> Figure:
    """The longer the delay, the more adaptive frames gain."""
    figure, panels = _panels(1, 3, "f = 18, Poisson batches")
    for axes, delay in zip(panels, (1, 10, 25)):
        _draw(axes, "queue.mean", delay, (1, 3, None))
        axes.set_title(f"d = {delay}")
    panels[0].legend(frameon=False)
    return figure


FIGURES = {
    "van-leeuwaarden-7.1-7.2": figures_7_1_and_7_2,
    "van-leeuwaarden-7.3": figure_7_3,
    "van-leeuwaarden-7.4-7.5": figures_7_4_and_7_5,
    "van-leeuwaarden-8.1-8.2": figures_8_1_and_8_2,
    "van-leeuwaarden-8.3-8.6": figures_8_3_to_8_6,
    "van-leeuwaarden-8.8-8.12": figures_8_8_10_and_12,
}
