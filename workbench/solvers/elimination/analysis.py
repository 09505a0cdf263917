"""Functional equations in several variables, with unknown boundary functions: reading, solving and showing them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from workbench.display.printing import text
from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression, Name, Total
from workbench.errors import InputError, UnknownShapeError, UnstableError
from workbench.numeric.evaluation import sign_of
from workbench.numeric.precision import with_enough_bits
from workbench.solvers.elimination.doubling import Orbit
from workbench.solvers.elimination.iterated import IteratedPgf
from workbench.solvers.elimination.kernel_roots import Elimination, KernelZero, Rule, unknowns_in
from workbench.solvers.explanation import writing
from workbench.solvers.observing import Observed
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.stability import require_stable, stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Applied, Source, Z, missing_values, sources_in
from workbench.symbolic.printable import printable, public
from workbench.transforms.constants import Computed
from workbench.transforms.defined import Partial, probabilities
from workbench.transforms.implicit import Implicit

_NO_SOLUTION = "No pgf satisfies the equations. Is the system unstable, or is a term missing?"


class SupplementaryAnalysis(Analysis):
    """The `pgfs` are unknowns at all the `variables`: partial pgfs on events that together have probability 1."""

    shape, method = "unknown boundary functions", "kernel-root"
    without_regularity = "The unknowns of this model are eliminated one by one, so it has no regularity system."

    def __init__(self, equations: Sequence[sp.Eq], pgfs: Sequence[Applied]) -> None:
        self.equations, self.pgfs, self.variables = equations, pgfs, pgfs[0].arguments
        self.elimination = Elimination([equation.lhs - equation.rhs for equation in equations], self.variables)
        self.slacks = list(self.elimination.slacks)
        self.iterated: IteratedPgf | None = None
        self._values: dict[Applied, sp.Expr] = {}
        if self.elimination.remaining:
            self._iterate()
        else:
            self._scale()
        whole = sp.Add(*(self._unscaled(pgf) for pgf in pgfs))
        self.mass = Partial("P", whole.xreplace(dict.fromkeys(self.variables, Z)))(1)
        self._require_mass()

    def _free(self) -> list[Applied]:
        return unknowns_in(sp.Tuple(*map(self.elimination.resolved, self.pgfs)))

    def _scale(self) -> None:
        """The equations are homogeneous, so one constant is left. It is 1 until the total mass is known."""
        free = self._free()
        if not free:
            raise UnstableError(_NO_SOLUTION)
        if len(free) > 1 or free[0].free_symbols:
            raise UnknownShapeError(f"The kernels' zeros leave {', '.join(map(self._named, free))} unknown")
        self._values[free[0]] = sp.S.One

    def _iterate(self) -> None:
        """One equation is left, in U(z), U(g(z)) and constants. U is scaled to a pgf."""
        elimination = self.elimination
        form = {node: part.expression() for node, part in elimination.form(elimination.remaining[0]).items()}
        moving = sorted((node for node in form if node.free_symbols), key=lambda node: not node.arguments[0].is_Symbol)
        plain = len(moving) == 2 and moving[0].arguments[0].is_Symbol and len(moving[0].arguments) == 1
        if len(elimination.remaining) > 1 or not plain or moving[0].source.key != moving[1].source.key:
            raise UnknownShapeError(f"The kernels' zeros leave an equation in {', '.join(map(self._named, form))}")
        sought, (variable,), algebra = moving[0].source, moving[0].arguments, elimination.algebra
        right = {node: algebra.at(-part / form[moving[0]], {variable: Z}) for node, part in form.items()}
        argument, unit = moving[1].arguments[0].xreplace({variable: Z}), sought(1)
        mentioned = sp.Tuple(*form, *(part for rule in elimination.rules for part in (rule.unknown, rule.value)))
        fixed = [node for node in unknowns_in(mentioned) if not node.free_symbols]
        points = [node for node in fixed if node.source.key == sought.key and node != unit]
        constants = [*(node for node in fixed if node != unit and elimination.resolved(node) == node), unit]
        known = {node.arguments[0]: _multiples(elimination.resolved(node), constants) for node in points}
        sides = [right.get(constant, sp.S.Zero) for constant in constants]
        at_one = [argument - 1, right[moving[1]] + sides[-1] - 1, *sides[:-1]]
        if len(known) != len(constants) - 1 or not all(Field().convert(Partial("F", f)(1)).is_zero() for f in at_one):
            raise UnknownShapeError(f"The iterated equation for {sought.name} does not determine its constants")
        names = [self._named(constant) for constant in constants[:-1]]
        self.iterated = IteratedPgf(sought.name, Orbit(argument, right[moving[1]], sides), names, known)
        require_stable(1 - Partial("g", argument).derivative(1, 1), "the queue")
        self.slacks += self.iterated.conditions()
        self._values = dict(zip(constants, self.iterated.constants))

    def _require_mass(self) -> None:
        try:
            mass = Field(symbolic=False).convert(self.mass)
        except (InputError, ZeroDivisionError):
            raise UnstableError(_NO_SOLUTION) from None
        if mass.is_infinite():
            raise UnstableError("Unstable: an input has an infinite mean. Use a law with a lighter tail.")
        if not self.slacks:
            self.slacks.append(1 / self.mass)
        if self.iterated is None and not missing_values(self.mass) and sign_of(self.mass, "stability") <= 0:
            raise UnstableError(_NO_SOLUTION)

    def _unscaled(self, unknown: sp.Expr) -> sp.Expr:
        value = self.elimination.resolved(unknown)
        values = {node: self._value(node) for node in unknowns_in(value)}
        return value.xreplace(values)

    def _value(self, node: Applied) -> sp.Expr:
        if node in self._values:
            return self._values[node]
        if self.iterated is None or node.source.name != self.iterated.name:
            raise UnknownShapeError(f"The equations do not determine {self._named(node)}")
        return self.iterated(*node.arguments)

    def solved(self, unknown: Applied) -> sp.Expr:
        """An unknown at any arguments in the unit polydisk, as a building block for other transforms."""
        pairs = list(zip(self.variables, unknown.arguments))
        general = self._unscaled(unknown.source(*(variable for variable, _ in pairs)))
        if pairs and all(value == 1 for _, value in pairs):
            return Partial("P", general.xreplace(dict.fromkeys(self.variables, Z)))(1) / self.mass
        return self.elimination.algebra.at(general, dict(pairs)) / self.mass

    def observe(self, expression: Expression) -> Source:
        form = expression if isinstance(expression, Total) else Total((expression,), (sp.S.One,), sp.S.Zero)
        powers = {part: Z**factor for part, factor in zip(form.operands, form.factors) if factor > 0}
        arguments = [powers.pop(Name((), f"X{place + 1}"), sp.S.One) for place in range(len(self.variables))]
        if powers or len(form.operands) > sum(argument != 1 for argument in arguments) or form.constant != 0:
            raise InputError("The quantities of these equations are X1, X2 and so on, and sums of them.")
        whole = sp.Add(*(self.solved(pgf.source(*arguments)) for pgf in self.pgfs))
        law = self.law(self.combined(whole))
        if not missing_values(whole):
            # Scaling gives any solution the mass 1, so only its terms can show that it is no pgf.
            terms = with_enough_bits(lambda: probabilities(law, 8), "whether the solution is a pgf")
            if any(term.real < 0 for term in terms):
                raise UnstableError(_NO_SOLUTION)
        return law

    def combined(self, expression: sp.Expr) -> sp.Expr:
        """A sum of `solved` unknowns as one fraction, in factors."""
        algebra = self.elimination.algebra
        return algebra.factored(algebra.convert(expression))

    def law(self, body: sp.Expr) -> Source:
        """The law with this pgf, which is made of `solved` unknowns."""
        return _Solved(body, self.slacks)

    def meanings(self) -> dict[str, Any]:
        made = (Implicit, IteratedPgf, Computed)
        return {source.name: source for source in sources_in(self.mass) if isinstance(source, made)}

    @cached_property
    def _symbols(self) -> dict[sp.Expr, sp.Expr]:
        return {variable: sp.Symbol(variable.name) for variable in self.variables}

    def _named(self, node: Applied) -> str:
        return text(self._shown(node, Field()))

    def _shown(self, expression: sp.Expr, field: Field) -> sp.Expr:
        return public(expression.xreplace(self._symbols), field)

    def _condition(self, expression: sp.Expr, field: Field) -> sp.Eq:
        terms = sp.Add.make_args(expression)
        sides = ([term for term in terms if term.could_extract_minus_sign() == minus] for minus in (False, True))
        return equals(*(self._shown(sign * sp.Add(*side), field) for sign, side in zip((1, -1), sides)))

    def _zero_step(self, rule: Rule, zero: KernelZero, field: Field) -> Step:
        variable, root, name = self._symbols[zero.variable], self._shown(zero.root, field), self._named(rule.unknown)
        implicit = isinstance(getattr(zero.root, "source", None), Implicit)
        at_root = self._shown(zero.kernel.xreplace({zero.variable: zero.root}), field)
        lines = [equals(sp.Symbol("K"), self._shown(zero.kernel, field)), equals(variable, root)]
        reason = (
            f"{name} is multiplied by K, which by Rouché's theorem has one zero {variable} in the closed unit disk."
            f" {name} is finite there, so the other terms vanish"
        )
        reason += "." if zero.condition != 0 else ", as they do of their own accord."
        lines += [equals(at_root, 0)] * implicit + [self._condition(zero.condition, field)] * (zero.condition != 0)
        return Step(f"Kernel of {name}", reason, lines)

    def _iteration_step(self, pgf: IteratedPgf, field: Field) -> Step:
        orbit, name = pgf.orbit, pgf.name
        sides = (constant * side for constant, side in zip(pgf.constants, orbit.sides))
        equation = equals(pgf(Z), orbit.weight * pgf(orbit.argument) + sp.Add(*sides))
        lines = [equals(*(public(side, field) for side in equation.args))]
        lines += [equals(sp.Function(name)(point), public(pgf(point), field)) for point in pgf.known]
        reason = (
            f"Scale all unknowns so that {name}(1) = 1. Substituting the last equation into itself drives its argument"
            f" to 1, which gives {name} at any point, and so the constants as numbers. Its moments need no iteration:"
            f" they follow from the series at z = 1, where b is the factor of {name} on the right and h the rest."
        )
        return Step("Iteration", reason, lines)

    def working(self, field: Field) -> Explanation:
        equations = [equals(*(self._shown(side, field) for side in equation.args)) for equation in self.equations]
        rules = self.elimination.rules
        zeros = [(rule, zero) for rule in rules for zero in rule.zeros]
        steps = [self._zero_step(rule, zero, field) for rule, zero in zeros]
        steps.append(stability_step(self.slacks, field, "The zeros must lie in the disk, and the mass be positive."))
        constants = [equals(self._shown(rule.unknown, field), self._shown(rule.value, field)) for rule in rules]
        constants = [line for line, rule in zip(constants, rules) if not rule.unknown.free_symbols]
        if self.iterated:
            steps.append(self._iteration_step(self.iterated, field))
        else:
            scale = equals(self._shown(next(iter(self._values)), field), 1)
            steps.append(Step("The constants", "All are multiples of one, which sets the scale.", [*constants, scale]))
        scale, mass = sp.Symbol("C"), printable(field.convert(1 / self.mass), self.slacks)
        lines = [equals(self._shown(pgf, field), scale * self._shown(self._unscaled(pgf), field)) for pgf in self.pgfs]
        reason = "Put the unknowns back, and scale to a total mass of 1."
        steps.append(Step("Joint pgf", reason, [*lines, equals(scale, mass)]))
        given = unknowns_in(sp.Tuple(*(side for equation in self.equations for side in equation.args)))
        return Explanation(
            writing.combined(equations),
            self._shown(zeros[-1][1].kernel, field) if zeros else sp.S.One,
            [self._shown(node, field) for node in given if node not in self.pgfs],
            [*(self._condition(zero.condition, field) for _, zero in zeros if zero.condition != 0), *constants],
            steps,
        )


class _Solved(Observed):
    def __init__(self, body: sp.Expr, slacks: list[sp.Expr]) -> None:
        super().__init__(body)
        self._requires = slacks


def _multiples(expression: sp.Expr, constants: Sequence[Applied]) -> list[sp.Expr]:
    """The coefficient of each constant in an expression that is linear in them."""
    return [expression.xreplace({other: sp.S(int(other == one)) for other in constants}) for one in constants]
