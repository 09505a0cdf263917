"""Van Hoorn (1984), chapter 3: the regenerative approximation for M/G/c."""

import math
from collections.abc import Iterator

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Algorithm, Pair
from derivations.van_hoorn._multiserver import Function, erlang_residual, erlang_tail, integral

GENERAL = wb.model("mgc", method="regenerative")
THREE = GENERAL.with_values(servers=3)
RATE, SERVERS, LOAD = 2.1, 3, 0.7
EXAMPLE = THREE.with_values(arrival_rate="2.1", service="erlang(2, 2)")
FALLING = r"\mathbb{E}[L^2] - \mathbb{E}[L]"
SECOND_FACTORIAL = (
    r"\frac{\rho^2 P_W}{1-\rho} \left\{ (1-\rho) \frac{c^2 \gamma_2}{(\mathbb{E}[S])^2}"
    r" + \rho \frac{\mathbb{E}[S^3]}{3(\mathbb{E}[S])^3} \right\}"
    r" + \frac{\rho^2}{1-\rho} \frac{\mathbb{E}[S^2]}{%s(\mathbb{E}[S])^2} \mathbb{E}[L]"
)
DEPARTURES = (
    r"Q(t) = (1 - P_W) e^{-\lambda t} %s \lambda p_{c-1} \int_0^t e^{-\lambda(t-u)} (1 - F_e(u))^{c-1} (1 - F(u)) du"
    r" + P_W(1 - F(ct))"
)
QUEUE_CONSTANT = (
    r"\eta^{-1} p_{c-1} \frac{\int_0^\infty e^{-\lambda x(1-\eta)} (1-F_e(x))^{c-1} (1-F(x)) dx}"
    r"{\int_0^\infty %s x e^{-\lambda x(1-\eta)} (1-F(cx)) dx}"
)


def true(measure: str) -> float:
    return float(EXAMPLE.solve(12)[measure])


def first_service(time: float) -> float:
    return erlang_residual(time) ** (SERVERS - 1) * erlang_tail(time)


def recursion() -> Iterator[Pair]:
    def weight(time: float, count: int) -> float:
        return math.exp(-RATE * time) * (RATE * time) ** count / math.factorial(count)

    alpha = [integral(lambda t: first_service(t) * weight(t, k)) for k in range(6)]  # noqa: B023
    beta = [integral(lambda t: erlang_tail(SERVERS * t) * weight(t, k)) for k in range(6)]  # noqa: B023
    last_free, *masses = (true(f"queue.pmf({SERVERS + k})") for k in range(-1, 6))
    for k, mass in enumerate(masses):
        claimed = RATE * last_free * alpha[k] + RATE * sum(masses[j] * beta[k - j] for j in range(k + 1))
        yield Pair(f"n = c + {k}", claimed, mass)


def volterra() -> Iterator[Pair]:
    """By Simpson's rule on 20 steps."""
    cdf = [true(f"delayed_waiting_time.cdf({step}/40)") for step in range(21)]
    weights = [1, *[4, 2] * 9, 4, 1]
    folded = sum(w * cdf[20 - k] * erlang_tail(SERVERS * k / 40) for k, w in enumerate(weights)) / 120
    yield Pair("t = 1/2", (1 - LOAD) * (1 - erlang_residual(0.5) ** SERVERS) + RATE * folded, cdf[-1])


def departures(sign: int) -> Iterator[Pair]:
    delay, last_free = true("delay_probability"), true(f"queue.pmf({SERVERS - 1})")
    for time in (0.25, 1):
        folded = integral(lambda u: math.exp(RATE * u) * first_service(u), time) * math.exp(-RATE * time)
        claimed = (1 - delay) * math.exp(-RATE * time) + sign * RATE * last_free * folded
        yield Pair(
            f"t = {time}", claimed + delay * erlang_tail(SERVERS * time), true(f"interdeparture_time.tail({time})")
        )


def tilted(function: Function) -> float:
    decay = true("decay_rate")
    return integral(lambda x: math.exp(decay * x) * function(x), 15)


