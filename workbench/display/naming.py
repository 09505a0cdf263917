"""Names for the parts of a long formula, so that it fits the page.

A sum can be broken between its terms, but a fraction or a product cannot. So a part gets a name if it is long and
occurs more than once, or if the term that holds it is too wide. Nothing is simplified: putting the parts back gives the
formula.

>>> x, y = sp.symbols("x y")
>>> long = sum(x**k * y ** (12 - k) for k in range(13))
>>> Namer([long]).shortened(long / (1 + long))[0]
Phi_1/Phi_2
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

LINE = 68
"""The width of a line of a paper or a notebook, in the units of `width`."""
_INLINE = 45
_WORTH_A_NAME = 14
_LETTERS = ("Phi", "Psi", "Xi", "Omega", "Upsilon")
_BINDERS = (sp.Sum, sp.Product, sp.Integral)
_OPEN = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Rel)


@lru_cache(maxsize=1 << 14)
def width(node: sp.Basic) -> float:
    """About how wide it is when typeset, in letters."""
    if isinstance(node, sp.Symbol):
        return _name_width(node.name)
    if isinstance(node, sp.Rational):
        return 0.302 * int(max(abs(node.p), node.q)).bit_length() + 0.7
    if isinstance(node, sp.Add | sp.Rel):
        return sum(map(width, node.args)) + 2.2 * (len(node.args) - 1)
    if isinstance(node, sp.Mul):
        below = [factor for factor in node.args if _is_divisor(factor)]
        above = sum(_factor_width(factor) for factor in node.args if factor not in below and factor != -1)
        return max(above, sum(map(width, below))) + bool(below)
    if isinstance(node, sp.Pow):
        return _factor_width(node.base) + (0 if node.exp == -1 else 0.7 * width(node.exp))
    if isinstance(node, _BINDERS):
        return 4 + _factor_width(node.function)
    if isinstance(node, sp.Subs):
        return 4 + sum(map(width, node.point))
    if isinstance(node, sp.MatrixBase):
        return sum(2 + max(map(width, node.col(column))) for column in range(node.cols))
    if isinstance(node, sp.exp):
        return 1 + 0.7 * width(node.exp)
    name = _name_width(type(node).__name__) if isinstance(node, sp.Function) else 1
    return name + sum(width(argument) + 1 for argument in node.args if isinstance(argument, sp.Basic))


def _is_divisor(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Number and node.exp.is_negative)


def _name_width(name: str) -> float:
    stem, _, index = name.partition("_")
    return (1.2 if sp.latex(sp.Symbol(stem)).startswith("\\") else 1.1 * len(stem)) + 0.8 * len(index)


def _factor_width(node: sp.Basic) -> float:
    return width(node) + 1.6 * isinstance(node, sp.Add) + 0.3


def _parts(node: sp.Basic) -> tuple[sp.Basic, ...]:
    """A derivative is left whole, since a name would hide what it is taken of."""
    if isinstance(node, _BINDERS):
        return (node.function,)
    if isinstance(node, sp.MatrixBase):
        return tuple(node)
    return tuple(node.args) if isinstance(node, _OPEN) and not isinstance(node, sp.Piecewise) else ()


def _rebuilt(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    """With nothing multiplied out or sorted anew."""
    if all(new is old for new, old in zip(parts, _parts(node))):
        return node
    if isinstance(node, _BINDERS):
        return node.func(*parts, *node.limits)
    if isinstance(node, sp.MatrixBase):
        return sp.ImmutableMatrix(*node.shape, parts)
    return node.func(*parts) if isinstance(node, AppliedUndef) else node.func(*parts, evaluate=False)


def _distinct(node: sp.Basic, seen: Counter[sp.Basic]) -> Counter[sp.Basic]:
    """How often each part occurs, not counting again inside a part that is itself repeated."""
    seen[node] += 1
    for part in _parts(node) if seen[node] == 1 or not _can_be_named(node) else ():
        _distinct(part, seen)
    return seen


def terms_of(line: sp.Basic) -> list[sp.Basic]:
    """The pieces between which a line can be broken."""
    sides = line.args if isinstance(line, sp.Rel) else [line]
    return [term for side in sides for term in (side.args if isinstance(side, sp.Add) else [side])]


class Namer:
    """Names for one document. They differ from all that its `formulas` use, and each is defined once."""

    def __init__(self, formulas: Iterable[sp.Basic]) -> None:
        self._formulas = list(formulas)
        self._names: dict[tuple[sp.Basic, tuple[sp.Symbol, ...]], sp.Expr] = {}
        self._fresh = self._unused()

    def _unused(self) -> Iterator[str]:
        taken = {
            node.name.partition("_")[0] for formula in self._formulas for node in formula.atoms(sp.Symbol, AppliedUndef)
        }
        letter = next(letter for letter in (*_LETTERS, max(taken, key=len, default="") + "x") if letter not in taken)
        yield from (f"{letter}_{number}" for number in itertools.count(1))

    def shortened(self, line: sp.Basic) -> list[sp.Basic]:
        """The line, and after it the definitions of the names that are new in it."""
        if width(line) <= 2 * LINE and max(map(width, terms_of(line))) <= LINE - _label(line):
            return [line]
        return self._defined([line])

    def inline(self, condition: sp.Basic) -> list[sp.Basic]:
        """A relation with its long parts named, for use within a sentence, where it cannot be broken."""
        if width(condition) <= _INLINE or not isinstance(condition, sp.Rel):
            return [condition]
        waiting: list[sp.Basic] = []
        sides = [self._name(side, (), waiting) if width(side) > _INLINE / 2 else side for side in condition.args]
        return [_rebuilt(condition, sides), *self._defined(waiting)]

    def _defined(self, waiting: list[sp.Basic]) -> list[sp.Basic]:
        counts: Counter[sp.Basic] = Counter()
        for line in waiting:
            _distinct(line, counts)
        repeated = {node for node, count in counts.items() if count > 1 and _is_worth_a_name(node)}
        done = []
        while waiting:
            done.append(self._line(waiting.pop(0), repeated, waiting))
        return done

    def _line(self, line: sp.Basic, repeated: set[sp.Basic], waiting: list[sp.Basic]) -> sp.Basic:
        defined = isinstance(line, sp.Eq) and line.lhs in self._names.values()
        indices = tuple(line.lhs.args) if defined else ()

        def fitted(node: sp.Basic, room: float, bound: tuple[sp.Symbol, ...], whole: bool = False) -> sp.Basic:
            """`node`, with the widest of its parts named until it takes no more than the `room`."""
            if node in repeated and not whole:
                return self._name(node, bound, waiting)
            inner = (*bound, *node.variables) if isinstance(node, _BINDERS) else bound
            chosen, parts = _to_name(node, room, repeated), list(_parts(node))
            # Names are numbered as they are read, so a divisor comes last.
            for place in sorted(range(len(parts)), key=lambda place: _is_divisor(parts[place])):
                if place in chosen and _can_be_named(parts[place]):
                    parts[place] = self._name(parts[place], inner, waiting)
                else:
                    parts[place] = fitted(parts[place], 0 if place in chosen else math.inf, inner)
            return _rebuilt(node, parts)

        def side(node: sp.Basic) -> sp.Basic:
            room = LINE - _label(line)
            if isinstance(node, sp.Add):
                return _rebuilt(node, [fitted(term, room, indices) for term in node.args])
            return fitted(node, room, indices, whole=defined)

        return _rebuilt(line, list(map(side, line.args))) if isinstance(line, sp.Rel) else side(line)

    def _name(self, node: sp.Basic, bound: tuple[sp.Symbol, ...], waiting: list[sp.Basic]) -> sp.Expr:
        """A part that holds the index of a sum becomes a function of it."""
        indices = tuple(index for index in dict.fromkeys(bound) if index in node.free_symbols)
        if (node, indices) not in self._names:
            label = next(self._fresh)
            name = self._names[node, indices] = sp.Function(label)(*indices) if indices else sp.Symbol(label)
            waiting.append(sp.Eq(name, node, evaluate=False))
        return self._names[node, indices]


def _label(line: sp.Basic) -> float:
    """The room taken by a short left side, or else by an indent."""
    return min(width(line.lhs) + 2, 16) if isinstance(line, sp.Rel) else 4


def _can_be_named(node: sp.Basic) -> bool:
    """A divisor keeps its place below the line, so its base is named instead."""
    return isinstance(node, sp.Expr) and bool(node.args) and not (node.is_Pow and node.exp.is_Number)


def _is_worth_a_name(node: sp.Basic) -> bool:
    return _can_be_named(node) and (width(node) >= _WORTH_A_NAME or isinstance(node, _BINDERS))


def _to_name(node: sp.Basic, room: float, repeated: set[sp.Basic]) -> set[int]:
    """The places of the parts that must give way to a name."""
    parts, chosen = list(_parts(node)), set[int]()
    stand_in = sp.Symbol("Phi_10")

    def replaced(part: sp.Basic) -> sp.Basic:
        return sp.Pow(stand_in, part.exp) if part.is_Pow and part.exp.is_Number else stand_in

    if width(node) <= room:
        return chosen
    trial = [replaced(part) if part in repeated or (part.is_Pow and part.base in repeated) else part for part in parts]
    for place in sorted(range(len(parts)), key=lambda place: -width(trial[place])):
        if width(_rebuilt(node, trial)) <= room or width(trial[place]) < 6:
            break
        if not parts[place].is_Number:
            chosen.add(place)
            trial[place] = replaced(parts[place])
    return chosen
