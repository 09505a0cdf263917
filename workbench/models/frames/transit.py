"""What the frames with a transmission delay share: the request slots of the last d frames are part of the state."""

from functools import cached_property

import sympy as sp

from workbench import limits
from workbench.errors import UndecidedError, UnstableError
from workbench.laws import Law
from workbench.processes.by_moments import MomentDynamics
from workbench.processes.equations import SystemDynamics
from workbench.solvers.fallbacks.delay_lines import DelayLineAnalysis, as_delay_line
from workbench.solvers.protocol import Analysis
from workbench.solving.parameters import whole
from workbench.solving.statement import Statement


class Delayed(Statement):
    transmission_delay: sp.Expr = whole("d", "the whole frames that requests are in transit", least=0)
    arrivals: Law
    letter: str
    """The states of the delay line are this letter with the frames that have passed."""
    other_ways = "method=simulate"

    @property
    def _for_any_delay(self) -> bool:
        """Whether two states stand in for the delay line. That is enough for the moment identities."""
        return not self.transmission_delay.is_number

    @cached_property
    def in_transit(self) -> list[str]:
        """The names of the delay line, the oldest last."""
        if self._for_any_delay:
            return [f"{self.letter}1", f"{self.letter}d"]
        limits.require(self.transmission_delay, limits.FRAME_DELAY, "transmission_delay")
        return [f"{self.letter}{age + 1}" for age in range(self.transmission_delay)]

    def require_finite_mean(self) -> None:
        if self.arrivals.source.finite_moments < 1:
            raise UnstableError("Unstable: the arrivals have an infinite mean. Use a law with a lighter tail.")

    def with_delay_line(self, queue: str, newest: str) -> str:
        """The queue's equation, and those that pass the newest count along."""
        passed = zip(self.in_transit, [newest, *self.in_transit])
        return "; ".join([queue, *(f"{state}' = {value}" for state, value in passed)])

    def solved(self, dynamics: SystemDynamics, by_kernel: bool) -> SystemDynamics:
        """With no method given, the chain takes over where the matrix kernel would be too large."""
        if self._for_any_delay:
            return _AnyDelay(dynamics, self.letter, self.transmission_delay)
        if self.in_transit and (self.method == "chain" or (self.method in (None, "exact") and not by_kernel)):
            return _Chain(dynamics, f"Use a shorter delay or fewer digits, or else {self.other_ways}.")
        return dynamics

    def require_formulas(self) -> None:
        if self.transmission_delay != 0 and self.method in (None, "exact") and not self._for_any_delay:
            raise UndecidedError("With a delay, the kernel is a matrix with a row for each content of the delay line.")
        super().require_formulas()


class _AnyDelay(MomentDynamics):
    def __init__(self, dynamics: SystemDynamics, letter: str, delay: sp.Expr) -> None:
        text = dynamics.text.replace(f"{letter}d' = {letter}1", f"{letter}2' = {letter}1, and so on up to {letter}d")
        text = text.replace(f"{letter}1 + {letter}d", f"{letter}1 + ... + {letter}d")
        super().__init__(text, dynamics.system, dynamics.reader)
        self.delay = delay

    def parameters(self) -> list[sp.Expr]:
        return [*super().parameters(), self.delay]


class _Chain(SystemDynamics):
    """The model itself sees to stability."""

    separable = False

    def __init__(self, dynamics: SystemDynamics, ways_out: str) -> None:
        super().__init__(dynamics.text, dynamics.system, dynamics.reader, "chain")
        self.ways_out = ways_out

    def _analyse(self) -> Analysis:
        line = as_delay_line(self.system)
        assert line is not None
        return DelayLineAnalysis(line, ways_out=self.ways_out)
