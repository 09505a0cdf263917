"""How far an approximate method's value is from the exact one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import mpmath

from workbench.errors import InputError
from workbench.numeric.value import Value
from workbench.solving.measures import Measure

if TYPE_CHECKING:
    from workbench.solving.solution import Solution


class Deviation(NamedTuple):
    """`error` is the approximation less the exact value. It is 0 if the two agree in all their digits."""

    approximation: Value
    exact: Value
    error: mpmath.mpf
    relative_error: mpmath.mpf

    def __str__(self) -> str:
        if not self.error:
            return f"exact value {self.exact}, the same to these digits"
        error, relative = (mpmath.nstr(x, 3, min_fixed=-3, max_fixed=5) for x in (self.error, self.relative_error))
        return f"exact value {self.exact}, off by {error}, relatively {relative}"

    def __repr__(self) -> str:
        return f"{self.approximation}: {self}"

    def to_json(self) -> dict[str, Any]:
        errors = {name: mpmath.nstr(getattr(self, name), 3) for name in ("error", "relative_error")}
        return {"value": str(self.exact), "guarantee": self.exact.guarantee, **errors}


def deviation(solution: Solution, exact: Solution, measure: str) -> Deviation:
    solution.model.statement.require_comparable(Measure.read(measure).name)
    value, truth = solution.value(measure), exact.value(measure)
    if truth.approximation:
        raise InputError(f"This model has no exact method for {measure}, so there is nothing to compare with.")
    error = mpmath.mpf(0) if value == truth else mpmath.fsub(value, truth, exact=True)
    if abs(error) <= 1000 * (value.error + truth.error):
        error = mpmath.mpf(0)
    relative = error / abs(truth) if truth else mpmath.inf if error else error
    return Deviation(value, truth, +error, relative)
