"""Van Leeuwaarden (2005), section 4.5: Tables 4.1 and 4.2, the roots and the errors of their Fourier series."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Claim, Table
from derivations.recomputed import RecomputedTable
from workbench.numeric.evaluation import ball
from workbench.numeric.precision import working_bits
from workbench.solving.reports.root_curve import RootCurve

FOLDER = Path(__file__).parent
POISSON = wb.model("bulk-service", capacity=10, arrivals="poisson(8)")
BINOMIAL = wb.model("bulk-service", capacity=10, arrivals="binomial(16, 1/2)")


@cache
def curve_of(model: wb.Model) -> RootCurve:
    return model.solve().root_curve()


@cache
def root(model: wb.Model, index: int, method: str, terms: int | None = None) -> complex:
    """All the roots of a model share one curve, since tracing it takes most of the time."""
    with working_bits(512 if terms else 128):
        real, imaginary = (float(ball(part).real) for part in curve_of(model).root(index, method, terms))
    return complex(real, imaginary)


def distance(model: wb.Model, terms: int, index: int) -> float:
    return abs(root(model, index, "fourier-roots", terms) - root(model, index, "fixed-point"))


def tables(number: int, model: wb.Model, true: str) -> Iterator[Claim]:
    yield Table(
        f"Table 4.{number}, roots",
        FOLDER / f"table_4_{number}_roots.csv",
        model=model.with_values(method="fixed-point", root_index=0),
        verdict="last-digit: row 5 root_imag",
        note=f"For k = 4 the imaginary part is {true}, just above halfway, and it is printed rounded down.",
    )
    yield RecomputedTable(
        f"Table 4.{number}, errors, cut instead of rounded",
        FOLDER / f"table_4_{number}_errors.csv",
        columns={f"L={terms}": partial(distance, model, terms) for terms in (10, 20, 50)},
        cut=True,
    )


AUDIT = Audit(
    "The roots by iteration and by their Fourier series",
    POISSON,
    derived=["queue.pgf"],
    claims=[*tables(1, POISSON, "0.16670452"), *tables(2, BINOMIAL, "0.09659055")],
)

if __name__ == "__main__":
    AUDIT.show()
