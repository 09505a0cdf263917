"""Van Hoorn (1984), appendices A and B: renewal theory, quadrature, and the schemes for two kinds of equation.

A scheme of order 4 is checked by the factor of 16 by which its error falls when the step is halved.
"""

import csv
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from flint import arb
from scipy.special import gammainc, roots_laguerre, roots_legendre

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import FOLDER, integral, recomputed
from workbench.numeric.integrals.piecewise import Piecewise
from workbench.numeric.integrals.volterra import solve_volterra
from workbench.numeric.precision import working_bits


def renewal_solution(forcing: Callable[[arb], arb], time: int) -> float:
    """The g of Theorem A.6, for intervals of two phases of rate 1."""
    with working_bits(Piecewise.bits_needed(48)):
        span = [arb(0), arb(time)]
        density = Piecewise(span, 48).fit(lambda x: x * (-x).exp())
        return float(solve_volterra(Piecewise(span, 48), forcing, density)(arb(time)))


def renewal_function() -> Iterator[Pair]:
    series = sum(gammainc(2 * n, 3) for n in range(1, 30))
    yield Pair("t = 3", series, renewal_solution(lambda x: 1 - (1 + x) * (-x).exp(), 3))


def renewal_type() -> Iterator[Pair]:
    """With h(t) = exp(-t). The renewal density is (1 - exp(-2x))/2."""
    value = math.exp(-3) + integral(lambda x: math.exp(x - 3) * (1 - math.exp(-2 * x)) / 2, 3)
    yield Pair("t = 3", value, renewal_solution(lambda x: (-x).exp(), 3))


def key_renewal() -> Iterator[Pair]:
    yield Pair("h(t) = exp(-t), t = 25", 1 / 2, renewal_solution(lambda x: (-x).exp(), 25))


def discrete_renewal() -> Iterator[Pair]:
    f, h = [0, 0.5, 0.2, 0.3, 0], [1, 4, 2, 0, 3]
    m: list[float] = []
    g: list[float] = []
    for n in range(5):
        m.append(f[n] + sum(m[i] * f[n - i] for i in range(n)))
        g.append(h[n] + sum(g[i] * f[n - i] for i in range(n)))
        yield Pair(f"n = {n}", h[n] + sum(h[i] * m[n - i] for i in range(n)), g[n])


def quadrature(rule: str) -> Iterator[Pair]:
    """The table is not sorted, so each row is held against the nearest node."""
    nodes, weights = roots_laguerre(64) if rule == "laguerre" else roots_legendre(64)
    nodes, weights = (nodes, np.log(weights)) if rule == "laguerre" else ((nodes + 1) / 2, weights)
    found = set()
    for row in csv.DictReader((FOLDER / "table_b_1.csv").read_text().splitlines()):
        node, weight = (float(value) for name, value in row.items() if name.startswith(rule))
        found.add(place := int(np.argmin(abs(nodes - node))))
        yield from (Pair(f"x_{row['n']}", node, nodes[place]), Pair(f"w_{row['n']}", weight, weights[place]))
    yield Pair("the number of nodes", len(found), 64)


def legendre_mass(fixed: bool) -> Iterator[Pair]:
    rows = csv.DictReader((FOLDER / "table_b_1.csv").read_text().splitlines())
    yield Pair("f(x) = 1", sum(float(row["legendre_weight"]) for row in rows) / (2 if fixed else 1), 1)


