"""Van Leeuwaarden (2005), sections 5.2, 5.3 and 5.6: the saddle point formula for a sum X of l service times.

The saddle point z_0 is called u here, since z_0 is also a zero of the kernel. In the examples the formula amounts to
Stirling's, whose relative error for n! is about 1/(12n). With l = 40 and no factorial below 40!, 1/240 covers it.
"""

from typing import Any, NamedTuple

import workbench as wb
from derivations.audit import Audit, Claim, Estimate, Identity

SLOPE = {r"\phi(z)": r"z A'(z)/A(z)", "V(z)": r"z \phi'(z)"}


class Example(NamedTuple):
    """`saddle` is z_0 as printed, and `over` has the points at which it is tried."""

    name: str
    law: str
    saddle: str
    over: dict[str, str]
    where: dict[str, str]

    def estimate(self, label: str, printed: str, tolerance: str | None = "1/240", **rest: Any) -> Estimate:
        """Without a tolerance it is an upper bound."""
        return Estimate(
            label,
            "X.pmf(i)",
            printed,
            model=wb.model("X(z) = A(z)**l", l=40, A=self.law),
            where=self.where | {"u": self.saddle},
            options={
                "role": "approximation" if tolerance else "upper-bound",
                "over": self.over,
                "tolerance": tolerance,
            },
            **rest,
        )

    def identity(self, label: str, left: str, printed: str, **rest: Any) -> Identity:
        return Identity(
            label, left, printed, model=wb.model("bulk-service", arrivals=self.law), where=self.where, **rest
        )

    def general(self) -> list[Claim]:
        return [
            self.estimate(f"(5.21), {self.name}", r"\frac{A(u)^l}{u^i}", None),
            self.estimate(
                f"(5.49), {self.name}",
                rf"\frac{{1}}{{\sqrt{{2\pi l u \phi'({self.saddle})}}}}" r" \left(\frac{A(u)}{u^{i/l}}\right)^l",
            ),
        ]


POISSON = Example("Poisson", "poisson(lambda)", r"\frac{i}{l\lambda}", {"lambda": "1/2, 2", "i": "90, 150"}, {})
GEOMETRIC = Example("geometric", "geometric(ratio=p)", r"\frac{i}{p(i + l)}", {"p": "1/3, 3/5", "i": "70, 150"}, {})
BINOMIAL = Example(
    "binomial",
    "binomial(4, 1 - p)",
    r"\frac{1}{q} \frac{p i}{nl - i}",
    {"p": "4/5, 2/3", "i": "70, 120"},
    {"q": "1 - p", "n": "4"},
)

POISSON_SADDLE, GEOMETRIC_SADDLE = r"\frac{s}{\lambda}", r"\frac{1}{p} \frac{s}{s + 1}"
BINOMIAL_SADDLE = r"\frac{1}{q} \frac{ps}{n - s}"
FIRST_FACTORS = r"\frac{1}{i/(l\lambda)} \cdot \frac{1}{\sqrt{2\pi \frac{1}{i} (l\lambda)^2}} \cdot"


def ratio(saddle: str) -> str:
    return rf"\frac{{A({saddle})}}{{({saddle})^s}}"


def light(label: str, measure: str, printed: str, tilt: int = 1) -> Estimate:
    """Example 5.6.4 at θ = 2. φ(u) is the mean of the law whose pgf is A(uz)/A(u)."""
    model = wb.model(f"X(z) = A({tilt}*z)/A({tilt})", A="cosh(2*sqrt(z))/cosh(2)")
    return Estimate(label, measure, printed, model=model, where={r"\theta": "2"}, options={"tolerance": "1e-25"})


