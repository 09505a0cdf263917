"""What a model is: parameters, system equations, and how its quantities follow from the state.

A catalogue entry is a subclass of `Statement`. It holds no numerics; see `workbench.models.bulk.service`.
"""

from __future__ import annotations

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import sympy as sp

from workbench.equations.cycles import COUNTER, is_cycle
from workbench.equations.system import Binder, Inputs, read_system
from workbench.equations.translation import Translator
from workbench.errors import InputError, UnknownShapeError, unknown_name
from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.processes.by_moments import InPlaceOfPgf, MomentDynamics
from workbench.processes.cycle import CycleDynamics
from workbench.processes.dynamics import Dynamics
from workbench.processes.equations import SystemDynamics
from workbench.processes.one_equation import OneEquation
from workbench.processes.several_equations import SeveralEquations, unknowns_to_eliminate
from workbench.solvers import registry
from workbench.solvers.bounded_rises.embedded import WITH_THRESHOLD
from workbench.solvers.cycles.analysis import CycleAnalysis
from workbench.solvers.fallbacks.cross_check import Observable
from workbench.solvers.protocol import Analysis, explanation_of
from workbench.solvers.registry import BY_SHAPE, METHODS, inapplicable
from workbench.solving.parameters import Option, Parameter, count
from workbench.solving.simulation.dynamics import SimulatedCycle, SimulatedDynamics, Simulation
from workbench.symbolic.field import Field
from workbench.syntax.parser import Node, parse_statements, parse_value

Result = TypeVar("Result")
GENERAL_METHODS = ("moments", "simulate")
"""Every model that is stated by system equations or transition rates has these too."""


class measure(cached_property[Result]):
    """Marks a quantity, which returns a `Law`, or a scalar, which returns an expression. Its docstring says why.

    One whose name ends in `_n` returns a function, and stands for the measures `_1`, `_2` and so on.
    """


