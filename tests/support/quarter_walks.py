"""Walks in the quarter plane as plain tables of rates, and their laws from a sparse chain in double precision.

A walk is four tables {step: rate}: for the interior, the first queue's axis, the second's, and the origin.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

REGIONS = ("X > 0 and Y > 0", "X > 0 and Y == 0", "X == 0 and Y > 0", "X == 0 and Y == 0")


def network(arrivals_1, arrivals_2, shared_1, shared_2, routing_12, routing_21, solo_1, solo_2):
    def rates(first, second):
        steps = {(1, 0): arrivals_1, (0, 1): arrivals_2, (-1, 0): first * (1 - routing_12), (-1, 1): first * routing_12}
        steps |= {(0, -1): second * (1 - routing_21), (1, -1): second * routing_21}
        return {step: rate for step, rate in steps.items() if rate}

    return rates(shared_1, shared_2), rates(solo_1, 0), rates(0, solo_2), rates(0, 0)


def random_walk(chance):
    """With few steps and small whole rates, so that degenerate kernels are common. It need not be stable."""
    density, inside, edge = chance.choice([0.5, 0.9]), (-1, 0, 1), (0, 1)
    return [
        {
            (i, j): chance.randint(1, 3) * (4 if i + j < 0 else 1)
            for i in across
            for j in up
            if (i, j) != (0, 0) and chance.random() < density
        }
        for across, up in ((inside, inside), (inside, edge), (edge, inside), (edge, edge))
    ]


def written(walk):
    return "; ".join(
        f"X, Y -> X + ({i}), Y + ({j}) at {rate} if {region}"
        for region, rates in zip(REGIONS, walk)
        for (i, j), rate in rates.items()
    )


def stationary(walk, size=60):
    """The probabilities as a square array. A step out of the square stops at its edge."""
    first, second = np.divmod(np.arange(size * size), size)
    entries = []
    for region, rates in enumerate(walk):
        states = np.flatnonzero(2 * (first == 0) + (second == 0) == region)
        for (i, j), rate in rates.items():
            targets = np.minimum(first[states] + i, size - 1) * size + np.minimum(second[states] + j, size - 1)
            flow = np.full(len(states), float(rate))
            entries += [(flow, targets, states), (-flow, states, states)]
    flows, rows, columns = map(np.concatenate, zip(*entries))
    matrix = sparse.csc_array((flows, (rows, columns)))
    law = np.append(1, spsolve(matrix[1:, 1:], -matrix[1:, [0]].toarray().ravel()))
    return (law / law.sum()).reshape(size, size)
