"""A model's formulas, and the steps that lead to them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from workbench.display.notebook import typeset_formulas
from workbench.display.printing import sympy_text, text
from workbench.display.steps import Step, Steps, as_latex, as_markdown, as_text, equals
from workbench.equations.regions import NeedsValue
from workbench.errors import TooLargeError, UndecidedError, UnknownShapeError, UnstableError, WorkbenchError
from workbench.laws.core import Law
from workbench.laws.families.unspecified import UnspecifiedLaw, raw_moment, read_moment
from workbench.laws.named import Named, Shorthand, named_laws, provisos_of, shorthands_in
from workbench.numeric.precision import exclusive_methods
from workbench.numeric.value import Value
from workbench.processes.by_moments import InPlaceOfPgf
from workbench.processes.equations import SystemDynamics
from workbench.solvers.explanation.rules import RuleInWords
from workbench.solvers.fallbacks.moments import MomentAnalysis, identity_steps, idle_chances
from workbench.solvers.protocol import Explanation, explanation_of
from workbench.solvers.two_queues import UnsolvedAnalysis
from workbench.solving.assumptions import assumptions_of
from workbench.solving.formulas import vectorised
from workbench.solving.measures import Measure
from workbench.solving.reports.summaries import measure_names
from workbench.solving.solution import FORMAT
from workbench.solving.statement import Statement
from workbench.solving.validity import DerivedLaw, Evaluation, Origin, OutsideConditions, has_zeros
from workbench.symbolic.field import Field, View
from workbench.symbolic.loads import Condition, stability_conditions
from workbench.symbolic.nodes import Constant, Source, sources_in
from workbench.symbolic.printable import printable
from workbench.syntax.arithmetic import exact

if TYPE_CHECKING:
    from workbench.solving.model import Model

_RHO = sp.Symbol("rho")
_NECESSARY = "Not every state is solved, so these conditions are necessary, but may not be enough."
_MOST_NODES_UNASKED = 4_000
_MOST_PUT_IN = 8
"""With more named laws than this, JSON keeps the names: written out, each level multiplies the length."""


@exclusive_methods
class Derivation:
    """The formulas of a `model`, and the steps that lead to them. `Model.derive` makes one.

    Index it with a quantity, a scalar or a whole measure. It displays as numbered steps. `view` chooses the symbols for
    the moments of unspecified laws, and with `abbreviate` the intermediate laws keep their names.

    >>> import workbench as wb
    >>> derivation = wb.model("X' = max(X - 1, 0) + A").derive()
    >>> derivation.kernel, derivation.stability
    (z - A(z), [mu_A < 1])
    >>> derivation["X.pmf(0)"]
    1 - mu_A
    """

    def __init__(self, model: Model, view: View = "cumulants", abbreviate: bool = False) -> None:
        self.model, self.view, self._abbreviates = model, view, abbreviate
        self._field = Field(view=view, abbreviate=abbreviate)
        try:
            self._statement = statement_to_derive(model)
            self._analysis = self._statement.dynamics.analysis
            if isinstance(self._analysis, UnsolvedAnalysis):
                _ = self._working
        except NeedsValue as obstacle:
            self._statement, self._analysis = model.statement, RuleInWords("none", f"No more is derived. {obstacle}")
        self._known: dict[str, Law | sp.Expr] = {}
        self._origins: dict[sp.Expr, Origin] = {}
        typeset_formulas()

    def _ipython_key_completions_(self) -> list[str]:
        return measure_names(self.model)

    def _named(self, name: str) -> Law | sp.Expr:
        if name not in self._known:
            found = self._statement[name]
            if isinstance(found, Law):
                viewed = found.within(self._field) if self._abbreviates else found.viewed(self.view)
                self._known[name] = DerivedLaw(viewed, name, self._origins)
            else:
                self._known[name] = printable(self._field.convert(found), self._slacks(name))
                self._origins.setdefault(self._known[name], Origin(name))
        return self._known[name]

    def __getitem__(self, name: str) -> Any:
        measure = Measure.read(name)
        return self._named(measure.name) if measure.kind is None else self.formula(name)

    def formula(self, measure: str) -> sp.Expr:
        """One whole measure, such as "queue.moment(3)" or "load", as a SymPy expression."""
        return Measure.read(measure).of(self._named, self._statement.reader)

    @cached_property
    def _working(self) -> Explanation:
        return explanation_of(self._analysis, self._field)

    @property
    def shape(self) -> str:
        """The kind of functional equation, such as "scalar kernel"."""
        return self._analysis.shape

    @property
    def functional_equation(self) -> sp.Eq:
        """The equation of the stationary pgf, as a SymPy `Eq`."""
        return self._working.functional_equation

    @property
    def kernel(self) -> sp.Expr:
        """What multiplies the pgf once its terms are collected; with phases, the determinant of that."""
        return self._working.kernel

    @property
    def unknowns(self) -> list[sp.Expr]:
        """The constants or functions that the functional equation leaves open."""
        return self._working.unknowns

    @property
    def boundary_conditions(self) -> list[sp.Eq]:
        """The equations that fix the unknowns."""
        return self._working.boundary_conditions

    def _sources(self, name: str) -> list[Source]:
        found = self._statement[name]
        return found.source.ancestry if isinstance(found, Law) else sources_in(found)

    def _slacks(self, *names: str) -> list[sp.Expr]:
        return [slack for name in names for source in self._sources(name) for slack in source.conditions()]

    @cached_property
    def _solved(self) -> list[str]:
        """The headline quantities that the shape of the equation lets us derive."""
        names = []
        for name in self._statement.headline():
            try:
                self._statement[name]
            except (UnknownShapeError, NeedsValue):
                continue
            names.append(name)
        return names

    @cached_property
    def _stability(self) -> list[Condition]:
        dynamics, necessary = self._statement.dynamics, []
        if isinstance(dynamics, SystemDynamics) and not self.stability_is_complete:
            unsolved = [name for name in dynamics.states if name not in self._solved]
            necessary = idle_chances(dynamics.system, unsolved, self._field)
        return stability_conditions([*self._slacks(*self._solved), *necessary], self._field)

    @property
    def stability(self) -> list[sp.Rel]:
        """The conditions for a stationary law. There are none if any load is stable.

        Unless `stability_is_complete`, they are necessary, but may not be enough.
        """
        return [condition.relation for condition in self._stability]

    @property
    def stability_is_complete(self) -> bool:
        """Whether every state was solved, so that the conditions in `stability` are sufficient too."""
        return self._analysis.has_pgf and len(self._solved) == len(self._statement.headline())

    @property
    def assumptions(self) -> list[str]:
        """What the formulas take for granted, beyond stability, about the laws and numbers that have no value."""
        dynamics = self._statement.dynamics
        return assumptions_of(dynamics.system) if isinstance(dynamics, SystemDynamics) else []

    @property
    def strong_stability(self) -> list[sp.Rel]:
        """The conditions for a stationary law with a finite mean."""
        return list(dict.fromkeys(relation for name in self._solved for relation in self.conditions(f"{name}.mean")))

    @cached_property
    def _short(self) -> Derivation:
        """This derivation with the names of named laws and numbers left in, as the steps show it."""
        return self if self._abbreviates else Derivation(self.model, self.view, abbreviate=True)

    def _named_laws(self, *names: str) -> list[Named]:
        return named_laws(source for name in names for source in self._sources(name))

    def conditions(self, measure: str) -> list[sp.Rel]:
        """What a formula rests on: stability, and the highest moment of each unspecified law that must be finite."""
        name, formula = Measure.read(measure).name, self.formula(measure)
        laws = {law for source in self._sources(name) for names in source.missing() for law in names.split(",")}
        provisos = []
        if self._named_laws(name):
            shorthands = shorthands_in([self._short.formula(measure)], self._short._field)
            provisos = provisos_of(shorthands, self._field)
            formula = sp.Tuple(formula, *(short.definition(self._short._field).rhs for short in shorthands))
        needed: dict[str, int] = {}
        for _, law, order in filter(None, map(read_moment, formula.free_symbols)):
            if law in laws:
                needed[law] = max(needed.get(law, 0), order)
        for node in formula.atoms(sp.Subs):
            if isinstance(node.expr, sp.Derivative) and getattr(node.expr.expr, "name", None) in laws:
                law = node.expr.expr.name
                if node.point == (0 if law in self._times else 1,):
                    needed[law] = max(needed.get(law, 0), int(node.expr.derivative_count))
        stable = [condition.relation for condition in stability_conditions(self._slacks(name), self._field)]
        finite = [sp.Lt(raw_moment(law, order), sp.oo, evaluate=False) for law, order in sorted(needed.items())]
        stable = [relation for relation in stable if relation.free_symbols or not relation.lhs.is_number]
        bounded = self._bounded_moments(Origin(name, Measure.read(measure).order), formula)
        return list(dict.fromkeys([*stable, *finite, *provisos, *bounded]))

    def _bounded_moments(self, origin: Origin, formula: sp.Expr) -> list[sp.Rel]:
        """The conditions on symbols under which a moment exists. Its formula goes on giving numbers beyond them."""
        sources = self._sources(origin.name) if origin.order else []
        margins = [margin for source in sources for margin in source.growth_margins(origin.order)]
        series = sorted((zeta.args[0] for zeta in formula.atoms(sp.zeta) if zeta.free_symbols), key=str)
        growth = [condition.relation for condition in stability_conditions(margins, self._field)]
        return [*growth, *(sp.Gt(exponent, 1, evaluate=False) for exponent in series)]

    @cached_property
    def _times(self) -> frozenset[str]:
        sources = sources_in(*self._statement.dynamics.parameters())
        return frozenset(source.name for source in sources if isinstance(source, UnspecifiedLaw) and not source.base)

    def with_load(self, formula: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
        """The formula with the load named rho where that shortens it, and what rho stands for."""
        loads = [condition.load for condition in self._stability if condition.load is not None]
        if not loads or loads[-1].is_Atom or formula.has(_RHO):
            return formula, {}
        demand, supply = sp.fraction(sp.together(loads[-1]))
        named = formula.xreplace({supply - demand: supply * (1 - _RHO)}) if supply == 1 else formula
        named = named.xreplace({1 - loads[-1]: 1 - _RHO})
        return named, {_RHO: loads[-1]} if named != formula else {}

    def default_measures(self) -> list[str]:
        """The measures that are derived when none is asked for."""
        if not self._analysis.has_pgf:
            return [measure for measure in map(self._first_moment, self._statement.headline()) if measure]
        laws = {name: self._named(name) for name in self._solved}
        return [
            f"{name}.{kind}"
            for name, law in laws.items()
            for kind in ("lst" if law.continuous else "pgf", "mean", "variance")
            if kind == "mean" or not law.source.only_mean
        ]

    def _first_moment(self, name: str) -> str | None:
        """A quantity's mean, or a scalar, if the moment identities give it."""
        with suppress(WorkbenchError):
            self.formula(measure := f"{name}.mean" if isinstance(self._named(name), Law) else name)
            return measure
        return None

    def steps(self, measures: Iterable[str] = ()) -> list[Step]:
        """The steps of the working, which end in these measures or in the default ones."""
        dynamics, measures = self._statement.dynamics, list(measures)
        inputs = named_laws(sources_in(*dynamics.parameters()))
        others = self._named_laws(*(Measure.read(measure).name for measure in measures), *self._solved)
        if (inputs or others) and not self._abbreviates:
            return self._short.steps(measures)
        lines = [line.strip() for line in re.split(r"[;\n]", dynamics.text) if line.strip()]
        steps = [step for law in named_laws([*inputs, *others]) for step in law.steps(self._field)]
        steps = [step for place, step in enumerate(steps) if step not in steps[:place]]
        described_model = " ".join([dynamics.described(self._field), *self.assumptions]).strip()
        steps += [Step("Model", described_model, lines), *self._working.steps]
        if len(self._solved) < len(self._statement.headline()) and self._analysis.has_pgf:
            steps += identity_steps(dynamics.system, self._field) if isinstance(dynamics, SystemDynamics) else []
            steps += [Step("Stability", _NECESSARY, self.stability)] if self.stability else []
        described: set[str] = set()
        for measure in list(measures) or self.default_measures():
            if not measures and measure.endswith(".variance") and self._is_unreadable(measure):
                steps.append(Step(measure, f"The formula runs to pages. Ask for {measure} to see it.", []))
                continue
            step = self._result(measure, first=Measure.read(measure).name not in described)
            if measures or step.lines != steps[-1].lines:
                steps.append(step)
                described.add(Measure.read(measure).name)
        return self._with_definitions(steps)

    def _is_unreadable(self, measure: str) -> bool:
        return sum(1 for _ in sp.preorder_traversal(self.formula(measure))) > _MOST_NODES_UNASKED

    def _with_definitions(self, steps: list[Step]) -> list[Step]:
        """Each name is defined in the first step that uses it."""
        defined: set[Shorthand] = set()
        for place, step in enumerate(steps if self._abbreviates else ()):
            formulas = [line for line in (*step.lines, *step.conditions) if not isinstance(line, str)]
            new = [shorthand for shorthand in shorthands_in(formulas, self._field) if shorthand not in defined]
            steps[place] = replace(step, lines=[*step.lines, *(short.definition(self._field) for short in new)])
            defined.update(new)
        return steps

    def _result(self, measure: str, first: bool) -> Step:
        parts = Measure.read(measure)
        formula, names = self.with_load(self.formula(measure))
        reasons = [self._statement.measures().get(parts.name, "")] if first else []
        if parts.kind in ("mean", "variance", "moment") and self._analysis.has_pgf:
            reasons.append("From the series of the transform, in which 0/0 cancels.")
        shown = {symbol.name for symbol in formula.free_symbols}
        constants = (each for each in self._sources(parts.name) if isinstance(each, Constant) and each.name in shown)
        if self._statement.analysis_of(parts.name) is not self._statement.dynamics.analysis and has_zeros(formula):
            own = explanation_of(self._statement.analysis_of(parts.name), self._field).kernel
            reasons.append(f"This part moves on its own, and the zeros here are those of its kernel, {text(own)}.")
        reasons += dict.fromkeys(constant.explanation for constant in constants)
        lines = [equals(_left_side(parts), formula), *map(equals, names, names.values())]
        conditions = [] if parts.kind in ("pgf", "lst") else map(_readable, self.conditions(measure))
        return Step(measure, " ".join(filter(None, reasons)), lines, list(conditions))

    def text(self, *measures: str) -> str:
        """The steps that end in these measures, as plain text."""
        return as_text(self.steps(measures))

    def latex(self, *measures: str) -> str:
        """A fragment for a paper. It needs the package amsmath."""
        return as_latex(self.steps(measures))

    def showing(self, *measures: str) -> Steps:
        """The steps that end in these measures, to be displayed."""
        return Steps(self.steps(measures))

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return as_markdown(self.steps())

    def to_json(self, measures: Iterable[str] = ()) -> dict[str, Any]:
        """The working and these measures in SymPy's text form, as `workbench derive --json` prints them."""
        measures = list(measures) or self.default_measures()
        laws = self._named_laws(*(Measure.read(measure).name for measure in measures))
        if sum(law.has_symbols for law in laws) > _MOST_PUT_IN and not self._abbreviates:
            return self._short.to_json(measures)
        formulas = {measure: self.formula(measure) for measure in measures}
        return {
            "format": FORMAT,
            **self.model.to_json(),
            "shape": self.shape,
            "functional_equation": sympy_text(self.functional_equation),
            "kernel": sympy_text(self.kernel),
            "unknowns": list(map(sympy_text, self.unknowns)),
            "boundary_conditions": list(map(sympy_text, self.boundary_conditions)),
            "stability": list(map(sympy_text, self.stability)),
            "stability_is_complete": self.stability_is_complete,
            "assumptions": self.assumptions,
            "measures": {measure: sympy_text(formula) for measure, formula in formulas.items()},
            "conditions": {measure: list(map(sympy_text, self.conditions(measure))) for measure in measures},
            **({"definitions": self._definitions(laws, formulas.values())} if self._abbreviates else {}),
        }

    def _definitions(self, laws: Iterable[Named], formulas: Iterable[sp.Basic]) -> dict[str, str]:
        lines = [law.steps(self._field)[-1].lines[0] for law in laws]
        used = [*formulas, *lines, *self.stability, *self.boundary_conditions]
        lines += [shorthand.definition(self._field) for shorthand in shorthands_in(used, self._field)]
        return {sympy_text(line.lhs): sympy_text(line.rhs) for line in lines if not isinstance(line, str)}

    def evaluate(self, formula: Any, /, digits: int = 20, **values: Any) -> Value:
        """A formula of this derivation as a number. The kernel's zeros and the unknowns are found for these values.

        Values at which the system is unstable, or which break one of the `assumptions` that matters, are refused.
        """
        expression, evaluation = exact(formula), Evaluation(self, values, self._times)
        origin = self._origins.get(expression)
        names = self._solved if origin is None else [origin.name]
        evaluation.require(self._stable_for(expression), names, stability=True)
        evaluation.require(self._bounded_moments(origin or Origin(""), expression), names, stability=False)
        value = evaluation.value(expression, names, digits)
        if self._analysis.has_pgf and not self._describes_the_equation(expression):
            quantities = [name for name in names if isinstance(self._statement[name], Law)] or self._solved
            for name in quantities:
                evaluation.require_general_position(name)
                evaluation.require_finite(name, expression, value, self._origins)
        return value

    def _describes_the_equation(self, formula: sp.Expr) -> bool:
        """Whether it is a load, a kernel or the like, which has its meaning at any values."""
        if formula in self._origins:
            name = self._origins[formula].name
            is_stationary = isinstance(self._statement[name], Law) or name not in self._statement.measures()
            return not (is_stationary or self._slacks(name))
        sides = [side for condition in self._stability for side in (condition.slack, *condition.relation.args)]
        return formula in sides or (self._analysis.has_pgf and formula == self.kernel)

    def _stable_for(self, formula: sp.Expr) -> list[sp.Rel]:
        """The conditions of stability that a formula rests on."""
        if formula in self._origins:
            conditions = stability_conditions(self._slacks(self._origins[formula].name), self._field)
        else:
            conditions = [] if self._describes_the_equation(formula) else self._stability
        return [condition.relation for condition in conditions if condition.relation.free_symbols]

    def numpy_function(self, formula: Any, /, *names: str, **values: Any) -> Callable[..., Any]:
        """A formula of this derivation as a function of NumPy arrays for the symbols in `names`, in double precision.

        `values` fix the other names. It gives nan where the system is unstable, or the formula does not hold.
        """
        expression = exact(formula)

        def exactly(**more: float) -> Any:
            try:
                return self.evaluate(expression, 17, **values, **more)
            except (UnstableError, OutsideConditions):
                return math.nan

        provisos = self._bounded_moments(self._origins.get(expression, Origin("")), expression)
        margins = [relation.gts - relation.lts for relation in (*self._stable_for(expression), *provisos)]
        # At 0 or 1 a rate or a chance may close a way, so such points are checked in full.
        edges = [side for name in names for side in (sp.Symbol(str(name)), (sp.Symbol(str(name)) - 1) ** 2)]
        return vectorised(expression, tuple(map(str, names)), exactly, [*margins, *edges])


