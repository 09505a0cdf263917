"""Random numbers and laws, written as a user would give them."""

from __future__ import annotations

import math
import random
from fractions import Fraction

from workbench.laws.families.unspecified import UnspecifiedJointLaw
from workbench.symbolic.nodes import Source

SHAPES = 7
_COUNTS = ("ends", "list", "narrow", "poisson", "geometric", "binomial", "mixture")
_SIMPLE_VALUES = {
    "fraction": ["1/2", "1/3", "1/4", "2/3", "3/4", "1/5"],
    "large": ["1", "2", "3", "3/2"],
    "whole": ["1", "2", "3"],
    "count": ["0", "1", "2", "3"],
    "disk": ["1/2", "1/3", "-1/2"],
}
_RANGES = {"fraction": (0, 1), "large": (1, 6), "whole": (1, 9), "count": (0, 12), "disk": (-1, 1)}


def random_number(chance: random.Random, kinds: list[str], simple: bool, stretch: int = 1) -> str:
    """`stretch` widens the range, for models that are stable only at extreme values."""
    kind = chance.choice(kinds)
    if simple:
        return chance.choice(_SIMPLE_VALUES[kind])
    low, high = _RANGES[kind]
    if kind in ("whole", "count"):
        return str(chance.randint(low, high * stretch))
    denominator = chance.choice([7, 11, 13, 17, 19])
    value = Fraction(chance.randint(low * denominator + 1, high * denominator - 1) or 1, denominator)
    return str(value * stretch if kind == "large" else value / chance.choice([1, stretch]))


def random_law(source: Source, mean: Fraction, seed: int, simple: bool) -> str:
    """A law of the same kind as the unspecified one. Its mean is `mean` above its least value."""
    chance = random.Random(seed)
    if isinstance(source, UnspecifiedJointLaw):
        return _joint_law(len(source.members), mean, chance)
    if source.base == 0:
        return _time(mean, seed % (3 if simple else SHAPES), chance)
    least, top = int(source.support.least), math.floor(mean) + chance.choice([1, 2, 2] if simple else [1, 2, 3, 5])
    shape = "ends" if simple else _COUNTS[seed % SHAPES]
    if shape == "narrow":
        return f"{least + math.floor(mean)} + bernoulli({mean % 1})"
    if shape in ("ends", "list"):
        return _finite_law(mean, top, least, chance if shape == "list" else None)
    law = {
        "poisson": f"poisson({mean})",
        "geometric": f"geometric(mean={mean})",
        "binomial": f"binomial({top + 1}, {mean / (top + 1)})",
        "mixture": f"mixture([2/3, 1/3], [poisson({mean / 2}), negative_binomial(successes=2, mean={2 * mean})])",
    }[shape]
    return f"{least} + {law}" if least else law


def _finite_law(mean: Fraction, top: int, least: int, chance: random.Random | None) -> str:
    """On 0 and `top`; with a `chance`, a mixture of such two-point laws, which may leave 0 out."""
    masses = [Fraction(0)] * (top + 3)
    ends = [(0, top)]
    if chance is not None:
        ends = [(chance.randint(0, math.ceil(mean) - 1), chance.randint(math.floor(mean) + 1, top + 2)) for _ in "abc"]
    for low, high in ends:
        weight = (mean - low) / (high - low)
        masses[low] += (1 - weight) / len(ends)
        masses[high] += weight / len(ends)
    while not masses[-1]:
        masses.pop()
    if len(masses) > 8:
        return " + ".join(f"{mass}*z**{value + least}" for value, mass in enumerate(masses) if mass)
    return f"[{', '.join(map(str, [0] * least + masses))}]"


def _time(mean: Fraction, shape: int, chance: random.Random) -> str:
    laws = [
        f"exponential(mean={mean})",
        f"erlang({chance.randint(2, 4)}, mean={mean})",
        f"exp(-{mean}*s)",
        f"hyperexponential([2/3, 1/3], [{2 / mean}, {1 / (2 * mean)}])",
        f"gamma({chance.choice(['1/2', '5/2'])}, mean={mean})",
        f"continuous_uniform({mean / 2}, {3 * mean / 2})",
        f"exp(-{mean / 5}*s)/5 + 4*exp(-{6 * mean / 5}*s)/5",
    ]
    return laws[shape]


def _joint_law(count: int, mean: Fraction, chance: random.Random) -> str:
    """Batches that bring some of each input, so that the inputs are correlated."""
    batches = [f"z{place + 1}{chance.choice(['', '**2'])}" for place in range(count)]
    batches.append("*".join(f"z{place + 1}" for place in range(count)))
    rates = " + ".join(f"{mean * chance.randint(1, 4) / (8 * count)}*({batch} - 1)" for batch in batches)
    return chance.choice([f"exp({rates})", f"1 + {rates}", f"1/(1 - ({rates}))"])
