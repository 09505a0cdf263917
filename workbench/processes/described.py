"""Dynamics that are stated in words and solved by a method of their own, with no system equations."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from workbench.laws.core import Law
from workbench.laws.reading.reader import Reader
from workbench.processes.dynamics import Dynamics, legend
from workbench.solvers.protocol import Analysis
from workbench.symbolic.field import Field


class DescribedDynamics(Dynamics):
    """`values` are the laws, numbers and lists of them that the names in the text stand for."""

    def __init__(self, description: str, analysis: Analysis, /, **values: Law | sp.Expr | Iterable[Law | sp.Expr]):
        super().__init__(description, (), Reader())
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
