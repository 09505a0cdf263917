"""The public names of the regenerative method, which lives among the solvers."""

from workbench.solvers import regenerative
from workbench.solvers.regenerative import LEVEL, Arrivals, Given, Services, Waiting

__all__ = ["LEVEL", "Arrivals", "Given", "Regenerative", "Services", "Waiting"]


class Regenerative(regenerative.Regenerative):
    """A queue that customers leave one at a time, solved from its `Arrivals` and its `Services` or `Given` times."""

    def zeros(self) -> list[complex]:
        """An empty list: the method has no kernel."""
        return []

    def own_conditioning(self) -> None:
        """None: the method has no report on its conditioning."""

    def require_formulas(self) -> None:
        """Nothing: the method always has formulas."""
