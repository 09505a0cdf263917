"""Kernels built from known zeros."""

import random

import pytest
import sympy as sp
from flint import acb

from workbench.numeric.evaluation import ball
from workbench.numeric.precision import NeedsPrecision, working_bits
from workbench.numeric.roots.zeros import Kernel
from workbench.symbolic.nodes import Z


@pytest.mark.parametrize("seed", range(12))
def test_enclosures_hold_the_zeros_with_their_multiplicities(seed):
    generator = random.Random(seed)
    points = generator.sample([sp.Rational(a, 7) + sp.I * sp.Rational(b, 7) for a in range(-4, 5) for b in range(4)], 4)
    zeros = {point: generator.randint(1, 3) for point in points}
    zeros |= {point.conjugate(): count for point, count in zeros.items()}
    polynomial = sp.expand(sp.Mul(Z - 1, *((Z - point) ** count for point, count in zeros.items())))
    with working_bits(generator.randint(150, 400)):
        found = Kernel([[polynomial * sp.exp(Z) * (3 - Z)]], 1 + sum(zeros.values()), [1]).listed()
        assert {point: sum(zero.overlaps(ball(point)) for zero in found) for point in zeros} == zeros
        assert all(zero.rad() < 1e-30 for zero in found)


def test_a_determinant_with_a_null_space_of_two_dimensions():
    factor = 2 * Z + 1
    matrix = [[factor, factor * Z, 0], [factor * Z / 2, factor * 3, 0], [Z, 5, Z - 1]]
    with working_bits(200):
        (zero,) = Kernel([[sp.S(entry) for entry in row] for row in matrix], 3, [1]).zeros()
        assert zero.multiplicity == 2 and zero.ball.overlaps(acb(-0.5))


def test_a_zero_outside_the_disk_is_not_accepted():
    with working_bits(128), pytest.raises(NeedsPrecision):
        Kernel([[(Z - 1) * (2 * Z + 1) * (100 * Z + 101)]], 3, [1]).zeros()
