"""Van Leeuwaarden (2005), sections 10.5 and 10.6: the coupled network's contour."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from derivations.audit import Audit
from derivations.van_leeuwaarden._stations import Derived, Evaluated, Sample, Stations, equation_of, on_contour, x, y
from derivations.van_leeuwaarden.network_equation import NETWORK, ROUTED, WHERE

PARALLEL = Stations("1", "3", "2", "2/5", "1/2", "0", "0")
SLIT_POINT = (
    r"\frac{\lambda_2 w^2 - p_%s\nu_%s (1 - r_{21}) %s \sqrt{(p_%s\nu_%s (1 - r_{21}) - \lambda_2 w^2)^2"
    r" + 4 p_1\nu_1 r_{12} p_2\nu_2 r_{21} w^2}}{2 p_2\nu_2 r_{21}}"
)
SQUARE = r"\frac{p_2\nu_2 r_{21} x_2^2 + p_2\nu_2 (1 - r_{21}) x_2}{\lambda_2 x_2 + p_1\nu_1 r_{12}}"


def kernel_part(power: int) -> sp.Expr:
    return sp.expand(equation_of(NETWORK)[0]).coeff(y, power)


def on_slit(system: Stations) -> Iterator[Sample]:
    """The kernel's real zero in the unit disk, at points of the contour."""
    kernel = equation_of(NETWORK)[0]
    kernel = sp.Poly(kernel.xreplace({s: system[s.name] for s in kernel.free_symbols - {x, y}}), x)

    def smallest(point: complex) -> complex:
        return complex(min(np.roots([complex(part.subs(y, point)) for part in kernel.all_coeffs()]), key=abs))

    return on_contour("Y", smallest)(system)


AUDIT = Audit(
    "The contour of the coupled network",
    NETWORK,
    derived=[],
    where=WHERE,
    claims=[
        Derived("(10.22), a", "a(x)", r"-\lambda_2 x - p_1\nu_1 r_{12}", true=partial(kernel_part, 2)),
        Derived(
            "(10.22), b",
            "b(x)",
            r"(\lambda + p_1\nu_1 + p_2\nu_2) x - \lambda_1 x^2 - p_1\nu_1 (1 - r_{12})",
            true=partial(kernel_part, 1),
        ),
        Derived("(10.22), c", "c(x)", r"-p_2\nu_2 r_{21} x^2 - p_2\nu_2 (1 - r_{21}) x", true=partial(kernel_part, 0)),
        Derived(
            "(10.25)",
            "the slope of c(x)/a(x)",
            r"\frac{p_2\nu_1 r_{12} (1 - r_{21} + 2 r_{21} x + r_{21}\lambda_2 x^2)}{p_1\nu_1 r_{12} + \lambda_2 x}",
            true=lambda: sp.factor((kernel_part(0) / kernel_part(2)).diff(x)),
            verdict="refuted",
            corrected=r"\frac{p_2\nu_2 (p_1\nu_1 r_{12} (1 - r_{21} + 2 r_{21} x) + r_{21}\lambda_2 x^2)}"
            r"{(p_1\nu_1 r_{12} + \lambda_2 x)^2}",
            note="The denominator lacks its square, and the numerator is garbled. The slope is still not negative,"
            " which is all that the proof needs.",
            long=True,
        ),
        Evaluated(
            "(10.26)",
            "the point of the slit that belongs to y, where w = |y|",
            SLIT_POINT % (1, 1, "-", 1, 1),
            systems=[ROUTED],
            true=on_slit,
            verdict="refuted",
            corrected=SLIT_POINT % (2, 2, "+", 2, 2),
            note="The factor of 1 - r_21 is p_2 nu_2 in both places, and the root needs a plus: as printed it is"
            " negative. Here w = |y|.",
        ),
        Evaluated(
            "after (10.27)",
            "y_contour_extent",
            SQUARE,
            systems=[ROUTED],
            true="alpha",
            verdict="refuted",
            corrected=rf"\sqrt{{{SQUARE}}}",
            note="Alpha is given as c(x_2)/a(x_2), written out here. By (10.24) that is its square.",
        ),
        Evaluated(
            "(10.35)",
            "|y| on L, without routing",
            r"\sqrt{p_2\nu_2/\lambda_2}",
            systems=[PARALLEL],
            true=on_contour("Y", abs),
        ),
        Evaluated(
            "(10.39) and (10.40)",
            "the point of the slit that belongs to y, where cos(phi) = u/w",
            r"\frac{g - \sqrt{g^2 - 4 p_1\nu_1\lambda_1}}{2\lambda_1}",
            where={"g": r"\lambda + p_1\nu_1 + p_2\nu_2 - 2\sqrt{p_2\nu_2\lambda_2} \frac{u}{w}"},
            systems=[PARALLEL],
            true=on_slit,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
