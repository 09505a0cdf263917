"""The solver for a finite state space: elimination without subtraction, exact for rational data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq, fmpz

from workbench.display.steps import Step, equals
from workbench.equations.expressions import Expression
from workbench.equations.reach import negative_state
from workbench.equations.terms import Phase, Term
from workbench.equations.translation import Translation
from workbench.equations.weights import evident_sign
from workbench.numeric.chains.markov import long_run_law
from workbench.numeric.evaluation import ball, sign_of
from workbench.numeric.graphs import closed_classes, reachable
from workbench.numeric.precision import Store
from workbench.solvers.observing import observed_law, phase_name
from workbench.solvers.protocol import Analysis, Explanation
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Element, Field
from workbench.symbolic.nodes import Applied, Constant, Source, Z, sources_in
from workbench.symbolic.printable import public
from workbench.transforms.portions import mass_letter

Rows = dict[int, dict[Phase, sp.Expr]]
_CLOSED_FORMS_UP_TO, _WRITTEN_UP_TO, _MOST_BITS = 6, 30, 8000


class FiniteAnalysis(Analysis):
    shape, method = "finite", "elimination"

    def __init__(self, translation: Translation) -> None:
        self.translation, self.states = translation, list(translation.terms)
        self.letter = mass_letter(translation.phase_names[0]) if len(translation.phase_names) == 1 else "p"
        self.parameters = translation.system.parameters()
        self._field, self.store = Field(symbolic=False), Store()
        place = {state: index for index, state in enumerate(self.states)}
        rows = {place[state]: self._row(terms) for state, terms in translation.terms.items()}
        rows = _without_impossible_steps(rows, place)
        seen = reachable({i: {place.get(target, -1) for target in row} for i, row in rows.items()}, [0]) - {-1}
        for index in sorted(seen):
            if any(target not in place for target in rows[index]):
                raise negative_state(translation.phase_names, self.states[index])
        self.rows = {i: {place[target]: weight for target, weight in rows[i].items()} for i in sorted(seen)}
        self.masses = {i: _Mass(self, i) for i in sorted(set().union(*closed_classes(self.rows)))}

    def _row(self, terms: list[Term]) -> dict[tuple[int, ...], sp.Expr]:
        parts: dict[tuple[int, ...], list[sp.Expr]] = {}
        for term in terms:
            parts.setdefault(term.target, []).append(term.factor)
        row = {target: _sum(*factors) for target, factors in parts.items()}
        # Terms with signs can cancel, and a transition that cannot occur must not make a state look reachable.
        signed = {term.target for term in terms if term.poles or _is_negated(term.factor)}
        return {t: weight for t, weight in row.items() if not (t in signed and self._field.convert(weight).is_zero())}

    @cached_property
    def rational_law(self) -> dict[int, fmpq] | None:
        """If the data are rational, and the fractions will not be enormous."""
        values, denominator = {}, fmpz(1)
        for weight in dict.fromkeys(row[target] for row in self.rows.values() for target in sorted(row)):
            value = values[weight] = self._field.convert(weight).rational()
            if value is None or len(self.rows) * (denominator := denominator.lcm(value.q)).bit_length() > _MOST_BITS:
                return None
        return long_run_law(
            {i: {j: values[w] for j, w in row.items() if values[w]} for i, row in self.rows.items()}, fmpq(1)
        )

    @property
    def is_explicit(self) -> bool:
        return len(self.rows) <= _CLOSED_FORMS_UP_TO or self.rational_law is not None

    @cached_property
    def has_short_formulas(self) -> bool:
        weights = (weight for row in self.rows.values() for weight in row.values())
        return len(self.rows) <= _WRITTEN_UP_TO and len(set().union(*(w.atoms(Applied) for w in weights))) <= 6

    def formulas(self, field: Field) -> dict[int, Element]:
        def compute() -> dict[int, Element]:
            rows = {i: {j: field.convert(weight) for j, weight in row.items()} for i, row in self.rows.items()}
            return long_run_law(
                {i: {j: x for j, x in row.items() if not x.is_zero()} for i, row in rows.items()}, field.one
            )

        return field.remember((id(self), "law"), compute)

    def balls(self) -> dict[int, acb]:
        def compute() -> dict[int, acb]:
            weights = {weight: ball(weight).real for weight in {w for row in self.rows.values() for w in row.values()}}
            rows = {
                i: {j: weights[w] for j, w in row.items() if not weights[w].is_zero()} for i, row in self.rows.items()
            }
            return {state: acb(mass) for state, mass in long_run_law(rows, acb(1).real).items()}

        return self.store.get("law", compute)

    def observe(self, expression: Expression) -> Source:
        masses = {self.states[index]: mass.handle for index, mass in self.masses.items()}
        terms = self.translation.observed(expression, list(masses))
        light = all(source.finite_moments == float("inf") for source in sources_in(*(term.factor for term in terms)))
        return observed_law(terms, lambda term: masses[term.source], opaque=light and not self.is_explicit)

    def working(self, field: Field) -> Explanation:
        names, rates = self.translation.phase_names, self.translation.system.continuous_time
        variables = [Z] if len(names) == 1 else [sp.Symbol(f"z{place + 1}") for place in range(len(names))]
        pgf = sp.Function(names[0] if len(names) == 1 else "P")(*variables)
        unknowns = {index: sp.Symbol(phase_name(self.letter, self.states[index])) for index in self.masses}
        powers = {index: sp.Mul(*(z**k for z, k in zip(variables, self.states[index]))) for index in self.rows}
        balance = [equals(sp.Add(*unknowns.values()), 1)]
        right = sp.Add(*(unknown * powers[index] for index, unknown in unknowns.items()))
        if len(unknowns) <= _WRITTEN_UP_TO:
            flows = {
                i: {j: public(weight, field) for j, weight in self.rows[i].items() if j in unknowns} for i in unknowns
            }
            for j, unknown in unknowns.items():
                inflow = sp.Add(*(unknowns[i] * row[j] for i, row in flows.items() if j in row))
                balance.insert(-1, equals(unknown * (sp.Add(*flows[j].values()) if rates else 1), inflow))
            if not rates:
                right = sp.Add(
                    *(unknowns[i] * sp.Add(*(w * powers[j] for j, w in row.items())) for i, row in flows.items())
                )
        equation = equals(pgf, right)
        reason = (
            "The state is bounded, so the pgf is a polynomial and has no kernel. Its coefficients are the unknowns."
        )
        solved = f"There is one for each of the {len(unknowns)} recurrent states. They are solved without subtracting."
        steps = [
            Step("Functional equation", reason, [equation]),
            stability_step([], field, ""),
            Step("Balance equations", solved, balance),
        ]
        return Explanation(equation, sp.S.One, list(unknowns.values()), balance, steps)

    def meanings(self) -> dict[str, Any]:
        return {mass.name: mass for mass in self.masses.values()}


def _without_impossible_steps(rows: Rows, place: Mapping[Phase, int]) -> Rows:
    """A weight that may be 0 is settled exactly, unless the other steps already lead everywhere that it could."""
    certain = {i: {t: weight for t, weight in row.items() if evident_sign(weight)} for i, row in rows.items()}

    def outline(steps: Rows) -> tuple[set[int], list[list[int]]]:
        edges = {i: {place.get(target, -1) for target in row} for i, row in steps.items()}
        edges[-1] = set()  # a negative state
        seen = reachable(edges, [0])
        return seen, sorted(map(sorted, closed_classes({i: edges[i] for i in seen})))

    if sum(map(len, certain.values())) == sum(map(len, rows.values())) or outline(certain) == outline(rows):
        return rows
    doubtful = {weight for row in rows.values() for weight in row.values() if not evident_sign(weight)}
    zero = {weight for weight in doubtful if sign_of(weight, "whether a transition can occur") == 0}
    return {i: {t: weight for t, weight in row.items() if weight not in zero} for i, row in rows.items()}


@lru_cache(maxsize=1 << 16)
def _sum(*factors: sp.Expr) -> sp.Expr:
    """The rows of a finite queue are mostly shifts of one another."""
    return sp.Add(*factors)


@lru_cache(maxsize=1 << 16)
def _is_negated(factor: sp.Expr) -> bool:
    return bool(factor.as_coeff_Mul()[0] < 0)


class _Mass(Constant):
    """The stationary probability of one state."""

    proof = "elimination is finite, and runs on fractions or balls"

    def __init__(self, analysis: FiniteAnalysis, index: int) -> None:
        super().__init__(phase_name(analysis.letter, analysis.states[index]))
        self.analysis, self.index = analysis, index

    def ingredients(self) -> Iterable[sp.Expr]:
        return self.analysis.parameters

    @property
    def elementary(self) -> bool:  # type: ignore[override]
        return self.analysis.is_explicit

    def exact(self, field: Field) -> Element:
        analysis = self.analysis
        if analysis.rational_law is not None:
            return field.number(analysis.rational_law.get(self.index, 0))
        if analysis.is_explicit or (field.symbolic and analysis.has_short_formulas):
            return analysis.formulas(field).get(self.index, field.zero)
        return super().exact(field)

    def ball(self) -> acb:
        analysis = self.analysis
        return acb((analysis.rational_law or analysis.balls()).get(self.index, 0))
