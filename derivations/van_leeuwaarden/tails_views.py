"""Van Leeuwaarden (2005), section 11.6: exponential twisting and the QBD process, as second views of the tails.

Both are run in double precision, straight from the rates, and share nothing with the boundary value problem.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from derivations.audit import Audit
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden._stations import Evaluated, Stations, decay
from derivations.van_leeuwaarden.tails_coupled import CASCADE, FIGURE, GRID, scaled
from derivations.van_leeuwaarden.tandem_equation import TANDEM

JITTER = scaled(3, 2, 12)
Twisting = partial(Algorithm, tolerance=1e-8, long=True)
PATHS = r"R^+(\theta_1, \theta_2) = 1, \quad \frac{dR^+}{d\theta_2} = 0 \text{ or } R^-(\theta_1, \theta_2) = 1"
FIRST_RATE = r"\frac{2\lambda - \lambda^2 + \lambda\sqrt{\lambda (4 - 3\lambda)}}{2 (1 - \lambda)^2}"
SECOND_RATE = r"\frac{\lambda + \sqrt{\lambda (4 - 3\lambda)}}{2 (1 - \lambda)}"


def rates(system: Stations) -> tuple[float, float, float]:
    return float(system["lambda"]), float(system["mu_1"]), float(system["mu_2"])


def twisted_path(system: Stations, state: str) -> tuple[float, float]:
    """The rate and the power: of the bridge (11.50), (11.51), or if the axis gains there, of the jitter (11.57)."""
    arrival, first, second = rates(system)

    def weight(along: float, away: float, on_axis: bool) -> float:
        x, y = (along, away) if state == "X" else (away, along)
        shares = (first, second) if not on_axis else (first + second, 0) if state == "X" else (0, first + second)
        return arrival * x + shares[0] * y / x + shares[1] / y

    def best(along: float) -> float:
        search = minimize_scalar(lambda away: weight(along, away, False), bounds=(0.01, 50), options={"xatol": 1e-12})
        return float(search.x)

    def lower(along: float) -> float:
        return float(brentq(lambda away: weight(along, away, False) - 1, 1e-3, best(along)))

    bridge = brentq(lambda along: weight(along, best(along), False) - 1, 1.001, 50)
    excess = weight(bridge, best(bridge), True) - 1
    if excess < 1e-6:
        return 1 / bridge, -0.5 if excess > -1e-6 else -1.5
    return 1 / brentq(lambda along: weight(along, lower(along), True) - 1, 1.001, bridge - 1e-9), 0


def twisting(state: str, systems: list[Stations]) -> Iterator[Pair]:
    for system in systems:
        (rate, power), true = twisted_path(system, state), system.plane.decay(state, axis=True)
        yield Pair(f"{system}: rate", rate, float(true.rate))
        yield Pair(f"{system}: power", power, float(true.power))


def matrix_geometric(phases: int = 60, level: int = 100) -> Iterator[Pair]:
    """(11.73) to (11.76), with the second queue cut off."""
    arrival, first, second = rates(JITTER)
    up, down = arrival * np.eye(phases), first * np.eye(phases, k=1)
    down[0, 1] += second
    within, boundary = second * np.eye(phases, k=-1), (first + second) * np.eye(phases, k=-1)
    within -= np.diag((up + within + down).sum(axis=1))
    boundary -= np.diag((up + boundary).sum(axis=1))
    rate, inverse = np.zeros_like(up), np.linalg.inv(within)
    for _ in range(1000):
        rate = -(up + rate @ rate @ down) @ inverse
    equations = boundary + rate @ down
    # Fixing the first probability, instead of the sum, keeps the relative accuracy of the small ones.
    empty = np.append(1, np.linalg.solve(equations[1:, 1:].T, -equations[0, 1:]))
    vector = empty @ np.linalg.matrix_power(rate, level) / (empty @ np.linalg.inv(np.eye(phases) - rate)).sum()
    for axis, value in ((False, vector.sum()), (True, vector[0])):
        tail = JITTER.plane.decay("X", axis)
        event = f"P(X_1 = {level}{', X_2 = 0' * axis})"
        yield Pair(f"{JITTER}: {event}", value, float(tail.constant * tail.rate**level))


AUDIT = Audit(
    "Twisting and the QBD process",
    TANDEM,
    derived=[],
    claims=[
        Twisting(
            "(11.61) to (11.63), Conjecture 11.6.9", "axis_1_decay_rate", PATHS, pairs=partial(twisting, "X", GRID)
        ),
        Twisting(
            "(11.66) to (11.68), without a cascade", "axis_2_decay_rate", PATHS, pairs=partial(twisting, "Y", GRID[:-1])
        ),
        Twisting(
            "Conjecture 11.6.10",
            "axis_2_decay_rate",
            PATHS,
            pairs=partial(twisting, "Y", [CASCADE]),
            verdict="refuted",
            note="If the conjecture held, the bridge would give the decay (11.66) here. The true tail is heavier and"
            " purely geometric, so Condition 11.6.3(i) fails: the likeliest path is a cascade.",
        ),
        Evaluated("before (11.63)", "axis_1_decay_rate", FIRST_RATE, systems=[JITTER], true=decay("X", "rate", True)),
        Evaluated(
            "before (11.68)", "axis_2_decay_rate", SECOND_RATE, systems=[scaled(3, 6, 1)], true=decay("Y", "rate", True)
        ),
        Algorithm(
            "(11.76)", "far probabilities of queue 1", r"\pi_{n+1} = \pi_n R", pairs=matrix_geometric, tolerance=1e-8
        ),
        Evaluated("(11.80)", "queue_1_decay_rate", FIRST_RATE, systems=[JITTER, FIGURE], true=decay("X", "rate")),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
