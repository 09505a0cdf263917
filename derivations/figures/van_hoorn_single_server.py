"""Van Hoorn (1984): Figures 2.2, 6.8 and 6.12 from their description in the text, and the rounding of Table 1.4."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import workbench as wb
from derivations.van_hoorn.chapter_1 import BITS, scheme


def rounding() -> Figure:
    figure, levels = Figure(figsize=(6, 4.5), layout="constrained"), np.arange(31)
    axes, true = figure.add_subplot(), 0.8 * 0.2**levels
    for name, label in (("regenerative", "regenerative, (1.11)"), ("embedded", "embedded chain, (1.14)")):
        errors = abs(np.array(scheme(name, "0.2", 30), float) / true - 1)
        axes.semilogy(levels, np.maximum(errors, 1e-16), "o-", markersize=3, label=label)
    axes.set(xlabel="n", ylabel="relative error of P(queue = n)", title=f"M/M/1 at load 0.2, in {BITS} bits")
    axes.legend(frameon=False)
    return figure


def response_time() -> Figure:
    figure, loads = Figure(figsize=(6, 4.5), layout="constrained"), range(1, 21)
    axes = figure.add_subplot()
    for machines in (2, 5, 10, 40):
        model = wb.model("machine-repair", machines=machines, service="exponential(1)")
        models = (model.with_values(failure_rate=f"{load}/{8 * machines}") for load in loads)
        times = [float(each.solve(6)["normalized_response_time"]) for each in models]
        axes.plot(np.array(loads) / 8, times, label=f"K = {machines}")
    axes.set(xlabel="w = K λ E[S]", ylabel="normalized response time", title="Exponential repair times")
    axes.legend(frameon=False)
    return figure


def _delays(name: str, values: tuple[str, ...]) -> Figure:
    figure, loads = Figure(figsize=(6, 4.5), layout="constrained"), np.arange(1, 20, 2) / 20
    axes, queue = figure.add_subplot(), wb.model("spp-g1", service="h2(4)", scv="9/4")
    curves = {f"{name} {value}": queue.with_values(**{name: value}) for value in values}
    for label, model in (curves | {"two moments": queue.with_values(method="two-moment")}).items():
        delays = [float(model.with_values(mean_rate=load).solve(6)["delay_probability"]) for load in loads]
        axes.plot(loads, delays, "-" if label in curves else "k--", label=label)
    axes.set(xlabel="load", ylabel="delay probability", title="SPP/H2/1 with scv 2.25 for arrivals and 4 for service")
    axes.legend(frameon=False)
    return figure


FIGURES: dict[str, Callable[[], Figure]] = {
    "van-hoorn-table-1.4": rounding,
    "van-hoorn-2.2": response_time,
    "van-hoorn-6.8": lambda: _delays("correlation", ("0", "0.15", "0.25")),
    "van-hoorn-6.12": lambda: _delays("share", ("0.01", "0.25", "0.5", "0.99")),
}
