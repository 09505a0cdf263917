"""Van Leeuwaarden (2005), sections 2.3, 3.4 and 4.1: results that take coefficients of powers and exponentials.

The printed recursions (2.43) and (4.6) are run as they stand, and the series over l are cut off.
"""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair

CAPACITY, TERMS = 3, 70
MASSES = [0.8, 0.1, 0.05, 0.03, 0.015, 0.004, 0.001]
QUEUE = wb.model("bulk-service", capacity=CAPACITY, arrivals=MASSES)


def power(masses: Sequence[float], alpha: float, length: int) -> list[float]:
    """The first coefficients of A(z)^alpha, by (4.6)."""
    a, b = [*masses, *[0.0] * length], [masses[0] ** alpha]
    for j in range(length - 1):
        total = sum((alpha * (n + 1) - (j - n)) * a[n + 1] * b[j - n] for n in range(min(j, len(masses))))
        b.append(alpha * a[0] ** (alpha - 1) * a[j + 1] + total / ((j + 1) * a[0]))
    return b


def exponential(m: Sequence[float]) -> list[float]:
    """The first coefficients of exp(M(z)), by (2.43)."""
    k = [math.exp(m[0])]
    for j in range(1, len(m)):
        k.append(sum(n * m[n] * k[j - n] for n in range(1, j + 1)) / j)
    return k


def fourier_roots(masses: Sequence[float], count: int) -> list[complex]:
    """The roots of z^count = A(z) by (4.2) and (4.3)."""
    coefficients = {term: power(masses, term / count, term)[-1] / term for term in range(1, TERMS + 1)}
    return [
        sum(c * cmath.exp(2j * math.pi * k * term / count) for term, c in coefficients.items()) for k in range(count)
    ]


def ascents(length: int) -> list[float]:
    """0, and then the sums over l of P(A^{*l} = ls + i)/l for i from 1 on."""
    total, convolution = np.zeros(length), np.ones(1)
    for term in range(1, TERMS + 1):
        convolution = np.convolve(convolution, MASSES)
        above = convolution[term * CAPACITY :][:length]
        total[: len(above)] += above / term
    return [0.0, *total[1:]]


def probabilities(count: int, measure: str) -> Iterator[Pair]:
    """(2.41) and (3.114) differ in the measure in front, and in how many terms the exponent has."""
    solution = QUEUE.solve()
    claimed = float(solution[measure]) * np.convolve(MASSES, exponential(ascents(count)))
    for j in range(count):
        yield Pair(f"j = {j}", claimed[j], complex(solution["queue"].pmf(j)))


def powers() -> Iterator[Pair]:
    """A power of a binomial pgf has known coefficients."""
    masses = [math.comb(4, j) * 0.3**j * 0.7 ** (4 - j) for j in range(5)]
    for alpha in (0.3, -1.5, 2.6):
        for j, claimed in enumerate(power(masses, alpha, 7)):
            choices = math.prod((4 * alpha - i) / (i + 1) for i in range(j))
            yield Pair(f"alpha = {alpha}, j = {j}", claimed, choices * 0.3**j * 0.7 ** (4 * alpha - j))


def inner_roots() -> Iterator[Pair]:
    for k, claimed in enumerate(fourier_roots(MASSES, CAPACITY)):
        solution = QUEUE.with_values(root_index=k).solve()
        yield Pair(f"k = {k}", claimed, complex(solution["root_real"], solution["root_imag"]))


def outer_roots() -> Iterator[Pair]:
    """For binomial(7, 1/10) arrivals and s = 4, against the roots of the kernel as a polynomial."""
    masses = [math.comb(7, j) * 0.1**j * 0.9 ** (7 - j) for j in range(8)]
    outside = sorted(np.roots([mass - (j == 4) for j, mass in enumerate(masses)][::-1]), key=abs)[4:]
    roots = fourier_roots(masses[::-1], 3)
    for true in outside:
        yield Pair(f"the root near {true:.1f}", min((1 / v for v in roots), key=lambda z: abs(z - true)), true)


AUDIT = Audit(
    "Coefficients of powers and exponentials",
    QUEUE,
    derived=["queue.pgf"],
    claims=[
        Algorithm(
            "(2.41) by (2.43)",
            "queue.pmf(j)",
            r"P(W = 0) \sum_{k=0}^j a_k C_{z^{j-k}} \left[\exp\left\{\sum_{l=1}^\infty \sum_{i=1}^\infty"
            r" \frac{1}{l} P(A^{*l} = ls + i) z^i\right\}\right]",
            pairs=lambda: probabilities(12, "waiting_line.pmf(0)"),
            tolerance=1e-10,
        ),
        Algorithm(
            "(3.114)",
            "queue.pmf(i)",
            r"\sum_{j=0}^s x_j C_{v^i} \left[A(v) \exp\left\{\sum_{j=1}^{s-1} v^j \sum_{l=1}^\infty"
            r" \frac{1}{l} C_{z^{ls+j}} [A^l(z)]\right\}\right]",
            pairs=lambda: probabilities(CAPACITY, f"queue.cdf({CAPACITY})"),
            tolerance=1e-10,
        ),
        Algorithm(
            "(4.2) with (4.3)",
            "z_k",
            r"\sum_{l=1}^\infty \frac{1}{l} C_{z^{l-1}} [A^{l/s}(z)] w_k^l",
            pairs=inner_roots,
            tolerance=1e-10,
        ),
        Algorithm(
            "(4.5)",
            "1/z_k",
            r"\sum_{l=1}^\infty \frac{1}{l} C_{v^{l-1}} [B^{l/(m-s)}(v)] e^{2\pi(k-s)il/(m-s)}",
            pairs=outer_roots,
            tolerance=1e-10,
        ),
        Algorithm(
            "(4.6)",
            "b_{j+1}",
            r"\alpha a_0^{\alpha-1} a_{j+1} + \frac{1}{(j+1) a_0}"
            r" \sum_{n=0}^{j-1} [\alpha(n+1) - (j-n)] a_{n+1} b_{j-n}",
            pairs=powers,
            tolerance=1e-10,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
