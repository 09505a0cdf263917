"""Van Eenige (1996), sections 5.2, 5.4 and 5.5: laws fitted to two moments, and steps of the moment iteration.

The fit is written with the printed parameters, and must have the mean m and the variance v. Theorems 2.5.1 and 2.5.2
are Theorems 5.5.1 and 5.5.2. The scan damaged most parameters of Theorem 5.5.2, so they are reconstructed.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.optimize import linprog

import workbench as wb
from derivations.audit import Audit, Claim, Estimate, Formula
from derivations.recomputed import Algorithm, Pair

VARIATION = {"c^2": "v/m^2", r"\theta": "v/m^2 - 1/m"}
ERLANG = VARIATION | {"q": r"\frac{(n + 1) c^2 - \sqrt{(n + 1)(1 + c^2) - (n + 1)^2 c^2}}{1 + c^2}", "n": "3"}
TWO_ERLANGS = wb.model("continuous-two-moment-fit", mean=2, variance="6/5")
WORK = wb.model("periodic-general-work", subcycle_lengths=[4], on_lengths=[3], service_time="[0, 1/2, 1/3, 1/6]")


def moments(label: str, model: wb.Model, where: Mapping[str, str], first: str, second: str) -> Iterator[Claim]:
    where = {**VARIATION, **where}
    yield Formula(f"{label}, the mean", "fit.mean", first, model=model, where=where)
    yield Formula(f"{label}, the second moment", "fit.moment(2)", second, model=model, where=where)


def discrete(case: int, variance: str, first: str, second: str, **where: str) -> Iterator[Claim]:
    """`second` is the second factorial moment."""
    model = wb.model("discrete-two-moment-fit", mean=3, variance=variance)
    return moments(f"Theorem 5.5.2, case {case}", model, where, first, f"{second} + {first}")


def least_variance() -> Iterator[Pair]:
    """Against a linear program over all laws on 0 to 20."""
    values = np.arange(21)
    for mean in (0.3, 1.5, 2.9, 7.25):
        least = linprog((values - mean) ** 2, A_eq=[values**0, values], b_eq=[1, mean]).fun
        yield Pair(f"m = {mean}", (int(mean) + 1 - mean) * (mean - int(mean)) / mean**2, least / mean**2)


def one_more_round() -> Iterator[Pair]:
    """From the limit, for arrivals at each whole time. W + B varies so much that its fit has two exponential laws."""
    times = {"interarrival_mean": 1, "interarrival_variance": 0, "service_mean": 0.5, "service_variance": 0.5}
    solution = wb.model("gig1-two-moment", **times).solve(12)
    wait, spread = float(solution["waiting_time"].mean), float(solution["waiting_time"].variance)
    variation = (spread + 0.5) / (wait + 0.5) ** 2
    weights = (1 + np.array([1, -1]) * np.sqrt((variation - 1) / (variation + 1))) / 2
    rates = 2 * weights / (wait + 0.5)
    beyond = weights * np.exp(-rates)
    yield Pair("P(W > 0)", beyond.sum(), float(solution["delay_probability"]))
    yield Pair("E[W]", beyond @ (1 / rates), wait)
    yield Pair("E[W^2]", beyond @ (2 / rates**2), spread + wait**2)


AUDIT = Audit(
    "The two-moment fits",
    wb.model("discrete-two-moment-fit", mean=2, variance=9),
    derived=["fit.pgf"],
    claims=[
        Algorithm(
            "(2.25), in the limit",
            "waiting_time.moment(n)",
            r"\int_A^\infty (x - A)^n dF(x)",
            pairs=one_more_round,
            tolerance=1e-10,
        ),
        Formula(
            "Section 5.2, the rate of the two Erlang laws",
            "fit.mean",
            r"(q n + (1 - q)(n + 1)) \frac{m}{k + 1 - q}",
            model=TWO_ERLANGS,
            where=ERLANG,
            verdict="unreadable",
            corrected=r"(q n + (1 - q)(n + 1)) \frac{m}{n + 1 - q}",
            note="The rate is (n + 1 - q)/m. No k belongs to the fit.",
        ),
        Formula(
            "Section 5.2, two Erlang laws, the second moment",
            "fit.moment(2)",
            r"(q n (n + 1) + (1 - q)(n + 1)(n + 2)) \left(\frac{m}{n + 1 - q}\right)^2",
            model=TWO_ERLANGS,
            where=ERLANG,
        ),
        *moments(
            "Section 5.2, two exponential laws, reconstructed",
            wb.model("continuous-two-moment-fit", mean=2, variance=9),
            {
                "q": r"\frac{1}{2} \left(1 + \sqrt{\frac{c^2 - 1}{c^2 + 1}}\right)",
                "u_1": r"\frac{2q}{m}",
                "u_2": r"\frac{2(1 - q)}{m}",
            },
            r"\frac{q}{u_1} + \frac{1 - q}{u_2}",
            r"\frac{2q}{u_1^2} + \frac{2(1 - q)}{u_2^2}",
        ),
        Formula(
            "(5.3) for C - A = 2, reconstructed",
            "queue_at_slot_3.pgf",
            "X(z) (1 - p + p S(z))^2",
            model=WORK.with_values(on_lengths=[2]),
        ),
        Formula(
            "(5.5)",
            "queue_at_slot_3.tail(0)",
            r"P(Y = 0) p P(S > 1) + P(Y > 0) \left(1 - (1 - p) \frac{P(Y = 1)}{P(Y > 0)}\right)",
            model=WORK,
            where={"Y": "queue_at_slot_2"},
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "Theorem 5.5.1, the least c^2",
            "c^2",
            r"\frac{(k + 1 - m)(m - k)}{m^2}",
            pairs=least_variance,
            tolerance=1e-9,
        ),
        *discrete(
            1,
            "1",
            "p (q n + (1 - q)(n + 1))",
            "p^2 (q n (n - 1) + (1 - q)(n + 1) n)",
            n="4",
            q=r"\frac{1 + \theta (n + 1) + \sqrt{-\theta n (n + 1) - n}}{1 + \theta}",
            p=r"\frac{m}{n + 1 - q}",
        ),
        *discrete(
            3,
            "5",
            r"\frac{p}{1 - p} (q n + (1 - q)(n + 1))",
            r"\frac{p^2}{(1 - p)^2} (q n (n + 1) + (1 - q)(n + 1)(n + 2))",
            n="4",
            q=r"\frac{(n + 1) \theta - \sqrt{(n + 1)(1 - \theta n)}}{1 + \theta}",
            p=r"\frac{m}{n + 1 - q + m}",
        ),
        *discrete(
            4,
            "21",
            r"\frac{p_1}{u_1 (1 - p_1)} + \frac{p_2}{u_2 (1 - p_2)}",
            r"\frac{2 p_1^2}{u_1 (1 - p_1)^2} + \frac{2 p_2^2}{u_2 (1 - p_2)^2}",
            u_1=r"1 + \theta + \sqrt{\theta^2 - 1}",
            u_2=r"1 + \theta - \sqrt{\theta^2 - 1}",
            p_1=r"\frac{m u_1}{2 + m u_1}",
            p_2=r"\frac{m u_2}{2 + m u_2}",
        ),
        Estimate(
            "Section 5.5, the Poisson limit of NB(n, q), at n = 1000",
            "fit.mean",
            r"n \frac{n/(n + m)}{1 - n/(n + m)}",
            model=wb.model("discrete-two-moment-fit", mean=3, variance=3),
            where={"n": "1000"},
            options={"tolerance": "1e-2"},
            verdict="refuted",
            corrected=r"n \frac{m/(n + m)}{1 - m/(n + m)}",
            note="With the source's Geo(q), the limit needs q = m/(n + m). The printed n/(n + m) is 1 - q.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
