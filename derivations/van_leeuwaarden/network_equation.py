"""Van Leeuwaarden (2005), sections 10.2 and 10.3: the coupled network's equations and its measures."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.van_leeuwaarden._stations import Evaluated, Sample, Stations, functional_equation, marginal

NETWORK = wb.model("coupled-network")
WHERE = {
    "p_1": "p",
    "p_2": "1 - p",
    "lambda": r"\lambda_1 + \lambda_2",
    "gamma_1": r"\frac{\lambda_1 + r_{21}\lambda_2}{1 - r_{12} r_{21}}",
    "gamma_2": r"\frac{\lambda_2 + r_{12}\lambda_1}{1 - r_{12} r_{21}}",
    "rho_1": r"\gamma_1/\nu_1",
    "rho_2": r"\gamma_2/\nu_2",
}
ROUTED = Stations("1/2", "3", "2", "3/5", "3/10", "2/5", "1/4")
BALANCED = Stations("1/2", "4", "3", "1/2", "1/2", "1/2", "1/4")
"""Here p_2 nu_2 = lambda_2 + p_1 nu_1 r_12."""
Checked = partial(Evaluated, systems=[ROUTED, Stations("1/5", "2", "5", "1/4", "1", "1/10", "1/2")])
BRACKET = r"[(\nu_2 - \nu_1) x y + \nu_1 r_{12} y^2 - \nu_2 r_{21} x^2 + \nu_1 (1 - r_{12}) y - \nu_2 (1 - r_{21}) x]"
INFLOW = (
    r"\lambda_2 q_{12} + \lambda_1 q_{03} + \nu_2 r_{21} q_{04} + p_1\nu_1 r_{12} q_{22}"
    r" + p_2\nu_2 (1 - r_{%s}) q_{14} + p_1\nu_1 (1 - r_{12}) q_{23}"
)


def outflow(system: Stations) -> Iterator[Sample]:
    """From the state (1, 3). q_ij is the probability of (i, j)."""
    states = ((1, 2), (0, 3), (0, 4), (2, 2), (1, 4), (2, 3), (1, 3))
    given = {f"q_{i}{j}": system.solution[f"X if Y == {j} else {i + 1}"].pmf(i) for i, j in states if i}
    given |= {f"q_0{j}": system.solution["Y if X == 0 else 0"].pmf(j) for j in (3, 4)}
    yield given, (system["lambda"] + system["mu_1"] + system["mu_2"]) * given["q_13"]


def mean_work(system: Stations) -> Iterator[Sample]:
    """With the moments b_1 and b_2 of an arrival's work, by (10.6)."""
    first, second = system["nu_1"], system["nu_2"]
    inverse = sp.Matrix([[-first, first * system["r_12"]], [second * system["r_21"], -second]]).inv()
    start = sp.Matrix([[system["lambda_1"], system["lambda_2"]]]) / system["lambda"]
    means = -inverse * sp.ones(2, 1)
    given = {"b_1": (start * means)[0], "b_2": (-2 * start * inverse * means)[0]}
    yield given, system["m_1"] * means[0] + system["m_2"] * means[1]


AUDIT = Audit(
    "The two-station network with coupled processors",
    NETWORK,
    derived=["empty_probability", "queue_2.pgf", "queue_2.mean"],
    where=WHERE,
    claims=[
        Formula("(10.1) and (10.2)", "empty_probability", r"1 - \rho_1 - \rho_2", long=True),
        Formula(
            "(10.4)",
            "total_queue.pgf",
            r"\frac{1 - \rho_1}{1 - \rho_1 z} \frac{1 - \rho_2}{1 - \rho_2 z}",
            model=wb.model("uncoupled-network"),
            where={"p_1": "0", "p_2": "0"},
            long=True,
        ),
        Evaluated(
            "before (10.5), the balance of (1, k)",
            "the flow out of (1, 3)",
            INFLOW % "12",
            systems=[ROUTED],
            true=outflow,
            verdict="refuted",
            corrected=INFLOW % "21",
            note="Here k = 3, and q_ij is the probability of (i, j). A job leaves from station 2 with the chance"
            " 1 - r_21, not 1 - r_12. The functional equation (10.5) is not affected.",
            long=True,
        ),
        *functional_equation(
            "(10.5)",
            NETWORK,
            [
                r"(\lambda + p_1\nu_1 + p_2\nu_2) x y - \lambda_1 x^2 y - \lambda_2 x y^2 - p_1\nu_1 r_{12} y^2"
                r" - p_2\nu_2 r_{21} x^2 - p_1\nu_1 (1 - r_{12}) y - p_2\nu_2 (1 - r_{21}) x",
                f"p_2 {BRACKET}",
                f"-p_1 {BRACKET}",
                r"p_2\nu_1 (x y - r_{12} y^2 - (1 - r_{12}) y) + p_1\nu_2 (x y - r_{21} x^2 - (1 - r_{21}) x)",
            ],
        ),
        Checked(
            "(10.7) with (10.6)",
            "the mean work",
            r"\frac{\lambda b_1}{1 - \lambda b_1} [2 b_1]^{-1} b_2",
            true=mean_work,
        ),
        Checked(
            "(10.8)",
            "P(1, y)",
            r"\frac{\nu_2 + \nu_1 r_{12} y}{p_2\nu_2 - (\lambda_2 + p_1\nu_1 r_{12}) y} (p_2 p_{10} - p_1 e_2)"
            r" + \frac{p_1\nu_2 - p_2\nu_1 r_{12} y}{p_2\nu_2 - (\lambda_2 + p_1\nu_1 r_{12}) y} p_{00}",
            true=marginal("Y"),
            long=True,
        ),
        Checked(
            "(10.10)",
            "p_2 P(1, 0) - p_1 P(0, 1)",
            r"\frac{p_2\gamma_1}{\nu_1} - \frac{p_1\gamma_2}{\nu_2} + (1 - 2 p_1) p_{00}",
            true=lambda s: [({}, s["p_2"] * s["p_10"] - s["p_1"] * s["p_01"])],
        ),
        Checked(
            "(10.11)",
            "queue_2.mean",
            r"\frac{\gamma_2}{p_2\nu_2 - (\lambda_2 + p_1\nu_1 r_{12})}"
            r" - \frac{p_1 (\nu_2 + \nu_1 r_{12})}{p_2\nu_2 - (\lambda_2 + p_1\nu_1 r_{12})} d_2",
            true="m_2",
        ),
        Evaluated(
            "(10.12)",
            "1",
            r"\frac{\gamma_1 r_{12} + \lambda_2 - p_2\nu_2 - (\nu_2 - \lambda_2) d_2}{-\lambda_2 - p_1\nu_1 r_{12}}",
            systems=[BALANCED],
            true=lambda _: [({}, 1)],
        ),
        Evaluated(
            "(10.13)",
            "the slope of P(0, y) at 1",
            r"\frac{\gamma_2}{\nu_2 - \lambda}",
            systems=[BALANCED],
            true="d_2",
            verdict="refuted",
            corrected=r"\frac{\gamma_2}{\nu_2 - \lambda_2}",
            scanning=True,
            note="The total arrival rate stands where (10.12) has lambda_2. The condition before (10.12) should also"
            " have nu_1 in place of its second nu_2, as it has before (10.11).",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
