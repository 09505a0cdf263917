"""Vacation queues as Markov chains from slot to slot, in doubles, sharing no code with the workbench.

A law is a dict from values to probabilities. Each chain returns the stationary probabilities of its contents.
"""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def stationary(start, moves):
    """`moves(state)` yields pairs of a next state and its probability."""
    states, places, entries = [start], {start: 0}, []
    for state in states:
        for target, chance in moves(state):
            if chance and target not in places:
                places[target] = len(states)
                states.append(target)
            if chance:
                entries.append((chance, places[target], places[state]))
    chances, rows, columns = zip(*entries)
    # The law after a very long geometric time, which needs no row of ones and so stays sparse.
    matrix = sparse.identity(len(states)) * (1 + 1e-10) - sparse.csc_matrix((chances, (rows, columns)))
    law = np.eye(1, len(states))[0]
    for _ in range(2):
        law = spsolve(matrix.tocsc(), law / law.sum())
    return dict(zip(states, law / law.sum()))


def marginal(law, of):
    found = defaultdict(float)
    for state, chance in law.items():
        found[of(state)] += chance
    return found


def gated_exhaustive(arrivals, service, first, following, size):
    """The law of (primary, secondary, serving, slots left)."""

    def moves(state):
        primary, secondary, serving, left = state
        for (more, others), chance in arrivals.items():
            one, two = (primary + more, secondary + others) if primary + secondary < size else (primary, secondary)
            if left > 1:
                yield (one, two, serving, left - 1), chance
                continue
            one, two = (one - 1, two) if serving else (one + two, 0)
            lengths = service if one else first if serving else following
            yield from (((one, two, one > 0, length), chance * weight) for length, weight in lengths.items())

    return stationary((0, 0, False, 1), moves)


def modulated(arrivals, service, matrices, mode, size):
    """The law of the queue. A matrix is a list of rows, each a dict from (length, next state) to its probability."""

    def moves(state):
        queue, phase, away, length, done = state
        for count, chance in arrivals.items():
            total = min(queue + count, size)
            if away:
                yield (total, phase, away - 1, length, done), chance
                continue
            for whole, weight in ({0: 1} if not queue else {length: 1} if length else service).items():
                ends = done + 1 == whole
                kind = 3 if not queue else 0 if not ends else 1 if total > 1 else 2
                for (pause, target), share in matrices[kind][phase].items():
                    lost = pause and mode != "continue"
                    kept = (0, 0) if kind or (lost and mode != "repeat") else (whole, 0 if lost else done + 1)
                    yield (total - ends, target, pause, *kept), chance * weight * share

    return marginal(stationary((0, 0, 0, 0, 0), moves), lambda state: state[0])
