"""Van Eenige (1996), chapter 3: a chain whose rises are bounded, and the roots of its characteristic equation.

Here t is the source's T_H, and its q_h is f_(t - h). Lemmas 2.3.1, 2.3.3, 2.4.1 and 2.4.2 are special cases of the
lemmas on the roots. Those are checked against all the roots of a polynomial, which the solver never computes.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

import workbench as wb
from derivations.audit import Audit, Estimate, Formula, Identity
from derivations.recomputed import Algorithm, Equation, Pair
from derivations.van_eenige._bernoulli import inner_roots, short_green
from workbench.numeric.balls import roots_of

BINOMIAL = wb.model("bounded-rise-chain", max_rise=2, fall="binomial(6, p)")
ERLANG = wb.model("gi-erlang-1", interarrival="exp(-s)")
POISSON = {"b(n)": r"\frac{\mu^n}{n!} e^{-\mu}", "d": "decay_rate"}
SOME_QUEUES = {"over": {"r": "2, 3", "mu": "4"}, "tolerance": "1e-12"}
SIMPLE = [short_green(10), wb.model("gi-erlang-1", interarrival="h2(2, mean=2)", phases=4, phase_rate=3)]
FALLS = [
    (2, "1/8 1/8 0 1/4 1/2"),
    (3, "1/10 0 0 0 0 0 0 9/10"),
    (4, "1/5 0 1/5 0 0 0 0 0 3/5"),
    (3, "1/4 0 0 0 0 0 3/4"),
]
DOUBLE = wb.model("bounded-rise-chain", max_rise=3, fall="[5/128, 317/1280, 29/256, 0, 0, 0, 3/5]")
"""Its characteristic equation has a double root at -1/4."""


def counted(count: Callable[[list[complex]], int], claimed: Callable[[int, int, int], int]) -> Iterator[Pair]:
    """`count` gets all roots of (3.9), and `claimed` gets T_H, T_L and d."""
    for rise, text in FALLS:
        masses = [fmpq(*Fraction(mass).as_integer_ratio()) for mass in text.split()]
        kernel = fmpq_poly([0, 1]) ** rise - fmpq_poly(masses)
        roots = [complex(root) for root, times in roots_of(kernel) for _ in range(times)]
        period = math.gcd(rise, *(power for power, mass in enumerate(masses) if mass))
        yield Pair(f"t = {rise}, F = {text}", claimed(rise, len(masses) - 1 - rise, period), count(roots))


def inside(roots: list[complex]) -> list[complex]:
    return [root for root in roots if abs(root) < 1 - 1e-9]


def positive(roots: list[complex]) -> list[float]:
    return [root.real for root in inside(roots) if root.imag == 0 < root.real]


def dominant(roots: list[complex]) -> int:
    return sum(abs(root) > positive(roots)[0] - 1e-12 for root in inside(roots))


def explicit_coefficients() -> Iterator[Pair]:
    for model in SIMPLE:
        roots, law = np.array(inner_roots(model)), model.solve(12)[model.statement.headline()[0]]
        others = [np.delete(1 / roots, k) for k in range(len(roots))]
        weights = np.array([(1 - z) * np.prod((rest - 1) / (rest - 1 / z)) for z, rest in zip(roots, others)])
        yield from (Pair(f"{model.name}, j = {j}", weights @ roots**j, float(law.pmf(j))) for j in (0, 1, 7))


def double_root(powers: int) -> Iterator[Pair]:
    """The sequences with so many powers of j at the double root are fitted to the first probabilities."""
    solution, states = DOUBLE.solve(12), np.arange(6)
    masses = np.array([float(solution["state"].pmf(j)) for j in range(6)])
    sequences = [float(solution["decay_rate"]) ** states, *(states**k * (-1 / 4) ** states for k in range(powers))]
    matrix, size = np.transpose(sequences), len(sequences)
    fitted = matrix @ np.linalg.solve(matrix[:size], masses[:size])
    return (Pair(f"j = {j}", fitted[j], masses[j]) for j in range(size, 6))


def fixed_points() -> Iterator[Pair]:
    logarithms: dict[str, Callable[[Any], Any]] = {
        "exp(-s)": np.negative,
        "erlang(3, 3)": lambda s: -3 * np.log1p(s / 3),
    }
    for arrivals, logarithm in logarithms.items():
        found = np.zeros(5, complex)
        for _ in range(500):
            found = np.exp((2j * np.pi * np.arange(5) + logarithm(7 * (1 - found))) / 5)
        for root in inner_roots(wb.model("gi-erlang-1", interarrival=arrivals, phases=5, phase_rate=7)):
            yield Pair(arrivals, found[np.argmin(abs(found - root))], root)


AUDIT = Audit(
    "Chains with bounded rises",
    wb.model("bounded-rise-chain"),
    derived=["state.pgf"],
    where={"d": "decay_rate"},
    claims=[
        Formula(
            "Section 3.2, assumption (v), in (3.6)",
            "state.pmf(0)",
            r"1 - \sum_{i=0}^{4} x_i \sum_{h=-4}^{-i} f_{t-h}",
            model=BINOMIAL,
            verdict="refuted",
            corrected=r"\sum_{i=0}^{4} x_i \sum_{h=-4}^{-i} f_{t-h}",
            note="The chance of going from i to 0 is the sum of the q_h with h <= -i, and not 1 minus that sum.",
            long=True,
            scanning=True,
        ),
        Formula(
            "(3.8), reconstructed, for the state t + j",
            "state.pmf(j + 2)",
            r"\sum_{n=0}^{6} x_{j+n} f_n",
            model=BINOMIAL,
            verdict="agrees",
            long=True,
        ),
        Identity("(3.9), reconstructed, at z_1", "d^t", "F(d)", verdict="agrees", long=True),
        *(
            Algorithm(label, what, printed, pairs=partial(counted, count, claimed), tolerance=0)
            for label, what, printed, count, claimed in [
                ("Lemma 3.3.1", "roots in the disk", "T_H", lambda roots: len(inside(roots)), lambda t, _, d: t),
                (
                    "Lemma 3.3.4",
                    "their reciprocals in the closed disk",
                    "T_L",
                    lambda roots: len(roots) - len(inside(roots)),
                    lambda _, fall, d: fall,
                ),
                ("Lemma 3.4.1", "roots in (0, 1)", "1", lambda roots: len(positive(roots)), lambda *_: 1),
                ("Lemma 3.4.2", "roots of the largest modulus", "d", dominant, lambda t, _, d: d),
            ]
        ),
        Algorithm("Lemma 3.3.2", "state.pmf(j)", r"z_k^j, j z_k^j", pairs=partial(double_root, 2), tolerance=1e-10),
        Algorithm(
            "Lemma 3.3.3, with (3.11)",
            "state.pmf(j)",
            r"\lambda_k = (1 - z_k) \prod_{j \ne k} \frac{z_j^{-1} - 1}{z_j^{-1} - z_k^{-1}}",
            pairs=explicit_coefficients,
            tolerance=1e-10,
        ),
        Formula(
            "(3.19), reconstructed, for D = 1 and T_L = 2",
            "state.pgf",
            r"\frac{x_0 (z^2 (1 + z)/2 - Q(z)) + x_1 f_3 (z^2 - z)}{z^2 - Q(z)}",
            model=wb.model("bounded-rise-chain", max_rise=1, fall="binomial(3, p)", boundary_rows=["[1/2, 1/2]"]),
            where={"Q(z)": "z^3 F(1/z)"},
        ),
        Algorithm(
            "(3.21) and (2.17), for a root of multiplicity m = 2",
            "state.pmf(j)",
            r"\frac{1}{\xi - z}, \ldots, \frac{1}{(\xi - z)^{m-1}}",
            pairs=partial(double_root, 1),
            tolerance=1e-10,
            verdict="refuted",
            note="The partial fractions go up to the power m, as Lemma 3.3.2 implies.",
        ),
        Equation(
            "(3.25) for d = 2, at j = 60",
            r"\frac{x_{62}}{x_{60}}",
            "d^2",
            model=wb.model("bounded-rise-chain", max_rise=4, fall="[1/5, 0, 1/5, 0, 0, 0, 0, 0, 3/5]"),
            options={"tolerance": "1e-6"},
        ),
        Estimate(
            "Figure 3.1, the root",
            "decay_rate",
            "0.107",
            model=wb.model("bounded-rise-chain", max_rise=50, fall="poisson(125)"),
            options={"tolerance": "0.0046"},  # half a unit of the last digit
        ),
        Equation(
            "(3.28), with the sums cut at 40",
            "x_0",
            r"\sum_{i=0}^{36} x_i \sum_{n=r+i}^{40} b(n)",
            model=ERLANG,
            where=POISSON,
            options=SOME_QUEUES,
            long=True,
        ),
        Equation(
            "(3.30) at j = r + 2, with the sum cut at 40",
            "x_{r+2}",
            r"\sum_{n=0}^{40} x_{n+2} b(n)",
            model=ERLANG,
            where=POISSON,
            options=SOME_QUEUES,
        ),
        Equation(
            "Section 3.5.1, the q_h of the GI/E_r/1 queue, in (3.22)",
            "1",
            r"\sum_{h=0}^{40} b(h + r) d^{-h}",
            model=ERLANG,
            where=POISSON,
            options=SOME_QUEUES,
            verdict="refuted",
            corrected=r"\sum_{h=r-40}^{r} b(r - h) d^{-h}",
            note="The state changes by h if r - h phases end, so q_h is beta_(r-h) for h <= r, and not beta_(h+r).",
            scanning=True,
        ),
        Identity("(3.31) at z_1", "d^r", r"A(\mu (1 - d))", model=wb.model("gi-erlang-1"), verdict="agrees", long=True),
        Algorithm(
            "Section 3.5.2, the fixed points, reconstructed",
            "z_k",
            r"z = \varphi_k A(\mu (1 - z))^{1/r}",
            pairs=fixed_points,
            tolerance=1e-11,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
