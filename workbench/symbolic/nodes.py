"""Generating functions as nodes of SymPy expressions.

Every transform in the workbench is a SymPy expression in `Applied` nodes. A node points to a `Source`: a law, a kernel
root or a solved queue, which knows its own Taylor coefficients, exactly and as balls. Composing sources is then plain
SymPy arithmetic, and one evaluator serves them all.
"""

from __future__ import annotations

import math
import uuid
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from workbench.errors import InputError, NoValue, UndecidedError
from workbench.symbolic.support import ANYTHING, Support

if TYPE_CHECKING:
    from flint import acb

    from workbench.symbolic.field import Element, Field

Z = sp.Symbol("z")
LAPLACE = sp.Symbol("s", complex=True)
"""The variable of Laplace-Stieltjes transforms. The assumption keeps it apart from a parameter called s."""

_COMPUTING = {"ball", "taylor", "_taylor", "values", "survival", "far_tail", "chance_between"}
NO_NUMBERS = "it gives formulas only, and no balls"


class DefiningFormula(NamedTuple):
    """A function as an expression in its variable."""

    body: sp.Expr
    variable: sp.Symbol


class Source:
    """A function of one variable, known by its Taylor coefficients."""

    base = 1
    """Where moments are read: 1 for a pgf, 0 for a Laplace-Stieltjes transform."""
    proof = ""
    """Why its balls enclose the truth, if those of its ingredients do. Without a reason, results are estimates.

    A subclass that computes in a way of its own does not inherit the reason of its parent.
    """
    doubt = ""
    """What was assumed of it without proof. Every result that rests on it is an estimate, closed forms too."""

    proper = True
    """Whether its total mass is 1; a partial pgf has less."""
    elementary = False
    """Whether its exact coefficients are closed forms, given that those of its ingredients are."""
    has_dear_values = False
    """Whether each of its values takes an iteration or a long sum."""
    knows_survival = False
    """Whether it is a time that gives its own `survival`, so that its transform need not be inverted."""
    never_zero = False
    """Whether it is a time that is known to have no atom at 0, which balls could not show."""
    only_mean = False
    """Whether its mean is all that is known of it."""

    def __init_subclass__(cls) -> None:
        if "proof" not in vars(cls) and vars(cls).keys() & _COMPUTING:
            cls.proof = ""

    def __init__(self, name: str, key: Hashable = None) -> None:
        self.name = name
        self.key = uuid.uuid4().hex if key is None else (name, key)

    def __call__(self, *arguments: Any) -> sp.Expr:
        return Applied(self.handle, *[0] * len(arguments), *arguments)

    def derivative(self, order: int, argument: Any) -> sp.Expr:
        return Applied(self.handle, order, argument)

    @property
    def rigorous(self) -> bool:
        return bool(self.proof) and not self.doubt

    @property
    def handle(self) -> Handle:
        return Handle(self)

    @property
    def defining_formula(self) -> DefiningFormula | None:
        """The expression that it stands for, if it is no more than that."""
        return None

    @property
    def support(self) -> Support:
        return ANYTHING

    @property
    def finite_moments(self) -> float:
        """The highest order of a finite moment."""
        return math.inf

    def ingredients(self) -> Iterable[sp.Expr]:
        """The expressions that it is made from."""
        return ()

    def missing(self) -> set[str]:
        """The names that need a value before this source, apart from its ingredients, has numbers."""
        return set()

    def conditions(self) -> list[sp.Expr]:
        """Expressions that must be positive for it to exist."""
        return []

    def growth_margins(self, order: int) -> list[sp.Expr]:
        """Expressions in names without a value that must be positive, or its moments up to this order grow for ever."""
        return []

    def provisos(self, field: Field, order: int) -> list[sp.Rel]:
        """What must hold for the moment of this order to be finite, where its formula does not show that."""
        return []

    @cached_property
    def ancestry(self) -> list[Source]:
        """This source and all that it is made from."""
        return [self, *sources_in(*self.ingredients())]

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        """An exact Taylor coefficient. Where no formula is known, the derivative stays an atom of the field."""
        if point == 0 and self.base == 1 and order not in self.support:
            return field.zero
        infinite = point == self.base and order > self.finite_moments
        return field.atom(self.derivative(order, point), infinite) / math.factorial(order)

    def taylor(self, point: acb, length: int) -> list[acb]:
        """The first Taylor coefficients as balls, at the working precision."""
        raise InputError(f"{self.name} has no value. Give it one, or use derive for a formula.")

    def values(self, points: Any) -> Any:
        """Its values on a NumPy array of balls."""
        values = points.copy()
        values[:] = [self.taylor(point, 1)[0] for point in points]
        return values

    def chance_between(self, low: int, high: float) -> acb | None:
        """P(low <= X <= high), where that is had more directly than from the probabilities."""
        return None

    def far_tail(self, value: int) -> acb | None:
        """P(X > value) without the probabilities before it, where that can be had to the working precision."""
        return None

    def survival(self, time: sp.Expr) -> acb:
        """P(T > time) for a time that is not negative, at the working precision."""
        raise TypeError("Only a source that knows_survival has this.")

    def spelled_out(self) -> sp.Expr | None:
        """A formula in s that is too unwieldy for any other use, but by which its transform can be inverted."""
        return None

    def watch(self, point: acb) -> list[acb]:
        """Real numbers whose signs stay as they are from the base point up to the dominant singularity."""
        raise UndecidedError(f"{self.name} cannot be continued beyond the unit circle, so its tail is not known.")

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        """The function as a user sees it."""
        return sp.Function(self.name)(*arguments)


