"""Van Eenige (1996), chapters 2, 3 and 5: roots with and without rounding, the digits that are lost, and the fit."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure

import workbench as wb
from derivations.van_eenige._bernoulli import long_green, short_green

Example = Callable[[int, str], wb.Model]
METHODS = ("particular-solutions", "generating-function")


def _roots(example: Example, method: str, lengths: Sequence[int], reach: float) -> Figure:
    """`reach` is half the width of the view."""
    rows = len(lengths) // 2
    figure = Figure(figsize=(9, 4.8 * rows), layout="constrained")
    for length, axes in zip(lengths, figure.subplots(rows, 2).flat):
        model = example(length, method)
        report = model.solve().conditioning()
        true, found = np.array(report.roots[1:]), np.array(report.double_roots)
        found = found[abs(found) < 1 - 1e-6]
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 400))
        axes.plot(circle.real, circle.imag, color="0.8", linewidth=1)
        axes.plot(true.real, true.imag, "o", markersize=5, fillstyle="none", label="true roots")
        axes.plot(found.real, found.imag, "x", markersize=4, color="C3", label="from the polynomial in doubles")
        title = f"$C = {length}$, $A = {model.parameters['on_length']}$: worst error {report.root_error:.0e}"
        axes.set(title=title, xlabel="Re z", ylabel="Im z", aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def figure_2_4() -> Figure:
    """The roots of (2.10) in the disk for p = 0.17. Double precision loses them as the cycle grows."""
    return _roots(short_green, METHODS[0], (10, 20, 40, 80), 0.75)


def figure_2_5() -> Figure:
    """Two of those sets, where their roots cluster."""
    figure = _roots(short_green, METHODS[0], (20, 40), 0.35)
    for axes in figure.axes:
        axes.set(xlim=(-0.25, 0.2), ylim=(-0.225, 0.225))
    return figure


def figure_2_6() -> Figure:
    """The zeros of the denominator of (2.16) in the disk, for p = 0.5."""
    return _roots(long_green, METHODS[1], (40, 80), 1.05)


def digits_lost() -> Figure:
    """For both methods and both families of examples: the digits that may be lost, and those that doubles do lose."""
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    families = [
        (short_green, range(10, 81, 10), "$A = C/5$, $p = 0.17$"),
        (long_green, range(8, 81, 8), "$A = 5C/8$, $p = 0.5$"),
    ]
    for (example, lengths, title), axes in zip(families, figure.subplots(1, 2, sharey=True)):
        for method, color in zip(METHODS, ("C0", "C1")):
            reports = [example(length, method).solve().conditioning() for length in lengths]
            errors = [max(0, 16 + np.log10(float(report.double_precision_error) + 1e-16)) for report in reports]
            axes.plot(
                lengths,
                [report.digits_lost for report in reports],
                "o-",
                color=color,
                label=f"{method}: condition number",
            )
            axes.plot(lengths, errors, "x--", color=color, label=f"{method}: error in doubles")
        axes.axhline(16, color="0.5", linestyle=":", label="all that a double has")
        axes.set(title=title, xlabel="slots in a cycle, $C$", ylabel="digits lost")
    figure.axes[0].legend(frameon=False, fontsize="small")
    return figure


def figure_2_7() -> Figure:
    """The laws of the discrete fit, by theta = c^2 - 1/m. No law has its mean and variation in the grey regions."""
    figure, mean = Figure(figsize=(7, 4.5), layout="constrained"), np.linspace(0.01, 4, 1600)
    axes = figure.add_subplot(
        title="The discrete two-moment fit", xlabel="mean $m$", ylabel="coefficient of variation $c$"
    )
    least, poisson, geometric = np.sqrt(mean % 1 * (1 - mean % 1)) / mean, mean**-0.5, np.sqrt(1 + 1 / mean)
    regions = [
        (0 * mean, least, "0.6", "impossible"),
        (least, poisson, "#c6dbef", r"two binomial laws, $\theta < 0$"),
        (poisson, geometric, "#c7e9c0", r"two negative binomial laws, $0 < \theta < 1$"),
        (geometric, geometric + 2, "#fdd0a2", r"two geometric laws, $\theta \geq 1$"),
    ]
    for low, high, color, label in reversed(regions):
        axes.fill_between(mean, low, high, color=color, linewidth=0, label=label)
    axes.plot(mean, poisson, "k", linewidth=1, label=r"Poisson, $\theta = 0$")
    axes.set(xlim=(0, 4), ylim=(0, 2.5))
    axes.legend(loc="upper right")
    return figure


def figure_3_1() -> Figure:
    """The kernel is too flat to show its zero in single precision. The logarithm of its two terms' ratio is not."""
    root = float(wb.model("bounded-rise-chain", max_rise=50, fall="poisson(125)").solve()["decay_rate"])
    figure, z = Figure(figsize=(10, 4), layout="constrained"), np.linspace(0.02, 0.13, 1101)
    flat, steep = figure.subplots(1, 2)
    kernel = np.exp(-125 * (1 - z)) - z**50
    flat.plot(z, kernel, label="true")
    flat.plot(z, kernel.astype(np.float32), "--", color="C3", label="in single precision")
    flat.set(title="$e^{-125(1 - z)} - z^{50}$", ylim=(-3e-45, 1e-45))
    steep.plot(z, -125 * (1 - z) - 50 * np.log(z))
    steep.set(title=r"$\log(e^{-125(1 - z)} / z^{50})$")
    for axes in (flat, steep):
        axes.axhline(0, color="0.9", linewidth=0.8, zorder=0)
        axes.plot(root, 0, "ko", label=f"$z_1 = {root:.4f}$")
        axes.set(xlabel="$z$")
        axes.legend(frameon=False)
    return figure


FIGURES: dict[str, Callable[[], Figure]] = {
    "van-eenige-2.4": figure_2_4,
    "van-eenige-2.5": figure_2_5,
    "van-eenige-2.6": figure_2_6,
    "van-eenige-2.7": figure_2_7,
    "van-eenige-3.1": figure_3_1,
    "van-eenige-5.1": figure_2_7,  # the source repeats it
    "van-eenige-digits-lost": digits_lost,
}
