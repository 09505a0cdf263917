"""Whether an expression is the transform of a law."""

from __future__ import annotations

import math
from contextlib import suppress

import sympy as sp
from flint import acb, arb, fmpq, fmpq_poly

from workbench import limits
from workbench.errors import InputError, UndecidedError
from workbench.laws.reading.branches import factor_by_factor, require_no_cut
from workbench.laws.reading.rational_signs import negative_term
from workbench.laws.reading.signs import is_proved_nonnegative
from workbench.numeric.balls import roots_of
from workbench.numeric.evaluation import taylor_at
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, exclusive, with_enough_bits, working_bits
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Applied, Z, missing_values, nodes_of
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.printable import printable
from workbench.symbolic.rational import degree_bound, rational_function
from workbench.symbolic.series import NotAnalytic
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined
from workbench.transforms.special import with_special_sources

_CHECKED_TERMS = 300


class Unverified(Defined):
    """A typed transform that has passed every test, but is not proved to be that of a law."""

    doubt = "the signs of a typed transform were sampled, not proved"


@exclusive
def checked_transform(body: sp.Expr, variable: sp.Symbol = Z) -> Defined:
    """The law with this pgf or Laplace-Stieltjes transform. With symbols in it, only its mass can be checked."""
    body = _without_common_zeros(with_special_sources(body, variable), variable)
    has_values = not missing_values(body)
    proved = has_values and is_proved_nonnegative(body, variable)
    if not proved and (split := factor_by_factor(body, variable)) != body:
        body, proved = split, has_values and is_proved_nonnegative(split, variable)
    source = Defined("A", body, variable)
    support = _support(body) if variable == Z else None
    _require_unit_mass(source, "pgf" if variable == Z else "Laplace-Stieltjes transform")
    if has_values and not proved:
        (_require_nonnegative if variable == Z else _require_completely_monotone)(source)
        require_no_cut(body, variable)
    if has_values:
        _require_real_singularity(source)
    return (Unverified if has_values and not proved else Defined)("A", body, variable, support)