class JointSource(Source):
    """A function of several variables: the joint pgf of inputs that depend on each other."""

    marginals: Sequence[Support]

    def inlined(self, orders: Sequence[int], arguments: Sequence[sp.Expr]) -> sp.Expr | None:
        """A mixed derivative as an explicit expression, if there is one."""
        return None

    def mixed_coefficient(self, field: Field, orders: Sequence[int], point: Sequence[sp.Expr]) -> Element:
        return field.atom(Applied(self.handle, *orders, *point)) / math.prod(map(math.factorial, orders))


class Constant(Source):
    """A number that is defined rather than written down, such as a zero of a kernel."""

    explanation = ""
    """A sentence for derivations, where their steps do not introduce the number."""

    def exact(self, field: Field) -> Element:
        return field.atom(self.handle)

    def ball(self) -> acb:
        raise InputError(f"{self.name} has no value. Give every parameter one, or use derive for a formula.")

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return sp.Symbol(self.name)


class Handle(sp.AtomicExpr):  # type: ignore[misc]
    """A source inside a SymPy expression. On its own it stands for a `Constant`."""

    is_commutative = True
    source: Source

    def __new__(cls, source: Source) -> Handle:
        handle: Handle = super().__new__(cls)
        handle.source = source
        return handle

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A source can hold expressions with its own handle, so the hash must exist before the source is whole.
        return _restore_handle, (self._hashable_content(),), {"source": self.source}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def _hashable_content(self) -> tuple[str, ...]:
        if "content" not in self.__dict__:
            self.content = (self.source.name, str(self.source.key))
        return self.content

    def _sympystr(self, printer: Any) -> str:
        return self._hashable_content()[0]


def _restore_handle(content: tuple[str, str]) -> Handle:
    handle: Handle = sp.AtomicExpr.__new__(Handle)
    handle.content = content
    return handle


class Applied(sp.Expr):  # type: ignore[misc]
    """A source, or a derivative of it, at an argument: `Applied(handle, *orders, *arguments)`."""

    is_commutative = True
    is_number = False

    def __new__(cls, handle: Handle, *rest: Any) -> Applied:
        node: Applied = super().__new__(cls, handle, *(sp.Integer(x) if isinstance(x, int) else x for x in rest))
        return node

    @property
    def source(self) -> Any:
        return self.args[0].source

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(int(order) for order in self.args[1 : (len(self.args) + 1) // 2])

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[(len(self.args) + 1) // 2 :])

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        terms = []
        for place, argument in enumerate(self.arguments):
            raised = [order + (index == place) for index, order in enumerate(self.orders)]
            terms.append(Applied(self.args[0], *raised, *self.arguments) * argument.diff(variable))
        return sp.Add(*terms)

    def _sympystr(self, printer: Any) -> str:
        primes = "'" * sum(self.orders)
        return f"{self.source.name}{primes}({', '.join(map(printer._print, self.arguments))})"


def nodes_of(*expressions: sp.Basic) -> set[sp.Basic]:
    """Every subexpression, each visited once however often it is shared."""
    seen: set[sp.Basic] = set()
    stack = list(expressions)
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            stack.extend(node.args)
    return seen


def sources_in(*expressions: sp.Expr) -> list[Source]:
    """The sources that the expressions use, directly or through other sources."""
    direct = [node.source for node in nodes_of(*expressions) if isinstance(node, Handle)]
    found = {source.key: source for each in direct for source in each.ancestry}
    return sorted(found.values(), key=lambda source: source.name)


def missing_values(*expressions: sp.Expr) -> set[str]:
    """The symbols and unspecified laws that keep the expressions from being numbers, transform variables apart."""
    sources = sources_in(*expressions)
    everything = [*expressions, *(part for source in sources for part in source.ingredients())]
    symbols = {node for node in nodes_of(*everything) if node.is_Symbol and not node.is_Dummy}
    return {symbol.name for symbol in symbols - {Z, LAPLACE}}.union(*(source.missing() for source in sources))


def unused_name(name: str, *expressions: sp.Expr) -> str:
    """A name for a function that a derivation introduces, which must not be taken for one of the user's laws."""
    taken = {part for names in missing_values(*expressions) for part in names.split(",")}
    taken |= {source.name for source in sources_in(*expressions) if source.missing()}
    return next(candidate for k in range(len(taken) + 1) if (candidate := name + name[-1] * k) not in taken)


def require_values(*expressions: sp.Expr) -> None:
    if names := sorted(missing_values(*expressions)):
        raise NoValue(
            f"No value was given for {', '.join(names)}. Give one as {names[0]}=..., or use derive for a formula."
        )
