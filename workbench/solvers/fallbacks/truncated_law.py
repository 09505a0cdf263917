"""What the laws from the two truncated chains share: their support, and what their cut hides of a moment."""

from __future__ import annotations

import math

from flint import acb, arb

from workbench.equations.expressions import Expression
from workbench.equations.interpreters.enumerated import Enumerated
from workbench.equations.system import System
from workbench.equations.translation import Translation
from workbench.errors import UndecidedError, WorkbenchError
from workbench.numeric.precision import current_bits


class TruncatedLaw(Enumerated):
    """The law of an expression in the state of a truncated chain. A subclass tabulates it."""

    def __init__(self, system: System, expression: Expression) -> None:
        super().__init__(expression, system.inputs)
        self.system = system

    def _greatest(self) -> float:
        try:
            return Translation(self.system).greatest(self.expression)
        except WorkbenchError:
            return math.inf

    def _far_jump(self) -> int:
        """The greatest value that a single step reaches, if that lies far beyond the cut, and otherwise 0."""
        return 0

    def taylor(self, point: acb, length: int) -> list[acb]:
        """A jump that is too rare for the chain can still decide a moment, if it goes far enough."""
        terms = super().taylor(point, length)
        if point != 1 or self.support.bounded:
            return terms
        if any(handle.source.finite_moments <= length for handle in self.inputs.handles()):
            raise UndecidedError("An input has too heavy a tail for a truncated chain to give this moment.")
        unseen, far = arb(2) ** -current_bits(), arb(self._far_jump())
        return [terms[0], *(term + arb(0, unseen * far ** (order + 1)) for order, term in enumerate(terms) if order)]
