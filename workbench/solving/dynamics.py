"""A system together with its solution: the one place where the shape of an equation chooses the solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy as sp

from workbench import limits
from workbench.display.printing import text
from workbench.equations.cycles import Stage
from workbench.equations.expressions import Expression, number
from workbench.equations.regions import NeedsValue
from workbench.equations.system import Binder, Move, System
from workbench.equations.translation import Translation
from workbench.equations.walks import find_walk
from workbench.errors import (
    InputError,
    TooLargeError,
    UndecidedError,
    UnknownShapeError,
    UnstableError,
    WorkbenchError,
    unknown_name,
)
from workbench.laws.core import Law
from workbench.laws.reader import Reader
from workbench.numeric.evaluation import known_sign
from workbench.solving.analysis import Analysis
from workbench.solving.chain import ChainAnalysis, TransientAnalysis
from workbench.solving.cycles.analysis import CYCLE_METHODS, CycleAnalysis
from workbench.solving.delay_lines import DelayLineAnalysis, find_delay_line
from workbench.solving.finite import FiniteAnalysis
from workbench.solving.levels import thresholds
from workbench.solving.levels.analysis import LevelAnalysis
from workbench.solving.quarter_plane.analysis import analyse_plane
from workbench.solving.quarter_plane.boundary_value import CONTOUR_METHODS
from workbench.solving.rises.analysis import analyse_rises
from workbench.solving.rises.embedded import EMBEDDED_METHODS
from workbench.solving.two_queues import analyse_levels
from workbench.solving.walks.analysis import WalkAnalysis
from workbench.solving.walks.methods import WALK_METHODS, OtherMethod
from workbench.symbolic.exponentials import by_powers
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, sources_in
from workbench.symbolic.printable import public
from workbench.syntax.parser import parse_value

METHODS = ("inner-roots", "boundary-system", *WALK_METHODS, *CONTOUR_METHODS, *CYCLE_METHODS, "chain")
"""Those that can be asked for. The others are chosen by the shape alone."""
BY_SHAPE = ("inner-roots", "boundary-system", "elimination", "iteration", "kernel-root", "series", "fixed-point")


def analyse(system: System, method: str | None = None, terms: int | None = None) -> Analysis:
    """`terms` cuts Spitzer's series short, or is the threshold of a method that has one."""
    if method == "chain" and (line := find_delay_line(system)):
        require_not_evidently_unstable(system)
        return DelayLineAnalysis(line)
    if method == "chain":
        _require_not_unstable(system)
        return ChainAnalysis(system)
    if method in WALK_METHODS and (walk := find_walk(translation := Translation(system))):
        return OtherMethod(translation, walk, method, terms)
    if method in CONTOUR_METHODS and (plane := analyse_plane(Translation(system), method)):
        return plane
    if method in (*EMBEDDED_METHODS, "outer-roots") and (rises := analyse_rises(system, method, terms)):
        if method == "outer-roots" and rises.rows:
            raise inapplicable(method)
        return rises
    if method in CYCLE_METHODS and not system.continuous_time:
        with suppress(UnknownShapeError):
            return CycleAnalysis([Stage(system)], method, terms)
        if method != "generating-function":
            raise inapplicable(method)
        method = "boundary-system"
    linear_system = method == "boundary-system"
    try:
        levels = system.states if linear_system and len(system.states) == 1 else None
        analysis = _by_shape(Translation(system, levels), product_form=not linear_system)
    except UnstableError:
        # A drift means nothing if the state never gets far, which can take a search to see.
        with suppress(WorkbenchError):
            return FiniteAnalysis(Translation(system, chosen_levels=()))
        raise
    except TooLargeError:
        if method is None and (line := find_delay_line(system)):
            return DelayLineAnalysis(line, asked=False)
        raise
    if method not in (None, analysis.method):
        raise inapplicable(method)
    return analysis


def inapplicable(method: str | None) -> InputError:
    return InputError(f"method={method} does not apply to these equations. Leave it out, or use method=chain.")


def _by_shape(translation: Translation, product_form: bool) -> Analysis:
    if product_form and (walk := find_walk(translation)):
        return WalkAnalysis(translation, walk)
    if not translation.levels:
        try:
            return FiniteAnalysis(translation)
        except UnknownShapeError as error:
            return ChainAnalysis(translation.system, error.found)
    if len(translation.levels) > 1:
        return analyse_levels(translation)
    try:
        return LevelAnalysis(translation)
    except (UnknownShapeError, NeedsValue) as error:
        if product_form and (rises := analyse_rises(translation.system)):
            return rises
        if isinstance(error, NeedsValue) and thresholds.applies_to(translation):
            return thresholds.ThresholdAnalysis(translation)
        raise


def _require_not_unstable(system: System) -> None:
    """A truncated chain has a stationary law at any load, so the drift is asked first wherever it is known."""
    for states in {system.closure([state]) for state in system.states} | {system.states}:
        try:
            if Translation(system.restricted(states)).levels:
                analyse(system.restricted(states))
        except UnstableError:
            raise
        except WorkbenchError:
            continue


def require_not_evidently_unstable(system: System) -> None:
    """The same, unless there are so many states or phases that the drift would take longer than the solution."""
    try:
        bounds = Translation(system).bounds if len(system.states) <= 4 else [limits.PHASES]
    except WorkbenchError:
        return
    if math.prod(bound + 1 for bound in bounds if bound < math.inf) <= 16:
        _require_not_unstable(system)


def legend(values: Iterable[tuple[str, Law | sp.Expr]], field: Field) -> str:
    """A sentence with the value of each name that does not simply stand for itself."""
    facts = []
    for name, value in values:
        written = public(value(value.variable) if isinstance(value, Law) else value, field)
        if getattr(written, "name", None) != name:
            facts.append(f"{name} {'has the transform' if isinstance(value, Law) else '='} {text(written)}")
    return f"Here {'; '.join(facts)}." if facts else ""


