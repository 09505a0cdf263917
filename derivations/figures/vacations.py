"""The figures of Fiems (2004), chapter 2, from their captions. A derived formula is drawn only where it holds."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import workbench as wb
from workbench.errors import UnstableError
from workbench.solving.solution import Solution

MODES = {"continue": "-", "repeat-resample": "--", "repeat": ":"}
REPEATS, DELAYED = ("repeat", "repeat-resample"), ("delayed-repeat", "delayed-repeat-resample")
LAWS = {
    "deterministic": "z**{mean}",
    "Poisson": "z*exp(({mean} - 1)*(z - 1))",
    "geometric": "z/({mean} - ({mean} - 1)*z)",
    "binomial": "z*((1 + z)/2)**(2*{mean} - 2)",
}
"""Shifted by 1, as in appendix A."""


def _law(name: str, mean: Any) -> str:
    return LAWS[name].format(mean=mean)


def _curve(model: wb.Model, measure: str, **axes: Any) -> Any:
    """The measure on arrays of values for the model's symbols, and NaN where a condition of its formula fails."""
    derivation = model.derive()

    def values(formula: Any) -> Any:
        return wb.numpy_function(formula, *axes)(*axes.values())

    holds = [values(condition.gts - condition.lts) > 0 for condition in derivation.conditions(measure)]
    return np.where(np.all(holds, axis=0), values(derivation[measure]), np.nan)


def _axes(title: str, x: str, y: str, **more: Any) -> Axes:
    axes = Figure(figsize=(6.5, 4.5), layout="constrained").add_subplot()
    axes.set(title=title, xlabel=x, ylabel=y, **more)
    return axes


def _done(axes: Axes) -> Figure:
    axes.legend(frameon=False, fontsize="small")
    assert isinstance(axes.figure, Figure)
    return axes.figure


def _without_arrivals(name: str, **values: Any) -> wb.Model:
    """With so few that the queue is stable wherever the effective service has a mean."""
    return wb.model(name, arrivals="bernoulli(1e-12)", **values)


def efficiency(mean: int, modes: Iterable[str]) -> Figure:
    """Figures 2.4, 2.5, 2.22 and 2.23."""
    axes = _axes(f"Mean service of {mean} slots", "mean available period", "efficiency", ylim=(0, 1.05))
    periods = np.linspace(1.21, 100, 300)
    for color, law in enumerate(("deterministic", "Poisson", "geometric")):
        for mode, style in zip(modes, ("-", "--")):
            model = _without_arrivals("bernoulli-vacations", service=_law(law, mean), mode=mode)
            values = _curve(model, "efficiency", sigma=1 - 1 / periods)
            axes.plot(periods, values, style, color=f"C{color}", label=f"{law}, {mode}")
    return _done(axes)


def least_burstiness(law: str) -> Figure:
    """Figures 2.7 to 2.9."""
    title = f"Strong stability: {law} service, arrival rate 0.05"
    axes = _axes(title, "availability σ", "least burstiness K", yscale="log", ylim=(0.4, 100), xlim=(0, 1))
    availability, burstiness = np.linspace(0.0203, 0.9903, 195), np.geomspace(0.5003, 200, 600)[:, None]
    for color, mean in enumerate((2, 5, 10)):
        for mode, style in MODES.items():
            model = wb.model("markov-vacations", arrivals="bernoulli(1/20)", service=_law(law, mean), mode=mode)
            grid = np.maximum(burstiness, np.maximum(availability, 1 - availability) * 1.0001)
            stable = np.isfinite(_curve(model, "queue.mean", sigma=availability, K=grid))
            least = np.where(stable, grid, 200).min(axis=0)
            axes.plot(availability, least, style, color=f"C{color}", label=f"mean {mean}, {mode}")
    return _done(axes)


def _busy_period(mode: str, rate: Any, vacation: Any) -> Any:
    model = wb.model(
        "general-vacations",
        arrivals="poisson(a)",
        service=_law("binomial", 5),
        stay_available="1 - 1/b",
        vacation=_law("geometric", "b"),
        mode=mode,
    )
    return _curve(model, "busy_period.mean", a=rate, b=vacation)


def figure_2_11() -> Figure:
    """The mean busy period against the mean vacation."""
    axes = _axes("σ = 1/2, binomial service of mean 5", "mean vacation", "mean busy period", ylim=(0, 100))
    vacations = np.linspace(1.1, 100, 400)
    for color, rate in enumerate((0.01, 0.05)):
        for mode, style in MODES.items():
            label = f"arrival rate {rate}, {mode}"
            axes.plot(vacations, _busy_period(mode, rate, vacations), style, color=f"C{color}", label=label)
    return _done(axes)


def figure_2_12() -> Figure:
    """The mean busy period against the arrival rate."""
    axes = _axes("σ = 1/2, binomial service of mean 5", "arrival rate", "mean busy period", ylim=(0, 200))
    rates = np.linspace(0.0001, 0.0999, 400)
    for color, vacation in enumerate((10, 100)):
        for mode, style in MODES.items():
            label = f"mean vacation {vacation}, {mode}"
            axes.plot(rates, _busy_period(mode, rates, vacation), style, color=f"C{color}", label=label)
    return _done(axes)


def _priorities(rates: Iterable[str], services: list[str], mode: str, method: str = "exact") -> wb.Model:
    arrivals = [f"bernoulli({rate})" for rate in rates]
    return wb.model("preemptive-priority", arrivals=arrivals, service=services, modes=mode, method=method)


