"""What the frames with forced request slots share (van Leeuwaarden 2005, section 7.2)."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law
from workbench.processes.equations import SystemDynamics
from workbench.solving.parameters import discrete, whole
from workbench.solving.statement import Statement, measure


class Frames(Statement):
    """Formulas are in c and s, since a threshold must be a plain symbol. Either f or s may be given."""

    frame_length: sp.Expr = whole("f", "the slots in a frame")
    request_slots: sp.Expr = whole("c", "the request slots that open every frame", least=0)
    data_slots: sp.Expr = whole("s", "the other slots, f - c; it may be given in place of f")
    arrivals: Law = discrete("Y", "the packets that arrive in one request slot")

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        length, forced, rest = self.frame_length, self.request_slots, self.data_slots
        if length.is_Symbol:
            self.frame_length = forced + rest
        elif rest.is_Symbol:
            self.data_slots = length - forced
        elif forced.is_Symbol:
            self.request_slots = length - rest
        elif length != forced + rest:
            raise InputError("data_slots must be frame_length less request_slots. Leave it out.")
        if self.data_slots.is_nonpositive or self.request_slots.is_negative:
            raise InputError("request_slots must be from 0 to frame_length - 1, so that a frame has a data slot.")

    def frame_equations(self, text: str) -> SystemDynamics:
        return self.equations(text, s=self.data_slots, c=self.request_slots, Y=self.arrivals)

    def headline(self) -> list[str]:
        return ["queue"]

    @measure
    def queue(self) -> Law:
        """The packets that may be sent, at the start of a frame."""
        return self.dynamics["X"]

    @measure
    def load(self) -> sp.Expr:
        """The mean packets from the forced request slots, over the other slots. It must be below 1."""
        return self.request_slots * self.arrivals.expectation / self.data_slots