class Dynamics:
    """Indexing it with a state, or with any expression in the state and the inputs, gives that stationary law."""

    separable = True
    """Whether states that move on their own are analysed apart from the others."""

    def __init__(
        self, text: str, system: System, reader: Reader, method: str | None = None, terms: int | None = None
    ) -> None:
        self.text, self.system, self.reader, self.method, self.terms = text, system, reader, method, terms
        self._parts: dict[tuple[str, ...], Analysis] = {}
        self._laws: dict[str, Law] = {}

    @property
    def states(self) -> Sequence[str]:
        return self.system.states

    @cached_property
    def analysis(self) -> Analysis:
        return self._analyse()

    def _analyse(self) -> Analysis:
        return analyse(self.system, self.method, self.terms)

    @cached_property
    def walk(self) -> WalkAnalysis:
        """The product form of a random walk held at 0, whichever method was asked for."""
        analysis = self.analysis if self.method is None and type(self) is Dynamics else analyse(self.system)
        if not isinstance(analysis, WalkAnalysis):
            raise InputError("This needs a random walk held at 0, such as X' = max(X - s, 0) + A.")
        return analysis

    def parameters(self) -> list[sp.Expr]:
        """Every number, symbol and law that the results depend on."""
        return self.system.parameters()

    def described(self, field: Field) -> str:
        """The values that the names in the text have."""
        laws = [(name, Law(source)) for name, source in self.system.inputs.laws.items()]
        given = self.reader.values.items()
        numbers = [(name, self.reader.number(value)) for name, value in given if name in self.reader.numeric]
        opening = "The state starts at 0." if self.system.moves else ""
        return f"{opening} {legend([*laws, *numbers], field)}".strip()

    def require_stable(self) -> None:
        """An unknown shape is no error yet: some of the states may move on their own."""
        with suppress(UnknownShapeError):
            _ = self.analysis

    def _analysis_for(self, names: frozenset[str]) -> Analysis:
        states = self.system.closure(names) if self.separable and self.system.moves else ()
        if states in (self.system.states, ()):
            return self.analysis
        if states not in self._parts:
            self.require_stable()
            self._parts[states] = analyse(self.system.restricted(states), "chain" if self.method == "chain" else None)
        return self._parts[states]

    def analysis_of(self, text: str) -> Analysis:
        """The analysis that gives the law of an expression: that of the whole, or of states that move on their own."""
        return self._analysis_for(self.expression(text).names())

    def __getitem__(self, text: str) -> Law:
        if text not in self._laws:
            self._laws[text] = Law(self._observe(self.expression(text)))
        return self._laws[text]

    def expression(self, text: str) -> Expression:
        """Text in the states and the inputs, as the equations would hold it."""
        tree = parse_value(text)
        given = (part.strip() for key in self.reader.values for part in key.split(","))
        if strange := set(tree.names()) - {*self.states, *self.reader.seen, *given}:
            raise unknown_name("quantity", min(strange), self.states)
        return Binder(self.system.states, self.system.inputs, self.reader).count(tree)

    def _observe(self, expression: Expression) -> Source:
        return self._analysis_for(expression.names()).observe(expression)

    def after(self, steps: int) -> Dynamics:
        """The same system after so many steps from its start, in place of its stationary law."""
        return _Transient(self, steps)

    def covariance(self, first: str, second: str) -> sp.Expr:
        """From the variances of the two, and of their sum. Moments of inputs that are infinite may cancel in that."""
        laws = [self[text] for text in (first, second, f"({first}) + ({second})")]
        covariance = (laws[2].dispersion - laws[0].dispersion - laws[1].dispersion) / 2
        if all(source.finite_moments > 3 for source in sources_in(covariance)):
            return covariance
        field = Field(symbolic=False)
        if any(field.convert(law.expectation).is_infinite() for law in laws[:2]):
            raise InputError(f"{first} or {second} has an infinite mean, so they have no covariance.")
        if (value := field.convert(covariance)).is_infinite() and not _is_plus_infinity(value):
            raise UndecidedError(f"The covariance of {first} and {second} is a difference of infinite variances.")
        return covariance

    def correlation(self, first: str, second: str) -> sp.Expr:
        variances = [self[text].dispersion for text in (first, second)]
        for value in map(Field(symbolic=False).convert, variances):
            if value.is_infinite() or value.is_zero():
                raise InputError(f"The variance of {first} or {second} is 0 or infinite, so they have no correlation.")
        return self.covariance(first, second) / sp.sqrt(variances[0] * variances[1])


def _is_plus_infinity(value: Element) -> bool:
    """Whether every infinite moment in it has a positive weight."""
    moments = [value.field.atoms[place] for place in value.field.infinite]
    weights = by_powers(value, moments) or {}
    signs = (known_sign(weight.expression(), "an infinite moment") for powers, weight in weights.items() if any(powers))
    return set(signs) == {1}


class _Transient(Dynamics):
    separable = False

    def __init__(self, dynamics: Dynamics, steps: int) -> None:
        if dynamics.system.continuous_time or dynamics.method not in (None, "chain"):
            raise InputError(
                "The law after a number of steps comes from a chain in discrete time. Leave out the method."
            )
        super().__init__(dynamics.text, dynamics.system, dynamics.reader)
        self.steps = steps

    def _analyse(self) -> Analysis:
        at_rest = Move(number(1), (number(0),) * len(self.states))
        return TransientAnalysis(self.system if self.steps else replace(self.system, moves=(at_rest,)), self.steps)
