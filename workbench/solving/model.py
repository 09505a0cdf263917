"""A model with its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.display.printing import sympy_text
from workbench.equations.cycles import is_cycle
from workbench.errors import InputError
from workbench.laws.core import Law
from workbench.numeric.precision import exclusive_methods
from workbench.processes.cycle import CycleDynamics
from workbench.solving.derivation import Derivation
from workbench.solving.reports.comparison import Comparison, compare
from workbench.solving.reports.summaries import model_markdown
from workbench.solving.simulation.estimates import SimulatedSolution
from workbench.solving.solution import Solution
from workbench.solving.statement import Cycle, Equations, Statement
from workbench.symbolic.field import View
from workbench.syntax.arithmetic import exact


@exclusive_methods
class Model:
    """A system with the values that it has so far. `workbench.model` makes one.

    What has no value stays symbolic: `derive` takes that, and `solve` does not. `definition` is the text or the
    `Statement` class, and `parameters` are the values by name. With `strict`, a value that nothing uses is an error.

    >>> queue = Model("X' = max(X - 1, 0) + A", {"A": "poisson(a)"})
    >>> queue.derive()["X"].pmf(0)
    1 - a
    >>> queue.with_values(a=0.5).solve()["X"].mean
    0.75 (exact)
    """

    def __init__(self, definition: str | type[Statement], parameters: Mapping[str, Any], strict: bool = True) -> None:
        self.definition, self.parameters = definition, dict(parameters)
        self.name = definition if isinstance(definition, str) else definition.name
        if isinstance(definition, str):
            self.statement: Statement = (Cycle if is_cycle(definition) else Equations)(definition, parameters)
        else:
            self.statement = definition(parameters)
        if strict:
            self.statement.reader.require_all_used()

    def __reduce__(self) -> Any:
        return Model, (self.definition, self.parameters)

    def __repr__(self) -> str:
        values = (f", {name}={value!r}" for name, value in self.to_json()["parameters"].items())
        return f"model({self.name!r}{''.join(values)})"

    def _repr_markdown_(self) -> str:
        return model_markdown(self)

    def derive(self, view: View = "cumulants") -> Derivation:
        """Formulas, in the "cumulants" of unspecified laws, in their "derivatives" at 1, or in "raw" moments."""
        return Derivation(self, view)

    def solve(self, digits: int = 20) -> Solution:
        """Numbers, each with this many significant digits."""
        return (SimulatedSolution if self.statement.simulation else Solution)(self, digits)

    def compare(self, measure: str, precisions: Sequence[int] = (16, 24, 32, 48, 64)) -> Comparison:
        """The correct digits of each exact method at these working precisions, in digits, and its time."""
        return compare(self, measure, precisions)

    def sojourn_time(self, tagged: str, entry: str | Sequence[str], chances: Sequence[Any] = (), **laws: Any) -> Law:
        """For a cycle, the slots from a customer's arrival until the `tagged` cycle has brought the level to 0.

        `entry`, one text or one for each slot, gives the level that the customer starts with. `chances` weigh slots.

        >>> light = Model("repeat 2: X' = X + A; repeat 2: X' = max(X + A - 1, 0)", {"A": "bernoulli(1/4)"})
        >>> light.sojourn_time("repeat 2: X' = X; repeat 2: X' = X - 1", "X' = X + 1").solve(8).mean
        2.2152504 (proved)
        """
        dynamics = Model(self.definition, self.parameters | laws, strict=False).statement.dynamics
        if not isinstance(dynamics, CycleDynamics):
            raise InputError("This needs a cycle, whose stages start with 'repeat n:'.")
        return Law(dynamics.passage(tagged, entry, chances).time)

    def with_values(self, /, **parameters: Any) -> Model:
        """A copy of the model with more parameters, or with other values for some."""
        return Model(self.definition, self.parameters | parameters)

    def filled(self, values: Mapping[str, Any]) -> Model:
        """A copy of the model with values for the symbols and unspecified laws of its formulas. Others are ignored."""
        defaults = {name: parameter.symbol for name, parameter in self.statement.parameters().items()}
        named = {
            name: values[symbol]
            for name, symbol in defaults.items()
            if symbol in values and name not in self.parameters
        }
        return Model(self.definition, {**self.parameters, **values, **named}, strict=False)

    def to_json(self) -> dict[str, Any]:
        """What `workbench.model` needs to make it again."""
        return {
            "model": self.name,
            "parameters": {name: written_value(value) for name, value in self.parameters.items()},
        }


def written_value(value: Any) -> Any:
    """A parameter's value as JSON holds it."""
    if isinstance(value, list | tuple | np.ndarray):
        return [written_value(item) for item in value]
    if isinstance(value, Law):
        return value.text
    return value if isinstance(value, str) or value is None else sympy_text(exact(value))
