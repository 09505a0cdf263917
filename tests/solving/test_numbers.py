"""The promise on numbers, where it is hardest to keep."""

import math

import mpmath
import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb

BULK = "X' = max(X - s, 0) + A"
LINDLEY = "X' = max(X + A - s, 0)"


@pytest.mark.parametrize("method", [None, "boundary-system"])
def test_far_tail_in_heavy_traffic(method):
    # A walk that moves by at most 1 has a geometric maximum, here with ratio 999/1001.
    law = wb.model("X' = max(X + 2*A - 1, 0)", A="bernoulli(999/2000)", method=method).solve(30)["X"]
    ratio, far = sp.Rational(999, 1001), 3000 if method else 230_000
    with mpmath.workdps(60):
        assert_digits(law.tail(far), (mpmath.mpf(999) / 1001) ** (far + 1), 30)
    assert law.quantile(0.999) == sp.ceiling(sp.log(sp.Rational(1, 1000)) / sp.log(ratio)) - 1


def test_poles_and_transform_agree_far_out():
    laws = [wb.model(BULK, s=4, A="exp(1.9*(z**2 - 1))", method=m).solve(25)["X"] for m in (None, "boundary-system")]
    assert_digits(laws[0].pmf(1500), laws[1].pmf(1500), 25)
    assert laws[0].pmf(1501).exact == 0


def test_light_load_keeps_its_digits():
    # At so light a load, only the first term of Spitzer's series shows in 20 digits.
    with mpmath.workdps(40):
        rate = mpmath.mpf(1) / 100
        first = mpmath.fsum(k * rate ** (50 + k) / mpmath.factorial(50 + k) for k in range(1, 20)) * mpmath.exp(-rate)
    assert_digits(wb.model(LINDLEY, s=50, A="poisson(0.01)").solve()["X"].mean, first, 20)


def test_capacity_ten_thousand():
    with mpmath.workdps(40):
        first = mpmath.fsum(k * mpmath.mpf(9000) ** (10_000 + k) / mpmath.factorial(10_000 + k) for k in range(1, 600))
        first *= mpmath.exp(-9000)
    mean = wb.model(LINDLEY, s=10_000, A="poisson(9000)").solve()["X"].mean
    assert mean.guarantee == "proved"
    assert_digits(mean, first, 20)


@pytest.mark.parametrize(
    ("capacity", "arrivals"),
    [
        (3, "[2/21 + 1e-30, 3/7 - 1e-30, 1/21, 0, 3/7]"),  # two zeros 1e-15 apart
        (3, "(1 - 1e-40)*exp(2*(z**3 - 1)/3) + 1e-40*z"),  # zeros just inside the circle
        (3, "1e-400 + (0.9 - 1e-400)*z**2 + 0.1*z**5"),  # zeros below the range of doubles
        (6, "((2 + 9*z + z**2 + 9*z**4)/21)**2"),
        (6, "(exp(3*z) + exp(-3*z))/(exp(3) + exp(-3))"),
        (20, "(0.17 + 0.83*z)**10*(0.9 + z**20/10)"),
        (3, "(1 - exp(-4*(1 - z)))/(4*(1 - z))"),
    ],
)
def test_awkward_zeros(capacity, arrivals):
    model = wb.model(BULK, s=capacity, A=arrivals)
    assert len(model.solve().roots) == capacity
    expected = model.with_values(method="chain").solve(25)["X.tail(7)"]
    for method in ("inner-roots", "boundary-system"):
        assert_digits(model.with_values(method=method).solve(25)["X.tail(7)"], expected, 25)


def test_printed_error_holds_the_truth():
    model = wb.model(BULK, s=10, A="poisson(9)")
    with mpmath.workdps(70):
        truth = mpmath.mpf("12.101238453417130206845952230598688598490035042768332")
        for digits in (1, 2, 7, 20, 45):
            value = model.solve(digits)["X"].mean
            printed = value.to_json()
            assert abs(value - truth) <= value.error + 1e-51
            assert (
                abs(mpmath.mpf(printed["value"]) - truth) <= mpmath.mpf(printed["error"]) < truth * 10 ** (1 - digits)
            )


@pytest.mark.parametrize(
    ("equation", "parameters", "finite"),
    [
        (BULK, {"s": 3, "A": "zipf(4)"}, 1),
        (BULK, {"s": 3, "A": "zipf(3)"}, 0),
        ("X' = max(X - 2, 0) + A if X > 0 else B", {"A": "poisson(0.5)", "B": "zipf(5)"}, 2),
        ("X' = 0 if R == 1 else max(X - 2, 0) + A", {"A": "zipf(3)", "R": "bernoulli(0.2)"}, 1),
        ("X' = A if R == 1 else 2*X", {"A": "poisson(1)", "R": "bernoulli(0.8)"}, 2),
        ("X' = sum(X, B) + A", {"A": "zipf(4)", "B": "poisson(0.5)"}, 2),
        ("X' = max(X - 3*J, 0) + A; J' = 1 - J", {"A": "zipf(4)"}, 1),
    ],
)
def test_infinite_moments(equation, parameters, finite):
    law = wb.model(equation, **parameters).solve(10)["X"]
    assert law.moment(finite) < math.inf == law.moment(finite + 1)
    assert law.moment(finite + 1).to_json()["value"] == "inf"


