"""The one place where equations get their solver: the first in `SOLVERS` that recognises them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from workbench import limits
from workbench.equations.cycles import Stage
from workbench.equations.expressions import Choice
from workbench.equations.regions import NeedsValue
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.equations.walks import find_walk
from workbench.errors import InputError, TooLargeError, UnknownShapeError, UnstableError, WorkbenchError
from workbench.solvers.bounded_rises.analysis import analyse_rises
from workbench.solvers.bounded_rises.embedded import EMBEDDED_METHODS
from workbench.solvers.cycles.analysis import CYCLE_METHODS, CycleAnalysis
from workbench.solvers.fallbacks.chain import ChainAnalysis
from workbench.solvers.fallbacks.delay_lines import DelayLineAnalysis, find_delay_line
from workbench.solvers.finite import FiniteAnalysis
from workbench.solvers.levels import thresholds
from workbench.solvers.levels.analysis import LevelAnalysis
from workbench.solvers.protocol import Analysis, Declined, Problem, Solver
from workbench.solvers.quarter_plane.analysis import analyse_plane
from workbench.solvers.quarter_plane.boundary_value import CONTOUR_METHODS
from workbench.solvers.two_queues import analyse_levels
from workbench.solvers.walks.analysis import WalkAnalysis
from workbench.solvers.walks.methods import WALK_METHODS, WalkByOtherMethod

BY_SHAPE = ("inner-roots", "boundary-system", "elimination", "iteration", "kernel-root", "series", "fixed-point")
"""The methods that a shape chooses. A result names its method, so each is accepted where it would be chosen."""


@dataclass(frozen=True)
class Shape:
    """A solver that is made from a function, which returns None for a problem that is not of its `shape`.

    Translating equations can stop at any depth, for an unknown shape, a missing value or a size. That is declined too.
    """

    shape: str
    attempt: Callable[[Problem], Analysis | None]
    methods: Sequence[str] = ()
    by_default: bool = True

    def recognise(self, problem: Problem) -> Analysis | Declined:
        try:
            return self.attempt(problem) or Declined(f"It is not {self.shape}.")
        except (UnknownShapeError, NeedsValue, TooLargeError) as error:
            return Declined(str(error), error)


def _walk(problem: Problem) -> Analysis | None:
    walk = find_walk(problem.translation)
    if walk is None:
        return None
    if problem.method is not None and problem.method in WALK_METHODS:
        return WalkByOtherMethod(problem.translation, walk, problem.method, problem.terms)
    return WalkAnalysis(problem.translation, walk)


def _finite(problem: Problem) -> Analysis | None:
    return None if problem.translation.levels else FiniteAnalysis(problem.translation)


def _finite_by_tables(problem: Problem) -> Analysis | None:
    obstacle = problem.declined[-1].error
    if not isinstance(obstacle, UnknownShapeError) or problem.translation.levels:
        return None
    return ChainAnalysis(problem.system, obstacle.found)


def _several_levels(problem: Problem) -> Analysis | None:
    return analyse_levels(problem.translation) if len(problem.translation.levels) > 1 else None


def _plane(problem: Problem) -> Analysis | None:
    return analyse_plane(problem.translation, problem.method)


def _one_stage_cycle(problem: Problem) -> Analysis | None:
    system = problem.system
    return None if system.continuous_time else CycleAnalysis([Stage(system)], problem.method, problem.terms)


def _level(problem: Problem) -> Analysis | None:
    """If the regularity system is asked for, a single state is a level even where it is bounded."""
    system, translation = problem.system, problem.translation
    if problem.method is not None and len(system.states) == 1:
        translation = Translation(system, system.states)
    if len(translation.levels) != 1 or (problem.method is None and problem.has_met(TooLargeError)):
        return None
    analysis = LevelAnalysis(translation)
    return analysis if problem.method is None or analysis.method == "boundary-system" else None


def _bounded_rises(problem: Problem) -> Analysis | None:
    if problem.method is None and not problem.translation.levels:
        return None
    rises = analyse_rises(problem.system, problem.method, problem.terms)
    return None if rises and rises.rows and problem.method == "outer-roots" else rises


def _symbolic_thresholds(problem: Problem) -> Analysis | None:
    is_open = problem.has_met(NeedsValue) and thresholds.applies_to(problem.translation)
    return thresholds.ThresholdAnalysis(problem.translation) if is_open else None


def _delay_line(problem: Problem) -> Analysis | None:
    """Its iteration would not notice a chain that nearly falls apart, as one with conditions can."""
    line = find_delay_line(problem.system)
    if line is None or any(isinstance(part, Choice) for part in problem.system.parts()):
        return None
    if problem.method is None:
        return DelayLineAnalysis(line, asked=False) if problem.has_met(TooLargeError) else None
    require_not_evidently_unstable(problem.system)
    return DelayLineAnalysis(line)


def _chain(problem: Problem) -> Analysis:
    is_large = find_delay_line(problem.system) is not None
    (require_not_evidently_unstable if is_large else _require_not_unstable)(problem.system)
    return ChainAnalysis(problem.system)


SOLVERS: list[Solver] = [
    Shape("a random walk held at 0", _walk, ("inner-roots", *WALK_METHODS)),
    Shape("finite", _finite),
    Shape("finite, with inputs that only tables can combine", _finite_by_tables),
    Shape("a nearest-neighbour walk of two queues", _plane, tuple(CONTOUR_METHODS), by_default=False),
    Shape("a system with several unbounded states", _several_levels),
    Shape("a chain whose rises are bounded", _bounded_rises, (*EMBEDDED_METHODS, "outer-roots"), by_default=False),
    Shape("a step that a cycle could have", _one_stage_cycle, CYCLE_METHODS, by_default=False),
    Shape("one unbounded level with phases", _level, ("boundary-system", "generating-function")),
    Shape("a chain whose rises are bounded", _bounded_rises),
    Shape("a scalar kernel whose thresholds are symbols", _symbolic_thresholds, ("boundary-system",)),
    Shape("a level with a delay line", _delay_line, ("chain",)),
    Shape("a Markov chain", _chain, ("chain",), by_default=False),
]

METHODS = ("inner-roots", "boundary-system", *WALK_METHODS, *CONTOUR_METHODS, *CYCLE_METHODS, "chain")
"""The methods of the built-in solvers, in the order in which they are offered."""

WALK_HELD_AT_ZERO_METHODS = tuple(method for method in METHODS if method not in CONTOUR_METHODS)
"""Those among them that can take a single random walk."""


def methods() -> tuple[str, ...]:
    """Every method that can be asked for now."""
    return tuple(dict.fromkeys([*METHODS, *(method for solver in SOLVERS for method in solver.methods)]))


@contextmanager
def registered(solver: Solver) -> Iterator[None]:
    """Within this block the solver is asked too, after all the others."""
    SOLVERS.append(solver)
    try:
        yield
    finally:
        SOLVERS.remove(solver)


def analyse(system: System, method: str | None = None, terms: int | None = None) -> Analysis:
    """The system as solved by the first solver that takes it. `terms` is that of a `Problem`."""
    problem = Problem(system, method, terms)
    for solver in SOLVERS:
        if solver.by_default if method is None else method in solver.methods:
            try:
                answer = solver.recognise(problem)
            except UnstableError:
                # A drift means nothing if the state never gets far, which can take a search to see.
                if method not in (None, "inner-roots", "boundary-system") or not (few := _few_states(system)):
                    raise
                return few
            if not isinstance(answer, Declined):
                return answer
            problem.declined.append(answer)
    errors = [answer.error for answer in problem.declined if answer.error is not None]
    if method is not None and (not errors or (method in CYCLE_METHODS and isinstance(errors[-1], UnknownShapeError))):
        raise inapplicable(method)
    raise errors[0] if errors else UnknownShapeError("The equations have a shape of their own")


def _few_states(system: System) -> Analysis | None:
    try:
        return FiniteAnalysis(Translation(system, chosen_levels=()))
    except WorkbenchError:
        return None


def inapplicable(method: str | None) -> InputError:
    """The error for a method that exists, but not for these equations."""
    return InputError(f"method={method} does not apply to these equations. Leave it out, or use method=chain.")


def _require_not_unstable(system: System) -> None:
    """A truncated chain has a stationary law at any load, so the drift is asked first wherever it is known."""
    for states in {system.closure([state]) for state in system.states} | {system.states}:
        try:
            if Translation(system.restricted(states)).levels:
                analyse(system.restricted(states))
        except UnstableError:
            raise
        except WorkbenchError:
            continue


def require_not_evidently_unstable(system: System) -> None:
    """Raise if a drift shows the system to be unstable, unless finding that would take longer than a solution."""
    try:
        bounds = Translation(system).bounds if len(system.states) <= 4 else [limits.PHASES]
    except WorkbenchError:
        return
    if math.prod(bound + 1 for bound in bounds if bound < math.inf) <= 16:
        _require_not_unstable(system)
