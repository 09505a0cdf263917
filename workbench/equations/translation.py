"""A system as a sum of terms, with its state split into unbounded levels and a finite phase."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from workbench import limits
from workbench.equations.expressions import Both, Expression, Name, Not, Positive, Total
from workbench.equations.interpreters.enumerated import Enumerated
from workbench.equations.linear import Linear
from workbench.equations.pieces import CaseSplitter, Piece
from workbench.equations.regions import NeedsValue, Region, Splitter
from workbench.equations.system import Inputs, System
from workbench.equations.terms import Phase, Term, terms_of
from workbench.equations.weights import vanishes, without_cancelling
from workbench.errors import InputError, UnknownShapeError
from workbench.numeric.evaluation import known_sign
from workbench.symbolic.nodes import LAPLACE, Source, Z, missing_values
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.support import Support
from workbench.transforms.defined import Defined
from workbench.transforms.portions import portion


class Translator:
    """Turns expressions in a system's states and inputs into pieces and terms."""

    def __init__(self, states: Sequence[str], inputs: Inputs) -> None:
        self.states, self.inputs = states, inputs
        self.laws: dict[str, Source] = {}
        self.supports = {
            name: support for names, law in inputs.joint.items() for name, support in zip(names, law.marginals)
        }
        self.cutter = CaseSplitter(self.supports, self.law_of, states)
        self._own_laws: dict[Expression, Source] = {}
        self._factors: dict[Any, list[Term]] = {}

    def pieces(self, expressions: Sequence[Expression]) -> list[Piece]:
        for name, law in self.inputs.laws.items():
            self.laws[name], self.supports[name] = law, law.support
        together = Expression(tuple(expressions))
        return self.cutter.pieces([self._collapsed(e, together.rivals(i)) for i, e in enumerate(expressions)])

    def _collapsed(self, expression: Expression, outside: frozenset[str]) -> Expression:
        """A part that shares nothing with the rest becomes an input of its own, which keeps the cases few."""
        if not expression.operands:
            return expression
        names = expression.names()
        simple = isinstance(expression, Total | Positive | Both | Not)
        if not simple and not self.inputs.partners(names) & outside.union(self.states):
            law = self._nonnegative_law(expression)
            if law is not None and law.base == 1:
                name = f"input {law.key}"
                self.laws[name], self.supports[name] = law, law.support
                return Name((), name)
        return self._collapsed_inside(expression, outside)

    def _collapsed_inside(self, expression: Expression, outside: frozenset[str]) -> Expression:
        parts = (self._collapsed(part, outside | expression.rivals(i)) for i, part in enumerate(expression.operands))
        return replace(expression, operands=tuple(parts))

    def law_of_inputs(self, expression: Expression) -> Source:
        """The law of an expression in the inputs, where no equation has been translated yet."""
        self.pieces([])
        return self.law_of(expression)

    def law_of(self, item: Expression) -> Source:
        law = self._nonnegative_law(item)
        if law is None:
            raise InputError("The items of a random sum cannot be negative. Subtract the whole sum instead.")
        return law

    def _nonnegative_law(self, expression: Expression) -> Source | None:
        if isinstance(expression, Name) and expression.name in self.laws:
            return self.laws[expression.name]
        if expression not in self._own_laws:
            pieces = self.cutter.pieces([self._collapsed_inside(expression, frozenset())])
            if not all(self.is_safe(piece, piece.values) for piece in pieces):
                return None
            self._own_laws[expression] = self._summed(expression, pieces)
        return self._own_laws[expression]

    def _summed(self, expression: Expression, pieces: list[Piece]) -> Source:
        greatest = max(self.cutter.greatest(piece, piece.values[0]) or 0 for piece in pieces)
        try:
            body = sp.Add(*(term.factor for piece in pieces for term in self.terms(piece, 1, [Z], [], {})))
        except UnknownShapeError:
            if missing_values(*self.inputs.handles()):
                raise
            return Enumerated(expression, self.inputs)
        if any(self._is_time(piece) for piece in pieces):
            return Defined("T", body.xreplace({sp.log(Z): -LAPLACE}).xreplace({Z: sp.exp(-LAPLACE)}), LAPLACE)
        support = Support() if missing_values(*(sp.S(p.values[0].constant) for p in pieces)) else lattice_of(body, Z)
        return Defined("A", body, Z, support.restricted(0, greatest))

    def _is_time(self, piece: Piece) -> bool:
        form = piece.values[0]
        laws = [self.laws.get(name) or getattr(piece.draws.get(name), "item", None) for name in form.factors]
        fractions = (sp.S(value).is_integer is False for value in (*form.factors.values(), form.constant))
        return any(law and law.base == 0 for law in laws) or any(fractions)

    def is_safe(self, piece: Piece, values: Sequence[Linear]) -> bool:
        return not piece.senseless and all(self.cutter.never_negative(piece, form) for form in values)

    def floor(self, piece: Piece, values: Sequence[Linear]) -> float:
        if not self.is_safe(piece, values):
            return -1
        return max(0, min(-(self.cutter.greatest(piece, form * -1) or 0) for form in values))

    def terms(
        self, piece: Piece, marked: int, variables: Sequence[sp.Symbol], levels: Sequence[str], phase: Mapping[str, int]
    ) -> Iterator[Term]:
        """The last `marked` values of the piece become exponents. The others are a rate, and then the target phase."""
        cut = len(piece.values) - marked
        region = Region(piece.values[:cut], piece.values[cut:], piece.guards, piece.draws, dict(self.laws))
        for name, value in phase.items():
            region = region.substituted(name, value)
        source = tuple(phase.values())
        splitter = Splitter(self.supports, levels)
        for part in splitter.regions(region):
            rate, *target = [form.constant for form in part.listed] or [1]
            if rate != 1 and not _may_be_positive(sp.S(rate)):
                continue
            if not all(isinstance(value, int) for value in target):
                raise NeedsValue(*target)
            outcomes = [(tuple(target), sp.S(rate))]
            if free := part.last_input():
                law, slopes = part.laws[free], [form[free] for form in part.listed[1:]]
                outcomes = [
                    (tuple([base + slope * value for base, slope in zip(target, slopes)]), _chance(law, value, rate))
                    for value in splitter.values(part, free)
                ]
                part = replace(part, ranges={key: span for key, span in part.ranges.items() if key != free})
            for term in self._terms_of(part, variables, levels):
                for reached, weight in outcomes:
                    factor = _product(weight, term.factor)
                    yield Term(factor, term.arguments, term.ranges, term.orders, source, reached, 0, term.poles)

    def _terms_of(self, region: Region, variables: Sequence[sp.Symbol], levels: Sequence[str]) -> list[Term]:
        """In a finite chain the same few probabilities come back in every row."""
        if levels or region.marked or region.draws:
            terms = terms_of(region, variables, levels, self.inputs.joint)
            return without_cancelling(terms) if levels else terms
        key = tuple(
            (region.laws[name].key if name in region.laws else name, span) for name, span in region.ranges.items()
        )
        if key not in self._factors:
            self._factors[key] = terms_of(region, variables, levels, self.inputs.joint)
        return self._factors[key]


