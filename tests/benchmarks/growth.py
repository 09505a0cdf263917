"""Time and peak memory of each shape at a usual size and at ten times that, each in a process of its own."""

import re
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import workbench as wb

WALK = "X' = max(X - n, 0) + poisson(0.9*n)"
PRIORITY = "H' = max(H - 1, 0) + poisson(0.3); L' = (max(L - 1, 0) if H == 0 else L) + poisson(0.6)"
TANDEM = (
    "X -> X + 1 at 1; X, Y -> X - 1, Y + 1 at (1 if Y > 0 else 3) if X > 0; Y -> Y - 1 at (2 if X > 0 else 3) if Y > 0"
)


def value(text, measure, digits=20, **values):
    return wb.model(text, **values).solve(digits)[measure]


def probabilities(count):
    queue = wb.model("X' = max(X - 10, 0) + poisson(9.99)").solve(20)["X"]
    return [queue.pmf(k) for k in reversed(range(count))]


JOBS = {
    "random walk, capacity": (10_000, lambda n: value(WALK, "X.mean", 50, n=n)),
    "random walk, digits at capacity 100": (100, lambda n: value(WALK, "X.mean", n, n=100)),
    "random walk, probabilities at load 0.999": (1000, probabilities),
    "scalar kernel, unknowns": (20, lambda n: value("X' = (X - n if X >= n else X) + poisson(0.9*n)", "X.mean", n=n)),
    "matrix kernel, phases": (
        3,
        lambda n: value("X' = max(X - (J == 0), 0) + poisson(0.9/n); J' = J + 1 if J < n - 1 else 0", "X.mean", n=n),
    ),
    "iterated, argument of pmf": (50, lambda n: value("X' = sum(X, poisson(0.9)) + poisson(1)", f"X.pmf({n})")),
    "one unknown function, argument of pmf": (50, lambda n: value(PRIORITY, f"L.pmf({n})")),
    "two unknown functions, digits": (10, lambda n: value(TANDEM, "Y.mean", n)),
    "finite, states": (200, lambda n: value("X -> X + 1 at 1 if X < n; X -> X - 1 at sqrt(2) if X > 0", "X.mean", n=n)),
}


def measured(name, scale):
    size, job = JOBS[name]
    value(WALK, "X.mean", n=2)
    start = time.process_time()
    job(size * scale)
    return time.process_time() - start, peak_megabytes()


def peak_megabytes():
    """On Linux, getrusage also counts the parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def command_seconds(*words):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "workbench", *words], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    print("| Shape and what grows | Size | Seconds | MB | Seconds at 10 times | MB |\n|---|---|---|---|---|---|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (size, _) in JOBS.items():
            cells = (f"{seconds:.2f} | {memory:.0f}" for seconds, memory in pool.map(measured, [name] * 2, (1, 10)))
            print(f"| {name} | {size:,} | {' | '.join(cells)} |", flush=True)
    small = ("solve", "bulk-service", "capacity=10", "arrivals=poisson(9)")
    print(f"\nworkbench --help: {command_seconds('--help'):.2f} s; a small solve: {command_seconds(*small):.2f} s")


if __name__ == "__main__":
    main()
