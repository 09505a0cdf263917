"""The figures of van Leeuwaarden (2005), chapter 5: saddle points, and the remainder of Spitzer's series."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar

import workbench as wb

REMAINDERS = {
    "relaxation-exact": ("exact", "o"),
    "relaxation-geometric": ("(5.25)", "--"),
    "relaxation-erfc": ("(5.26), corrected", "-"),
}


def figure_5_1() -> Figure:
    """The exponent G(t) of (5.51) for Poisson arrivals at the rate 9, with its tangents at s = 9, 15 and 20."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes, rate, points = figure.add_subplot(), 9, np.linspace(9, 26, 100)
    exponent = points - rate - points * np.log(points / rate)  # by (5.82)
    axes.plot(points, exponent, color="black", label="G(t)")
    for capacity in (9, 15, 20):
        tangent = points * -math.log(capacity / rate) + capacity - rate
        (line,) = axes.plot(points, tangent, "--", linewidth=1, label=f"tangent at s = {capacity}")
        axes.plot(capacity, np.interp(capacity, points, tangent), "o", color=line.get_color())
    axes.set(xlabel="t", ylabel="ln A(z₀(t)) − t ln z₀(t)", title="Poisson arrivals, λ = 9")
    axes.legend(frameon=False)
    return figure


def _remainders(rate: int, customers: range) -> Figure:
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes, queue = figure.add_subplot(), wb.model("bulk-service", capacity=10, arrivals=f"poisson({rate})", order=1)
    for method, (label, style) in REMAINDERS.items():
        # The mean of customer L has the terms up to L, so the first one omitted is L + 1.
        models = (queue.with_values(method=method, first_omitted=customer + 1) for customer in customers)
        values = [float(model.solve(6).value("remainder")) for model in models]
        axes.semilogy(customers, values, style, markersize=4, label=label)
    axes.set(xlabel="L", ylabel="$E W - E W_L$", title=f"Poisson arrivals, s = 10, λ = {rate}")
    axes.legend(frameon=False)
    return figure


def figure_5_2() -> Figure:
    """What the mean wait of customer L lacks of the stationary one, and two approximations, at a load of 0.8."""
    return _remainders(8, range(2, 21))


def figure_5_3() -> Figure:
    """What the mean wait of customer L lacks of the stationary one, and two approximations, at a load of 0.9."""
    return _remainders(9, range(5, 101, 5))


def figure_5_4() -> Figure:
    """The saddle points for t = 3 of three laws with mean 1, where ln A(z) is furthest below t ln z."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes, level, theta = figure.add_subplot(), 3, 2.065
    logarithms: dict[str, tuple[Callable[[Any], Any], float]] = {
        "light-tailed, θ = 2.065": (lambda z: np.log(np.cosh(theta * np.sqrt(z)) / np.cosh(theta)), 10),
        "Poisson, λ = 1": (lambda z: z - 1, 10),
        "geometric, p = 1/2": (lambda z: -np.log(2 - z), 2 - 1e-4),
    }
    points = np.linspace(1, 10, 200)
    axes.plot(points, level * np.log(points), color="black", label="3 ln z")
    for label, (logarithm, end) in logarithms.items():
        points = np.linspace(1, end, 400)
        (line,) = axes.plot(points, logarithm(points), linewidth=1, label=label)
        saddle = minimize_scalar(lambda z, at=logarithm: at(z) - level * np.log(z), bounds=(1, end)).x
        axes.vlines(saddle, logarithm(saddle), level * np.log(saddle), color=line.get_color(), linewidth=4)
    axes.set(xlabel="z", ylabel="ln A(z)", xlim=(1, 10), ylim=(0, 7.5), title="Saddle points for t = 3")
    axes.legend(frameon=False, loc="lower right")
    return figure


FIGURES = {
    "van-leeuwaarden-5.1": figure_5_1,
    "van-leeuwaarden-5.2": figure_5_2,
    "van-leeuwaarden-5.3": figure_5_3,
    "van-leeuwaarden-5.4": figure_5_4,
}
