"""Van Leeuwaarden (2005), Theorems 5.2.2 and 5.2.3: how fast Spitzer's series converges.

The formulas are asymptotic, so they are held against the exact series far out, to 5 percent. Arrivals are Poisson, for
which (5.82) gives the saddle point u and the ratio x, and u φ'(u) is s.
"""

from typing import Any

import workbench as wb
from derivations.audit import Audit, Estimate, Identity

SADDLE = {
    "u": r"s/\mu_A",
    "x": r"A(u)/u^s",
    "K_0(v)": r"\frac{v}{1 - v}",
    "K_1(v)": r"\frac{v}{(1 - v)^2}",
    "K_2(v)": r"\frac{2v^2}{(1 - v)^3} + \frac{v}{(1 - v)^2}",
}
BETA = {r"\beta": r"\sqrt{(1 - x)L/x}"}
ERFC_TERM = r"x^{L-3/2} \sqrt{(1 - x)\pi} e^{\beta^2} \operatorname{erfc}(\beta)"
ROUGHLY = {"tolerance": "0.05"}
GEOMETRIC = wb.model("bulk-service", capacity=3, arrivals="geometric(ratio=v)")
"""Its probabilities are (1 - v) v^i, so its moments are the series K_m times 1 - v."""


def scale(order: int) -> str:
    return rf"\frac{{K_{order}(u^{{-1}})}}{{\sqrt{{2\pi s}}}}"


def remainder(label: str, printed: str, order: int, options: dict[str, str] = ROUGHLY, **rest: Any) -> Estimate:
    model = wb.model("bulk-service", capacity=2, arrivals="poisson(1/2)", order=order, first_omitted=80)
    return Estimate(
        label, "remainder", printed, model=model, where=SADDLE | BETA | {"L": "80"}, options=options, **rest
    )


def term(order: int) -> Estimate:
    """S_m(l) is a moment of the excess of l arrivals over ls, divided by l. The sum over i is K_m."""
    return Estimate(
        f"(5.23) for m = {order}",
        ["X.tail(0)", "X.mean", "X.moment(2)"][order],
        rf"l \cdot l^{{-3/2}} x^l {scale(order)}",
        model=wb.model("X' = max(sum(l, A) - 60, 0)", A="poisson(1/10)", l=60),
        where=SADDLE | {"s": "1"},
        options=ROUGHLY,
    )


def geometric(order: int) -> str:
    return scale(order) + r" \frac{x^L}{L^{3/2}(1 - x)}"


AUDIT = Audit(
    "The remainder of Spitzer's series",
    wb.model("bulk-service"),
    derived=["waiting_line.pgf"],
    claims=[
        *map(term, range(3)),
        Identity("(5.24), K_0", r"\frac{P(A > 0)}{1 - v}", r"\frac{v}{1 - v}", model=GEOMETRIC),
        Identity("(5.24), K_1", r"\frac{E[A]}{1 - v}", r"\frac{v}{(1 - v)^2}", model=GEOMETRIC),
        Identity(
            "(5.24), K_2",
            r"\frac{E[A^2]}{1 - v}",
            r"\frac{v^2}{(1 - v)^3} + \frac{v}{(1 - v)^2}",
            model=GEOMETRIC,
            verdict="refuted",
            corrected=SADDLE["K_2(v)"],
            note="The first term lacks a factor 2. Table 5.3 was computed with the printed form.",
        ),
        *(remainder(f"(5.25) for m = {order}", geometric(order), order) for order in range(3)),
        remainder("(5.25) as an upper bound, for m = 1", geometric(1), 1, {"role": "upper-bound"}),
        remainder(
            "(5.26) for m = 1",
            scale(1) + rf" \left[\frac{{2x^{{L-1}}}}{{\sqrt{{L}}}} - {ERFC_TERM}\right]",
            1,
            verdict="refuted",
            corrected=scale(1) + rf" \left[\frac{{2x^{{L-1}}}}{{\sqrt{{L}}}} - 2{ERFC_TERM}\right]",
            note="The factor 2 belongs to both terms. Table 5.2 was computed with the right form.",
            scanning=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
