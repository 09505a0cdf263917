"""Van Leeuwaarden (2005), sections 9.2 and 9.6: the coupled tandem's functional equation and its measures."""

from functools import partial

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.van_leeuwaarden._stations import (
    Derived,
    Evaluated,
    Stations,
    equation_of,
    functional_equation,
    marginal,
)

TANDEM = wb.model("coupled-tandem")
WHERE = {"r_1": r"\frac{\lambda}{p \nu_1}", "r_2": r"\frac{\lambda}{(1 - p)\nu_2}", "r": "1 + 1/r_1 + 1/r_2"}
"""The book's r with a hat is r here."""
Checked = partial(Evaluated, systems=[Stations("1", "6", "2", "3/4"), Stations("1", "3", "5", "1/4")])

AUDIT = Audit(
    "The tandem queue with coupled processors",
    TANDEM,
    derived=["empty_probability", "queue_1.pgf", "queue_1.mean", "queue_2.pgf", "queue_2.mean"],
    where=WHERE,
    claims=[
        *functional_equation(
            "(9.2)",
            TANDEM,
            [
                r"(\lambda + p\nu_1 + (1 - p)\nu_2) x y - \lambda x^2 y - p\nu_1 y^2 - (1 - p)\nu_2 x",
                r"(1 - p)[\nu_1 y (y - x) + \nu_2 x (y - 1)]",
                r"p [\nu_2 x (1 - y) + \nu_1 y (x - y)]",
                r"p\nu_2 x (y - 1) + (1 - p)\nu_1 y (x - y)",
            ],
        ),
        Formula("after (9.3)", "empty_probability", r"1 - \lambda/\nu_1 - \lambda/\nu_2"),
        Derived(
            "(9.4)",
            "h_1(x, y)",
            r"\lambda [r x y - x^2 y - \frac{1}{r_1} y^2 - \frac{1}{r_2} x]",
            true=lambda: equation_of(TANDEM)[0],
        ),
        Checked(
            "(9.34)",
            "P(1, 0)",
            r"1 - \frac{\lambda}{\nu_2} - \frac{p}{1 - p} [1 - \frac{\lambda}{\nu_1} - p_{01}]",
            true="p_10",
        ),
        Checked(
            "(9.35)",
            "the mean work",
            r"\frac{\lambda (\nu_1^2 + \nu_1\nu_2 + \nu_2^2)}{\nu_1\nu_2 (\nu_1\nu_2 - \lambda (\nu_1 + \nu_2))}",
            true=lambda s: [({}, s["m_1"] * (1 / s["nu_1"] + 1 / s["nu_2"]) + s["m_2"] / s["nu_2"])],
        ),
        Checked(
            "(9.36)",
            "P(1, y)",
            r"\frac{\nu_1 y + \nu_2}{p\nu_1 y - (1 - p)\nu_2} (-(1 - p) p_{10} + p e_2)"
            r" + \frac{(1 - p)\nu_1 y - p\nu_2}{p\nu_1 y - (1 - p)\nu_2} p_{00}",
            true=marginal("Y"),
            long=True,
        ),
        Checked(
            "(9.38)",
            "queue_2.mean",
            r"-\frac{\lambda}{p\nu_1 - (1 - p)\nu_2} + \frac{(\nu_1 + \nu_2) p}{p\nu_1 - (1 - p)\nu_2} d_2",
            true="m_2",
        ),
        Checked(
            "(9.40)",
            "P(x, 1)",
            r"\frac{(1 - p)\nu_1}{p\nu_1 - \lambda x} [\frac{p}{1 - p} p_{01} - e_1 + p_{00}]",
            true=marginal("X"),
            long=True,
        ),
        Checked(
            "(9.42)",
            "queue_1.mean",
            r"\frac{\lambda}{p\nu_1 - \lambda} - \frac{(1 - p)\nu_1}{p\nu_1 - \lambda} d_1",
            true="m_1",
        ),
        Evaluated(
            "Remark 9.6.1, for r_1 = r_2",
            "the slope of P(0, y) at 1",
            r"\frac{\lambda}{\nu_2}",
            systems=[Stations("1", "6", "2", "1/4")],
            true="d_2",
        ),
        Evaluated(
            "Remark 9.6.1, for r_1 = 1",
            "the slope of P(x, 0) at 1",
            r"\frac{\lambda}{\nu_1 - \lambda}",
            systems=[Stations("1", "2", "6", "1/2")],
            true="d_1",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
