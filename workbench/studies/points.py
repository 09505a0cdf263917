"""One point of a sweep, solved wherever a worker happens to run."""

from __future__ import annotations

import hashlib
import json
import pickle
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sympy.core.function import AppliedUndef

from workbench.checking.deadline import Deadline
from workbench.errors import InputError, UndecidedError, UnstableError, WorkbenchError
from workbench.laws.core import Law
from workbench.progress import reported_to
from workbench.solving.measures import Measure
from workbench.solving.model import Model, written_value
from workbench.solving.statement import Statement
from workbench.versions import versions

Outcome = dict[str, Any]
"""Plain JSON: `status`, `note`, `method`, and `measures` as `solve --json` has them."""
FINAL = ("ok", "unstable", "invalid")
"""Another try would end the same. It might not after "undecided" or "failed"."""


def model_for(definition: str | type[Statement], parameters: dict[str, Any], measures: list[str]) -> Model:
    """A parameter may also be the argument of a measure, as k is in queue.pmf(k)."""
    model = Model(definition, parameters, strict=False)
    for measure in map(Measure.read, measures):
        if measure.argument is not None:
            model.statement.reader.number(measure.argument)
    model.statement.reader.require_all_used()
    return model


@dataclass(frozen=True)
class Task:
    definition: str | type[Statement]
    parameters: dict[str, Any]
    measures: list[str]
    digits: int
    against_exact: bool
    seconds: float | None

    def key(self, definition: str) -> str:
        """A key that two tasks share only if their outcomes are equal. `definition` is their `fingerprint`."""
        content = [definition, self.parameters, self.measures, self.digits, self.against_exact, versions()]
        return hashlib.sha256(json.dumps(content, sort_keys=True, default=_identity).encode()).hexdigest()


def _identity(value: Any) -> Any:
    """The text of an implicit law is only its name."""
    if isinstance(value, Law) and value.transform.atoms(AppliedUndef):
        return pickle.dumps(value).hex()
    return written_value(value)


def solve_point(task: Task) -> Outcome:
    """It raises nothing: what goes wrong is the outcome's status. The measures that could be had are kept."""
    outcome: Outcome = {"status": "ok", "note": "", "method": None, "measures": {}}
    with reported_to(lambda *_: None):
        try:
            if task.seconds is None:
                _fill(outcome, task)
            else:
                Deadline(task.seconds).run(lambda: _fill(outcome, task))
        except Exception as error:
            _mark(outcome, error)
    return outcome


def _fill(outcome: Outcome, task: Task) -> None:
    model = model_for(task.definition, task.parameters, task.measures)
    solution = model.solve(task.digits)
    measures = task.measures or solution.default_measures()
    for measure in measures:
        # A misspelt name fails here, before any time is spent on the other measures.
        with suppress(UndecidedError):
            model.statement[Measure.read(measure).name]
    outcome["method"] = solution.method
    for measure in measures:
        try:
            outcome["measures"][measure] = solution.value(measure).to_json()
            if task.against_exact:
                outcome["measures"][measure]["against_exact"] = solution.against_exact(measure).to_json()
        except WorkbenchError as error:
            _mark(outcome, error)


def _mark(outcome: Outcome, error: Exception) -> None:
    if outcome["status"] != "ok":
        return
    kinds = ((UnstableError, "unstable"), (InputError, "invalid"), (WorkbenchError, "undecided"))
    outcome["status"] = next((status for kind, status in kinds if isinstance(error, kind)), "failed")
    outcome["note"] = str(error) if isinstance(error, WorkbenchError) else f"{type(error).__name__}: {error}"
