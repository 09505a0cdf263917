import numpy as np
import pytest
import sympy as sp
from comparing import assert_digits, assert_same
from scipy import stats

import workbench as wb


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("poisson(2.5)", stats.poisson(2.5)),
        ("exp(5/2*(z-1))", stats.poisson(2.5)),
        ("poisson(1) + poisson(3/2)", stats.poisson(2.5)),
        ("poisson(1)*poisson(1.5)", stats.poisson(2.5)),
        ("compound(poisson(5), bernoulli(1/2))", stats.poisson(2.5)),
        ("pmf(exp(-2.5)*2.5^k/factorial(k))", stats.poisson(2.5)),
        ("2 + poisson(1)", stats.poisson(1, loc=2)),
        ("binomial(7, 0.3)", stats.binom(7, 0.3)),
        ("pmf(binomial(7, k), stop=7, normalise=true)", stats.binom(7, 0.5)),
        ("geometric(success=0.3, start=1)", stats.geom(0.3)),
        ("geometric(mean=10/3, start=1)", stats.geom(0.3)),
        ("positive(geometric(ratio=0.7))", stats.geom(0.3)),
        ("negative_binomial(successes=2.5, success=0.4)", stats.nbinom(2.5, 0.4)),
        ("uniform(1, 5)", stats.randint(1, 6)),
        ("z*(1 - z**5)/(5*(1 - z))", stats.randint(1, 6)),
        ('[0, "1/5", 0.2, 1/5, 2e-1, .2]', stats.randint(1, 6)),
        ("mixture([2/5, 3/5], [uniform(1, 2), uniform(3, 5)])", stats.randint(1, 6)),
        ("zipf(4.5)", stats.zipf(4.5)),
        ("pmf(k**-4.5, start=1, normalise=true)", stats.zipf(4.5)),
        ("log(1 - z/2)/log(1/2)", stats.logser(0.5)),
    ],
)
def test_discrete_laws_agree_with_scipy(text, reference):
    law = wb.law(text).solve(12)
    found = [law.mean, law.variance, law.pmf(3), law.cdf(3.5), law.tail(4), law.quantile(0.9)]
    expected = [
        reference.mean(),
        reference.var(),
        reference.pmf(3),
        reference.cdf(3),
        reference.sf(4),
        reference.ppf(0.9),
    ]
    assert np.array(found, float) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("exponential(2)", stats.expon(scale=0.5)),
        ("2/(2 + s)", stats.expon(scale=0.5)),
        ("erlang(3, mean=2)", stats.gamma(3, scale=2 / 3)),
        ("gamma(2.5, 2)", stats.gamma(2.5, scale=0.5)),
        ("exp(-s/2)*(1 + s)**-0.75", stats.gamma(0.75, loc=0.5)),
        ("continuous_uniform(1, 3)", stats.uniform(1, 2)),
        ("exp(1 - sqrt(1 + 2*s))", stats.invgauss(1)),
    ],
)
def test_continuous_laws_agree_with_scipy(text, reference):
    law = wb.law(text).solve(12)
    found = [law.mean, law.variance, law.cdf(1.5), law.tail(2.5), law.quantile(0.7)]
    expected = [reference.mean(), reference.var(), reference.cdf(1.5), reference.sf(2.5), reference.ppf(0.7)]
    assert np.array(found, float) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("z/2", "total mass is 1/2"),
        ("[0.333, 0.333, 0.333]", "add up to 999/1000"),
        ("[1.5, -0.5]", "from 0 to 1"),
        ("2*z - z**2", "negative"),
        ("exp(z - 1) + (z**90 - z**91)/10**100", "negative"),
        ("(1 + 1e-200)/(2 - z) - 1e-200*0.9/(1.9 - z)", "negative terms far out"),
        ("1/(1 - 2*z)**2", "diverges"),
        ("sqrt(z)", "no power series"),
        ("(z + 1/z)/2", "no power series"),
        ("1/(1 - z)", "not finite"),
        ("4/(2 + s) - 1/(1 + s)", "not a Laplace"),
        ("geometric(0.3)", "must be named"),
        ("pmf(1/k, start=1, normalise=true)", "no finite sum"),
        ("pmf(2**-k)", "adds up to 2"),
        ("poison(2)", "Did you mean poisson"),
        ("z**(9**9**9)", "limit"),
        ("__import__('os')", "Cannot read"),
        ("-" * 500 + "z", "nesting"),
    ],
)
def test_what_is_no_law_is_refused(text, reason):
    with pytest.raises(wb.InputError, match=reason):
        wb.law(text)


@pytest.mark.parametrize(
    ("text", "finite"),
    [
        ("zipf(4)", 2),
        ("zipf(4.01)", 3),
        ("z + (1 - z)**(3/2)/2", 1),
        ("1 - sqrt(1 - z)", 0),
        ("pmf(k**-3, start=1, normalise=true)", 1),
    ],
)
def test_moments_that_do_not_exist_are_infinite(text, finite):
    law = wb.law(text).solve(10)
    assert law.moment(finite) < float("inf") == law.moment(finite + 1)


def test_a_false_branch_point_is_no_heavy_tail():
    assert wb.law("1/cosh(sqrt(s))").variance == sp.Rational(1, 6)
    assert_digits(wb.law("cosh(7*sqrt(z))/cosh(7)").solve().pmf(30), 7**60 / sp.factorial(60) / sp.cosh(7), 20)


def test_a_pmf_formula_is_an_estimate():
    mean = wb.law("pmf(k**-4, start=1, normalise=true)").solve(30).mean
    assert mean.guarantee == "estimated"
    assert_digits(mean, sp.zeta(3) / sp.zeta(4), 30)


def test_names_that_sympy_reserves_are_ordinary():
    assert_same(wb.law("compound(N, E)").mean, "mu_N*mu_E")
    assert wb.law("poisson(lambda*gamma*I)").mean == sp.Mul(*sp.symbols(["lambda", "gamma", "I"]))


@pytest.mark.parametrize(
    "law", [wb.Poisson(0.9), wb.Geometric(mean=3, start=1), wb.Erlang(2, 3), wb.Unspecified("S", least=1)]
)
def test_a_law_reads_back_from_its_text(law):
    assert wb.law(law.text).moment(3) == law.moment(3)
