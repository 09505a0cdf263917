"""Whether the moments that the identities give exist at all.

An identity equates a moment before and after a step, which says nothing if that moment is infinite or there is no
stationary law. Where the identities hold only powers of the state, they also describe how the moments evolve in time,
by a linear system without negative entries off its diagonal. The moments of one degree then stay bounded exactly if
that system is stable, and bounded first moments prove that a stationary law exists.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import sympy as sp

from workbench.equations.expectations import Expectations
from workbench.equations.expressions import Extreme, number
from workbench.equations.linear import Linear, guard_for
from workbench.equations.pieces import Piece
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.numeric.evaluation import known_sign
from workbench.symbolic.field import Field
from workbench.symbolic.matrices import pivots
from workbench.symbolic.nodes import missing_values

_MOST_MONOMIALS = 40


def with_rates_held(system: System) -> System:
    """The same system, with max(rate, 0) for each rate that is not shown to stay at 0 or above."""
    if not system.continuous_time or missing_values(*system.parameters()):
        return system
    translation = Translation(system)
    cutter, known = translation.translator.cutter, translation.within_bounds

    def is_safe(piece: Piece) -> bool:
        (rate,) = piece.values
        if all(known_sign(sp.S(value), "a rate") != -1 for value in (*rate.factors.values(), rate.constant)):
            return True
        guard = guard_for(rate * -1, strict=True)
        return guard is not None and cutter.greatest(piece, Linear({}), [*known, guard]) is None

    moves = [
        move
        if all(map(is_safe, translation.translator.pieces([move.rate])))
        else replace(move, rate=Extreme((move.rate, number(0)), largest=True))
        for move in system.moves
    ]
    return replace(system, moves=tuple(moves))


def margins(system: System, degree: int) -> list[sp.Expr] | None:
    """Numbers that are all positive exactly if the moments of this degree stay bounded, given that lower ones do.

    None if the identities hold more than powers of the state.
    """
    field = Field(symbolic=False)
    expectations = Expectations(system, field)
    states = [expectations.variables[name] for name in system.states]
    products = list(itertools.combinations_with_replacement(range(len(states)), degree))
    if len(products) > _MOST_MONOMIALS:
        return None
    monomials = [sp.Mul(*(states[place] for place in product)) for product in products]
    changes = [expectations.change(product) for product in products]
    for monomial in {monomial for change in changes for monomial in change}:
        if not monomial.free_symbols <= set(states) or sp.total_degree(monomial, *states) > degree:
            return None
    matrix = [[-change.get(monomial, field.zero) for monomial in monomials] for change in changes]
    off_diagonal = (entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j)
    if any(known_sign(entry.expression(), "whether a moment exists") == 1 for entry in off_diagonal):
        return None
    return [pivot.expression() for pivot in pivots(matrix)]
