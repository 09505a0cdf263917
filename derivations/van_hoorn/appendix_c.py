"""Van Hoorn (1984), appendix C: the coefficients of the approximation for three laws, the fits, and other formulas.

The coefficients are written by the shortest residual time M: alpha_0 is E[S] M(lambda)/c, and gamma_k is E[M^k].
"""

import math
from collections.abc import Iterator

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Algorithm, Pair
from workbench import laws
from workbench.laws.operations import arrivals_during, residual

GENERAL = wb.model("mgc", method="regenerative")
CONSTANT = GENERAL.with_values(service="exp(-D*s)")
HYPEREXPONENTIAL = GENERAL.with_values(service="hyperexponential([1/4, 3/4], [1/2, 3])", servers=3, arrival_rate=2)
BRANCHES = {"p_1": "1/4", "p_2": "3/4", "m_1": "1/2", "m_2": "3", "q_1": "2/3", "q_2": "1/3"}
GAMMA = r"\sum_{i=0}^c \binom{c}{i} q_1^i q_2^{c-i} \frac{%s}{(i m_1 + (c-i) m_2)^{%s}}"
ERLANG = r"\frac{\rho(\lambda \mathbb{E}[S])^c}{c!(1-\rho)%s} P(queue = 0)"
MEANS = {
    "v": r"\operatorname{Var}(S)/(\mathbb{E}[S])^2",
    "a": r"\frac{\lambda \mathbb{E}[S]}{2}",
    "x": r"\frac{2 a^3}{1 - a^2}",
    "d": r"\frac{1}{2} x \left\{ 1 + (1-a)(c-1) \frac{\sqrt{4+5c}-2}{16 a c} \right\}",
}
"""The squared variation, the load, and the mean lines L_q(exp) and L_q(Cosd), for two servers."""


def arrivals_in_tail(law: wb.Law, rate: int, count: int) -> float:
    """The integral of the law's tail times the Poisson probability of this count."""
    during = arrivals_during(law, rate).solve(12)
    return float(during.tail(count)) / rate


def constant_beta() -> Iterator[Pair]:
    for k in range(4):
        claimed = (1 - sum(math.exp(-2 / 3) * (2 / 3) ** i / math.factorial(i) for i in range(k + 1))) / 2
        yield Pair(f"k = {k}", claimed, arrivals_in_tail(wb.law("exp(-s/3)"), 2, k))


def erlang_beta() -> Iterator[Pair]:
    """With p = (1/2, 1/4, 1/4), mu = 2, c = 3 and lambda = 2."""
    law, first, second = wb.law("(6/(6 + s))/2 + (6/(6 + s))**2/4 + (6/(6 + s))**3/4"), 1, 1 / 2
    for k in range(4):
        claimed = 2**k / 8 ** (k + 1) * (1 + (k + 1) * first * 3 / 8 + (k + 1) * (k + 2) * second * 9 / 64)
        yield Pair(f"k = {k}", claimed, arrivals_in_tail(law, 2, k))


def erlang_residual() -> Iterator[Pair]:
    law = residual(wb.law("(2/(2 + s))/2 + (2/(2 + s))**2/4 + (2/(2 + s))**3/4")).solve(12)
    first, second = (1 / 4 + 2 / 4) * 2 / 1.75, 1 / 2 * 1 / 4 * 4 / 1.75
    for t in (1, 2):
        yield Pair(f"t = {t}", 1 - (1 + first * t + second * t**2) * math.exp(-2 * t), float(law.cdf(t)))


def hyperexponential_beta() -> Iterator[Pair]:
    for k in range(4):
        claimed = 2**k / (2 + 1.5) ** (k + 1) / 4 + 2**k / (2 + 9) ** (k + 1) * 3 / 4
        yield Pair(f"k = {k}", claimed, arrivals_in_tail(laws.Hyperexponential(["1/4", "3/4"], ["3/2", 9]), 2, k))


def ordering() -> Iterator[Pair]:
    """The larger of the two, which is claimed to be F_e."""
    service, later = (law.solve(12) for law in (laws.H2(4), residual(laws.H2(4))))
    yield from (Pair(f"t = {t}", float(later.cdf(t)), float(max(service.cdf(t), later.cdf(t)))) for t in (1, 3))


def fits() -> Iterator[Pair]:
    """The laws of `workbench.laws.fits` have the printed weights, and must have the variations asked for."""
    for text in ("erlang12(0.7)", "erlang13(0.4)", "erlang13(1.05, root=2)", "h2(4)", "h2(4, share=0.1)"):
        law = wb.law(text).solve(12)
        yield Pair(text, float(law.variance / law.mean**2), float(text.partition("(")[2].split(",")[0].rstrip(")")))


