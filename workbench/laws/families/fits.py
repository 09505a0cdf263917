"""Laws of a time that have a given mean and squared coefficient of variation, `scv` (van Hoorn 1984, appendix C).

>>> law = H2(4, mean=2).solve()
>>> law.mean, law.variance
(2 (exact), 16 (exact))
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from workbench.errors import InputError
from workbench.laws.core import Law
from workbench.laws.families.standard import ConstantTime, Exponential
from workbench.numeric.evaluation import ceiling_of
from workbench.symbolic.nodes import LAPLACE
from workbench.syntax.arithmetic import bounded_power, exact


def _within(value: Any, name: str, least: Any, most: Any = sp.oo) -> sp.Expr:
    number = exact(value)
    if number.is_number and not (number.is_real and least <= number <= most):
        span = f"at least {least}" if most == sp.oo else f"from {least} to {most}"
        raise InputError(f"For this law {name} must be {span}, not {number}. two_moment(scv) fits any variation.")
    return number


def _mean(value: Any) -> sp.Expr:
    number = exact(value)
    if number.is_number and not number.is_positive:
        raise InputError(f"The mean must be above 0, not {number}.")
    return number


def quick_chance(scv: Any, share: Any, root: Callable[[Any], Any] = sp.sqrt) -> Any:
    """The chance of H2's quicker phase, if that has this share of the mean. With another `root` it runs on balls."""
    return (scv + 4 * share - 1 + root((scv - 1) * (scv - 1 + 8 * share * (1 - share)))) / (2 * (scv + 1))


def short_chance(scv: Any, phases: Any, root: Callable[[Any], Any] = sp.sqrt) -> Any:
    """The chance of one phase fewer, in the mixture of two Erlang laws of one rate."""
    return (phases * scv - root(phases * (1 + scv) - phases**2 * scv)) / (1 + scv)


def _branches(*branches: tuple[sp.Expr, Any, sp.Expr]) -> Law:
    """A mixture of Erlang laws, each given by its weight, its number of phases and the mean of one phase."""
    terms = (weight * bounded_power(1 + LAPLACE * scale, -sp.S(phases)) for weight, phases, scale in branches)
    return Law.define(sp.Add(*terms), LAPLACE)


def _two_erlangs(weight: sp.Expr, few: Any, many: Any, mean: Any) -> Law:
    weight = sp.expand(weight) if weight.is_number else weight
    scale = _mean(mean) / (weight * few + (1 - weight) * many)
    scale = sp.expand(sp.radsimp(scale)) if scale.is_number else scale
    return _branches((weight, few, scale), (1 - weight, many, scale))


def Erlang12(scv: Any, mean: Any = 1) -> Law:
    """E_{1,2}: one or two phases of the same rate, for an scv from 1/2 to 1."""
    scv = _within(scv, "scv", sp.S.Half, 1)
    return _two_erlangs((2 * scv - sp.sqrt(2 * (1 - scv))) / (scv + 1), 1, 2, mean)


def Erlang13(scv: Any, mean: Any = 1, *, root: Any = 1) -> Law:
    """E_{1,3}: one or three phases of the same rate, for an scv from 1/3 to 13/12. From 1 on, `root` may be 2."""
    if exact(root) not in (1, 2):
        raise InputError("root must be 1, or 2 for the fit with the more single phases.")
    first = exact(root) == 1
    scv = _within(scv, "scv", sp.Rational(1, 3) if first else 1, sp.Rational(13, 12))
    return _two_erlangs((1 + 6 * scv + (-1 if first else 1) * sp.sqrt(13 - 12 * scv)) / (4 * (scv + 1)), 1, 3, mean)


def H2(scv: Any, mean: Any = 1, *, share: Any = sp.S.Half) -> Law:
    """H2: one of two exponential phases, for an scv from 1 on. The quicker phase has this `share` of the mean."""
    scv, mean, share = _within(scv, "scv", 1), _mean(mean), exact(share)
    if share.is_number and not (share.is_real and 0 <= share < 1):
        raise InputError(f"share must be at least 0 and below 1, not {share}.")
    if scv == 1:
        return Exponential(mean=mean)
    quick = quick_chance(scv, share)
    parts = [(quick, mean * share / quick), (1 - quick, mean * (1 - share) / (1 - quick))]
    if quick.is_number:
        parts = [(sp.expand(weight), sp.expand(sp.radsimp(scale))) for weight, scale in parts]
    return _branches(*((weight, 1, scale) for weight, scale in parts))


def TwoMoment(scv: Any, mean: Any = 1) -> Law:
    """For any scv: a constant at 0, k - 1 or k phases of the same rate from 1/k to 1/(k - 1), and H2 from 1 on."""
    scv = _within(scv, "scv", 0)
    if not scv.is_number:
        raise InputError("The form of this fit depends on scv, so that needs a value. Or use erlang12, erlang13 or h2.")
    if scv == 0 or scv >= 1:
        return ConstantTime(_mean(mean)) if scv == 0 else H2(scv, mean)
    phases = ceiling_of(1 / scv)
    return _two_erlangs(short_chance(scv, phases), phases - 1, phases, mean)
