"""The queue whose server leaves after a number of services."""

import sympy as sp

from workbench.laws import Law, operations
from workbench.models.gated.mean_delay import MeanDelayOnly
from workbench.processes.dynamics import Dynamics
from workbench.processes.limited_service import LimitedRuns
from workbench.solving.parameters import discrete, whole
from workbench.solving.statement import measure

# X is what a departure leaves, and J counts the earlier departures since the last vacation. After an empty departure,
# the next service waits for a vacation with F > 0 arrivals.
_EQUATIONS = """X' = (F if X == 0 else X if J < n - 1 else X + sum(B, E)) - 1 + sum(S, E)
J' = J + 1 if X > 0 and J < n - 1 else 0"""


class NumberLimitedVacations(MeanDelayOnly):
    """A vacation starts when the system empties, or when N customers have been served since the last.

    Vacations repeat while the system is empty (Fiems 2004, section 3.2.4).
    """

    name = "number-limited-vacations"
    methods = ("inner-roots", "boundary-system", "chain")
    vacation: Law = discrete("B", "a vacation in slots, at least 1", least=1)
    limit: sp.Expr = whole("N", "the most services between two vacations")

    def system(self) -> Dynamics:
        in_service, in_vacation = self.service.compound(self.arrivals), self.vacation.compound(self.arrivals)
        laws = {"S": self.service, "B": self.vacation, "E": self.arrivals, "F": operations.given_positive(in_vacation)}
        stated = self.equations(_EQUATIONS, n=self.limit, **laws)
        return stated if self.method in self.methods[1:] else LimitedRuns(in_service, in_vacation, self.limit, stated)

    @measure
    def load(self) -> sp.Expr:
        """The arrival rate times a mean service and its share of a vacation."""
        return self.arrivals.expectation * (self.service.expectation + self.vacation.expectation / self.limit)
