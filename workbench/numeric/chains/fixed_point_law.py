"""The stationary law of a large chain whose weights are whole multiples of a tiny unit.

The balance equations are factorised in double precision, and the solution is refined against exact integer residuals.
A chain that nearly falls apart would fool that, and is solved in balls, which show whether the unit is fine enough.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from workbench import limits
from workbench.errors import InputError, PrecisionError
from workbench.numeric.chains.markov import long_run_law
from workbench.numeric.graphs import closed_classes
from workbench.numeric.precision import NeedsPrecision, working_bits

_WORST_CONDITION, _ROUNDING_UNITS = 1e12, 1 << 12


class FixedPointLaw(NamedTuple):
    """The weight of each recurrent state, and whether those depend on steps that a truncation has put in."""

    weights: dict[int, int]
    rests_on_cut: bool = False


def stationary_weights(
    rows: Mapping[int, tuple[Any, Any]], bits: int, true_weights: Mapping[int, Any] | None = None
) -> FixedPointLaw:
    """The law of the one closed class. A row is its targets and their weights, in units of 2**-bits as the law is.

    `true_weights` are those weights without the steps that a truncation has put in. In a chain that nearly falls
    apart, such steps could outweigh the true ones between its parts.
    """
    classes = closed_classes({code: targets.tolist() for code, (targets, _) in rows.items()})
    if len(classes) > 1:
        raise InputError(
            "From its start the chain can settle in more than one way, so its stationary law is not unique."
        )
    codes = np.array(sorted(classes[0]))
    if len(codes) == 1:
        return FixedPointLaw({int(codes[0]): 1 << bits})
    places = [np.searchsorted(codes, rows[code][0]) for code in codes]
    weights = [rows[code][1] for code in codes]
    law, rests_on_cut = _refined(places, weights, bits), False
    if law is None:
        law = _in_balls(places, weights, bits)
        own = [true_weights[code] for code in codes] if true_weights else weights
        if any(np.any(true != row) for true, row in zip(own, weights)):
            rests_on_cut = max(abs(a - b) for a, b in zip(law, _in_balls(places, own, bits))) > 2**bits // 1000
    return FixedPointLaw({int(code): max(int(mass), 1) for code, mass in zip(codes, law)}, rests_on_cut)


def _refined(places: list[Any], weights: list[Any], bits: int) -> Any:
    """None if doubles cannot tell the chain from one that falls apart."""
    outflow = np.array([sum(row) for row in weights], object)
    try:
        solve = _factorised(places, weights, bits)
    except RuntimeError:  # SuperLU's word for a singular matrix
        return None
    if not max(abs(solve(np.random.default_rng(0).normal(size=len(places))))) < _WORST_CONDITION:
        return None
    law, last = np.zeros(len(places), object), math.inf
    while True:
        residual = law * outflow
        for mass, place, row in zip(law, places, weights) if last < math.inf else ():
            residual[place] -= mass * row
        residual[-1] = (1 << 2 * bits) - (sum(law) << bits)
        shift = max(0, max(abs(entry) for entry in residual).bit_length() - 60)
        correction = solve((residual >> shift).astype(float))
        size = math.log2(max(abs(correction)) + 1e-300) + shift - bits
        if size < 16:
            return law
        if not size < last - 4:
            return None
        whole = np.array([int(entry) for entry in correction], object)
        law, last = law + (whole << shift >> bits), size


def _factorised(places: list[Any], weights: list[Any], bits: int) -> Callable[[Any], Any]:
    """A solver for the balance equations in double precision, with the last one replaced by the normalisation."""
    from scipy import linalg, sparse
    from scipy.sparse.linalg import splu

    size = len(places)
    data = (np.concatenate(weights) / (1 << bits)).astype(float)
    sources = np.repeat(np.arange(size), [len(place) for place in places])
    flows = sparse.csr_array((data, (np.concatenate(places), sources)), shape=(size, size))
    flows.setdiag(0)
    flows = flows - sparse.diags_array(flows.sum(axis=0))
    matrix = sparse.vstack([flows[:-1], np.ones((1, size))], format="csc")
    if size <= 6000 and matrix.nnz > size * size // 20:
        with warnings.catch_warnings(action="ignore"):
            factors = linalg.lu_factor(matrix.toarray())
        return lambda right: linalg.lu_solve(factors, right)
    solver: Callable[[Any], Any] = splu(matrix).solve
    return solver


def _in_balls(places: list[Any], weights: list[Any], bits: int) -> list[int]:
    """By elimination without subtraction, which the nearness of falling apart does not disturb."""
    rises = max(int(targets[-1]) - source for source, targets in enumerate(places))
    falls = sum(max(source - int(targets[0]), 0) for source, targets in enumerate(places))
    if rises * falls > limits.CHAIN_ELIMINATION_STEPS:
        raise PrecisionError("The truncated chain is too close to falling apart for its equations to be solved.")
    with working_bits(bits + 32):
        rows = {
            source: {int(target): arb(weight, _ROUNDING_UNITS) for target, weight in zip(targets, row) if weight}
            for source, (targets, row) in enumerate(zip(places, weights))
        }
        law = long_run_law(rows, arb(1))
        if not all(mass.rad() < 1e-6 for mass in law.values()):
            raise NeedsPrecision("the truncated chain is close to falling apart")
        return [int((law.get(state, arb(0)) * 2**bits).mid().floor().unique_fmpz()) for state in rows]
