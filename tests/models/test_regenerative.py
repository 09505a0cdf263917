"""The queues on the regenerative method, against plain Markov chains and textbook formulas."""

import math
import pickle

import mpmath
import pytest
import sympy as sp
from comparing import assert_digits
from phase_chain import ERLANG, EXPONENTIAL, HYPER, PhaseChain

import workbench as wb
from workbench.laws import Law
from workbench.solvers.regenerative import Arrivals, Given, Regenerative, Services
from workbench.symbolic.nodes import LAPLACE


def by_level(rate, batches, room=math.inf):
    def rises(n, _):
        sizes = batches[min(n, len(batches) - 1)]
        return {size: rate(n) * mass for size, mass in sizes.items() if size and rate(n) and n + size <= room}

    return rises


def listed(*rates):
    return lambda n: rates[min(n, len(rates) - 1)]


SINGLE, GEOMETRIC = [{1: 1}], {k: 0.75 * 0.25**k for k in range(30)}
GEOMETRIC_PGF, ZIGZAG = "3/(4 - z)", [0.2, 0.7, 3, 1, 3, 0.7]
ROOT = math.sqrt(2)
IRRATIONAL = ("erlang(2, 2*sqrt(2))", [1, 0], [[-2 * ROOT, 2 * ROOT], [0, -2 * ROOT]])


def state_dependent(rates, top):
    return "mg1-state-dependent", {"arrival_rates": rates}, by_level(listed(*rates), SINGLE), top


def finite(rate, room):
    return "mg1-finite", {"arrival_rate": rate, "capacity": room}, by_level(listed(rate), SINGLE, room), room


def batches(name, masses, top, room=math.inf, **parameters):
    return name, {"arrival_rate": 0.7, **parameters}, by_level(listed(0.7), masses, room), top


MACHINES = ("machine-repair", {"machines": 9, "failure_rate": 0.1}, by_level(lambda n: (9 - n) / 10, SINGLE), 9)
SYSTEMS = {
    "repeated rates": (ERLANG, state_dependent([0.7, 2, 0.7, 2, 0, 9], 4)),
    "no closed form": (IRRATIONAL, state_dependent(ZIGZAG, 70)),
    "finite": (ERLANG, finite(0.7, 8)),
    "overloaded": (HYPER, finite(3, 5)),
    "machines": (IRRATIONAL, MACHINES),
    "batches": (HYPER, batches("batch-mg1", [GEOMETRIC], 70, batch_size=GEOMETRIC_PGF)),
    "triples": (ERLANG, batches("batch-mg1-finite", [{3: 1}], 7, 7, batch_size=3, capacity=7)),
    "close rates": (
        IRRATIONAL,
        batches("batch-mg1-finite", [GEOMETRIC], 11, 11, batch_size=GEOMETRIC_PGF, capacity=11),
    ),
    "a gap": (
        IRRATIONAL,
        batches(
            "batch-mg1-state-dependent",
            [{3: 1}, {1: 1}, {}, {2: 1}, {1: 1}, GEOMETRIC],
            50,
            batch_sizes=[3, 1, 0, 2, 1, GEOMETRIC_PGF],
        ),
    ),
    "closed above": (
        EXPONENTIAL,
        batches("batch-mg1-state-dependent", [{2: 1}, GEOMETRIC, {}], 32, batch_sizes=[2, GEOMETRIC_PGF, 0]),
    ),
}


@pytest.mark.parametrize("case", SYSTEMS)
def test_against_a_chain(case):
    service, (name, parameters, rises, top) = SYSTEMS[case]
    solution, chain = wb.model(name, service=service[0], **parameters).solve(12), PhaseChain(rises, [service], top)
    for measure, expected in (chain.measures() | chain.waiting()).items():
        value = solution.value(measure)
        assert float(value) == pytest.approx(expected, rel=1e-9), measure
        assert value.guarantee in ("exact", "proved")


