"""Walks whose two queues are independent in the stationary state, as in a Jackson network."""

from __future__ import annotations

import sympy as sp

from workbench.solving.quarter_plane.walk import Walk, X, Y, drift, generator
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z


def independent_pgfs(walk: Walk) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Each queue's pgf in z and its slack, if their product satisfies the functional equation.

    The candidate is that in which no queue drifts, and each is a birth-death process with its rates averaged over the
    other. It is tried where the drifts are additive, which makes the equations for it linear.
    """
    inside, horizontal, vertical, origin = (sp.Matrix(drift(rates)) for rates in walk)
    slopes, field = sp.Matrix.hstack(horizontal - origin, vertical - origin), Field()
    if any(sp.expand(inside - horizontal - vertical + origin)) or field.convert(slopes.det()).is_zero():
        return None
    busy = [sp.cancel(part) for part in -slopes.adjugate() * origin / slopes.det()]
    try:
        ratios = [_ratio(walk, busy[1]), _ratio(walk.transposed(), busy[0])]
        parts = [share * (1 - ratio) * x / (1 - ratio * x) for share, ratio, x in zip(busy, ratios, (X, Y))]
        idle = [1 - share for share in busy]
        regions = (parts[0] * parts[1], parts[0] * idle[1], idle[0] * parts[1], idle[0] * idle[1])
        if not field.convert(sp.Add(*(generator(rates) * pgf for rates, pgf in zip(walk, regions)))).is_zero():
            return None
    except ZeroDivisionError:
        return None
    pgfs = ((rest + part).xreplace({X: Z, Y: Z}) for rest, part in zip(idle, parts))
    return [(sp.factor(pgf), 1 - ratio) for pgf, ratio in zip(pgfs, ratios)]


def _ratio(walk: Walk, other_busy: sp.Expr) -> sp.Expr:
    regions = ((walk.interior, other_busy), (walk.horizontal, 1 - other_busy))
    rise, fall = (
        sp.Add(*(share * rate for rates, share in regions for step, rate in rates.items() if step[0] == direction))
        for direction in (1, -1)
    )
    return sp.cancel(rise / fall)
