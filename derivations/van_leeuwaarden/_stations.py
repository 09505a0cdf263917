"""What the audits of chapters 9 to 11 share: the book's symbols with their true values, and claims in those symbols.

The checker's notation has no functions of two variables, so these stand for the book's:

    p_00, p_10, p_01   P(0,0), P(1,0), P(0,1)         d_1, d_2   the slopes of P(x,0) and P(0,y) at 1
    e_1, e_2           P(x,0), P(0,y)                 m_1, m_2   the mean queues
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import sympy as sp

import workbench as wb
from derivations.audit import SECONDS, Audit, Estimate, Formula
from derivations.recomputed import Agreement, Pair
from workbench import checking
from workbench.checking.claims import deadline_of, expressions_on
from workbench.models.networks.routed import CoupledNetwork
from workbench.solvers.quarter_plane.walk import X, Y
from workbench.solvers.quarter_plane.working import coefficients
from workbench.solving.reports.plane import Plane
from workbench.solving.reports.quarter_plane import QuarterPlane
from workbench.solving.solution import Solution

x, y = sp.symbols("x y")
_MEASURES = {
    "p_00": "(X + Y).pmf(0)",
    "p_10": "Y.pmf(0)",
    "p_01": "X.pmf(0)",
    "d_1": "(X if Y == 0 else 0).mean",
    "d_2": "(Y if X == 0 else 0).mean",
    "m_1": "X.mean",
    "m_2": "Y.mean",
}


@dataclass(frozen=True)
class Stations:
    """A coupled network with values. The defaults make it a tandem."""

    lambda_1: str
    nu_1: str
    nu_2: str
    p: str
    lambda_2: str = "0"
    r_12: str = "1"
    r_21: str = "0"

    def __str__(self) -> str:
        return ", ".join(
            f"{name} = {value}" for name, value in vars(self).items() if value != getattr(Stations, name, "")
        )

    @property
    def solution(self) -> Solution:
        return _solved(self)

    @property
    def plane(self) -> QuarterPlane:
        return _plane(self)

    def __getitem__(self, name: str) -> Any:
        """The value of one of the book's symbols."""
        if name in _MEASURES:
            return self.solution[_MEASURES[name]]
        if name in ("alpha", "beta"):
            return self.plane.extent("Y" if name == "alpha" else "X")
        if name[:2] in ("x_", "y_"):
            return self.plane.branch_points(name[0].upper())[int(name[2:]) - 1]
        if name == "lambda":
            return self["lambda_1"] + self["lambda_2"]
        if name in ("p_1", "p_2", "mu_1", "mu_2"):
            share = self["p"] if name.endswith("1") else 1 - self["p"]
            return share * (self[f"nu_{name[-1]}"] if name.startswith("mu") else 1)
        return sp.Rational(getattr(self, name))

    def on_axis(self, state: str, point: complex, terms: int = 64) -> complex:
        """P(x, 0) or P(0, y), from its first probabilities."""
        law = self.solution["X if Y == 0 else 0" if state == "X" else "Y if X == 0 else 0"]
        return complex(float(self["p_00"]) + sum(float(law.pmf(n)) * point**n for n in reversed(range(1, terms))))


@cache
def _solved(stations: Stations) -> Solution:
    return wb.model(CoupledNetwork.transitions, **vars(stations)).solve(12)


@cache
def _plane(stations: Stations) -> QuarterPlane:
    return stations.solution.quarter_plane()


Sample = tuple[Mapping[str, Any], Any]
"""Values of further symbols, and the true value there."""


@dataclass(frozen=True)
class Evaluated(Estimate):
    """A printed expression, held against the `true` value for each of the `systems`.

    `true` is one of the book's symbols, or a function that gives samples. `measure` is only shown.
    """

    _: KW_ONLY
    systems: Sequence[Stations]
    true: str | Callable[[Stations], Iterable[Sample]]
    tolerance: float = 1e-9

    def check(self, audit: Audit, text: str) -> Agreement:
        _, (formula,) = expressions_on(None, [text], {**audit.where, **self.where}, deadline_of(SECONDS))
        return Agreement(list(self._pairs(formula.expression)), self.tolerance)

    def _pairs(self, claimed: sp.Expr) -> Iterator[Pair]:
        for system in self.systems:
            for given, true in [({}, system[self.true])] if isinstance(self.true, str) else self.true(system):
                values = {
                    s: sp.sympify(given[s.name] if s.name in given else system[s.name]) for s in claimed.free_symbols
                }
                where = "".join(f", {name} = {given[name]:.4g}" for name in ("x", "y", "n") if name in given)
                yield Pair(f"{system}{where}", complex(claimed.xreplace(values).evalf(20)), complex(true))


@dataclass(frozen=True)
class Derived(Formula):
    """A printed expression, against one that `true` derives in the same symbols. `measure` is only shown."""

    _: KW_ONLY
    true: Callable[[], sp.Expr]

    def check(self, audit: Audit, text: str) -> Any:
        return checking.compare(text, self.true(), where={**audit.where, **self.where}, seconds=SECONDS)


@cache
def equation_of(model: wb.Model) -> list[sp.Expr]:
    """The derived h_1 to h_4, in x and y."""
    return [part.xreplace({X: x, Y: y}) for part in coefficients(Plane(model.statement.dynamics).walk)]


def functional_equation(number: str, model: wb.Model, printed: Sequence[str]) -> Iterator[Derived]:
    def coefficient(place: int) -> Callable[[], sp.Expr]:
        return lambda: equation_of(model)[place]

    for place, text in enumerate(printed):
        yield Derived(f"{number}, h_{place + 1}", f"h_{place + 1}(x, y)", text, true=coefficient(place))


def marginal(state: str) -> Callable[[Stations], Iterator[Sample]]:
    """P(x, 1) or P(1, y) at two points, with the function on the axis there."""

    def samples(system: Stations) -> Iterator[Sample]:
        for point in (0.25, -0.5):
            given = {state.lower(): point, "e_1" if state == "X" else "e_2": system.on_axis(state, point)}
            yield given, system.solution[state].pgf(point)

    return samples


def on_contour(state: str, true: Callable[[complex], complex]) -> Callable[[Stations], Iterator[Sample]]:
    """A function of three points of a contour. The real part of a point is u, and its modulus w."""

    def samples(system: Stations) -> Iterator[Sample]:
        for point in system.plane.contour(state, 9)[1:4]:
            yield {state.lower(): complex(point), "u": point.real, "w": abs(point)}, true(point)

    return samples


def decay(state: str, part: str, axis: bool = False) -> Callable[[Stations], list[Sample]]:
    return lambda system: [({}, getattr(system.plane.decay(state, axis), part))]
