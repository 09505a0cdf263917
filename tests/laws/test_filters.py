"""The roots-of-unity filter, against sums over probabilities."""

import mpmath
import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb
from workbench.laws import filters


def poisson(value):
    return mpmath.exp(-3) * mpmath.mpf(3) ** value / mpmath.factorial(value)


LAWS = {
    "poisson(3)": poisson,
    "1/(2 - z^2)": lambda value: (1 - value % 2) * mpmath.mpf(2) ** (-1 - value // 2),
    "(1 - z^8)/(8*(1 - z))": lambda value: mpmath.mpf(value < 8) / 8,
    "(z^2 - 1)*exp((z^2 - 1)/2)/(2*(z^2 - exp((z^2 - 1)/2)))": None,  # 0/0 at -1
}


@pytest.mark.parametrize("text", LAWS)
@pytest.mark.parametrize(("divisor", "quotient", "remainder"), [(4, 7, 1), (3, 1, 0), (4, 0, 2), (2, 1, 3)])
def test_linear_forms_in_quotient_and_remainder(text, divisor, quotient, remainder):
    whole = wb.law(text)
    result = filters.divided(whole, divisor, quotient, remainder).solve(15)
    mass = LAWS[text] or whole.solve(20).pmf
    with mpmath.workdps(30):
        parts = [(quotient * (k // divisor) + remainder * (k % divisor), mass(k)) for k in range(128)]
        assert_digits(result.moment(2), sum(value**2 * chance for value, chance in parts), 14)
        assert_digits(result.tail(2), sum(chance for value, chance in parts if value > 2), 14)
        for point in (-1, -0.5):
            assert abs(result.pgf(point) - sum(point**value * chance for value, chance in parts)) < 1e-14


def test_formulas():
    parity = filters.remainder(wb.Poisson("a"), 2)
    assert sp.simplify(parity.mean - (1 - sp.exp(-2 * sp.Symbol("a"))) / 2) == 0
    assert filters.quotient(wb.law("[0, 1/2, 1/4, 1/4]"), 2).solve().variance.exact == sp.Rational(1, 4)


def test_bad_sizes_are_refused():
    with pytest.raises(wb.InputError, match="divisor of at least 1"):
        filters.quotient(wb.Poisson(1), 0)
