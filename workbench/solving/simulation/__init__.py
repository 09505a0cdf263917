"""`method=simulate`: `paths` runs the replications, `dynamics` makes laws of them, and `estimates` adds intervals."""

from workbench.solving.simulation.dynamics import OPTIONS

__all__ = ["OPTIONS"]