@pytest.mark.parametrize(
    ("equation", "arrivals"),
    [
        ("X' = max(X - 2, 0) + A", "poisson(2)"),
        ("X' = max(X - 2, 0) + A", "poisson(2 + 1e-50)"),
        ("X' = max(X - 200, 0) + A", "zipf(2)"),
        ("X' = X - 1 if X > 0 else A", "zipf(2)"),
        ("X' = max(X - J, 0) + A; J' = 1 - J", "poisson(1/2)"),
        ("X' = sum(X, A) + 1", "poisson(1)"),
        ("H' = max(H - 1, 0) + A; L' = (max(L - 1, 0) if H == 0 else L) + A", "poisson(1/2)"),
        ("X -> X + A at 1; X -> X - 1 at min(X, 2)", "poisson(2)"),
    ],
)
@pytest.mark.parametrize("method", [None, "chain"])
def test_unstable_and_critical_loads(equation, arrivals, method):
    with pytest.raises(wb.UnstableError):
        wb.model(equation, A=arrivals, method=method).solve()


def test_stability_is_read_from_the_equation():
    assert wb.model("X' = 0 if R == 1 else X + A", A="poisson(50)", R="bernoulli(0.5)").solve()["X"].mean == 50
    assert wb.model("X' = X + 2 if J == 0 else max(X - 2, 0); J' = 1 - J").solve()["X"].mean == 1
    assert wb.model(BULK, s=3, A=3).solve()["X"].variance == 0


def test_a_finite_chain_is_exact_and_keeps_tiny_probabilities():
    law = wb.model("X -> X + 1 at 1 if X < 300; X -> X - 1 at 5 if X > 0").solve()["X"]
    assert law.pmf(300).exact == sp.Rational(4, 5**301 - 1)
    irrational = wb.model("X -> X + 1 at 1 if X < 300; X -> X - 1 at pi if X > 0").solve()["X"].pmf(300)
    assert_digits(irrational, (sp.pi - 1) / (sp.pi**301 - 1), 20)


def test_a_finite_chain_that_can_end_in_two_ways():
    ruin = wb.model("X' = 3 if X == 0 else (X if X == 1 or X == 6 else X - 1 + 2*B)", B="bernoulli(1/3)")
    assert ruin.solve()["X"].pmf(6).exact == sp.Rational(2**2 - 1, 2**5 - 1)


def test_transient_states_have_probability_exactly_zero():
    law = wb.model("X' = X - 2 + A if X > 3 else X + A", A="poisson(0.5)").solve()["X"]
    assert law.cdf(1).exact == 0 < law.pmf(2)


@pytest.mark.parametrize(
    ("equation", "found"),
    [
        ("X' = max(X - A, 0) + B", "X against A"),
        ("X -> X + A + B at 1; X -> X - 1 at X", "without bound"),
        ("Y' = max(Y - 1, 0) + B; X' = max(X - 1, 0) + min(Y, 1) + sum(A, B)", "unknown function on each axis"),
    ],
)
def test_unknown_shapes_offer_the_chain(equation, found):
    model = wb.model(equation, A="poisson(1)", B="poisson(0.1)")
    with pytest.raises(wb.UndecidedError, match=f"{found}.*method=chain"):
        model.solve()["X.mean"]
    assert model.with_values(method="chain").solve(6)["X.mean"].guarantee == "estimated"


@pytest.mark.parametrize(
    ("slots", "served", "chance", "condition"), [(10, 2, 0.17, 10.5), (40, 8, 0.17, 2.95e7), (80, 50, 0.5, 3.92e64)]
)
def test_condition_numbers_of_the_periodic_queue(slots, served, chance, condition):
    """The matrix of van Eenige (1996), Lemma 2.3.5, as measured in 1200-bit balls."""
    report = wb.model(LINDLEY, s=served, A=wb.Binomial(slots, chance)).solve().conditioning()
    assert float(report.condition_number) == pytest.approx(condition, rel=5e-3)
    assert report.digits_lost == pytest.approx(math.log10(condition), abs=0.01)
    assert (report.double_precision_error > 1) == (condition > 1e30)


def test_conditioning_of_the_bulk_queue_against_mpmath():
    with mpmath.workdps(40):
        load = mpmath.mpf(9) / 10
        roots = [-mpmath.lambertw(-load * mpmath.exp(-load) * w) / load for w in mpmath.unitroots(12)[1:]]
        rows = [[12 - j for j in range(12)], *([root**12 - root**j for j in range(12)] for root in roots)]
        values = mpmath.svd_c(mpmath.matrix(rows), compute_uv=False)
    report = wb.model(BULK, s=12, A="poisson(10.8)").solve().conditioning()
    gap = min(abs(a - b) for a in [1, *roots] for b in roots if a is not b)
    assert float(report.condition_number) == pytest.approx(float(max(values) / min(values)), rel=1e-9)
    assert float(report.root_separation) == pytest.approx(float(gap))
    assert 1e-17 < report.double_precision_error < 1e-10
    assert len(report.plot().lines[-1].get_xdata()) == 12
