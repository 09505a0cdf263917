import os
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from periodic_chain import PeriodicChain

import workbench as wb

SEEDS = range(*map(int, os.environ.get("SEEDS", "0 14").split()))
KINDS = ("service", "traffic-light", "general-work", "make-to-stock", "overtime", "scheduled-orders", "service")


def random_law(chance, low, high, most=3):
    values = chance.sample(range(low, high + 1), min(chance.randint(1, most), high + 1 - low))
    weights = [chance.randint(1, 3) * (value in values) for value in range(max(values) + 1)]
    return [Fraction(weight, sum(weights)) for weight in weights]


def mean(law):
    return sum(value * mass for value, mass in enumerate(law))


def instance(seed):
    """A model with a load below 0.7, and the same as a plain chain."""
    chance, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    while True:
        subcycles = kind in ("service", "traffic-light", "general-work")
        lengths = [chance.randint(1, 6) for _ in range(chance.randint(1, 2) if subcycles else 1)]
        ons, slots = [random_law(chance, 0, length) for length in lengths], sum(lengths)
        chances, works = [Fraction(1, chance.randint(2, 12))] * slots, [random_law(chance, 1, 3, 2)] * slots
        work = "service_time" if kind in ("general-work", "scheduled-orders") else "service_phases"
        given, plain, spare = {"arrival_probability": chances[0], work: works[0]}, {}, 0
        if subcycles and chance.random() < 0.5:
            chances = [Fraction(chance.choice([0, 0, 1, 1, 2, 6]), 6) for _ in range(slots)]
            works = [random_law(chance, 1, 3, 2) for _ in range(slots)]
            given = {"arrival_probability_by_slot": chances, f"{work}_by_slot": works}
        given |= (
            {"subcycle_lengths": lengths, "on_lengths": ons}
            if subcycles
            else {"cycle_length": slots, "on_length": ons[0]}
        )
        if kind in ("service", "traffic-light"):
            plain["beta"] = given["phase_repeat_probability"] = chance.choice([0, 0.25, 0.625])
            plain["light"] = kind == "traffic-light"
        elif kind == "make-to-stock":
            plain["stock"] = given["stock_limit"] = chance.randint(0, 4)
        elif kind == "overtime":
            plain["overtime"] = given["overtime_threshold"], given["overtime_slots"] = (
                chance.randint(0, 5),
                chance.randint(0, 3),
            )
            spare = given["overtime_slots"] * any(ons[0][1:])
        elif kind == "scheduled-orders":
            given["scheduled_slots"], given["scheduled_work"] = [chance.randint(1, slots)], random_law(chance, 0, 2)
            plain["orders"] = {given["scheduled_slots"][0] - 1: list(map(float, given["scheduled_work"]))}
        demand = sum(p * mean(law) for p, law in zip(chances, works))
        supply = sum(map(mean, ons)) * (1 - plain.get("beta", 0)) + spare
        if demand and demand + mean(given.get("scheduled_work", [1])) < 0.7 * supply:
            floats = [[list(map(float, law)) for law in laws] for laws in (ons, works)]
            return wb.model(f"periodic-{kind}", **given), PeriodicChain(
                lengths, floats[0], list(map(float, chances)), floats[1], **plain
            )


def assert_law(quantity, masses):
    values = np.arange(len(masses))
    assert float(quantity.mean) == pytest.approx(masses @ values, 1e-8, 1e-11)
    if (variance := masses @ values**2 - (masses @ values) ** 2) > 1e-9:
        assert float(quantity.variance) == pytest.approx(variance, 1e-7)
    for value in (0, 1, 2, 5):
        assert float(quantity.pmf(value)) == pytest.approx(masses[value], 1e-8, 1e-12)
    assert float(quantity.tail(3)) == pytest.approx(masses[4:].sum(), 1e-8, 1e-12)
    assert float(quantity.pgf("1/2")) == pytest.approx(masses @ 0.5**values, 1e-8)
    assert quantity.quantile(0.9137) == np.searchsorted(np.cumsum(masses), 0.9137)


@pytest.mark.parametrize("seed", SEEDS)
def test_against_a_plain_chain(seed):
    model, chain = instance(seed)
    solution = model.solve(12)

    def backlog(masses):
        return np.array([masses[: chain.stock + 1].sum(), *masses[chain.stock + 1 :]])

    assert_law(solution["queue"], backlog(chain.start))
    assert_law(solution[f"queue_at_slot_{chain.slots}"], backlog(chain.at_slot(chain.slots)))
    assert_law(
        solution["queue_time_average"], backlog(sum(map(chain.at_slot, range(1, chain.slots + 1))) / chain.slots)
    )
    assert_law(solution["sojourn_time"], chain.sojourn()[:5000])
    assert solution["sojourn_time"].mean.guarantee in ("proved", "exact")


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_every_method_reaches_the_exact_value(seed):
    model, chain = instance(seed)
    expected = chain.start @ np.maximum(np.arange(chain.size) - chain.stock, 0)
    for method in ("generating-function", "particular-solutions", "matrix-geometric", "geometric-tail", "truncation"):
        cut = {"threshold": 150} if method in ("geometric-tail", "truncation") else {}
        value = model.with_values(method=method, **cut).solve(12)["queue"].mean
        assert float(value) == pytest.approx(expected, 1e-8, 1e-11)
        assert value.approximation == bool(cut)


