"""The vacation and priority models against chains that follow the system slot by slot."""

import itertools
import math
import pickle

import numpy as np
import pytest
import sympy as sp
from comparing import assert_digits
from scipy import sparse
from scipy.sparse.linalg import spsolve

import workbench as wb

ARRIVALS, SERVICE = [0.94, 0.04, 0.02], [0, 0.5, 0, 0.3, 0.2]
EMPTY = (0, 0, 0, False)
"""The customers, the remaining service, its whole length, and whether this attempt is spoiled."""
GEOMETRIC = {"arrivals": "poisson(1/200)", "service": "z/(5 - 4*z)"}


def stationary(step, start):
    states, places, entries = [start], {start: 0}, []
    for state in states:
        for chance, following in step(state):
            if chance and following not in places:
                places[following] = len(states)
                states.append(following)
            if chance:
                entries.append((places[following], places[state], chance))
    rows, columns, chances = zip(*entries)
    matrix = (sparse.identity(len(states)) - sparse.coo_matrix((chances, (rows, columns)))).tocsc()
    masses = np.append(1, spsolve(matrix[1:, 1:], -matrix[1:, 0].toarray()[:, 0]))
    return dict(zip(states, masses / masses.sum()))


def one_slot(own, served, mode, arrivals, service, room):
    count, left, length, spoiled = own
    fresh = not count
    if count and (served or mode.startswith("delayed")):
        left, spoiled = left - 1, spoiled or not served
        count, fresh = (count - 1, True) if not (left or spoiled) else (count, False)
    if count and not fresh and (not left if mode.startswith("delayed") else not served and mode != "continue"):
        left, fresh = length, mode.endswith("resample")
        spoiled = False
    for come, chance in enumerate(arrivals):
        total = min(count + come, room)
        if total and fresh:
            yield from ((chance * mass, (total, k, k, False)) for k, mass in enumerate(service))
        else:
            yield chance, (total, left, length, spoiled) if total else EMPTY


def with_server(server, mode, service=SERVICE):
    """`server` gives the law of its next state, and is available in state 0."""

    def step(state):
        for chance, own in one_slot(state[0], state[1] == 0, mode, ARRIVALS, service, 70):
            yield from ((chance * mass, (own, following)) for following, mass in server(state[1]).items())

    return stationary(step, (EMPTY, 0))


def assert_law(quantity, law, value, tolerance=1e-8):
    mean = sum(mass * value(state) for state, mass in law.items())
    assert float(quantity.mean) == pytest.approx(mean, rel=tolerance)
    second = sum(mass * value(state) ** 2 for state, mass in law.items())
    assert float(quantity.variance) == pytest.approx(second - mean**2, rel=tolerance)
    two = sum(mass for state, mass in law.items() if value(state) == 2)
    assert float(quantity.pmf(2)) == pytest.approx(two, rel=tolerance)


@pytest.mark.parametrize("mode", ["continue", "repeat", "repeat-resample", "delayed-repeat", "delayed-repeat-resample"])
def test_bernoulli_vacations(mode):
    law = with_server(lambda _: {0: 0.85, 1: 0.15}, mode)
    solution = wb.model("bernoulli-vacations", arrivals=ARRIVALS, service=SERVICE, availability=0.85, mode=mode).solve()
    assert_law(solution["queue"], law, lambda state: state[0][0])
    if not mode.startswith("delayed"):
        assert_law(solution["remaining_service"], law, lambda state: state[0][1])
        waiting = sum(mass * (state[0][1] + 2.2 * max(state[0][0] - 1, 0)) for state, mass in law.items())
        assert float(solution["unfinished_service"].mean) == pytest.approx(waiting)


@pytest.mark.parametrize(
    ("mode", "stay", "service"),
    [("repeat", 0.8, SERVICE), ("continue", 0, [0, 0.9, 0.1]), ("repeat-resample", 0, [0, 0.9, 0.1])],
)
def test_general_vacations(mode, stay, service):
    start = {0: stay, 1: (1 - stay) * 0.75, 3: (1 - stay) * 0.25}
    law = with_server(lambda left: {left - 1: 1} if left else start, mode, service)
    values = {"arrivals": ARRIVALS, "service": service, "stay_available": stay, "vacation": [0, 0.75, 0, 0.25]}
    solution = wb.model("general-vacations", mode=mode, **values).solve()
    assert_law(solution["queue"], law, lambda state: state[0][0])
    assert float(solution["sojourn_time"].mean) == pytest.approx(float(solution["queue"].mean) / 0.08)
    busy, idle = (float(solution[name].mean) for name in ("busy_period", "idle_period"))
    assert idle / (idle + busy) == pytest.approx(law[EMPTY, 0])


