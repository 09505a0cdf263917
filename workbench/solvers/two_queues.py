"""The solver for two unbounded levels with one unknown function, as in priorities and supplementary variables.

One level, the leader, falls by at most 1 at a time, and away from its own boundary nothing depends on the other, the
follower. The kernel then has one root Y(z), the pgf of what the follower gains while the leader comes down one step.
Putting that root into the equation gives the chain watched only while the leader is low, which has a single level.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import acb

from workbench.display.steps import StabilityStep, Step, equals
from workbench.equations.expressions import Expression
from workbench.equations.levels import clearing_factor, distributed, level_equation
from workbench.equations.reach import Reach
from workbench.equations.regions import WHOLE
from workbench.equations.terms import Phase, Term, pruned
from workbench.equations.translation import Translation
from workbench.errors import UnknownShapeError
from workbench.solvers.explanation import writing
from workbench.solvers.levels.regularity import Regularity
from workbench.solvers.levels.solution import LevelSolution
from workbench.solvers.observing import observed_law, partial_pgf, phase_name
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.quarter_plane.analysis import analyse_plane
from workbench.solvers.stability import require_stable, stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Source, Z, sources_in, unused_name
from workbench.symbolic.powers import support_of
from workbench.symbolic.printable import public, tidy
from workbench.transforms.defined import Defined, Partial
from workbench.transforms.implicit import Implicit, slope_at_one
from workbench.words import text_if

LEAD = sp.Dummy("y")
"""The leader's variable. The follower's is z."""


def kernel_root(image: sp.Expr, leader: str, *others: sp.Expr) -> Source:
    """The root y(z) of y = image in the unit disk. Its name keeps clear of those in the `others`."""
    slack = 1 - slope_at_one(image, LEAD, Z)
    require_stable(slack, leader)
    slope = image.diff(LEAD)
    if slope.has(LEAD):
        return Implicit(unused_name("Y", image, *others), image, LEAD, Z)
    return Defined(unused_name("Y", image, *others), image.xreplace({LEAD: sp.S.Zero}) / (1 - slope), requires=[slack])


@dataclass
class JointPgf:
    """`top / bottom` in the variables of the leader and the follower, up to a constant factor."""

    top: sp.Expr
    bottom: sp.Expr

    def __post_init__(self) -> None:
        self.mass = Partial("P", self._unscaled(Z, sp.S.One))(1)

    def slacks(self) -> list[sp.Expr]:
        return [slack for source in sources_in(self.top) for slack in source.conditions()]

    def _unscaled(self, leader: sp.Expr, follower: sp.Expr) -> sp.Expr:
        top, bottom = self.top, self.bottom
        if leader == 1 and not bottom.has(Z):
            # The follower rests while the leader is high, so both vanish at y = 1 whatever z is.
            top, bottom = top.diff(LEAD), bottom.diff(LEAD)
        return (top / bottom).xreplace({LEAD: leader, Z: follower})

    def __call__(self, leader: sp.Expr, follower: sp.Expr) -> sp.Expr:
        return sp.S.One if leader == follower == 1 else self._unscaled(leader, follower) / self.mass


class TwoQueueAnalysis(Analysis):
    shape, method = "two queues, one unknown function", "kernel-root"

    def __init__(self, translation: Translation, reach: Reach, lead: int, interior: sp.Expr) -> None:
        self.translation, self.lead = translation, lead
        self.leader, self.follower = translation.levels[lead], translation.levels[1 - lead]
        self.height, axis = reach.axes[lead].threshold, reach.axes[1 - lead]
        # The names of the inputs count even if they have values, so that a formula keeps its meaning once they do.
        inputs = [*translation.system.parameters(), *map(sp.Symbol, translation.system.inputs.laws)]
        self.letter = unused_name("U", *inputs)
        self.kernel = distributed(1 - interior, LEAD)
        self.root = kernel_root(distributed(interior, LEAD), self.leader, *inputs)
        cells: dict[Phase, set[int]] = {}
        for _, values in reach.live:
            if values[lead] < self.height:
                cells.setdefault((values[lead],), set()).add(values[1 - lead])
        low = {phase: _terms_at(translation, lead, phase[0]) for phase in cells}
        censored = {phase: [part for term in terms for part in self._censored(term)] for phase, terms in low.items()}
        equation = level_equation(
            censored, axis, cells, lambda phase: phase_name(self.letter, phase if self.height > 1 else ())
        )
        self.solution = LevelSolution(equation)
        self.solution.drift.require_stable(self.follower)
        self.censored, self.pgfs = censored, dict(zip(sorted(cells), self.solution.pgfs))
        inflow = [term.factor * partial_pgf(self.pgfs[phase], term) for phase, terms in low.items() for term in terms]
        outflow = [distributed(interior, LEAD ** phase[0] * pgf(Z)) for phase, pgf in self.pgfs.items()]
        self.joint = JointPgf(distributed(sp.Add(*inflow) - sp.Add(*outflow), LEAD), self.kernel)

    def _censored(self, term: Term) -> list[Term]:
        """A jump of the leader above its boundary ends at the top of it, with one factor Y(z) for each step down."""
        lifts = [clearing_factor([term.factor], variable=variable) for variable in (LEAD, Z)]
        drop, top = sp.degree(lifts[0], LEAD), self.height - 1
        regular, support = term.factor * lifts[0] * lifts[1], support_of(term.factor, LEAD)
        landings = {
            value: pruned(regular.diff(LEAD, value + drop).xreplace({LEAD: sp.S.Zero})) / sp.factorial(value + drop)
            for value in support.between(0, top - 1)
        }
        if support.greatest >= top:
            rest = distributed(regular / lifts[0] - sp.Add(*(x * LEAD**k for k, x in landings.items())), LEAD**-top)
            landings[top] = rest.xreplace({LEAD: self.root(Z)})
        return [replace(term, factor=x / lifts[1], target=(value,)) for value, x in landings.items() if x != 0]

    def observe(self, expression: Expression) -> Source:
        def state(term: Term) -> sp.Expr:
            if any(span != WHOLE for span in term.ranges) or any(term.orders):
                raise UnknownShapeError("The quantity puts a condition on two unbounded states")
            return self.joint(term.arguments[self.lead], term.arguments[1 - self.lead])

        return observed_law(self.translation.observed(expression, [()]), state)

    def working(self, field: Field) -> Explanation:
        variables = self.translation.variables
        leader, follower = variables[self.lead], variables[1 - self.lead]
        (equation,) = writing.several_levels(self.translation.terms, variables, field)
        unknown = dict(zip(self.pgfs, self.solution.boundary(field).placeholders))
        censored = writing.one_level(self.censored, unknown, field)
        notation = f"P is the joint pgf of {' and '.join(self.translation.levels)}."
        meaning = f"the pgf of {self.follower} given {self.leader} {'= 0' if self.height == 1 else f'< {self.height}'}"
        working = root_working(self, censored, (leader, follower), meaning, field)
        working.steps.insert(0, writing.equation_step([equation], notation))
        working.steps.append(joint_step(self.joint, equation.lhs, (leader, follower), field))
        return replace(working, functional_equation=equation, unknowns=boundary_functions([equation]))

    def zeros(self) -> list[acb]:
        return self.solution.zeros()

    def regularity(self) -> Regularity:
        return self.solution.numbers

    def meanings(self) -> dict[str, Any]:
        return {self.root.name: self.root, **self.solution.meanings()}


def root_working(
    analysis: Any, censored: list[sp.Eq], variables: Sequence[sp.Symbol], meaning: str, field: Field
) -> Explanation:
    """The steps from the kernel to the unknown function."""
    leader, follower = variables
    kernel, root = public(analysis.kernel, field), sp.Function(analysis.root.name)(Z)
    defining = (
        equals(root, public(analysis.root(Z), field))
        if isinstance(analysis.root, Defined)
        else equals(kernel.subs(LEAD, root), 0)
    )
    kernel = kernel.subs({LEAD: leader, Z: follower}, simultaneous=True)
    inner = analysis.solution.working(field, censored)
    slacks = [*analysis.root.conditions(), *analysis.solution.slacks]
    steps = [
        Step(
            "Kernel",
            "Collect the terms in the joint pgf, and clear the poles.",
            [equals(sp.Function("K")(leader, follower), kernel)],
        ),
        stability_step(
            slacks,
            field,
            "Each queue must fall on average: the first when it is long, the second between the first one's returns.",
        ),
        Step(
            "Kernel root",
            f"By Rouché's theorem, for {follower} = z in the unit disk the kernel has one zero {leader} = {root} "
            "there. Its derivatives at 1 follow by implicit differentiation.",
            [defining],
        ),
        Step(
            "The unknown function",
            f"The joint pgf is finite at that zero, so the right side vanishes. "
            f"That leaves an equation in one variable, for {analysis.letter}, {meaning}.",
            censored,
        ),
        *(
            replace(step, title=f"{step.title}, for {analysis.letter}")
            for step in inner.steps
            if not isinstance(step, StabilityStep)
        ),
    ]
    return Explanation(
        inner.functional_equation, kernel, inner.unknowns, [*censored, *inner.boundary_conditions], steps
    )


def joint_step(joint: JointPgf, name: sp.Expr, variables: Sequence[sp.Symbol], field: Field) -> Step:
    written = public(joint(LEAD, Z), field).subs(dict(zip((LEAD, Z), variables)), simultaneous=True)
    return Step(
        "Joint pgf",
        "Put the unknown function back, and scale to a total mass of 1.",
        [equals(name, tidy(written, joint.slacks(), field))],
    )


def boundary_functions(equations: Sequence[sp.Eq]) -> list[sp.Expr]:
    """The values of the joint pgfs on the axes that the equations hold."""
    pgfs = {equation.lhs.func for equation in equations}
    found = [
        node
        for equation in equations
        for node in equation.rhs.atoms(sp.Subs, *pgfs)
        if node.has(*pgfs)
        and (isinstance(node, sp.Subs) or (0 in node.args and not any(str(x).startswith("xi") for x in node.args)))
    ]
    return sorted(set(found), key=lambda node: (-len(node.free_symbols), str(node)))


def _terms_at(translation: Translation, lead: int, value: int) -> list[Term]:
    """The terms from one value of the leader, as those of the follower alone."""
    names, terms = {translation.variables[lead]: LEAD, translation.variables[1 - lead]: Z}, []
    for term in translation.terms[()]:
        if term.covers(lead, value):
            factor, argument = (
                (term.factor * term.weight_at(lead, value)).xreplace(names),
                term.arguments[1 - lead].xreplace(names),
            )
            if argument.has(LEAD) or term.poles:
                raise UnknownShapeError("The equations move a whole queue into another")
            terms.append(Term(factor, (argument,), (term.ranges[1 - lead],), (term.orders[1 - lead],), (value,)))
    return terms


def interior_pgf(translation: Translation, reach: Reach, lead: int) -> sp.Expr | None:
    """The pgf of one step while this level is high, if that is the same whatever the other level is."""
    variables, height = translation.variables, reach.axes[lead].threshold
    far = [term for term in translation.terms[()] if term.ranges[lead][1] == math.inf]
    others = {values[1 - lead] for _, values in reach.live if values[lead] >= height} | {reach.axes[1 - lead].threshold}
    steps: list[sp.Expr] = []
    for value in sorted(others, reverse=True):
        terms = [term for term in far if term.covers(1 - lead, value)]
        if any(term.arguments[lead] != variables[lead] or any(term.orders) for term in terms):
            return None
        if not steps and any(term.arguments != variables for term in terms):
            return None
        steps.append(sp.Add(*(t.factor * t.weight_at(1 - lead, value) / variables[1 - lead] ** value for t in terms)))
    if (
        any(sp.expand(step - steps[0]) != 0 for step in steps[1:])
        or support_of(steps[0], variables[1 - lead]).least < 0
    ):
        return None
    return steps[0].xreplace({variables[lead]: LEAD, variables[1 - lead]: Z})


class UnsolvedAnalysis(Analysis):
    """Several levels whose equation can be derived, but not solved."""

    method = "none"

    def __init__(self, translation: Translation, shape: str, found: str) -> None:
        self.translation, self.shape, self.found = translation, shape, found

    def observe(self, expression: Expression) -> Source:
        raise UnknownShapeError(self.found)

    def working(self, field: Field) -> Explanation:
        translation, variables = self.translation, self.translation.variables
        equations = writing.several_levels(translation.terms, variables, field)
        matrix = sp.eye(len(translation.terms))
        place = {phase: index for index, phase in enumerate(translation.terms)}
        for term in (term for terms in translation.terms.values() for term in terms):
            if term.arguments == variables and all(high == math.inf for _, high in term.ranges):
                matrix[place[term.source], place[term.target]] -= term.factor
        for variable in variables:
            factor = clearing_factor(matrix, variable=variable)
            matrix = matrix.applyfunc(lambda entry, by=factor: distributed(entry, by))
        kernel = public(matrix[0] if len(place) == 1 else sp.Determinant(sp.ImmutableMatrix(matrix)), field)
        steps = [
            writing.equation_step(equations, f"P is the joint pgf of {' and '.join(translation.levels)}."),
            Step(
                "Kernel",
                "Collect the terms in the joint pgf, and clear the poles.",
                [equals(sp.Function("K")(*variables), kernel)],
            ),
            Step("Shape", str(UnknownShapeError(self.found))),
        ]
        return Explanation(writing.combined(equations), kernel, boundary_functions(equations), [], steps)


def analyse_levels(translation: Translation) -> Analysis:
    """The analysis of a system with more than one unbounded state."""
    levels, variables = translation.levels, translation.variables
    names = " and ".join([", ".join(levels[:-1]), levels[-1]])
    far = [t for terms in translation.terms.values() for t in terms if all(high == math.inf for _, high in t.ranges)]
    if len(levels) > 2 or translation.phase_names:
        found = f"The states {names} are all unbounded" + text_if(
            translation.phase_names, ", with a finite phase besides"
        )
        return UnsolvedAnalysis(translation, "several queues", found)
    reach = Reach(translation.terms, variables, levels)
    if any(term.arguments != variables for term in far):
        found = f"The joint pgf of the unbounded states {names} occurs at substituted arguments"
        return UnsolvedAnalysis(translation, "several queues", found)
    interiors = {lead: pgf for lead in (0, 1) if (pgf := interior_pgf(translation, reach, lead)) is not None}
    for lead, interior in interiors.items():
        if support_of(interior, LEAD).least == -1:
            return TwoQueueAnalysis(translation, reach, lead, interior)
    for lead, interior in interiors.items():
        if support_of(interior, LEAD).least < 0:
            require_stable(-Partial("P", interior.xreplace({Z: sp.S.One, LEAD: Z})).derivative(1, 1), levels[lead])
            found = f"{levels[lead]} can fall by more than 1 at once, so there are several unknown functions"
            return UnsolvedAnalysis(translation, "several queues", found)
    if analysis := analyse_plane(translation):
        return analysis
    found = (
        f"The joint pgf of {names} has an unknown function on each axis, and they are no nearest-neighbour walk with a"
        " drift: a boundary value problem"
    )
    return UnsolvedAnalysis(translation, "two queues, two unknown functions", found)
