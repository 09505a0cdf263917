"""Queues with several servers against plain chains in doubles, and against textbook formulas."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import workbench as wb
from workbench import laws
from workbench.laws.times.real_moments import real_moment
from workbench.numeric.evaluation import value_of
from workbench.symbolic.field import Field

# Each law with its starting probabilities and its generator.
ERLANG = "erlang(2, 2)", [1, 0], [[-2, 2], [0, -2]]
MIXED = "hyperexponential([1/4, 3/4], [1/2, 2])", [0.25, 0.75], [[-0.5, 0], [0, -2]]
SERIES = "exponential(1) + exponential(3)", [1, 0], [[-1, 1], [0, -3]]


class Chain:
    """A state is the number present and the phase of each running service, in the order in which they started.

    With `redrawn`, this is the regenerative assumption. A state with one quick phase is then the single server.
    """

    def __init__(self, rates, servers, start, generator, redrawn=False):
        self.rates, self.servers, self.redrawn = rates, servers, redrawn
        self.start, self.generator = np.array(start, float), np.array(generator, float)
        self.residual = self.start @ np.linalg.inv(-self.generator)
        self.residual /= self.residual.sum()
        self.states, places, moves = [(0, (), False)], {(0, (), False): 0}, []
        for old, state in enumerate(self.states):
            for target, rate in self.moves(*state):
                if rate > 0:
                    self.states += [target] * (target not in places)
                    moves.append((old, places.setdefault(target, len(places)), rate))
        self.level = np.array([state[0] for state in self.states])
        flows = np.zeros((len(self.states),) * 2)
        for old, new, rate in moves:
            flows[old, new] += rate
        step = self.level[None, :] - self.level[:, None]
        self.up, self.down, self.whole = flows * (step == 1), flows * (step == -1), flows - np.diag(flows.sum(1))
        self.law = np.linalg.solve(np.vstack([self.whole.T[1:], np.ones(len(flows))]), np.eye(len(flows))[-1])

    def moves(self, present, phases, quick):
        if present < self.servers:
            yield from (((present + 1, (*phases, j), False), self.rates[present] * p) for j, p in enumerate(self.start))
        else:
            yield (present + 1, phases, quick), self.rates[present]
        speed = self.servers if quick else 1
        for place, phase in enumerate(phases):
            others = phases[:place] + phases[place + 1 :]
            for new, rate in enumerate(self.generator[phase]):
                yield (present, (*phases[:place], new, *phases[place + 1 :]), quick), speed * rate
            ending = -speed * self.generator[phase].sum()
            if present > self.servers:
                kept = () if self.redrawn else others
                yield from (((present - 1, (*kept, j), self.redrawn), ending * p) for j, p in enumerate(self.start))
            elif self.redrawn:
                for drawn in np.ndindex(*[len(self.start)] * (present - 1)):
                    yield (present - 1, drawn, False), ending * self.residual[list(drawn)].prod()
            else:
                yield (present - 1, others, False), ending

    def times(self):
        """The starting weights and the generator of the waiting time, and of the time between departures."""
        throughput, waits = (self.law @ self.up).sum(), self.level > self.servers
        without_arrivals = self.whole - self.up + np.diag(self.up.sum(1))
        return {
            "waiting_time": ((self.law @ self.up)[waits] / throughput, without_arrivals[np.ix_(waits, waits)]),
            "interdeparture_time": (self.law @ self.down / throughput, self.whole - self.down),
        }

    def measures(self):
        entering = self.law * self.up.sum(1)
        found = {
            "queue.moment(2)": self.law @ self.level**2,
            "queue.tail(3)": self.law[self.level > 3].sum(),
            "queue.pgf(-1/2)": self.law @ (-0.5) ** self.level,
            "waiting_line.pmf(1)": self.law[self.level == self.servers + 1].sum(),
            "waiting_line.mean": self.law @ np.maximum(self.level - self.servers, 0),
            "queue_at_departure.mean": self.law @ self.down @ self.level / entering.sum(),
            "delay_probability": entering[self.level >= self.servers].sum() / entering.sum(),
            "throughput": entering.sum(),
            "busy_cycle.mean": 1 / entering[0],
        }
        for name, (start, generator) in self.times().items():
            stay = np.linalg.inv(-generator)
            found[f"{name}.moment(2)"] = 2 * (start @ stay @ stay).sum()
            found[f"{name}.tail(0.7)"] = (start @ expm(0.7 * generator)).sum()
            found[f"{name}.lst(2)"] = 1 - 2 * (start @ np.linalg.inv(2 * np.eye(len(start)) - generator)).sum()
        start, generator = self.times()["waiting_time"]
        ending = np.outer(-generator.sum(1), self.start)
        both = np.block([[generator, ending], [0 * ending.T, self.generator]])
        found["sojourn_time.tail(2)"] = (np.r_[start, (1 - start.sum()) * self.start] @ expm(2 * both)).sum()
        return found


SYSTEMS = [
    ("mgc", {"arrival_rate": "0.8"}, [0.8] * 30 + [0], 2, ERLANG),
    ("mgc-state-dependent", {"arrival_rates": [2, 2, 3, 0.5, 1, 0.25]}, [2, 2, 3, 0.5, 1, *[0.25] * 30, 0], 2, MIXED),
    ("mgc-state-dependent", {"arrival_rates": [3, 0.5]}, [3, *[0.5] * 30, 0], 3, ERLANG),
    ("mgc-state-dependent", {"arrival_rates": [1, 2, 3, 1, 0, 9]}, [1, 2, 3, 1, 0], 2, SERIES),
    ("mgc-finite", {"arrival_rate": 5, "capacity": 6}, [5] * 6 + [0], 3, MIXED),
    ("mgc-finite", {"arrival_rate": 2, "capacity": 3}, [2, 2, 2, 0], 3, SERIES),
    ("mgc-finite", {"arrival_rate": 2, "capacity": 4}, [2, 2, 2, 2, 0], 1, ERLANG),
    ("machine-repair-multi", {"machines": 6, "failure_rate": 0.5}, [3, 2.5, 2, 1.5, 1, 0.5, 0], 2, SERIES),
    ("machine-repair-multi", {"machines": 2, "failure_rate": 0.5}, [1, 0.5, 0], 4, MIXED),
]


@pytest.mark.parametrize("method", ["exact", "regenerative"])
@pytest.mark.parametrize(("name", "values", "rates", "servers", "service"), SYSTEMS)
def test_against_a_chain(name, values, rates, servers, service, method):
    solution = wb.model(name, service=service[0], servers=servers, method=method, **values).solve(12)
    varying = len(set(rates[: min(servers, len(rates) - 1)])) > 1
    for measure, expected in Chain(rates, servers, *service[1:], method == "regenerative").measures().items():
        if measure.startswith("interdeparture") and varying and (method == "regenerative" or len(rates) <= servers):
            with pytest.raises(wb.UndecidedError, match="only the mean"):
                solution.value(measure)
            continue
        value = solution.value(measure)
        assert float(value) == pytest.approx(expected, rel=1e-9, abs=1e-14), measure
        assert value.guarantee in ("exact", "proved")
        assert value.approximation == (method == "regenerative" and (name, measure) != ("mgc", "throughput"))
    assert pickle.loads(pickle.dumps(solution))["queue"].mean == solution["queue"].mean


@pytest.mark.parametrize("method", ["exact", "regenerative"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mgc", {"arrival_rate": 2, "service": 1}),
        ("mgc", {"arrival_rate": 2, "service": MIXED[0]}),
        ("mgc-state-dependent", {"arrival_rates": [1, 4, 2, 5, 1, 2], "service": ERLANG[0]}),
    ],
)
def test_the_tails_approach_their_asymptotes(name, values, method):
    solution = wb.model(name, servers=3, method=method, **values).solve(12)
    decay, time = solution["decay_rate"], 40 if name == "mgc" else 12
    assert solution["queue.pmf(123)"] * (1 + decay / 2) ** 120 == pytest.approx(solution["queue_tail_constant"], 1e-9)
    far = solution[f"delayed_waiting_time.tail({time})"] * mpmath.exp(time * decay)
    assert far == pytest.approx(solution["waiting_tail_constant"], 1e-9)


def test_very_far_tails():
    for service, time in ((1, 1000), (ERLANG[0], 5000)):
        solution = wb.model("mgc", arrival_rate=2.5, servers=5, service=service).solve(15)
        with mpmath.workdps(30):
            asymptote = solution["waiting_tail_constant"] * mpmath.exp(-time * solution["decay_rate"])
            assert abs(solution[f"delayed_waiting_time.tail({time})"] / asymptote - 1) < 1e-10


def test_hundreds_of_servers_and_a_tiny_loss():
    """Erlang's loss formula holds for any law."""
    terms = [sp.Integer(120) ** n / math.factorial(n) for n in range(301)]
    model = wb.model("mgc-finite", arrival_rate=60, servers=300, capacity=300, service="gamma(2.5, mean=2)")
    loss = model.solve()["loss_probability"]
    assert loss.exact == terms[-1] / sum(terms) and loss < 1e-40 and not loss.approximation


