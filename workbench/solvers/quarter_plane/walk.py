"""The rates of a nearest-neighbour walk in the quarter plane, and what follows from its drifts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from workbench.equations.reach import threshold
from workbench.equations.translation import Translation
from workbench.errors import UnstableError
from workbench.numeric.evaluation import sign_of, value_of
from workbench.numeric.graphs import reachable, reversed_edges
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import missing_values
from workbench.symbolic.printable import public

Rates = dict[tuple[int, int], sp.Expr]
"""The rate, or the probability, of each step that occurs."""
X, Y = sp.symbols("z1 z2")
_BOX = 5


def drift(rates: Rates) -> tuple[sp.Expr, sp.Expr]:
    across, up = (sp.expand(sp.Add(*(rate * step[side] for step, rate in rates.items()))) for side in (0, 1))
    return across, up


def generator(rates: Rates) -> sp.Expr:
    """The rate at which the steps change X**i * Y**j, relative to its value."""
    return sp.Add(*(rate * (X**across * Y**up - 1) for (across, up), rate in rates.items()))


@dataclass(frozen=True)
class PlaneWalk:
    """The steps where both queues are busy, where only the first is, where only the second is, and where none is."""

    interior: Rates
    horizontal: Rates
    vertical: Rates
    origin: Rates

    def __iter__(self) -> Iterator[Rates]:
        return iter((self.interior, self.horizontal, self.vertical, self.origin))

    def transposed(self) -> PlaneWalk:
        regions = (self.interior, self.vertical, self.horizontal, self.origin)
        return PlaneWalk(*({(up, across): rate for (across, up), rate in rates.items()} for rates in regions))

    def rates(self) -> list[sp.Expr]:
        return [rate for rates in self for rate in rates.values()]

    @property
    def has_values(self) -> bool:
        return not missing_values(*self.rates())

    def _connected(self, backward: bool) -> bool:
        """Whether the origin leads to every state, or every state to it. A small box decides that."""
        states = list(itertools.product(range(_BOX), repeat=2))
        regions = list(self)
        edges = {
            (x, y): {(x + across, y + up) for across, up in regions[2 * (x == 0) + (y == 0)]}.intersection(states)
            for x, y in states
        }
        found = reachable(reversed_edges(edges) if backward else edges, [(0, 0)])
        return found.issuperset(itertools.product(range(3), repeat=2))

    @property
    def fills_plane(self) -> bool:
        return self._connected(backward=False)

    @property
    def irreducible(self) -> bool:
        return self.fills_plane and self._connected(backward=True)

    @property
    def driftless(self) -> bool:
        return all(Field(symbolic=False).convert(part).is_zero() for part in drift(self.interior))

    def axis_slack(self) -> sp.Expr:
        """If the second queue falls in the interior, this has the sign of the first one's mean fall when it is long."""
        (across, up), (along, away) = drift(self.interior), drift(self.horizontal)
        return up * along - across * away

    def _held_by_axes(self) -> bool:
        """With no drift in the interior: whether the quadratic form that neither axis changes falls there."""
        (along, rise), (push, down) = drift(self.horizontal), drift(self.vertical)
        if sign_of(along, "stability") >= 0 or sign_of(down, "stability") >= 0:
            return False
        changes = (
            rate * (2 * i * j - i * i * rise / along - j * j * push / down) for (i, j), rate in self.interior.items()
        )
        return sign_of(sp.Add(*changes), "stability") < 0

    def require_stable(self, names: tuple[str, ...]) -> None:
        """By the drifts in the interior and on the axes, for a walk that fills the plane."""
        if self.driftless and self._held_by_axes():
            return
        falling = [sign_of(part, "stability") < 0 for part in drift(self.interior)]
        if not any(falling):
            raise UnstableError(
                f"Unstable: when {names[0]} and {names[1]} are both large, neither falls on average. Lower the load."
            )
        for name, walk, other_falls in zip(names, (self, self.transposed()), reversed(falling)):
            up, (along, away) = drift(walk.interior)[1], drift(walk.horizontal)
            if away != 0 and not other_falls:
                continue
            # An axis that cannot be left has its own drift, whatever happens in the interior.
            speed = along if away == 0 else walk.axis_slack() / (up - away)
            if (sign := sign_of(speed, "stability")) >= 0:
                rise = value_of(Field(symbolic=False).convert(speed), 6)
                trend = f"it rises at the mean rate {rise}" if sign else "its mean rise equals its mean fall"
                raise UnstableError(
                    f"Unstable: when {name} is large, {trend}, so it has no stationary law. Lower the load."
                )

    def conserved_empty_probability(self) -> sp.Expr | None:
        """P(0, 0), if some positive weighted sum of the queues, the work, falls equally fast in all busy states."""
        inside, *axes, empty = (sp.Matrix(drift(rates)) for rates in self)
        changes = [sp.expand(axis - inside) for axis in axes]
        across, up = next((change for change in changes if any(change)), (0, 0))
        opposed = sp.posify(sp.factor(across * up))[0]
        if sp.expand(sp.Matrix.hstack(*changes).det()) != 0 or opposed == 0 or not opposed.is_nonpositive:
            return None
        fall, rise = (up * each[0] - across * each[1] for each in (inside, empty))
        return sp.cancel(fall / (fall - rise)) if sp.expand(fall - rise) != 0 else None


def find_plane_walk(translation: Translation) -> PlaneWalk | None:
    """The walk that two unbounded states make, if each moves by at most 1 and only its being 0 matters."""
    if len(translation.levels) != 2 or translation.phase_names:
        return None
    terms, field = translation.terms[()], Field()
    if any(any(term.orders) or term.poles for term in terms):
        return None
    regions: dict[tuple[bool, bool], Rates] = {}
    for x, y in itertools.product(*(range(max(threshold(terms, side), 1) + 2) for side in (0, 1))):
        moves = (t.factor * t.weight_at(0, x) * t.weight_at(1, y) for t in terms if t.covers(0, x) and t.covers(1, y))
        shifted = sp.expand(public(sp.Add(*moves), field) * X ** (1 - x) * Y ** (1 - y))
        if not shifted.is_polynomial(X, Y):
            return None
        steps = {(i - 1, j - 1): rate for (i, j), rate in sp.Poly(shifted, X, Y).terms() if (i, j) != (1, 1)}
        rates = {step: rate for step, rate in steps.items() if not field.convert(rate).is_zero()}
        if any(max(step) > 1 for step in rates) or regions.setdefault((x == 0, y == 0), rates) != rates:
            return None
    return PlaneWalk(*(regions[region] for region in sorted(regions)))
