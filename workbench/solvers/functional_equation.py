"""A functional equation that the user wrote, in place of the dynamics behind it.

Nothing then proves that a stationary law exists. The unknowns are fixed by conditions that any pgf would meet, and a
solution that breaks one of them, or has a negative probability among its first, is refused.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import acb, arb

from workbench.display.steps import StabilityStep, Step, equals
from workbench.equations.expressions import Expression, Name, Total
from workbench.equations.levels import LevelEquation, Unknown, distributed
from workbench.errors import InputError, UnknownShapeError, UnstableError
from workbench.laws.operations import fixed_point
from workbench.laws.reading.validation import checked_transform
from workbench.numeric.evaluation import sign_of
from workbench.numeric.precision import with_enough_bits
from workbench.numeric.roots.outside_disk import trace_circle
from workbench.numeric.roots.zeros import Kernel
from workbench.solvers.explanation.writing import Placeholder
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.levels.solution import LevelSolution
from workbench.solvers.observing import Observed
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.two_queues import LEAD, JointPgf, joint_step, kernel_root, root_working
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import LAPLACE, NO_NUMBERS, Applied, JointSource, Source, Z, missing_values, unused_name
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import public
from workbench.transforms.defined import Defined, Partial, probabilities


def occurrences(expression: sp.Expr, source: Source) -> list[Applied]:
    return sorted(
        (node for node in expression.atoms(Applied) if node.source.key == source.key),
        key=str,
    )


def _linear_parts(expression: sp.Expr, unknowns: Sequence[sp.Expr]) -> tuple[list[sp.Expr], sp.Expr] | None:
    """The coefficient of each unknown and what is left, or None if the expression is not linear in them."""
    dummies = [sp.Dummy() for _ in unknowns]
    plain = expression.xreplace(dict(zip(unknowns, dummies)))
    parts = [plain.diff(dummy) for dummy in dummies]
    nested = any(other.has(node) for node in unknowns for other in unknowns if other != node)
    return (
        None
        if nested or any(part.has(*dummies) for part in parts)
        else (parts, plain.xreplace(dict.fromkeys(dummies, sp.S.Zero)))
    )


def solve_level(expression: sp.Expr, pgf: Source, constants: Sequence[sp.Symbol]) -> LevelSolution:
    """Solve `expression = 0`, which is linear in the pgf and in the constants."""
    nodes, field = occurrences(expression, pgf), Field(symbolic=False)
    linear = _linear_parts(expression, [*nodes, *constants])
    if linear is None or any(node.orders[0] and node.has(Z) for node in nodes):
        raise UnknownShapeError("The equation is not linear in its unknowns, or holds a derivative of the pgf")
    parts = dict(zip([*nodes, *constants], linear[0]))
    iterated = [node for node in nodes if node.has(Z) and node != pgf(Z)]
    kernel = parts.get(pgf(Z), sp.S.Zero)
    if kernel == 0 or (iterated and constants):
        raise InputError(
            f"The equation needs a term in {pgf.name}(z). If iterated, write its unknowns as {pgf.name}(0)."
        )
    kernel, scale = sp.fraction(sp.together(kernel)) if not iterated else (sp.S.One, 1 / kernel)
    boundary = {Unknown(None, constant): [-scale * parts[constant]] for constant in constants}
    boundary[Unknown(0, sp.S.One)] = [sp.S.Zero]
    for node in (node for node in nodes if not node.has(Z)):
        point, (order,) = field.convert(node.arguments[0]).expression(), node.orders
        if point == 1 and order:
            raise InputError(
                f"Write an unknown moment as a constant of its own, not as a derivative of {pgf.name} at 1."
            )
        boundary = {Unknown(0, point, lower): [sp.S.Zero] for lower in range(order)} | boundary
        boundary[Unknown(0, point, order)] = [-scale * parts[node] * math.factorial(order)]
    margin = max((unknown.order + 1 for unknown in boundary if unknown.point == 0), default=0)
    walks = not iterated and field.convert(Partial("K", kernel)(1)).is_zero()
    equation = LevelEquation(
        names=[pgf.name],
        kernel=[[kernel]],
        boundary=boundary,
        forcing=[-scale * linear[1]],
        margin=margin,
        iterated={node.arguments[0]: [[-scale * parts[node]]] for node in iterated},
        closed=[{0}] if walks else [],
        periods=[support_of(kernel, Z).period or 1] if walks else [],
        zero_count=0 if iterated else None,
    )
    if walks and field.convert(Partial("K", kernel).derivative(1, 1)).is_zero():
        raise UnstableError("The kernel has a double zero at z = 1, as it does at a load of exactly 1. Lower the load.")
    if not iterated and not missing_values(kernel):
        equation = replace(equation, zero_count=_count_zeros(kernel))
    solution = LevelSolution(equation, slacks=None if iterated else [])
    if iterated:
        solution.drift.require_stable(pgf.name)
    if not missing_values(expression.xreplace(dict.fromkeys([*nodes, *constants], sp.S.One))):
        with_enough_bits(lambda: _require_probabilities(solution), "whether the solution is a pgf")
    return solution


def _count_zeros(kernel: sp.Expr) -> int:
    """On a circle just outside the unit circle. A zero in between would fail its proof later, and not pass unseen."""
    function = Kernel([[kernel]], 0, []).taylor
    return with_enough_bits(lambda: trace_circle(function, 1 + arb(2) ** -40, 50_000)[0], "the kernel's zeros")


def _require_probabilities(solution: LevelSolution) -> None:
    equation = solution.equation
    if not equation.iterated and len(solution.numbers.system()[0]) < len(equation.unknowns) - 1:
        raise InputError("The equation has more unknowns than conditions on them. Write probabilities as X(0), X'(0).")
    terms = probabilities(solution.pgfs[0], 16)
    if any(term.real < 0 for term in terms) or sum(terms).real > 1:
        raise UnstableError("No pgf satisfies the equation. Is the system unstable, or is a term missing?")


class OneVariableAnalysis(Analysis):
    """An equation in one function of z, or of s."""

    def __init__(self, equation: sp.Eq, pgf: Placeholder, constants: Sequence[sp.Symbol]) -> None:
        self.equation, self.pgf = equation, pgf
        self.solution: LevelSolution | None = None
        variable, expression = Z if pgf.base else LAPLACE, equation.lhs - equation.rhs
        alone = occurrences(expression, pgf) == [pgf(variable)] and not constants
        if alone and (linear := _linear_parts(expression, [pgf(variable)])):
            self.shape, self.method = "transform", "series"
            self.law: Source = checked_transform(-linear[1] / linear[0][0], variable)
        elif alone and pgf(variable) in equation.args:
            self.shape, self.method = "implicit transform", "fixed-point"
            image = equation.rhs if equation.lhs == pgf(variable) else equation.lhs
            self.law = fixed_point(lambda root, _: image.xreplace({pgf(variable): root}), not pgf.base, pgf.name).source
        elif pgf.base:
            self.solution = solve_level(expression, pgf, constants)
            self.shape = "iterated" if self.solution.equation.iterated else "scalar kernel"
            self.method = "iteration" if self.solution.equation.iterated else "boundary-system"
            self.law = Observed(self.solution.pgfs[0](Z))
        else:
            self.shape, self.method = "scalar kernel", "series"
            self.law = _normalised(expression, pgf, constants)

    def observe(self, expression: Expression) -> Source:
        if expression != Name((), self.pgf.name):
            raise InputError(f"A functional equation has one quantity, {self.pgf.name}.")
        return self.law

    def working(self, field: Field) -> Explanation:
        equation = equals(*(public(side, field) for side in self.equation.args))
        working = self.solution.working(field, [equation]) if self.solution else Explanation(equation, sp.S.One, [], [])
        working.steps = [step for step in working.steps if step.lines or not isinstance(step, StabilityStep)]
        working.steps.insert(
            0, Step("Functional equation", "As given. That a law satisfies it is taken on trust.", [equation])
        )
        return working

    def zeros(self) -> list[acb]:
        return self.solution.zeros() if self.solution else []

    def regularity(self) -> Regularity | None:
        return self.solution.numbers if self.solution else None

    def meanings(self) -> dict[str, Any]:
        return self.solution.meanings() if self.solution else {self.pgf.name: self.law}


def _normalised(expression: sp.Expr, transform: Source, constants: Sequence[sp.Symbol]) -> Source:
    """A Laplace-Stieltjes transform with one unknown constant, which its value 1 at s = 0 fixes."""
    linear = _linear_parts(expression, [transform(LAPLACE), *constants])
    if linear is None or len(constants) != 1 or len(occurrences(expression, transform)) != 1:
        raise InputError("An equation in s must be linear in the transform, with at most one unknown constant.")
    (kernel, share), rest = linear
    part, fixed = -share / kernel, -rest / kernel
    value = (1 - Partial("F", fixed, LAPLACE)(0)) / Partial("F", part, LAPLACE)(0)
    return checked_transform(value * part + fixed, LAPLACE)


class JointPlaceholder(JointSource):
    """The unknown joint pgf P(z1, z2)."""

    proof = NO_NUMBERS

    def __init__(self, name: str) -> None:
        super().__init__(name, key="unknown")


class TwoVariableAnalysis(Analysis):
    """An equation in a joint pgf and one function of one variable, which may be the joint pgf on an axis."""

    shape, method = "two queues, one unknown function", "kernel-root"

    def __init__(
        self, equation: sp.Eq, joint: Applied, others: Sequence[Source], constants: Sequence[sp.Symbol]
    ) -> None:
        self.equation, self.whole = equation, joint
        expression = equation.lhs - equation.rhs
        nodes = [
            node for source in (joint.source, *others) for node in occurrences(expression, source) if node != joint
        ]
        variables = {symbol for node in nodes for symbol in node.free_symbols} & set(joint.arguments)
        if len(variables) != 1 or len({node.source.name for node in nodes}) > 1:
            raise UnknownShapeError("The equation does not have exactly one unknown function besides the joint pgf")
        self.lead = 1 - joint.arguments.index(*variables)
        self.variables = joint.arguments[self.lead], joint.arguments[1 - self.lead]
        self.letter = unused_name("U", expression)
        self.unknown = unknown = Placeholder(self.letter)
        expression = expression.xreplace({node: self._on_axis(node) for node in nodes} | {joint: (whole := sp.Dummy())})
        linear = _linear_parts(expression.xreplace(dict(zip(self.variables, (LEAD, Z)))), [whole])
        if (
            linear is None
            or linear[1].xreplace(dict.fromkeys([*occurrences(linear[1], unknown), *constants], sp.S.Zero)) != 0
        ):
            raise InputError(
                "The equation must be linear, with an unknown in every term. Write known values as unknowns."
            )
        kernel, scale = sp.fraction(sp.together(linear[0][0]))
        side = -scale * linear[1]
        self.kernel = _oriented(kernel)
        self.root = kernel_root(LEAD - self.kernel, f"X{self.lead + 1}", side)
        self.censored = side.xreplace({LEAD: self.root(Z)})
        self.solution = solve_level(self.censored, unknown, constants)
        values = {
            node: self.solution.pgfs[0].derivative(node.orders[0], node.arguments[0])
            for node in occurrences(side, unknown)
        }
        if constants:
            raise InputError("In two variables, write unknown constants as values of the unknown function, as P(0, 0).")
        self.joint = JointPgf(side.xreplace(values), kernel)

    def _on_axis(self, node: Applied) -> sp.Expr:
        if len(node.arguments) == 1:
            return self.unknown.derivative(node.orders[0], node.arguments[0])
        if node.arguments[self.lead] != 0 or node.orders[self.lead]:
            raise UnknownShapeError(f"The equation holds {node}, which is not on the axis of its unknown function")
        return self.unknown.derivative(node.orders[1 - self.lead], node.arguments[1 - self.lead])

    def observe(self, expression: Expression) -> Source:
        form = expression if isinstance(expression, Total) else Total((expression,), (sp.S.One,), sp.S.Zero)
        powers = {part: Z**factor for part, factor in zip(form.operands, form.factors) if factor > 0}
        arguments = [powers.pop(Name((), name), sp.S.One) for name in ("X1", "X2")]
        if powers or len(form.operands) > sum(argument != 1 for argument in arguments) or form.constant != 0:
            raise InputError("The quantities of this equation are X1, X2 and sums of them.")
        return Observed(self.joint(arguments[self.lead], arguments[1 - self.lead]))

    def working(self, field: Field) -> Explanation:
        equation = equals(*(public(side, field) for side in self.equation.args))
        working = root_working(
            self,
            [equals(public(self.censored, field), 0)],
            self.variables,
            "the unknown function scaled to mass 1",
            field,
        )
        working.steps.insert(
            0, Step("Functional equation", "As given. That a law satisfies it is taken on trust.", [equation])
        )
        working.steps.append(joint_step(self.joint, public(self.whole, field), self.variables, field))
        return replace(working, functional_equation=equation)

    def meanings(self) -> dict[str, Any]:
        return {self.root.name: self.root, **self.solution.meanings()}


def _oriented(kernel: sp.Expr) -> sp.Expr:
    """The kernel as y - image(y, z), with the image's value at y = 0 positive."""
    at_origin = Field(symbolic=False).convert(Defined("K", kernel.xreplace({Z: sp.S.One, LEAD: Z}))(0)).expression()
    negative = (
        public(at_origin, Field()).could_extract_minus_sign()
        if missing_values(at_origin)
        else sign_of(at_origin, "the kernel's sign") < 0
    )
    return distributed(kernel, sp.S(1 if negative else -1))
