"""Seeded properties of the exact layer, against SymPy and against plain sets."""

import itertools
import random

import pytest
import sympy as sp

from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.powers import lattice_of
from workbench.symbolic.printable import printable
from workbench.symbolic.support import Support

SYMBOLS = sp.symbols("a b c")


def random_fraction(generator, depth=3):
    if not depth:
        return generator.choice([*SYMBOLS, sp.Integer(generator.randint(1, 3))])
    left, right = random_fraction(generator, depth - 1), random_fraction(generator, depth - 1)
    return generator.choice([left + right, left - right, left * right, left / (1 + right**2), left / (7 - 2 * right)])


@pytest.mark.parametrize("seed", range(20))
def test_printing_keeps_the_value(seed):
    expression = random_fraction(random.Random(seed))
    point = dict(zip(SYMBOLS, (sp.Rational(3, 11), sp.Rational(17, 5), sp.Rational(-2, 13))))
    assert printable(Field().convert(expression)).subs(point) == expression.subs(point)


@pytest.mark.parametrize(
    "text",
    [
        "(exp(z) - 1 - z)/z**2",
        "z/log(1 + z)",
        "(1 - sqrt(1 - 4*z**2))/z**2",
        "(cosh(a*z) - 1)/(z*sinh(z))",
        "(2 + z)**a",
    ],
)
def test_series_agree_with_sympy(text):
    expression = sp.parse_expr(text)
    (series,) = series_of([expression], Z, 0, 5, Field())
    expected = sp.series(expression, Z, 0, 5).removeO()
    assert all(sp.simplify(series[k].expression() - expected.coeff(Z, k)) == 0 for k in range(5))
    assert all(k in lattice_of(expression, Z) for k in range(5) if expected.coeff(Z, k) != 0)


def test_relations_between_radicals_are_seen():
    assert Field().convert(sp.Mul(1 + sp.sqrt(2), sp.sqrt(2) - 1, evaluate=False) - 1).is_zero()


@pytest.mark.parametrize("seed", range(20))
def test_supports_of_finite_laws_are_exact(seed):
    generator = random.Random(seed)
    counts, items = (set(generator.sample(range(size), 2)) for size in (4, 9))
    sums = {sum(draws) for count in counts for draws in itertools.product(items, repeat=count)}
    assert set(Support.of(counts).compound(Support.of(items)).between(0, 100)) == sums
