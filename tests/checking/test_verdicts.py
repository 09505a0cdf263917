import threading
from fractions import Fraction

import pytest
import sympy as sp

import workbench as wb
from workbench.checking import compare
from workbench.checking.deadline import Deadline, OutOfTime

QUEUE = wb.model("X' = max(X - 1, 0) + A")
BULK, MG1, MM1 = wb.model("bulk-service"), wb.model("mg1"), wb.model("mg1", service="exponential(mu)")
MEAN = r"A'(1) + \frac{A''(1)}{2(1 - A'(1))}"
BULK_MEAN = r"\frac{\sigma_A^2}{2(s-\mu_A)} + \frac{\mu_A}{2} - \frac{s-1}{2} + \sum_{k=1}^{s-1} \frac{1}{1-z_k}"
PRIORITY = wb.model("X' = max(X-1, 0) + A; Y' = (max(Y-1, 0) if X == 0 else Y) + B", **{"A,B": "J"})
TOTAL = r"\frac{\mu_A + \mu_B}{2} + \frac{\sigma_A^2 + \sigma_B^2 %s}{2(1 - \mu_A - \mu_B)} - \mu_X"
LOAD = {"rho": "load"}


@pytest.mark.parametrize(
    ("model", "measure", "formula"),
    [
        (QUEUE, "X.mean", MEAN),
        (QUEUE, "X.pmf(1)", r"(1 - E[A]) P(A > 0) / P(A = 0)"),
        (
            QUEUE,
            "X.mean",
            sp.Symbol("mu_A") / 2 + sp.Symbol("sigma_A", positive=True) ** 2 / (2 - 2 * sp.Symbol("mu_A")),
        ),
        (wb.model("X' = max(X - 1, 0) + A", A="poisson(0.9)"), "X.mean", 4.95),
        (wb.model("X' = max(X - 2, 0) + A", A="zipf(3)"), "X.mean", r"\infty"),
        (BULK, "variance_root_sum", r"\sum_{j=1}^{s-1} \frac{z_j}{(z_j - 1)^2}"),
        (wb.model("bulk-service", capacity=3), "queue.mean", BULK_MEAN),
        (wb.model("bulk-service", capacity=3, arrivals="[0, 1/2, 1/4, 0, 1/4]"), "queue.mean", BULK_MEAN),
        (wb.model("bulk-service", capacity=40, arrivals=wb.Poisson("a")), "queue.mean", BULK_MEAN),
        (MG1, "waiting_time.mean", r"\frac{\lambda \mathbb{E}[S^2]}{2(1 - \lambda \mathbb{E}[S])}"),
        (MG1, "waiting_time.lst", r"\frac{(1 - load) s}{s - \lambda + \lambda S^*(s)}"),
        (MM1, "waiting_time.tail(t)", r"\frac{\lambda}{\mu} e^{-(\mu - \lambda) t}"),
        (PRIORITY, "Y.mean", TOTAL % r"+ 2\operatorname{Cov}(A, B)"),
    ],
)
def test_textbook_formulas_are_proved(model, measure, formula):
    assert wb.check(model, measure, formula).verdict == "proved"


@pytest.mark.parametrize(
    ("model", "measure", "formula"),
    [
        (QUEUE, "X.mean", r"\mu_A + \frac{\mu_A^2}{2(1 - \mu_A)}"),
        (QUEUE, "X.mean", MEAN + " + 10^{-40}"),
        (QUEUE, "X.mean", MEAN + " + e^{-400}"),
        (QUEUE, "X.mean", MEAN + r" + \max(\mu_A - 0.9, 0)"),
        (QUEUE, "X.mean", MEAN + r" + |\gamma_A| - \gamma_A"),
        (QUEUE, "X.mean", MEAN + " + a_9"),
        (BULK, "queue.mean", BULK_MEAN + " + (s-1)(s-2)(s-3)"),
        (BULK, "queue.mean", BULK_MEAN + r" + \sum_{k=3}^{s} 1 - s + 2"),
        (wb.model("bulk-service", capacity=100), "queue.mean", r"\mu_A"),
        (wb.model("X' = max(X - 2, 0) + A", A="zipf(3)"), "X.mean", "3"),
        (wb.model("X' = max(X - 1, 0) + A", A="poisson(1/2)", method="chain"), "X.mean", "A'(1)"),
        (wb.model("geo-g1", service="B"), "busy_period.pgf", "(E(B(z)) - E(0))/(1 - E(0))"),
        (MG1, "waiting_time.tail(t)", r"load \cdot e^{-(1 - load) t / \mu_S}"),
        (PRIORITY, "Y.mean", TOTAL % ""),
    ],
)
def test_formulas_that_are_only_nearly_or_sometimes_true_are_refuted(model, measure, formula):
    result = wb.check(model, measure, formula)
    assert result.verdict == "refuted" and not result
    assert result.counterexample.claimed != result.counterexample.true


def test_a_counterexample_can_be_checked_by_hand():
    found = wb.check(QUEUE, "X.mean", r"\mu_A + \frac{\mu_A^2}{2(1 - \mu_A)}").counterexample
    masses = [Fraction(mass) for mass in found.values["A"].strip("[]").split(",")]
    mean = sum(n * mass for n, mass in enumerate(masses))
    assert len(masses) <= 4 and float(found.claimed) == pytest.approx(mean + mean**2 / (2 - 2 * mean))
    chain = QUEUE.with_values(method="chain", **found.values).solve(12)
    assert float(found.true) == pytest.approx(float(chain["X.mean"]))


