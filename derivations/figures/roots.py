"""Van Leeuwaarden (2005), chapters 3, 4 and 6: the Szegő curves with their roots, and what depends on them."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

import workbench as wb
from derivations.van_leeuwaarden.szego_conditions import ISLANDS, printed_limit
from derivations.van_leeuwaarden.truncation_tables import POLYNOMIAL
from workbench.display.plots import plot_roots


def _square() -> Figure:
    return Figure(figsize=(5, 5), layout="constrained")


def _curve(capacity: int, arrivals: str, title: str) -> Figure:
    figure = _square()
    curve = wb.model("bulk-service", capacity=capacity, arrivals=arrivals).solve().root_curve()
    curve.plot(figure.add_subplot()).set_title(title)
    return figure


def _binomial(chance: sp.Expr, shown: str) -> Figure:
    return _curve(20, f"binomial(10, {chance})", f"Binomial arrivals, $n = 10$, $s = 20$, $q = {shown}$")


def _islands(capacity: int) -> Figure:
    return _curve(capacity, ISLANDS, rf"$A(z) = (\frac{{4}}{{7}}(z^2 + z/2 + 1/4))^4$, $s = {capacity}$")


def figure_3_1() -> Figure:
    """The curves and roots for Poisson arrivals at the loads 0.1, 0.5 and nearly 1, with s = 20."""
    loads = {
        "0.1": sp.Rational(1, 10),
        "0.5": sp.Rational(1, 2),
        "1": sp.Rational(9999, 10000),
    }  # a load of 1 is unstable
    solutions = [
        wb.model("bulk-service", capacity=20, arrivals=wb.Poisson(20 * load)).solve() for load in loads.values()
    ]
    roots = [complex(root) for solution in solutions for root in solution.roots]
    curves = [solution.root_curve().points for solution in solutions]
    figure = _square()
    axes = plot_roots(roots, "Poisson arrivals, $s = 20$", figure.add_subplot(), curves)
    for shown, curve in zip(loads, curves):
        top = max(curve, key=lambda point: point.imag)
        axes.text(top.real, top.imag - 0.14, rf"$\theta = {shown}$", ha="center")
    return figure


def figure_3_2() -> Figure:
    """Binomial arrivals just below the critical q: one curve, which is not star-shaped."""
    return _binomial(sp.Rational(82, 100), "0.82")


def figure_3_3() -> Figure:
    """Binomial arrivals at the critical q, where the curve touches itself. To trace it, q is cut at six decimals."""
    return _binomial(sp.Rational(828427, 10**6), r"2(\sqrt{2} - 1)")


def figure_3_4() -> Figure:
    """Binomial arrivals just above the critical q: two curves."""
    return _binomial(sp.Rational(83, 100), "0.83")


def figure_3_5() -> Figure:
    """The arrivals of Example 3.2.13 with s = 20: one curve."""
    return _islands(20)


def figure_3_6() -> Figure:
    """The same arrivals with s = 22: still one curve."""
    return _islands(22)


def figure_3_7() -> Figure:
    """The same arrivals with s = 23: two islands have split off, with four roots each."""
    return _islands(23)


def figure_3_8() -> Figure:
    """The same arrivals with s = 26: the islands have shrunk."""
    return _islands(26)


def figure_4_1() -> Figure:
    """The two sides of (4.23) for beta = 1/2 and p = 0.4, which meet where the curve cuts the negative axis."""
    solution = wb.model("bulk-service", capacity=2, arrivals="binomial(1, 0.6)", root_index=1).solve()
    meeting, r = -float(solution["root_real"]), np.linspace(0, 1, 601)
    figure = _square()
    axes = figure.add_subplot(xlabel="$r$", xlim=(0, 1), ylim=(0, 1), title=r"$\beta = 1/2$, $p = 0.4$")
    axes.plot(r, np.sqrt(np.abs(0.4 - 0.6 * r)), label=r"$|p - qr|^\beta$")
    axes.plot(r, r, label="$r$")
    axes.plot(meeting, meeting, "ko", label=f"$r_0 = {meeting:.4g}$")
    axes.legend(frameon=False)
    return figure


def figure_4_2() -> Figure:
    """The q below which the Fourier series (4.34) and the fixed-point iteration (4.33) apply, against beta."""
    betas = np.linspace(0.001, 0.999, 400)
    figure = _square()
    axes = figure.add_subplot(xlabel=r"$\beta = n/s$", ylabel="$q$", xlim=(0, 1), ylim=(0.5, 1))
    for sign, label in ((-1, "$q_1$: Fourier series"), (1, "$q_2$: fixed-point iteration")):
        axes.plot(betas, [printed_limit(beta, sign) for beta in betas], label=label)
    axes.legend(frameon=False)
    return figure


def figure_6_3() -> Figure:
    """The Poisson curves again: the source repeats Figure 3.1."""
    return figure_3_1()


def table_4_4() -> Figure:
    """The digits of x_50 in Table 4.4 that each method keeps, against the working precision."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    POLYNOMIAL.compare("queue.pmf(50)", (16, 24, 32, 48)).plot(figure.add_subplot(title="The queue of Table 4.4"))
    return figure


FIGURES: dict[str, Callable[[], Figure]] = {
    "van-leeuwaarden-3.1": figure_3_1,
    "van-leeuwaarden-3.2": figure_3_2,
    "van-leeuwaarden-3.3": figure_3_3,
    "van-leeuwaarden-3.4": figure_3_4,
    "van-leeuwaarden-3.5": figure_3_5,
    "van-leeuwaarden-3.6": figure_3_6,
    "van-leeuwaarden-3.7": figure_3_7,
    "van-leeuwaarden-3.8": figure_3_8,
    "van-leeuwaarden-4.1": figure_4_1,
    "van-leeuwaarden-4.2": figure_4_2,
    "van-leeuwaarden-6.3": figure_6_3,
    "van-leeuwaarden-table-4.4": table_4_4,
}
