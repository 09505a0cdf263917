"""Van Leeuwaarden (2005), section 10.4: the network in which station 1 has priority.

The kernel's root is written out by the quadratic formula, and shown to satisfy (10.15).
"""

from collections.abc import Iterator
from functools import partial

import workbench as wb
from derivations.audit import Audit
from derivations.van_leeuwaarden._stations import Evaluated, Sample, Stations
from derivations.van_leeuwaarden.network_equation import WHERE

Checked = partial(
    Evaluated,
    systems=[Stations("1/2", "3", "2", "1", "3/10", "2/5", "1/4"), Stations("1/5", "4", "5", "1", "1", "1", "1/2")],
)
ROOT = {
    "b": r"\lambda_1 + \nu_1 + \lambda_2 (1 - y)",
    "xi": r"\frac{b - \sqrt{b^2 - 4\lambda_1\nu_1 (1 - r_{12} + r_{12} y)}}{2\lambda_1}",
    "e": r"\frac{\nu_2 (r_{21}\xi - y + 1 - r_{21}) (1 - \rho_1 - \rho_2)}"
    r"{y (\lambda_1\xi - \lambda - \nu_2) + \nu_2 (r_{21}\xi + 1 - r_{21}) + \lambda_2 y^2}",
}
"""e is the right side of (10.16)."""
DECOMPOSITION = {
    "q": r"\frac{x (\nu_1 - \lambda_1)(x - \xi)}"
    r"{(\lambda + \nu_1) x - \lambda_1 x^2 - (1 - r_{12})\nu_1 - r_{12}\nu_1 y - \lambda_2 x y}",
    "q_1": r"1 - \rho_1",
    "q_2": r"\rho_1 \frac{\lambda_1 (1 - \rho_1)}{\lambda_1 (1 - \rho_1) + \nu_2 r_{21}\rho_2}",
    "q_3": r"\rho_1 \frac{\nu_2 r_{21}\rho_2}{\lambda_1 (1 - \rho_1) + \nu_2 r_{21}\rho_2}",
}


def total_pgf(system: Stations) -> Iterator[Sample]:
    for point in (0.25, -0.5):
        yield {"x": point, "y": point}, system.solution["X + Y"].pgf(point)


def second_pgf(system: Stations) -> Iterator[Sample]:
    for point in (0.25, -0.5):
        yield {"x": 1, "y": point}, system.solution["Y"].pgf(point)


AUDIT = Audit(
    "The network with priority for station 1",
    wb.model("priority-network"),
    derived=["empty_probability", "queue_1.mean", "queue_2.mean"],
    where=WHERE | ROOT,
    claims=[
        Checked(
            "(10.15)",
            "the right side over the kernel's root",
            r"\frac{\nu_1 (1 - r_{12} + r_{12} y)}{\lambda_1 (1 - \xi) + \nu_1 + \lambda_2 (1 - y)} \frac{1}{\xi}",
            true=lambda _: [({"y": 0.25}, 1), ({"y": -0.5}, 1)],
        ),
        *(
            Checked(
                f"(10.21) with (10.16) and (10.19), for {name}",
                name,
                r"q_1 \frac{e}{p_{01}} + q_2 \frac{e}{p_{01}} q + q_3 \frac{1}{y} \frac{e - p_{00}}{p_{01} - p_{00}} q",
                where=DECOMPOSITION,
                true=true,
            )
            for name, true in (("P(z, z)", total_pgf), ("P(1, y)", second_pgf))
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
