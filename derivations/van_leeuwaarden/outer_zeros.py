"""Van Leeuwaarden (2005), section 2.2.2: arrivals of at most m, and the kernel's zeros outside the disk.

The degree m must be a number, so the formulas are checked for binomial arrivals with m = 4 and s = 2.
"""

import workbench as wb
from derivations.audit import Audit, Estimate, Formula

AUDIT = Audit(
    "The bulk service queue by the zeros outside the disk",
    wb.model("bulk-service", capacity=2, arrivals="binomial(4, p)"),
    derived=["queue.pgf", "queue.mean"],
    where={
        "m": "4",
        "r_2": r"\frac{(1 - z_2)(1 - z_3)}{z_2 - z_3}",  # the residues (2.28)
        "r_3": r"\frac{(1 - z_2)(1 - z_3)}{z_3 - z_2}",
    },
    claims=[
        Formula("(2.24)", "queue.pgf", r"A(z) \prod_{k=s}^{m-1} \frac{1 - z_k}{z - z_k}", verdict="agrees"),
        Formula("(2.25)", "queue.mean", r"\mu_A + \sum_{k=s}^{m-1} \frac{1}{z_k - 1}", verdict="agrees"),
        Formula(
            "(2.26)",
            "queue.variance",
            r"\sigma_A^2 + \sum_{k=s}^{m-1} \frac{1}{(z_k - 1)^2} + \sum_{k=s}^{m-1} \frac{1}{z_k - 1}",
            verdict="agrees",
        ),
        Formula(
            "(2.30)",
            "queue.pmf(j)",
            r"-\sum_{n=0}^{j} \left[\frac{r_2}{z_2} \left(\frac{1}{z_2}\right)^{j-n}"
            r" + \frac{r_3}{z_3} \left(\frac{1}{z_3}\right)^{j-n}\right] a_n",
            verdict="agrees",
        ),
        Estimate(
            "(2.31)",
            "queue.pmf(j)",
            r"-\sum_{n=0}^{j} \frac{r_2}{\hat{z}} \left(\frac{1}{\hat{z}}\right)^{j-n} a_n",
            where={r"\hat{z}": "decay_root"},
            options={"over": {"p": "0.3, 0.4, 0.45", "j": "20, 40"}, "tolerance": "1e-6"},
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
