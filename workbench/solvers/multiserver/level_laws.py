"""What can be observed of a quasi-birth-death chain: its level at some kind of epoch, and the times between falls."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce

import sympy as sp
from flint import acb, acb_series, arb

from workbench.numeric.chains.dense import ones
from workbench.numeric.chains.quasi_birth_death import QuasiBirthDeath
from workbench.numeric.evaluation import ball, coefficients_of
from workbench.numeric.polynomials import Polynomial
from workbench.solvers.multiserver.stages import TimeStage
from workbench.symbolic.support import Support
from workbench.transforms.computed import ComputedLaw

Chain = Callable[[], QuasiBirthDeath]
"""Gives the chain at the working precision. It must be a module's function or a method, so that it pickles."""


def weighted_mass(solved: Chain, weights: Sequence[sp.Expr]) -> acb:
    """The mean of a weight that depends on the level. The last of the weights holds for all higher levels."""
    chain, (*first, last) = solved(), weights
    head = sum((ball(weight) * chain.mass(level) for level, weight in enumerate(first) if weight != 0), acb(0))
    return head if last == 0 else head + ball(last) * chain.mass_from(len(first))


class LevelLaw(ComputedLaw):
    """The law of max(level - drop, 0), at epochs whose rates in each level are the `weights`.

    The last weight holds for all higher levels. It and `drop` come no later than the first repeating level.
    """

    proof = "a residual encloses the matrix of first passages"

    def __init__(
        self,
        name: str,
        solved: Chain,
        weights: Sequence[sp.Expr],
        drop: int,
        greatest: float,
        needs: Iterable[sp.Expr],
        estimated: bool = False,
    ) -> None:
        super().__init__(name, needs, estimated)
        self.solved, self.weights, self.drop, self.greatest = solved, weights, drop, greatest

    @property
    def support(self) -> Support:
        return Support(0, self.greatest, int(self.greatest > 0))

    def _weight(self, level: int) -> acb:
        mass = self._store.get("mass", lambda: weighted_mass(self.solved, self.weights))
        return ball(self.weights[min(level, len(self.weights) - 1)]) / mass

    def _head(self) -> Polynomial:
        chain = self.solved()
        masses = [self._weight(level) * chain.mass(level) for level in range(chain.last + (not chain.endless))]
        return Polynomial([sum(masses[: self.drop + 1], acb(0)), *masses[self.drop + 1 :]])

    def taylor(self, point: acb, length: int) -> list[acb]:
        chain, head = self.solved(), self._store.get("head", self._head).taylor(point, length)
        if not chain.endless:
            return head
        shift, weight = chain.last - self.drop, self._weight(chain.last)
        if point.is_zero():
            return head[:shift] + [weight * term for term in chain.tail_series(point, max(length - shift, 0))]
        power = [math.comb(shift, k) * point ** (shift - k) for k in range(min(length, shift + 1))]
        tail = acb_series(chain.tail_series(point, length), prec=length) * acb_series(power, prec=length)
        return [early + weight * late for early, late in zip(head, coefficients_of(tail, length))]

    def far_tail(self, value: int) -> acb | None:
        chain, level = self.solved(), value + self.drop + 1
        return self._weight(level) * chain.mass_from(level) if chain.endless and level >= chain.last else None


def stages_of_descent(chain: QuasiBirthDeath, floor: int) -> list[TimeStage]:
    """The time from a rise out of a level n >= floor until the chain has fallen n - floor + 1 times.

    From the floor on, a rise must keep the phase, and nothing else may depend on the level. The repeating levels
    together are one stage: the sum over k of R**k times the chance of k falls in a time t is exp((D0 + R D1) t).
    """
    _, within, up = chain.blocks[floor]
    idle, fall = within + up, chain.blocks[floor + 1].down
    stages = [
        TimeStage(chain.vectors[n] * chain.blocks[n].up, idle, fall) for n in range(chain.last - 1, floor - 1, -1)
    ]
    stages[-1] = stages[-1]._replace(onward=None, leave=fall * ones(fall))
    if chain.endless:
        stages.insert(0, TimeStage(chain.vectors[-1] * chain.blocks[-1].up, idle + chain.rate * fall, fall))
    return stages


def stages_between_falls(chain: QuasiBirthDeath, floor: int) -> list[TimeStage]:
    """The time from one fall to the next, under the same conditions."""
    stages = [
        TimeStage(chain.vectors[n + 1] * chain.blocks[n + 1].down, within, up, down * ones(down))
        for n, (down, within, up) in enumerate(chain.blocks[:floor])
    ]
    higher = chain.vectors[floor + 1 :]
    if chain.endless:
        higher[-1] = higher[-1] * chain.geometric_sum
    _, within, up = chain.blocks[floor]
    fall = chain.blocks[floor + 1].down
    return [*stages, TimeStage(reduce(operator.add, higher) * fall, within + up, None, fall * ones(fall))]


def followed_by(stages: Sequence[TimeStage], last: TimeStage, skipping: arb) -> list[TimeStage]:
    """The time through stages that end in the final one only, and then through `last`, whose start is a law.

    With the weight `skipping`, it is the time through `last` alone.
    """
    *early, final = stages
    assert final.leave is not None
    joined = final._replace(onward=final.leave * last.start, leave=None)
    return [*early, joined, last._replace(start=last.start * skipping)]