def test_without_a_proof_it_says_how_much_agrees():
    result = wb.check(MM1, "queue.pmf(n)", r"(1 - \rho)\rho^n", where=LOAD)
    assert (result.verdict, result.digits) == ("agrees", 60) and result.instances >= 30
    assert f"{result.instances} stable instances" in repr(result)
    assert wb.check(QUEUE.with_values(A="poisson(1/2)", method="chain"), "X.mean", "3/4").verdict == "agrees"


def test_a_room_of_symbolic_size_is_checked_on_instances():
    room = wb.model("X -> X + 1 at a if X < n; X -> X - 1 at 1 if X > 0")
    assert wb.check(room, "X.pmf(0)", r"1 / \sum_{j=0}^{n} a^j")
    assert wb.check(room, "X.pmf(0)", r"1 / \sum_{j=0}^{n+1} a^j").verdict == "refuted"


@pytest.mark.parametrize(
    ("formula", "reason"), [(r"\sum_{k=1}^\infty k x_k", "cannot be evaluated"), ("1/(A(1) - 1)", "divides by zero")]
)
def test_what_cannot_be_evaluated_is_undecided(formula, reason):
    result = wb.check(QUEUE, "X.mean", formula)
    assert result.verdict == "undecided" and reason in result.reason


def test_running_out_of_time_is_undecided():
    result = wb.check(BULK, "queue.mean", r"\sum_{i=1}^{4000} \sum_{j=1}^{4000} \frac{z_1}{i + j z_1}", seconds=0.5)
    assert result.verdict == "undecided" and "limit" in result.reason


def test_a_deadline_stops_an_endless_step_in_any_thread():
    stopped = []

    def work():
        with pytest.raises(OutOfTime):
            Deadline(0.05).run(lambda: Deadline(60).run(lambda: [None for _ in iter(int, 1) if False]))
        stopped.append(True)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(60)
    assert stopped


@pytest.mark.parametrize(
    ("misprint", "change"),
    [
        (BULK_MEAN.replace("1-z_k", "1+z_k"), "write - for +"),
        (BULK_MEAN.replace("^2", "^3"), "write 2 for 3"),
        (BULK_MEAN.replace("^2", ""), "add the exponent 2"),
        (BULK_MEAN.replace("2(s", "(s"), "insert the factor"),
        (BULK_MEAN.replace(r"\sigma", r"\mu"), "write sigma for mu"),
    ],
)
def test_a_misprint_is_found(misprint, change):
    repair = wb.check(BULK, "queue.mean", misprint).advice.repairs[0]
    assert repair.change.startswith(change) and compare(repair.formula, BULK_MEAN, model=BULK).verdict == "proved"


def test_advice_gives_the_truth_the_ratio_and_special_cases():
    rate, mean, deviation = sp.symbols("lambda mu_S sigma_S")
    wait = rate * (mean**2 + deviation**2) / (2 * (1 - rate * mean))
    result = wb.check(MG1, "waiting_time.mean", r"\frac{\lambda E[S^2]}{1 - \rho}", where=LOAD)
    assert sp.cancel(result.advice.correct - wait) == 0 and result.advice.ratio == 2
    result = wb.check(MG1, "waiting_time.mean", r"\frac{\rho E[S]}{1 - \rho}", where=LOAD)
    assert result.advice.holds_if == ["S is exponential (proved)"]
    assert "**refuted**" in result._repr_markdown_() and result.to_json()["holds_if"] == result.advice.holds_if


def test_a_swapped_subscript_is_found():
    swapped = r"\frac{\rho(1-\rho) + \sigma_E^2 \mu_E^2 + \mu_S \sigma_E^2}{2(1-\rho)}"
    (repair,) = wb.check(wb.model("geo-g1"), "queue.mean", swapped, where=LOAD).advice.repairs
    assert repair.change.startswith("write S for E at character 29")


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("(a + b)^2", "a^2 + 2*a*b + b^2", "proved"),
        ("E[A^2] - E[A]^2", "Var(A)", "proved"),
        ("z^{s-1} z + e^{a + b}", "z^s + e^a e^b", "proved"),
        (r"\sum_{k=0}^n k", "n(n+1)/2", "agrees"),
        (r"\sqrt{(a - b)^2}", "a - b", "refuted"),
        (r"\zeta(2) + \gamma(1 - a)", "pi^2/6 + gamma - a*gamma", "proved"),
        ("E[A^2]", "E[A]^2", "refuted"),
    ],
)
def test_two_expressions_are_compared(first, second, verdict):
    assert compare(first, second).verdict == verdict


def test_an_index_is_kept_apart_from_other_uses_of_its_letter():
    where = {"T(x)": r"\sum_{k=1}^{2} k x"}
    assert compare(r"\sum_{k=1}^{3} T(k)", "18", where=where).verdict == "proved"
    seven = wb.model("X' = max(X - k, 0) + A", k=7)
    assert wb.check(seven, "X.mean", BULK_MEAN.replace("k", "j"), where={"s": "k"}).verdict == "proved"


def test_the_derivative_of_a_defined_function_can_be_taken_anywhere():
    where = {"T(z)": "z A'(z)", "u": "1/(s + 1)"}
    assert compare("T'(u)", "A'(u) + u A''(u)", model=BULK, where=where).verdict == "proved"


def test_an_unstable_model_is_bad_input():
    with pytest.raises(wb.UnstableError):
        wb.check(QUEUE.with_values(A="poisson(2)"), "X.mean", "1")
