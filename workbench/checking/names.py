"""The names that a formula may use: the model's, the user's abbreviations, and the indices of sums."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.checking.scope import MOMENT, Scope
from workbench.checking.tokens import spelled
from workbench.errors import InputError

_XI = sp.Symbol("xi")
_CONSTANTS = {"e": sp.E, "pi": sp.pi, "oo": sp.oo}


def derivative(law: str, order: int, argument: sp.Expr) -> sp.Expr:
    """A transform or its derivative at a point, as derivations write it."""
    function = sp.Function(law)
    return sp.Subs(sp.Derivative(function(_XI), (_XI, order)), _XI, argument) if order else function(argument)


def with_primes(expression: sp.Expr) -> sp.Expr:
    """SymPy's derivatives by a variable as derivatives at a point, for which any other point can be put in."""
    fixed = {node: node for node in expression.atoms(sp.Subs)}
    for node in expression.atoms(sp.Derivative):
        if isinstance(node.expr, AppliedUndef) and len(node.expr.args) == 1:
            fixed[node] = derivative(node.expr.name, int(node.derivative_count), node.expr.args[0])
    return expression.xreplace(fixed)


class Names:
    """With `anything`, there is no model: capitalised names are discrete laws, and the others are numbers."""

    def __init__(self, scope: Scope, anything: bool = False) -> None:
        self.scope, self.anything = scope, anything
        self.abbreviations: dict[sp.Symbol, sp.Expr] = {}
        self.functions: dict[str, sp.Lambda] = {}
        self.aliases: dict[str, str] = {}
        self.bound: list[str] = []
        self._spellings = {spelled(name): name for name in scope.names()}

    def law(self, name: str) -> str | None:
        """The model's own name for a law."""
        name = self.aliases.get(name) or self._spellings.get(name, name)
        if self.anything:
            return name if re.fullmatch("[A-Z][0-9]*", name) and sp.Symbol(name) not in self.abbreviations else None
        if self.scope.law(name) is not None:
            return name
        plain = re.sub("(tilde|hat)$", "", name)
        return plain if plain != name and self.is_time(plain) else None

    def function(self, name: str) -> str | None:
        return name if name in self.functions else self.law(name)

    def is_time(self, law: str) -> bool:
        source = self.scope.law(law)
        return source is not None and source.base == 0

    def are_independent(self, laws: Sequence[str]) -> bool:
        sources = {id(self.scope.law(law)) for law in laws}
        return len(sources) == len(laws) and all(law in self.scope.independent for law in laws)

    def number(self, name: str) -> sp.Expr | None:
        name = self._spellings.get(name, name)
        if name in self.bound or sp.Symbol(name) in self.abbreviations or self.scope.number(name) is not None:
            return sp.Symbol(name)
        if (moment := MOMENT.fullmatch(name)) and (law := self.law(moment["law"])):
            return sp.Symbol(f"{moment['kind']}_{law}")
        if self.anything and name[0].islower() and name not in (*_CONSTANTS, *self.functions):
            return sp.Symbol(name)
        return _CONSTANTS.get(name)

    def is_known(self, name: str) -> bool:
        return self.number(name) is not None or self.function(name) is not None

    def subscripted(self, base: str, label: Sequence[str]) -> str | None:
        """The name that a letter with a subscript spells: mu_A, lambda1, or kappa4_A for a subscript 4,A."""
        spellings = [f"{base}_{'_'.join(label)}", f"{base}_{''.join(label)}", f"{base}{'_'.join(label)}"]
        if len(label) > 1 and label[0].isdigit():
            spellings.insert(0, spellings.pop())
        return next((name for name in spellings if name.isidentifier() and self.is_known(name)), None)

    def is_family(self, letter: str) -> bool:
        """Whether it takes an index: z_k is a zero of the kernel, and a_j is P(A = j)."""
        return self.scope.has_zeros if letter == "z" else self.scope.mass_law(letter) is not None

    def member(self, letter: str, index: sp.Expr) -> sp.Expr:
        if index.is_number and not index.is_Integer:
            raise InputError(f"The index of {letter} must be a whole number.")
        return sp.Symbol(f"{letter}_{index}") if index.is_Integer and index >= 0 else sp.Function(f"{letter}_")(index)

    def apply(self, function: str, order: int, argument: sp.Expr) -> sp.Expr:
        if function not in self.functions:
            return derivative(function, order, argument)
        (variable,), body = self.functions[function].args
        return with_primes(body.diff(variable, order) if order else body).subs(variable, argument)

    @contextmanager
    def index(self, name: str, shadows: bool = False) -> Iterator[sp.Symbol]:
        if not shadows and (name in self.bound or (self.is_known(name) and not self.anything)):
            raise InputError(f"{name} already has a meaning, so it cannot be an index. Use another letter.")
        self.bound.append(name)
        try:
            yield sp.Symbol(name)
        finally:
            self.bound.pop()

    def unknown(self, name: str) -> InputError:
        laws = [*self.scope.inputs, *self.aliases]
        moments = [f"{kind}_{law}" for law in laws for kind in ("mu", "sigma")]
        known = [*self.scope.numbers, *map(str, self.abbreviations), *moments, *(f"{law}(...)" for law in laws)]
        near = get_close_matches(name, known, n=1, cutoff=0.7)
        hint = f"Did you mean {near[0]}?" if near else f"Known are {', '.join(known[:12])}." if known else ""
        example = "load" if name == "rho" and self.scope.number("load") is not None else "..."
        return InputError(
            f"Unknown symbol {name}. {hint} To define it, add --where {name}={example}".replace("  ", " ")
        )
