"""A transform that is known for each fixed length, averaged over a law of that length.

With an unbounded length the poles of the terms may accumulate at z = 1, so that the sum has moments but no series
there. It is therefore differentiated term by term. Values come from the first terms, and since no coefficient is
negative, the mass of the others bounds them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, acb_series, arb, fmpq, fmpz

from workbench import limits
from workbench.errors import InputError, UndecidedError
from workbench.laws.convergence import decay_ratio, summed_coefficient
from workbench.laws.core import Law
from workbench.laws.named import Named, named, shallow_field, written_out
from workbench.numeric.evaluation import ball, coefficients_of, taylor_at
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.precision import NAN, NeedsPrecision, Store, box, current_bits
from workbench.symbolic.exact import series_of
from workbench.symbolic.exponentials import Exponential, by_powers, exponential_ratio, total_of
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Source, Z, missing_values, sources_in
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.printable import printable, public
from workbench.symbolic.program import Program
from workbench.symbolic.series import Series
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined, Partial, is_elementary, taylor_at_base
from workbench.transforms.portions import SHORT, indexed, mass_letter, probability

_ORDERS_TRIED = 4


def averaged(transform: sp.Expr, index: sp.Symbol, length: Law, name: str = "T") -> Law:
    """The law that has this pgf in z if the length is `index`. The index occurs as a factor or as an exponent.

    An attempt of n slots succeeds with probability p**n, and is repeated until it does:

    >>> from workbench import Unspecified, law
    >>> n, p, z = sp.symbols("n p z")
    >>> given_length = (p*z)**n / (1 - z**n + (p*z)**n)
    >>> averaged(given_length, n, Unspecified("S", least=1)).mean
    Subs(Derivative(S(xi), xi), xi, 1/p)/p
    >>> time = averaged(given_length.subs(p, sp.S("2/3")), n, law("z/(2 - z)")).solve(10)
    >>> time.mean, time.variance, time.tail(30)
    (12 (exact), inf (exact), 0.05... (proved))
    """
    return named(law_with(average(transform, index, length.source)), name)


def law_with(pgf: sp.Expr) -> Law:
    """The law with a pgf that has no negative coefficient by construction, but whose mass may be short of 1."""
    field = Field(symbolic=False)
    mass = field.convert(written_out(field.convert(Partial("G", pgf)(1)).expression()))
    if not (mass - 1).is_zero():
        raise InputError(f"This is no law: its total mass is {printable(mass)}, not 1. Can it go on for ever?")
    (start,), lattice = series_of([pgf], Z, 0, 2, shallow_field()), lattice_of(pgf, Z)
    return Law(Defined("A", pgf, Z, lattice.restricted(int(start.order), math.inf)))


def average(transform: sp.Expr, index: sp.Symbol, length: Source) -> sp.Expr:
    """The average over a random length of any series without negative terms, as a building block."""
    if not length.base:
        raise InputError("A length to average over must have a discrete law.")
    if length.support.least == length.support.greatest:
        return transform.xreplace({index: sp.Integer(length.support.least)})
    for delta in transform.atoms(sp.KroneckerDelta):
        (value,) = set(delta.args) - {index}
        usual = transform.xreplace({delta: sp.S.Zero})
        jump = (transform - usual).xreplace({index: value})
        return average(usual, index, length) + probability(length, int(value)) * jump
    above, below = exponential_ratio(transform, index)
    if below:
        return Averaged(transform, index, length, above, below)(Z)
    return sp.Add(*(weight * _tilted_moment(length, degree, base) for weight, base, degree in above))


def _tilted_moment(length: Source, degree: int, base: sp.Expr) -> sp.Expr:
    """E[N**degree * base**N]."""
    if base == 1 and not degree:
        return sp.S.One
    orders = range(min(degree, 1), degree + 1)
    return sp.Add(*(int(fmpz.stirling_s2(degree, j)) * base**j * length.derivative(j, base) for j in orders))


class Averaged(Source):
    """The average of `transform`, which is the ratio of the sums `above` and `below`."""

    proof = "it is a closed form in the pgf of the length, or a sum with a bounded rest"
    proper, has_dear_values = False, True

    def __init__(
        self, transform: sp.Expr, index: sp.Symbol, length: Source, above: list[Exponential], below: list[Exponential]
    ) -> None:
        super().__init__("average")
        self.index, self.length, self.above, self.below = sp.Dummy("k"), length, above, below
        self.transform, self._store = transform.xreplace({index: self.index}), Store()
        self._field = Field(symbolic=False)

    def ingredients(self) -> Iterable[sp.Expr]:
        return [self.transform, self.length.handle]

    @cached_property
    def _lag(self) -> float:
        """The term for the length k > lag has no power of z below k - lag. It is infinite if that is not evident."""
        field, terms = shallow_field(), [*self.above, *self.below]
        weights, bases = (series_of([term[part] for term in terms], Z, 0, 1, field) for part in (0, 1))
        lasting = [term for term, base in zip(terms, bases) if base.order < 1]
        if len(lasting) != 1 or lasting[0] not in self.below or lasting[0].degree or lasting[0].base != 1:
            return math.inf
        (leading,) = series_of([lasting[0].weight], Z, 0, 4, field)
        if not leading.terms or any(isinstance(n.source, Named) for n in leading.terms[0].expression().atoms(Applied)):
            return math.inf
        return float(leading.order - min(0, *(weight.order for weight in weights)))

    def _given(self, length: int) -> Partial:
        at = {self.index: sp.Integer(length)}
        return self._field.remember(("given", length), lambda: Partial("G", self.transform.xreplace(at)))

    def _lengths_reaching(self, power: int) -> list[int]:
        return self.length.support.between(0, power + self._lag)

    @cached_property
    def support(self) -> Support:
        first = self.length.support.least
        if first <= self._lag:
            return Support(int(self._lag < math.inf and self._vanishes_at(0, shallow_field())))
        return Support(first - int(self._lag))

    def _vanishes_at(self, power: int, field: Field) -> bool:
        parts = (self._given(length) for length in self._lengths_reaching(power))
        return all(part.expansion(field, sp.S.Zero, power).is_zero() for part in parts)

    @cached_property
    def finite_moments(self) -> float:
        """Only low orders are tried: a higher one that is infinite shows so when it is asked for."""
        light = all(source.finite_moments == math.inf for source in sources_in(self.transform))
        if light and (missing_values(self.handle) or decay_ratio(self.length) == 0):
            return math.inf
        infinite = (n for n in range(_ORDERS_TRIED + 1) if self.coefficient(self._field, n, sp.S.One).is_infinite())
        return next(infinite, math.inf) - 1

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if point == 1:
            return field.remember((self.key, order), lambda: self._at_one(field, order))
        few = self._lag < math.inf and (field.symbolic or order - self.length.support.least < SHORT)
        if point == 0 and few:
            return field.sum(
                self.length.coefficient(field, length, point) * self._given(length).expansion(field, point, order)
                for length in self._lengths_reaching(order)
            )
        return super().coefficient(field, order, point)

    def _terms_at_one(self, field: Field, order: int) -> list[tuple[Element, sp.Expr, int]] | None:
        """A Taylor coefficient for a fixed length, as terms weight * k**degree * base**k. None if it is infinite."""
        powers: dict[sp.Expr, sp.Dummy] = field.remember((self.key, "powers"), dict)

        def normalised(term: Exponential) -> sp.Expr:
            value = field.convert(Partial("G", term.base)(1)).expression()
            scale = 1 if value == 1 else powers.setdefault(value, sp.Dummy())
            return term.weight * self.index**term.degree * scale * (term.base / value) ** self.index

        known: list[Series] = field.remember((self.key, "series"), list)
        if not known or known[0].precision <= order:
            above, below = (sp.Add(*map(normalised, side)) for side in (self.above, self.below))
            known[:] = series_of([above / below], Z, 1, order + 1, field)
        if known[0].precision <= order or known[0][order].is_infinite():
            return None
        grouped = by_powers(known[0][order], [self.index, *powers.values()])
        if grouped is None or any(degree < 0 for degree, *_ in grouped):
            raise UndecidedError("The moments for a fixed length are no sums of powers, so they cannot be averaged.")
        merged: dict[tuple[sp.Expr, int], Element] = {}
        for (degree, *counts), weight in grouped.items():
            key = field.convert(sp.Mul(*map(pow, powers, counts))).expression(), degree
            merged[key] = merged.get(key, field.zero) + weight
        return [(weight, *key) for key, weight in merged.items() if not weight.is_zero()]

    def _at_one(self, field: Field, order: int) -> Element:
        terms = self._terms_at_one(field, order)
        if terms is None:
            return field.atom(self.derivative(order, 1), infinite=True)
        total = field.zero
        for weight, base, degree in terms:
            for j in range(min(degree, 1), degree + 1):
                scale = field.convert(base) ** j * fmpq(fmpz.stirling_s2(degree, j) * math.factorial(j))
                total += weight * scale * summed_coefficient(self.length, field, j, base)
        return total.reduced()

    def provisos(self, field: Field, order: int) -> list[sp.Rel]:
        """What must hold, beyond its formula, for the moment of this order to be finite."""
        unspecified = bool(missing_values(self.length.handle))
        if self.length.support.bounded or not (unspecified or decay_ratio(self.length) != 0):
            return []
        degrees: dict[sp.Expr, int] = {}
        for _, base, degree in self._terms_at_one(field, order) or ():
            if missing_values(base) or (unspecified and sp.S(public(base, Field()) > 1) is sp.true):
                degrees[base] = max(degree, degrees.get(base, 0))
        # Where the series converges at a power of a point beyond 1, all its derivatives do so at that point.
        raised = {base: {field.convert(base**n).expression() for n in range(2, order + 1)} for base in degrees}
        sides = [
            (self.length.derivative(degree, base), sp.oo) if unspecified else (base, 1 / decay_ratio(self.length))
            for base, degree in degrees.items()
            if not raised[base] & degrees.keys()
        ]
        return [sp.Lt(public(left, field), public(right, field), evaluate=False) for left, right in sides]

    @cached_property
    def _program(self) -> Program:
        return Program([part for term in (*self.above, *self.below) for part in term[:2]], [Z])

    @cached_property
    def _mass_given_length(self) -> list[Exponential]:
        terms = self._terms_at_one(self._field, 0)
        if terms is None or self.coefficient(self._field, 0, sp.S.One).is_infinite():
            raise InputError("The average is infinite.")
        return [Exponential(weight.expression(), base, degree) for weight, base, degree in terms]

    def _masses(self, last: int) -> list[acb]:
        """From the series, which keeps tiny probabilities accurate: they meet large powers."""
        return self._store.get("masses", lambda: self.length.taylor(acb(0), last + 1), last)

    def _mass_beyond(self, last: int) -> arb:
        """The mass of the terms for lengths above `last`."""

        def compute() -> arb:
            rest, masses = self.taylor(acb(1), 1)[0], self._masses(last)
            for weight, base, degree in self._mass_given_length:
                rest -= ball(weight) * sum(masses[k] * k**degree * ball(base) ** k for k in range(last + 1))
            return rest.real

        return arb(0) if last >= self.length.support.greatest else self._store.get(("beyond", last), compute)

    def _cut(self, size: arb, length: int) -> tuple[int, list[arb]]:
        """The last length to sum over, and Cauchy's bounds on what the others add to each Taylor coefficient."""
        last, radius = self.length.support.least + 15, (3 * size + 1) / 4 if length > 1 else size
        while True:
            beyond = self._mass_beyond(last)
            rest = abs(beyond).upper()
            if size.is_zero():
                errors = [rest * int(power > last - self._lag) for power in range(length)]
            else:
                damped = rest * radius ** int(last - self._lag) if last > self._lag else rest
                errors = [damped / (radius - size) ** power if power else damped for power in range(length)]
            if not beyond > 0 or errors[-1 if size.is_zero() else 0] * 2 ** (current_bits() - 20) < 1:
                return int(min(last, self.length.support.greatest)), errors
            limits.require(last, limits.FINITE_STATES, "The number of lengths to average over")
            last += last // 2

    def taylor(self, point: acb, length: int) -> list[acb]:
        if point == 1:
            return self._store.get("base", lambda: taylor_at_base(self, length), length)[:length]
        terms = self._directly(point, length)
        if all(term.is_finite() for term in terms) or not (abs(point) < 1 and point.rel_accuracy_bits() > 40):
            return terms
        # A removable singularity of the terms: go around it.
        mass = self.taylor(acb(1), 1)[0]
        around = taylor_from_values(lambda points: [self._directly(z, 1)[0] / mass for z in points], point, length)
        return [term * mass for term in around]

    def _directly(self, point: acb, length: int) -> list[acb]:
        if abs(point) < 1 or (length == 1 and abs(point) <= 1):
            with suppress(ValueError, ZeroDivisionError, NeedsPrecision):
                return self._summed(point, length)
        return [NAN] * length

    def _summed(self, point: acb, length: int) -> list[acb]:
        last, errors = self._cut(abs(point).upper(), length)
        size = length + (int(min(self._lag, 4)) if point.is_zero() else 0)
        parts: list[Any] = [
            acb_series(part, prec=size) if size > 1 else part[0] for part in taylor_at(self._program, point, size)
        ]
        support, masses = self.length.support, self._masses(last)
        degrees, count = [term.degree for term in (*self.above, *self.below)], len(self.above)
        terms = [weight * base**support.least for weight, base in zip(parts[::2], parts[1::2])]
        total: Any = acb(0)
        for k in range(support.least, last + 1):
            if not masses[k].is_zero():
                scaled = [term * k**degree if degree else term for term, degree in zip(terms, degrees)]
                total += sum(scaled[:count]) / sum(scaled[count:]) * masses[k]
            terms = [term * base for term, base in zip(terms, parts[1::2])]
        if size > 1 and total.prec < length:
            raise NeedsPrecision("the terms of an average cancel too far")
        found = coefficients_of(total, length) if size > 1 else [total]
        found = [acb(0) if point.is_zero() and self._is_hole(n, term) else term for n, term in enumerate(found)]
        return [t + (arb(0, error.upper()) if point.imag.is_zero() else box(error)) for t, error in zip(found, errors)]

    def _is_hole(self, power: int, found: acb) -> bool:
        """A probability that very many bits cannot tell from 0 is tested exactly."""
        if not (found.contains(0) and current_bits() > 1000 and power + self._lag < 200):
            return power not in self.support
        explicit = all(map(is_elementary, sources_in(self.transform)))
        return explicit and self._vanishes_at(power, self._field)

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        support, index = self.length.support, sp.Symbol("k" if "k" not in missing_values(self.handle) else "k_0")
        ratio = total_of(self.above, self.index) / total_of(self.below, self.index)
        term = public(ratio, field).xreplace({Z: arguments[0]})
        if support.greatest < support.least + 4:
            masses = {k: public(probability(self.length, k), field) for k in support.between(0, math.inf)}
            return sp.Add(*(mass * term.xreplace({self.index: sp.Integer(k)}) for k, mass in masses.items()))
        mass = indexed(mass_letter(self.length.name) if self.length.missing() else "s")(index)
        span = (index, support.least, support.greatest if support.bounded else sp.oo)
        return sp.factor_terms(sp.Sum(mass * term.xreplace({self.index: index}), span))
