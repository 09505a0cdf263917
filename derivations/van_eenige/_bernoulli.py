"""The two families of examples in chapter 2, for any length of the cycle."""

from fractions import Fraction
from functools import cache

import workbench as wb


@cache
def _example(length: int, share: Fraction, chance: str, method: str | None) -> wb.Model:
    values = {"cycle_length": length, "on_length": length * share, "arrival_probability": chance}
    return wb.model("periodic-bernoulli", method=method, **values)


def short_green(length: int, method: str | None = None) -> wb.Model:
    """A fifth of the cycle is on, and the load is 0.85."""
    return _example(length, Fraction(1, 5), "0.17", method)


def long_green(length: int, method: str | None = None) -> wb.Model:
    """Five eighths of the cycle are on, and the load is 0.8."""
    return _example(length, Fraction(5, 8), "0.5", method)


def inner_roots(model: wb.Model) -> list[complex]:
    """The source's z_k, of any chain with bounded rises, the largest first."""
    roots = map(complex, model.with_values(method="particular-solutions").solve(12).roots)
    return sorted((root for root in roots if abs(root) < 1 - 1e-9), key=abs, reverse=True)
