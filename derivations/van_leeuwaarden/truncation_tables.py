"""Van Leeuwaarden (2005), section 4.5: Tables 4.3 to 4.5, the queue length from series that are cut off.

Each column is computed with the cuts that the source states, so that their errors are not taken for misprints.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.stats import poisson

import workbench as wb
from derivations.audit import Audit, Table
from derivations.recomputed import RecomputedTable
from derivations.van_leeuwaarden.root_tables import BINOMIAL, FOLDER, root

FACTOR = "0.1 + 0.15*z + 0.2*z^2 + 0.2*z^3 + 0.15*z^4 + 0.1*z^5 + 0.05*z^6 + 0.01*z^7 + 0.01*z^8 + 0.03*z^10"  # (4.48)
POLYNOMIAL = wb.model("bulk-service", capacity=30, arrivals=f"({FACTOR})^6")


def poisson_cumulant(rate: int, order: int) -> float:
    """(2.39) or (2.40) for s = 10, with l up to 30 and j up to 300."""
    j = np.arange(301)
    sums = (np.maximum(j - 10 * term, 0) ** order @ poisson.pmf(j, term * rate) / term for term in range(1, 31))
    return rate + float(sum(sums))


def masses(model: wb.Model) -> list[float]:
    law = wb.law(model.parameters["arrivals"])
    return [float(mass) for mass in law.pgf.as_poly().all_coeffs()[::-1]]


@cache
def by_inner_roots(model: wb.Model, terms: int) -> NDArray[np.float64]:
    """x_0 to x_{s-1} by (2.12), with the roots from so many terms of (4.2)."""
    s, mean = model.parameters["capacity"], sum(j * mass for j, mass in enumerate(masses(model)))
    roots = np.array([root(model, k, "fourier-roots", terms) for k in range(1, s)])
    symmetric, product = [*np.poly(-roots), 0], np.prod(roots - 1)
    return np.real(
        [(-1) ** (j + 2) * (s - mean) * (symmetric[s - j] + symmetric[s - j - 1]) / product for j in range(s)]
    )


@cache
def by_outer_roots(model: wb.Model, terms: int) -> NDArray[np.float64]:
    """x_0 to x_100 by (2.28) and (2.30), with the roots from so many terms of (4.5)."""
    a = masses(model)
    count = len(a) - 1 - model.parameters["capacity"]
    roots = np.array([root(model, k, "fourier-outer-roots", terms) for k in range(count)])
    residues = np.array([np.prod(1 - roots) / np.prod(pole - np.delete(roots, i)) for i, pole in enumerate(roots)])
    return np.convolve(a, [-np.sum(residues / roots ** (n + 1)).real for n in range(101)])


AUDIT = Audit(
    "The queue length from series that are cut off",
    BINOMIAL,
    derived=["queue.pgf"],
    claims=[
        RecomputedTable(
            "Table 4.3, by (2.39) and (2.40)",
            FOLDER / "table_4_3_series.csv",
            columns={
                "(2.39)": lambda rate: poisson_cumulant(rate, 1),
                "(2.40)": lambda rate: poisson_cumulant(rate, 2),
            },
        ),
        Table("Table 4.4, as quoted from Chaudhry and Kim", FOLDER / "table_4_4_quoted.csv", model=POLYNOMIAL),
        RecomputedTable(
            "Table 4.4, by (2.12), for j < 30",
            FOLDER / "table_4_4_roots.csv",
            columns={"(2.12)": lambda j: by_inner_roots(POLYNOMIAL, 50)[j] if j < 30 else None},
            verdict="last-digit: (2.12) in row 2; wrong: (2.12) in rows 3, 4, 5, 6, 7, 8, 9, 10, 11, 12",
            note="The column is meant to show the errors that roots from 50 terms cause. Such roots give errors of a"
            " like size, but not these numbers. (2.12) ends at j = 29, and the source does not say how it went on.",
        ),
        RecomputedTable(
            "Table 4.4, by (2.30)",
            FOLDER / "table_4_4_roots.csv",
            columns={"(2.30)": lambda j: by_outer_roots(POLYNOMIAL, 50)[j]},
            verdict="last-digit: (2.30) in row 2; wrong: (2.30) in rows 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14",
            note="The column is closer to the true probabilities than the stated 50 terms of (4.5) allow. With 150"
            " terms, every cell is reproduced.",
        ),
        RecomputedTable(
            "Table 4.4, by (2.30), with 150 terms for the stated 50",
            FOLDER / "table_4_4_roots.csv",
            columns={"(2.30)": lambda j: by_outer_roots(POLYNOMIAL, 150)[j]},
        ),
        Table(
            "Table 4.4, by (2.41)",
            FOLDER / "table_4_4_series.csv",
            model=POLYNOMIAL.with_values(method="spitzer-series", terms=50),
        ),
        Table(
            "Table 4.5, by (2.41)",
            FOLDER / "table_4_5_series.csv",
            model=BINOMIAL.with_values(method="spitzer-series", terms=10),
            verdict="last-digit: row 5 queue.pmf(j); wrong: row 6 queue.pmf(j); last-digit: row 16 queue.pmf(j);"
            " wrong: row 20 queue.pmf(j)",
            note="x_70(10) and x_70(30) are both 4 too high in the last digit: they should be 0.01219937e-27 and"
            " 0.19133600e-27. In x_50(10) and x_10(30) the last digit is cut instead of rounded.",
        ),
        RecomputedTable(
            "Table 4.5, by (2.30)",
            FOLDER / "table_4_5_roots.csv",
            columns={"(2.30)": lambda j: by_outer_roots(BINOMIAL, 50)[j]},
            verdict="wrong: (2.30) in rows 1, 2, 3, 4, 5, 6, 7",
            note="The stated 50 terms of (4.5) give errors of up to 2.7%. Of all cuts from 20 to 600 terms,"
            " only that at 115 comes within a part in a million of the printed numbers.",
        ),
        RecomputedTable(
            "Table 4.5, by (2.30), with 115 terms for the stated 50",
            FOLDER / "table_4_5_roots.csv",
            columns={"(2.30)": lambda j: by_outer_roots(BINOMIAL, 115)[j]},
            verdict="last-digit: (2.30) in row 6",
            note="With 115 terms, x_70 is 0.21357398e-27.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
