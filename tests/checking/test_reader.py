import random

import pytest
import sympy as sp

import workbench as wb
from workbench.checking.formulas import define, read
from workbench.checking.names import Names
from workbench.checking.scope import Scope
from workbench.display.printing import latex, sympy_text, text

z, s, k, j, xi, rho, rate = sp.symbols("z s k j xi rho lambda")
mu_A, sigma_A, gamma_A, kappa4_A, m2_A = sp.symbols("mu_A sigma_A gamma_A kappa4_A m2_A")
mu_E, mu_S, m2_S, sigma_S = sp.symbols("mu_E mu_S m2_S sigma_S")
A, E, S, zero, mass = (sp.Function(name) for name in ("A", "E", "S", "z_", "x_"))


def names_of(model, **where):
    names = Names(Scope(wb.model(model), {"z": z}))
    define(where, names)
    return names


BULK, SLOTTED, MG1 = names_of("bulk-service", rho="mu_A/s"), names_of("geo-g1"), names_of("mg1", rho="load")


def prime(order, point):
    return sp.Subs(sp.Derivative(A(xi), (xi, order)), xi, point)


def plain(expression):
    """With every product as SymPy itself would form it."""
    return expression.replace(lambda node: node.is_Mul, lambda node: sp.Mul(*node.args))


@pytest.mark.parametrize(
    ("names", "given", "meant"),
    [
        (MG1, r"\frac{\rho^2}{\lambda(1-\rho)}", rho**2 / (rate * (1 - rho))),
        (MG1, r"\lambda(1-\rho)^2", rate * (1 - rho) ** 2),
        (MG1, r"\mathbb{E}[S]^2 - \mathbb{E}[S^2]", mu_S**2 - m2_S),
        (MG1, r"\operatorname{Var}(S) + E^2[S] + E[(S+1)^2]", sigma_S**2 + mu_S**2 + m2_S + 2 * mu_S + 1),
        (MG1, r"S^*(\lambda) + \tilde{S}(z) + E[e^{-zS}]", S(rate) + 2 * S(z)),
        (MG1, "λρ²/(1 − ρ) · σ_S² + ½", rate * rho**2 * sigma_S**2 / (1 - rho) + sp.S.Half),
        (SLOTTED, "E(S(z)) + E(S) + E[E] + E(0)", E(S(z)) + mu_S + mu_E + E(0)),
        (BULK, r"A''(1) + A^{\prime}(z) + {A}^{(4)}(1) + A^2(z)", prime(2, 1) + prime(1, z) + prime(4, 1) + A(z) ** 2),
        (BULK, r"{\sigma_A}^2 + \sigma_A^2 + \sigma^2_{A} + \sigma_A^{\,2}", 4 * sigma_A**2),
        (BULK, r"$$\mu_X = \left( \frac12 \mu_A \right) \,. \tag{2.1}$$", mu_A / 2),
        (BULK, r"\begin{equation} e^{-sz} \\ &+ \sqrt[3]{z} \label{a} \end{equation}", sp.exp(-s * z) + sp.cbrt(z)),
        (BULK, r"\binom{s}{2} + {z \over s} + s! + |z|", sp.binomial(s, 2) + z / s + sp.factorial(s) + abs(z)),
        (BULK, r"\sum_{k=1}^{s-1} \frac{1}{1-z_k} + 1", sp.Sum(1 / (1 - zero(k)), (k, 1, s - 1)) + 1),
        (BULK, r"z \prod_{k=1}^{s} z_k^2 (1 - z_k)", z * sp.Product(zero(k) ** 2 * (1 - zero(k)), (k, 1, s))),
        (BULK, r"\sum_{j=0}^s j x_j z^j", sp.Sum(j * mass(j) * z**j, (j, 0, s))),
        (BULK, "-z^2 + 0.1 + 1e-3 + 2**-z", -(z**2) + sp.Rational(101, 1000) + 2**-z),
        (BULK, r"(z - s)^+ + \ln z", sp.Max(z - s, 0) + sp.log(z)),
        (BULK, A(z).diff(z) + sp.E + 0.9, prime(1, z) + sp.E + sp.Rational(9, 10)),
    ],
)
def test_formulas_are_read_as_meant(names, given, meant):
    assert plain(read(given, names).written) == meant


@pytest.mark.parametrize(
    ("given", "cause", "place"),
    [
        (r"\rho [1 + z^2", "never closed", "►[1"),
        (r"(1 + z]", "closes none", "►]"),
        (r"z + \mu_B", "Unknown symbol mu_B", r"►\mu_B"),
        ("rhoo", "Did you mean rho", "►rhoo"),
        ("z/2(1 - z)", "ambiguous", "►(1"),
        ("z^s^2", "ambiguous", "►^2"),
        (r"\rho^12", "first digit", "►12"),
        ("e^-sz", "ambiguous", "►z"),
        ("(1 - z)2", "lost exponent", "►2"),
        (r"\mu_A \qquad (2.21)", "label", "►(2.21)"),
        (r"2\frac{1}{2}", "factor", r"►\frac"),
        (r"\ln z s", "ambiguous", r"►\ln"),
        (r"\prod_{k=1}^{s} z_k A(z)", "ambiguous", r"►\prod"),
        (r"\sum_k z_k", "both limits", r"►\sum"),
        (r"\sum_{k=1}^s z_k + k", "Unknown symbol k", "►k"),
        ("A^{-1}(z)", "inverse", "►A"),
        ("s!!", "double factorial", "►s"),
        (r"\mu_A^{(2)}", "order", r"►\mu"),
        (r"\gamma(1 - z)", "Unknown symbol gamma", r"►\gamma"),
        ("2 A", "is random", "►A"),
        ("0,5", "point", "►,"),
        (r"2\mu_X = z", "one side", "►="),
        (r"z \foo", "not known", r"►\foo"),
        ("z/(s - s)", "divides by zero", "►z"),
        ("__import__('os')", "cannot stand here", "►_"),
    ],
)
def test_a_doubtful_formula_is_refused_at_the_place(given, cause, place):
    with pytest.raises(wb.InputError) as refusal:
        read(given, BULK)
    first, second = str(refusal.value).splitlines()
    assert cause in first and place in second


