"""Van Eenige (1996), sections 2.2 to 2.4: the equations of the simplest periodic queue, and its two solutions.

Here x_j is the source's pi_j, and b(h) its binomial alpha_h. The checker's z_k are the source's xi_k: first those in
the disk, then those outside. What the scan lost is rebuilt from the text around it, and is labelled as reconstructed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq, fmpq_poly

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Algorithm, Equation, Pair
from derivations.van_eenige._bernoulli import inner_roots, long_green, short_green
from workbench.numeric.balls import roots_of

SMALL = wb.model("periodic-bernoulli", cycle_length=4, on_length=2)
"""Slots 1 and 2 are off, and its kernel has the two zeros z_2 and z_3 outside the disk."""
NUMERATOR = r"\sum_{i=0}^{a-1} x_i \sum_{h=0}^{a-i-1} b(h) (Z^a - Z^{i+h})"
FRACTIONS = {
    "N(y)": rf"-\frac{{1}}{{p^c}} {NUMERATOR.replace('Z', 'y')}",
    "e_2": r"\frac{-N(z_2)}{(z_2 - 1)(z_2 - z_1)(z_2 - z_3)}",
    "e_3": r"\frac{-N(z_3)}{(z_3 - 1)(z_3 - z_1)(z_3 - z_2)}",
}
"""The coefficients of the partial fractions, with D'(z_k) from (2.18)."""


def split_roots(model: wb.Model, outer: bool, q: int, r: int) -> Iterator[Pair]:
    """Each root of the model, beside the nearest of those that the equations of degree r have."""
    length, z = int(model.parameters["cycle_length"]), np.polynomial.Polynomial([0, 1])
    p = float(model.statement.arrival_probability)  # type: ignore[attr-defined]
    left, right = (z ** (r - q), p + (1 - p) * z) if outer else (z**q, p * z + 1 - p)
    turns = np.exp(2j * np.pi * np.arange(length) / length)
    found = np.concatenate([(left - turn**r * right**r).roots() for turn in turns])
    roots = inner_roots(model) if outer else list(map(complex, model.solve(12).roots))
    for place, root in list(enumerate(roots, 1))[::4]:
        yield Pair(f"C = {length}, root {place}", found[np.argmin(abs(found - root))], root)


def distinct_roots() -> Iterator[Pair]:
    """All the roots of the denominator are isolated, each once whatever its multiplicity."""
    for length, on, p in ((20, 4, fmpq(17, 100)), (16, 10, fmpq(1, 2)), (9, 8, fmpq(7, 8))):
        roots = roots_of(fmpq_poly([0, 1]) ** on - fmpq_poly([1 - p, p]) ** length)
        yield Pair(f"C = {length}, A = {on}, p = {p}", on, sum(not abs(root) > 1 for root, _ in roots))