class Statement(ABC):
    name: ClassVar[str]
    methods: ClassVar[Sequence[str]] = METHODS
    terms: int | None = None
    threshold: int | None = None

    def __init__(self, values: Mapping[str, Any]) -> None:
        values = dict(values)
        method = values.pop("method", None)
        self.simulation = method if isinstance(method, Simulation) else None
        self._obstacle = method.obstacle if isinstance(method, InPlaceOfPgf) else ""
        self.method: str | None = "simulate" if self.simulation else "moments" if self._obstacle else method
        offered = self._methods_to_name()
        if self.method not in (None, "exact", *offered, *BY_SHAPE, *GENERAL_METHODS):
            raise unknown_name("method", str(self.method), offered)
        self._solver = self.method if self.method in registry.methods() and self.method in offered else None
        self.reader = Reader({name: value for name, value in values.items() if value is not None})
        if self.method == "simulate":
            self.simulation = self.simulation or Simulation.read(self.reader)
        for name, parameter in self.parameters().items():
            key = parameter.symbol if self.reader.has(parameter.symbol) and not self.reader.has(name) else name
            setattr(self, name, self.reader.read(key, parameter.read, parameter.symbol))
        for name, option in self.options().items():
            setattr(self, name, self.reader.read(name, option.read, "") if self.reader.has(name) else option.default)
        if self.method in WITH_THRESHOLD and self.reader.has("threshold"):
            self.threshold = self.reader.read("threshold", count("").read, "")
        elif self.threshold is not None:
            raise InputError("threshold needs method=geometric-tail or method=truncation.")

    @classmethod
    def _methods_to_name(cls) -> list[str]:
        """The methods that a message may name. A model that keeps the default list takes every solver's."""
        own = registry.methods() if cls.methods is METHODS else cls.methods
        return [*own, *(GENERAL_METHODS if "chain" in own else ())]

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {name: item for name, item in _members(cls).items() if isinstance(item, Option)}

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {name: item for name, item in _members(cls).items() if isinstance(item, Parameter)}

    @classmethod
    def described_measures(cls) -> dict[str, str]:
        items = _members(cls).items()
        return {
            name: " ".join((inspect.getdoc(item) or "").split()) for name, item in items if isinstance(item, measure)
        }

    def equations(self, text: str, **values: Any) -> SystemDynamics:
        """The solved system for these equations, with these laws and numbers put in."""
        reader = Reader(values, settled=True)
        return self._cycle(text, reader) if is_cycle(text) else self._solved(text, parse_statements(text), reader)

    def _solved(self, text: str, statements: Sequence[Node], reader: Reader) -> SystemDynamics:
        system = read_system(statements, reader)
        if self.simulation:
            return SimulatedDynamics(text, system, reader, self.simulation)
        if self.method == "moments":
            return MomentDynamics(text, system, reader, self._obstacle)
        return SystemDynamics(text, system, reader, self._solver, self._series_terms)

    def _cycle(self, text: str, reader: Reader) -> CycleDynamics:
        if self.simulation:
            return SimulatedCycle(text, reader, self.simulation)
        return CycleDynamics(text, reader, self._solver, self._series_terms)

    @staticmethod
    def law_of(text: str, **values: Any) -> Law:
        """The law of an expression in independent inputs."""
        inputs = Inputs()
        expression = Binder((), inputs, Reader(values, settled=True)).count(parse_value(text))
        return Law(Translator((), inputs).law_of_inputs(expression))

    @property
    def _series_terms(self) -> int | None:
        return self.terms if self.method == "spitzer-series" else self.threshold

    @abstractmethod
    def system(self) -> Dynamics:
        """The system that `derive` shows the working of."""

    @cached_property
    def dynamics(self) -> Dynamics:
        return self.system()

    @property
    def analysis(self) -> Analysis:
        """The one whose zeros and regularity system a solution shows."""
        return self.dynamics.analysis

    def measures(self) -> dict[str, str]:
        """The quantities and scalars, each with how it follows from the state."""
        return self.described_measures()

    def headline(self) -> list[str]:
        """The quantities that are shown when none is asked for."""
        return list(self.measures())[:1]

    def __getitem__(self, name: str) -> Law | sp.Expr:
        stem, _, index = name.rpartition("_")
        pattern = f"{stem}_n" if index.isascii() and index.isdigit() and name not in self.measures() else name
        if pattern not in self.measures() or name.endswith("_n"):
            raise unknown_name("measure", name, (re.sub(r"_n$", "_1", known) for known in self.measures()))
        self.require_solvable()
        return getattr(self, name) if pattern == name else getattr(self, pattern)(int(index))

    def require_solvable(self) -> None:
        """A result names its method, and giving that name back must be accepted."""
        self.dynamics.require_stable()
        if self.method in BY_SHAPE and self.method not in self.methods and self.method != self.dynamics.analysis.method:
            raise inapplicable(self.method)
        if self.method in GENERAL_METHODS and self.method not in (*self.methods, self.dynamics.method):
            raise InputError(f"method={self.method} needs a model that is stated by system equations or rates.")

    def require_formulas(self) -> None:
        """Raise if there is no pgf to derive. `derive` then shows the moment identities."""
        if (error := self.dynamics.analysis.why_no_formulas()) is not None:
            raise error

    def analysis_of(self, name: str) -> Analysis:
        """The analysis whose zeros and unknowns the formulas of a quantity hold."""
        return self.dynamics.analysis

    def subject(self, name: str) -> Observable | None:
        """A quantity as an expression in the system, if a small chain is to check it."""
        return None

    def approximates(self, name: str) -> bool:
        """Whether the method's value for this measure is an approximation."""
        return self.method is not None and isinstance(self[name], Law) and self.analysis.approximate

    def require_comparable(self, name: str) -> None:  # noqa: B027
        """Raise if the method's measure of this name is not the same thing as the exact one."""


def _members(cls: type) -> dict[str, Any]:
    return {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}


