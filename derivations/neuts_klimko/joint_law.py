"""Neuts and Klimko (1973), sections 2 to 4: the joint law of the queue and the residual service time.

The paper does not say whether the place that a departure frees can be taken in the same slot. Its equations are held
against the exact solution of one small queue, at every index that they are stated for. (1) to (6) need the departure
to come first, and (7) the arrivals.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cache

import sympy as sp

import workbench as wb
from derivations.audit import Audit, Claim, Finding

ROOM, LONGEST, BATCH = 6, 3, 3
"""The paper's L_1, L_2 and K."""
ARRIVALS = [sp.Rational(weight, 17) for weight in (11, 3, 1, 2)]
SERVICE = [sp.Rational(weight, 11) for weight in (0, 5, 2, 4)]
Sides = Iterable[tuple[str, sp.Expr, sp.Expr]]
"""The indices in words, the left side and the right side."""


def small(event_order: str) -> wb.Model:
    return wb.model(
        "finite-discrete", system_size=ROOM, arrivals=str(ARRIVALS), service=str(SERVICE), event_order=event_order
    )


def span(first: int, last: int) -> range:
    return range(first, last + 1)


def arriving(count: int) -> sp.Expr:
    """The paper's p."""
    return ARRIVALS[count] if 0 <= count <= BATCH else sp.S.Zero


def at_least(count: int) -> sp.Expr:
    return 1 - sum(arriving(fewer) for fewer in range(count))


def matrix(entry: Callable[[int, int], sp.Expr]) -> sp.Matrix:
    """The paper counts rows and columns from 1."""
    return sp.Matrix(ROOM, ROOM, lambda row, column: entry(int(row) + 1, int(column) + 1))


A = matrix(lambda i, j: arriving(j - i) if j < ROOM else at_least(j - i))
B = matrix(lambda i, j: A[i - 2, j - 1] if i > 1 else arriving(j) / (1 - arriving(0)))
Q = sum((SERVICE[nu] * A ** (nu - 1) for nu in span(1, LONGEST)), sp.zeros(ROOM)) * B


class Solved:
    """The exact solution. Called with i and j, it is the paper's P(i, j)."""

    def __init__(self, model: wb.Model) -> None:
        self.solution = model.solve()
        self.exact: Callable[[str], sp.Expr] = cache(lambda measure: self.solution.value(measure).exact)

    def __call__(self, i: int, j: int) -> sp.Expr:
        return self.exact(f"residual_service.pmf({j})") * self.exact(f"queue_given_residual_{j}.pmf({i})")

    def row(self, j: int) -> sp.Matrix:
        return sp.Matrix([[self(i, j) for i in span(1, ROOM)]])


solved = cache(Solved)


@dataclass(frozen=True)
class Equations(Claim):
    """A printed equation with indices. It "agrees" if its sides are the same fraction for all of them."""

    what: str
    sides: Callable[[Solved], Sides]
    _: KW_ONLY
    verdict: str = "agrees"

    def run(self, audit: Audit) -> Finding:
        cases = list(self.sides(solved(self.model or audit.model)))
        faults = [f"{at}: {float(left):.9g} against {float(right):.9g}" for at, left, right in cases if left != right]
        summary = f"The sides differ in {len(faults)} of {len(cases)} cases."
        return Finding("refuted" if faults else "agrees" if cases else "undecided", "\n".join([summary, *faults[:3]]))


def entries(name: str, left: sp.Matrix, right: sp.Matrix) -> Sides:
    return [(f"{name}, entry {place}", *pair) for place, pair in enumerate(zip(left, right, strict=True), 1)]


def empty(law: Solved) -> Sides:
    yield "i = 0", law(0, 0), arriving(0) * (law(1, 1) + law(0, 0))


def fresh(law: Solved, i: int, j: int) -> sp.Expr:
    return SERVICE[j] / SERVICE[LONGEST] * law(i, LONGEST)


def ageing(sizes: range, first: Callable[[int], int]) -> Callable[[Solved], Sides]:
    """(1b) and (1c), which differ in the first index of their sum."""
    return lambda law: (
        (
            f"i = {i}, j = {j}",
            law(i, j),
            sum(arriving(i - nu) * law(nu, j + 1) for nu in span(first(i), i)) + fresh(law, i, j),
        )
        for i in sizes
        for j in span(1, LONGEST - 1)
    )


def ageing_when_full(law: Solved) -> Sides:
    for j in span(1, LONGEST - 1):
        filling = sum(at_least(nu) * law(ROOM - nu, j + 1) for nu in span(1, BATCH))
        yield f"j = {j}", law(ROOM, j), law(ROOM, j + 1) + filling + fresh(law, ROOM, j)


def starting_short(shift: int) -> Callable[[Solved], Sides]:
    """(1e), with its sum from 0 to i moved up by `shift`."""

    def sides(law: Solved) -> Sides:
        for i in span(1, BATCH):
            after_idling = arriving(0) * arriving(i) / (1 - arriving(0)) * law(1, 1)
            at_once = sum(arriving(i - nu + 1) * law(nu, 1) for nu in span(shift, i + shift))
            yield f"i = {i}", law(i, LONGEST), SERVICE[LONGEST] * (after_idling + at_once)

    return sides


