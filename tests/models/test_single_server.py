"""Printed formulas, derived from the dynamics for unspecified laws."""

import pytest
import sympy as sp
from comparing import assert_digits, assert_same, formula

import workbench as wb

FIEMS = {
    "(1.16)": ("queue_at_departure.pgf", "q/mu_E*(E(z) - 1)/(z - S(E(z)))*S(E(z))"),
    "(1.17)": ("queue_at_departure.mean", "(vE + mu_E**3*vS - mu_E*q*(q - mu_E))/(2*q*mu_E)"),
    "(1.18)": (
        "queue_at_departure.variance",
        """(4*mu_E*q*(tS*mu_E**4 + tE) + 6*mu_E**2*(mu_E*(2 - rho)*vS + (1 + mu_S)*q**2)*vE + 3*mu_E**6*vS**2
        + 6*mu_E**4*q**2*vS + 3*(2*rho - 1)*vE**2 - mu_E**2*q**4 + mu_E**4*q**2)/(12*q**2*mu_E**2)""",
    ),
    "(1.36)": ("sojourn_time.pgf", "q/mu_E*(E(S(z)) - 1)/(z - E(S(z)))*(z - 1)*S(z)/(S(z) - 1)"),
    "(1.37)": ("sojourn_time.mean", "(rho*q + vS*mu_E**2 + mu_S*vE)/(2*q*mu_E)"),
    "(1.38)": (
        "sojourn_time.variance",
        """(-q**4 + 2*q**3*(1 - mu_E**2) - q**2*(4*tE*mu_S - 2*mu_E**2 + 1 - 6*vS*mu_E**2)
        + 2*q*(2*tS*mu_E**3 + 2*tE*mu_S - 3*vE**2*mu_S**2) + 6*vE*vS*mu_E + 3*vE**2*mu_S**2 + 3*vS**2*mu_E**4)
        /(12*mu_E**2*q**2)""",
    ),
    "(1.52)": ("queue.mean", "(rho*q + vS*mu_E**2 + mu_S*vE)/(2*q)"),
    "(1.53)": (
        "queue.variance",
        """(-q**4 + (6*vE*mu_S + 1 + 6*vS*mu_E**2)*q**2 + (4*tE*mu_S + 6*vS*vE*mu_E + 4*tS*mu_E**3)*q
        + 3*vS**2*mu_E**4 + 6*vS*vE*mu_E + 3*vE**2*mu_S**2)/(12*q**2)""",
    ),
    "(1.56)": ("unfinished_work.mean", "(mu_S**2*vE + mu_E*vS + rho*q)/(2*q)"),
    "(1.57)": (
        "unfinished_work.variance",
        """(4*(mu_E*tS + mu_S**3*tE)*q + 6*mu_S**2*vE*q**2 + 6*((vE*mu_S - rho*mu_E)*(2 - rho) + mu_E)*vS
        + rho*(2 - rho)*q**2 + 3*(mu_E**2*vS**2 + mu_S**4*vE**2))/(12*q**2)""",
    ),
}
SHORTHAND = {
    "q": "1 - mu_E*mu_S",
    "rho": "mu_E*mu_S",
    "vE": "sigma_E**2",
    "vS": "sigma_S**2",
    "tE": "gamma_E*sigma_E**3",
    "tS": "gamma_S*sigma_S**3",
}


@pytest.mark.parametrize("number", FIEMS)
def test_fiems_2004(number):
    measure, printed = FIEMS[number]
    expected = formula(f"({printed})").subs({sp.Symbol(name): formula(text) for name, text in SHORTHAND.items()})
    assert_same(wb.model("geo-g1").derive()[measure], expected)


def test_tenth_moment():
    derivation, laws = wb.model("geo-g1").derive(), {"E": "[0.8, 0.1, 0.1]", "S": "[0, 0.5, 0.5]"}
    chain = wb.model("geo-g1", arrivals=laws["E"], service=laws["S"], method="chain").solve(12)
    assert_digits(derivation.evaluate(derivation["queue"].moment(10), **laws), chain["queue.moment(10)"], 12)


def test_pollaczek_khinchine():
    derivation = wb.model("mg1").derive("raw")
    assert_same(derivation["waiting_time"].mean, "lam*m2_S/(2*(1 - lam*m1_S))")
    assert_same(derivation["waiting_time"].lst, "(1 - lam*m1_S)*s/(s - lam + lam*S(s))")
    assert_same(derivation["queue"].pgf, "(1 - lam*m1_S)*(1 - z)*S(lam*(1 - z))/(S(lam*(1 - z)) - z)")
    assert_same(derivation["queue"].mean, "lam*m1_S + lam**2*m2_S/(2*(1 - lam*m1_S))")


@pytest.mark.parametrize("time", [0, 1, 3, sp.Rational(7, 2), 20])
def test_erlangs_waiting_time_for_constant_service(time):
    rate = sp.Rational(4, 5)
    terms = ((rate * (k - time)) ** k / sp.factorial(k) * sp.exp(rate * (time - k)) for k in range(int(time) + 1))
    tail = wb.model("mg1", arrival_rate=0.8, service=1).solve(25)["waiting_time"].tail(time)
    assert tail.guarantee == "proved"
    assert_digits(tail, 1 - (1 - rate) * sum(terms), 25)


def test_an_atom_belongs_to_the_cdf():
    sojourn = wb.model("mg1", arrival_rate=0.5, service=1).solve()["sojourn_time"]
    assert sojourn.cdf("1 - 1e-40") == 0
    assert_digits(sojourn.cdf(1), "0.5", 20)
    assert_digits(sojourn.quantile(0.3), "1", 20)


def test_exponential_service():
    solution = wb.model("mg1", arrival_rate=2, service="exponential(3)").solve()
    assert_digits(solution["sojourn_time.tail(400)"], sp.exp(-400), 20)
    assert_digits(solution["interdeparture_time.cdf(1)"], 1 - sp.exp(-2), 20)  # Burke's theorem
    assert_digits(solution["delayed_waiting_time.quantile(1/2)"], sp.log(2), 20)


def test_a_derivation_says_what_its_constants_are():
    derivation = wb.model("mg1", arrival_rate=0.5, service=1).derive()
    assert "eta is the kernel's real zero above 1" in " ".join(derivation.text("decay_rate").split())