@pytest.mark.parametrize("room", [None, 6])
def test_services_that_depend_on_the_level(room):
    services, batch = [HYPER, EXPONENTIAL, ERLANG], {1: 0.75, 2: 0.25}
    cycle = Regenerative(
        Arrivals([1, "1/3"], [wb.law("[0, 3/4, 1/4]")], room), Services([wb.law(text) for text, _, _ in services])
    )
    expected = PhaseChain(by_level(listed(1, 1 / 3), [batch], room or math.inf), services, room or 50).measures()
    assert float(cycle.queue.solve().moment(2)) == pytest.approx(expected["queue.moment(2)"], rel=1e-10)
    assert float(cycle.at_departures.solve().pmf(1)) == pytest.approx(expected["queue_at_departure.pmf(1)"], rel=1e-10)


def test_given_times_of_two_exponential_servers():
    """With one present the next arrival is as likely as the departure. M/M/2 at a = 1 has the mean 4/3."""
    usual = "z**2/(3 - z)"
    one = f"z/2 + {usual}/2"
    assert Regenerative(Arrivals([1]), Given([one, one, usual])).queue.mean == sp.Rational(4, 3)


def test_a_tiny_loss_and_an_overloaded_queue_keep_their_digits():
    for load, level in (("1/2", 150), ("3", 0)):
        queue = wb.model("mg1-finite", arrival_rate=load, service="exponential(1)", capacity=150).solve()["queue"]
        ratio = sp.Rational(load)
        assert_digits(queue.pmf(level), str(sp.N((1 - ratio) * ratio**level / (1 - ratio**151), 30)), 20)


def test_hundreds_of_machines_follow_the_formula_of_takacs():
    solution = wb.model("machine-repair", machines=200, failure_rate="1/100", service="gamma(1/2, 1/2)").solve()
    with mpmath.workdps(40):
        factors = [mpmath.sqrt(1 + mpmath.mpf(k) / 50) - 1 for k in range(1, 200)]
        total = sum(math.comb(199, n) * mpmath.fprod(factors[:n]) for n in range(200))
        assert_digits(solution["queue.pmf(0)"], str(1 / (1 + 2 * total)), 20)


def test_a_thousand_machines_are_hardly_ever_all_down():
    """With exponential repairs, the number of working machines is a truncated Poisson variable."""
    solution = wb.model("machine-repair", machines=1000, failure_rate="1/2000", service="exponential(1)").solve()
    with mpmath.workdps(40):
        total = mpmath.fsum(mpmath.mpf(2000) ** working / mpmath.factorial(working) for working in range(1001))
        assert_digits(solution["queue.pmf(1000)"], str(1 / total), 20)


def test_the_wait_under_constant_service_far_from_the_origin():
    """Erlang's alternating sum, with enough digits."""
    with mpmath.workdps(250):
        rate, time = mpmath.mpf(4) / 5, mpmath.mpf(401) / 2
        terms = ((rate * (k - time)) ** k * mpmath.exp(rate * (time - k)) / mpmath.factorial(k) for k in range(201))
        expected = mpmath.nstr(1 - (1 - rate) * sum(terms), 30)
    equal = {"arrival_rates": [0.8, 0.8]}
    for name, values in (
        ("mg1", {"arrival_rate": 0.8}),
        ("mg1-state-dependent", equal),
        ("spp-g1", {**equal, "switch_rates": [1, 2]}),
    ):
        assert_digits(wb.model(name, service=1, **values).solve()["waiting_time.tail(200.5)"], expected, 20)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("batch-mg1-finite", {"arrival_rate": 0.7, "batch_size": "[0, 1/2, 1/4, 1/4]", "capacity": 6}),
        ("batch-mg1-state-dependent", {"arrival_rate": 0.3, "batch_sizes": [3, 1, "poisson(2)"]}),
        ("spp-g1", {"arrival_rates": [2, 0.1], "switch_rates": [3, 1]}),
        ("machine-repair", {"machines": 5, "failure_rate": 0.3, "service": "1/((1 + s)*(1 + s/3))"}),
    ],
)
def test_counting_and_inverting_give_the_same_waiting_tail(name, values):
    model = wb.model(name, **{"service": 1, **values})
    inverted = Law.define(model.statement["waiting_time"](LAPLACE), LAPLACE).solve(18)
    for time in ("0", "2", "2.3"):
        assert_digits(model.solve(15)["waiting_time"].tail(time), str(inverted.tail(time)), 15)


