"""A progress bar that suits where it is shown: a notebook, a terminal or a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from workbench.display.notebook import in_notebook

Advance = Callable[[int], None]
"""Is told how much is done."""


@contextmanager
def progress_bar(activity: str, total: int) -> Iterator[Advance]:
    """It appears only once the work has taken a moment, and leaves nothing behind except in a log."""
    kind, pause = (_in_cell, 0.3) if in_notebook() else (_in_terminal, 0.1) if sys.stderr.isatty() else (_in_log, 5)
    draw: Advance | None = None
    last = time.monotonic()
    with ExitStack() as stack:

        def advance(done: int) -> None:
            nonlocal draw, last
            if time.monotonic() >= last + pause:
                draw, last = draw or stack.enter_context(kind(activity, total)), time.monotonic()
                draw(done)

        yield advance


@contextmanager
def _in_log(activity: str, total: int) -> Iterator[Advance]:
    yield lambda done: print(f"{activity}: {done}/{total}", file=sys.stderr, flush=True)


@contextmanager
def _in_terminal(activity: str, total: int) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(activity, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _in_cell(activity: str, total: int) -> Iterator[Advance]:
    from IPython.display import display

    handle = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(done: int) -> None:
        bar = f'{activity} <progress value="{done}" max="{total}"></progress> {done}/{total}'
        handle.update({"text/html": bar, "text/plain": f"{activity}: {done}/{total}"}, raw=True)

    try:
        yield draw
    finally:
        handle.update({"text/plain": ""}, raw=True)
