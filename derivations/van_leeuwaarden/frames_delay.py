"""Van Leeuwaarden (2005), sections 7.4 and 7.5: the packet delay, and Tables 7.1 and 7.2.

The pgfs at z**s have complex roots of unity in them, and are transcribed into Python.
"""

import cmath
from collections.abc import Iterator
from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Formula, Table
from derivations.recomputed import Algorithm, Pair
from derivations.van_leeuwaarden.frames_queue import ARRIVALS, FIXED, FLEXIBLE
from workbench.laws import filters

FOLDER = Path(__file__).parent
LENGTH, FORCED, OTHERS, MEAN = 7, 2, 5, 1.5
TURNS = [cmath.exp(2j * cmath.pi * turn / OTHERS) for turn in range(OTHERS)]
POINTS = (0.8, 0.95)


def batch(z: complex) -> complex:
    return cmath.exp(MEAN * (z - 1))


def one_slot() -> Iterator[Pair]:
    """(7.29) for the last slot, m = f, with a Poisson U."""
    f, c, s = LENGTH, FORCED, OTHERS
    delay = (filters.divided(wb.Poisson(MEAN), s, f, 1) + (c + 1)).solve()
    for z in POINTS:
        terms = (batch(a * z**f) * (1 - (z**-c / a) ** s) / (1 - z**-c / a) for a in TURNS)
        yield Pair(f"z = {z}", z ** (s * (c + 1)) / s * sum(terms), complex(delay.pgf(z**s)))


def theorem(model: wb.Model) -> Iterator[Pair]:
    """(7.34) or (7.43), with (7.30) and (7.31). X(z) is summed from the engine's probabilities."""
    f, c, s, flexible = LENGTH, FORCED, OTHERS, model is FLEXIBLE
    solution = model.with_values(f=f, c=c, arrivals=f"poisson({MEAN})").solve(15)
    x = [float(solution["queue"].pmf(k)) for k in range(64)]

    def term(z: float, a: complex) -> complex:
        u = a * z**f
        y, z_1 = batch(u), (1 - batch(u)) / ((1 - u) * MEAN)
        z_0 = (sum(x[k] * u**k for k in range(64)) + sum(x[k] * (u**s - u**k) for k in range(s))) / u**s
        runs = z ** (s * (f + 1)) * z_0 * z_1 * (z ** (s * c) - y**c) / (z**s - y)
        if flexible:
            extra = sum(x[k] * (z ** (s * (s - k)) - y ** (s - k)) for k in range(s))
            runs += z ** (s * (c + 1)) * y**c * z_1 * extra / (z**s - y)
        return (1 - (a * z**c) ** -s) / (1 - (a * z**c) ** -1) * runs

    for z in POINTS:
        claimed = sum(term(z, a) for a in TURNS) / (s * (f / (1 + MEAN) if flexible else c))
        yield Pair(f"z = {z}", claimed, complex(solution["sojourn_time"].pgf(z**s)))


def trapezoidal_rule() -> Iterator[Pair]:
    """With the radius for 7 decimals, on probabilities above 0.1."""
    for k in (1, 2, 3):
        r = 10 ** (-7 / (2 * k))
        total = sum((-1) ** j * batch(r * cmath.exp(1j * j * cmath.pi / k)).real for j in range(1, 2 * k + 1))
        yield Pair(f"k = {k}", total / (2 * k * r**k), complex(wb.Poisson(MEAN).solve().pmf(k)))


FILTER = r"\sum_{t=0}^{s-1} \frac{1 - (a^t z^c)^{-s}}{1 - (a^t z^c)^{-1}}"
FORCED_RUN = r"z^{s(f+1)} Z_0(a^t z^f) Z_1(a^t z^f) \frac{z^{sc} - A(a^t z^f)}{z^s - Y(a^t z^f)}"
MEAN_DELAY = (
    r"\frac{\mu_Y + 1}{\mu_Y} \left(\mu_X + \frac{(s + 1) \mu_A - s^2}{2f}"
    r" + \sum_{k=0}^{s-1} \frac{x_k (s - k)^2 (1 + \mu_Y)}{2f}\right)"
)
NO_FORCED_SLOTS = r"Z_1(z) \sum_{m=1}^f z^{f-m+1} \sum_{k=0}^{m-1} x_k Y(z)^{m-1-k}"

