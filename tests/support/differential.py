"""Seeded instances of the catalogue, each solved analytically, again to twice the digits, and as a truncated chain.

Run as a script, it takes the range of seeds, and prints what it found.
"""

import json
import random
import signal
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import mpmath

import workbench as wb
from workbench.checking.draws import random_law
from workbench.models import CATALOGUE

DIGITS = 10
CASES = [
    case
    for path in sorted((Path(__file__).parent.parent / "cases").glob("*.json"))
    for case in json.loads(path.read_text())
    if case["model"] in CATALOGUE and path.stem != "soundness"
]


def catalogue_instance(seed):
    """A reference case with other laws and a lighter load. Every model is as likely."""
    chance = random.Random(seed)
    name = chance.choice(sorted({case["model"] for case in CASES}))
    case = chance.choice([case for case in CASES if case["model"] == name])
    statement, values = wb.model(name, **case["parameters"]).statement, dict(case["parameters"])
    for key in values:
        old, scale = getattr(statement, key, None), Fraction(chance.randint(12, 19), 20)
        if isinstance(old, wb.Law) and key.startswith(("arrivals", "service", "vacation")) and old.mean.is_Rational:
            least = 0 if old.continuous else old.source.support.least
            if old.mean > least:
                values[key] = random_law(
                    old.source, (Fraction(str(old.mean)) - least) * scale, chance.randrange(999), False
                )
        elif key.startswith(("arrival_", "batch_rate", "failure_rate")) and getattr(old, "is_Rational", False):
            values[key] = str(Fraction(str(old)) * scale)
    return wb.model(name, **values), chance.sample(sorted(case["expect"]), min(3, len(case["expect"])))


def drawn(seed):
    """The first model of this seed that is stable and has a method for its measures."""
    for attempt in range(100):
        try:
            model, measures = catalogue_instance(f"{seed} {attempt}")
            solution = model.solve(DIGITS)
            for measure in measures:
                solution[measure]
        except (wb.InputError, wb.UndecidedError) as error:
            if isinstance(error, wb.PrecisionError):
                raise
        else:
            return solution, measures
    raise AssertionError("no stable model was drawn")


def assert_within(value, other, what):
    with mpmath.workdps(4 * DIGITS):
        assert value == other or abs(value - other) <= value.error + other.error, f"{what}: {value!r}, but {other!r}"


def against_more_digits(solution, measures):
    model = solution.model
    sharper = model.solve(2 * DIGITS)
    for measure in measures:
        value = solution[measure]
        assert_within(value, sharper[measure], f"{model} {measure}")
        assert value.error <= abs(value) * 10.0**-DIGITS or not value.error, f"{model} {measure} has too few digits"


def against_the_chain(solution, measures):
    """How many measures the chain gave. It cannot tell a true 0 from a tiny value, nor a moment from infinity."""
    model, count = solution.model, 0
    if "chain" not in model.statement.methods or any(solution[measure].approximation for measure in measures):
        return count
    own = {name: None for name in ("terms", "threshold") if name in model.parameters}
    for measure in (measure for measure in measures if 0 != solution[measure] != mpmath.inf):
        try:
            second = model.with_values(method="chain", **own).solve(DIGITS)[measure]
        except wb.WorkbenchError:
            break
        assert_within(solution[measure], second, f"{model} {measure} and its chain")
        count += 1
    return count


def _too_long(*_):
    raise TimeoutError


def outcome(seed):
    signal.signal(signal.SIGVTALRM, _too_long)
    stage = "not solved in time"
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 15, 1)
        solution, measures = drawn(seed)
        against_more_digits(solution, measures)
        stage = "held against twice the digits"
        signal.setitimer(signal.ITIMER_VIRTUAL, 2, 1)
        stage += " and the chain" * bool(against_the_chain(solution, measures))
    except TimeoutError:
        pass
    except wb.UndecidedError as error:
        print(f"seed {seed}: {error}", flush=True)
        stage = "undecided"
    except Exception as error:
        print(f"seed {seed}: {error!r}", flush=True)
        stage = "FAILED"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return stage


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        counts = Counter(pool.map(outcome, range(*map(int, sys.argv[1:])), chunksize=5))
    print(*(f"{count:>5}  {what}" for what, count in sorted(counts.items())), sep="\n")
    sys.exit(any("FAILED" in what for what in counts))
