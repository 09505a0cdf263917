"""The usual named laws. Arguments are numbers, or text or SymPy expressions for symbols."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from workbench import limits
from workbench.errors import InputError
from workbench.laws.core import Law
from workbench.laws.families.tabulated import INDEX, Tabulated
from workbench.laws.families.unspecified import UnspecifiedLaw
from workbench.laws.quantity import whole_number
from workbench.laws.reading.validation import checked_transform
from workbench.numeric.precision import exclusive, working_bits
from workbench.symbolic.nodes import LAPLACE, Z, missing_values
from workbench.syntax.arithmetic import bounded_power, exact
from workbench.transforms.defined import Defined
from workbench.transforms.listed import Listed
from workbench.words import text_if


@exclusive
def _number(value: Any, name: str, most: Any = sp.oo, positive: bool = False) -> sp.Expr:
    number = exact(value)
    if number.has(sp.zoo, sp.nan):
        raise InputError(f"{name} has no value, since its formula divides by zero.")
    if number.is_number and not (number.is_real and (number > 0 if positive else number >= 0) and number <= most):
        span = f"from 0 to {most}" if most.is_finite else "at least 0"
        raise InputError(f"{name} must be {span}{text_if(positive, ', and not 0')}; it is {number}.")
    return number


def _chance(value: Any, name: str = "A probability", positive: bool = False) -> sp.Expr:
    return _number(value, name, sp.S.One, positive)


def _count(value: Any, name: str) -> sp.Expr:
    number = _number(value, name)
    if number.is_number:
        limits.require(whole_number(number, name), limits.DEGREE, name)
    return number


def _one_of(law: str, **options: Any) -> tuple[str, Any]:
    given = [(name, value) for name, value in options.items() if value is not None]
    if len(given) != 1:
        raise InputError(f"{law} needs exactly one of these, by name: {', '.join(name + '=' for name in options)}.")
    return given[0]


def Unspecified(name: str, *, least: int = 0, continuous: bool = False) -> Law:
    """A law that stays symbolic, so that formulas come out in its moments and its transform.

    `name` is what formulas call it. A discrete law may be known never to fall below `least`. With `continuous` it is a
    time, and has a Laplace-Stieltjes transform in place of a pgf.

    >>> (Unspecified("A") + Unspecified("B")).variance
    sigma_A**2 + sigma_B**2
    """
    if not name.isidentifier():
        raise InputError(f"'{name}' cannot be the name of a law.")
    return Law(UnspecifiedLaw(name, continuous, int(_count(least, "least"))))


def Deterministic(value: Any) -> Law:
    """The law of a count that always equals `value`, which is a whole number or a name.

    >>> Deterministic(3).pgf
    z**3
    """
    return Law.define(Z ** _count(value, "A constant number"))


def Bernoulli(p: Any) -> Law:
    """The law that is 1 with probability `p`, and otherwise 0. `p` is a number or a name.

    >>> Bernoulli(0.25).variance
    3/16
    """
    return Binomial(1, p)


def Binomial(n: Any, p: Any) -> Law:
    """The successes in `n` independent trials, each with probability `p`. Either may be a name.

    >>> Binomial(4, "1/2").pmf(2)
    3/8
    """
    chance = _chance(p)
    return Law.define((1 - chance + chance * Z) ** _count(n, "The number of trials"))


def Poisson(mean: Any) -> Law:
    """The Poisson law with this `mean`, which is a number or a name. A float is read as its decimal.

    >>> Poisson(0.9).moment(2)
    171/100
    >>> Poisson("a").pgf
    exp(a*(z - 1))
    """
    return Law.define(sp.exp(_number(mean, "The mean") * (Z - 1)))


def Geometric(*, mean: Any = None, success: Any = None, ratio: Any = None, start: Any = 0) -> Law:
    """The law with P(start + k) = success * ratio**k for k = 0, 1, ..., where success + ratio = 1.

    Books disagree on its convention, so give exactly one of `mean`, `success` and `ratio`, by name. The mean includes
    `start`.

    >>> Geometric(success=0.25).mean, Geometric(success=0.25, start=1).mean
    (3, 4)
    """
    name, value = _one_of("geometric", mean=mean, success=success, ratio=ratio)
    if name == "ratio":
        name, value = "success", 1 - _chance(value)
    return NegativeBinomial(successes=1, start=start, **{name: value})


def NegativeBinomial(*, successes: Any, mean: Any = None, success: Any = None, start: Any = 0) -> Law:
    """The law of `start` plus the failures before so many `successes`, which need not be a whole number.

    Give exactly one of `mean`, which includes `start`, and `success`, the probability that a trial succeeds.

    >>> NegativeBinomial(successes=2, mean=6).variance
    24
    """
    name, value = _one_of("negative_binomial", mean=mean, success=success)
    count, first = _number(successes, "successes", positive=True), _count(start, "start")
    if name == "mean":
        odds = _number(exact(value) - first, "The mean less the start") / count
    else:
        odds = 1 / _chance(value, "success", positive=True) - 1
    if odds.free_symbols and name == "success":
        return Law.define(Z**first * (exact(value) / (1 - (1 - exact(value)) * Z)) ** count)
    return Law(checked_transform(Z**first * bounded_power(1 + odds - odds * Z, -count)))


def Uniform(low: Any, high: Any) -> Law:
    """The whole numbers from `low` to `high`, both included."""
    first, last = whole_number(_count(low, "low"), "low"), whole_number(_count(high, "high"), "high")
    if last < first:
        raise InputError("A uniform law needs low <= high.")
    return from_list([0] * first + [sp.Rational(1, last - first + 1)] * (last - first + 1))


def Zipf(exponent: Any) -> Law:
    """P(k) proportional to k**-exponent, from k = 1."""
    power = _number(exponent, "The exponent", sp.Integer(1000))
    if (power - 1).is_nonpositive:
        raise InputError("The exponent of a Zipf law must be above 1.")
    return Law(checked_transform(sp.polylog(power, Z) / sp.zeta(power)))


@exclusive
def from_list(probabilities: Sequence[Any]) -> Law:
    """The law with these probabilities of 0, 1, 2 and so on."""
    masses = [_chance(value) for value in probabilities]
    total = sp.Add(*masses)
    if total != 1 and sp.simplify(total) != 1:
        raise InputError(f"The probabilities add up to {total}, not 1. Numbers are exact: write 1/3 for 0.333.")
    return Law(Listed("A", masses))


@exclusive
def from_pmf(formula: Any, start: int = 0, stop: int | None = None, normalise: bool = False) -> Law:
    """The law with P(k) = `formula` in k, from `start` to `stop`; with `normalise`, proportional to it.

    >>> from_pmf("k", start=1, stop=3, normalise=True).mean
    7/3
    """
    term, first = exact(formula).xreplace({sp.Symbol("k"): INDEX}), whole_number(_count(start, "start"), "start")
    if term.has(Z):
        raise InputError("A pmf formula is written in k. For a pgf in z, leave out pmf(...).")
    if stop is not None:
        last = whole_number(stop, "stop")
        limits.require(last, 20_000, "stop")
        masses = [_number(term.subs(INDEX, k), f"P({k})") for k in range(first, last + 1)]
        total = sp.Add(*masses) if normalise else 1
        return from_list([0] * first + [mass / total for mass in masses if total != 0])
    if missing_values(term) or term == 0:
        raise InputError("A pmf formula without an end must depend on k alone, and not be 0.")
    source = Tabulated(term, first)
    with working_bits(128):
        weights = source.weights(first + 1000)
        last = max((k for k, weight in enumerate(weights) if not weight.is_zero()), default=first)
        if last < first + 500 and all(size.is_zero() for place, size in source.far_terms if place > last):
            head = from_pmf(formula, first, last, normalise)
            return Law(_SeenToEnd("A", head(Z), Z, head.source.support))
        mass = source.binomial_sum(0).real
        if not mass.is_finite():
            raise InputError("The pmf formula has no finite sum.")
        if not normalise and not abs(mass - 1) < 1e-30:
            raise InputError(
                f"The pmf adds up to {mass.str(12, radius=False)}, not 1. To scale it, add normalise=true."
            )
    return Law(source)


class _SeenToEnd(Defined):
    doubt = "a pmf formula was seen to be 0 from some value on, but only at sampled places"


def mixture(weights: Sequence[Any], laws: Sequence[Law]) -> Law:
    """One of the laws, chosen with these probabilities."""
    if len(weights) != len(laws):
        raise InputError("A mixture needs as many weights as laws.")
    from_list(weights)
    parts = [law.as_time() for law in laws] if any(law.continuous for law in laws) else laws
    variable = parts[0].variable
    return Law.define(sp.Add(*(exact(weight) * law(variable) for weight, law in zip(weights, parts))), variable)


def ConstantTime(value: Any) -> Law:
    return Law(Defined("A", sp.exp(-_number(value, "A time") * LAPLACE), LAPLACE))


def Exponential(rate: Any = None, *, mean: Any = None) -> Law:
    """An exponential time. Give its `rate`, or by name its `mean`.

    >>> Exponential(2).solve(10).tail(1)
    0.1353352832 (exact)
    """
    return Gamma(1, rate, mean=mean)


def Erlang(phases: Any, rate: Any = None, *, mean: Any = None) -> Law:
    """The sum of so many exponential `phases`. Give the `rate` of each, or by name the `mean` of the sum.

    >>> Erlang(3, mean=6).variance
    12
    """
    return Gamma(_count(phases, "The number of phases"), rate, mean=mean)


def Gamma(shape: Any, rate: Any = None, *, mean: Any = None) -> Law:
    """A time with a gamma law of any positive `shape`. Give its `rate`, or by name its `mean`.

    >>> Gamma("1/2", 2).mean
    1/4
    """
    name, value = _one_of("This law", rate=rate, mean=mean)
    order, given = _number(shape, "The shape", positive=True), _number(value, f"The {name}", positive=True)
    return Law.define(bounded_power(1 + LAPLACE * (1 / given if name == "rate" else given / order), -order), LAPLACE)


def Hyperexponential(weights: Sequence[Any], rates: Sequence[Any]) -> Law:
    return mixture(weights, [Exponential(rate) for rate in rates])


def ContinuousUniform(low: Any, high: Any) -> Law:
    first = _number(low, "low")
    width = _number(exact(high) - first, "The width of a uniform law", positive=True)
    return Law.define((sp.exp(-first * LAPLACE) - sp.exp(-(first + width) * LAPLACE)) / (width * LAPLACE), LAPLACE)
