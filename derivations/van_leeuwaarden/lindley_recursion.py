"""Van Leeuwaarden (2005), section 2.3: the waiting time in Lindley's recursion, after n steps and in the limit.

Spitzer's identity is checked power by power of t. There b_l is E z^(S_l^+), written out through the probabilities
of A. The series for the limit are cut off as in `sampling`.
"""

import workbench as wb
from derivations.audit import Audit, Estimate, Formula
from derivations.recomputed import Equation
from derivations.van_leeuwaarden.sampling import CUT_OFF, upper_sum

CONVOLUTIONS = ("a_j", r"\sum_{i=0}^j a_i a_{j-i}", r"\sum_{i=0}^j \sum_{k=0}^{j-i} a_i a_k a_{j-i-k}")
POSITIVE_PARTS = {
    name: rf"\frac{{A(z)^{steps}}}{{z^{{{steps} s}}}} + \sum_{{j=0}}^{{{steps} s - 1}} (1 - z^{{j - {steps} s}}) {mass}"
    for steps, (name, mass) in enumerate(zip(("b_1", "b_2", "b_3"), CONVOLUTIONS), 1)
}
COEFFICIENTS = ("b_1", r"\frac{b_1^2 + b_2}{2}", r"\frac{b_1^3 + 3 b_1 b_2 + 2 b_3}{6}")
"""Those of t, t^2 and t^3 in exp(b_1 t + b_2 t^2/2 + b_3 t^3/3)."""
MEAN = upper_sum("ls", "(j - ls)")

AUDIT = Audit(
    "The waiting time by Spitzer's identity",
    wb.model("discrete-dg1", service="poisson(a)"),
    derived=["waiting_time.pgf"],
    where={"L": "12"},
    claims=[
        *(
            Estimate(
                f"(2.33) for s = 2 and binomial A, at t^{steps}",
                "waiting_time.pgf",
                coefficient,
                model=wb.model("discrete-dg1", interarrival_time=2, service="binomial(5, 1/3)", customer=steps),
                where=POSITIVE_PARTS,
                options={"over": {"z": "-1/2, 2/3"}, "tolerance": "1e-40"},
            )
            for steps, coefficient in enumerate(COEFFICIENTS, 1)
        ),
        Estimate(
            "(2.36)",
            "sojourn_time.pgf(z)",
            rf"A(z) \exp\left\{{{upper_sum('ls', '(z^{j-ls} - 1)')}\right\}}",
            options={**CUT_OFF, "over": {"s": "2, 3", "a": "1/4", "z": "-1/2"}},
        ),
        Estimate("(2.37)", "waiting_time.mean", MEAN, options=CUT_OFF),
        Equation(
            "(2.38)",
            "W''(1)",
            rf"\left({MEAN}\right)^2 + {upper_sum('ls', '(j - ls)(j - ls - 1)')}",
            options=CUT_OFF,
        ),
        Formula(
            "(2.44) for s = 2",
            "waiting_time.pgf",
            r"\frac{(z - 1)(s - A'(1))}{z^s - A(z)} \frac{z - z_1}{1 - z_1}",
            model=wb.model("discrete-gg1", interarrival="[1/6, 1/3, 1/2]"),
            where={"s": "2", "A(z)": "B(z) C(1/z) z^s"},
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