def test_exponential_service_has_erlangs_formulas():
    model = wb.model("mgc", service="exponential(mu)", servers=2)
    rate, speed = sp.symbols("lambda mu")
    load = rate / (2 * speed)
    assert sp.simplify(model.derive()["waiting_line.mean"] - 2 * load**3 / (1 - load**2)) == 0
    finite = wb.model("mgc-finite", service="exponential(1)", servers=2, arrival_rate="1/2", capacity=60).solve()
    weights = [1, *(sp.Rational(2, 4**n) for n in range(1, 61))]
    assert finite["loss_probability"] == pytest.approx(float(weights[-1] / sum(weights)), rel=1e-14, abs=0)


@pytest.mark.parametrize("service", ["gamma(1/2, mean=1)", "uniform(0, 2)", "0.3 + gamma(1.5, 2)", "h2(3, share=0)"])
def test_the_regenerative_mean_for_other_laws(service):
    """(3.26), with the tail of the residual time integrated by mpmath."""
    excess = {
        "gamma(1/2, mean=1)": lambda t: gamma_excess(0.5, 0.5, t),
        "uniform(0, 2)": lambda t: max(2 - t, 0) ** 2 / 4,
        "0.3 + gamma(1.5, 2)": lambda t: gamma_excess(1.5, 2, t - 0.3) if t > 0.3 else 1.05 - t,
        "h2(3, share=0)": lambda t: mpmath.exp(-t / 2),
    }[service]
    law = wb.model("mgc", service=service).statement.service.solve()
    mean, load = float(law.mean), float(law.mean) * 1.5 / 3
    shortest = mpmath.quad(lambda t: (excess(t) / mean) ** 3, [0, 0.3, 2, 10, 60])
    solution = wb.model("mgc", arrival_rate=1.5, servers=3, service=service, method="regenerative").solve(10)
    factor = (1 - load) * 3 * shortest / mean + load * law.moment(2) / (2 * mean**2)
    assert solution["waiting_line.mean"] == pytest.approx(
        solution["delay_probability"] * load / (1 - load) * factor, 1e-9
    )


