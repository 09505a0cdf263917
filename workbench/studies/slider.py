"""Sliders that show the kernel's zeros crowding together, and the digits of double precision vanishing."""

from __future__ import annotations

import base64
import io
import math
from typing import TYPE_CHECKING, Any

from workbench.display.summaries import label
from workbench.errors import InputError, WorkbenchError
from workbench.solving.model import Model
from workbench.solving.reports.conditioning import Conditioning
from workbench.studies import grids

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRAIL = 12


class Explorer:
    """`sliders` has a widget for each name. Where no kernel is running, it shows as the picture alone."""

    def __init__(self, model: Model, axes: dict[str, list[Any]]) -> None:
        try:
            import ipywidgets
        except ImportError:
            raise InputError("""Sliders need ipywidgets. In a clone, run pip install ".[lab]".""") from None
        self._model, self._axes, self._along = model, axes, next(iter(axes))
        self._reports: dict[tuple[int, ...], Conditioning | WorkbenchError] = {}
        self.sliders = {
            name: ipywidgets.SelectionSlider(
                options=[(label(grids.saved_form(value)), place) for place, value in enumerate(values)],
                value=len(values) // 2,
                description=name,
                continuous_update=False,
                style={"description_width": "8em"},
                layout={"width": "36em"},
            )
            for name, values in axes.items()
        }
        if isinstance(first := self.report, InputError) and not self._trail():
            raise first
        self.image = ipywidgets.Image(value=self._picture(), format="png", layout={"max_width": "800px"})
        self.widget = ipywidgets.VBox([*self.sliders.values(), self.image])
        for slider in self.sliders.values():
            slider.observe(self._moved, "value")

    def _moved(self, change: Any) -> None:
        self._along = change.owner.description
        self.image.value = self._picture()

    def _report(self, **moved: int) -> Conditioning | WorkbenchError:
        places = {name: slider.value for name, slider in self.sliders.items()} | moved
        if (key := tuple(places.values())) not in self._reports:
            values = {name: self._axes[name][place] for name, place in places.items()}
            try:
                self._reports[key] = self._model.with_values(**values).solve().conditioning()
            except WorkbenchError as error:
                self._reports[key] = error
        return self._reports[key]

    @property
    def report(self) -> Conditioning | WorkbenchError:
        """At the sliders' places, or why there is none."""
        return self._report()

    def _trail(self) -> dict[int, Conditioning]:
        """The reports along the slider that was moved last, up to its place."""
        here = self.sliders[self._along].value
        places = [*range(0, here, math.ceil(len(self._axes[self._along]) / _TRAIL)), here]
        found = {place: self._report(**{self._along: place}) for place in places}
        return {place: report for place, report in found.items() if isinstance(report, Conditioning)}

    def figure(self) -> Figure:
        from workbench.studies.slider_plot import draw_explored

        slider = self.sliders[self._along]
        ticks = [words for words, _ in slider.options]
        return draw_explored(self.report, self._trail(), self._along, ticks, slider.value)

    def _picture(self) -> bytes:
        picture = io.BytesIO()
        self.figure().savefig(picture, format="png", dpi=100)
        return picture.getvalue()

    def __repr__(self) -> str:
        return f"Explorer({', '.join(f'{name}={slider.label}' for name, slider in self.sliders.items())})"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"text/plain": repr(self), "image/png": base64.b64encode(self.image.value).decode()}
        return dict(self.widget._repr_mimebundle_(**options)) | still


def explore(model: Model, /, **over: Any) -> Explorer:
    """Sliders for a notebook, which redraw the `model`'s roots and the digits that they cost.

    Each keyword in `over` names a parameter, and gives its values as for a sweep.

    >>> import workbench as wb
    >>> bulk = wb.model("X' = max(X - s, 0) + A", A="poisson(0.9*s)")
    >>> explore(bulk, s="10, 20, 30").report.unknowns  # the slider starts in the middle
    20
    """
    if not isinstance(model, Model) or not over:
        raise InputError('Give a model and the values of a parameter, as in explore(queue, capacity="5:100:5").')
    return Explorer(model, {name: grids.axis(name, values) for name, values in over.items()})
