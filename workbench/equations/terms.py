"""What a region contributes to the pgf of the next state.

Each variable carries an argument: the factor by which one unit of it multiplies the pgf. A random sum hands its item's
pgf on to whatever counts it. An input's own pgf, cut to its range, then sums it away. What is left is a known factor,
times the state's partial pgf at a substituted argument.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from workbench.equations.geometric import GeometricTail
from workbench.equations.linear import Linear
from workbench.equations.regions import WHOLE, Range, Region
from workbench.errors import UnknownShapeError
from workbench.numeric.roots.guesses import logarithm
from workbench.symbolic.nodes import Applied, JointSource, Source, Z
from workbench.transforms.defined import Partial
from workbench.transforms.portions import portion, probability

Phase = tuple[int, ...]


@dataclass(frozen=True)
class Term:
    """`factor` times a derivative of the partial pgf of the unbounded states, over `ranges`, at `arguments`.

    The finite states move from the phase `source` to `target`. `floor` is a lower bound on the next
    states. `poles` are the points other than 0 inside the disk where the factor has a pole.
    """

    factor: sp.Expr
    arguments: tuple[sp.Expr, ...] = ()
    ranges: tuple[Range, ...] = ()
    orders: tuple[int, ...] = ()
    source: Phase = ()
    target: Phase = ()
    floor: float = 0
    poles: frozenset[sp.Expr] = frozenset()

    @property
    def safe(self) -> bool:
        return self.floor >= 0

    def covers(self, place: int, value: float) -> bool:
        return bool(self.ranges[place][0] <= value <= self.ranges[place][1])

    def weight_at(self, place: int, value: int) -> sp.Expr:
        """What multiplies the factor if an unbounded state has this value."""
        order = self.orders[place]
        return math.perm(value, order) * self.arguments[place] ** (value - order) if value >= order else sp.S.Zero

    def derivatives(self, marker: sp.Symbol) -> list[Term]:
        terms = [replace(self, factor=part) for part in sp.Add.make_args(self.factor.diff(marker))]
        for place, argument in enumerate(self.arguments):
            orders = tuple(order + (index == place) for index, order in enumerate(self.orders))
            terms.append(replace(self, factor=self.factor * argument.diff(marker), orders=orders))
        return [term for term in terms if term.factor != 0]

    def at(self, marker: sp.Symbol, value: sp.Expr, weight: sp.Expr) -> Term:
        arguments = tuple(argument.xreplace({marker: value}) for argument in self.arguments)
        return replace(self, factor=weight * pruned(self.factor.xreplace({marker: value})), arguments=arguments)


def pruned(expression: sp.Expr) -> sp.Expr:
    """Without the probabilities that are known to be zero."""
    nodes = [node for node in expression.atoms(Applied) if node.arguments == (0,) and node.source.base == 1]
    return expression.xreplace({node: sp.S.Zero for node in nodes if node.orders[0] not in node.source.support})


def merged(terms: Iterable[Term]) -> list[Term]:
    """With terms that differ by a numerical multiple added up."""
    multiples: dict[Term, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in terms:
        multiple, rest = term.factor.as_coeff_Mul()
        multiples[replace(term, factor=rest)] += multiple
    return [
        replace(term, factor=sp.Mul(multiple, term.factor)) for term, multiple in multiples.items() if multiple != 0
    ]


def restricted(source: Source, span: Range, argument: sp.Expr) -> sp.Expr:
    """E[argument**A; A in the range]. Negative powers are drawn out in front, where they can be cleared."""
    if not source.base:
        return source(_negated(logarithm(argument))) if argument != 1 else sp.S.One
    below = sp.Mul(*(1 / f for f in sp.Mul.make_args(argument) if f.is_Pow and f.exp.is_negative))
    top = min(span[1], source.support.greatest) if isinstance(span[1], int | float) else math.inf
    if below == 1 or top == math.inf or not isinstance(span[0], int):
        return portion(source, *span, argument)
    values = source.support.between(span[0], top)
    if len(values) <= 1:
        return portion(source, *span, argument)
    above, last = argument * below, values[-1]
    return sp.Add(*(probability(source, k) * above**k * below ** (last - k) for k in values)) / below**last


def _negated(exponent: sp.Expr) -> sp.Expr:
    """From r*(z - 1) to r*(1 - z), as one would write it."""
    parts = []
    for term in sp.Add.make_args(exponent):
        bracket = next((factor for factor in sp.Mul.make_args(term) if factor.is_Add), None)
        parts.append(-term if bracket is None else term / bracket * -bracket)
    return sp.Add(*parts)


class _Arguments:
    def __init__(self) -> None:
        self.factor: sp.Expr = sp.S.One
        self.of: dict[str, sp.Expr] = defaultdict(lambda: sp.S.One)

    def mark(self, form: Linear, base: sp.Expr, exponential: bool = False) -> None:
        """Multiply by base**form, or by exp(base * form)."""
        self.factor *= sp.exp(base * form.constant) if exponential else base**form.constant
        for name, multiple in form.factors.items():
            self.of[name] *= sp.exp(base * multiple) if exponential else base**multiple


def terms_of(
    region: Region,
    variables: Sequence[sp.Symbol],
    levels: Sequence[str],
    joint: Mapping[tuple[str, ...], JointSource],
) -> list[Term]:
    """The region's terms, with each marked form as the exponent of one of the variables."""
    markers = [sp.Dummy("g") for _ in region.tails]
    arguments = _Arguments()
    for form, base in zip(region.marked, (*variables, *markers)):
        arguments.mark(form, base)
    pending: list[tuple[sp.Symbol, Range, sp.Expr]] = []

    def argument_of(name: str) -> sp.Expr:
        """A range on a variable whose law is not at hand yet is applied later, through a marker."""
        if name not in region.ranges:
            return arguments.of[name]
        pending.append((sp.Dummy("w"), region.ranges[name], arguments.of[name]))
        return pending[-1][0]

    for name, draw in reversed(list(region.draws.items())):
        argument = argument_of(name)
        if draw.item is None:
            arguments.mark(draw.count, argument - 1, exponential=True)
        else:
            arguments.mark(draw.count, restricted(draw.item, WHOLE, argument))
    factor = region.sign * arguments.factor
    for members, source in joint.items():
        values = [argument_of(name) for name in members]
        factor *= source(*values) if any(value != 1 for value in values) else 1
    for name, law in region.laws.items():
        if name in region.ranges or name in arguments.of:
            factor *= restricted(law, region.ranges.get(name, WHOLE), arguments.of[name])
    for (name, _), marker in zip(region.tails, markers):
        factor *= _geometric_series(arguments.of[name], marker, variables)
    spans = tuple(region.ranges.get(level, WHOLE) for level in levels)
    terms = [Term(factor, tuple(arguments.of[level] for level in levels), spans, (0,) * len(levels))]
    for marker, span, argument in reversed(pending):
        terms = [part for term in terms for part in _cut_marker(term, marker, span, argument)]
    for (_, tail), marker in zip(region.tails, markers):
        terms = _residues(terms, marker, tail)
    return [_without_zero_arguments(term) for term in terms if term.factor != 0]


