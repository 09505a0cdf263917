"""What the names in a formula stand for in one model, whether that has values or is still symbolic."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.errors import WorkbenchError
from workbench.laws.core import Law
from workbench.laws.families.unspecified import UnspecifiedJointLaw, UnspecifiedLaw
from workbench.laws.reading.reader import Reader
from workbench.solvers.protocol import meanings_of
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.solving.model import Model
from workbench.solving.statement import Equations
from workbench.symbolic.nodes import Applied, JointSource, Source, Z, missing_values, sources_in
from workbench.transforms.defined import Defined
from workbench.transforms.portions import mass_letter

MOMENT = re.compile(r"(?P<kind>mu|sigma|gamma|kappa[1-9][0-9]?|m[1-9][0-9]?)_(?P<law>\w+)")


class Scope:
    """`values` are for names that the model does not have: a measure's argument, or all names if there is no model."""

    def __init__(self, model: Model | None, values: Mapping[str, Any]) -> None:
        self.model = model
        self.numbers: dict[str, sp.Expr] = {}
        self.inputs: dict[str, Source] = {}
        self.independent: set[str] = set()
        self.free_numbers: list[str] = []
        self.free_laws: dict[str, Source] = {}
        self._measures: dict[str, Any] = {}
        if model is not None:
            self._add_model(model)
        for name, value in values.items():
            self._add(name, value)

    def _add(self, name: str, value: Any) -> None:
        """A later meaning replaces an earlier one."""
        if isinstance(value, Law | Source):
            self.numbers.pop(name, None)
            self.inputs[name] = value.source if isinstance(value, Law) else value
            self.independent.add(name)
        elif isinstance(value, sp.Expr):
            self.inputs.pop(name, None)
            self.numbers[name] = value

    def _add_model(self, model: Model) -> None:
        statement, inputs = model.statement, model.statement.dynamics.inputs
        declared = statement.parameters()
        for name, parameter in declared.items():
            self._add(parameter.symbol, getattr(statement, name))
            self._add(name, getattr(statement, name))
            if isinstance(joint := getattr(statement, name), JointSource):
                self._add_joint(tuple(getattr(joint, "members", parameter.symbol.split(","))), joint)
        reader: Reader = statement.reader
        known = {*declared, *statement.options(), *(parameter.symbol for parameter in declared.values())}
        for name in sorted(filter(str.isidentifier, reader.used - known)):
            with suppress(WorkbenchError):
                self._add(name, reader.named_number(name) if name in reader.numeric else reader.named_law(name))
        if isinstance(statement, Equations):
            for name, source in inputs.laws.items():
                self._add(name, source)
            for members, joint in inputs.joint.items():
                self._add_joint(members, joint)
        parts = [
            *statement.dynamics.parameters(),
            *self.numbers.values(),
            *(law.handle for law in self.inputs.values()),
        ]
        for source in sources_in(*parts):
            if isinstance(source, UnspecifiedLaw):
                self.free_laws[source.name] = source
                if source.name not in self.inputs or self.inputs[source.name].key != source.key:
                    self._add(source.name, source)
            elif isinstance(source, UnspecifiedJointLaw):
                self.free_laws[",".join(source.members)] = source
        self.free_numbers = sorted(missing_values(*parts) - self.free_laws.keys())
        for name in self.free_numbers:
            self._add(name, sp.Symbol(name))

    def _add_joint(self, members: tuple[str, ...], joint: Source) -> None:
        def slope(*names: str) -> sp.Expr:
            return Applied(joint.handle, *(int(member in names) for member in members), *[1] * len(members))

        for place, name in enumerate(members):
            self.inputs[name] = Defined(name, joint(*(Z if member == name else 1 for member in members)))
            self.independent.discard(name)
            for other in members[place + 1 :]:
                self.numbers[f"cov_{name}_{other}"] = slope(name, other) - slope(name) * slope(other)

    def names(self) -> list[str]:
        return [*self.numbers, *self.inputs]

    def _measure(self, name: str) -> Any:
        """A quantity or scalar of the model, or a state of its equations."""
        if self.model is not None and name not in self._measures:
            statement = self.model.statement
            if {name, re.sub(r"_[0-9]+$", "_n", name)} & statement.measures().keys():
                self._measures[name] = statement[name]
            elif name in statement.dynamics.states:
                self._measures[name] = statement.dynamics[name]
        return self._measures.get(name)

    def number(self, name: str) -> sp.Expr | None:
        if name in self.numbers or name in self.inputs:
            return self.numbers.get(name)
        found = self._measure(name)
        return None if isinstance(found, Law) else found

    def law(self, name: str) -> Source | None:
        if name in self.numbers or name in self.inputs:
            return self.inputs.get(name)
        found = self._measure(name)
        return found.source if isinstance(found, Law) else None

    def mass_law(self, letter: str) -> str | None:
        """The discrete law whose probabilities this letter stands for."""
        states = self.model.statement.dynamics.states if self.model else ()
        laws = [name for name, source in self.inputs.items() if source.base]
        return next((name for name in (*states, *laws) if name != letter == mass_letter(name)), None)

    @cached_property
    def kernel(self) -> Any:
        with suppress(WorkbenchError):
            return meanings_of(self.model.statement.dynamics.analysis).get("z") if self.model else None
        return None

    @cached_property
    def zeros_at_origin(self) -> range:
        """The indices of the zeros that are known to be 0, which derived formulas leave out."""
        analysis = self.model.statement.dynamics.analysis if self.model and self.has_zeros else None
        if not isinstance(analysis, WalkAnalysis) or not analysis.at_origin:
            return range(0)
        return range(int(analysis.walk.count - analysis.at_origin), int(analysis.walk.count))

    @property
    def has_zeros(self) -> bool:
        return self.kernel is not None