def starting_long(law: Solved) -> Sides:
    for i in span(BATCH + 1, ROOM - 1):
        at_once = sum(arriving(i - nu + 1) * law(nu, 1) for nu in span(i - BATCH + 1, i + 1))
        yield f"i = {i}", law(i, LONGEST), SERVICE[LONGEST] * at_once


def starting_when_full(law: Solved) -> Sides:
    filling = sum(at_least(nu) * law(ROOM - nu + 1, 1) for nu in span(1, BATCH))
    yield f"i = {ROOM}", law(ROOM, LONGEST), SERVICE[LONGEST] * filling


def total(law: Solved) -> Sides:
    yield "the total", law(0, 0) + sum(sum(law.row(j)) for j in span(1, LONGEST)), sp.S.One


def one_step(law: Solved) -> Sides:
    last = law.row(LONGEST)
    for j in span(1, LONGEST - 1):
        yield from entries(f"j = {j}", law.row(j), law.row(j + 1) * A + SERVICE[j] / SERVICE[LONGEST] * last)
    yield from entries(f"j = {LONGEST}", last, SERVICE[LONGEST] * law.row(1) * B)


def from_last_phase(law: Solved) -> Sides:
    for j in span(1, LONGEST - 1):
        steps = sum((SERVICE[nu] * A ** (nu - j) for nu in span(j, LONGEST)), sp.zeros(ROOM))
        yield from entries(f"j = {j}", law.row(j), law.row(LONGEST) * steps / SERVICE[LONGEST])


def invariance(law: Solved) -> Sides:
    return entries(f"j = {LONGEST}", law.row(LONGEST), law.row(LONGEST) * Q)


def recursion(law: Solved) -> Sides:
    found = [sp.S.One]
    for last in range(ROOM - 1):
        inflow = sum(found[nu] * Q[nu, last] for nu in range(last))
        found.append((found[last] * (1 - Q[last, last]) - inflow) / Q[last + 1, last])
    return entries("t", law.row(LONGEST) / law(1, LONGEST), sp.Matrix([found]))


def waiting(law: Solved) -> Sides:
    z = sp.Symbol("z")
    service = sum(chance * z**j for j, chance in enumerate(SERVICE))
    busy = sum(law(i, j) * z**j * service ** (i - 1) for i in span(1, ROOM) for j in span(1, LONGEST))
    polynomial = sp.Poly(law(0, 0) + busy, z)
    return [
        (f"j = {j}", law.exact(f"virtual_waiting_time.pmf({j})"), polynomial.nth(j)) for j in span(0, ROOM * LONGEST)
    ]


def losses(law: Solved, freed: int = 0) -> Sides:
    found = {
        j: sum(
            arriving(k) * law(ROOM - k + j + freed * (nu == 1), nu) for k in span(j, BATCH) for nu in span(1, LONGEST)
        )
        for j in span(1, BATCH)
    }
    found[0] = 1 - sum(found.values())
    return [(f"j = {j}", law.exact(f"lost.pmf({j})"), chance) for j, chance in found.items()]


ARRIVALS_FIRST = small("arrivals-first")
AUDIT = Audit(
    "The queue and the residual service time in a finite room",
    small("departure-first"),
    derived=["load"],
    claims=[
        Equations("(1a)", "P(0, 0)", empty),
        Equations("(1b)", "P(i, j)", ageing(span(1, BATCH), lambda i: 0)),
        Equations("(1c)", "P(i, j)", ageing(span(BATCH + 1, ROOM - 1), lambda i: i - BATCH)),
        Equations("(1d)", "P(L_1, j)", ageing_when_full),
        Equations(
            "(1e)",
            "P(i, L_2)",
            starting_short(0),
            verdict="refuted",
            note="The sum over ν is printed from 0 to i. It must run from 1 to i + 1, as the matrix B has it.",
            scanning=True,
        ),
        Equations("(1e), summed from 1 to i + 1", "P(i, L_2)", starting_short(1)),
        Equations("(1f)", "P(i, L_2)", starting_long),
        Equations("(1g)", "P(L_1, L_2)", starting_when_full),
        Equations("(1h)", "the total probability", total),
        Equations("(2)", "the vectors P_j", one_step),
        Equations("(3)", "the vectors P_j", from_last_phase),
        Equations("(4), with the last line of (3)", "the matrix Q", invariance),
        Equations("(5)", "the ratios t_k", recursion),
        Equations("(6)", "`virtual_waiting_time.pmf(j)`", waiting),
        Equations(
            "(7), in the model of (1)",
            "`lost.pmf(j)`",
            losses,
            verdict="refuted",
            note="In (1g) a new customer can take the place that a departure frees, but (7) counts that customer as "
            "lost. The terms with ν = 1 need P(L_1 - k + j + 1, 1). As printed, (7) holds if arrivals come first.",
        ),
        Equations("(7), with the freed place", "`lost.pmf(j)`", lambda law: losses(law, freed=1)),
        Equations("(7), arrivals first", "`lost.pmf(j)`", losses, model=ARRIVALS_FIRST),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
