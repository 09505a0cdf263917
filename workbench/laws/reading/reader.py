"""Parameter values as users give them, read as numbers or as laws."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.errors import InputError, unknown_name
from workbench.laws import operations
from workbench.laws.core import Law
from workbench.laws.families import fits, standard
from workbench.laws.families.discrete_fit import DiscreteFit
from workbench.laws.families.unspecified import UnspecifiedJointLaw
from workbench.laws.reading.joint import JointLaw
from workbench.laws.reading.validation import checked_transform
from workbench.numeric.precision import exclusive
from workbench.symbolic.nodes import LAPLACE, Applied, JointSource, Z, missing_values
from workbench.syntax.arithmetic import FUNCTIONS, Arithmetic, exact
from workbench.syntax.parser import Node, parse_value
from workbench.words import text_if

_DISCRETE: dict[str, Callable[..., Law]] = {
    "bernoulli": standard.Bernoulli,
    "binomial": standard.Binomial,
    "constant": standard.Deterministic,
    "deterministic": standard.Deterministic,
    "geometric": standard.Geometric,
    "negative_binomial": standard.NegativeBinomial,
    "poisson": standard.Poisson,
    "uniform": standard.Uniform,
    "zipf": standard.Zipf,
    "pmf": standard.from_pmf,
    "unspecified": standard.Unspecified,
    "exponential": standard.Exponential,
    "erlang": standard.Erlang,
    "gamma": standard.Gamma,
    "hyperexponential": standard.Hyperexponential,
    "erlang12": fits.Erlang12,
    "erlang13": fits.Erlang13,
    "discrete_fit": DiscreteFit,
    "h2": fits.H2,
    "two_moment": fits.TwoMoment,
    "continuous_uniform": standard.ContinuousUniform,
    "mixture": standard.mixture,
    "compound": lambda law, item: law.compound(item),
    "shift": lambda law, by: law + by,
    "positive": operations.given_positive,
    "residual": operations.residual,
    "size_biased": operations.size_biased,
}
_TIMES: dict[str, Callable[..., Law]] = _DISCRETE | {
    "constant": standard.ConstantTime,
    "deterministic": standard.ConstantTime,
    "uniform": standard.ContinuousUniform,
}
_LAW_ARGUMENTS = ("law", "item", "laws")


class Reader:
    """Reads values that may refer to each other by name, and notes which of the given ones were used.

    If `settled`, a `Law` is taken as it is, even where a name in it is also that of one of the values.
    """

    def __init__(self, values: Mapping[str, Any] | None = None, settled: bool = False) -> None:
        self.values, self.settled = dict(values or {}), settled
        self.used: set[str] = set()
        self.seen: set[str] = set()
        self.numeric: set[str] = set()
        self._open: list[str] = []
        self._laws: dict[tuple[str, bool], Law] = {}

    @contextmanager
    def _reading(self, name: str) -> Iterator[Any]:
        self.used.add(name)
        self._open.append(name)
        try:
            yield self.values[name]
        except InputError as error:
            if not getattr(error, "__notes__", None):
                error.args = (f"{name}: {error}",)
                error.add_note(f"This is about the value of {name}.")
            raise
        finally:
            self._open.pop()

    def has(self, name: str) -> bool:
        self.seen.add(name)
        return name in self.values and name not in self._open

    def read(self, name: str, how: Callable[[Reader, Any], Any], default: str) -> Any:
        """A declared parameter. Without a value it is the symbol or unspecified law called `default`."""
        if not self.has(name):
            return how(Reader() if default.isidentifier() else self, default)
        with self._reading(name) as value:
            return how(self, value)

    def named_number(self, name: str) -> sp.Expr:
        """The parameter's value, or a symbol if it has none."""
        if not self.has(name):
            return sp.pi if name == "pi" else sp.Symbol(name)
        with self._reading(name) as value:
            number = self.number(value)
            self.numeric.add(name)
            if number.has(Z):
                raise InputError("A number is needed here, not a pgf. The name of an input starts with a capital.")
            return number

    def fixed_number(self, name: str) -> sp.Expr | None:
        """The value of a would-be input that was given a plain number."""
        value = self.values.get(name)
        if isinstance(value, str):
            with self._reading(name):
                value = parse_value(value)
            plain = all(node.kind not in ("name", "call", "list") for node in value.walk())
        else:
            plain = isinstance(value, numbers.Number)
        return self.named_number(name) if plain else None

    def named_law(self, name: str, continuous: bool = False, least: int = 0) -> Law:
        """The parameter's law, or an unspecified one if it has none."""
        if not self.has(name):
            return standard.Unspecified(name, continuous=continuous, least=least)
        if (name, continuous) not in self._laws:
            with self._reading(name) as value:
                self._laws[name, continuous] = self.law(value, continuous, least)
        return self._laws[name, continuous]

    def named_joint_law(self, name: str, members: Sequence[str]) -> JointSource:
        if not self.has(name):
            return UnspecifiedJointLaw(name, members)
        with self._reading(name) as value:
            tree = parse_value(value) if isinstance(value, str) else None
            if tree is not None and tree.kind == "name" and not tree.value.startswith("z"):
                return UnspecifiedJointLaw(tree.value, members)
            return JointLaw(self.formula(tree) if tree else self.from_sympy(value), len(members))

    def number(self, value: Any) -> sp.Expr:
        if isinstance(value, Law | list | tuple):
            raise InputError("A number is needed here, not a law or a list.")
        if isinstance(value, str):
            value = parse_value(value)
        if isinstance(value, Node):
            return Arithmetic(self.named_number, self._no_law)(value)
        number = exact(value)
        return number.xreplace({symbol: self.named_number(symbol.name) for symbol in number.free_symbols})

    def _no_law(self, node: Node) -> None:
        if node.value in _DISCRETE and node.value not in FUNCTIONS:
            raise InputError("A number is needed here, not a law. The name of an input starts with a capital.")

    def law(self, value: Any, continuous: bool = False, least: int = 0) -> Law:
        """`continuous` says that a time is expected, which decides what a bare number or name means."""
        if isinstance(value, Law):
            open_names = [name for name in missing_values(value.source.handle) if self.has(name)]
            return self.law(value.text, continuous, least) if open_names and not self.settled else value
        if isinstance(value, list | tuple | np.ndarray):
            return standard.from_list([self.number(item) for item in value])
        if isinstance(value, str | Node):
            return self._law(parse_value(value) if isinstance(value, str) else value, continuous, least)
        if isinstance(value, sp.Symbol) and value.name != "z":
            return self.named_law(value.name, continuous, least)
        names = {symbol.name for symbol in exact(value).free_symbols}
        in_s = "s" in names and "z" not in names
        return self._transform(self.from_sympy(value, in_s), continuous, in_s or "z" in names)

    def _law(self, node: Node, continuous: bool, least: int = 0) -> Law:
        if node.kind == "list":
            return self.law(node.children)
        if node.kind == "name" and node.value != "z":
            if node.value in _DISCRETE and node.value not in FUNCTIONS and not self.has(node.value):
                raise InputError(f"{node.value} needs its arguments, as in {node.value}(...).")
            return self.named_law(node.value, continuous, least)
        if self._is_family(node):
            return self._family(node, continuous)
        if (total := self._independent_sum(node, continuous)) is not None:
            return total
        names = node.names()
        in_s = "s" in names and "z" not in names and (continuous or not self.has("s"))
        has_law = any(self._is_family(inner) and not _is_coefficient(inner) for inner in node.walk())
        return self._transform(self.formula(node, in_s, continuous), continuous, in_s or has_law or "z" in names)

    def _is_family(self, node: Node) -> bool:
        name = node.value if node.kind == "call" else ""
        return name.lower() in _DISCRETE and not (name == "gamma" and len(node.children) == 1)

    def _independent_sum(self, node: Node, continuous: bool) -> Law | None:
        """A sum such as 1 + poisson(2), which read as a pgf would have a mass above 1."""
        if node.kind != "total":
            return None
        terms = list(zip(("+", *node.value), node.children))
        laws = [
            child
            for sign, child in terms
            if sign == "+" and (self._is_family(child) or (child.kind == "name" and child.value[0].isupper()))
        ]
        shifts = [(sign, child) for sign, child in terms if not any(child is law for law in laws)]
        if not laws or any(child.kind != "number" for _, child in shifts):
            return None
        first, *others = (self._law(child, continuous) for child in laws)
        return sum(others, first) + sum(exact(child.value) * (-1 if sign == "-" else 1) for sign, child in shifts)

    def _transform(self, body: sp.Expr, continuous: bool, has_variable: bool) -> Law:
        """`has_variable` says that it was written in z or s, even if that drops out at these values."""
        if body.has(Z) and body.has(LAPLACE):
            raise InputError("A law is a pgf in z or a transform in s, not both.")
        if body.has(Z) or body.has(LAPLACE):
            return Law(checked_transform(body, Z if body.has(Z) else LAPLACE))
        if has_variable:
            return Law(checked_transform(body, LAPLACE if continuous else Z))
        if body.free_symbols and not body.is_polynomial():
            raise InputError(f"{body} is not a law: a pgf is written in z, and the transform of a time in s.")
        return standard.ConstantTime(body) if continuous else standard.Deterministic(body)

    def formula(self, node: Node, in_s: bool = False, continuous: bool = False) -> sp.Expr:
        """An expression in z, or if `in_s` in s, in which a named law stands for its transform."""

        def lookup(name: str) -> sp.Expr:
            return LAPLACE if in_s and name == "s" else Z if name == "z" else self.named_number(name)

        def call(inner: Node) -> sp.Expr | None:
            if self._is_family(inner) and not _is_coefficient(inner):
                law = self._family(inner, continuous)
                law = law.as_time() if continuous or in_s else law
                return law(law.variable)
            name = inner.value.rstrip("'")
            if name[0].isupper() and name not in FUNCTIONS and len(inner.children) == 1:
                return self.apply(name, len(inner.value) - len(name), arithmetic(inner.children[0]))
            if name not in FUNCTIONS:
                raise unknown_name("law or function", name, [*_DISCRETE, *FUNCTIONS])
            return None

        arithmetic = Arithmetic(lookup, call)
        return arithmetic(node)

    def apply(self, name: str, order: int, argument: sp.Expr, variables: Iterable[sp.Symbol] = (Z, LAPLACE)) -> sp.Expr:
        """A named law's transform at an argument. One that starts from 0 marks an unspecified law as a time."""
        start = argument.xreplace({variable: sp.S(int(variable != LAPLACE)) for variable in variables}).replace(
            lambda node: isinstance(node, Applied) and not any(node.orders) and node.arguments[0] == node.source.base,
            lambda node: sp.S.One,
        )
        continuous = bool(start != argument and sp.expand(start) == 0) or (name, True) in self._laws
        law = self.named_law(name, continuous)
        self._laws.setdefault((name, law.continuous), law)
        return (law.as_time() if continuous else law).source.derivative(order, argument)

    def from_sympy(self, value: Any, in_s: bool = False) -> sp.Expr:
        """A SymPy expression as a transform in z, or if `in_s` in s. Its undefined functions are laws."""
        body = exact(value)
        fixed = {"z": Z, "s": LAPLACE} if in_s else {"z": Z}
        body = body.xreplace({s: fixed.get(s.name) or self.named_number(s.name) for s in body.free_symbols})
        return body.replace(
            lambda node: isinstance(node, AppliedUndef), lambda node: self.apply(node.name, 0, node.args[0])
        )

    def _family(self, node: Node, continuous: bool) -> Law:
        name = node.value.lower()
        family = (_TIMES if continuous else _DISCRETE)[name]
        signature = inspect.signature(family)
        positional = [child for child in node.children if child.kind != "keyword"]
        keywords = {child.value: child.children[0] for child in node.children if child.kind == "keyword"}
        try:
            arguments = signature.bind(*positional, **keywords).arguments
        except TypeError:
            parameters = signature.parameters.values()
            usage = ", ".join(p.name + text_if(p.kind == p.KEYWORD_ONLY, "=") for p in parameters)
            raise InputError(f"Write {name}({usage}). Arguments shown with = must be named.") from None
        values = {key: self._argument(key, child, continuous) for key, child in arguments.items()}
        if name == "unspecified":
            return self.named_law(values["name"], values.get("continuous", continuous), values.get("least", 0))
        return family(**values)

    def _argument(self, key: str, node: Node, continuous: bool) -> Any:
        if key in ("weights", "rates", "laws"):
            if node.kind != "list":
                raise InputError(f"{key} must be a list in square brackets.")
            return [self._argument("law" if key == "laws" else "", child, continuous) for child in node.children]
        if key in _LAW_ARGUMENTS:
            return self._law(node, continuous)
        if key in ("name", "normalise", "continuous"):
            if node.kind != "name" or (key != "name" and node.value.lower() not in ("true", "false")):
                raise InputError(f"{key} must be {'a name' if key == 'name' else 'true or false'}.")
            return node.value if key == "name" else node.value.lower() == "true"
        if key == "formula":
            return Arithmetic(lambda name: None if name == "k" else self.named_number(name))(node)
        return self.number(node)

    def laws_read(self) -> list[sp.Expr]:
        """The handles of the named laws that have been read so far."""
        return [law.source.handle for law in self._laws.values()]

    def require_all_used(self) -> None:
        for name in self.values.keys() - self.used:
            raise unknown_name("parameter", name, sorted(self.seen - {"z", "pi"}))


def _is_coefficient(call: Node) -> bool:
    """Whether it is a number such as binomial(4, 2), and not the law of that name."""
    numeric = call.value == "binomial" and all(child.kind == "number" for child in call.children)
    return bool(numeric and call.children and call.children[-1].value > 1)


@exclusive
def law(value: Any, /, **parameters: Any) -> Law:
    """A law from a pgf in z, a Laplace-Stieltjes transform in s, a list of probabilities, or a name.

    `parameters` give values to the names in it. A transform that is seen not to be that of a law is refused.

    >>> law("(1 - r)*(z - 1)*A(z)/(z - A(z))", r=0.9, A="poisson(r)").mean
    99/20
    """
    reader = Reader(parameters)
    result = reader.law(value)
    reader.require_all_used()
    return result