AUDIT = Audit(
    "The packet delay in frames",
    FLEXIBLE,
    derived=["sojourn_time.pgf"],
    where=ARRIVALS,
    claims=[
        Algorithm(
            "(7.29)",
            "D_{[m]}(z^s)",
            r"\frac{z^{s(f-m+c+1)}}{s} \sum_{t=0}^{s-1} U_{[m]}(a^t z^f)"
            r" \frac{1 - (z^{-c} a^{-t})^s}{1 - z^{-c} a^{-t}}",
            pairs=one_slot,
            tolerance=1e-10,
        ),
        Algorithm(
            "(7.34)",
            "sojourn_time.pgf(z^s)",
            rf"\frac{{1}}{{sc}} {FILTER} \left\{{{FORCED_RUN}\right\}}",
            model=FIXED,
            pairs=lambda: theorem(FIXED),
            tolerance=1e-10,
        ),
        Formula(
            "(7.36)",
            "sojourn_time.mean",
            r"f + \frac{f \sigma_A^2}{2 \mu_A (s - \mu_A)} + \frac{1 + \mu_Y}{\mu_Y}"
            r" \left(\frac{s}{2} - \sum_{k=0}^{s-1} \frac{x_k (s - k)^2}{2(s - \mu_A)}\right)",
            model=FIXED,
            verdict="agrees",
            long=True,
        ),
        Algorithm(
            "(7.43)",
            "sojourn_time.pgf(z^s)",
            rf"\frac{{1}}{{s c^*}} {FILTER} \left\{{{FORCED_RUN} + z^{{s(c+1)}} A(a^t z^f) Z_1(a^t z^f)"
            r" \frac{\sum_{k=0}^{s-1} x_k [z^{s(s-k)} - Y(a^t z^f)^{s-k}]}{z^s - Y(a^t z^f)}\right\}",
            pairs=lambda: theorem(FLEXIBLE),
            tolerance=1e-10,
        ),
        Formula(
            "(7.44)",
            "sojourn_time.mean",
            MEAN_DELAY,
            verdict="refuted",
            corrected=MEAN_DELAY.replace("(s + 1)", "(s + f)"),
            note="The factor s + 1 must be s + f, so the mean is too low by c (1 + mu_Y)(f - 1)/(2f). It is no fault of"
            " the scan: two means in Table 7.2 are off by just this.",
            long=True,
        ),
        Formula(
            "(7.45)",
            "sojourn_time.pgf",
            rf"\frac{{1}}{{f c_0}} {NO_FORCED_SLOTS}",
            model=FLEXIBLE.with_values(c=0),
            where={"c_0": r"\frac{f}{\mu_Y + 1}", "Z_1(z)": r"\frac{1 - Y(z)}{(1 - z) \mu_Y}"},
            verdict="refuted",
            corrected=rf"\frac{{1}}{{c_0}} {NO_FORCED_SLOTS}",
            note="The factor f below the bar is too much: the total mass comes out as 1/f. Here c_0 is the book's c*.",
        ),
        Algorithm(
            "(7.47)",
            "p_k",
            r"\frac{1}{2 k r^k} \sum_{j=1}^{2k} (-1)^j \operatorname{Re}(P(r e^{ij\pi/k}))",
            pairs=trapezoidal_rule,
            tolerance=1e-6,
        ),
        Table(
            "Table 7.1",
            FOLDER / "frames_table_7_1.csv",
            model=FLEXIBLE.with_values(f=9),
            verdict="wrong: row 1 queue.tail(20); last-digit: row 2 queue.tail(20); wrong: row 3 queue.tail(50);"
            " last-digit: row 4 queue.tail(50); last-digit: row 6 queue.variance; wrong: row 6 queue.tail(50)",
            note="Five far tails are printed too large, P(X > 50) in the last row by a factor of 53.",
        ),
        Table(
            "Table 7.2",
            FOLDER / "frames_table_7_2.csv",
            model=FLEXIBLE.with_values(f=9),
            verdict="wrong: row 1 sojourn_time.tail(20); wrong: row 2 sojourn_time.mean;"
            " last-digit: row 2 sojourn_time.tail(30); wrong: row 3 sojourn_time.mean;"
            " wrong: row 3 sojourn_time.variance; wrong: row 4 sojourn_time.tail(30);"
            " wrong: row 6 sojourn_time.mean; wrong: row 6 sojourn_time.variance",
            note="The Poisson means for c = 2 and 4 are those of the faulty (7.44). The variances for c = 4 and the"
            " last mean are too low as well. Three far tails are too large.",
            long=True,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
