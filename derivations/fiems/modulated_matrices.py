"""Fiems (2004), sections 3.2.2 to 3.2.4: the matrices of the modulated vacation queue.

The checker has no matrices. Each formula is transcribed, and held against the model on two states whose matrices do not
commute. The content is also checked for one state and unspecified laws.
"""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.linalg import inv, matrix_power

import workbench as wb
from derivations.audit import Audit, Formula
from derivations.recomputed import Agreement, Algorithm, Pair
from workbench.laws.matrices import MatrixTransform
from workbench.models.gated.modulated import completion_matrix
from workbench.numeric.evaluation import value_of
from workbench.symbolic.field import Field

POINT, ALPHA, IDENTITY = sp.Rational(3, 5), sp.Rational(4, 5), np.eye(2)
LENGTHS = {1: 0.5, 2: 0.2, 4: 0.3}
TWO_STATES = wb.model(
    "modulated-vacations",
    arrivals="47/50 + z/25 + z**3/50",
    service="z/2 + z**2/5 + 3*z**4/10",
    during_service="[[7/10 + z/10, 1/10 + z**2/10], [1/5 + z**3/10, 3/5 + z/10]]",
    after_service="[[1/2, z/2], [z**2/4, 3/4]]",
    after_last_service="[[z**3/2, z/2], [1/3, 2*z**2/3]]",
    when_idle="[[1/2, z/2], [z**4/5, 4/5]]",
)
QUEUE: Any = TWO_STATES.statement
Matrix = Any


@dataclass(frozen=True)
class Transcribed(Algorithm):
    """`repaired` is the transcription of the corrected formula."""

    _: KW_ONLY
    tolerance: float = 1e-12
    repaired: Callable[[], Iterator[Pair]] | None = None

    def check(self, audit: Audit, text: str) -> Agreement:
        pairs = self.repaired if self.repaired and text == self.corrected else self.pairs
        return Agreement(list(pairs()), self.tolerance)


def number(expression: sp.Expr) -> float:
    return float(value_of(Field(symbolic=False).convert(expression), 16))


def at(matrix: MatrixTransform, point: sp.Expr) -> Matrix:
    return np.array([[number(entry) for entry in row] for row in matrix(point).explicit().tolist()])


def compared(claimed: Matrix, true: Matrix) -> Iterator[Pair]:
    for place in np.ndindex(true.shape):
        yield Pair(f"z = {POINT}, entry {', '.join(str(k + 1) for k in place)}", claimed[place], true[place])


def completion(mode: str, point: sp.Expr = POINT) -> Matrix:
    return at(completion_matrix(QUEUE.service, QUEUE.during_service, mode), point)


def continued() -> Iterator[Pair]:
    z, pause = float(POINT), at(QUEUE.during_service, POINT)
    claimed = sum(chance * z * matrix_power(z * pause, k - 1) for k, chance in LENGTHS.items())
    return compared(claimed, completion("continue"))


def attempts(lengths: dict[int, float], inverse_first: bool) -> Matrix:
    z, pause, none = float(POINT), at(QUEUE.during_service, POINT), at(QUEUE.during_service, sp.S.Zero)
    theta = sum(chance * matrix_power(none, k - 1) * z**k for k, chance in lengths.items())
    again = inv(IDENTITY - inv(z * none - IDENTITY) @ (theta - z * IDENTITY) @ (pause - none))
    return again @ theta if inverse_first else theta @ again


def resampled(inverse_first: bool) -> Iterator[Pair]:
    return compared(attempts(LENGTHS, inverse_first), completion("repeat-resample"))


def repeated(inverse_first: bool) -> Iterator[Pair]:
    return compared(
        sum(chance * attempts({k: 1}, inverse_first) for k, chance in LENGTHS.items()), completion("repeat")
    )


def omega() -> Matrix:
    slot, quiet = QUEUE.arrivals(POINT), QUEUE.arrivals(0)
    idle, still = (number(point) * at(QUEUE.when_idle, point) for point in (slot, quiet))
    waiting = at(QUEUE.after_last_service, quiet) @ inv(IDENTITY - still) @ (idle - IDENTITY)
    return waiting + at(QUEUE.after_last_service, slot) - at(QUEUE.after_service, slot)


