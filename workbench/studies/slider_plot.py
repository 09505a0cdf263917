"""The picture beside the slider."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from workbench.display.plots import as_typed
from workbench.solving.reports.conditioning import Conditioning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_explored(
    report: Conditioning | Exception, trail: Mapping[int, Conditioning], name: str, ticks: Sequence[str], here: int
) -> Figure:
    """The roots at one place of a slider, beside the digits at the places up to it."""
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.1))
    if isinstance(report, Exception):
        left.text(0.5, 0.5, as_typed(textwrap.fill(str(report), 45)), ha="center", va="center")
        left.set_axis_off()
    else:
        report.plot(left)
    lost, kept = ([getattr(one, field) for one in trail.values()] for field in ("digits_lost", "digits_kept"))
    right.plot(list(trail), lost, "o-", color="C3", markersize=4, label="lost to the condition number")
    right.plot(list(trail), kept, "s-", color="C0", markersize=4, label="correct in double precision")
    right.axvline(here, color="0.8", linewidth=1, zorder=0)
    shown = range(0, len(ticks), -(-len(ticks) // 7))
    right.set_xticks(shown, [as_typed(ticks[place]) for place in shown])
    top = 1.3 * max([16, *lost])
    right.set(xlabel=as_typed(name), ylabel="digits", xlim=(-0.5, len(ticks) - 0.5), ylim=(-0.02 * top, top))
    right.legend(loc="upper left", frameon=False)
    return figure
