"""Comparisons that the tests share."""

import mpmath
import sympy as sp


def assert_digits(value, expected, digits):
    """Each side may be off by a unit in its last digit. `expected` is text, a SymPy number or an mpmath number."""
    with mpmath.workdps(digits + 20):
        target = mpmath.mpf(str(sp.N(expected, digits + 20)) if isinstance(expected, sp.Basic) else expected)
        assert abs(value - target) <= 2 * abs(target) * mpmath.mpf(10) ** (1 - digits), f"{value} is not {target}"


def formula(text):
    """Test data only: every name is a plain symbol, or a function where it is called."""
    names = {name: sp.Function(name) for name in "ABESXY"} | {"lam": sp.Symbol("lambda")}
    return sp.parse_expr(text, names)


def assert_same(derived, expected):
    expected = formula(expected) if isinstance(expected, str) else expected
    assert sp.cancel(sp.together(derived - expected)) == 0, f"{derived} is not {expected}"
