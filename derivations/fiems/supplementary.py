"""Fiems (2004), (1.50) and section 2.2: the joint law of the remaining service and the queue.

The book finds it by supplementary variables. Here it comes from effective service times, by renewal and reward, and
the two methods are shown to give the same pgf. The book's P(0, 0) is written pi_0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derivations.audit import Audit, Claim, Finding, Formula
from derivations.fiems._models import SHORT, JointBernoulli, JointGeoG1, TripleBernoulli
from workbench.laws.named import written_out
from workbench.laws.reading.reader import Reader
from workbench.processes.several_equations import SeveralEquations
from workbench.solving.model import Model
from workbench.symbolic.field import Field
from workbench.symbolic.nodes import Z
from workbench.symbolic.printable import public

CONTINUE, REPEAT, RESAMPLE = (
    Model(JointBernoulli, {"mode": mode}) for mode in ("continue", "repeat", "repeat-resample")
)
SHORT_REPEAT = {"mode": "repeat", "service": SHORT}
X, Y = sp.symbols("x y")

COMMON = (
    "P(x, z) = (E(0) + (E(z) - E(0))*S(x))*(P(0, 0) + sigma*U(0)) + sigma*S(x)*E(z)*(U(z) - U(0))"
    " + sigma*E(z)/x*(P(x, z) - x*z*U(z) - P(0, 0))"
)
BLOCKED = {"continue": "P(x, z) - P(0, 0)", "repeat-resample": "S(x)*(P(1, z) - P(0, 0))"}
"""With COMMON, the equations (2.35) and (2.47), in which U is the book's Omega."""


def by_elimination(mode: str) -> sp.Expr:
    """The solution of the equation in supplementary variables, less the pgf from effective service times."""
    equation = f"{COMMON} + (1 - sigma)*E(z)*({BLOCKED[mode]})"
    system = SeveralEquations(equation, Reader({"S": "unspecified(S, least=1)"}), ["P", "U"])
    return system.at("P", X, Z) - JointBernoulli({"mode": mode}).joint_pgf(X)


def by_substitution() -> sp.Expr:
    """What is left of (2.60) when the pgf from effective service times is put in. It has one stationary solution."""
    queue = TripleBernoulli(SHORT_REPEAT)
    whole = public(written_out(queue.triple_pgf(X, Y)), Field())
    sigma, e, s = queue.availability, public(queue.arrivals(Z), Field()), public(queue.service(X * Y), Field())
    none, empty = public(queue.arrivals(0), Field()), public(written_out(1 - queue.load), Field())
    theta = whole.diff(X).subs(X, 0) / Z
    last = theta.subs(Y, 1)
    # At z = 0, departures leave an empty system as often as an arrival ends one.
    alone = public(queue.queue_at_departure(0) * queue.arrivals.expectation, Field()) / (sigma * none)
    right = (
        (none + s * (e - none)) * (empty + sigma * alone)
        + sigma * s * e * (last - alone)
        + sigma * e / X * (whole - X * Z * theta - empty)
        + (1 - sigma) * e * (whole.xreplace({X: sp.S.One, Y: X * Y}) - empty)
    )
    return whole - right


@dataclass(frozen=True)
class SameByBothMethods(Claim):
    difference: Callable[[], sp.Expr]
    what = "supplementary variables and effective service times give the same P"

    def run(self, audit: Audit) -> Finding:
        field = Field()
        if field.convert(public(self.difference(), field)).is_zero():
            return Finding("proved", f"proved: {self.what}.")
        return Finding("undecided", "undecided: the difference does not cancel.")


PSI = {r"\Psi(z)": r"\frac{\sigma E(z)}{1 - (1 - \sigma)E(z)}"}
CONTINUE_JOINT = (
    r"\pi_0 \frac{x(1-E(0))(1-S(x))(z-S(\Psi(z))) + x(1-E(z))S(\Psi(z))(z-S(x))"
    r" + (E(z)-E(0))S(x)x(z-S(\Psi(z))) + (E(0)x-(\sigma+(1-\sigma)x)E(z))(z-S(\Psi(z)))}"
    r"{(x-(1-\sigma)E(z)x-\sigma E(z))(z-S(\Psi(z)))}"
)
RESAMPLE_JOINT = (
    r"\frac{\pi_0}{x - \sigma E(z)} \frac{((\sigma(1-z) + z(1-x)) E(z) + xz - 1) \sigma E(z)S(\sigma E(z))"
    r" + x(1-z)(1 - \sigma E(z))S(\sigma E(z))"
    r" - (1 - E(z)) z (\sigma S(x)E(z)x - \sigma E(z) + x - xS(x))}"
    r"{(1 - (\sigma + (1 - \sigma)z)E(z))S(\sigma E(z)) - z (1 - E(z))}"
)
GAMMA = {
    r"\Gamma(w)": r"\sum_{i=1}^{3} s_i \frac{(\sigma E(z))^i (1 - \sigma E(z)) w^i}"
    r"{1 - E(z) + (1 - \sigma) E(z) (\sigma E(z))^i}"
}
"""(2.73), with its second argument z left out."""


