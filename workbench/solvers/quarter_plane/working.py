"""A walk's boundary value problem, written out for people."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.solvers.protocol import Explanation
from workbench.solvers.quarter_plane.walk import PlaneWalk, X, Y, drift, generator
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field

P = sp.Function("P")
UNKNOWNS = (P(X, 0), P(0, Y), P(0, 0))
_NAMES = [sp.Function(f"h_{number}")(X, Y) for number in (1, 2, 3, 4)]


def coefficients(walk: PlaneWalk) -> list[sp.Expr]:
    """The h_1 to h_4 of h_1 P(x, y) = h_2 P(x, 0) + h_3 P(0, y) + h_4 P(0, 0)."""
    inside, horizontal, vertical, origin = (generator(rates) * X * Y for rates in walk)
    parts = [horizontal - inside, vertical - inside, inside - horizontal - vertical + origin]
    kernel = sp.Poly(sp.expand(-inside), X, Y)
    return [
        sp.Add(*(sp.factor(factor) * X**i * Y**j for (i, j), factor in kernel.terms())),
        *(sp.factor(sp.expand(part)) for part in parts),
    ]


def equation_working(walk: PlaneWalk, names: Sequence[str]) -> Explanation:
    """As far as the functional equation."""
    kernel, *others = coefficients(walk)
    reason = (
        "The steps are the same throughout the interior, and along each axis. Summing the balance equations over each"
        f" of these regions gives the joint pgf P of {names[0]} and {names[1]} in terms of its values on the axes."
    )
    lines = [equals(_NAMES[0] * P(X, Y), _right_side(_NAMES[1:])), *map(equals, _NAMES, [kernel, *others])]
    equation, condition = equals(kernel * P(X, Y), _right_side(others)), equals(_right_side(others), 0)
    unknowns = [UNKNOWNS[place] for place in (1, 0, 2) if others[place] != 0]
    return Explanation(equation, kernel, unknowns, [condition], [Step("Functional equation", reason, lines)])


def marginal(walk: PlaneWalk, side: int) -> sp.Expr | None:
    """One queue's pgf in X or Y, from the functions on the axes. None where that is 0/0 at 0 or at 1."""
    own, other = (Y, X) if side else (X, Y)
    kernel, *others = (sp.cancel(part.subs(other, 1) / (1 - own)) for part in coefficients(walk))
    if sp.expand(kernel.subs(own, 0) * kernel.subs(own, 1)) == 0:
        return None
    return _right_side(list(map(sp.factor, others))).subs(other, 1) / kernel


def _right_side(factors: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(factor * unknown for factor, unknown in zip(factors, UNKNOWNS)))


def stability(walk: PlaneWalk, field: Field) -> Step:
    if (empty := walk.conserved_empty_probability()) is not None:
        return stability_step(
            [empty], field, "Work is conserved: a weighted sum of the queues falls equally fast in every busy state."
        )
    reason = (
        "Let m, a and b be the drifts in the interior, where only the first queue is busy, and where only the second."
        " One of m_1 and m_2 must be negative. If m_2 is, then m_1 a_2 < m_2 a_1; if m_1 is, then m_2 b_1 < m_1 b_2."
    )
    drifts = [(letter, drift(rates)) for letter, rates in zip("mab", walk)]
    lines = [equals(sp.Symbol(f"{letter}_{side + 1}"), pair[side]) for letter, pair in drifts for side in (0, 1)]
    return Step("Stability", reason, lines)


def boundary_value_steps(walk: PlaneWalk) -> list[Step]:
    kernel, first, second, _ = coefficients(walk)
    discriminants = [
        equals(sp.Function(f"D_{side + 1}")(own), _discriminant(kernel, other))
        for side, (own, other) in enumerate(((X, Y), (Y, X)))
    ]
    ratio = sp.cancel(second / first) if first != 0 else X
    kind = (
        "The coefficient h_3/h_2 varies along the contour, so this is a Riemann-Hilbert problem."
        if ratio.has(X, Y)
        else "The coefficient h_3/h_2 is constant, so this is a Dirichlet problem."
    )
    problems = [
        equals(sp.im((_NAMES[known] * UNKNOWNS[known - 1] + _NAMES[3] * P(0, 0)) / _NAMES[real], evaluate=False), 0)
        for known, real in ((2, 1), (1, 2))
    ]
    return [
        Step("Balance of flows", "Neither queue drifts in the stationary state.", _flows(walk)),
        Step(
            "Branch points",
            "The kernel h_1 is quadratic in each variable. Its two zeros in one of them meet where the other is a root"
            " of the discriminant. Two such roots lie in the unit disk. Along the slit between them the zeros are"
            " conjugate, and trace a closed contour.",
            discriminants,
        ),
        Step(
            "Boundary value problems",
            "Where the kernel vanishes, so does the right side. The function of the variable on the slit is real, which"
            f" leaves a condition on the contour: the first line for z_2, the second for z_1. {kind}",
            problems,
        ),
        Step(
            "Solution",
            "Elliptic functions map the region between a slit and its contour onto a strip, where Fourier series"
            " factorise the coefficient and give Schwarz's integral. The constants that the index and the poles leave"
            " free follow because P has no pole in the unit disks. Beyond the contour, the kernel's zeros continue it.",
        ),
    ]


def _discriminant(kernel: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    constant, linear, square = (sp.expand(kernel).coeff(variable, power) for power in range(3))
    other = X if variable == Y else Y
    return sp.collect(linear, other, sp.factor) ** 2 - 4 * sp.factor(square * constant)


def _flows(walk: PlaneWalk) -> list[sp.Eq]:
    masses = [1 - P(1, 0) - P(0, 1) + P(0, 0), P(1, 0) - P(0, 0), P(0, 1) - P(0, 0), P(0, 0)]
    flows = (sp.expand(sp.Add(*(mass * drift(rates)[side] for mass, rates in zip(masses, walk)))) for side in (0, 1))
    lines = [equals(sp.collect(flow, [P(1, 0), P(0, 1), P(0, 0)], sp.factor), 0) for flow in flows]
    empty = walk.conserved_empty_probability()
    return lines if empty is None else [lines[0], equals(P(0, 0), sp.factor(empty))]
