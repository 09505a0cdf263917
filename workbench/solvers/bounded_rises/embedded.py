"""A chain on 0, 1, 2, ... that is a random walk but for its first rows, and four ways to its law (van Eenige 1996).

Each gives a pgf that is a ratio of two computed polynomials.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from flint import acb, acb_poly, acb_series, arb, arb_mat, arb_poly

from workbench import limits
from workbench.errors import InputError
from workbench.numeric.chains.quasi_birth_death import Level, QuasiBirthDeath
from workbench.numeric.evaluation import ball, padded
from workbench.numeric.linear import solve_balls
from workbench.numeric.precision import NeedsPrecision, Store
from workbench.numeric.roots.outside_disk import BRACKETED, outer_zero
from workbench.numeric.roots.zeros import Kernel, Zero
from workbench.progress import tracked
from workbench.symbolic.nodes import Z
from workbench.symbolic.support import FAR, Support
from workbench.transforms.computed import ComputedPolynomial
from workbench.transforms.constants import Computed
from workbench.transforms.defined import Partial
from workbench.transforms.products import ZeroProduct

EMBEDDED_METHODS = ("particular-solutions", "matrix-geometric", "geometric-tail", "truncation")
WITH_THRESHOLD = ("geometric-tail", "truncation")

_PROOF = "its coefficients come from enclosed zeros and a verified linear system"


@dataclass
class EmbeddedChain:
    """From `depth` on, the chain makes a step with the support `steps`, and is held at 0.

    `step` is the pgf of that step. `reflected` is the pgf of the greatest rise less the step, if there is a greatest.
    `rows` gives the first so many transition probabilities of each state below `depth`.
    """

    step: sp.Expr
    steps: Support
    reflected: Callable[[], sp.Expr]
    depth: int
    rows: Callable[[int], Sequence[arb_poly]]
    needs: Sequence[sp.Expr]

    @property
    def fall(self) -> float:
        return math.inf if self.steps.least < -FAR // 2 else -self.steps.least

    @property
    def period(self) -> int:
        return math.gcd(self.steps.least, self.steps.period)

    def rise(self, method: str) -> int:
        if not self.steps.bounded:
            raise InputError(f"method={method} needs bounded rises. Leave it out.")
        return int(self.steps.greatest)

    @cached_property
    def _falls(self) -> Partial:
        return Partial("F", self.reflected())

    @cached_property
    def _rises(self) -> Partial:
        return Partial("G", self.step * Z ** int(self.fall))

    def masses(self, low: int, high: int) -> list[arb]:
        """The chances of the steps from `low` to `high`."""
        forward, top = self.fall < math.inf, int(min(high, self.steps.greatest))
        first = -int(self.fall) if forward else self.rise("")
        terms = (self._rises if forward else self._falls).taylor(
            acb(0), max(1, 1 + (top - first if forward else first - low))
        )
        return [terms[abs(size - first)].real if size in self.steps else arb(0) for size in range(low, high + 1)]

    def transitions(self, sources: int, targets: int) -> list[list[arb]]:
        """The top left corner of the matrix, where column 0 lacks what is cut off at 0."""
        own = [[row[target] for target in range(targets)] for row in self.rows(targets)]
        masses = self.masses(1 - sources, targets - 1)
        return [*own, *(masses[sources - 1 - source :][:targets] for source in range(self.depth, sources))][:sources]

    @cached_property
    def decay_rate(self) -> sp.Expr:
        """The root in (0, 1) of the sum of P(step = h) z**-h = 1."""
        return Computed("z_max", self._decay_rate, self.needs, BRACKETED).handle

    def _decay_rate(self) -> acb:
        gap = Partial("K", 1 - self.step)
        if self.steps.greatest <= 0 or (not self.steps.bounded and gap.finite_moments < math.inf):
            raise InputError("There is no decay rate: the queue is bounded, or its tail is heavy.")
        return acb(1 / outer_zero(gap.body, gap.taylor))

    @cached_property
    def kernel(self) -> Kernel:
        """Its zeros inside the disk are the roots z_k of the particular solutions z_k**j."""
        rise = self.rise("particular-solutions")
        return Kernel([[Z**rise - self._falls.body]], rise + self.period, [self.period], power=rise)

    @cached_property
    def product(self) -> ZeroProduct:
        """The product of (1 - z_k z)/(1 - z_k)."""
        return ZeroProduct(self.kernel, sp.Integer(self.rise("particular-solutions")), 1 / Z)

    def pgf(self, method: str, threshold: int | None = None) -> sp.Expr:
        if method == "particular-solutions":
            return ParticularSolutions(self).pgf
        if method == "matrix-geometric":
            return _MatrixGeometric(self).pgf
        if threshold is None:
            raise InputError(f"method={method} needs threshold=..., the last state that it treats exactly.")
        limits.require(threshold, 2 * limits.UNKNOWNS, "The threshold")
        return _Cut(self, threshold, geometric=method == "geometric-tail").pgf


def _numerator(head: Sequence[acb], denominator: Sequence[acb]) -> list[acb]:
    return padded((acb_poly(list(head)) * acb_poly(list(denominator))).coeffs(), len(head))


class ParticularSolutions:
    """From `depth` on, P(j) is a sum of multiples of z_k**j. The multiples and the first P(j) are unknown."""

    def __init__(self, chain: EmbeddedChain) -> None:
        self.chain, self.rise = chain, chain.rise("particular-solutions")
        self.size, self._store = chain.depth + self.rise, Store()

    @property
    def kernel(self) -> Kernel:
        return self.chain.kernel

    @cached_property
    def numerator(self) -> ComputedPolynomial:
        return ComputedPolynomial("N", self._terms, self.chain.needs, self.size, proof=_PROOF)

    @property
    def pgf(self) -> sp.Expr:
        return self.numerator(Z) / self.numerator(1) / self.chain.product(Z)

    def _zeros(self, rounded: bool) -> list[Zero]:
        limits.require(self.size, limits.EMBEDDED_ROOTS, "The number of unknowns of the particular solutions")
        zeros = self.chain.kernel.zeros()
        inner = zeros[: len(zeros) + 1 - self.chain.period]
        return [Zero(acb(complex(zero.ball)), zero.multiplicity) for zero in inner] if rounded else inner

    def system(self, rounded: bool = False) -> tuple[list[list[acb]], list[acb]]:
        """The normalisation, and the balance equations from state 1 on. A multiple root has a column for each order."""
        depth, rise, columns = self.chain.depth, self.rise, []
        for source, row in enumerate(self.chain.rows(self.size)):
            columns.append([acb(1), *(acb((source == j) - row[j]) for j in range(1, self.size))])
        masses = self.chain.masses(1 - depth, rise)[::-1]
        for point, order in tracked(self._zeros(rounded), "building the system"):
            root = acb_series([point, 1], prec=order)
            # Since the root solves the inner equations, only what states below the depth would have sent is left.
            sent, power, entries = 0 * root, root ** (depth - 1) if depth else 1 / root, []
            for j, chance in zip(reversed(range(1, self.size)), masses):
                sent = sent / root + power * chance
                entries.append(sent - root**j if j < depth else sent)
            columns += ([entry[k] for entry in (root**depth / (1 - root), *entries[::-1])] for k in range(order))
        if rounded and self.chain.fall < math.inf and len(self._zeros(rounded)) == rise:
            columns[depth:] = (self._column_in_doubles(complex(zero.ball)) for zero in self._zeros(rounded))
        return [list(row) for row in zip(*columns)], padded([acb(1)], self.size)

    def _column_in_doubles(self, root: complex) -> list[acb]:
        """As the balance equations stand, with their cancellation."""
        depth, fall = self.chain.depth, int(self.chain.fall)
        powers = root ** np.arange(self.size + fall)
        powers[:depth] = 0
        inflows = np.convolve(powers, list(map(float, self.chain.masses(-fall, self.rise))))[fall:]
        return [acb(root**depth / (1 - root)), *map(acb, (powers[1 : self.size] - inflows[1 : self.size]).tolist())]

    def probabilities(self, unknowns: Sequence[acb], rounded: bool = False) -> list[acb]:
        """The first ones, from a solution of the system."""
        depth = self.chain.depth
        masses, weights = padded(unknowns[:depth], self.size), iter(unknowns[depth:])
        for point, order in self._zeros(rounded):
            for k, weight in zip(range(order), weights):
                for j in range(max(depth, k), self.size):
                    masses[j] += weight * math.comb(j, k) * point ** (j - k)
        return masses

    def _terms(self) -> list[acb]:
        head = [acb(mass.real) for mass in self.probabilities(solve_balls(*self.system()))]
        return _numerator(head, self.chain.product.polynomial().coefficients)


class _MatrixGeometric:
    """In blocks as long as the longest step, the chain is a quasi-birth-death process."""

    def __init__(self, chain: EmbeddedChain) -> None:
        if chain.fall == math.inf:
            raise InputError("method=matrix-geometric needs bounded falls. Use method=particular-solutions.")
        self.chain, self._store = chain, Store()
        self.size = max(chain.rise("matrix-geometric"), int(chain.fall), chain.depth, 1)
        limits.require(self.size, limits.EMBEDDED_BLOCK, "The longest step, for method=matrix-geometric,")

    @property
    def pgf(self) -> sp.Expr:
        above = ComputedPolynomial("N", self._terms, self.chain.needs, 3 * self.size, proof=_PROOF)
        return above(Z) / ComputedPolynomial(
            "D", self._terms, self.chain.needs, self.size + 1, 3 * self.size, proof=_PROOF
        )(Z)

    def _terms(self) -> list[acb]:
        return self._store.get("terms", self._solve)

    def _solve(self) -> list[acb]:
        size, span = self.size, range(self.size)
        matrix = self.chain.transitions(3 * size, 4 * size)
        for row in matrix[self.chain.depth : int(self.chain.fall)]:
            row[0] = 1 - sum(row[1:], arb(0))

        def block(level: int, other: int) -> dict[tuple[int, int], arb]:
            entries = ((i, j, matrix[level * size + i][other * size + j]) for i in span for j in span if other >= 0)
            return {(i, j): entry for i, j, entry in entries if not entry.is_zero()}

        *boundary, repeating = (Level(size, *(block(level, level + k) for k in (-1, 0, 1))) for level in range(3))
        process = QuasiBirthDeath(boundary, repeating)
        head = [acb(mass) for level in range(3) for mass in process.vector(level).entries()]
        # Far out the blocks can be cut anywhere, so the first column of R gives each probability from the last ones.
        below = [acb(1), *(acb(-process.rate[size - lag, 0]) for lag in range(1, size + 1))]
        return [*_numerator(head, below), *below]


class _Cut:
    """The balance equations up to a threshold. Beyond it the law is geometric, or else is put on the threshold."""

    def __init__(self, chain: EmbeddedChain, threshold: int, geometric: bool) -> None:
        self.chain, self.threshold, self.geometric = chain, threshold, geometric
        self.size = threshold + (chain.period if geometric else 1)

    @property
    def pgf(self) -> sp.Expr:
        above = ComputedPolynomial("N", self._terms, self.chain.needs, self.size, proof=_PROOF)(Z)
        return above / (1 - (self.chain.decay_rate * Z) ** self.chain.period) if self.geometric else above

    def _terms(self) -> list[acb]:
        inflows, sums = self._folded() if self.geometric else self._lumped()
        balance = [[row[j] - (i == j) for i, row in enumerate(inflows)] for j in range(1, self.size)]
        right = arb_mat(self.size, 1, [1, *[0] * (self.size - 1)])
        head = list(map(acb, arb_mat([sums, *balance]).solve(right, nonstop=True).entries()))
        if not all(mass.is_finite() for mass in head):
            raise NeedsPrecision("the equations up to this threshold are singular, or nearly so")
        period = self.chain.period
        return (
            _numerator(head, [acb(1), *[acb(0)] * (period - 1), -(ball(self.chain.decay_rate) ** period)])
            if self.geometric
            else head
        )

    def _lumped(self) -> tuple[list[list[arb]], list[arb]]:
        chain, rows = self.chain, self.chain.transitions(self.size, self.size)
        if chain.steps.bounded and chain.fall == math.inf:
            ends = [sum(chain.masses(self.threshold - i, chain.rise("")), arb(0)) for i in range(self.size)]
        else:
            ends = [1 - sum(chain.masses(-int(chain.fall), self.threshold - i - 1), arb(0)) for i in range(self.size)]
        for source, (row, end) in enumerate(zip(rows, ends)):
            row[-1] = 1 - sum(row[:-1], arb(0)) if source < chain.depth else end
        return rows, [arb(1)] * self.size

    def _folded(self) -> tuple[list[list[arb]], list[arb]]:
        """Each state beyond the unknown ones is a multiple of one of them, so its row joins that one's."""
        chain, size, period, rate = self.chain, self.size, self.chain.period, ball(self.chain.decay_rate).real
        last = max(size + (int(chain.fall) if chain.fall < math.inf else 0), chain.depth)
        rows = chain.transitions(last, size)
        for source in range(size, last):
            own = self.threshold + (source - self.threshold) % period
            rows[own] = [a + b * rate ** (source - own) for a, b in zip(rows[own], rows[source])]
        if chain.fall == math.inf:
            # The endless rest follows from the equation for the rate. Only steps on the lattice occur.
            weights = [mass * rate**-h for h, mass in enumerate(chain.masses(1 - last, chain.rise("")), 1 - last)]
            for j in range(size):
                own = self.threshold + (j - self.threshold) % period
                rows[own][j] += rate ** (j - own) * (1 - sum(weights[j:]))
        return rows[:size], [arb(1)] * self.threshold + [1 / (1 - rate**period)] * period
