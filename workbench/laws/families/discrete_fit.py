"""The law on 0, 1, 2, ... with a given mean and variance (van Eenige 1996, Theorem 5.5.2).

It mixes two binomial, two negative binomial or two geometric laws, or is Poisson. All but the last have the pgf
(1 + scale (z - 1))**order.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_series, arb

from workbench import limits
from workbench.errors import InputError
from workbench.laws.core import Law
from workbench.numeric.evaluation import floor_of
from workbench.numeric.precision import current_bits
from workbench.numeric.roots.fixed_points import rounded_root
from workbench.symbolic.nodes import Z
from workbench.syntax.arithmetic import exact


class _Part(NamedTuple):
    weight: Any
    order: int
    scale: Any


def _parts(mean: Any, excess: Any, root: Callable[[Any], Any], floor: Callable[[Any], int]) -> list[_Part]:
    """`excess` is (variance - mean)/mean**2, and is not 0."""
    if excess >= 1:
        sizes = (1 + excess + sign * root(excess**2 - 1) for sign in (1, -1))
        return [_Part(1 / size, -1, -mean * size / 2) for size in sizes]
    if excess > 0:
        order = -floor(-1 / excess) - 1
        weight = ((order + 1) * excess - root((order + 1) * (1 - excess * order))) / (1 + excess)
    else:
        # The theorem's form of this weight is 0/0 for a Bernoulli law.
        order = max(1, floor(-1 / excess))
        gap = root(-1 - excess * (order + 1))
        weight = (order + 1) * gap / (root(order + 0 * gap) + gap)
    sign = -1 if excess > 0 else 1
    scale = sign * mean / (order + 1 - weight)
    return [_Part(weight, sign * order, scale), _Part(1 - weight, sign * (order + 1), scale)]


def DiscreteFit(mean: Any, variance: Any) -> Law:
    """The fit as a law with a closed form.

    >>> DiscreteFit(2, 9).solve(4).pmf(0)
    0.3750 (exact)
    """
    mean, variance = exact(mean), exact(variance)
    if not (mean.is_number and variance.is_number):
        raise InputError("The form of this fit depends on the mean and the variance, so they need values.")
    least = (mean - floor_of(mean)) * (1 - (mean - floor_of(mean))) if mean.is_nonnegative else None
    if least is None or not (variance - least).is_nonnegative or (mean == 0 and variance != 0):
        need = f" Its variance is {'0' if mean == 0 else f'at least {least}'}." if least is not None else ""
        raise InputError(f"No law on 0, 1, 2, ... has the mean {mean} and the variance {variance}.{need}")
    if variance == least:
        return Law.define(Z ** floor_of(mean) * (1 + (mean - floor_of(mean)) * (Z - 1)))
    if variance == mean:
        return Law.define(sp.exp(mean * (Z - 1)))
    parts = _parts(mean, (variance - mean) / mean**2, sp.sqrt, lambda value: int(floor_of(value)))
    limits.require(abs(parts[0].order), limits.DEGREE, "The order of the fit, with a variance so near the mean,")
    terms = ((_plain(weight), order, _plain(scale)) for weight, order, scale in parts)
    return Law.define(sp.Add(*(weight * (1 - scale + scale * Z) ** order for weight, order, scale in terms)))


def _plain(number: sp.Expr) -> sp.Expr:
    return sp.expand(sp.radsimp(number))


def fitted_series(mean: arb, variance: arb, point: acb, length: int) -> acb_series:
    """The Taylor series of the fit's pgf, for an iteration. Moments that rounding made impossible are mended."""
    mean, variable = mean.mid(), acb_series([point, 1], prec=length)
    if not mean > arb(2) ** (32 - current_bits()):
        return acb_series([1], prec=length)
    excess = ((variance - mean) / mean**2).mid().max(-1).mid()
    if abs(excess) < arb(2) ** (-current_bits() // 2):
        return ((variable - 1) * mean).exp() * (1 + excess * (mean * (variable - 1)) ** 2 / 2)
    parts = _parts(mean, excess, rounded_root, lambda x: int(x.mid().floor().unique_fmpz()))
    total = acb_series([], prec=length)
    for weight, order, scale in parts:
        certain = not scale < 1 - arb(2) ** (32 - current_bits())
        total += (variable if certain else 1 + (variable - 1) * scale.mid()) ** order * weight.mid()
    return total
