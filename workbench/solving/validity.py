"""Numbers from the formulas of a derivation, only where those formulas hold.

A formula is derived for values in general position. At particular ones the system may be unstable, or split into
classes of states that never meet, and the formula then gives a number that belongs to nothing. So the conditions are
evaluated first. Once every value is known, a derived mean is also held against a solution for those very values.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.display.printing import text
from workbench.errors import InputError, NoValue, UnstableError
from workbench.laws.core import Law
from workbench.numeric.value import Value
from workbench.processes.equations import SystemDynamics
from workbench.solvers.protocol import meanings_of
from workbench.solving.formulas import evaluate_with
from workbench.symbolic.field import Element
from workbench.symbolic.nodes import missing_values

if TYPE_CHECKING:
    from workbench.solving.derivation import Derivation
    from workbench.solving.model import Model
    from workbench.solving.solution import Solution


class OutsideConditions(InputError):
    """A formula is asked for a number at values where it does not hold."""


class Origin(NamedTuple):
    """The quantity or scalar that a formula was derived for, and the order of the moment if it is one."""

    name: str
    order: int = 0


class DerivedLaw(Law):
    """A law that notes in `origins` each formula that it hands out, so that its conditions can be found again."""

    def __init__(self, law: Law, name: str, origins: dict[sp.Expr, Origin]) -> None:
        super().__init__(law.source, law.view)
        self._field, self._name, self._origins = law._field, name, origins

    def _noted(self, formula: sp.Expr, order: int = 0) -> sp.Expr:
        if self._origins.setdefault(formula, Origin(self._name)).name == self._name and order:
            self._origins[formula] = Origin(self._name, order)
        return formula

    def _formula(self, element: Element) -> sp.Expr:
        return self._noted(super()._formula(element))

    @property
    def transform(self) -> sp.Expr:
        return self._noted(super().transform)

    @property
    def variance(self) -> sp.Expr:
        return self._noted(super().variance, 2)

    def moment(self, order: int) -> sp.Expr:
        return self._noted(super().moment(order), int(order))


class Evaluation:
    """The formulas of a derivation at one set of values."""

    def __init__(self, derivation: Derivation, values: Mapping[str, Any], times: frozenset[str]) -> None:
        self.derivation, self.values, self.times = derivation, values, times

    @cached_property
    def _model(self) -> Model:
        return self.derivation.model.filled(self.values)

    def value(self, formula: sp.Expr, names: Sequence[str], digits: int) -> Value:
        """`names` are the quantities that the formula may be for. They say whose zeros and unknowns it holds."""

        @cache
        def meanings() -> Mapping[str, Any]:
            statement = self._model.statement
            analyses = dict.fromkeys(map(statement.analysis_of, names)) or [statement.dynamics.analysis]
            found = sorted(map(meanings_of, analyses), key=_count_of_zeros)
            if len(found) > 1 and _count_of_zeros(found[-2]) > 1 and has_zeros(formula):
                raise InputError(
                    "The states of this model are solved apart, so it is not clear whose zeros the formula holds."
                    " Evaluate it as the derivation gave it."
                )
            return {key: item for meaning in found for key, item in meaning.items()}

        return evaluate_with(formula, digits, self.values, meanings, self.times)

    def require(self, relations: Iterable[sp.Rel], names: Sequence[str], stability: bool) -> None:
        """Raise unless each relation holds, as far as the values decide it."""
        for relation in relations:
            if relation.has(sp.oo):
                continue
            with suppress(NoValue):
                if self.value(relation.gts - relation.lts, names, 3) > 0:
                    continue
                if stability:
                    raise UnstableError(f"Unstable: the formula needs {text(relation)}, which fails. Lower the load.")
                raise OutsideConditions(f"The formula needs {text(relation)}, which fails at these values. Use solve.")

    @cached_property
    def _solution(self) -> Solution | None:
        """The system solved for these values, if they complete it and the derivation lacked them."""
        own, filled = (model.statement.dynamics for model in (self.derivation.model, self._model))
        was_open = isinstance(own, SystemDynamics) and missing_values(*own.parameters())
        return self._model.solve(8) if was_open and not missing_values(*filled.parameters()) else None

    def require_finite(self, name: str, formula: sp.Expr, value: Value, origins: Mapping[sp.Expr, Origin]) -> None:
        """Raise if the formula is that of a moment which is infinite at these values, however it was rewritten."""
        highest = self._solution[name].source.finite_moments if self._solution else math.inf
        for known, origin in list(origins.items()):
            if origin.name != name or origin.order <= highest or (formula in origins and formula != known):
                continue
            with suppress(NoValue):
                if formula == known or abs(self.value(known, [name], 8) - value) <= 1e-7 * abs(value):
                    raise OutsideConditions(
                        f"The moment of order {origin.order} of {name} is infinite at these values."
                    )

    def require_general_position(self, name: str) -> None:
        """Raise if the derived mean of a quantity is not that of the system at these values."""
        if self._solution is None:
            return
        true = self._solution[name].mean
        if true == math.inf:
            return
        derived = self.value(self.derivation[name].mean, [name], 8)
        if abs(derived - true) > 1e-7 * abs(true):
            raise OutsideConditions(
                f"The formulas do not hold at these values, where the mean of {name} is {true} and not {derived}."
                f" They assume this: {' '.join(self.derivation.assumptions)} Derive or solve with these values."
            )


def _count_of_zeros(meanings: Mapping[str, Any]) -> int:
    return int(meanings["z"].count) if "z" in meanings else 0


def has_zeros(formula: sp.Expr) -> bool:
    """Whether a formula holds zeros of a kernel."""
    names = [part.name for part in formula.atoms(sp.Symbol, AppliedUndef)]
    return any(re.fullmatch(r"z_[0-9]*", name) for name in names)
