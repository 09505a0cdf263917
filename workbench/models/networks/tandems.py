"""Two stations in series, with one server's capacity between them."""

import sympy as sp

from workbench.models.networks.stations import TwoStations
from workbench.solving.parameters import probability, rate


class Tandem(TwoStations):
    arrival_rate: sp.Expr = rate("lambda", "the rate of Poisson arrivals at station 1")
    service_rate_1: sp.Expr = rate("nu_1", "station 1's rate with the whole capacity")
    service_rate_2: sp.Expr = rate("nu_2", "station 2's rate with the whole capacity")


class CoupledTandem(Tandem):
    """Two stations in series share a capacity, and one that is busy alone gets it all (van Leeuwaarden 2005, 9.2)."""

    name = "coupled-tandem"
    share_1: sp.Expr = probability("p", "station 1's part of the capacity while both are busy")
    transitions = (
        "X -> X + 1 at lambda; "
        "X, Y -> X - 1, Y + 1 at nu_1*(p if Y > 0 else 1) if X > 0; "
        "Y -> Y - 1 at nu_2*(1 - p if X > 0 else 1) if Y > 0"
    )


class PriorityTandem(Tandem):
    """Two stations in series; the second works only while the first is empty (van Leeuwaarden 2005, 11.3)."""

    name = "priority-tandem"
    transitions = "X -> X + 1 at lambda; X, Y -> X - 1, Y + 1 at nu_1 if X > 0; Y -> Y - 1 at nu_2 if Y > 0 and X == 0"
