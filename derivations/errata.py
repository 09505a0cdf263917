"""Writing down the verdicts: the faults with their evidence in ERRATA.md, and every claim in CHECKED.md."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path

from derivations.audit import Entry, Finding, Formula

ERRATA, CHECKED = (Path(__file__).with_name(name) for name in ("ERRATA.md", "CHECKED.md"))
_ERRATA = """# Errata

Written by `make errata`; do not edit. The sources were read from scans, so each fault says whether the scan may be to
blame. The verdicts are explained in [docs/checking.md](../docs/checking.md).
[CHECKED.md](CHECKED.md) lists every claim, the sound ones too."""
_CHECKED = """# Everything that was checked

Written by `make errata`; do not edit. `make audit` runs every check again. The faults are in [ERRATA.md](ERRATA.md)."""
_HEADER = "| Where | What | Verdict | File |\n|---|---|---|---|"


def _by_source(opening: str, entries: Iterable[Entry], body: Callable[[list[Entry]], str]) -> str:
    parts = [opening]
    for citation, group in itertools.groupby(entries, lambda entry: entry.citation):
        parts += [f"## {citation}", body(sorted(group, key=lambda entry: _numbering(entry.claim.label)))]
    return "\n\n".join(parts) + "\n"


def errata(faults: dict[Entry, str]) -> str:
    return _by_source(_ERRATA, faults, lambda own: "\n\n".join(faults[entry] for entry in own))


def checked(entries: Iterable[Entry]) -> str:
    return _by_source(_CHECKED, entries, lambda own: "\n".join([_HEADER, *map(_line, own)]))


def _numbering(label: str) -> tuple[bool, list[int]]:
    numbers = [int("".join(run)) for is_digit, run in itertools.groupby(label, str.isdigit) if is_digit]
    return label.startswith("Table"), numbers


def _line(entry: Entry) -> str:
    what = f"`{entry.claim.measure}`" if isinstance(entry.claim, Formula) else getattr(entry.claim, "what", "table")
    what = what.replace("|", r"\|")
    file = f"{entry.module.partition('.')[2].replace('.', '/')}.py"
    return f"| {entry.claim.label} | {what} | {entry.claim.verdict} | [{file}]({file}) |"


def heading(entry: Entry) -> str:
    return "\n\n".join(filter(None, [f"### {entry.claim.label}", entry.claim.note]))


def fault(entry: Entry, finding: Finding) -> str:
    claim, evidence, parts = entry.claim, finding.evidence, [heading(entry)]
    if isinstance(claim, Formula):
        parts += ["Printed:", f"```math\n{claim.printed}\n```"]
        if claim.corrected:
            verdict = claim.check(entry.audit, claim.corrected).verdict
            parts += [f"Right ({verdict}):", f"```math\n{claim.corrected}\n```"]
    example = getattr(evidence, "counterexample", None)
    parts.append(f"Evidence: {example}." if example else f"Evidence:\n\n```\n{evidence}\n```")
    parts.append(f"Damage from scanning: {'possible' if claim.scanning else 'unlikely'}.")
    return "\n\n".join(parts)
