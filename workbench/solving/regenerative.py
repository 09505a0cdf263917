"""The public names of the regenerative method, which lives among the solvers."""

from workbench.solvers.regenerative import LEVEL, Arrivals, Given, Regenerative, Services, Waiting

__all__ = ["LEVEL", "Arrivals", "Given", "Regenerative", "Services", "Waiting"]