def test_a_law_without_partial_fractions():
    """Three phases in a cycle. The inverse Gaussian law has E[T**a] = sqrt(2/pi) e K_(a - 1/2)(1)."""
    generator = np.array([[-1, 1, 0], [0, -2, 2], [2, 0, -4]])
    start = np.linalg.inv(-generator)[0] / np.linalg.inv(-generator)[0].sum()
    expected = np.kron(start, start) @ np.linalg.inv(-np.kron(generator, np.eye(3)) - np.kron(np.eye(3), generator))
    model = wb.model("mgc", arrival_rate=0.2, servers=2, service="1/(2*(1 + s)*(1 + s/2)*(1 + s/4) - 1)")
    assert model.solve(8)["shortest_residual.mean"] == pytest.approx(expected.sum(), 1e-8)
    moment = value_of(Field().convert(real_moment(wb.law("exp(1 - sqrt(1 + 2*s))"), sp.Rational(7, 4))), 8)
    assert moment == pytest.approx(mpmath.sqrt(2 / mpmath.pi) * mpmath.e * mpmath.besselk(1.25, 1), 1e-8)


def gamma_excess(shape, rate, time):
    upper = [mpmath.gammainc(shape + k, rate * time, regularized=True) for k in (0, 1)]
    return shape / rate * upper[1] - time * upper[0]