@lru_cache(maxsize=4096)
def _may_be_positive(rate: sp.Expr) -> bool:
    """A rate with symbols in it is taken to be positive, and derivations list that among their assumptions."""
    return known_sign(rate, "whether a rate is positive") in (1, None)


@lru_cache(maxsize=1 << 16)
def _chance(law: Source, value: int, rate: sp.Expr) -> sp.Expr:
    return rate * portion(law, value, value, sp.S.One)


@lru_cache(maxsize=1 << 16)
def _product(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    return left * right


def _at_most(states: Sequence[str], bounds: Sequence[float]) -> list[Linear]:
    return [Linear({state: -1}, int(bound)) for state, bound in zip(states, bounds) if bound < math.inf]


@dataclass
class Translation:
    """`chosen_levels` overrides the bounds. With none, it fails unless few states are reached."""

    system: System
    chosen_levels: tuple[str, ...] | None = None

    @cached_property
    def translator(self) -> Translator:
        return Translator(self.system.states, self.system.inputs)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Their values are the rate, and then the next value of each state."""
        pieces = [piece for move in self.system.moves for piece in self.translator.pieces([move.rate, *move.outcomes])]
        return [part.checked(1) for piece in pieces for part in self._where_rate_is_positive(piece)]

    def _where_rate_is_positive(self, piece: Piece) -> list[Piece]:
        """A rate that no guard can express stays whole here, and is held at 0 once its states have values."""
        rate = piece.values[0]
        if not rate.factors:
            return [piece] if _may_be_positive(sp.S(rate.constant)) else []
        lead = sp.S(next(iter(rate.factors.values())))
        falling = lead.could_extract_minus_sign() if missing_values(lead) else not _may_be_positive(lead)
        scale = -lead if falling else lead
        factors = {name: sp.cancel(factor / scale) for name, factor in rate.factors.items()}
        shape = Linear(factors, sp.cancel(rate.constant / scale))
        if missing_values(shape.constant) or not all(factor.is_Rational for factor in factors.values()):
            return [piece]
        return [part.giving(*piece.values) for holds, part in self.translator.cutter.split(piece, shape, True) if holds]

    @cached_property
    def bounds(self) -> list[float]:
        """A bound on each state, by iterating bounds from 0 and widening those that keep growing."""
        states, cutter = self.system.states, self.translator.cutter

        def step(bounds: Sequence[float]) -> list[float]:
            known = _at_most(states, bounds)
            tops = [[cutter.greatest(piece, form, known) or 0 for form in piece.values[1:]] for piece in self.pieces]
            return [max(column) for column in zip(bounds, *tops)]

        stops = {cutter.greatest(piece, form) or 0 for piece in self.pieces for form in piece.values[1:]} | {math.inf}
        bounds: list[float] = [0] * len(states)
        rounds = 0
        while (grown := step(bounds)) != bounds:
            rounds += 1
            widened = [old if new == old else min(x for x in stops if x >= new) for old, new in zip(bounds, grown)]
            bounds = grown if rounds <= 2 + len(states) else widened
        return bounds

    @property
    def within_bounds(self) -> list[Linear]:
        """The guards that every state keeps to its bound."""
        return _at_most(self.system.states, self.bounds)

    def greatest(self, expression: Expression) -> float:
        """A bound on a function of the state."""
        known, translator = self.within_bounds, self.translator
        return max(translator.cutter.greatest(p, p.values[0], known) or 0 for p in translator.pieces([expression]))

    @cached_property
    def levels(self) -> tuple[str, ...]:
        if self.chosen_levels is not None:
            return self.chosen_levels
        return tuple(x for x, bound in zip(self.system.states, self.bounds) if bound == math.inf)

    @property
    def phase_names(self) -> tuple[str, ...]:
        return tuple(state for state in self.system.states if state not in self.levels)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (Z,) if len(self.levels) == 1 else tuple(sp.Symbol(f"z{k + 1}") for k in range(len(self.levels)))

    @cached_property
    def _ordered_pieces(self) -> list[tuple[Piece, float, int]]:
        """The pieces with the phases before the levels, each with a lower bound on the next states and a sign."""
        states, staying = self.system.states, [Linear({state: 1}) for state in self.system.states]
        order = [states.index(name) for name in (*self.phase_names, *self.levels)]
        floored = order[len(self.phase_names) :] or order  # A term names its next phase, whose sign is plain to see.
        signed = [(piece, 1) for piece in self.pieces]
        if self.system.continuous_time and self.levels:
            # In the balance equation, each move is also a loss to the state that it leaves.
            rates = (piece for move in self.system.moves for piece in self.translator.pieces([move.rate]))
            losses = (part for piece in rates for part in self._where_rate_is_positive(piece))
            signed += [(piece.giving(piece.values[0], *staying), -1) for piece in losses]
            signed.append((Piece((Linear({}, 1), *staying)), 1))
        return [
            (
                piece.giving(piece.values[0], *(piece.values[1 + place] for place in order)),
                self.translator.floor(piece, [piece.values[1 + place] for place in floored]),
                sign,
            )
            for piece, sign in signed
        ]

    def terms_from(self, phase: Phase) -> list[Term]:
        values = dict(zip(self.phase_names, phase))
        terms = [
            replace(term, factor=sign * term.factor, floor=floor) if floor or sign < 0 else term
            for piece, floor, sign in self._ordered_pieces
            for term in self.translator.terms(piece, len(self.levels), self.variables, self.levels, values)
        ]
        # A finite chain has too many terms for this, and settles only those that decide where it can go.
        is_plainly_finite = not self.levels and self.chosen_levels is None
        return terms if is_plainly_finite else [term for term in terms if term.poles or not vanishes(term.factor)]

    @cached_property
    def terms(self) -> dict[Phase, list[Term]]:
        """The terms out of each phase that may be reached from the start."""
        found: dict[Phase, list[Term]] = {}
        waiting, count = [(0,) * len(self.phase_names)], 0
        most = 300 if self.chosen_levels == () else limits.PHASES * 10 if self.levels else limits.FINITE_STATES
        while waiting:
            phase = waiting.pop()
            if phase in found or min(phase, default=0) < 0:
                continue
            found[phase] = self.terms_from(phase)
            waiting += {term.target for term in found[phase]} - found.keys()
            count += len(found[phase])
            limits.require(len(found), most, "The number of finite states")
            limits.require(count, 2500 if self.chosen_levels == () else limits.TERMS, "The number of transitions")
        return dict(sorted(found.items()))

    def observed(self, expression: Expression, phases: Sequence[Phase]) -> list[Term]:
        """The terms of the pgf, in z, of a function of the present state."""
        terms = []
        for piece in map(Piece.checked, self.translator.pieces([expression])):
            safe = self.translator.is_safe(piece, piece.values)
            for phase in phases:
                parts = self.translator.terms(piece, 1, [Z], self.levels, dict(zip(self.phase_names, phase)))
                terms += [term if safe else replace(term, floor=-1) for term in parts]
        return terms
