"""What a derivation file is made of: a model, the results to derive, and the printed claims with their verdicts."""

from __future__ import annotations

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import workbench as wb
from workbench import checking
from workbench.display.escaping import markdown_words
from workbench.display.notebook import in_notebook
from workbench.display.steps import as_markdown, as_text

SECONDS = 600
"""So generous that no verdict depends on the speed of the machine."""


@dataclass(frozen=True)
class Finding:
    """The verdict that a claim gets today, and the report behind it."""

    verdict: str
    evidence: Any


@dataclass(frozen=True)
class Claim(ABC):
    """`label` is the source's equation or table number, and `verdict` the one on record.

    A faulty claim has a `note` on what is wrong, and says whether `scanning` may have caused it.
    """

    label: str
    _: KW_ONLY
    verdict: str = "proved"
    note: str = ""
    scanning: bool = False
    model: wb.Model | None = None
    """For a claim about another model than the audit's, such as a special case."""
    long: bool = False
    """Whether it takes more than a second or two, so that the tests leave it to `make audit`."""

    @property
    def faulty(self) -> bool:
        return self.verdict not in ("proved", "agrees", "holds", "measured", "correct")

    @abstractmethod
    def run(self, audit: Audit) -> Finding: ...


@dataclass(frozen=True)
class Formula(Claim):
    """A printed formula for a measure. If it is faulty, `corrected` is what should stand there."""

    measure: str
    printed: str
    _: KW_ONLY
    corrected: str = ""
    where: Mapping[str, str] = field(default_factory=dict)

    def check(self, audit: Audit, text: str) -> Any:
        where = {**audit.where, **self.where}
        return wb.check(self.model or audit.model, self.measure, text, where=where, seconds=SECONDS)

    def run(self, audit: Audit) -> Finding:
        try:
            result = self.check(audit, self.printed)
        except wb.InputError as error:
            return Finding("unreadable", error)
        return Finding(result.verdict, result)


@dataclass(frozen=True)
class Identity(Formula):
    """A printed equation between two expressions: `measure` is its left side."""

    def check(self, audit: Audit, text: str) -> Any:
        where = {**audit.where, **self.where}
        return checking.compare(text, self.measure, model=self.model or audit.model, where=where, seconds=SECONDS)


@dataclass(frozen=True)
class Estimate(Formula):
    """A printed bound or approximation. `options` are those of `check_range`."""

    _: KW_ONLY
    verdict: str = "holds"
    options: Mapping[str, Any] = field(default_factory=dict)

    def check(self, audit: Audit, text: str) -> Any:
        options = {"where": {**audit.where, **self.where}, "seconds": SECONDS, **self.options}
        return checking.check_range(self.model or audit.model, self.measure, text, **options)


@dataclass(frozen=True)
class Table(Claim):
    """A printed table. Its verdict is "correct", or else lists the other cells: "wrong: row 2 queue.mean"."""

    path: Path
    _: KW_ONLY
    verdict: str = "correct"

    def run(self, audit: Audit) -> Finding:
        result = wb.check_table(self.model or audit.model, self.path, seconds=SECONDS)
        faults = [
            f"{cell.verdict}: row {cell.row} {cell.measure}" for cell in result.cells if cell.verdict != "correct"
        ]
        return Finding("; ".join(faults) or "correct", result)


@dataclass(frozen=True)
class Audit:
    """`derived` are the measures whose derivation is shown, and `where` the source's abbreviations."""

    title: str
    model: wb.Model
    derived: Sequence[str]
    claims: Sequence[Claim]
    where: Mapping[str, str] = field(default_factory=dict)

    def show(self) -> None:
        """The derivation and each verdict: typeset in a notebook, and otherwise as text."""
        steps = self.model.derive().steps(self.derived)
        if in_notebook():
            from IPython.display import Markdown, display

            display(Markdown(f"# {self.title}\n\n{as_markdown(steps)}"))
            for claim in self.claims:
                display(Markdown(f"### {markdown_words(claim.label)}\n\n{markdown_words(claim.note)}"))
                evidence = claim.run(self).evidence
                (display if hasattr(evidence, "_repr_markdown_") else print)(evidence)
            return
        print(f"{self.title}\n\n{as_text(steps)}")
        for claim in self.claims:
            print(f"\n{claim.label} {claim.run(self).evidence}")


@dataclass(frozen=True, eq=False)
class Entry:
    """A claim, with the source and the file that it belongs to."""

    citation: str
    module: str
    audit: Audit
    claim: Claim

    def __str__(self) -> str:
        return f"{self.module.partition('.')[2]} {self.claim.label}"


def entries(prefix: str = "") -> Iterator[Entry]:
    """The claims of each file's `AUDIT`. A file whose name starts with an underscore only serves others."""
    for folder in pkgutil.iter_modules([str(Path(__file__).parent)], "derivations."):
        if folder.ispkg and folder.name != "derivations.figures":
            source = importlib.import_module(folder.name)
            for file in pkgutil.iter_modules(source.__path__, f"{folder.name}."):
                if file.name.startswith(f"derivations.{prefix}") and "._" not in file.name:
                    audit = importlib.import_module(file.name).AUDIT
                    yield from (Entry(source.CITATION, file.name, audit, claim) for claim in audit.claims)
