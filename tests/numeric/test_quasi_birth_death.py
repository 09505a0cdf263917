"""Quasi-birth-death chains against the plain elimination of all their states."""

import random

import pytest
from flint import acb, arb, fmpq

from workbench.numeric.chains.markov import long_run_law
from workbench.numeric.chains.quasi_birth_death import Level, QuasiBirthDeath
from workbench.numeric.precision import NeedsPrecision, working_bits


def random_levels(seed, sizes, fall=3):
    chance = random.Random(seed)

    def rates(rows, columns, scale=1):
        return {(i, j): arb(scale * chance.randint(1, 4)) for i in range(rows) for j in range(columns)}

    around = [0, *sizes, sizes[-1]]
    return [Level(n, rates(n, around[k], fall), rates(n, n), rates(n, around[k + 2])) for k, n in enumerate(sizes)]


def masses_by_elimination(levels):
    rows = {10 * n + i: {} for n, level in enumerate(levels) for i in range(level.size)}
    for n, level in enumerate(levels):
        for step, rates in zip((-1, 0, 1), level[1:]):
            for (i, j), rate in rates.items():
                if 10 * (n + step) + j in rows:
                    rows[10 * n + i][10 * (n + step) + j] = rate
    law = long_run_law(rows, arb(1))
    return [sum(law[10 * n + i] for i in range(level.size)) for n, level in enumerate(levels)]


@pytest.mark.parametrize("peak", [0, 2, 4])
def test_a_finite_chain(peak):
    *levels, top = random_levels(peak, [2, 1, 3, 4, 2])
    levels.append(top._replace(up={}))
    with working_bits(128):
        chain = QuasiBirthDeath(levels, peak=peak)
        for level, mass in enumerate(masses_by_elimination(levels)):
            assert abs(chain.mass(level) / mass - 1) < 1e-30 and chain.mass(level).overlaps(mass)
        assert chain.mass(5) == 0 and chain.mass_from(0).contains(1)


@pytest.mark.parametrize(("bits", "doubles", "error"), [(128, False, 1e-28), (52, True, 1e-11)])
def test_an_endless_chain(bits, doubles, error):
    *boundary, repeating = random_levels(1, [2, 4, 3, 3])
    with working_bits(1000):
        masses = masses_by_elimination([*boundary, *[repeating] * 150])
    with working_bits(bits):
        chain = QuasiBirthDeath(boundary, repeating, peak=1, doubles=doubles)
        assert all(abs(chain.mass(level) / masses[level] - 1) < error for level in (0, 1, 2, 3, 9, 70))
        assert abs(chain.mass_from(40) / sum(masses[40:]) - 1) < error
        for point in (acb(0), acb(1), acb(0.5, 0.25)):
            slope = sum(k * mass * point ** (k - 1) for k, mass in enumerate(masses[3:]) if k)
            assert abs(chain.tail_series(point, 2)[1] / slope - 1) < error


def test_the_enclosure_holds_in_heavy_traffic():
    with working_bits(96):
        load = arb(fmpq(10**6 - 1, 10**6))
        rise, fall = {(0, 0): load}, {(0, 0): arb(1)}
        chain = QuasiBirthDeath([Level(1, {}, {}, rise)], Level(1, fall, {}, rise))
        assert chain.mass(0).overlaps(1 - load) and chain.mass(0).rel_accuracy_bits() > 40
        assert chain.tail_constant(1 / load).overlaps(1 - load)


def test_a_chain_that_drifts_away_is_not_solved():
    rise, fall = {(0, 0): arb(2)}, {(0, 0): arb(1)}
    with working_bits(64), pytest.raises(NeedsPrecision):
        QuasiBirthDeath([Level(1, {}, {}, rise)], Level(1, fall, {}, rise))
