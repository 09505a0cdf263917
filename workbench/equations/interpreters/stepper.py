"""The law of the next state, straight from the equations, with no generating function of the state.

This shares nothing with the translation beyond the parsed equations, which is what makes the chain a second opinion.
Probabilities are whole multiples of a tiny unit, rounded up so that a possible outcome never gets weight 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, fmpz_poly

from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression, substituted
from workbench.equations.reach import negative_state
from workbench.equations.system import Inputs, System
from workbench.errors import UndecidedError
from workbench.numeric.balls import rounded_up
from workbench.numeric.evaluation import ball, ceiling_of, floor_of, known_sign
from workbench.numeric.precision import working_bits
from workbench.symbolic.nodes import Source, Z
from workbench.transforms.defined import Defined, probabilities


class NegativeCount(ArithmeticError):
    pass


class FixedPointPmf(NamedTuple):
    """The weights of `first`, `first + 1` and so on."""

    first: int
    weights: Any

    def items(self) -> Iterator[tuple[int, int]]:
        return ((value, weight) for value, weight in enumerate(self.weights, self.first) if weight)


class Stepper:
    def __init__(self, inputs: Inputs, bits: int, kept: int = 4, longest: int = 1 << 16) -> None:
        """The first `kept` values of each law stay however rare they are, since one of them may pass a threshold.

        An input that needs a table of more than `longest` values is an error.
        """
        self.longest = longest
        self.inputs, self.bits, self.one, self.kept = inputs, bits + 40, 1 << bits + 40, kept
        self.complete = True
        """Whether no tail has been cut off so far."""
        self._known: dict[Any, Any] = {}

    def _remember(self, key: Any, compute: Any) -> Any:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def scaled(self, product: Any) -> Any:
        """The product of two weights as a weight."""
        return -(-product >> self.bits)

    def transitions(self, system: System, state: Sequence[int]) -> tuple[Any, Any]:
        """The states that can follow this one, a row each, and their weights. A state may be listed several times."""
        values, places, weights = dict(zip(system.states, state)), [np.array([state])], [np.zeros(1, object)]
        try:
            for move in system.moves:
                rate = substituted(move.rate, values)
                assert isinstance(rate, tree.Total)
                if known_sign(rate.constant, "whether a rate is positive") == 1:
                    reached, shares = self.joint([substituted(outcome, values) for outcome in move.outcomes])
                    places.append(reached)
                    weights.append(shares if rate.constant == 1 else self.scaled(shares * self.number(rate.constant)))
            if min(reached.min() for reached in places) < 0:
                raise NegativeCount
        except NegativeCount:
            raise negative_state(system.states, state) from None
        return np.concatenate(places), np.concatenate(weights)

    def outcomes(self, expressions: Sequence[Expression]) -> Iterator[tuple[int, list[FixedPointPmf]]]:
        """Cases with their weights, in each of which the expressions are independent, with these laws."""
        shared = self._shared(Expression(tuple(expressions)), frozenset())
        if shared is not None:
            cases = (([substituted(e, values) for e in expressions], weight) for values, weight in self._cases(shared))
        elif (draw := _repeated_draw(expressions)) is not None:
            cases = (
                ([_with_draw(e, draw, value) for e in expressions], weight)
                for value, weight in self.spread(draw).items()
            )
        else:
            yield self.one, [self._spread(expression) for expression in expressions]
            return
        for settled, weight in cases:
            for inner, spreads in self.outcomes(settled):
                yield self.scaled(weight * inner), spreads

    def joint(self, expressions: Sequence[Expression]) -> tuple[Any, Any]:
        """The possible values, one row each, and their weights. Far from the boundary only constants differ."""
        offsets = [e.constant if isinstance(e, tree.Total) else sp.S.Zero for e in expressions]
        shapes = tuple(tree.total([(sp.S.One, e)], -offset) for e, offset in zip(expressions, offsets))
        values, weights = self._remember(("joint", shapes), lambda: self._joint(shapes))
        return values + np.array(offsets, int), weights

    def _joint(self, expressions: Sequence[Expression]) -> tuple[Any, Any]:
        places, weights = [], []
        for weight, spreads in self.outcomes(expressions):
            present = [np.flatnonzero(spread.weights) for spread in spreads]
            grid = np.stack(np.meshgrid(*present, indexing="ij"), axis=-1).reshape(-1, len(spreads))
            places.append(grid + [spread.first for spread in spreads])
            factors = (spread.weights[column] for spread, column in zip(spreads, grid.T))
            weights.append(reduce(lambda a, b: self.scaled(a * b), factors, weight))
        return np.concatenate(places), np.concatenate(weights)

    def number(self, value: sp.Expr) -> int:
        """A rate as a weight."""
        with working_bits(2 * self.bits):
            weight: int = self._remember(value, lambda: self._weight(ball(value)))
        return weight

    def spread(self, expression: Expression) -> FixedPointPmf:
        return self.mixed((weight, spread) for weight, (spread,) in self.outcomes([expression]))

    def _shared(self, expression: Expression, outside: frozenset[str]) -> str | None:
        if isinstance(expression, tree.Name):
            return expression.name if self.inputs.partners([expression.name]) & outside else None
        parts = (self._shared(part, outside | expression.rivals(i)) for i, part in enumerate(expression.operands))
        return next(filter(None, parts), None)

    def _cases(self, name: str) -> list[tuple[dict[str, int], int]]:
        if name in self.inputs.laws:
            if not self.inputs.laws[name].base:
                raise UndecidedError(f"The chain cannot use the continuous time {name} twice in one step.")
            return [({name: value}, weight) for value, weight in self._spread(tree.Name((), name)).items()]
        members, law = next(item for item in self.inputs.joint.items() if name in item[0])

        def joint_cases() -> list[tuple[dict[str, int], int]]:
            # With powers of z this far apart, one series holds all the joint probabilities that matter.
            sizes = [sum((first, len(weights))) for first, weights in map(self._marginal, members)]
            if math.prod(sizes) > self.longest:
                raise UndecidedError("The tails of a joint law are too long for a truncated chain.")
            strides = [math.prod(sizes[:place]) for place in range(len(sizes))]
            flat = self._tabulate(Defined("joint", law(*(Z**stride for stride in strides))))
            return [({m: code // s % n for m, s, n in zip(members, strides, sizes)}, w) for code, w in flat.items()]

        cases: list[tuple[dict[str, int], int]] = self._remember(members, joint_cases)
        return cases

    def _marginal(self, name: str) -> FixedPointPmf:
        members, law = next(item for item in self.inputs.joint.items() if name in item[0])
        return self._tabulate(Defined(name, law(*(Z if member == name else 1 for member in members))))

    def _tabulate(self, source: Source) -> FixedPointPmf:
        support, length = source.support, max(16, self.kept)
        while length <= self.longest:
            with working_bits(2 * self.bits + length // 2):
                terms = probabilities(source, length)[:length]
                if length > support.greatest or abs(1 - sum(terms, acb(0))) * self.one < 1024:
                    self.complete &= length > support.greatest
                    return self._trimmed(FixedPointPmf(0, _array(map(self._weight, terms))), support.bounded)
            length *= 2
        raise UndecidedError("The tail of an input is too long for a truncated chain to reach these digits.")

    def _weight(self, term: acb) -> int:
        return 0 if term.contains(0) and term.rad() * self.one < 1 else int(rounded_up(term.real * self.one))

    def _trimmed(self, spread: FixedPointPmf, bounded: bool = False) -> FixedPointPmf:
        present = np.flatnonzero(spread.weights)
        heavy = present if bounded or self.complete else np.flatnonzero(spread.weights > 1 << 16)
        last = max(heavy[-1], present[: self.kept][-1])
        return FixedPointPmf(spread.first + int(present[0]), spread.weights[present[0] : last + 1])

    def _point(self, value: int) -> FixedPointPmf:
        return FixedPointPmf(value, _array([self.one]))

    def mixed(self, parts: Iterable[tuple[int, FixedPointPmf]]) -> FixedPointPmf:
        parts = [part for part in parts if part[0]]
        first = min(spread.first for _, spread in parts)
        weights = np.zeros(max(spread.first + len(spread.weights) for _, spread in parts) - first, object)
        for weight, spread in parts:
            weights[spread.first - first :][: len(spread.weights)] += weight * spread.weights
        return FixedPointPmf(first, self.scaled(weights))

    def _convolved(self, left: FixedPointPmf, right: FixedPointPmf) -> FixedPointPmf:
        if len(left.weights) == 1 or len(right.weights) == 1:
            return FixedPointPmf(left.first + right.first, max(right.weights, left.weights, key=len))
        product = fmpz_poly(list(left.weights)) * fmpz_poly(list(right.weights))
        return self._trimmed(FixedPointPmf(left.first + right.first, self.scaled(_array(map(int, product.coeffs())))))

    def _compound(self, count: FixedPointPmf, item: FixedPointPmf, key: Any) -> FixedPointPmf:
        if count.first < 0:
            raise NegativeCount
        powers = self._remember(("powers", key), lambda: [self._point(0)])
        while len(powers) < count.first + len(count.weights):
            powers.append(self._convolved(powers[-1], item))
        return self._trimmed(self.mixed((weight, powers[value]) for value, weight in count.items()))

    def _spread(self, expression: Expression) -> FixedPointPmf:
        if isinstance(expression, tree.Total):
            parts = (_stretched(self._spread(o), int(f)) for f, o in zip(expression.factors, expression.operands))
            return reduce(self._convolved, parts, self._point(int(expression.constant)))
        spread: FixedPointPmf = self._remember(expression, lambda: self._compute(expression))
        return spread

    def _compute(self, expression: Expression) -> FixedPointPmf:
        operands = expression.operands
        if isinstance(expression, tree.Name):
            law = self.inputs.laws.get(expression.name)
            return self._marginal(expression.name) if law is None else self._tabulate(law)
        if isinstance(expression, tree.Choice):
            return self._chosen(expression, self._spread)
        if isinstance(expression, tree.RandomSum):
            if operands[0] == tree.number(0):
                return self._point(0)
            item = self._remember(("item", expression.item), lambda: self.spread(expression.item))
            return self._compound(self._spread(operands[0]), item, expression.item)
        if isinstance(expression, tree.PoissonCount):
            return self._events(operands[0], sp.S.One)
        if isinstance(expression, tree.Floor):
            form, scale, constant = _in_whole_multiples(operands[0])
            parts = ((value + constant, weight) for value, weight in self._spread(form).items())
            return self.mixed((weight, self._point(int(floor_of(value / scale)))) for value, weight in parts)
        assert isinstance(expression, tree.Extreme)
        sign = 1 if expression.largest else -1
        return _stretched(reduce(self._larger, (_stretched(self._spread(o), sign) for o in operands)), sign)

    def _chosen(self, choice: Expression, law: Any) -> FixedPointPmf:
        chances = self._chances(choice.operands[0])
        return self.mixed((weight, law(branch)) for weight, branch in zip(chances, choice.operands[1:]) if weight)

    def _larger(self, left: FixedPointPmf, right: FixedPointPmf) -> FixedPointPmf:
        low, high = sorted((left, right), key=lambda spread: spread.first)
        if low.first + len(low.weights) <= high.first:
            return high
        first = low.first
        size = max(spread.first + len(spread.weights) for spread in (left, right)) - first
        a, b = np.zeros((2, size), object)
        a[left.first - first :][: len(left.weights)], b[right.first - first :][: len(right.weights)] = left[1], right[1]
        return self._trimmed(FixedPointPmf(first, self.scaled(a * np.cumsum(b) + b * (np.cumsum(a) - a))), bounded=True)

    def _chances(self, condition: Expression) -> tuple[int, int]:
        """The weights with which a condition holds, and fails."""
        if isinstance(condition, tree.Not):
            return self._chances(condition.operands[0])[::-1]
        if isinstance(condition, tree.Both):
            holds, fails = self.one, 0
            for yes, no in map(self._chances, condition.operands):
                holds, fails = self.scaled(holds * yes), fails + self.scaled(holds * no)
            return holds, fails
        assert isinstance(condition, tree.Positive)
        form, _, constant = _in_whole_multiples(condition.operands[0])
        spread, bound = self._spread(form), -constant
        cut = max(int(floor_of(bound) + 1 if condition.strict else ceiling_of(bound)) - spread.first, 0)
        return sum(spread.weights[cut:]), sum(spread.weights[:cut])

    def _events(self, time: Expression, rate: sp.Expr) -> FixedPointPmf:
        """The Poisson events in a time."""

        def compute() -> FixedPointPmf:
            if isinstance(time, tree.Total):
                if rate * time.constant < 0:
                    raise NegativeCount
                start = self._tabulate(Defined("N", sp.exp(rate * time.constant * (Z - 1))))
                return reduce(
                    self._convolved, (self._events(o, rate * f) for f, o in zip(time.factors, time.operands)), start
                )
            if rate < 0:
                raise UndecidedError("The chain cannot subtract a random amount from the mean of a Poisson count.")
            if isinstance(time, tree.Choice):
                return self._chosen(time, lambda branch: self._events(branch, rate))
            law = self.inputs.laws.get(time.name) if isinstance(time, tree.Name) else None
            if law is not None and not law.base:
                return self._tabulate(Defined("N", law(rate * (1 - Z))))
            count, item = (time.operands[0], time.item) if isinstance(time, tree.RandomSum) else (time, tree.number(1))
            return self._compound(self._spread(count), self._events(item, rate), (item, rate))

        spread: FixedPointPmf = self._remember((time, rate), compute)
        return spread


def _repeated_draw(expressions: Sequence[Expression]) -> Expression | None:
    """A random sum or a Poisson count that is read twice, as both sides of == and of abs are. Inner ones come first."""
    found: list[Expression] = []
    stack = list(expressions)
    while stack:
        part = stack.pop()
        stack += part.operands
        found += [part] if isinstance(part, tree.RandomSum | tree.PoissonCount) else []
    return next((draw for draw in reversed(found) if found.count(draw) > 1), None)


def _with_draw(expression: Expression, draw: Expression, value: int) -> Expression:
    def replaced(part: Expression) -> Expression:
        return tree.number(value) if part == draw else part.map(replaced)

    return substituted(replaced(expression), {})


def _in_whole_multiples(form: Expression) -> tuple[Expression, int, sp.Expr]:
    """The form as (whole multiples + a constant)/scale, in the order: multiples, scale, constant."""
    if not isinstance(form, tree.Total):
        return form, 1, sp.S.Zero
    if not all(factor.is_Rational for factor in form.factors):
        raise UndecidedError("In a condition or a floor, the chain needs the multiples of inputs to be fractions.")
    scale = math.lcm(*(factor.q for factor in form.factors))
    return tree.Total(form.operands, tuple(f * scale for f in form.factors), sp.S.Zero), scale, form.constant * scale


def _array(values: Iterable[int]) -> Any:
    return np.array(list(values), object)


def _stretched(spread: FixedPointPmf, factor: int) -> FixedPointPmf:
    if factor == 1:
        return spread
    weights = np.zeros((len(spread.weights) - 1) * abs(factor) + 1, object)
    weights[::factor] = spread.weights
    return FixedPointPmf(factor * (spread.first if factor > 0 else spread.first + len(spread.weights) - 1), weights)
