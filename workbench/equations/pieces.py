"""Expressions as linear forms under linear guards, with every max, min and condition resolved."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from workbench import limits
from workbench.equations import expressions as tree
from workbench.equations.expressions import Expression
from workbench.equations.linear import Linear, guard_for, never_negative, plain, upper_bound, variable
from workbench.errors import InputError, UnknownShapeError
from workbench.symbolic.nodes import Source
from workbench.symbolic.support import ANYTHING, Support


@dataclass(frozen=True)
class Draw:
    """A random sum of `count` items, or with no `item`, a Poisson variable of mean `count`."""

    count: Linear
    item: Source | None


@dataclass(frozen=True)
class Piece:
    """Where all the `guards` hold, the expressions have these `values`. Draws come after those that they count."""

    values: tuple[Linear, ...] = ()
    guards: tuple[Linear, ...] = ()
    draws: Mapping[str, Draw] = field(default_factory=dict)
    senseless: bool = False
    """Whether a sum here has a negative number of terms."""

    def giving(self, *values: Linear) -> Piece:
        return Piece(values, self.guards, self.draws, self.senseless)

    def checked(self, first: int = 0) -> Piece:
        """If it is senseless, its values from the `first` on become negative, which is an error if it is reached."""
        return (
            self.giving(*self.values[:first], *(Linear({}, -1) for _ in self.values[first:]))
            if self.senseless
            else self
        )


class CaseSplitter:
    """Cuts expressions into pieces. `supports` says what is known of the inputs, and `law_of` gives an item's law."""

    def __init__(
        self, supports: Mapping[str, Support], law_of: Callable[[Expression], Source], states: Sequence[str]
    ) -> None:
        self.supports, self.law_of, self.states = supports, law_of, states

    def pieces(self, expressions: Sequence[Expression]) -> list[Piece]:
        pieces = list(itertools.islice(self._all(expressions, Piece()), limits.PIECES + 1))
        limits.require(len(pieces), limits.PIECES, "The number of cases in the equations")
        return pieces

    def constraints(self, piece: Piece, *forms: Linear) -> list[Linear]:
        """The guards, and the bounds on every variable in them, in the piece's draws and in the forms."""
        known = list(piece.guards)
        for name, draw in piece.draws.items():
            if draw.item is not None and draw.item.base:
                support = draw.item.support
                known.append(variable(name) - draw.count * support.least)
                known += [draw.count * int(support.greatest) - variable(name)] if support.bounded else []
        for name in {name for form in (*known, *forms) for name in form.factors}:
            support = self.supports.get(name, ANYTHING)
            known.append(variable(name) - support.least)
            known += [Linear({name: -1}, int(support.greatest))] if support.bounded else []
        return known

    def never_negative(self, piece: Piece, form: Linear) -> bool:
        parts = (part for value in (*form.factors.values(), form.constant) for part in sp.Add.make_args(sp.S(value)))
        evident = not any(part.could_extract_minus_sign() for part in parts)
        return evident or never_negative(form, self.constraints(piece, form))

    def greatest(self, piece: Piece, form: Linear, more: Iterable[Linear] = ()) -> float | None:
        return upper_bound(form, [*self.constraints(piece, form), *more])

    def split(self, piece: Piece, form: Linear, strict: bool) -> Iterator[tuple[bool, Piece]]:
        """The parts of a piece where the form is positive, and where it is not."""
        guard = guard_for(form, strict)
        if guard is None:
            raise InputError("A multiple inside max, min or a condition must be a number. Give it a value.")
        sides = [replace(piece, guards=(*piece.guards, side)) for side in (guard, guard.negated())]
        possible = [self.greatest(side, Linear({})) is not None for side in sides]
        for holds, side, feasible in zip((True, False), sides, possible):
            if feasible:
                yield holds, side if all(possible) else piece

    def _all(self, expressions: Sequence[Expression], piece: Piece) -> Iterator[Piece]:
        stack = [piece.giving()]
        while stack:
            done = stack.pop()
            if len(done.values) == len(expressions):
                yield done
                continue
            parts = list(itertools.islice(self._one(expressions[len(done.values)], done), limits.PIECES + 1))
            stack += [part.giving(*done.values, *part.values) for part in reversed(parts)]

    def _one(self, expression: Expression, piece: Piece) -> Iterator[Piece]:
        if isinstance(expression, tree.Name):
            yield piece.giving(variable(expression.name))
        elif isinstance(expression, tree.Choice):
            for holds, part in self._decide(expression.operands[0], piece):
                yield from self._one(expression.operands[1 if holds else 2], part)
        else:
            for part in self._all(_with_floors_held(expression), piece):
                yield from self._combine(expression, part)

    def _combine(self, expression: Expression, piece: Piece) -> Iterator[Piece]:
        values = piece.values
        if isinstance(expression, tree.Total):
            terms = (value * plain(factor) for factor, value in zip(expression.factors, values))
            yield piece.giving(sum(terms, Linear({}, plain(expression.constant))))
        elif isinstance(expression, tree.RandomSum | tree.PoissonCount):
            item = self.law_of(expression.item) if isinstance(expression, tree.RandomSum) else None
            name, count = f"sum {expression.label}", values[0]
            for holds, part in (
                [(True, piece)] if self.never_negative(piece, count) else self.split(piece, count, False)
            ):
                if holds:
                    yield replace(part, values=(variable(name),), draws={**part.draws, name: Draw(count, item)})
                else:
                    yield replace(part, values=(Linear({}),), senseless=True)
        elif isinstance(expression, tree.Floor):
            yield from self._whole_parts(piece)
        elif len(values) == 1:
            yield piece
        else:
            assert isinstance(expression, tree.Extreme)
            # Ties go the same way however the difference is written, so max(X - s, 0) and max(s - X, 0) cut alike.
            first, second = values[:2]
            difference = first - second
            if difference.factors and sp.S(difference[min(difference.factors, key=self._rank)]).is_negative:
                first, second = second, first
            for above, part in self.split(piece, first - second, strict=False):
                yield from self._combine(
                    expression, part.giving(first if above == expression.largest else second, *values[2:])
                )

    def _whole_parts(self, piece: Piece) -> Iterator[Piece]:
        """One piece for each value of a floor."""
        (form,) = piece.values
        numbers = [sp.S(value) for value in (*form.factors.values(), form.constant)]
        if not all(value.is_Rational for value in numbers):
            raise UnknownShapeError("The equations take the floor of a form whose multiples are not all fractions")
        scale = math.lcm(*(value.q for value in numbers))
        lack, most = self.greatest(piece, form * -scale), self.greatest(piece, form * scale)
        if lack is None or most is None:
            return
        if math.inf in (lack, most):
            raise UnknownShapeError("The equations take the floor of something unbounded")
        for value in range(-int(lack) // scale, int(most) // scale + 1):
            for _, above in filter(lambda side: side[0], self.split(piece, form - value, strict=False)):
                sides = self.split(above, form - (value + 1), strict=False)
                yield from (part.giving(Linear({}, value)) for beyond, part in sides if not beyond)

    def _rank(self, name: str) -> tuple[int, str]:
        return self.states.index(name) if name in self.states else len(self.states), name

    def _decide(self, condition: Expression, piece: Piece) -> Iterator[tuple[bool, Piece]]:
        if isinstance(condition, tree.Positive):
            for part in self._one(condition.operands[0], piece):
                yield from self.split(part, part.values[0], condition.strict)
        elif isinstance(condition, tree.Not):
            yield from ((not holds, part) for holds, part in self._decide(condition.operands[0], piece))
        elif not condition.operands:
            yield True, piece
        else:
            for holds, part in self._decide(condition.operands[0], piece):
                yield from self._decide(tree.Both(condition.operands[1:]), part) if holds else [(False, part)]


def _with_floors_held(expression: Expression) -> Sequence[Expression]:
    """Its operands. In max(0, floor(a)), taking floor(max(0, a)) changes nothing and leaves fewer values."""
    limit = next(filter(tree.is_constant, expression.operands), None)
    if not isinstance(expression, tree.Extreme) or limit is None:
        return expression.operands
    return [
        tree.Floor((replace(expression, operands=(limit, *part.operands)),)) if isinstance(part, tree.Floor) else part
        for part in expression.operands
    ]
