"""Van Leeuwaarden (2005), Tables 6.1 and 6.2: the mean and the variance with their bounds.

Each group of five printed columns is two rows here: one for the bounds (6.4) or (6.6), and one for the new bounds and
the true value. The laws are Poisson and those of Examples 6.7.4 to 6.7.6.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Finding, Table


@dataclass(frozen=True)
class LongTable(Table):
    """A table with too many faults to name in a verdict. That counts them, and the evidence shows only those cells."""

    def run(self, audit: Audit) -> Finding:
        cells = super().run(audit).evidence.cells
        rows = self.path.read_text(encoding="utf-8").splitlines()
        faults = [cell for cell in cells if cell.verdict != "correct"]
        counts = sorted(Counter(cell.verdict for cell in faults).items(), reverse=True)
        verdict = ", ".join(f"{count} {kind}" for kind, count in counts)
        lines = [f"{rows[cell.row]}: {cell.measure} is {cell.value}, not {cell.printed}" for cell in faults]
        return Finding(f"{verdict} of {len(cells)} cells" if faults else "correct", "\n".join([rows[0], *lines]))


AUDIT = Audit(
    "Tables of bounds on the mean and the variance",
    wb.model("bulk-service", arrivals="poisson(theta*s)"),
    derived=["load"],
    claims=[
        LongTable(
            "Table 6.1",
            Path(__file__).with_name("table_6_1.csv"),
            verdict="30 wrong of 200 cells",
            note="27 of the faults are among the true values and new bounds for Poisson arrivals. Four of those means "
            "are at most the mean of the arrivals, and two disagree with Table 4.3. The other three faults are one "
            "digit each.",
        ),
        LongTable(
            "Table 6.2",
            Path(__file__).with_name("table_6_2.csv"),
            verdict="32 wrong, 18 last-digit of 200 cells",
            note="Most true values and new bounds for Poisson arrivals are off, and two disagree with Table 4.3. Five "
            "cells for the lower bound (6.6) repeat the new bound, although (6.6) is the sharper there. Many last "
            "digits are cut off instead of rounded.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
