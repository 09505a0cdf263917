"""Progress of long computations. Nothing is shown unless a caller, such as the command line, has asked for it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int], None]
"""Is told the activity, how much of it is done, and how much there is."""

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def tracked(items: Collection[Item], activity: str) -> Iterator[Item]:
    """The items, with each step reported."""
    listener = _LISTENER.get()
    for done, item in enumerate(items):
        if listener:
            listener(activity, done, len(items))
        yield item
    if listener:
        listener(activity, len(items), len(items))
