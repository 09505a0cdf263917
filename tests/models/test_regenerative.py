"""The queues on the regenerative method, against plain Markov chains and textbook formulas."""

import math

import pytest
import sympy as sp
from phase_chain import ERLANG, EXPONENTIAL, HYPER, PhaseChain

import workbench as wb
from workbench.solving.regenerative import Arrivals, Given, Regenerative, Services


def by_level(rate, batches, room=math.inf):
    def rises(n, _):
        sizes = batches[min(n, len(batches) - 1)]
        return {size: rate(n) * mass for size, mass in sizes.items() if size and rate(n) and n + size <= room}

    return rises


def listed(*rates):
    return lambda n: rates[min(n, len(rates) - 1)]


SINGLE, GEOMETRIC = [{1: 1}], {k: 0.75 * 0.25**k for k in range(30)}
SYSTEMS = {
    "repeated rates": (
        "mg1-state-dependent", {"arrival_rates": [0.7, 2, 0.7, 2, 0, 9]}, by_level(listed(0.7, 2, 0.7, 2, 0), SINGLE), 4,
    ),
    "rising rates": (
        "mg1-state-dependent", {"arrival_rates": [0.2, 0.7, 3, 1, 3, 0.7]}, by_level(listed(0.2, 0.7, 3, 1, 3, 0.7), SINGLE), 110,
    ),
    "finite": ("mg1-finite", {"arrival_rate": 0.7, "capacity": 30}, by_level(listed(0.7), SINGLE, 30), 30),
    "overloaded": ("mg1-finite", {"arrival_rate": 3, "capacity": 5}, by_level(listed(3), SINGLE, 5), 5),
    "machines": ("machine-repair", {"machines": 28, "failure_rate": 0.05}, by_level(lambda n: (28 - n) / 20, SINGLE), 28),
    "batches": ("batch-mg1", {"arrival_rate": 0.7, "batch_size": "3/(4 - z)"}, by_level(listed(0.7), [GEOMETRIC]), 70),
    "triples": (
        "batch-mg1-finite", {"arrival_rate": 0.7, "batch_size": 3, "capacity": 7}, by_level(listed(0.7), [{3: 1}], 7), 7,
    ),
    "close rates": (
        "batch-mg1-finite", {"arrival_rate": 3, "batch_size": "3/(4 - z)", "capacity": 26}, by_level(listed(3), [GEOMETRIC], 26), 26,
    ),
    "a gap": (
        "batch-mg1-state-dependent", {"arrival_rate": 0.7, "batch_sizes": ["z**3", 1, 0, 2, "3/(4 - z)"]},
        by_level(listed(0.7), [{3: 1}, {1: 1}, {}, {2: 1}, GEOMETRIC]), 70,
    ),
    "closed above": (
        "batch-mg1-state-dependent", {"arrival_rate": 0.7, "batch_sizes": ["3/(4 - z)", 2, "3/(4 - z)", 0]},
        by_level(listed(0.7), [GEOMETRIC, {2: 1}, GEOMETRIC, {}]), 34,
    ),
}  # fmt: skip


@pytest.mark.parametrize(("case", "service"), list(zip(SYSTEMS, [ERLANG, HYPER] * 5)), ids=SYSTEMS)
def test_against_a_chain(case, service):
    name, parameters, rises, top = SYSTEMS[case]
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
