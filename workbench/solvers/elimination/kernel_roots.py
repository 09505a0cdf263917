"""Elimination of unknown functions at the zeros of kernels: the method of supplementary variables.

Each equation is solved for its unknown with the most variables. That unknown is bounded in the unit polydisk, so where
its coefficient vanishes the other terms do too, which gives an equation with one variable fewer. In the end only
constants are left, or one function of one variable that the equation holds at a substituted argument.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from workbench.errors import InputError, UnknownShapeError
from workbench.numeric.evaluation import sign_of
from workbench.solvers.stability import require_stable
from workbench.solvers.two_queues import LEAD, kernel_root
from workbench.symbolic.field import Element
from workbench.symbolic.formal import Formal
from workbench.symbolic.nodes import NO_NUMBERS, Applied, JointSource, Z, missing_values
from workbench.symbolic.support import ANYTHING
from workbench.transforms.defined import Partial

Form = dict[Applied, Element]
"""A linear equation: the coefficient of each unknown, with sum 0."""
_MOST_ROUNDS = 100


class Sought(JointSource):
    """An unknown function of so many variables. An unknown constant has none."""

    proof = NO_NUMBERS
    proper = False

    def __init__(self, name: str, count: int) -> None:
        super().__init__(name, key=("sought", count))
        self.marginals = [ANYTHING] * count

    def written(self, field: object, *arguments: sp.Expr) -> sp.Expr:
        return sp.Function(self.name)(*arguments) if arguments else sp.Symbol(self.name)


def unknowns_in(expression: sp.Expr) -> list[Applied]:
    return sorted((node for node in expression.atoms(Applied) if isinstance(node.source, Sought)), key=str)


@dataclass
class KernelZero:
    """`kernel` vanishes where `variable` is `root`, and there the equation leaves `condition` = 0."""

    kernel: sp.Expr
    variable: sp.Symbol
    root: sp.Expr
    condition: sp.Expr


@dataclass
class Rule:
    """`unknown` is `value`, which may still hold the same function with some of its variables fixed."""

    unknown: Applied
    value: sp.Expr
    zeros: list[KernelZero] = field(default_factory=list)


class Elimination:
    """The equations are expressions that are 0, linear in `Sought` unknowns and in the given variables.

    `rules` express the unknowns that could be eliminated, in that order, and `remaining` are the other equations. The
    `slacks` must be positive for the kernels to have the zeros that were used.
    """

    def __init__(self, equations: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> None:
        self.variables, self.algebra = set(variables), Formal()
        self.rules: list[Rule] = []
        self.remaining: list[sp.Expr] = []
        self.slacks: list[sp.Expr] = []
        names = (sp.Symbol(node.source.name) for equation in equations for node in unknowns_in(equation))
        self._taken = [*equations, *names]
        waiting = list(equations)
        for _ in range(_MOST_ROUNDS):
            if not waiting:
                return
            waiting.sort(key=lambda equation: -len(self._variables_of(equation)))
            if form := self.form(waiting.pop(0)):
                waiting += self._eliminate(form)
        raise UnknownShapeError("Each unknown that is eliminated brings in another")

    def _variables_of(self, expression: sp.Expr) -> set[sp.Symbol]:
        return set(expression.free_symbols) & self.variables

    def _covers(self, general: Applied, special: Applied) -> bool:
        """Whether the second is the first with values for its variables."""
        pairs = zip(general.arguments, special.arguments)
        return general.source.key == special.source.key and all(self._variables_of(a) or a == b for a, b in pairs)

    def resolved(self, expression: sp.Expr) -> sp.Expr:
        """The expression in the unknowns that have no rule."""
        for _ in range(_MOST_ROUNDS):
            values = {node: value for node in unknowns_in(expression) if (value := self._by_rule(node)) is not None}
            if not values:
                return expression
            expression = self.algebra.factored(self.algebra.convert(expression.xreplace(values)))
        raise UnknownShapeError("The unknowns define each other in a circle")

    def _by_rule(self, node: Applied) -> sp.Expr | None:
        if any(node.orders):
            raise UnknownShapeError(f"The elimination needs a derivative of {node.source.name}")
        for rule in reversed(self.rules):
            if self._covers(rule.unknown, node) and not any(self._covers(own, node) for own in unknowns_in(rule.value)):
                pairs = zip(rule.unknown.arguments, node.arguments)
                return self.algebra.at(rule.value, {a: b for a, b in pairs if a != b})
        return None

    def form(self, equation: sp.Expr) -> Form:
        """The equation with the rules put in, and without its divisors and common factors."""
        algebra = self.algebra
        top = Element(algebra, algebra.convert(self.resolved(equation)).reduced().numerator, {})
        if top.is_zero():
            return {}
        nodes = unknowns_in(top.expression())
        parts = [top.numerator.derivative(algebra.atoms.index(node)) for node in nodes if node in algebra.atoms]
        form = {node: Element(algebra, part, {}) for node, part in zip(nodes, parts)}
        rest = top - algebra.sum(algebra.convert(node) * part for node, part in form.items())
        if len(parts) < len(nodes) or not rest.is_zero():
            raise InputError("The equations must be linear, with one unknown in every term. Name known values too.")
        common = parts[0]
        for part in parts:
            common = common.gcd(part)
        return {node: Element(algebra, part / common, {}) for node, part in zip(nodes, parts)}

    def _written(self, form: Form) -> sp.Expr:
        return sp.Add(*(node * self.algebra.factored(part) for node, part in form.items()))

    def _leader(self, form: Form) -> Applied | None:
        """The unknown to solve for. It has each variable of the equation as an argument, and occurs only once."""
        variables = self._variables_of(self._written(form))

        def leads(node: Applied) -> bool:
            free = [argument for argument in node.arguments if self._variables_of(argument)]
            twins = (other != node and self._covers(other, node) for other in form)
            return len(free) == len(variables) and set(free) == variables and not any(twins)

        # Named constants go last, so that the results are in terms of them.
        return min(filter(leads, form), key=lambda node: (not node.arguments, len(form[node].numerator)), default=None)

    def _eliminate(self, form: Form) -> list[sp.Expr]:
        """Make a rule of the equation, and return the conditions that this leaves."""
        if (leader := self._leader(form)) is None:
            self.remaining.append(self._written(form))
            return []
        algebra, rest = self.algebra, self._written({node: -part for node, part in form.items() if node != leader})
        rule = Rule(leader, algebra.factored(algebra.convert(rest) / form[leader]))
        for factor, _ in algebra.split(form[leader])[1]:
            for variable in filter(self.variables.__contains__, leader.arguments):
                if (root := self._root(factor.expression(), variable)) is not None:
                    condition = self._written(self.form(rest.xreplace({variable: root})))
                    rule.zeros.append(KernelZero(factor.expression(), variable, root, condition))
                    break
        self.rules.append(rule)
        conditions = [zero.condition for zero in rule.zeros]
        for node in form:
            fixed = {a: b for a, b in zip(leader.arguments, node.arguments) if a != b}
            # In several variables, the equation at 0 says no more than the one at the kernel's zero.
            spent = len(leader.arguments) > 1 and any(fixed.get(zero.variable) == 0 for zero in rule.zeros)
            if node != leader and self._covers(leader, node) and not spent:
                conditions.append(self._written(form).xreplace(fixed))
        return conditions

    def _root(self, kernel: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
        """The zero in the unit disk, if the kernel is the variable less a partial pgf. Rouché's theorem gives one."""
        terms = [term.as_independent(*self.variables, as_Add=False) for term in sp.Add.make_args(kernel)]
        weights = {part: sp.Add(*(weight for weight, other in terms if other == part)) for _, part in terms}
        if variable not in weights or len(weights) == 1:
            return None
        own = weights.pop(variable)
        image = sp.Add(*(-weight / own * part for part, weight in weights.items()))
        mass = Partial("K", image.xreplace(dict.fromkeys(self.variables, Z)))(1)
        if _is_negative(1 - mass) or any(_is_negative(-weight / own) for weight in weights.values()):
            return None
        others, slope = self._variables_of(image) - {variable}, image.diff(variable)
        if not slope.has(variable):
            return self.algebra.factored(self.algebra.convert(image.xreplace({variable: sp.S.Zero}) / (1 - slope)))
        if not self.algebra.convert(image.xreplace(dict.fromkeys(self.variables, 1)) - 1).is_zero():
            return None
        if not others:
            self.slacks.append(1 - Partial("K", image.xreplace({variable: Z})).derivative(1, 1))
            require_stable(self.slacks[-1], "the queue")
            return sp.S.One
        # An implicit root has one argument. Several variables will do if they only occur in one product.
        arguments = set(others) if len(others) == 1 else self._parts_without(image, variable)
        if len(arguments) > 1:
            return None
        (argument,) = arguments
        source = kernel_root(image.xreplace({variable: LEAD}).subs(argument, Z), "the queue", *self._taken)
        self.slacks += source.conditions()
        self._taken.append(sp.Symbol(source.name))
        return source(argument)

    def _parts_without(self, node: sp.Expr, variable: sp.Symbol) -> set[sp.Expr]:
        """The largest products of other variables' transforms."""
        factors = [factor for factor in sp.Mul.make_args(node) if self._variables_of(factor)]
        inner = (part for factor in factors if factor.has(variable) for part in factor.args)
        free = sp.Mul(*(factor for factor in factors if not factor.has(variable)))
        return ({free} - {1}).union(*(self._parts_without(part, variable) for part in inner))


def _is_negative(number: sp.Expr) -> bool:
    """With symbols in it, the sign is taken on trust, unless the number is written with a minus."""
    if missing_values(number):
        return bool(number.is_Mul and number.as_coeff_Mul()[0] < 0 and not number.has(sp.Add))
    return sign_of(number, "the form of a kernel") < 0
