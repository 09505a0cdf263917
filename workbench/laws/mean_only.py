"""Laws of which a method gives the mean and nothing else."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from workbench.errors import UndecidedError
from workbench.laws.core import Law
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import NO_NUMBERS, Source


class _MeanOnly(Source):
    proof = NO_NUMBERS
    only_mean = knows_survival = True

    def __init__(self, mean: sp.Expr, continuous: bool, refusal: str) -> None:
        super().__init__("X")
        self.mean, self.base, self.refusal = mean, int(not continuous), refusal

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.mean]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if order > 1 or point != self.base:
            self._refuse()
        return field.convert(self.mean if self.base else -self.mean) if order else field.one

    def _refuse(self, *arguments: Any, **named: Any) -> Any:
        raise UndecidedError(self.refusal)

    taylor = survival = written = watch = _refuse


def known_by_mean(name: str, mean: sp.Expr, continuous: bool = True, refusal: str = "") -> Law:
    """A law of which any other measure is refused."""
    refusal = refusal or f"The method gives only the mean of {name}. Ask for {name}.mean."
    return Law(_MeanOnly(mean, continuous, refusal))
