"""Van Leeuwaarden (2005), sections 9.3 to 9.7: the contours, their conformal maps, and the two Dirichlet problems.

The book's own route, by Theodorsen's iteration and Schwarz's integral in double precision, is run against the engine.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden._stations import Evaluated, Sample, Stations, equation_of, on_contour, x, y
from derivations.van_leeuwaarden.tandem_equation import TANDEM, WHERE
from workbench.numeric.conformal.theodorsen import StarMap, schwarz_series

SMALL, WIDE = Stations("1", "6", "2", "3/4"), Stations("1", "5", "4", "1/2")
"""Both contours of the first lie in the unit disk, and both of the second enclose 1."""
Checked = partial(Evaluated, systems=[SMALL, WIDE])
POINTS = 512
ANGLES = 2 * np.pi * np.arange(POINTS) / POINTS
LOADS = [(a, b) for a in ("1/3", "2/3", "1", "3/2") for b in ("1/3", "2/3", "1", "3/2") if sp.S(a) + sp.S(b) < 2]


def loads(system: Stations) -> tuple[float, float]:
    return float(system["lambda"] / system["mu_1"]), float(system["lambda"] / system["mu_2"])


def coefficient(system: Stations, number: int, *point: Any) -> Any:
    part = equation_of(TANDEM)[number - 1]
    values = {symbol: system[symbol.name] for symbol in part.free_symbols - {x, y}}
    return sp.lambdify((x, y), part.xreplace(values))(*point)


def given_on_l(system: Stations, point: Any) -> Any:
    """The c(y) of (9.14)."""
    first, second = loads(system)
    pair = second * abs(point) ** 2 / first, point
    return (float(system["p_00"]) * coefficient(system, 4, *pair) / coefficient(system, 3, *pair)).imag


def given_on_r(system: Stations, point: Any) -> Any:
    """The d(x) of (9.24)."""
    pair = point, loads(system)[0] * abs(point) ** 2
    return (float(system["p_00"]) * coefficient(system, 4, *pair) / coefficient(system, 2, *pair)).imag


def boundary_condition(state: str) -> Iterator[Pair]:
    for point in SMALL.plane.contour(state, 9)[1:4]:
        claimed = -(given_on_r if state == "X" else given_on_l)(SMALL, point)
        yield Pair(f"{state.lower()} = {point:.4f}", claimed, SMALL.on_axis(state, point).imag)


def sides_of_one(state: str) -> Iterator[Pair]:
    """Whether the contour's extent is below 1, at it or above it, as 1, 2 or 3. The share is 1/2."""
    for first, second in (map(sp.Rational, pair) for pair in LOADS):
        extent = Stations("1", str(2 / first), str(2 / second), "1/2").plane.extent(state)
        claimed = sp.sign(first - second if state == "Y" else 1 - max(first, second))
        yield Pair(f"r_1 = {first}, r_2 = {second}", 2 + int(claimed), 2 + np.sign(round(float(extent) - 1, 10)))


def radius(angles: Any) -> Any:
    """The polar radius of R, from (9.30) and (9.31)."""
    first, second = loads(WIDE)
    total, found = 1 + 1 / first + 1 / second, np.zeros_like(angles)
    for _ in range(200):
        found = 1 / np.sqrt(first * second * (total - 2 * found * np.cos(angles)))
    return found


@cache
def inverse_map() -> StarMap:
    return StarMap(radius, POINTS)


def image_of_one() -> float:
    return float(brentq(lambda z: inverse_map()(z).real - 1, 0, 1, xtol=1e-15))


def angle_equation(system: Stations) -> Iterator[Sample]:
    """The principal value j takes every second node, which straddle the pole."""
    angles = inverse_map().angles
    for node in (40, 150):
        others = np.arange(1, POINTS, 2)
        terms = np.log(radius(angles[others])) / np.tan((ANGLES[others] - ANGLES[node]) / 2)
        yield {"phi": ANGLES[node], "j": terms.sum() * 4 * np.pi / POINTS}, angles[node]


def map_slope(system: Stations) -> list[Sample]:
    """The true slope is that of the explicit map, moved so that it sends 0 to 0. The integral is j."""
    image, circle = image_of_one(), np.exp(1j * ANGLES)
    integral = 2 * np.pi * np.mean(np.log(radius(inverse_map().angles)) * 2 * circle / (circle - image) ** 2)
    centre, near = (system.plane.conformal_map("X", point) for point in (0, 1 + 1e-7j))
    return [({"g": image, "j": integral.real}, ((near - centre) / (1 - centre * near)).imag / 1e-7)]


def schwarz_integral() -> Iterator[Pair]:
    """The constant follows from P(0, 0)."""
    series = -1j * schwarz_series(given_on_r(WIDE, radius(inverse_map().angles) * np.exp(1j * inverse_map().angles)))
    yield Pair(f"{WIDE}, x = 1", series(image_of_one()) - series(0) + float(WIDE["p_00"]), float(WIDE["p_10"]))


