"""How ill-conditioned a linear system is, and what double precision makes of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat, arb

from workbench.numeric.precision import NeedsPrecision, current_bits


def _norm(matrix: acb_mat) -> arb:
    """The 2-norm. The largest singular value is well conditioned, so doubles suffice once the scale is taken out."""
    entries = matrix.entries()
    scale = max(abs(entry).mid() for entry in entries)
    if not all(entry.is_finite() and entry.rad() < scale * 1e-12 for entry in entries):
        raise NeedsPrecision("the regularity system cannot be inverted")
    doubles = np.array([complex(entry / scale) for entry in entries]).reshape(matrix.nrows(), matrix.ncols())
    return scale * float(np.linalg.norm(doubles, 2))


def condition_number(rows: Sequence[Sequence[acb]]) -> arb:
    """In the 2-norm, with no scaling of rows or columns."""
    matrix = acb_mat([list(row) for row in rows])
    if matrix.nrows() == matrix.ncols():
        return _norm(matrix) * _norm(matrix.inv(nonstop=True))
    adjoint = matrix.conjugate().transpose()
    return _norm(matrix) * _norm((adjoint * matrix).solve(adjoint, nonstop=True))


def enclosed_condition_number(rows: Sequence[Sequence[acb]]) -> arb:
    """The condition number of a square matrix, as a proved ball."""
    matrix = acb_mat([list(row) for row in rows])
    return _enclosed_norm(matrix) * _enclosed_norm(matrix.inv(nonstop=True))


def _enclosed_norm(matrix: acb_mat) -> arb:
    """With t(m) the sum of the m-th powers of the squared singular values, the largest lies between two roots of t."""
    power, best = matrix.conjugate().transpose() * matrix, arb.nan()
    for doubling in range(current_bits()):
        square = power * power
        upper = square.trace().real.log() / 2
        lower = 2 * upper - power.trace().real.log()
        bounds = (lower.union(upper) / 2 ** (doubling + 1)).exp()
        if not bounds.is_finite() or bounds.rad() >= best.rad():
            break
        power, best = square, bounds
    if not best.is_finite():
        raise NeedsPrecision("the regularity system cannot be inverted")
    return best


def solved_in_doubles(rows: Sequence[Sequence[acb]], right: Sequence[acb]) -> list[complex] | None:
    """By LU with partial pivoting, or least squares if there are surplus rows. None if doubles call it singular."""
    matrix = np.array([[complex(entry) for entry in row] for row in rows])
    column = np.array([complex(entry) for entry in right])
    try:
        square = matrix.shape[0] == matrix.shape[1]
        solution = np.linalg.solve(matrix, column) if square else np.linalg.lstsq(matrix, column)[0]
    except np.linalg.LinAlgError:
        return None
    return list(map(complex, solution)) if np.all(np.isfinite(solution)) else None


def least_distance(points: Sequence[acb]) -> arb:
    """Between two of the points; infinite if there is only one."""
    if len(points) < 2:
        return arb.pos_inf()
    doubles = np.array([complex(point) for point in points])
    gaps = abs(doubles[:, None] - doubles) + np.diag(np.full(len(points), np.inf))
    first, second = divmod(int(np.argmin(gaps)), len(points))
    return arb(0) if points[first].overlaps(points[second]) else abs(points[first] - points[second])
