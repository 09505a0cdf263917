"""The plot of a kernel's contours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

_FURTHEST = 6.0


def plot_contours(shapes: Mapping[str, tuple[Any, Sequence[float]]], axes: Axes | None = None) -> Axes:
    """`shapes` has each variable's contour, and its branch points, of which the first two bound its slit."""
    axes = axes or pyplot.subplots(figsize=(5.5, 5.5), layout="constrained")[1]
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 400))
    axes.axhline(0, color="0.9", linewidth=0.8)
    axes.axvline(0, color="0.9", linewidth=0.8)
    axes.plot(circle.real, circle.imag, color="0.5", linewidth=1, linestyle=":", label="unit circle")
    for place, (name, (contour, ends)) in enumerate(shapes.items()):
        colour = f"C{place}"
        axes.plot(contour.real, contour.imag, color=colour, label=f"contour for {name}")
        axes.plot(ends[:2], [0, 0], color=colour, linewidth=6 - 4 * place, alpha=0.7, solid_capstyle="butt")
        axes.plot(ends, np.zeros(len(ends)), "|x"[place], color=colour, markersize=9, label=f"branch points for {name}")
    size = 1.15 * min(_FURTHEST, max(1, *(abs(contour).max() for contour, _ in shapes.values())))
    axes.set(title="Contours and slits of the kernel", xlabel="real part", ylabel="imaginary part", aspect="equal")
    axes.set(xlim=(-size, size), ylim=(-size, 1.35 * size))
    axes.legend(loc="upper center", ncols=2, frameon=False, fontsize="small")
    return axes
