"""Neuts and Klimko (1973), section 5: the queue that a departure leaves behind.

These equations are exact if the arrivals of a slot come before its departure. Those of section 2 have the other order.
"""

from collections.abc import Callable
from functools import cache

import sympy as sp

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.neuts_klimko.joint_law import (
    ARRIVALS,
    ARRIVALS_FIRST,
    BATCH,
    LONGEST,
    ROOM,
    SERVICE,
    A,
    Equations,
    Sides,
    Solved,
    arriving,
    entries,
    matrix,
    small,
    span,
)


@cache
def joining(k: int, i: int, count: int) -> sp.Expr:
    """The paper's θ_k(i, ν), from its definition: so many join in k slots without a departure."""
    return _joined(k, i).exact(f"X.pmf({count})") if count >= 0 else sp.S.Zero


@cache
def _joined(k: int, i: int) -> Solved:
    return Solved(wb.model(f"X' = min(sum({k}, A), {ROOM - i})", A=str(ARRIVALS)))


def by_entry(i: int, j: int) -> sp.Expr:
    """(8), with states from 0."""
    starts = {i: sp.S.One} if i else {h: arriving(h) / (1 - arriving(0)) for h in span(1, BATCH)}
    return sum(SERVICE[k] * chance * joining(k, h, j - h + 1) for k in span(1, LONGEST) for h, chance in starts.items())


def invariance(transitions: sp.Matrix, law: Solved) -> Sides:
    left = sp.Matrix([[law.exact(f"queue_at_departure.pmf({j})") for j in range(ROOM)]])
    return [*entries("the stationary law", left, left * transitions), ("its total", sum(left), sp.S.One)]


def embedded(law: Solved) -> Sides:
    return invariance(sp.Matrix(ROOM, ROOM, by_entry), law)


def powers(law: Solved) -> Sides:
    for k in span(1, LONGEST):
        found = sp.Matrix([[joining(k, i, j - i) for j in span(1, ROOM)] for i in span(1, ROOM)])
        yield from entries(f"k = {k}", found, A**k)


def first_slot(law: Solved) -> Sides:
    for i in span(1, ROOM):
        for j in span(0, ROOM - 1):
            printed = sp.S.Zero
            if 0 <= j - i + 1 <= BATCH and j <= ROOM - 2:
                printed = arriving(j - i + 1)
            elif i >= ROOM - BATCH and j == ROOM - 1:
                printed = sum(arriving(nu) for nu in span(ROOM - i, BATCH))
            yield f"i = {i}, j = {j}", joining(1, i, j - i + 1), printed


def next_slot(law: Solved) -> Sides:
    for k in span(1, LONGEST - 1):
        for i in span(1, ROOM):
            for j in span(0, ROOM - 2):
                printed = sum(joining(k, i, nu - i + 1) * arriving(j - nu) for nu in span(max(0, j - BATCH), j))
                yield f"k = {k}, i = {i}, j = {j}", joining(k + 1, i, j - i + 1), printed
            printed = sum(
                joining(k, i, nu - i) * arriving(h) for nu in span(ROOM - BATCH, ROOM) for h in span(ROOM - nu, BATCH)
            )
            yield f"k = {k}, i = {i}, full", joining(k + 1, i, ROOM - i), printed


def compact(offset: int) -> Callable[[Solved], Sides]:
    """(12), with the ones of C so far right of its diagonal. The batch law is in row 1, as (8) requires."""
    starts = matrix(lambda i, j: int(i == 1) * arriving(j) / (1 - arriving(0)) + int(j - i == offset))
    during = sum((SERVICE[k] * A**k for k in span(1, LONGEST)), sp.zeros(ROOM))
    return lambda law: invariance(starts * during, law)


def same_laws(law: Solved) -> Sides:
    for j in span(0, ROOM):
        yield f"j = {j}", law.exact(f"queue_at_departure.pmf({j})"), law.exact(f"queue.pmf({j})")


AUDIT = Audit(
    "The queue at departures in a finite room",
    ARRIVALS_FIRST,
    derived=["load"],
    claims=[
        Equations(
            "(8), in the model of (1)",
            "the matrix T",
            embedded,
            model=small("departure-first"),
            verdict="refuted",
            note="In (1g) a departure can leave L_1 customers behind, since its place is taken at once. (8) allows "
            "L_1 - 1 at most, and so gets the other probabilities right only up to a factor. It holds if arrivals come "
            "first, so sections 2 and 5 describe different queues.",
        ),
        Equations("(8), arrivals first", "the matrix T", embedded),
        Equations("(9)", "θ_k", powers),
        Equations("(10)", "θ_1", first_slot),
        Equations("(11)", "θ_k", next_slot),
        Equations(
            "(12)",
            "the matrix T",
            compact(1),
            verdict="refuted",
            note="The ones of C are printed at (i - 1, i), and belong at (i, i - 1). Its other entries are printed as "
            "C_ij, and were read as C_1j.",
            scanning=True,
        ),
        Equations("(12), with the ones at (i, i - 1)", "the matrix T", compact(-1)),
        Equations(
            "The remark on single arrivals, in a finite room",
            "`queue_at_departure.pmf(j)`",
            same_laws,
            model=wb.model("finite-discrete", system_size=ROOM, arrivals="[2/3, 1/3]", service=str(SERVICE)),
            verdict="refuted",
            note="With single arrivals the queue is said to have the same law at departures as at slot boundaries. "
            "The remark is about the unbounded queue, and does not carry over to the finite one of this paper.",
        ),
        Formula(
            "The remark on single arrivals, in an unbounded room",
            "queue_at_departure.pgf",
            "queue(z)",
            model=wb.model("geo-g1", arrivals="bernoulli(p)"),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