def for_any_mode(model: Model) -> list[Formula]:
    mode = model.parameters["mode"]
    starting = (
        r"\frac{\sigma E(z)(\Omega(z) - \Omega(0)) + (E(z) - E(0))(\sigma \Omega(0) + \pi_0)}"
        r"{\sigma(\Omega(1) - \Omega(0)) + (1 - E(0))(\sigma \Omega(0) + \pi_0)}"
    )
    departing = r"\frac{\Omega(z)}{\Omega(1)} E(z)"
    return [
        Formula(f"(2.83), {mode}", "queue_at_departure.pgf", departing, model=model, long=True),
        Formula(f"(2.85), {mode}", "queue_at_start.pgf", starting, model=model, long=True),
    ]


def unfinished_service(model: Model, joint: str) -> Formula:
    """P(z, S(z)) is the printed P(x, z), with S(z) for z and then z for x."""
    at = joint.replace("z", "{S(z)}").replace("x", " z ")
    label = f"(2.86), {model.parameters['mode']}"
    printed = rf"\pi_0 + \frac{{{at} - \pi_0}}{{S(z)}}"
    return Formula(label, "unfinished_service.pgf", printed, model=model, where=PSI, long=True)


AUDIT = Audit(
    "Supplementary variables",
    CONTINUE,
    derived=["remaining_service.pgf", "remaining_service.mean", "unfinished_service.mean"],
    where={r"\pi_0": "1 - load", r"\Omega": "last_slot"},
    claims=[
        Formula(
            "(1.50)",
            "joint.pgf",
            r"(1-\rho) \left(1 - xz \, \frac{S(E(z)) - S(x)}{S(E(z)) - z} \, \frac{1 - E(z)}{x - E(z)} \right)",
            model=Model(JointGeoG1, {}),
            where={r"\rho": r"\mu_E \mu_S", r"\Omega": "queue"},
        ),
        SameByBothMethods("(2.35)", lambda: by_elimination("continue")),
        Formula("(2.40)", "last_slot.pmf(0)", r"\pi_0 \frac{1 - E(0)}{\sigma E(0)}"),
        Formula(
            "(2.41)",
            "last_slot.pgf",
            r"\pi_0 \frac{E(z) - 1}{\sigma E(z)} \frac{S(\Psi(z))}{z - S(\Psi(z))}",
            where=PSI,
        ),
        Formula("(2.42)", "joint.pgf", CONTINUE_JOINT, where=PSI, long=True),
        Formula("(2.43)", "queue.pmf(0)", r"1 - \frac{\mu_S \mu_E}{\sigma}"),
        SameByBothMethods("(2.47)", lambda: by_elimination("repeat-resample")),
        Formula("(2.50)", "queue.pgf", r"\Omega(z)\sigma E(z)\frac{1-z}{1-E(z)}", model=RESAMPLE),
        Formula(
            "(2.53)",
            "last_slot.pgf",
            r"\frac{\pi_0 S(\sigma E(z))(1-E(z))(1-\sigma E(z))}"
            r"{\sigma E(z)[(1-(\sigma+(1-\sigma)z)E(z))S(\sigma E(z))-z(1-E(z))]}",
            model=RESAMPLE,
        ),
        # The scan has lost the fraction bar, restored here, and has a stray bracket.
        Formula("(2.54)", "joint.pgf", RESAMPLE_JOINT, model=RESAMPLE, long=True),
        Formula("(2.55)", "queue.pmf(0)", r"1 - \mu_E \frac{1 - S(\sigma)}{(1 - \sigma)S(\sigma)}", model=RESAMPLE),
        SameByBothMethods("(2.60), for services of up to 3 slots", by_substitution, long=True),
        Formula(
            "(2.76), for services of up to 3 slots",
            "triple.pgf",
            r"\pi_0 \frac{(x - \sigma E(z))\Gamma(1) - xzE(z)(1 - \sigma)\Gamma(xy) - xz(1 - E(z))\Gamma(y)"
            r" + \sigma E(z)z + xz(1 - \sigma E(z))S(xy) - xz}{(x - \sigma E(z))(\Gamma(1) - z)}",
            model=Model(TripleBernoulli, SHORT_REPEAT),
            where=GAMMA,
            long=True,
        ),
        Formula("(2.77)", "queue.pmf(0)", r"1 - \mu_E \frac{S(\frac{1}{\sigma}) - 1}{1 - \sigma}", model=REPEAT),
        Formula(
            "(2.79), for services of up to 3 slots",
            "joint.pgf",
            r"\left(1 - \mu_E \frac{S(\frac{1}{\sigma}) - 1}{1 - \sigma}\right)"
            r" \frac{(x - \sigma E(z) - xz(1 - E(z)))\Gamma(1) - xzE(z)(1 - \sigma)\Gamma(x) + \sigma E(z)z"
            r" + xz(1 - \sigma E(z))S(x) - xz}{(x - \sigma E(z))(\Gamma(1) - z)}",
            model=Model(JointBernoulli, SHORT_REPEAT),
            where=GAMMA,
            long=True,
        ),
        Formula(
            "(2.81), for services of up to 3 slots",
            "last_slot.pgf",
            r"\left(1 - \mu_E \frac{S(\frac{1}{\sigma}) - 1}{1 - \sigma}\right)"
            r" \frac{(1 - E(z))\Gamma(1)}{\sigma E(z)(\Gamma(1) - z)}",
            model=Model(JointBernoulli, SHORT_REPEAT),
            where=GAMMA,
            long=True,
        ),
        *(claim for model in (CONTINUE, REPEAT, RESAMPLE) for claim in for_any_mode(model)),
        unfinished_service(CONTINUE, CONTINUE_JOINT),
        unfinished_service(RESAMPLE, RESAMPLE_JOINT),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