def boundary_term() -> Iterator[Pair]:
    true = at(QUEUE.dynamics.from_empty, POINT) - at(QUEUE.dynamics.onward, POINT)
    return compared(omega() @ completion("continue", QUEUE.arrivals(POINT)), true)


def departures() -> Iterator[Pair]:
    slot, pgfs = QUEUE.arrivals(POINT), QUEUE.dynamics.analysis.solution.pgfs
    empty, true = (np.array([number(pgf(point)) for pgf in pgfs]) for point in (0, POINT))
    served = completion("continue", slot)
    kernel = float(POINT) * IDENTITY - at(QUEUE.after_service, slot) @ served
    return compared(empty @ omega() @ served @ inv(kernel), true)


def with_timer(expired_serves: bool) -> Iterator[Pair]:
    whole, running = number(QUEUE.service(POINT)), number(QUEUE.service(ALPHA * POINT) / ALPHA)
    true = completion_matrix(QUEUE.service, MatrixTransform.of([[ALPHA, 1 - ALPHA], [0, 1]]), "continue")
    return compared(np.array([[running, whole - running], [0, whole if expired_serves else 1]]), at(true, POINT))


AGAIN = r"\left(I - (z B_1(0) - I)^{-1} (THETA - z I) (B_1(z) - B_1(0)) \right)^{-1}"
FRESH, SAME = (AGAIN.replace("THETA", theta) for theta in (r"\Theta(z)", r"\Theta_k(z)"))
ORDER = "The two factors are in the wrong order. That matters unless the matrices commute, as they do for one state."
TIMER = r"\begin{bmatrix} \frac{S(\alpha z)}{\alpha} & S(z) - \frac{S(\alpha z)}{\alpha} \\ 0 & LAST \end{bmatrix}"

AUDIT = Audit(
    "The modulated vacation queue",
    wb.model("modulated-vacations"),
    derived=["queue_at_departure.pgf", "queue.mean"],
    claims=[
        Transcribed("(3.68)", "C(z)", r"\sum_k s(k) z \tilde{B}_1(z)^{k-1}", pairs=continued),
        Transcribed(
            "(3.78)",
            "C(z)",
            rf"\Theta(z) {FRESH}",
            pairs=partial(resampled, False),
            verdict="refuted",
            corrected=rf"{FRESH} \Theta(z)",
            repaired=partial(resampled, True),
            note=ORDER,
        ),
        Transcribed(
            "(3.82)",
            "C(z)",
            rf"\sum_k s(k) \Theta_k(z) {SAME}",
            pairs=partial(repeated, False),
            verdict="refuted",
            corrected=rf"\sum_k s(k) {SAME} \Theta_k(z)",
            repaired=partial(repeated, True),
            note=f"{ORDER} (3.80) has the same fault.",
        ),
        Transcribed(
            "(3.87)",
            "Omega(z)",
            r"B_3(E(0)) (I - \tilde{B}_4(E(0)))^{-1} (\tilde{B}_4(E(z)) - I) + B_3(E(z)) - B_2(E(z))",
            pairs=boundary_term,
        ),
        Transcribed("(3.89)", "V_d(z)", r"V_d(0) \Omega(z) C(E(z)) (z I - B_2(E(z)) C(E(z)))^{-1}", pairs=departures),
        Formula(
            "(3.89), one state",
            "queue_at_departure.pgf",
            r"\frac{V_d(0) \Omega(z) C(E(z))}{z - B_2(E(z)) C(E(z))}",
            where={
                "V_d": "queue_at_departure",
                "C(z)": r"\frac{S(z B_1(z))}{B_1(z)}",
                r"\Omega(z)": r"B_3(E(0)) \frac{E(z) B_4(E(z)) - 1}{1 - E(0) B_4(E(0))} + B_3(E(z)) - B_2(E(z))",
            },
        ),
        Formula("(3.91)", "queue.pgf", r"\mu_E \frac{1-z}{1-E(z)} V_d(z)", where={"V_d": "queue_at_departure"}),
        Transcribed(
            "(3.103)",
            "C(z)",
            TIMER.replace("LAST", "1"),
            pairs=partial(with_timer, False),
            verdict="refuted",
            corrected=TIMER.replace("LAST", "S(z)"),
            repaired=partial(with_timer, True),
            note="A service that starts with the timer run out still takes S slots. None does, so (3.104) holds.",
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