def _readable(condition: sp.Rel) -> sp.Rel:
    """From m2_A < oo to E[A^2] < oo."""
    if condition.rhs != sp.oo or not condition.lhs.is_Symbol or (moment := read_moment(condition.lhs)) is None:
        return condition
    _, law, order = moment
    return sp.Lt(sp.Symbol(f"E[{law}^{order}]" if order > 1 else f"E[{law}]"), sp.oo, evaluate=False)


def _left_side(measure: Measure) -> sp.Expr:
    """The measure in the usual notation."""
    if measure.kind is None:
        return sp.Symbol(measure.name)
    name = measure.name if measure.name.isidentifier() else f"({measure.name.strip('()')})"
    if measure.kind in ("pgf", "lst"):
        return sp.Function(name)(sp.Symbol(measure.argument or ("z" if measure.kind == "pgf" else "s")))
    written = {
        "mean": "E[{}]",
        "variance": "Var[{}]",
        "moment": "E[{}^{}]",
        "pmf": "P({} = {})",
        "cdf": "P({} <= {})",
        "tail": "P({} > {})",
    }
    return sp.Symbol(written[measure.kind].format(name, measure.argument))


def statement_to_derive(model: Model) -> Statement:
    """The model's own statement, or if that gives no pgf, the one with moment identities."""
    try:
        model.statement.require_formulas()
    except (UndecidedError, NeedsValue, TooLargeError) as obstacle:
        with suppress(WorkbenchError):
            statement = model.filled({"method": InPlaceOfPgf(_as_reason(obstacle))}).statement
            if isinstance(statement.dynamics.analysis, MomentAnalysis):
                return statement
        raise
    return model.statement


def _as_reason(obstacle: WorkbenchError) -> str:
    if isinstance(obstacle, UnknownShapeError):
        return f"{obstacle.found}, so no pgf is derived."
    return f"No pgf is derived. {obstacle}"
