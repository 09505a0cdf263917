"""Expressions evaluated in ball arithmetic: as constants, on arrays of points, and as Taylor series."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_series, arb, fmpq

from workbench.errors import InputError, UndecidedError
from workbench.numeric.balls import rounded_down
from workbench.numeric.precision import NeedsPrecision, current_bits, current_run, refine, with_enough_bits
from workbench.numeric.value import Value
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Constant, Handle, missing_values, require_values, sources_in
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic, Ring, Series, TooShort, expand

_METHODS = {
    sp.exp: "exp", sp.log: "log", sp.cosh: "cosh", sp.sinh: "sinh", sp.tanh: "tanh", sp.cos: "cos", sp.sin: "sin",
    sp.atan: "atan", sp.erf: "erf", sp.erfc: "erfc", sp.gamma: "gamma", sp.zeta: "zeta", sp.LambertW: "lambertw",
}  # fmt: skip
_COMPOSED: dict[Any, Callable[..., Any]] = {
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.polylog: lambda order, x: x.polylog(order),
    sp.Abs: lambda x: acb(abs(x)),
    sp.re: lambda x: acb(x.real),
    sp.im: lambda x: acb(x.imag),
    sp.Max: lambda *values: acb(reduce(arb.max, (value.real for value in values))),
    sp.Min: lambda *values: acb(reduce(arb.min, (value.real for value in values))),
    sp.floor: lambda x: acb(x.real.floor()),
}
_HYPERBOLIC: dict[Any, Callable[[Any], Any]] = {
    sp.cosh: lambda x: (x.exp() + (-x).exp()) / 2,
    sp.sinh: lambda x: (x.exp() - (-x).exp()) / 2,
    sp.tanh: lambda x: 1 - 2 / ((2 * x).exp() + 1),
}


def _scalar_function(function: Any) -> Callable[..., acb]:
    if function in _METHODS:
        method: Callable[..., acb] = getattr(acb, _METHODS[function])
        return method
    if function in _COMPOSED:
        return _COMPOSED[function]
    raise InputError(f"The function {function} cannot be evaluated. Give it a law, or write it with known functions.")


def ball(expression: sp.Expr) -> acb:
    """A constant expression at the working precision."""
    if expression.is_Rational:
        return acb(expression.p) if expression.q == 1 else acb(fmpq(expression.p, expression.q))
    return _ball(expression, current_bits(), current_run())


@lru_cache(maxsize=20_000)
def _ball(node: sp.Expr, bits: int, run: int) -> acb:
    if node.is_Add:
        return sum(map(ball, node.args), acb(0))
    if node.is_Mul:
        return math.prod(map(ball, node.args), start=acb(1))
    if node.is_Pow:
        return acb(POINTS.power(ball(node.base), node.exp))
    if isinstance(node, Handle) and isinstance(node.source, Constant):
        return node.source.ball()
    if isinstance(node, Applied):
        if len(node.arguments) > 1:
            return ball(Field(symbolic=False).convert(node).expression())
        return acb(POINTS.apply(node, ball(node.arguments[0])))
    if node in (sp.pi, sp.E, sp.I, sp.EulerGamma):
        return acb({sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler}.get(node, lambda: 1j)())
    if node.is_Symbol:
        raise InputError(f"No value was given for {node}. Give one as {node}=..., or use derive for a formula.")
    return _scalar_function(node.func)(*map(ball, node.args))


class PointAlgebra:
    """Values at one ball, or at a NumPy array of balls."""

    def constant(self, expression: sp.Expr) -> Any:
        return ball(expression)

    def power(self, value: Any, exponent: sp.Expr) -> Any:
        if exponent == -1:
            return 1 / value
        return value ** (int(exponent) if exponent.is_Integer else ball(exponent))

    def function(self, function: Any, *values: Any) -> Any:
        scalar = _scalar_function(function)
        arrays = any(isinstance(value, np.ndarray) for value in values)
        return np.frompyfunc(scalar, len(values), 1)(*values) if arrays else scalar(*values)

    def apply(self, node: Applied, *values: Any) -> Any:
        (order,), (value,) = node.orders, values
        if not isinstance(value, np.ndarray):
            return node.source.taylor(value, order + 1)[order] * math.factorial(order)
        return node.source.values(value) if order == 0 else array([self.apply(node, point) for point in value])


POINTS = PointAlgebra()


def array(balls: Sequence[Any]) -> Any:
    result = np.empty(len(balls), object)
    result[:] = balls
    return result


def values_at(program: Program, points: Any) -> list[Any]:
    """A program's outputs on an array of balls, constants included."""
    outputs = program.run(POINTS, points)
    return [output if isinstance(output, np.ndarray) else array([output] * len(points)) for output in outputs]


def padded(coefficients: Sequence[acb], length: int) -> list[acb]:
    return [*coefficients[:length], *[acb(0)] * (length - len(coefficients))]


def coefficients_of(series: Any, length: int) -> list[Any]:
    """The first coefficients of a FLINT series. Another thread may have cut it short, through FLINT's global cap."""
    if series.prec < length:
        raise NeedsPrecision("another thread changes flint.ctx.cap")
    return padded(series.coeffs(), length)


def real_coefficients(series: Any, length: int) -> list[arb]:
    """The real parts of the first coefficients of a FLINT series."""
    return [term.real for term in coefficients_of(series, length)]


