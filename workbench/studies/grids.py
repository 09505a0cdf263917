"""The values that a parameter takes in a sweep or on a slider."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from workbench import limits
from workbench.checking.ranges import values_in
from workbench.checking.sheets import split_outside_brackets
from workbench.errors import InputError
from workbench.solving.model import written_value


def axis(name: str, given: Any) -> list[Any]:
    """From a collection, or from text: values and ranges with commas between them.

    >>> axis("load", "0.1:0.3:0.1, 0.99"), axis("A", "binomial(4, 1/2), [1/2, 1/2]")
    (['0.1', '0.2', '0.3', '0.99'], ['binomial(4, 1/2)', '[1/2, 1/2]'])
    """
    if isinstance(given, str):
        items = [item.strip() for item in split_outside_brackets(given, ",")]
        if not all(items):
            raise InputError(f"The values of {name} have a gap. Write them as in 1,2,5 or 0.1:0.9:0.1.")
        return [value for item in items for value in (_range(item) if re.search(r":|\.\.", item) else [item])]
    values = list(itertools.islice(given, limits.SWEEP_POINTS + 1)) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} has no values. Give it at least one.")
    return values


def unbracketed(name: str, values: list[Any]) -> list[Any]:
    """For a lone list that is no value of its own, as in capacity=[5, 10]."""
    lone = re.fullmatch(r"\[(.+)\]", values[0], re.DOTALL) if len(values) == 1 and isinstance(values[0], str) else None
    return [item.strip('"') for item in axis(name, lone[1])] if lone else values


def _range(text: str) -> list[str]:
    values = values_in(text)
    return values if "/" in text else list(map(_decimal, values))


def _decimal(fraction: str) -> str:
    """A spreadsheet would take 1/10 for a date."""
    number = Fraction(fraction)
    with localcontext(prec=60):
        written = f"{Decimal(number.numerator) / number.denominator:f}"
    return written if Fraction(written) == number else fraction


def points(axes: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination. The last name varies fastest."""
    limits.require(math.prod(map(len, axes.values())), limits.SWEEP_POINTS, "The number of points")
    return [dict(zip(axes, point)) for point in itertools.product(*axes.values())]


def saved_form(value: Any) -> Any:
    """As a saved result holds it, but with a decimal left a decimal."""
    return repr(float(value)) if isinstance(value, float) and math.isfinite(value) else written_value(value)
