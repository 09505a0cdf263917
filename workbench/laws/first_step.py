"""First-step equations, solved for the transform of a time.

Conditioning on what happens in the first slot gives linear equations between pgfs. An unknown is a constant, such as
`T`, or a sequence such as `R(k)`, where k counts what remains to be done. A sequence is solved in closed form first,
which leaves a linear system for the constants.
"""

from __future__ import annotations

import re
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.display.steps import Step, equals
from workbench.errors import InputError
from workbench.laws.averaging import average, law_with
from workbench.laws.core import Law
from workbench.laws.named import named
from workbench.laws.reading.reader import Reader
from workbench.symbolic.exponentials import Masks, factored, solve_recurrence
from workbench.symbolic.field import Field
from workbench.symbolic.matrices import solve_exactly
from workbench.symbolic.nodes import Z
from workbench.symbolic.printable import public
from workbench.syntax.arithmetic import FUNCTIONS, Arithmetic, exact
from workbench.syntax.parser import Node, parse_statements, parse_value
from workbench.transforms.defined import Partial
from workbench.words import text_if

_REMAINING, _FIXED = sp.Dummy("k"), sp.Dummy("n")


class FirstStep:
    """Equations for `R(k)` in terms of `R(k - 1)`, for its first member such as `R(0)`, and for constants.

    `R(S)`, with a capital, is the average over a fresh draw of the law S. `R(n)` is the member at a length that is
    drawn from the law given as n once and for all. `B(z)` is the pgf of a law B, and other small letters are numbers.

    Each slot is lost with probability 1 - p, and then the work starts again, with a new length or with the same:

    >>> resampled = FirstStep("R(0) = 1; R(k) = z*(p*R(k - 1) + (1 - p)*R(S))")
    >>> resampled.law("R(S)").mean
    (1 - S(p))/((1 - p)*S(p))
    >>> repeated = FirstStep("R(0) = 1; R(k) = z*(p*R(k - 1) + (1 - p)*R(n))", n="S")
    >>> repeated.law("R(n)").mean
    (S(1/p) - 1)/(1 - p)
    >>> FirstStep("Heads = z*(Tails + 1)/2; Tails = z*(Tails + Heads)/2").law("Tails").variance  # two heads in a row
    22
    """

    def __init__(self, text: str, /, **values: Any) -> None:
        statements = parse_statements(re.sub(r"\n(?=[^=\n]*=)", ";", text))
        self._reader = Reader(values, settled=True)
        lefts = [statement.children[0] for statement in statements]
        if any(s.kind != "equation" for s in statements) or any(left.kind not in ("name", "call") for left in lefts):
            raise InputError("Write each first-step equation as R(k) = ..., R(0) = ... or T = ..., with ; between.")
        self._sequences = {left.value for left in lefts if left.kind == "call"}
        self._constants = {left.value for left in lefts if left.kind == "name"}
        self._draws: dict[sp.Symbol, Law] = {}
        self._fixed: tuple[str, Law] | None = None
        for name, value in values.items():
            if name[0].islower() and isinstance(value, Law):
                self._fix(name)
        self._equations = {self._read(left): self._read(s.children[1]) for left, s in zip(lefts, statements)}
        if len(self._equations) < len(statements):
            raise InputError("Two first-step equations have the same left side.")

    def _read(self, tree: Node) -> sp.Expr:
        return Arithmetic(self._lookup, self._call)(tree)

    def _lookup(self, name: str) -> sp.Expr:
        if name in self._constants:
            return sp.Function(name)(Z)
        if self._fixed and name == self._fixed[0]:
            return _FIXED
        return {"z": Z, "k": _REMAINING}.get(name) or self._reader.named_number(name)

    def _fix(self, name: str) -> None:
        if self._fixed and self._fixed[0] != name:
            raise InputError(f"Only one length can be drawn once and for all, not both {self._fixed[0]} and {name}.")
        self._fixed = name, self._reader.named_law(name, least=1)

    def _call(self, node: Node) -> sp.Expr | None:
        if node.value in FUNCTIONS or not (node.value in self._sequences or node.value[0].isupper()):
            return None
        if len(node.children) != 1 or node.value in self._constants:
            raise InputError(f"{node.value} takes {'no' if node.value in self._constants else 'one'} argument.")
        (argument,) = node.children
        if node.value not in self._sequences:
            return self._reader.named_law(node.value)(self._read(argument))
        if argument.kind == "name" and argument.value[0].isupper():
            self._draws[sp.Symbol(argument.value)] = self._reader.named_law(argument.value, least=1)
            return sp.Function(node.value)(sp.Symbol(argument.value))
        if argument.kind == "name" and argument.value != "k":
            self._fix(argument.value)
        index = self._read(argument)
        if not (index.is_Integer or index in (_REMAINING, _REMAINING - 1, _FIXED)):
            raise InputError(f"The index of {node.value} must be k, k - 1, a whole number or the name of a law.")
        return sp.Function(node.value)(index)

    @cached_property
    def _first(self) -> int:
        firsts = {left.args[0] for left in self._equations if left.name in self._sequences} - {_REMAINING}
        if len(firsts) > 1 or not all(first.is_Integer for first in firsts):
            raise InputError("Define each sequence at k, and at one first index, which is the same for all.")
        return int(min(firsts, default=0))

    @cached_property
    def _members(self) -> dict[str, sp.Expr]:
        """Each sequence in closed form, with the constants still unknown."""
        steps = _solved({left: right for left, right in self._equations.items() if left.args == (_REMAINING,)})
        before = {left.name: left.func(_REMAINING - 1) for left in steps}
        needs = {x.name: {name for name in before if name != x.name and steps[x].has(before[name])} for x in steps}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError:
            raise InputError("Sequences that need each other at k - 1 are not solved. Eliminate all but one.") from None
        members: dict[str, sp.Expr] = {}
        for name in order:
            right, first = steps[sp.Function(name)(_REMAINING)], sp.Function(name)(self._first)
            if first not in self._equations and any(other.has(before[name]) for other in steps.values()):
                raise InputError(f"{name}(k - 1) needs an equation for the first member, such as {first} = 1.")
            right = right.xreplace({before[n]: x.xreplace({_REMAINING: _REMAINING - 1}) for n, x in members.items()})
            (ratio,), forcing = _linear(right, [before[name]])
            if ratio.has(_REMAINING, AppliedUndef):
                raise InputError(f"The factor of {name}(k - 1) must not depend on k or on an unknown.")
            start = self._equations.get(first)
            members[name] = right if start is None else solve_recurrence(ratio, forcing, _REMAINING, self._first, start)
        return members

    def _member(self, unknown: sp.Expr) -> sp.Expr:
        """The right side of a constant's equation, or a sequence's closed form at an index or averaged."""
        if unknown in self._equations:
            return self._equations[unknown]
        (index,) = unknown.args
        if unknown.name not in self._members or index.has(_REMAINING):
            raise InputError(f"{self._shown(unknown, Field())} has no equation here.")
        law = self._fixed[1] if self._fixed and index == _FIXED else self._draws.get(index)
        least = self._first + (unknown.func(self._first) not in self._equations)
        if (index if law is None else law.source.support.least) < least:
            raise InputError(f"{unknown.name} starts at {least}, but {self._shown(index, Field())} can be below that.")
        if index in self._draws:
            return average(self._members[unknown.name], _REMAINING, self._draws[index].source)
        return self._members[unknown.name].xreplace({_REMAINING: index})

    def _solution(self, target: sp.Expr) -> sp.Expr:
        equations: dict[sp.Expr, sp.Expr] = {}
        waiting = target.atoms(AppliedUndef)
        while waiting:
            equations |= {unknown: self._member(unknown) for unknown in sorted(waiting, key=str)}
            waiting = sp.Tuple(*equations.values()).atoms(AppliedUndef) - equations.keys()
        return factored(target.xreplace(_solved(equations)))

    def given_length(self, target: str, length: Any) -> sp.Expr:
        """An expression in the unknowns, for one value of the length that is drawn once. That may be a symbol."""
        return self._solution(self._read(parse_value(target))).xreplace({_FIXED: exact(length)})

    def transform(self, target: str) -> sp.Expr:
        """An expression in the unknowns as a building block. It need not be a pgf, and need not depend on z."""
        found = self._solution(self._read(parse_value(target)))
        self._reader.require_all_used()
        return average(found, _FIXED, self._fixed[1].source) if self._fixed and found.has(_FIXED) else found

    def law(self, target: str, name: str = "T", reason: str = "", normalise: bool = False) -> Law:
        """The law with that pgf, or a multiple of it. A derivation shows the working, and calls the law by its name."""
        body = self.transform(target)
        law = law_with(body / Partial("G", body)(1) if normalise else body)
        how = f"It is {target}" + (f", averaged over {self._fixed[0]}" if self._fixed else "")
        return named(law, name, f"{reason} {how}{text_if(normalise, ', scaled to mass 1')}.".strip(), self)

    def _shown(self, expression: sp.Expr, field: Field) -> sp.Expr:
        letters = {_REMAINING: sp.Symbol("k"), _FIXED: sp.Symbol(self._fixed[0] if self._fixed else "n")}
        return public(expression, field).xreplace(letters)

    def steps(self, field: Field | None = None) -> list[Step]:
        field = field or Field()

        def lines(pairs: Any) -> list[sp.Basic]:
            return [equals(self._shown(left, field), self._shown(right, field)) for left, right in pairs]

        reason = "Condition on the first slot."
        reason += "".join(
            f" An index {draw} stands for the average over a fresh draw of {draw}." for draw in self._draws
        )
        reason += f" The length {self._fixed[0]} is drawn once and then kept." if self._fixed else ""
        steps = [Step("First-step equations", reason, lines(self._equations.items()))]
        if self._members:
            closed = ((sp.Function(name)(_REMAINING), member) for name, member in self._members.items())
            steps.append(Step("The recurrence", "It is linear, with constant coefficients.", lines(closed)))
        if open_ := sorted(sp.Tuple(*self._members.values()).atoms(AppliedUndef), key=str):
            reason = "Putting its own index into the closed form gives a linear equation for each."
            solved = ((unknown, self._solution(unknown)) for unknown in open_)
            steps.append(Step("The unknowns of the recurrence", reason, lines(solved)))
        return steps


