"""Both root methods on the examples of van Eenige (1996), section 2.3.

The condition numbers and gaps were measured apart from this code, in 1200-bit ball arithmetic. Errors in doubles vary
with the solver, so each has a range of powers of ten.
"""

import math

import pytest

import workbench as wb

# Cycle, on-slots, chance; the least gap between the z_k, and their error from the expanded polynomial.
ROOTS = [
    ((10, 2, 0.17), 0.034, (-16, -11)),
    ((20, 4, 0.17), 0.016, (-11, -6)),
    ((40, 8, 0.17), 0.0082, (-2, 1)),
    ((80, 16, 0.17), 0.0041, (-2, 1)),
    ((16, 10, 0.5), 0.092, (-16, -12)),
    ((40, 25, 0.5), 0.036, (-15, -9)),
    ((80, 50, 0.5), 0.018, (-11, -6)),
]
# The condition number, and the error in pi_0.
PARTICULAR = [
    (7.37e7, (-99, -13)),
    (1.32e17, (-99, -11)),
    (6.53e35, (-6, 0)),
    (2.20e73, (-2, 99)),
    (2.39e4, (-99, -14)),
    (5.36e12, (-99, -14)),
    (6.17e26, (-99, -13)),
]
# The condition number, and the worst error in pi_0 to pi_(A-1).
GENERATING = [
    (10.5, (-99, -14)),
    (1.39e3, (-99, -13)),
    (2.95e7, (-13, -8)),
    (1.38e16, (-7, -2)),
    (6.63e11, (-12, -5)),  # 4e-8 with one solver, and 7e-11 with another
    (4.50e31, (3, 11)),
    (3.92e64, (20, 99)),
]


def solved(values, method):
    names = ("cycle_length", "on_length", "arrival_probability")
    return wb.model("periodic-bernoulli", method=method, **dict(zip(names, values))).solve(6)


def assert_within(error, powers):
    assert powers[0] <= math.log10(error + 1e-90) <= powers[1]


def three_digits(number):
    return float(f"{float(number):.2e}")


@pytest.mark.parametrize(("row", "expected"), list(zip(ROOTS, PARTICULAR)))
def test_the_particular_solutions(row, expected):
    (values, gap, root_error), (condition, error) = row, expected
    solution = solved(values, "particular-solutions")
    report = solution.conditioning()
    assert three_digits(report.condition_number) == three_digits(solution["condition_number"]) == condition
    assert float(f"{float(report.root_separation):.1e}") == gap
    true, found = report.solutions[0]
    assert_within(abs(found - true), error)
    assert_within(report.root_error, root_error)


@pytest.mark.parametrize(("row", "expected"), list(zip(ROOTS, GENERATING)))
def test_the_generating_function(row, expected):
    solution, (condition, error) = solved(row[0], "generating-function"), expected
    report = solution.conditioning()
    assert three_digits(report.condition_number) == three_digits(solution["condition_number"]) == condition
    assert_within(report.double_precision_error, error)
