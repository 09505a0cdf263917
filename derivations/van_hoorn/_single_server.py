"""What the audits of the single-server chapters share: the book's integrals by quadrature, and two kinds of claim."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm

import workbench as wb
from derivations.audit import SECONDS, Audit, Finding, Table
from derivations.recomputed import Agreement, Algorithm, Pair

FOLDER = Path(__file__).parent


def integral(function: Callable[[float], Any], end: float = np.inf) -> Any:
    return quad_vec(function, 0, end, epsabs=1e-14, epsrel=1e-13)[0]


def mean_times(generator: Any, tail: Callable[[float], float], end: float = 60) -> Any:
    """The matrix of the A_jn, by their definition: the integral of (1 - F(t)) exp(t Q)."""
    return integral(lambda t: tail(t) * expm(t * generator), end)


@dataclass(frozen=True)
class _Misprinted(Algorithm):
    """Its `pairs` take an argument, which says whether to run the corrected form."""

    def check(self, audit: Audit, text: str) -> Agreement:
        pairs: Callable[..., Iterable[Pair]] = self.pairs
        return Agreement(list(pairs(text == self.corrected)), self.tolerance)


def recomputed(label: str, left: str, printed: str, pairs: Callable[..., Iterable[Pair]], **options: Any) -> Algorithm:
    """A formula with integrals or indexed unknowns, transcribed into Python. With `corrected` it is a faulty one."""
    options.setdefault("tolerance", 1e-9)
    if "corrected" in options:
        return _Misprinted(label, left, printed, pairs=pairs, verdict="refuted", **options)
    return Algorithm(label, left, printed, pairs=pairs, **options)


@dataclass(frozen=True)
class PrintedTable(Table):
    """`columns` says what a header means. Where `counted`, so many cells are off that the verdict only counts them."""

    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    counted: bool = False

    def run(self, audit: Audit) -> Finding:
        result = wb.check_table(self.model or audit.model, self.path, columns=self.columns, seconds=SECONDS)
        faults = [cell for cell in result.cells if cell.verdict != "correct"]
        if self.counted:
            counts = sorted(Counter(cell.verdict for cell in faults).items())
            parts = [f"{verdict}: {count} of {len(result.cells)} cells" for verdict, count in counts]
        else:
            parts = [f"{cell.verdict}: row {cell.row} {cell.measure}" for cell in faults]
        return Finding("; ".join(parts) or "correct", result)
