import mpmath
import pytest
import sympy as sp
from comparing import assert_digits, assert_same

import workbench as wb
from workbench.laws import ConstantTime, Hyperexponential, asymptotics, operations

BATCH = wb.law([0.1, 0.2, 0.3, 0.4])


def masses(law):
    return [law.pmf(value) for value in range(5)]


def twentieths(*counts):
    return [sp.Rational(count, 20) for count in counts]


def test_operations_on_a_batch_by_counting():
    assert masses(operations.size_biased(BATCH)) == twentieths(0, 2, 6, 12, 0)
    assert masses(operations.position_in_batch(BATCH)) == twentieths(9, 7, 4, 0, 0)
    assert masses(operations.residual(BATCH)) == twentieths(0, 9, 7, 4, 0)
    assert masses(operations.given_positive(BATCH)) == [sp.Rational(count, 9) for count in (0, 2, 3, 4, 0)]


def test_the_inspection_paradox():
    time = wb.Unspecified("S", continuous=True).viewed("raw")
    assert_same(operations.residual(time).viewed("raw").mean, "m2_S/(2*m1_S)")
    assert_same(operations.size_biased(time).viewed("raw").mean, "m2_S/m1_S")


def test_conditioning_a_time_on_being_positive_finds_its_atom():
    law = operations.given_positive(wb.law("1/3 + 2/3/(1 + s)**2"))
    assert_digits(law.solve().mean, "2", 20)


def test_littles_law_and_its_distributional_form():
    queue = wb.Geometric(ratio="a/m")
    assert_same(operations.mean_time(queue, "a"), "1/(m - a)")
    assert_same(operations.time_from_arrivals(queue, "a").lst, "(m - a)/(m - a + s)")
    assert_same(operations.arrivals_during(wb.Exponential("m - a"), "a").pgf, "(m - a)/(m - a*z)")


def test_busy_period_moments_by_implicit_differentiation():
    busy = operations.busy_period(wb.Unspecified("S", continuous=True), "a").viewed("raw")
    assert_same(busy.moment(2), "m2_S/(1 - a*m1_S)**3")


def test_busy_period_is_on_the_right_branch():
    total = operations.fixed_point(lambda tree, z: z * wb.Poisson(0.9)(tree)).solve(30)
    rate = sp.Rational(9, 10)
    assert_digits(total.pmf(150), sp.exp(-150 * rate) * (150 * rate) ** 149 / sp.factorial(150), 30)  # Borel's law
    with pytest.raises(wb.UnstableError):
        operations.busy_period(wb.Exponential(1), 1)


def test_busy_period_of_constant_service_has_atoms():
    busy = operations.busy_period(ConstantTime(1), 0.5).solve()
    assert_digits(busy.cdf(2), sp.exp(-sp.S.Half) + sp.exp(-1) / 2, 20)
    assert_digits(busy.cdf("2 - 1e-30"), sp.exp(-sp.S.Half), 20)


def test_busy_period_of_exponential_service():
    with mpmath.workdps(25):
        root = mpmath.sqrt(2)
        expected = mpmath.quad(lambda t: root * mpmath.exp(-1.5 * t) * mpmath.besseli(1, root * t) / t, [0, 2])
    value = operations.busy_period(wb.Exponential(1), 0.5).solve().cdf(2)
    assert value.guarantee == "estimated"
    assert_digits(value, expected, 20)


def test_tail_asymptotes():
    pole = wb.law("(0.3/(1 - 0.7*z**2))**2").solve(10).asymptote()
    assert (float(pole.power), float(pole.singularity)) == pytest.approx((1, 0.7**-0.5))
    assert float(pole.constant) == pytest.approx(0.09 / 2 * 0.7 / 0.3)
    # Stirling's formula on Borel's law gives the branch point's terms.
    branch = operations.fixed_point(lambda tree, z: z * wb.Poisson(0.5)(tree)).solve(10).asymptote()
    rate = sp.log(2) - sp.S.Half
    assert_digits(branch.rate, rate, 10)
    assert_digits(branch.power, "-1.5", 10)
    assert_digits(branch.constant, sp.sqrt(2 / sp.pi) / (sp.exp(rate) - 1), 10)
    heavy = wb.law("zipf(3)").solve(10).asymptote()
    assert (heavy.rate, heavy.power) == (0, -2)
    assert_digits(heavy.constant, 1 / (2 * sp.zeta(3)), 10)


def test_dominant_pole_as_a_formula():
    pole = asymptotics.dominant_pole(
        wb.model("mg1", arrival_rate="a", service="exponential(m)").derive()["waiting_time"]
    )
    (root,) = sp.solve(pole.equation, pole.root)
    assert sp.simplify(pole.tail.subs(pole.root, root) - sp.parse_expr("a/m*exp((a - m)*x)")) == 0


def test_heavy_traffic_limits_are_kingmans():
    waiting = asymptotics.heavy_traffic(wb.model("mg1").derive()["waiting_time"], "lambda")
    assert_same(waiting.lst, "1/(1 + s*(mu_S**2 + sigma_S**2)/(2*mu_S))")
    queue = asymptotics.heavy_traffic(wb.model("X' = max(X - c, 0) + A").derive()["X"], "mu_A")
    assert_same(queue.mean, "sigma_A**2/(2*c)")


@pytest.mark.parametrize(
    "law", [Hyperexponential([0.25, 0.75], [1, 3]), wb.Exponential(1) + wb.Erlang(2, 4), wb.Erlang(3, 2)]
)
def test_phases_give_the_transform_back(law):
    start, generator = law.phase_type()
    size, s = generator.rows, sp.Symbol("s")
    assert min(start) >= 0
    assert_same((start * (s * sp.eye(size) - generator).inv() * -generator * sp.ones(size, 1))[0], law.lst)


def test_distribution_function_of_a_mixed_law():
    law, time = wb.law("exp(-2*s)/2 + (1 + s)**-2/2"), sp.Symbol("t")
    function = law.cdf(time)
    assert function.subs(time, 1) == (1 - 2 * sp.exp(-1)) / 2
    assert sp.expand(function.subs(time, 2)) == 1 - 3 * sp.exp(-2) / 2
    assert sorted(law.components()) == [(sp.S.Half, 0, 2, 1), (sp.S.Half, 2, 0, 0)]
