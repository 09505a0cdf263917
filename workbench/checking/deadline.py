"""A limit on the time that a step may take, in any thread and on any platform."""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from workbench.errors import UndecidedError

Result = TypeVar("Result")


class OutOfTime(UndecidedError):
    pass


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def run(self, step: Callable[[], Result], share: float = 1) -> Result:
        """The step's result, or `OutOfTime` at the deadline or once it has used this share of the whole time."""
        seconds = min(self.left, share * self.seconds)
        late = OutOfTime(f"The limit of {self.seconds:g} s was reached. Allow more with --seconds.")
        if seconds <= 0:
            raise late

        # Not an Exception, which SymPy would catch; and a class for each step, so that limits can nest.
        class Interrupt(BaseException):
            pass

        worker, finished, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

        def watch() -> None:
            wait = seconds
            while not finished.wait(wait):
                with lock:
                    if not finished.is_set():
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Interrupt))
                wait = 0.5

        try:
            threading.Thread(target=watch, daemon=True).start()
            try:
                return step()
            finally:
                with lock:
                    finished.set()
        except Interrupt:
            raise late from None
        finally:
            finished.set()