def approximations(kind: str, top: int) -> Figure:
    """Figures 2.13 and 2.14."""
    axes = _axes("Class 1 has 20% of the load", "total load", f"{kind} of the class 2 queue", ylim=(0, top))
    loads = np.linspace(0.05, 0.995, 300)
    for color, method in enumerate(("exact", "markov", "bernoulli")):
        for mode, style in MODES.items():
            model = _priorities(["r/50", "4*r/50"], [_law("binomial", 10)] * 2, mode, method)
            values = _curve(model, f"queue_2.{kind}", r=loads)
            axes.plot(loads, values, style, color=f"C{color}", label=f"{method}, {mode}")
    return _done(axes)


def _mean_delay(solution: Solution, number: int) -> float:
    try:
        return float(solution.value(f"sojourn_time_{number}.mean"))
    except UnstableError:
        return np.nan


def four_classes(law: str) -> Figure:
    """Figures 2.15 and 2.16, point by point: written out, the formula for the fourth class is too long."""
    axes = _axes(f"Four classes, {law} service of mean 10", "total load", "mean delay", ylim=(0, 100))
    loads = [0.05, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
    for mode in ("continue", "repeat"):
        model = _priorities([f"{number}*r/100" for number in range(1, 5)], [_law(law, 10)] * 4, mode)
        solutions = [model.with_values(r=load).solve(6) for load in loads]
        for number in range(1, 5):
            values = [_mean_delay(solution, number) for solution in solutions]
            axes.plot(loads, values, MODES[mode], color=f"C{number - 1}", label=f"class {number}, {mode}")
    return _done(axes)


def burstier_first_class(kind: str) -> Figure:
    """Figures 2.17 and 2.18."""
    axes = _axes("Class 1 load 0.2", "mean service of class 1", f"{kind} of the class 2 delay", yscale="log")
    means = np.linspace(1.5, 50, 200)
    for color, load in enumerate(("0.25", "0.5")):
        for mode, style in MODES.items():
            model = _priorities(["1/(5*m)", f"{load}/10"], [_law("geometric", "m"), _law("binomial", 10)], mode)
            values = _curve(model, f"sojourn_time_2.{kind}", m=means)
            axes.plot(means, values, style, color=f"C{color}", label=f"class 2 load {load}, {mode}")
    axes.set_ylim(top=min(axes.get_ylim()[1], 1e3 if kind == "mean" else 1e6))
    return _done(axes)


def figure_2_19() -> Figure:
    """The largest share of class 1. The book's bounds on the mean delay are not in its text; these are 15 and 30."""
    axes = _axes("Binomial service of mean 10", "total load", "largest class 1 share", ylim=(0, 1.05))
    loads, shares = np.linspace(0.1, 0.99, 180), np.linspace(0.01, 0.999, 400)[:, None]
    for number, bound, mode in [(1, 15, "continue"), *((2, 30, mode) for mode in MODES)]:
        model = _priorities(["f*r/10", "(1 - f)*r/10"], [_law("binomial", 10)] * 2, mode)
        met = _curve(model, f"sojourn_time_{number}.mean", r=loads, f=shares) <= bound
        label = f"class {number} delay ≤ {bound}" + f", {mode}" * (number - 1)
        axes.plot(loads, np.where(met, shares, 0).max(axis=0), MODES[mode], color=f"C{number - 1}", label=label)
    return _done(axes)


def parts(law: str) -> Figure:
    """Figures 2.24 and 2.25. The book's availability is not in its text; this one is 0.95."""
    axes = _axes(f"{law.capitalize()} parts, mean service 10, σ = 0.95", "relative part size", "efficiency")
    means = range(1, 11)
    for mode in (*REPEATS, *DELAYED):
        # The efficiency does not depend on the number of parts.
        model = _without_arrivals("bernoulli-vacations-partial", parts=1, availability=0.95, mode=mode)
        values = [model.with_values(part_service=_law(law, mean)).solve(6)["efficiency"] for mean in means]
        axes.plot([mean / 10 for mean in means], list(map(float, values)), "o-", markersize=3, label=mode)
    return _done(axes)


FIGURES: dict[str, Callable[[], Figure]] = {
    "fiems-2.4": partial(efficiency, 5, REPEATS),
    "fiems-2.5": partial(efficiency, 10, REPEATS),
    "fiems-2.7": partial(least_burstiness, "geometric"),
    "fiems-2.8": partial(least_burstiness, "deterministic"),
    "fiems-2.9": partial(least_burstiness, "binomial"),
    "fiems-2.11": figure_2_11,
    "fiems-2.12": figure_2_12,
    "fiems-2.13": partial(approximations, "mean", 10),
    "fiems-2.14": partial(approximations, "variance", 50),
    "fiems-2.15": partial(four_classes, "geometric"),
    "fiems-2.16": partial(four_classes, "deterministic"),
    "fiems-2.17": partial(burstier_first_class, "mean"),
    "fiems-2.18": partial(burstier_first_class, "variance"),
    "fiems-2.19": figure_2_19,
    "fiems-2.22": partial(efficiency, 5, DELAYED),
    "fiems-2.23": partial(efficiency, 10, DELAYED),
    "fiems-2.24": partial(parts, "binomial"),
    "fiems-2.25": partial(parts, "geometric"),
}