def decay_equation() -> Iterator[Pair]:
    yield Pair("the true decay rate", RATE * tilted(lambda x: erlang_tail(SERVERS * x)), 1)


def waiting_constant() -> Iterator[Pair]:
    above = tilted(lambda x: LOAD * erlang_residual(SERVERS * x) + (1 - LOAD) * erlang_residual(x) ** SERVERS)
    below = tilted(lambda x: RATE * x * erlang_tail(SERVERS * x))
    yield Pair("the constant", above / below, true("waiting_tail_constant"))


def queue_constant(divisor: float) -> Iterator[Pair]:
    ratio = tilted(first_service) / tilted(lambda x: divisor * x * erlang_tail(SERVERS * x))
    claimed = true(f"queue.pmf({SERVERS - 1})") * ratio / (1 + true("decay_rate") / RATE)
    yield Pair("the constant", claimed, true("queue_tail_constant"))


AUDIT = Audit(
    "The regenerative approximation for M/G/c",
    GENERAL,
    derived=["queue.pgf", "waiting_line.mean", "delayed_waiting_time.lst"],
    where={
        r"\rho": "load",
        "P_W": "delay_probability",
        "L": "waiting_line",
        "W": "waiting_time",
        "M": "shortest_residual",
        r"\gamma_1": r"\mathbb{E}[M]",
        r"\gamma_2": r"\mathbb{E}[M^2]",
    },
    claims=[
        Formula("(3.6)", "queue.pmf(2)", r"\frac{(\lambda \mathbb{E}[S])^2}{2!} P(queue = 0)", model=THREE),
        Algorithm(
            "(3.7)",
            "queue.pmf(n)",
            r"\lambda p_{c-1} \alpha_{n-c} + \lambda \sum_{j=c}^n p_j \beta_{n-j}",
            pairs=recursion,
            tolerance=1e-9,
        ),
        Formula(
            "(3.10)",
            "queue.pmf(0)",
            r"\frac{1}{\sum_{n=0}^{c-1} \frac{(\lambda \mathbb{E}[S])^n}{n!}"
            r" + \frac{(\lambda \mathbb{E}[S])^c}{c!(1-\rho)}}",
            model=THREE,
        ),
        Formula("(3.23)", "delay_probability", r"\frac{\rho}{1-\rho} P(queue = 2)", model=THREE),
        # The integrals alpha(z) and beta(z) are written by the transforms of M and S.
        Formula(
            "(3.25)",
            "waiting_line.pgf",
            r"1 - P_W + \lambda P(queue = 2) \frac{\alpha(z)}{1 - \lambda \beta(z)}",
            where={
                r"\alpha(z)": r"\frac{\mathbb{E}[S]}{c} M(\lambda (1 - z))",
                r"\beta(z)": r"\frac{1 - S(\lambda (1 - z)/c)}{\lambda (1 - z)}",
            },
            model=THREE,
        ),
        Formula(
            "(3.26)",
            "waiting_line.mean",
            r"\frac{\rho}{1-\rho} P_W \left\{ (1-\rho) \frac{c\gamma_1}{\mathbb{E}[S]}"
            r" + \rho \frac{\mathbb{E}[S^2]}{2(\mathbb{E}[S])^2} \right\}",
        ),
        Identity("(3.27)", FALLING, SECOND_FACTORIAL % ""),
        Identity(
            "(3.27), as repeated in appendix C",
            FALLING,
            SECOND_FACTORIAL % "2",
            verdict="refuted",
            corrected=SECOND_FACTORIAL % "",
            note="The last term has gained a factor 1/2. It is right in chapter 3.",
        ),
        Formula(
            "(3.29)",
            "waiting_line.mean",
            r"\frac{\rho}{1-\rho} \frac{\frac{(\lambda \mathbb{E}[S])^c}{c!(1-\rho)}}{\sum_{n=0}^{c-1}"
            r" \frac{(\lambda \mathbb{E}[S])^n}{n!} + \frac{(\lambda \mathbb{E}[S])^c}{c!(1-\rho)}}",
            model=wb.model("mgc", servers=3, service="exponential(mu)"),
        ),
        Identity("(3.30), k = 2", FALLING, r"\lambda^2 \mathbb{E}[W^2]"),
        Formula(
            "(3.35)",
            "delayed_waiting_time.lst",
            r"\frac{(1-\rho) M(s)}{1-\rho\psi(s)}",
            where={r"\psi(s)": r"\frac{c (1 - S(s/c))}{s \mathbb{E}[S]}"},
        ),
        Algorithm(
            "(3.36)",
            "delayed_waiting_time.cdf(t)",
            r"(1-\rho)\{1 - (1 - F_e(t))^c\} + \lambda \int_0^t V(t-x)(1 - F(cx)) dx",
            pairs=volterra,
            tolerance=1e-5,
        ),
        Algorithm(
            "(3.38)",
            "interdeparture_time.tail(t)",
            DEPARTURES % "-",
            pairs=lambda: departures(-1),
            tolerance=1e-9,
            verdict="refuted",
            note="The integral must be added, as follows from (3.37). The moments (3.39) are those of the right form.",
            scanning=True,
        ),
        Algorithm(
            "(3.38), with the integral added",
            "interdeparture_time.tail(t)",
            DEPARTURES % "+",
            pairs=lambda: departures(1),
            tolerance=1e-9,
        ),
        Formula(
            "(3.39), m = 3",
            "interdeparture_time.moment(3)",
            r"\frac{3!}{\lambda^3} \left\{ 1 - \rho P_W + (1 - \rho) P_W (\lambda \gamma_1 + \frac{\lambda^2}{2!}"
            r" \gamma_2) + P_W \frac{\lambda^3 \mathbb{E}[S^3]}{c^3 \cdot 3!} \right\}",
        ),
        Formula(
            "(3.40)",
            "interdeparture_time.moment(2)",
            r"\frac{2}{\lambda^2} \{ 1 - \rho P_W + (1 - \rho) \mathbb{E}[L] \}",
        ),
        Algorithm("(3.42)", "decay_rate", r"\int_0^\infty e^{\xi t} dH(t) = 1", pairs=decay_equation, tolerance=1e-9),
        Algorithm(
            "(3.44)",
            "waiting_tail_constant",
            r"\frac{\int_0^\infty e^{\xi x} \{1 - \rho F_e(cx) - (1-\rho)(1 - (1-F_e(x))^c)\} dx}"
            r"{\int_0^\infty \lambda x e^{\xi x} (1-F(cx)) dx}",
            pairs=waiting_constant,
            tolerance=1e-9,
        ),
        Algorithm(
            "(3.45)",
            "queue_tail_constant",
            QUEUE_CONSTANT % "",
            pairs=lambda: queue_constant(1),
            tolerance=1e-9,
            verdict="refuted",
            note="The denominator lacks a factor lambda, which (3.44) has.",
            scanning=True,
        ),
        Algorithm(
            "(3.45), with the factor lambda",
            "queue_tail_constant",
            QUEUE_CONSTANT % r"\lambda",
            pairs=lambda: queue_constant(RATE),
            tolerance=1e-9,
        ),
        Formula(
            "Section 3.7, the interpolation of gamma_1",
            "shortest_residual.mean",
            r"v \frac{\mathbb{E}[S]}{c+1} + (1 - v) \frac{\mathbb{E}[S]}{c}",
            where={"v": r"\operatorname{Var}(S)/(\mathbb{E}[S])^2"},
            model=GENERAL.with_values(service="exponential(mu)"),
            verdict="refuted",
            corrected=r"(1 - v) \frac{\mathbb{E}[S]}{c+1} + v \frac{\mathbb{E}[S]}{c}",
            note="The weights are interchanged. The formula is meant to be exact for constant and for exponential "
            "service, and v is the squared coefficient of variation.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
