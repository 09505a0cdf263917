"""The steps that `derive` shows for the regenerative method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from workbench.display.steps import Step, equals
from workbench.solvers.protocol import Explanation
from workbench.solvers.regenerative.arrivals import LEVEL, entry
from workbench.solvers.regenerative.times import Services
from workbench.solvers.stability import stability_step
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.printable import printable, public
from workbench.transforms.portions import indexed
from workbench.transforms.stepwise import Recipe

if TYPE_CHECKING:
    from workbench.solvers.regenerative.cycle import Regenerative

_SHOWN_UP_TO, _LONGEST = 8, 400
_TIME, _DEPARTURES, _REMAINDER = map(indexed, "TNR")
_J, _K, _N, _S = sp.symbols("j k n s")

_CYCLE = (
    "In the mean busy cycle, n customers are present for the time T_n, and N_n departures leave n. After a departure"
    " that leaves j, n are present for the mean time A(j, n) before the next one. Each level is crossed upwards as"
    " often as downwards, and u(k, n) is the rate at which arrivals take the number from k to above n."
)
_REMAINDERS = (
    "R_n(s) is T_n times the transform of the rest of the service while n are present, and v(k, n) is the rate of"
    " jumps from k to n. A transform has no pole at s = u(n, n), which fixes N_n and so the A(j, n)."
)
_SUMMED = (
    "Summing over all levels gives the generating function N(z) of the departures. The kernel has no zero in the"
    " closed unit disk but 1, where both sides vanish. So the unknowns come from the recursion."
)


def working(cycle: Regenerative, field: Field) -> Explanation:
    recursion = [
        equals(_TIME(_N), sp.Sum(_DEPARTURES(_J) * sp.Function("A")(_J, _N), (_J, 0, _N))),
        equals(_DEPARTURES(_N), sp.Sum(_TIME(_K) * sp.Function("u")(_K, _N), (_K, 0, _N))),
    ]
    steps = [Step("Busy cycle", _CYCLE, recursion)]
    if isinstance(cycle.times, Services):
        steps.append(Step("Rest of the service", _REMAINDERS, _remainders(cycle.times, field)))
    steps.append(stability_step(cycle.slacks, field, "At high levels, fewer must arrive than can be served."))
    if cycle.bounded:
        top = cycle.size - 1 if cycle.arrivals.sized else cycle.arrivals.room
        times = sp.Sum(_TIME(_N), (_N, 0, top))
        equation = equals(sp.Function("P")(Z), sp.Sum(_TIME(_N) * Z**_N, (_N, 0, top)) / times)
        reason = "The number present is bounded, so the pgf is a polynomial and has no kernel."
        steps.append(Step("Functional equation", reason, [equation]))
        kernel = sp.S.One
    else:
        kernel, equation, lines = _summed(cycle, field)
        steps.append(Step("Functional equation", _SUMMED, lines))
    known = _unknowns(cycle, field)
    reason = "A cycle has one departure that leaves nobody, and one idle period. Each further level follows in turn."
    steps.append(Step("Boundary conditions", reason, known))
    count = cycle.size if cycle.arrivals.sized else 0
    unknowns = [sp.Symbol(f"T_{n}") for n in range(count)] or [_TIME(_N)]
    return Explanation(equation, kernel, unknowns, [*known, *recursion], steps)


def _remainders(services: Services, field: Field) -> list[sp.Eq]:
    service = public(services.laws[0](_S), field) if services.listed == 1 else indexed("S")(_N, _S)
    inflow = sp.Sum(_REMAINDER(_K, _S) * sp.Function("v")(_K, _N), (_K, 0, _N - 1))
    change = _DEPARTURES(_N - 1) - _DEPARTURES(_N) * service - inflow
    return [
        equals(_REMAINDER(0, _S), _TIME(0) * service.subs(_N, 0)),
        equals(_REMAINDER(_N, _S) * (_S - sp.Function("u")(_N, _N)), change),
    ]


def _summed(cycle: Regenerative, field: Field) -> tuple[sp.Expr, sp.Eq, list[sp.Eq]]:
    """With few boundary levels their terms are written out. With many, they are called B(z)."""
    steps, departures = Recipe(), sp.Function("N")(Z)
    sides = cycle.times.kernel_equation(cycle, steps)
    times = cycle.times.times(cycle, steps, departures)
    names = {cycle.time(n): sp.Symbol(f"T_{n}") for n in range(1, cycle.size)}
    names |= {cycle.departures(n): sp.Symbol(f"N_{n}") for n in range(1, cycle.size)}

    def written(expression: sp.Expr) -> sp.Expr:
        needed = steps if cycle.size <= _SHOWN_UP_TO else dict(list(steps.items())[:1])
        return public(Recipe({**needed, sp.Dummy(): expression}).written_out().xreplace(names), field)

    kernel = written(sides[0])
    if cycle.size > _SHOWN_UP_TO:
        equation = equals(departures * kernel, sp.Function("B")(Z))
        return kernel, equation, [equation]
    equation = equals(departures * kernel, written(sides[1]))
    return kernel, equation, [equation, equals(sp.Function("T")(Z), written(times))]


def _unknowns(cycle: Regenerative, field: Field) -> list[sp.Eq]:
    arrivals = cycle.arrivals
    if not arrivals.sized:
        batch, size = arrivals.batches[0], sp.Symbol("k")
        offered = entry(arrivals.rates, 0).xreplace({LEVEL: 0})
        single = batch.source.support.greatest == batch.source.support.least == 1
        fitting = 1 if single else sp.Sum(indexed("g")(size), (size, 1, arrivals.room))
        return [equals(_DEPARTURES(0), 1), equals(_TIME(0), 1 / (public(offered, field) * fitting))]
    count = min(cycle.size, _SHOWN_UP_TO) if cycle.run.elementary else 1
    values = (printable(field.convert(cycle.time(n))) for n in range(count))
    short = [equals(sp.Symbol(f"T_{n}"), value) for n, value in enumerate(values) if sp.count_ops(value) < _LONGEST]
    return [equals(sp.Symbol("N_0"), 1), *short]
