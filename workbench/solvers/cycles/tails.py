"""Which moments are finite within a cycle. An input with a heavy tail counts only where it is drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from workbench import limits
from workbench.errors import UndecidedError
from workbench.solvers.cycles.equation import CycleEquation
from workbench.solvers.cycles.steps import Phase, Supports
from workbench.symbolic.support import Support

Orders = dict[Phase, float]


def heaviest(equation: CycleEquation) -> float:
    """The highest moment that is finite for every input, wherever it is drawn."""
    return min(factor.analytic.finite_moments for factor in equation.factors)


def orders_by_step(equation: CycleEquation, start: float) -> list[Orders]:
    """Before each step and after the last, the highest finite moment in each phase, given that at the start."""
    possible: list[Supports] = [{equation.start: equation.support}]
    for step in equation.course.steps:
        possible.append(step.image(possible[-1]))
    orders = _carried(equation, start, possible)
    # The possible values may be too many, so a moment is called infinite only for values that are seen to occur.
    seen: list[dict[Phase, set[int]]] = [{} for _ in possible]
    values: dict[Phase, set[int]] = {(): {0}}
    top = equation.depth + limits.WITNESS_VALUES
    for _ in range(limits.WITNESS_CYCLES):
        for step, found in zip(equation.course.steps, seen):
            for phase, levels in values.items():
                found.setdefault(phase, set()).update(levels)
            values = step.exact_image(values, top)
        if all(map(_agree, orders, _carried(equation, start, seen))):
            return orders
    raise UndecidedError("Cannot tell whether an input with a heavy tail is ever drawn in this cycle.")


def _carried(
    equation: CycleEquation, start: float, values: Sequence[Mapping[Phase, Support | set[int]]]
) -> list[Orders]:
    orders = [{equation.start: start}]
    for step, before in zip(equation.course.steps, values):
        orders.append(step.tails(orders[-1], before))
    return orders


def _agree(possible: Orders, seen: Orders) -> bool:
    return all(seen.get(phase, math.inf) <= order for phase, order in possible.items())


def order_at_start(equation: CycleEquation) -> float:
    """The highest finite moment at the start of the cycle. A random walk makes a heavy tail heavier."""
    if equation.support.bounded or heaviest(equation) == math.inf:
        return math.inf
    if not equation.is_concrete:
        return heaviest(equation) - 1
    return orders_by_step(equation, math.inf)[-1].get(equation.start, math.inf) - 1