AUDIT = Audit(
    "Saddle points for sums of service times",
    wb.model("bulk-service"),
    derived=["load"],
    where=SLOPE,
    claims=[
        *POISSON.general(),
        *GEOMETRIC.general(),
        *BINOMIAL.general(),
        POISSON.identity("(5.82), the saddle point", "s", rf"\phi({POISSON_SADDLE})"),
        POISSON.identity(
            "(5.82), x", ratio(POISSON_SADDLE), r"\left(\frac{\lambda}{s} e^{1 - \lambda/s}\right)^s", verdict="agrees"
        ),
        POISSON.estimate(
            "(5.83), first form",
            FIRST_FACTORS + r" \frac{\exp(l\lambda(\frac{i}{l\lambda}) - 1)}{(\frac{i}{l\lambda})^i}",
            verdict="refuted",
            corrected=FIRST_FACTORS + r" \frac{\exp(l\lambda(\frac{i}{l\lambda} - 1))}{(\frac{i}{l\lambda})^i}",
            note="A bracket in the exponent closes too early. The second form is right.",
            scanning=True,
        ),
        POISSON.estimate(
            "(5.83), second form",
            r"\frac{1}{\sqrt{2\pi i}} \left(\frac{l\lambda}{i} \cdot e^{1 - \frac{l\lambda}{i}}\right)^i",
        ),
        GEOMETRIC.identity("(5.85), the slope", "V(z)", r"pz/(1 - pz)^2"),
        GEOMETRIC.identity(
            "(5.85), the turning point of the slope",
            "V'(1)",
            "0",
            verdict="refuted",
            corrected=r"\frac{p(1 + p)}{(1 - p)^3}",
            note="Example 5.6.2 has V(z) = z φ'(z) rise up to z = 1 and fall from there. It rises all the way to 1/p.",
        ),
        GEOMETRIC.identity("(5.85), the saddle point", "s", rf"\phi({GEOMETRIC_SADDLE})"),
        GEOMETRIC.identity(
            "(5.85), x", ratio(GEOMETRIC_SADDLE), r"(1 - p) p^s \frac{(s + 1)^{s+1}}{s^s}", verdict="agrees"
        ),
        GEOMETRIC.estimate("(5.86)", r"\frac{1}{\sqrt{2\pi}} (1 - p)^l p^i (i + l)^{i+l-1/2} i^{-i-1/2} l^{-l+1/2}"),
        BINOMIAL.identity("(5.88), the slope", "V(z)", r"npqz/(p + qz)^2"),
        BINOMIAL.identity(
            "(5.88), the turning point of the slope",
            "0",
            "V'(q/p)",
            verdict="refuted",
            corrected="V'(p/q)",
            note="Example 5.6.3 has V(z) = z φ'(z) rise up to z = q/p and fall from there. It turns at p/q.",
        ),
        BINOMIAL.identity("(5.88), the saddle point", "s", rf"\phi({BINOMIAL_SADDLE})"),
        BINOMIAL.identity(
            "(5.88), x", ratio(BINOMIAL_SADDLE), r"q^s p^{n-s} n^n s^{-s} (n - s)^{-(n-s)}", verdict="agrees"
        ),
        BINOMIAL.estimate(
            "(5.89)", r"\frac{1}{\sqrt{2\pi}} \frac{(nl)^{nl+1/2}}{(nl - i)^{nl-i+1/2} i^{i+1/2}} p^{nl-i} q^i"
        ),
        POISSON.estimate("(5.84), the exact form", r"\frac{e^{-l\lambda}}{i!} (l\lambda)^i", "1e-25"),
        GEOMETRIC.estimate("(5.87)", r"(1 - p)^l p^i \frac{(i + l)!}{i! \, l!} \frac{l}{i + l}", "1e-25"),
        BINOMIAL.estimate("(5.90)", r"\frac{(nl)!}{(nl - i)! \, i!} p^{nl-i} q^i", "1e-25"),
        light("(5.93) for n = 3", "X.pmf(3)", r"\frac{\theta^6}{6! \cosh(\theta)}"),
        light("(5.94), the mean", "X.mean", r"\frac{1}{2} \theta \tanh(\theta)"),
        light("(5.94), φ(4)", "X.mean", r"\frac{1}{2} \theta \sqrt{4} \tanh(\theta \sqrt{4})", tilt=4),
        Identity(
            "(5.109), the value of G",
            r"\ln(A(1))",
            "1",
            verdict="refuted",
            corrected="0",
            note="At t = A'(1) the saddle point is 1, so (5.105) gives G = ln A(1) = 0, as section 5.4 says.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
