"""What double precision makes of the recursion with two phases: Algorithms 6.5 and 6.8 of van Hoorn (1984)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np
from flint import acb, arb, arb_mat

from workbench import limits
from workbench.numeric.conditioning import condition_number
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, with_enough_bits
from workbench.numeric.value import to_mpf
from workbench.solvers.protocol import Analysis
from workbench.solvers.switched import FiniteSwitchedQueue, SwitchedQueue
from workbench.solvers.switched.queue import PhasedQueue
from workbench.solving.reports.conditioning import Conditioning
from workbench.symbolic.nodes import LAPLACE
from workbench.transforms.exact_or_ball import Numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class Instability(Conditioning):
    """The unknowns are the chances of each level in each phase, and `errors` their relative errors in doubles.

    Without a capacity, `condition_number` is the most that the recursion magnifies an error in its start. With one, it
    is that of the system for the start.
    """

    growth: mpmath.mpf
    errors: tuple[float, ...]

    @property
    def summary(self) -> str:
        spoilt = next((level for level, error in enumerate(self.errors) if not error < 0.1), None)
        last = len(self.errors) - 1
        outcome = (
            f"about {_digits(max(self.errors))} digits survive up to level {last}"
            if spoilt is None
            else f"level {spoilt} is the first without a correct digit"
        )
        return (
            f"Each level of the recursion multiplies an error by about 1/z_1 = {mpmath.nstr(self.growth, 3)}, where z_1"
            f" is the kernel's zero inside the disk. In double precision {outcome}. The workbench avoids this"
            " recursion, or raises its precision in proportion to the capacity."
        )

    def rows(self) -> list[tuple[str, str]]:
        last = len(self.errors) - 1
        levels = sorted({round(last * part / 6) for part in range(7)})
        return [*super().rows(), *((f"digits at level {n}", str(_digits(self.errors[n]))) for n in levels)]

    def to_json(self) -> dict[str, Any]:
        growth = float(self.growth) if self.growth < 1e300 else mpmath.nstr(self.growth, 6)
        return super().to_json() | {"growth_per_level": growth, "correct_digits": list(map(_digits, self.errors))}

    def plot(self, axes: Axes | None = None) -> Axes:
        """The relative error at each level."""
        from matplotlib import pyplot

        axes = axes or pyplot.subplots(figsize=(6, 4.5), layout="constrained")[1]
        axes.semilogy(np.clip(self.errors, 1e-17, 1e30), "o-", markersize=3)
        axes.locator_params(axis="x", integer=True)
        axes.axhline(1, color="grey", linewidth=1, linestyle="--")
        title = f"Errors grow by {mpmath.nstr(self.growth, 3)} at each level"
        axes.set(xlabel="customers present", ylabel="relative error in double precision", title=title)
        return axes


def _digits(error: float) -> int:
    return min(16, math.floor(-math.log10(max(error, 1e-17)))) if error < 1 else 0


def _doubles(matrix: arb_mat) -> Any:
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])


def _forward(queue: PhasedQueue, start: Any, count: int) -> tuple[Any, Any]:
    """In doubles, from rows of starts and with correctly rounded A_jn: the time at each level, and the services."""
    during = np.array([_doubles(term) for term in queue.terms((1 - queue.service(LAPLACE)) / LAPLACE, count)])
    leaving, switching = (_doubles(arb_mat(2, 2, map(Numbers(), queue.process.matrix(point)))) for point in (0, 1))
    times, started = np.zeros((2, count, *start.shape))
    times[0], below, first = start, start, start @ (leaving - switching)
    for level in range(1, count):
        started[level] = below @ switching + first * (level == 1)
        known = np.einsum("jak,jkl->al", started[1 : level + 1], during[:level][::-1])
        times[level] = known @ np.linalg.pinv(np.eye(2) - leaving @ during[0], 0)
        started[level] += times[level] @ leaving
        below = below + times[level]
    return times, started.sum(0) + first * (count == 1)


def _report(queue: PhasedQueue, condition: arb, true: Sequence[arb_mat], found: Any) -> Instability:
    if not all(entry.rel_accuracy_bits() > 64 for row in true for entry in row.entries()):
        raise NeedsPrecision("the recursion cannot be followed")
    pairs = [list(zip(row.entries(), np.nan_to_num(doubles.ravel(), nan=1e308))) for row, doubles in zip(true, found)]
    root, overflow = ball(queue.root).real, not np.isfinite(found).all()
    return Instability(
        condition_number=to_mpf(condition),
        digits_lost=max(0.0, float(condition.log_base(10))),
        root_separation=to_mpf(1 - root),
        double_precision_error=mpmath.inf if overflow else max(to_mpf(abs(x - y)) for row in pairs for x, y in row),
        unknowns=2 * len(true),
        largest_unknown=max(float(x) for row in pairs for x, _ in row),
        roots=(1 + 0j, complex(float(root))),
        growth=to_mpf(1 / root),
        errors=tuple(max(float(abs(y / x - 1)) for x, y in row) for row in pairs),
    )


def _measured(queue: PhasedQueue, count: int, measure: Callable[[], Instability]) -> Instability:
    root = with_enough_bits(lambda: ball(queue.root).real, "the kernel's zero")
    bits = 256 - int(3 * count * float(root.mid().log_base(2)))
    limits.require(count * bits, limits.SWITCHED_BITS, "The number of bits that this many levels need")
    with np.errstate(all="ignore"):
        return with_enough_bits(measure, "the errors of the recursion", bits)


def of_forward_recursion(queue: PhasedQueue, levels: int) -> Instability:
    def measure() -> Instability:
        start = arb_mat([[ball(mass).real for mass in queue.idle]])
        maps = queue.terms(queue.response(LAPLACE), levels + 1)
        growth = max((arb(sum(entry * entry for entry in term.entries())).sqrt() for term in maps), key=arb.mid)
        return _report(queue, growth, [start * term for term in maps], _forward(queue, _doubles(start), levels + 1)[0])

    return _measured(queue, levels + 1, measure)


def of_shooting(queue: FiniteSwitchedQueue) -> Instability:
    def measure() -> Instability:
        (maps, total), (_, _, during, shares) = queue.shots(), queue.matrices()
        condition = condition_number([list(map(acb, row)) for row in total.tolist()])
        times, started = _forward(queue, np.eye(2), queue.top)
        (a, b), (c, d) = both = np.eye(2) + started @ _doubles(during)
        start = _doubles(shares) @ np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        found = start @ np.array([*times, both - times.sum(0)])
        exact = shares * total.inv(nonstop=True)
        return _report(queue, condition, [exact * term for term in maps], found)

    return _measured(queue, queue.top, measure)


def instability_of(analysis: Analysis) -> Instability | None:
    """The report for a queue with switched arrivals, whose digits are lost in a recursion. None for any other."""
    if isinstance(analysis, FiniteSwitchedQueue):
        return of_shooting(analysis)
    return of_forward_recursion(analysis, analysis.levels) if isinstance(analysis, SwitchedQueue) else None
