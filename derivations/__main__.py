"""Runs the audits, and fails if a verdict is not the one on record."""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from derivations import errata
from derivations.audit import Entry, entries


@cache
def _chosen(prefix: str) -> list[Entry]:
    return list(entries(prefix))


def _run(prefix: str, place: int) -> tuple[str, str, float]:
    """The verdict, the text for the errata, and the seconds taken."""
    entry, start = _chosen(prefix)[place], time.process_time()
    finding = entry.claim.run(entry.audit)
    return finding.verdict, errata.fault(entry, finding) if entry.claim.faulty else "", time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser("python -m derivations", description=__doc__)
    parser.add_argument("prefix", nargs="?", default="", help="a source or a file, such as fiems or fiems.delay")
    parser.add_argument("--errata", action="store_true", help="run only the faulty claims, and write the two lists")
    parser.add_argument("--jobs", type=int, help="the number of processes; by default one for each core")
    options = parser.parse_args()
    if options.errata and options.prefix:
        parser.error("the errata are written for all sources at once")
    chosen = _chosen(options.prefix)
    places = [place for place, entry in enumerate(chosen) if entry.claim.faulty or not options.errata]
    if not places:
        parser.error(f"no file of derivations starts with {options.prefix}")
    faults, changes = {}, 0
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(_run, [options.prefix] * len(places), places)
        for done, (place, (verdict, text, seconds)) in enumerate(zip(places, results), 1):
            entry = chosen[place]
            faults[entry], changed = text, verdict != entry.claim.verdict
            changes += changed
            remark = f", but {entry.claim.verdict} is on record" * changed
            print(f"{done}/{len(places)} {entry}: {verdict}{remark} ({seconds:.1f} s)", file=sys.stderr)
    if options.errata:
        errata.ERRATA.write_text(errata.errata(faults), encoding="utf-8")
        errata.CHECKED.write_text(errata.checked(chosen), encoding="utf-8")
    return int(changes > 0)


if __name__ == "__main__":
    sys.exit(main())