class Equations(Statement):
    """A model that its user wrote: system equations, transition rates, or a functional equation."""

    def __init__(self, text: str, values: Mapping[str, Any]) -> None:
        values = dict(values)
        statements = parse_statements(text)
        left = statements[0].children[0]
        given = statements[0].kind == "equation" and left.kind != "name"
        unknowns = _names(values.pop("unknowns", ())) if given else []
        several = unknowns_to_eliminate(statements, unknowns) if given else []
        given = given and (len(statements) == 1 or bool(several))
        super().__init__(values)
        if self.method == "spitzer-series" and self.reader.has("terms"):
            self.terms = self.reader.read("terms", count("", least=1).read, "")
        if given and self._solver not in (None, "boundary-system"):
            raise InputError("A functional equation takes no method. For method=chain, give the system equations.")
        if several:
            self._dynamics: Dynamics = SeveralEquations(text, self.reader, several)
        elif given:
            self._dynamics = OneEquation(text, statements[0], self.reader, unknowns)
        else:
            self._dynamics = self._solved(text, statements, self.reader)

    def system(self) -> Dynamics:
        return self._dynamics

    def measures(self) -> dict[str, str]:
        return dict.fromkeys(self.dynamics.states, "")

    def headline(self) -> list[str]:
        return list(self.dynamics.states)

    def __getitem__(self, name: str) -> Law | sp.Expr:
        return _state_measure(self.dynamics, name)

    def analysis_of(self, name: str) -> Analysis:
        if not isinstance(self.dynamics, SystemDynamics):
            return self.dynamics.analysis
        tree = parse_value(name)
        is_scalar = tree.kind == "call" and tree.value in ("cov", "corr")
        text = " + ".join(child.value for child in tree.children) if is_scalar else name
        return self.dynamics.analysis_for(self.dynamics.expression(text))

    def subject(self, name: str) -> Observable | None:
        return Observable(self.dynamics.expression(name)) if isinstance(self.dynamics, SystemDynamics) else None

    def require_formulas(self) -> None:
        """With several unbounded states, there may not even be a functional equation to show."""
        super().require_formulas()
        try:
            self.dynamics[self.dynamics.states[0]]
        except UnknownShapeError:
            explanation_of(self.dynamics.analysis, Field())


class Cycle(Statement):
    """A cycle of equations that its user wrote."""

    def __init__(self, text: str, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.dynamics: CycleDynamics = self._cycle(text, self.reader)

    def system(self) -> Dynamics:
        return self.dynamics

    def measures(self) -> dict[str, str]:
        return dict.fromkeys(self.dynamics.states, "At the start of the cycle.")

    def headline(self) -> list[str]:
        analysis = self.analysis
        return [analysis.equation.level] if isinstance(analysis, CycleAnalysis) else list(self.dynamics.states)

    def __getitem__(self, name: str) -> Law | sp.Expr:
        """An expression in the state is taken at the start of the cycle, unless a suffix says otherwise."""
        self.require_solvable()
        if match := re.fullmatch(r"(.+)_at_slot_([0-9]{1,9})", name):
            return self.dynamics.at_slot(match[1], int(match[2]))
        if name.endswith("_time_average"):
            return self.dynamics.time_average(name.removesuffix("_time_average"))
        return _state_measure(self.dynamics, name)

    def subject(self, name: str) -> Observable | None:
        is_at_start = not re.search(r"_at_slot_[0-9]+$|_time_average$", name)
        return Observable(self.dynamics.expression(name), ((COUNTER, 0),)) if is_at_start else None


def _state_measure(dynamics: Dynamics, name: str) -> Law | sp.Expr:
    """Any expression in the state is a quantity; `cov(X, Y)` and `corr(X, Y)` are scalars."""
    tree = parse_value(name)
    if tree.kind == "call" and tree.value in ("cov", "corr"):
        if [child.kind for child in tree.children] != ["name", "name"]:
            raise InputError(f"Write {tree.value}(X, Y), with two state variables.")
        scalar = dynamics.covariance if tree.value == "cov" else dynamics.correlation
        return scalar(*(child.value for child in tree.children))
    return dynamics[name]


def _names(value: Any) -> list[str]:
    """Names from text, or from SymPy symbols and functions."""
    if isinstance(value, str):
        return value.strip("[]").replace(",", " ").replace('"', " ").split()
    items = value if isinstance(value, list | tuple | set) else [value]
    return [str(getattr(item, "name", item)) for item in items]
