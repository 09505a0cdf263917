"""The boundary conditions of a level equation as formulas, and their solution where that stays short."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import sympy as sp

from workbench.display.steps import equals
from workbench.equations.levels import LevelEquation, Matrix, Unknown
from workbench.errors import InputError, UnstableError
from workbench.solvers.explanation.writing import Placeholder
from workbench.solvers.levels.drift import Drift
from workbench.solvers.levels.recursion import (
    Recursion,
    Row,
    exact_expansion,
    normalisation_row,
    rows_of,
    rows_without_zeros,
)
from workbench.solvers.levels.regularity import common_factor
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Element, Field
from workbench.symbolic.matrices import Echelon, TooLong, solve_exactly
from workbench.symbolic.nodes import Handle, Z
from workbench.symbolic.printable import printable, public
from workbench.transforms.defined import Partial
from workbench.transforms.portions import SHORT, indexed
from workbench.transforms.products import ZERO_INDEX, zero_symbols

_MOST_ENTRIES, _MOST_ZEROS, _MOST_TERMS = 25, 3, 80


def is_small(equation: LevelEquation) -> bool:
    """Whether the kernel's determinant is worth multiplying out."""
    return sum(entry != 0 for row in equation.kernel for entry in row) <= _MOST_ENTRIES


def determinant_and_adjugate(matrix: Matrix) -> tuple[sp.Expr, Matrix]:
    if len(matrix) == 1:
        return matrix[0][0], [[sp.S.One]]
    names = {entry: entry if entry.is_Rational else sp.Dummy() for row in matrix for entry in row}
    plain, back = sp.Matrix([[names[entry] for entry in row] for row in matrix]), {v: k for k, v in names.items()}
    adjugate = plain.adjugate(method="laplace").xreplace(back)
    return plain.det(method="laplace").xreplace(back), adjugate.tolist()


