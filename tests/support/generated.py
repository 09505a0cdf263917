"""Generated systems, each held against the oracle. Nothing is redrawn: a refusal or a time-out is a result.

Run as a script, it takes the first seed and the number of stable systems to try, and prints what it found.
"""

import faulthandler
import itertools
import signal
import sys
import time
import traceback
from collections import Counter, namedtuple
from concurrent.futures import ProcessPoolExecutor

import oracle
from grammar import RandomSystem

import workbench as wb

DIGITS, SECONDS = 10, 10
FAULTS = ("WRONG", "TRACEBACK")
Result = namedtuple("Result", "seed system numbers formula checked note seconds")


class TooLong(BaseException):
    pass


def _interrupt(*_):
    raise TooLong


def _attempt(job, seconds):
    """How it ended, and a note on that. The job returns a note if it finds a wrong value."""
    signal.signal(signal.SIGVTALRM, _interrupt)
    try:
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
            note = job()
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except TooLong:
        return "timed out", ""
    except wb.UnstableError as error:
        return "called unstable", str(error)
    except wb.WorkbenchError as error:
        return "WRONG" if type(error).__name__ == "ContradictionError" else "refused", str(error)
    except Exception:
        return "TRACEBACK", traceback.format_exc(limit=-3)
    return ("WRONG", note) if note else ("answered", "")


def _mismatch(measure, value, expected):
    # The oracle cuts its inputs at 1e-24, and a covariance is a difference, so tiny values have less to show.
    noise = 1e-13 if measure.startswith("cov") else 1e-20
    if abs(float(value) - expected) > 1e-7 * abs(expected) + noise or (value == 0 and expected and noise < 1e-13):
        return f"{measure} is {value!r}, but the oracle has {expected!r}"
    return None


def _formula_mismatch(system, expected, seed):
    """The derived mean, with one law left unspecified in every other system."""
    later = {name: system.parameters[name] for name in system.arrival_laws[: seed % 2]}
    given = {name: value for name, value in system.parameters.items() if name not in later}
    derivation = wb.model(system.text).filled(given).derive()
    value = derivation.evaluate(derivation["X"].mean, DIGITS, **system.parameters)
    return _mismatch("the formula for X.mean", value, expected["X.mean"])


def outcome(seed, seconds=SECONDS):
    system, solutions, start = RandomSystem(seed), [], time.process_time()
    try:
        expected, unbounded = oracle.solve(system.text, system.parameters, system.measures)
        kind = ("finite", "one unbounded state", "two unbounded states")[unbounded]
    except oracle.Unsettled as unsettled:
        expected, kind = None, "unstable" if unsettled.escapes else "unsettled"

    def numbers():
        solutions.append(wb.model(system.text, **system.parameters).solve(DIGITS))
        if expected is None:
            values = [solutions[0][measure] for measure in system.measures]
            # A drift of 1e-40 or a rare reset looks like an escape to the oracle, but then the mean is huge.
            escaped = kind == "unstable" and "Y'" not in system.text and values[0] < 50
            return f"X.mean is {values[0]!r}, but the chain escapes" if escaped else None
        notes = (_mismatch(measure, solutions[0][measure], value) for measure, value in expected.items())
        return next(filter(None, notes), None)

    ending, note = _attempt(numbers, seconds if expected else seconds / 5)
    if expected and ending == "called unstable":
        # The oracle cannot see an escape that starts with a chance of 1e-40, or from beyond its cut.
        ending = "refused" if "1e-40" in system.parameters.values() else "WRONG"
    formula = "not tried"
    if expected and seed % 5 < 2:
        formula, remark = _attempt(lambda: _formula_mismatch(system, expected, seed), seconds / 5)
        note = remark if formula in FAULTS else note
    checked = ending == "answered" and getattr(solutions[0], "cross_check", "") == "passed"
    return Result(seed, kind, ending, formula, checked, note, time.process_time() - start)


def main(first, wanted):
    results, stable = [], 0
    faulthandler.enable()
    with ProcessPoolExecutor() as pool:
        batches = (pool.map(outcome, range(start, start + 200)) for start in itertools.count(first, 200))
        for result in itertools.chain.from_iterable(batches):
            results.append(result)
            is_stable = result.system not in ("unstable", "unsettled")
            if {result.numbers, result.formula} & set(FAULTS) or (is_stable and result.numbers != "answered"):
                print(f"{result.seed} [{result.system}] {result.numbers}, formula {result.formula}: {result.note}")
                print(f"    {RandomSystem(result.seed)}", flush=True)
            stable += is_stable
            if stable >= wanted and len(results) % 200 == 0:
                break
    counts = Counter(f"{result.system}: {result.numbers}" for result in results)
    counts += Counter(f"derived mean: {result.formula}" for result in results)
    counts["cross-checked"] = sum(result.checked for result in results)
    print(*(f"{count:>6}  {what}" for what, count in sorted(counts.items())), sep="\n")
    single = [result.numbers == "answered" for result in results if result.system == "one unbounded state"]
    print(f"{stable} stable systems; {sum(single) / len(single):.1%} of those with one unbounded state are answered.")
    print(f"{sum(result.seconds for result in results):.0f} seconds of processor time.")
    return any({result.numbers, result.formula} & set(FAULTS) for result in results)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
