"""A model's numbers."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mpmath
from flint import acb

from workbench.errors import InputError, PrecisionError, UnknownShapeError
from workbench.files import write_whole
from workbench.laws.core import Law
from workbench.laws.quantity import Quantity, checked_digits
from workbench.numeric.evaluation import is_in_doubt, value_of
from workbench.numeric.precision import NeedsPrecision, bits_for, exclusive_methods, with_enough_bits
from workbench.numeric.value import Value, to_mpc
from workbench.processes.equations import SystemDynamics, needs_walk
from workbench.solvers.fallbacks.cross_check import CrossCheck, Observable
from workbench.solvers.protocol import zeros_of
from workbench.solvers.registry import BY_SHAPE
from workbench.solving.measures import Measure
from workbench.solving.reports.approximation import Deviation, deviation
from workbench.solving.reports.conditioning import Conditioning, conditioning_of
from workbench.solving.reports.instability import instability_of
from workbench.solving.reports.quarter_plane import QuarterPlane
from workbench.solving.reports.root_curve import RootCurve
from workbench.solving.reports.summaries import measure_names, solution_table
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import require_values
from workbench.versions import versions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from workbench.solving.model import Model

FORMAT = 1


@exclusive_methods
class Solution:
    """The numbers of a `model`, each to so many significant `digits`. `Model.solve` makes one.

    Index it with a quantity, a scalar or a whole measure. Only what is asked for is computed, and it is kept.

    >>> import workbench as wb
    >>> solution = wb.model("bulk-service", capacity=10, arrivals="poisson(9)").solve(digits=10)
    >>> solution["queue"].mean, solution["load"], solution["queue.quantile(0.5)"]
    (12.10123845 (proved), 0.9 (exact), 11 (exact))
    """

    def __init__(self, model: Model, digits: int) -> None:
        self.model, self.digits = model, checked_digits(digits)
        self._statement = model.statement
        self._known: dict[str, Quantity | Value] = {}
        self._subjects: dict[str, Observable | None] = {}
        require_values(*self._statement.dynamics.parameters())
        self._statement.require_solvable()

    def __repr__(self) -> str:
        return f"Solution({self.model!r}, digits={self.digits})"

    def _repr_html_(self) -> str:
        return solution_table(self).html()

    def _ipython_key_completions_(self) -> list[str]:
        return measure_names(self.model)

    def _named(self, name: str) -> Quantity | Value:
        if name not in self._known:
            found = self._statement[name]
            if isinstance(found, Law):
                approximation = self._statement.approximates(name)
                self._known[name] = Quantity(found.source, self.digits, name, approximation, self._reviewed)
            else:
                value = value_of(Field(symbolic=False).convert(found), self.digits, name)
                self._known[name] = value.doubted(self._in_doubt or is_in_doubt(found))
                value.approximation = self._statement.approximates(name)
        return self._known[name]

    def _reviewed(self, quantity: Quantity, kind: str, argument: Any, value: Value) -> Value:
        """A value that a small chain cannot resolve, such as a far tail, is vouched for by the mean of its law."""
        if quantity.name not in self._subjects:
            self._subjects[quantity.name] = self._statement.subject(quantity.name)
        subject = self._subjects[quantity.name]
        is_analytic = value.guarantee in ("exact", "proved") or (self._in_doubt and self._statement.method != "chain")
        if self._chain and subject is not None and is_analytic and not value.approximation:
            what = str(Measure(quantity.name, kind, None if argument is None else str(argument)))
            compared = self._chain.compare(what, value, subject, kind, argument, quantity.source)
            if not compared and kind != "mean" and self._chain.is_affordable:
                with suppress(PrecisionError):
                    _ = quantity.mean
        return value.doubted(self._in_doubt)

    @cached_property
    def _in_doubt(self) -> bool:
        return is_in_doubt(*self._statement.dynamics.parameters())

    @cached_property
    def _chain(self) -> CrossCheck | None:
        """There is one only for system equations, rates and cycles that a user wrote."""
        dynamics = self._statement.dynamics
        if isinstance(self.model.definition, str) and isinstance(dynamics, SystemDynamics):
            return CrossCheck(dynamics.system)
        return None

    @property
    def cross_check(self) -> str:
        """Whether values were held against a small chain of the same equations: `passed`, or `skipped: ` and why."""
        return (
            self._chain.status
            if self._chain
            else "skipped: only system equations and rates that a user wrote are checked"
        )

    def __getitem__(self, name: str) -> Any:
        measure = Measure.read(name)
        return self._named(measure.name) if measure.kind is None else self.value(name)

    def value(self, measure: str) -> Value:
        """One whole measure, such as "queue.tail(5)" or "load"."""
        result: Value = Measure.read(measure).of(self._named, self._statement.reader)
        return result

    @property
    def method(self) -> str:
        """The name of the method that was asked for or that the shape chose, or else "exact"."""
        if self._statement.method not in (None, "exact"):
            return self._statement.method
        try:
            found = self._statement.dynamics.analysis.method
        except UnknownShapeError:
            return "exact"
        return found if found in (*BY_SHAPE, "boundary-value", "chain") else "exact"

    @cached_property
    def roots(self) -> list[mpmath.mpc]:
        """The kernel's zeros in the closed unit disk, each as often as its multiplicity. z = 1 comes first."""
        wanted = bits_for(self.digits) + 8

        def compute() -> list[acb]:
            zeros = zeros_of(self._statement.analysis)
            if not all(
                zero.rel_accuracy_bits() >= wanted or (zero.contains(0) and zero.rad() * 4**wanted < 1)
                for zero in zeros
            ):
                raise NeedsPrecision("a zero is not yet known to the digits asked for")
            return [acb(*(0 if part.contains(0) else part for part in (zero.real, zero.imag))) for zero in zeros]

        return list(map(to_mpc, with_enough_bits(compute, "the kernel's zeros", wanted + 56)))

    def against_exact(self, measure: str) -> Deviation:
        """For an approximate method: its value, the exact one, and the error."""
        return deviation(self, self._exact, measure)

    @cached_property
    def _exact(self) -> Solution:
        settings = ("method", "threshold", "terms", "grid_points", "seed", "steps", "warm_up")
        own = self.model.parameters
        return self.model.filled({name: None for name in settings if name in own}).solve(self.digits)

    def conditioning(self) -> Conditioning:
        """A report on how many digits the linear system for the boundary unknowns loses, with a plot."""
        return instability_of(self._statement.analysis) or conditioning_of(self._statement.analysis)

    def root_curve(self) -> RootCurve:
        """The generalised Szegő curve of a random walk, with its conditions and its plot."""
        dynamics = self._statement.dynamics
        if not isinstance(dynamics, SystemDynamics):
            raise needs_walk()
        return RootCurve(dynamics.walk)

    def plot_roots(self, axes: Axes | None = None) -> Axes:
        """The kernel's zeros in the unit circle, and for a random walk the Szegő curve through them."""
        from workbench.display.plots import plot_roots

        try:
            curve = self.root_curve()
        except InputError:
            if not self.roots:
                raise InputError(f"This model is solved by {self.method}, with no kernel zeros to plot.") from None
            return plot_roots(list(map(complex, self.roots)), "The kernel's zeros", axes)
        return curve.plot(axes)

    def quarter_plane(self) -> QuarterPlane:
        """The branch points, contours and tails of a nearest-neighbour walk of two queues, and their plot."""
        return QuarterPlane(self._statement.dynamics, self.digits)

    def default_measures(self) -> list[str]:
        """The measures that are shown when none is asked for."""
        laws = {name: self._statement[name] for name in self._statement.headline()}
        partly_known = {name for name, law in laws.items() if isinstance(law, Law) and law.source.only_mean}
        kinds = {name: (".mean", ".variance")[: 1 if name in partly_known else 2] for name in laws}
        return [name + kind for name, law in laws.items() for kind in (kinds[name] if isinstance(law, Law) else [""])]

    def to_json(self, measures: Iterable[str] = ()) -> dict[str, Any]:
        """The measures, with all that is needed to compute them again."""
        values = {measure: self.value(measure).to_json() for measure in list(measures) or self.default_measures()}
        return {
            "format": FORMAT,
            **self.model.to_json(),
            "method": self.method,
            "digits": self.digits,
            "measures": values,
            "cross_check": self.cross_check,
            "versions": versions(),
        }

    def save(self, path: str | os.PathLike[str], *measures: str) -> None:
        """Write the measures to a JSON file, which `workbench.verify` can compute again."""
        saved = self.to_json(measures)
        try:
            type(self.model)(self.model.definition, saved["parameters"]).solve(self.digits)
        except InputError as error:
            raise InputError(f"These parameters cannot be read back from text, so give them as text. {error}") from None
        write_whole(Path(path), json.dumps(saved, indent=2) + "\n")
