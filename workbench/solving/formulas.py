"""From a formula back to numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from workbench import limits
from workbench.errors import InputError, NoValue, PrecisionError
from workbench.laws.families.unspecified import read_moment
from workbench.laws.quantity import checked_digits
from workbench.laws.reading.reader import Reader
from workbench.numeric.evaluation import ball, is_in_doubt, is_rigorous, value_of
from workbench.numeric.precision import exclusive, refine
from workbench.numeric.roots.guesses import Doubles
from workbench.numeric.value import Value
from workbench.symbolic.exact import cumulants_from_moments, raw_moments, series_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Applied, Constant, Handle, Source, Z, require_values
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic
from workbench.syntax.arithmetic import exact
from workbench.transforms.defined import Defined
from workbench.transforms.portions import mass_letter, probability
from workbench.transforms.products import ZeroValue

Meanings = Callable[[], Mapping[str, Any]]


class _Substitution:
    """Gives the names in a formula their values. `meanings` knows those that a derivation made up."""

    def __init__(self, values: Mapping[str, Any], meanings: Meanings, times: frozenset[str]) -> None:
        self.reader, self.meanings, self.times = Reader(values), meanings, times
        self.field = Field(symbolic=False)
        self.numbers: dict[sp.Expr, sp.Expr] = {}

    def source(self, name: str) -> Source | None:
        if name in self.reader.values:
            return self.reader.named_law(name, name in self.times).source
        found = self.meanings().get(name)
        return found if isinstance(found, Source) else None

    def _joint(self, members: list[str]) -> Source | None:
        key = next((key for key in self.reader.values if key.replace(" ", "").split(",") == members), None)
        return None if key is None else self.reader.named_joint_law(key, members)

    def _marginal(self, name: str) -> Source | None:
        for members in (key.replace(" ", "").split(",") for key in self.reader.values if "," in key):
            if name in members and (joint := self._joint(members)):
                return Defined(name, joint(*(Z if member == name else 1 for member in members)))
        return self.source(name)

    def __call__(self, node: sp.Expr) -> sp.Expr:
        """Symbols stay in place, with their values noted, so that a 0/0 can still be resolved."""
        if isinstance(node, sp.Sum | sp.Product):
            (index, low, high), combine = node.limits[-1], sp.Add if isinstance(node, sp.Sum) else sp.Mul
            low, high = (self(end).xreplace(self.numbers) for end in (low, high))
            if not (low.is_Integer and high.is_Integer):
                raise InputError("A sum or product in the formula has no last term. Use solve for this measure.")
            limits.require(high - low, limits.FINITE_STATES, "The length of a sum")
            term = node.func(node.function, *node.limits[:-1]) if len(node.limits) > 1 else node.function
            return combine(*(self(term.xreplace({index: sp.Integer(k)})) for k in range(low, high + 1)))
        if isinstance(node, sp.Subs) and isinstance(node.expr, sp.Derivative) and len(node.point) == 1:
            return self._function(node.expr.expr.name, int(node.expr.derivative_count), self(node.point[0]))
        if isinstance(node, sp.Derivative) and isinstance(node.expr, AppliedUndef):
            return self._function(node.expr.name, int(node.derivative_count), self(node.expr.args[0]))
        if isinstance(node, AppliedUndef) and len(node.args) == 1:
            return self._function(node.name, 0, self(node.args[0]))
        if node.is_Symbol:
            return self._symbol(node)
        return node.func(*map(self, node.args)) if node.args else node

    def _function(self, name: str, order: int, argument: sp.Expr) -> sp.Expr:
        if name.endswith("_") and (member := self._member(name[:-1], argument.xreplace(self.numbers))) is not None:
            return member
        if (source := self.source(name)) is None:
            raise NoValue(f"No law was given for {name}. Give one as {name}=...")
        return source.derivative(order, argument)

    def _member(self, letter: str, index: sp.Expr) -> sp.Expr | None:
        """A zero z_k, or a probability x_k."""
        if not index.is_Integer:
            return None
        if letter == "z":
            return ZeroValue(self.meanings()["z"], int(index)).handle if "z" in self.meanings() else None
        names = (name for name in (*self.reader.values, *self.meanings()) if name != letter == mass_letter(name))
        source = next(map(self.source, names), None)
        return None if source is None else probability(source, int(index))

    def _symbol(self, symbol: sp.Symbol) -> sp.Expr:
        name = symbol.name
        if name in self.reader.values:
            self.numbers[symbol] = self.reader.number(self.reader.values[name])
            return symbol
        if (moment := read_moment(symbol)) and (source := self._marginal(moment[1])):
            kind, law, order = moment
            moments = raw_moments(source, self.field, order)
            if moments[-1].is_infinite():
                raise InputError(f"The formula needs {name}, which is infinite for this law.")
            value = (moments if kind == "m" else cumulants_from_moments(moments))[-1].expression()
            if kind == "gamma":
                return value / self._symbol(sp.Symbol(f"sigma_{law}")) ** 3
            self.numbers[symbol] = sp.sqrt(value) if kind == "sigma" else value
            return symbol
        if name.startswith("cov_") and (joint := self._joint(name.split("_")[1:])):
            both, one, other = (Applied(joint.handle, *orders, 1, 1) for orders in ((1, 1), (1, 0), (0, 1)))
            return self.field.convert(both - one * other).expression()
        letter, _, index = name.rpartition("_")
        if isinstance(constant := self.meanings().get(name), Constant):
            return constant.handle
        member = self._member(letter, sp.Integer(index)) if index.isdigit() else None
        if member is None:
            raise NoValue(f"No value was given for {name}. Give one as {name}=...")
        return member


@exclusive
def evaluate_with(
    formula: Any, digits: int, values: Mapping[str, Any], meanings: Meanings = dict, times: frozenset[str] = frozenset()
) -> Value:
    substitution, digits = _Substitution(values, meanings, times), checked_digits(digits)
    symbolic = substitution(exact(formula))
    number = symbolic.xreplace(substitution.numbers)
    require_values(number)
    in_doubt = is_in_doubt(*substitution.reader.laws_read())
    if not any(base.xreplace(substitution.numbers) == 0 for base in _divisors(symbolic)):
        with suppress(ZeroDivisionError):
            return _regular_value(number, substitution.field, digits).doubted(in_doubt)
    limits_found = [_limit(symbolic, substitution.numbers, substitution.field, turn) for turn in (1, 2)]
    if not (limits_found[0] - limits_found[1]).is_zero():
        raise InputError("The formula is 0/0 at these values, and its limit depends on how they are approached.")
    return value_of(limits_found[0], digits).doubted(in_doubt)


def _regular_value(number: sp.Expr, field: Field, digits: int) -> Value:
    """Over one denominator, a sum over many zeros has exponentially many terms. For those, balls go first."""
    if (count := len(number.atoms(Handle))) > 5:
        rigorous = is_rigorous(number)
        try:
            found = refine(lambda: ball(number), digits, rigorous)
            return Value.of(found, "proved" if rigorous else "estimated", digits)
        except PrecisionError:
            if count > 9:
                raise
    return value_of(field.convert(number), digits)


def _divisors(expression: sp.Expr) -> list[sp.Expr]:
    return [power.base for power in expression.atoms(sp.Pow) if power.exp.is_negative]


def _limit(expression: sp.Expr, numbers: Mapping[sp.Expr, sp.Expr], field: Field, turn: int) -> Any:
    """The value at a removable singularity, from the series along a line through it."""
    step = sp.Dummy()
    symbols = sorted(numbers, key=str)
    line = {symbol: numbers[symbol] + step * sp.prime(turn + place * turn) for place, symbol in enumerate(symbols)}
    try:
        (series,) = series_of([expression.xreplace(line)], step, 0, 1, field)
        if series.order >= 0:
            return series[0]
    except (NotAnalytic, ArithmeticError):
        pass
    raise InputError("The formula is infinite at these values. Is the system stable there?")


def evaluate(formula: Any, /, digits: int = 20, **values: Any) -> Value:
    """A formula, as text or in SymPy, as a number with so many significant `digits`.

    `values` are given for its symbols, or as whole laws, from which the moments follow. It knows no model, so it checks
    no condition; `Derivation.evaluate` does.

    >>> evaluate("(1 - r)*r**5/(1 - r**6)", r=1).exact
    1/6
    >>> evaluate("mu_A/2 + sigma_A**2/(2*(1 - mu_A))", A="poisson(0.9)")
    4.95 (exact)
    """
    return evaluate_with(formula, digits, values)


def vectorised(
    formula: sp.Expr, names: tuple[str, ...], exactly: Callable[..., Any], positive: Sequence[sp.Expr] = ()
) -> Callable[..., Any]:
    """Doubles where they give a finite result, and `exactly` for the rest, such as 0/0 or the kernel's zeros.

    The doubles are also left out wherever one of the `positive` expressions is not clearly so.
    """

    def is_plain(expression: sp.Expr) -> bool:
        symbols = {symbol.name for symbol in expression.free_symbols}
        return symbols <= set(names) and not expression.has(AppliedUndef, sp.Sum, sp.Product)

    program = Program([formula, *filter(is_plain, positive)], [sp.Symbol(name) for name in names])

    def function(*arguments: Any) -> Any:
        if len(arguments) != len(names):
            raise InputError(f"This function takes {', '.join(names)}.")
        arrays = np.broadcast_arrays(*(np.asarray(argument, float) for argument in arguments))
        result = np.full(arrays[0].shape if arrays else (), math.nan)
        with np.errstate(all="ignore"), suppress(LookupError):
            doubles, *margins = program.run(Doubles(), *arrays) if is_plain(formula) else [math.nan]
            result[...] = np.real(doubles)
            for margin in margins:
                result[...] = np.where(np.real(margin) > 1e-12, result, math.nan)
        for place in map(tuple, np.argwhere(~np.isfinite(result))):
            result[place] = float(exactly(**{name: float(array[place]) for name, array in zip(names, arrays)}))
        return result[()]

    return function


def numpy_function(formula: Any, /, *names: str) -> Callable[..., Any]:
    """A formula as a function of NumPy arrays, in double precision, with these symbols as its arguments.

    >>> numpy_function("(1 - r)/(1 - r**2)", "r")([0, 1, 3])
    array([1.  , 0.5 , 0.25])
    """
    expression = exact(formula)
    return vectorised(expression, tuple(map(str, names)), lambda **values: evaluate(expression, 17, **values))
