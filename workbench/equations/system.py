"""A Markov chain as its user wrote it: state variables, the moves between states, and the laws of the inputs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from workbench.equations.expressions import (
    Both,
    Choice,
    Expression,
    Extreme,
    Floor,
    Name,
    Not,
    PoissonCount,
    Positive,
    RandomSum,
    Total,
    is_constant,
    number,
    substituted,
    total,
)
from workbench.errors import InputError, unknown_name
from workbench.laws.reading.reader import Reader
from workbench.numeric.evaluation import known_sign
from workbench.symbolic.nodes import JointSource, Source
from workbench.syntax.arithmetic import FUNCTIONS, Arithmetic
from workbench.syntax.parser import Node

_OPERATIONS = ("max", "min", "sum", "poisson", "abs", "floor")


@dataclass(frozen=True)
class Move:
    """The next value of each state variable. In discrete time there is one move, with rate 1."""

    rate: Expression
    outcomes: tuple[Expression, ...]


@dataclass
class Inputs:
    laws: dict[str, Source] = field(default_factory=dict)
    joint: dict[tuple[str, ...], JointSource] = field(default_factory=dict)

    def partners(self, names: Iterable[str]) -> frozenset[str]:
        """The names, and the inputs that depend on them."""
        own = frozenset(names)
        return own.union(*(members for members in self.joint if own.intersection(members)))

    def handles(self) -> list[sp.Expr]:
        return [source.handle for source in (*self.laws.values(), *self.joint.values())]


@dataclass
class System:
    states: tuple[str, ...]
    moves: tuple[Move, ...]
    inputs: Inputs
    continuous_time: bool = False

    def closure(self, names: Iterable[str]) -> tuple[str, ...]:
        """These states, and those on which their motion depends."""
        found = set(names) & set(self.states)
        while True:
            needed = set(found)
            for move, (place, state) in itertools.product(self.moves, enumerate(self.states)):
                if state in found and move.outcomes[place] != Name((), state):
                    needed |= (move.outcomes[place].names() | move.rate.names()) & set(self.states)
            if needed == found:
                return tuple(state for state in self.states if state in found)
            found = needed

    def restricted(self, states: tuple[str, ...]) -> System:
        """The chain of some states that move on their own."""
        places, staying = [self.states.index(state) for state in states], tuple(Name((), state) for state in states)
        moves = [Move(move.rate, tuple(move.outcomes[place] for place in places)) for move in self.moves]
        return replace(
            self, states=states, moves=tuple(m for m in moves if not self.continuous_time or m.outcomes != staying)
        )

    def parts(self) -> Iterator[Expression]:
        """Every expression in the rates and the next values, and every one inside those."""
        for move in self.moves:
            for expression in (move.rate, *move.outcomes):
                yield from expression.parts()

    def parameters(self) -> list[sp.Expr]:
        """Every number, symbol and law in it."""
        totals = (part for part in self.parts() if isinstance(part, Total))
        return [*self.inputs.handles(), *(number for part in totals for number in (*part.factors, part.constant))]


def read_system(statements: Sequence[Node], reader: Reader) -> System:
    rates = statements[0].kind == "transition"
    if any(statement.kind != statements[0].kind for statement in statements):
        raise InputError("A model has either system equations or transition rates, not both.")
    sides = [statement.children[0].value if rates else (state_of(statement),) for statement in statements]
    states = tuple(dict.fromkeys(name for side in sides for name in side))
    if (not rates and len(states) < len(sides)) or any(len(set(side)) < len(side) for side in sides):
        raise InputError("A state variable is given two next values. Keep one.")
    for state in states:
        if state in reader.values or state == "z" or state.endswith("'"):
            raise InputError(f"{state} is a state variable, so it cannot have a value, be z, or carry a second prime.")
    binder = Binder(states, Inputs(), reader)
    if not rates:
        moves = [Move(number(1), tuple(binder.count(statement.children[1]) for statement in statements))]
    else:
        moves = [binder.transition(side, *statement.children[1:]) for side, statement in zip(sides, statements)]
    return System(states, tuple(moves), binder.inputs, rates)


def state_of(equation: Node) -> str:
    left = equation.children[0]
    if left.kind != "name" or not left.value.endswith("'"):
        raise InputError("The left side of a system equation is a state with a prime, as in X' = max(X - 1, 0) + A.")
    return str(left.value[:-1])


class Binder:
    """Turns parsed text into expressions, reading each parameter and input on first sight."""

    def __init__(self, states: tuple[str, ...], inputs: Inputs, reader: Reader) -> None:
        self.states, self.inputs, self.reader = states, inputs, reader
        self._labels = itertools.count()
        self._in_time = False

    def count(self, node: Node) -> Expression:
        """An expression whose values are whole numbers."""
        expression = substituted(self._value(node), {})
        self._require_whole(expression)
        return expression

    def transition(self, names: Sequence[str], outcomes: Node, rate: Node) -> Move:
        if len(names) != len(outcomes.children):
            raise InputError(f"A transition of {', '.join(names)} needs one next value for each of them.")
        changed = dict(zip(names, map(self.count, outcomes.children)))
        own = self._value(rate.children[0] if rate.kind == "guarded" else rate)
        if isinstance(own, Total) and is_constant(own) and known_sign(own.constant, "a rate") == -1:
            raise InputError(f"A rate cannot be negative, but one is {own.constant}.")
        if rate.kind == "guarded":
            rate = Node("choice", (), (*rate.children, Node("number", 0)))
        speed = self._value(rate)
        if speed.names() - set(self.states) or any(
            n.kind == "call" and n.value in ("sum", "poisson") for n in rate.walk()
        ):
            raise InputError("A rate depends on the state and on parameters, whose names start in lower case.")
        return Move(speed, tuple(changed.get(state, Name((), state)) for state in self.states))

    def _require_whole(self, expression: Expression, compared: bool = False) -> None:
        if isinstance(expression, Name) and getattr(self.inputs.laws.get(expression.name), "base", 1) == 0:
            name = expression.name
            raise InputError(f"{name} is a continuous time, but a state counts. Use it as in poisson(rate * {name}).")
        if isinstance(expression, Total) and not compared:
            for value in (*expression.factors, expression.constant):
                if value.is_number and not value.is_Integer:
                    raise InputError(f"A state is a whole number, so its equation cannot add or multiply by {value}.")
        if isinstance(expression, RandomSum):
            self._require_whole(expression.item)
        if not isinstance(expression, PoissonCount):
            for operand in expression.operands:
                self._require_whole(operand, isinstance(expression, Positive | Floor))

    def _value(self, node: Node) -> Expression:
        match node.kind:
            case "name" if node.value in self.states:
                return Name((), node.value)
            case "name" if node.value[0].isupper() and not node.value.endswith("'"):
                return self._input(node.value)
            case "prefixed" | "total":
                signs = (node.value,) if node.kind == "prefixed" else ("+", *node.value)
                return total((sp.S(-1 if s == "-" else 1), self._value(c)) for s, c in zip(signs, node.children))
            case "product":
                return self._product(node)
            case "choice":
                then, condition, otherwise = node.children
                return Choice((self._condition(condition), self._value(then), self._value(otherwise)))
            case "guarded":
                raise InputError("A condition needs its alternative, as in: a if condition else b.")
            case "comparison" | "both" | "either" | "denial":
                return Choice((self._condition(node), number(1), number(0)))
            case "call" if node.value in _OPERATIONS:
                return self._operation(node)
            case "call" if node.value not in FUNCTIONS:
                raise unknown_name("function", node.value, _OPERATIONS)
        return number(Arithmetic(self._parameter)(node))

    def _parameter(self, name: str) -> sp.Expr:
        if name == "z":
            raise InputError("z is the variable of the pgf, and cannot be a parameter. Choose another name.")
        value = self._value(Node("name", name)) if name in self.states or name[0].isupper() else None
        if value is None:
            return self.reader.named_number(name)
        if not isinstance(value, Total):
            raise InputError(
                f"{name} is random, so it cannot stand in a power or in a function other than max and min."
            )
        return value.constant

    def _input(self, name: str) -> Expression:
        for key in self.reader.values:
            members = tuple(member.strip() for member in key.split(","))
            if len(members) > 1 and name in members:
                if members not in self.inputs.joint:
                    self.inputs.joint[members] = self.reader.named_joint_law(key, members)
                return Name((), name)
        if (fixed := self.reader.fixed_number(name)) is not None:
            return number(fixed)
        if name not in self.inputs.laws:
            self.inputs.laws[name] = self.reader.named_law(name, self._in_time).source
        return Name((), name)

    def _product(self, node: Node) -> Expression:
        scale, random = sp.S.One, []
        for sign, factor in zip(("*", *node.value), map(self._value, node.children)):
            if isinstance(factor, Total) and is_constant(factor):
                if sign == "/" and factor.constant == 0:
                    raise InputError("An equation divides by zero.")
                scale = scale * factor.constant if sign == "*" else scale / factor.constant
            elif sign == "/":
                raise InputError("An equation cannot divide by something random.")
            else:
                random.append(factor)
        return total([(scale, math.prod(map(_Factor, random), start=_Factor(number(1))).expression)])

    def _operation(self, node: Node) -> Expression:
        name, count = node.value, len(node.children)
        if count < 1 or count != {"sum": 2, "poisson": 1, "abs": 1, "floor": 1}.get(name, max(count, 2)):
            usage = {"sum": "N, A", "poisson": "rate * S", "abs": "a", "floor": "a"}.get(name, "a, b")
            raise InputError(f"Write {name}({usage}).")
        was_in_time = self._in_time
        self._in_time = name == "poisson"
        first = self._value(node.children[0])
        self._in_time = was_in_time and name == "sum"
        rest = [self._value(child) for child in node.children[1:]]
        self._in_time = was_in_time
        if name == "poisson":
            self._require_linear_in_times(first)
            return PoissonCount((first,), next(self._labels))
        if name == "sum":
            self._require_whole(first)
            return self._random_sum(first, rest[0])
        if name == "floor":
            return substituted(Floor((first,)), {})
        return Extreme((first, *(rest or [total([(sp.S.NegativeOne, first)])])), largest=name != "min")

    def _require_linear_in_times(self, mean: Expression) -> None:
        if isinstance(mean, Extreme | Positive | Floor):
            self._require_whole(mean, compared=True)
        elif isinstance(mean, Total | Choice):
            for operand in mean.operands:
                self._require_linear_in_times(operand)

    def _random_sum(self, count: Expression, item: Expression) -> Expression:
        if not item.names() & set(self.states):
            return RandomSum((count,), item, next(self._labels))
        if isinstance(item, Choice) and item.operands[0].names() <= set(self.states):
            return Choice((item.operands[0], *(self._random_sum(count, branch) for branch in item.operands[1:])))
        raise InputError("The items of a sum are fresh inputs. The state may only choose among them, with if and else.")

    def _condition(self, node: Node) -> Expression:
        parts = node.children
        match node.kind:
            case "both":
                return Both(tuple(map(self._condition, parts)))
            case "either":
                return Not((Both(tuple(Not((self._condition(part),)) for part in parts)),))
            case "denial":
                return Not((self._condition(parts[0]),))
            case "comparison":
                values = list(map(self._value, parts))
                return Both(tuple(map(_compare, values, node.value, values[1:])))
        raise InputError("A condition is a comparison, such as X > 0 or J == 1.")


def _compare(left: Expression, relation: str, right: Expression) -> Expression:
    excess, lack = (total([(sp.S.One, a), (sp.S.NegativeOne, b)]) for a, b in ((left, right), (right, left)))
    if relation not in ("==", "!="):
        return Positive((excess if relation[0] == ">" else lack,), strict="=" not in relation)
    equal = Both((Positive((excess,), strict=False), Positive((lack,), strict=False)))
    return equal if relation == "==" else Not((equal,))


@dataclass
class _Factor:
    """A product of random expressions, which is linear only if one of each pair is a choice between constants."""

    expression: Expression

    def __mul__(self, other: _Factor) -> _Factor:
        for one, two in itertools.permutations((self.expression, other.expression)):
            if isinstance(one, Total) and is_constant(one):
                return _Factor(total([(one.constant, two)]))
            if isinstance(one, Choice) and all(map(is_constant, one.operands[1:])):
                branches = ((_Factor(branch) * _Factor(two)).expression for branch in one.operands[1:])
                return _Factor(Choice((one.operands[0], *branches)))
        raise InputError("Two random quantities cannot be multiplied. Write sum(N, A), or A if condition else 0.")