def _without_common_zeros(body: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    divisors = [node.base for node in nodes_of(body) if node.is_Pow and node.exp.is_negative and node.has(variable)]
    if variable == Z and body.is_rational_function(Z) and any(0 in (d.subs(Z, 0), d.subs(Z, 1)) for d in divisors):
        limits.require(degree_bound(body, Z), 5000, "The degree of a pgf that must be cancelled")
        return sp.factor_terms(sp.cancel(body))
    return body


def _support(body: sp.Expr) -> Support:
    limits.require(degree_bound(body, Z), 10 * limits.DEGREE, "The degree of a pgf")
    if any(node.is_Pow and node.base == Z and not node.exp.is_number for node in nodes_of(body)):
        return Support()
    try:
        (series,) = series_of([body], Z, 0, 3, Field())
    except (NotAnalytic, ZeroDivisionError):
        series = None
    if series is None or series.order < 0 or series.precision < 3 or series.precision % 1 > 0:
        raise InputError("This is not a pgf: it has no power series at z = 0.")
    fraction = rational_function(body, Z) if body.is_Add and not body.atoms(sp.Function, Applied) else None
    if fraction and fraction[1].degree() == 0 and fraction[0]:
        return Support.of(power for power, term in enumerate(fraction[0].coeffs()) if term)
    lattice = lattice_of(body, Z)
    if lattice.period == 1 and series.terms and body.has(sp.exp) and body.subs(Z, -Z) in (body, -body):
        lattice = Support(series.valuation, math.inf, 2)
    return (lattice.restricted(int(series.order), math.inf) if series.order < math.inf else None) or lattice


def _require_unit_mass(source: Defined, kind: str) -> None:
    field = Field(symbolic=False)
    try:
        (series,) = series_of([source.body], source.variable, source.base, 1, field)
        mass = series[0] if series.order >= 0 else None
    except (NotAnalytic, ArithmeticError):
        mass = None
    if mass is None or mass.is_infinite():
        raise InputError(f"This is not a {kind}: its total mass is not finite.")
    excess = (mass - 1).expression()
    if (mass - 1).is_zero() or (not excess.is_Rational and sp.simplify(printable(mass - 1)) == 0):
        return
    total = printable(mass)
    shown = total if total.free_symbols or total.is_Rational else f"{total} = {total.evalf(12)!s}"
    raise InputError(f"This is not a {kind}: its total mass is {shown}, not 1. Numbers are exact: write 1/3 for 0.333.")


def _negative(power: int) -> InputError:
    return InputError(f"This is not a pgf: the coefficient of z**{power} is negative.")


def _require_nonnegative(source: Defined) -> None:
    """Look for a negative term: among the first few hundred, by the nearest poles, and far along the real axis."""
    fraction = rational_function(source.body, Z)
    with suppress(UndecidedError):
        if fraction and (power := negative_term(*fraction)) is not None:
            raise _negative(power)
    count = min(_CHECKED_TERMS + 2 * degree_bound(source.body, Z), 5000)
    with working_bits(1024 + 2 * count):
        try:
            terms = source.taylor(acb(0), count)
        except NeedsPrecision:
            raise InputError("This is not a pgf: it has no power series at z = 0.") from None
        for power, term in enumerate(terms):
            if term.real < 0 or not term.imag.contains(0):
                raise _negative(power)
        if sum(terms).real > 1 or (fraction and not _has_positive_tail(*fraction)) or _turns_negative(source):
            raise InputError("This is not a pgf: its series diverges at z = 1, or has negative terms far out.")


def _turns_negative(source: Defined) -> bool:
    """Whether it is entire, and it or one of its first derivatives is negative somewhere beyond 1."""
    with suppress(UndecidedError, NeedsPrecision):
        if not source.watch(acb(2)):
            return any(term.real < 0 for power in range(1, 300) for term in source.taylor(acb(2) ** power, 3))
    return False


def _has_positive_tail(above: fmpq_poly, below: fmpq_poly) -> bool:
    """Whether a nearest pole is real and beyond 1, with the function rising to plus infinity there."""
    poles = roots_of(below)
    real = [(pole.real, count) for pole, count in poles if pole.imag.is_zero() and pole.real > 0]
    if not real:
        return False
    first, count = min(real, key=lambda item: item[0].mid())
    top, bottom = (Polynomial([acb(term) for term in part.coeffs()]) for part in (above, below))
    weight = (top(acb(first)) / bottom.taylor(acb(first), count + 1)[count]).real * (-1) ** count
    return bool(first > 1 and not any(abs(pole) < first for pole, _ in poles) and not weight < 0)


def _require_completely_monotone(source: Defined) -> None:
    """The derivatives of a Laplace-Stieltjes transform alternate in sign; this samples that."""
    for point in (fmpq(1, 97), fmpq(7, 11), fmpq(97, 13), fmpq(10007, 3)):
        with working_bits(512):
            try:
                (terms,) = taylor_at(source.program, acb(point), 40)
            except NeedsPrecision:
                continue
            if terms[0].real > 1 or any(t.real * (-1) ** k < 0 or not t.imag.contains(0) for k, t in enumerate(terms)):
                raise InputError("This is not a Laplace-Stieltjes transform: it implies a negative density somewhere.")


def _require_real_singularity(source: Defined) -> None:
    """A branch point in the formula may cancel. Before moments are called infinite, see that one really grows."""
    if source.finite_moments == math.inf or any(part.finite_moments < math.inf for part in source.ancestry[1:]):
        return
    order = int(source.finite_moments) + 1

    def grows() -> bool:
        gaps = (arb(2) ** -200, arb(2) ** -400)
        near, nearer = (abs(source.taylor(acb(1 - gap if source.base else gap), order + 1)[order]) for gap in gaps)
        if min(near.rel_accuracy_bits(), nearer.rel_accuracy_bits()) < 60:
            raise NeedsPrecision("cancellation hides it")
        return bool(nearer > near * (1 + 1e-6))

    if not with_enough_bits(grows, "whether a moment is finite", 1024):
        raise InputError("The transform has a branch point that cancels. Write it without that root or logarithm.")