def _geometric_series(argument: sp.Expr, marker: sp.Symbol, variables: Sequence[sp.Symbol]) -> sp.Expr:
    if list(variables) == [Z] and argument == 1 / Z:
        return Z / (Z - marker)
    if any(f.is_Pow and f.exp.is_negative for f in sp.Mul.make_args(argument)):
        raise UnknownShapeError("An unbounded capacity acts together with another one, or on more than one count")
    return 1 / (1 - marker * argument)


def _taylor_terms(terms: list[Term], marker: sp.Symbol, point: sp.Expr, weights: Sequence[sp.Expr]) -> list[Term]:
    """The sum of the weights times the Taylor coefficients in the marker."""
    result = []
    for order, weight in enumerate(weights):
        if order:
            terms = merged(part for term in terms for part in term.derivatives(marker))
        result += [term.at(marker, point, weight / math.factorial(order)) for term in terms if weight != 0]
    return result


def _residues(terms: list[Term], marker: sp.Symbol, tail: GeometricTail) -> list[Term]:
    parts = [part for pole, weights in tail.poles for part in _taylor_terms(terms, marker, pole, weights)]
    return [replace(part, poles=part.poles | {pole for pole, _ in tail.poles}) for part in parts]


def _cut_marker(term: Term, marker: sp.Symbol, span: Range, argument: sp.Expr) -> list[Term]:
    """Keep the powers of the marker that lie in the range, and put the argument in its place."""
    outer, inner = term.factor.as_independent(marker, as_Add=False)
    alone = not any(symbol.is_Dummy or symbol in VARIABLES for symbol in inner.free_symbols - {marker})
    if alone and not any(level.has(marker) for level in term.arguments):
        return [replace(term, factor=outer * restricted(_partial(inner.xreplace({marker: Z})), span, argument))]
    low, high = span
    if not isinstance(low, int) or not isinstance(high, int | float):
        raise UnknownShapeError("A symbolic threshold acts on a sum that depends on the state")
    if high < math.inf:
        return _taylor_terms([term], marker, sp.S.Zero, [argument**k * int(k >= low) for k in range(int(high) + 1)])
    head = _taylor_terms([term], marker, sp.S.Zero, [-(argument**k) for k in range(low)])
    return [term.at(marker, argument, sp.S.One), *head]


VARIABLES = (Z, *sp.symbols("z1:10"))


@sp.cacheit  # type: ignore[untyped-decorator]
def _partial(body: sp.Expr) -> Source:
    return Partial("N", body)


def _without_zero_arguments(term: Term) -> Term:
    """A derivative of a partial pgf at 0 is one probability."""
    for place, argument in enumerate(term.arguments):
        if argument == 0:
            value = term.orders[place]
            factor = term.factor * math.factorial(value) * int(term.covers(place, value))
            term = replace(
                term,
                factor=factor,
                arguments=(*term.arguments[:place], sp.S.One, *term.arguments[place + 1 :]),
                ranges=(*term.ranges[:place], (value, value), *term.ranges[place + 1 :]),
                orders=(*term.orders[:place], 0, *term.orders[place + 1 :]),
            )
    return term
