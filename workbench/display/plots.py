"""Plots. Each draws on the given axes, or on new ones, and returns them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.errors import InputError


def plot_roots(
    roots: Sequence[complex],
    title: str,
    axes: Axes | None = None,
    curve: Sequence[Sequence[complex]] = (),
    rounded: Sequence[complex] = (),
) -> Axes:
    """`rounded` are the roots that double precision finds."""
    axes = axes or pyplot.subplots(figsize=(5, 5), layout="constrained")[1]
    circle, points = np.exp(2j * np.pi * np.linspace(0, 1, 400)), np.array(roots, complex)
    axes.axhline(0, color="0.9", linewidth=0.8)
    axes.axvline(0, color="0.9", linewidth=0.8)
    axes.plot(circle.real, circle.imag, color="0.5", linewidth=1, label="unit circle")
    for place, piece in enumerate(map(np.array, curve)):
        axes.plot(piece.real, piece.imag, color="C1", linewidth=1, label=None if place else "Szegő curve")
    axes.plot(points.real, points.imag, "o", markersize=5 if len(points) < 40 else 2.5, color="C0", label="roots")
    if near := [root for root in rounded if abs(root) < 1.1]:
        axes.plot(np.real(near), np.imag(near), "x", markersize=4, color="C3", label="in doubles")
    axes.set(title=title, xlabel="Re z", ylabel="Im z", aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.3))
    axes.legend(loc="upper center", ncols=3, columnspacing=1, frameon=False)
    return axes


def plot_digits(
    precisions: Sequence[int], correct: Mapping[str, Sequence[float]], measure: str, axes: Axes | None = None
) -> Axes:
    axes = axes or pyplot.subplots(figsize=(6, 4.5), layout="constrained")[1]
    axes.plot(precisions, precisions, ":", color="0.5", label="no loss")
    for (method, digits), marker in zip(correct.items(), "osD^v<>"):
        axes.plot(precisions, digits, marker=marker, fillstyle="none", label=method)
    axes.set(xlabel="working precision, in digits", ylabel=f"correct digits of {measure}")
    axes.legend(frameon=False)
    return axes


def save(draw: Callable[[Axes], object], path: Path) -> None:
    """Draw into a file, with no window."""
    figure = Figure(figsize=(5, 5), layout="constrained")
    draw(figure.add_subplot())
    try:
        figure.savefig(path, dpi=150, format=path.suffix[1:] or "png")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write the plot to {path}: {error}") from None
