"""Van Eenige (1996), sections 4.3, 6.2.2 and 6.3.2: the transition probabilities from one cycle to the next.

The true ones come from composing the slots, and the q_h from the printed product. Lemmas 6.2.1 to 6.2.3 restate those
of chapter 4 for the same chain. Lemmas 4.3.1 and 4.3.2 are reconstructed from their proofs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from derivations.van_eenige._examples import PHASES, arrival_probability
from derivations.van_eenige._slots import Masses, arrivals
from derivations.van_eenige._tables import Row, table
from workbench.numeric.precision import working_bits
from workbench.processes.cycle import CycleDynamics
from workbench.solvers.cycles.equation import CycleEquation
from workbench.solvers.cycles.unknowns import cycle_rows


@dataclass(frozen=True)
class Cycle:
    """One subcycle, with the chance of an arrival in each slot. `overtime` is L and OT."""

    chances: str
    on_length: str
    phases: str
    repeats: str = "0"
    overtime: tuple[int, int] = (0, 0)

    def __str__(self) -> str:
        return f"A = {self.on_length}, b = {self.phases}, beta = {self.repeats}"

    @cached_property
    def _laws(self) -> tuple[Masses, Masses, Masses, float]:
        texts = (self.chances, self.on_length, self.phases, self.repeats)
        chances, on, phases, (repeats,) = (np.array([float(Fraction(x)) for x in text.split()]) for text in texts)
        return chances, on, phases, repeats

    @property
    def model(self) -> wb.Model:
        chances, on, phases = (list(map(Fraction, x.split())) for x in (self.chances, self.on_length, self.phases))
        if any(self.overtime):
            own = dict(zip(("overtime_threshold", "overtime_slots"), self.overtime), cycle_length=len(chances))
            return wb.model(
                "periodic-overtime", on_length=on, arrival_probability=chances[0], service_phases=phases, **own
            )
        return wb.model(
            "periodic-service",
            subcycle_lengths=[len(chances)],
            on_lengths=[on],
            arrival_probability_by_slot=chances,
            service_phases=phases,
            phase_repeat_probability=self.repeats,
        )

    @property
    def on_range(self) -> list[int]:
        """A_min and A_max."""
        return list(map(int, np.flatnonzero(self._laws[1])[[0, -1]]))

    @property
    def most_work(self) -> int:
        return int(np.count_nonzero(self._laws[0]) * (len(self._laws[2]) - 1))

    def least_work(self, certain: bool) -> int:
        """B_min, from the slots in which an arrival is certain, or else possible."""
        chances, _, phases, _ = self._laws
        return int(np.sum(chances == 1 if certain else chances > 0) * np.flatnonzero(phases)[0])

    @property
    def quiet(self) -> int:
        """K: the possible on-slots without arrivals that come before one with arrivals."""
        return int(np.sum(np.trim_zeros(self._laws[0][-self.on_range[1] :], "b") == 0))

    @property
    def depth(self) -> int:
        return self.on_range[1] + sum(self.overtime)

    @cached_property
    def true(self) -> Masses:
        """The rows up to one beyond the depth."""
        length, dynamics = self.depth + self.most_work + 3, self.model.statement.dynamics
        assert isinstance(dynamics, CycleDynamics)
        with working_bits(128):
            rows = cycle_rows(CycleEquation(dynamics.stages), self.depth + 2, length)
        return np.array([[float(row[state]) for state in range(length)] for row in rows])

    @cached_property
    def constant(self) -> Masses:
        """The same entries as q_(j-i), by Lemmas 4.3.2 and 6.3.2."""
        chances, on, phases, repeats = self._laws
        fall, (sources, targets) = len(on) - 1 + self.overtime[1], self.true.shape
        shifted = np.array(Polynomial(on)(Polynomial([repeats, 1 - repeats])).coef, float)
        shifted = np.pad(shifted, (0, len(on) - len(shifted)))[::-1]
        for chance in chances:
            shifted = np.convolve(shifted, arrivals(chance, phases))
        padded = np.pad(shifted, (sources, targets))
        return np.array([padded[sources + fall - source :][:targets] for source in range(sources)])

    @property
    def differing(self) -> NDArray[np.bool_]:
        return ~np.isclose(self.true, self.constant, rtol=1e-9, atol=0)


PLAIN = [
    Cycle("1/8 1/8 1/8 1/8 1/8", "0 0 1/2 1/2", "0 1/2 1/2"),
    Cycle("1/8 1/8 1/8 1/8 1/8", "0 0 1/2 1/2", "0 1/2 1/2", "1/4"),
    Cycle("1 0 1/5 0 1/9 0 1/7", "0 0 0 0 1/3 0 2/3", "0 1/2 0 1/2"),
    Cycle("1 0 1/5 0 1/9 0 1/7", "0 0 0 0 1/3 0 2/3", "0 1/2 0 1/2", "1/5"),
    Cycle("1/9 1/9 0 1/9 1/9 0", "0 0 0 0 1", "0 0 0 1"),
    Cycle("0 0 1/2", "0 0 1", "0 1/2 0 1/2", "1/3"),
]
OVERTIME = [
    Cycle("1/8 1/8 1/8 1/8 1/8", "0 0 1/2 1/2", "0 1/2 1/2", overtime=rule) for rule in [(0, 1), (3, 2), (1, 3), (5, 1)]
]


def jumps(cycles: list[Cycle], end: int, claimed: Callable[[Cycle], int]) -> Iterator[Pair]:
    """The size of the first or the last jump from a state beyond the depth."""
    for cycle in cycles:
        yield Pair(str(cycle), claimed(cycle), abs(np.flatnonzero(cycle.true[-1])[end] - cycle.depth - 1))


def greatest_fall(certain: bool, cycle: Cycle) -> int:
    return cycle.on_range[1] + cycle.overtime[1] - cycle.least_work(certain)


def greatest_rise(cycle: Cycle) -> int:
    return cycle.most_work - (cycle.on_range[0] + cycle.overtime[1]) * (cycle.repeats == "0")


def exceptions(cycles: list[Cycle], corner: Callable[[Cycle], tuple[int, int]]) -> Iterator[Pair]:
    """How many entries differ from q_(j-i), from this row and column on."""
    for cycle in cycles:
        row, column = corner(cycle)
        yield Pair(f"{cycle}, i >= {row}, j >= {column}", 0, cycle.differing[row:, column:].sum())


def far_corner(cycle: Cycle) -> tuple[int, int]:
    return cycle.depth, 1


def near_corner(cycle: Cycle) -> tuple[int, int]:
    if cycle.repeats != "0":
        return cycle.quiet, cycle.most_work
    least, extra = cycle.overtime
    return cycle.quiet + least + 1, least + cycle.most_work - max(0, cycle.on_range[0] + extra - cycle.quiet) + 1


def boundary_equations(row: Row, service: str) -> float:
    """One for each state up to the last that is entered otherwise than by the q_h. No load changes that."""
    phases, repeats = PHASES[service]
    chances = f"{arrival_probability({**row, 'load': '0.95'})} " * int(row["C"])
    cycle = Cycle(chances, "0 " * int(row["A"]) + "1", "0 " * phases + "1", repeats)
    last = np.flatnonzero(cycle.differing.any(axis=0))[-1]
    # Below the greatest rise, the inner equation would need states below 0.
    return float(max(last + 1, greatest_rise(cycle)))


def lemmas(section: str, cycles: list[Cycle]) -> Iterator[Algorithm]:
    extra = " + OT" * (cycles is OVERTIME)
    exact = partial(Algorithm, tolerance=0)
    yield exact(
        f"Lemma {section}.1 (i), with Lemma {section}.2",
        "p_ij for i >= D",
        r"q_{j-i}",
        pairs=partial(exceptions, cycles, far_corner),
    )
    yield exact(
        f"Lemma {section}.1 (ii), with B_min from the certain arrivals",
        "T_L",
        rf"A_{{max}}{extra} - B_{{min}}",
        pairs=partial(jumps, cycles, 0, partial(greatest_fall, True)),
    )
    yield exact(
        f"Lemma {section}.1 (iii)",
        "T_H",
        rf"B_{{max}} - \delta_\beta (A_{{min}}{extra})",
        pairs=partial(jumps, cycles, -1, greatest_rise),
    )
    yield exact(f"Lemma {section}.3", "p_ij for large j", r"q_{j-i}", pairs=partial(exceptions, cycles, near_corner))


AUDIT = Audit(
    "The transitions of a cycle",
    wb.model("periodic-service"),
    derived=["queue.pgf"],
    claims=[
        Algorithm(
            "(4.3), in Lemma 4.3.1 (ii)",
            "T_L",
            r"B_{min} = \sum_{n=1}^C \min\{i \mid b_n(i) > 0\}",
            pairs=partial(jumps, PLAIN, 0, partial(greatest_fall, False)),
            tolerance=0,
            verdict="refuted",
            note="A slot can pass without an arrival unless p_n = 1, so only those slots add to B_min.",
        ),
        *lemmas("4.3", PLAIN),
        *lemmas("6.3", OVERTIME),
        *table("4.4", boundary_equations),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