def _linear(expression: sp.Expr, unknowns: list[sp.Expr]) -> tuple[list[sp.Expr], sp.Expr]:
    """The factor of each unknown, and the rest."""
    masks = Masks()
    hidden, variables = masks.on(expression), [masks.on(unknown) for unknown in unknowns]
    factors = [hidden.diff(variable) for variable in variables]
    rest = masks.off(hidden.xreplace(dict.fromkeys(variables, sp.S.Zero)))
    if rest.has(*unknowns, sp.zoo, sp.nan) or any(masks.off(factor).has(*unknowns) for factor in factors):
        raise InputError("First-step equations must be linear in the unknowns. For others, use operations.fixed_point.")
    return [factored(masks.off(factor)) for factor in factors], rest


def _solved(equations: dict[sp.Expr, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The solution of `unknown = right side`."""
    field, masks, unknowns = Field(), Masks(), list(equations)
    sides = [_linear(unknown - right, unknowns) for unknown, right in equations.items()]
    matrix = [[field.convert(masks.on(factor)) for factor in factors] for factors, _ in sides]
    try:
        values = solve_exactly(matrix, [field.convert(masks.on(-rest)) for _, rest in sides])
    except ZeroDivisionError:
        raise InputError("The first-step equations do not determine their unknowns. Can it go on for ever?") from None
    return {unknown: masks.off(value.expression()) for unknown, value in zip(unknowns, values)}
