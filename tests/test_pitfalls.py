"""Faults of SymPy, mpmath and python-flint that the workbench must not inherit."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import sympy as sp
from comparing import assert_digits, assert_same

import workbench as wb

QUEUE = "X' = max(X - 1, 0) + A"
BULK_MEAN = "91.110012633728721453901637062608215962968545544319"


def bulk():
    return wb.model("bulk-service", capacity=100, arrivals=wb.Poisson(90))


def test_floats_do_not_defeat_cancellation():
    assert wb.model(QUEUE, A=wb.Poisson(0.9)).solve()["X"].mean.exact == sp.Rational(99, 20)
    assert wb.model(QUEUE, A=[0.6, 0.3, 0.1]).solve()["X"].mean.exact == sp.Rational(7, 10)


def test_a_high_coefficient_of_a_nested_exponential():
    assert_digits(wb.law("exp((exp(z-1)-1)/2)").solve().pmf(11), "8.006437528294e-6", 13)


def test_a_limit_with_an_unspecified_law():
    expected = "A(z).diff(z).subs(z, 1) + A(z).diff(z, 2).subs(z, 1)/(2*(1 - A(z).diff(z).subs(z, 1)))"
    assert_same(wb.model(QUEUE).derive("derivatives")["X"].mean, expected)


def test_zero_over_zero_at_a_special_parameter():
    assert wb.evaluate("(1-r)*r**5/(1-r**6)", r=1).exact == sp.Rational(1, 6)
    loss = wb.model("X -> X + 1 at r if X < 5; X -> X - 1 at 1 if X > 0").derive()["X"].pmf(5)
    assert loss.subs("r", 1) == sp.Rational(1, 6)


def test_zero_over_zero_in_an_expansion():
    queue = wb.model(QUEUE, A="exp((z-1)/2)").solve()["X"]
    assert (queue.mean.exact, (queue.moment(2).exact - queue.mean.exact) / 2) == (
        sp.Rational(3, 4),
        sp.Rational(17, 48),
    )


def test_small_values_are_not_chopped():
    assert_digits(wb.law("exp(50*(z-1))").solve().pmf(0), "1.92874984796e-22", 12)


def test_a_small_residual_is_no_root():
    (negative,) = [root for root in bulk().solve().roots if root.imag == 0 and root.real < 0]
    assert_digits(negative.real, "-0.30810985934750689", 17)


def test_repeated_roots():
    # The kernel z**4 - A(z) is a multiple of (z - 1)(3z + 1)**3.
    z = sp.Symbol("z")
    arrivals = sp.expand(z**4 - (z - 1) * (3 * z + 1) ** 3 / 27)
    roots = wb.model("bulk-service", capacity=4, arrivals=arrivals).solve(30).roots
    assert roots[0] == 1 and len(roots) == 4
    for root in roots[1:]:
        assert_digits(root.real, sp.Rational(-1, 3), 30)


def test_inversion_at_a_kink():
    waiting = wb.model("mg1", arrival_rate=0.5, service="exp(-s)").solve(30)["waiting_time"]
    assert_digits(waiting.cdf(1), sp.exp(sp.S.Half) / 2, 30)


def test_series_are_not_cut_by_a_global_length():
    assert wb.law("1/(2 - z)").solve().pmf(20).exact == sp.Rational(1, 2**21)
    assert_digits(wb.law("1/(2 - z)").solve().pmf(120), sp.Rational(1, 2**121), 20)


def test_global_settings_neither_matter_nor_change():
    saved = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec, flint.ctx.cap = 20, 3
    try:
        with mpmath.workdps(5):
            mean = bulk().solve(50)["queue"].mean
            assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.dps) == (20, 3, 5)
    finally:
        flint.ctx.prec, flint.ctx.cap = saved
    assert str(mean) == BULK_MEAN


def test_threads_at_different_precisions():
    with ThreadPoolExecutor(4) as pool:
        means = list(pool.map(lambda digits: bulk().solve(digits)["queue"].mean, [10, 50] * 4))
    assert [str(mean) for mean in means] == ["91.11001263", BULK_MEAN] * 4


def test_results_pickle():
    solution = bulk().solve(50)
    mean, queue, copy = pickle.loads(pickle.dumps((solution["queue"].mean, solution["queue"], solution)))
    assert (str(mean), mean.guarantee, mean.error) == (BULK_MEAN, "proved", solution["queue"].mean.error)
    assert str(copy["queue"].mean) == str(queue.moment(1)) == BULK_MEAN


def test_a_python_float_is_its_decimal():
    assert wb.Bernoulli(0.9).mean == sp.Rational(9, 10)


def test_threads_leave_the_precision_of_mpmath_alone():
    def work(seed):
        queue = wb.model("X' = max(X - 1, 0) + A", A=f"poisson(erf({seed + 1}/50)*exp(-1/{seed + 2}))")
        return queue.solve(10)["X.mean"], queue.derive()["X"].variance

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert len(list(pool.map(work, range(12)))) == 12
    finally:
        sys.setswitchinterval(interval)
    assert mpmath.mp.prec == 53


def test_a_series_that_another_thread_cuts_short_is_not_padded_with_zeros():
    cuts = []

    def meddle(frame, event, _):
        """What a thread does that sets FLINT's cap while a series is being multiplied."""
        if (
            event == "call"
            and frame.f_code.co_name == "elementary"
            and "evaluation" in frame.f_code.co_filename
            and not cuts
        ):
            flint.ctx.cap = 10
            cuts.append(frame.f_code)

    law = wb.Poisson(3).solve(15)
    sys.setprofile(meddle)
    try:
        value = law.pmf(40)
    finally:
        sys.setprofile(None)
    assert cuts
    assert_digits(value, sp.exp(-3) * sp.S(3) ** 40 / sp.factorial(40), 15)


def test_sympy_rounds_a_floor_up():
    assert_digits(wb.Poisson(2).solve().cdf("3*erf(20)"), 5 * sp.exp(-2), 20)
    assert wb.model("X' = min(X + (X < 3*erf(20)), 5)").solve()["X.mean"] == 3
    assert wb.model("X' = min(X + (X <= 3*erf(20)), 5)").solve()["X.mean"] == 3
