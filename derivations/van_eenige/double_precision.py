"""Van Eenige (1996), Tables 2.1 and 2.2: the same system solved with 53 bits and with enough bits.

Rounding errors depend on the machine and the solver, so the printed ones are no numbers to reproduce. What is checked
is whether the probabilities keep their five decimals. The scan lost the headings of Table 2.2, and some of its cells.
"""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial

from derivations.audit import Audit, Claim, Finding, Table
from derivations.van_eenige._bernoulli import long_green, short_green
from derivations.van_eenige._tables import WRONG, Fault, Row, path_of, rows_of, table
from workbench import Model
from workbench.checking.results import aligned

_UNIT = 1e-5


@dataclass(frozen=True)
class Breakdown(Table):
    """It holds if doubles miss a printed decimal here exactly when they do in the source's `column`."""

    _: KW_ONLY
    column: str
    verdict: str = "holds"

    def run(self, audit: Audit) -> Finding:
        model = self.model or audit.model
        report, length = model.solve().conditioning(), str(model.parameters["cycle_length"])
        lines, ours, theirs = [["j", "enough bits", "53 bits", "printed"]], [], []
        for row in rows_of(self.path):
            if row["C"] == length and row[self.column]:
                true, found = report.solutions[int(row["j"])]
                ours.append(abs(found - true))
                theirs.append(abs(complex(row[self.column].replace("i", "j")) - true))
                lines.append([row["j"], f"{true.real:.5f}", f"{found.real:.5f}{found.imag:+.5f}i", row[self.column]])
        verdict = "holds" if (max(ours) > _UNIT) == (max(theirs) > _UNIT) else "refuted"
        return Finding(verdict, f"{verdict}\n\n{aligned(lines)}\n\n{report}")


def probability(example: Callable[[int], Model], row: Row, column: str) -> float:
    return float(example(int(row["C"])).solve(8)["queue"].pmf(int(row["j"])))


def breakdown(number: str, example: Callable[..., Model], method: str, column: str, *lengths: int) -> Iterator[Claim]:
    for length in lengths:
        label, model = f"Table {number}, under {column}, for C = {length}", example(length, method)
        yield Breakdown(label, path_of(number), column=column, model=model, long=length > 40)


AUDIT = Audit(
    "Where double precision breaks down",
    short_green(10),
    derived=["queue.pgf"],
    claims=[
        *table(
            "2.1",
            partial(probability, short_green),
            ["Ex"],
            long=False,
            a=Fault(
                "two exact values",
                WRONG,
                "They repeat the real parts of the values from double precision.",
                scanning=True,
            ),
        ),
        *breakdown("2.1", short_green, "particular-solutions", "MPS", 20, 40),
        *table("2.2", partial(probability, long_green), ["Ex"], long=False),
        *breakdown("2.2", long_green, "generating-function", "GFT-a", 16, 40, 80),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
