"""The steps that derivations are made of. Each takes laws and gives a law, so they compose.

>>> from workbench import Unspecified
>>> position_in_batch(Unspecified("E")).pgf
(E(z) - 1)/(mu_E*(z - 1))
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from flint import acb

from workbench.errors import InputError, UnstableError
from workbench.laws.core import Law
from workbench.numeric.evaluation import sign_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, Constant, Source, Z, missing_values, unused_name
from workbench.symbolic.printable import printable
from workbench.symbolic.support import ORIGIN, Support
from workbench.syntax.arithmetic import exact
from workbench.transforms.defined import Defined
from workbench.transforms.distribution import DistributionFunction
from workbench.transforms.implicit import Implicit, slope_at_one
from workbench.transforms.portions import portion
from workbench.transforms.random_sums import RandomSums


def _positive_mean(law: Law) -> sp.Expr:
    mean = Field(symbolic=False).convert(law.expectation)
    if mean.is_infinite() or mean.is_zero():
        raise InputError("This needs a law whose mean is finite and not 0.")
    return law.expectation


def _discrete(law: Law, role: str) -> Law:
    if law.continuous:
        raise InputError(f"{role} must have a discrete law.")
    return law


def size_biased(law: Law) -> Law:
    """The size of the batch, or the length of the interval, that a random member falls in."""
    slope = law.source.derivative(1, law.variable) / _positive_mean(law)
    return Law.define(-slope if law.continuous else Z * slope, law.variable)


def position_in_batch(law: Law) -> Law:
    """How many are ahead of a random customer in his own batch."""
    body = (_discrete(law, "A batch")(Z) - 1) / (_positive_mean(law) * (Z - 1))
    greatest = law.source.support.greatest - 1
    return Law(Defined("A", body, Z, Support(0, greatest, int(greatest > 0))))


def residual(law: Law) -> Law:
    """What remains of the interval in progress at a random time. In slots, the present one counts."""
    if law.continuous:
        return Law.define((1 - law(LAPLACE)) / (_positive_mean(law) * LAPLACE), LAPLACE)
    return position_in_batch(law) + 1


class _AtomAtZero(Constant):
    def __init__(self, law: Source) -> None:
        super().__init__(f"p0_{law.name}")
        self.law = law

    def ingredients(self) -> list[sp.Expr]:
        return [self.law.handle]

    @property
    def proof(self) -> str:  # type: ignore[override]
        return DistributionFunction(self.law).proof

    def ball(self) -> acb:
        return DistributionFunction(self.law)(sp.S.Zero)


class _PositiveTime(Defined):
    never_zero = True


def given_positive(law: Law, zero: Any = None) -> Law:
    """The law conditioned on not being 0. For a continuous one, `zero` gives P(0) where a formula for it is known."""
    if law.continuous:
        atom = _AtomAtZero(law.source).handle if zero is None else exact(zero)
        return Law(_PositiveTime("A", (law(LAPLACE) - atom) / (1 - atom), LAPLACE))
    if law.source.support.greatest == 0:
        raise InputError("The law is never positive.")
    return Law.define(portion(law.source, 1, math.inf, Z) / portion(law.source, 1, math.inf, sp.S.One))


def chance_of(law: Law, value: int) -> sp.Expr:
    """P(X = value), as a building block."""
    return portion(_discrete(law, "A count").source, value, value, sp.S.One)


def chance_at_most(law: Law, limit: Any) -> sp.Expr:
    return portion(_discrete(law, "A count").source, 0, int(limit) if sp.S(limit).is_Integer else limit, sp.S.One)


def chance_above(law: Law, limit: int) -> sp.Expr:
    return portion(_discrete(law, "A count").source, limit + 1, math.inf, sp.S.One)


def at_most(law: Law, limit: int) -> Law:
    """The law of min(X, limit)."""
    source, greatest = _discrete(law, "A count").source, law.source.support.greatest
    if greatest <= limit:
        return law
    body = portion(source, 0, limit - 1, Z) + Z**limit * portion(source, limit, math.inf, sp.S.One)
    below = source.support.restricted(0, limit - 1)
    return Law(Defined("A", body, Z, Support.of([limit]) | (below or Support.of([limit]))))


def excess(law: Law, limit: int) -> Law:
    """The law of max(X - limit, 0)."""
    source = _discrete(law, "A count").source
    body = portion(source, 0, limit, sp.S.One) + portion(source, limit + 1, math.inf, Z) / Z**limit
    beyond = source.support.shifted(-limit).restricted(1, math.inf)
    return Law(Defined("A", body, Z, ORIGIN | (beyond or ORIGIN))) if beyond else Law.define(sp.S.One)


def given_at_most(law: Law, limit: Any) -> Law:
    """The law conditioned on not being above the limit."""
    head = portion(law.source, 0, int(limit) if sp.S(limit).is_Integer else limit, Z)
    return Law.define(head / chance_at_most(law, limit))


def weighted(parts: Iterable[tuple[Any, Law]]) -> Law:
    """A mixture of discrete laws, with probabilities in proportion to the weights."""
    terms = [(exact(weight), law) for weight, law in parts]
    kept = [(weight, law) for weight, law in terms if not Field(symbolic=False).convert(weight).is_zero()]
    if not kept:
        raise InputError("The event that this law is conditioned on never occurs.")
    return Law.define(sp.Add(*(weight * law(Z) for weight, law in kept)) / sp.Add(*(weight for weight, _ in kept)))


def weighted_sums(item: Law, parts: Iterable[tuple[Any, Law, Law]]) -> Law:
    """A mixture of laws `first + count.compound(item)`, each given as (weight, first, count)."""
    terms = [(exact(weight), first, count) for weight, first, count in parts]
    kept = [term for term in terms if not Field(symbolic=False).convert(term[0]).is_zero()]
    if not kept or not all(count.source.support.bounded for _, _, count in kept):
        return weighted((weight, first + count.compound(item)) for weight, first, count in kept)
    total = sp.Add(*(weight for weight, _, _ in kept))
    return Law(
        RandomSums("A", item.source, [(weight / total * first(Z), count.source) for weight, first, count in kept])
    )


def either(chance: Any, first: Law, second: Law) -> Law:
    """The first law with this probability, and otherwise the second."""
    if first.continuous or second.continuous:
        first, second = first.as_time(), second.as_time()
    weight, variable = exact(chance), first.variable
    return Law.define(weight * first(variable) + (1 - weight) * second(variable), variable)


def trials_until(success: Any) -> Law:
    """The number of independent trials up to and including the first success."""
    chance = exact(success)
    return Law(Defined("A", chance * Z / (1 - (1 - chance) * Z), Z, Support(1)))


def arrivals_during(time: Law, rate: Any) -> Law:
    """The number of Poisson events in a time. This is also the distributional form of Little's law."""
    return Law.define(time.as_time()(exact(rate) * (1 - Z)))


