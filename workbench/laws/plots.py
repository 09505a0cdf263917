"""Plots of a quantity's law. The values come from the engine, so a tail can be followed far below what doubles hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from workbench.display.plots import as_typed, new_axes, powers_of_ten
from workbench.errors import InputError, PrecisionError, WorkbenchError
from workbench.progress import tracked

if TYPE_CHECKING:
    from workbench.laws.quantity import Quantity

_BARS = 150
_POINTS = 40
_DOUBLINGS = 8
"""How far beyond its mean a heavy tail is followed, unless a level is asked for."""


def plot_law(quantity: Quantity, upto: float | None, axes: Axes | None) -> Axes:
    """The pmf, or for a time the distribution function."""
    name, discrete = as_typed(quantity.name), bool(quantity.source.base)
    last = _reach(quantity, -3, _DOUBLINGS) if upto is None else upto
    places = _places(quantity, last, _BARS, _onset(quantity, last)) if discrete else _places(quantity, last, _POINTS)
    # From the far end, whose probabilities bring the nearer ones with them.
    take = quantity.pmf if discrete else quantity.cdf
    heights = [float(_probability(take, place)) for place in tracked(places[::-1], "probabilities")][::-1]
    axes = axes or new_axes()
    if not discrete:
        axes.plot(list(map(float, places)), heights, label=name)
        axes.set(xlabel="x", ylabel=f"P({name} ≤ x)", ylim=(0, 1.02))
        return axes
    if len(places) > 1 and places[1] - places[0] > quantity.source.support.period:
        axes.plot(places, heights, ".", markersize=3, label=name)
    else:
        axes.bar(places, heights, width=0.8, label=name, alpha=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="k", ylabel=f"P({name} = k)", ylim=(0, max(axes.get_ylim()[1], 1.05 * max(heights))))
    return axes


def plot_tail(quantity: Quantity, upto: float | None, down_to: Any, asymptote: bool, axes: Axes | None) -> Axes:
    """The heights are logarithms to base 10."""
    if upto is None and down_to is None:
        upto = _reach(quantity, -8 if quantity.source.base else -5, _DOUBLINGS)
    last = _reach(quantity, float(mpmath.log10(down_to)), 40) if upto is None else upto
    places = _places(quantity, last, _POINTS)
    heights = [_logarithm(_probability(quantity.tail, place)) for place in tracked(places[::-1], "probabilities")][::-1]
    axes, name, xs = axes or new_axes(), as_typed(quantity.name), np.array(places, float)
    (line,) = axes.plot(xs, heights, "o" if quantity.source.base else "-", markersize=3.5, label=name)
    colour = line.get_color() if quantity.source.base else "0.2"
    # A bounded law has no asymptote, and neither has one whose singularity cannot be found.
    with suppress(WorkbenchError):
        if asymptote and not (quantity.source.base and quantity.source.support.bounded):
            far, xs = quantity.asymptote(), xs[xs > 0]
            level = _logarithm(far.constant) + float(far.power) * np.log10(xs) - float(far.rate) * xs / math.log(10)
            kept, listed = level <= 0.5, "asymptote" in axes.get_legend_handles_labels()[1]
            axes.plot(xs[kept], level[kept], "--", color=colour, linewidth=0.9, label=None if listed else "asymptote")
    powers_of_ten(axes)
    axes.set(xlabel="x", ylabel=f"P({name} > x)")
    axes.legend(frameon=False)
    return axes


def _probability(take: Callable[[Any], mpmath.mpf], place: Any) -> mpmath.mpf:
    """A probability to draw. One that cannot be told from 0 has no digits, but in a picture it is 0."""
    try:
        return take(place)
    except PrecisionError as error:
        if "may be exactly 0" not in str(error):
            raise
        return mpmath.mpf(0)


def _logarithm(value: mpmath.mpf) -> float:
    return float(mpmath.log10(value)) if value > 0 else math.nan


def _places(quantity: Quantity, last: float, most: int, first: float = 0) -> list[Any]:
    """Round numbers, and for a law on a lattice its own points."""
    if not 0 <= last < math.inf:
        raise InputError("A plot must end at a number that is not negative.")
    if not quantity.source.base:
        step = Decimal(f"{(last or 1) / most:.2g}")
        return [step * count for count in range(most + 1)]
    support = quantity.source.support
    period, last = support.period or 1, max(min(last, support.greatest), support.least)
    start = support.least + period * max(0, int((first - support.least) // period))
    return list(range(start, int(last) + 1, period * max(1, math.ceil((last - start) / period / most))))


def _onset(quantity: Quantity, last: float) -> float:
    """A law that lies far from 0 is shown from about where it begins."""
    first = float(quantity.mean - 4 * mpmath.sqrt(quantity.variance)) if last > 50 else 0
    return first if 0 < first < last and quantity.cdf(first) < 1e-3 else 0


def _reach(quantity: Quantity, power: float, doublings: int) -> float:
    """About where the tail falls to this power of ten."""
    mean, greatest = quantity.mean, quantity.source.support.greatest if quantity.source.base else math.inf
    near, above = 0.0, 0.0
    far = float(f"{float(mean):.2g}") if 0 < mean < math.inf else 1.0
    far = math.ceil(far) if quantity.source.base else far
    for _ in range(doublings):
        below = _logarithm(_probability(quantity.tail, far)) if far < greatest else math.nan
        if math.isnan(below):
            return min(far, greatest)
        if below <= power:
            return near + (far - near) * (above - power) / (above - below) + quantity.source.base
        near, above, far = far, below, 2 * far
    return far
