"""The points of a sweep that are done, kept beside its output until that is written."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

from workbench.files import unwritable
from workbench.studies.points import FINAL, Outcome


class Journal:
    """A line for each point, under the key of its task. So a changed sweep reuses only what still applies."""

    def __init__(self, output: Path) -> None:
        self.path = output.with_name(f"{output.name}.partial")
        self.known: dict[str, Outcome] = {}
        try:
            with self.path.open("a+b") as file:
                file.seek(0)
                lines = file.read().splitlines()
        except OSError as error:
            raise unwritable(output, error) from None
        for line in lines:
            # A line that was cut short is no JSON, and its point is solved again.
            with suppress(ValueError, TypeError, KeyError):
                key, outcome = json.loads(line)
                self.known[key] = {name: outcome[name] for name in ("status", "note", "method", "measures")}

    def record(self, key: str, outcome: Outcome) -> None:
        if outcome["status"] not in FINAL:
            return
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([key, outcome]))
        except OSError as error:
            raise unwritable(self.path, error) from None

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
