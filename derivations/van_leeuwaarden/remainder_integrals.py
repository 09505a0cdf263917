"""Van Leeuwaarden (2005), section 5.5: the leading term (5.64) of the remainder, and its error term (5.65).

The true side is a quadrature of each integral. A pair of bounds claims the point between them nearest to it.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import erfc, exp, inf, pi, sqrt

from scipy.integrate import quad

import workbench as wb
from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair

POINTS = [(0.999, 3), (0.9, 10), (0.5, 7), (0.98, 400)]
FAR_POINTS = [(0.5, 20_000), (0.9, 200_000)]
LEADING = r"\int_0^\infty \frac{u^{1/2} e^{-Lu}}{1 - x + xu} du"
ERROR = r"\int_0^\infty \frac{x u^{5/2} e^{-Lu}}{2(1 - x + xu)^2} du"
Formula = Callable[[float, float, float], float | tuple[float, float]]
"""Of x, L and the square of beta."""


def integral(function: Callable[[float], float]) -> float:
    return float(quad(function, 0, inf, epsabs=0, epsrel=1e-11, limit=200)[0])


@cache
def true_value(side: str, ratio: float, first: int) -> float:
    def integrand(scaled: float) -> float:
        place = scaled / first
        below = 1 - ratio + ratio * place
        return sqrt(place) * exp(-scaled) / below * (1 if side == LEADING else ratio * place**2 / (2 * below))

    return integral(integrand) / first


def claim(label: str, side: str, printed: str, formula: Formula, far: bool = False) -> Algorithm:
    """With `far` it is an asymptotic series, whose first omitted term is below the tolerance."""

    def pairs() -> Iterator[Pair]:
        for ratio, first in FAR_POINTS if far else POINTS:
            true, found = true_value(side, ratio, first), formula(ratio, first, (1 - ratio) * first / ratio)
            claimed = min(max(true, found[0]), found[1]) if isinstance(found, tuple) else found
            yield Pair(f"x = {ratio}, L = {first}", claimed, true)

    return Algorithm(label, side, printed, pairs=pairs, tolerance=1e-6 if far and side == ERROR else 1e-10)


def mills(square: float) -> float:
    return 1 - sqrt(pi * square) * exp(square) * erfc(sqrt(square))


AUDIT = Audit(
    "The integrals behind the erfc form of the relaxation time",
    wb.model("discrete-dg1"),
    derived=["waiting_time.mean"],
    claims=[
        claim(
            "(5.72)",
            ERROR,
            r"\frac{\sqrt\pi}{8xL^{3/2}} "
            r" \{(5 + 2\beta^2)(1 - 2\beta^2 (1 - \sqrt\pi \beta e^{\beta^2} erfc(\beta))) - 3\}",
            lambda x, n, b: sqrt(pi) / (8 * x * n**1.5) * ((5 + 2 * b) * (1 - 2 * b * mills(b)) - 3),
        ),
        claim(
            "(5.74), from (5.73)",
            LEADING,
            r"\frac{\sqrt\pi}{x} \left(\frac{1}{2rL^{3/2}} - \frac{3}{4r^2 L^{5/2}} + \frac{15}{8r^3 L^{7/2}}\right)"
            r", r = \frac{1 - x}{x}",
            lambda x, n, b: sqrt(pi / n) / x * (1 / (2 * b) - 3 / (4 * b**2) + 15 / (8 * b**3)),
            far=True,
        ),
        claim(
            "(5.75)",
            ERROR,
            r"\frac{\sqrt\pi}{x} \left(\frac{15}{16r^2 L^{7/2}} - \frac{105}{16r^3 L^{9/2}}\right)"
            r", r = \frac{1 - x}{x}",
            lambda x, n, b: sqrt(pi) / (x * n**1.5) * (15 / (16 * b**2) - 105 / (16 * b**3)),
            far=True,
        ),
        claim(
            "(5.76)",
            LEADING,
            r"\frac{\sqrt\pi}{2xL^{1/2}} \int_0^\infty \frac{e^{-\beta^2 v}}{(1 + v)^{3/2}} dv",
            lambda x, n, b: sqrt(pi / n) / (2 * x) * integral(lambda v: exp(-b * v) / (1 + v) ** 1.5),
        ),
        claim(
            "(5.79), from (5.78)",
            LEADING,
            r"\frac{\sqrt\pi}{2xL^{1/2}} \left[\frac{1}{3/2 + \beta^2}, \frac{1}{1/2 + \beta^2}\right]",
            lambda x, n, b: (sqrt(pi / n) / (2 * x * (1.5 + b)), sqrt(pi / n) / (2 * x * (0.5 + b))),
        ),
        claim(
            "(5.80), from (5.77)",
            ERROR,
            r"\frac{15\sqrt\pi}{16xL^{3/2}} \int_0^\infty \frac{v e^{-\beta^2 v}}{(1 + v)^{7/2}} dv",
            lambda x, n, b: 15 * sqrt(pi) / (16 * x * n**1.5) * integral(lambda v: v * exp(-b * v) / (1 + v) ** 3.5),
        ),
        claim(
            "(5.81)",
            ERROR,
            r"\frac{15\sqrt\pi}{16xL^{3/2}} \left[\frac{1}{(7/2 + \beta^2)^2},"
            r" \frac{1}{(3/2 + \beta^2)(5/2 + \beta^2)}\right]",
            lambda x, n, b: (
                (scale := 15 * sqrt(pi) / (16 * x * n**1.5)) / (3.5 + b) ** 2,
                scale / ((1.5 + b) * (2.5 + b)),
            ),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
