"""Van Leeuwaarden (2005), section 7.3: the queue in frames with a fixed and with a flexible boundary.

The tildes that mark the flexible model are left out. Formulas for slot n are checked with f = 6 and c = 2.
"""

import workbench as wb
from derivations.audit import Audit, Formula, Identity

FIXED, FLEXIBLE = wb.model("fixed-boundary-frames"), wb.model("flexible-boundary-frames")
SHORT_FIXED, SHORT_FLEXIBLE = (model.with_values(f=6, c=2) for model in (FIXED, FLEXIBLE))
IMPLICIT = FLEXIBLE.with_values(f=1, c=0)
ARRIVALS = {"A(z)": "Y(z)^c", r"\mu_A": r"c \mu_Y", r"\sigma_A^2": r"c \sigma_Y^2"}

AUDIT = Audit(
    "The queue in frames with a fixed and a flexible boundary",
    FLEXIBLE,
    derived=["queue.pgf", "queue.mean"],
    where=ARRIVALS,
    claims=[
        Formula(
            "(7.5)",
            "queue.pgf",
            r"\frac{A(z) \sum_{k=0}^{s-1} x_k (z^s - z^k)}{z^s - A(z)}",
            model=FIXED,
            verdict="agrees",
            long=True,
        ),
        Identity("(7.6)", r"s - \mu_A", r"\sum_{k=0}^{s-1} x_k (s - k)", model=FIXED, verdict="agrees", long=True),
        Formula(
            "(7.7)",
            "queue.mean",
            r"\frac{\sigma_A^2}{2(s - \mu_A)} + \frac{s + \mu_A}{2}"
            r" - \sum_{k=0}^{s-1} \frac{x_k (s - k)^2}{2(s - \mu_A)}",
            model=FIXED,
            verdict="agrees",
            long=True,
        ),
        Formula("(7.8)", "queue_after_slot_2.pgf", "X(z) Y(z)^n", where={"n": "2"}, model=SHORT_FIXED),
        Formula(
            "(7.10)",
            "queue_after_slot_5.pgf",
            r"A(z) \left(\sum_{k=0}^{n-1} x_k + \frac{1}{z^n} (X(z) - \sum_{k=0}^{n-1} x_k z^k)\right)",
            where={"n": "3"},
            model=SHORT_FIXED,
            long=True,
        ),
        Formula(
            "(7.11)",
            "queue_after_slot_5.mean",
            r"\mu_X + \mu_A - n + c + \sum_{k=0}^{n-c-1} x_k (n - c - k)",
            where={"n": "5"},
            model=SHORT_FIXED,
            long=True,
        ),
        Identity("(7.13)", "c + E[extra_requests]", r"\frac{f}{\mu_Y + 1}", verdict="agrees", long=True),
        Formula(
            "(7.14)",
            "queue.pgf",
            r"\frac{A(z) \sum_{k=0}^{s-1} x_k (z^s Y(z)^{s-k} - z^k)}{z^s - A(z)}",
            verdict="agrees",
            long=True,
        ),
        Identity("(7.15)", r"s - \mu_A", r"\sum_{k=0}^{s-1} x_k (s - k)(\mu_Y + 1)", verdict="agrees", long=True),
        Formula(
            "(7.16)",
            "queue.mean",
            r"\frac{\sigma_A^2}{2(s - \mu_A)} + \frac{\sigma_Y^2}{2(\mu_Y + 1)} + \frac{s + \mu_A}{2}"
            r" - (1 - \mu_Y) \sum_{k=0}^{s-1} \frac{x_k (s - k)^2 (1 + \mu_Y)}{2(s - \mu_A)}",
            verdict="agrees",
            long=True,
        ),
        Formula("(7.17)", "queue_after_slot_2.pgf", "X(z) Y(z)^n", where={"n": "2"}, model=SHORT_FLEXIBLE),
        Formula(
            "(7.19)",
            "queue_after_slot_5.pgf",
            r"A(z) \left(\sum_{k=0}^{n-1} x_k Y(z)^{n-k} + \frac{1}{z^n} (X(z) - \sum_{k=0}^{n-1} x_k z^k)\right)",
            where={"n": "3"},
            model=SHORT_FLEXIBLE,
            long=True,
        ),
        Formula(
            "(7.20)",
            "queue_after_slot_5.mean",
            r"(1 + \mu_Y) \sum_{k=0}^{n-c-1} x_k (n - c - k) + c \mu_Y + \mu_X - n + c",
            where={"n": "5"},
            model=SHORT_FLEXIBLE,
            long=True,
        ),
        Formula("(7.21)", "queue.pgf", r"\frac{1 - z Y(z)}{(1 - z)(\mu_Y + 1)}", model=IMPLICIT),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