def third_zero_set(system: Stations) -> list[Sample]:
    small = float(min(1, system["mu_2"] / system["mu_1"]))
    given = {f"h_{number}": coefficient(system, number, 1, small) for number in (2, 3, 4)}
    return [({**given, "e_2": system.on_axis("Y", small)}, system["p_10"])]


AUDIT = Audit(
    "The contours and boundary value problems of the coupled tandem",
    TANDEM,
    derived=[],
    where=WHERE,
    claims=[
        Checked(
            "(9.6)",
            "|y|^2 on L, where u = Re y",
            r"\frac{r_1}{2 r_2} (r - \sqrt{r^2 - 8u/r_1})",
            true=on_contour("Y", lambda point: abs(point) ** 2),
        ),
        Checked("(9.9)", "y_contour_extent", r"\sqrt{r_1 x_2/r_2}", true="alpha"),
        Checked(
            "(9.11)",
            "|x|^2 on R, where u = Re x",
            r"\frac{1}{r_1 r_2 (r - 2u)}",
            true=on_contour("X", lambda point: abs(point) ** 2),
        ),
        Checked("(9.13)", "x_contour_extent", r"\sqrt{y_2/r_1}", true="beta"),
        Algorithm(
            "Lemma 9.3.3",
            "the sign of alpha - 1",
            "r_1 - r_2",
            pairs=partial(sides_of_one, "Y"),
            tolerance=0,
            long=True,
        ),
        Algorithm(
            "Lemma 9.3.6",
            "the sign of beta - 1",
            r"1 - \max(r_1, r_2)",
            pairs=partial(sides_of_one, "X"),
            tolerance=0,
            long=True,
        ),
        Algorithm(
            "(9.14)",
            "Im P(0, y) on L",
            r"\operatorname{Im}\left[-P(0,0) \frac{h_4(r_2|y|^2/r_1, y)}{h_3(r_2|y|^2/r_1, y)}\right]",
            pairs=partial(boundary_condition, "Y"),
            tolerance=1e-9,
            long=True,
        ),
        Checked(
            "(9.22)",
            "|f(y)| on L",
            r"\left|\frac{y k(\eta) - \eta k(y)}{y k(\eta) + \eta k(y)}\right|",
            where={"k(y)": r"(\alpha - y)\sqrt{r_1 - r_2^2 \alpha^2 y}", "eta": r"\alpha/2"},
            true=on_contour("Y", lambda _: 1),
        ),
        Algorithm(
            "(9.23)",
            "Im P(x, 0) on R",
            r"\operatorname{Im}\left[-P(0,0) \frac{h_4(x, r_1|x|^2)}{h_2(x, r_1|x|^2)}\right]",
            pairs=partial(boundary_condition, "X"),
            tolerance=1e-9,
            long=True,
        ),
        Algorithm(
            "(9.27) with (9.32)",
            "P(1, 0)",
            r"-\frac{1}{2\pi} \oint_C d(g_0(w)) \frac{w + g(x)}{w - g(x)} \frac{dw}{w} + K_2",
            pairs=schwarz_integral,
            tolerance=1e-9,
        ),
        Evaluated(
            "(9.28)",
            "|g(x)| on R",
            r"\left|1 - \frac{2\delta (1 - x)^2 (1 - x r_2)}{x (1 - \delta)^2 (1 - \delta r_2)}"
            r" \left(1 + \frac{x - \delta}{\delta (1 - x)} \sqrt{\frac{1 - x\delta^2 r_2}{1 - x r_2}}\right)\right|",
            where={"delta": r"\frac{1 - \sqrt{1 + 8 r_2}}{4 r_2}"},
            systems=[Stations("1", "2", "6", "1/2")],
            true=on_contour("X", lambda _: 1),
        ),
        Evaluated(
            "(9.33) and (9.56)",
            "the angle theta(phi)",
            r"\phi - j",
            systems=[WIDE],
            true=angle_equation,
            verdict="refuted",
            corrected=r"\phi - \frac{j}{2\pi}",
            note="Here j is the integral of log(rho(theta(omega))) cot((omega - phi)/2) over a period. It lacks the"
            " factor 1/(2 pi) that (9.32) has, and it is a principal value.",
        ),
        Evaluated(
            "(9.48)",
            "P(1, 0)",
            r"\frac{-1}{h_2} [h_3 e_2 + h_4 p_{00}]",
            systems=[SMALL],
            true=third_zero_set,
            long=True,
        ),
        Evaluated(
            "(9.60)",
            "g'(1)",
            r"\left[\frac{1}{g} + \frac{1}{2\pi} \exp\left(\frac{j}{2\pi}\right)\right]^{-1}",
            systems=[WIDE],
            true=map_slope,
            verdict="refuted",
            corrected=r"\left[\frac{1}{g} + \frac{j}{2\pi}\right]^{-1}",
            note="Here g is g(1) and j the integral. The logarithmic derivative of (9.32) has no exponential, and only"
            " one factor 1/(2 pi).",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
