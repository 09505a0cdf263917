"""Van Leeuwaarden (2005), sections 11.3 and 11.6.1: the tail of the second queue under priority.

The book's mu_j are the nu_j here.
"""

from collections.abc import Iterator
from functools import partial

import sympy as sp

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden._stations import Evaluated, Sample, Stations, decay

BRANCH, MEETING, POLE = Stations("1", "2", "20", "1"), Stations("1", "4", "25/6", "1"), Stations("1", "6", "2", "1")
"""With rho_2 below, at and above the rho_c of (11.23)."""
ROOT = r"\sqrt{4\rho_1\rho_2^2 + (\rho_2 - \rho_1 - \rho_1\rho_2)^2}"
LOADS = {"rho_1": r"\lambda/\nu_1", "rho_2": r"\lambda/\nu_2"}
WHERE = LOADS | {
    "xi(y)": r"\frac{1 + \rho_1}{2\rho_1} (1 - \sqrt{1 - 4\rho_1 y/(1 + \rho_1)^2})",
    "b": r"\frac{(1 + \rho_1)^2}{4\rho_1}",
    "w": rf"\frac{{\rho_2 - \rho_1 - \rho_1\rho_2 + {ROOT}}}{{2\rho_2^2}}",
}
"""b and w are the book's y_B and y_P."""
GAMMA_2 = r"\frac{2 p_{00}\rho_1 (1 - \rho_1)}{\rho_2 (1 + \rho_1)^2}"
GAMMA_3 = r"\frac{p_{00}}{w} \frac{1 - w + \rho_1 (1 - \xi(w))}{-1 - \rho_2 (1 - \xi(w)) + \rho_2 w d}"
Rate = partial(Evaluated, true=decay("Y", "rate"))
Constant = partial(Evaluated, true=decay("Y", "constant"))


def powers() -> Iterator[Pair]:
    for system in (BRANCH, MEETING, POLE, Stations("1", "4", "4", "1"), Stations("1", "4", "13/3", "1")):
        first, second = (system["lambda"] / system[name] for name in ("nu_1", "nu_2"))
        side = int(sp.sign(second - 2 * first * (1 - first) / (1 + first) ** 2))
        yield Pair(str(system), (-1.5, -0.5, 0)[side + 1], float(system.plane.decay("Y").power))


def binomial_series(system: Stations) -> Iterator[Sample]:
    z = sp.Symbol("z")
    yield {"a": sp.Rational(1, 3), "n": 3}, sp.series((1 - z) ** sp.Rational(-1, 3), z, 0, 4).coeff(z, 3)


AUDIT = Audit(
    "The tandem with priority for station 1",
    wb.model("priority-tandem"),
    derived=["queue_1.pgf", "queue_2.mean"],
    where=WHERE,
    claims=[
        Evaluated(
            "(11.7) with (11.5) and (11.6)",
            "P(1, y)",
            r"\frac{1 - y + \rho_1 (1 - \xi(y))}{1 - y} \frac{(1 - y) p_{00}}{1 - y - \rho_2 y (1 - \xi(y))}",
            systems=[BRANCH, POLE],
            true=lambda system: [({"y": point}, system.solution["Y"].pgf(point)) for point in (0.25, -0.5)],
        ),
        Formula("(11.11)", "queue_1.pgf", r"\frac{1 - \rho_1}{1 - \rho_1 z}"),
        Evaluated(
            "(11.12), first form",
            "the coefficient of z^n in (1 - z)^(-a)",
            r"(-1)^n \binom{a}{n}",
            systems=[POLE],
            true=binomial_series,
            verdict="refuted",
            corrected=r"(-1)^n \binom{-a}{n}",
            scanning=True,
            note="The upper argument lacks its minus sign. Here a is the book's alpha.",
        ),
        Rate("(11.15) in Theorem 11.3.5(a) and (b)", "queue_2_decay_rate", "1/b", systems=[BRANCH, MEETING], long=True),
        Rate("(11.22) in Theorem 11.3.5(c)", "queue_2_decay_rate", "1/w", systems=[POLE]),
        Algorithm(
            "(11.23) in Theorem 11.3.5",
            "queue_2_decay_power, by the side of rho_c that rho_2 is on",
            r"\rho_c = \frac{2\rho_1 (1 - \rho_1)}{(1 + \rho_1)^2}",
            pairs=powers,
            tolerance=0,
            long=True,
        ),
        Constant(
            "Theorem 11.3.5(a)",
            "queue_2_decay_constant",
            r"-\frac{2 p_{00}\rho_1 (1 + \rho_1)(\rho_2 + 2\rho_1\rho_2 + \rho_1^2 (4 + \rho_2))}"
            r"{(\rho_2 + \rho_1^2 (2 + \rho_2) - 2 (1 - \rho_2)\rho_1)^2} \frac{-1}{2\sqrt{\pi}}",
            systems=[BRANCH, Stations("1", "4", "9", "1")],
            long=True,
        ),
        Constant(
            "Theorem 11.3.5(b)",
            "queue_2_decay_constant",
            GAMMA_2 + r" \frac{1}{2\sqrt{\pi}}",
            systems=[MEETING, Stations("1", "2", "9/2", "1")],
            verdict="refuted",
            corrected=GAMMA_2 + r" \frac{1}{\sqrt{\pi}}",
            note="The constant is half of what it should be. (11.14) divides by Gamma(1/2), the square root of pi; the"
            " factor 2 belongs to case (a).",
            long=True,
        ),
        Constant(
            "Theorem 11.3.5(c)",
            "queue_2_decay_constant",
            GAMMA_3,
            verdict="refuted",
            corrected=f"-{GAMMA_3}",
            scanning=True,
            note="Gamma_3 of Lemma 11.3.4 has the wrong sign: 1 - y/y_P falls as y rises. Here w is y_P, and d the"
            " slope of xi there.",
            where={"d": r"\frac{1}{(1 + \rho_1) \sqrt{1 - w/b}}"},
            systems=[POLE],
        ),
        Rate("(11.52)", "the rate of the bridge path", r"\frac{4\rho_1}{(1 + \rho_1)^2}", systems=[BRANCH]),
        Rate(
            "before (11.58)",
            "the rate of the jitter path",
            rf"\frac{{\rho_2 - \rho_1 - \rho_1\rho_2 + {ROOT}}}{{2\rho_2^2}}",
            systems=[POLE],
            verdict="refuted",
            corrected=rf"\frac{{2\rho_2^2}}{{\rho_2 - \rho_1 - \rho_1\rho_2 + {ROOT}}}",
            note="What is printed for exp(-theta_1) is the pole y_P of (11.22). The rate is 1/y_P, as the next"
            " sentence says.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
