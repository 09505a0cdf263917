"""The frame models against plain chains in doubles, with delays found by counting slots."""

import math
import pickle
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from comparing import assert_digits
from scipy import sparse
from scipy.sparse.linalg import spsolve

import workbench as wb

TOP = 90


def copies(masses, count):
    total = np.ones(1)
    for _ in range(count):
        total = np.convolve(total, masses)
    return total


def plain_chain(masses, start, step):
    """`step` gives what stays of the queue, the batches that join it, and the rest of the next state."""
    numbers, states, entries = {start: 0}, [start], []
    for state in states:
        left, batches, rest = step(*state)
        for size, chance in enumerate(copies(masses, batches)):
            if chance:
                target = (min(left + size, TOP), *rest)
                if target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                entries.append((chance, numbers[target], numbers[state]))
    chances, *places = zip(*entries)
    matrix = sparse.eye_array(len(states)) - sparse.csr_array((chances, places), shape=(len(states),) * 2)
    matrix = sparse.vstack([np.ones((1, len(states))), matrix[1:]], format="csc")
    return dict(zip(states, np.atleast_1d(spsolve(matrix, np.eye(1, len(states))[0]))))


def law_of(weights, value):
    law = np.zeros(40 * TOP)
    for state, weight in weights.items():
        law[value(*state)] += weight
    return law / law.sum()


def assert_law(quantity, law, probabilities=6):
    values = np.arange(len(law))
    mean = law @ values
    assert float(quantity.mean) == pytest.approx(mean, rel=1e-8, abs=1e-11)
    assert float(quantity.variance) == pytest.approx(law @ (values - mean) ** 2, rel=1e-7, abs=1e-10)
    assert float(quantity.moment(3)) == pytest.approx(law @ values**3, rel=1e-7, abs=1e-10)
    for value in range(probabilities):
        assert float(quantity.pmf(value)) == pytest.approx(law[value], rel=1e-8, abs=1e-13)
    assert float(quantity.tail(probabilities)) == pytest.approx(law[probabilities + 1 :].sum(), rel=1e-8, abs=1e-12)
    assert quantity.quantile(0.9123) == np.searchsorted(law.cumsum(), 0.9123)