def test_the_wait_with_gamma_service_solves_its_renewal_equation():
    """(3.36), by the trapezoidal rule."""
    step, count = 1 / 400, 400
    kernel = [2 * float(mpmath.gammainc(2.5, 7.5 * k * step, regularized=True)) for k in range(count + 1)]
    cdf = [0.0]
    for n in range(1, count + 1):
        forcing = (1 - float(gamma_excess(2.5, 2.5, n * step)) ** 3) / 3
        cdf.append((forcing + step * np.dot(kernel[1:n], cdf[:0:-1])) / (1 - step * kernel[0] / 2))
    model = wb.model("mgc", arrival_rate=2, servers=3, service="gamma(2.5, mean=1)", method="regenerative")
    value = model.solve(8)["delayed_waiting_time.cdf(1)"]
    assert value == pytest.approx(cdf[-1], 2e-5) and value.guarantee == "estimated"


def test_doubles_estimate_what_balls_prove():
    model = wb.model("mgc", arrival_rate=5.94, servers=6, service="erlang13(0.4)")
    for measure in ("delay_probability", "delayed_waiting_variation", "sojourn_time.tail(2)", "queue_tail_constant"):
        quick = model.with_values(arithmetic="doubles").solve(6)[measure]
        assert quick.guarantee == "estimated" and quick == pytest.approx(model.solve(10)[measure], 1e-7)


@pytest.mark.parametrize(
    "method", ["linear-interpolation", "harmonic-interpolation", "fractional-moment", "regenerative-two-moment"]
)
def test_the_formulas_are_exact_where_they_were_made_to_be(method):
    def line(**values):
        return wb.model("mgc", arrival_rate="0.7", **values).solve(12)["waiting_line.mean"]

    for service in ("uniform(1/2, 3/2)", "0.5 + erlang(2, 4)"):
        assert line(servers=1, service=service, method=method) == pytest.approx(line(servers=1, service=service), 1e-11)
    for service in ("exponential(1/3)", 3)[: 1 if method.startswith("regenerative") else 2]:
        formula = line(servers=4, service=service, method=method, deterministic_mean="exact")
        assert formula.approximation and formula == pytest.approx(line(servers=4, service=service), 1e-11)


@pytest.mark.parametrize(
    ("fit", "variation"),
    [(laws.Erlang12, "0.7"), (laws.Erlang13, "13/12"), (laws.H2, 9), (laws.TwoMoment, "0.13"), (laws.TwoMoment, 0)],
)
def test_a_fit_has_its_moments(fit, variation):
    law = fit(variation, mean=3).solve()
    assert sp.simplify(law.mean.exact - 3) == sp.simplify(law.variance.exact - 9 * sp.Rational(str(variation))) == 0


@pytest.mark.parametrize(
    ("name", "values", "measure", "words"),
    [
        ("mgc", {"service": "gamma(2.5, 5)"}, "queue.mean", "method=regenerative"),
        ("mgc", {"service": "h2(3, share=0)"}, "queue.mean", "method=regenerative"),
        ("mgc-finite", {"capacity": 5}, "loss_probability", "method=regenerative"),
        ("mgc", {}, "interdeparture_time.variance", "method=regenerative"),
        ("mgc", {"arrival_rate": 2}, "queue.mean", "Unstable"),
        ("mgc", {"service": 0}, "queue.mean", "above 0"),
        ("mgc", {"service": "erlang12(0.4)"}, "queue.mean", "from 1/2 to 1"),
        ("mgc", {"service": "erlang(9, 9)", "servers": 30}, "queue.mean", "too many"),
        ("mgc", {"method": "linear-interpolation"}, "waiting_line.variance", "only means"),
        ("mgc", {"method": "deterministic-modified", "service": ERLANG[0]}, "queue.mean", "constant service"),
        ("mgc", {}, "busy_cycle.variance", "only the mean"),
        ("mgc-finite", {"capacity": 1}, "queue.mean", "at least 2"),
        ("mgc-finite", {"capacity": 2}, "delayed_waiting_time.mean", "Nobody ever waits"),
    ],
)
def test_refusals(name, values, measure, words):
    with pytest.raises(wb.WorkbenchError, match=words):
        wb.model(name, **{"arrival_rate": 1, "servers": 2, "service": 1} | values).solve().value(measure)


def test_six_digits_in_doubles_need_no_matrix_of_balls(monkeypatch):
    model = wb.model("mgc", arrival_rate=4, servers=5, service="erlang(3, mean=1)")
    proved = model.solve(10)["delay_probability"]
    monkeypatch.delattr("workbench.numeric.chains.dense.row_norms")
    quick = model.with_values(arithmetic="doubles").solve(6)["delay_probability"]
    assert abs(quick - proved) <= quick.error + proved.error
