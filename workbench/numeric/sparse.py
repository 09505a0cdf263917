"""Sparse matrices over anything that adds and multiplies. An entry that is left out is exactly 0."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

Place = tuple[int, int]
Entries = dict[Place, Any]


def add(left: Entries, right: Entries) -> Entries:
    return left | {place: left[place] + value if place in left else value for place, value in right.items()}


def multiply(left: Entries, right: Entries) -> Entries:
    rows: dict[int, list[tuple[int, Any]]] = {}
    for (row, column), value in right.items():
        rows.setdefault(row, []).append((column, value))
    total: Entries = {}
    for (row, middle), first in left.items():
        for column, second in rows.get(middle, ()):
            term = first * second
            total[row, column] = total[row, column] + term if (row, column) in total else term
    return total


def fixed_point(stay: Entries, leave: Entries, repeated: Callable[[Any], Any]) -> Entries:
    """The X with X = leave + stay X, where `repeated(a)` is 1/(1 - a).

    The states are taken out one by one. No pivot is sought, since a walk that surely leaves never makes a loop 1.
    """
    # The columns of `leave` get negative numbers, so that both matrices undergo the same steps.
    table = stay | {(row, -1 - column): value for (row, column), value in leave.items()}
    for state in sorted({column for _, column in stay}):
        loop = table.pop((state, state), None)
        own = {place: value for place, value in table.items() if place[0] == state}
        if loop is not None:
            own = multiply({(state, state): repeated(loop)}, own)
        into = {place: table.pop(place) for place in list(table) if place[1] == state}
        table = add(table | own, multiply(into, own))
    return {(row, -1 - column): value for (row, column), value in table.items()}