def delays(queue, masses, length, forced, flexible):
    weights, others = defaultdict(float), length - forced
    for (waiting,), chance in queue.items():
        slots = [*range(1, forced + 1), *(range(forced + waiting + 1, length + 1) if flexible else ())]
        for earlier, slot in enumerate(slots):
            ahead = np.convolve(copies(masses, earlier), 1 - np.cumsum(masses)[:-1])
            for count, share in enumerate(ahead, max(waiting - others, 0)):
                weights[length - slot + length * (count // others) + forced + count % others + 1,] += chance * share
    return law_of(weights, int)


@pytest.mark.parametrize(
    ("flexible", "length", "forced", "arrivals"),
    [
        (False, 5, 2, "1/2 1/4 1/8 1/8"),
        (False, 7, 1, "1/2 0 0 1/4 0 0 1/4"),  # zeros of the kernel on the unit circle
        (False, 2, 1, "3/4 1/8 1/8"),  # one data slot
        (False, 6, 2, "1/2 1/2"),  # the queue is bounded
        (True, 6, 2, "1/2 0 3/8 0 1/8"),
        (True, 7, 1, "0 1/2 1/4 1/4"),  # no mass at 0
        (True, 5, 0, "1/4 1/4 0 1/2"),  # no forced slots
        (True, 4, 0, "1/2 0 1/2"),
        (True, 5, 1, "0 0 1"),  # nothing is random
        (True, 5, 1, "1/2 1/2"),  # the pgf of a batch vanishes at a root of unity
    ],
)
def test_frames_without_a_delay(flexible, length, forced, arrivals):
    masses, others = [float(Fraction(mass)) for mass in arrivals.split()], length - forced
    queue = plain_chain(masses, (0,), lambda x: (max(x - others, 0), forced + flexible * max(others - x, 0), ()))
    name = "flexible-boundary-frames" if flexible else "fixed-boundary-frames"
    solution = wb.model(name, frame_length=length, request_slots=forced, arrivals=arrivals.split()).solve(12)
    assert_law(solution["queue"], law_of(queue, int))
    assert_law(solution["sojourn_time"], delays(queue, masses, length, forced, flexible), 3 * length)
    assert solution["sojourn_time"].variance.guarantee in ("exact", "proved")
    present = sum(float(solution[f"queue_after_slot_{slot + 1}"].mean) for slot in range(length))
    batch = np.arange(len(masses)) @ masses
    arriving = batch * (length / (1 + batch) if flexible else forced)
    assert float(solution["sojourn_time"].mean) == pytest.approx(present / arriving)


@pytest.mark.parametrize(
    ("length", "forced", "delay", "arrivals", "method"),
    [
        (4, 1, 0, "1/4 1/4 1/2", None),
        (4, 1, 1, "1/4 1/4 1/2", None),
        (4, 1, 1, "1/4 1/4 1/2", "chain"),
        (4, 0, 1, "1/4 0 3/4", None),
        (4, 0, 3, "1/4 0 3/4", None),
        (6, 1, 2, "0 1/2 1/2", None),
        (5, 0, 2, "1/2 1/2", None),  # there is never a backlog
        (6, 1, 2, "0 0 1", None),  # a cycle
    ],
)
def test_delayed_frames(length, forced, delay, arrivals, method):
    masses, others = [float(Fraction(mass)) for mass in arrivals.split()], length - forced

    def step(waiting, *transit):
        line = (max(others - waiting, 0), *transit)
        return max(waiting - others, 0), forced + line[-1], line[:-1]

    states = plain_chain(masses, (0,) * (delay + 1), step)
    sizes = {"frame_length": length, "request_slots": forced, "transmission_delay": delay}
    solution = wb.model("delayed-flexible-frames", **sizes, arrivals=arrivals.split(), method=method).solve(10)
    assert_law(solution["queue"], law_of(states, lambda waiting, *_: waiting))
    assert_law(solution["extra_requests"], law_of(states, lambda waiting, *_: max(others - waiting, 0)))
    product = sum(chance * step(*state)[0] * (step(*state)[1] - forced) for state, chance in states.items())
    assert float(solution["correlation_term"]) == pytest.approx(product, abs=1e-10)
    assert solution["idle_term_low"] - 1e-9 <= solution["extra_requests"].moment(2) <= solution["idle_term_high"] + 1e-9


@pytest.mark.parametrize(
    ("length", "delay", "arrivals"),
    [(6, 0, "1/4 1/4 1/2"), (6, 1, "1/4 1/2 1/4"), (5, 2, "1/2 0 0 1/2"), (1, 1, "1/2 1/2")],
)
def test_adaptive_frames(length, delay, arrivals):
    masses = list(map(Fraction, arrivals.split()))
    batch = sum(size * mass for size, mass in enumerate(masses))

    def requests(waiting, *transit):
        target = (length + (delay + 1) * length * batch / (1 + batch) - waiting - batch * sum(transit)) / (1 + batch)
        return min(length, max(0, math.floor(target), length - waiting))

    def step(*state):
        line = (requests(*state), *state[1:])
        return max(state[0] - length + line[0], 0), line[-1], line[:-1]

    states = plain_chain(list(map(float, masses)), (0,) * (delay + 1), step)
    solution = wb.model("adaptive-frames", frame_length=length, transmission_delay=delay, arrivals=masses).solve(10)
    assert_law(solution["queue"], law_of(states, lambda waiting, *_: waiting))
    assert_law(solution["frame_requests"], law_of(states, requests))


def test_the_chain_keeps_many_digits():
    frames = wb.model("delayed-flexible-frames", f=4, c=1, d=1, arrivals="poisson(2)")
    proved, estimated = (frames.with_values(method=method).solve(50)["queue"].variance for method in (None, "chain"))
    assert (proved.guarantee, estimated.guarantee) == ("proved", "estimated")
    assert_digits(estimated, proved, 50)


def test_a_long_delay_names_the_ways_out():
    frames = wb.model("delayed-flexible-frames", f=18, c=2, d=25, arrivals="poisson(2)")
    with pytest.raises(wb.PrecisionError, match=r"method=fluid.*method=simulate"):
        frames.solve()["queue.mean"]
    requests = frames.with_values(method="simulate", steps=40_000).solve()["extra_requests.mean"]
    assert abs(requests - 4) < requests.error < 0.2


def test_the_fluid_means_bound_the_true_one_without_a_delay():
    for batch in ("1/2", "3"):
        frames = wb.model("delayed-flexible-frames", f=9, c=2, d=0, arrivals=f"poisson({batch})")
        fluid = frames.with_values(method="fluid").solve()
        assert fluid["mean_queue_low"] < frames.solve()["queue.mean"] < fluid["mean_queue_high"]
        assert not fluid["mean_queue_low"].approximation


def test_the_formulas_for_the_delay_give_its_numbers():
    for name in ("fixed-boundary-frames", "flexible-boundary-frames"):
        frames = wb.model(name, f=5, c=2, arrivals="poisson(1)")
        derivation, solution = frames.derive(), frames.solve()
        delay = solution["sojourn_time"]
        assert_digits(derivation.evaluate(derivation["sojourn_time"].mean), delay.mean, 18)
        (term,) = derivation["sojourn_time"].pgf.atoms(sp.Subs)
        body = term.expr.replace(lambda node: isinstance(node, sp.Product), lambda node: node.doit(deep=False))
        known = {sp.Symbol(f"x_{k}"): float(solution["queue"].pmf(k)) for k in range(3)}
        for k, zero in enumerate(solution.roots):
            known |= dict.fromkeys([sp.Symbol(f"z_{k}"), sp.Function("z_")(k)], complex(zero))
        at = sp.lambdify(sp.symbols("z t"), body.xreplace(sp.sympify(known)).xreplace({sp.Symbol("u"): term.point[0]}))
        assert sum(at(0.5, turn) for turn in range(3)) / 3 == pytest.approx(float(delay.pgf("1/2")))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("fixed-boundary-frames", {"f": 4, "c": 0}, "at least 1"),
        ("flexible-boundary-frames", {"f": 4, "c": 4}, "data slot"),
        ("flexible-boundary-frames", {"f": 4, "c": 2}, "Unstable"),
        ("delayed-flexible-frames", {"f": 4, "c": 2, "d": 9}, "Unstable"),
        ("delayed-flexible-frames", {"f": 4, "c": 2, "d": 9, "method": "fluid"}, "Unstable"),
        ("delayed-flexible-frames", {"f": 4, "c": 1}, "No value was given for d"),
    ],
)
def test_bad_input_is_refused(name, values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.model(name, arrivals="poisson(1)", **values).solve()


@pytest.mark.parametrize("values", [{"d": 2}, {"d": 2, "method": "simulate", "steps": 5_000, "warm_up": 500}])
def test_solutions_pickle(values):
    solution = wb.model("delayed-flexible-frames", f=6, c=1, arrivals="poisson(1)", **values).solve(6)
    mean = solution["queue"].mean
    copy = pickle.loads(pickle.dumps(solution))
    assert copy["queue"].mean == mean and str(copy["queue"].variance) == str(solution["queue"].variance)
