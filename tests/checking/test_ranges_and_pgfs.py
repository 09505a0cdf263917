import pytest

import workbench as wb
from workbench.checking import check_pgf, check_range

POISSON = wb.model("X' = max(X - 1, 0) + A", A="poisson(a)")
BULK = wb.model("bulk-service")
HEAVY = "1/(2*(1 - a))"
PRODUCT = r"\frac{A(z)(z - 1)(s - \mu_A)}{z^s - A(z)}"


def test_the_error_of_an_approximation():
    result = check_range(POISSON, "X.mean", HEAVY, over={"a": "0.5:1.1:0.2"})
    exact = [a + a**2 / (2 - 2 * a) for a in (0.5, 0.7, 0.9)]
    assert result.verdict == "measured" and "unstable or invalid: 1" in result.reason
    assert [point.error for point in result.points] == pytest.approx([0.25, 0.15, 0.05])
    assert (result.worst.values, result.worst.relative_error) == ({"a": "1/2"}, pytest.approx(0.25 / exact[0]))


@pytest.mark.parametrize(("tolerance", "verdict"), [("0.011", "holds"), ("0.01", "refuted")])
def test_a_tolerance(tolerance, verdict):
    assert check_range(POISSON, "X.mean", HEAVY, over={"a": [0.9, 0.95]}, tolerance=tolerance).verdict == verdict


def test_bounds():
    assert check_range(POISSON, "X.mean", HEAVY, "upper-bound").verdict == "holds"
    assert check_range(POISSON, "X.mean", "a + a^2/(2 - 2a)", "lower-bound", over={"a": "0.1..0.9"}).verdict == "holds"
    assert check_range(POISSON, "X.mean", "a + a^2/(2 - 2a) - 1e-40", "upper-bound").verdict == "refuted"
    broken = check_range(POISSON, "X.mean", "2a", "upper-bound", over={"a": "0.1:0.9:0.1"})
    assert "3 of 9" in broken.reason and broken.counterexample.values == {"a": "9/10"}
    assert (broken.counterexample.claimed, broken.counterexample.true) == ("1.8", "4.95")


def test_kingmans_bound_holds_on_random_laws():
    bound = r"\frac{\sigma_A^2}{2(s - \mu_A)}"
    result = check_range(BULK, "waiting_line.mean", bound, "upper-bound", over={"capacity": "1..3"})
    assert result.verdict == "holds" and {point.values["s"] for point in result.points} == {"1", "2", "3"}


@pytest.mark.parametrize("over", [{"b": "1"}, {"a": "0.9:0.1:0.1"}, {"a": "0:1:1e-9"}, {"a": []}])
def test_a_bad_range_is_refused(over):
    with pytest.raises(wb.InputError):
        check_range(POISSON, "X.mean", HEAVY, over=over)


@pytest.mark.parametrize(
    ("formula", "model", "faults"),
    [
        ("1/(2 - z)", None, set()),
        ("cosh(sqrt(z))/cosh(1)", None, set()),
        ("1 - sqrt(1 - z)", None, set()),
        (PRODUCT + r"\prod_{k=1}^{s-1} \frac{z - z_k}{1 - z_k}", BULK, set()),
        (PRODUCT, BULK, {"analyticity", "coefficients"}),
        ("1/(2 - z) + 1e-40", None, {"normalisation"}),
        ("(2z - 1)/(2 - z)", None, {"coefficients"}),
        ("sqrt((1 + 4z^2)/5)", None, {"analyticity", "coefficients"}),
        ("(1 + z^2)/(2z)", None, {"analyticity", "coefficients"}),
    ],
)
def test_the_properties_of_a_pgf(formula, model, faults):
    result = check_pgf(formula, model=model)
    assert {name for name, finding in result.findings.items() if finding.verdict == "refuted"} == faults
    assert result.verdict == ("refuted" if faults else "agrees")