def test_formulas_and_pickles():
    model = wb.model("mg1-finite", capacity=2)
    assert wb.check(model, "queue.pmf(0)", r"S(\lambda)/(S(\lambda) + \lambda \mu_S)").verdict == "proved"
    solution = model.with_values(arrival_rate=1, service="uniform(0, 2)").solve(10)
    assert solution["delayed_waiting_time.cdf(0)"] == 0 and 0 < solution["waiting_time.tail(1)"] < 1
    assert pickle.loads(pickle.dumps(solution))["queue.mean"] == solution["queue.mean"]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("mg1-state-dependent", {"arrival_rates": [0.1, 1]}, "Unstable"),
        ("mg1-state-dependent", {"arrival_rates": [0, 0.5]}, "Nobody ever enters"),
        ("batch-mg1-finite", {"arrival_rate": 1, "batch_size": 5, "capacity": 3}, "Nobody ever enters"),
        ("mg1-finite", {"arrival_rate": 1, "capacity": 100_000}, "limit"),
        ("mg1-finite", {"arrival_rate": 1, "capacity": 5, "method": "weibull-by-phase"}, "mixture of Erlang"),
        ("mg1-bounded-sojourn", {"arrival_rate": 1, "sojourn_limit": 0.5}, "short enough"),
        ("mg1-bounded-sojourn", {"arrival_rate": 1, "sojourn_limit": 2, "method": "discretized"}, "grid_points"),
        ("spp-g1", {"arrival_rates": [2, 0], "switch_rates": [1, 1]}, "Unstable"),
        ("spp-g1", {"arrival_rates": [0, 0], "switch_rates": [1, 1]}, "Nobody ever arrives"),
        ("spp-g1", {"mean_rate": 0.5, "scv": 2, "correlation": 0.25}, "must be below 1/4"),
        ("spp-g1", {"mean_rate": 0.5, "scv": 2, "switch_rates": [1, 1]}, "Give either"),
    ],
)
def test_bad_input(name, values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(name, service=1, **values).solve()["waiting_time.mean"]


TAILS = ("decay_rate", "waiting_tail_constant", "queue_tail_base", "queue_tail_constant")


def test_the_tails_of_mm1_are_proved():
    solution = wb.model("mg1", arrival_rate="4/5", service="1/(1 + s)").solve(30)
    for name, expected in zip(TAILS, ("1/5", "1", "5/4", "4/25")):
        assert solution.value(name).guarantee == "proved"
        assert_digits(solution.value(name), sp.S(expected), 30)


@pytest.mark.parametrize(
    ("batch_sizes", "guarantee"), [("[z**5, 1, z/(2 - z)]", "proved"), ("[z/(10 - 9*z), z]", "estimated")]
)
def test_tail_constants_are_the_limits_of_the_tails(batch_sizes, guarantee):
    """In the second case the first batch has a longer tail than the kernel would give."""
    model = wb.model("batch-mg1-state-dependent", arrival_rate="1/4", batch_sizes=batch_sizes, service="1/(1 + s)")
    solution = model.solve(8)
    rate, waiting, base, queue = values = list(map(solution.value, TAILS))
    assert {value.guarantee for value in values} == {guarantee}
    assert solution["queue"].pmf(61) * base**60 / queue == pytest.approx(1, rel=1e-6)
    assert solution["delayed_waiting_time"].tail(60) * mpmath.exp(60 * rate) / waiting == pytest.approx(1, rel=1e-6)
