"""Where the points of a sweep are solved: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

from workbench.errors import InputError

_SECONDS_TO_CONNECT = 10


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """A pool whose workers end at once when their caller is interrupted or killed, even in the middle of a point."""
    signalled, stop = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, initializer=_follow_caller, initargs=(signalled,))
    try:
        yield pool
    except BaseException:
        stop.send(None)
        raise
    finally:
        pool.shutdown()
        signalled.close()
        stop.close()


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], None]]:
    """Ctrl-C takes effect only where the function that this gives is called. A second one takes effect at once.

    An interrupt that lands inside `concurrent.futures` can leave a lock held, and the pool then never shuts down.
    """
    pressed: list[int] = []

    def note(number: int, _: object) -> None:
        pressed.append(number)
        if len(pressed) > 1:
            raise KeyboardInterrupt

    def allow() -> None:
        if pressed:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield allow
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield allow
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    allow()


def _follow_caller(signalled: Any) -> None:
    caller = multiprocessing.parent_process()
    assert caller is not None

    def watch() -> None:
        wait([caller.sentinel, signalled])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The workers of a Dask scheduler. Each needs the workbench installed."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            """A scheduler needs Dask. In a clone of the workbench, run pip install ".[dask]"."""
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise InputError(f"No Dask scheduler answers at {address}: {reason}. Check the address.") from None
    with client:
        yield client.get_executor(pure=False)
