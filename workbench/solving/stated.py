"""Dynamics that are stated in words and solved by a method of their own, with no system equations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from workbench.display.steps import Step
from workbench.equations.expressions import Expression
from workbench.equations.system import Inputs, System
from workbench.errors import InputError
from workbench.laws.core import Law
from workbench.laws.reader import Reader
from workbench.solving.analysis import Analysis, Working, stability_step
from workbench.solving.dynamics import Dynamics, legend
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source


class OwnMethod(Analysis):
    """An analysis that offers its laws by name."""

    def observe(self, expression: Expression) -> Source:
        raise InputError("This model has no state variables. Ask for one of its measures.")


class Described(OwnMethod):
    """A method whose working is a rule in words. The `slacks` must be positive."""

    shape = "no functional equation"

    def __init__(self, method: str, rule: str, slacks: Sequence[sp.Expr] = (), has_pgf: bool = False) -> None:
        self.method, self.rule, self.slacks, self.has_pgf = method, rule, slacks, has_pgf

    def working(self, field: Field) -> Working:
        stability = [stability_step(self.slacks, field, "The drift must be negative.")] if self.slacks else []
        return Working(sp.true, sp.S.One, [], [], [*stability, Step("Method", self.rule)])


class Stated(Dynamics):
    """`values` are the laws, numbers and lists of them that the names in the text stand for."""

    def __init__(self, description: str, analysis: Analysis, /, **values: Law | sp.Expr | Iterable[Law | sp.Expr]):
        super().__init__(description, System((), (), Inputs(), continuous_time=True), Reader())
        self._analysis = analysis
        self._values: dict[str, Law | sp.Expr] = {}
        for name, value in values.items():
            if isinstance(value, Law | sp.Expr):
                self._values[name] = value
            else:
                self._values |= {f"{name}_{place}": item for place, item in enumerate(value)}

    def _analyse(self) -> Analysis:
        return self._analysis

    def parameters(self) -> list[sp.Expr]:
        return [value.source.handle if isinstance(value, Law) else value for value in self._values.values()]

    def described(self, field: Field) -> str:
        return legend(self._values.items(), field)
