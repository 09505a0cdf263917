"""Fiems (2004), sections 3.2.4 and 3.2.5: service that is limited in number or in time."""

import workbench as wb
from derivations.audit import Audit, Formula

PREEMPTIVE = {mode: wb.model("time-limited-vacations", mode=mode) for mode in ("continue", "repeat", "repeat-resample")}
NUMBER_LIMITED = (
    r"\frac{(N(1 - \mu_E \mu_S) - \mu_E \mu_B)(1 - z)(1 - B(E(z)))S(E(z)) FACTOR}"
    r"{\mu_B(1 - E(z))(S(E(z))^N B(E(z)) - z^N)}"
)
IN_Y = r"S(E(z))^{N-1} \prod_{k=1}^{N-1} \frac{\frac{z}{S(E(z))} - \frac{z_k}{S(E(z_k))}}{1 - \frac{z_k}{S(E(z_k))}}"
GIVEN_LENGTH = (
    r"\frac{(\alpha z)^k (1 - \alpha z)}{\alpha (1 - \alpha z) - (1 - \alpha) B(z) \alpha z (1 - (\alpha z)^{k-1})}"
)

AUDIT = Audit(
    "Limited service",
    wb.model("time-limited-vacations"),
    derived=["queue.pgf", "queue.mean", "queue.variance"],
    claims=[
        # The text makes Theta the polynomial of degree N - 1 that is 1 at 1 and has the kernel's zeros.
        Formula(
            "(3.99)",
            "queue.pgf",
            NUMBER_LIMITED.replace("FACTOR", r"z^{N-1} \prod_{k=1}^{N-1} \frac{z - z_k}{1 - z_k}"),
            model=wb.model("number-limited-vacations"),
            verdict="refuted",
            corrected=NUMBER_LIMITED.replace("FACTOR", IN_Y),
            note="Θ is a polynomial in S(E(z))/z, and not in z. As printed, the queue would never be below N - 1.",
        ),
        Formula(
            "(3.104)",
            "queue.pgf",
            r"\frac{[1 - \mu_B \mu_E(1 - S(\alpha)) - \mu_S \mu_E] S(E(z))(z - 1)(1 - B(E(z)))}"
            r"{\mu_B(B(E(z))S(E(z)) + S(\alpha E(z))(1 - B(E(z))) - z)(E(z) - 1)}",
        ),
        Formula(
            "(3.107)",
            "completion_time.pgf",
            r"\frac{S(\alpha z + (1 - \alpha)zB(z))}{\alpha + (1 - \alpha)B(z)}",
            model=PREEMPTIVE["continue"],
        ),
        Formula(
            "(3.108)",
            "completion_time.pgf",
            r"\frac{S(\alpha z)(1 - \alpha z)}{\alpha (1 - \alpha z) - (1 - \alpha)B(z)(\alpha z - S(\alpha z))}",
            model=PREEMPTIVE["repeat-resample"],
        ),
        # The checker sums no infinite series, so the service takes up to four slots, with any probabilities.
        Formula(
            "(3.109)",
            "completion_time.pgf",
            r"\sum_{k=1}^{4} s_k " + GIVEN_LENGTH,
            model=PREEMPTIVE["repeat"].with_values(
                service="[0, a, (1 - a)*b, (1 - a)*(1 - b)*c, (1 - a)*(1 - b)*(1 - c)]"
            ),
            long=True,
        ),
        *(
            Formula(
                f"(3.112), {mode}",
                "queue.pgf",
                r"\frac{[1 - \mu_E(\mu_C + (1 - \alpha)\mu_B)](1 - B(E(z)))(z - 1)C(E(z))}"
                r"{\mu_B(E(z) - 1)[C(E(z))(\alpha + (1 - \alpha)B(E(z))) - z]}",
                where={"C": "completion_time"},
                model=model,
                long=mode == "repeat",
            )
            for mode, model in PREEMPTIVE.items()
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
