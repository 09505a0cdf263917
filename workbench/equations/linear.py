"""Linear forms in the variables of one step, and their bounds under linear constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from workbench.numeric.evaluation import ceiling_of, floor_of


def plain(value: Any) -> Any:
    """Whole numbers as Python's own, which are far quicker than SymPy's."""
    return int(value) if isinstance(value, sp.Integer) else value


@dataclass(frozen=True)
class Linear:
    """A constant plus multiples of variables. As a guard, it states that this is at least 0."""

    factors: Mapping[str, Any]
    constant: Any = 0

    def __add__(self, other: Linear | int) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.factors, plain(self.constant + other))
        sums = {name: self[name] + other[name] for name in {**self.factors, **other.factors}}
        return Linear({name: plain(x) for name, x in sums.items() if x != 0}, plain(self.constant + other.constant))

    def __mul__(self, scale: int | sp.Expr) -> Linear:
        factors = {name: plain(factor * scale) for name, factor in self.factors.items() if scale != 0}
        return Linear(factors, plain(self.constant * scale))

    def __sub__(self, other: Linear | int) -> Linear:
        return self + other * -1

    def __getitem__(self, name: str) -> Any:
        return self.factors.get(name, 0)

    def negated(self) -> Linear:
        """The guard that holds exactly when this one does not."""
        return self * -1 - 1

    def at(self, name: str, value: Linear | int) -> Linear:
        if name not in self.factors:
            return self
        rest: Linear = Linear({n: x for n, x in self.factors.items() if n != name}, self.constant)
        change: Linear | int = value * self.factors[name]
        return rest + change


def variable(name: str) -> Linear:
    return Linear({name: 1})


def guard_for(form: Linear, strict: bool) -> Linear | None:
    """`form > 0` or `form >= 0` as a guard with coprime whole factors; None if a factor is not a number."""
    factors = [sp.S(factor) for factor in form.factors.values()]
    if not all(factor.is_Rational for factor in factors):
        return None
    scaled: Linear = form * sp.Rational(math.lcm(*(x.q for x in factors)), math.gcd(*(x.p for x in factors)) or 1)
    constant = sp.S(scaled.constant)
    if constant.is_number or not all(x.is_Integer for x in constant.as_coefficients_dict().values()):
        return Linear(scaled.factors, plain(ceiling_of(constant) - 1 if strict else floor_of(constant)))
    return scaled - int(strict)


_Row = tuple[frozenset[tuple[Any, int]], int]
_GOAL = object()


def _row(form: Linear, rows: list[_Row]) -> _Row:
    """Symbolic parameters become variables, which are taken to be at least 1."""
    factors: dict[Any, int] = dict(form.factors)
    if isinstance(form.constant, int):
        return frozenset(factors.items()), form.constant
    symbols = dict(sp.expand(form.constant).as_coefficients_dict())
    constant = symbols.pop(sp.S.One, 0)
    rows += [(frozenset([(symbol, 1)]), -1) for symbol in symbols]
    return frozenset((factors | {symbol: int(factor) for symbol, factor in symbols.items()}).items()), int(constant)


def upper_bound(form: Linear, constraints: Iterable[Linear]) -> float | None:
    """A bound on a form over the whole numbers that satisfy the constraints; None if there are certainly none.

    This is Fourier-Motzkin elimination, which suits the handful of variables in one step.
    """
    rows: list[_Row] = []
    for constraint in constraints:
        if all(isinstance(factor, int) for factor in constraint.factors.values()):
            rows.append(_row(constraint, rows))
    if all(isinstance(factor, int) for factor in form.factors.values()):
        factors, constant = _row(form, rows)
        rows.append((factors | {(_GOAL, -1)}, constant))
    tightest = _tightest(rows)
    while names := [name for factors in tightest for name, _ in factors if name is not _GOAL]:
        tightest = _eliminate(tightest, min(set(names), key=lambda name: (names.count(name), str(name))))
    if tightest.get(frozenset(), 0) < 0:
        return None
    return tightest.get(frozenset([(_GOAL, -1)]), math.inf)


def _tightest(rows: Iterable[_Row]) -> dict[frozenset[tuple[Any, int]], int]:
    tightest: dict[frozenset[tuple[Any, int]], int] = {}
    for factors, constant in rows:
        divisor = math.gcd(*(factor for _, factor in factors)) or 1
        key = frozenset((name, factor // divisor) for name, factor in factors)
        tightest[key] = min(tightest.get(key, constant // divisor), math.floor(Fraction(constant, divisor)))
    return tightest


def _eliminate(rows: dict[frozenset[tuple[Any, int]], int], name: Any) -> dict[frozenset[tuple[Any, int]], int]:
    forms = [(dict(factors), constant) for factors, constant in rows.items()]
    kept = [(frozenset(factors.items()), constant) for factors, constant in forms if name not in factors]
    for low, low_constant in (form for form in forms if form[0].get(name, 0) > 0):
        for high, high_constant in (form for form in forms if form[0].get(name, 0) < 0):
            a, b = -high[name], low[name]
            factors = ((other, a * low.get(other, 0) + b * high.get(other, 0)) for other in low | high)
            kept.append((frozenset(item for item in factors if item[1]), a * low_constant + b * high_constant))
    return _tightest(kept)


def never_negative(form: Linear, constraints: Iterable[Linear]) -> bool:
    bound = upper_bound(form * -1, constraints)
    return bound is None or bound <= 0
