"""Van Leeuwaarden (2005), sections 11.2, 11.4 and 11.5: the tails of the coupled tandem.

Both stations have the rate mu_1 + mu_2, and lambda + mu_1 + mu_2 = 1. The theorems' case lists are run on a grid.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden._stations import Derived, Evaluated, Stations, equation_of, marginal, x, y
from derivations.van_leeuwaarden.tandem_equation import TANDEM


def scaled(arrivals: int, first: int, second: int) -> Stations:
    total, capacity = arrivals + first + second, first + second
    return Stations(f"{arrivals}/{total}", f"{capacity}/{total}", f"{capacity}/{total}", f"{first}/{capacity}")


FIGURE = scaled(3, 6, 8)
"""The parameters of Figure 11.2."""
CASCADE = scaled(3, 1, 6)
"""Here a long first queue empties into the second."""
GRID = [FIGURE, *(scaled(*rates) for rates in ((3, 2, 12), (3, 7, 7), (3, 8, 6), (3, 12, 2), (3, 6, 1))), CASCADE]
Y_STAR = r"\frac{-\lambda + \sqrt{\lambda (4 - 3\lambda)}}{2\lambda}"
X_STAR = r"\frac{2 (1 - \lambda)^2}{2\lambda - \lambda^2 + \lambda\sqrt{\lambda (4 - 3\lambda)}}"
Form = tuple[float, float]
"""A dominant singularity, and the power of n."""


def coefficient(place: int) -> sp.Expr:
    first, second = sp.symbols("mu_1 mu_2")
    values = {"nu_1": first + second, "nu_2": first + second, "p": first / (first + second)}
    part = equation_of(TANDEM)[place]
    part = part.xreplace({symbol: values[symbol.name] for symbol in part.free_symbols if symbol.name in values})
    return sp.expand(sp.cancel(part.xreplace({sp.Symbol("lambda"): 1 - first - second})))


def y_star(system: Stations) -> float:
    rate = float(system["lambda"])
    return (math.sqrt(rate * (4 - 3 * rate)) - rate) / (2 * rate)


def axis_1(system: Stations) -> Form:
    if system["mu_1"] < system["mu_2"]:
        return y_star(system) ** 2, 0
    return float(system["x_3"]), -0.5 if system["mu_1"] == system["mu_2"] else -1.5


def axis_2(system: Stations) -> Form:
    """No point of the grid has case (b)."""
    pole = system["lambda"] / system["mu_1"] * y_star(system) ** 4 < y_star(system)
    return (y_star(system), 0) if pole else (float(system["y_3"]), -1.5)


def queue_1(system: Stations) -> Form:
    return (float(system["mu_1"] / system["lambda"]), 0) if system["mu_1"] < system["mu_2"] else axis_1(system)


def queue_2(system: Stations) -> Form:
    if system["mu_2"] > system["mu_1"] > system["lambda"]:
        return float(system["mu_2"] / system["mu_1"]), 0
    return axis_2(system)


def tails(printed: Callable[[Stations], Form], state: str, axis: bool) -> Iterator[Pair]:
    for system in GRID:
        (singularity, power), true = printed(system), system.plane.decay(state, axis)
        where = f"lambda, mu_1, mu_2 = {system['lambda']}, {system['mu_1']}, {system['mu_2']}"
        yield Pair(f"{where}: rate", 1 / singularity, float(true.rate))
        yield Pair(f"{where}: power", power, float(true.power))


def kernel_at(*point: sp.Expr) -> sp.Expr:
    return coefficient(0).xreplace(dict(zip((x, y), point)))


def table_points() -> Iterator[Pair]:
    rate, first, second = (FIGURE[name] for name in ("lambda", "mu_1", "mu_2"))
    u, v, w = second / rate, second / first, first / rate
    for point in ((1, 1), (1, v), (u, v), (u, u), (w, u), (w, 1)):
        value = kernel_at(*map(sp.S, point)).subs({"mu_1": first, "mu_2": second})
        yield Pair(f"the kernel at {point}", float(value), 0)


def crossing(system: Stations) -> float:
    """The zero above 1 of the kernel on x = y^2."""
    kernel = kernel_at(y**2, y).subs({"mu_1": system["mu_1"], "mu_2": system["mu_2"]})
    return float(max(sp.Poly(kernel, y).real_roots()))


def figure_point() -> list[Pair]:
    return [Pair("x*", 2.950, round(crossing(FIGURE) ** 2, 3)), Pair("y*", 1.717, round(crossing(FIGURE), 3))]


Theorem = partial(Algorithm, tolerance=1e-9, long=True)
PRINTED = [
    r"x y - (1 - \mu_1 - \mu_2) x^2 y - \mu_1 y^2 - \mu_2 x",
    r"\mu_2 (y^2 - x)",
    r"\mu_1 (x - y^2)",
    r"\mu_1 x (y - 1) + \mu_2 y (x - y)",
]

AUDIT = Audit(
    "The tails of the coupled tandem",
    wb.model("coupled-tandem"),
    derived=[],
    claims=[
        *(
            Derived(f"(11.3), h_{place + 1}", f"h_{place + 1}(x, y)", text, true=partial(coefficient, place))
            for place, text in enumerate(PRINTED)
        ),
        Algorithm(
            "Lemma 11.4.1",
            "the number of real branch points in y",
            "0 < y_1 < y_2 \\le 1 < y_3 < y_4",
            pairs=lambda: [Pair(str(FIGURE), 4, len(FIGURE.plane.branch_points("Y")))],
            tolerance=0,
            verdict="refuted",
            note="The discriminant in y is a cubic, as Lemma 9.3.4 says. The fourth branch point is at infinity.",
        ),
        Evaluated(
            "(11.32)",
            "P(x, 1)",
            r"\frac{\mu_2 e_1 - \mu_1 p_{01} - \mu_2 p_{00}}{\lambda x - \mu_1}",
            systems=[FIGURE],
            true=marginal("X"),
            long=True,
        ),
        Evaluated(
            "(11.33)",
            "P(1, y)",
            r"\frac{-\mu_2 (1 + y) p_{10} + \mu_1 (1 + y) e_2 + (\mu_2 y - \mu_1) p_{00}}{\mu_1 y - \mu_2}",
            systems=[FIGURE],
            true=marginal("Y"),
            long=True,
        ),
        Evaluated("(11.37)", "y*", Y_STAR, systems=GRID[::5], true=lambda system: [({}, crossing(system))]),
        Evaluated("(11.38)", "x*", X_STAR, systems=GRID[::5], true=lambda system: [({}, crossing(system) ** 2)]),
        Algorithm(
            "Figure 11.2",
            "(x*, y*)",
            "(2.950, 1.717)",
            pairs=figure_point,
            tolerance=1e-9,
            verdict="refuted",
            note="A slip in the last digit: x* is 2.9493.",
        ),
        Algorithm("Table 11.1", "the kernel at six points", "0", pairs=table_points, tolerance=0),
        Theorem(
            "Theorem 11.5.1",
            "the decay of P(X_1 = n, X_2 = 0)",
            r"x^* \text{ if } \mu_1 < \mu_2, \text{ else } x_3",
            pairs=partial(tails, axis_1, "X", True),
        ),
        Theorem(
            "Theorem 11.5.2",
            "the decay of P(X_1 = 0, X_2 = n)",
            r"y^* \text{ if } (\lambda/\mu_1)(x^*)^2 < \sqrt{x^*}, \text{ else } y_3",
            pairs=partial(tails, axis_2, "Y", True),
            verdict="refuted",
            note="A case is missing. The pole x* of P(x, 0) is handed on by (11.45), and can give P(0, y) a pole below"
            " y_3, at the kernel's other zero for x = x*.",
        ),
        Theorem(
            "Theorem 11.5.3",
            "the decay of P(X_1 = n)",
            r"\mu_1/\lambda \text{ if } \mu_1 < \mu_2, \text{ else } x_3",
            pairs=partial(tails, queue_1, "X", False),
            verdict="refuted",
            note="Lemma 11.4.5 has the cases wrong. For mu_1 < mu_2 the point mu_1/lambda is removable, and may lie"
            " below 1; the pole is x*, as (11.80) says. If mu_1 is well above mu_2, that point is the dominant pole.",
        ),
        Theorem(
            "Theorem 11.5.4",
            "the decay of P(X_2 = n)",
            r"\mu_2/\mu_1 \text{ if } \mu_2 > \mu_1 > \lambda, \text{ else as in Theorem 11.5.2}",
            pairs=partial(tails, queue_2, "Y", False),
            verdict="refuted",
            note="Case (d) fails, also for the parameters of Figure 11.2: the point mu_2/mu_1 is removable there. The"
            " case that Theorem 11.5.2 lacks is missing here too.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