AUDIT = Audit(
    "The periodic queue with Bernoulli arrivals",
    wb.model("periodic-bernoulli"),
    derived=["queue.pgf", "queue.mean"],
    where={"b(h)": r"\binom{c}{h} p^h (1 - p)^{c-h}", "d": "decay_rate"},
    claims=[
        Formula("(2.6)", "queue.pmf(0)", r"\sum_{i=0}^{a} x_i \sum_{h=0}^{a-i} b(h)", verdict="agrees", long=True),
        Formula(
            "(2.7) and (2.8), reconstructed, for the state j + 1",
            "queue.pmf(j + 1)",
            r"\sum_{i=0}^{j+1+a} x_i b(j + 1 - i + a)",
            verdict="agrees",
            long=True,
        ),
        Identity(
            "(2.10), reconstructed, at z_1", "d^{c-a}", "(p + (1 - p) d)^c", model=SMALL, verdict="agrees", long=True
        ),
        Formula(
            "(2.11) for C = 4, A = 2",
            "queue.pmf(j)",
            r"(1 - \frac{1}{z_2}) \frac{z_3 - 1}{z_3 - z_2} z_2^{-j}"
            r" + (1 - \frac{1}{z_3}) \frac{z_2 - 1}{z_2 - z_3} z_3^{-j}",
            model=SMALL,
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "(2.15)",
            "z_k",
            r"z^{r-q} = \varphi_k^r (p + (1 - p) z)^r",
            pairs=partial(split_roots, short_green(40), True, 1, 5),
            tolerance=1e-10,
        ),
        Formula(
            "(2.16)",
            "queue.pgf",
            rf"\frac{{{NUMERATOR.replace('Z', 'z')}}}{{z^a - (p z + (1 - p))^c}}",
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "Lemmas 2.3.3 and 2.3.4", "distinct zeros in the closed disk", "A", pairs=distinct_roots, tolerance=0
        ),
        Identity(
            "Lemma 2.3.5, the first row, reconstructed",
            r"\sum_{j=0}^{a-1} x_j \sum_{h=0}^{a-j-1} b(h) (a - j - h)",
            "a - c p",
            verdict="agrees",
            long=True,
        ),
        Equation(
            "Lemma 2.3.5, the row of a root, reconstructed",
            r"\sum_{j=0}^{a-1} x_j \sum_{h=0}^{a-j-1} b(h) z_1^a",
            r"\sum_{j=0}^{a-1} x_j \sum_{h=0}^{a-j-1} b(h) z_1^{j+h}",
            options={"over": {"c": "7, 10", "a": "2, 5", "p": "0.17"}, "tolerance": "1e-14"},
        ),
        Formula(
            "(2.17) for C = 4, A = 2",
            "queue.pgf",
            r"\frac{e_2}{z_2 - z} + \frac{e_3}{z_3 - z}",
            model=SMALL,
            where=FRACTIONS,
            verdict="agrees",
            long=True,
        ),
        Formula(
            "(2.19) for C = 4, A = 2",
            "queue.pmf(j)",
            r"\frac{e_2}{z_2} \left(\frac{1}{z_2}\right)^j + \frac{e_3}{z_3} \left(\frac{1}{z_3}\right)^j",
            model=SMALL,
            where=FRACTIONS,
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "(2.20)",
            "xi_k",
            r"z^q = \varphi_k^r (p z + (1 - p))^r",
            pairs=partial(split_roots, long_green(40), False, 5, 8),
            tolerance=1e-10,
        ),
        Algorithm(
            "(2.20), as it is used for Figure 2.6",
            "xi_k",
            r"r = 5, \quad q = 1",
            pairs=partial(split_roots, long_green(40), False, 1, 5),
            tolerance=1e-10,
            verdict="refuted",
            note="These are the values of the earlier example. Here A/C = 5/8, so r = 8 and q = 5.",
        ),
        Equation(
            "(2.21) at j = 80",
            r"\frac{x_{81}}{x_{80}}",
            "d",
            options={"over": {"c": "10, 20", "a": "4", "p": "0.17"}, "tolerance": "1e-12"},
        ),
        *(
            Formula(
                f"Section 2.4, the state {state} after an {kind}-slot",
                f"queue_at_slot_{slot + 1}.pmf({state})",
                printed,
                model=SMALL,
                where={"Y": f"queue_at_slot_{slot}"},
                verdict="proved" if state == "0" else "agrees",
                long=True,
            )
            for kind, slot, state, printed in [
                ("off", 2, "0", "P(Y = 0) (1 - p)"),
                ("off", 2, "j + 1", "P(Y = j) p + P(Y = j + 1) (1 - p)"),
                ("on", 3, "j + 1", "P(Y = j + 1) p + P(Y = j + 2) (1 - p)"),
            ]
        ),
        Formula(
            "Section 2.4, the state 0 after an on-slot",
            "queue_at_slot_4.pmf(0)",
            "P(Y = 0) (1 - p) + P(Y = 1) (1 - p)",
            model=SMALL,
            where={"Y": "queue_at_slot_3"},
            verdict="refuted",
            corrected="P(Y = 0) + P(Y = 1) (1 - p)",
            note="An empty queue stays empty in an on-slot, also if a customer arrives.",
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
