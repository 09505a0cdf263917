"""The boundary unknowns of a cycle, and with them the pgf at its start.

In general they are linear in the first probabilities at the start, which the kernel's zeros and the normalisation fix.
If they all belong to one run, they are the coefficients of a polynomial whose zeros are known, and nothing is solved.
"""

from __future__ import annotations

from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_mat, acb_series, arb, arb_mat, arb_poly

from workbench import limits
from workbench.equations.regions import whole_count
from workbench.numeric.evaluation import array, ball, coefficients_of, padded, taylor_at, values_at
from workbench.numeric.inversion import taylor_from_values
from workbench.numeric.linear import SINGULAR, solve_balls
from workbench.numeric.precision import NeedsPrecision, Store, working_bits
from workbench.numeric.roots.zeros import Zero
from workbench.progress import tracked
from workbench.solvers.cycles.equation import CycleEquation, Family
from workbench.solvers.cycles.steps import Phase
from workbench.solvers.cycles.tails import order_at_start
from workbench.solvers.cycles.transport import State
from workbench.solvers.explanation.writing import Placeholder
from workbench.solvers.observing import Observed
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Source, Z, missing_values, unused_name
from workbench.symbolic.program import Program
from workbench.transforms.computed import ComputedPolynomial
from workbench.transforms.defined import Partial, is_elementary
from workbench.transforms.products import ZeroProduct

_PROOF = "the zeros of the whole cycle's kernel are enclosed, and fix its coefficients"


def cycle_rows(equation: CycleEquation, count: int, length: int) -> list[arb_poly]:
    """From each of the first levels, the first probabilities of the level a cycle later."""
    units = (
        State({equation.start: arb_poly([1]).left_shift(i)}, length + equation.depth)
        for i in tracked(range(count), "composing the slots")
    )
    return [reduce(State.after, equation.course.steps, unit).masses[equation.start].truncate(length) for unit in units]


