"""Recognising a random walk that is held at 0, for which the pgf is a product over the kernel's zeros.

The test is on the pieces, so it does not matter how the equation is written.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from workbench.equations.geometric import reflected
from workbench.equations.linear import Linear, variable
from workbench.equations.pieces import Piece
from workbench.equations.translation import Translation, Translator
from workbench.symbolic.exact import taylor
from workbench.symbolic.field import Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Z, missing_values
from workbench.symbolic.powers import support_of
from workbench.symbolic.support import FAR, ORIGIN, Support
from workbench.transforms.defined import Partial
from workbench.transforms.listed import Listed


@dataclass(frozen=True)
class Walk:
    """X' = max(inner, 0) + R, where inner = X + U - V + constant, and R, U and V are independent and not negative.

    The pgf of one step of the walk, U - V + R + constant, is `above / below`. `below` is a monic polynomial of degree
    `count` with all its zeros inside the disk. `steps` is the support of a step, where the constant is a number.
    """

    inner: Linear
    afterwards: sp.Expr
    above: sp.Expr
    below: sp.Expr
    count: sp.Expr
    steps: Support | None
    bounded: bool


def held_at_zero(pieces: Sequence[Piece], state: str) -> tuple[Linear, Linear] | None:
    """The forms L and R, if the last value of the pieces is max(L, 0) + R and L is the state plus noise."""
    if (
        len(pieces) != 2
        or any(len(piece.guards) != 1 or piece.senseless for piece in pieces)
        or pieces[0].draws != pieces[1].draws
    ):
        return None
    upper, lower = sorted(pieces, key=lambda piece: piece.guards[0][state] != 1)
    inner = upper.values[-1] - lower.values[-1]
    if inner[state] != 1 or lower.values[-1][state] or upper.guards[0] not in (inner, inner - 1):
        return None
    return inner, lower.values[-1]


class WalkParts(NamedTuple):
    """X' = max(X + U - V + shift, 0) + R, with the pgfs `up` of U, `down` of V and `later` of R."""

    inner: Linear
    afterwards: Linear
    up: sp.Expr
    down: sp.Expr
    later: sp.Expr
    shift: sp.Expr


def walk_parts(translation: Translation) -> WalkParts | None:
    system, translator = translation.system, translation.translator
    if system.continuous_time or len(system.states) != 1:
        return None
    (state,), pieces = system.states, translation.pieces
    forms = held_at_zero(pieces, state)
    if forms is None:
        return None
    (inner, afterwards), loose = forms, Piece(draws=pieces[0].draws)
    noise = inner - variable(state)
    if not all(isinstance(factor, int) for factor in noise.factors.values()) or not translator.is_safe(
        loose, [afterwards]
    ):
        return None
    rise, fall = (Linear({name: x * sign for name, x in noise.factors.items() if x * sign > 0}) for sign in (1, -1))
    roots = [system.inputs.partners(_origins(form, loose)) for form in (afterwards, rise, fall, variable(state))]
    if sum(map(len, roots)) > len(frozenset().union(*roots)):
        return None
    up, down, later = (_pgf(translator, loose, form) for form in (rise, fall, afterwards))
    return WalkParts(inner, afterwards, up, down, later, sp.S(noise.constant))


def find_walk(translation: Translation) -> Walk | None:
    if (parts := walk_parts(translation)) is None:
        return None
    inner, afterwards, up, down, later, shift = parts
    falls = support_of(down, Z)
    if falls.bounded:
        depth = int(falls.greatest)
        above, below = reversed_polynomial(down), Z**depth
        steps = Support.of(-k for k in falls.between(0, depth))
    elif fraction := reflected(Partial("V", down)):
        (above, below), depth = fraction, sp.degree(fraction[1], Z)
        steps = Support(-falls.least - FAR * falls.period, -falls.least, falls.period)
    else:
        return None
    steps = (steps + support_of(later * up, Z)).shifted(int(shift)) if shift.is_Integer else ORIGIN
    lift, drop = (shift, sp.S.Zero) if shift.is_positive else (sp.S.Zero, -shift)
    known = None if missing_values(shift, sp.S(afterwards.constant)) else steps
    return Walk(
        inner, later, above * later * up * Z**lift, below * Z**drop, depth + drop, known, falls.greatest < math.inf
    )


def reversed_polynomial(pgf: sp.Expr) -> sp.Expr:
    """A polynomial with its coefficients reversed. Factors stay apart: multiplied out, they would cancel badly."""
    if pgf.is_Mul:
        return sp.Mul(*map(reversed_polynomial, pgf.args))
    if pgf.is_Pow and pgf.exp.is_Integer and pgf.exp > 0:
        return reversed_polynomial(pgf.base) ** pgf.exp
    if pgf == Z or not pgf.has(Z):
        return sp.S.One if pgf == Z else pgf
    top = int(support_of(pgf, Z).greatest)
    if (inner := inline(pgf)) != pgf and inner.is_polynomial(Z) and support_of(inner, Z).greatest == top:
        return reversed_polynomial(inner)
    source, field = Partial("V", pgf), Field(symbolic=False)
    masses = [term.expression() for term in taylor(source, field, 0, top + 1)][::-1]
    whole = field.convert(source(1)).rational() == 1
    return Listed("V", masses)(Z) if whole else sp.Add(*(mass * Z**power for power, mass in enumerate(masses)))


def _origins(form: Linear, piece: Piece) -> set[str]:
    """The variables that a form depends on, through the counts of its draws too."""
    inner = (_origins(piece.draws[name].count, piece) for name in form.factors if name in piece.draws)
    return set(form.factors).union(*inner)


def _pgf(translator: Translator, piece: Piece, form: Linear) -> sp.Expr:
    return sp.Add(*(term.factor for term in translator.terms(piece.giving(form), 1, [Z], [], {})))
