"""The coupled tandem's means to 30 digits, for every row of Table 9.2 of van Leeuwaarden (2005), at load 0.9.

The digits are measured twice: by the conservation of work, which no solver uses, and against the other contour. The
yardstick is one sparse solve of a truncated chain in double precision.
"""

import itertools
import sys
import time
from pathlib import Path

import mpmath

import workbench as wb

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from quarter_walks import network, stationary

DIGITS = 30
MEANS = ("queue_1.mean", "queue_2.mean")


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def means(first, second, share, method=None):
    rates = {"arrival_rate": "9/5", "service_rate_1": first, "service_rate_2": second}
    solution = wb.model("coupled-tandem", **rates, share_1=share, method=method).solve(DIGITS)
    return [solution[measure] for measure in MEANS]


def agreement(one, other):
    return int(-mpmath.log10(abs(one / other - 1) + mpmath.mpf(10) ** -50))


@mpmath.workdps(60)
def main():
    means(4, 4, "1/3")
    _, yardstick = timed(lambda: stationary(network(1.8, 0, 2, 2, 1, 0, 4, 4), 200))
    print(f"The chain on 200 by 200 states takes {yardstick:.2f} s.")
    print("nu_1 nu_2    p  seconds  in chains  digits by work  by contour  means")
    for (first, second), share in itertools.product(((4, 4), (6, 3), (3, 6)), ("0", "1/4", "1/2", "3/4", "1")):
        found, seconds = timed(lambda row=(first, second, share): means(*row))
        rate, both = mpmath.mpf(9) / 5, first * second
        work = rate * (first**2 + both + second**2) / (both * (both - rate * (first + second)))
        by_work = agreement((found[0] * (first + second) + found[1] * first) / both, work)
        others = [] if share in "01" else [means(first, second, share, f"boundary-value-{side}") for side in "yx"]
        by_contour = min((agreement(*pair) for other in others for pair in zip(found, other)), default="exact")
        cost = f"{seconds:8.2f} {seconds / yardstick:10.1f}"
        print(f"{first:4} {second:4} {share:>4} {cost} {by_work:15} {by_contour:>11} ", *found)


if __name__ == "__main__":
    main()