AUDIT = Audit(
    "The coefficients of the approximation, and other formulas for the mean",
    GENERAL,
    derived=["waiting_line.mean"],
    where={r"\rho": "load", "M": "shortest_residual"},
    claims=[
        Formula(
            "(C.2)",
            "waiting_line.mean",
            ERLANG % "",
            model=wb.model("mgc", servers=3, service="exponential(mu)"),
            verdict="refuted",
            corrected=ERLANG % "^2",
            note="The last form lacks a factor 1/(1 - rho). The middle form is right.",
            scanning=True,
        ),
        Formula(
            "Appendix C, gamma_2 for constant service",
            "shortest_residual.moment(2)",
            r"\frac{2! \cdot c!}{(2+c)!} D^2",
            model=CONSTANT.with_values(servers=4),
        ),
        Algorithm(
            "Appendix C, beta_k for constant service",
            "beta_k",
            r"\frac{1}{\lambda} \left\{ 1 - \sum_{i=0}^k e^{-\rho} \frac{\rho^i}{i!} \right\}",
            pairs=constant_beta,
            tolerance=1e-9,
        ),
        Algorithm(
            "Appendix C, F_e for Erlang mixtures",
            "F_e(t)",
            r"1 - (1 + v_1 t + v_2 t^2)e^{-\mu t}",
            pairs=erlang_residual,
            tolerance=1e-9,
        ),
        Algorithm(
            "Appendix C, beta_k for Erlang mixtures",
            "beta_k",
            r"\frac{\lambda^k}{(\lambda + c\mu)^{k+1}} \left\{ 1 + \frac{(k+1)u_1c}{\lambda + c\mu}"
            r" + \frac{(k+1)(k+2)u_2c^2}{(\lambda + c\mu)^2} \right\}",
            pairs=erlang_beta,
            tolerance=1e-9,
        ),
        Identity(
            "Appendix C, alpha_0 for H2",
            r"\frac{\mathbb{E}[S]}{c} M(\lambda)",
            r"\sum_{i=0}^{c-1} \binom{c-1}{i} q_1^i q_2^{c-1-i} \left\{ \frac{p_1}{\lambda + (i+1) m_1 + (c-1-i) m_2}"
            r" + \frac{p_2}{\lambda + i m_1 + (c-i) m_2} \right\}",
            where=BRANCHES,
            model=HYPEREXPONENTIAL,
            verdict="agrees",
        ),
        Algorithm(
            "Appendix C, beta_k for H2",
            "beta_k",
            r"p_1 \frac{\lambda^k}{(\lambda + c\mu_1)^{k+1}} + p_2 \frac{\lambda^k}{(\lambda + c\mu_2)^{k+1}}",
            pairs=hyperexponential_beta,
            tolerance=1e-9,
        ),
        Formula(
            "Appendix C, gamma_2 for H2",
            "shortest_residual.moment(2)",
            GAMMA % (2, 2),
            where=BRANCHES,
            model=HYPEREXPONENTIAL,
            verdict="agrees",
        ),
        Formula(
            "Appendix C, gamma_3 for H2",
            "shortest_residual.moment(3)",
            GAMMA % (3, 3),
            where=BRANCHES,
            model=HYPEREXPONENTIAL,
            verdict="refuted",
            corrected=GAMMA % ("3!", 3),
            note="The numerator must be k!, not k. The two agree for k = 1 and 2, which are all that chapter 3 needs.",
            scanning=True,
        ),
        Algorithm(
            "Appendix C, F_e against F for H2",
            "F_e(t)",
            r"F_e(t) \geq F(t)",
            pairs=ordering,
            tolerance=1e-9,
            verdict="refuted",
            note="It is the other way round: the residual of a hyperexponential time is longer than the time itself.",
            scanning=True,
        ),
        Algorithm(
            "Appendix C, the fits",
            "p_1",
            r"\frac{2C_s^2 - \sqrt{2(1 - C_s^2)}}{C_s^2 + 1}, \quad \frac{1 + 6C_s^2 \mp \sqrt{13 - 12C_s^2}}"
            r"{4(C_s^2 + 1)}, \quad \frac{C_S^2 + 4r - 1 + \sqrt{(C_S^2 - 1)((C_S^2 - 1) + 8r(1 - r))}}{2(C_S^2 + 1)}",
            pairs=fits,
            tolerance=1e-9,
        ),
        Formula(
            "Appendix C, Cosmetatos's interpolation",
            "waiting_line.mean",
            "(1 - v) d + v x",
            where=MEANS,
            model=wb.model("mgc", servers=2, method="linear-interpolation"),
        ),
        Formula(
            "Appendix C, the formula of Boxma, Cohen and Huffels",
            "waiting_line.mean",
            r"\frac{1 + v}{2} \frac{2 x d}{2 A d + (1-A) x}",
            where=MEANS
            | {"A": r"\left\{ \frac{\mathbb{E}[S^2]}{\mathbb{E}[S] \mathbb{E}[M]} - c - 1 \right\} / (c-1)"},
            model=wb.model("mgc", servers=2, method="harmonic-interpolation"),
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
