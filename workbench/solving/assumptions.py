"""What a derivation takes for granted about the values that it was not given."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from workbench.equations.expressions import Expression, Total
from workbench.equations.system import System
from workbench.symbolic.nodes import missing_values


def assumptions_of(system: System) -> list[str]:
    """One sentence for each kind of value that is still open. Together they make every possible step occur."""
    laws = {name: law for name, law in system.inputs.laws.items() if law.base == 1 and missing_values(law.handle)}
    open_laws = [*laws, *(", ".join(names) for names, law in system.inputs.joint.items() if missing_values(law.handle))]
    rates = _symbols(move.rate for move in system.moves)
    sizes = _symbols(outcome for move in system.moves for outcome in move.outcomes)
    sentences = []
    if open_laws:
        sentences.append(
            f"Each value in the range of {_listed(open_laws)} has a positive probability, so a law without gaps in"
            " its range is aperiodic, and every state that the equations can lead to is reached."
        )
    if rates:
        sentences.append(f"Each rate that holds {_listed(sorted(rates))} is positive wherever it applies.")
    if sizes:
        sentences.append(f"Of {_listed(sorted(sizes))}, each is positive, and a size or a threshold is a whole number.")
    return sentences


def _symbols(parts: Iterable[Expression]) -> set[str]:
    """The names without a value in the expressions."""
    totals = (inner for part in parts for inner in part.parts() if isinstance(inner, Total))
    return missing_values(*(sp.S(number) for total in totals for number in (*total.factors, total.constant)))


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
