"""Numbers for an iterated equation, such as X(z) = A(z) X(B(z)).

Substituting the equation into itself drives the argument towards 1, where a few Taylor terms finish the job: in the
closed disk, a pgf differs from its Taylor polynomial at 1 by at most the next term. Unknowns are carried along as
linear forms, and are then fixed by what they stand for.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb

from workbench import limits
from workbench.numeric.evaluation import array, ball, values_at
from workbench.numeric.inversion import Sampling
from workbench.numeric.precision import NeedsPrecision, box, current_bits
from workbench.numeric.roots.zeros import Zero
from workbench.solvers.levels.recursion import Row, right_sides
from workbench.solvers.levels.regularity import Regularity
from workbench.symbolic.nodes import Z
from workbench.symbolic.program import Program


class Iteration(Regularity):
    """Arrays have a leading axis for the points. A linear form has an entry for each unknown, then a constant."""

    @cached_property
    def _program(self) -> Program:
        equation = self.equation
        matrices = [
            entry for matrix in (equation.kernel, *equation.iterated.values()) for row in matrix for entry in row
        ]
        return Program([*equation.iterated, *matrices, *right_sides(equation)], [Z])

    def _parts(self, points: Any) -> tuple[Any, Any, Any, Any]:
        """The substituted arguments, the kernel, the weights for each argument, and the right sides."""
        count, size = len(self.equation.iterated), self.equation.size
        table = np.array(values_at(self._program, points), object).T
        matrices = table[:, count : count + (count + 1) * size**2].reshape(len(points), count + 1, size, size)
        sides = table[:, count + (count + 1) * size**2 :].reshape(len(points), -1, size)
        return table[:, :count].T, matrices[:, 0], matrices[:, 1:].swapaxes(0, 1), sides

    def _expansion(self) -> tuple[Any, arb]:
        """The Taylor coefficients at 1 as linear forms, and a bound on the next one."""
        order = int(min(*self.drift.finite_moments, 8 + current_bits() // 8, 80))
        unknowns, recursion = self.equation.unknowns, self.recursion(order)
        units = [[acb(int(i == j)) for j in range(len(unknowns) + 1)] for i in range(len(unknowns) + 1)]
        forms = np.array([recursion.coefficients(unit) for unit in units], object).swapaxes(0, 1)
        sizes = [1 / (1 - abs(ball(unknown.point))) ** unknown.order for unknown in unknowns]
        parts = (abs(entry) * size for row, size in zip(forms[order], [*sizes, 1]) for entry in row)
        return forms[:order], sum(parts, arb(0))

    def forms(self, points: Any) -> Any:
        """X at the points of the closed disk, as linear forms."""
        terms, bound = self._store.get("expansion", self._expansion)
        size, tolerance = self.equation.size, arb(2) ** -current_bits()
        total = np.full((len(points), len(self.equation.unknowns) + 1, size), acb(0), object)
        waiting = [(array(list(points)), np.tile(np.eye(size, dtype=int).astype(object), (len(points), 1, 1)))]
        for _ in range(limits.ITERATION_STEPS):
            if not waiting:
                return total
            at, carry = waiting.pop()
            errors = array([bound * abs(z - 1) ** len(terms) * sum(map(abs, c.flat)) for z, c in zip(at, carry)])
            if not all(error.is_finite() for error in errors):
                raise NeedsPrecision("the iteration loses all its bits")
            if all(error < tolerance for error in errors):
                value = np.zeros_like(total)
                for term in terms[::-1]:
                    value = value * (at - 1)[:, None, None] + term
                total += value @ carry
                total[:, -1] += array(list(map(box, errors)))[:, None]
                continue
            arguments, kernel, weights, sides = self._parts(at)
            inverses = 1 / kernel if size == 1 else np.array([acb_mat(k.tolist()).inv(True).tolist() for k in kernel])
            carry = inverses @ carry
            total += sides @ carry
            waiting += [(argument, weight @ carry) for argument, weight in zip(arguments, weights)]
        raise NeedsPrecision("the iteration converges too slowly; method=chain may do")

    def rows(self, rounded: bool = False) -> list[Row]:
        unknowns, rows = self.equation.unknowns, self.recursion(0).balance_rows()
        zeros = [*self.kernel.zeros(), self.kernel.at_origin()]
        for point in {unknown.point for unknown in unknowns} - {1}:
            near = [zero for zero in zeros if zero.ball.overlaps(ball(point))]
            rows += self._rows_around(point, sum(zero.multiplicity for zero in near))
            zeros = [zero for zero in zeros if all(zero is not other for other in near)]
        for zero in (zero for zero in zeros if not zero.ball.contains(0)):
            arguments, _, weights, sides = self._parts(array([zero.ball]))
            right = sides[0] + sum(self.forms(argument)[0] @ weight[0] for argument, weight in zip(arguments, weights))
            factors = [
                values_at(Program([factor], [Z]), array([zero.ball]))[0][0] for factor in self.equation.column_factors
            ]
            rows += self.rows_at(Zero(zero.ball), [[entry] for entry in (right * array(factors)).flat])
        return rows

    def _rows_around(self, point: sp.Expr, poles: int) -> list[Row]:
        """X has the Taylor coefficients that are unknowns at a point, and no pole at the kernel's zeros there."""
        unknowns, centre = self.equation.unknowns, ball(point)
        here = {
            (unknown.phase, unknown.order): place for place, unknown in enumerate(unknowns) if unknown.point == point
        }
        sampling = Sampling(centre, poles + 1 + max(order for _, order in here), least=32)
        # With this factor, the poles become Taylor coefficients, and X stays at most 1 in size.
        forms = self.forms(sampling.points) * (((array(list(sampling.points)) - centre) / 2) ** poles)[:, None, None]
        rows = []
        for phase in range(self.equation.size):
            series = [
                sampling.coefficients(form, aliasing=j == len(unknowns)) for j, form in enumerate(forms[:, :, phase].T)
            ]
            for order, row in enumerate(zip(*series), -poles):
                if order < 0 or (phase, order) in here:
                    rows.append([entry * 2**poles for entry in row])
                if (phase, order) in here:
                    rows[-1][here[phase, order]] -= 1
        return rows

    def values(self, points: Any) -> Any:
        return array([*self.unknowns(), acb(1)]) @ self.forms(points)