@pytest.mark.parametrize(
    "given",
    ["(" * 500 + "z" + ")" * 500, "z+" * 20_000 + "z", "9^{9^{9^9}}", "1e99999", "99999999!", "z**" * 3000 + "z", ""],
)
def test_huge_and_empty_input_is_refused(given):
    with pytest.raises(wb.InputError):
        read(given, BULK)


def test_abbreviations_may_come_in_any_order_and_be_functions_or_squares():
    names = names_of("geo-g1", **{"c^2": r"\rho + 1", r"\rho": "T'(1)", "T(x)": "x^2 mu_E", "D": "sojourn_time"})
    assert read(r"c^2 + \mu_D", names).expression == 2 * mu_E + 1 + sp.Symbol("mu_sojourn_time")
    for where in ({"a": "b", "b": "a"}, {"mu_E": "1"}, {"1+a": "2"}):
        with pytest.raises(wb.InputError):
            names_of("geo-g1", **where)


def random_formula(chance, depth, indices=()):
    if depth == 0:
        atoms = [z, s, rho, mu_A, sigma_A, gamma_A, kappa4_A, m2_A, sp.Symbol("z_1"), prime(2, 1), prime(4, z)]
        atoms += [sp.Rational(chance.randint(1, 30), chance.randint(1, 4)), *map(zero, indices), *indices]
        return chance.choice(atoms)
    left, right = (random_formula(chance, chance.randrange(depth), indices) for _ in "lr")
    forms = [left + right, left - right, left * right, left / (1 + right**2), left ** chance.choice([2, 3, -2, 12, s])]
    forms += [A(left), sp.exp(left), sp.sqrt(1 + left**2), sp.binomial(s, 2) * left]
    if not indices:
        term = zero(k) + random_formula(chance, depth - 1, (k,))
        forms += [sp.Sum(term, (k, 1, s - 1)) + left, sp.Product(term, (k, 1, s - 1)) / 2]
    return chance.choice(forms)


def number(expression):
    """Its value with made-up functions and numbers, which two different formulas will not share."""
    expression = expression.xreplace({s: sp.Integer(3)})
    expression = expression.replace(A, lambda point: 1 / (3 + point**2)).doit().replace(zero, lambda n: 1 / (n + 6))
    symbols = [z, rho, mu_A, sigma_A, gamma_A, kappa4_A, m2_A, sp.Symbol("z_1")]
    return expression.xreplace({symbol: sp.Float(1, 40) / sp.prime(n + 5) for n, symbol in enumerate(symbols)}).evalf(
        30
    )


def formulas(count):
    found = (random_formula(random.Random(seed), 3) for seed in range(count))
    return [formula for formula in found if not formula.has(sp.zoo, sp.nan)]


@pytest.mark.parametrize("printer", [latex, text, sympy_text])
def test_printing_then_reading_gives_the_same_expression(printer):
    for formula in formulas(150):
        again = read(printer(formula), BULK).written
        assert plain(again) == formula or abs(number(again) / number(formula) - 1) < 1e-20, printer(formula)


def test_damaged_latex_is_refused_or_read_consistently():
    chance, accepted = random.Random(1), 0
    for formula in formulas(150):
        for _ in range(6):
            whole = latex(formula)
            place = chance.randrange(len(whole))
            damaged = (
                whole[:place] + chance.choice(["", "", *"{}()^_\\-+'!,.|=2z$²"]) + whole[place + chance.randint(0, 2) :]
            )
            try:
                found = read(damaged, BULK).written
            except wb.InputError as refusal:
                assert len(str(refusal).splitlines()) <= 2
                continue
            accepted += 1
            assert all(damaged.count(a) == damaged.count(b) for a, b in ("()", "{}", "[]")), damaged
            assert ("mu_{A}" in damaged) <= (found.has(mu_A) or not formula.has(mu_A) or found.is_number), damaged
    assert accepted > 30


def test_damaged_plain_text_is_refused_or_read_as_the_engine_reads_it():
    """The engine's reader of parameter values has a grammar of its own, so it is a second opinion."""
    from workbench.syntax.arithmetic import exact

    chance, compared = random.Random(2), 0
    for formula in formulas(250):
        whole = text(formula)
        for _ in range(0 if formula.has(A, zero) else 12):
            place = chance.randrange(len(whole))
            damaged = whole[:place] + chance.choice(["", "", *"()*/-+2z^"]) + whole[place + chance.randint(0, 1) :]
            try:
                ours, theirs = read(damaged, BULK).written, exact(damaged)
            except wb.InputError:
                continue
            if theirs.free_symbols <= formula.free_symbols | {z}:
                compared += 1
                assert plain(ours) == theirs or abs(number(ours) - number(theirs)) <= 1e-20 * abs(number(theirs)), (
                    damaged
                )
    assert compared > 100