def time_from_arrivals(count: Law, rate: Any) -> Law:
    """The inverse of `arrivals_during`: from the number that a departure leaves behind to the sojourn time.

    It holds if arrivals are Poisson, nobody overtakes, and no one's stay depends on later arrivals.
    """
    return Law.define(_discrete(count, "A count")(1 - LAPLACE / exact(rate)), LAPLACE)


def mean_time(count: Law, rate: Any) -> sp.Expr:
    """Little's law: the mean time in a system, from the number in it and the rate of entry."""
    return printable(Field(view=count.view).convert(count.expectation / exact(rate)))


def at_departures(content: Law, arrivals: Law) -> Law:
    """From the content at a slot boundary to that left by a departure, for a single server (Fiems 2004, (1.63))."""
    return content + position_in_batch(arrivals)


def at_slot_boundaries(left_behind: Law, arrivals: Law) -> Law:
    """The inverse of `at_departures`."""
    return without(left_behind, position_in_batch(arrivals))


def without(total: Law, part: Law) -> Law:
    """What is left of a sum of independent variables without one of them. The caller vouches that it is such a sum."""
    return Law.define(total(total.variable) / part(total.variable), total.variable)


def fixed_point(image: Callable[[sp.Expr, sp.Symbol], sp.Expr], continuous: bool = False, name: str = "B") -> Law:
    """The law whose transform B solves `B = image(B, z)`, or for a time `image(B, s)`, on the branch with |B| <= 1.

    >>> from workbench import Poisson
    >>> offspring = Poisson("a")
    >>> fixed_point(lambda total, z: z * offspring(total)).mean
    1/(1 - a)
    """
    root, variable = sp.Dummy(name), LAPLACE if continuous else Z
    equation = image(root, variable)
    field = Field(symbolic=False)
    if not (
        field.convert(Defined(name, equation.xreplace({root: sp.S.One}), variable)(int(not continuous))) - 1
    ).is_zero():
        raise InputError(f"{name} = 1 does not solve the equation at {'s = 0' if continuous else 'z = 1'}.")
    slope = slope_at_one(equation, root, variable)
    if not missing_values(slope) and (field.convert(slope).is_infinite() or sign_of(slope - 1, "stability") >= 0):
        load = printable(field.convert(slope))
        fault = "has no finite mean" if load == 1 else "does not end"
        raise UnstableError(f"{name} {fault}: its load is {load}, and must be below 1.")
    return Law(Implicit(unused_name(name, equation), equation, root, variable))


def busy_period(service: Law, arrivals: Any) -> Law:
    """The busy period that one customer starts. `arrivals` is their law per slot, or for a time their Poisson rate."""
    if isinstance(arrivals, Law):
        return fixed_point(lambda period, z: _discrete(service, "A service in slots")(z * arrivals(period)))
    rate = exact(arrivals)
    return fixed_point(lambda period, s: service.as_time()(s + rate * (1 - period)), continuous=True)
