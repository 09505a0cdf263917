"""Against LINE (`pip install line-solver`), which works in doubles, with the digits that each side gets right."""

import math
import time

import mpmath
import numpy as np

import workbench as wb

SWITCHED = {"arrival_rates": ["1.6", "0.2"], "switch_rates": ["0.15", "0.25"], "service": "exp(-s/2)"}


def timed(job):
    job()
    start = time.process_time()
    return job(), time.process_time() - start


def races(qsys):
    hidden, shown = np.array([[-1.75, 0.15], [0.25, -0.45]]), np.diag([1.6, 0.2])
    for servers, rate in ((10, 9), (100, 99), (50, 5)):
        values = {"arrival_rate": rate, "servers": servers, "service": 1}
        yield (
            f"M/D/{servers} at load {rate / servers}, mean line",
            lambda digits, values=values: wb.model("mgc", **values).solve(digits)["waiting_line.mean"],
            lambda rate=rate, servers=servers: qsys.qsys_mdc_crommelin(rate, 1.0, servers)["mean_waiting_queue"],
        )
    for size in (10, 100):
        yield (
            f"SPP/D/1/{size}, loss",
            lambda digits, size=size: wb.model("spp-g1-finite", capacity=size, **SWITCHED).solve(digits)[
                "loss_probability"
            ],
            lambda size=size: qsys.qsys_mapg1k(hidden, shown, {"type": "det", "d": 0.5}, size)["lossProbability"],
        )


def correct_digits(value, truth):
    with mpmath.workdps(60):
        return max(0, math.floor(-mpmath.log10(abs(mpmath.mpf(value) / truth - 1) + mpmath.mpf(10) ** -40)))


def main():
    try:
        from line_solver.api import qsys
    except ImportError:
        print("LINE is not installed, so it is left out.")
        return
    print(
        "| Job | Seconds | Correct digits | LINE's seconds | Its correct digits | Speed-up |\n|---|---|---|---|---|---|"
    )
    for name, ours, theirs in races(qsys):
        truth, (value, seconds), (rival, rival_seconds) = (
            ours(40),
            timed(lambda ours=ours: str(ours(20))),
            timed(theirs),
        )
        digits, rival_digits = correct_digits(value, truth), correct_digits(rival, truth)
        cells = name, f"{seconds:.3f}", digits, f"{rival_seconds:.3f}", rival_digits, f"{rival_seconds / seconds:.2g}"
        print(f"| {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
