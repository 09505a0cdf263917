"""The contract of a solver, shown by one from outside the package."""

import pytest
import sympy as sp
from comparing import assert_digits

import workbench as wb
from workbench.equations.expressions import Name, substituted
from workbench.models import CATALOGUE
from workbench.solvers import registry
from workbench.solvers.protocol import Analysis, Declined, Explains, Observes

INFINITE_SERVERS = "X -> X + 1 at 3; X -> X - 1 at 2*X"


class PoissonLaw(Analysis):
    shape, method = "infinitely many servers", "toy"

    def __init__(self, mean):
        self.law = wb.Poisson(mean).source

    def observe(self, expression):
        if not isinstance(expression, Name):
            raise wb.InputError("The toy knows the state alone.")
        return self.law


class InfiniteServers:
    methods, by_default = ("toy",), True

    def __init__(self, error=1):
        self.error = error

    def recognise(self, problem):
        (state,), moves = problem.system.states, problem.system.moves
        steps = [[substituted(part, {state: 7}).constant for part in (move.rate, *move.outcomes)] for move in moves]
        idle = [substituted(move.rate, {state: 0}).constant for move in moves]
        if [target for _, target in steps] != [8, 6] or idle != [steps[0][0], 0]:
            return Declined("It is no M/M/infinity queue.")
        return PoissonLaw(self.error * idle[0] / (steps[1][0] / 7))


@pytest.mark.parametrize("method", [None, "toy"])
def test_a_solver_from_outside_answers_what_the_others_decline(method):
    with pytest.raises(wb.WorkbenchError):
        wb.model(INFINITE_SERVERS, method=method).solve()["X.mean"]
    with registry.registered(InfiniteServers()):
        solution = wb.model(INFINITE_SERVERS, method=method).solve()
        assert_digits(solution["X.pmf(2)"], sp.exp(-sp.S(3) / 2) * 9 / 8, 20)
        assert solution.cross_check == "passed"


def test_it_gets_only_the_abilities_that_it_has():
    with registry.registered(InfiniteServers()):
        model = wb.model(INFINITE_SERVERS, method="toy")
        analysis = model.statement.analysis
        assert isinstance(analysis, Observes) and not isinstance(analysis, Explains)
        assert model.solve().roots == []
        for ask in (model.derive, model.solve().conditioning):
            with pytest.raises(wb.InputError, match="toy"):
                ask()


def test_it_does_not_come_before_the_others_and_may_decline():
    with registry.registered(InfiniteServers()):
        assert wb.model("X -> X + 1 at 1; X -> X - 1 at 2 if X > 0").solve()["X.mean"] == 1
        with pytest.raises(wb.InputError, match="does not apply"):
            wb.model("X' = max(X - 1, 0)", method="toy").solve()


def test_it_is_cross_checked_like_any_other():
    with registry.registered(InfiniteServers(error=2)), pytest.raises(wb.ContradictionError):
        wb.model(INFINITE_SERVERS).solve()["X.mean"]


def test_only_two_queues_are_offered_the_methods_of_the_quarter_plane():
    offered = [entry for entry in CATALOGUE.values() if "boundary-value" in entry.methods]
    assert offered and all(entry.__module__.startswith("workbench.models.networks") for entry in offered)
    with pytest.raises(wb.InputError, match="Unknown method") as error:
        wb.model("mg1-finite", method="nothing")
    assert "simulate" not in str(error.value)
