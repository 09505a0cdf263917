"""Van Leeuwaarden (2005), section 2.2: the bulk service queue in terms of its first s probabilities."""

import workbench as wb
from derivations.audit import Audit, Formula, Identity

THREE = wb.model("bulk-service", capacity=3)
SYMMETRIC = {"S_0": "1", "S_1": "z_1 + z_2", "S_2": "z_1 z_2", "S_3": "0"}
"""The elementary symmetric functions (2.13) of the two zeros that a capacity of 3 has."""


def explicit(j: int, mean: str) -> str:
    return rf"(-1)^{{{j}+2}} (s - {mean}) \frac{{S_{3 - j} + S_{2 - j}}}{{\prod_{{k=1}}^{{s-1}} (z_k - 1)}}"


AUDIT = Audit(
    "The bulk service queue and its boundary probabilities",
    wb.model("bulk-service"),
    derived=["queue.pgf"],
    claims=[
        Formula(
            "(2.6)", "queue.pmf(k)", r"\sum_{j=s}^{s+k} x_j a_{k-j+s} + \sum_{j=0}^{s-1} x_j a_k", verdict="agrees"
        ),
        Formula("(2.8)", "queue.pgf", r"\frac{A(z) \sum_{j=0}^{s-1} x_j (z^s - z^j)}{z^s - A(z)}", verdict="agrees"),
        Identity("(2.10)", r"s - \mu_A", r"\sum_{j=0}^{s-1} x_j (s - j)", verdict="agrees"),
        Formula(
            "(2.12) for s = 3, j = 0",
            "queue.pmf(0)",
            explicit(0, r"\mu_Y"),
            model=THREE,
            where=SYMMETRIC,
            verdict="unreadable",
            corrected=explicit(0, r"\mu_A"),
            note="The mean is that of the arrivals A. No variable Y belongs to the model.",
        ),
        *(
            Formula(
                f"(2.12) for s = 3, j = {j}, with the mean of A",
                f"queue.pmf({j})",
                explicit(j, r"\mu_A"),
                model=THREE,
                where=SYMMETRIC,
            )
            for j in (1, 2)
        ),
        Formula(
            "(2.16)",
            "queue.pmf(s + i)",
            r"\frac{1}{a_0} \left(x_{j-s} - a_{j-s} \sum_{n=0}^{s-1} x_n - \sum_{n=0}^{j-s-1} x_{s+n} a_{j-s-n}\right)",
            where={"j": "s + i"},
            verdict="agrees",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
