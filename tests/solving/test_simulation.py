"""Simulated values against exact ones."""

import numpy as np
import pytest

import workbench as wb

QUEUE = "X' = max(X - 1, 0) + A"
QUICK = {"method": "simulate", "steps": 40_000, "warm_up": 300}


def test_the_intervals_cover_and_are_not_much_too_wide():
    """At 99%, more than 2 misses in 16 have a chance of 0.0005. Student's quantile is 2.86."""
    queue = wb.model(QUEUE, A="poisson(0.7)")
    measures = ["X.mean", "X.variance", "X.tail(4)"]
    exact = [queue.solve().value(measure) for measure in measures]
    runs = [queue.with_values(**QUICK, seed=seed).solve() for seed in range(16)]
    for measure, true in zip(measures, exact):
        scores = np.array([float((run[measure] - true) / run[measure].error) for run in runs])
        assert np.sum(abs(scores) > 1) <= 2 and 0.17 < scores.std() < 0.6, measure


@pytest.mark.parametrize(
    ("definition", "values", "measures"),
    [
        (QUEUE, {"A": "geometric(mean=1/2)"}, "X.moment(3) X.pmf(2) X.cdf(1) X.quantile(0.9) X.pgf(1/2) min(X,A).mean"),
        ("X -> X + 1 at 2; X -> X - 1 at X", {}, "X.mean X.pmf(0)"),
        ("X -> X + B at 1; X -> X - 1 at 3 - X/10 if X > 0; X -> 0 at 1/2", {"B": "[0, 1/2, 1/2]"}, "X.mean"),
        ("X' = poisson(sum(N, S) if X > 0 else S/2)", {"S": "erlang(2, 3)", "N": "poisson(1)"}, "X.mean"),
        ("X' = max(X - B, 0) + A", {"A,B": "(1 + z1*z2 + z2^2)/3"}, "X.mean"),
        ("X' = sum(X, B) + A", {"B": "bernoulli(1/2)", "A": "poisson(100)"}, "X.mean X.variance"),
        ("X' = sum(X - 1, min(B, C)) if X > 0 else 4", {"B": "[1/2, 1/2]", "C": "[1/4, 3/4]"}, "X.mean"),
        ("geo-g1", {"arrivals": "poisson(1/4)", "service": "[0, 1/2, 1/2]"}, "queue.mean waiting_time.tail(1)"),
        ("mg1", {"arrival_rate": "1/2", "service": "exp(-s)"}, "waiting_time.mean"),
        ("fixed-boundary-frames", {"f": 4, "c": 1, "arrivals": "poisson(2)"}, "sojourn_time.pmf(5)"),
    ],
)
def test_simulation_agrees_with_the_exact_solution(definition, values, measures):
    model = wb.model(definition, **values)
    simulated = model.with_values(**QUICK).solve()
    exact = model.with_values(method="chain" if "->" in definition else None).solve(6)
    for measure in measures.split():
        value = simulated[measure]
        assert value.guarantee == "simulated"
        assert abs(value - exact[measure]) <= value.error <= 0.3 * exact[measure], measure


def test_counts_that_share_a_time():
    """The covariance is 2 Var(S)."""
    counts = wb.model("X' = poisson(S); Y' = poisson(2*S + 1)", S="exponential(1)", **QUICK).solve()
    assert abs(counts["cov(X, Y)"] - 2) <= counts["cov(X, Y)"].error < 0.2


def test_replications_are_not_in_step_with_a_cycle():
    mean = wb.model("J' = J + 1 if J < 299 else 0", **QUICK).solve()["J"].mean
    assert abs(mean - 149.5) <= mean.error < 10


def test_the_seed_decides_and_only_meaningful_digits_are_printed():
    first, again, other = (wb.model(QUEUE, A="poisson(1/2)", **QUICK, seed=seed).solve() for seed in (1, 1, 2))
    assert first.to_json() == again.to_json() != other.to_json()
    assert len(str(first["X.mean"])) == len("0.75") and 0.01 <= first["X.mean"].error < 0.1
    assert first["X.tail(100)"] == 0 < first["X.tail(100)"].error


def test_what_needs_no_simulation_stays_exact():
    assert wb.model("bulk-service", s=2, arrivals="poisson(1)", **QUICK).solve()["load"].guarantee == "exact"


@pytest.mark.parametrize(
    ("definition", "values", "measure", "error", "message"),
    [
        (QUEUE, {"A": "poisson(1)"}, "X.mean", wb.UnstableError, "mean rise equals"),
        ("X' = floor(3*X/2) + A", {"A": "poisson(1)"}, "X.mean", wb.UnstableError, "keeps growing"),
        ("X' = max(X + A - C, 0)", {"A": "poisson(1)", "C": "poisson(1)"}, "X.mean", wb.UnstableError, "not settled"),
        ("X' = floor(X/2) + A - 1", {"A": "poisson(1)"}, "X.mean", wb.InputError, "negative"),
        (QUEUE, {"A": "poisson(1/2)"}, "(X - 1).mean", wb.InputError, "negative"),
        (QUEUE, {"A": "poisson(1/2)"}, "X.quantile(0.9999999)", wb.PrecisionError, "Raise steps"),
        (QUEUE, {"A": "zipf(4) - 1"}, "X.mean", wb.UndecidedError, "no moment of order"),
        ("mg1", {"arrival_rate": "1/2", "service": "exp(-s)"}, "waiting_time.cdf(1)", wb.InputError, "only the mom"),
        ("X(z)*(z - A(z)) = X(0)*(z - 1)*A(z)", {"A": "poisson(1/2)"}, "X.mean", wb.InputError, "system equations"),
    ],
)
def test_what_cannot_be_simulated_is_refused(definition, values, measure, error, message):
    with pytest.raises(error, match=message):
        wb.model(definition, **values, **QUICK).solve()[measure]


def test_a_simulation_gives_no_verdict():
    with pytest.raises(wb.InputError, match="certain digits"):
        wb.check(wb.model(QUEUE, A="poisson(1/2)", **QUICK), "X.mean", "3/4")