TWO_SUBCYCLES = {
    "subcycle_lengths": [3, 4],
    "on_lengths": ["[0, 1/2, 1/2]", 2],
    "arrival_probability_by_slot": [0.1, 0, 0.3, 0.2, 0.1, 0.1, 0.2],
}


def test_customers_with_a_fixed_number_of_phases_follow_from_the_work():
    values = TWO_SUBCYCLES | {"service_phases": 2, "phase_repeat_probability": 0.2}
    customers, work = (wb.model(name, **values).solve() for name in ("periodic-service-customers", "periodic-service"))
    for name in ("queue", "queue_at_slot_5", "queue_time_average"):
        for count in (0, 1, 6):
            assert abs(customers[name].cdf(count) - work[name].cdf(2 * count)) < 1e-15


def test_moment_iteration_is_exact_where_the_fit_is():
    """With one on-slot per cycle of one, and geometric work, (X | X > 0) - 1 is geometric."""
    values = {"subcycle_lengths": [1], "on_lengths": [1], "arrival_probability": 0.3, "service_time": "z/(3 - 2*z)"}
    solution = wb.model("periodic-general-work", method="moment-iteration", **values).solve(15)
    for measure in ("queue.mean", "queue.pmf(3)", "sojourn_time.tail(9)"):
        assert solution.against_exact(measure).error == 0
    assert float(solution["queue.mean"]) == pytest.approx(18)


def test_an_approximation_reports_its_error():
    """Table 2.5 of van Eenige (1996)."""
    model = wb.model("periodic-bernoulli", cycle_length=20, on_length=4, arrival_probability=0.17)
    found = model.with_values(method="moment-iteration").solve(10).against_exact("queue.tail(0)")
    assert (round(float(found.approximation), 4), round(float(found.exact), 4)) == (0.4909, 0.4905)
    assert found.relative_error == pytest.approx(float(found.approximation / found.exact - 1))


@pytest.mark.parametrize(
    ("values", "method", "condition", "least_error"),
    [((40, 8, 0.17), "particular-solutions", 6.53e35, 1e-6), ((40, 25, 0.5), "generating-function", 4.50e31, 10)],
)
def test_double_precision_breaks_down(values, method, condition, least_error):
    values = dict(zip(("cycle_length", "on_length", "arrival_probability"), values))
    report = wb.model("periodic-bernoulli", method=method, **values).solve().conditioning()
    assert float(report.condition_number) == pytest.approx(condition, 1e-3)
    assert report.double_precision_error > least_error


def test_gi_m_1_has_a_geometric_law():
    solution = wb.model("gi-erlang-1", interarrival="erlang(2, 2)", phases=1, phase_rate=2).solve()
    root = (3 - 5**0.5) / 2
    assert float(solution["decay_rate"]) == pytest.approx(root) == float(solution["delay_probability"])
    assert float(solution["waiting_time"].tail(1.5)) == pytest.approx(root * np.exp(-3 * (1 - root)))


def test_moment_iteration_gives_the_m_m_1_queue():
    times = {"interarrival_mean": 1, "interarrival_variance": 1, "service_mean": 0.9, "service_variance": 0.81}
    solution = wb.model("gig1-two-moment", **times).solve(25)
    assert str(solution["waiting_time"].mean) == "8.1" + "0" * 23
    assert solution["delay_probability"].approximation


@pytest.mark.parametrize(("mean", "variance"), [(2.5, 0.25), (2.5, 1.1), (0.3, 0.21), (3, 3), (3, 5), (3, 12), (1, 30)])
def test_the_discrete_fit_has_its_moments(mean, variance):
    fit = wb.model("discrete-two-moment-fit", mean=mean, variance=variance).solve()["fit"]
    assert (float(fit.mean), float(fit.variance)) == pytest.approx((mean, variance), 1e-15)
    assert all(fit.pmf(value) >= 0 for value in range(8))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("periodic-service", TWO_SUBCYCLES | {"service_phases": 4}, "Unstable"),
        ("periodic-service", TWO_SUBCYCLES | {"on_lengths": [4, 2]}, "cannot be longer"),
        ("periodic-service", TWO_SUBCYCLES | {"on_lengths": [2]}, "one entry each"),
        ("periodic-service", TWO_SUBCYCLES | {"arrival_probability_by_slot": [0.1]}, "each of the 7 slots"),
        ("periodic-service", TWO_SUBCYCLES | {"arrival_probability": 0.1}, "not both"),
        ("periodic-service", TWO_SUBCYCLES | {"method": "geometric-tail"}, "needs threshold"),
        ("periodic-service", TWO_SUBCYCLES | {"threshold": 5}, "needs method"),
        ("periodic-bernoulli", {"cycle_length": 10, "on_length": 2, "arrival_probability": 0.2}, "Unstable"),
        ("bounded-rise-chain", {"max_rise": 2, "fall": "poisson(2)"}, "Unstable"),
        ("discrete-two-moment-fit", {"mean": 1.5, "variance": 0.2}, "at least 1/4"),
    ],
)
def test_bad_input(name, values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(name, **values).solve().to_json()


def test_a_solution_pickles():
    solution = wb.model("periodic-service", **TWO_SUBCYCLES).solve(10)
    mean = solution["sojourn_time"].mean
    assert pickle.loads(pickle.dumps(solution))["sojourn_time"].moment(1) == pytest.approx(mean)
