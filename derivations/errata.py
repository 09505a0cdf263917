"""Running every audit, and writing down what it finds."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from derivations.audit import Audit, Claim, Finding, Formula, audits

PATH = Path(__file__).with_name("ERRATA.md")
SOUND = ("proved", "agrees", "holds", "measured", "correct")
_OPENING = """# Errata

Written by `make errata`; do not edit. The sources were read from scans, so each fault says whether the scan may be to
blame. The verdicts are explained in [docs/checking.md](../docs/checking.md)."""


class Entry(NamedTuple):
    citation: str
    module: str
    audit: Audit
    claim: Claim
    finding: Finding


def entries() -> Iterator[Entry]:
    for citation, module, audit in audits():
        audit.model.derive().steps(audit.derived)
        for claim in audit.claims:
            yield Entry(citation, module, audit, claim, claim.run(audit))


def errata(found: Iterable[Entry]) -> str:
    parts = [_OPENING]
    for citation, group in itertools.groupby(found, lambda entry: entry.citation):
        own = sorted(group, key=lambda entry: _numbering(entry.claim.label))
        parts += [f"## {citation}", *(_fault(entry) for entry in own if entry.finding.verdict not in SOUND)]
        parts += ["### Everything that was checked", "\n".join([_HEADER, *map(_line, own)])]
    return "\n\n".join(parts) + "\n"


_HEADER = "| Where | What | Verdict | File |\n|---|---|---|---|"


def _numbering(label: str) -> tuple[bool, list[int]]:
    numbers = [int("".join(run)) for is_digit, run in itertools.groupby(label, str.isdigit) if is_digit]
    return label.startswith("Table"), numbers


def _line(entry: Entry) -> str:
    what = f"`{entry.claim.measure}`" if isinstance(entry.claim, Formula) else getattr(entry.claim, "what", "table")
    what = what.replace("|", r"\|")
    file = f"{entry.module.partition('.')[2].replace('.', '/')}.py"
    return f"| {entry.claim.label} | {what} | {entry.finding.verdict} | [{file}]({file}) |"


def _fault(entry: Entry) -> str:
    claim, evidence = entry.claim, entry.finding.evidence
    parts = [f"### {claim.label}", claim.note]
    if isinstance(claim, Formula):
        parts += ["Printed:", f"```math\n{claim.printed}\n```"]
        if claim.corrected:
            verdict = claim.check(entry.audit, claim.corrected).verdict
            parts += [f"Right ({verdict}):", f"```math\n{claim.corrected}\n```"]
    example = getattr(evidence, "counterexample", None)
    parts.append(f"Evidence: {example}." if example else f"Evidence:\n\n```\n{evidence}\n```")
    parts.append(f"Damage from scanning: {'possible' if claim.scanning else 'unlikely'}.")
    return "\n\n".join(filter(None, parts))


def main() -> int:
    found = []
    for entry in entries():
        changed = f", but {entry.claim.verdict} is on record" * (entry.finding.verdict != entry.claim.verdict)
        print(f"{entry.module} {entry.claim.label}: {entry.finding.verdict}{changed}", file=sys.stderr)
        found.append(entry)
    PATH.write_text(errata(found), encoding="utf-8")
    return int(any(entry.finding.verdict != entry.claim.verdict for entry in found))
