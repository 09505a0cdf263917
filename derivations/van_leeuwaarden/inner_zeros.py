"""Van Leeuwaarden (2005), sections 2.2.1 and 2.4: the product over the kernel's zeros in the disk."""

from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Formula, Identity, Table

AUDIT = Audit(
    "The bulk service queue by the zeros in the disk",
    wb.model("bulk-service"),
    derived=["queue.pgf", "queue.mean", "queue.variance"],
    claims=[
        Identity(
            "(2.19)",
            r"\sum_{j=0}^{s-1} x_j (z^s - z^j)",
            r"(s - \mu_A)(z - 1) \prod_{k=1}^{s-1} \frac{z - z_k}{1 - z_k}",
            verdict="agrees",
        ),
        Formula(
            "(2.20)",
            "queue.pgf",
            r"\frac{A(z)(z - 1)(s - \mu_A)}{z^s - A(z)} \prod_{k=1}^{s-1} \frac{z - z_k}{1 - z_k}",
        ),
        Formula(
            "(2.21)",
            "queue.mean",
            r"\frac{\sigma_A^2}{2(s - \mu_A)} + \frac{1}{2}\mu_A - \frac{1}{2}(s - 1)"
            r" + \sum_{k=1}^{s-1} \frac{1}{1 - z_k}",
        ),
        Formula(
            "(2.22)",
            "queue.variance",
            r"\sigma_A^2 + \frac{A'''(1) - s(s - 1)(s - 2)}{3(s - \mu_A)} + \frac{A''(1) - s(s - 1)}{2(s - \mu_A)}"
            r" + \left(\frac{A''(1) - s(s - 1)}{2(s - \mu_A)}\right)^2 - \sum_{k=1}^{s-1} \frac{z_k}{(1 - z_k)^2}",
        ),
        Formula(
            "(2.49) with (2.55) and (2.56)",
            "waiting_line.pgf",
            r"\frac{s - \mu_A}{\prod_{k=1}^{s-1} (1 - z_k)} \frac{1}{\phi(z)}",
            where={r"\phi(z)": r"\frac{z^s - A(z)}{\prod_{k=0}^{s-1} (z - z_k)}"},
        ),
        Table(
            "Table 4.3, by (2.21) and (2.22)",
            Path(__file__).with_name("table_4_3.csv"),
            model=wb.model("bulk-service", capacity=10, arrivals="poisson(lambda)"),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