class Boundary:
    """`zero_count` is the number of the kernel's zeros in the closed disk, or None if only the unknowns can tell."""

    def __init__(self, drift: Drift, zero_count: int | None, many: bool, field: Field) -> None:
        self.drift, self.equation, self.zero_count, self.field = drift, drift.equation, zero_count, field
        self.placeholders = [Placeholder(name, many) for name in self.equation.names]
        self._coefficients: list[list[Element]] = []

    @cached_property
    def symbols(self) -> list[sp.Expr]:
        return [self._symbol(unknown) for unknown in self.equation.unknowns]

    def _symbol(self, unknown: Unknown) -> sp.Expr:
        if unknown.phase is None:
            return unknown.point
        if self.equation.size == 1 and (unknown.point, unknown.order) == (1, 0):
            return sp.S.One
        return self.placeholders[unknown.phase].derivative(unknown.order, unknown.point) / math.factorial(unknown.order)

    @cached_property
    def cofactors(self) -> tuple[sp.Expr, Matrix]:
        return determinant_and_adjugate(self.equation.cleared_kernel())

    def _times_adjugate(self, vector: list[sp.Expr]) -> list[sp.Expr]:
        return [sp.Add(*(a * b for a, b in zip(vector, column))) for column in zip(*self.cofactors[1])]

    @cached_property
    def zeros_at_origin(self) -> int:
        count = 1
        while not (series := series_of([self.cofactors[0]], Z, 0, count, self.field)[0]).terms:
            if count > 4 * (self.zero_count or 100):
                raise InputError("The kernel is identically zero, so the equation does not determine the pgf.")
            count *= 2
        return series.valuation

    def _rows_from_origin(self) -> list[Row]:
        """The conditions that the determinant's zeros at z = 0 give."""
        equation = self.equation
        if not (is_small(equation) and self.zeros_at_origin):
            return []
        entries = [entry for vector in equation.residuals(sp.S.Zero) for entry in self._times_adjugate(vector)]
        orders = range(equation.margin, equation.margin + self.zeros_at_origin)
        vectors = rows_of(series_of(entries, Z, 0, orders.stop, self.field), equation.size)
        return [[vector[j][k] for vector in vectors] for k in orders for j in range(equation.size)]

    @cached_property
    def rows(self) -> dict[str, list[Row]]:
        """The conditions that need no zeros, by kind."""
        expand = exact_expansion(self.field)
        at_one = Recursion(self.drift, expand, solve_exactly, 0).balance_rows()
        balance = (
            [] if self.equation.iterated else [*rows_without_zeros(self.equation, expand), *self._rows_from_origin()]
        )
        return {"one": [normalisation_row(self.equation, self.field.one), *at_one], "balance": balance}

    @cached_property
    def _reduced(self) -> tuple[Echelon | None, dict[str, list[Row]]]:
        """The conditions without zeros in echelon form, unless that is too long, and those that added something."""
        # Exact arithmetic knows no relations between poles without radicals, and could take a true 0 for a pivot.
        if len(self.symbols) > 3 * SHORT or any(pole.has(Handle) for pole in self.equation.poles):
            return None, self.rows
        echelon = Echelon(len(self.symbols), _MOST_TERMS)
        try:
            new = {kind: [row for row in rows if echelon.add(row)] for kind, rows in self.rows.items()}
        except TooLong:
            return None, self.rows
        if not echelon.consistent:
            raise UnstableError("No pgf satisfies the equation. Is the system unstable, or is a term missing?")
        return echelon, new

    @cached_property
    def other_zeros(self) -> int:
        """How many zeros the kernel has in the closed disk apart from 0 and 1."""
        if self.zero_count is None:
            echelon = self._reduced[0]
            return echelon.free if echelon else len(self.symbols) - sum(map(len, self.rows.values()))
        at_origin = self.zeros_at_origin if is_small(self.equation) else 0
        return self.zero_count - len(self.equation.closed) - at_origin

    def zero_row(self, zero: sp.Expr) -> list[sp.Expr]:
        """The right side must vanish at a zero, or for a matrix kernel be orthogonal to its null vector."""
        equation, factor = self.equation, 1 / common_factor(self.equation)
        vectors = [equation.cleared(vector, factor) for vector in (*equation.boundary.values(), equation.forcing)]
        columns = [list(column) for column in zip(*map(self._times_adjugate, vectors))]
        if any(entry == 0 for row in self.cofactors[1] for entry in row):
            # In a reducible kernel, each column of the adjugate misses some of the zeros.
            columns = [[sp.Add(*((j + 1) * entry for j, entry in enumerate(row))) for row in zip(*columns)]]
        return [entry.xreplace({Z: zero}) for entry in columns[0]]

    @cached_property
    def solved(self) -> list[Element] | None:
        """The unknowns, in the kernel's zeros where need be. None if they are better left as they are."""
        equation = self.equation
        if len(self.symbols) > SHORT + equation.size or not is_small(equation) or not (echelon := self._reduced[0]):
            return None
        if echelon.free and not equation.iterated and echelon.free == self.other_zeros <= _MOST_ZEROS:
            echelon = echelon.copy()
            with suppress(TooLong):
                for zero in zero_symbols(self.other_zeros) or ():
                    echelon.add([self.field.convert(entry) for entry in self.zero_row(zero)])
        if echelon.free or (self.other_zeros and sum(x.size() for x in echelon.solution()) > _MOST_TERMS):
            return None
        return echelon.solution()

    @cached_property
    def values(self) -> list[Element]:
        return self.solved or [self.field.convert(symbol) for symbol in self.symbols]

    def at_one(self, order: int) -> list[Element]:
        """The Taylor coefficient at 1 of each phase's pgf."""
        if len(self._coefficients) <= order:
            recursion = Recursion(self.drift, exact_expansion(self.field), solve_exactly, order)
            self._coefficients = recursion.coefficients([*self.values, self.field.one])
        return self._coefficients[order]

    def right_side(self, values: list[sp.Expr]) -> list[sp.Expr]:
        vectors = [*self.equation.boundary.values(), self.equation.forcing]
        columns = zip(*(self.equation.cleared(vector) for vector in vectors))
        return [sp.Add(*(value * entry for value, entry in zip([*values, 1], column))) for column in columns]

    @cached_property
    def closed_forms(self) -> list[Partial]:
        """The pgf of each phase, by Cramer's rule."""
        values = [value.expression() for value in self.values]
        tops = zip(self._times_adjugate(self.right_side(values)), self.equation.row_factors)
        return [Partial("X", top * factor / self.cofactors[0]) for top, factor in tops]

    def written(self, phase: int, positive: list[sp.Expr]) -> sp.Expr:
        """The pgf of a phase as people read it, with what its terms share drawn out in front."""
        values = [printable(value, positive) for value in self.values]
        top = public(self._times_adjugate(self.right_side(values))[phase], self.field)
        return sp.factor_terms(top) * self.equation.row_factors[phase] / public(self.cofactors[0], self.field)

    def _written(self, row: list[sp.Expr]) -> sp.Eq:
        terms = [entry * public(symbol, self.field) for entry, symbol in zip(row, [*self.symbols, sp.S.One])]
        constant = sp.Add(*(term for term, symbol in zip(terms, [*self.symbols, 1]) if symbol == 1))
        return equals(sp.Add(*(term for term, symbol in zip(terms, self.symbols) if symbol != 1)), -constant)

    def conditions(self) -> dict[str, list[sp.Eq]]:
        """All the conditions by kind, written out."""
        rows = self._reduced[1]
        written = {kind: [self._written([printable(x) for x in row]) for row in group] for kind, group in rows.items()}
        zeros = zero_symbols(self.other_zeros) if self.other_zeros >= 0 else []
        if is_small(self.equation) and not self.equation.iterated:
            for zero in [indexed("z")(ZERO_INDEX)] if zeros is None else zeros:
                row = [public(entry, self.field) for entry in self.zero_row(zero)]
                written.setdefault("zeros", []).append(self._written(row))
        return {kind: [line for line in lines if line.lhs != 0] for kind, lines in written.items()}
