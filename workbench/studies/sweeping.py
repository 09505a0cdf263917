"""Solving a model at every point of a grid."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import Any

from workbench.display.bars import progress_bar
from workbench.errors import InputError, UndecidedError, WorkbenchError
from workbench.laws.quantity import checked_digits
from workbench.loading import resolved
from workbench.solving.measures import Measure
from workbench.studies import grids, workers
from workbench.studies.fingerprints import fingerprint
from workbench.studies.journal import Journal
from workbench.studies.points import FINAL, Outcome, Task, model_for, solve_point
from workbench.studies.rows import Row, Sweep, require_output

_IN_FLIGHT = 2000


def sweep(
    model: Any,
    over: Mapping[str, Any],
    measures: str | Sequence[str] = (),
    *,
    parameters: Mapping[str, Any] | None = None,
    digits: int = 20,
    against_exact: bool = False,
    output: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    seconds: float | None = None,
    progress: bool = True,
) -> Sweep:
    """The measures at every combination of the values in `over`. A point that has none is a marked row.

    `model` is a model, or a definition with its fixed `parameters`. The points are solved by `jobs` processes, one for
    each core by default, by an `executor`, or on the Dask cluster of a `scheduler`. `seconds` limits each point.
    With an `output` file, an interrupted sweep resumes when it is run again.

    >>> sweep("X' = max(X - 1, 0) + A", {"a": "0.5, 1"}, "X.mean", parameters={"A": "poisson(a)"}, jobs=1)["X.mean"]
    [mpf('0.75'), mpf('nan')]
    """
    definition, fixed = resolved(model, parameters or {})
    axes = {name: grids.axis(name, values) for name, values in over.items()}
    measures = list(dict.fromkeys([measures] if isinstance(measures, str) else measures))
    fixed, digits = {name: value for name, value in fixed.items() if name not in axes}, checked_digits(digits)
    _require_sense(axes, measures, seconds, jobs, [executor, scheduler, jobs])
    try:
        model_for(definition, fixed | {name: values[0] for name, values in axes.items()}, measures)
    except WorkbenchError:
        axes = {name: grids.unbracketed(name, values) for name, values in axes.items()}
    points = grids.points(axes)
    tasks = [Task(definition, fixed | point, measures, digits, against_exact, seconds) for point in points]
    name = definition if isinstance(definition, str) else definition.name
    saved_fixed, saved_points = _saved(fixed), list(map(_saved, points))

    journal = None if output is None else Journal(require_output(Path(output)))
    version = fingerprint(definition) if journal else ""
    keys = [task.key(version) for task in tasks] if journal else []
    outcomes = {place: journal.known[key] for place, key in enumerate(keys) if journal and key in journal.known}
    resumed, waiting = len(outcomes), {place: task for place, task in enumerate(tasks) if place not in outcomes}
    with (
        _executor(executor, scheduler, min(jobs or workers.cores(), len(waiting))) as pool,
        progress_bar("Sweeping", len(tasks)) if progress else nullcontext(lambda done: None) as advance,
        closing(_solved(waiting, pool, lambda: advance(len(outcomes)), shared=pool is executor)) as solved,
    ):
        for place, outcome in solved:
            outcomes[place] = outcome
            if journal:
                journal.record(keys[place], outcome)

    rows = [Row(point, **outcomes[place]) for place, point in enumerate(saved_points)]
    if not any(row.measures for row in rows) and (refused := [row for row in rows if row.status == "invalid"]):
        if journal:
            journal.remove()
        raise InputError(refused[0].note)
    result = Sweep(name, saved_fixed, digits, measures, rows, resumed)
    if journal and output is not None:
        result.save(output)
        if all(row.status in FINAL for row in rows):
            journal.remove()
    return result


def _saved(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: grids.saved_form(value) for name, value in values.items()}


def _require_sense(
    axes: Mapping[str, Any], measures: Sequence[str], seconds: float | None, jobs: int | None, places: Sequence[Any]
) -> None:
    if not axes:
        raise InputError("A sweep needs a parameter to vary, as in --over capacity=1:10.")
    if seconds is not None and not 0 < seconds < 1e9:
        raise InputError("The seconds for a point must be a positive number.")
    if jobs is not None and jobs < 1:
        raise InputError("The number of jobs must be at least 1.")
    if sum(place is not None for place in places) > 1:
        raise InputError("Give only one of jobs, a scheduler and an executor.")
    for measure in measures:
        Measure.read(measure)


def _executor(given: Executor | None, scheduler: str | None, jobs: int) -> AbstractContextManager[Executor | None]:
    """None stands for this process. An executor that was given stays open."""
    if given is not None or not jobs:
        return nullcontext(given)
    if scheduler is not None:
        return workers.cluster(scheduler)
    return workers.processes(jobs) if jobs > 1 else nullcontext()


def _solved(
    tasks: Mapping[int, Task], executor: Executor | None, report: Callable[[], None], shared: bool
) -> Generator[tuple[int, Outcome], None, None]:
    """The outcomes as they come in. A `shared` executor lives on, so it is rid of what is left at an interruption."""
    if executor is None:
        for place, task in tasks.items():
            yield place, solve_point(task)
            report()
        return
    waiting = iter(tasks.items())
    running: dict[Future[Outcome], int] = {}
    try:
        with workers.deferred_interrupt() as allow_interrupt:
            while True:
                for place, task in itertools.islice(waiting, _IN_FLIGHT - len(running)):
                    running[executor.submit(solve_point, task)] = place
                    allow_interrupt()
                if not running:
                    return
                done = wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done
                for future in sorted(done, key=lambda future: future.cancelled() or future.exception() is not None):
                    yield running.pop(future), future.result()
                report()
                allow_interrupt()
    except Exception as error:
        raise UndecidedError(
            f"The workers failed ({type(error).__name__}: {error}). With an output file, a second run resumes."
        ) from error
    finally:
        # Python 3.11 hangs if a pool's workers end while it holds a cancelled future.
        for future in running if shared else ():
            future.cancel()
