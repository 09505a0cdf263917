"""Two stations with arrivals of their own, between which jobs may be routed."""

import sympy as sp

from workbench.models.networks.stations import TwoStations
from workbench.solving.parameters import probability, rate

_ARRIVALS = "X -> X + 1 at lambda_1; Y -> Y + 1 at lambda_2"
_SHARED = "nu_1*(p if Y > 0 else 1)", "nu_2*(1 - p if X > 0 else 1)"


def _routed(first: str, second: str) -> str:
    """The transitions of a network whose stations finish jobs at these rates."""
    return (
        f"{_ARRIVALS}; "
        f"X -> X - 1 at (1 - r_12)*{first} if X > 0; X, Y -> X - 1, Y + 1 at r_12*{first} if X > 0; "
        f"Y -> Y - 1 at (1 - r_21)*{second} if Y > 0; X, Y -> X + 1, Y - 1 at r_21*{second} if Y > 0"
    )


class Parallel(TwoStations):
    arrival_rate_1: sp.Expr = rate("lambda_1", "the rate of Poisson arrivals at station 1", zero=True)
    arrival_rate_2: sp.Expr = rate("lambda_2", "the rate of Poisson arrivals at station 2", zero=True)
    service_rate_1: sp.Expr = rate("nu_1", "station 1's rate with the whole capacity")
    service_rate_2: sp.Expr = rate("nu_2", "station 2's rate with the whole capacity")


class Network(Parallel):
    routing_12: sp.Expr = probability("r_12", "the chance that a job goes from station 1 to station 2")
    routing_21: sp.Expr = probability("r_21", "the chance that a job goes from station 2 to station 1")


class CoupledParallel(Parallel):
    """Generalised processor sharing between two classes (van Leeuwaarden 2005, 10.6.1)."""

    name = "coupled-parallel"
    share_1: sp.Expr = probability("p", "station 1's part of the capacity while both are busy")
    transitions = f"{_ARRIVALS}; X -> X - 1 at {_SHARED[0]} if X > 0; Y -> Y - 1 at {_SHARED[1]} if Y > 0"


class CoupledNetwork(Network):
    """Two stations with routing share a capacity; one that is busy alone gets it all (van Leeuwaarden 2005, 10.2)."""

    name = "coupled-network"
    share_1: sp.Expr = probability("p", "station 1's part of the capacity while both are busy")
    transitions = _routed(*_SHARED)


class PriorityNetwork(Network):
    """Two stations with routing; the second works only while the first is empty (van Leeuwaarden 2005, 10.4)."""

    name = "priority-network"
    transitions = _routed("nu_1", "nu_2*(X == 0)")


class UncoupledNetwork(Network):
    """A Jackson network of two stations (van Leeuwaarden 2005, (10.4))."""

    name = "uncoupled-network"
    service_rate_1: sp.Expr = rate("nu_1", "station 1's rate")
    service_rate_2: sp.Expr = rate("nu_2", "station 2's rate")
    transitions = _routed("nu_1", "nu_2")


class RateSwitchingNetwork(Network):
    """Two stations with routing, each with another rate while the other is empty (van Leeuwaarden 2005, 10.7).

    Work need not be conserved. Partial coupling is the case in which only station 2 changes its rate.
    """

    name = "rate-switching-network"
    service_rate_1: sp.Expr = rate("nu_1", "station 1's rate while both are busy", zero=True)
    service_rate_2: sp.Expr = rate("nu_2", "station 2's rate while both are busy", zero=True)
    solo_rate_1: sp.Expr = rate("eta_1", "station 1's rate while station 2 is empty", zero=True)
    solo_rate_2: sp.Expr = rate("eta_2", "station 2's rate while station 1 is empty", zero=True)
    transitions = _routed("(nu_1 if Y > 0 else eta_1)", "(nu_2 if X > 0 else eta_2)")
