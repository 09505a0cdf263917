"""The long-run law of a finite Markov chain, by the elimination of Grassmann, Taksar and Heyman (1985).

The method never subtracts and never reads the diagonal, so small probabilities keep their relative accuracy, and
transition rates serve as well as probabilities. It runs on balls and on exact elements alike.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from workbench.numeric.graphs import closed_classes, reversed_edges

Rows = Mapping[int, Mapping[int, Any]]
_DENSE_UP_TO = 1500


def long_run_law(rows: Rows, one: Any) -> dict[int, Any]:
    """The long-run fraction of time in each recurrent state, from state 0."""
    classes = closed_classes(rows)
    law: dict[int, Any] = {}
    for states, share in zip(classes, _absorption(rows, classes, one)):
        law |= {state: share * value for state, value in _stationary({s: rows[s] for s in states}, one).items()}
    return law


def _absorption(rows: Rows, classes: list[set[int]], one: Any) -> list[Any]:
    """The chance of ending in each class: its share of the visits, if each visit sends the chain back to the start."""
    if len(classes) == 1:
        return [one]
    leader = {state: min(states) for states in classes for state in states}
    merged: dict[int, dict[int, Any]] = {min(states): {0: one} for states in classes}
    for state in rows.keys() - leader.keys():
        row = merged[state] = {}
        for target, weight in rows[state].items():
            target = leader.get(target, target)
            row[target] = row[target] + weight if target in row else weight
    visits = _stationary(merged, one)
    shares = [visits[min(states)] for states in classes]
    return [share / sum(shares) for share in shares]


def _stationary(given: Rows, one: Any) -> dict[int, Any]:
    rows = {state: {t: weight for t, weight in row.items() if t != state} for state, row in given.items()}
    states = sorted(rows)
    if isinstance(one, fmpq) and 1 < len(states) <= _DENSE_UP_TO:
        return _rational(rows, states)
    sources = reversed_edges(rows)
    inflows = {}
    for state in reversed(states[1:]):
        row = rows.pop(state)
        outflow = sum(row.values())
        inflows[state] = {source: rows[source].pop(state) / outflow for source in sources[state] if source in rows}
        for source, share in inflows[state].items():
            entries = rows[source]
            for target, weight in row.items():
                if target != source:
                    entries[target] = entries[target] + share * weight if target in entries else share * weight
                    sources[target].add(source)
    law = {states[0]: one}
    for state in states[1:]:
        law[state] = sum(law[source] * share for source, share in inflows[state].items())
    total = sum(law.values())
    return {state: value / total for state, value in law.items()}


def _rational(rows: Rows, states: list[int]) -> dict[int, fmpq]:
    """Exact arithmetic has no cancellation to fear, and FLINT's p-adic solver avoids the growth of fractions."""
    place = {state: index for index, state in enumerate(states)}
    matrix, right = fmpq_mat(len(states), len(states)), fmpq_mat(len(states), 1)
    for state, row in rows.items():
        for target, weight in row.items():
            matrix[place[target], place[state]] = weight
        matrix[place[state], place[state]] = -sum(row.values())
    for index in range(len(states)):
        matrix[0, index] = 1
    right[0, 0] = 1
    return dict(zip(states, matrix.solve(right).entries()))


def law_in_doubles(weights: Any) -> Any:
    """The stationary law of an irreducible chain, from a NumPy matrix. It is not finite if doubles overflow."""
    matrix, law = weights.copy(), np.ones(len(weights))
    with np.errstate(all="ignore"):
        for state in range(len(matrix) - 1, 0, -1):
            matrix[:state, state] /= matrix[state, :state].sum()
            top, left = np.argmax(matrix[:state, state] > 0), np.argmax(matrix[state, :state] > 0)
            matrix[top:state, left:state] += np.outer(matrix[top:state, state], matrix[state, left:state])
        for state in range(1, len(matrix)):
            law[state] = law[:state] @ matrix[:state, state]
        return law / law.sum()
