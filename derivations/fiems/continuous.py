"""Fiems (2004), appendix B: from slots to continuous time. The book's x is written s."""

import workbench as wb
from derivations.audit import Audit, Estimate, Formula
from derivations.fiems._models import Limits
from workbench.solving.model import Model

LIMITS = Model(Limits, {})
TINY_SLOTS = Model(
    Limits,
    {"batch_rate": "1/10", "batch_size": "z", "service": "exp(-s/3)/2 + (1 + s/r)**-2/2", "slot_length": "1e-6"},
)
CLOSE = {"role": "approximation", "tolerance": "1e-5", "over": {"r": "1/2, 1, 5"}}
QUEUE = r"(1 - \lambda \mu_\Psi \mu_S) \frac{(z-1) S(\lambda(1-\Psi(z)))}{z - S(\lambda(1-\Psi(z)))}"

AUDIT = Audit(
    "The M^X/G/1 queue as a limit",
    wb.model("mx-g1"),
    derived=["queue.pgf", "sojourn_time.lst", "sojourn_time.mean"],
    claims=[
        Formula("(B.6)", "interarrival_time.lst", r"\frac{\lambda}{s+\lambda}", model=LIMITS),
        Estimate("(B.8), for slots of 10^-6", "rounded_service.lst(2)", "S(2)", model=TINY_SLOTS, options=CLOSE),
        Estimate("(B.9), for slots of 10^-6", "rounded_service.mean", r"\mu_S", model=TINY_SLOTS, options=CLOSE),
        Formula("(B.11)", "load", r"\lambda \mu_\Psi \mu_S"),
        Formula("(B.13), as the limit", "limit_of_queue.pgf", QUEUE, model=LIMITS, long=True),
        Formula("(B.13), in continuous time", "queue.pgf", QUEUE),
        Formula(
            "(B.15)",
            "sojourn_time.lst",
            r"\frac{1 - \lambda \mu_\Psi \mu_S}{\mu_\Psi} \frac{s(1 - \Psi(S(s)))}{s - \lambda(1 - \Psi(S(s)))}"
            r" \frac{S(s)}{1 - S(s)}",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