class CycleUnknowns:
    def __init__(self, equation: CycleEquation, product_form: bool = True) -> None:
        self.equation, self.name = equation, unused_name("U", *equation.parameters, sp.Symbol(equation.level))
        count = sp.Add(*(equation.runs[family.run].count for family in equation.families))
        self.whole = ComputedPolynomial(self.name, self.values, equation.parameters, count, proof=_PROOF)
        self.product = self._product() if product_form else None
        self.kernel, self._store = equation.kernel, Store()

    def polynomial(self, family: Family, count: sp.Expr, factor: sp.Expr) -> sp.Expr:
        first = family.first + self.equation.runs[family.run].count - count
        return ComputedPolynomial(self.name, self.values, self.equation.parameters, count, first, proof=_PROOF)(factor)

    @cached_property
    def law(self) -> Observed:
        equation, product = self.equation, self.product
        if product is None:
            return _StartLaw(equation, equation.boundary(self.polynomial), opaque=True)
        boundary = equation.boundary(lambda *_: self._scale * (product(product.image) if product.count != 0 else 1))
        return _StartLaw(equation, boundary, opaque=False)

    @cached_property
    def _correction(self) -> Partial:
        return Partial("B", sp.Add(*self.equation.families[0].correction.values()))

    @property
    def _scale(self) -> sp.Expr:
        """The sum of the unknowns, by the normalisation."""
        return self.equation.slack / self._correction.derivative(1, 1)

    def _product(self) -> ZeroProduct | None:
        """The run's factor takes each value outside the disk once at most, so different zeros give different roots."""
        equation, run = self.equation, self.equation.only_run
        if run is None:
            return None
        ((factor,),) = (run.step.moves(phase).far.values() for phase in run.phases)
        count = -equation.factor.support.least if equation.is_concrete else run.count
        product = ZeroProduct(equation.kernel, sp.S(count) - 1, factor.expression)
        if equation.period > 1 and not missing_values(*equation.parameters):
            with working_bits(128):
                points = [acb(2 * turn).exp_pi_i() for turn in equation.kernel.on_circle() if turn]
                if any(value.contains(0) for value in self._correction.values(array(points))):
                    return None
        return product

    def require_binding(self) -> None:
        """Where the correction vanishes, a zero would say nothing about the unknowns."""

        def check() -> None:
            if self.product and any(x.contains(0) for x in self._correction.values(array(self.product.arguments()))):
                raise NeedsPrecision("the boundary term vanishes at a zero of the kernel; try method=boundary-system")

        self._store.get("binding", check)

    def values(self) -> list[acb]:
        def compute() -> list[acb]:
            if self.product is not None:
                self.require_binding()
                terms = self.product.polynomial().coefficients
                return padded([term * ball(self._scale) for term in terms], int(self.whole.count))
            return list(map(acb, (self._forms()[0] * self._first_probabilities()).entries()))

        return self._store.get("values", compute)

    @cached_property
    def _size(self) -> tuple[int, int]:
        """How many probabilities at the start are unknown, and the greatest fall."""
        with working_bits(128):
            fall = self.kernel.count - self.kernel.at_origin().multiplicity
        limits.require(max(self.equation.depth, fall), limits.UNKNOWNS, "The number of boundary unknowns")
        return max(self.equation.depth, fall), fall

    def _forms(self) -> tuple[arb_mat, list[list[arb]]]:
        """The unknowns as linear forms in those probabilities, and the balance equations that hold no others."""

        def compute() -> tuple[arb_mat, list[list[arb]]]:
            equation, (size, fall) = self.equation, self._size
            forms, ends = arb_mat(int(self.whole.count), size), []
            for start in tracked(range(size), "composing the slots"):
                state = State({equation.start: arb_poly([1]).left_shift(start)}, equation.depth + size - fall)
                for (step, count, _), families in zip(equation.runs, equation.families_of):
                    for left in reversed(range(count)):
                        for family in families:
                            forms[int(family.first) + left, start] = state.masses[family.phase][family.level]
                        state = state.after(step)
                ends.append(state.masses[equation.start])
            return forms, [[end[j] - (i == j) for i, end in enumerate(ends)] for j in range(size - fall)]

        return self._store.get("forms", compute)

    @cached_property
    def _programs(self) -> tuple[list[sp.Expr], Program]:
        equation = self.equation
        corrections = (entry for family in equation.families for entry in family.correction.values())
        expressions = list({Z**equation.factor.fall, *corrections, *(f.expression for f in equation.factors)})
        return expressions, Program(expressions, [Z])

    def _weights(self, values: list[Any]) -> list[Any]:
        """What multiplies each unknown in z**fall R(z), from the values of the steps' functions in any arithmetic."""
        equation, value = self.equation, dict(zip(self._programs[0], values))
        later: dict[Phase, Any] = {equation.start: value[Z**equation.factor.fall]}
        weights: list[Any] = [None] * int(self.whole.count)
        for (step, count, phases), families in zip(equation.runs[::-1], equation.families_of[::-1]):
            for left in range(whole_count(count)):
                for family in families:
                    weights[family.first + left] = sum(value[x] * later[to] for to, x in family.correction.items())
                later = {p: sum(value[f.expression] * later[to] for to, f in step.moves(p).far.items()) for p in phases}
        return weights

    def _rows_at(self, zeros: list[Zero]) -> list[list[acb]]:
        program, simple = self._programs[1], [zero.ball for zero in zeros if zero.multiplicity == 1]
        rows = [list(row) for row in zip(*self._weights(values_at(program, array(simple))))] if simple else []
        for point, order in (zero for zero in zeros if zero.multiplicity > 1):
            series = self._weights([acb_series(terms, prec=order) for terms in taylor_at(program, point, order)])
            rows += [[entry[power] for entry in series] for power in range(order)]
        return rows

    def system(self, rounded: bool = False) -> tuple[list[list[acb]], list[acb]]:
        """The regularity system for the first probabilities. With `rounded`, from zeros in double precision."""
        zeros, (forms, balance) = self.kernel.zeros(), self._forms()
        if rounded:
            zeros = [Zero(acb(complex(zero.ball)), zero.multiplicity) for zero in zeros]
        rows = (acb_mat([self._rows_at([Zero(acb(1), 2)])[1], *self._rows_at(zeros)]) * acb_mat(forms)).tolist()
        bounded = all(factor.support.bounded for factor in self.equation.factors)
        if rounded and bounded and all(zero.multiplicity == 1 for zero in zeros):
            rows[1:] = self._rows_in_doubles([complex(zero.ball) for zero in zeros])
        rows += [list(map(acb, row)) for row in balance]
        return rows, padded([ball(self.equation.slack)], len(rows))

    def _rows_in_doubles(self, zeros: list[complex]) -> list[list[acb]]:
        """From the transition probabilities, as one would build them without knowing the slots."""
        factor, size = self.equation.factor, self._size[0]
        length = size + max(each.support.greatest for each in self.equation.factors) * len(self.equation.course.steps)
        own, far = cycle_rows(self.equation, size, int(length)), factor.polynomial(int(length))
        gaps = (row.left_shift(int(factor.fall)) - far.left_shift(level) for level, row in enumerate(own))
        terms = [[0.0 if term.contains(0) else float(term) for term in gap.coeffs()] or [0.0] for gap in gaps]
        return [
            list(map(acb, row)) for row in zip(*(np.polyval(each[::-1], np.array(zeros)).tolist() for each in terms))
        ]

    def _first_probabilities(self) -> arb_mat:
        """The zeros come in conjugate pairs, so the sum of the real and imaginary parts of each row will do."""
        rows, right = self.system()
        matrix = arb_mat([[entry.real + entry.imag for entry in row] for row in rows])
        solution = matrix.solve(arb_mat([[entry.real] for entry in right]), nonstop=True)
        if all(entry.is_finite() for entry in solution.entries()):
            return solution
        # Levels that are never reached may form a closed class of their own, as off a lattice. Leave them out.
        levels = [level for level in range(len(rows)) if level in self.equation.reached]
        if not 0 < len(levels) < len(rows):
            raise NeedsPrecision(SINGULAR)
        masses = dict(
            zip(levels, solve_balls([[acb(row[level]) for level in levels] for row in matrix.tolist()], right))
        )
        return arb_mat([[masses[level].real if level in masses else 0] for level in range(len(rows))])


