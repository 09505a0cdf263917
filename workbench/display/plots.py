"""Plots. Each draws on the given axes, or on new ones, and returns them."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from workbench.errors import InputError
from workbench.files import write_whole

if TYPE_CHECKING:
    pass


def new_axes(width: float = 6, height: float = 4) -> Axes:
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def as_typed(words: str) -> str:
    """Matplotlib would read a formula between two dollar signs."""
    return words.replace("$", r"\$")


def powers_of_ten(axes: Axes) -> None:
    """Label an axis of logarithms with the values. Matplotlib's own logarithmic axis ends where doubles do."""
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:.10g}}}$" if power else "$1$"))


def plot_roots(
    roots: Sequence[complex],
    title: str,
    axes: Axes | None = None,
    curve: Sequence[Sequence[complex]] = (),
    rounded: Sequence[complex] = (),
) -> Axes:
    """`rounded` are the roots that double precision finds."""
    axes = axes or new_axes(5, 5)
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
    axes.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.2, frameon=False, fontsize="small")
    return axes


def plot_digits(
    precisions: Sequence[int], correct: Mapping[str, Sequence[float]], measure: str, axes: Axes | None = None
) -> Axes:
    axes = axes or new_axes()
    axes.plot(precisions, precisions, ":", color="0.5", label="no loss")
    for (method, digits), marker in zip(correct.items(), "osD^v<>"):
        axes.plot(precisions, digits, marker=marker, fillstyle="none", label=method)
    axes.set(xlabel="working precision, in digits", ylabel=f"correct digits of {as_typed(measure)}")
    axes.legend(frameon=False)
    return axes


def save(draw: Callable[[Axes], object], path: Path) -> None:
    """Draw into a file, with no window."""
    figure, picture = Figure(figsize=(6, 5), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    try:
        figure.savefig(picture, dpi=150, format=path.suffix[1:] or "png", bbox_inches="tight")
    except (RuntimeError, ValueError) as error:
        raise InputError(f"Cannot write the plot to {path}: {error}") from None
    write_whole(path, picture.getvalue())