class BallRing(Ring):
    """Series with ball coefficients. A coefficient counts as zero only if it is exactly zero."""

    zero, one = acb(0), acb(1)

    def scalar(self, expression: sp.Expr) -> acb:
        return ball(expression)

    def is_zero(self, coefficient: acb) -> bool:
        return bool(coefficient.is_zero())

    def multiply(self, left: Sequence[acb], right: Sequence[acb], length: int) -> list[acb]:
        if len(left) == 1 or len(right) == 1:
            return [a * b for a in left for b in right]
        return coefficients_of((acb_series(left, prec=length) * acb_series(right, prec=length)), length)

    def invert(self, terms: Sequence[acb], length: int) -> list[acb]:
        if terms[0].contains(0) or not terms[0].is_finite():
            raise NeedsPrecision("a divisor cannot be told from zero")
        return coefficients_of(acb_series(terms, prec=length).inv(), length)

    def raise_to(self, terms: Sequence[acb], exponent: sp.Expr, length: int) -> list[acb]:
        return coefficients_of((acb_series(terms, prec=length) ** ball(exponent)), length)

    def elementary(self, function: Any, terms: Sequence[acb], length: int) -> list[acb]:
        series = acb_series(terms, prec=length)
        if function in _HYPERBOLIC:
            return coefficients_of(_HYPERBOLIC[function](series), length)
        if function not in _METHODS:
            raise NotAnalytic
        return coefficients_of(getattr(series, _METHODS[function])(), length)

    def apply(self, node: Applied, *values: Series) -> Series:
        (order,), (point, rest) = node.orders, values[0].split()
        count = rest.needed()
        coefficients = node.source.taylor(point, order + count)[order:]
        if point == node.source.base:
            count = int(min(count, node.source.finite_moments + 1 - order))
            coefficients = coefficients[:count]
        if order:
            coefficients = [term * math.perm(order + index, order) for index, term in enumerate(coefficients)]
        if len(rest.terms) <= 1:
            return rest.substituted_in(coefficients)
        precision = min(rest.precision, count * rest.order)
        length = math.ceil(precision)
        inner = acb_series([rest[power] for power in range(length)], prec=length)
        return Series(self, coefficients_of(acb_series(coefficients, prec=length)(inner), length), 0, precision)


def taylor_at(program: Program, point: acb, length: int) -> list[list[acb]]:
    """The first Taylor coefficients of each output of a program. Poles must cancel exactly."""
    if length == 1 and not point.is_exact():
        return [[value] for value in program.run(POINTS, point)]
    try:
        outputs = expand(program, BallRing, point, length)
        return [[output[power] for power in range(length)] for output in outputs]
    except (NotAnalytic, TooShort, ZeroDivisionError):
        raise NeedsPrecision("a function has no series where one is needed") from None


def is_rigorous(*expressions: sp.Expr) -> bool:
    return all(source.rigorous for source in sources_in(*expressions))


def value_of(element: Element, digits: int, what: str = "the value", rigorous: bool = True) -> Value:
    """An exact result as a number: `exact` if it is a closed form, and otherwise as good as its atoms."""
    if element.is_infinite():
        atoms = [element.field.atoms[place] for place in element.field.infinite]
        return Value.infinite("exact" if rigorous and is_rigorous(*atoms) else "estimated", digits)
    expression = sp.S.Zero if element.is_zero() else element.expression()
    require_values(expression)
    sound = is_rigorous(expression)
    result = refine(lambda: ball(expression), digits, sound, what)
    if not (sound and rigorous):
        return Value.of(result, "estimated", digits)
    return (
        Value.of(result, "proved", digits) if expression.has(Handle) else Value.of(result, "exact", digits, expression)
    )


def is_in_doubt(*expressions: sp.Expr) -> bool:
    """Whether something that the expressions rest on was assumed without proof."""
    return any(source.doubt for source in sources_in(*expressions))


def sign_of(expression: sp.Expr, what: str) -> int:
    """The sign of a real constant, decided exactly where it is zero."""
    element = Field(symbolic=False).convert(expression)
    if element.is_infinite():
        raise UndecidedError(f"Cannot decide {what}: it involves an infinite moment.")
    if element.is_zero():
        return 0
    reduced = element.expression()

    def decide() -> int:
        value = ball(reduced).real
        if not (value > 0 or value < 0):
            raise NeedsPrecision("it is too close to call")
        return 1 if value > 0 else -1

    return with_enough_bits(decide, what, bits=64)


def known_sign(expression: sp.Expr, what: str) -> int | None:
    """The sign of a real constant, or None if it holds a name without a value."""
    if expression.is_Rational:
        return int(sp.sign(expression))
    return None if missing_values(expression) else sign_of(expression, what)


def floor_of(expression: sp.Expr) -> sp.Expr:
    """The floor, proved where it is a number. SymPy's own rounds a value such as 3*erf(20) up to 3."""
    if expression.is_Rational or missing_values(expression):
        return sp.floor(expression)

    def nearest() -> int:
        value = ball(expression).real
        if not value.rad() < 0.25:
            raise NeedsPrecision("it has too few bits")
        return int(rounded_down(value + 0.5))

    what = f"the whole part of {expression}"
    whole = with_enough_bits(nearest, what)
    return sp.Integer(whole - (sign_of(expression - whole, what) < 0))


def ceiling_of(expression: sp.Expr) -> sp.Expr:
    """The ceiling, proved where it is a number."""
    return sp.ceiling(expression) if missing_values(expression) else -floor_of(-expression)
