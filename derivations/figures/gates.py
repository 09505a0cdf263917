"""The figures of Fiems (2004), chapter 3, from their captions. Those name no loads, so the ones here are a choice."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from matplotlib.figure import Figure

import workbench as wb

LOADS = [Fraction(1, 4), Fraction(1, 2), Fraction(3, 4)]
SHARES = [
    Fraction(1, 1000),
    *(Fraction(k, 8) for k in range(1, 8)),
    Fraction(15, 16),
    Fraction(49, 50),
    Fraction(999, 1000),
]
SHARE = "share x of primary arrivals"
MODES = ("non-preemptive", "continue", "repeat-resample", "repeat")
Family = Mapping[str, Sequence[tuple[Any, wb.Solution | None]]]


@cache
def _gated(arrivals: str, first: str = "z**20", following: str = "z**20") -> wb.Solution:
    laws = {"arrivals": arrivals, "first_vacation": first, "next_vacation": following}
    return wb.model("gated-exhaustive-vacations", service="z/(5 - 4*z)", **laws).solve(5)


def _poisson(load: Fraction, share: Fraction) -> wb.Solution:
    return _gated(f"exp({load * share / 5}*(z1 - 1) + {load * (1 - share) / 5}*(z2 - 1))")


def _by_share() -> Family:
    return {f"ρ = {float(load)}": [(share, _poisson(load, share)) for share in SHARES] for load in LOADS}


def _drawn(title: str, across: str, panels: Mapping[str, str], family: Family) -> Figure:
    """A panel for each measure, with a curve for each member of the family."""
    figure = Figure(figsize=(1.5 + 4.25 * len(panels), 4), layout="constrained")
    for axes, (label, measure) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items()):
        for name, points in family.items():
            stable = [(float(x), float(solution.value(measure))) for x, solution in points if solution is not None]
            axes.plot(*zip(*stable), marker=".", label=name)
        axes.set(xlabel=across, ylabel=label)
    figure.suptitle(title)
    figure.axes[0].legend(frameon=False)
    return figure


def _both(what: str, measure: str) -> dict[str, str]:
    return {f"{what}, {kind}": f"{kind}_{measure}" for kind in ("primary", "secondary")}


def _against_share(title: str, panels: Mapping[str, str]) -> Callable[[], Figure]:
    return lambda: _drawn(title, SHARE, panels, _by_share())


def figure_3_10() -> Figure:
    loads = [Fraction(k, 10) for k in range(1, 10)]
    family = {f"x = {float(share)}": [(load, _poisson(load, share)) for load in loads] for share in LOADS}
    return _drawn("Mean delays against the load", "load ρ", _both("mean delay", "sojourn_time.mean"), family)


def figure_3_12() -> Figure:
    def batches(size: int, mean: int) -> wb.Solution:
        chance = Fraction(1, 20 * size)
        arrivals = "*".join(f"(1 - {chance} + {chance}*{variable}**{size})" for variable in ("z1", "z2"))
        return _gated(arrivals, "z/(20 - 19*z)", f"z/({mean} - {mean - 1}*z)")

    family = {f"N = {size}": [(mean, batches(size, mean)) for mean in (1, 5, 10, 20, 30, 40)] for size in (1, 2, 5)}
    return _drawn("Batches of N, at ρ = 0.5", "mean further vacation", _both("mean queue", "queue.mean"), family)


def _time_limited(mode: str, rate: Fraction, mean: int) -> wb.Solution | None:
    """The timer and the vacation have the same mean."""
    laws = {"arrivals": f"poisson({rate})", "service": "z*((1 + z)/2)**18", "vacation": f"z/({mean} - {mean - 1}*z)"}
    try:
        return wb.model("time-limited-vacations", **laws, timer_survival=1 - Fraction(1, mean), mode=mode).solve(5)
    except wb.UnstableError:
        return None


def _modes(title: str, across: str, family: Family, top: float) -> Figure:
    figure = _drawn(title, across, {"mean queue": "queue.mean"}, family)
    figure.axes[0].set_ylim(0, top)
    return figure


def figure_3_13() -> Figure:
    rates = [Fraction(k, 1000) for k in (1, 10, 20, 25, 30, 33, 36, 38, 41, 44, 47, 51)]
    family = {mode: [(rate, _time_limited(mode, rate, 20)) for rate in rates] for mode in MODES}
    return _modes("Time-limited service, with a mean timer of 20", "mean arrivals in a slot", family, 15)


def figure_3_14() -> Figure:
    means = (2, 10, 20, 25, 30, 35, 40, 50, 60, 80, 100)
    family = {mode: [(mean, _time_limited(mode, Fraction(1, 25), mean)) for mean in means] for mode in MODES}
    return _modes("Time-limited service, with 0.04 arrivals in a slot", "mean timer and vacation", family, 50)


FIGURES = {
    "fiems-3.7": _against_share("Mean queues", _both("mean queue", "queue.mean")),
    "fiems-3.8": _against_share("Variances of the queues", _both("variance", "queue.variance")),
    "fiems-3.9": _against_share("Correlation of the two queues", {"correlation": "queue_correlation"}),
    "fiems-3.10": figure_3_10,
    "fiems-3.11": _against_share("Mean delays against the share", _both("mean delay", "sojourn_time.mean")),
    "fiems-3.12": figure_3_12,
    "fiems-3.13": figure_3_13,
    "fiems-3.14": figure_3_14,
}
