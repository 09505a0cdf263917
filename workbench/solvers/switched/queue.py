"""The regenerative recursion with two phases, which the queues with and without a highest level share.

With a row of two entries for each level, cutting the cycle at departures and counting crossings sum to
P(z) (z - S(R(z))) = (z - 1) p_0 S(R(z)). Below a capacity the same holds term by term. The row p_0 is unknown.
"""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from functools import cached_property

import sympy as sp
from flint import acb, arb, arb_mat

from workbench.display.steps import Step, equals
from workbench.laws import Law
from workbench.numeric.evaluation import POINTS, ball, taylor_at
from workbench.numeric.roots.bracketing import rising_zero
from workbench.solvers.protocol import Analysis
from workbench.solvers.regenerative import Services
from workbench.solvers.switched.process import Pair, SwitchedProcess
from workbench.symbolic.field import Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import LAPLACE, Z
from workbench.symbolic.printable import public
from workbench.symbolic.program import Program
from workbench.transforms.constants import Computed

UNKNOWNS = sp.symbols("p01 p02")


class PhasedQueue(Analysis):
    shape, method = "matrix kernel", "regenerative-recursion"
    idle: Pair
    """The chances of an empty system in each phase."""
    throughput: sp.Expr

    def __init__(self, process: SwitchedProcess, service: Law) -> None:
        self.process, self.service = process, Services([service]).laws[0]
        self.parameters = [*process.rates, *process.switches, service.source.handle]
        self.root = Computed("z_1", self._root, self.parameters, "a change of sign brackets the one zero").handle

    def _root(self) -> acb:
        """The kernel's zero between 0 and 1, which belongs to the larger eigenvalue."""
        program = Program([Z - self.service(self.process.eigenvalues(Z)[0])], [Z])
        return acb(rising_zero(lambda point: program.run(POINTS, acb(point))[0].real, arb(0), arb(1)))

    def zeros(self) -> list[acb]:
        return [acb(1), ball(self.root)]

    def response(self, eigenvalue: sp.Expr) -> sp.Expr:
        """The function of R(z) that turns p_0 into P(z)."""
        return (Z - 1) * self.service(eigenvalue) / (Z - self.service(eigenvalue))

    def terms(self, function: sp.Expr, count: int) -> list[arb_mat]:
        """The first coefficients of a function of R(z), which is given as an expression in s."""
        units = itertools.product(((1, 0), (0, 1)), repeat=2)
        entries = (
            self.process.between(row, lambda r: function.xreplace({LAPLACE: r}), column) for row, column in units
        )
        program = Program([inline(entry, math.inf) for entry in entries], [Z])
        return [arb_mat(2, 2, [term.real for term in terms]) for terms in zip(*taylor_at(program, acb(0), count))]

    @property
    @abstractmethod
    def queue(self) -> Law: ...

    @property
    @abstractmethod
    def at_arrivals(self) -> Law:
        """The number found by a customer who enters. Departures leave the same law."""

    @property
    @abstractmethod
    def waiting_time(self) -> Law: ...

    @property
    def emptying_rate(self) -> sp.Expr:
        return self.process.arriving(self.idle)

    @cached_property
    def interdeparture_time(self) -> Law:
        """The system becomes empty in each phase as often as that state is left."""
        matrix, process = self.process.matrix(sp.S.Zero), self.process
        emptied = [(self.idle[0] * matrix[0, i] + self.idle[1] * matrix[1, i]) / self.throughput for i in range(2)]
        return Law.define((1 - sum(emptied) + process.next_arrival(emptied)) * self.service(LAPLACE), LAPLACE)

    def equation(self, field: Field, reason: str) -> tuple[sp.Eq, sp.Expr, list[Step]]:
        """The functional equation, the determinant of its kernel, and the steps up to them."""
        during, row = sp.Function("A")(Z), sp.Function("P")(Z)
        equation = equals(row * (Z - during), (Z - 1) * sp.Symbol("p_0") * during)
        large, small = (public(self.service(value), field) for value in self.process.eigenvalues(Z))
        kernel = (Z - large) * (Z - small)
        reason = (
            "P(z) is the row of the pgfs of the number present in each phase, p_0 the row P(0), and A(z) the transform"
            " of the service at the matrix R(z). Cut the busy cycle at departures, count the crossings of each level"
            f" in each phase, and sum over the levels. The determinant of the kernel is D(z). {reason}"
        )
        lines = [equation, equals(sp.Function("D")(Z), kernel)]
        return equation, kernel, [self.process.step(field), Step("Functional equation", reason.strip(), lines)]