class _StartLaw(Observed):
    proof = "it is a pgf, which bounds the aliasing of its values on a circle"

    def __init__(self, equation: CycleEquation, boundary: sp.Expr, opaque: bool) -> None:
        self.sides = [boundary * Z**equation.factor.fall, equation.expression]
        super().__init__(self.sides[0] / self.sides[1], equation.support, opaque)
        self.name, self._requires = equation.level, [equation.slack]
        self.finite_moments = order_at_start(equation)

    def coefficient(self, field: Field, order: int, point: sp.Expr) -> Element:
        if field.symbolic and self.opaque and point == 1:
            # Dividing by the total mass, as the unknowns give it, puts the normalisation to use.
            return (
                super().coefficient(field, order, point) / self._series(field, point, order)[0] if order else field.one
            )
        if point != 0 or is_elementary(self):
            return super().coefficient(field, order, point)
        if field.symbolic and order in self.support:
            return field.convert(Placeholder(self.name).mass(order))
        return Source.coefficient(self, field, order, point)

    def taylor(self, point: acb, length: int) -> list[acb]:
        if not (self.opaque and point == 1):
            return super().taylor(point, length)
        series = taylor_at(Program(self.sides, [Z]), point, length + 1)
        top, bottom = (acb_series(terms[1:], prec=length) for terms in series)
        if bottom[0].contains(0):
            raise NeedsPrecision("the drift cannot be told from zero")
        return [acb(1), *coefficients_of((top / bottom), length)[1:]]

    def _taylor(self, point: acb, length: int) -> list[acb]:
        """A series at 0 would magnify its errors by every zero of the kernel."""
        return taylor_from_values(self.values, point, length) if point.is_zero() else super()._taylor(point, length)
