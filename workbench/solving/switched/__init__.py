"""A Poisson process whose rate switches between two values, and the single server that it feeds (van Hoorn 1984)."""

from workbench.solving.switched.finite import FiniteSwitchedQueue
from workbench.solving.switched.process import SwitchedProcess, fitted_rates
from workbench.solving.switched.unbounded import SwitchedQueue

__all__ = ["FiniteSwitchedQueue", "SwitchedProcess", "SwitchedQueue", "fitted_rates"]
