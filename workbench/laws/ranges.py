"""The values that a measure of a law can have at all. A result outside them is withheld."""

from __future__ import annotations

import math

from workbench.errors import ContradictionError
from workbench.numeric.value import Value
from workbench.symbolic.nodes import Source


def possible_range(law: Source, kind: str) -> tuple[float, float]:
    """The least and the greatest value of a kind of measure, such as "mean" or "tail"."""
    if kind in ("pmf", "cdf", "tail", "lst"):
        return 0, 1
    if kind == "pgf":
        return -1, 1
    if kind in ("mean", "quantile") and law.base == 1:
        return max(law.support.least, 0), law.support.greatest
    return 0, math.inf


def require_possible(value: Value, law: Source, kind: str, what: str) -> None:
    """Raise if the value lies outside its range by more than its error."""
    least, greatest = possible_range(law, kind)
    if (value < least and least - value > 2 * value.error) or (value > greatest and value - greatest > 2 * value.error):
        span = f"at least {least}" if greatest == math.inf else f"from {least} to {greatest}"
        raise ContradictionError(f"{what} came out as {value}, but it must be {span}")
