"""A long formula fits the page, and is still the same formula."""

import random

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import workbench as wb
from workbench.display.formulas import latex_rows
from workbench.display.naming import LINE, terms_of, width
from workbench.display.printing import ordered_terms

x, y, k = sp.symbols("x y k")
LONG = sum((power + 2) * x**power * y ** (11 - power) for power in range(12))
PHASES = wb.model("X' = max(X - J, 0) + A; J' = U if J == 1 else D", U="bernoulli(u)", D="bernoulli(d)")
FORMULAS = {
    "fraction": lambda: LONG / (1 + LONG) ** 2,
    "root": lambda: x - sp.sqrt(LONG) / 2,
    "nested": lambda: sp.exp(-LONG) * (1 - y * (LONG + 1 / (LONG - 3))),
    "index": lambda: sp.Sum(LONG.subs(y, k) / (k + LONG), (k, 1, 4)),
    "matrix": lambda: sp.ImmutableMatrix([[LONG, 1], [x, 1 - LONG]]),
    "name taken": lambda: sp.Symbol("Phi_1") / LONG,
    "moment": lambda: wb.model("geo-g1").derive()["queue"].moment(3),
    "phases": lambda: PHASES.derive()["X"].variance,
}


def restored(lines):
    formula, *definitions = lines
    for _ in definitions:
        for name, part in (line.args for line in definitions):
            is_function = isinstance(name, AppliedUndef)
            formula = (
                formula.replace(name.func, sp.Lambda(name.args, part)) if is_function else formula.subs(name, part)
            )
        if not any(formula.has(line.lhs.func if line.lhs.args else line.lhs) for line in definitions):
            break
    return formula


@pytest.mark.parametrize("name", FORMULAS)
def test_names_make_it_fit_and_change_nothing(name):
    formula = FORMULAS[name]()
    lines = wb.show(formula).lines
    assert len(lines) > 1 and all(width(term) <= LINE for line in lines for term in terms_of(line))
    draw = random.Random(1)
    point = {symbol: sp.Rational(draw.randrange(1, 99), 101) for symbol in sorted(formula.free_symbols, key=str)}
    assert restored(lines).xreplace(point).doit() == formula.xreplace(point).doit()


def test_a_short_formula_is_left_alone():
    mean = wb.model("geo-g1").derive()["queue"].mean
    assert wb.show(mean).lines == [mean]


def test_a_broken_sum_keeps_every_term_and_sign():
    total = sum((-1) ** power * (power + 2) * x**power for power in range(30))
    rows = latex_rows(sp.Lt(total, 1))
    joined = "".join(rows).replace(r"& \qquad {}", "").replace("&", "").replace(" ", "")
    signed = "".join("+" * bool(term.subs(x, 1) > 0) + sp.latex(term) for term in ordered_terms(total))
    assert len(rows) > 1 and "+" + joined == signed.replace(" ", "") + "<1"


def test_every_form_of_a_derivation_has_the_names():
    derivation = PHASES.derive()
    assert "Phi_1 = " in derivation.text() and max(map(len, derivation.text().splitlines())) <= 100
    assert r"\Phi_{1} = " in derivation.latex() and r"\Phi_{1} = " in derivation._repr_markdown_()
    assert "Phi" not in str(derivation.to_json())


def test_indices_are_in_numerical_order():
    names = [f"x_{index}" for index in range(12)]
    assert repr(wb.show(sum(sp.symbols(names)))) == " + ".join(names)


def test_a_long_product_is_broken_in_text():
    product = sp.Mul(*(sp.Symbol("lambda_1") + sp.Symbol(f"omega_{index}") for index in range(7)))
    rows = repr(wb.show(product)).splitlines()
    assert max(map(len, rows)) <= 100 and "".join(map(str.strip, rows)) == str(product)
