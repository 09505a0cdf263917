"""Plots of a measure, or of an approximation's error, along a parameter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from workbench.display.plots import as_typed, new_axes, powers_of_ten
from workbench.errors import InputError, unknown_name

Curves = Mapping[str, Sequence[tuple[Any, Any]]]
"""The points of each curve, by its label. A place is a number or a word, and a missing height is nan."""


def curves_of(points: Sequence[Mapping[str, str]], heights: Sequence[Any], along: str | None) -> tuple[Curves, str]:
    """By default they run along the name with the most values, and along one of numbers if there is any."""
    if not points or not points[0]:
        raise InputError("No parameter varies here, so there is nothing to plot.")
    places = {name: _positions([point.get(name, "") for point in points]) for name in points[0]}
    if along is not None and along not in places:
        raise unknown_name("name", along, places)
    along = along or max(places, key=lambda name: (isinstance(places[name][0], float), len(set(places[name]))))
    curves: dict[str, list[tuple[Any, Any]]] = {}
    for point, place, height in zip(points, places[along], heights):
        others = (f"{name} = {value}" for name, value in point.items() if name != along)
        curves.setdefault(", ".join(others), []).append((place, height))
    return curves, along


def _positions(values: list[str]) -> Sequence[float | str]:
    try:
        return [float(Fraction(value)) for value in values]
    except (ValueError, ArithmeticError):
        return values


def plot_curves(curves: Curves, along: str, measure: str, axes: Axes | None = None) -> Axes:
    """Positive values that span more than three powers of ten get a logarithmic axis."""
    axes = axes or new_axes()
    heights = [height for points in curves.values() for _, height in points if mpmath.isfinite(height)]
    logarithmic = bool(heights) and 0 < 1000 * min(heights) < max(heights)
    _draw(axes, curves, along, (lambda height: float(mpmath.log10(height))) if logarithmic else float)
    if logarithmic:
        powers_of_ten(axes)
    axes.set_ylabel(as_typed(measure))
    return axes


def plot_errors(curves: Curves, along: str, measure: str, axes: Axes | None = None) -> Axes:
    """The heights are relative errors, with their signs."""
    axes = axes or new_axes()
    axes.axhline(0, color="0.5", linewidth=0.8)
    _draw(axes, curves, along, float)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda error, _: f"{round(100 * error, 20):+.4g}%" if error else "0"))
    axes.set_ylabel(f"relative error of {as_typed(measure)}")
    return axes


def _draw(axes: Axes, curves: Curves, along: str, scale: Callable[[Any], float]) -> None:
    for (name, points), marker in zip(curves.items(), itertools.cycle("osD^v<>")):
        words = isinstance(points[0][0], str)
        ordered = points if words else sorted(points, key=lambda point: point[0])
        places = [as_typed(place) if words else place for place, _ in ordered]
        heights = [scale(height) if mpmath.isfinite(height) else math.nan for _, height in ordered]
        style, size = marker if words else f"{marker}-", 5 if len(points) < 40 else 2
        axes.plot(places, heights, style, markersize=size, fillstyle="none", label=as_typed(name))
    if all(isinstance(place, float) and place.is_integer() for points in curves.values() for place, _ in points):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(as_typed(along))
    if 1 < len(curves) <= 12:
        axes.legend(frameon=False)
