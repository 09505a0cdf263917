"""Identities that balls must satisfy at any precision. The exact sides come from SymPy or from FLINT's rationals."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly

from workbench.errors import InputError
from workbench.numeric.chains.fixed_point_law import stationary_weights
from workbench.numeric.chains.markov import law_in_doubles, long_run_law
from workbench.numeric.evaluation import array, ball, ceiling_of, floor_of, taylor_at
from workbench.numeric.inversion import Circle, taylor_from_values
from workbench.numeric.linear import SeriesMatrix, solve_balls
from workbench.numeric.polynomials import Polynomial
from workbench.numeric.precision import NeedsPrecision, refine, with_enough_bits, working_bits
from workbench.numeric.roots.bracketing import bisected, rising_zero
from workbench.numeric.roots.outside_disk import is_analytic, outer_zero, trace_circle
from workbench.numeric.roots.removable import clear_beyond_one
from workbench.numeric.roots.zeros import Kernel
from workbench.symbolic.nodes import LAPLACE, Z
from workbench.symbolic.program import Program
from workbench.transforms.defined import Defined, Partial, probabilities
from workbench.transforms.distribution import DistributionFunction
from workbench.transforms.implicit import Implicit
from workbench.transforms.special import Polylog, RootHyperbolic


class Draws(random.Random):
    bits = 0

    def fraction(self):
        return sp.Rational(self.randint(1, 99), 100)

    def point(self, radius=0.9):
        return (acb(self.uniform(-1, 1), self.uniform(-1, 1)) * radius * 0.7).mid()

    def assert_same(self, computed, true, share=0.5):
        """The balls meet, and the computed one keeps a share of the bits, so that a huge ball cannot pass."""
        assert acb(computed).overlaps(acb(true)) and acb(computed).rad() < arb(2) ** -int(share * self.bits)


@pytest.fixture(params=range(8))
def draws(request):
    draws = Draws(request.param)
    draws.bits = draws.choice([80, 100, 160, 300, 700])
    with working_bits(draws.bits):
        yield draws


def test_taylor_coefficients_of_a_composition(draws):
    a, b, point = draws.fraction(), draws.fraction(), draws.fraction()
    formula = sp.exp(a * Z) * sp.log(2 - b * Z) + sp.tanh(Z) / sp.sqrt(1 + a * Z**2)
    for order, term in enumerate(taylor_at(Program([formula], [Z]), ball(point), 4)[0]):
        draws.assert_same(term, ball(formula.diff(Z, order).subs(Z, point) / sp.factorial(order)))


def test_coefficients_from_a_circle_are_those_of_poisson(draws):
    mean = ball(5 * draws.fraction())
    terms = taylor_from_values(lambda points: [(mean * (z - 1)).exp() for z in points], acb(0), 30)
    for count, term in enumerate(terms):
        draws.assert_same(term, (-mean).exp() * mean**count / arb.fac_ui(count), share=0.4)


def test_a_function_above_one_gets_no_bound_on_its_aliasing(draws):
    large = Partial("K", 10**60 * sp.exp(300 * (Z - 1)) * Polylog(sp.S(3))(Z) / Z)
    assert probabilities(large, 3000)[0].overlaps(arb(10) ** 60 * arb(-300).exp())


def test_a_long_polynomial_on_a_circle(draws):
    terms = [acb(draws.random()) for _ in range(draws.randint(40, 200))]
    points = Circle.of(arb(0.75), 16)
    for value, point in zip(Polynomial(terms).values(points), points):
        draws.assert_same(value, acb_poly(terms)(point))


def test_surplus_rows_keep_the_solution(draws):
    truth = [draws.point() for _ in range(5)]
    matrix = [[draws.point() for _ in truth] for _ in range(8)]
    for found, true in zip(solve_balls(matrix, [sum(array(row) * array(truth)) for row in matrix]), truth):
        draws.assert_same(found, true)


def test_the_determinant_of_a_singular_series_matrix(draws):
    entries = [[[draws.randint(-5, 5) for _ in range(3)] for _ in range(3)] for _ in range(3)]
    for first, second in zip(*entries[:2]):
        second[0] = 2 * first[0]
    exact = sp.Matrix([[sum(c * Z**k for k, c in enumerate(entry)) for entry in row] for row in entries]).det()
    found = SeriesMatrix([[list(map(acb, entry)) for entry in row] for row in entries], 3).determinant()
    for order, term in enumerate(found):
        draws.assert_same(term, int(sp.expand(exact).coeff(Z, order)))


def test_a_busy_period_is_lamberts_function(draws):
    load, root, point = draws.fraction(), sp.Dummy(), draws.point()
    busy = Implicit("B", Z * sp.exp(load * (root - 1)), root, Z)
    rate = ball(load)
    draws.assert_same(busy.taylor(point, 1)[0], -(-rate * point * (-rate).exp()).lambertw() / rate)


def test_special_functions(draws):
    point = draws.point()
    draws.assert_same(Polylog(sp.S.One).taylor(point, 2)[1], 1 / (1 - point))
    draws.assert_same(RootHyperbolic(odd=True).taylor(point * point, 1)[0], point.sinh() / point)


def test_changes_of_sign_enclose_a_cube_root(draws):
    cube = arb(draws.randint(2, 26))
    for found in (
        bisected(lambda x: x**3 - cube, arb(1), arb(3), draws.bits),
        rising_zero(lambda x: x**3 - cube, arb(1), arb(3)),
    ):
        draws.assert_same(found, cube.root(3))


def test_the_zero_above_one_of_a_geometric_law(draws):
    mean = 1 - draws.fraction() / 10 ** draws.randint(0, draws.bits // 25)
    kernel = Partial("K", Z - 1 / (1 + mean * (1 - Z)))
    draws.assert_same(outer_zero(kernel.body, kernel.taylor), ball(1 / mean), share=0.4)


def test_zeros_are_counted_on_a_circle(draws):
    roots = [2 * draws.fraction() + sp.Rational(1, 1000) for _ in range(5)]
    function = Partial("K", sp.prod([Z - root for root in roots]))
    assert trace_circle(function.taylor, arb(1.0078125), 20_000)[0] == sum(bool(root < 1.0078125) for root in roots)


@pytest.mark.parametrize("size", range(9, 21))
def test_the_zeros_of_bulk_service_at_rates(size):
    rate = fmpq(2 * size, 3)
    polynomial = fmpq_poly([-1, *[0] * (size - 1), 1 + rate, -rate])
    kernel = Kernel([[(1 + sp.Rational(2 * size, 3) * (1 - Z)) * Z**size - 1]], size, [1])
    with working_bits(random.Random(size).randint(80, 300)):
        zeros, roots = kernel.zeros(), [root for root, _ in polynomial.complex_roots() if abs(root) < 1]
        assert len(zeros) == size - 1 and all(any(zero.ball.overlaps(root) for zero in zeros) for root in roots)


def test_a_zero_that_doubles_cannot_tell_from_one():
    gap = sp.Rational(1, 10**40)
    kernel = Kernel([[(Z - 1) * (Z - 1 + gap) * (Z - 1 - gap) * sp.exp(Z)]], 2, [1])
    found = refine(lambda: 1 - kernel.zeros()[0].ball, 10)
    assert abs(float(found) / 1e-40 - 1) < 1e-9


def test_a_branch_point_is_not_analytic(draws):
    for formula in (sp.sqrt(2 - Z), (2 - Z) ** sp.Rational(7, 2), Polylog(sp.S(9))(Z / 2)):
        assert not is_analytic(Partial("K", formula).taylor, arb(1.99), arb(2.01))
        assert is_analytic(Partial("K", formula).taylor, arb(1.5), arb(1.5001))


def test_no_pole_hides_beside_a_removable_singularity(draws):
    gap = sp.Rational(1, 2 ** draws.randint(10, draws.bits // 4))
    residual = (1 - sp.exp(Z - 1)) / (1 - Z)
    width = clear_beyond_one(residual + gap**3 / (1 + gap - Z), draws.bits // 2)
    assert 0 < width < ball(gap).real
    assert clear_beyond_one(residual / (1 - Z), draws.bits // 2) is None


def test_a_branch_point_ends_the_search_for_a_zero():
    kernel = Partial(
        "K", Z - 1 + (1 - Z) / 10 - (sp.Rational(101, 100) - Z) ** sp.Rational(5, 2) + sp.Rational(1, 10**5)
    )
    with pytest.raises(InputError, match="no zero"):
        with_enough_bits(lambda: outer_zero(kernel.body, kernel.taylor), "the zero")


def test_a_delayed_erlang_distribution_function(draws):
    delay, rate, time = draws.fraction(), 3 * draws.fraction(), 1 + 2 * draws.fraction()
    law = Defined("T", sp.exp(-delay * LAPLACE) / (1 + LAPLACE / rate) ** 2, LAPLACE)
    span = ball(rate * (time - delay))
    draws.assert_same(DistributionFunction(law)(time), 1 - (-span).exp() * (1 + span))


def test_three_eliminations_balance_the_same_chain(draws):
    size, unit = 7, 1 << draws.bits
    rates = [[draws.randint(1, 9) * 10 ** draws.choice([0, 0, 15]) for _ in range(size)] for _ in range(size)]
    balance = fmpq_mat([[rates[i][j] - sum(rates[i]) * (i == j) if j else 1 for i in range(size)] for j in range(size)])
    truth = balance.solve(fmpq_mat([[1], *[[0]] * (size - 1)])).entries()
    in_balls = long_run_law({i: dict(enumerate(map(arb, row))) for i, row in enumerate(rates)}, arb(1))
    rows = {i: (np.arange(size), np.array([rate * unit for rate in row], object)) for i, row in enumerate(rates)}
    whole, doubles = stationary_weights(rows, draws.bits).weights, law_in_doubles(np.array(rates, float))
    for state, true in enumerate(truth):
        draws.assert_same(in_balls[state], true)
        assert abs(Fraction(whole[state], unit) - Fraction(int(true.p), int(true.q))) < 2.0 ** (30 - draws.bits)
        assert doubles[state] == pytest.approx(float(true), rel=1e-12)


def test_floors_of_numbers_that_are_nearly_whole():
    nearly = [3 * sp.erf(20), 3 + sp.exp(-500), sp.log(8) / sp.log(2)]
    assert [(floor_of(x), ceiling_of(x)) for x in nearly] == [(2, 3), (3, 4), (3, 3)]


def test_a_cluster_without_a_bound_is_not_enclosed():
    with working_bits(64), pytest.raises(NeedsPrecision):
        Kernel([[Z**2]], 2, [])._enclose(acb(0), [acb(0), acb(arb.nan()), acb(1)])
