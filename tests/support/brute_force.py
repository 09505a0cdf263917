"""A stationary law in doubles from a Python function, sharing no code with the workbench."""

import itertools

import numpy as np


def stationary(step, size, *laws):
    """`step(x, *draws)` is the next state, cut at `size`; each law is a list of probabilities."""
    matrix = np.zeros((size + 1, size + 1))
    for draws in itertools.product(*(range(len(law)) for law in laws)):
        weight = np.prod([law[draw] for law, draw in zip(laws, draws)])
        for state in range(size + 1):
            matrix[state, min(step(state, *draws), size)] += weight
    matrix = (matrix + np.eye(size + 1)) / 2
    for _ in range(30):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix[0]
