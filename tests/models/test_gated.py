"""The queues of chapter 3 of Fiems (2004) against plain chains, and at their edges."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import slot_chains
import sympy as sp
from comparing import assert_digits, assert_same

import workbench as wb

ARRIVALS, PAIRS = {0: 0.92, 1: 0.05, 2: 0.03}, {0: 0.95, 2: 0.05}
SERVICE, VACATION = {1: 0.5, 3: 0.5}, {1: 0.25, 4: 0.75}
JOINT = {(0, 0): 0.93, (1, 0): 0.02, (1, 1): 0.03, (0, 2): 0.02}
STAY = [{(0, 0): 1}, {(0, 1): 1}]
MIXED = [
    [{(0, 0): 0.6, (2, 1): 0.2, (0, 1): 0.2}, {(1, 0): 0.3, (0, 1): 0.7}],
    [{(0, 1): 0.5, (3, 0): 0.5}, {(1, 0): 0.25, (0, 1): 0.75}],
    [{(2, 1): 1}, {(0, 0): 1}],
    [{(0, 0): 0.5, (1, 1): 0.5}, {(4, 0): 1}],
]


def pgf(law):
    return " + ".join(f"{Fraction(str(chance))}*z**{value}" for value, chance in law.items())


def matrix(rows):
    entries = ([{n: p for (n, target), p in row.items() if target == j} for j in range(len(rows))] for row in rows)
    return [[pgf(entry) or 0 for entry in row] for row in entries]


def modulated(arrivals, service, matrices, mode):
    names = ("during_service", "after_service", "after_last_service", "when_idle")
    values = dict(zip(names, map(matrix, matrices)))
    return wb.model("modulated-vacations", arrivals=pgf(arrivals), service=service, mode=mode, **values)


def assert_law(quantity, law):
    mean = sum(value * chance for value, chance in law.items())
    variance = sum((value - mean) ** 2 * chance for value, chance in law.items())
    found = [quantity.mean, quantity.variance, quantity.pmf(0), quantity.pmf(3)]
    assert list(map(float, found)) == pytest.approx([mean, variance, law[0], law[3]], rel=2e-6, abs=1e-12)


def to_state(law, state, shift=0):
    return {(length + shift, state): chance for length, chance in law.items()}


def mixed(chance, first, second):
    return {key: chance * first.get(key, 0) + (1 - chance) * second.get(key, 0) for key in first | second}


def test_gated_exhaustive_with_dependent_arrivals():
    arrivals = " + ".join(f"{chance}*z1**{one}*z2**{two}" for (one, two), chance in JOINT.items())
    laws = {"service": pgf(SERVICE), "first_vacation": pgf(VACATION), "next_vacation": "z**2"}
    solution = wb.model("gated-exhaustive-vacations", arrivals=arrivals, **laws).solve(10)
    chain = slot_chains.gated_exhaustive(JOINT, SERVICE, VACATION, {2: 1}, 28)
    for name, place, rate in (("primary", 0, 0.05), ("secondary", 1, 0.07)):
        assert_law(solution[f"{name}_queue"], slot_chains.marginal(chain, lambda state: state[place]))  # noqa: B023
        assert solution[f"{name}_sojourn_time"].mean * rate < solution["queue"].mean
    assert_law(solution["queue"], slot_chains.marginal(chain, lambda state: state[0] + state[1]))
    assert float(solution["sojourn_time"].mean) == pytest.approx(float(solution["queue"].mean) / 0.12)
    assert pickle.loads(pickle.dumps(solution)).value("queue.pmf(1)").guarantee == "proved"


@pytest.mark.parametrize("policy", ["multiple", "single"])
@pytest.mark.parametrize("name", ["gated-vacations", "exhaustive-vacations"])
def test_one_kind_of_arrivals_in_pairs(name, policy):
    arrivals = {(0, n) if name == "gated-vacations" else (n, 0): chance for n, chance in PAIRS.items()}
    chain = slot_chains.gated_exhaustive(arrivals, SERVICE, VACATION, VACATION if policy == "multiple" else {1: 1}, 32)
    solution = wb.model(name, arrivals=pgf(PAIRS), service=pgf(SERVICE), vacation=pgf(VACATION), policy=policy).solve(
        10
    )
    assert_law(solution["queue"], slot_chains.marginal(chain, lambda state: state[0] + state[1]))
    assert float(solution["sojourn_time"].mean) == pytest.approx(float(solution["queue"].mean) / 0.1)


def test_kappa_in_heavy_traffic_has_its_closed_form():
    # With geometric arrivals of mean m and slots for services and vacations, the product for Omega(0) telescopes.
    mean = 1 - sp.Rational(1, 10**12)
    model = wb.model("gated-vacations", arrivals=f"geometric(mean={mean})", service=1, vacation=1)
    assert_digits(model.solve(30)["vacation_ratio"], (1 - mean) / mean, 30)


def test_kappa_against_its_recursion():
    with mpmath.workdps(40):
        point, ratio = mpmath.mpf(0), mpmath.exp(-1.125) / (1 - mpmath.exp(-0.1875))
        for _ in range(1500):
            point = mpmath.exp(0.9375 * (point - 1))
            slot = mpmath.exp(0.1875 * (point - 1))
            ratio = slot**6 * ratio / (1 + (1 - slot) * ratio)
    model = wb.model("gated-vacations", arrivals="poisson(3/16)", service=5, vacation=6, policy="single")
    assert_digits(model.solve(30)["vacation_ratio"], ratio, 30)


@pytest.mark.parametrize("mode", ["continue", "repeat", "repeat-resample"])
def test_modulated(mode):
    solution = modulated(ARRIVALS, pgf(SERVICE), MIXED, mode).solve(10)
    assert_law(solution["queue"], slot_chains.modulated(ARRIVALS, SERVICE, MIXED, mode, 70))
    assert solution.conditioning().unknowns == 4 and len(solution.roots) == 2


@pytest.mark.parametrize("mode", ["continue", "repeat-resample"])
def test_modulated_with_an_unbounded_service(mode):
    service = {length: 0.75 * 0.25 ** (length - 1) for length in range(1, 18)}
    solution = modulated(ARRIVALS, "3*z/(4 - z)", MIXED, mode).solve(10)
    assert_law(solution["queue"], slot_chains.modulated(ARRIVALS, service, MIXED, mode, 30))


@pytest.mark.parametrize(
    "matrices",
    [
        pytest.param([STAY, [{(2, 0): 1}, {(0, 0): 1}], [{(1, 1): 1}] * 2, STAY], id="singular"),
        pytest.param([STAY, [{(0, 0): 0.5, (1, 1): 0.5}, {(1, 1): 1}], [{(3, 1): 1}] * 2, STAY], id="transient"),
        pytest.param([STAY, [{(0, 0): 1}, {(2, 1): 1}], MIXED[2], MIXED[3]], id="two classes while busy"),
        pytest.param([STAY, *[[{(0, 1): 1}, {(2, 0): 1}]] * 2, [{(1, 0): 1}] * 2], id="a zero on the circle"),
        pytest.param([[{(0, 0): 0.7, (2, 0): 0.3}], [{(1, 0): 1}], [{(3, 0): 1}], [{(0, 0): 1}]], id="one state"),
    ],
)
def test_modulated_with_degenerate_matrices(matrices):
    solution = modulated(PAIRS, pgf(SERVICE), matrices, "repeat").solve(10)
    assert_law(solution["queue"], slot_chains.modulated(PAIRS, SERVICE, matrices, "repeat", 70))


@pytest.mark.parametrize(("arrivals", "limit"), [(ARRIVALS, 1), (PAIRS, 2), (ARRIVALS, 5)])
def test_number_limited(arrivals, limit):
    counted = [{(0, state + 1): 1} for state in range(limit - 1)] + [to_state(VACATION, 0)]
    still, idle = [{(0, state): 1} for state in range(limit)], [to_state(VACATION, 0, -1)] * limit
    chain = slot_chains.modulated(arrivals, SERVICE, [still, counted, [to_state(VACATION, 0)] * limit, idle], "", 90)
    model = wb.model(
        "number-limited-vacations", arrivals=pgf(arrivals), service=pgf(SERVICE), vacation=pgf(VACATION), limit=limit
    )
    assert_law(model.solve(10)["queue"], chain)
    assert_law(model.with_values(method="boundary-system").solve(10)["queue"], chain)
    assert model.solve().conditioning().unknowns == limit


@pytest.mark.parametrize(
    ("mode", "survival"),
    [("non-preemptive", 0.8), ("non-preemptive", 0), ("continue", 0), ("repeat", 0.9), ("repeat-resample", 0)],
)
def test_time_limited(mode, survival):
    arrivals, away, idle = {0: 0.97, 1: 0.02, 2: 0.01}, to_state(VACATION, 0), to_state(VACATION, 0, -1)
    timer = mixed(survival, {(0, 0): 1}, away)
    matrices = [[timer], [timer], [away], [idle]]
    if mode == "non-preemptive":
        matrices = [[mixed(survival, *STAY), STAY[1]], [timer, away], [away] * 2, [idle] * 2]
    laws = {"arrivals": pgf(arrivals), "service": pgf(SERVICE), "vacation": pgf(VACATION)}
    solution = wb.model("time-limited-vacations", **laws, timer_survival=survival, mode=mode).solve(10)
    assert_law(solution["queue"], slot_chains.modulated(arrivals, SERVICE, matrices, mode, 50))
    assert float(solution["sojourn_time"].mean) == pytest.approx(float(solution["queue"].mean) / 0.04)


NONE = dict.fromkeys(["during_service", "after_service", "after_last_service", "when_idle"], "[[1]]")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exhaustive-vacations", {"vacation": 1}),
        ("exhaustive-vacations", {"vacation": 1, "policy": "single"}),
        ("time-limited-vacations", {"vacation": 1, "timer_survival": 1, "mode": "repeat"}),
        ("modulated-vacations", NONE),
    ],
)
def test_without_vacations_it_is_geo_g1(name, values):
    assert_same(wb.model(name, **values).derive()["queue"].variance, wb.model("geo-g1").derive()["queue"].variance)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gated-vacations", {"policy": "multiple"}),
        ("gated-vacations", {"policy": "single"}),
        ("exhaustive-vacations", {}),
        ("number-limited-vacations", {"limit": 1}),
        ("time-limited-vacations", {"mode": "continue"}),
    ],
)
def test_as_vacations_vanish_the_mean_tends_to_that_of_geo_g1(name, values):
    # A vacation takes one slot with a small chance, and no time otherwise.
    chance = sp.Symbol("chance", positive=True)
    moments = {"mu_B": chance, "sigma_B": sp.sqrt(chance * (1 - chance))}
    mean = wb.model(name, **values).derive()["queue"].mean
    mean = mean.xreplace({symbol: moments.get(symbol.name, symbol) for symbol in mean.free_symbols})
    assert_same(sp.cancel(mean).subs(chance, 0), wb.model("geo-g1").derive()["queue"].mean)


def test_gated_exhaustive_without_vacations_is_geo_g1():
    laws = {"arrivals": "exp(a*(z1 - 1))", "first_vacation": 1, "next_vacation": 1}
    plain = wb.model("geo-g1", arrivals="poisson(a)").derive()["sojourn_time"].variance
    assert_same(wb.model("gated-exhaustive-vacations", **laws).derive()["sojourn_time"].variance, plain)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gated-vacations", {"policy": "single"}),
        ("exhaustive-vacations", {}),
        ("number-limited-vacations", {"limit": 3}),
        ("time-limited-vacations", {"timer_survival": 0.5, "mode": "continue"}),
    ],
)
def test_a_heavy_vacation_makes_the_variance_infinite(name, values):
    queue = wb.model(name, arrivals="poisson(0.1)", service=2, vacation="zipf(4)", **values).solve(10)["queue"]
    assert queue.mean < 1 and queue.variance == mpmath.inf


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("gated-vacations", {"arrivals": "poisson(1/2)", "vacation": 1}, "Unstable"),
        ("gated-vacations", {"arrivals": 0, "vacation": 1}, "Nobody"),
        ("number-limited-vacations", {"arrivals": "poisson(1/4)", "vacation": 4, "limit": 2}, "Unstable"),
        ("modulated-vacations", NONE | {"when_idle": "[[z/2]]"}, "adds up to 1/2"),
        ("modulated-vacations", NONE | {"when_idle": "[[1, 0]]"}, "square"),
        ("modulated-vacations", NONE | {"when_idle": "[[2, -z], [0, 1]]"}, "negative"),
        ("modulated-vacations", NONE | {"when_idle": "[[1, 0], [0, 1]]"}, "same number of rows"),
        ("modulated-vacations", dict.fromkeys(NONE, "[[1, 0], [0, 1]]"), "never meet"),
        ("modulated-vacations", dict.fromkeys(NONE, "[[0, z], [z, 0]]") | {"mode": "repeat"}, "Unstable"),
    ],
)
def test_bad_input(name, values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(name, **{"arrivals": "poisson(0.1)", "service": 2} | values).solve()
