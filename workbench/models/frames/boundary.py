"""Frames with a fixed or a flexible boundary between request and data slots (van Leeuwaarden 2005, chapter 7)."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Deterministic, Law
from workbench.models.frames.delay import PacketDelay
from workbench.models.frames.layout import Frames
from workbench.processes.dynamics import Dynamics
from workbench.solvers.registry import WALK_HELD_AT_ZERO_METHODS
from workbench.solving.parameters import whole
from workbench.solving.statement import measure
from workbench.words import text_if


class _BoundaryFrames(Frames):
    flexible: ClassVar[bool]

    def _after(self, slots: object) -> str:
        """The packets present after the forced request slots and so many more."""
        return f"max(X - {slots}, 0) + sum(c{text_if(self.flexible, f' + max({slots} - X, 0)')}, Y)"

    def system(self) -> Dynamics:
        return self.frame_equations(f"X' = {self._after('s')}")

    @measure
    def queue_after_slot_n(self) -> Callable[[int], Law]:
        """The packets present at the end of slot n of a frame, those that arrived in this frame included."""
        return self._queue_after

    def _queue_after(self, slot: int) -> Law:
        if slot < 1 or (slot - self.frame_length).is_positive:
            raise InputError(f"The slots of a frame are numbered from 1 to {self.frame_length}.")
        if not self.request_slots.is_number:
            raise InputError("Whether this is a request slot depends on request_slots. Give it a value.")
        if slot <= self.request_slots:
            return self.queue + Deterministic(slot).compound(self.arrivals)
        return self.queue if slot == self.frame_length else self.dynamics[self._after(slot - self.request_slots)]

    @cached_property
    def _unused(self) -> Law:
        return self.dynamics["max(s - X, 0)"]

    @measure
    def sojourn_time(self) -> Law:
        """The slots from a packet's arrival to its transmission. With U packets ahead at the end of its frame, it waits
        floor(U/s) whole frames and U mod s data slots, which a filter over the s-th roots of unity separates. Its
        mean is quicker by Little's law over the slots of a frame.
        """
        backlog = self.dynamics["max(X - s, 0)"]
        sizes = self.request_slots, self.data_slots
        return PacketDelay(*sizes, self.arrivals, self.queue, backlog, self._unused, self.flexible).law()


class FixedBoundaryFrames(_BoundaryFrames):
    """A frame has c request slots, and then s data slots for the packets of earlier frames (van Leeuwaarden 2005,
    (7.1)).
    """

    name = "fixed-boundary-frames"
    methods = WALK_HELD_AT_ZERO_METHODS
    flexible = False
    request_slots: sp.Expr = whole("c", "the request slots that open every frame")

    @measure
    def unused_capacity(self) -> Law:
        """The data slots of a frame that carry no packet."""
        return self._unused


class FlexibleBoundaryFrames(_BoundaryFrames):
    """Data slots that no packet needs become request slots, at the end of the frame (van Leeuwaarden 2005, (7.2))."""

    name = "flexible-boundary-frames"
    methods = ("boundary-system", "chain")
    flexible = True

    @measure
    def extra_requests(self) -> Law:
        """The request slots of a frame beyond the forced ones."""
        return self._unused


class ImplicitFraming(FlexibleBoundaryFrames):
    """No frames: a slot is a request slot exactly if the queue is empty (van Leeuwaarden 2005, Remark 7.3.2)."""

    name = "implicit-framing"
    frame_length, request_slots, data_slots = sp.S.One, sp.S.Zero, sp.S.One

    def system(self) -> Dynamics:
        return self.frame_equations("X' = X - 1 if X > 0 else Y")
