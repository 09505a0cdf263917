"""Cycles: system equations that take turns.

    repeat 6: X' = X + A
    repeat 4: X' = max(X + A - 1, 0)
    then: X' = min(X, 20)

`repeat n:` is n slots with these equations, and `then:` is one step that takes no time. A state that a stage leaves out
keeps its value. After the last stage comes the first again.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from workbench import limits
from workbench.equations.expressions import Choice, Expression, Name, Positive, number, total
from workbench.equations.system import Binder, Inputs, Move, System, state_of
from workbench.errors import InputError
from workbench.laws.reading.reader import Reader
from workbench.syntax.parser import cleaned, parse_statements

COUNTER = "step of the cycle"
_HEADING = re.compile(r"(?:^|[;\n])\s*(?:repeat\b([^:;\n]*)|then\s*):")


@dataclass(frozen=True)
class Stage:
    """`count` steps of a system. If it is `timed`, each is a slot."""

    system: System
    count: sp.Expr = sp.S.One
    timed: bool = True


def is_cycle(text: str) -> bool:
    return bool(_HEADING.search(cleaned(text)))


def read_stages(text: str, reader: Reader, others: Sequence[str] = ()) -> list[Stage]:
    """Stages that are written alike share their system. `others` are further states, which stay as they are."""
    opening, *parts = _HEADING.split(cleaned(text))
    counts, bodies = parts[::2], [body.strip("; \t\r\n") for body in parts[1::2]]
    if opening.strip() or not all(bodies):
        raise InputError("Each stage of a cycle is 'repeat n:' or 'then:', followed by its equations.")
    parsed = {body: parse_statements(body) for body in bodies}
    if any(statement.kind != "equation" for statements in parsed.values() for statement in statements):
        raise InputError("A cycle is made of system equations, not of transition rates.")
    states = tuple(dict.fromkeys([*others, *(state_of(each) for statements in parsed.values() for each in statements)]))
    binder, systems = Binder(states, Inputs(), reader), {}
    for body, statements in parsed.items():
        changed = {state_of(statement): binder.count(statement.children[1]) for statement in statements}
        if len(changed) < len(statements) or changed.keys() & {*reader.values, "z"}:
            raise InputError("A stage gives a state variable one next value, and it cannot also be a parameter or z.")
        outcomes = tuple(changed.get(state, Name((), state)) for state in states)
        systems[body] = System(states, (Move(number(1), outcomes),), binder.inputs)
    stages = [Stage(systems[body], _count(count, reader), count is not None) for count, body in zip(counts, bodies)]
    limits.require(sum(stage.count for stage in stages if stage.count.is_number), limits.CYCLE, "The length of a cycle")
    return [stage for stage in stages if stage.count != 0]


def _count(text: str | None, reader: Reader) -> sp.Expr:
    count = sp.S.One if text is None else reader.number(text)
    if count.is_number and not (count.is_Integer and count >= 0):
        raise InputError(f"A stage is repeated a whole number of times, not {count}.")
    return count


def before_step(index: sp.Expr | int) -> Expression:
    """The condition that the counter is below the index."""
    return Positive((total([(sp.S.NegativeOne, Name((), COUNTER))], sp.S(index)),), strict=True)


def flattened(stages: Sequence[Stage]) -> System:
    """The same chain as one system, with a further state that counts the steps."""
    system = stages[0].system
    starts = [sp.Add(*(stage.count for stage in stages[:place])) for place in range(len(stages) + 1)]

    def chosen(place: int, first: int, last: int) -> Expression:
        middle = (first + last) // 2
        if middle == first:
            return stages[first].system.moves[0].outcomes[place]
        return Choice((before_step(starts[middle]), chosen(place, first, middle), chosen(place, middle, last)))

    counter = Choice((before_step(starts[-1] - 1), total([(sp.S.One, Name((), COUNTER))], sp.S.One), number(0)))
    outcomes = [chosen(place, 0, len(stages)) for place in range(len(system.states))]
    return replace(system, states=(*system.states, COUNTER), moves=(Move(number(1), (*outcomes, counter)),))