def simpson_error(count: int) -> float:
    """At t = 2, for g(t) = exp(-t) and k(t) = cos(t)."""
    h = 2 / count
    g, k = np.exp(-h * np.arange(count + 1)), np.cos(h * np.arange(count + 1))
    a1 = g[1] + h * g[0] * k[1]
    a2 = g[1] + h * (g[0] * k[1] + a1 * k[0]) / 2
    a3 = math.exp(-h / 2) + h * (g[0] * math.cos(h / 2) + g[0] * k[0] / 2 + a2 * k[0] / 2) / 4
    f = [g[0], g[1] + h * (g[0] * k[1] + 4 * a3 * math.cos(h / 2) + a2 * k[0]) / 6]
    for n in range(2, count + 1):
        even, weights = n - 3 * (n % 2), np.zeros(n + 1)
        if even:
            weights[: even + 1] = np.array([1, *(3 - (-1) ** j for j in range(1, even)), 1]) * h / 3
        if n % 2:
            weights[even:] += np.array([1, 3, 3, 1]) * 3 * h / 8
        f.append((g[n] + np.dot(weights[:n] * f, k[n:0:-1])) / (1 - weights[n] * k[0]))
    with working_bits(Piecewise.bits_needed(56)):
        span = [arb(0), arb(2)]
        true = solve_volterra(Piecewise(span, 56), lambda x: (-x).exp(), Piecewise(span, 56).fit(arb.cos))(arb(2))
        return float(f[-1] - float(true))


def runge_kutta_error(count: int, extra_step: bool = False) -> float:
    """At x = 1, for y' = x y from y(0) = 1. The k_i hold the step already; `extra_step` multiplies by it again."""
    h, y = 1 / count, 1.0
    for x in h * np.arange(count):
        k1 = h * x * y
        k2 = h * (x + h / 2) * (y + k1 / 2)
        k3 = h * (x + h / 2) * (y + k2 / 2)
        y += (h if extra_step else 1) * (k1 + 2 * k2 + 2 * k3 + h * (x + h) * (y + k3)) / 6
    return y - math.exp(0.5)


def order(error: Callable[[int], float]) -> Iterator[Pair]:
    yield Pair("the order, from 80 and 160 steps", math.log2(error(80) / error(160)), 4)


AUDIT = Audit(
    "Renewal theory and numerical routines",
    wb.model("mg1"),
    derived=["busy_period.mean"],
    claims=[
        recomputed("Theorem A.5", "M(t)", r"\sum_{n=1}^\infty F^{n*}(t)", renewal_function),
        recomputed("Theorem A.6", "g(t)", r"h(t) + \int_0^t h(t-x) dM(x)", renewal_type),
        recomputed("Theorem A.7", r"\lim g(t)", r"\frac{1}{EX} \int_0^\infty h(t) dt", key_renewal),
        recomputed("Theorem A.8", "g_n", r"h_n + \sum_{i=0}^{n-1} h_i m_{n-i}", discrete_renewal),
        Formula("Theorem A.9, for the empty M/G/1 queue", "queue.pmf(0)", r"\frac{1/\lambda}{E[busy_cycle]}"),
        Formula("Theorem A.10, for its busy period", "busy_period.mean", r"\lambda E[busy_cycle] \mu_S"),
        recomputed(
            "Table B.1, Gauss-Laguerre", "x_n", r"x_n, \ln w_n", partial(quadrature, "laguerre"), tolerance=1e-8
        ),
        recomputed("Table B.1, Gauss-Legendre", "x_n", "x_n, w_n", partial(quadrature, "legendre"), tolerance=1e-8),
        recomputed(
            "(B.2) with Table B.1",
            r"\int_0^1 f(x) dx",
            r"\sum_{j=1}^n w_j f(x_j)",
            legendre_mass,
            corrected=r"\frac{1}{2} \sum_{j=1}^n w_j f(x_j)",
            note="The table has the nodes for the interval from 0 to 1, but the weights for that from -1 to 1.",
        ),
        recomputed(
            "(B.4) and (B.5), with Day's start",
            "f_n",
            r"g_n + \frac{1}{3} h \sum_{j=0}^n d_{nj} f_j k_{n-j}",
            partial(order, simpson_error),
            tolerance=0.05,
        ),
        recomputed(
            "(B.7)",
            "y_{n+1}",
            "y_n + h(k_1 + 2k_2 + 2k_3 + k_4)/6",
            lambda fixed: order(partial(runge_kutta_error, extra_step=not fixed)),
            tolerance=0.05,
            corrected="y_n + (k_1 + 2k_2 + 2k_3 + k_4)/6",
            note="Each k_i has the factor h already, so the printed scheme does not converge to the solution.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
