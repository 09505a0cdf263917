"""The values at which the equations change their ways. A truncated chain must not stop short of them unseen."""

from __future__ import annotations

import math
from collections.abc import Collection

import sympy as sp

from workbench.equations.expressions import Choice, Expression, Extreme, Name, RandomSum, Total
from workbench.equations.system import System
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import working_bits

_MOST = 64


def thresholds_of(system: System, names: Collection[str]) -> list[int]:
    """Roughly, the values of these states or inputs at which a condition, a max or a min may turn, in rising order."""
    found = {0.0}
    with working_bits(64):
        for part in system.parts():
            if isinstance(part, Total | Extreme) and part.names() & set(names):
                found |= _turning_points(part, system, set(names))
    return sorted({math.ceil(min(value, 1e18)) for value in found})


def _turning_points(part: Expression, system: System, names: set[str]) -> set[float]:
    """Constants add up through nested expressions, as in max(X - 5, 0) > 3. Another input counts with its mean."""
    operands = part.operands[1:] if isinstance(part, Choice) else part.operands
    inner = [_turning_points(operand, system, names) for operand in operands if operand.names() & names]
    points = set(sorted({0.0}.union(*inner))[-_MOST:])
    if not isinstance(part, Total | Extreme):
        return points
    factors = list(map(_size, part.factors)) if isinstance(part, Total) else [1.0] * len(operands)
    scale = min(factor for factor, operand in zip(factors, operands) if operand.names() & names)
    shift = _size(part.constant) if isinstance(part, Total) else 0
    shift += sum(factor * _typical(each, system) for factor, each in zip(factors, operands) if not each.names() & names)
    return points | {(point + shift) / scale for point in points}


def _typical(part: Expression, system: System) -> float:
    """A rough size of an expression, with the states at 0."""
    if isinstance(part, Name):
        law = system.inputs.laws.get(part.name)
        return _size(law.derivative(1, law.base)) if law is not None and law.finite_moments > 0 else 0.0
    sizes = [
        _typical(operand, system) for operand in (part.operands[1:] if isinstance(part, Choice) else part.operands)
    ]
    if isinstance(part, Total):
        return _size(part.constant) + sum(_size(factor) * size for factor, size in zip(part.factors, sizes))
    return max(sizes, default=0) * (_typical(part.item, system) if isinstance(part, RandomSum) else 1)


def _size(number: sp.Expr) -> float:
    return min(max(abs(complex(ball(number))), 1e-18), 1e18) if number != 0 else 0.0