def test_markov_vacations_that_are_less_bursty_than_independent_ones():
    law = with_server(lambda blocked: {0: 1} if blocked else {0: 0.75, 1: 0.25}, "repeat")
    values = {"arrivals": ARRIVALS, "service": SERVICE, "availability": 0.8, "burstiness": 0.8, "mode": "repeat"}
    solution = wb.model("markov-vacations", **values).solve()
    assert_law(solution["queue"], law, lambda state: state[0][0])
    assert float(solution["unfinished_work"].pmf(0)) == pytest.approx(law[EMPTY, 0] + law[EMPTY, 1])


def test_three_priority_classes():
    arrivals, services = [[0.98, 0.02]] * 3, [[0, 0, 1], [0, 0.5, 0.5], [0, 0.5, 0.5]]
    modes = ["continue", "repeat-resample", "repeat"]

    def step(state):
        first = next((place for place, own in enumerate(state) if own[0]), None)
        moves = [one_slot(state[k], k == first, modes[k], arrivals[k], services[k], 4 + k // 2) for k in range(3)]
        for move in itertools.product(*([item for item in each if item[0]] for each in moves)):
            yield math.prod(chance for chance, _ in move), tuple(own for _, own in move)

    solution = wb.model("preemptive-priority", arrivals=arrivals, service=services, modes=modes).solve(10)
    assert_law(solution["queue_3"], stationary(step, (EMPTY,) * 3), lambda state: state[2][0], 1e-5)


def test_the_queue_given_the_remaining_service():
    law = with_server(lambda _: {0: 1}, "continue")
    given = {state: mass for state, mass in law.items() if state[0][1] == 2}
    given = {state: mass / sum(given.values()) for state, mass in given.items()}
    quantity = wb.model("geo-g1", arrivals=ARRIVALS, service=SERVICE).solve()["queue_given_remaining_2"]
    assert_law(quantity, given, lambda state: state[0][0])


@pytest.mark.parametrize("gap", ["0", "1e-40"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("bernoulli-vacations", {"availability": "1 - gap", "mode": "delayed-repeat"}),
        ("markov-vacations", {"availability": "1 - gap", "burstiness": 3, "mode": "repeat-resample"}),
        ("general-vacations", {"stay_available": "1 - gap", "vacation": 4, "mode": "repeat"}),
    ],
)
def test_without_vacations_it_is_geo_g1(name, values, gap):
    plain, model = wb.model("geo-g1", **GEOMETRIC).solve(25), wb.model(name, gap=gap, **GEOMETRIC, **values).solve(25)
    for measure in ("queue.variance", "queue.pmf(1)", "sojourn_time.mean", "busy_period.mean"):
        assert_digits(model.value(measure), plain.value(measure), 25)


@pytest.mark.parametrize(
    ("service", "availability", "mode", "finite"),
    [
        ("z/(5 - 4*z)", "9/10", "repeat", 2),
        ("z/(5 - 4*z)", "sqrt(4/5)", "repeat", 1),
        ("polylog(3, z/4)/polylog(3, 1/4)", "1/2", "repeat", 2),
        ("polylog(3, z/4)/polylog(3, 1/4)", "1/2", "delayed-repeat", 1),
        ("z/(2 - exp(z - 1))", "4/5", "repeat", 2),
    ],
)
def test_moments_on_and_beyond_the_radius_of_convergence(service, availability, mode, finite):
    values = {"arrivals": "bernoulli(1/200)", "service": service, "availability": availability, "mode": mode}
    solution = wb.model("bernoulli-vacations", **values).solve()
    assert solution["effective_service"].moment(finite) < math.inf == solution["effective_service"].moment(finite + 1)
    assert solution["queue"].moment(finite - 1) < math.inf == solution["queue"].moment(finite)


def test_resampling_cuts_a_heavy_tail():
    values = {"arrivals": "bernoulli(1/20)", "service": "1 - sqrt(1 - z)", "availability": "3/4"}
    solution = wb.model("bernoulli-vacations", mode="repeat-resample", **values).solve()
    assert solution["effective_service"].mean == 4 and solution["busy_period"].variance < math.inf


def test_a_derivation_shows_its_working_and_hands_out_whole_formulas():
    derivation = wb.model("bernoulli-vacations", mode="repeat").derive()
    text = derivation.text("queue.mean")
    assert "First-step equations" in text and "mu_T = (S(1/sigma) - 1)/(1 - sigma)" in text
    assert str(derivation.strong_stability[-1]) == "S(sigma**(-2)) < oo"
    value = derivation.evaluate(derivation["queue"].mean, E="poisson(1/10)", S="z**5", sigma=0.9)
    assert_digits(value, "1.649599403248977787600839872", 20)


def test_burstiness_for_weak_and_strong_stability():
    values = {"arrivals": "poisson(1/20)", "service": "z/(5 - 4*z)", "availability": 0.5, "burstiness": 20}
    model = pickle.loads(pickle.dumps(wb.model("markov-vacations", mode="repeat", **values)))
    # The mean effective service is 10 alpha/(5 alpha - 4), with alpha = 1 - 1/(2 K), and the radius is 5/4.
    assert_digits(model.solve()["critical_burstiness"], "4.5", 20)
    assert_digits(model.solve()["least_burstiness"], 1 / (2 - 4 / sp.sqrt(5)), 20)
    assert model.with_values(burstiness=4.6).solve()["queue"].mean == math.inf
    with pytest.raises(wb.InputError, match="Unstable"):
        model.with_values(burstiness=4.5).solve()


def test_the_largest_share_meets_its_bound():
    def model(share):
        arrivals = [f"bernoulli({share}/10)", f"bernoulli((1 - {share})/10)"]
        return wb.model("preemptive-priority", arrivals=arrivals, service=[5, 5], modes="repeat", delay_bound_2=12)

    share = model(0.5).solve(12)["largest_share"]
    assert 0.1 < share < 0.9 and float(model(share).solve().value("sojourn_time_2.mean")) == pytest.approx(12)


def test_an_overloaded_class_leaves_those_above_it_alone():
    solution = wb.model("preemptive-priority", arrivals=["bernoulli(1/2)"] * 2, service=[1, 2]).solve()
    assert solution["queue_1"].mean == 0.5
    with pytest.raises(wb.InputError, match="Class 2: Unstable"):
        solution["queue_2"]


def test_short_slots_approach_continuous_time():
    model = wb.model("mx-g1", batch_rate=0.5, batch_size="z/(2 - z)", service="erlang(2, mean=1/2)")
    exact, slotted = model.solve(), model.with_values(slot_length="1e-9").solve()
    for measure in ("queue.mean", "sojourn_time.mean"):
        assert float(slotted.value(measure)) == pytest.approx(float(exact.value(measure)), rel=1e-7)
    single = wb.model("mx-g1", batch_rate=1, batch_size=1, service="exponential(2)").solve()
    assert_digits(single["sojourn_time"].tail(3), sp.exp(-3), 20)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("markov-vacations", {"availability": 0.9, "burstiness": 0.8}, "at least 9/10"),
        ("general-vacations", {"stay_available": 0, "service": 2, "mode": "repeat"}, "never ends"),
        ("bernoulli-vacations", {"availability": 0}, "above 0"),
        ("bernoulli-vacations", {**GEOMETRIC, "availability": 0.5, "mode": "repeat"}, "Unstable"),
        ("preemptive-priority", {"arrivals": "[E1, E2, E3]", "method": "markov"}, "two classes"),
        ("preemptive-priority", {"arrivals": "[E1, E2, E3]", "modes": "[repeat, repeat]"}, "one entry for each"),
        ("mx-g1", {"batch_rate": 3, "slot_length": 0.5}, "at most 1/3"),
    ],
)
def test_bad_input(name, values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(name, **values).derive()
