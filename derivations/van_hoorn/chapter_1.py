"""Van Hoorn (1984), chapter 1: the regenerative method for M/G/1, and Table 1.4 as an example of rounding.

The recursions are checked for n = 3 and any service law, with beta_k from the derivatives of its transform.
"""

import csv
import math
from collections.abc import Iterator
from functools import partial

import mpmath

import workbench as wb
from derivations.audit import Audit, Formula, Identity
from derivations.recomputed import Pair
from derivations.van_hoorn._single_server import FOLDER, integral, recomputed

BITS = 48
"""The book's machine had about 14 digits."""


def scheme(name: str, load: str, count: int) -> list[mpmath.mpf]:
    """The M/M/1 probabilities by (1.11), "regenerative", or by (1.14), "embedded", in short arithmetic."""
    with mpmath.workprec(BITS):
        rate = mpmath.mpf(load)
        alpha = [(rate / (1 + rate)) ** k / (1 + rate) for k in range(count + 1)]  # and beta_k is the same here
        p = [1 - rate]
        for n in range(1, count + 1):
            if name == "regenerative":
                earlier = p[0] * alpha[n - 1] + sum(p[j] * alpha[n - j] for j in range(1, n))
                p.append(rate * earlier / (1 - rate * alpha[0]))
            else:
                p.append((p[n - 1] - p[0] * alpha[n - 1] - sum(p[j] * alpha[n - j] for j in range(1, n))) / alpha[0])
        return p


def table(column: str, rerun: bool, offset: int = 0) -> Iterator[Pair]:
    """An offset of 1 turns the relative error into an absolute one."""
    rows = list(csv.DictReader((FOLDER / "table_1_4.csv").read_text().splitlines()))
    for load in dict.fromkeys(row["rho"] for row in rows):
        queue = wb.model("mg1", arrival_rate=load, service="exponential(1)").solve()["queue"]
        printed = {int(row["n"]): float(row[column]) for row in rows if row["rho"] == load}
        if column == "embedded":
            printed.pop(5, None)  # it has a claim of its own
        values = dict(enumerate(scheme(column, load, max(printed)))) if rerun else printed
        for n in printed:
            yield Pair(f"rho = {load}, n = {n}", offset + float(values[n]), offset + float(queue.pmf(n)))


def dropped_zero(fixed: bool) -> Iterator[Pair]:
    yield Pair("rho = 0.2, n = 5", 2.5600000000460e-4 if fixed else 2.560000000460e-4, 0.8 * 0.2**5)


def by_parts() -> Iterator[Pair]:
    """For a uniform service time from 0 to 2, and the rate 0.7."""

    def poisson(k: int, t: float) -> float:
        return math.exp(-0.7 * t) * (0.7 * t) ** k / math.factorial(k)

    alpha = [1 / 0.7, *(integral(lambda t, k=k: (1 - t / 2) * poisson(k, t), 2) for k in range(4))]  # type: ignore[misc]
    for k in range(4):
        yield Pair(f"k = {k}", 0.7 * (alpha[k] - alpha[k + 1]), integral(partial(poisson, k), 2) / 2)


AUDIT = Audit(
    "The M/G/1 queue by the regenerative method",
    wb.model("mg1"),
    derived=["queue.pgf", "busy_cycle.mean"],
    where={
        r"\rho": r"\lambda \mu_S",
        "T": "E[busy_cycle]",
        "L": "queue",
        r"\beta_0": r"S(\lambda)",
        r"\beta_1": r"-\lambda S'(\lambda)",
        r"\beta_2": r"\lambda^2 S''(\lambda)/2",
        r"\beta_3": r"-\lambda^3 S'''(\lambda)/6",
        **{rf"\alpha_{k}": "(1" + "".join(rf" - \beta_{j}" for j in range(k + 1)) + r")/\lambda" for k in range(4)},
        **{f"p_{n}": f"P(queue = {n})" for n in range(5)},
    },
    claims=[
        Identity("(1.4) and (1.5)", r"T - 1/\lambda", r"\lambda T \mu_S"),
        Formula("The mean busy cycle", "busy_cycle.mean", r"\frac{1}{\lambda (1 - \rho)}"),
        Formula("(1.6)", "queue_at_departure.pgf", "L(z)"),
        Formula("(1.10)", "queue.pmf(0)", r"1 - \rho"),
        Formula(
            "(1.11)", "queue.pmf(3)", r"\lambda p_0 \alpha_2 + \lambda (p_1 \alpha_2 + p_2 \alpha_1 + p_3 \alpha_0)"
        ),
        Formula(
            "Algorithm 1.5",
            "queue.pmf(3)",
            r"(\lambda p_0 \alpha_2 + \lambda (p_1 \alpha_2 + p_2 \alpha_1))/(1 - \lambda \alpha_0)",
        ),
        Formula("(1.13)", "queue.pmf(3)", r"p_0 \beta_3 + p_1 \beta_3 + p_2 \beta_2 + p_3 \beta_1 + p_4 \beta_0"),
        Formula("(1.14)", "queue.pmf(3)", r"(p_2 - p_0 \beta_2 - p_1 \beta_2 - p_2 \beta_1)/\beta_0"),
        recomputed("(1.7), (1.12) and (1.15)", r"\beta_k", r"\lambda (\alpha_{k-1} - \alpha_k)", by_parts),
        recomputed(
            "Table 1.4, embedded scheme, rho = 0.2 and n = 5",
            "p_5",
            r"2.560000000460 \cdot 10^{-4}",
            dropped_zero,
            tolerance=1e-14 / 2.56e-4,
            corrected=r"2.5600000000460 \cdot 10^{-4}",
            note="A zero is missing: the other entries for this load are all too high by 4.6e-15, not by 4.6e-14.",
            scanning=True,
        ),
        *(
            recomputed(
                f"Table 1.4, {column} scheme{', run again in 48 bits' * rerun}: its {kind} error",
                "p_n",
                r"(1 - \rho) \rho^n",
                partial(table, column, rerun, int(kind == "absolute")),
                tolerance=tolerance,
            )
            for column, rerun, kind, tolerance in (
                ("explicit", False, "relative", 1e-12),
                ("regenerative", False, "relative", 1e-12),
                ("embedded", False, "absolute", 1e-14),
                ("regenerative", True, "relative", 1e-11),
                ("embedded", True, "absolute", 1e-13),
            )
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
