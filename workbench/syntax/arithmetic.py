"""From trees, and from Python's own numbers, to exact SymPy expressions."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from workbench import limits
from workbench.errors import InputError, unknown_name
from workbench.syntax.parser import Node, parse_value
from workbench.words import counted

FUNCTIONS: dict[str, tuple[Any, int]] = {
    name: (getattr(sp, name), 2 if name in ("polylog", "binomial") else 1)
    for name in [
        "exp",
        "log",
        "sqrt",
        "cosh",
        "sinh",
        "tanh",
        "cos",
        "sin",
        "atan",
        "erf",
        "erfc",
        "gamma",
        "factorial",
        "binomial",
        "zeta",
        "polylog",
    ]
} | {"ln": (sp.log, 1), "LambertW": (sp.LambertW, 1)}


class Arithmetic:
    """Evaluates a tree. `lookup` gives a name's value, or None to make it a symbol; `call` may add functions."""

    def __init__(
        self,
        lookup: Callable[[str], sp.Expr | None] = lambda name: None,
        call: Callable[[Node], sp.Expr | None] = lambda node: None,
    ) -> None:
        self.lookup, self.call = lookup, call

    def __call__(self, node: Node) -> sp.Expr:
        value = self._evaluate(node)
        if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise InputError("A formula divides by zero, or is infinite. Check its numbers.")
        return value

    def _evaluate(self, node: Node) -> sp.Expr:
        match node.kind:
            case "number":
                return exact(node.value)
            case "name":
                return self._name(node.value)
            case "prefixed":
                return self._evaluate(node.children[0]) * (-1 if node.value == "-" else 1)
            case "total":
                terms = zip(("+", *node.value), map(self._evaluate, node.children))
                return sp.Add(*(-term if sign == "-" else term for sign, term in terms))
            case "product":
                factors = zip(("*", *node.value), map(self._evaluate, node.children))
                return sp.Mul(*(1 / factor if sign == "/" else factor for sign, factor in factors))
            case "power":
                base, exponent = map(self._evaluate, node.children)
                return bounded_power(sp.E if base == sp.Symbol("e") else base, exponent)
            case "call":
                return self._call(node)
        raise InputError(f"A number or a formula is needed, not a {'list' if node.kind == 'list' else 'condition'}.")

    def _name(self, name: str) -> sp.Expr:
        if name.endswith("'"):
            raise InputError(f"{name} cannot stand here: a right side reads the old state, without a prime.")
        value = self.lookup(name)
        return value if value is not None else sp.pi if name == "pi" else sp.Symbol(name)

    def _call(self, node: Node) -> sp.Expr:
        if (value := self.call(node)) is not None:
            return value
        if node.value not in FUNCTIONS:
            raise unknown_name("function", node.value, FUNCTIONS)
        function, count = FUNCTIONS[node.value]
        if len(node.children) != count:
            raise InputError(f"{node.value} takes {counted(count, 'argument')}.")
        arguments = list(map(self._evaluate, node.children))
        if node.value not in ("log", "ln", "sqrt", "atan"):
            most = 5000 if node.value in ("factorial", "gamma", "binomial", "zeta", "polylog") else limits.ARGUMENT
            limits.require(_size(arguments[0]), most, f"The argument of {node.value}")
        if node.value == "exp":
            for term in sp.Add.make_args(arguments[0]):
                if term.has(sp.log):
                    limits.require(abs(term.as_coeff_Mul()[0]), limits.DEGREE, "An exponent")
        return function(*arguments)


def _size(value: sp.Expr) -> sp.Expr | int:
    """The size of a finite number, and 0 for anything else."""
    size = abs(value if value.is_Rational else value.evalf(5)) if value.is_number else sp.nan
    return size if size.is_Number and size.is_finite else 0


def bounded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """A power, refused before it is computed if it would be enormous."""
    limits.require(_size(exponent), limits.DEGREE, "An exponent")
    if exponent.is_Rational:
        number = base.as_independent(*base.free_symbols, as_Add=False)[0] if base.free_symbols else base
        size = sum(abs(part.p).bit_length() + part.q.bit_length() - 2 for part in number.atoms(sp.Rational))
        limits.require(size * abs(exponent), 100 * limits.NUMBER_BITS, "The size of a power, in bits,")
    result = base**exponent
    if result.is_Pow and result.exp.is_Rational:
        limits.require(abs(result.exp), limits.DEGREE, "An exponent")
    return result


def exact(value: Any) -> sp.Expr:
    """A number, text or SymPy expression, with every decimal taken as written: 0.9 is 9/10."""
    if isinstance(value, str):
        return Arithmetic()(parse_value(value))
    if isinstance(value, sp.Expr):
        floats = {number: exact(Decimal(repr(float(number)) if number._prec <= 53 else str(number)))
                  for number in value.atoms(sp.Float)}  # fmt: skip
        symbols = {symbol: sp.Symbol(symbol.name) for symbol in value.free_symbols if type(symbol) is sp.Symbol}
        return value.xreplace(floats | symbols)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        decimal = Decimal(str(value))
        if decimal.is_finite():
            return exact(Fraction(decimal))
    raise InputError(f"{value!r} is not a number or a formula.")
