"""The numbers that users get."""

from __future__ import annotations

import re
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from typing import Any, Literal

import mpmath
import sympy as sp
from flint import acb, arb
from mpmath import libmp

from workbench.errors import InputError

Guarantee = Literal["exact", "proved", "estimated", "simulated"]


def _raw(number: arb) -> Any:
    mantissa, exponent = number.man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent))


def to_mpf(number: arb) -> mpmath.mpf:
    """The midpoint with all its bits, whatever mpmath's precision is."""
    return mpmath.mp.make_mpf(_raw(number.mid()))


def to_mpc(number: acb) -> mpmath.mpc:
    return mpmath.mp.make_mpc((_raw(number.real.mid()), _raw(number.imag.mid())))


def from_mpmath(number: Any) -> acb:
    def part(raw: Any) -> arb:
        return arb((-int(raw[1]) if raw[0] else int(raw[1]), int(raw[2]))) if raw[1] or not raw[2] else arb.nan()

    return acb(part(number.real._mpf_), part(number.imag._mpf_))


class Value(mpmath.mpf):  # type: ignore[misc]
    """An mpmath number that says how far it can be trusted.

    `error` bounds its distance from the true value, in the sense of `guarantee`. `exact` is the closed form, if one is
    known. It prints with the `digits` that were asked for; arithmetic on it runs at mpmath's own precision.

    >>> import workbench as wb
    >>> value = wb.Poisson(1).solve(digits=10).pmf(0)
    >>> value, value.exact, value.error < 1e-10
    (0.3678794412 (exact), exp(-1), True)
    """

    error: mpmath.mpf
    guarantee: Guarantee
    digits: int
    exact: sp.Expr | None
    approximation = False
    """Whether it is the value of an approximate method. The error and the guarantee are then about that value."""

    @staticmethod
    def of(ball: arb, guarantee: Guarantee, digits: int, exact: sp.Expr | None = None) -> Value:
        """The midpoint of a ball, with its radius as the error."""
        return _build(_raw(ball.mid()), _raw(ball.rad()), guarantee, digits, exact)

    @staticmethod
    def infinite(guarantee: Guarantee, digits: int) -> Value:
        """The value of a moment that does not exist."""
        return _build(libmp.finf, libmp.fzero, guarantee, digits, sp.oo)

    def doubted(self, in_doubt: bool) -> Value:
        """This value, made an estimate if what it rests on is in doubt."""
        if in_doubt and self.guarantee in ("exact", "proved"):
            self.guarantee, self.exact = "estimated", None
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _build, (self._mpf_, self.error._mpf_, self.guarantee, self.digits, self.exact), vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def __str__(self) -> str:
        if self._mpf_ == libmp.finf:
            return "inf"
        if self._mpf_ == libmp.fzero:
            return "0"
        if self.exact is not None and self.exact.is_Integer and abs(self.exact) < 10**self.digits:
            return str(self.exact)
        text: str = libmp.to_str(self._mpf_, self.digits, strip_zeros=self.guarantee == "exact", min_fixed=-5)
        if self.guarantee == "exact" and not self._is_written_by(text):
            text = libmp.to_str(self._mpf_, self.digits, strip_zeros=False, min_fixed=-5)
        elif self.guarantee == "exact":
            text = text.removesuffix(".0")
        return text.replace(".e", "e").removesuffix(".")

    def __repr__(self) -> str:
        interval = f" ± {float(self.printed_error()):g}" if self.guarantee == "simulated" else ""
        return f"{self}{interval} ({self.label})"

    def __format__(self, specification: str) -> str:
        """As for a float, except that it refuses to show more digits than it has."""
        text = str(self)
        if "." not in specification or text == "inf" or self._is_written_by(text):
            return format(Decimal(text), specification) if specification else text
        written = format(Decimal(libmp.to_str(self._mpf_, self.digits + 10)), specification)
        if len(re.sub(r"[eE].*|\D", "", written).lstrip("0")) > self.digits:
            raise InputError(
                f"The format {specification} shows more than the {self.digits} digits known. Ask for more."
            )
        return written

    @property
    def label(self) -> str:
        """The guarantee, and before it the word approximation where that applies."""
        return f"approximation, {self.guarantee}" if self.approximation else self.guarantee

    def _repr_latex_(self) -> str:
        mantissa, _, exponent = str(self).partition("e")
        number = r"\infty" if mantissa == "inf" else mantissa + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
        number += rf" \pm \text{{{float(self.printed_error()):g}}}" if self.guarantee == "simulated" else ""
        return rf"${number} \quad \text{{({self.label})}}$"

    def _is_written_by(self, text: str) -> bool:
        if self.exact is None or not self.exact.is_Rational:
            return False
        return bool(self.exact == sp.Rational(*Decimal(text).as_integer_ratio()))

    def printed_error(self) -> str:
        """A bound on the distance of the printed digits from the true value, which includes their rounding."""
        text = str(self)
        if text == "inf" or (text.isdigit() and not self.error and self == int(text)) or self._is_written_by(text):
            return "0"
        bits = 4 * self.digits + 128
        rounding = libmp.mpf_abs(libmp.mpf_sub(libmp.from_str(text, bits), self._mpf_, bits))
        slack = libmp.mpf_shift(libmp.mpf_abs(self._mpf_), 8 - bits)
        total = Decimal(libmp.to_str(libmp.mpf_sum([rounding, slack, self.error._mpf_], 64), 12))
        upward = Context(prec=2, rounding=ROUND_CEILING, Emin=MIN_EMIN, Emax=MAX_EMAX)
        return f"{upward.multiply(total, Decimal('1.000001')):e}"

    def to_json(self) -> dict[str, Any]:
        """The digits, the error and the guarantee as strings, with the closed form if it is not too long."""
        result: dict[str, Any] = {"value": str(self), "error": self.printed_error(), "guarantee": self.guarantee}
        if self.exact is not None and all(abs(n.p) + n.q < 10**1000 for n in self.exact.atoms(sp.Rational)):
            result["exact"] = str(self.exact)
        return result | ({"approximation": True} if self.approximation else {})


def _build(middle: Any, error: Any, guarantee: Guarantee, digits: int, exact: sp.Expr | None) -> Value:
    value: Value = object.__new__(Value)
    value._mpf_ = middle
    value.error, value.guarantee, value.digits, value.exact = mpmath.mp.make_mpf(error), guarantee, digits, exact
    return value
