"""A Poisson process whose rate switches between two values, and the single server that it feeds (van Hoorn 1984)."""

from workbench.solvers.switched.finite import FiniteSwitchedQueue
from workbench.solvers.switched.process import SwitchedProcess, fitted_rates
from workbench.solvers.switched.unbounded import SwitchedQueue

__all__ = ["FiniteSwitchedQueue", "SwitchedProcess", "SwitchedQueue", "fitted_rates"]
