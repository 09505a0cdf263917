"""A Markov chain on phases and levels, in which each state jumps to a set place and then adds noise to its level.

Its matrix is never written down. States that land in the same phase and stretch of levels form a tile, and tiles that
are filled alike share one product of dense matrices. The stationary law comes from GMRES in doubles, refined against
exact residuals.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from workbench.numeric.chains.limbs import WIDTH, Limbs
from workbench.progress import tracked

_TILE = 64
_STEPS, _DAMPING = 6, 0.99
"""GMRES works on so many steps at a time, which is cheaper than orthogonalising after each."""
_RESTART = 30


class TooSlow(ArithmeticError):
    """The work allowed is used up."""


class ConvolutionChain:
    """State `phase * levels + level` goes to the phase in `targets`, at the level in `bases` plus its kind of noise.

    `noises` has a row of integer weights, in units of 2**-bits, for each kind. What passes the top goes to state 0.
    `work` is what remains of the effort allowed, in states stepped.
    """

    def __init__(self, targets: Any, bases: Any, kinds: Any, noises: Any, bits: int, work: float) -> None:
        self.phases, self.levels = targets.shape
        self.size, self.work, self._bits = targets.size, work, bits
        self._noises = noises[:, : self.levels]
        self._chances = (self._noises / (1 << bits)).astype(float)
        # Each state has an entry among the tails of the noises: its chance of passing the top.
        tails = np.cumsum(np.hstack([noises, 0 * noises[:, :1]])[:, ::-1], axis=1)[:, ::-1]
        self._tails = tails.ravel()
        self._overflow = (kinds * tails.shape[1] + np.clip(self.levels - bases, 0, noises.shape[1])).ravel()
        self._lay_out(targets.ravel(), np.minimum(bases, self.levels).ravel(), kinds.ravel())
        self._step = self._operator(self._chances)
        far = 0
        for _ in range(min(self.phases, 100)):
            far = targets[far, -1]
        self._far = slice(far * self.levels, (far + 1) * self.levels)
        """The states of the phase in which a high level stays."""
        self._solve_far = self._factorised(np.flatnonzero(targets[far] == far), bases[far], kinds[far])

    def _factorised(self, staying: Any, bases: Any, kinds: Any) -> Callable[[Any], Any]:
        """For the steps within one phase. Long stays in it are what makes a chain in heavy traffic slow."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        chances = self._chances[kinds[staying]]
        reached = bases[staying, None] + np.arange(chances.shape[1])
        kept = (reached < self.levels) & (chances > 1e-12)
        places = reached[kept], np.broadcast_to(staying[:, None], kept.shape)[kept]
        steps = sparse.csc_array((chances[kept], places), shape=(self.levels, self.levels))
        # A slight leak keeps it regular if the phase is never left.
        solver: Callable[[Any], Any] = splu(sparse.eye_array(self.levels, format="csc") - (1 - 1e-7) * steps).solve
        return solver

    def _lay_out(self, targets: Any, bases: Any, kinds: Any) -> None:
        columns = len(self._noises) * _TILE
        codes = (bases // _TILE * self.phases + targets) * columns + kinds * _TILE + bases % _TILE
        cells, places = np.unique(codes, return_inverse=True)
        tiles, starts = np.unique(cells // columns, return_index=True)
        alike: dict[tuple[int, bytes], list[int]] = {}
        for index, pattern in enumerate(np.split(cells % columns, starts[1:])):
            alike.setdefault((tiles[index] // self.phases * _TILE, pattern.tobytes()), []).append(index)
        self._groups = [(first, pattern, tiles[members] % self.phases) for (first, pattern), members in alike.items()]
        order = [(starts[members, None] + np.arange(len(key[1]) // 8)).ravel() for key, members in alike.items()]
        self._places = np.argsort(np.concatenate(order))[places]

    def _operator(self, noises: Any) -> Callable[[Any], Any]:
        """One step without the overflow, for any weights in place of the noises."""
        shifted = np.zeros((len(noises), _TILE, _TILE + noises.shape[1]))
        for offset in range(_TILE):
            shifted[:, offset, offset : offset + noises.shape[1]] = noises
        return partial(self._apply, shifted.reshape(-1, shifted.shape[2]))

    def _apply(self, shifted: Any, masses: Any) -> Any:
        self.work -= self.size + 300 * len(self._groups)
        if self.work < 0:
            raise TooSlow
        cells, result, used = np.bincount(self._places, masses), np.zeros((self.phases, self.levels)), 0
        for first, pattern, phases in self._groups:
            columns = np.frombuffer(pattern, np.int64)
            tiles = cells[used : (used := used + len(phases) * len(columns))].reshape(len(phases), -1)
            landed = tiles @ shifted[columns, : self.levels - first]
            result[phases, first : first + landed.shape[1]] += landed
        return result.ravel()

    def lost(self, law: Limbs) -> int:
        """Log2 of the mass that passes the top in a step, rounded up."""
        masses = law.totals(self._overflow, self._bits)
        return max(int(masses @ self._tails[: len(masses)]), 0).bit_length() - 2 * self._bits

    def can_overflow(self, states: Any) -> bool:
        return bool(np.any(self._tails[np.unique(self._overflow[states])]))

    def reached_from(self, states: Any) -> Any:
        """Both are masks."""
        step = self._operator((self._noises > 0).astype(float))
        while np.any((more := states | (step(states) > 0)) != states):
            states = more
        return states

    def _centred(self, masses: Any) -> Any:
        """A step, less its whole mass at state 0. That removes the eigenvalue 1 and leaves the others."""
        later = self._step(masses)
        later[0] -= later.sum()
        return later

    def _residual(self, law: Limbs) -> tuple[Any, int]:
        noises = Limbs.of(self._noises, self._bits, len(law.rows))
        # Each is built when it is used, since together they can be large.
        later = law.product([lambda masses, row=row: self._operator(row)(masses) for row in noises.rows]).rows
        later[:, 0] -= later.sum(axis=1)
        later[0, 0] += 1
        return Limbs(later - law.rows).rounded()

    def _guess(self, right: Any) -> Any:
        """A rough solution, for GMRES to combine: the first terms of the Neumann series, corrected in the far phase."""
        total = right
        for _ in range(_STEPS - 2):
            total = right + _DAMPING * self._centred(total)
        lacking = right - total + self._centred(total)
        lacking[self._far] = self._solve_far(lacking[self._far])
        return total + lacking

    def improved(self, law: Limbs, known: int, gain: int) -> tuple[Limbs, float]:
        """A law that is good to `known` bits, with about `gain` more; and log2 of the size of the change."""
        from scipy.sparse.linalg import LinearOperator, gmres

        law = law.padded((known + gain + 24) // WIDTH + 3)
        right, exponent = self._residual(law)

        def left(masses: Any) -> Any:
            masses = self._guess(masses)
            return masses - self._centred(masses)

        operator, solution = LinearOperator((self.size, self.size), left, dtype=float), None
        for _ in tracked(range(10_000), "refining the chain's law"):
            solution, failed = gmres(operator, right, solution, rtol=2.0**-gain, restart=_RESTART, maxiter=1)
            if not failed:
                break
        else:
            raise TooSlow
        change = self._guess(solution)
        return law.plus(change, exponent), math.log2(abs(change).sum() + 1e-300) + exponent
